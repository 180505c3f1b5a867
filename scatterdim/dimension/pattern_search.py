"""The longest comatching or ladder for given near and far, by a beam search that can be exhaustive.

Problem. Both are scatterings with a condition on the later points too. In a comatching each center is
near all later points, and in a ladder it is far from them.

Method. A *state* is the set of the centers and points that may still follow. The pair (x, p) keeps the
centers that are near p, and the points that are near x or, in a ladder, far from x. Layer d holds the
states after d pairs, and two rules prune them, as in `exhaustive`:

- Bound. A point *separates* x from y if it is far from x and near y. Any two centers of a comatching
  are separated both ways, and those of a ladder one way. So a greedy colouring of the separated centers
  bounds the pairs that can follow.
- Dominance. A state is discarded if it is a subset of another in its layer.

The order of a comatching's pairs does not matter, so a center that has been branched on is left out of
the later branches, as in Tomita and Seki's search for a maximum clique (2003).

Invariant. A pass that has kept every undominated state of every layer has found a longest sequence.

A state is one bit set, in which the centers come first and the points after them.
"""

from typing import NamedTuple

import numpy as np

from scatterdim.compiled import lanes
from scatterdim.compiled.bitsets import ONE, ZERO, members, pack
from scatterdim.compiled.kernels import kernel, lean_kernel
from scatterdim.definitions.scattering import Pairs, Pattern
from scatterdim.dimension.layer import NO_ENTRY, find_superset
from scatterdim.dimension.states import doubled
from scatterdim.running.budget import Budget

# A child's row holds its state, and then these four words. The score is its number of centers times
# its number of points, so a superset never scores less.
PARENT, CENTER, POINT, SCORE = range(-4, 0)
EXTRA_WORDS = 4
# One kernel call takes about this many operations on words, so that the time limit is noticed promptly.
OPERATIONS_PER_CALL = 2**24
# The children of one layer may take this many bytes.
LAYER_BYTES = 2**28


class PassOutcome(NamedTuple):
    # The longest sequence found, as (column, row) pairs, or [] if none is longer than the cutoff.
    pairs: Pairs
    # Whether no sequence is longer than both that and the cutoff.
    is_complete: bool
    # Whether a layer ran out of memory, so that a wider pass cannot be complete either.
    is_full: bool = False


