"""Branching on centers, with a Lagrangian bound at each node.

For costs c(p, x) and any λ, every solution X costs at least Σ λ_p + Σ_{x∈X} ρ_x, where
ρ_x = Σ_p min(0, c(p, x) − λ_p). The nodes stand in preorder.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from epas.checker.claim import Claim
from epas.checker.minorants import Linearised, RankSplit, Secants, is_maximum, read_mix
from epas.checker.rounding import DENSE_CELLS, SLACK, distances_below, position, read_floats, real
from epas.norms import Ordered
from scatterdim.certificates.document import field, items
from scatterdim.errors import require
from scatterdim.exact import fraction
from scatterdim.spaces.base import ROUNDOFF

FREE, OPEN, CLOSED = 0, 1, -1
Splits = tuple[RankSplit, ...]
# From a node and its rank splits: costs (a row for each center), a factor for each point, a constant.
Costs = Callable[[Any, Splits], tuple[np.ndarray, Any, float]]


def center_distances(claim: Claim, proof: Any) -> np.ndarray:
    space = claim.space
    require(not claim.continuous, "this proof is for a finite set of centers")
    require(
        len(space.centers) * claim.size <= DENSE_CELLS, "the instance is too large for this proof"
    )
    return distances_below(space, space.centers, space.points, real(field(proof, "cap"), "cap"))


def check_linear(claim: Claim, proof: Any) -> float:
    linear, table = Linearised(claim.norm), center_distances(claim, proof)
    atoms = linear.read_atoms(proof, claim.size)
    np.power(table, linear.z, out=table)
    require(table.max() < 1e290, "the distances are too large for floating point")

    def alone(chosen: np.ndarray) -> float:
        below = table[chosen].min(axis=0) ** (1 / linear.z)
        return claim.rival_bound(claim.space.centers[chosen], below) ** linear.z

    return linear.to_norm(
        _walk(claim, proof, lambda node, _: (table, read_mix(node, atoms), 0.0), alone)
    )


def check_ranked(claim: Claim, proof: Any) -> float:
    norm, distances = claim.norm, center_distances(claim, proof)
    require(type(norm) is Ordered, "this proof is for ordered norms")
    assert isinstance(norm, Ordered)
    # The bound is proved for these floats as they stand; the true distances are no smaller.
    table = distances * norm.scale
    values = np.append(np.unique(table), 1e290)

    @lru_cache(max(1, 2**24 // table.size))
    def costs(splits: Splits) -> tuple[np.ndarray, Any, float]:
        secants = Secants(norm, claim.size, splits)
        return secants.cost(table), 1.0, secants.constant if secants.feasible else math.inf

    def alone(chosen: np.ndarray) -> float:
        return claim.rival_bound(claim.space.centers[chosen], distances[chosen].min(axis=0))

    def next_value(value: float) -> float:
        return float(
            values[min(int(np.searchsorted(values, value, side="right")), len(values) - 1)]
        )

    return _walk(claim, proof, lambda _, splits: costs(splits), alone, next_value) * (1 - SLACK)


def weighted_square(claim: Claim, point: int, key: int) -> Any:
    """(w·δ)², exactly."""
    weights = getattr(claim.norm, "weights", None)
    weight = weights.exact[point] if weights else 1
    return weight and (
        math.inf if key >= claim.space.infinite else weight**2 * claim.space.squared(key)
    )


def misses(claim: Claim, distances: np.ndarray, square: Fraction) -> np.ndarray:
    """Where w·δ ≥ √square, for each center and point. `distances` are lower bounds."""
    space, radius, scale = claim.space, math.sqrt(square), getattr(claim.norm, "scale", 1.0)
    relative, absolute = space.float_error
    result = distances * scale >= radius * (1 + SLACK) + 1e-150
    close = ~result & (
        (distances * (1 + 4 * relative) + 4 * absolute) * scale >= radius * (1 - SLACK)
    )
    for point in np.flatnonzero(close.any(axis=0)).tolist():
        keys = space.keys([space.points[point]], space.centers[close[:, point]])[0].tolist()
        far = {key: weighted_square(claim, point, key) >= square for key in set(keys)}
        result[close[:, point], point] = [far[key] for key in keys]
    return result


def worst_square(claim: Claim, centers: Any) -> Any:
    keys = claim.space.keys(centers, claim.space.points).min(axis=0).tolist()
    return max(weighted_square(claim, point, key) for point, key in enumerate(keys))


def check_cover(claim: Claim, proof: Any) -> float:
    """k-center: with cost 1 for w·δ ≥ the radius and 0 otherwise, every solution costs more than 0."""
    require(is_maximum(claim.norm), "this proof is for k-center")
    square = fraction(field(proof, "radius"), "the radius") ** 2 if "radius" in proof else None
    tight = square is None  # without a radius, it is the solution's own
    square = worst_square(claim, claim.centers) if square is None else square
    table = misses(claim, center_distances(claim, proof), square)
    uncovered = _walk(
        claim,
        proof,
        lambda *_: (table, 1.0, 0.0),
        lambda chosen: float(table[chosen].all(axis=0).any()),
    )
    require(uncovered > 0, "the tree does not rule out a cover within the radius")
    return math.inf if tight else math.sqrt(square) * (1 - SLACK)


def _walk(
    claim: Claim,
    proof: Any,
    costs: Costs,
    alone: Callable[[np.ndarray], float],
    next_value: Callable[[float], float] | None = None,
) -> float:
    """The least bound over all leaves, and over all branches that fixing a center cuts off."""
    size, lowest = len(claim.space.centers), math.inf
    stack: list[tuple[np.ndarray, Splits, float]] = [(np.zeros(size, np.int8), (), 0.0)]
    for node in items(proof, "nodes", dict):
        require(stack, "the tree has nodes after its last leaf")
        status, splits, bound = stack.pop()
        if "multipliers" in node:
            value, if_open, if_closed = _bounds(
                *costs(node, splits), read_floats(node, "multipliers", claim.size), status, claim.k
            )
            bound, status = max(bound, value), status.copy()
            for name, state, otherwise in (("close", CLOSED, if_open), ("open", OPEN, if_closed)):
                fixed = (
                    [position(c, size, name) for c in items(node, name, int)]
                    if name in node
                    else []
                )
                require((status[fixed] == FREE).all(), "a center is fixed twice")
                lowest = min(lowest, max(bound, otherwise[fixed].min(initial=math.inf)))
                status[fixed] = state
        if "center" in node:
            center = position(node["center"], size, "center")
            require(status[center] == FREE, "the tree branches on a fixed center")
            for state in (CLOSED, OPEN):
                stack.append(
                    (
                        np.where(np.arange(size) == center, state, status).astype(np.int8),
                        splits,
                        bound,
                    )
                )
        elif "rank" in node and next_value:
            # No coordinate lies strictly between a value and the table's next one.
            rank, value = (
                position(node["rank"], claim.size, "rank") + 1,
                real(field(node, "value"), "value"),
            )
            stack.append((status, (*splits, RankSplit(rank, next_value(value), True)), bound))
            stack.append((status, (*splits, RankSplit(rank, value, False)), bound))
        elif "again" in node:
            stack.append((status, splits, bound))
        else:
            opened, left = status == OPEN, status != CLOSED
            if not opened.sum() <= claim.k <= left.sum():
                bound = math.inf
            elif claim.k in (opened.sum(), left.sum()):
                bound = max(
                    bound, alone(np.flatnonzero(opened if opened.sum() == claim.k else left))
                )
            lowest = min(lowest, bound)
    require(not stack, "the tree ends before its last leaf")
    return lowest


def rounding_margin(multipliers: np.ndarray, gains: float) -> float:
    """Covers the error in Σλ + Σρ, and in that sum with two terms ρ exchanged."""
    return 4 * ROUNDOFF * (len(multipliers) + 16) * (float(multipliers.sum()) + gains)


def _bounds(
    table: np.ndarray,
    factors: Any,
    constant: float,
    multipliers: np.ndarray,
    status: np.ndarray,
    k: int,
) -> tuple[float, np.ndarray, np.ndarray]:
    """The node's bound, and its bound with each free center open, and closed."""
    rho, left = np.zeros(len(status)), np.flatnonzero(status != CLOSED)
    step = max(1, 2**15 // len(multipliers))
    for start in range(0, len(left), step):
        part = table[left[start : start + step]] * factors
        part -= multipliers
        rho[left[start : start + step]] = np.minimum(part, 0, out=part).sum(axis=1)
    require(not np.isnan(rho).any(), "the proof's arithmetic overflows")
    free, wanted = np.sort(rho[status == FREE]), k - int((status == OPEN).sum())
    if not 0 <= wanted <= len(free):
        return math.inf, rho + math.inf, rho + math.inf
    gains = -float(rho[status == OPEN].sum() + free[:wanted].sum())
    value = constant + float(multipliers.sum()) - gains - rounding_margin(multipliers, gains)
    last_in = free[wanted - 1] if wanted else -math.inf
    first_out = free[wanted] if wanted < len(free) else math.inf
    return value, value + np.maximum(rho - last_in, 0), value + np.maximum(first_out - rho, 0)
