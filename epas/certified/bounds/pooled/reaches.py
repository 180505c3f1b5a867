"""How far each point looks for centers. That decides the work, ours and the checker's."""

import math

import numpy as np

from epas.certified import tuning
from epas.certified.gathering import Surroundings
from epas.certified.incumbent import Incumbent
from epas.problem import FiniteProblem


class Reaches:
    """`first` is where the ascent starts: if the bound is tight, between the two nearest centers."""

    def __init__(self, best: Incumbent[FiniteProblem], rows: np.ndarray) -> None:
        self._best = best
        self._problem = problem = best.problem
        self.nearest = problem.two_nearest(rows)
        own = np.minimum(self.nearest.first, problem.trimmed(self.nearest.first).max())
        halfway = (self.nearest.second - own) / 2
        self.first = own + np.minimum(halfway, tuning.FIRST_REACH * self._typical(own))
        # No reach may pass this: a fixed center, or what the checker has the time for.
        self._farthest = problem.ceilings
        # How far each reach could grow in the last round, and that as a share of a typical one.
        self._allowed = np.full(problem.size, np.inf)
        self._growth = np.full(problem.size, tuning.FIRST_REACH_GROWTH)
        self._fit_into_time()

    def _typical(self, distances: np.ndarray) -> np.ndarray:
        """For each point, the mean over its cluster, or some share of the way to its second center."""
        owners = self.nearest.owners
        means = np.bincount(owners, distances) / np.maximum(np.bincount(owners), 1)
        gaps = np.minimum(self.nearest.second, distances.max())
        return np.maximum(means[owners], tuning.LEAST_TYPICAL * gaps)

    def widened(self, reach: np.ndarray) -> np.ndarray:
        """How far these may grow in one round. Small steps keep the lists short and the ascent calm."""
        reach = np.minimum(reach, self._farthest)
        was_held_back = reach >= self._allowed * (1 - tuning.CLOSED_GAP)
        growth = self._growth * np.where(was_held_back, 2, 1 / 2)
        self._growth = np.clip(growth, *tuning.REACH_GROWTH)
        self._allowed = np.minimum(reach + self._growth * self._typical(reach), self._farthest)
        return self._allowed

    def check_seconds(self, centers: int, pairs: float) -> float:
        """About what the checker needs for so many centers, with so many pairs within reach."""
        neighbours = self._problem.neighbours
        size = self._problem.size
        measuring = neighbours.check_near * pairs + neighbours.check_any * size * centers
        return measuring + tuning.CHECK_SECONDS_PER_POINT * size

    def _fit_into_time(self) -> None:
        """Where checking would take too long, shorten every reach. The bound falls more slowly."""
        count = len(self._problem.centers)
        some = self._best.random.integers(count, size=tuning.PROBED_CENTERS)
        unavoidable = self.check_seconds(0, 0)
        allowed = tuning.CHECK_SHARE * self._best.budget.remaining - unavoidable
        allowed = max(allowed, unavoidable / 2)
        for _ in range(tuning.PROBES):
            reach = np.minimum(self.first, self._farthest)
            balls = Surroundings(self._best, reach, 1).gathered(some, tuning.POOL_PAIRS, at_least=1)
            needed = self.check_seconds(count, count * np.diff(balls.starts).mean()) - unavoidable
            if needed <= allowed:
                return
            self._farthest = reach * tuning.REACH_ROOM * math.sqrt(allowed / needed)
