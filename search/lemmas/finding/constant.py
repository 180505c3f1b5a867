"""Search for the best value of a lemma's constant, where the lemma changes from true to false.

Bisection at samples of the parameters gives a narrow interval, and the fraction in it with the
least denominator is the guess. The guess is then settled for all parameters, by a proof on one side
and by counterexamples on the other. If the proof fails at a new sample, that one is added.
Otherwise the interval is narrowed further.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from scatterdim.running.timeout import OutOfTime
from search.lemmas.checking.checker import half_open_range
from search.lemmas.checking.facts import LemmaProblem, ZeroDivisor
from search.lemmas.checking.polynomials import Polynomial
from search.lemmas.checking.proofs import LemmaProof
from search.lemmas.checking.syntax import Endpoint, Lemma, Range
from search.lemmas.checking.values import INFINITESIMAL, Assignment
from search.lemmas.finding.cases import NoProofFound
from search.lemmas.finding.counterexamples import (
    consistent_sample,
    counterexample_family,
    round_counterexample,
)
from search.lemmas.finding.extremes import needed_premises
from search.lemmas.finding.proving import Prover
from search.lemmas.finding.samples import LEADING_SAMPLES, meets, samples, simplest_between
from search.lemmas.finding.smt import Sample, Z3Session

# These values of the constant are tried until the lemma holds at one and fails at another.
FIRST_VALUES = tuple(
    map(Fraction, ["1", "4", "1/4", "1e2", "1e-2", "1e5", "1e-5", "1e12", "0", "-1", "-1e12"])
)
# Bisection goes on to each of these relative widths in turn, until a guess is shown to be best.
BISECTION_WIDTHS = tuple(Fraction(1, 10**digits) for digits in (4, 8, 14, 30))
# A constant that is not found exactly is to be enclosed this narrowly.
ENCLOSURE_WIDTH = Fraction(1, 10**6)
# At each width, a guess is made at most this many times. Each failed one adds a sample.
MAX_GUESSES = 6
# A sample stands for the limit at an open end if it lies this near to the end. In a bounded range
# that is a share of the length. In an unbounded one, a sample beyond the inverse stands for ±∞.
NEAR_THE_END = Fraction(1, 10**4)
# Bisection needs numbers, so it evaluates such a limit at this t.
T_IN_BISECTION = Fraction(1, 10**10)


class ConstantThreshold(NamedTuple):
    """A value of the constant, with the evidence that the checker's rule `constant` asks for.

    If `attained`, the proof is for `value`, and the counterexample `assignment` has a constant
    between that and `toward`. Otherwise the proof is for that range, and the counterexample for
    `value`. `is_best` says that the lemma fails as near to the proved values as one likes.
    """

    value: Fraction
    toward: Fraction
    proof: LemmaProof
    assignment: Assignment
    attained: bool
    is_best: bool = True

    @property
    def gap(self) -> Fraction:
        """The distance between the proved value and the refuted ones."""
        return Fraction(0) if self.is_best else abs(self.value - self.toward)


class NoThreshold(Exception):
    """No value of the constant could be settled. The message says why."""


class NoProofForAnyValue(NoThreshold):
    """The lemma seems to hold for some values of the constant, but was proved for none."""

    def __init__(self, name: str) -> None:
        super().__init__(f"no proof was found for any value of {name}")


class _Bracket(NamedTuple):
    """Two values of the constant, such that the lemma `holds` at one and `fails` at the other.

    This is known only at samples. `critical` has those at which it fails for the second value.
    """

    holds: Fraction
    fails: Fraction
    critical: list[Sample]


def just_beside(value: Fraction, toward: Fraction) -> Polynomial:
    """Return value + t or value − t, whichever lies on the side of `toward`."""
    direction = Polynomial.of(1 if toward > value else -1)
    return Polynomial.of(value) + direction * Polynomial.variable(INFINITESIMAL)


def first_bracket(name: str, fails_at: Callable[[Fraction], bool]) -> tuple[Fraction, Fraction]:
    """Return a value of the constant at which the lemma seems to hold, and one at which it fails."""
    holds = fails = None
    for value in FIRST_VALUES:
        with suppress(ZeroDivisor):
            if fails_at(value):
                fails = value
            else:
                holds = value
        if holds is not None and fails is not None:
            return holds, fails
    which = "no" if fails is None else "every"
    raise NoThreshold(f"{which} value of {name} that was tried has a counterexample")


def _is_defined(problem: LemmaProblem, sample: Sample) -> bool:
    """Say whether all of the problem's divisors are positive at the sample."""
    return meets(sample, [divisor.positive for divisor in problem.divisors])


