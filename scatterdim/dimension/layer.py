"""One layer of the exhaustive search: the states that were reached after a given number of moves.

A layer has two indexes of its states. A hash table merges duplicates as they are added. The
*dominance index* finds a superset of a state among those that were taken for expansion before it,
and among their images under the symmetries.

The dominance index is a transposed bit matrix, cut into blocks of 1,024 entries. `index[block, c]`
has a bit for each entry of the block, which is set if that entry contains the center c. So the
entries that contain a state are the intersection of the rows of its centers.
"""

import math
from concurrent.futures import Future

import numpy as np

from scatterdim.compiled import lanes
from scatterdim.compiled.bitsets import ONE, ZERO, members
from scatterdim.compiled.kernels import as_int, kernel, lean_kernel, lowest_bit, prefetch
from scatterdim.dimension.matrices import RelationMatrices
from scatterdim.dimension.states import (
    BOUND,
    EXPANDED,
    HALF_BITS,
    INDEXED,
    INFO_COLUMNS,
    IS_COLOURED,
    LOW_HALF,
    NEW,
    PARENT,
    SIZE,
    STATUS,
    expand,
    filter_by_colouring,
    highest_open_bound,
)
from scatterdim.running.threads import in_parallel, thread_pool

# The columns of an array of edges: a state of the previous layer, and its child in this one.
SOURCE, TARGET = range(2)
# The columns of `Layer.entries`: the state that an entry is an image of, and under which symmetry.
ENTRY_STATE, ENTRY_SYMMETRY = range(2)
NO_ENTRY = -1

# Beyond this many entries, a look-up in the dominance index costs more than expanding the state.
MAX_INDEX_ENTRIES = 2**21
# The arrays of states start with this many rows.
MIN_CAPACITY = 256
# Sorting the open states takes two more arrays of 64-bit numbers.
SORTING_BYTES_PER_STATE = 16
# Threads that colour a whole layer take this many states at a time.
STATES_PER_TASK = 2048
# While a child is inserted, the hash table's slot for the child this far ahead is fetched.
PREFETCH_DISTANCE = 12


