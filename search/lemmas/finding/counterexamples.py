"""Find counterexamples: a single one in round numbers, or a family that depends on a small t.

A family shows that a constant is best, since it refutes the lemma for every value just beside that
constant.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import z3

from search.lemmas.checking.facts import AllOf, Fact, Inequality, LemmaProblem
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.syntax import Distance, Name
from search.lemmas.checking.values import INFINITESIMAL, Assignment
from search.lemmas.finding.extremes import needed_premises, with_true_extremes
from search.lemmas.finding.samples import as_assignment, sample_where, samples
from search.lemmas.finding.smt import Sample, Z3Session, numeral

# A round counterexample has each unknown equal to n/q, with n at most a bound. These are the pairs
# (q, bound), in the order in which they are tried.
GRIDS = ((1, 3), (1, 6), (1, 12), (2, 12), (4, 24), (1, 40))
# A grid is an integer programme that is only worth a try, so z3 gets few of its units of work.
GRID_WORK = 50_000
# If no grid fits, each unknown is rounded to as few decimal places as will do, up to this many.
MAX_DECIMAL_PLACES = 15
# The powers of t that a family may use. The smaller sets are tried first.
FAMILY_POWERS = (range(1), range(2), range(-2, 5))


def consistent_sample(
    session: Z3Session, problem: LemmaProblem, hint: Sample | None = None
) -> Sample | None:
    """Return the roundest sample at which the premises are found to hold together, or None.

    The usual samples are tried first, then the `hint`, and then z3 searches among all parameters.
    """
    facts = needed_premises(problem)
    candidates = samples(problem)
    if hint:
        candidates.append(hint)
    for sample in candidates:
        if session.satisfiable(session.at(problem, facts, sample)):
            return sample
    return sample_where(session, problem, facts)


def round_counterexample(session: Z3Session, problem: LemmaProblem, sample: Sample) -> Assignment:
    """Return round values that meet the premises at this sample. Some values must exist.

    The points are kept distinct if they can be.
    """
    facts = needed_premises(problem)
    distances = [name for name, term in problem.unknowns.items() if isinstance(term, Distance)]
    distinct = "".join(f"(assert (> {session.symbol(name)} 0.0))" for name in distances)
    if not session.satisfiable(session.at(problem, facts, sample, distinct)):
        distinct = ""
    shown = [name for name, term in problem.unknowns.items() if isinstance(term, Distance | Name)]
    for grid in _grids(session, shown):
        solver = session.at(problem, facts, sample, distinct + grid)
        if session.attempt(solver, GRID_WORK):
            break
    else:
        solver = session.at(problem, facts, sample, distinct)
        for name in shown:
            _fix_to_round_value(session, solver, name)
        session.satisfiable(solver)
    found = sample | session.values(solver, problem.unknowns)
    return with_true_extremes(problem, as_assignment(found))


def _fix_to_round_value(session: Z3Session, solver: z3.Solver, name: str) -> None:
    """Fix one unknown in the solver at a value with few decimal places that leaves it satisfiable."""
    session.satisfiable(solver)
    found = session.values(solver, [name])[name]
    for value in _roundings(found):
        fixed = session.equation(name, value)
        if session.satisfiable(solver, [fixed]):
            solver.add(fixed)
            return


def _roundings(value: Fraction) -> Iterator[Fraction]:
    """Yield the value rounded up and down to ever more decimal places, and then the value itself."""
    for places in range(MAX_DECIMAL_PLACES + 1):
        scale = 10**places
        yield Fraction(math.ceil(value * scale), scale)
        yield Fraction(math.floor(value * scale), scale)
    yield value


def _grids(session: Z3Session, names: list[str]) -> Iterator[str]:
    """Yield, for each of the `GRIDS`, the constraints that put these unknowns on it."""
    for denominator, bound in GRIDS:
        yield "".join(
            f"(declare-const n{i} Int)(assert (<= 0 n{i} {bound}))"
            f"(assert (= (* {numeral(denominator)} {session.symbol(name)}) (to_real n{i})))"
            for i, name in enumerate(names)
        )


def counterexample_family(
    session: Z3Session, problem: LemmaProblem, parameters: Assignment
) -> Assignment | None:
    """Return polynomials in t that meet the premises for all small t > 0, or None.

    `parameters` has the polynomial of each parameter. Each unknown is written as a series in t with
    undetermined coefficients. The sign of an inequality is that of its lowest coefficient other
    than 0, and each of those is linear in the undetermined ones. So the question to z3 is linear.
    """
    facts = [*(divisor.positive for divisor in problem.divisors), *needed_premises(problem)]
    for powers in FAMILY_POWERS:
        coefficients = [f"{name} at {n}" for name in problem.unknowns for n in powers]
        general = parameters | {name: _series(name, powers) for name in problem.unknowns}
        text = "".join(f"(assert {_for_small_t(session, fact, general)})" for fact in facts)
        solver = session.solver(session.declarations(coefficients) + text)
        if session.satisfiable(solver):
            found = as_assignment(session.values(solver, coefficients))
            family = {name: value.at(found) for name, value in general.items()}
            return with_true_extremes(problem, family)
    return None


def _series(name: str, powers: Iterable[int]) -> Polynomial:
    """Return the sum of these powers of t, each with a variable of its own as its coefficient."""
    terms = (
        Polynomial.variable(f"{name} at {n}") * Polynomial.variable(INFINITESIMAL, n)
        for n in powers
    )
    return sum(terms, Polynomial())


def _for_small_t(session: Z3Session, fact: Fact, assignment: Assignment) -> str:
    """Write in SMT-LIB that the fact holds for all small t > 0, as `checker.holds` decides it."""
    if not isinstance(fact, Inequality):
        parts = " ".join(_for_small_t(session, part, assignment) for part in fact.parts)
        word = "and" if isinstance(fact, AllOf) else "or"
        return f"({word} {parts})"
    text = "false" if fact.strict else "true"
    for _, coefficient in reversed(fact.polynomial.at(assignment).by_power_of(INFINITESIMAL)):
        value = session.polynomial(coefficient)
        text = f"(and (>= {value} 0.0) (or (> {value} 0.0) {text}))"
    return text
