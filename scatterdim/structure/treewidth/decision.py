"""The exact search: does a connected graph have treewidth at most k?

`kernels.py` holds the algorithm. This module allocates its tables, runs it in slices so that it can
be paused, and reads the decomposition out of the tables.

Effort is measured in *work*, a count of steps in units of about a nanosecond. Unlike seconds, work
does not depend on the machine, so a seeded run repeats exactly.
"""

import numpy as np

from scatterdim.compiled.bitsets import find_slot, pack, unpack
from scatterdim.compiled.kernels import slowdown
from scatterdim.running.budget import Budget
from scatterdim.structure.treewidth import kernels
from scatterdim.structure.treewidth.elimination import Adjacency, Bags, components

# The search gives up on a graph with more vertices, and where its tables would take more memory.
MOST_VERTICES = 1_500
MOST_BYTES = 2 * 10**9
# The work of one call of the kernel. Ctrl-C and the time limit are heard only between calls.
WORK_PER_CALL = 50_000_000
# The first tables hold at most 2 to this many sets. Small graphs get smaller ones.
FIRST_CAPACITY_BITS = 17
# Full tables grow by the first of these factors that fits. The search then starts again, so a large
# factor wastes the least work.
GROWTH_FACTORS = (16, 8, 4, 2)
# The index has room for one group of 64 O-blocks for each so many sets.
SETS_PER_GROUP = 256
# Besides its words, a set takes two slots (8 bytes), its links (20) and a share of the index (1).
EXTRA_BYTES_PER_SET = 29


class WidthDecision:
    """A resumable search for a decomposition of width at most k.

    `answer` is None while the question is open. If it is True, `bags` holds a decomposition. It
    stays None for good if the graph or the tables are too large. `work` is the work done so far.
    """

    def __init__(self, graph: Adjacency, k: int) -> None:
        self.k = k
        self.answer: bool | None = None
        self.bags: Bags = []
        self.work = 0
        self._graph = graph
        # The kernels know a vertex by its position in this list.
        self._vertices = sorted(graph)
        self._is_too_large = len(graph) > MOST_VERTICES
        if len(graph) <= k + 1:
            self.answer = True
            self.bags = [set(graph)]
        elif not self._is_too_large:
            capacity_bits = min(FIRST_CAPACITY_BITS, 4 + len(graph) // 2)
            self._start(2**capacity_bits)

    def run(self, work: float, budget: Budget) -> bool | None:
        """Search on for about this much work, or until the budget is spent, and return `answer`."""
        goal = self.work + work
        while self._can_go_on() and self.work < goal and not budget.spent:
            counters = self._tables.counters
            before = int(counters[kernels.WORK_DONE])
            allowed = int(min(WORK_PER_CALL / slowdown(), goal - self.work + 1))
            is_exhausted = kernels.advance(self._tables, self.k, before + allowed)
            self.work += int(counters[kernels.WORK_DONE]) - before
            if counters[kernels.OVERFLOWED]:
                self._restart_in_larger_tables()
            elif counters[kernels.ROOT_BAG]:
                self.answer = True
                self.bags = self._read_bags(int(counters[kernels.ROOT_BAG]))
            elif is_exhausted:
                self.answer = False
        return self.answer

    def _can_go_on(self) -> bool:
        return self.answer is None and not self._is_too_large

    def _start(self, capacity: int) -> None:
        """Begin the search in fresh tables with room for so many sets."""
        graph = self._graph
        adjacent = self._packed([graph[v] for v in self._vertices])
        self._tables = _empty_tables(adjacent, self.k, capacity)
        self._tables.rows[kernels.ALL] = self._packed([set(self._vertices)])[0]
        first_bags = [graph[v] | {v} for v in self._vertices if len(graph[v]) <= self.k]
        for row in self._packed(first_bags):
            kernels.try_bag(self._tables, row)

    def _restart_in_larger_tables(self) -> None:
        tables = self._tables
        capacity = len(tables.sets)
        size = tables.sets.nbytes + capacity * EXTRA_BYTES_PER_SET
        size += tables.in_separator.nbytes + tables.in_component.nbytes
        for factor in GROWTH_FACTORS:
            if factor * size <= MOST_BYTES:
                self._start(factor * capacity)
                return
        self._is_too_large = True

    def _read_bags(self, root_id: int) -> Bags:
        """Collect the bags from the root down. Each component below a bag is a stored I-block."""
        tables = self._tables
        bags = []
        stack = [(root_id, set(self._vertices))]
        while stack:
            bag_id, block = stack.pop()
            positions = np.flatnonzero(unpack(tables.sets[bag_id], len(self._vertices)))
            bag = {self._vertices[i] for i in positions}
            bags.append(bag)
            for below in components({v: self._graph[v] for v in block}, without=bag):
                slot = find_slot(self._packed([below])[0], tables.sets, tables.slots)
                below_id = tables.slots[slot]
                stack.append((tables.links[below_id, kernels.TOP_BAG], below))
        return bags

    def _packed(self, sets: list[set[int]]) -> np.ndarray:
        """Return a bit matrix with a row for each set of vertices."""
        table = np.zeros((len(sets), len(self._vertices)), bool)
        for row, members in zip(table, sets, strict=True):
            row[np.searchsorted(self._vertices, list(members))] = True
        return pack(table)


def _empty_tables(adjacent: np.ndarray, k: int, capacity: int) -> kernels.SearchTables:
    size, words = adjacent.shape
    # Each size of separator needs a group of its own. Setting the bit 8 keeps the length of a row
    # off the large powers of two, at which rows would compete for the same cache lines.
    groups = (capacity // SETS_PER_GROUP + k + 2) | 8
    return kernels.SearchTables(
        adjacent=adjacent,
        sets=np.zeros((capacity, words), np.uint64),
        slots=np.full(2 * capacity, -1, np.int32),
        links=np.zeros((capacity, kernels.LINK_COUNT), np.int32),
        in_separator=np.zeros((size, groups), np.uint64),
        in_component=np.zeros((size, groups), np.uint64),
        separator_ids=np.zeros(64 * groups, np.int32),
        separator_size=np.zeros(groups, np.int32),
        next_position=np.zeros(k + 2, np.int64),
        queues=np.zeros(size + 1, np.int32),
        counters=np.zeros(kernels.COUNTER_COUNT, np.int64),
        components=np.zeros((size, words), np.uint64),
        neighbourhoods=np.zeros((size, words), np.uint64),
        rows=np.zeros((kernels.ROW_COUNT, words), np.uint64),
        listed=np.zeros(size, np.uint32),
    )
