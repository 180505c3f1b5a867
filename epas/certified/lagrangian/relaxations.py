"""The sum over the points that stands in for the norm at a node of the tree.

A `NormRelaxation` gives each point a cost whose sum lies below the norm (to the power z), runs the dual
ascent on that sum, and says what the certificate needs. `LinearRelaxation` serves any norm through
its subgradients. Ordered norms have a stronger one in `ordered.py`.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from epas.certified.costs import CostLists, PointCosts
from epas.certified.lagrangian.ascent import CLOSED, DualAscent, DualSolution, StepRule
from epas.certified.linearisation import SubgradientSet, is_sum, per_unit_weight
from epas.certified.local_search.finite import SwapSearch
from scatterdim.compiled.kernels import kernel
from scatterdim.jsonlike import JsonObject

# Steps are sized to reach at least this factor times the goal, so that they reach the goal itself
# after finitely many.
OVERSHOOT = 1.003
# The ascent's steps between two updates of the mix.
STEPS_PER_MIX = 25
# A node that inherits a bound also inherits a nearly right mix, so it updates that at this rate.
NODE_MIX_RATE = 0.3
# After an update, the step factor is at least this times the rate.
STEP_FACTOR_PER_RATE = 0.05
# A fractional solution serves a point from at most this many centers, each with at least the next
# usage. A point is served once less than the last figure of it remains.
MOST_SERVING_CENTERS = 32
LEAST_USAGE = 1e-3
FULLY_SERVED = 1e-9


class RankConstraint(NamedTuple):
    """One side of a branch on the distance of some rank, for an ordered norm.

    Let N(σ) be the number of weighted distances above σ. With `at_least`, N(σ) ≥ rank for all σ
    below `value`. Otherwise N(σ) < rank for all σ from `value` on.
    """

    rank: int
    value: float
    at_least: bool


@dataclass
class CenterNode:
    """A node of the tree on centers.

    Attributes
    ----------
    status
        For each center: FREE, OPEN or CLOSED.
    multipliers
        The ascent's present multipliers. `LinearRelaxation` keeps λ divided by the point's weight, which
        is its reach to the power z. `DualSolution.multipliers` holds λ itself.
    mix
        The mix of subgradients, for `LinearRelaxation`.
    record, children
        What the certificate says of the node, and its children in the checker's order.
    has_own_bound
        Whether its own multipliers prove its bound, so that it needs none of its ancestors'.
    check_seconds
        About how long the checker takes for those multipliers.
    """

    status: np.ndarray
    multipliers: np.ndarray
    bound: float = 0.0
    rank_constraints: tuple[RankConstraint, ...] = ()
    mix: np.ndarray = field(default_factory=lambda: np.ones(1))
    is_root: bool = False
    record: JsonObject = field(default_factory=dict)
    children: list["CenterNode"] = field(default_factory=list)
    parent: "CenterNode | None" = None
    has_own_bound: bool = False
    check_seconds: float = 0.0


class FractionalAssignment(NamedTuple):
    """Each entry says that a share of a point is served at a distance with this z-th power."""

    points: np.ndarray
    powers: np.ndarray
    shares: np.ndarray


class NormRelaxation(ABC):
    """A sum below the norm, and the ascent on it. All bounds are on the norm to the power `z`.

    Attributes
    ----------
    lists
        Each point's nearest centers with their distances to the power z. The node solver sets them.
    in_pool
        A mask of the centers that the lists hold, or None if they were made from all centers.
    """

    z = 1.0
    lists: CostLists
    in_pool: np.ndarray | None = None

    def __init__(self, search: SwapSearch) -> None:
        self.search = search
        self.incumbent = search.incumbent
        self.size = search.problem.size
        self.ascent = DualAscent(search.problem.k, outliers=search.problem.outliers)

    @abstractmethod
    def costs(self, node: CenterNode) -> PointCosts:
        """Return costs whose sum, plus `constant`, is at most norm^z for the node's solutions."""

    def constant(self, node: CenterNode) -> float:
        return 0.0

    @abstractmethod
    def reach_powers(self, node: CenterNode) -> np.ndarray:
        """Return each point's reach under the node's multipliers, to the power z."""

    @abstractmethod
    def set_reach_powers(self, node: CenterNode, powers: np.ndarray) -> None:
        """Give the node the multipliers under which the reaches have these z-th powers."""

    @abstractmethod
    def ascend(self, node: CenterNode, rule: StepRule, steps: int, *, reload: bool) -> DualSolution:
        """Improve the node's multipliers. Pass `reload` if the node or the lists have changed."""

    @abstractmethod
    def proof_header(self) -> JsonObject:
        """Return the fields of the proof other than its nodes."""

    def node_record(self, node: CenterNode, dual: DualSolution) -> JsonObject:
        """Return what the checker needs to recompute the node's bound."""
        return {"multipliers": dual.multipliers}

    def rank_branch(
        self, node: CenterNode, dual: DualSolution
    ) -> tuple[RankConstraint, RankConstraint] | None:
        """Return a branch on a rank, if that promises more than one on a center."""
        return None

    def search_from(self, node: CenterNode, rows: np.ndarray) -> None:
        """Run the local search from centers that the node's fractional solution suggests."""
        self.search.improve(rows)

    @property
    def goal(self) -> float:
        """The bound that certifies the incumbent."""
        return float(np.power(self.incumbent.target, self.z))

    @property
    def aim(self) -> float:
        """The bound that steps are sized to reach."""
        return max(float(np.power(self.incumbent.value, self.z)), self.goal * OVERSHOOT)

    @property
    def _stop_at(self) -> float:
        """The bound at which an ascent stops. A pool overestimates it, so there it goes on."""
        return self.goal if self.in_pool is None else self.aim

    def report(self, bound: float) -> None:
        self.incumbent.report(max(bound, 0) ** (1 / self.z))

    def _load(self, node: CenterNode, costs: PointCosts) -> None:
        status = node.status
        if self.in_pool is not None:
            status = np.where(self.in_pool, status, CLOSED).astype(np.int8)
        self.ascent.load(self.lists, costs, status)

    def _fractional_assignment(self, usage: np.ndarray) -> FractionalAssignment:
        points, entries, shares = _assign(self.lists.starts, self.lists.centers, usage).T
        powers = self.lists.costs[entries.astype(int)]
        return FractionalAssignment(points.astype(int), powers, shares)


