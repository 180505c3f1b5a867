"""The rule `ranked`: a tree on centers and on ranks, for ordered norms.

An ordered norm is ∫ V(N(σ)) dσ, where N(σ) counts the coordinates above σ, and V(j) = v₁+…+v_j is
concave. The questions about ranks confine N(σ) to [least, most] on each stretch of σ, where V lies
above its secant. The integral of the secants is a sum over the points.
"""

import math
from functools import lru_cache

import numpy as np

from epas.checker.context import Context
from epas.checker.forms import Ranked, Weighted
from epas.checker.gains import Tiled, Whole
from epas.checker.nearby import nearby_of
from epas.checker.proofs import OnRank, Prices, Secant
from epas.checker.rounding import DOWN, HUGE, UP, Array
from epas.checker.tree import Costs, Limits, RankLimit, Relaxation, least_bound
from scatterdim.errors import Refuted

# Tables of secant costs are kept, up to this many cells in all.
CACHED_CELLS = 2**24


def check_ranked(context: Context, proof: Secant) -> float:
    form = context.instance.objective.symmetric
    if form is None or not isinstance(form.inner, Ranked):
        raise Refuted("this proof is for ordered norms")
    relaxation = _OnTiles if proof.tiled else _OnTable
    return least_bound(context, proof.nodes, relaxation(context, form, form.inner))


class _Secants:
    """Within these limits, the norm is at least `constant` + Σ cost(x_p). It is ∞ if they clash."""

    def __init__(self, v: Array, limits: Limits) -> None:
        self._starts = starts = np.unique([0.0, *(limit.value for limit in limits)])
        least = np.zeros(len(starts), int)
        most = np.full(len(starts), len(v))
        for rank, value, at_least in limits:
            if at_least:
                least[(starts < value) & (least < rank)] = rank
            else:
                most[(starts >= value) & (most >= rank)] = rank - 1
        # Where N is fixed any slope is valid, and the last weight before it is a useful one.
        left = np.minimum(least, np.maximum(most - 1, 0))
        right = np.maximum(most, left + 1)
        rises = np.array([DOWN.sum(v[a:b]) for a, b in zip(left, right, strict=True)])
        self._slopes = DOWN.div(rises, right - left)
        # By concavity no secant starts below zero.
        intercepts = DOWN.excess(DOWN.running_sum(v)[least], UP.mul(self._slopes, least))
        lengths = DOWN.excess(starts[1:], starts[:-1])
        self._at_starts = DOWN.running_sum(DOWN.mul(self._slopes[:-1], lengths))
        clash = (least > most).any()
        self.constant = math.inf if clash else float(DOWN.dot(intercepts[:-1], lengths))

    def cost(self, values: Array) -> Array:
        stretch = np.searchsorted(self._starts, values, side="right") - 1
        beyond = DOWN.mul(self._slopes[stretch], DOWN.excess(values, self._starts[stretch]))
        return DOWN.add(self._at_starts[stretch], beyond)


class _OnRanks(Relaxation):
    """The bound is proved for the rounded v; the true one is no smaller."""

    def __init__(self, context: Context, form: Weighted, ranked: Ranked) -> None:
        self.context = context
        self.form = form
        self.ones = np.ones(context.instance.size)
        self.v = np.pad(ranked.weights(DOWN), (0, len(self.ones) - len(ranked.v)))

    def alone(self, rows: Array) -> float:
        norm = float(self.form.value(self.context.nearest_below(rows), DOWN))
        return math.inf if self.context.ties(rows, norm) else norm


class _OnTiles(_OnRanks):
    """The questions are about the true distances."""

    def __init__(self, context: Context, form: Weighted, ranked: Ranked) -> None:
        super().__init__(context, form, ranked)
        self._nearby = nearby_of(context)
        self._factors = form.scaled(self.ones, DOWN)

    def parted(self, split: OnRank) -> tuple[RankLimit, RankLimit]:
        return RankLimit(*split, False), RankLimit(*split, True)

    def costs(self, prices: Prices, limits: Limits) -> Costs:
        secants = _Secants(self.v, limits)

        def cost(distances: Array, points: Array) -> Array:
            return secants.cost(DOWN.mul(distances, self._factors[points]))

        return Costs(Tiled(self._nearby, cost), self.ones, secants.constant)


class _OnTable(_OnRanks):
    """The questions are about the rounded table, and the true distances are no smaller."""

    def __init__(self, context: Context, form: Weighted, ranked: Ranked) -> None:
        super().__init__(context, form, ranked)
        self.table = form.scaled(context.table(), DOWN)
        self._levels, self._level_of = np.unique(self.table, return_inverse=True)
        self._cached_costs = lru_cache(max(1, CACHED_CELLS // self.table.size))(self._costs)

    def parted(self, split: OnRank) -> tuple[RankLimit, RankLimit]:
        """A coordinate above the value is at least the table's next entry."""
        index = np.searchsorted(self._levels, split.value, side="right")
        following = float(self._levels[index]) if index < len(self._levels) else HUGE
        return RankLimit(*split, False), RankLimit(split.rank, following, True)

    def costs(self, prices: Prices, limits: Limits) -> Costs:
        return self._cached_costs(limits)

    def _costs(self, limits: Limits) -> Costs:
        secants = _Secants(self.v, limits)
        table = secants.cost(self._levels)[self._level_of].reshape(self.table.shape)
        return Costs(Whole(table), self.ones, secants.constant)
