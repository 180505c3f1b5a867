"""The largest gain in ℝ^d, by halving boxes: a compiled forecast of what the checker will find."""

import itertools

import numpy as np

from epas.certified import tuning
from scatterdim import limits
from scatterdim.compiled import kernel

# The first box, and the most halvings, are as the checker has them.
LEAST_EXTENT = 1e-100
EXTENT_ROOM = 1e-9
MOST_HALVINGS = 44
# Each bound is raised by this share of Σλ, so that the checker never needs a box that we did not.
CAUTION = 1e-9


@kernel
def _box_gains(
    points: np.ndarray,
    weights: np.ndarray,
    z: float,
    multipliers: np.ndarray,
    middles: np.ndarray,
    half: np.ndarray,
    corners: np.ndarray,
) -> np.ndarray:
    """The lower of two bounds: each point on its own, and all tangents at the worst corner."""
    dimension = len(half)
    bounds = np.empty(len(middles))
    at_corners = np.empty(len(corners))
    offset = np.empty(dimension)
    for box in range(len(middles)):
        separately = 0.0
        at_corners[:] = 0.0
        for p in range(len(points)):
            square = 0.0
            nearest = 0.0
            for axis in range(dimension):
                offset[axis] = middles[box, axis] - points[p, axis]
                square += offset[axis] ** 2
                nearest += max(abs(offset[axis]) - half[axis], 0.0) ** 2
            gain = multipliers[p] - weights[p] * (nearest if z == 2 else nearest ** (z / 2))
            if gain > 0:
                separately += gain
                cost = weights[p] * (square if z == 2 else square ** (z / 2))
                pull = z * cost / square if square > 0 else 0.0
                for corner in range(len(corners)):
                    along = 0.0
                    for axis in range(dimension):
                        along += offset[axis] * corners[corner, axis]
                    at_corners[corner] += max(multipliers[p] - cost - pull * along, 0.0)
        tangents = at_corners.max()
        bounds[box] = tangents if tangents < separately else separately
    return bounds


def largest_gain(
    points: np.ndarray,
    weights: np.ndarray,
    z: float,
    multipliers: np.ndarray,
    enough: float,
    work: int,
) -> tuple[float, np.ndarray]:
    """A bound on the gain, once it is `enough` or the work is done, and the worst boxes' middles.

    The points are centred, and the boxes are those that the rule `spatial` prescribes.
    """
    size, dimension = points.shape
    extent = np.maximum(np.abs(points).max(axis=0), LEAST_EXTENT)
    half = 2.0 ** np.ceil(np.log2(extent) + EXTENT_ROOM)
    signs = np.array(list(itertools.product((-1.0, 1.0), repeat=dimension)))
    middles = np.zeros((1, dimension))
    settled = 0.0
    for _ in range(MOST_HALVINGS + 1):
        # Kernels run in slices, so that Ctrl-C is heard.
        slices = np.array_split(middles, len(middles) * size // tuning.BOX_SLICE_CELLS + 1)
        corners = signs * half
        gains = [
            _box_gains(points, weights, z, multipliers, part, half, corners) for part in slices
        ]
        bounds = CAUTION * multipliers.sum() + np.concatenate(gains)
        work -= len(middles) * size * len(signs)
        settled = max(settled, bounds[bounds <= enough].max(initial=0))
        middles = middles[bounds > enough]
        bounds = bounds[bounds > enough]
        worst = middles[np.argsort(-bounds)[: tuning.WORST_BOXES_KEPT]]
        if not 0 < 2 * len(middles) <= min(limits.BOXES, work // (size * len(signs))):
            break
        axis = half.argmax()
        half[axis] /= 2
        shift = np.where(np.arange(dimension) == axis, half, 0)
        middles = np.concatenate([middles - shift, middles + shift])
    return float(max(settled, bounds.max(initial=0))), worst
