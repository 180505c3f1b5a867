"""Find a sum with squares for the inequalities of one case, or else a split that would help.

The levels are tried in the order of their work. With parameters, the case is first solved at a few
samples of them, which is cheap and shows which facts the sum for all parameters will need.

A sum needs a product that is strictly positive. Often the only candidates have a factor such as
d(a,b), which may be 0. Then the proof should split on whether it is.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scatterdim.running.budget import Budget
from search.lemmas.checking.facts import Inequality, LemmaProblem
from search.lemmas.checking.proofs import SplitStep
from search.lemmas.finding.polynomial.products import products_by_work, variable_bounded_by
from search.lemmas.finding.polynomial.programme import Programme
from search.lemmas.finding.polynomial.squares import SumWithSquares, largest_gain, simplest_sum
from search.lemmas.finding.samples import as_assignment, meets, samples

# Once a helpful split is known, the levels may take only this much work in all.
WORK_BEFORE_SPLIT = 2_000
# A solution that cannot be rounded counts as this much work.
WORK_OF_ROUNDING = 15_000
# A smaller gain is often an error of the floats, so that a split is preferred to rounding it.
CLEAR_GAIN = 1e-2
# Parameters are sampled at this many places inside their ranges.
SAMPLES = 2


class SumSearch:
    """The search in one case, within this much work. It suggests a split only if it `may_split`."""

    def __init__(
        self, budget: Budget, problem: LemmaProblem, work: float, *, may_split: bool
    ) -> None:
        self._budget = budget
        self._problem = problem
        self._work = work
        self._may_split = may_split

    def run(self, known: Sequence[Inequality]) -> SumWithSquares | SplitStep | None:
        problem = self._problem
        on_parameters = [fact for fact in known if problem.is_coefficient(fact.polynomial)]
        on_unknowns = [fact for fact in known if fact not in on_parameters]
        if all(fact.polynomial.variables.isdisjoint(problem.parameters) for fact in on_unknowns):
            return self._by_levels(known)
        strictly = [replace(fact, strict=True) for fact in on_parameters]
        inside = [sample for sample in samples(problem) if meets(sample, strictly)]
        needed = {fact.name for fact in on_parameters}
        for values in map(as_assignment, inside[:SAMPLES]):
            at_sample = [replace(f, polynomial=f.polynomial.at(values)) for f in on_unknowns]
            found = self._by_levels(at_sample)
            if not isinstance(found, SumWithSquares):
                return found
            needed |= found.facts
        return (self._by_levels(known, needed) if inside else None) or self._by_levels(known)

    def _by_levels(
        self, known: Sequence[Inequality], only: set[str] | None = None
    ) -> SumWithSquares | SplitStep | None:
        """Try one level after another, and perhaps `only` with the facts of some names."""
        work = 0.0
        split = None
        for products in products_by_work(self._problem, known, only):
            if work and work + products.work > (WORK_BEFORE_SPLIT if split else self._work):
                break
            work += products.work
            programme = Programme(self._problem, products)
            best = largest_gain(self._budget, programme, programme.is_positive)
            is_doubtful = best is None or programme.is_positive @ best.weights < CLEAR_GAIN
            if is_doubtful and self._may_split:
                split = split or self._helpful_split(programme)
            if best and not (is_doubtful and split):
                if found := simplest_sum(self._budget, self._problem, programme, best):
                    return found
                work += WORK_OF_ROUNDING
        return split

    def _helpful_split(self, programme: Programme) -> SplitStep | None:
        """Split at a bound such as x ≥ 0, if the programme would have a solution were bounds strict."""
        facts = {fact for column in programme.products.columns for fact in column}
        polynomials = {fact.polynomial for fact in facts}
        bounds = {f for f in facts if variable_bounded_by(f) and -f.polynomial not in polynomials}
        # The bounds that keep each product from being positive, if nothing else does.
        obstacles = []
        for column in programme.columns:
            weak = {fact for fact in column if not fact.strict}
            obstacles.append(weak if weak <= bounds and weak != set(column) else set())
        gains = np.array([1 / len(weak) ** 2 if weak else 0 for weak in obstacles])
        best = largest_gain(self._budget, programme, gains)
        if best is None or gains @ best.weights < CLEAR_GAIN / 10:
            return None
        bound = min(obstacles[int(np.argmax(gains * best.weights))], key=lambda fact: fact.name)
        name = variable_bounded_by(bound)
        assert name is not None
        slope = bound.polynomial.terms[((name, 1),)]
        return SplitStep(name, strict=slope < 0, value=-bound.polynomial.constant_term / slope)
