"""Find the factors with which some inequalities add up to a contradiction.

Each factor is a non-negative combination of products of the inequalities in the parameters, such as
ε²(1 − ε)(k − 1). That the sum vanishes is one linear equation for each monomial, so the weights of
the combination solve a linear programme (Handelman, "Representing polynomials by positive linear
functions on compact convex polyhedra"). Without parameters, this is Farkas' lemma.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, TypeAlias

from scatterdim.exact import over_common_denominator
from scatterdim.running.budget import Budget
from search.lemmas.checking.facts import Inequality
from search.lemmas.checking.polynomials import Monomial, Polynomial, product
from search.lemmas.checking.proofs import Summand, SumStep
from search.lemmas.finding.smt import Z3Session, numeral

if TYPE_CHECKING:
    from scipy.sparse import sparray

# A column of the linear programme is the product of these inequalities.
Column: TypeAlias = tuple[Inequality, ...]

# A factor is a sum of products of up to this many inequalities in the parameters.
MAX_FACTOR_DEGREE = 8
# A programme with at most this many columns is solved exactly from the start.
EXACT_COLUMNS = 150
# The limit is lower if the numbers in a column may have more bits than the second number.
EXACT_COLUMNS_IF_LONG = 30
LONG_BITS = 40
# The programme in floats is given up after this many pivots.
MAX_PIVOTS = 100_000
HIGHS_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
# The status with which SciPy reports that there is no solution.
INFEASIBLE = 2


def find_sum(
    session: Z3Session,
    inequalities: Sequence[Inequality],
    on_parameters: Sequence[Inequality],
    max_columns: int,
) -> SumStep | None:
    """Return a sum that refutes the inequalities, with factors of the least degree, or None.

    `on_parameters` are the known inequalities in the parameters alone, of which the factors are
    made. The degree is raised only while the programme has at most `max_columns` columns.
    """
    constants = [(fact,) for fact in on_parameters if not fact.polynomial.variables]
    varying = [fact for fact in on_parameters if fact.polynomial.variables]
    # Each column is a head, which is at most one inequality, times a tail of `degree` further ones.
    heads: list[Column] = [(), *((fact,) for fact in [*inequalities, *varying])]
    columns: dict[Column, None] = dict.fromkeys(constants)
    max_degree = MAX_FACTOR_DEGREE if varying else 0
    for degree in range(max_degree + 1):
        tails = list(combinations_with_replacement(varying, degree))
        if degree and len(columns) + len(heads) * len(tails) > max_columns:
            break
        for tail in tails:
            for head in heads:
                columns[tuple(sorted(head + tail, key=lambda fact: fact.name))] = None
        if found := _solve(session, list(columns)):
            return found
    return None


def _solve(session: Z3Session, columns: list[Column]) -> SumStep | None:
    """Solve the programme. Exact simplex is slow on many columns, so floats are tried first."""
    facts = {fact for column in columns for fact in column}
    bits = {fact: _longest_number(fact.polynomial) for fact in facts}
    is_long = any(sum(map(bits.__getitem__, column)) > LONG_BITS for column in columns)
    if len(columns) > (EXACT_COLUMNS_IF_LONG if is_long else EXACT_COLUMNS):
        polynomials = list(map(_expanded, columns))
        # The objective prefers few and short products, which make a proof that is easy to read.
        costs = [1.0 + len(column) for column in columns]
        is_positive = list(map(_is_positive, columns))
        weights = float_weights(session.budget, _as_matrix(polynomials), is_positive, costs)
        if weights is None:
            return None
        found = sum_from_floats(dict(zip(columns, weights, strict=True)))
        if found or is_long:
            return found
    return _solve_exactly(session, columns)


def _longest_number(polynomial: Polynomial) -> int:
    numbers = (value.numerator * value.denominator for value in polynomial.terms.values())
    return max((number.bit_length() for number in numbers), default=0)


def _expanded(column: Column) -> Polynomial:
    return product(fact.polynomial for fact in column)


def _is_positive(column: Column) -> bool:
    return all(fact.strict for fact in column)


def scaled_terms(polynomial: Polynomial) -> dict[Monomial, Fraction]:
    """Divide the coefficients by the largest absolute one, so that floats can hold them."""
    largest = max(map(abs, polynomial.terms.values()), default=1)
    return {monomial: value / largest for monomial, value in polynomial.terms.items()}


def _as_matrix(polynomials: Sequence[Polynomial]) -> "sparray":
    """Return a column for each polynomial, with a row for each monomial."""
    from scipy.sparse import dok_array  # most lemmas are proved in less time than SciPy loads

    monomials = sorted({monomial for polynomial in polynomials for monomial in polynomial.terms})
    rows = {monomial: row for row, monomial in enumerate(monomials)}
    matrix = dok_array((len(rows), len(polynomials)))
    for position, polynomial in enumerate(polynomials):
        for monomial, coefficient in scaled_terms(polynomial).items():
            matrix[rows[monomial], position] = float(coefficient)
    return matrix


def float_weights(
    budget: Budget, matrix: "sparray", is_positive: Sequence[bool], costs: Sequence[float]
) -> Sequence[float] | None:
    """Return the cheapest weights that cancel the columns, and add up to 1 on the positive ones.

    The answer is None if HiGHS calls that infeasible. All weights are 0 if it gives up.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csr_array, vstack

    answer = linprog(
        costs,
        A_eq=vstack([matrix, csr_array([is_positive], dtype=float)]),
        b_eq=[0] * matrix.shape[0] + [1],
        method="highs-ds",
        options={"time_limit": budget.remaining, "maxiter": MAX_PIVOTS, **HIGHS_TOLERANCES},
    )
    if answer.status == INFEASIBLE:
        return None
    return answer.x if answer.success else [0.0] * len(costs)


