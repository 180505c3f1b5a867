"""Upper bounds among finitely many centers: the paper's request moves, polished by swaps."""

import math
from abc import ABC, abstractmethod

import numpy as np

from epas.certified import tuning
from epas.certified.costs import Costs, Curve
from epas.certified.incumbent import Incumbent
from epas.certified.minorants import Linearised, is_ordered, is_sum
from epas.norms import Ordered
from epas.problem import FiniteProblem


class LocalSearch(ABC):
    """Its solutions are `rows`: arrays of positions in F."""

    # A descent in rounds ends when one gains less than this share.
    least_gain = 1e-9

    def __init__(self, best: Incumbent[FiniteProblem]) -> None:
        self.best = best
        self.problem = best.problem
        self.norm = best.problem.norm
        self.random = best.random
        self.linear = Linearised(self.norm)
        self.z = self.linear.z
        self.work = 0
        self._seen: set[bytes] = set()
        self.current = self._completed(self.problem.rows_of(best.centers))
        self._current_value = best.value

    @abstractmethod
    def powers(self, rows: np.ndarray) -> np.ndarray:
        """Each point's distance to these centers, to the power z."""

    @abstractmethod
    def _column(self, point: int) -> np.ndarray:
        """The same from one point to each center."""

    @abstractmethod
    def _descend(self, costs: Costs, rows: np.ndarray) -> None:
        """Swap, in place, for as long as that lowers the sum of these costs."""

    @abstractmethod
    def _descend_by_value(self, rows: np.ndarray) -> None:
        """The same for a norm that is no sum."""

    def _completed(self, rows: np.ndarray) -> np.ndarray:
        """k distinct rows that include these."""
        rows = np.unique(rows)
        if len(rows) < self.problem.k:
            others = np.setdiff1d(np.arange(len(self.problem.centers)), rows)
            rows = np.append(rows, others[: self.problem.k - len(rows)])
        return rows.astype(np.int64)

    def vector(self, rows: np.ndarray) -> np.ndarray:
        return self.powers(rows) ** (1 / self.z)

    def value(self, rows: np.ndarray) -> float:
        return self.norm.value(self.problem.trimmed(self.vector(rows)))

    def offer(self, rows: np.ndarray) -> None:
        value = self.value(rows)
        if value <= self._current_value:
            self.current = rows.copy()
            self._current_value = value
        centers = self.problem.centers[rows]
        # Powers may underflow, so the incumbent is valued afresh.
        if value < self.best.value and not np.array_equal(centers, self.best.centers):
            self.best.offer(centers)

    def polish(self, rows: np.ndarray, weights: np.ndarray | None = None) -> None:
        """Descend from these rows, unless that was done before. `weights` linearise the norm."""
        rows = self._completed(rows)
        if rows.tobytes() in self._seen:
            return
        self._seen.add(rows.tobytes())
        if self.problem.outliers:
            self._descend_trimmed(rows)
        elif is_sum(self.norm):
            self._descend(Costs(self.linear.atom(np.ones(self.problem.size))), rows)
        elif is_ordered(self.norm):
            self._descend_ranked(self.norm, rows)
        else:
            if weights is not None:
                self.offer(rows)
                self._descend(Costs(weights), rows)
            self._descend_by_value(rows)
        self.offer(rows)

    def explore(self) -> None:
        """Sample points by their share of the cost, and move a center to meet each one's request."""
        if self.best.budget.spent or self.best.value == 0:
            return
        rows = self.current.copy()
        shares = self.problem.shares(self.vector(rows))
        if not shares.any():
            return
        count = self.random.integers(1, tuning.MOST_REQUESTS + 1)
        for point in self.random.choice(len(shares), count, p=shares / shares.sum()):
            self._meet_request(rows, point)
        self.polish(rows)

    def _meet_request(self, rows: np.ndarray, point: int) -> None:
        column = self._column(point)
        radius = column[rows].min() * self.random.random() ** self.z
        closer = np.flatnonzero(column <= radius)
        if not len(closer):
            return
        # A neighbouring cluster gives a local change, and any cluster a global one.
        reach = tuning.NEAR_CENTERS if self.random.random() < 0.5 else len(rows)
        replacement = self.random.choice(closer)
        rows[self.random.choice(np.argsort(column[rows])[:reach])] = replacement

    def _descend_trimmed(self, rows: np.ndarray) -> None:
        """Swaps with each cost cut off at the dearest that counts, and then with the outliers held."""
        weights = self.linear.atom(np.ones(self.problem.size))
        before = math.inf
        while (value := self.value(rows)) < before * (
            1 - self.least_gain
        ) and not self.best.budget.spent:
            before = value
            x = self.vector(rows)
            kept = self.problem.trimmed(x)
            cut_off = Curve.of(np.array([0, (weights * kept**self.z).max()]), np.array([1, 0]))
            trial = rows.copy()
            self._descend(Costs(weights, cut_off), trial)
            if self.value(trial) < value:
                rows[:] = trial
            else:
                self._descend(Costs(weights * (kept == x)), rows)

    def _descend_ranked(self, norm: Ordered, rows: np.ndarray) -> None:
        """Top-ℓ is the least ℓt + Σ(x − t)₊ over t, so swaps with t held fixed never make it worse.

        An ordered norm is a sum of top-ℓ norms, so it gives each point one convex cost with a knot
        for each ℓ.
        """
        by_rank = norm.by_rank(self.problem.size)
        drops = by_rank - np.append(by_rank[1:], 0)
        slopes = np.append(0, np.cumsum(drops[drops > 0][::-1]))
        factors = np.ones(len(by_rank)) * norm.scale
        before = math.inf
        while not self.best.budget.spent:
            x = self.vector(rows)
            value = norm.value(x)
            if not value < before * (1 - self.least_gain):
                return
            before = value
            ranked = np.sort(x * factors)[::-1]
            ranked[-1] = 0
            knots = np.append(0, ranked[drops > 0][::-1])
            self._descend(Costs(factors, Curve.of(knots, slopes)), rows)
