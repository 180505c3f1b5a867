"""The local search on a table of all distances."""

import numpy as np

from epas.certified import tuning
from epas.certified.costs import STRAIGHT, Costs
from epas.certified.incumbent import Incumbent
from epas.certified.solutions import kernels
from epas.certified.solutions.local import LocalSearch
from epas.frame import LARGEST
from epas.problem import FiniteProblem
from scatterdim.spaces.base import blocks

# A swap that gains less than this share gains only rounding.
LEAST_SWAP_GAIN = 1e-11


def power_table(problem: FiniteProblem, z: float) -> np.ndarray:
    """A row of distances, to the power z, for each center."""
    table = np.empty((len(problem.centers), problem.size))
    size = len(problem.finite)
    for rows, part in zip(blocks(table, size), blocks(problem.centers, size), strict=True):
        rows[:] = problem.distances(part)
        if z != 1:
            np.minimum(rows**z, LARGEST, out=rows)
    return table


class TableSearch(LocalSearch):
    def __init__(self, best: Incumbent[FiniteProblem]) -> None:
        super().__init__(best)
        self.table = power_table(self.problem, self.z)

    def powers(self, rows: np.ndarray) -> np.ndarray:
        return self.table[rows].min(axis=0)

    def _column(self, point: int) -> np.ndarray:
        return self.table[:, point]

    def _descend(self, costs: Costs, rows: np.ndarray) -> None:
        table = self.table
        weights = costs.factors
        if costs.curve is not STRAIGHT:
            table = costs.at(table)
            weights = np.ones(len(weights))
            self.work += 6 * table.size
        count, size = table.shape
        if len(rows) == 1:
            rows[0] = (table @ weights).argmin()
            self.work += table.size
            return
        first = int(self.random.integers(count))
        tries = max(tuning.LEAST_SWAP_TRIES, tuning.SWAP_SLICE_CELLS // size)
        idle = 0
        while idle < count and not self.best.budget.spent:
            quiet = kernels.swap_search(table, weights, rows, first, tries)
            idle = idle + quiet if quiet == tries else quiet
            first += tries
            self.work += min(tries, 3 * count) * size + tuning.CALL_WORK

    def _descend_by_value(self, rows: np.ndarray) -> None:
        while not self.best.budget.spent and self._swap_by_value(rows):
            pass

    def _swap_by_value(self, rows: np.ndarray) -> bool:
        """Make one swap that lowers the norm, if one is found.

        By convexity, a swap can lower the norm only if it lowers the subgradient's sum.
        """
        outer = self.linear.outer
        table = self.table
        # The last row stands in for a second center where there is only one.
        own = np.vstack([table[rows], np.full(table.shape[1], table.max())])
        owner = own.argmin(axis=0) % len(rows)
        first, second = np.partition(own, 1, axis=0)[:2]
        value = outer.value(first)
        weights = self.problem.slopes(outer, first)
        added = np.minimum(table, first)
        members = (owner[:, None] == np.arange(len(rows))) * weights[:, None]
        estimates = (added @ weights)[:, None] + (np.minimum(table, second) - added) @ members
        self.work += 8 * table.size + tuning.SWAPS_EVALUATED * tuning.CALL_WORK
        for flat in np.argsort(estimates, axis=None)[: tuning.SWAPS_EVALUATED]:
            row, slot = divmod(int(flat), len(rows))
            swapped = np.minimum(table[row], np.where(owner == slot, second, first))
            if estimates[row, slot] < value and outer.value(swapped) < value * (
                1 - LEAST_SWAP_GAIN
            ):
                rows[slot] = row
                return True
        return False
