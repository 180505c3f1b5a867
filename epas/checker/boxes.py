"""Bound the most that one center in ℝ^d can gain, by branch and bound over boxes.

The rule `spatial` needs an upper bound, over all x in a region, on

    gain(x) = Σ_p (λ_p − c(p, x))₊,   where c(p, x) = (w_p·|p − x|^z − threshold)₊.

The search starts from a *first box* around the points, and halves boxes that cover the region. In
each box it takes the lower of two bounds.

1. Each point is served from the place in the box that is nearest to it.
2. Each w·|p − x|^z is replaced by a plane below it. Let o be the vector from p to the box's middle,
   and x = p + o + t. By convexity, w·|o + t|^z ≥ a·(|o|²/z + o·t) with a = z·w·|o|^(z−2). The left
   side is not negative, so this holds for each smaller a ≥ 0 too. The gain is then at most a sum
   of convex functions of t, which is largest at a corner of the box.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from epas.checker.rounding import DOWN, UP, Array, BoxOffsets
from scatterdim import limits
from scatterdim.running.threads import checking_jobs, in_parallel

# Widths are powers of two. With fewer halvings than a double has bits, every corner is exact.
MOST_HALVINGS = 44
# The first box reaches at least this far, and this much beyond the points. A proof's cuts are
# shares of that box, so these two are part of the format.
LEAST_EXTENT = 1e-100
EXTENT_MARGIN = 1 + 7e-10
# Boxes are bounded in batches of about this many terms, which limits the memory.
BATCH_TERMS = 2**17


class BoxRegion(NamedTuple):
    """A box with `low` < `high` along each axis, on a scale where the first box is [−1, 1]^d."""

    low: Array
    high: Array

    @classmethod
    def whole(cls, dimension: int) -> "BoxRegion":
        return cls(-np.ones(dimension), np.ones(dimension))


@dataclass(frozen=True)
class GainFunction:
    """The gain of a center as a function of its place. `points` has a row for each point."""

    points: Array
    weights: Array
    z: Fraction
    multipliers: Array
    threshold: float = 0.0

    def largest(
        self, target: float, work: int, region: BoxRegion, spend: Callable[[int], None]
    ) -> float:
        """Bound the gain in the region, by halving each box whose bound exceeds the target.

        A box takes one unit of work for each point and corner. The result holds whenever the
        search stops, be it for lack of `work`. `spend` is told of all work before it is done.
        """
        size, dimension = self.points.shape
        extent = np.maximum(np.abs(self.points).max(axis=0), LEAST_EXTENT) * EXTENT_MARGIN
        half = np.ldexp(1.0, np.frexp(extent)[1])  # the next power of two
        low = region.low * half
        high = region.high * half
        signs = np.array(list(itertools.product((-1.0, 1.0), repeat=dimension)))
        work_per_box = size * len(signs)
        middles = np.zeros((1, dimension))
        of_pruned = 0.0  # the largest bound of a box that is no longer halved
        best = math.inf
        for _ in range(MOST_HALVINGS + 1):
            terms = len(middles) * work_per_box
            spend(terms)
            work -= terms
            batches = np.array_split(middles, min(len(middles), terms // BATCH_TERMS + 1))
            in_boxes = partial(self._in_boxes, half=half, signs=signs)
            bounds = np.concatenate(in_parallel(in_boxes, batches, checking_jobs.get()))
            best = min(best, max(of_pruned, bounds.max()))
            of_pruned = max(of_pruned, bounds[bounds <= target].max(initial=0))
            middles = middles[bounds > target]
            if not 0 < 2 * len(middles) <= min(limits.BOXES, work // work_per_box):
                break
            axis = half.argmax()
            half[axis] /= 2
            step = np.where(np.arange(dimension) == axis, half, 0)
            middles = np.concatenate([middles - step, middles + step])
            meets_region = ((middles + half > low) & (middles - half < high)).all(axis=1)
            middles = middles[meets_region]
        return float(best)

    def _in_boxes(self, middles: Array, half: Array, signs: Array) -> Array:
        """Return the lower of the two bounds for each box. Arrays have a row for each box."""
        offsets = BoxOffsets(middles, half, self.points)
        # A point's term is the lesser of λ and (λ + threshold − w·|p − x|^z)₊.
        raised = self.multipliers
        if self.threshold:
            raised = UP.add(self.multipliers, self.threshold)

        cheapest = self._powers_below(offsets.least_squares())
        by_nearest = UP.sum(np.minimum(UP.excess(raised, cheapest), self.multipliers))

        # A point that gains nothing in the box counts as 0. One that the middle serves within the
        # threshold counts as λ. The others get a plane, whose `a` is in `rates`.
        low, high = offsets.squares()
        at_middle = self._powers_below(low)
        can_gain = (raised > cheapest) & (self.multipliers > 0)
        has_plane = can_gain & (at_middle >= self.threshold)
        tops = np.where(has_plane, raised, np.where(can_gain, self.multipliers, 0))
        rates = DOWN.mul(DOWN.div(np.where(has_plane, at_middle, 0), high), DOWN.number(self.z))
        heights = DOWN.div(DOWN.mul(rates, low), UP.number(self.z))
        by_planes = offsets.largest_sum(tops, heights, rates, signs)
        return np.minimum(by_nearest, by_planes)

    def _powers_below(self, squares: Array) -> Array:
        """Bound w·distance^z from below, given the squared distances."""
        return DOWN.mul(self.weights, DOWN.power(squares, self.z / 2))
