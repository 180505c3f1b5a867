"""Turn a semidefinite programme's solution in floats into an exact sum with a few simple squares.

The solution only suggests the squares. They are rounded, first coarsely and then more finely, and
a linear programme chooses among them and finds the factors, which are then solved for exactly.

Where a lemma is tight, each square must vanish on the tight examples, and careless rounding would
destroy that. So the range of each Gram matrix is first recognised as a rational subspace, and all
rounding takes place within it (Monniaux and Corbineau, "On the generation of Positivstellensatz
witnesses in degenerate cases").
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import linalg, sparse

from scatterdim.exact import over_common_denominator, ratio
from scatterdim.running.budget import Budget
from search.lemmas.checking.facts import CLAIM, LemmaProblem
from search.lemmas.checking.polynomials import Polynomial, total_of
from search.lemmas.checking.proofs import SumStep
from search.lemmas.finding.factors import Column, coprime, float_weights, sum_from_floats
from search.lemmas.finding.polynomial.products import variable_bounded_by
from search.lemmas.finding.polynomial.programme import Programme, Solution, as_vector
from search.lemmas.finding.samples import simplest_between

# The coefficients of a square's base, as whole numbers with no common divisor.
Base: TypeAlias = tuple[int, ...]

# With a smaller gain, the programme is taken to have no solution.
LEAST_GAIN = 1e-7
# An eigenvalue is taken for 0 if it is below a share of the largest in the solution. Each is tried.
NOISE_SHARES = (1e-3, 1e-5, 1e-7)
# An entry of a subspace's basis may be moved by this many times its likely error, within the limits.
ERROR_FACTOR = 10
ENTRY_TOLERANCES = (1e-7, 1e-2)
# The squares are rounded to each of these relative errors in turn.
COARSE_TOLERANCES = (0.1, 1e-2)
TOLERANCES = (*COARSE_TOLERANCES, 1e-4, 1e-7)
# Sums and differences of two bases are tried up to this rank.
MAX_PAIRED_RANK = 30
# The linear programme is solved again so often, with a higher cost for what it used little.
REWEIGHTINGS = 2
REWEIGHTING_FLOOR = 0.05
# It is also solved without each of up to so many squares.
MAX_LEFT_OUT = 12
# The programmes that try to shorten a sum may take this much work in all.
SHORTENING_WORK = 4_000


def largest_gain(budget: Budget, programme: Programme, gains: np.ndarray) -> Solution | None:
    """Return the solution with the largest gain, unless that is too small to be told from 0."""
    if not gains.any():
        return None
    best = programme.best(budget, gains)
    return best if gains @ best.weights > LEAST_GAIN else None


class SumWithSquares(NamedTuple):
    """A sum, with the base of each square that it names."""

    step: SumStep
    bases: dict[str, Polynomial]

    @property
    def facts(self) -> set[str]:
        return {name for _, names in self.step.summands for name in names} - self.bases.keys()

    @property
    def length(self) -> tuple[int, int]:
        """How much there is to read: the rows of the proof, and then its numbers with their digits."""
        numbers = [coefficient for coefficient, _ in self.step.summands]
        numbers += [value for base in self.bases.values() for value in base.terms.values()]
        digits = sum(len(ratio(abs(number))) for number in numbers)
        rows = sum(not name.startswith(("nonnegative", "range")) for name in self.facts)
        return rows + len(self.bases), digits + len(numbers)


def simplest_sum(
    budget: Budget, problem: LemmaProblem, programme: Programme, solution: Solution
) -> SumWithSquares | None:
    """Round the solution with the largest gain, and then try to do without each fact in turn."""
    best = _SquareRounding(budget, problem, programme).exact_sum(solution)
    if best is None:
        return None
    products = programme.products
    facts = {fact.name: fact for column in products.columns for fact in column}
    bounds = {name for name, fact in facts.items() if variable_bounded_by(fact)}
    work = 0.0
    # The axioms come first, since they are the likeliest to be needless.
    for name in sorted(best.facts - bounds, key=lambda name: (name not in problem.axioms, name)):
        if name not in best.facts or name == CLAIM:
            continue
        fewer = products.using(bounds | best.facts - {name})
        work += fewer.work
        if work > SHORTENING_WORK:
            break
        smaller = Programme(problem, fewer)
        if other := largest_gain(budget, smaller, smaller.is_positive):
            found = _SquareRounding(budget, problem, smaller).exact_sum(other, COARSE_TOLERANCES)
            if found and found.length < best.length:
                best = found
    return best


class _SquareRounding:
    """The linear programme over the products of facts and the squares suggested so far."""

    def __init__(self, budget: Budget, problem: LemmaProblem, programme: Programme) -> None:
        self._budget = budget
        self._problem = problem
        self._programme = programme
        # The column of each square, by the number of its block and its base.
        self._squares: dict[tuple[int, Base], np.ndarray] = {}

    def exact_sum(
        self, best: Solution, tolerances: Sequence[float] = TOLERANCES
    ) -> SumWithSquares | None:
        gains = self._programme.is_positive
        if found := self._solve():
            return found
        # The best solution has few squares. The central one leaves room for rounding.
        central = self._programme.central(self._budget, gains, gains @ best.weights / 2)
        for tolerance in tolerances:
            for solution in (best, central):
                if self._add_squares(solution, tolerance) and (found := self._solve()):
                    return found
        return None

    def _add_squares(self, solution: Solution, tolerance: float) -> bool:
        """Add the solution's squares, rounded so finely, and return whether any is new."""
        before = len(self._squares)
        largest = max([*solution.weights, *(gram.max() for gram in solution.grams)])
        for number, gram in enumerate(solution.grams):
            for span in _rational_ranges(gram, largest):
                for base in _rounded_bases(gram, *span, tolerance):
                    if (number, base) not in self._squares:
                        self._squares[number, base] = self._column(number, base)
        return len(self._squares) > before

    def _column(self, number: int, base: Base) -> np.ndarray:
        largest = max(map(abs, base))
        vector = np.array([entry / largest for entry in base])
        column = self._programme.quadratic[number] @ as_vector(np.outer(vector, vector))
        return np.where(np.abs(column) > 1e-14, column, 0)

    def _solve(self) -> SumWithSquares | None:
        """Find a sum with few and simple terms.

        The costs are reweighted against what was used little (Candès, Wakin and Boyd). Then each
        square in use is left out in turn, the most complicated first.
        """
        programme = self._programme
        keys = list(self._squares)
        shape = (len(keys), programme.linear.shape[0])
        squares = sparse.csc_array(np.reshape(list(self._squares.values()), shape).T)
        matrix = sparse.hstack([programme.linear, squares], format="csc")
        is_positive = np.append(programme.is_positive, np.zeros(len(keys), dtype=bool))
        lengths = np.array(
            [1.0 + len(column) for column in programme.columns] + list(map(self._cost, keys))
        )
        is_square = np.arange(len(lengths)) >= len(programme.columns)

        def solved(costs: np.ndarray, is_allowed: np.ndarray) -> np.ndarray:
            weights = np.zeros(len(costs))
            found = float_weights(
                self._budget,
                matrix[:, is_allowed],
                list(is_positive[is_allowed]),
                list(costs[is_allowed]),
            )
            weights[is_allowed] = 0 if found is None else found
            return weights

        everything = np.ones(len(lengths), dtype=bool)
        solutions = [solved(lengths, everything)]
        if not solutions[0].any():
            return None
        for _ in range(REWEIGHTINGS):
            last = solutions[-1] / solutions[-1].max()
            solutions += filter(np.any, [solved(lengths / (REWEIGHTING_FLOOR + last), everything)])
        in_use = is_square & (np.sum(solutions, axis=0) > 0)
        costliest = sorted(np.flatnonzero(in_use), key=lambda place: -lengths[place])
        for place in costliest[:MAX_LEFT_OUT]:
            fewer = in_use & (np.arange(len(lengths)) != place)
            if (weights := solved(lengths, ~is_square | fewer)).any():
                solutions.append(weights)
                in_use = fewer
        sums = filter(None, (self._exact(keys, weights) for weights in solutions))
        return min(sums, key=lambda found: found.length, default=None)

    def _cost(self, key: tuple[int, Base]) -> float:
        """Return what a square costs for each unit of weight. It grows with the square's length."""
        number, base = key
        size = sum(math.log(2 * abs(entry)) for entry in base if entry)
        return (2 + len(self._programme.blocks[number].multiplier)) * (1 + size) ** 2

    def _exact(self, keys: list[tuple[int, Base]], weights: np.ndarray) -> SumWithSquares | None:
        programme = self._programme
        used: dict[Column, float] = {}
        bases = {}
        for place in np.flatnonzero(weights > 0):
            if place < len(programme.columns):
                column = programme.columns[place]
            else:
                number, base = keys[place - len(programme.columns)]
                name = f"suggested square {place}"
                bases[name] = self._polynomial(number, base)
                square = self._problem.square(name, bases[name])
                column = (*programme.blocks[number].multiplier, square)
            used[column] = weights[place]
        step = sum_from_floats(used)
        return step and SumWithSquares(step, bases)

    def _polynomial(self, number: int, base: Base) -> Polynomial:
        """Return the base of a square in the lemma's own units."""
        products = self._programme.products
        basis = self._programme.blocks[number].basis
        sizes = (products.grading.size(monomial) for monomial, _ in basis)
        coefficients = coprime(entry / size for entry, size in zip(base, sizes, strict=True))
        terms = []
        for coefficient, (monomial, point) in zip(coefficients, basis, strict=True):
            term = Polynomial([(monomial, coefficient)])
            if point and products.origin:
                term *= Polynomial.variable(point) - Polynomial.variable(products.origin)
            terms.append(term)
        return total_of(terms)


