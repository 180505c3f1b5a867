"""The random moves of the local searches in Python. Each changes a graph at one place.

A moved graph keeps its pairs as a hint, though they may no longer scatter.
"""

import random
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from search.finds.weighted import WeightedGraph, edge

# A uniform draw from [0, 1) picks the first move that is possible and whose threshold is above it. The
# rest of the draws add a vertex.
REWEIGH_BELOW = 0.2
DELETE_EDGE_BELOW = 0.35
REMOVE_VERTEX_BELOW = 0.45
MOVE_END_BELOW = 0.55
SWITCH_BELOW = 0.6
ADD_EDGE_BELOW = 0.8
# A new edge closes a triangle with this probability.
TRIANGLE_PROBABILITY = 0.6
# A second draw makes a new vertex the twin of another, or else the subdivision of an edge.
TWIN_BELOW = 0.25
SUBDIVIDE_BELOW = 0.45
# A twin copies each edge with this probability.
TWIN_EDGE_PROBABILITY = 0.8


def random_neighbour(
    graph: WeightedGraph, rng: random.Random, max_vertices: int, *, reweighs: bool = True
) -> WeightedGraph:
    """Return the graph after one random move. It does not grow past `max_vertices`.

    Without `reweighs`, moving an edge takes the place of changing a weight.
    """
    draw = rng.random()
    move = _RandomMove(graph, rng)
    can_grow = graph.size < max_vertices
    if graph.edges and draw < REWEIGH_BELOW:
        return move.reweigh() if reweighs else move.move_edge()
    if graph.edges and draw < DELETE_EDGE_BELOW:
        return move.delete_edge()
    if graph.size > 2 and draw < REMOVE_VERTEX_BELOW:
        return move.remove_vertex()
    if graph.edges and draw < MOVE_END_BELOW:
        return move.move_end()
    if graph.edges and draw < SWITCH_BELOW:
        return move.switch()
    if graph.size > 1 and (draw < ADD_EDGE_BELOW or not can_grow):
        return move.add_edge()
    return move.add_vertex() if can_grow else graph


def with_new_vertex(graph: WeightedGraph, rng: random.Random) -> WeightedGraph:
    return _RandomMove(graph, rng).add_vertex()


class _RandomMove:
    """The place of a move: a random edge u–v, and a random `other` vertex. Call one move on it."""

    def __init__(self, graph: WeightedGraph, rng: random.Random) -> None:
        self.graph = graph
        self.rng = rng
        self.edges = dict(graph.edges)
        self.u, self.v = rng.choice(list(self.edges)) if self.edges else (0, 0)
        if rng.random() < 0.5:
            self.u, self.v = self.v, self.u
        self.ends = edge(self.u, self.v)
        self.other = rng.randrange(graph.size)

    @cached_property
    def neighbours_of_u(self) -> list[int]:
        return [b if a == self.u else a for a, b in self.graph.edges if self.u in (a, b)]

    def reweigh(self) -> WeightedGraph:
        self.edges[self.ends] = max(1, self.edges[self.ends] + self.rng.choice((-1, 1)))
        return self._result()

    def delete_edge(self) -> WeightedGraph:
        del self.edges[self.ends]
        return self._result()

    def remove_vertex(self) -> WeightedGraph:
        """Delete u, or contract it into v."""
        merge_into = self.rng.choice((self.v, None)) if self.edges else None
        return self.graph.without_vertex(self.u, merge_into)

    def move_end(self) -> WeightedGraph:
        """Move the edge's end from u to the other vertex."""
        weight = self.edges.pop(self.ends)
        if self.other != self.v:
            self.edges[edge(self.other, self.v)] = weight
        return self._result()

    def move_edge(self) -> WeightedGraph:
        """Delete the edge, and add one between any two vertices."""
        weight = self.edges.pop(self.ends)
        self.edges[edge(*self.rng.sample(range(self.graph.size), 2))] = weight
        return self._result()

    def switch(self) -> WeightedGraph:
        """Exchange ends with another edge, which keeps all degrees."""
        a, b = other_ends = self.rng.choice(list(self.edges))
        first, second = edge(self.u, a), edge(self.v, b)
        if len({self.u, self.v, a, b}) == 4 and not {first, second} & self.edges.keys():
            self.edges[first] = self.edges.pop(self.ends)
            self.edges[second] = self.edges.pop(other_ends)
        return self._result()

    def add_edge(self) -> WeightedGraph:
        """Join v to a neighbour of u, or to the other vertex."""
        end = self.other
        if self.neighbours_of_u and self.rng.random() < TRIANGLE_PROBABILITY:
            end = self.rng.choice(self.neighbours_of_u)
        if end != self.v:
            self.edges[edge(end, self.v)] = self._random_weight()
        return self._result()

    def add_vertex(self) -> WeightedGraph:
        """Add a twin of u, subdivide the edge, or join a new vertex to some of the three vertices."""
        edges = self.edges
        rng = self.rng
        new = self.graph.size
        draw = rng.random()
        if edges and draw < TWIN_BELOW:
            for neighbour in self.neighbours_of_u:
                if rng.random() < TWIN_EDGE_PROBABILITY:
                    edges[neighbour, new] = edges[edge(self.u, neighbour)]
        elif edges and draw < SUBDIVIDE_BELOW:
            weight = max(2, edges.pop(self.ends))
            edges[self.u, new] = rng.randrange(1, weight)
            edges[self.v, new] = weight - edges[self.u, new]
        else:
            for neighbour in rng.sample([self.u, self.v, self.other], rng.randint(1, 3)):
                edges[neighbour, new] = self._random_weight()
        return replace(self.graph, size=new + 1, edges=edges)

    def _random_weight(self) -> int:
        """Return the lesser of two draws up to the radius, so that light edges are likelier."""
        return min(self.rng.randint(1, self.graph.radius), self.rng.randint(1, self.graph.radius))

    def _result(self) -> WeightedGraph:
        return replace(self.graph, edges=self.edges)


