"""Evaluate a changed core: recompute its distances, and repair the scattering that it had before.

slacks.py explains the slacks. Comatchings and ladders have their repairs in pattern_repair.py.

For a scattering, `repair` makes two passes. The backward pass drops the pairs that no longer work, and notes the point
slacks before each survivor. The forward pass writes the survivors back, keeps the center slacks,
and inserts new pairs wherever the inequality holds.

The passes treat centers and points differently. But a scattering that is read backwards, with centers
and points exchanged, is again a scattering. Half of all repairs work on this *mirror image*, so that
neither end is favoured.

The last part of the file, `prune`, uses the repair to take from a finished core all that it can spare.
"""

import numpy as np

from scatterdim.compiled import lanes
from scatterdim.compiled.kernels import as_int, lean_kernel
from scatterdim.compiled.lanes import LOWEST
from search.hunting.annealing.pattern_repair import repair_comatching, repair_ladder
from search.hunting.annealing.random_draws import random_member, with_probability
from search.hunting.annealing.slacks import (
    AS_CENTER,
    AS_POINT,
    GAVE_UP,
    stems_for_new_point,
    tightened,
)
from search.hunting.annealing.state import (
    CENTER_STEM,
    CENTER_WEIGHT,
    LENGTH,
    NO_VERTEX,
    NOT_IN_HOST,
    POINT_STEM,
    POINT_WEIGHT,
    SIZE,
    AnnealingState,
    PatternCode,
    RunConstants,
    Workspace,
    copy_state,
    terminal_count,
)

# With this probability, a point moves to another stem that serves as well as its own. The scattering
# then keeps changing on a plateau. The move that drops pairs has a like effect, and with neither of the
# two, runs on the benchmark's classes reach only about a third of the length.
POINT_MOVE_PROBABILITY = 0.1


# Distances.


@lean_kernel
def update_distances(state: AnnealingState, far: int, edges: np.ndarray) -> None:
    """Compute all distances, cut off at `far`, by Bellman–Ford from all sources at once.

    Relaxing an edge updates the whole rows of both its ends. The passes over the edges alternate in
    direction, until one improves nothing.
    """
    distances = state.distances
    count = _list_used_edges(state, far, edges)
    for vertex in range(state.counts[SIZE]):
        lanes.set_row(distances, vertex, far)
        distances[vertex, vertex] = 0
    backwards = True
    while True:
        improvement = lanes.plus(0, 0)
        for step in range(count):
            edge = count - 1 - step if backwards else step
            u = edges[edge, 0]
            v = edges[edge, 1]
            from_u = lanes.row(distances, u)
            from_v = lanes.row(distances, v)
            new_from_u = lanes.lesser(from_u, lanes.plus(from_v, edges[edge, 2]))
            new_from_v = lanes.lesser(from_v, lanes.plus(from_u, edges[edge, 2]))
            improvement = lanes.greater(improvement, lanes.minus(from_u, new_from_u))
            improvement = lanes.greater(improvement, lanes.minus(from_v, new_from_v))
            lanes.set_row(distances, u, new_from_u)
            lanes.set_row(distances, v, new_from_v)
        if lanes.is_empty(lanes.at_least(improvement, 1)):
            return
        backwards = not backwards


@lean_kernel
def _list_used_edges(state: AnnealingState, far: int, edges: np.ndarray) -> int:
    """Write a row (u, v, weight) for each edge that is lighter than `far`, and return their number."""
    count = 0
    for u in range(state.counts[SIZE]):
        weights = lanes.row(state.weights, u)
        neighbours = lanes.at_least(far - 1, lanes.if_negative(weights, far, weights))
        while not lanes.is_empty(neighbours):
            v = lanes.first(neighbours)
            if v >= u:
                break
            neighbours = lanes.rest(neighbours)
            edges[count, 0] = u
            edges[count, 1] = v
            edges[count, 2] = state.weights[u, v]
            count += 1
    return count


@lean_kernel
def has_terminal_distance(state: AnnealingState, constants: RunConstants) -> bool:
    """Return whether a gadget's terminals are as far apart as its spec says. Other cores always pass.

    If they were closer, gluing the gadget onto a pair would bring that pair closer together.
    """
    return not constants.reach or state.distances[0, 1] == constants.far - 2 * constants.reach


# The repair.


