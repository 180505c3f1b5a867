"""The largest gain in ℝ^d, by halving boxes: a compiled forecast of what the checker will find."""

import itertools
from typing import NamedTuple

import numpy as np

from epas.certified import tuning
from epas.certified.bounds.spatial.gains import Market, Region, in_boxes
from scatterdim import limits

# The first box, and the most halvings, are as the checker has them.
LEAST_EXTENT = 1e-100
EXTENT_ROOM = 1e-9
MOST_HALVINGS = 44
# Each bound is raised by this share of Σλ, so that the checker never needs a box that we did not.
CAUTION = 1e-9


class Searched(NamedTuple):
    """A bound on the gain, the middles of the worst boxes, and the work that it took."""

    gain: float
    worst: np.ndarray
    work: int


def first_half(points: np.ndarray) -> np.ndarray:
    """Half the width of the first box, around points that are centred."""
    extent = np.maximum(np.abs(points).max(axis=0), LEAST_EXTENT)
    return 2.0 ** np.ceil(np.log2(extent) + EXTENT_ROOM)


def largest_gain(market: Market, region: Region, enough: float, work: int) -> Searched:
    """It ends once the gain is `enough`, or the work is done. The rule `spatial` prescribes the boxes."""
    size, dimension = market.points.shape
    half = first_half(market.points)
    signs = np.array(list(itertools.product((-1.0, 1.0), repeat=dimension)))
    middles = np.zeros((1, dimension))
    settled = 0.0
    done = 0
    for _ in range(MOST_HALVINGS + 1):
        # Kernels run in slices, so that Ctrl-C is heard.
        slices = np.array_split(middles, len(middles) * size // tuning.BOX_SLICE_CELLS + 1)
        gains = [in_boxes(market, part, half, signs * half) for part in slices]
        bounds = CAUTION * market.multipliers.sum() + np.concatenate(gains)
        done += len(middles) * size * len(signs)
        settled = max(settled, bounds[bounds <= enough].max(initial=0))
        middles = middles[bounds > enough]
        bounds = bounds[bounds > enough]
        worst = middles[np.argsort(-bounds)[: tuning.WORST_BOXES_KEPT]]
        if not 0 < 2 * len(middles) <= min(limits.BOXES, (work - done) // (size * len(signs))):
            break
        axis = half.argmax()
        half[axis] /= 2
        shift = np.where(np.arange(dimension) == axis, half, 0)
        middles = np.concatenate([middles - shift, middles + shift])
        middles = middles[
            ((middles + half > region.low) & (middles - half < region.high)).all(axis=1)
        ]
    gain = float(max(settled, bounds.max(initial=0)))
    return Searched(gain, np.clip(worst, region.low, region.high), done)
