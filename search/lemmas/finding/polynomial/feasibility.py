"""Look for values in floats at which some facts hold.

The search descends from random starts, and a strict inequality must hold with a margin. Where a
disjunction fails, its cases are tried in turn. In Euclidean space the points' coordinates are
variables too.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from scatterdim.running.budget import Budget
from scatterdim.running.timeout import OutOfTime
from search.lemmas.checking.checker import coordinate_facts, coordinates
from search.lemmas.checking.facts import AllOf, Fact, Inequality, LemmaProblem, OneOf, conjuncts
from search.lemmas.checking.polynomials import Monomial, Polynomial
from search.lemmas.checking.syntax import Geometry
from search.lemmas.finding.polynomial.descent import LARGEST_VALUE, TOLERANCE, System
from search.lemmas.finding.polynomial.grading import Grading, grading_of
from search.lemmas.finding.samples import samples
from search.lemmas.queries import inequalities_in

# The margins that are tried, each from where the one before it ended. A large one keeps the search
# away from degenerate values, at which many claims hold with equality.
MARGINS = (1e-1, 1e-3, 1e-5, 1e-8)
# Random starts have these sizes in turn, in units of length. A strict claim may fail only at 0.
START_SIZES = (1, 1, 0.3, 4, 0, 1, 0.03, 30)
# Values of a smaller size are all taken for 0.
SMALLEST_SIZE = 1e-9


class FloatExample(NamedTuple):
    """Values that meet these inequalities, the strict ones with this margin."""

    values: np.ndarray
    inequalities: list[Inequality]
    margin: float


class FloatSpace:
    """The variables of a problem as a vector of floats, each in its own unit.

    In Euclidean space there are so many `axes`, by default as many as the points can span. The
    first point is the origin, the second lies on the first axis, and so on.
    """

    def __init__(self, budget: Budget, problem: LemmaProblem, axes: int | None = None) -> None:
        self.budget = budget
        self.problem = problem
        is_euclidean = problem.lemma.geometry is Geometry.EUCLIDEAN
        points = problem.lemma.free_points if is_euclidean else []
        self.axes = max(len(points) - 1, 1) if axes is None else axes
        self.positions = [name for point in points for name in coordinates(point, self.axes)]
        self.zeros = [name for i, p in enumerate(points) for name in coordinates(p, self.axes)[i:]]
        self.names = [*problem.parameters, *self.positions, *problem.unknowns]
        self.place = {name: place for place, name in enumerate(self.names)}
        inequalities = list(inequalities_in(*problem.premises))
        grading = grading_of(problem, inequalities)
        self._is_homogeneous = grading.is_homogeneous(inequalities)
        self.grading = Grading(grading.degrees | dict.fromkeys(self.positions, 1), grading.unit)
        self.degrees = np.array([self.grading.degrees.get(name, 0) for name in self.names])
        self.units = np.array([float(self.grading.size(((name, 1),))) for name in self.names])
        self.is_free = np.array([name not in self.zeros for name in self.names], dtype=bool)
        self.terms = cache(self._terms)
        self._floor = cache(self._new_floor)
        self._coordinate_facts = list(coordinate_facts(problem, self.axes))
        self._samples = samples(problem)

    def _terms(self, fact: Inequality) -> dict[Monomial, float]:
        return self.grading.in_floats(fact.polynomial)

    def start(self, number: int) -> np.ndarray:
        """Return the random start of this number, which is the same in every run."""
        generator = np.random.default_rng(number)
        size = START_SIZES[number % len(START_SIZES)]
        values = (size * generator.uniform(0.2, 2.5, len(self.names))) ** self.degrees
        for name, value in self._samples[number % len(self._samples)].items():
            values[self.place[name]] = max(-LARGEST_VALUE, min(value, LARGEST_VALUE))
        for name in self.positions:
            values[self.place[name]] = size * generator.normal() * 1.5 / self.axes**0.5
        return self._with_true_distances(values * self.is_free)

    def _with_true_distances(self, values: np.ndarray) -> np.ndarray:
        points = self.problem.lemma.free_points if self.positions else []
        table = values[[self.place[name] for name in self.positions]].reshape(-1, self.axes)
        for j, b in enumerate(points):
            for i, a in enumerate(points[:j]):
                values[self.place[f"d({a},{b})"]] = np.linalg.norm(table[i] - table[j])
        return values

    def inequalities(self, facts: Iterable[Fact]) -> list[Inequality]:
        """Return the inequalities among the facts. Coordinates take the place of the triangles."""
        found = [fact for fact in conjuncts(*facts).values() if isinstance(fact, Inequality)]
        if not self.positions:
            return found
        return [
            fact for fact in found if not fact.name.startswith("triangle(")
        ] + self._coordinate_facts

    def violation(self, fact: Fact, values: np.ndarray, margin: float) -> float:
        """Return by how much the fact fails, which is 0 or less if it holds."""
        if not isinstance(fact, Inequality):
            violations = [self.violation(part, values, margin) for part in fact.parts]
            return max(violations) if isinstance(fact, AllOf) else min(violations)
        total = 0.0
        for monomial, term in self.terms(fact).items():
            for name, exponent in monomial:
                term *= values[self.place[name]] ** exponent
            total += term
        return margin * fact.strict - total

    def system(self, inequalities: Iterable[Inequality]) -> System:
        if self.budget.spent:
            raise OutOfTime
        return System({fact: self.terms(fact) for fact in inequalities}, self.place)

    def meeting(
        self, inequalities: list[Inequality], start: np.ndarray, margins: Sequence[float] = MARGINS
    ) -> FloatExample | None:
        """Descend from the start to values that meet the inequalities, or return None."""
        if floors := [floor for fact in inequalities if (floor := self._floor(fact))]:
            start, _ = self.system(inequalities + floors).descend(start, self.is_free, margins[0])
        system = self.system(inequalities)
        for margin in margins:
            start, is_met = system.descend(self._enlarged(start), self.is_free, margin)
            if is_met and self._is_homogeneous:
                start, is_met = system.descend(self._enlarged(start), self.is_free, margin)
            if is_met:
                return FloatExample(start, inequalities, margin)
        return None

    def _new_floor(self, fact: Inequality) -> Inequality | None:
        """For a strict inequality, return one that keeps its positive terms large.

        Otherwise the descent often ends where both sides are 0, which violates it only by the margin.
        """
        terms = fact.polynomial.terms
        positive = {m: c for m, c in terms.items() if c > 0 and self.grading.degree(m)}
        if not (fact.strict and positive and self.grading.is_homogeneous([fact])):
            return None
        size = max(c * self.grading.size(m) for m, c in positive.items())
        floor = Polynomial(positive.items()) - Polynomial.of(size)
        return replace(fact, strict=False, polynomial=floor)

    def _enlarged(self, values: np.ndarray) -> np.ndarray:
        """Scale small values up to about 1 if no fact depends on the scale, as all nearly hold near 0."""
        has_size = self.degrees > 0
        size = np.max(np.abs(values[has_size]) ** (1 / self.degrees[has_size]), initial=0)
        return (
            values / size**self.degrees
            if self._is_homogeneous and SMALLEST_SIZE < size < 1
            else values
        )

    def examples(
        self,
        facts: Sequence[Fact],
        starts: Iterable[np.ndarray],
        cases: int,
        margins: Sequence[float] = MARGINS,
    ) -> Iterator[FloatExample]:
        """Yield at most one example for each start, after trying up to so many cases from it."""
        known = conjuncts(*facts).values()
        inequalities = self.inequalities(known)
        disjunctions = [fact for fact in known if isinstance(fact, OneOf)]
        for start in starts:
            stack = [(inequalities, disjunctions, start)]
            for _ in range(cases):
                if not stack:
                    break
                chosen, undecided, values = stack.pop()
                if not (example := self.meeting(chosen, values, margins)):
                    continue
                if not (failing := self.most_violated(undecided, example)):
                    yield self.with_cases(example, undecided)
                    break
                others = [fact for fact in undecided if fact is not failing]
                for case in reversed(self._nearest_first(failing, example)):
                    new = conjuncts(case).values()
                    plain = [fact for fact in new if isinstance(fact, Inequality)]
                    nested = [fact for fact in new if isinstance(fact, OneOf)]
                    stack.append((chosen + plain, others + nested, example.values))

    def most_violated(self, disjunctions: Sequence[OneOf], example: FloatExample) -> OneOf | None:
        violations = {d: self.violation(d, example.values, example.margin) for d in disjunctions}
        worst = max(disjunctions, key=violations.__getitem__, default=None)
        return worst if worst and violations[worst] > TOLERANCE else None

    def _nearest_first(self, disjunction: OneOf, example: FloatExample) -> list[Fact]:
        values, _, margin = example
        return sorted(disjunction.parts, key=lambda part: self.violation(part, values, margin))

    def with_cases(self, example: FloatExample, disjunctions: Sequence[OneOf]) -> FloatExample:
        """Add to the example's inequalities a case of each disjunction, which it must meet already."""
        inequalities = list(example.inequalities)
        facts: list[Fact] = list(disjunctions)
        while facts:
            fact = facts.pop()
            if isinstance(fact, Inequality):
                inequalities.append(fact)
            else:
                facts += (
                    fact.parts
                    if isinstance(fact, AllOf)
                    else self._nearest_first(fact, example)[:1]
                )
        return example._replace(inequalities=inequalities)
