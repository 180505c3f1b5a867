"""Choose *samples*: rational values for all of a lemma's parameters.

At a sample every fact is linear, so z3 decides any question quickly. The searches for proofs,
counterexamples and constants all ask their questions at samples first.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from search.lemmas.checking.checker import holds
from search.lemmas.checking.facts import Fact, LemmaProblem
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.syntax import Range
from search.lemmas.checking.values import Assignment
from search.lemmas.finding.smt import Sample, Z3Session

# Where to sample a bounded range, as fractions of its length, the roundest first.
BOUNDED_POSITIONS = tuple(
    map(
        Fraction,
        ["1/2", "1/4", "3/4", "1/10", "9/10", "1/100", "99/100", "0.999", "1e-6", "0.999999"],
    )
)
# Where to sample an unbounded range, as distances from its only end.
UNBOUNDED_OFFSETS = tuple(
    map(Fraction, ["1", "2", "4", "9", "1/2", "1/10", "99", "1e-6", "999999"])
)
# The combinations grow exponentially with the parameters, so only the roundest ones are tried.
MAX_SAMPLES = 70
# Only this many of the first samples are used to choose a split, or to start a family.
LEADING_SAMPLES = 6
# z3 may spend this many of its units of work on a question with the parameters left free.
NONLINEAR_WORK = 1_000_000
# Its answer is rounded to denominators of up to 10^d for each of these d, until one is still right.
DENOMINATOR_DIGITS = (1, 2, 3, 4, 6, 9, 15, 30)


def round_values(span: Range) -> list[Fraction]:
    """Return some values in the range, the roundest first. They include its closed ends."""
    ends = [end.value for end in (span.low, span.high) if end and not end.strict]
    if span.low and span.high:
        width = span.high.value - span.low.value
        inside = [span.low.value + share * width for share in BOUNDED_POSITIONS]
        return list(dict.fromkeys([inside[0], *ends, *inside]))
    end = span.low or span.high
    assert end is not None
    direction = 1 if span.low else -1
    return [*ends, *(end.value + direction * offset for offset in UNBOUNDED_OFFSETS)]


def samples(problem: LemmaProblem) -> list[Sample]:
    """Combine the parameters' round values, ordered by the sum of their places in those lists."""
    found: list[tuple[int, Sample]] = [(0, {})]
    for name, span in problem.parameters.items():
        longer = [
            (total + rank, sample | {name: value})
            for total, sample in found
            for rank, value in enumerate(round_values(span))
        ]
        found = sorted(longer, key=lambda entry: entry[0])[:MAX_SAMPLES]
    return [sample for _, sample in found]


def as_assignment(values: Sample) -> Assignment:
    return {name: Polynomial.of(value) for name, value in values.items()}


def meets(sample: Sample, facts: Iterable[Fact]) -> bool:
    """Say whether the facts hold at the sample. They must depend on the parameters alone."""
    assignment = as_assignment(sample)
    return all(holds(fact, assignment) for fact in facts)


def sample_where(session: Z3Session, problem: LemmaProblem, facts: Sequence[Fact]) -> Sample | None:
    """Return a sample at which the facts can all hold, if z3 finds one within its limit on work."""
    if not problem.parameters:
        return None
    solver = session.anywhere(problem, facts)
    if not session.attempt(solver, NONLINEAR_WORK):
        return None
    found = session.values(solver, problem.parameters)
    for digits in DENOMINATOR_DIGITS:
        sample = {name: value.limit_denominator(10**digits) for name, value in found.items()}
        if session.satisfiable(session.at(problem, facts, sample)):
            return sample
    return found if session.satisfiable(session.at(problem, facts, found)) else None


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """Return the number with the least denominator in [low, high], by continued fractions."""
    if low <= 0 <= high:
        return Fraction(0)
    if high < 0:
        return -simplest_between(-high, -low)
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    whole = math.floor(low)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))
