"""Bounds that need no search, for instances too large or too high in dimension for the others."""

import math
from typing import Any

import numpy as np

from epas.checker.claim import Claim
from epas.checker.minorants import Linearised, is_sum
from epas.checker.rounding import SLACK, distances_below, position
from epas.checker.spatial import centred
from epas.norms import Lp, Ordered
from scatterdim.certificates.document import items
from scatterdim.errors import require
from scatterdim.spaces import RoundedSpace


def check_spectral(claim: Claim, proof: Any) -> float:
    """k-means costs at least the scatter matrix's trace, less its k − 1 largest eigenvalues."""
    require(is_sum(claim.norm) and claim.norm.power == 2, "this proof is for k-means")
    points, error = centred(claim)
    roots = np.ones(claim.size) * getattr(claim.norm, "scale", 1.0)
    if not roots.any():
        return 0.0
    # About any origin other than the mean, the bound holds for one more direction: that of the roots.
    rows = (points - (roots**2 @ points) / (roots @ roots)) * roots[:, None]
    drift = float(np.sum((roots @ rows) ** 2) / (roots @ roots))
    scatter = rows.T @ rows if rows.shape[1] <= len(rows) else rows @ rows.T
    trace = float(np.trace(scatter))
    # The eigensolver is not trusted: the residual of scatter = μI + BBᵀ − RRᵀ is measured.
    values, vectors = np.linalg.eigh(scatter)
    mu = max(float(values[::-1][min(claim.k, len(values)) - 1]), 0.0)
    above, below = (vectors * np.sqrt(np.maximum(sign * (values - mu), 0)) for sign in (1, -1))
    residual = scatter - mu * np.eye(len(values)) - above @ above.T + below @ below.T
    noise = float(np.linalg.norm(residual)) + SLACK * (trace + mu * len(values))
    level = (
        trace - (claim.k - 1) * mu - float((above * above).sum()) - 2 * drift - 2 * claim.k * noise
    )
    return math.sqrt(level) * (1 - SLACK) - error if level > 1e-280 else 0.0


def check_spread(claim: Claim, proof: Any) -> float:
    """In a group, a center is closer than half the gap to its nearest fellow for at most one point."""
    space, norm = claim.space, claim.norm
    rounded = isinstance(space, RoundedSpace)  # each of three distances is off by less than 1
    require(space.is_metric or rounded, "this proof needs the triangle inequality")
    groups = [
        [position(p, claim.size, "groups") for p in group] for group in items(proof, "groups", list)
    ]
    require(
        sum(map(len, groups)) == len({p for group in groups for p in group}), "the groups overlap"
    )
    require(
        all(claim.k < len(group) <= 10_000 for group in groups),
        "a group must have more than k points",
    )
    halves = np.zeros(claim.size)
    for group in groups:
        distances = distances_below(space, space.points[group], space.points[group], 1e100)
        np.fill_diagonal(distances, np.inf)
        halves[group] = np.maximum(distances.min(axis=1) - 3 * rounded, 0) / 2
    symmetric = type(norm) in (Lp, Ordered)
    linear = Linearised(norm)
    worth = (
        halves * getattr(norm, "scale", 1.0)
        if symmetric
        else linear.atom(halves) * halves**linear.z
    )
    for group in groups:
        spared = np.array(group)[np.argsort(-worth[group])[: claim.k]]
        halves[spared] = worth[spared] = 0
    return norm.value(halves) * (1 - 2 * SLACK) if symmetric else linear.to_norm(float(worth.sum()))