class ConstantSearch:
    """The search for the best value of the constant `name` in one lemma."""

    def __init__(self, session: Z3Session, lemma: Lemma, name: str) -> None:
        self._session = session
        self._lemma = lemma
        self._name = name
        self._set_first_problem()
        self._samples = list(map(self._near_the_limit, samples(self._problem)))
        self._bracket: _Bracket | None = None

    def run(self) -> ConstantThreshold:
        """Return the best constant or, failing that, a proved one near it."""
        nearest = None
        try:
            for width in BISECTION_WIDTHS:
                found = self._search_at_width(width)
                if found and found.is_best:
                    return found
                if found and (nearest is None or nearest.gap > max(found.gap, ENCLOSURE_WIDTH)):
                    nearest = found
        except (OutOfTime, NoProofForAnyValue):
            if nearest is None:
                raise
        if nearest is None:
            raise NoProofForAnyValue(self._name)
        return nearest

    def _set_first_problem(self) -> None:
        """Set the problem for the first value of the constant at which nothing divides by zero."""
        for value in FIRST_VALUES[:-1]:
            with suppress(ZeroDivisor):
                return self._set_problem(value)
        return self._set_problem(FIRST_VALUES[-1])

    def _set_problem(self, value: Fraction) -> None:
        """Make the constant a parameter of the problem, which takes its signs from this value."""
        end = Endpoint(value, strict=False)
        self._problem = LemmaProblem(self._lemma, Range(end, end))
        self._facts = needed_premises(self._problem)[len(self._problem.ranges) :]
        self._is_negative = value < 0

    def _without_constant(self, sample: Sample) -> Sample:
        return {name: sample[name] for name in self._lemma.parameters}

    def _near_the_limit(self, sample: Sample) -> Sample:
        """Move a sample that stands for a limit much nearer to it, as the worst case is often there."""
        moved = {}
        for name, limit in self._as_limit(sample).items():
            moved[name] = Fraction(0)
            for exponent, coefficient in limit.by_power_of(INFINITESIMAL):
                moved[name] += coefficient.constant_term * T_IN_BISECTION**exponent
        return moved

    def _failing_samples(self, value: Fraction, candidates: list[Sample]) -> Iterator[Sample]:
        """Yield the candidates at which the lemma fails for this value of the constant.

        `ZeroDivisor` is raised if the lemma has no meaning at one of them.
        """
        for candidate in candidates:
            sample = candidate | {self._name: value}
            # One problem serves all values at which the constant and the divisors keep their signs.
            if self._is_negative != (value < 0) or not _is_defined(self._problem, sample):
                self._set_problem(value)
            if not _is_defined(self._problem, sample):
                raise ZeroDivisor
            if self._session.satisfiable(self._session.at(self._problem, self._facts, sample)):
                yield candidate

    def _fails(self, value: Fraction, candidates: list[Sample]) -> bool:
        return next(self._failing_samples(value, candidates), None) is not None

    def _first_bracket(self) -> _Bracket:
        holds, fails = first_bracket(self._name, lambda value: self._fails(value, self._samples))
        return _Bracket(holds, fails, list(self._failing_samples(fails, self._samples)))

    def _narrowed(self, width: Fraction) -> _Bracket:
        """Bisect the bracket down to this relative width.

        A sample is dropped once the lemma holds there for a value that fails at another sample.
        """
        holds, fails, critical = self._bracket or self._first_bracket()
        while abs(holds - fails) > width * max(abs(holds), abs(fails), width):
            middle = (holds + fails) / 2
            try:
                failing = list(self._failing_samples(middle, critical))
            except ZeroDivisor:
                failing = critical
            if failing:
                fails, critical = middle, failing
            else:
                holds = middle
        self._bracket = _Bracket(holds, fails, critical)
        return self._bracket

    def _search_at_width(self, width: Fraction) -> ConstantThreshold | None:
        """Guess the constant from a bracket of this width, and try to settle the guess."""
        for _ in range(MAX_GUESSES):
            bracket = self._narrowed(width)
            # The samples come only near to the worst case, so the truth may lie a little further.
            step = bracket.holds - bracket.fails
            value = simplest_between(*sorted([bracket.fails, bracket.holds + step]))
            try:
                if not self._fails(value, bracket.critical):
                    return self._prove_attained(value, bracket)
                if self._fails(value + step * width, bracket.critical):
                    return None
                return self._prove_not_attained(value, bracket)
            except ZeroDivisor:
                return None
            except NoProofFound as failure:
                if (
                    failure.sample is None
                    or self._without_constant(failure.sample) in self._samples
                ):
                    return None
                # The guess fails at a new sample, so the bisection starts again with that one.
                self._samples.insert(0, self._without_constant(failure.sample))
                self._bracket = None
        # The worst parameters keep moving, as they do toward an irrational value.
        raise NoProofForAnyValue(self._name)

    def _prove_attained(self, value: Fraction, bracket: _Bracket) -> ConstantThreshold:
        """Prove the lemma at the value, and refute it just beside that, or else at the bracket's end."""
        proof = Prover(self._session, LemmaProblem(self._lemma, value)).prove()
        nearby = LemmaProblem(self._lemma, half_open_range(value, bracket.fails))
        for sample in bracket.critical[:LEADING_SAMPLES]:
            parameters = self._as_limit(sample) | {self._name: just_beside(value, bracket.fails)}
            if assignment := counterexample_family(self._session, nearby, parameters):
                return ConstantThreshold(value, bracket.fails, proof, assignment, attained=True)
        sample = bracket.critical[0] | {self._name: bracket.fails}
        if not _is_defined(nearby, sample):
            raise ZeroDivisor
        assignment = round_counterexample(self._session, nearby, sample)
        return ConstantThreshold(
            value, bracket.fails, proof, assignment, attained=True, is_best=False
        )

    def _prove_not_attained(self, value: Fraction, bracket: _Bracket) -> ConstantThreshold:
        """Prove the lemma for all values just beside this one, and refute it at the value itself."""
        # Any other end of the range would do, and a round one reads better.
        direction = 1 if bracket.holds > bracket.fails else -1
        toward = value + Fraction(direction, 2 * value.denominator)
        proof = Prover(
            self._session, LemmaProblem(self._lemma, half_open_range(value, toward))
        ).prove()
        problem = LemmaProblem(self._lemma, value)
        sample = consistent_sample(self._session, problem, bracket.critical[0])
        if sample is None:
            raise NoProofFound
        assignment = round_counterexample(self._session, problem, sample)
        return ConstantThreshold(value, toward, proof, assignment, attained=False)

    def _as_limit(self, sample: Sample) -> Assignment:
        """Write the sample in t, so that each value near an open or infinite end tends to that end.

        It does so like t² or 1/t², which is much faster than the constant, which moves like t.
        """
        tiny = Polynomial.variable(INFINITESIMAL, 2)
        limits = {}
        for name, span in self._lemma.parameters.items():
            value = sample[name]
            limits[name] = Polynomial.of(value)
            near = NEAR_THE_END
            if span.low and span.high:
                near *= span.high.value - span.low.value
            elif abs(value - span.middle) * near > 1:
                direction = 1 if span.low else -1
                limits[name] = Polynomial.of(direction) * Polynomial.variable(INFINITESIMAL, -2)
            if span.low and span.low.strict and value - span.low.value < near:
                limits[name] = Polynomial.of(span.low.value) + tiny
            if span.high and span.high.strict and span.high.value - value < near:
                limits[name] = Polynomial.of(span.high.value) - tiny
        return limits
