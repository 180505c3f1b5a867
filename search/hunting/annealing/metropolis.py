"""The annealer's inner loop, and its moves.

A step copies the current state, changes the copy by one random move, recomputes its distances, and
repairs its scattering (repair.py). A copy that has lost k pairs is accepted with probability exp(−k/T).
The allowed loss is drawn first, so that a repair can give up early when far too many pairs break.
No move leaves the class, because only the edges of the host ever have weights.
"""

import math

import numpy as np

from scatterdim.compiled import lanes
from scatterdim.compiled.kernels import as_int, lean_kernel
from search.hunting.annealing import hosts
from search.hunting.annealing.random_draws import (
    random_below,
    random_member,
    uniform,
    with_probability,
)
from search.hunting.annealing.repair import has_terminal_distance, repair, update_distances
from search.hunting.annealing.state import (
    LENGTH,
    NOT_IN_HOST,
    PAIR_COLUMNS,
    SIZE,
    AnnealingState,
    HostKind,
    RunConstants,
    Workspace,
    copy_state,
    terminal_count,
)

# A growing core tries to add a vertex once in this many steps.
STEPS_PER_NEW_VERTEX = 16

# In all the other steps, a uniform draw picks the first move whose threshold is above it. The rest of the
# draws relocate a vertex.
DROP_PAIRS_BELOW = 0.05
REWEIGH_BELOW = 0.55
REARRANGE_BELOW = 0.8

# The repair may add new pairs for those that a move breaks. But a move is rejected early if it breaks
# this many more than it is allowed to lose.
MOST_REGAINED_PAIRS = 3
# The probability that the repair lets centers grow heavier by 1.
HEAVIER_PROBABILITY = 0.2


@lean_kernel
def metropolis_steps(
    current: AnnealingState,
    candidate: AnnealingState,
    best: AnnealingState,
    constants: RunConstants,
    workspace: Workspace,
    steps: int,
    temperature: float,
    target_size: int,
) -> None:
    """Advance `current` by some steps at one temperature, and grow it towards `target_size`.

    `candidate` is only a buffer. `best` becomes the latest state with the most pairs so far.
    """
    for step in range(steps):
        copy_state(candidate, current, constants.host_kind)
        adds_vertex = current.counts[SIZE] < target_size and step % STEPS_PER_NEW_VERTEX == 0
        # This is at least k with probability exp(−k/T). Drawing it before the move is the Metropolis
        # rule all the same, and lets the repair give up early.
        allowed_loss = int(-temperature * math.log(1 - uniform()))
        if not _try_move(candidate, current, constants, workspace, adds_vertex, allowed_loss):
            continue
        # A best state needs saving only when the search is about to step down from it.
        steps_down = candidate.counts[LENGTH] < current.counts[LENGTH]
        if steps_down and current.counts[LENGTH] >= best.counts[LENGTH]:
            copy_state(best, current, constants.host_kind)
        copy_state(current, candidate, constants.host_kind)
    if current.counts[LENGTH] >= best.counts[LENGTH]:
        copy_state(best, current, constants.host_kind)


@lean_kernel
def _try_move(
    candidate: AnnealingState,
    current: AnnealingState,
    constants: RunConstants,
    workspace: Workspace,
    adds_vertex: bool,
    allowed_loss: int,
) -> bool:
    """Apply a random move to `candidate`, a copy of `current`, and return whether it is accepted."""
    draw = 1.0 if adds_vertex else uniform()
    if constants.host_kind == HostKind.FIXED:
        draw *= REWEIGH_BELOW
    if draw < DROP_PAIRS_BELOW:
        _drop_pairs(candidate)
    else:
        if draw < REWEIGH_BELOW:
            _reweigh_edge(candidate, constants)
        elif draw < REARRANGE_BELOW:
            _rearrange_host(candidate, constants, workspace)
        else:
            _relocate_vertex(candidate, constants, workspace, adds_vertex)
        update_distances(candidate, constants.far, workspace.edges)
        if not has_terminal_distance(candidate, constants):
            return False
        # If no distance has changed, the pairs need no repair. But a new vertex may carry new pairs,
        # and in two cases the host itself restricts the pairs.
        host_restricts_pairs = constants.paired or constants.host_kind == HostKind.PATHWIDTH
        has_new_restrictions = host_restricts_pairs and draw >= REWEIGH_BELOW
        if not (adds_vertex or has_new_restrictions) and _have_same_distances(candidate, current):
            return True
    growth = as_int(1 if with_probability(HEAVIER_PROBABILITY) else 0)
    if not repair(candidate, constants, workspace, allowed_loss + MOST_REGAINED_PAIRS, growth):
        return False
    return candidate.counts[LENGTH] >= current.counts[LENGTH] - allowed_loss


@lean_kernel
def _have_same_distances(one: AnnealingState, other: AnnealingState) -> bool:
    difference = lanes.plus(0, 0)
    for vertex in range(one.counts[SIZE]):
        a = lanes.row(one.distances, vertex)
        b = lanes.row(other.distances, vertex)
        absolute = lanes.greater(lanes.minus(a, b), lanes.minus(b, a))
        difference = lanes.greater(difference, absolute)
    return lanes.is_empty(lanes.at_least(difference, 1))


# The four moves.

MOST_DROPPED_PAIRS = 3


@lean_kernel
def _drop_pairs(state: AnnealingState) -> None:
    """Drop a few consecutive pairs, so that the repair can choose others. The graph stays as it is."""
    length = state.counts[LENGTH]
    start = random_below(length)
    count = min(1 + random_below(as_int(MOST_DROPPED_PAIRS)), length - start)
    for position in range(start, length - count):
        for column in range(PAIR_COLUMNS):
            state.pairs[position, column] = state.pairs[position + count, column]
    state.counts[LENGTH] = length - count