@lean_kernel
def repair(
    state: AnnealingState,
    constants: RunConstants,
    workspace: Workspace,
    most_broken: int,
    growth: int,
) -> bool:
    """Turn the state's pairs into a scattering, and insert further pairs wherever they fit.

    The distances must be up to date. A center may grow heavier by `growth`. If more than `most_broken`
    pairs are broken, the repair gives up and returns False, and the state must be discarded.
    """
    mirrored = with_probability(0.5)
    _set_initial_slack(state, constants, workspace, mirrored)
    # The distance between two stems, or `LOWEST` if they may not be the stems of one pair.
    pair_distances = state.distances
    if constants.paired:
        _set_paired_distances(state, workspace)
        pair_distances = workspace.paired_distances
    if mirrored:
        _mirror(state)
    if constants.pattern == PatternCode.COMATCHING:
        is_repaired = repair_comatching(state, constants, workspace, most_broken)
    elif constants.pattern == PatternCode.LADDER:
        is_repaired = repair_ladder(state, constants, workspace, most_broken, growth)
    else:
        survivors = _backward_pass(state, constants, workspace, pair_distances, most_broken, growth)
        is_repaired = survivors != GAVE_UP
        if is_repaired:
            _forward_pass(state, constants, workspace, pair_distances, survivors)
    if mirrored:
        _mirror(state)
    return is_repaired


@lean_kernel
def _mirror(state: AnnealingState) -> None:
    """Reverse the pairs and exchange centers with points. That keeps each of the patterns."""
    pairs = state.pairs
    length = state.counts[LENGTH]
    for early in range(length):
        late = length - 1 - early
        for of_center, of_point in ((CENTER_STEM, POINT_STEM), (CENTER_WEIGHT, POINT_WEIGHT)):
            center_value = pairs[early, of_center]
            pairs[early, of_center] = pairs[late, of_point]
            pairs[late, of_point] = center_value


@lean_kernel
def _set_initial_slack(
    state: AnnealingState, constants: RunConstants, workspace: Workspace, mirrored: bool
) -> None:
    """Start from the limits on leaves. A gadget's leaves must also be within reach of a terminal."""
    for role in (AS_CENTER, AS_POINT):
        slack = lanes.row(state.leaf_limits, 0)
        if constants.reach:
            # The centers belong to terminal 0 and the points to terminal 1, unless mirrored.
            terminal = 1 - role if mirrored else role
            from_terminal = lanes.row(state.distances, terminal)
            slack = lanes.lesser(slack, lanes.minus(constants.reach, from_terminal))
        lanes.set_row(workspace.initial_slack, role, lanes.if_negative(slack, LOWEST, slack))


@lean_kernel
def _set_paired_distances(state: AnnealingState, workspace: Workspace) -> None:
    """In a paired core, the two stems of a pair must be equal, or adjacent in the host."""
    for vertex in range(state.counts[SIZE]):
        weights = lanes.row(state.weights, vertex)
        allowed = lanes.if_negative(weights, LOWEST, lanes.row(state.distances, vertex))
        lanes.set_row(workspace.paired_distances, vertex, allowed)


@lean_kernel
def _backward_pass(
    state: AnnealingState,
    constants: RunConstants,
    workspace: Workspace,
    pair_distances: np.ndarray,
    most_broken: int,
    growth: int,
) -> int:
    """Go through the centers from last to first, and keep those for which a point still exists.

    Each center is made as light as its farthest possible point allows, which leaves the most slack for
    the earlier points. A pair is *broken* if its center would have to outgrow its stored weight, since
    that could break many earlier pairs.

    Fill in `workspace.survivors` and `workspace.point_slack`. Return the number of survivors, or
    `GAVE_UP`.
    """
    point_slack = lanes.row(workspace.initial_slack, AS_POINT)
    lanes.set_row(workspace.point_slack, 0, point_slack)
    survivors = 0
    broken = 0
    for position in range(state.counts[LENGTH] - 1, -1, -1):
        stem = state.pairs[position, CENTER_STEM]
        # From the center's stem to the heaviest possible point on each vertex.
        to_points = lanes.plus(point_slack, lanes.row(pair_distances, stem))
        weight = max(0, constants.far - lanes.largest(to_points))
        stored_weight = state.pairs[position, CENTER_WEIGHT]
        if weight > min(stored_weight + growth, workspace.initial_slack[AS_CENTER, stem]):
            broken += 1
            if broken > most_broken:
                return GAVE_UP
            continue
        point_stems = lanes.at_least(to_points, constants.far - weight)
        point_stem = as_int(state.pairs[position, POINT_STEM])
        if not lanes.holds(point_stems, point_stem) or with_probability(POINT_MOVE_PROBABILITY):
            point_stem = random_member(point_stems)
        workspace.survivors[survivors, CENTER_STEM] = stem
        workspace.survivors[survivors, POINT_STEM] = point_stem
        survivors += 1
        from_stem = lanes.row(state.distances, stem)
        point_slack = tightened(point_slack, from_stem, constants.radius - weight)
        lanes.set_row(workspace.point_slack, survivors, point_slack)
    return survivors


