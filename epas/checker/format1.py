"""Hints that keep clustering certificates of format 1 valid. No bound rests on this file.

Their trees ask whether a distance is at most a radius, and the radius is that very distance as
format 1 rounded it. A finer distance would fall on the other side, so it is lowered to the old one.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from epas.checker.instance import Cost, Instance
from epas.checker.proofs import Proof, Requests, Secant, Spatial, Spread
from epas.checker.rounding import PRECISE, Array
from scatterdim.spaces import EuclideanSpace, Space
from scatterdim.spaces.base import Indices, blocks

# Format 1 stated costs to this relative error, besides that of its coordinates.
COST_SLACK = Fraction(1, 2**30)
# The gain that a stated bound allows is lowered by this share of Σλ/k, for the checker's rounding.
GAIN_MARGIN = 1e-10
SPREAD_CAP = 1e100


def coarser_distances(space: Space, proof: Proof) -> Callable[[Indices, Indices], Array] | None:
    if not isinstance(proof.rule, Requests | Secant | Spread):
        return None
    relative, absolute = space.float_error

    def distances(sources: Indices, targets: Indices) -> Array:
        rows = [space.distances(part, targets) for part in blocks(np.asarray(sources), len(space))]
        return np.concatenate(rows) * (1 - 2 * relative) - 2 * absolute

    return distances


def adapted(proof: Proof, instance: Instance, stated_bound: Decimal) -> Proof:
    """The box search stops at the first bounds that are enough, so ask it for the stated one."""
    rule = proof.rule
    objective = instance.objective
    if isinstance(rule, Spread):
        return replace(proof, cap=SPREAD_CAP)
    if not (isinstance(rule, Spatial) and len(rule.nodes) == 1 and (bid := rule.nodes[0].bid)):
        return proof
    level = float(PRECISE.power(np.asarray(stated_bound), objective.z / objective.power))
    allowed = (float(bid.multipliers.sum()) * (1 - GAIN_MARGIN) - level) / instance.k
    gains = [min(gain, max(allowed, 0)) for gain in bid.gains]
    leaf = rule.nodes[0]._replace(bid=bid._replace(gains=gains))
    return replace(proof, rule=replace(rule, nodes=[leaf]), cap=math.inf)


def cost_error(instance: Instance, cost: Cost) -> Fraction:
    """The relative error of a cost that was computed from coordinates as doubles."""
    space = instance.space
    objective = instance.objective
    if not (isinstance(space, EuclideanSpace) and cost.norm):
        return COST_SLACK
    moved = objective.form.value(np.full(instance.size, Decimal(space.float_error[1])), PRECISE)
    return COST_SLACK + objective.power * Fraction(min(moved.item() / cost.norm, Decimal(1)))
