"""Search for the best constant of a polynomial lemma, or enclose it.

Bisection with counterexamples in floats comes to within about 10⁻⁹ of the constant. If a simple
fraction there has an exact tight example, that is the guess. Otherwise the constant may be
irrational, and the lemma is proved at a decimal on one side of it, and refuted at one on the other.
If the proof meets a counterexample that the bisection missed, the bisection goes on from that one.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from search.lemmas.checking.checker import half_open_range, holds
from search.lemmas.checking.facts import CLAIM, Fact, Inequality, LemmaProblem, ZeroDivisor
from search.lemmas.checking.polynomials import ONE, Polynomial, product
from search.lemmas.checking.proofs import LemmaProof
from search.lemmas.checking.syntax import Lemma
from search.lemmas.checking.values import INFINITESIMAL, MAX_POWER_OF_T, Assignment
from search.lemmas.finding.constant import (
    ENCLOSURE_WIDTH,
    FIRST_VALUES,
    ConstantThreshold,
    NoProofForAnyValue,
    NoThreshold,
    first_bracket,
    just_beside,
)
from search.lemmas.finding.extremes import needed_premises, with_true_extremes
from search.lemmas.finding.polynomial.feasibility import MARGINS, FloatSpace
from search.lemmas.finding.polynomial.proving import on_one_thread
from search.lemmas.finding.polynomial.roots import as_float
from search.lemmas.finding.polynomial.rounding import exact_example
from search.lemmas.finding.samples import as_assignment, simplest_between
from search.lemmas.finding.settling import settle
from search.lemmas.finding.smt import Z3Session
from search.lemmas.queries import inequalities_in

# Bisection ends at this width, relative to the constant if that is above 1. The truth may lie
# further by the second, since the floats need a margin.
BISECTION_WIDTH = Fraction(1, 10**10)
BISECTION_ERROR = Fraction(1, 10**7)
# Near the constant, a counterexample has a smaller margin than is usually sought.
FINE_MARGINS = (*MARGINS, 1e-10)
# Each value gets so many random starts, with so many cases from each. A step of the bisection gets fewer.
STARTS = 6
STARTS_IN_BISECTION = 1
CASES = 20
# The bisection is started again at most this many times.
MAX_RESTARTS = 8
# Without a tight example, a fraction is tried only if one so simple is so near with at most this chance.
CHANCE = Fraction(1, 50)
# The ends of an enclosure are tried at each of these distances from the estimate, as shares of the
# width that is wanted.
DISTANCES = tuple(Fraction(3, 10) * factor for factor in (1, 10, 10**2, 10**4, 10**6))
# A tight example must fail for a constant that is worse by this share.
TIGHT_STEP = Fraction(1, 1000)
# For one value, up to this many examples in floats are made exact.
MAX_EXAMPLES = 4


class _Failure(NamedTuple):
    """A value of the constant at which the lemma fails, with the variables' values in floats."""

    value: Fraction
    floats: dict[str, float]


