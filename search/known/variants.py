"""Ways to vary a graph that keep its scattering, and change its degrees, its girth or its weights.

Each returns None where it would change nothing, or would make the graph or its numbers too large. The
old vertices keep their numbers, and the old graph is a minor of the new one.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import networkx as nx

from scatterdim.structure.treewidth.elimination import eliminate
from search.finds.weighted import Edges, WeightedGraph, edge

# A variant has at most so many vertices, and no larger radius or weight than this.
MOST_VERTICES = 1_000
LARGEST_NUMBER = 10**6
# Splitting leaves no higher degree than this.
SPLIT_DEGREE = 3

Ends: TypeAlias = tuple[int, int]
# Some edges of one vertex, in nested pairs. They are the leaves of a binary tree.
EdgeTree: TypeAlias = "Ends | list[EdgeTree]"


def scaled(graph: WeightedGraph, eps: Fraction) -> WeightedGraph | None:
    """Double all weights."""
    if 2 * max([graph.radius, *graph.edges.values()]) > LARGEST_NUMBER:
        return None
    edges = {ends: 2 * weight for ends, weight in graph.edges.items()}
    return replace(graph, edges=edges, radius=2 * graph.radius)


def subdivided(graph: WeightedGraph, eps: Fraction) -> WeightedGraph | None:
    """Double all weights, and put a vertex in the middle of each edge. That doubles the girth."""
    doubled = scaled(graph, eps)
    return doubled and _with_paths(doubled, dict.fromkeys(graph.edges, 2))


def unweighted(graph: WeightedGraph, eps: Fraction) -> WeightedGraph | None:
    """Replace each edge by a path of edges of weight 1."""
    return _with_paths(graph, graph.edges)


def _with_paths(graph: WeightedGraph, parts: dict[Ends, int]) -> WeightedGraph | None:
    """Cut each edge into so many equal parts."""
    new_vertices = sum(parts.values()) - len(parts)
    if not 0 < new_vertices <= MOST_VERTICES - graph.size:
        return None
    edges: Edges = {}
    size = graph.size
    for (u, v), weight in graph.edges.items():
        inner = range(size, size + parts[u, v] - 1)
        size += len(inner)
        edges |= {edge(a, b): weight // parts[u, v] for a, b in pairwise([u, *inner, v])}
    return replace(graph, size=size, edges=edges)


def split_in_the_plane(graph: WeightedGraph, eps: Fraction) -> WeightedGraph | None:
    """Split each vertex into a path, in the order of its edges in a drawing. That keeps planarity."""
    is_planar, drawing = nx.check_planarity(graph.to_networkx())
    if not is_planar:
        return None
    trees: dict[int, EdgeTree] = {}
    for vertex in drawing:
        for other in drawing.neighbors_cw_order(vertex):
            ends = edge(vertex, other)
            trees[vertex] = [trees[vertex], ends] if vertex in trees else ends
    return _split(graph, trees, eps)


def split_by_elimination(graph: WeightedGraph, eps: Fraction) -> WeightedGraph | None:
    """Split each vertex into a tree that follows a tree decomposition. That keeps treewidth 1 and 2.

    A *bundle* is a set of edges, given by a tree of them at each vertex where it may meet the rest.
    Eliminating a vertex merges its bundles, and first those that have the same vertices.
    """
    bundles: list[dict[int, EdgeTree]] = [dict.fromkeys(ends, ends) for ends in graph.edges]
    trees: dict[int, EdgeTree] = {}
    rest = graph.neighbours()
    while rest:
        vertex = min(rest, key=lambda v: len(rest[v]))
        eliminate(rest, vertex)
        parallel = defaultdict(list)
        for bundle in bundles:
            if vertex in bundle:
                parallel[frozenset(bundle)].append(bundle)
        merged = _merged([_merged(group) for group in parallel.values()])
        if merged:
            trees[vertex] = merged.pop(vertex)
            bundles = [merged, *(bundle for bundle in bundles if vertex not in bundle)]
    return _split(graph, trees, eps)


def _merged(bundles: list[dict[int, EdgeTree]]) -> dict[int, EdgeTree]:
    merged: dict[int, EdgeTree] = {}
    for bundle in bundles:
        for vertex, tree in bundle.items():
            merged[vertex] = [merged[vertex], tree] if vertex in merged else tree
    return merged


def _split(graph: WeightedGraph, trees: dict[int, EdgeTree], eps: Fraction) -> WeightedGraph | None:
    """Replace each vertex by the inner nodes of the tree of its edges, joined by very short edges."""
    degrees = [len(around) for around in graph.neighbours().values()]
    new_vertices = sum(max(0, degree - SPLIT_DEGREE) for degree in degrees)
    if not 0 < new_vertices <= MOST_VERTICES - graph.size:
        return None
    edges: Edges = {}
    size = graph.size
    # The vertex that takes over each end of each edge.
    new_end: dict[tuple[Ends, int], int] = {}
    for vertex, tree in trees.items():
        branches = [tree]
        # The vertex itself has room for three branches, and each further node for two.
        while len(branches) < SPLIT_DEGREE and (
            pair := next((b for b in branches if isinstance(b, list)), None)
        ):
            branches.remove(pair)
            branches += pair
        stack = [(vertex, branch) for branch in branches]
        while stack:
            node, branch = stack.pop()
            if isinstance(branch, list):
                edges[node, size] = 0
                stack += [(size, child) for child in branch]
                size += 1
            else:
                new_end[branch, vertex] = node
    for ends, weight in graph.edges.items():
        edges[edge(*(new_end[ends, end] for end in ends))] = weight
    return with_positive_weights(replace(graph, size=size, edges=edges), eps)


def with_positive_weights(graph: WeightedGraph, eps: Fraction) -> WeightedGraph | None:
    """Give the weight 1 to the edges of weight 0, and scale up the others until the pairs scatter again.

    Scaling by s makes each far distance at least s·far. It makes each near distance at most s·r + z,
    where z is the most edges of weight 0 that a near distance needs.
    """
    zeros = sum(1 for weight in graph.edges.values() if not weight)
    if not zeros:
        return graph

    def scaled_by(factor: int) -> WeightedGraph:
        edges = {ends: max(1, factor * weight) for ends, weight in graph.edges.items()}
        return replace(graph, edges=edges)

    if graph.length < 2:
        return replace(scaled_by(1), pairs=())
    largest_near, least_far = graph.extreme_distances()
    # At a factor above the number of zeros, no shortest path takes a detour to avoid them.
    near, _ = scaled_by(zeros + 1).near_and_far_distances()
    needed_zeros = int((near % (zeros + 1)).max())
    factor = math.floor((1 + eps) * needed_zeros / (least_far - (1 + eps) * largest_near)) + 1
    if factor * max([largest_near, *graph.edges.values()]) > LARGEST_NUMBER:
        return None
    return replace(scaled_by(factor), radius=max(1, factor * largest_near + needed_zeros))


class Variation(NamedTuple):
    name: str
    apply: Callable[[WeightedGraph, Fraction], WeightedGraph | None]
    # The variables of a conjecture on whose account it is worth trying.
    changes: tuple[str, ...]


VARIATIONS = (
    Variation("split", split_by_elimination, ("max_degree", "clique")),
    Variation("split", split_in_the_plane, ("max_degree", "clique")),
    Variation("subdivided", subdivided, ("girth", "clique", "min_degree", "n", "m")),
    Variation("unweighted", unweighted, ("max_weight", "girth", "clique")),
    Variation("scaled", scaled, ("diameter", "max_weight")),
)
