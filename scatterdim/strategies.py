"""Hypothesis strategies for stating conjectures as tests.

Graphs are networkx graphs on the vertices 0, …, n − 1, with an integer `weight` on each edge. When a
test fails, its input shrinks towards few vertices, few edges and small numbers.

Random graphs are seldom extremal. So each strategy of graphs also draws from the known graphs that lie
within its bounds, as `known_graphs` describes them.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from importlib.metadata import entry_points
from itertools import combinations
from typing import TypeVar

import networkx as nx
import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from scatterdim.definitions.scattering import Scattering
from scatterdim.dimension.api import scatter_dimension
from scatterdim.errors import InputError
from scatterdim.exact import Number
from scatterdim.plugins import load_entry
from scatterdim.spaces import Space, as_space, from_graph, from_matrix
from scatterdim.spaces.convert import SpaceLike

__all__ = [
    "epsilons",
    "graphs",
    "known_graphs",
    "metrics",
    "partial_k_trees",
    "planar_graphs",
    "point_sets",
    "scatterings",
    "trees",
]

Entry = TypeVar("Entry")

# A choice among earlier vertices or cliques, counted back from the newest.
_POSITIONS = st.integers(0, 255)


def epsilons(max_denominator: int = 10) -> st.SearchStrategy[Fraction]:
    """Generate fractions strictly between 0 and 1, which shrink to 1/2.

    Parameters
    ----------
    max_denominator : int
        The greatest denominator, at least 2. The smallest ε is its inverse.

    Returns
    -------
    strategy of Fraction

    Examples
    --------
    >>> @given(strategies.epsilons())
    ... def test(eps):
    ...     assert 0 < eps < 1
    >>> test()
    """

    def with_denominator(q: int) -> st.SearchStrategy[Fraction]:
        return st.integers(1, q - 1).map(lambda p: Fraction(p, q))

    return st.integers(2, max_denominator).flatmap(with_denominator)


def _per_new_vertex(
    min_vertices: int, max_vertices: int, entry: st.SearchStrategy[Entry]
) -> st.SearchStrategy[list[Entry]]:
    """Generate an entry for each vertex after the first. Shrinking drops a vertex with its entry."""
    return st.lists(entry, min_size=max(0, min_vertices - 1), max_size=max_vertices - 1)


def _add_vertex(graph: nx.Graph, others: Iterable[int], weights: Iterable[int]) -> int:
    """Add a vertex with edges of these weights to the others, and return it. Weight 0 is no edge."""
    vertex = len(graph)
    graph.add_node(vertex)
    for other, weight in zip(others, weights, strict=False):
        if weight:
            graph.add_edge(vertex, other, weight=weight)
    return vertex


def known_graphs(
    graph_class: str | None = None,
    *,
    min_vertices: int = 1,
    max_vertices: int = 40,
    max_weight: int = 1_000,
) -> st.SearchStrategy[nx.Graph]:
    """Generate the connected graphs that hunts for counterexamples try first.

    They are the records, the constructions, and named graphs and families, such as the platonic solids,
    cages, grids, hypercubes and crowns. Each also comes with its vertices split, its edges subdivided or
    its weights doubled. The largest member of each family that fits is drawn most often.

    Parameters
    ----------
    graph_class : str, optional
        A class to keep to: "tree", "outerplanar", "planar", "pathwidth:P" or "treewidth:T".
    min_vertices, max_vertices : int
        The least and the greatest number of vertices.
    max_weight : int
        The greatest weight of an edge. Weights are whole numbers from 1 on.

    Returns
    -------
    strategy of networkx.Graph

    Raises
    ------
    InputError
        If no known graph is within the bounds.

    Examples
    --------
    >>> @given(strategies.known_graphs("planar", max_vertices=12))
    ... def test(graph):
    ...     assert nx.is_planar(graph) and len(graph) <= 12
    >>> test()
    """
    known = _known(graph_class, min_vertices, max_vertices, max_weight)
    if known is None:
        raise InputError("no known graph is within these bounds")
    return known


@cache
def _known(
    graph_class: str | None, min_vertices: int, max_vertices: int, max_weight: int
) -> st.SearchStrategy[nx.Graph] | None:
    # The records belong to the package `search`, which this one may not import.
    [entry] = entry_points(group="scatterdim.graphs", name="known")
    largest, everything = load_entry(entry)(
        range(min_vertices, max_vertices + 1), max_weight, graph_class
    )
    lists = [graphs for graphs in (everything, largest) if graphs]
    # Each draw is a copy, since a test may change its graph.
    return st.one_of(*map(st.sampled_from, lists)).map(nx.Graph) if lists else None


def _or_known(
    random: st.SearchStrategy[nx.Graph], graph_class: str | None, *bounds: int
) -> st.SearchStrategy[nx.Graph]:
    """Mix the known graphs into a strategy. A failure shrinks towards the random ones."""

    def mixed() -> st.SearchStrategy[nx.Graph]:
        known = _known(graph_class, *bounds)
        return random if known is None else random | known

    return st.deferred(mixed)


def trees(
    *, min_vertices: int = 1, max_vertices: int = 12, max_weight: int = 8
) -> st.SearchStrategy[nx.Graph]:
    """Generate weighted trees.

    Parameters
    ----------
    min_vertices, max_vertices : int
        The least and the greatest number of vertices. There is always at least one.
    max_weight : int
        The greatest weight of an edge. Weights are whole numbers from 1 on.

    Returns
    -------
    strategy of networkx.Graph

    Examples
    --------
    >>> @given(strategies.trees())
    ... def test(tree):
    ...     assert scatterdim.scatter_dimension(tree, "1/2").upper <= 5
    >>> test()
    """
    bounds = (min_vertices, max_vertices, max_weight)
    return _or_known(_random_trees(*bounds), "tree", *bounds)


@st.composite
def _random_trees(
    draw: st.DrawFn, min_vertices: int, max_vertices: int, max_weight: int
) -> nx.Graph:
    graph = nx.empty_graph(1)
    entry = st.tuples(_POSITIONS, st.integers(1, max_weight))
    for position, weight in draw(_per_new_vertex(min_vertices, max_vertices, entry)):
        parent = len(graph) - 1 - position % len(graph)
        _add_vertex(graph, [parent], [weight])
    return graph


def partial_k_trees(
    k: int, *, min_vertices: int = 1, max_vertices: int = 12, max_weight: int = 8
) -> st.SearchStrategy[nx.Graph]:
    """Generate weighted graphs of treewidth at most k, which need not be connected.

    Parameters
    ----------
    k : int
        The bound on the treewidth. Each new vertex is joined to part of a k-clique of a k-tree.
    min_vertices, max_vertices : int
        The least and the greatest number of vertices. There is always at least one.
    max_weight : int
        The greatest weight of an edge. Weights are whole numbers from 1 on.

    Returns
    -------
    strategy of networkx.Graph

    Examples
    --------
    >>> @given(strategies.partial_k_trees(2))
    ... def test(graph):
    ...     assert scatterdim.treewidth(graph).upper <= 2
    >>> test()
    """
    bounds = (min_vertices, max_vertices, max_weight)
    random = _random_partial_k_trees(k, *bounds)
    return _or_known(random, f"treewidth:{min(k, max_vertices)}", *bounds) if k else random


@st.composite
def _random_partial_k_trees(
    draw: st.DrawFn, k: int, min_vertices: int, max_vertices: int, max_weight: int
) -> nx.Graph:
    graph = nx.empty_graph(1)
    cliques: list[tuple[int, ...]] = [(0,)]
    k_weights = st.tuples(*[st.integers(0, max_weight)] * k)
    entry = st.tuples(_POSITIONS, k_weights)
    for position, weights in draw(_per_new_vertex(min_vertices, max_vertices, entry)):
        clique = cliques[-1 - position % len(cliques)]
        vertex = _add_vertex(graph, clique[::-1], weights)
        bag = (*clique, vertex)
        if len(bag) <= k:  # the first clique is still growing
            cliques = [bag]
        else:
            cliques += combinations(bag, k)
    return graph


def graphs(
    *, min_vertices: int = 1, max_vertices: int = 10, max_weight: int = 8
) -> st.SearchStrategy[nx.Graph]:
    """Generate arbitrary weighted graphs, which need not be connected.

    Parameters
    ----------
    min_vertices, max_vertices : int
        The least and the greatest number of vertices. There is always at least one.
    max_weight : int
        The greatest weight of an edge. Weights are whole numbers from 1 on.

    Returns
    -------
    strategy of networkx.Graph

    Examples
    --------
    >>> @given(strategies.graphs(max_vertices=6))
    ... def test(graph):
    ...     assert scatterdim.scatter_dimension(graph, "1/2").upper <= len(graph)
    >>> test()
    """
    bounds = (min_vertices, max_vertices, max_weight)
    return _or_known(_random_graphs(*bounds), None, *bounds)


@st.composite
def _random_graphs(
    draw: st.DrawFn, min_vertices: int, max_vertices: int, max_weight: int
) -> nx.Graph:
    graph = nx.empty_graph(1)
    entry = st.lists(st.integers(0, max_weight), max_size=max_vertices)
    for weights in draw(_per_new_vertex(min_vertices, max_vertices, entry)):
        _add_vertex(graph, range(len(graph)), weights)
    return graph


def planar_graphs(
    *, min_vertices: int = 1, max_vertices: int = 12, max_weight: int = 8
) -> st.SearchStrategy[nx.Graph]:
    """Generate connected weighted planar graphs. A random one is a tree, with edges that keep it planar.

    Parameters
    ----------
    min_vertices, max_vertices : int
        The least and the greatest number of vertices. There is always at least one.
    max_weight : int
        The greatest weight of an edge. Weights are whole numbers from 1 on.

    Returns
    -------
    strategy of networkx.Graph

    Examples
    --------
    >>> @given(strategies.planar_graphs())
    ... def test(graph):
    ...     assert scatterdim.planarity(graph).planar
    >>> test()
    """
    bounds = (min_vertices, max_vertices, max_weight)
    return _or_known(_random_planar_graphs(*bounds), "planar", *bounds)


@st.composite
def _random_planar_graphs(
    draw: st.DrawFn, min_vertices: int, max_vertices: int, max_weight: int
) -> nx.Graph:
    graph = draw(_random_trees(min_vertices, max_vertices, max_weight))
    vertex = st.integers(0, len(graph) - 1)
    edge = st.tuples(vertex, vertex, st.integers(1, max_weight))
    for u, v, weight in draw(st.lists(edge, max_size=3 * len(graph))):
        if u != v and not graph.has_edge(u, v):
            graph.add_edge(u, v, weight=weight)
            if not nx.is_planar(graph):
                graph.remove_edge(u, v)
    return graph


def point_sets(
    dimension: int = 2, *, min_points: int = 1, max_points: int = 12, side: int = 12
) -> st.SearchStrategy[np.ndarray]:
    """Generate arrays of points with whole coordinates, one in each row. Points may coincide.

    Parameters
    ----------
    dimension : int
        The number of coordinates of each point.
    min_points, max_points : int
        The least and the greatest number of points.
    side : int
        The greatest coordinate. The least is 0.

    Returns
    -------
    strategy of numpy.ndarray

    Examples
    --------
    >>> @given(strategies.point_sets(dimension=1))
    ... def test(points):
    ...     assert scatterdim.scatter_dimension(points, "1/2").upper <= 5
    >>> test()
    """
    point = st.tuples(*[st.integers(0, side)] * dimension)
    return st.lists(point, min_size=min_points, max_size=max_points).map(np.array)


@st.composite
def metrics(
    draw: st.DrawFn, *, min_points: int = 1, max_points: int = 8, max_distance: int = 8
) -> Space:
    """Generate finite metrics with whole distances: the shortest paths of a graph, with a cap.

    Parameters
    ----------
    min_points, max_points : int
        The least and the greatest number of points. Each point is also a center.
    max_distance : int
        The greatest distance. The least between distinct points is 1.

    Returns
    -------
    strategy of Space

    Examples
    --------
    >>> @given(strategies.metrics(min_points=3))
    ... def test(space):
    ...     assert space.distance(0, 2) <= space.distance(0, 1) + space.distance(1, 2)
    >>> test()
    """
    graph = draw(graphs(min_vertices=min_points, max_vertices=max_points, max_weight=max_distance))
    paths = from_graph(graph).distances(range(len(graph)), range(len(graph)))
    return from_matrix(np.minimum(paths, max_distance).astype(int))


@st.composite
def scatterings(
    draw: st.DrawFn,
    spaces: st.SearchStrategy[SpaceLike] | None = None,
    *,
    eps: Number | None = None,
    min_length: int = 1,
) -> tuple[Space, Scattering]:
    """Generate spaces, each with a scattering that is a subsequence of a longest one.

    Parameters
    ----------
    spaces : strategy, optional
        A strategy of spaces, graphs or points. They should be small, since each is solved exactly.
        The default is `metrics` with at least two points.
    eps : number, optional
        The ε of every scattering. By default, each has its own from `epsilons`.
    min_length : int
        The least number of pairs. Spaces with no such scattering are discarded.

    Returns
    -------
    strategy of (Space, Scattering)

    Examples
    --------
    >>> @given(strategies.scatterings(eps="1/4"))
    ... def test(case):
    ...     space, scattering = case
    ...     assert scatterdim.check_scattering(space, scattering, "1/4")
    >>> test()
    """
    if spaces is None:
        spaces = metrics(min_points=2)
    space = as_space(draw(spaces))
    if eps is None:
        eps = draw(epsilons())
    longest = scatter_dimension(space, eps, time_limit=None).scattering
    assume(len(longest) >= min_length)
    positions = st.integers(0, max(0, len(longest) - 1))
    dropped = draw(st.sets(positions, max_size=len(longest) - min_length))
    pairs = tuple(pair for i, pair in enumerate(longest) if i not in dropped)
    return space, Scattering(pairs, longest.eps, longest.radius)