class Layer:
    """The distinct states at one depth. An array `ids` always holds numbers of rows of `states`.

    Attributes
    ----------
    edges
        Arrays with a row (SOURCE, TARGET) for each child that was added. The proof is made of them.
    entries
        A row (ENTRY_STATE, ENTRY_SYMMETRY) for each entry of the dominance index.
    indexed
        The number of entries in use.
    """

    def __init__(self, matrices: RelationMatrices) -> None:
        self.matrices = matrices
        self.count = 0
        self._states = np.empty((0, matrices.all_centers.shape[1]), np.uint64)
        self._info = np.empty((0, INFO_COLUMNS), np.int32)
        self._slots = np.empty(0, np.uint64)
        self.drop_edges_and_index()

    @property
    def states(self) -> np.ndarray:
        return self._states[: self.count]

    @property
    def info(self) -> np.ndarray:
        return self._info[: self.count]

    @property
    def nbytes(self) -> int:
        arrays = (self._states, self._info, self._slots, self._index, self.entries)
        stored = sum(array.nbytes for array in arrays) + self._edge_bytes
        return stored + SORTING_BYTES_PER_STATE * self.count

    def drop_edges_and_index(self) -> None:
        """Free the memory that only serves the proof or saves time."""
        self.edges: list[np.ndarray] = []
        self._edge_bytes = 0
        self.indexed = 0
        self._index = np.empty((0, len(self.matrices.centers), lanes.WORDS), np.uint64)
        self.entries = np.empty((0, 2), np.int32)

    def add(self, children: np.ndarray, *, keep_edges: bool) -> None:
        """Store those of these children, as `expand` returns them, that are not here yet."""
        self._reserve_states(self.count + len(children))
        edges = np.empty((len(children), 2), np.int32)
        self.count = insert_children(
            children, self._states, self._info, self.count, self._slots, edges
        )
        if keep_edges:
            self.edges.append(edges)
            self._edge_bytes += edges.nbytes

    def open_states(self, min_bound: int) -> np.ndarray:
        """Return the open states whose bound, as far as it is known, is at least `min_bound`.

        They come by falling size, so that a superset is indexed before its subsets are looked up.
        """
        return _open_states(self.info, min_bound)

    def filter_by_dominance(self, ids: np.ndarray, images: np.ndarray, checked: int) -> np.ndarray:
        """Return the states that are subsets of no entry of the index, and enter them into it.

        `images[c, g]` is the image of the center c under symmetry g, and a state gets an entry for
        each column. The first `checked` entries are known to contain none of these states.
        """
        if self.indexed >= MAX_INDEX_ENTRIES:
            images = images[:, :0].copy()
        self._reserve_entries(self.indexed + len(ids) * images.shape[1])
        self.indexed = _look_up_and_enter(
            self._states, self._info, ids, self._index, self.entries, images, checked, self.indexed
        )
        return self.not_dominated(ids)

    def look_up_in_background(self, ids: np.ndarray, jobs: int) -> Future[int]:
        """Have another thread mark the dominated states, and return how many entries it checked.

        The caller may add entries meanwhile: a subset of a half-written entry is a subset of the whole.
        """
        no_images = np.empty((len(self.matrices.centers), 0), np.uint32)
        arrays = (self._states, self._info, ids, self._index, self.entries, no_images)
        return thread_pool(jobs).submit(_look_up_and_enter, *arrays, 0, self.indexed)

    def not_dominated(self, ids: np.ndarray) -> np.ndarray:
        """Return the states that are not yet marked as dominated."""
        return _not_dominated(self._info, ids)

    def filter_by_colouring(self, ids: np.ndarray, min_bound: int) -> np.ndarray:
        """Return the states whose colouring bound is at least `min_bound`."""
        matrices = self.matrices
        return filter_by_colouring(
            self._states, self._info, ids, min_bound, matrices.inseparable, matrices.singletons
        )

    def highest_open_bound(self, at_least: int, jobs: int) -> int:
        """Return the highest colouring bound of an open state, or `at_least` if that is higher."""
        matrices = self.matrices

        def in_part(start: int) -> int:
            rows = slice(start, start + STATES_PER_TASK)
            return highest_open_bound(
                self.states[rows],
                self.info[rows],
                highest,
                matrices.inseparable,
                matrices.singletons,
            )

        highest = at_least
        for first in range(0, self.count, jobs * STATES_PER_TASK):
            starts = range(first, min(self.count, first + jobs * STATES_PER_TASK), STATES_PER_TASK)
            highest = max(in_parallel(in_part, starts, jobs))
        return highest

    def expand(self, ids: np.ndarray, min_size: int) -> np.ndarray:
        """Return the children of these states with at least `min_size` centers, in any thread."""
        matrices = self.matrices
        return expand(
            self._states,
            self._info,
            ids,
            matrices.near_centers,
            matrices.near_points,
            matrices.far_points,
            matrices.not_near,
            min_size,
        )

    def _reserve_states(self, total: int) -> None:
        if total <= len(self._states):
            return
        capacity = max(MIN_CAPACITY, 1 << total.bit_length())
        self._states = _enlarged(self.states, capacity)
        self._info = _enlarged(self.info, capacity)
        old_slots = self._slots
        self._slots = np.zeros(2 * capacity, np.uint64)
        _rehash(old_slots, self._slots)

    def _reserve_entries(self, total: int) -> None:
        if total <= len(self.entries):
            return
        center_count = len(self.matrices.centers)
        blocks = max(math.ceil(total / lanes.BITS), 2 * len(self._index))
        index = lanes.table(blocks * center_count).view(np.uint64)
        index = index.reshape(blocks, center_count, lanes.WORDS)
        index[: len(self._index)] = self._index
        self._index = index
        self.entries = _enlarged(self.entries[: self.indexed], blocks * lanes.BITS)


def _enlarged(rows: np.ndarray, capacity: int) -> np.ndarray:
    larger = np.empty((capacity, rows.shape[1]), rows.dtype)
    larger[: len(rows)] = rows
    return larger


# The hash table.


@lean_kernel
def insert_children(
    children: np.ndarray,
    states: np.ndarray,
    info: np.ndarray,
    count: int,
    slots: np.ndarray,
    edges: np.ndarray,
) -> int:
    """Append the new children to the first `count` states, and return the new count.

    Every child gets a row of `edges`. `slots` is a hash table with linear probing, whose length is a
    power of two and which is never full. A slot is 0 if it is empty. Otherwise its high half is a
    state's hash, and its low half is 1 + the state's number.
    """
    words = states.shape[1]
    mask = len(slots) - 1
    for i in range(len(children)):
        ahead = min(i + PREFETCH_DISTANCE, len(children) - 1)
        prefetch(slots, as_int(children[ahead, words + 1] >> HALF_BITS) & mask)
        parent = children[i, words]
        hashed = children[i, words + 1] & ~LOW_HALF
        slot = np.int64(hashed >> HALF_BITS) & mask
        while slots[slot]:
            if slots[slot] & ~LOW_HALF == hashed:
                other = np.int64(slots[slot] & LOW_HALF) - 1
                difference = ZERO
                for w in range(words):
                    difference |= states[other, w] ^ children[i, w]
                if not difference:
                    break
            slot = (slot + 1) & mask
        if not slots[slot]:
            for w in range(words):
                states[count, w] = children[i, w]
            size = children[i, words + 1] & LOW_HALF
            info[count, PARENT] = parent
            info[count, SIZE] = size
            info[count, BOUND] = size
            info[count, STATUS] = NEW
            info[count, IS_COLOURED] = False
            count += 1
            slots[slot] = hashed | np.uint64(count)
        edges[i, SOURCE] = parent
        edges[i, TARGET] = (slots[slot] & LOW_HALF) - ONE
    return count


