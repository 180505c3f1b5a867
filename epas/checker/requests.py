"""Branching on requests, which needs nothing of the norm but that it is monotone."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from epas.checker.claim import Claim
from epas.checker.lagrangian import center_distances
from epas.checker.minorants import is_maximum
from epas.checker.rounding import SLACK, distances_below, position, read_floats, real
from scatterdim.certificates.document import field, items
from scatterdim.errors import InputError, require


class Survivors:
    """The centers that meet a cluster's requests."""

    def __init__(self, table: np.ndarray, centers: np.ndarray) -> None:
        self.table, self.centers = table, centers
        self._parts: dict[tuple[int, float], tuple[Survivors, Survivors]] = {}

    @cached_property
    def below(self) -> np.ndarray:
        """No survivor is closer to a point than this."""
        return self.table[self.centers].min(axis=0)

    def split(self, point: int, radius: float) -> tuple["Survivors", "Survivors"]:
        if (point, radius) not in self._parts:
            inside = self.table[self.centers, point] <= radius
            self._parts[point, radius] = (
                Survivors(self.table, self.centers[inside]),
                Survivors(self.table, self.centers[~inside]),
            )
        return self._parts[point, radius]


Clusters = tuple[Survivors, ...]


def branch(
    clusters: Clusters, cluster: int, point: int, radius: float
) -> tuple[Clusters, Clusters]:
    """This cluster's center meets the request, or that of no cluster with the same survivors does."""
    same = clusters[cluster]
    inside, outside = same.split(point, radius)
    return (
        (*clusters[:cluster], inside, *clusters[cluster + 1 :]),
        tuple(outside if other is same else other for other in clusters),
    )


def monotone_bound(claim: Claim, clusters: Clusters) -> float:
    if not all(len(cluster.centers) for cluster in clusters):
        return math.inf
    below = clusters[0].below
    for cluster in clusters[1:]:
        below = np.minimum(below, cluster.below)
    if all(len(cluster.centers) == 1 for cluster in clusters):
        return claim.rival_bound(
            claim.space.centers[[cluster.centers[0] for cluster in clusters]], below
        )
    return claim.norm.value(below) * (1 - SLACK)


def check_requests(claim: Claim, proof: Any) -> float:
    """Nodes in preorder: [cluster, point, radius] branches, and [] is a leaf."""
    table = center_distances(claim, proof)
    stack, lowest = [(Survivors(table, np.arange(len(table))),) * claim.k], math.inf
    for node in items(proof, "nodes", list):
        require(stack, "the tree has nodes after its last leaf")
        clusters = stack.pop()
        if len(node) == 3:
            cluster, point = (
                position(node[0], claim.k, "cluster"),
                position(node[1], claim.size, "point"),
            )
            stack += branch(clusters, cluster, point, real(node[2], "radius"))[::-1]
        elif node:
            raise InputError("a node must be [cluster, point, radius] or []")
        else:
            lowest = min(lowest, monotone_bound(claim, clusters))
    require(not stack, "the tree ends before its last leaf")
    return lowest


def enclosing_bound(distances: np.ndarray, priorities: np.ndarray, weights: np.ndarray) -> float:
    """No center has w·δ below this for all of the points: Σ u|p − x|² ≥ ½ ΣΣ u u′|p − p′|²."""
    used = (weights > 1e-60 * weights.max(initial=0)) & (priorities > 0)
    if not used.any():
        return 0.0
    shares = weights[used] / weights[used].sum()
    spread = float(shares @ distances[used][:, used] ** 2 @ shares) / 2
    return (
        math.sqrt(spread / float(shares @ priorities[used] ** -2.0)) * (1 - SLACK)
        if spread > 1e-280
        else 0.0
    )


def placements(
    clusters: tuple[tuple[int, ...], ...], point: int, k: int
) -> list[tuple[tuple[int, ...], ...]]:
    """The point joins each cluster in turn and then, while there are fewer than k, starts one."""
    joined = [
        (*clusters[:i], (*members, point), *clusters[i + 1 :]) for i, members in enumerate(clusters)
    ]
    return joined + [(*clusters, (point,))] * (len(clusters) < k)


def check_placements(claim: Claim, proof: Any) -> float:
    """Continuous k-center. A node may bound one cluster by weights, and may branch on a point."""
    space = claim.euclidean
    require(is_maximum(claim.norm), "this proof is for k-center")
    priorities = np.ones(claim.size) * getattr(claim.norm, "scale", 1.0)
    stack: list[tuple[Any, float]] = [((), 0.0)]
    lowest = math.inf
    for node in items(proof, "nodes", dict):
        require(stack, "the tree has nodes after its last leaf")
        clusters, bound = stack.pop()
        if "weights" in node:
            members = list(clusters[position(field(node, "cluster"), len(clusters), "cluster")])
            distances = distances_below(space, space.points[members], space.points[members])
            bound = max(
                bound,
                enclosing_bound(
                    distances, priorities[members], read_floats(node, "weights", len(members))
                ),
            )
        if "point" in node:
            point = position(node["point"], claim.size, "point")
            stack += [(child, bound) for child in placements(clusters, point, claim.k)[::-1]]
        else:
            lowest = min(lowest, bound)
    require(not stack, "the tree ends before its last leaf")
    return lowest
