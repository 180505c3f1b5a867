"""Classes of graphs, with a quick membership test that also gives the evidence for a certificate.

The evidence is a rotation system for the planar classes, and a decomposition for the widths. The tests
for the widths are heuristics: they can reject a graph of the class, but never accept one outside it.
search/checkers/membership.py checks the evidence independently.
"""

import random
import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import networkx as nx

from scatterdim.definitions.decomposition import TreeDecomposition
from scatterdim.jsonlike import JsonObject
from scatterdim.masks import mask_of
from scatterdim.running.budget import Budget, heeding
from scatterdim.structure.pathwidth import path_bags
from scatterdim.structure.treewidth.elimination import (
    Adjacency,
    Bags,
    clique_tree,
    copied,
    eliminate,
    greedy_bags,
    width,
)
from search.classes.named import ClassKind, MetricClass
from search.finds.weighted import WeightedGraph

# The search for a path decomposition gives up after this many sets of vertices.
MOST_PATHWIDTH_STATES = 2_000
# It is not tried on a graph with more vertices than this.
LARGEST_PATHWIDTH_SEARCH = 300

Predicate: TypeAlias = Callable[[nx.Graph], object]


@dataclass(frozen=True)
class GraphClass:
    """A class of graphs: either `named`, or given by a user's `predicate` on networkx graphs.

    The predicate is asked only about connected graphs, and gives no evidence.
    """

    named: MetricClass | None
    predicate: Predicate | None = None

    @classmethod
    def of(cls, given: str | Predicate) -> "GraphClass":
        """Return the class with this name, such as "treewidth:2", or with this predicate."""
        if isinstance(given, str):
            return cls(MetricClass.parse(given))
        return cls(None, given)

    @property
    def kind(self) -> ClassKind | None:
        return self.named.kind if self.named else None

    @property
    def has_useful_products(self) -> bool:
        """Whether a hunt should seek products of scatterings in this class.

        Products stay in treewidth 2 too, but grow too slowly there.
        """
        if self.named is None:
            return False
        if self.kind is ClassKind.TREEWIDTH:
            return self.named.parameter > 2
        return self.kind is ClassKind.PLANAR

    def __contains__(self, graph: WeightedGraph) -> bool:
        if self.predicate is _accept_all:
            return graph.is_connected()
        return self.evidence(graph) is not None

    def evidence(self, graph: WeightedGraph) -> JsonObject | None:
        """Return the evidence for membership, which is empty for trees and for predicates.

        Return None if the graph is outside the class or, for a width, if no decomposition is found.
        """
        plain = graph.to_networkx()
        if self.named is None:
            allowed = nx.is_connected(plain) and self.predicate and self.predicate(plain)
            return {} if allowed else None
        if self.kind is ClassKind.TREE:
            return {} if nx.is_tree(plain) else None
        if self.kind is ClassKind.OUTERPLANAR:
            # A graph is outerplanar if and only if it stays planar with a vertex joined to all.
            plain.add_edges_from((graph.size, v) for v in range(graph.size))
        if self.kind in (ClassKind.PLANAR, ClassKind.OUTERPLANAR):
            return _rotation_evidence(plain)
        return _decomposition_evidence(plain, self.named)


def _accept_all(graph: nx.Graph) -> bool:
    return True


# All connected graphs. Its predicate is no lambda, so that it can be pickled for a worker.
ALL_GRAPHS = GraphClass(None, _accept_all)


def _rotation_evidence(graph: nx.Graph) -> JsonObject | None:
    planar, embedding = nx.check_planarity(graph)
    if not planar:
        return None
    return {"rotation": [list(embedding.neighbors_cw_order(v)) for v in graph]}


def _decomposition_evidence(graph: nx.Graph, within: MetricClass) -> JsonObject | None:
    bags, tree = find_decomposition(graph, within)
    if not bags:
        return None
    labelled = tuple(tuple(map(str, sorted(bag))) for bag in bags)
    return TreeDecomposition(labelled, tuple(tree)).to_json()


def find_decomposition(graph: nx.Graph, within: MetricClass) -> tuple[Bags, list[tuple[int, int]]]:
    """Return the bags of a decomposition within the class's width, and the edges between the bags.

    There are no bags if none is found. The bags of a path decomposition come in the path's order. The
    vertices must be 0, …, n − 1.
    """
    adjacency = {v: set(graph[v]) for v in graph}
    if within.kind is not ClassKind.PATHWIDTH:
        return clique_tree(_tree_bags(adjacency, within.parameter))
    bags = _path_bags_by_number(adjacency)
    if width(bags) > within.parameter:
        bags = []
        if len(graph) <= LARGEST_PATHWIDTH_SEARCH:
            masks = [mask_of(adjacency[v]) for v in range(len(graph))]
            with heeding(threading.Event()):  # a first Ctrl-C must not cost a find its evidence
                bags = path_bags(masks, within.parameter, Budget(), MOST_PATHWIDTH_STATES) or []
    return bags, list(pairwise(range(len(bags))))


def _path_bags_by_number(graph: Adjacency) -> Bags:
    """Return the path decomposition that introduces the vertices in the order of their numbers.

    As an exception, a leaf with a higher number than its neighbour comes right after that neighbour.
    """

    def place(vertex: int) -> tuple[int, int]:
        is_leaf = len(graph[vertex]) == 1
        position = min(vertex, *graph[vertex]) if is_leaf else vertex
        return position, vertex

    ahead = set(graph)
    bag: set[int] = set()
    bags = []
    for vertex in sorted(graph, key=place):
        bag = {v for v in bag if not ahead.isdisjoint(graph[v])} | {vertex}
        ahead.remove(vertex)
        bags.append(bag)
    return bags


def _tree_bags(graph: Adjacency, widest: int) -> Bags:
    """Return the bags of an elimination order of width at most `widest`, or none.

    The first try eliminates the highest number first, which suits graphs that were built by gluing.
    The second is greedy, by a blend of fill-in and degree.
    """
    rest = copied(graph)
    bags = []
    while rest and len(rest[len(rest) - 1]) <= widest:
        bags.append(eliminate(rest, len(rest) - 1))
    if rest:
        bags = greedy_bags(graph, random.Random(0), Budget(), degree_share=2, widest=widest)
    return bags if width(bags) <= widest else []