# A uniform draw picks the first change of a weight whose threshold is above it. The rest pick any weight.
SHORTEN_BELOW = 0.4
LENGTHEN_BELOW = 0.6
CUT_BELOW = 0.8
# The probability of changing one more edge at the same vertex.
REWEIGH_AGAIN_PROBABILITY = 0.25


@lean_kernel
def _reweigh_edge(state: AnnealingState, constants: RunConstants) -> None:
    """Make a random edge of the host shorter by 1 than its ends' distance, longer by 1, or unused."""
    u = random_below(state.counts[SIZE])
    while True:
        v = _random_neighbour(state.weights, u)
        draw = uniform()
        if draw < SHORTEN_BELOW:
            weight = state.distances[u, v] - 1
        elif draw < LENGTHEN_BELOW:
            weight = state.weights[u, v] + 1
        elif draw < CUT_BELOW:
            weight = constants.far
        else:
            weight = random_below(constants.far)
        weight = max(constants.lightest_edge, min(weight, constants.heaviest_edge))
        _set_weight(state.weights, u, v, weight)
        if not with_probability(REWEIGH_AGAIN_PROBABILITY):
            return


# The probability that new edges are shorter by 1 than the paths between their ends.
SHORTCUT_PROBABILITY = 0.3


@lean_kernel
def _rearrange_host(state: AnnealingState, constants: RunConstants, workspace: Workspace) -> None:
    hosts.rearrange(state.host, state.counts[SIZE], constants)
    follow_host(state, constants, workspace, as_int(with_probability(SHORTCUT_PROBABILITY)))


@lean_kernel
def _relocate_vertex(
    state: AnnealingState, constants: RunConstants, workspace: Workspace, adds_vertex: bool
) -> None:
    """Put a random vertex, or a new one, at a random place in the host, with new weights."""
    size = state.counts[SIZE]
    if adds_vertex:
        vertex = size
        size += 1
        state.counts[SIZE] = size
    else:
        terminals = terminal_count(constants)
        vertex = terminals + random_below(size - terminals)
        hosts.remove_vertex(state.host, size, constants, vertex)
    hosts.insert_vertex(state.host, size, constants, vertex)
    follow_host(state, constants, workspace, as_int(0))
    _draw_weights_at(state, constants, vertex)


# An edge of a relocated vertex gets its lightest safe weight if a uniform draw is at most the first
# threshold, and is unused if the draw is above the second. In between, it gets a random safe weight.
LIGHTEST_UP_TO = 0.3
UNUSED_ABOVE = 0.8


@lean_kernel
def _draw_weights_at(state: AnnealingState, constants: RunConstants, vertex: int) -> None:
    """Give new weights to all edges at a vertex, such that few distances between the others change.

    The edge to one random neighbour, the *anchor*, gets a random weight w. For another neighbour at
    distance d from the anchor, the weights from |d − w| to d + w are *safe*: they obey the triangle
    inequality, so the way through the vertex is no shortcut between these two.
    """
    anchor = _random_neighbour(state.weights, vertex)
    # In a gadget, all stems are within reach of a terminal, so short edges are drawn more often.
    if constants.reach and with_probability(0.5):
        anchor_weight = random_below(constants.reach + 1)
    else:
        anchor_weight = random_below(constants.radius)
    neighbours = lanes.at_least(lanes.row(state.weights, vertex), 0)
    while not lanes.is_empty(neighbours):
        other = lanes.first(neighbours)
        neighbours = lanes.rest(neighbours)
        distance = state.distances[anchor, other]
        weight = abs(distance - anchor_weight)
        draw = uniform()
        if other != anchor and draw > UNUSED_ABOVE:
            weight = constants.far
        elif other != anchor and draw > LIGHTEST_UP_TO:
            weight += random_below(2 * min(anchor_weight, distance) + 1)
        _set_weight(state.weights, vertex, other, min(weight, constants.far))


@lean_kernel
def follow_host(
    state: AnnealingState, constants: RunConstants, workspace: Workspace, shortcut: int
) -> None:
    """Bring the weights and the limits on leaves into line with a changed host.

    An edge that has left the host loses its weight. A new edge weighs as much as the old distance
    between its ends, and so shortens no path.
    """
    size = state.counts[SIZE]
    hosts.fill_adjacency(state.host, size, constants, workspace)
    for vertex in range(size):
        old = lanes.row(state.weights, vertex)
        new = lanes.greater(0, lanes.minus(lanes.row(state.distances, vertex), shortcut))
        if_adjacent = lanes.if_negative(old, new, old)
        adjacency = lanes.row(workspace.adjacency, vertex)
        lanes.set_row(state.weights, vertex, lanes.if_negative(adjacency, NOT_IN_HOST, if_adjacent))
        state.leaf_limits[0, vertex] = constants.heaviest_leaf
    if constants.host_kind == HostKind.PATHWIDTH:
        hosts.forbid_leaves_in_path(state.host, size, state.leaf_limits)


@lean_kernel
def _random_neighbour(weights: np.ndarray, vertex: int) -> int:
    """Return a random neighbour in the host, or the vertex itself if it has none."""
    weights[vertex, vertex] = NOT_IN_HOST  # for a moment, to leave the vertex out of the mask
    neighbours = lanes.at_least(lanes.row(weights, vertex), 0)
    weights[vertex, vertex] = 0
    return vertex if lanes.is_empty(neighbours) else random_member(neighbours)


@lean_kernel
def _set_weight(weights: np.ndarray, u: int, v: int, weight: int) -> None:
    if u != v:
        weights[u, v] = weight
        weights[v, u] = weight
