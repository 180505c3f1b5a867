"""Algorithm 1 made deterministic: branch on whether a cluster meets a request, for any norm."""

import heapq
import itertools
import math
import time
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from epas.certified.incumbent import Incumbent
from epas.certified.tree import preorder
from epas.checker.requests import Clusters, Survivors, branch, monotone_bound

MOST_NODES = 1_500_000


@dataclass(slots=True)
class _Node:
    request: list[Any] = field(default_factory=list)
    children: tuple["_Node", ...] = ()


def branch_on_requests(best: Incumbent, table: np.ndarray) -> tuple[dict[str, Any], float]:
    """A proof and its bound on the norm. `table` has a row of distances for each center."""

    @cache
    def halving_request(survivors: Survivors) -> tuple[float, int, float]:
        """How much the survivors differ, and a request that parts them evenly."""
        rows = table[survivors.centers]
        spread = rows.max(axis=0) - survivors.below
        point = int(spread.argmax())
        column = rows[:, point]
        radius = min(float(np.median(column)), float(column[column < column.max()].max(initial=0)))
        return float(spread.mean()), point, radius

    root, order, leaves = _Node(), itertools.count(), math.inf
    # Of centers at the same distances from every point, the checker sees all as one bound.
    everything: Clusters = (Survivors(table, np.arange(len(table))),) * best.problem.k
    heap = [(monotone_bound(best.claim, everything), 0, root, everything)]
    target, started = best.target, time.perf_counter()
    while heap and heap[0][0] < target and (count := next(order)) < MOST_NODES:
        # Checking the tree takes about half as long as growing it.
        if best.budget.spent or best.budget.remaining < (time.perf_counter() - started) / 2:
            break
        bound, _, node, clusters = heapq.heappop(heap)
        choices = [halving_request(survivors) for survivors in clusters]
        cluster = max(range(len(clusters)), key=lambda i: choices[i][0])
        spread, point, radius = choices[cluster]
        if spread == 0:
            centers = best.problem.finite.centers[[survivors.centers[0] for survivors in clusters]]
            best.offer(centers.tolist())
            target, leaves = best.target, min(leaves, monotone_bound(best.claim, clusters))
            continue
        node.request, node.children = [cluster, point, radius], (_Node(), _Node())
        for side, (child, part) in enumerate(
            zip(node.children, branch(clusters, cluster, point, radius), strict=True)
        ):
            value = monotone_bound(best.claim, part)
            if value < target:
                heapq.heappush(heap, (value, -2 * count - side - 1, child, part))
            else:
                leaves = min(leaves, value)
        best.report(bound)
    proof = {"type": "requests", "nodes": [node.request for node in preorder(root)]}
    return proof, min(leaves, heap[0][0] if heap else math.inf)
