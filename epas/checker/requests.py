"""The rule `requests`: branching on where each cluster's center is, for any monotone norm."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import TypeAlias

import numpy as np

from epas.checker.context import Context, in_preorder
from epas.checker.proofs import Requests
from epas.checker.rounding import DOWN, PIECE_CELLS, Array


class _Candidates:
    """The centers that a cluster may still have."""

    def __init__(self, table: Array, rows: Array) -> None:
        self.table = table
        self.rows = rows
        self._parts: dict[tuple[int, float], tuple[_Candidates, _Candidates]] = {}

    @cached_property
    def below(self) -> Array:
        """No candidate is closer to a point than this."""
        return self.table[self.rows].min(axis=0)

    def parted(self, point: int, radius: float) -> tuple["_Candidates", "_Candidates"]:
        """Those within the radius of the point, and the others. Any partition would be sound."""
        if (point, radius) not in self._parts:
            inside = self.table[self.rows, point] <= radius
            parts = self.rows[inside], self.rows[~inside]
            self._parts[point, radius] = (
                _Candidates(self.table, parts[0]),
                _Candidates(self.table, parts[1]),
            )
        return self._parts[point, radius]


_Clusters: TypeAlias = tuple[_Candidates, ...]


def check_requests(context: Context, proof: Requests) -> float:
    """At a leaf, each distance is at least that to the nearest candidate, and the norm is monotone."""
    form = context.instance.objective.form
    lowest = math.inf
    leaves = _leaves(context, proof)
    while batch := list(islice(leaves, PIECE_CELLS // context.instance.size + 1)):
        below = np.array([[cluster.below for cluster in leaf] for leaf in batch]).min(axis=1)
        for leaf, bound in zip(batch, form.value(below, DOWN).tolist(), strict=True):
            alone = all(len(cluster.rows) == 1 for cluster in leaf)
            if bound < lowest and not (alone and context.ties([c.rows[0] for c in leaf], bound)):
                lowest = bound
    return lowest


def _leaves(context: Context, proof: Requests) -> Iterator[_Clusters]:
    """The leaves that hold a solution.

    Clusters with the very same candidates can be exchanged. So either the named one has its center
    within the radius, or none of them has.
    """
    table = context.table()
    stack = [(_Candidates(table, np.arange(len(table))),) * context.instance.free]
    for request, clusters in in_preorder(proof.nodes, stack):
        if request is not None:
            named = clusters[request.cluster]
            inside, outside = named.parted(request.point, request.radius)
            stack.append(tuple(outside if other is named else other for other in clusters))
            stack.append((*clusters[: request.cluster], inside, *clusters[request.cluster + 1 :]))
        elif all(len(cluster.rows) for cluster in clusters):
            yield clusters
