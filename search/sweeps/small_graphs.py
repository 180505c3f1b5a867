"""Solve many small graphs in one kernel call, and rule out most of them as counterexamples.

The graphs of one call have the same number of vertices. They are given as a stack of matrices of whole
edge weights, with 0 for no edge.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from scatterdim.compiled.kernels import KernelGroup, as_int, kernel
from scatterdim.definitions.scattering import Pairs
from scatterdim.dimension.small import MAX_SMALL_STATES, longest_at_radii
from search.conjectures.formula import Conjecture, parsed
from search.conjectures.girth import NO_CYCLE, girth_of
from search.conjectures.intervals import Interval
from search.conjectures.variables import prior_bounds
from search.finds.weighted import UNREACHABLE, floyd_warshall

# A call should take matrices with about this many cells in all, so that Ctrl-C is heard soon.
CELLS_PER_CALL = 2**18
# The length of a graph that is still to be solved, or on which the search has given up.
UNSOLVED = -1
REMEMBERED_TRUTHS = 2**16


def graphs_per_call(vertices: int) -> int:
    return CELLS_PER_CALL // (vertices + 1) ** 2


class SmallGraphs:
    """The dimensions of a stack of graphs, at `radius` or over all radii.

    `lengths` has the dimension of each, or UNSOLVED. Those that are given as `known` are not searched,
    and have no pairs.
    """

    def __init__(
        self, weights: np.ndarray, eps: Fraction, radius: Fraction | None, known: list[int] | None
    ) -> None:
        count, self._size, _ = weights.shape
        self._weights = weights
        self._eps = eps
        self._distances = _distances(np.ascontiguousarray(weights, np.int32))
        self.lengths = np.full(count, UNSOLVED) if known is None else np.array(known)
        self._pairs = np.zeros((count, self._size, 2), np.int64)
        longest_path = int(weights.max(initial=0)) * self._size
        _solve(self._distances, _radii(eps, radius, longest_path), self.lengths, self._pairs)

    def pairs(self, index: int) -> Pairs:
        rows = self._pairs[index, : self.lengths[index]].tolist()
        return [(center, point) for center, point in rows]

    def all_pairs(self) -> list[list[list[int]]]:
        """Return the pairs of every graph, far more quickly than `pairs` does."""
        lengths = self.lengths.tolist()
        padded = self._pairs[:, : max(0, *lengths)].tolist()
        return [rows[:length] for rows, length in zip(padded, lengths, strict=True)]

    @cached_property
    def edge_counts(self) -> np.ndarray:
        return self._degrees.sum(axis=1) // 2

    def may_refute(self, conjecture: Conjecture) -> np.ndarray:
        """Return for each solved graph whether its cheap invariants leave the conjecture false or open."""
        cheap: dict[str, Callable[[], np.ndarray]] = {
            "dimension": lambda: self.lengths,
            "m": lambda: self.edge_counts,
            "max_degree": lambda: self._degrees.max(axis=1, initial=0),
            "min_degree": lambda: self._degrees.min(axis=1, initial=self._size),
            "max_weight": lambda: self._weights.max(axis=(1, 2), initial=0),
            "diameter": lambda: self._distances.max(axis=(1, 2), initial=0),
            "girth": lambda: _girths(self._masks),
        }
        names = tuple(name for name in cheap if name == "dimension" or name in conjecture.variables)
        rows = list(zip(*(cheap[name]().tolist() for name in names), strict=True))
        holds = {
            row: _surely_holds(conjecture.source, self._eps, self._size, names, row)
            for row in set(rows)
        }
        return ~np.array([holds[row] for row in rows], bool)

    @cached_property
    def _masks(self) -> np.ndarray:
        return (self._weights > 0) @ (1 << np.arange(self._size))

    @cached_property
    def _degrees(self) -> np.ndarray:
        return np.bitwise_count(self._masks).astype(int)


@lru_cache(REMEMBERED_TRUTHS)
def _surely_holds(
    source: str, eps: Fraction, size: int, names: tuple[str, ...], row: tuple[int, ...]
) -> bool:
    values = {name: prior_bounds(name, size) for name in parsed(source).names}
    values |= {"eps": Interval.of(eps), "n": Interval.of(size)}
    for name, value in zip(names, row, strict=True):
        values[name] = Interval.of(math.inf if value in (UNREACHABLE, NO_CYCLE) else value)
    return Conjecture(source, source, {}).holds(values) is True


@lru_cache
def _radii(eps: Fraction, radius: Fraction | None, longest_path: int) -> np.ndarray:
    """Return a row for the given radius, or for each whole one: the last distances near and not far."""
    radii = range(longest_path + 1) if radius is None else [radius]
    # The cap keeps vertices of different components far apart at every radius.
    bounds = [[min(math.floor(x), longest_path) for x in (r, (1 + eps) * r)] for r in radii]
    return np.array(bounds, np.int64)


@kernel
def _distances(weights: np.ndarray) -> np.ndarray:
    """Run Floyd and Warshall's method on each matrix."""
    count, size, _ = weights.shape
    tables = np.empty((count, size, size), np.int32)
    for graph in range(count):
        for u in range(size):
            for v in range(size):
                tables[graph, u, v] = weights[graph, u, v] if weights[graph, u, v] else UNREACHABLE
            tables[graph, u, u] = 0
        floyd_warshall(tables[graph])
    return tables


@kernel
def _solve(tables: np.ndarray, radii: np.ndarray, lengths: np.ndarray, pairs: np.ndarray) -> None:
    """Fill in the lengths that are UNSOLVED, with their pairs.

    Of several radii, only those are searched that occur as a distance. Lowering any other to the next
    distance loses no scattering.
    """
    count, size, _ = tables.shape
    chosen = radii.copy()
    last_graph_with = np.full(len(radii), -1)
    for graph in range(count):
        if lengths[graph] != UNSOLVED:
            continue
        used = 1
        for u in range(size):
            for v in range(u):
                distance = tables[graph, u, v]
                if distance < len(radii) and last_graph_with[distance] != graph:
                    last_graph_with[distance] = graph
                    chosen[used, 0] = radii[distance, 0]
                    chosen[used, 1] = radii[distance, 1]
                    used += 1
        states = used * MAX_SMALL_STATES
        length = longest_at_radii(tables[graph], chosen[:used], as_int(0), states, pairs[graph])
        lengths[graph] = max(length, UNSOLVED)


@kernel
def _girths(masks: np.ndarray) -> np.ndarray:
    girths = np.empty(len(masks), np.int64)
    for graph in range(len(masks)):
        girths[graph] = girth_of(masks[graph])
    return girths


def _solve_one_edge() -> None:
    edge = SmallGraphs(1 - np.eye(2, dtype=int)[None], Fraction(1, 2), None, None)
    edge.may_refute(Conjecture.parse("girth > 3"))


SWEEP_KERNELS = KernelGroup(_solve_one_edge, compile_seconds=4)
