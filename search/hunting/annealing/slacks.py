"""The slacks, by which every repair tells where a further pair fits.

Centers and points are leaves, and the distance between two leaves is the sum of their weights and the
distance between their stems. So all that a scattering demands of a further leaf is a limit on its weight.
The *slack* of a vertex is that limit:

- its *center slack* after some points is the weight of the heaviest leaf on it that is within the
  radius of all those points, and so could be a later center;
- its *point slack* before some centers is the weight of the heaviest leaf on it that is within the
  radius of all those centers, and so could be an earlier point.

A negative slack means that no leaf will do. A new pair with the stems u and v fits at a position of the
scattering if and only if

    center slack of u + distance(u, v) + point slack of v ≥ far.

The slacks of all vertices are one vector, so one more leaf updates them in a few instructions.
"""

import numpy as np

from scatterdim.compiled import lanes
from scatterdim.compiled.kernels import as_int, lean_kernel
from scatterdim.compiled.lanes import LOWEST, Lanes, Mask
from search.hunting.annealing.random_draws import random_member
from search.hunting.annealing.state import Workspace

# The rows of `Workspace.initial_slack`.
AS_CENTER, AS_POINT = range(2)
# A backward pass returns this if too many pairs are broken.
GAVE_UP = -1


@lean_kernel
def tightened(slack: Lanes, from_stem: Lanes, radius_left: int) -> Lanes:
    """Return the slack with one more leaf to cover. `radius_left` is the radius less its weight.

    A negative slack becomes `LOWEST`, so that adding a distance cannot make it look usable.
    """
    slack = lanes.lesser(slack, lanes.minus(radius_left, from_stem))
    return lanes.if_negative(slack, LOWEST, slack)


@lean_kernel
def stems_for_new_point(
    workspace: Workspace, pair_distances: np.ndarray, survivors_left: int, far: int
) -> Mask:
    """Return stems for the point of a new pair at the current position. It is empty only if none fits.

    The work is a loop over the possible stems of one role, so it takes the role that has fewer.
    """
    center_slack = lanes.row(workspace.center_slack, 0)
    point_slack = lanes.row(workspace.point_slack, survivors_left)
    center_stems = lanes.at_least(center_slack, 0)
    point_stems = lanes.at_least(point_slack, 0)
    if lanes.count(center_stems) <= lanes.count(point_stems):
        to_center = _to_farthest(pair_distances, workspace.center_slack, as_int(0), center_stems)
        return lanes.at_least(lanes.plus(to_center, point_slack), far)
    to_point = _to_farthest(pair_distances, workspace.point_slack, survivors_left, point_stems)
    fitting_centers = lanes.at_least(lanes.plus(to_point, center_slack), far)
    if lanes.is_empty(fitting_centers):
        return fitting_centers
    stem = random_member(fitting_centers)
    to_center = lanes.plus(lanes.row(pair_distances, stem), workspace.center_slack[0, stem])
    return lanes.at_least(lanes.plus(to_center, point_slack), far)


@lean_kernel
def _to_farthest(pair_distances: np.ndarray, slacks: np.ndarray, row: int, stems: Mask) -> Lanes:
    """Return the distance from each vertex to the farthest leaf that `slacks[row]` allows on `stems`."""
    farthest = lanes.plus(LOWEST, 0)
    while not lanes.is_empty(stems):
        stem = lanes.first(stems)
        stems = lanes.rest(stems)
        to_leaf = lanes.plus(lanes.row(pair_distances, stem), slacks[row, stem])
        farthest = lanes.greater(farthest, to_leaf)
    return farthest
