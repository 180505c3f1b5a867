"""Shrink a find to fewer vertices, fewer edges and smaller numbers, so that a person can read it.

This is greedy shrinking, as in property-based testing: try one simplification after another, and keep
each that preserves the property of interest.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from scatterdim.running.budget import Budget
from search.classes.graphs import GraphClass
from search.finds.weighted import WeightedGraph, edge
from search.hunting.scoring import LARGEST_SCORED_GRAPH

# The final shrinking takes this share of the hunt's time, within these seconds. It comes on top of the
# time limit, as the manual says.
SHRINKING_SHARE = 1 / 20
LEAST_SHRINKING_SECONDS = 1
MOST_SHRINKING_SECONDS = 10
# Scaling down is tried to each radius below this one, and beyond that by these factors.
RESCALED_BELOW = 100
RESCALING_SHARES = (0.5, 0.75, 0.9)


def shrink_final_find(
    graph: WeightedGraph, eps: Fraction, within: GraphClass, hunt_budget: Budget
) -> WeightedGraph:
    """Shrink the result of a hunt. It keeps all its pairs, and stays in the class."""

    def is_as_good(candidate: WeightedGraph) -> bool:
        return candidate.length == graph.length and candidate.scatters(eps) and candidate in within

    if graph.size > LARGEST_SCORED_GRAPH:
        return graph
    seconds = hunt_budget.elapsed * SHRINKING_SHARE
    seconds = float(np.clip(seconds, LEAST_SHRINKING_SECONDS, MOST_SHRINKING_SECONDS))
    return shrink(graph, is_as_good, Budget(seconds))


def shrink(
    graph: WeightedGraph, has_property: Callable[[WeightedGraph], bool], budget: Budget
) -> WeightedGraph:
    """Simplify a connected graph for as long as it stays connected and has the property."""

    def is_acceptable(candidate: WeightedGraph) -> bool:
        if candidate.size == 0 or budget.spent:
            return False
        return has_property(candidate) and candidate.is_connected()

    before = None
    while graph != before and not budget.spent:
        before = graph
        for vertex in reversed(range(graph.size)):
            if not budget.spent:
                graph = next(filter(is_acceptable, _simplifications(graph, vertex)), graph)
        graph = next(filter(is_acceptable, _at_smaller_radii(graph)), graph)
    return graph


def _simplifications(graph: WeightedGraph, vertex: int) -> Iterator[WeightedGraph]:
    """Yield the graphs without this vertex, and then those with one of its edges gone or lighter."""
    weight_to = {
        v if u == vertex else u: weight
        for (u, v), weight in graph.edges.items()
        if vertex in (u, v)
    }
    yield graph.without_vertex(vertex)
    for neighbour, weight in weight_to.items():
        yield graph.without_vertex(vertex, merge_into=neighbour)
        # Contract the edge again, but add its weight to the vertex's other edges.
        longer = {edge(vertex, v): w + weight for v, w in weight_to.items() if v != neighbour}
        lengthened = replace(graph, edges=graph.edges | longer)
        yield lengthened.without_vertex(vertex, merge_into=neighbour)
    if len(weight_to) <= 1:  # any earlier vertex might play the part of a leaf
        for other in range(vertex):
            yield graph.without_vertex(vertex, merge_into=other)
    for neighbour, weight in weight_to.items():
        ends = edge(vertex, neighbour)
        yield replace(graph, edges={e: w for e, w in graph.edges.items() if e != ends})
        for lighter in sorted({weight // 2, weight - 1} - {0}):
            yield replace(graph, edges=graph.edges | {ends: lighter})


def _at_smaller_radii(graph: WeightedGraph) -> Iterator[WeightedGraph]:
    """Yield the graph scaled down and rounded, the smallest radius first."""
    large = (round(share * graph.radius) for share in RESCALING_SHARES)
    for radius in [
        *range(1, min(graph.radius, RESCALED_BELOW)),
        *(r for r in large if r >= RESCALED_BELOW),
    ]:
        edges = {
            ends: max(1, round(weight * radius / graph.radius))
            for ends, weight in graph.edges.items()
        }
        smaller = replace(graph, edges=edges, radius=radius)
        if radius >= RESCALED_BELOW:
            smaller = replace(smaller, radius=max(1, smaller.extreme_distances()[0]))
        if smaller.radius < graph.radius:
            yield smaller
