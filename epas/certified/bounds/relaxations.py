"""For each kind of norm: the sum that the Lagrangian bounds at a node, and how to tighten it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from epas.certified import tuning
from epas.certified.bounds import kernels
from epas.certified.bounds.atoms import Atoms, per_unit
from epas.certified.bounds.dual import CLOSED, Ascent, Dual, Pace
from epas.certified.bounds.secants import RankSplit, Secants, Splits
from epas.certified.costs import Costs
from epas.certified.lists import CostLists
from epas.certified.minorants import is_sum
from epas.certified.solutions.local import LocalSearch
from epas.certified.solutions.swaps import TableSearch
from epas.frame import LARGEST
from epas.norms import Ordered
from scatterdim.jsonlike import JsonObject

# A rank split lies this share above a distance, so the checker has that on the same side.
CLEARANCE = 1e-10
# Secants that lose less than this share of the goal lose only rounding.
LEAST_LOSS = 1e-9


@dataclass
class Node:
    status: np.ndarray
    multipliers: np.ndarray
    bound: float = 0.0
    splits: Splits = ()
    mix: np.ndarray = field(default_factory=lambda: np.ones(1))
    depth: int = 0
    # What the certificate says of this node, and its subtrees in the certificate's order.
    record: JsonObject = field(default_factory=dict)
    children: list["Node"] = field(default_factory=list)


class Relaxation(ABC):
    """Bounds are *levels*: values of the norm to the power z.

    `lists` has distances to that power, for the centers that `listed` marks or else for all.
    """

    z = 1.0
    lists: CostLists
    listed: np.ndarray | None = None

    def __init__(self, local: LocalSearch) -> None:
        self.local = local
        self.best = local.best
        self.size = local.problem.size
        self.ascent = Ascent(local.problem.k, outliers=local.problem.outliers)

    @property
    def goal(self) -> float:
        return float(np.power(self.best.target, self.z))

    @property
    def aim(self) -> float:
        """Where steps point."""
        return max(float(np.power(self.best.value, self.z)), self.goal * tuning.OVERSHOOT)

    @property
    def enough(self) -> float:
        """Where an ascent stops. A pool of centers flatters the bound, so there it goes on."""
        return self.goal if self.listed is None else self.aim

    def _load(self, node: Node, costs: Costs) -> None:
        status = node.status
        if self.listed is not None:
            status = np.where(self.listed, status, CLOSED).astype(np.int8)
        self.ascent.load(self.lists, costs, status)

    @abstractmethod
    def costs(self, node: Node) -> Costs:
        """With `constant`, their sum lies below the level of each solution under this node."""

    def constant(self, node: Node) -> float:
        return 0.0

    @abstractmethod
    def reach(self, node: Node) -> np.ndarray:
        """For each point, the listed value at which its cost meets its multiplier."""

    @abstractmethod
    def set_reach(self, node: Node, values: np.ndarray) -> None:
        """Give the node the multipliers that have this reach."""

    @abstractmethod
    def header(self) -> JsonObject:
        """The proof, but for its nodes."""

    @abstractmethod
    def ascend(self, node: Node, pace: Pace, steps: int, *, fresh: bool) -> Dual:
        """More steps at this node; `fresh` says that the last call was for another."""

    def alone(self, rows: np.ndarray) -> float:
        """The level of a node that has one solution left: once offered, it beats the best no more."""
        self.best.offer_exactly(self.best.problem.centers[rows], self.local.value(rows))
        self.local.offer(rows)
        return math.inf

    def round_off(self, node: Node, rows: np.ndarray) -> None:
        self.local.polish(rows)

    def explore(self, node: Node) -> None:
        self.local.explore()

    def rank_split(self, node: Node, dual: Dual) -> tuple[RankSplit, RankSplit] | None:
        """A split that would help more than one on a center."""
        return None

    def prices(self, node: Node, dual: Dual) -> JsonObject:
        """What the checker needs to recompute this node's bound."""
        return {"multipliers": dual.multipliers}

    def report(self, level: float) -> None:
        self.best.report(max(level, 0) ** (1 / self.z))

    def _fractional(self, usage: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The fractional solution as points, costs and shares."""
        points, entries, shares = kernels.fill(self.lists.starts, self.lists.columns, usage).T
        return points.astype(int), self.lists.costs[entries.astype(int)], shares


class Linear(Relaxation):
    """Any norm, through a mix of its subgradients. For a sum of powers, one is exact."""

    def __init__(self, local: LocalSearch) -> None:
        super().__init__(local)
        self.z = local.z
        self.exact = is_sum(local.norm)
        self.atoms = Atoms(local.linear, local.powers(local.current))
        self._shifts = 0

    def header(self) -> JsonObject:
        return {"type": "linear", "anchors": self.atoms.to_json()}

    def costs(self, node: Node) -> Costs:
        return Costs(self.atoms.weights(node.mix))

    def reach(self, node: Node) -> np.ndarray:
        return node.multipliers

    def set_reach(self, node: Node, values: np.ndarray) -> None:
        """An outlier's multiplier is left out of the bound, so it need be no higher than the others."""
        node.multipliers = values
        if outliers := self.best.problem.outliers:
            weights = self.atoms.weights(node.mix)
            dearest = np.sort(values * weights)[-outliers - 1]
            node.multipliers = np.fmin(values, dearest / weights)

    def prices(self, node: Node, dual: Dual) -> JsonObject:
        return super().prices(node, dual) | {"mix": node.mix}

    def ascend(self, node: Node, pace: Pace, steps: int, *, fresh: bool) -> Dual:
        """A node holds its multipliers per unit of weight."""
        if not self.exact:
            return self._ascend_and_mix(node, pace, steps, fresh)
        weights = self.atoms.weights(node.mix)
        if fresh:
            self._load(node, Costs(weights))
        start = node.multipliers * weights
        dual = self.ascent.run(start, pace, enough=self.enough, aim=self.aim, steps=steps)
        node.multipliers = per_unit(dual.multipliers, weights, node.multipliers)
        return dual

    def _ascend_and_mix(self, node: Node, pace: Pace, steps: int, fresh: bool) -> Dual:
        """Take turns between the multipliers and the mix. The node keeps the best pair."""
        if fresh:
            self._shifts = 0
        best = None
        mix = node.mix
        unit = node.multipliers
        for _ in range(max(1, steps // tuning.STEPS_PER_MIX)):
            weights = self.atoms.weights(mix)
            self._load(node, Costs(weights))
            dual = self.ascent.run(
                unit * weights, pace, enough=self.enough, aim=self.aim, steps=tuning.STEPS_PER_MIX
            )
            unit = per_unit(dual.multipliers, weights, unit)
            if best is None or dual.value > best.value:
                best = dual
                node.mix = mix
                node.multipliers = unit
            if dual.value >= self.enough or self.best.budget.spent:
                break
            self._shifts += 1
            rate = (tuning.NODE_MIX_RATE if node.bound else 1) / math.sqrt(self._shifts)
            points, costs, shares = self._fractional(dual.usage)
            mix = self.atoms.shifted(mix, np.bincount(points, costs * shares, self.size), rate)
            pace.step = max(pace.step, tuning.STEP_PER_RATE * rate)
        assert best is not None
        return best

    def round_off(self, node: Node, rows: np.ndarray) -> None:
        self.local.polish(rows, self.atoms.weights(node.mix))


class Ranked(Relaxation):
    """Ordered norms, through secants that rank splits tighten."""

    def __init__(self, local: LocalSearch, norm: Ordered) -> None:
        super().__init__(local)
        self.norm = norm
        self.factors = np.ones(self.size) * norm.scale
        self._secants = lru_cache(tuning.SECANTS_KEPT)(partial(Secants, norm, self.size))
        self._levels = None
        if isinstance(local, TableSearch):
            self._levels = np.append(
                np.unique(np.minimum(local.table * norm.scale, LARGEST)), LARGEST
            )

    def header(self) -> JsonObject:
        return {"type": "ranked"}

    def costs(self, node: Node) -> Costs:
        return Costs(self.factors, self._secants(node.splits).curve)

    def constant(self, node: Node) -> float:
        """Splits that contradict each other leave no solution, so any bound is true."""
        secants = self._secants(node.splits)
        return secants.constant if secants.feasible else 2 * self.aim

    def reach(self, node: Node) -> np.ndarray:
        return self.costs(node).inverse(node.multipliers)

    def set_reach(self, node: Node, values: np.ndarray) -> None:
        node.multipliers = self.costs(node).at(values)

    def ascend(self, node: Node, pace: Pace, steps: int, *, fresh: bool) -> Dual:
        if fresh:
            self._load(node, self.costs(node))
        constant = self.constant(node)
        dual = self.ascent.run(
            node.multipliers,
            pace,
            enough=self.enough - constant,
            aim=self.aim - constant,
            steps=steps,
        )
        node.multipliers = dual.multipliers
        dual.value += constant
        return dual

    def rank_split(self, node: Node, dual: Dual) -> tuple[RankSplit, RankSplit] | None:
        """Split where the secants lose most on the fractional solution."""
        if self._levels is None and len(node.splits) >= tuning.MOST_TILED_SPLITS:
            return None
        secants = self._secants(node.splits)
        grid, stretch, lost = self._losses(secants, dual)
        gap = self.goal - dual.value
        if lost.sum() <= max(tuning.RANK_SPLIT_SHARE * gap, LEAST_LOSS * self.goal):
            return None
        # The value halves the loss of the worst stretch.
        worst = np.bincount(stretch, lost).argmax()
        running = np.cumsum(lost * (stretch == worst))
        if self._levels is None:
            value = float(np.interp(running[-1] / 2, np.append(0, running), grid))
        else:
            value = float(grid[np.searchsorted(running, running[-1] / 2)]) * (1 + CLEARANCE)
            value += 2 * self.best.problem.distance_error * float(np.max(self.norm.scale))
        # The rank is where V is farthest above that stretch's secant.
        ranks = np.arange(secants.least[worst] + 1, secants.most[worst] + 1)
        if not (len(ranks) and value < LARGEST):
            return None
        rank = int(ranks[(secants.totals[ranks] - secants.slopes[worst] * ranks).argmax()])
        following = value
        if self._levels is not None:
            following = float(self._levels[np.searchsorted(self._levels, value, side="right")])
        return RankSplit(rank, value, False), RankSplit(rank, following, True)

    def _losses(self, secants: Secants, dual: Dual) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A grid of distances and, for each of its cells, the stretch and what its secant loses."""
        points, distances, shares = self._fractional(dual.usage)
        costs = distances * self.factors[points]
        grid = np.unique(np.concatenate([costs, secants.starts]))
        served = np.cumsum(np.bincount(np.searchsorted(grid, costs), shares, len(grid)))
        above = self.size - served[:-1]
        stretch = np.searchsorted(secants.starts, grid[:-1], side="right") - 1
        least = secants.least[stretch]
        secant = secants.totals[least] + secants.slopes[stretch] * (above - least)
        curve = np.interp(above, np.arange(len(secants.totals)), secants.totals)
        return grid, stretch, np.maximum(curve - secant, 0) * np.diff(grid)
