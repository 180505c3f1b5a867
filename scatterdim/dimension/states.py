"""The two compiled steps of the branch and bound: bounding a state, and generating its children.

A *state* is a set of centers, stored as a row of 64-bit words. An array `states` holds one in each
row, and the array `info` beside it holds what the search knows about each. `exhaustive` describes
the search, and `RelationMatrices` the matrices that these kernels read.
"""

import numpy as np

from scatterdim.compiled import lanes
from scatterdim.compiled.bitsets import FIRST_MIXER, ONE, SECOND_MIXER, ZERO, members
from scatterdim.compiled.kernels import kernel, lean_kernel, lowest_bit, popcount

# The columns of `info`. PARENT is a state's number in the previous layer. BOUND is an upper bound on
# the moves that can follow: the state's SIZE until it IS_COLOURED, and then its number of colours.
INFO_COLUMNS = 5
PARENT, SIZE, BOUND, STATUS, IS_COLOURED = range(INFO_COLUMNS)
# The values of STATUS. A state is *open* if it is NEW, or INDEXED (entered into the dominance index).
# A status of 0 or more means that it is dominated, and is the number of the entry that contains it.
NEW, INDEXED, EXPANDED = range(-3, 0)

# A child's row holds its state and two more words: its parent, and then its hash in the high half
# with its size in the low half.
EXTRA_WORDS = 2
HALF_BITS = np.uint64(32)
LOW_HALF = np.uint64(2**32 - 1)
# The buffer of children starts with this many rows for each parent, and doubles when it must.
EXPECTED_CHILDREN = 12
# Moves are sorted only roughly by loss: each bucket of losses is one over this wider than its start.
LOSS_BUCKET_DIVISOR = 8
# A root with more centers than this keeps all its children. Its moves lose nearly all centers, so
# comparing them is costly, and few of its children lie inside another.
MAX_FILTERED_ROOT = 1024


# Bounding.


@lean_kernel
def _colour(
    states: np.ndarray,
    info: np.ndarray,
    state: int,
    inseparable: np.ndarray,
    singletons: int,
    scratch: np.ndarray,
) -> None:
    """Set a state's BOUND to the number of classes in its greedy colouring, unless that is done.

    A class starts with the lowest uncoloured center, and takes in order each center that is
    inseparable from all its members. The checker colours in exactly the same way.

    The first `singletons` centers are each a class alone. `scratch` has two rows of words: row 0
    holds the uncoloured centers, and row 1 those that may still join the current class.
    """
    if info[state, IS_COLOURED]:
        return
    info[state, IS_COLOURED] = True
    words = states.shape[1]
    colours = 0
    for w in range(words):
        word = states[state, w]
        alone = min(64, max(0, singletons - 64 * w))
        if alone < 64:
            scratch[0, w] = word >> np.uint64(alone) << np.uint64(alone)
        else:
            scratch[0, w] = ZERO
        colours += popcount(word ^ scratch[0, w])
    first = 0
    while first < words:
        if not scratch[0, first]:
            first += 1
            continue
        colours += 1
        # The candidates for this class are in the words `low` to `high` of the row `source`.
        source = 0
        low = first
        high = words - 1
        while low <= high:
            bit = lowest_bit(scratch[source, low])
            scratch[0, low] ^= ONE << np.uint64(bit)
            center = np.uint64(64 * low + bit)
            start = low
            stop = high + 1
            low = words
            high = -1
            # Unsigned indices spare numba's test for negative ones, and the loop has no branch.
            for w in range(start, stop):
                word = scratch[source, np.uint64(w)] & inseparable[center, np.uint64(w)]
                scratch[1, np.uint64(w)] = word
                low = min(low, w if word else words)
                high = w if word else high
            source = 1
    info[state, BOUND] = colours


@kernel
def filter_by_colouring(
    states: np.ndarray,
    info: np.ndarray,
    ids: np.ndarray,
    min_bound: int,
    inseparable: np.ndarray,
    singletons: int,
) -> np.ndarray:
    """Colour the states with the numbers `ids`, and return those with at least `min_bound` colours."""
    scratch = np.empty((2, states.shape[1]), np.uint64)
    kept = np.empty(len(ids), np.int64)
    count = 0
    for state in ids:
        _colour(states, info, state, inseparable, singletons, scratch)
        if info[state, BOUND] >= min_bound:
            kept[count] = state
            count += 1
    return kept[:count]


@kernel
def highest_open_bound(
    states: np.ndarray, info: np.ndarray, at_least: int, inseparable: np.ndarray, singletons: int
) -> int:
    """Return the highest colouring bound of an open state, or `at_least` if that is higher.

    Only the states that could raise the result are coloured.
    """
    scratch = np.empty((2, states.shape[1]), np.uint64)
    highest = at_least
    for state in range(len(info)):
        if info[state, STATUS] < EXPANDED and info[state, BOUND] > highest:
            _colour(states, info, state, inseparable, singletons, scratch)
            highest = max(highest, info[state, BOUND])
    return highest


# Branching.


