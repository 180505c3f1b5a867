"""The repairs of a comatching and of a ladder. `repair.repair` calls them, and slacks.py has the terms.

In a comatching, each leaf is near all those of the other role but its partner. So the position of a pair
does not matter, and there is one center slack and one point slack for each vertex.

In a ladder, a center must also be far from the later points. That sets a least weight for a leaf, which
we call the *floor* of its stem. A stem is usable only if its slack is at least its floor.
"""

import numpy as np

from scatterdim.compiled import lanes
from scatterdim.compiled.kernels import as_int, lean_kernel
from scatterdim.compiled.lanes import LOWEST, Lanes
from search.hunting.annealing.random_draws import random_below, random_member
from search.hunting.annealing.slacks import AS_CENTER, AS_POINT, stems_for_new_point, tightened
from search.hunting.annealing.state import (
    CENTER_STEM,
    CENTER_WEIGHT,
    LENGTH,
    POINT_STEM,
    POINT_WEIGHT,
    AnnealingState,
    RunConstants,
    Workspace,
)


@lean_kernel
def repair_comatching(
    state: AnnealingState, constants: RunConstants, workspace: Workspace, most_broken: int
) -> bool:
    """Take the pairs from a random one on, keep each that still fits, and then add new ones.

    A pair keeps its center's weight as nearly as the slacks allow, and its point makes up the rest.
    """
    length = state.counts[LENGTH]
    first = random_below(length)
    old = workspace.survivors
    for position in range(length):
        for column in (CENTER_STEM, CENTER_WEIGHT, POINT_STEM):
            old[position, column] = state.pairs[(first + position) % length, column]
    lanes.set_row(workspace.center_slack, 0, lanes.row(workspace.initial_slack, AS_CENTER))
    lanes.set_row(workspace.point_slack, 0, lanes.row(workspace.initial_slack, AS_POINT))
    state.counts[LENGTH] = 0
    for position in range(length):
        center_stem = as_int(old[position, CENTER_STEM])
        point_stem = as_int(old[position, POINT_STEM])
        weight = as_int(old[position, CENTER_WEIGHT])
        _add_if_it_fits(state, constants, workspace, center_stem, point_stem, weight)
        if position + 1 - state.counts[LENGTH] > most_broken:
            return False
    while state.counts[LENGTH] < len(state.pairs):
        point_stems = stems_for_new_point(workspace, state.distances, as_int(0), constants.far)
        if lanes.is_empty(point_stems):
            break
        point_stem = random_member(point_stems)
        center_stem = _random_center_stem(state, constants, workspace, as_int(0), point_stem)
        weight = random_below(1 + constants.far - state.distances[center_stem, point_stem])
        _add_if_it_fits(state, constants, workspace, center_stem, point_stem, weight)
    return True


@lean_kernel
def _add_if_it_fits(
    state: AnnealingState,
    constants: RunConstants,
    workspace: Workspace,
    center_stem: int,
    point_stem: int,
    preferred_center_weight: int,
) -> None:
    """Append a pair with these stems to a comatching, with leaves that are just far apart."""
    both_weights = constants.far - state.distances[center_stem, point_stem]
    lightest = max(0, both_weights - workspace.point_slack[0, point_stem])
    heaviest = min(both_weights, workspace.center_slack[0, center_stem])
    if lightest > heaviest:
        return
    center_weight = max(lightest, min(preferred_center_weight, heaviest))
    point_weight = both_weights - center_weight
    _write_pair(state, center_stem, center_weight, point_stem, point_weight)
    for slacks, stem, weight in (
        (workspace.center_slack, point_stem, point_weight),
        (workspace.point_slack, center_stem, center_weight),
    ):
        from_stem = lanes.row(state.distances, stem)
        lanes.set_row(
            slacks, 0, tightened(lanes.row(slacks, 0), from_stem, constants.radius - weight)
        )


@lean_kernel
def _write_pair(
    state: AnnealingState, center_stem: int, center_weight: int, point_stem: int, point_weight: int
) -> None:
    position = state.counts[LENGTH]
    state.pairs[position, CENTER_STEM] = center_stem
    state.pairs[position, CENTER_WEIGHT] = center_weight
    state.pairs[position, POINT_STEM] = point_stem
    state.pairs[position, POINT_WEIGHT] = point_weight
    state.counts[LENGTH] = position + 1


@lean_kernel
def _random_center_stem(
    state: AnnealingState, constants: RunConstants, workspace: Workspace, row: int, point_stem: int
) -> int:
    """Draw a stem whose heaviest center is far from the heaviest point that this row allows there."""
    to_centers = lanes.plus(
        lanes.row(workspace.center_slack, 0), lanes.row(state.distances, point_stem)
    )
    return random_member(
        lanes.at_least(to_centers, constants.far - workspace.point_slack[row, point_stem])
    )