def _rational_ranges(gram: np.ndarray, largest: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield guesses at the range of a Gram matrix, each as some pivots and a basis that has 1 at them."""
    values, vectors = np.linalg.eigh(gram)
    for rank in sorted({int(np.sum(values > share * largest)) for share in NOISE_SHARES} - {0}):
        span = vectors[:, -rank:].T
        pivots = linalg.qr(span, mode="r", pivoting=True)[1][:rank]
        noise = np.abs(values[:-rank]).max(initial=0)
        error = np.clip(ERROR_FACTOR * math.sqrt(noise / values[-rank]), *ENTRY_TOLERANCES)
        yield pivots, _simplified(np.linalg.solve(span[:, pivots], span), error)


def _simplified(array: np.ndarray, error: float) -> np.ndarray:
    """Replace each entry by the simplest fraction within the error."""
    margin = Fraction(error)
    entries = (Fraction(entry) for entry in array.flat)
    simple = [simplest_between(entry - margin, entry + margin) for entry in entries]
    return np.array(simple, dtype=object).reshape(array.shape)


def _rounded_bases(
    gram: np.ndarray, pivots: np.ndarray, span: np.ndarray, tolerance: float
) -> Iterator[Base]:
    """Yield bases within the span, whose squares have the Gram matrix as a combination, or nearly so.

    If the rows of a Cholesky factor are rounded a little, the matrix is diagonally dominant in terms
    of them. It is then a combination of their squares, and of those of their sums and differences.
    """
    factor = _cholesky_rows(gram[np.ix_(pivots, pivots)])
    if not factor:
        return
    lengths = [np.abs(row).max() for row in factor]
    rows = [
        _simplified(row / length, tolerance)
        * simplest_between(Fraction(size * 0.8), Fraction(size * 1.25))
        for row, length in zip(factor, lengths, strict=True)
        for size in [length / lengths[0]]
    ]
    for fractions in (span, np.array(rows) @ span):
        numerators, _ = over_common_denominator(fractions.flat)
        bases = np.array(numerators, dtype=object).reshape(fractions.shape)
        combined = list(bases)
        if len(bases) <= MAX_PAIRED_RANK:
            combined += [a + sign * b for a, b in combinations(bases, 2) for sign in (1, -1)]
        for base in filter(any, combined):
            common = math.gcd(*base) * (1 if next(filter(None, base)) > 0 else -1)
            yield tuple(base // common)


def _cholesky_rows(gram: np.ndarray) -> list[np.ndarray]:
    """Return vectors whose outer products add up to the matrix, by taking the largest pivot first."""
    rows = []
    for _ in gram:
        pivot = gram.diagonal().argmax()
        if gram[pivot, pivot] <= 0:
            break
        rows.append(gram[pivot] / math.sqrt(gram[pivot, pivot]))
        gram = gram - np.outer(rows[-1], rows[-1])
    return rows
