"""The rule `traces`: k-center, on a few points that no k centers can cover.

A center's *trace* is the set of these points that it serves below the radius. Each trace lies in
that of a listed center, so if any k centers cover the points, k listed ones do. A tree rules that
out. Its *rows* are what must be covered: the points, and one more for each branch taken first.
"""

import math
from fractions import Fraction
from functools import lru_cache, reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from epas.checker.context import NEAR_TIE, Context, in_preorder
from epas.checker.nearby import nearby_of
from epas.checker.proofs import Traces, Weighing
from epas.checker.rounding import DOWN, UP, Array
from scatterdim import limits
from scatterdim.errors import require

HALF = Fraction(1, 2)


class _State(NamedTuple):
    """Masks over the listed centers: those still allowed, and for each added row those that cover it."""

    alive: Array
    added: tuple[Array, ...]


def check_traces(context: Context, proof: Traces) -> float:
    instance = context.instance
    bits = _all_traces(context, proof)
    fixed = np.searchsorted(instance.space.centers, instance.constraints.fixed)
    require(not bits[fixed].any(), "a fixed center covers one of the points")
    listed = np.unpackbits(bits[proof.centers], axis=1, count=len(proof.points)).astype(bool)
    _require_dominated(bits, listed)
    _require_no_cover(proof.nodes, listed, k=instance.free, outliers=instance.outliers)
    radius = float(DOWN.power(DOWN.number(proof.square), HALF))
    square = proof.square * Fraction(4) ** context.scale
    is_near = context.own_norm < math.inf and context.is_near_ours(radius)
    if is_near and square >= instance.squared_radius(context.centers):
        return math.inf
    return radius


def _all_traces(context: Context, proof: Traces) -> Array:
    """A row of packed bits for each center. A pair counts as covered unless it provably is not."""
    instance = context.instance
    space = instance.space
    form = context.lp(None, "k-center")
    nearby = nearby_of(context)
    cells = len(space.centers) * len(proof.points)
    listed_cells = len(proof.centers) * len(proof.points)
    is_small = cells <= limits.TRACE_BITS and listed_cells <= limits.LISTED_TRACE_BITS
    require(is_small, "the instance is too large for this proof")
    require(instance.has_weight(form)[proof.points].all(), "one of the points has no weight")
    radius = UP.power(UP.number(proof.square), HALF)
    reach = np.zeros(instance.size)
    reach[proof.points] = UP.div(radius, form.scaled(np.ones(instance.size), DOWN)[proof.points])
    place_of = {point: place for place, point in enumerate(proof.points)}
    square = proof.square * Fraction(4) ** context.scale
    last_inside = lru_cache(None)(lambda weight: space.key_below(square / weight**2))
    bits = np.zeros((len(space.centers), math.ceil(len(proof.points) / 8)), np.uint8)
    for tile in nearby.tiles(reach, np.arange(len(space.centers))):
        for point, below in zip(tile.points.tolist(), tile.below.T, strict=True):
            weight = form.weights[point] if form.weights else 1
            covers = below < reach[point]
            near_rim = covers & (below >= reach[point] * (1 - NEAR_TIE))
            if near_rim.any():
                keys = space.keys([space.points[point]], space.centers[tile.rows[near_rim]])[0]
                covers[near_rim] = keys <= last_inside(weight)
            byte, bit = divmod(place_of[point], 8)
            bits[tile.rows[covers], byte] |= 0x80 >> bit
    return bits


def _require_dominated(bits: Array, listed: Array) -> None:
    holders = [int.from_bytes(np.packbits(column).tobytes()) for column in listed.T]
    for trace in {row.tobytes() for row in bits}:
        points = np.flatnonzero(np.unpackbits(np.frombuffer(trace, np.uint8))).tolist()
        common = reduce(and_, (holders[point] for point in points), -1)
        require(common, "a center covers more than each listed one")


def _require_no_cover(nodes: list[Weighing], listed: Array, *, k: int, outliers: int) -> None:
    """k centers cover no more weight than the k that cover most. All of this is in integers."""
    from scipy.sparse import csr_array

    count, size = listed.shape
    matrix = csr_array(listed).astype(np.int64)
    stack = [_State(np.ones(count, bool), ())]
    for (weights, together), (alive, added) in in_preorder(nodes, stack):
        require(len(weights) == size + len(added), "a node needs a weight for each row")
        gains = matrix @ weights[:size] + sum(map(np.multiply, weights[size:], added))
        needed = weights.sum() - np.sort(weights[:size])[::-1][:outliers].sum()
        largest = np.sort(gains[alive])[::-1]
        if together is None:
            require(largest[:k].sum() < needed, "the tree does not rule out a cover")
            continue
        alive = alive & (gains + largest[: k - 1].sum() >= needed)
        # Either some center covers all of these points, or none does.
        holders = np.asarray(listed[:, together].all(axis=1))
        stack.append(_State(alive & ~holders, added))
        stack.append(_State(alive, (*added, holders)))