@lean_kernel
def repair_ladder(
    state: AnnealingState,
    constants: RunConstants,
    workspace: Workspace,
    most_broken: int,
    growth: int,
) -> bool:
    """Keep the pairs that still work, from the last to the first, and then insert new ones.

    Each point is taken as heavy as it may be, and each center as light. That is best for all earlier
    pairs. A pair is broken if either weight would be worse than the stored one by more than `growth`.
    """
    point_slacks = workspace.point_slack
    center_floors = workspace.center_floor
    lanes.set_row(point_slacks, 0, lanes.row(workspace.initial_slack, AS_POINT))
    lanes.set_row(center_floors, 0, 0)
    length = state.counts[LENGTH]
    survivors = 0
    for position in range(length - 1, -1, -1):
        center_stem = state.pairs[position, CENTER_STEM]
        point_stem = state.pairs[position, POINT_STEM]
        point_weight = point_slacks[survivors, point_stem]
        own_floor = constants.far - point_weight - state.distances[center_stem, point_stem]
        center_weight = max(own_floor, center_floors[survivors, center_stem])
        lightest_point = max(0, state.pairs[position, POINT_WEIGHT] - growth)
        heaviest_center = min(
            state.pairs[position, CENTER_WEIGHT] + growth,
            workspace.initial_slack[AS_CENTER, center_stem],
        )
        if point_weight < lightest_point or center_weight > heaviest_center:
            if length - position - survivors > most_broken:
                return False
            continue
        workspace.survivors[survivors, CENTER_STEM] = center_stem
        workspace.survivors[survivors, POINT_STEM] = point_stem
        from_center = lanes.row(state.distances, center_stem)
        slack = tightened(
            lanes.row(point_slacks, survivors), from_center, constants.radius - center_weight
        )
        from_point = lanes.row(state.distances, point_stem)
        floor = _raised(
            lanes.row(center_floors, survivors), from_point, constants.far - point_weight
        )
        survivors += 1
        lanes.set_row(point_slacks, survivors, slack)
        lanes.set_row(center_floors, survivors, floor)
    _fill_ladder(state, constants, workspace, survivors)
    return True


@lean_kernel
def _fill_ladder(
    state: AnnealingState, constants: RunConstants, workspace: Workspace, survivors_left: int
) -> None:
    """Write the new ladder from first to last: a new pair wherever one fits, else the next survivor.

    Now each center is as heavy as it may be, and each point as light.
    """
    center_slack = lanes.row(workspace.initial_slack, AS_CENTER)
    point_floor = lanes.plus(0, 0)
    state.counts[LENGTH] = 0
    while state.counts[LENGTH] + survivors_left < len(state.pairs):
        center_floor = lanes.row(workspace.center_floor, survivors_left)
        point_slack = lanes.row(workspace.point_slack, survivors_left)
        lanes.set_row(workspace.center_slack, 0, _usable(center_slack, center_floor))
        lanes.set_row(workspace.point_slack, survivors_left, _usable(point_slack, point_floor))
        point_stems = stems_for_new_point(workspace, state.distances, survivors_left, constants.far)
        if not lanes.is_empty(point_stems):
            point_stem = random_member(point_stems)
            center_stem = _random_center_stem(
                state, constants, workspace, survivors_left, point_stem
            )
        elif survivors_left:
            survivors_left -= 1
            center_stem = as_int(workspace.survivors[survivors_left, CENTER_STEM])
            point_stem = as_int(workspace.survivors[survivors_left, POINT_STEM])
        else:
            break
        center_weight = _lane(center_slack, center_stem, workspace.center_slack)
        from_center = lanes.row(state.distances, center_stem)
        point_floor = _raised(point_floor, from_center, constants.far - center_weight)
        point_weight = _lane(point_floor, point_stem, workspace.center_slack)
        _write_pair(state, center_stem, center_weight, point_stem, point_weight)
        from_point = lanes.row(state.distances, point_stem)
        center_slack = tightened(center_slack, from_point, constants.radius - point_weight)


@lean_kernel
def _raised(floor: Lanes, from_stem: Lanes, far_left: int) -> Lanes:
    """Return the floor with one more leaf to be far from. `far_left` is `far` less its weight."""
    return lanes.greater(floor, lanes.minus(far_left, from_stem))


@lean_kernel
def _usable(slack: Lanes, floor: Lanes) -> Lanes:
    """Return the slack, but `LOWEST` where it is below the floor."""
    return lanes.if_negative(lanes.minus(slack, floor), LOWEST, slack)


@lean_kernel
def _lane(vector: Lanes, vertex: int, scratch: np.ndarray) -> int:
    """Read one entry of a vector, by way of the first row of a table."""
    lanes.set_row(scratch, 0, vector)
    return as_int(scratch[0, vertex])
