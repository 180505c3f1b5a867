"""A tree that branches on centers, with a Lagrangian bound at each node.

Suppose that a solution X costs at least C + Σ_p min over x in X of c(p, x). For any λ ≥ 0, it then
costs at least C + Σ_p λ_p − Σ_{x∈X} gain(x), where gain(x) = Σ_p max(λ_p − c(p, x), 0). An outlier
pays nothing, so the largest λ_p are left out, one for each.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from epas.checker.context import Context, in_preorder
from epas.checker.gains import CostTable
from epas.checker.instance import Instance
from epas.checker.proofs import Again, Node, OnCenter, OnRank, Prices
from epas.checker.rounding import DOWN, UP, Array
from scatterdim.errors import require

FREE = 0
OPEN = 1
CLOSED = -1


class RankLimit(NamedTuple):
    """With N(σ) the number of coordinates above σ: N ≥ rank below `value`, or N < rank from it on."""

    rank: int
    value: float
    at_least: bool


Limits: TypeAlias = tuple[RankLimit, ...]


class Costs(NamedTuple):
    """c(p, x) = weights[p]·table[x, p], and the constant C, which is ∞ where no solution is left."""

    table: CostTable
    weights: Array
    constant: float = 0.0


class Relaxation(ABC):
    """What a rule tells the tree."""

    @abstractmethod
    def costs(self, prices: Prices, limits: Limits) -> Costs: ...

    @abstractmethod
    def alone(self, rows: Array) -> float:
        """A bound for the one solution with these centers, or ∞ if it is no better than ours."""

    def parted(self, split: OnRank) -> tuple[RankLimit, RankLimit]:
        """The two answers to a question about a rank. Only a proof for ordered norms asks one."""
        raise NotImplementedError


class _State(NamedTuple):
    status: Array
    limits: Limits
    bound: float


def least_bound(context: Context, nodes: Sequence[Node], relaxation: Relaxation) -> float:
    """The least bound over all leaves, and over all branches that fixing a center cuts off."""
    k = context.instance.free
    lowest = math.inf
    stack = [_State(np.full(len(context.instance.space.centers), FREE, np.int8), (), 0.0)]
    for node, (status, limits, bound) in in_preorder(nodes, stack):
        if prices := node.prices:
            here = _Bounds(
                relaxation.costs(prices, limits), prices.multipliers, status, context.instance
            )
            bound = max(bound, here.value)
            # Fixing a center one way leaves the other way behind, as a leaf.
            status = _fixed(_fixed(status, prices.close, CLOSED), prices.open, OPEN)
            cut_off = min(here.with_one_of(prices.close), here.without_one_of(prices.open))
            lowest = min(lowest, max(bound, cut_off))
        match node.branch:
            case OnCenter(center):
                stack.append(_State(_fixed(status, [center], CLOSED), limits, bound))
                stack.append(_State(_fixed(status, [center], OPEN), limits, bound))
            case OnRank() as split:
                at_most, above = relaxation.parted(split)
                stack.append(_State(status, (*limits, above), bound))
                stack.append(_State(status, (*limits, at_most), bound))
            case Again():
                stack.append(_State(status, limits, bound))
            case None:
                lowest = min(lowest, max(bound, _leaf_bound(status, k, relaxation)))
    return lowest


def _fixed(status: Array, centers: list[int], state: int) -> Array:
    if not centers:
        return status
    require((status[centers] == FREE).all(), "a center is fixed twice")
    status = status.copy()
    status[centers] = state
    return status


def _leaf_bound(status: Array, k: int, relaxation: Relaxation) -> float:
    """A further center never hurts, so only solutions with exactly k need a bound."""
    opened = np.flatnonzero(status == OPEN)
    left = np.flatnonzero(status != CLOSED)
    if not len(opened) <= k <= len(left):
        return math.inf
    if len(opened) == k:
        return relaxation.alone(opened)
    return relaxation.alone(left) if len(left) == k else 0.0


class _Bounds:
    """The bound of a node, where the open centers and the free ones that gain most are taken."""

    def __init__(self, costs: Costs, multipliers: Array, status: Array, instance: Instance) -> None:
        k = instance.free
        # λ = weights·prices, exactly. It need not be the given λ, since any will do.
        left = np.flatnonzero(status != CLOSED)
        prices, gains = costs.table.gains(DOWN.div(multipliers, costs.weights), costs.weights, left)
        paid = DOWN.dot(prices, costs.weights)
        if instance.outliers:
            paid = DOWN.sum(np.sort(DOWN.mul(prices, costs.weights))[: -instance.outliers])
        self._total = DOWN.add(costs.constant, paid)
        self._gains = np.zeros(len(status))
        self._gains[left] = gains
        opened = self._gains[status == OPEN]
        self._ranked = np.append(opened, np.sort(self._gains[status == FREE])[::-1])
        self._k = k
        self._room = k - len(opened)
        self._possible = len(opened) <= k <= len(left) and costs.constant < math.inf
        self.value = self._less(UP.sum(self._ranked[:k]))

    def _less(self, gain: Array) -> float:
        if self._possible:
            return float(DOWN.excess(self._total, gain))
        return math.inf

    def with_one_of(self, centers: list[int]) -> float:
        """The bound if one of these free centers is taken, in place of the last that was."""
        if not (centers and self._possible and self._room):
            return math.inf
        gain = min(self._gains[centers].max(), self._ranked[self._k - 1])
        return self._less(UP.add(UP.sum(self._ranked[: self._k - 1]), gain))

    def without_one_of(self, centers: list[int]) -> float:
        """The bound if one of these free centers is left out, and the next best is taken."""
        if not (centers and self._possible and len(self._ranked) > self._k):
            return math.inf
        gain = max(self._gains[centers].min(), self._ranked[self._k])
        return self._less(UP.excess(UP.sum(self._ranked[: self._k + 1]), gain))
