"""What a sweep has found so far. Each batch has a tally of its own, and the main process merges them.

Ties go to the least line, so the order of the graphs and of the batches does not matter.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from search.sweeps.store import GraphRow

# The numbers of vertices and of edges.
GraphSize = tuple[float, float]


@dataclass
class Tally:
    histogram: Counter[int] = field(default_factory=Counter)
    open: int = 0
    resumed: int = 0
    # A row that came from the store has no pairs here.
    best: GraphRow | None = None
    counterexample: GraphRow | None = None
    # The conjecture is not tested on graphs that are larger than this.
    counterexample_size: GraphSize = (math.inf, math.inf)
    undecided_by_size: Counter[GraphSize] = field(default_factory=Counter)

    def count(self, row: GraphRow) -> None:
        if row.lower == row.upper:
            self.histogram[row.lower] += 1
        else:
            self.open += 1
        self._offer_best(row)

    def count_settled(
        self, lines: Sequence[str], lengths: np.ndarray, row_at: Callable[[int], GraphRow]
    ) -> None:
        """Count many graphs whose dimensions are known. Those with a negative length are left out."""
        counts = np.bincount(lengths[lengths >= 0]).tolist()
        self.histogram.update({length: count for length, count in enumerate(counts) if count})
        if counts:
            longest = np.flatnonzero(lengths == len(counts) - 1).tolist()
            self._offer_best(row_at(min(longest, key=lines.__getitem__)))

    def offer_counterexample(self, row: GraphRow, size: GraphSize) -> None:
        earlier = self.counterexample
        if earlier is None or (size, row.graph) < (self.counterexample_size, earlier.graph):
            self.counterexample = row
            self.counterexample_size = size

    def merge(self, other: "Tally") -> None:
        self.histogram += other.histogram
        self.open += other.open
        self.resumed += other.resumed
        self.undecided_by_size += other.undecided_by_size
        if other.best:
            self._offer_best(other.best)
        if other.counterexample:
            self.offer_counterexample(other.counterexample, other.counterexample_size)

    @property
    def undecided(self) -> int:
        """The number of graphs, no larger than the counterexample, on which the conjecture is open."""
        counts = self.undecided_by_size.items()
        return sum(count for size, count in counts if size <= self.counterexample_size)

    def _offer_best(self, row: GraphRow) -> None:
        if self.best is None or (-row.lower, row.graph) < (-self.best.lower, self.best.graph):
            self.best = row