class PatternSearch:
    """The search for one pair of relations near and far, which must not overlap.

    `near` and `far` are Boolean, with a row for each point and a column for each center.
    """

    def __init__(self, near: np.ndarray, far: np.ndarray, pattern: Pattern) -> None:
        self._is_ladder = pattern is Pattern.LADDER
        self._center_count = near.shape[1]
        self._vertex_count = sum(near.shape)
        self._near = _on_all_vertices(near, near)
        self._far = _on_all_vertices(far, far)
        # Row v is the set of the vertices that may follow a pair with v in it.
        self._allowed = _on_all_vertices(near, far if self._is_ladder else near, own_side=True)
        self._root = _root(self._near, self._far)

    def colouring_bound(self) -> int:
        """Return an upper bound on the length that takes no search."""
        centers = np.empty(self._vertex_count, np.int64)
        count = _members_below(self._root[0, :PARENT], self._center_count, centers)
        colours = _colours(self._root[0], centers[:count], self._near, self._far, self._is_ladder)
        return int(colours.max(initial=0))

    def run_pass(self, width: int, cutoff: int, budget: Budget) -> PassOutcome:
        """Seek a sequence longer than `cutoff`, and keep at most `width` states of each layer."""
        layers = [self._root]
        is_complete = True
        is_full = False
        while not budget.spent:
            children, is_whole = self._children(layers[-1], cutoff + 2 - len(layers), budget)
            is_full |= not (is_whole or budget.spent)
            if not len(children):
                is_complete &= is_whole
                break
            layer, is_uncut = self._undominated(children, width, budget)
            is_complete &= is_whole and is_uncut
            layers.append(layer)
        else:
            is_complete = False
        pairs = self._pairs_of(layers) if len(layers) - 1 > cutoff else []
        return PassOutcome(pairs, is_complete, is_full)

    def _children(self, layer: np.ndarray, wanted: int, budget: Budget) -> tuple[np.ndarray, bool]:
        """Return the children on the way to `wanted` more pairs, and whether those are all of them."""
        batch = max(1, OPERATIONS_PER_CALL // (self._vertex_count**2 * layer.shape[1]))
        relations = (self._near, self._far, self._allowed, self._center_count, self._is_ladder)
        parts: list[np.ndarray] = []
        used_bytes = 0
        for start in range(0, len(layer), batch):
            if parts and (budget.spent or used_bytes > LAYER_BYTES):
                return np.concatenate(parts), False
            parts.append(_expand(layer, start, min(start + batch, len(layer)), wanted, *relations))
            used_bytes += parts[-1].nbytes
        return np.concatenate(parts), True

    def _undominated(
        self, children: np.ndarray, width: int, budget: Budget
    ) -> tuple[np.ndarray, bool]:
        """Return the best `width` children that lie in no other, and whether those are all of them."""
        order = np.argsort(~children[:, SCORE], kind="stable")
        kept = np.empty(min(width + 1, len(order)), np.int64)
        blocks = len(kept) // lanes.BITS + 1
        index = np.zeros((blocks, self._vertex_count, lanes.WORDS), np.uint64)
        batch = max(1, OPERATIONS_PER_CALL // (blocks * self._vertex_count))
        count = 0
        for start in range(0, len(order), batch):
            count = _keep_undominated(children, order[start : start + batch], index, kept, count)
            if count > width or budget.spent:
                return children[kept[: min(count, width)]], False
        return children[kept[:count]], True

    def _pairs_of(self, layers: list[np.ndarray]) -> Pairs:
        """Follow the parents back from the first state of the last layer."""
        pairs = []
        state = 0
        for layer in reversed(layers[1:]):
            state, center, point = layer[state, PARENT:SCORE].tolist()
            pairs.append((center, point - self._center_count))
        return pairs[::-1]


def _on_all_vertices(
    of_points: np.ndarray, of_centers: np.ndarray, own_side: bool = False
) -> np.ndarray:
    """Return a bit set for each center and then each point, from two matrices of points by centers."""
    center_count = of_points.shape[1]
    related = np.full((sum(of_points.shape),) * 2, own_side)
    related[center_count:, :center_count] = of_points
    related[:center_count, center_count:] = of_centers.T
    return pack(related)


@kernel
def _root(near: np.ndarray, far: np.ndarray) -> np.ndarray:
    """Return the first layer. It leaves out each vertex that another can replace in any sequence."""
    count, words = near.shape
    root = np.zeros((1, words + EXTRA_WORDS), np.uint64)
    for vertex in range(count):
        root[0, vertex >> 6] |= ONE << np.uint64(vertex & 63)
    for vertex in range(count):
        for other in range(count):
            if other != vertex and root[0, other >> 6] >> np.uint64(other & 63) & ONE:
                w = 0
                while w < words and not (
                    near[vertex, w] & ~near[other, w] | far[vertex, w] & ~far[other, w]
                ):
                    w += 1
                if w == words:
                    root[0, vertex >> 6] ^= ONE << np.uint64(vertex & 63)
                    break
    return root


@lean_kernel
def _members_below(row: np.ndarray, end: int, out: np.ndarray) -> int:
    """Write the members into `out`, and return how many of them are below `end`."""
    count = members(row, out)
    while count and out[count - 1] >= end:
        count -= 1
    return count


@kernel
def _colours(
    state: np.ndarray, centers: np.ndarray, near: np.ndarray, far: np.ndarray, is_ladder: bool
) -> np.ndarray:
    """Give the centers colours from 1 on, such that a sequence in the state has each at most once."""
    words = near.shape[1]
    colours = np.empty(len(centers), np.int64)
    classes = np.zeros((len(centers), words), np.uint64)
    # Row 0 has the centers that can follow a center, and row 1 those that can come before it.
    separated = np.empty((2, words), np.uint64)
    scratch = np.empty(words, np.uint64)
    points = np.empty(len(near), np.int64)
    for position, center in enumerate(centers):
        for row, (to_points, to_centers) in enumerate(((far, near), (near, far))):
            for w in range(words):
                scratch[w] = state[w] & to_points[center, w]
                separated[row, w] = ZERO
            for i in range(members(scratch, points)):
                for w in range(words):
                    separated[row, w] |= to_centers[points[i], w]
        for w in range(words):
            either = separated[0, w] | separated[1, w]
            scratch[w] = either if is_ladder else separated[0, w] & separated[1, w]
        colour = 0
        while _meet(classes, colour, scratch):
            colour += 1
        classes[colour, center >> 6] |= ONE << np.uint64(center & 63)
        colours[position] = colour + 1
    return colours


@lean_kernel
def _meet(rows: np.ndarray, row: int, other: np.ndarray) -> bool:
    """Return whether a row of a bit matrix has a member in common with another set."""
    common = ZERO
    for w in range(rows.shape[1]):
        common |= rows[row, w] & other[w]
    return common != ZERO


@kernel
def _expand(
    layer: np.ndarray,
    start: int,
    stop: int,
    wanted: int,
    near: np.ndarray,
    far: np.ndarray,
    allowed: np.ndarray,
    center_count: int,
    is_ladder: bool,
) -> np.ndarray:
    """Return the children of `layer[start:stop]` that may lead to `wanted` pairs, their own included."""
    vertex_count, words = near.shape
    children = np.empty((2 * vertex_count, words + EXTRA_WORDS), np.uint64)
    count = 0
    vertices = np.empty(vertex_count, np.int64)
    scratch = np.empty(vertex_count, np.int64)
    state = np.empty(words, np.uint64)
    after_center = np.empty(words, np.uint64)
    own_points = np.empty(words, np.uint64)
    for parent in range(start, stop):
        state[:] = layer[parent, :words]
        centers = vertices[: _members_below(state, center_count, vertices)].copy()
        colours = _colours(state, centers, near, far, is_ladder)
        if not len(centers) or colours.max() < wanted:
            continue
        if is_ladder:
            centers = centers[: _move_best_to_front(centers, len(centers), state, allowed)]
        else:
            # Every long enough comatching has a center of a colour from `wanted` on.
            centers = centers[colours >= wanted]
        for center in centers:
            if count + vertex_count > len(children):
                children = doubled(children, count)
            if not is_ladder:
                state[center >> 6] ^= ONE << np.uint64(center & 63)
            for w in range(words):
                after_center[w] = state[w] & allowed[center, w]
                own_points[w] = state[w] & far[center, w]
            if _trim(after_center, far, center_count, scratch)[0] < wanted - 1:
                continue
            point_count = members(own_points, vertices)
            for i in range(_move_best_to_front(vertices, point_count, after_center, near)):
                child = children[count, :words]
                for w in range(words):
                    child[w] = after_center[w] & allowed[vertices[i], w]
                most_pairs, score = _trim(child, far, center_count, scratch)
                if most_pairs >= wanted - 1:
                    children[count, PARENT] = parent
                    children[count, CENTER] = center
                    children[count, POINT] = vertices[i]
                    children[count, SCORE] = score
                    count += 1
    return children[:count].copy()


@lean_kernel
def _trim(
    state: np.ndarray, far: np.ndarray, center_count: int, scratch: np.ndarray
) -> tuple[int, int]:
    """Remove the vertices that are far from none. Return the size of the smaller side, and the score."""
    centers = points = 0
    for i in range(members(state, scratch)):
        vertex = scratch[i]
        if not _meet(far, vertex, state):
            state[vertex >> 6] ^= ONE << np.uint64(vertex & 63)
        elif vertex < center_count:
            centers += 1
        else:
            points += 1
    return min(centers, points), centers * points


@lean_kernel
def _move_best_to_front(
    vertices: np.ndarray, count: int, state: np.ndarray, keeps: np.ndarray
) -> int:
    """Of the first `count` vertices, find one for each maximal set `state & keeps[vertex]`.

    Write them over the start of `vertices`, and return their number.
    """
    best = 0
    for i in range(count):
        vertex = vertices[i]
        j = 0
        while j < best and _extra(keeps, vertex, vertices[j], state):
            if _extra(keeps, vertices[j], vertex, state):
                j += 1
            else:
                best -= 1
                vertices[j] = vertices[best]
        if j == best:
            vertices[best] = vertex
            best += 1
    return best


@lean_kernel
def _extra(keeps: np.ndarray, vertex: int, other: int, state: np.ndarray) -> bool:
    """Return whether one vertex keeps a member of the state that the other does not."""
    extra = ZERO
    for w in range(keeps.shape[1]):
        extra |= keeps[vertex, w] & ~keeps[other, w] & state[w]
    return extra != ZERO


@kernel
def _keep_undominated(
    children: np.ndarray, ids: np.ndarray, index: np.ndarray, kept: np.ndarray, count: int
) -> int:
    """Append to `kept[:count]` the children that lie in none of it, while it has room. Return its length.

    `index` is a dominance index of the kept children, as `layer` describes it.
    """
    vertices = np.empty(index.shape[1], np.int64)
    scratch = np.empty(lanes.WORDS, np.uint64)
    for child in ids:
        if count == len(kept):
            break
        size = members(children[child, :PARENT], vertices)
        blocks = (count + lanes.BITS - 1) // lanes.BITS
        if count and (
            not size or find_superset(vertices, size, index, 0, blocks, scratch) != NO_ENTRY
        ):
            continue
        for i in range(size):
            index[count // lanes.BITS, vertices[i], count % lanes.BITS >> 6] |= ONE << np.uint64(
                count & 63
            )
        kept[count] = child
        count += 1
    return count
