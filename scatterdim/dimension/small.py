"""The exhaustive search in one kernel call, for instances on which Python's overhead would dominate.

Problem. Find a longest scattering at any of several radii, among few centers.

Method. A state is the set of centers that are near all points played so far, as the bits of one
integer. Compiled, that is a machine word, and in Python it may be longer. The search goes depth first.
It follows only the maximal children of a state, the largest first. It skips a state whose colouring
bound is too low, or which it has met at the same depth or deeper. `exhaustive` and `matrices` justify
these rules. It records no proof.
"""

from bisect import bisect_right

import numpy as np

from scatterdim.compiled.kernels import KernelGroup, kernel, lean_kernel, lowest_bit, popcount
from scatterdim.definitions.scattering import Pairs
from scatterdim.dimension.radii import FIXED_RADIUS, DimensionProblem

# A compiled state must fit into a signed word.
MOST_CENTERS = 62
# Up to this many centers and states, one kernel call is quicker than the layered search.
MAX_SMALL_CENTERS = 32
MAX_SMALL_STATES = 4_000
# In Python, these states, or the cells of the table at all radii together, take about a second.
MOST_STATES_IN_PYTHON = 16_000
MOST_CELLS_IN_PYTHON = 250_000
# The length that the kernel returns when it has expanded too many states.
GAVE_UP = -1

# The table of visited states has at most this many slots, a prime. A new state overwrites an old one.
MOST_SLOTS = 32_749
# The columns of the stack and of the path: a state, the point that led to it, and its depth.
STATE, POINT, DEPTH = range(3)


