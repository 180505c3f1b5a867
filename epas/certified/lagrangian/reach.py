"""Limits on each point's reach, for the Lagrangian bound without a table.

A point's *reach* is the distance at which its cost equals its multiplier. Only pairs of a point and
a center within reach matter to the bound, so the reaches decide the work of the solver and of the
checker. This module chooses the first reaches, limits how far they grow in one round (a trust
region), and shortens them all if the checker would otherwise outlast the time limit.
"""

import math

import numpy as np

from epas.certified.costs import BallFinder
from epas.certified.incumbent import CLOSED_GAP, Incumbent
from epas.certified.lagrangian.pool import MOST_PAIRS
from epas.certified.linearisation import is_ordered
from epas.problem import FiniteProblem

# FIRST_EXCESS and the growths are multiples of a point's *typical distance*. That is a mean over its
# cluster: of the distances to the center for the first reach, and of the reaches afterwards.
# Its first reach lies at most this far beyond its nearest center.
FIRST_EXCESS = 1.5
# In one round its reach may grow by an allowance. That starts at FIRST_GROWTH, doubles if it was
# used up, and is halved otherwise.
FIRST_GROWTH = 0.6
LEAST_GROWTH = 0.1
MOST_GROWTH = 2.0
# A typical distance is at least this share of the distance to the point's second nearest center.
LEAST_TYPICAL = 0.3

# The checker's time for each point, besides that for the pairs.
CHECK_SECONDS_PER_POINT = 2.5e-5
# A pair takes it this many times as long under the piecewise linear costs of an ordered norm.
RANKED_CHECK_FACTOR = 1.5
TWO_CORE_SPEEDUP = 1.4
# Checking the root may take this share of the time that is left.
CHECK_TIME_SHARE = 0.7
# That time is estimated from PROBED_CENTERS random centers. The reaches are shortened up to
# MOST_SHORTENINGS times, each time to SHORTENING_MARGIN of the length that would seem to fit.
PROBED_CENTERS = 100
MOST_SHORTENINGS = 4
SHORTENING_MARGIN = 0.9


class ReachLimits:
    """The reaches of all points, starting from the solution `rows`.

    Attributes
    ----------
    nearest
        Each point's two nearest centers in that solution.
    first
        The reaches at which the ascent starts. If the bound is tight, the best reach of a point
        lies between its two nearest centers.
    """

    def __init__(self, incumbent: Incumbent[FiniteProblem], rows: np.ndarray) -> None:
        self._incumbent = incumbent
        self._problem = problem = incumbent.problem
        self.nearest = problem.two_nearest(rows)
        # An outlier starts no farther than the farthest other point.
        own = np.minimum(self.nearest.first, problem.trimmed(self.nearest.first).max())
        halfway = (self.nearest.second - own) / 2
        self.first = own + np.minimum(halfway, FIRST_EXCESS * self._typical(own))
        # No reach ever passes this: the nearest fixed center, or what the checker has time for.
        self._hard_limits = problem.ceilings
        self._round_limits = np.full(problem.size, np.inf)
        self._growth = np.full(problem.size, FIRST_GROWTH)
        self._shorten_to_fit_time()

    def for_next_round(self, reach: np.ndarray) -> np.ndarray:
        """Return how far these reaches may grow in a round.

        Small steps keep the lists short and the ascent stable.
        """
        reach = np.minimum(reach, self._hard_limits)
        was_held_back = reach >= self._round_limits * (1 - CLOSED_GAP)
        growth = self._growth * np.where(was_held_back, 2, 1 / 2)
        self._growth = np.clip(growth, LEAST_GROWTH, MOST_GROWTH)
        grown = reach + self._growth * self._typical(reach)
        self._round_limits = np.minimum(grown, self._hard_limits)
        return self._round_limits

    def check_seconds(self, centers: int, pairs: float) -> float:
        """Estimate the checker's time for a node with so many centers, and pairs within reach."""
        neighbours = self._problem.neighbours
        size = self._problem.size
        near_seconds = neighbours.check_seconds_per_near_pair * pairs
        if is_ordered(self._problem.norm):
            near_seconds *= RANKED_CHECK_FACTOR
        other_seconds = neighbours.check_seconds_per_pair * size * centers
        speedup = TWO_CORE_SPEEDUP if self._incumbent.jobs > 1 else 1
        return (near_seconds + other_seconds) / speedup + CHECK_SECONDS_PER_POINT * size

    def _typical(self, distances: np.ndarray) -> np.ndarray:
        owners = self.nearest.owners
        cluster_means = np.bincount(owners, distances) / np.maximum(np.bincount(owners), 1)
        to_second = np.minimum(self.nearest.second, distances.max())
        return np.maximum(cluster_means[owners], LEAST_TYPICAL * to_second)

    def _shorten_to_fit_time(self) -> None:
        """Shorten every reach if checking would take too long. The bound falls more slowly than the work."""
        center_count = len(self._problem.centers)
        probes = self._incumbent.random.integers(center_count, size=PROBED_CENTERS)
        unavoidable = self.check_seconds(0, 0)
        allowed = CHECK_TIME_SHARE * self._incumbent.budget.remaining - unavoidable
        allowed = max(allowed, unavoidable / 2)
        for _ in range(MOST_SHORTENINGS):
            reach = np.minimum(self.first, self._hard_limits)
            balls = BallFinder(self._incumbent, reach, 1).collect(probes, MOST_PAIRS, at_least=1)
            pairs = center_count * np.diff(balls.starts).mean()
            needed = self.check_seconds(center_count, pairs) - unavoidable
            if needed <= allowed:
                return
            # In the plane, the pairs grow with the square of the reach.
            self._hard_limits = reach * SHORTENING_MARGIN * math.sqrt(allowed / needed)