@kernel
def expand(
    states: np.ndarray,
    info: np.ndarray,
    parents: np.ndarray,
    near_centers: np.ndarray,
    near_points: np.ndarray,
    far_points: np.ndarray,
    not_near: np.ndarray,
    min_size: int,
) -> np.ndarray:
    """Mark the parents as expanded, and return rows for their children.

    Every child with at least `min_size` centers is a subset of one that is returned for the same
    parent. The *loss* of a move is the number of centers that it removes. Moves are made by rising
    loss, and each strikes off the moves that it dominates, so nearly all children are maximal.
    """
    point_count, words = near_centers.shape
    capacity = EXPECTED_CHILDREN * len(parents) + point_count
    children = np.empty((capacity, words + EXTRA_WORDS), np.uint64)
    moves = np.empty(near_points.shape[1], np.uint64)
    losses = np.empty((not_near.shape[1] // lanes.WIDTH, lanes.WIDTH), np.int8)
    centers = np.empty(64 * words, np.int64)
    count = 0
    for parent in parents:
        if count + point_count > len(children):
            children = doubled(children, count)
        info[parent, STATUS] = EXPANDED
        size = members(states[parent], centers)
        # A loss is counted in one byte, so all higher losses count as `lanes.HIGHEST`.
        max_loss = max(0, min(size - min_size, lanes.HIGHEST))
        _find_moves(centers, size, far_points, not_near, max_loss, moves, losses)
        is_root = size == len(near_points)
        drop_dominated = not is_root or size <= MAX_FILTERED_ROOT
        loss = 0
        while loss < max_loss:
            loss = min(max_loss, loss + 1 + loss // LOSS_BUCKET_DIVISOR)
            moves_left = ZERO
            for vector in range(len(losses)):
                # One vector has the losses of 128 points, which are two words of `moves`.
                in_bucket = lanes.at_least(loss, lanes.row(losses, vector))
                for half in range(2):
                    w = 2 * vector + half
                    while moves[w] & in_bucket[half]:
                        point = 64 * w + lowest_bit(moves[w] & in_bucket[half])
                        child_size = _make_move(
                            states,
                            parent,
                            point,
                            near_centers,
                            near_points,
                            moves,
                            children,
                            count,
                            drop_dominated,
                        )
                        if child_size >= min_size:
                            count += 1
                    moves_left |= moves[w]
            if not moves_left:
                break
    return children[:count]


@lean_kernel
def _find_moves(
    centers: np.ndarray,
    size: int,
    far_points: np.ndarray,
    not_near: np.ndarray,
    max_loss: int,
    moves: np.ndarray,
    losses: np.ndarray,
) -> None:
    """Find the moves from the state whose members are `centers[:size]`.

    `losses` gets the loss of every point. The bit set `moves` gets the points that are far from some
    member, and lose at most `max_loss` members.
    """
    blocks = far_points.shape[1] // lanes.WORDS
    for block in range(blocks):
        far_from_some = lanes.plus(0, 0)
        for i in range(size):
            far = lanes.row(far_points, centers[i] * blocks + block)
            far_from_some = lanes.either(far_from_some, far)
        lanes.set_row(moves, block, far_from_some)
    vectors = len(losses)
    for vector in range(vectors):
        total = lanes.plus(0, 0)
        for i in range(size):
            total = lanes.plus(total, lanes.row(not_near, centers[i] * vectors + vector))
        lanes.set_row(losses, vector, total)
        loses_few = lanes.at_least(max_loss, total)
        moves[2 * vector] &= loses_few[0]
        moves[2 * vector + 1] &= loses_few[1]


@lean_kernel
def _make_move(
    states: np.ndarray,
    parent: int,
    point: int,
    near_centers: np.ndarray,
    near_points: np.ndarray,
    moves: np.ndarray,
    children: np.ndarray,
    row: int,
    drop_dominated: bool,
) -> int:
    """Write the child that `point` leads to into `children[row]`, and return its size.

    The point is removed from `moves`. With `drop_dominated`, so is every point whose child is a
    subset of this one.
    """
    words = states.shape[1]
    blocks = near_points.shape[1] // lanes.WORDS
    moves[point >> 6] ^= ONE << np.uint64(point & 63)
    for block in range(blocks if drop_dominated else 0):
        if not lanes.any_bit(lanes.row(moves, block)):
            continue
        # Another move is undominated only if it keeps some center that this one loses.
        keeps_a_lost_center = lanes.plus(0, 0)
        for w in range(words):
            lost = states[parent, w] & ~near_centers[point, w]
            while lost:
                center = 64 * w + lowest_bit(lost)
                lost &= lost - ONE
                near = lanes.row(near_points, center * blocks + block)
                keeps_a_lost_center = lanes.either(keeps_a_lost_center, near)
        lanes.set_row(moves, block, lanes.both(lanes.row(moves, block), keeps_a_lost_center))
    size = 0
    hashed = ZERO
    for w in range(words):
        word = states[parent, w] & near_centers[point, w]
        children[row, w] = word
        size += popcount(word)
        hashed = (hashed ^ word) * FIRST_MIXER
        hashed ^= hashed >> np.uint64(29)
    children[row, words] = parent
    children[row, words + 1] = (hashed * SECOND_MIXER & ~LOW_HALF) | np.uint64(size)
    return size


@kernel
def doubled(rows: np.ndarray, used: int) -> np.ndarray:
    """Return an array with twice as many rows, of which the first `used` are copied."""
    larger = np.empty((2 * len(rows), rows.shape[1]), np.uint64)
    for i in range(used):
        for w in range(rows.shape[1]):
            larger[i, w] = rows[i, w]
    return larger
