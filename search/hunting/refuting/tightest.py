"""The graphs on which a conjecture has come nearest to failing. Searches start from them."""

import math
from typing import NamedTuple

from search.conjectures.counterexample import TightCase, public_values
from search.conjectures.formula import Conjecture
from search.conjectures.margins import STRICT, Scale
from search.hunting.refuting.tester import Assessment

# Graphs of different sizes are compared by relative margins, so that 32 against 33 is nearer than 2 to 3.
RANKING = Scale(STRICT, is_relative=True)
# So many cases are kept, and so many are reported.
KEPT = 16
REPORTED = 5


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

    @property
    def widest_margin(self) -> float:
        """A graph with a wider margin than this would not be kept."""
        return self.cases[-1].assessed.margin if len(self.cases) == KEPT else math.inf

    def offer(self, assessed: Assessment, source: str) -> None:
        """Consider a graph whose margin is on the scale `RANKING`."""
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