def sum_from_floats(weights: Mapping[Column, float]) -> SumStep | None:
    """Return the exact sum on the columns that a basic solution in floats uses, if there is one."""
    columns = [column for column, weight in weights.items() if weight > 0]
    polynomials = list(map(_expanded, columns))
    monomials = sorted({monomial for polynomial in polynomials for monomial in polynomial.terms})
    rows = [[each.terms.get(monomial, 0) for each in polynomials] for monomial in monomials]
    exact = null_vector(rows, [weights[column] for column in columns])
    used = {column: weight for column, weight in zip(columns, exact, strict=True) if weight}
    if not any(map(_is_positive, used)) or min(used.values()) < 0:
        return None
    return _as_sum(used)


def null_vector(rows: Sequence[Sequence[Fraction | int]], near: Sequence[float]) -> list[Fraction]:
    """Solve rows · x = 0 exactly. Each variable that is left free takes its value from `near`."""
    from flint import fmpz_mat

    whole = [n for row in rows for n in over_common_denominator(map(Fraction, row))[0]]
    reduced, denominator, rank = fmpz_mat(len(rows), len(near), whole).rref()
    solution = list(map(Fraction, near))
    for row in reduced.tolist()[:rank]:
        (pivot, _), *others = ((place, int(entry)) for place, entry in enumerate(row) if entry)
        total = sum((entry * solution[place] for place, entry in others), Fraction(0))
        solution[pivot] = -total / int(denominator)
    return solution


def coprime(values: Iterable[Fraction]) -> list[Fraction]:
    """Scale the values by a positive number, to whole numbers with no common divisor."""
    numerators, _ = over_common_denominator(values)
    common = math.gcd(*numerators) or 1
    return [Fraction(numerator // common) for numerator in numerators]


def _as_sum(weights: Mapping[Column, Fraction]) -> SumStep:
    names = (tuple(fact.name for fact in column) for column in weights)
    return SumStep(tuple(map(Summand, coprime(weights.values()), names)))


def _solve_exactly(session: Z3Session, columns: list[Column]) -> SumStep | None:
    """Find weights ≥ 0 that cancel every monomial, and give some strictly positive column a weight."""
    names = [f"weight {i}" for i in range(len(columns))]
    symbols = list(map(session.symbol, names))
    equations: dict[Monomial, list[str]] = defaultdict(list)
    positive = []
    for symbol, column in zip(symbols, columns, strict=True):
        if _is_positive(column):
            positive.append(symbol)
        for monomial, coefficient in _expanded(column).terms.items():
            equations[monomial].append(f"(* {numeral(coefficient)} {symbol})")
    text = [
        session.declarations(names),
        *(f"(assert (>= {symbol} 0.0))" for symbol in symbols),
        *(f"(assert (= (+ 0.0 {' '.join(terms)}) 0.0))" for terms in equations.values()),
        f"(assert (>= (+ 0.0 {' '.join(positive)}) 1.0))",
    ]
    solver = session.solver("".join(text))
    if not session.satisfiable(solver):
        return None
    weights = session.values(solver, names).values()
    return _as_sum(
        {column: weight for column, weight in zip(columns, weights, strict=True) if weight}
    )