# A graph with a symmetry has one of these numbers of vertices that stay in place.
FIXED_VERTICES = (0, 0, 1, 2)
# A symmetric move deletes edges if a uniform draw is below the second threshold, and adds some if it is
# above the first. In between, it does both.
ADD_ORBIT_ABOVE = 0.2
DELETE_ORBIT_BELOW = 0.65
# Before that, this share of the moves only changes weights.
REWEIGH_ORBIT_SHARE = 0.15


class Rotation(NamedTuple):
    """A symmetry of order `order`, and moves that keep it. Many extremal graphs have one.

    The last `fixed` vertices stay in place, and the others are shifted in a cycle.
    """

    size: int
    order: int
    fixed: int

    @classmethod
    def drawn(cls, size: int, rng: random.Random) -> "Rotation":
        """Draw a rotation of at least four vertices."""
        fixed = rng.choice(FIXED_VERTICES)
        orders = [order for order in range(2, size + 1) if (size - fixed) % order == 0]
        return cls(size, rng.choice(orders), fixed)

    def random_graph(self, rng: random.Random) -> WeightedGraph:
        """Draw a sparse connected graph with this symmetry."""
        graph = WeightedGraph(self.size, {}, 1)
        while not graph.is_connected():
            graph = replace(graph, edges=graph.edges | dict.fromkeys(self._random_orbit(rng), 1))
        return graph

    def random_neighbour(self, graph: WeightedGraph, rng: random.Random) -> WeightedGraph:
        """Add, delete or reweigh an edge, together with all its images."""
        edges = dict(graph.edges)
        orbit = self._orbit(*rng.choice(list(edges)))
        weight = rng.randint(1, graph.radius)
        if graph.radius > 1 and rng.random() < REWEIGH_ORBIT_SHARE:
            return replace(graph, edges=edges | dict.fromkeys(orbit, weight))
        draw = rng.random()
        if draw < DELETE_ORBIT_BELOW:
            edges = {ends: edges[ends] for ends in edges.keys() - orbit}
        if draw > ADD_ORBIT_ABOVE:
            edges |= dict.fromkeys(self._random_orbit(rng), weight)
        return replace(graph, edges=edges)

    def _random_orbit(self, rng: random.Random) -> set[tuple[int, int]]:
        return self._orbit(*rng.sample(range(self.size), 2))

    def _orbit(self, u: int, v: int) -> set[tuple[int, int]]:
        moved = self.size - self.fixed
        shifts = range(0, moved, moved // self.order)
        images = (
            [(end + shift) % moved if end < moved else end for end in (u, v)] for shift in shifts
        )
        return {edge(*ends) for ends in images}