class PolynomialConstantSearch:
    """The search for the best value of the constant `name` in one lemma."""

    def __init__(self, session: Z3Session, lemma: Lemma, name: str) -> None:
        self._session = session
        self._lemma = lemma
        self._name = name

    @on_one_thread()
    def run(self) -> ConstantThreshold:
        """Return the best constant, or else a proved value with a refuted one near it."""
        holds_at, failure = self._first_bracket()
        direction = 1 if holds_at > failure.value else -1
        distances = DISTANCES
        for restart in range(MAX_RESTARTS):
            exact = failure
            failure = self._narrowed(holds_at, failure)
            if restart and failure is exact:  # the floats are too coarse for the least distance
                distances = distances[1:]
            found = self._settled(failure, direction, distances)
            if isinstance(found, ConstantThreshold):
                return found
            if found is None:
                break
            failure = found
            if (holds_at - failure.value) * direction <= 0 or self._failure(holds_at, failure):
                holds_at = self._beyond(failure, direction)
        raise NoProofForAnyValue(self._name)

    def _space(self, value: Fraction) -> FloatSpace:
        return FloatSpace(self._session.budget, LemmaProblem(self._lemma, value))

    def _failure(
        self, value: Fraction, near: _Failure | None = None, starts: int = STARTS
    ) -> _Failure | None:
        """Look for a counterexample in floats, first `near` an earlier one."""
        space = self._space(value)
        facts = needed_premises(space.problem)
        for example in space.examples(facts, _starts(space, near, starts), CASES, FINE_MARGINS):
            floats = example.values * space.units
            return _Failure(value, dict(zip(space.names, floats, strict=True)))
        return None

    def _first_bracket(self) -> tuple[Fraction, _Failure]:
        failures: list[_Failure] = []

        def fails_at(value: Fraction) -> bool:
            found = self._failure(value, failures[-1] if failures else None)
            if found:
                failures.append(found)
            return found is not None

        holds_at, _ = first_bracket(self._name, fails_at)
        return holds_at, failures[-1]

    def _beyond(self, failure: _Failure, direction: int) -> Fraction:
        """Return a value further on at which no counterexample is found."""
        for step in filter(lambda step: step >= 1, FIRST_VALUES):
            value = failure.value + direction * step
            with suppress(ZeroDivisor):
                if not self._failure(value, failure):
                    return value
        raise NoThreshold(f"every value of {self._name} that was tried has a counterexample")

    def _narrowed(self, holds_at: Fraction, failure: _Failure) -> _Failure:
        while abs(holds_at - failure.value) > BISECTION_WIDTH * _size(failure.value):
            middle = (holds_at + failure.value) / 2
            try:
                found = self._failure(middle, failure, STARTS_IN_BISECTION)
            except ZeroDivisor:
                found = failure._replace(value=middle)
            if found:
                failure = found
            else:
                holds_at = middle
        return failure

    def _settled(
        self, failure: _Failure, direction: int, distances: Sequence[Fraction]
    ) -> ConstantThreshold | _Failure | None:
        """Return the evidence for a constant just beyond the failure, or a failure further on."""
        error = direction * BISECTION_ERROR * _size(failure.value)
        guess = simplest_between(*sorted([failure.value - error / 10, failure.value + error]))
        toward = guess - direction * TIGHT_STEP * _size(guess)
        values = [_decimal(failure.value, direction, distance) for distance in distances]
        tight = None
        with suppress(ZeroDivisor):
            tight = self._tight_example(guess, toward, failure)
            if tight is not None or guess.denominator**2 * abs(error) <= CHANCE:
                values.insert(0, guess)
        for value in values:
            found = settle(self._session, LemmaProblem(self._lemma, value))
            if isinstance(found, LemmaProof):
                if value == guess and tight is not None:
                    return ConstantThreshold(value, toward, found, tight, attained=True)
                return self._enclosure(value, found, failure, direction)
            if found is not None and value == guess:
                if threshold := self._not_attained(guess, direction, found):
                    return threshold
            elif found is not None:
                return _Failure(value, {name: as_float(number) for name, number in found.items()})
        return None

    def _tight_example(
        self, value: Fraction, toward: Fraction, near: _Failure
    ) -> Assignment | None:
        """Return a counterexample for all constants just beside the value, from one that is tight at it."""
        space = self._space(value)
        nearby = LemmaProblem(self._lemma, half_open_range(value, toward))
        required = [*(divisor.positive for divisor in nearby.divisors), *nearby.premises]
        constant = {self._name: just_beside(value, toward)}
        for facts in _tightness(space.problem, LemmaProblem(self._lemma, toward)):
            for exact in _exact_examples(space, facts, near, MARGINS):
                for moved in _nudged(space, exact):
                    family = with_true_extremes(nearby, moved | constant)
                    if all(holds(fact, family) for fact in required):
                        return family
        return None

    def _not_attained(
        self, value: Fraction, direction: int, counterexample: Assignment
    ) -> ConstantThreshold | None:
        """Prove the lemma for all values just beyond one at which it fails, if that is possible."""
        toward = value + Fraction(direction, 2 * value.denominator)
        proof = settle(self._session, LemmaProblem(self._lemma, half_open_range(value, toward)))
        if isinstance(proof, LemmaProof):
            return ConstantThreshold(value, toward, proof, counterexample, attained=False)
        return None

    def _enclosure(
        self, proved: Fraction, proof: LemmaProof, failure: _Failure, direction: int
    ) -> ConstantThreshold | None:
        """Add to the proof an exact counterexample, for a value as near as possible."""
        for distance in DISTANCES:
            value = _decimal(failure.value, -direction, distance)
            space = self._space(value)
            facts = needed_premises(space.problem)
            for exact in _exact_examples(space, facts, failure, FINE_MARGINS):
                exact |= as_assignment({self._name: value})
                return ConstantThreshold(proved, value, proof, exact, attained=True, is_best=False)
        return None


