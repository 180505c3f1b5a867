"""The shortest-path metric of a weighted graph, and functions that build one from labelled edges.

A key is the length of a shortest path, in units of the weights' common denominator. Small graphs
use the Floyd–Warshall algorithm. Larger ones run Dijkstra's algorithm from each source: in SciPy
while doubles hold every sum exactly, and otherwise in Python's integers.
"""

import heapq
import logging
import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from scatterdim import limits
from scatterdim.errors import InputError, counted
from scatterdim.exact import non_negative, over_common_denominator
from scatterdim.jsonlike import JsonObject
from scatterdim.spaces.base import ROUNDOFF, Indices, Space, key_dtype

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array

log = logging.getLogger("scatterdim")

# Up to this many vertices, Floyd and Warshall's method is quicker than importing SciPy.
ALL_PAIRS_AT_ONCE = 128
# Rows of keys are kept until they have this many cells.
CACHED_CELLS = 2**24
# Doubles add integers below this exactly.
EXACT_SUMS = 2**52
# A whole row from SciPy costs as much as a ball in Python with one in this many vertices.
BALL_SHARE = 30

# Two labels, and the weight between them as it was given.
LabelledEdge: TypeAlias = tuple[object, object, object]


class GraphSpace(Space):
    """An undirected graph. Loops are dropped, and of parallel edges the lightest stays.

    The constructor takes each edge as the numbers of its two ends and a non-negative weight.
    """

    _kind = "graph"

    def __init__(self, labels: Iterable[object], edges: Iterable[tuple[int, int, object]]) -> None:
        super().__init__(labels)
        lightest: dict[tuple[int, int], Fraction] = {}
        for count, (u, v, weight) in enumerate(edges, 1):
            if count > limits.EDGES:
                raise InputError(f"there are more edges than the limit of {limits.EDGES:,}")
            if not (type(weight) is Fraction and weight.numerator >= 0):
                weight = non_negative(weight, f"the weight of {self.labels[u]}–{self.labels[v]}")
            ends = (u, v) if u < v else (v, u)
            if u != v and (ends not in lightest or weight < lightest[ends]):
                lightest[ends] = weight
        pairs = sorted(lightest)
        lengths, self.denominator = over_common_denominator(lightest[ends] for ends in pairs)
        # (u, v, length), with u < v and lengths in units of 1/denominator.
        self.edges = [(u, v, length) for (u, v), length in zip(pairs, lengths, strict=True)]
        self.infinite = sum(lengths) + 1
        # Why the input's weights were set aside, if they were. Every edge then weighs 1.
        self.weight_fault: str | None = None
        # The cached rows of keys, by source.
        self._rows: dict[int, np.ndarray] = {}

    @cached_property
    def neighbours(self) -> list[dict[int, int]]:
        """For each vertex, the length of the edge to each of its neighbours."""
        adjacent: list[dict[int, int]] = [{} for _ in self.labels]
        for u, v, length in self.edges:
            adjacent[u][v] = adjacent[v][u] = length
        return adjacent

    @cached_property
    def is_forest(self) -> bool:
        """Whether the graph has no cycle, so that removing leaves again and again leaves nothing."""
        if len(self.edges) >= max(1, len(self)):
            return False
        degrees = [len(around) for around in self.neighbours]
        removed = [vertex for vertex, degree in enumerate(degrees) if degree <= 1]
        for vertex in removed:
            for other in self.neighbours[vertex]:
                degrees[other] -= 1
                if degrees[other] == 1:
                    removed.append(other)
        return len(removed) == len(self)

    def keys(self, sources: Indices, targets: Indices) -> np.ndarray:
        targets = np.asarray(targets, int)
        if len(self) <= ALL_PAIRS_AT_ONCE:
            return self._all_pairs.take(np.asarray(sources, int), axis=0).take(targets, axis=1)
        wanted = np.asarray(sources, int).tolist()
        missing = [source for source in dict.fromkeys(wanted) if source not in self._rows]
        fresh = dict(zip(missing, self._compute_rows(missing), strict=True))
        rows = [fresh[source] if source in fresh else self._rows[source] for source in wanted]
        if (len(self._rows) + len(fresh)) * len(self) <= CACHED_CELLS:
            self._rows.update(fresh)
        return np.array(rows, key_dtype(self.infinite)).reshape(-1, len(self))[:, targets]

    @cached_property
    def _all_pairs(self) -> np.ndarray:
        keys: np.ndarray = np.full((len(self), len(self)), self.infinite, key_dtype(self.infinite))
        np.fill_diagonal(keys, 0)
        for u, v, length in self.edges:
            keys[u, v] = keys[v, u] = length
        for via in range(len(self)):
            np.minimum(keys, keys[via][:, None] + keys[via], out=keys)
        return keys

    def _compute_rows(self, sources: list[int]) -> np.ndarray:
        if sources and self.infinite < EXACT_SUMS:
            return np.minimum(self._dijkstra(sources, 1), self.infinite).astype(np.int64)
        rows: np.ndarray = np.full(
            (len(sources), len(self)), self.infinite, key_dtype(self.infinite)
        )
        for row, source in zip(rows, sources, strict=True):
            for vertex, key in self.reach(source, self.infinite).items():
                row[vertex] = key
        return rows

    def _dijkstra(self, sources: Indices, unit: int, limit: float = math.inf) -> np.ndarray:
        """Return SciPy's distances from these sources to all vertices, as keys divided by `unit`."""
        from scipy.sparse import csgraph

        return csgraph.dijkstra(self.sparse(unit), indices=sources, limit=limit)

    def sparse(self, unit: int) -> "csr_array":
        """Return the symmetric adjacency matrix, whose entries are the edges' keys divided by `unit`."""
        from scipy.sparse import csr_array

        if unit not in self._sparse_by_unit:
            ends = np.array([edge[:2] for edge in self.edges], np.int32).reshape(-1, 2)
            lengths = [length / unit for _, _, length in self.edges]
            both_ways = np.concatenate([ends, ends[:, ::-1]]).T
            matrix = csr_array((np.array(lengths * 2), tuple(both_ways)), shape=(len(self),) * 2)
            self._sparse_by_unit[unit] = matrix
        return self._sparse_by_unit[unit]

    @cached_property
    def _sparse_by_unit(self) -> dict[int, "csr_array"]:
        return {}

    def reach(self, source: int, key: int, most: float = math.inf) -> dict[int, int]:
        """Return the key of each vertex within `key` of the source, by Dijkstra's algorithm in integers.

        It stops early once it has found `most` vertices.
        """
        settled: dict[int, int] = {}
        queue = [(0, source)]
        while queue and len(settled) < most:
            distance, vertex = heapq.heappop(queue)
            if vertex not in settled:
                settled[vertex] = distance
                for other, length in self.neighbours[vertex].items():
                    if other not in settled and distance + length <= key:
                        heapq.heappush(queue, (distance + length, other))
        return settled

    def ball(self, source: int, key: int) -> tuple[np.ndarray, np.ndarray]:
        # Where the rows are too many to cache, a small ball is quicker to explore on its own.
        most = len(self) // BALL_SHARE if len(self) ** 2 > CACHED_CELLS else 0
        settled = self.reach(int(source), key, most)
        if len(settled) >= most:
            return super().ball(source, key)
        return np.array(list(settled)), np.array(list(settled.values()), key_dtype(self.infinite))

    @property
    def has_slow_keys(self) -> bool:
        """Whether each row of exact keys takes a run of Dijkstra's algorithm in Python."""
        return self.infinite >= EXACT_SUMS and len(self) > ALL_PAIRS_AT_ONCE

    def keys_up_to(self, sources: Indices, targets: Indices, key: int) -> np.ndarray:
        """Return what `keys` does, except that a key above `key` may be given as infinite."""
        if len(self) <= ALL_PAIRS_AT_ONCE or self.has_slow_keys or key < 0:
            return self.keys(sources, targets)
        rows = self._dijkstra(sources, 1, key)
        if not np.array_equal(targets, np.arange(len(self))):
            rows = rows[:, targets]
        return np.minimum(rows, self.infinite, out=rows).astype(np.int64)

    def nearest(self, centers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not self.has_slow_keys and len(centers) <= BALL_SHARE:
            return super().nearest(centers)
        # One run of Dijkstra's algorithm, from all centers at once.
        keys: np.ndarray = np.full(len(self), self.infinite, key_dtype(self.infinite))
        owners = np.zeros(len(self), int)
        settled = set()
        queue = [(0, owner, vertex) for owner, vertex in enumerate(centers.tolist())]
        while queue:
            key, owner, vertex = heapq.heappop(queue)
            if vertex not in settled:
                settled.add(vertex)
                keys[vertex] = key
                owners[vertex] = owner
                for other, length in self.neighbours[vertex].items():
                    if other not in settled:
                        heapq.heappush(queue, (key + length, owner, other))
        return keys[self.points], owners[self.points]

    def _key_divisor(self) -> int:
        return math.gcd(*(length for _, _, length in self.edges))

    def distances(self, sources: Indices, targets: Indices) -> np.ndarray:
        if not self.has_slow_keys:
            return super().distances(sources, targets)
        return self._dijkstra(sources, self.denominator)[:, np.asarray(targets, int)]

    @property
    def float_error(self) -> tuple[float, float]:
        relative, absolute = super().float_error
        if self.infinite >= EXACT_SUMS:  # each edge of a path may add a rounding
            relative += len(self) * ROUNDOFF
        return relative, absolute

    def weighted_edges(self) -> list[tuple[str, str, Fraction]]:
        """Return each edge as the labels of its ends and its exact weight."""
        return [
            (self.labels[u], self.labels[v], Fraction(length, self.denominator))
            for u, v, length in self.edges
        ]

    def to_networkx(self) -> "nx.Graph":
        """Return the graph on vertices 0..n−1, with integer `weight`s in units of 1/denominator."""
        import networkx as nx

        graph = nx.empty_graph(len(self))
        graph.add_weighted_edges_from(self.edges)
        return graph

    def induced(self, vertices: Iterable[int]) -> "GraphSpace":
        """Return the subgraph on these vertices, with its own shortest paths."""
        kept = sorted(vertices)
        new = {vertex: i for i, vertex in enumerate(kept)}
        inside = [edge for edge in self.edges if edge[0] in new and edge[1] in new]
        result = GraphSpace(
            self.names(kept),
            [(new[u], new[v], Fraction(w, self.denominator)) for u, v, w in inside],
        )
        result.points = np.flatnonzero(np.isin(kept, self.points))
        result.centers = np.flatnonzero(np.isin(kept, self.centers))
        result.attributes = {name: [row[v] for v in kept] for name, row in self.attributes.items()}
        result.chosen = self.chosen
        result.weight_fault = self.weight_fault
        result.default_k = self.default_k
        result.positions = None if self.positions is None else self.positions[kept]
        return result

    def metric_json(self) -> JsonObject:
        edges = [[u, v, str(weight)] for u, v, weight in self.weighted_edges()]
        return {"type": "graph", "labels": list(self.labels), "edges": edges}

    def _summary(self) -> str:
        vertices = counted(len(self), "vertex", "vertices", commas=False)
        return f"graph with {vertices} and {counted(len(self.edges), 'edge', commas=False)}"


def weighted_graph(
    labels: Iterable[object],
    ends: Sequence[tuple[int, int]],
    read_weights: Callable[[], Iterable[Fraction]],
    weights_optional: bool,
) -> GraphSpace:
    """Build a graph from the numbers of its edges' ends, and a function that reads their weights.

    With `weights_optional`, weights that are no lengths are not an error. Every edge then weighs 1,
    and the graph's `weight_fault` says why.
    """
    limits.check_count(len(ends), limits.EDGES, "edges")
    fault = None
    try:
        weights = list(read_weights())
    except InputError as error:
        if not weights_optional:
            raise
        log.info("the weights play no part here, so this is set aside: %s", error)
        weights = [Fraction(1)] * len(ends)
        fault = str(error)
    graph = GraphSpace(labels, ((u, v, w) for (u, v), w in zip(ends, weights, strict=True)))
    graph.weight_fault = fault
    return graph


def numbered_ends(
    edges: Iterable[tuple[object, object]], labels: Iterable[object] = ()
) -> tuple[list[object], list[tuple[int, int]]]:
    """Number the vertices, first as `labels` lists them and then as the edges mention them.

    Return the label of each vertex, and the numbers of each edge's ends.
    """
    listed = list(labels)
    index = {label: i for i, label in enumerate(listed)}
    if len(index) < len(listed):
        raise InputError("a vertex is listed twice")
    ends = [(index.setdefault(u, len(index)), index.setdefault(v, len(index))) for u, v in edges]
    return list(index), ends


def graph_from_labelled_edges(
    edges: Iterable[LabelledEdge],
    labels: Iterable[object] = (),
    weights_optional: bool = False,
) -> GraphSpace:
    """Build a graph from (label, label, weight) triples. `labels` may add and order vertices."""
    edges = list(edges)
    vertices, ends = numbered_ends(((u, v) for u, v, _ in edges), labels)

    def weights() -> Iterable[Fraction]:
        # Most graphs have few distinct whole weights, so each is read only once.
        known: dict[int, Fraction] = {}
        for u, v, weight in edges:
            if type(weight) is not int:
                yield non_negative(weight, f"the weight of {u}–{v}")
                continue
            if weight not in known:
                known[weight] = non_negative(weight, f"the weight of {u}–{v}")
            yield known[weight]

    return weighted_graph(vertices, ends, weights, weights_optional)
