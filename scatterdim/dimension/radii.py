"""The problem that the solver is given, and the intervals of radii that it branches on.

Distances are compared through integer *keys* (see `Space`), which are proportional to the distance
to the power `space.power`. So a radius is given by a key here, and the factor 1+ε by the *stretch*
(1+ε)^power.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import count

import numpy as np

from scatterdim.definitions.scattering import Pairs, Pattern
from scatterdim.dimension.settings import PruningRules
from scatterdim.exact import rational_root
from scatterdim.running.budget import Budget
from scatterdim.spaces import CostSpace, Space
from scatterdim.spaces.base import blocks, sorted_distinct
from scatterdim.spaces.radii import RadiusRange
from scatterdim.spaces.threshold import Thresholds, key_table, with_sides

# Where the distances are too many to list, this many radii are sampled around a point.
SAMPLED_RADII = 24


@dataclass(frozen=True, order=True)
class RadiusInterval:
    """The radii from the critical key `low` up to, but not including, the key `end`.

    `high` is the last critical key in the interval. `end` is the next one, or None if there is none.
    """

    low: int
    high: int
    end: int | None = field(default=None, compare=False)

    @property
    def is_single_radius(self) -> bool:
        """Whether it has only one critical radius, so that its relaxation is exact."""
        return self.low == self.high


# The only interval of a problem with a fixed radius. Its keys have no meaning.
FIXED_RADIUS = RadiusInterval(0, 0)


@dataclass(frozen=True)
class DimensionProblem:
    """Find a longest scattering in `space` with this stretch, at `radius` or, with None, at any radius."""

    space: Space
    stretch: Fraction
    radius: Fraction | None
    # Whether the points and centers of `space` are the input's centers and points.
    is_reversed: bool = False

    @classmethod
    def of(
        cls, space: Space, stretch: Fraction, radius: Fraction | None, rules: PruningRules
    ) -> "DimensionProblem":
        """State the problem, with points and centers exchanged if there are fewer points.

        A scattering read backwards, with each pair exchanged, is a scattering too. The search's
        states are sets of centers, so the smaller side should be the centers.
        """
        is_symmetric = not isinstance(space, CostSpace)
        if rules.reversal and is_symmetric and len(space.points) < len(space.centers):
            exchanged = with_sides(space, space.centers, space.points)
            return cls(exchanged, stretch, radius, is_reversed=True)
        return cls(space, stretch, radius)

    @property
    def trivial_bound(self) -> int:
        """The bound that holds because no point and no center occurs twice in a scattering."""
        return min(len(self.space.points), len(self.space.centers))

    def input_pairs(self, pairs: Pairs) -> Pairs:
        """Turn a scattering of this problem into one of the input, by undoing the reversal."""
        if self.is_reversed:
            return [(point, center) for center, point in reversed(pairs)]
        return pairs

    def has_a_radius(self, pairs: Pairs, pattern: Pattern = Pattern.SCATTERING) -> bool:
        """Tell whether a sequence from a relaxed interval has the pattern at some one radius."""
        near, far = extreme_keys(self.space, pairs, pattern)
        if near >= self.space.infinite:
            return False
        return far >= self.space.infinite or far > near * self.stretch

    def radii(self, interval: RadiusInterval) -> RadiusRange:
        """Describe an interval in the form that the solver shares with the checker."""
        space = self.space
        if self.radius is not None:
            return RadiusRange.at(space, self._stretch_squared, self.radius)
        end = space.infinite if interval.end is None else interval.end
        return RadiusRange(space, self._stretch_squared, space.squared(interval.low), end - 1)

    def thresholds(self, interval: RadiusInterval, table: np.ndarray | None) -> Thresholds:
        """Return an interval's relaxation: *near* as at its largest radius, *far* as at its smallest.

        `table` is the table of keys, if there is one.
        """
        radii = self.radii(interval)
        near_key = radii.near_key if self.radius is not None else interval.high
        return Thresholds(self.space, near_key, radii.far_key, table)

    @cached_property
    def _stretch_squared(self) -> Fraction:
        return self.stretch ** (2 // self.space.power)


class CriticalRadii:
    """The keys at which *near* changes: 0, and those of the distances from centers to points.

    Between two of them, a larger radius only makes fewer pairs far. So some longest scattering has a
    critical radius, where 0 stands for a radius just above 0.

    Attributes
    ----------
    table
        The keys from each center (row) to each point, or None if memory or time did not suffice.
    keys
        The critical keys in rising order. Without a table it is None, and every integer counts.
    largest
        The largest critical key.
    """

    def __init__(self, space: Space, budget: Budget) -> None:
        self.largest = space.infinite - 1
        self.table = key_table(space, lambda: budget.spent)
        self.keys: np.ndarray | None = None
        # Entry i is the least key within which some point has i + 1 centers.
        self._least_key_by_count: np.ndarray | None = None
        if self.table is not None:
            by_point = self.table.T.copy()
            by_point.sort(axis=1)
            self._least_key_by_count = by_point.min(axis=0)
            keys = _distinct_keys(self.table, space.infinite)
            keys = np.append(0, keys[keys > 0])
            self.keys = keys[keys < space.infinite]
            self.largest = int(self.keys[-1])

    def largest_ball(self, key: int) -> int | None:
        """Return the most centers that any point has within this key, or None without a table."""
        if self._least_key_by_count is None:
            return None
        return int(np.searchsorted(self._least_key_by_count, key, side="right"))

    def partition(
        self, ratio: Fraction, max_intervals: int, first_high: int = 0
    ) -> list[RadiusInterval]:
        """Cut all radii into intervals that each end at about `ratio` times their start.

        The first runs from 0 to `first_high`. After `max_intervals`, one more takes all the rest.
        """
        intervals = [self._interval(0, first_high)]
        while (low := intervals[-1].end) is not None:
            if len(intervals) < max_intervals:
                high = math.floor(low * ratio)
            else:
                high = self.largest
            intervals.append(self._interval(low, high))
        return intervals

    def bisect(self, interval: RadiusInterval) -> list[RadiusInterval]:
        """Split an interval with several critical radii at its middle key."""
        first = self._interval(interval.low, (interval.low + interval.high) // 2)
        assert first.end is not None
        return [first, self._interval(first.end, interval.high)]

    def _interval(self, low: int, high: int) -> RadiusInterval:
        """Return the interval from the critical key `low` to the last one that is at most `high`."""
        high = min(high, self.largest)
        if self.keys is None:
            return RadiusInterval(low, high, high + 1 if high < self.largest else None)
        after = np.searchsorted(self.keys, high, side="right")
        end = int(self.keys[after]) if after < len(self.keys) else None
        return RadiusInterval(low, int(self.keys[after - 1]), end)


def _distinct_keys(table: np.ndarray, infinite: int) -> np.ndarray:
    """Return the table's keys in rising order. Where they are small, marking them saves a sort."""
    if infinite > table.size:
        return sorted_distinct(table)
    occurs = np.zeros(infinite + 1, bool)
    for rows in blocks(table, table.shape[1]):
        occurs[rows] = True
    return np.flatnonzero(occurs)