@lean_kernel
def _forward_pass(
    state: AnnealingState,
    constants: RunConstants,
    workspace: Workspace,
    pair_distances: np.ndarray,
    survivors_left: int,
) -> None:
    """Write the new scattering from first to last: a new pair wherever one fits, else the next survivor.

    Each point is made as light as its farthest possible center allows, which leaves the most slack for
    the later centers. Each center is stored with its whole slack as its weight, so the next backward
    pass knows how heavy it may be. No survivor is lost, because every point that is placed before
    it keeps within the point slack.
    """
    center_slack = lanes.row(workspace.initial_slack, AS_CENTER)
    length = 0
    while length < len(state.pairs):
        lanes.set_row(workspace.center_slack, 0, center_slack)
        new_stems = stems_for_new_point(workspace, pair_distances, survivors_left, constants.far)
        center_stem = NO_VERTEX
        if not lanes.is_empty(new_stems):
            stem = random_member(new_stems)
        elif survivors_left:
            survivors_left -= 1
            stem = workspace.survivors[survivors_left, POINT_STEM]
            center_stem = workspace.survivors[survivors_left, CENTER_STEM]
        else:
            break
        # From the point's stem to the heaviest possible center on each vertex.
        to_centers = lanes.plus(center_slack, lanes.row(pair_distances, stem))
        weight = max(0, constants.far - lanes.largest(to_centers))
        center_stems = lanes.at_least(to_centers, constants.far - weight)
        if center_stem == NO_VERTEX or not lanes.holds(center_stems, center_stem):
            center_stem = random_member(center_stems)
        state.pairs[length, CENTER_STEM] = center_stem
        state.pairs[length, CENTER_WEIGHT] = workspace.center_slack[0, center_stem]
        state.pairs[length, POINT_STEM] = stem
        state.pairs[length, POINT_WEIGHT] = weight
        length += 1
        from_stem = lanes.row(state.distances, stem)
        center_slack = tightened(center_slack, from_stem, constants.radius - weight)
    state.counts[LENGTH] = length


# Pruning.


@lean_kernel
def prune(
    state: AnnealingState,
    candidate: AnnealingState,
    constants: RunConstants,
    workspace: Workspace,
    ranks: np.ndarray,
) -> None:
    """Make edges unused, and contract edges of the host, for as long as no pair is lost.

    The result is a minor of the host, and so is still in the class, but `state.host` is out of date. No
    edge of weight 0 remains. The vertex that a contraction leaves gets the lesser of the two `ranks`.
    `candidate` is only a buffer.
    """
    size = state.counts[SIZE]
    changed = True
    while changed:
        changed = False
        for u in range(size):
            for v in range(u):
                if 0 <= state.weights[u, v] < constants.far:
                    copy_state(candidate, state, constants.host_kind)
                    candidate.weights[u, v] = constants.far
                    candidate.weights[v, u] = constants.far
                    changed |= _accept_if_no_loss(state, candidate, constants, workspace)
        for vertex in range(terminal_count(constants), size):
            for into in range(size):
                if into != vertex and state.weights[vertex, into] != NOT_IN_HOST:
                    copy_state(candidate, state, constants.host_kind)
                    _contract(candidate, constants.far, vertex, into)
                    if _accept_if_no_loss(state, candidate, constants, workspace):
                        ranks[into] = min(ranks[into], ranks[vertex])
                        changed = True


@lean_kernel
def _accept_if_no_loss(
    state: AnnealingState, candidate: AnnealingState, constants: RunConstants, workspace: Workspace
) -> bool:
    """Copy the candidate into the state if all its pairs survive, with leaves of whatever weight."""
    update_distances(candidate, constants.far, workspace.edges)
    if not has_terminal_distance(candidate, constants):
        return False
    if not repair(candidate, constants, workspace, as_int(0), constants.far):
        return False
    copy_state(state, candidate, constants.host_kind)
    return True


@lean_kernel
def _contract(state: AnnealingState, far: int, vertex: int, into: int) -> None:
    """Merge a vertex into a neighbour. The weight of the edge between them is added to its other edges."""
    weights = state.weights
    contracted = weights[vertex, into]
    for other in range(state.counts[SIZE]):
        if weights[vertex, other] != NOT_IN_HOST:
            weight = min(far, weights[vertex, other] + contracted)
            if weights[into, other] == NOT_IN_HOST or weight < weights[into, other]:
                weights[into, other] = weight
                weights[other, into] = weight
        weights[other, vertex] = NOT_IN_HOST
    lanes.set_row(weights, vertex, NOT_IN_HOST)
    state.leaf_limits[0, into] = max(state.leaf_limits[0, into], state.leaf_limits[0, vertex])
    state.leaf_limits[0, vertex] = NO_VERTEX
    for position in range(state.counts[LENGTH]):
        for column in (CENTER_STEM, POINT_STEM):
            if state.pairs[position, column] == vertex:
                state.pairs[position, column] = into
