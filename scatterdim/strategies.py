"""Hypothesis strategies for stating conjectures as tests.

Graphs are networkx graphs on 0..n−1 with an integer `weight` on each edge. Everything shrinks
towards few vertices, few edges and small numbers.
"""

from fractions import Fraction
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from scatterdim.certificates.scattering import Scattering
from scatterdim.dimension.api import scatter_dimension
from scatterdim.spaces import Space, as_space, from_graph, from_matrix

__all__ = [
    "epsilons",
    "graphs",
    "metrics",
    "partial_k_trees",
    "planar_graphs",
    "point_sets",
    "scatterings",
    "trees",
]


def epsilons(max_denominator: int = 10) -> st.SearchStrategy[Fraction]:
    """Fractions strictly between 0 and 1, shrinking to 1/2."""
    return st.integers(2, max_denominator).flatmap(
        lambda q: st.integers(1, q - 1).map(lambda p: Fraction(p, q))
    )


def _steps(min_vertices: int, max_vertices: int, step: Any) -> Any:
    """An entry for each vertex after the first, so that deleting an entry deletes a vertex."""
    return st.lists(step, min_size=max(0, min_vertices - 1), max_size=max_vertices - 1)


def _links(count: int, max_weight: int) -> Any:
    """A choice of place, and for each possible edge its weight, with 0 for no edge."""
    return st.tuples(st.integers(0, 255), st.tuples(*[st.integers(0, max_weight)] * count))


def _attach(graph: Any, others: Any, weights: Any) -> int:
    vertex = len(graph)
    graph.add_node(vertex)
    graph.add_weighted_edges_from(
        (vertex, u, w) for u, w in zip(others, weights, strict=False) if w
    )
    return vertex


@st.composite
def trees(draw: Any, *, min_vertices: int = 1, max_vertices: int = 12, max_weight: int = 8) -> Any:
    """Weighted trees."""
    graph = nx.empty_graph(1)
    for back, weight in draw(
        _steps(
            min_vertices, max_vertices, st.tuples(st.integers(0, 255), st.integers(1, max_weight))
        )
    ):
        _attach(graph, [len(graph) - 1 - back % len(graph)], [weight])
    return graph


@st.composite
def partial_k_trees(
    draw: Any, k: int, *, min_vertices: int = 1, max_vertices: int = 12, max_weight: int = 8
) -> Any:
    """Graphs of treewidth at most k, not always connected."""
    graph, cliques = nx.empty_graph(1), [(0,)]
    for place, weights in draw(_steps(min_vertices, max_vertices, _links(k, max_weight))):
        clique = cliques[-1 - place % len(cliques)]
        bag = (*clique, _attach(graph, clique[::-1], weights))
        cliques = [bag] if len(bag) <= k else cliques + list(combinations(bag, k))
    return graph


@st.composite
def graphs(draw: Any, *, min_vertices: int = 1, max_vertices: int = 10, max_weight: int = 8) -> Any:
    """Any weighted graphs, not always connected."""
    graph, links = nx.empty_graph(1), st.lists(st.integers(0, max_weight), max_size=max_vertices)
    for weights in draw(_steps(min_vertices, max_vertices, links)):
        _attach(graph, range(len(graph)), weights)
    return graph


@st.composite
def planar_graphs(
    draw: Any, *, min_vertices: int = 1, max_vertices: int = 12, max_weight: int = 8
) -> Any:
    """Connected planar graphs: a tree, with further edges wherever they keep it planar."""
    graph = draw(trees(min_vertices=min_vertices, max_vertices=max_vertices, max_weight=max_weight))
    vertex = st.integers(0, len(graph) - 1)
    for u, v, weight in draw(
        st.lists(st.tuples(vertex, vertex, st.integers(1, max_weight)), max_size=3 * len(graph))
    ):
        if u != v and not graph.has_edge(u, v):
            graph.add_edge(u, v, weight=weight)
            if not nx.is_planar(graph):
                graph.remove_edge(u, v)
    return graph


def point_sets(
    dimension: int = 2, *, min_points: int = 1, max_points: int = 12, side: int = 12
) -> st.SearchStrategy[np.ndarray]:
    """Arrays of integer points in [0, side]^dimension."""
    point = st.tuples(*[st.integers(0, side)] * dimension)
    return st.lists(point, min_size=min_points, max_size=max_points).map(np.array)


@st.composite
def metrics(draw: Any, *, min_points: int = 1, max_points: int = 8, max_distance: int = 8) -> Space:
    """Any finite metrics with integer distances, as spaces."""
    graph = draw(graphs(min_vertices=min_points, max_vertices=max_points, max_weight=max_distance))
    paths = from_graph(graph).distances(range(len(graph)), range(len(graph)))
    return from_matrix(np.minimum(paths, max_distance).astype(int))


@st.composite
def scatterings(
    draw: Any, spaces: Any = None, *, eps: Any = None, min_length: int = 1
) -> tuple[Space, Scattering]:
    """A space from `spaces` (by default `metrics()`), with a scattering in it: part of a longest one."""
    space = as_space(draw(metrics(min_points=2) if spaces is None else spaces))
    longest = scatter_dimension(
        space, draw(epsilons()) if eps is None else eps, time_limit=None
    ).scattering
    assume(len(longest) >= min_length)
    dropped = draw(
        st.sets(st.integers(0, max(0, len(longest) - 1)), max_size=len(longest) - min_length)
    )
    pairs = tuple(pair for i, pair in enumerate(longest) if i not in dropped)
    return space, Scattering(pairs, longest.eps, longest.radius)