def sample_ball_keys(space: Space, point: int, max_centers: int) -> list[int]:
    """Return rising keys at which this point's ball grows geometrically to `max_centers` centers."""
    distances = space.distances([point], space.centers)[0]
    nearest = space.centers[np.argsort(distances)[:max_centers]]
    ranks = np.geomspace(1, len(nearest), SAMPLED_RADII).astype(int) - 1
    keys = space.keys([point], nearest[ranks])[0].tolist()
    return sorted({min(key, space.infinite - 1) for key in keys})


def extreme_keys(
    space: Space, pairs: Pairs, pattern: Pattern = Pattern.SCATTERING
) -> tuple[int, int]:
    """Return the largest key that these pairs need to be near, and the smallest they need to be far."""
    keys = space.keys([center for center, _ in pairs], [point for _, point in pairs])
    is_near, is_far = pattern.cells(len(pairs))
    return int(keys[is_near].max(initial=0)), int(keys[is_far].min())


def simplest_radius(space: Space, pairs: Pairs, eps: Fraction, pattern: Pattern) -> Fraction:
    """Return a rational radius at which these pairs have the pattern, given that they do at some radius.

    It is the least such radius if that is rational and positive, and otherwise a short decimal above.
    """
    if not pairs:
        return Fraction(1)
    near, far = extreme_keys(space, pairs, pattern)
    near_squared = space.squared(near)
    if root := rational_root(near_squared):
        return root
    for places in count():
        scale = 10**places
        radius = Fraction(math.isqrt(math.floor(near_squared * scale**2)) + 1, scale)
        if far > space.key_at_most(((1 + eps) * radius) ** 2):
            return radius
    raise AssertionError
