"""The Lagrangian bound on a sum of costs, and the ascent on its multipliers.

Give each point p a price λ(p), and let ρ(x) = Σ min(0, cost(p, x) − λ(p)) be what the center x
saves. No k centers cost less than Σλ plus the k smallest ρ. That holds for every λ, so the ascent
needs no accuracy: it may stop anywhere. The best λ gives the bound of the linear programme.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epas.certified import tuning
from epas.certified.bounds import kernels
from epas.certified.bounds.simplex import solve_exactly
from epas.certified.costs import Costs
from epas.certified.lists import CostLists
from scatterdim.spaces.base import ROUNDOFF

# What a node of the tree says of each center.
FREE = 0
OPEN = 1
CLOSED = -1


def rounding_margin(multipliers: np.ndarray, gains: float) -> float:
    """More than the checker takes off a bound for rounding."""
    return 4 * ROUNDOFF * (len(multipliers) + 16) * (float(multipliers.sum()) + gains)


@dataclass
class Dual:
    """Multipliers with their bound, each center's ρ, and an estimate of the fractional solution."""

    value: float
    multipliers: np.ndarray
    rho: np.ndarray
    usage: np.ndarray


@dataclass
class Pace:
    """The factor on the length of a step, which the ascent adapts, and the newest subgradient's weight.

    With `exact`, the ascent starts from the optimum of the linear programme, if that is small.
    """

    step: float
    blend: float
    exact: bool = False


class Ascent:
    """Raises the bound of one node at a time, reusing its scratch space."""

    def __init__(self, k: int, *, outliers: int = 0) -> None:
        self._outliers = outliers
        self.k = k
        self.work = 0
        self._columns = np.empty(0, np.uint32)
        self._costs = np.empty(0)

    def load(self, lists: CostLists, costs: Costs, status: np.ndarray) -> None:
        """Take up a node. The lists hold values, of which `costs` makes costs."""
        if len(self._costs) <= len(lists.costs):  # restricting writes one entry ahead
            self._columns = np.empty(len(lists.costs) + 1, np.uint32)
            self._costs = np.empty(len(lists.costs) + 1)
        starts = np.empty_like(lists.starts)
        self.lists = CostLists(starts, self._columns, self._costs, np.empty_like(lists.ceilings))
        kernels.restrict(lists, costs.factors, costs.curve, status, self.lists)
        self._status = status
        self._free = np.flatnonzero(status == FREE).astype(np.uint32)
        self._wanted = self.k - int((status == OPEN).sum())
        self._quotas = np.array([[0, len(self._free), self._wanted, 1]])
        self.work += len(lists.columns) // 2

    def take_by_region(self, sizes: Sequence[int], counts: Sequence[int]) -> None:
        """As in continuous space: the centers come in regions, whose best is taken so many times."""
        ends = np.cumsum(sizes)
        self._quotas = np.column_stack([ends - sizes, ends, np.ones_like(ends), counts])

    def run(self, start: np.ndarray, pace: Pace, *, enough: float, aim: float, steps: int) -> Dual:
        """Steps from these multipliers, sized to reach `aim`, until the bound is `enough`."""
        solved = solve_exactly(self.lists, start, self._free, self._wanted) if pace.exact else None
        multipliers = solved.multipliers if solved else start.copy()
        rho = np.zeros(len(self._status))
        usage = (self._status == OPEN).astype(float)
        step = np.array([pace.step])
        margin = 4 * rounding_margin(multipliers, float(multipliers.sum()))
        value = kernels.ascend(
            lists=self.lists,
            free=self._free,
            quotas=self._quotas,
            outliers=self._outliers,
            multipliers=multipliers,
            best_rho=rho,
            usage=usage,
            step_factor=step,
            least_blend=pace.blend,
            enough=enough + margin,
            aim=aim + 2 * margin,
            steps=steps,
        )
        pace.step = float(step[0])
        if solved:
            usage[solved.centers] = solved.usage
        size = len(multipliers)
        # A point's list is read about as far as its two nearest centers.
        step_work = (
            min(2 * size * len(self._free) // self.k, int(self.lists.starts[-1])) + 10 * size
        )
        self.work += steps * step_work + tuning.ASCENT_CALL_WORK
        gains = float(multipliers.sum()) - value
        return Dual(value - 2 * rounding_margin(multipliers, gains), multipliers, rho, usage)
