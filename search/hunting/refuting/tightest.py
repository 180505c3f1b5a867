"""The graphs on which a conjecture has come nearest to failing. Searches start from them."""

import math
from typing import NamedTuple

from search.conjectures.counterexample import TightCase, public_values
from search.conjectures.formula import Conjecture
from search.conjectures.margins import STRICT, Scale
from search.finds.weighted import WeightedGraph
from search.hunting.refuting.tester import Assessment

# Graphs of different sizes are compared by relative margins, so that 32 against 33 is nearer than 2 to 3.
RANKING = Scale(is_relative=True)
# So many cases are kept, and so many are reported.
KEPT = 16
REPORTED = 5
# A search starts from the best graph of its own size, or from one of the two best among so many near sizes.
SIZES_COMPARED = 7


class _Case(NamedTuple):
    assessed: Assessment
    source: str

    @property
    def rank(self) -> tuple[float, int, int]:
        graph = self.assessed.graph
        return self.assessed.margin, graph.size, sum(graph.edges.values())


class TightestCases:
    """The `cases` with the narrowest margins, in order. Of those with the same invariants, it has the smallest."""

    def __init__(self, conjecture: Conjecture) -> None:
        self._names = list(conjecture.variables)
        self.cases: list[_Case] = []
        # The latest of the best graphs with each number of vertices.
        self._by_size: dict[int, Assessment] = {}

    def widest_margin(self, size: int) -> float:
        """Return the margin beyond which a graph with so many vertices would not be kept."""
        if len(self.cases) < KEPT or size not in self._by_size:
            return math.inf
        return max(self.cases[-1].assessed.margin, self._by_size[size].margin)

    def near_size(self, size: int) -> list[WeightedGraph]:
        """Return the best graphs of about this size, for a search to start from."""
        nearest = sorted(self._by_size.values(), key=lambda best: abs(best.graph.size - size))[
            :SIZES_COMPARED
        ]
        return [
            best.graph for best in nearest[:1] + sorted(nearest, key=lambda best: best.margin)[:2]
        ]

    def remember(self, assessed: Assessment) -> None:
        """Consider a graph only as a start for searches. It may be a counterexample."""
        size = assessed.graph.size
        if assessed.margin <= self._by_size.get(size, assessed).margin:
            self._by_size[size] = assessed

    def offer(self, assessed: Assessment, source: str) -> None:
        """Consider a graph whose margin is on the scale `RANKING`."""
        self.remember(assessed)
        by_values: dict[tuple[object, ...], _Case] = {}
        for case in sorted([*self.cases, _Case(assessed, source)], key=lambda case: case.rank):
            by_values.setdefault(tuple(case.assessed.values[name] for name in self._names), case)
        self.cases = list(by_values.values())[:KEPT]

    def report(self) -> tuple[TightCase, ...]:
        """Return the first few cases. Those that miss a hypothesis count only if all do."""
        fitting = [case for case in self.cases if case.assessed.margin < STRICT] or self.cases
        return tuple(
            TightCase(
                source,
                public_values({name: assessed.values[name] for name in self._names}),
                assessed.graph.in_whole_numbers(),
            )
            for assessed, source in fitting[:REPORTED]
        )