class LinearRelaxation(NormRelaxation):
    """The weighted sum of a mix of subgradients (see `linearisation.py`): the rule `linear`.

    For an ℓz norm there is only one subgradient, and the sum is exact.
    """

    def __init__(self, search: SwapSearch) -> None:
        super().__init__(search)
        self.z = search.z
        self._is_exact = is_sum(search.norm)
        self._subgradients = SubgradientSet(search.linearisation, search.powers(search.current))
        self._mix_updates = 0

    def proof_header(self) -> JsonObject:
        return {"type": "linear", "anchors": self._subgradients.packed_anchors()}

    def node_record(self, node: CenterNode, dual: DualSolution) -> JsonObject:
        return super().node_record(node, dual) | {"mix": node.mix}

    def costs(self, node: CenterNode) -> PointCosts:
        return PointCosts(self._subgradients.weights(node.mix))

    def reach_powers(self, node: CenterNode) -> np.ndarray:
        return node.multipliers

    def set_reach_powers(self, node: CenterNode, powers: np.ndarray) -> None:
        node.multipliers = powers
        if outliers := self.incumbent.problem.outliers:
            # The largest multipliers are left out of the bound, so none need pass the next one.
            weights = self._subgradients.weights(node.mix)
            largest_counted = np.sort(powers * weights)[-outliers - 1]
            node.multipliers = np.fmin(powers, largest_counted / weights)

    def search_from(self, node: CenterNode, rows: np.ndarray) -> None:
        self.search.improve(rows, self._subgradients.weights(node.mix))

    def ascend(self, node: CenterNode, rule: StepRule, steps: int, *, reload: bool) -> DualSolution:
        if not self._is_exact:
            return self._ascend_and_mix(node, rule, steps, reload)
        weights = self._subgradients.weights(node.mix)
        if reload:
            self._load(node, PointCosts(weights))
        start = node.multipliers * weights
        dual = self.ascent.run(start, rule, stop_at=self._stop_at, aim=self.aim, steps=steps)
        node.multipliers = per_unit_weight(dual.multipliers, weights, node.multipliers)
        return dual

    def _ascend_and_mix(
        self, node: CenterNode, rule: StepRule, steps: int, reload: bool
    ) -> DualSolution:
        """Improve the multipliers and the mix in turn. The node keeps the best pair."""
        if reload:
            self._mix_updates = 0
        best = None
        mix = node.mix
        unit_multipliers = node.multipliers
        for _ in range(max(1, steps // STEPS_PER_MIX)):
            weights = self._subgradients.weights(mix)
            self._load(node, PointCosts(weights))
            start = unit_multipliers * weights
            dual = self.ascent.run(
                start, rule, stop_at=self._stop_at, aim=self.aim, steps=STEPS_PER_MIX
            )
            unit_multipliers = per_unit_weight(dual.multipliers, weights, unit_multipliers)
            if best is None or dual.value > best.value:
                best = dual
                node.mix = mix
                node.multipliers = unit_multipliers
            if dual.value >= self._stop_at or self.incumbent.budget.spent:
                break
            self._mix_updates += 1
            rate = (NODE_MIX_RATE if node.bound else 1) / math.sqrt(self._mix_updates)
            points, powers, shares = self._fractional_assignment(dual.usage)
            mean_powers = np.bincount(points, powers * shares, self.size)
            mix = self._subgradients.updated_mix(mix, mean_powers, rate)
            rule.factor = max(rule.factor, STEP_FACTOR_PER_RATE * rate)
        assert best is not None
        return best


@kernel
def _assign(starts: np.ndarray, centers: np.ndarray, usage: np.ndarray) -> np.ndarray:
    """Serve each point from its nearest centers, each up to its usage.

    Return rows of (point, entry in the lists, share). A point's last entry takes whatever remains.
    """
    rows = np.empty((MOST_SERVING_CENTERS * (len(starts) - 1), 3))
    count = 0
    for point in range(len(starts) - 1):
        unserved = 1.0
        serving = 0
        for entry in range(starts[point], starts[point + 1]):
            is_last = entry + 1 == starts[point + 1] or serving + 1 == MOST_SERVING_CENTERS
            if usage[centers[entry]] > LEAST_USAGE or is_last:
                share = unserved if is_last else min(unserved, usage[centers[entry]])
                rows[count, 0] = point
                rows[count, 1] = entry
                rows[count, 2] = share
                unserved = unserved - share
                count = count + 1
                serving = serving + 1
                if unserved <= FULLY_SERVED:
                    break
    return rows[:count]
