"""The proof of Lemma 6.5, repaired, as one step on a scattering."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction

from scatterdim.certificates.scattering import Scattering
from scatterdim.spaces import GraphSpace


@dataclass(frozen=True)
class SpiderStep:
    """`body` is the ball of radius εr/3 around `middle`, and a spider on the centers of `scattering`.

    That subsequence is a scattering in `rest`, the graph without the ball.
    """

    middle: str
    body: tuple[str, ...]
    # The size and depth of the auxiliary tree, and its largest number of children.
    nodes: int
    depth: int
    children: int
    scattering: Scattering
    rest: GraphSpace


def spider_step(graph: GraphSpace, scattering: Scattering) -> SpiderStep:
    """Needs at least two pairs. The tree is rooted at the first point, which all later centers cover."""
    root, third = (
        graph.index(scattering[0][1]),
        scattering.eps * scattering.radius / 3 * graph.denominator,
    )
    centers = [graph.index(x) for x, _ in scattering[1:]]
    parent, distance = _shortest_path_tree(graph, root, graph.key_at_most(scattering.radius**2))

    # Going down to each center, a vertex more than εr/3 below the current node starts a child node.
    children: dict[int, dict[int, int]] = defaultdict(dict)
    depth = 0
    for center in centers:
        path = [center]
        while path[-1] != root:
            path.append(parent[path[-1]])
        node, level = root, 0
        for vertex in path[::-1]:
            if distance[vertex] - distance[node] > third:
                children[node].setdefault(vertex, center)
                node, level = vertex, level + 1
        depth = max(depth, level)

    middle = max(children, key=lambda node: len(children[node]), default=root)
    buckets = defaultdict(set)
    for center in children[middle].values():
        buckets[math.ceil(Fraction(distance[center] - distance[middle]) / third)].add(
            graph.labels[center]
        )
    kept = max(buckets.values(), key=len, default=set())
    body = graph.reach(middle, math.floor(third))
    return SpiderStep(
        middle=graph.labels[middle],
        body=tuple(graph.names(sorted(body))),
        nodes=1 + sum(map(len, children.values())),
        depth=depth,
        children=len(children[middle]),
        scattering=replace(
            scattering, pairs=tuple(pair for pair in scattering[1:] if pair[0] in kept)
        ),
        rest=graph.induced(set(range(len(graph))) - set(body)),
    )


def _shortest_path_tree(
    graph: GraphSpace, root: int, key: int
) -> tuple[dict[int, int], dict[int, int]]:
    parent: dict[int, int] = {}
    distance, queue = {}, [(0, root, root)]
    while queue and queue[0][0] <= key:
        length, vertex, above = heapq.heappop(queue)
        if vertex not in parent:
            parent[vertex], distance[vertex] = above, length
            for other, step in graph.neighbours[vertex].items():
                heapq.heappush(queue, (length + step, other, vertex))
    return parent, distance
