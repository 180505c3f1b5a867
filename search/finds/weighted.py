"""Graphs with whole weights and a scattering: the form in which constructions and hunts work.

With whole weights and a whole radius, the two conditions of a scattering become exact comparisons of
integers: a center *covers* an earlier point at a distance of at most `radius`, and is *refuted* by its
own point at a distance of at least `far`. `WeightedGraph.to_space` scales a finished graph to radius 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import networkx as nx
import numpy as np

from scatterdim.certificates.decomposition import is_connected
from scatterdim.compiled.kernels import kernel
from scatterdim.definitions.scattering import Pattern
from scatterdim.spaces import GraphSpace

# The weight of each edge, by its ends in rising order.
Edges: TypeAlias = dict[tuple[int, int], int]
# The distance between different components. Two of these still add up within 32 bits.
UNREACHABLE = 2**29


def edge(u: int, v: int) -> tuple[int, int]:
    """Return the key of the edge between u and v in `Edges`."""
    return (u, v) if u < v else (v, u)


def far_distance(radius: int, eps: Fraction) -> int:
    """Return `far`: the least whole distance above (1+ε)·radius."""
    return radius + radius * eps.numerator // eps.denominator + 1


@dataclass(frozen=True)
class WeightedGraph:
    """A graph on the vertices 0, …, size − 1, with whole weights.

    `pairs` lists the (center, point) pairs of a scattering at `radius`, which has the `pattern`. It is
    empty if none is known.
    """

    size: int
    edges: Edges
    radius: int
    pairs: tuple[tuple[int, int], ...] = ()
    pattern: Pattern = Pattern.SCATTERING

    @property
    def length(self) -> int:
        """The number of pairs."""
        return len(self.pairs)

    def distances(self) -> np.ndarray:
        """Return the matrix of shortest-path distances."""
        table = np.full((self.size, self.size), UNREACHABLE, np.int32)
        table.flat[:: self.size + 1] = 0
        for (u, v), weight in self.edges.items():
            table[u, v] = table[v, u] = weight
        floyd_warshall(table)
        return table

    def scatters(self, eps: Fraction) -> bool:
        """Return whether the pairs are an ε-scattering with the pattern."""
        return self.scatters_at(far_distance(self.radius, eps))

    def scatters_at(self, far: int) -> bool:
        """Return whether the pairs have the pattern, if distances from `far` on count as far."""
        largest_near, least_far = self.extreme_distances()
        return largest_near <= self.radius and least_far >= far

    def extreme_distances(self) -> tuple[int, int]:
        """Return the largest distance that the pattern needs to be near, and the least that it needs far."""
        near, far = self.near_and_far_distances()
        return int(near.max(initial=0)), int(far.min(initial=UNREACHABLE))

    def near_and_far_distances(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the distances that the pattern needs to be near, and those that it needs to be far."""
        centers, points = np.array(self.pairs, int).reshape(-1, 2).T
        between = self.distances()[np.ix_(centers, points)]
        is_near, is_far = self.pattern.cells(self.length)
        return between[is_near], between[is_far]

    def without_vertex(self, vertex: int, merge_into: int | None = None) -> "WeightedGraph":
        """Remove a vertex, and move the later ones down by one.

        With `merge_into`, that vertex takes over its edges and its places in the pairs. Without, they
        are dropped. The pairs need not scatter afterwards.
        """
        remaining = [v for v in range(self.size) if v != vertex]
        new = {v: number for number, v in enumerate(remaining)}
        if merge_into is not None:
            new[vertex] = new[merge_into]
        edges: Edges = {}
        for (u, v), weight in self.edges.items():
            if u in new and v in new and new[u] != new[v]:
                ends = edge(new[u], new[v])
                edges[ends] = min(weight, edges.get(ends, weight))
        pairs = tuple((new[x], new[p]) for x, p in self.pairs if x in new and p in new)
        return replace(self, size=self.size - 1, edges=edges, pairs=pairs)

    def is_connected(self) -> bool:
        return is_connected(range(self.size), self.neighbours())

    def neighbours(self) -> dict[int, set[int]]:
        around: dict[int, set[int]] = {vertex: set() for vertex in range(self.size)}
        for u, v in self.edges:
            around[u].add(v)
            around[v].add(u)
        return around

    def connected_by(self, weight: int) -> "WeightedGraph":
        """Connect the graph by edges of this weight. A weight of `far` changes no scattering.

        The least vertex v of each further component is joined to v − 1.
        """
        firsts = {min(part) for part in nx.connected_components(self.to_networkx())} - {0}
        bridges = {(v - 1, v): weight for v in sorted(firsts)}
        return replace(self, edges=self.edges | bridges)

    def to_networkx(self) -> nx.Graph:
        graph = nx.empty_graph(self.size)
        graph.add_weighted_edges_from(
            (u, v, weight) for (u, v), weight in sorted(self.edges.items())
        )
        return graph

    def in_whole_numbers(self) -> GraphSpace:
        """Return the graph as a space, with its weights as they are."""
        return replace(self, radius=1).to_space()

    def to_space(self, labels: Sequence[str] | None = None) -> GraphSpace:
        """Return the graph as a space, with its weights scaled so that the radius is 1."""
        edges = [(u, v, Fraction(weight, self.radius)) for (u, v), weight in self.edges.items()]
        return GraphSpace(labels or range(self.size), edges)


@kernel
def floyd_warshall(table: np.ndarray) -> None:
    """Turn a table of weights, with UNREACHABLE for no edge, into the distances."""
    for via in range(len(table)):
        for u in range(len(table)):
            first = table[u, via]
            if first < UNREACHABLE:
                for v in range(len(table)):
                    table[u, v] = min(table[u, v], first + table[via, v])