def longest_in_tiny_space(problem: DimensionProblem, *, in_python: bool) -> Pairs | None:
    """Return a longest scattering of the problem, or None if the search has given up.

    `in_python` says that the kernels run uncompiled, which allows more centers but less work.
    """
    space = problem.space
    table = space.keys(space.points, space.centers)
    cells = table.ravel().tolist()
    keys = sorted({0, *cells})
    if problem.radius is None:
        numerator, denominator = problem.stretch.as_integer_ratio()
        radii = [(key, key * numerator // denominator) for key in keys]
    else:
        fixed = problem.radii(FIXED_RADIUS)
        radii = [(fixed.near_key, fixed.far_key)]
    if in_python and len(radii) * len(cells) > MOST_CELLS_IN_PYTHON:
        return None
    # Keys can have any size, so the kernel gets their ranks. An infinite key is above all bounds.
    finite = [key for key in keys if key < space.infinite]
    bounds = [[bisect_right(finite, bound) - 1 for bound in radius] for radius in radii]
    rank_of = {key: rank for rank, key in enumerate(keys)}
    ranks = np.array([rank_of[key] for key in cells], np.int32).reshape(table.shape)
    max_states = MOST_STATES_IN_PYTHON if in_python else MAX_SMALL_STATES * len(bounds)
    pairs = _longest(ranks, bounds, 0, max_states, object if in_python else np.int64)
    if pairs is None:
        return None
    centers, points = space.centers.tolist(), space.points.tolist()
    return [(centers[column], points[row]) for column, row in pairs]


def longest_in_small_instance(
    near: np.ndarray, far: np.ndarray, cutoff: int = 0, max_states: int = MAX_SMALL_STATES
) -> Pairs | None:
    """Return a longest scattering, or [] if none is longer than `cutoff`.

    `near` and `far` are Boolean, with a row for each point and a column for each center, and the
    result has (column, row) pairs. It is None if the search needs more than `max_states` states.
    """
    signs = np.subtract(far, near, dtype=np.int32, order="C")
    return _longest(signs, [[-1, 0]], cutoff, max_states, np.int64)


def _longest(
    table: np.ndarray, radii: list[list[int]], cutoff: int, max_states: int, word: type
) -> Pairs | None:
    assert table.shape[1] <= MOST_CENTERS or word is object
    pairs: np.ndarray = np.empty((table.shape[1], 2), word)
    length = longest_at_radii(table, np.array(radii, np.int64), cutoff, max_states, pairs)
    if length == GAVE_UP:
        return None
    return [(column, row) for column, row in pairs[:length].tolist()] if length > cutoff else []


@kernel
def longest_at_radii(
    table: np.ndarray, radii: np.ndarray, cutoff: int, max_states: int, pairs: np.ndarray
) -> int:
    """Return the greatest length at any of the radii, or `cutoff` if that is greater, or GAVE_UP.

    `table` has a row of keys for each point, and a column for each center. A row (a, b) of `radii`
    says that keys up to a are near, and those above b are far. A scattering that is longer than
    `cutoff` is written into `pairs`, as rows (center, point). Its dtype is also that of the states.
    """
    point_count, center_count = table.shape
    near = np.empty(point_count, pairs.dtype)
    far = np.empty(point_count, pairs.dtype)
    separated = np.empty(center_count, pairs.dtype)
    stack = np.empty((point_count * center_count + 1, 3), pairs.dtype)
    path = np.empty((center_count + 1, 2), pairs.dtype)
    slot_count = min(1 << min(center_count, MOST_CENTERS), MOST_SLOTS)
    visited = np.empty(slot_count, pairs.dtype)
    visited_depth = np.empty(slot_count, np.int8)
    best = cutoff
    states_left = max_states
    for radius in range(len(radii)):
        root = _relate(table, radii[radius, 0], radii[radius, 1], near, far, separated)
        visited_depth.fill(-1)
        stack[0, STATE] = root
        stack[0, POINT] = stack[0, DEPTH] = 0
        top = 1
        while top:
            top -= 1
            state = stack[top, STATE]
            depth = stack[top, DEPTH]
            slot = state % slot_count
            if visited_depth[slot] >= depth and visited[slot] == state:
                continue
            visited[slot] = state
            visited_depth[slot] = depth
            path[depth, STATE] = state
            path[depth, POINT] = stack[top, POINT]
            if depth > best:
                best = depth
                for step in range(depth):
                    point = path[step + 1, POINT]
                    pairs[step, 0] = lowest_bit(path[step, STATE] & far[point])
                    pairs[step, 1] = point
            if _has_more_colours(state, separated, best - depth):
                states_left -= 1
                if states_left < 0:
                    return GAVE_UP
                top = _push_children(state, depth + 1, best - depth, near, far, stack, top)
    return best


@lean_kernel
def _relate(
    table: np.ndarray,
    near_key: int,
    far_key: int,
    near: np.ndarray,
    far: np.ndarray,
    separated: np.ndarray,
) -> int:
    """Fill in the centers near and far from each point, and those separated from each center.

    Return the centers that are far from some point. No others can occur in a scattering.
    """
    point_count, center_count = table.shape
    for center in range(center_count):
        separated[center] = 0
    useful = 0
    for point in range(point_count):
        near_centers = far_centers = 0
        for center in range(center_count):
            near_centers |= int(table[point, center] <= near_key) << center
            far_centers |= int(table[point, center] > far_key) << center
        near[point] = near_centers
        far[point] = far_centers
        useful |= far_centers
        for center in range(center_count):
            if near_centers >> center & 1:
                separated[center] |= far_centers
            if far_centers >> center & 1:
                separated[center] |= near_centers
    return useful


@lean_kernel
def _has_more_colours(state: int, separated: np.ndarray, limit: int) -> bool:
    """Tell whether a greedy colouring of the state, by inseparable centers, has over `limit` classes."""
    if popcount(state) <= limit:
        return False
    uncoloured = state
    for _ in range(limit):
        candidates = uncoloured
        while candidates:
            center = lowest_bit(candidates)
            uncoloured ^= 1 << center
            candidates &= uncoloured & ~separated[center]
    return uncoloured != 0


@lean_kernel
def _push_children(
    state: int,
    depth: int,
    min_size: int,
    near: np.ndarray,
    far: np.ndarray,
    stack: np.ndarray,
    bottom: int,
) -> int:
    """Push the maximal children with at least `min_size` centers, by rising size. Return the new top."""
    top = bottom
    for point in range(len(near)):
        child = state & near[point]
        if not state & far[point] or popcount(child) < min_size:
            continue
        is_maximal = True
        for row in range(bottom, top):
            is_maximal &= child & ~stack[row, STATE] != 0
        if not is_maximal:
            continue
        kept = bottom
        for row in range(bottom, top):
            if stack[row, STATE] & ~child:
                stack[kept, STATE] = stack[row, STATE]
                stack[kept, POINT] = stack[row, POINT]
                kept += 1
        top = kept + 1
        while kept > bottom and popcount(stack[kept - 1, STATE]) >= popcount(child):
            stack[kept, STATE] = stack[kept - 1, STATE]
            stack[kept, POINT] = stack[kept - 1, POINT]
            kept -= 1
        stack[kept, STATE] = child
        stack[kept, POINT] = point
        stack[top - 1, DEPTH] = depth
    return top


def _search_one_pair() -> None:
    far = np.ones((1, 1), bool)
    longest_in_small_instance(~far, far)


SMALL_KERNELS = KernelGroup(_search_one_pair, compile_seconds=2)
