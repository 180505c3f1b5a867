"""Test a conjecture on the graphs that a hunt meets, with their whole weights as they are."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from scatterdim.definitions.scattering import Pattern, Scattering
from scatterdim.running.budget import Budget
from scatterdim.spaces import Space
from search.classes.graphs import GraphClass
from search.conjectures.counterexample import bounds_from, counterexample
from search.conjectures.formula import Conjecture, Values
from search.conjectures.intervals import Interval
from search.conjectures.invariants import Invariants
from search.conjectures.margins import Hypotheses, Scale, margin
from search.conjectures.subject import HuntedGraph
from search.conjectures.variables import LENGTH_NAMES
from search.finds.find import Find
from search.finds.weighted import WeightedGraph
from search.hunting.shrinking import shrink

# The seconds for the invariants of one candidate, and for those of the final counterexample.
TESTING_SECONDS = 2
CONFIRMING_SECONDS = 10
# A graph with more vertices is not searched for a longer sequence than the one that it has.
LARGEST_FULLY_TESTED = 32
# A length that is taken to break any bound on it.
VERY_LONG = 10**6


def with_verdict(find: Find, conjecture: Conjecture, space: Space, scattering: Scattering) -> Find:
    """Test the conjecture on a find from scratch, and attach the counterexample if it is one.

    `space` and `scattering` are those of the find, perhaps at another scale.
    """
    find = replace(find, conjecture=conjecture.text)
    found = counterexample(conjecture, space, scattering, None, CONFIRMING_SECONDS)
    if found is None:
        return find
    return replace(find, space=space, scattering=found.scattering, counterexample=found)


def bounded_patterns(conjecture: Conjecture, eps: Fraction) -> list[Pattern]:
    """Return the patterns of which a long sequence is nearer to breaking the conjecture than a short one."""
    hypotheses = Hypotheses(conjecture, eps)
    return [
        pattern for pattern, name in LENGTH_NAMES.items() if hypotheses.prefers(name, VERY_LONG, 0)
    ]


class Assessment(NamedTuple):
    """A graph, with bounds on the conjecture's variables in it. They are only fit to steer a search."""

    graph: WeightedGraph
    values: Values
    # The greatest margin that those bounds allow. At 0, the graph is likely to be a counterexample.
    margin: float


@dataclass(frozen=True)
class ConjectureTester:
    conjecture: Conjecture
    eps: Fraction
    within: GraphClass
    # A graph with more vertices counts as having this many. It can then be shrunk to meet a hypothesis on n.
    greatest_n: float = math.inf

    def assess(
        self,
        graph: WeightedGraph,
        budget: Budget,
        scale: Scale,
        limit: float = math.inf,
        bounds: Mapping[str, Interval] | None = None,
    ) -> Assessment | None:
        """Compute the variables, and give the graph the sequence that is found for them, if it has none.

        Return None as soon as the margin is known to exceed `limit`, or a variable to be outside its
        `bounds`. A graph's own pairs are taken to be the longest.
        """
        known = {}
        if graph.pairs and graph.pattern in self.bounded_patterns:
            known[LENGTH_NAMES[graph.pattern]] = Interval.of(graph.length)
        invariants = self._invariants(graph, known)
        values = invariants.values
        for _ in invariants.narrowing(budget):
            low, high = margin(self.conjecture, values, scale)
            if low > limit or (bounds and _is_outside(values, bounds)):
                return None
            if high == 0:
                break
        return Assessment(self._with_found_pairs(graph, invariants), values, high)

    def least_margin(self, graph: WeightedGraph, scale: Scale) -> float:
        """Return a bound on the margin under any weights, from the variables that are read off the shape."""
        invariants = self._invariants(graph, {})
        next(invariants.narrowing(Budget(0), self.weighted_names))
        return margin(self.conjecture, invariants.values, scale).low

    def _invariants(self, graph: WeightedGraph, known: dict[str, Interval]) -> Invariants:
        if graph.size > self.greatest_n:
            known = known | {"n": Interval.of(int(self.greatest_n))}
        return Invariants(self.conjecture, HuntedGraph(graph, self.eps), known)

    @cached_property
    def weighted_names(self) -> set[str]:
        """The variables of the conjecture that depend on the weights."""
        return {
            name for name, variable in self.conjecture.variables.items() if variable.needs_weights
        }

    def _with_found_pairs(self, graph: WeightedGraph, invariants: Invariants) -> WeightedGraph:
        if graph.pairs:
            return graph
        for pattern in self.bounded_patterns:
            finding = invariants.findings.get(LENGTH_NAMES[pattern])
            if finding and finding.scattering and finding.scattering.radius.denominator == 1:
                pairs = tuple((int(x), int(p)) for x, p in finding.scattering)
                return replace(
                    graph, radius=int(finding.scattering.radius), pairs=pairs, pattern=pattern
                )
        return graph

    @cached_property
    def bounded_patterns(self) -> list[Pattern]:
        return bounded_patterns(self.conjecture, self.eps)

    def is_counterexample(self, graph: WeightedGraph, budget: Budget) -> bool:
        """Return whether the conjecture surely fails on a graph, whose pairs must scatter."""
        known = bounds_from(graph.pattern, graph.length, graph.size)
        keeps_its_pairs = (
            graph.size > LARGEST_FULLY_TESTED and graph.pattern in self.bounded_patterns
        )
        skipped = [LENGTH_NAMES[graph.pattern]] if graph.pairs and keeps_its_pairs else []
        invariants = self._invariants(graph, known)
        seconds = min(TESTING_SECONDS, budget.remaining)
        return invariants.decide(Budget(seconds, silent=True), skipped) is False

    def shrunk(self, graph: WeightedGraph, budget: Budget) -> WeightedGraph:
        """Simplify a counterexample for as long as it stays one, and stays in the class.

        At first it keeps the pairs that it needs, which is quick to test. A small one may then trade
        them for others.
        """

        def refutes_by_its_pairs(candidate: WeightedGraph) -> bool:
            if not (candidate.pairs and candidate.scatters(self.eps)):
                return False
            return bool(self.assess(candidate, budget, Scale(), limit=0)) and refutes(candidate)

        def refutes(candidate: WeightedGraph) -> bool:
            return self.is_counterexample(candidate, budget) and candidate in self.within

        if graph.pairs:
            graph = shrink(graph, refutes_by_its_pairs, budget)
        if graph.size > LARGEST_FULLY_TESTED and graph.pairs:
            return graph
        bare = replace(graph, pairs=())
        simpler = shrink(bare, refutes, budget)
        return graph if simpler == bare else simpler


def _is_outside(values: Values, bounds: Mapping[str, Interval]) -> bool:
    return any(
        (value := values[name]) and (value.low > bound.high or value.high < bound.low)
        for name, bound in bounds.items()
    )