def _size(value: Fraction) -> Fraction:
    return max(abs(value), Fraction(1))


def _starts(space: FloatSpace, near: _Failure | None, count: int) -> list[np.ndarray]:
    starts = list(map(space.start, range(count)))
    if near:
        starts.insert(0, np.array([near.floats.get(name, 0) for name in space.names]) / space.units)
    return starts


def _exact_examples(
    space: FloatSpace, facts: Sequence[Fact], near: _Failure, margins: Sequence[float]
) -> Iterator[Assignment]:
    examples = space.examples(facts, _starts(space, near, STARTS), CASES, margins)
    for example in islice(examples, MAX_EXAMPLES):
        exact = exact_example(space, facts, example, any_will_do=True)
        if exact is not None:
            yield exact


def _tightness(problem: LemmaProblem, worse: LemmaProblem) -> Iterator[list[Fact]]:
    """Yield facts which say that the claim fails or is tight, and that it fails in the worse problem.

    The second time, the strict assumptions may hold with equality too.
    """
    premises = needed_premises(problem)
    failing = [fact for fact in worse.premises if fact.name == CLAIM]
    tight = [_weakened(fact) if fact.name == CLAIM else fact for fact in premises]
    yield tight + failing
    if any(fact.strict for fact in inequalities_in(*tight)):
        yield [*map(_weakened, premises), *failing]


def _decimal(estimate: Fraction, direction: int, distance: Fraction) -> Fraction:
    """Return a short decimal that lies a little more than this share of the width to one side."""
    step = direction * distance * ENCLOSURE_WIDTH / 3
    return (math.ceil(estimate / step) + 3) * step


def _weakened(fact: Fact) -> Fact:
    """Return the fact with each < in it replaced by ≤. The claim gets a name of its own."""
    name = fact.name.replace(CLAIM, "tight claim")
    if isinstance(fact, Inequality):
        return replace(fact, name=name, strict=False) if fact.strict or name != fact.name else fact
    return replace(fact, name=name, parts=tuple(map(_weakened, fact.parts)))


def _nudged(space: FloatSpace, values: Assignment) -> Iterator[Assignment]:
    """Yield the values, and then the same moved by t² so as to meet strict inequalities.

    Each parameter moves into its range, and all lengths stay, or shrink, or grow.
    """
    yield values
    tiny = Polynomial.variable(INFINITESIMAL, 2)
    inside = {
        name: values[name] + tiny * (Polynomial.of(span.middle) - values[name])
        for name, span in space.problem.parameters.items()
    }
    degrees = dict(zip(space.names, space.degrees.tolist(), strict=True))
    if 2 * max(degrees.values(), default=0) > MAX_POWER_OF_T:
        return
    for scale in (ONE, ONE - tiny, ONE + tiny):
        yield {name: x * product([scale] * degrees[name]) for name, x in values.items()} | inside
