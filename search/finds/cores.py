"""Cores: a compact form of a graph with a scattering, in which centers and points are leaves.

Every center and point is taken to be a leaf that hangs on a vertex of the graph, its *stem*, by an edge
of some weight. A leaf of weight 0 is the stem itself, so nothing is lost by this view. The *core* is the
graph without these leaves. It is much smaller than the whole, because one vertex can be the stem of
many leaves, and a leaf changes no distance between other vertices. Hunts search among cores, and
products are glued from them.

A core's vertices are numbered in the order in which they were glued on. Eliminating the newest first
then gives a narrow tree decomposition, which search/classes/graphs.py relies on.
"""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from scatterdim.definitions.scattering import Pattern
from search.finds.weighted import Edges, WeightedGraph, edge, far_distance


class CoreSpec(NamedTuple):
    """The conditions that a core and its pairs must meet.

    Each center is within `radius` of all earlier points, and at least `far` from its own. The
    `pattern` may ask for more.

    `reach` and `paired` are for the factors of a product (search/constructions/products.py):

    - With a positive `reach`, the core is a *gadget*. Its vertices 0 and 1 are its *terminals*. They are
      adjacent, and at distance `far` − 2·`reach`. Each center is within `reach` of vertex 0, and each
      point is within `reach` of vertex 1.
    - If it is `paired`, an edge joins each center to its own point, so that a gadget can be glued there.

    Checkpoints store the fields under these names.
    """

    radius: int
    far: int
    reach: int = 0
    paired: bool = False
    pattern: Pattern = Pattern.SCATTERING

    @classmethod
    def for_scattering(cls, radius: int, eps: Fraction, pattern: Pattern) -> "CoreSpec":
        """Return the conditions of an ε-scattering with this pattern and radius, which is no factor."""
        return cls(radius, far_distance(radius, eps), pattern=pattern)

    @property
    def gap(self) -> int:
        """By how much `far` exceeds the radius. For one ε, a larger gap means finer weights."""
        return self.far - self.radius

    @property
    def is_factor(self) -> bool:
        return bool(self.reach or self.paired)

    def suffices_for(self, eps: Fraction) -> bool:
        """Return whether pairs that meet these conditions are an ε-scattering."""
        return self.gap > eps * self.radius


class LeafPair(NamedTuple):
    """A center and its point, each given by its stem and the weight of the edge to it."""

    center_stem: int
    center_weight: int
    point_stem: int
    point_weight: int

    @property
    def center(self) -> tuple[int, int]:
        return self.center_stem, self.center_weight

    @property
    def point(self) -> tuple[int, int]:
        return self.point_stem, self.point_weight


@dataclass(frozen=True)
class Core:
    """A graph on the vertices 0, …, size − 1, with a scattering of leaves that meets `spec`.

    In a paired core, the two stems of each pair are equal or adjacent. An edge between the two leaves
    then keeps planarity, and any treewidth of 2 or more.
    """

    spec: CoreSpec
    size: int
    edges: Edges
    pairs: tuple[LeafPair, ...]

    @classmethod
    def from_graph(cls, graph: WeightedGraph, spec: CoreSpec) -> "Core":
        """Take a whole graph as a core, with leaves of weight 0.

        If the spec is paired, each pair that is no edge yet becomes one, of weight `far`.
        """
        edges = dict(graph.edges)
        if spec.paired:
            edges = {edge(*pair): spec.far for pair in graph.pairs} | edges
        pairs = tuple(LeafPair(x, 0, p, 0) for x, p in graph.pairs)
        return cls(spec, graph.size, edges, pairs)

    @classmethod
    def from_scattering(cls, graph: WeightedGraph, eps: Fraction) -> "Core":
        """Take a whole graph with an ε-scattering as a core."""
        return cls.from_graph(graph, CoreSpec.for_scattering(graph.radius, eps, graph.pattern))

    @property
    def length(self) -> int:
        """The number of pairs."""
        return len(self.pairs)

    def prefix(self, count: int) -> "Core":
        """Return the same core with only its first `count` pairs."""
        return replace(self, pairs=self.pairs[:count])

    def without_leaves(self) -> WeightedGraph:
        return WeightedGraph(self.size, self.edges, self.spec.radius)

    def graph(self) -> WeightedGraph:
        """Return the whole graph, with the leaves as its last vertices.

        Different pairs share a leaf that has the same stem and weight. That brings a center closer to the
        point of another pair, which harms only a ladder. So a ladder shares none, and nor does a paired core.
        """
        shares_leaves = not (self.spec.paired or self.spec.pattern is Pattern.LADDER)
        edges = dict(self.edges)
        size = self.size
        leaves: dict[tuple[int, int], int] = {}
        pairs = []
        for pair in self.pairs:
            ends: list[int] = []
            for stem, weight in (pair.center, pair.point):
                vertex = leaves.get((stem, weight)) if weight else stem
                if vertex is None or vertex in ends or (weight and not shares_leaves):
                    vertex = size
                    size += 1
                    leaves[stem, weight] = vertex
                    edges[stem, vertex] = weight
                ends.append(vertex)
            center, point = ends
            pairs.append((center, point))
            if self.spec.paired:
                edges.setdefault(edge(center, point), self.spec.far)
        return WeightedGraph(size, edges, self.spec.radius, tuple(pairs), self.spec.pattern)

    def peeled(self) -> "Core":
        """Return a smaller core, by removing the vertices of degree 1 other than terminals.

        A center or point on such a vertex moves to its neighbour, as a heavier leaf. Two that shared
        the vertex become farther apart, so the pairs may no longer scatter.
        """
        degrees = Counter(end for ends in self.edges for end in ends)
        # The neighbour of each removed vertex, and the weight of the edge to it.
        removed = {}
        for (u, v), weight in self.edges.items():
            for leaf, stem in ((u, v), (v, u)):
                is_terminal = self.spec.reach and leaf < 2
                if degrees[leaf] == 1 and degrees[stem] > 1 and not is_terminal:
                    removed[leaf] = (stem, weight)
        remaining = [v for v in range(self.size) if v not in removed]
        new = {v: number for number, v in enumerate(remaining)}

        def moved(vertex: int, weight: int) -> tuple[int, int]:
            stem, extra_weight = removed.get(vertex, (vertex, 0))
            return new[stem], weight + extra_weight

        edges = {(new[u], new[v]): w for (u, v), w in self.edges.items() if u in new and v in new}
        pairs = tuple(LeafPair(*moved(*pair.center), *moved(*pair.point)) for pair in self.pairs)
        return Core(self.spec, len(new), edges, pairs)

    def meets_spec(self) -> bool:
        """Check all the conditions of `CoreSpec` from the graph's distances."""
        _, far, reach, paired, _ = self.spec
        graph = self.graph()
        if not graph.scatters_at(far):
            return False
        stems = (edge(pair.center_stem, pair.point_stem) for pair in self.pairs)
        if paired and any(u != v and (u, v) not in self.edges for u, v in stems):
            return False
        if not reach:
            return True
        distances = graph.distances()
        if (0, 1) not in self.edges or distances[0, 1] != far - 2 * reach:
            return False
        return all(distances[0, x] <= reach and distances[1, p] <= reach for x, p in graph.pairs)
