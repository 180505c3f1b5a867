"""The semidefinite programme of one level, in floats.

Its variables are a weight for each product of facts, and a Gram matrix for each block of squares.
There is an equation for each monomial, which says that the sum has no such term (Parrilo,
"Semidefinite programming relaxations for semialgebraic problems"). Clarabel solves it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, TypeAlias

import clarabel
import numpy as np
from scipy import sparse

from scatterdim.running.budget import Budget
from scatterdim.running.timeout import OutOfTime
from search.lemmas.checking.facts import LemmaProblem
from search.lemmas.checking.polynomials import Monomial
from search.lemmas.checking.syntax import Distance
from search.lemmas.finding.factors import Column
from search.lemmas.finding.polynomial.products import BasisElement, Block, Products

# A monomial is packed into one number with so many bits for each exponent, so that a product is a sum.
EXPONENT_BITS = 10
# A smaller coefficient is what rounding left of one that cancelled.
ROUNDING_ERROR = 1e-14
# Clarabel is asked for more than it usually reaches, since the rounding needs each digit.
ACCURACY = 1e-12
MAX_ITERATIONS = 80

_FloatPolynomial: TypeAlias = dict[int, float]


class Solution(NamedTuple):
    """The weight of each product of facts, and the Gram matrix of each block."""

    weights: np.ndarray
    grams: list[np.ndarray]


class Programme:
    """The equations for some products. What can only have the weight 0 is left out.

    Attributes
    ----------
    is_positive : array
        It says for each of the `columns` whether all its facts are strict.
    linear : sparse array
        It has a row for each monomial, and a column for each of the `columns`.
    quadratic : list of sparse array
        Likewise for the entries of each of the `blocks`, in the order of `as_vector`.
    """

    def __init__(self, problem: LemmaProblem, products: Products) -> None:
        self.products = products
        self._problem = problem
        self._places: dict[str, int] = {}
        self._expanded = cache(self._expand)
        polynomials = [self._expanded(column) for column in products.columns]
        for block in products.blocks:
            polynomials += self._entries(block)
        self._keep_usable(_as_matrix(polynomials))

    def _packed(self, monomial: Monomial) -> int:
        places = self._places
        return sum(
            n << EXPONENT_BITS * places.setdefault(name, len(places)) for name, n in monomial
        )

    def _expand(self, column: Column) -> _FloatPolynomial:
        if len(column) > 1:
            return _times(self._expanded(column[:-1]), self._expanded(column[-1:]))
        if not column:
            return {0: 1.0}
        terms = self.products.grading.in_floats(column[0].polynomial)
        return {self._packed(monomial): value for monomial, value in terms.items()}

    def _entries(self, block: Block) -> Iterator[_FloatPolynomial]:
        multiplier = self._expanded(block.multiplier)
        for j, right in enumerate(block.basis):
            for i, left in enumerate(block.basis[: j + 1]):
                scale = 1.0 if i == j else math.sqrt(2)
                yield _times(multiplier, self._inner_product(left, right, scale))

    def _inner_product(
        self, left: BasisElement, right: BasisElement, scale: float
    ) -> _FloatPolynomial:
        monomial = self._packed(left[0]) + self._packed(right[0])
        origin, p, q = self.products.origin, left[1], right[1]
        if not (origin and p and q):
            return {monomial: scale}
        terms: _FloatPolynomial = defaultdict(float)
        for a, b, share in ((origin, p, 0.5), (origin, q, 0.5), (p, q, -0.5)):
            if a != b:
                pair = self._problem.in_order(Distance(a, b))
                square = self._packed(((f"d({pair.first},{pair.second})", 2),))
                terms[monomial + square] += share * scale
        return terms

    def _keep_usable(self, matrix: sparse.csc_array) -> None:
        """Drop each product and basis element with a term that nothing else could cancel.

        This is the simplest step of facial reduction (Permenter and Parrilo), and is repeated.
        """
        columns, blocks = self.products.columns, self.products.blocks
        # Products and basis elements are numbered together. Each variable belongs to one or two.
        sizes = [len(block.basis) for block in blocks]
        starts = np.cumsum([len(columns), *sizes])
        owners = [np.tile(np.arange(len(columns)), (2, 1))]
        owners += [
            start + np.array(np.tril_indices(n)) for start, n in zip(starts, sizes, strict=False)
        ]
        first, second = np.hstack(owners)
        is_signed = first == second
        above, below = (matrix > 0).astype(float), (matrix < 0).astype(float)
        is_usable = np.ones(starts[-1], dtype=bool)
        while True:
            is_active = is_usable[first] & is_usable[second]
            signed, free = is_active & is_signed, is_active & ~is_signed
            is_stuck = ((above + below) @ free == 0) & (
                (above @ signed == 0) | (below @ signed == 0)
            )
            doomed = signed & (is_stuck @ (above + below) > 0)
            if not doomed.any():
                break
            is_usable[first[doomed]] = False

        matrix = sparse.csc_array(matrix[~is_stuck])
        self.columns = [column for column, kept in zip(columns, is_usable, strict=False) if kept]
        self.is_positive = np.array(
            [all(f.strict for f in column) for column in self.columns], bool
        )
        self.linear = matrix[:, is_active & (first < len(columns))]
        self.blocks: list[Block] = []
        self.quadratic: list[sparse.csc_array] = []
        for block, start, end in zip(blocks, starts, starts[1:], strict=False):
            basis = [block.basis[i] for i in np.flatnonzero(is_usable[start:end])]
            if basis:
                self.blocks.append(Block(block.multiplier, basis))
                self.quadratic.append(matrix[:, is_active & (start <= first) & (first < end)])

    def best(self, budget: Budget, gains: np.ndarray) -> Solution:
        """Maximise the gain of the products' weights, with all weights and traces within 1 in total."""
        return self._solve(budget, gains, None)

    def central(self, budget: Budget, gains: np.ndarray, gain: float) -> Solution:
        """Return a solution with this gain that lies in the middle of all, and so has the most rank."""
        return self._solve(budget, gains, gain)

    def _solve(self, budget: Budget, gains: np.ndarray, required: float | None) -> Solution:
        """Our programme is the dual of Clarabel's, which keeps the number of its variables small."""
        sizes = [len(block.basis) for block in self.blocks]
        # The first variable is the slack of the bound on the total.
        slack = sparse.csc_array((self.linear.shape[0], 1))
        matrix = sparse.hstack([slack, self.linear, *self.quadratic])
        totals = np.concatenate([np.ones(1 + len(gains)), *(as_vector(np.eye(n)) for n in sizes)])
        objective = np.zeros(len(totals))
        objective[1 : 1 + len(gains)] = gains
        rows = [matrix, sparse.csr_array([totals])]
        right_side = [*np.zeros(matrix.shape[0]), 1.0]
        if required is not None:
            rows.append(sparse.csr_array([objective]))
            right_side.append(required)
            objective = np.zeros(len(totals))
        cones = [clarabel.NonnegativeConeT(1 + len(gains)), *map(clarabel.PSDTriangleConeT, sizes)]
        answer = clarabel.DefaultSolver(
            sparse.csc_matrix((len(right_side), len(right_side))),
            np.array(right_side),
            sparse.csc_matrix(-sparse.vstack(rows).T),
            -objective,
            cones,
            _settings(budget),
        )
        values = np.nan_to_num(answer.solve().z[1:])
        if budget.spent:
            raise OutOfTime
        weights, *vectors = np.split(
            values, np.cumsum([len(gains), *(q.shape[1] for q in self.quadratic)])[:-1]
        )
        return Solution(weights, list(map(_as_gram, vectors, sizes)))


