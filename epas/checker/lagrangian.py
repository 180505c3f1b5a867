"""The rules `linear` and `cover`, which use a tree on centers."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from epas.checker.context import NEAR_TIE, Context, mixed, slopes_at
from epas.checker.forms import Weighted, trimmed_value
from epas.checker.gains import CostTable, Tiled, Whole
from epas.checker.nearby import nearby_of
from epas.checker.proofs import Cover, Linear, Prices
from epas.checker.rounding import DOWN, PIECE_CELLS, UP, Array
from epas.checker.tree import Costs, Limits, Relaxation, least_bound
from scatterdim.errors import require


def check_linear(context: Context, proof: Linear) -> float:
    """f(δ)^z = outer(δ^z) ≥ Σ w_p·δ_p^z, for each slope w of `outer`."""
    level = least_bound(context, proof.nodes, _Slopes(context, proof))
    if level == math.inf:
        return level
    return float(DOWN.power(level, 1 / context.instance.objective.z))


class _Slopes(Relaxation):
    def __init__(self, context: Context, proof: Linear) -> None:
        self.context = context
        self.objective = context.instance.objective
        self.slopes = slopes_at(self.objective.outer, proof.anchors)
        self.powers: CostTable
        if proof.tiled:
            self.powers = Tiled(nearby_of(context), lambda distances, _: self._power(distances))
        else:
            table = context.table()
            for piece in np.array_split(table, table.size // PIECE_CELLS + 1):
                piece[:] = self._power(piece)
            self.powers = Whole(table)

    def _power(self, distances: Array) -> Array:
        return DOWN.power(distances, self.objective.z)

    def costs(self, prices: Prices, limits: Limits) -> Costs:
        return Costs(self.powers, mixed(self.slopes, prices.mix))

    def alone(self, rows: Array) -> float:
        powers = self._power(self.context.nearest_below(rows))
        level = float(
            trimmed_value(self.objective.outer, powers, DOWN, self.context.instance.outliers)
        )
        norm = float(DOWN.power(level, 1 / self.objective.z))
        return math.inf if self.context.ties(rows, norm) else level


def check_cover(context: Context, proof: Cover) -> float:
    """k-center: with cost 1 for w·δ ≥ the radius and 0 otherwise, every solution costs more than 0.

    Formats 1 and 2 used this rule where `traces` is used now.
    """
    form = context.lp(None, "k-center")
    require(not context.instance.constraints.fixed, "this proof allows no fixed centers")
    table = context.table()
    if proof.radius is None:
        square = _own_square(context, form)
    else:
        square = (proof.radius * Fraction(2) ** context.scale) ** 2
    missed = least_bound(context, proof.nodes, _Misses(context, form, table, square))
    require(missed > 0, "the tree does not rule out a cover within the radius")
    if proof.radius is None:
        return math.inf
    return float(DOWN.number(proof.radius))


def _own_square(context: Context, form: Weighted) -> Fraction:
    """The square of the solution's cost, exactly. That cost is finite."""
    space = context.instance.space
    keys = space.nearest(np.array(context.centers))[0].tolist()
    terms = set(zip(form.weights or [Fraction(1)] * len(keys), keys, strict=True))
    return max(weight**2 * space.squared(key) for weight, key in terms)


class _Misses(Relaxation):
    """Where w·δ ≥ √square. Doubles prove it for most pairs, and exact keys for those near the rim."""

    def __init__(self, context: Context, form: Weighted, table: Array, square: Fraction) -> None:
        space = context.instance.space
        radius = UP.power(UP.number(square / Fraction(4) ** context.scale), Fraction(1, 2))
        weighted = form.scaled(table, DOWN)
        self.misses = weighted >= radius
        near_rim = ~self.misses & (weighted >= radius * (1 - NEAR_TIE))
        largest_inside = lru_cache(None)(lambda weight: space.key_below(square / weight**2))
        for point in np.flatnonzero(near_rim.any(axis=0)).tolist():
            weight = form.weights[point] if form.weights else Fraction(1)
            rows = near_rim[:, point]
            keys = space.keys([space.points[point]], space.centers[rows])[0]
            self.misses[rows, point] = keys > largest_inside(weight)

    def costs(self, prices: Prices, limits: Limits) -> Costs:
        return Costs(Whole(self.misses), np.ones(self.misses.shape[1]))

    def alone(self, rows: Array) -> float:
        return float(self.misses[rows].all(axis=0).any())
