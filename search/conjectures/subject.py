"""The metric that a conjecture is tested on, in the forms that its variables need. Each is made at most once."""

import math
from fractions import Fraction
from functools import cached_property

import networkx as nx
import numpy as np

from scatterdim.certificates.decomposition import graph_of
from scatterdim.spaces import GraphSpace, Space
from scatterdim.spaces.base import blocks
from search.conjectures import intervals
from search.conjectures.intervals import Interval
from search.finds.weighted import UNREACHABLE, Edges, WeightedGraph

# Up to this many vertices, a table of all distances is the quickest way to the diameter.
LARGEST_TABLE = 200


class Subject:
    """Any space. Its lengths are those at `radius`, or over all radii if that is None."""

    # The weights in `edges` are in units of one over this.
    denominator = 1

    def __init__(self, space: Space, eps: Fraction, radius: Fraction | None) -> None:
        self.space = space
        self.eps = eps
        self.radius = radius
        self.size = len(space)
        self.denominator = space.denominator

    @property
    def graph(self) -> GraphSpace:
        return graph_of(self.space)

    @cached_property
    def edges(self) -> Edges:
        return {(u, v): weight for u, v, weight in self.graph.edges}

    @cached_property
    def masks(self) -> list[int]:
        """The mask of each vertex's neighbours."""
        masks = [0] * self.size
        for u, v in self.edges:
            masks[u] |= 1 << v
            masks[v] |= 1 << u
        return masks

    @cached_property
    def degrees(self) -> list[int]:
        return [mask.bit_count() for mask in self.masks] or [0]

    def to_networkx(self) -> nx.Graph:
        """Return a fresh graph, whose weights are whole numbers where they all are."""
        graph = nx.empty_graph(self.size)
        for (u, v), weight in self.edges.items():
            graph.add_edge(
                u, v, weight=weight if self.denominator == 1 else Fraction(weight, self.denominator)
            )
        return graph

    def diameter(self) -> Interval:
        space = self.space
        vertices = np.arange(len(space))
        key = 0
        for rows in blocks(vertices, len(space)):
            key = max(key, int(space.keys(rows, vertices).max()))
        if key >= space.infinite:
            return Interval.of(math.inf)
        return intervals.sqrt(Interval.of(space.squared(key)))


class HuntedGraph(Subject):
    """A graph of a hunt, with its whole weights. Most of these are dropped before they need to be a space."""

    def __init__(self, graph: WeightedGraph, eps: Fraction) -> None:
        self._weighted = graph
        self.eps = eps
        self.radius = None
        self.size = graph.size
        self.edges = graph.edges

    @cached_property
    def space(self) -> Space:  # type: ignore[override]
        return self._weighted.in_whole_numbers()

    def diameter(self) -> Interval:
        if self.size > LARGEST_TABLE:
            return super().diameter()
        largest = int(self._weighted.distances().max())
        return Interval.of(largest) if largest < UNREACHABLE else super().diameter()