def _settings(budget: Budget) -> clarabel.DefaultSettings:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.max_iter = MAX_ITERATIONS
    settings.time_limit = budget.remaining
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = ACCURACY
    settings.chordal_decomposition_enable = False
    return settings


def as_vector(gram: np.ndarray) -> np.ndarray:
    """List a triangle of the matrix as Clarabel does, with the entries off the diagonal times √2."""
    rows, columns = np.tril_indices(len(gram))
    return gram[rows, columns] * np.where(rows == columns, 1, math.sqrt(2))


def _as_gram(vector: np.ndarray, size: int) -> np.ndarray:
    rows, columns = np.tril_indices(size)
    gram = np.zeros((size, size))
    gram[rows, columns] = gram[columns, rows] = vector / np.where(rows == columns, 1, math.sqrt(2))
    return gram


def _times(left: _FloatPolynomial, right: _FloatPolynomial) -> _FloatPolynomial:
    terms: _FloatPolynomial = defaultdict(float)
    for m, a in left.items():
        for n, b in right.items():
            terms[m + n] += a * b
    return terms


def _as_matrix(polynomials: list[_FloatPolynomial]) -> sparse.csc_array:
    numbers: dict[int, int] = {}
    rows, columns, values = [], [], []
    for column, polynomial in enumerate(polynomials):
        for monomial, value in polynomial.items():
            if abs(value) > ROUNDING_ERROR:
                rows.append(numbers.setdefault(monomial, len(numbers)))
                columns.append(column)
                values.append(value)
    return sparse.csc_array((values, (rows, columns)), shape=(len(numbers), len(polynomials)))