@lean_kernel
def _rehash(old_slots: np.ndarray, slots: np.ndarray) -> None:
    mask = len(slots) - 1
    for i in range(len(old_slots)):
        if old_slots[i]:
            slot = np.int64(old_slots[i] >> HALF_BITS) & mask
            while slots[slot]:
                slot = (slot + 1) & mask
            slots[slot] = old_slots[i]


# Selecting states.


@kernel
def _open_states(info: np.ndarray, min_bound: int) -> np.ndarray:
    """Return the open states whose BOUND is at least `min_bound`, by falling size."""
    ids = np.empty(len(info), np.int64)
    count = 0
    for state in range(len(info)):
        if info[state, BOUND] >= min_bound and info[state, STATUS] < EXPANDED:
            ids[count] = state
            count += 1
    return _by_falling_size(info, ids[:count])


@kernel
def _by_falling_size(info: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """Sort the states by a stable counting sort."""
    largest = 0
    for state in ids:
        largest = max(largest, info[state, SIZE])
    starts = np.zeros(largest + 2, np.int64)
    for state in ids:
        starts[largest - info[state, SIZE] + 1] += 1
    for rank in range(largest):
        starts[rank + 1] += starts[rank]
    ordered = np.empty(len(ids), np.int64)
    for state in ids:
        rank = largest - info[state, SIZE]
        ordered[starts[rank]] = state
        starts[rank] += 1
    return ordered


@kernel
def _not_dominated(info: np.ndarray, ids: np.ndarray) -> np.ndarray:
    kept = np.empty(len(ids), np.int64)
    count = 0
    for state in ids:
        if info[state, STATUS] < 0:
            kept[count] = state
            count += 1
    return kept[:count]


# The dominance index.


@kernel
def _look_up_and_enter(
    states: np.ndarray,
    info: np.ndarray,
    ids: np.ndarray,
    index: np.ndarray,
    entries: np.ndarray,
    images: np.ndarray,
    checked: int,
    indexed: int,
) -> int:
    """Mark each NEW state as dominated, or else enter its images. Return the new number of entries.

    The index has `indexed` entries, of which the first `checked` need no search. If `images` has no
    column, then only these states' rows of `info` are written, so that threads can share the work.
    """
    centers = np.empty(64 * states.shape[1], np.int64)
    scratch = np.empty(lanes.WORDS, np.uint64)
    for state in ids:
        if info[state, STATUS] != NEW:
            continue
        size = members(states[state], centers)
        blocks = (indexed + lanes.BITS - 1) // lanes.BITS
        superset = find_superset(centers, size, index, checked // lanes.BITS, blocks, scratch)
        if superset != NO_ENTRY:
            info[state, STATUS] = superset
            continue
        for symmetry in range(images.shape[1]):
            block = indexed // lanes.BITS
            word = (indexed % lanes.BITS) >> 6
            bit = ONE << np.uint64(indexed & 63)
            for i in range(size):
                index[block, images[centers[i], symmetry], word] |= bit
            entries[indexed, ENTRY_STATE] = state
            entries[indexed, ENTRY_SYMMETRY] = symmetry
            indexed += 1
            info[state, STATUS] = INDEXED
    return indexed


@lean_kernel
def find_superset(
    centers: np.ndarray, size: int, index: np.ndarray, first: int, stop: int, scratch: np.ndarray
) -> int:
    """Return an entry in the blocks `range(first, stop)` that contains `centers[:size]`, or NO_ENTRY."""
    if not size:
        return NO_ENTRY
    # Centers that are adjacent in the order are often alike. The intersection empties sooner if they
    # are taken in turn from both ends, and from the middle outwards.
    quarter = (size + 3) >> 2
    # The newest entries are the nearest in size, and the likeliest supersets.
    for block in range(stop - 1, first - 1, -1):
        base = block * index.shape[1]
        common = lanes.plus(-1, 0)
        for i in range(quarter):
            common = lanes.both(common, lanes.row(index, base + centers[i]))
            common = lanes.both(common, lanes.row(index, base + centers[size - 1 - i]))
            common = lanes.both(common, lanes.row(index, base + centers[(size - 1) // 2 - i]))
            common = lanes.both(common, lanes.row(index, base + centers[size // 2 + i]))
            if not lanes.any_bit(common):
                break
        else:
            lanes.set_row(scratch, 0, common)
            for w in range(lanes.WORDS):
                if scratch[w]:
                    return block * lanes.BITS + 64 * w + lowest_bit(scratch[w])
    return NO_ENTRY
