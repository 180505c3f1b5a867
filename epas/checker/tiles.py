"""List the pairs of a point and a center that may be close, without a table of all distances.

Each point has a *reach*, a distance beyond which centers are of no interest to it. A *tile* is a
small table of distances between some points and the centers around them. The invariant is:

- a pair is in at most one tile, and a pair that is in none is at least the reach apart;
- for a pair in a tile, min(entry, reach) is at most its distance.

How the points are grouped into tiles decides only the speed.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from epas.checker.context import ProofContext
from epas.checker.embedding import GROUP_POINTS, compact_groups, embedding_of
from epas.checker.rounding import (
    DOWN,
    PIECE_CELLS,
    UP,
    Array,
    are_beyond,
    distances_below,
    path_lengths_below,
)
from scatterdim.running.threads import checking_jobs, in_parallel
from scatterdim.spaces import has_coordinates, is_euclidean_space, is_graph_space
from scatterdim.spaces.base import blocks

if TYPE_CHECKING:
    from scatterdim.spaces import GraphSpace
    from scatterdim.spaces.kinds import CoordinateSpace

# No bound rests on the constants below. They decide only the accuracy and the speed.
# At most this many of the incumbent's centers serve as pivots.
PIVOTS = 256
# In grouping points, how far from the pivot each needs centers counts as a coordinate, times this.
NEED_WEIGHT = 2
# A matrix product is accurate enough for a tile whose extent and radii are within this factor of
# its least radius, and whose coordinates err by at most the share below of that extent.
EXTENT_RATIO = 100
ERROR_SHARE = 2.0**-40
# A reach is found by so many steps of bisection. Fewer would only make the tiles larger.
REACH_STEPS = 20


class Tile(NamedTuple):
    """Positions in P and in F, and a row of distances for each of these centers."""

    points: Array
    rows: Array
    distances: Array


class Tiling:
    """Tiles that hold all pairs, for a space that is given as a table."""

    def __init__(self, context: ProofContext) -> None:
        self.context = context
        self.space = context.instance.space
        # The positions in P, in sets that no tile crosses.
        self.cells = {0: np.arange(context.instance.size)}

    def tiles(self, reach: Array, rows: Array) -> Iterator[Tile]:
        """Yield tiles for the centers `rows`. A point whose reach is 0 needs no tile."""
        return self._all_pairs(np.flatnonzero(reach > 0), rows)

    def _all_pairs(self, points: Array, rows: Array) -> Iterator[Tile]:
        if not len(points):
            return
        vertices = self.space.points[points]
        step = PIECE_CELLS // (len(points) + 1) + 1
        for start in range(0, len(rows), step):
            part = rows[start : start + step]
            yield Tile(
                points, part, self.context.distances_below(self.space.centers[part], vertices)
            )


class _CoordinateTiling(Tiling):
    """Tiles for a space with coordinates, found in its Euclidean embedding.

    Each point p belongs to a pivot v nearby. By the triangle inequality, a center x within the
    radius r of p has |x − v| ≤ |p − v| + r, which rules out most centers at one stroke.
    """

    space: "CoordinateSpace"

    def __init__(self, context: ProofContext) -> None:
        from scipy.spatial import KDTree

        super().__init__(context)
        self._embedding = embedding_of(self.space)
        vectors = self._embedding.vectors
        self._points = vectors.values[self.space.points]
        self._centers = vectors.values[self.space.centers]
        # For each point, the most by which rounded vectors misstate its distance to a center.
        center_error = vectors.errors[self.space.centers].max()
        self._errors = UP.add(vectors.errors[self.space.points], center_error)
        stride = len(context.centers) // PIVOTS + 1
        self._pivots = vectors.values[np.array(context.centers[::stride])]
        self.cells = _positions_by_value(KDTree(self._pivots).query(self._points)[1])

    def tiles(self, reach: Array, rows: Array) -> Iterator[Tile]:
        _, stretch, slack, _ = self._embedding
        radii = UP.mul(stretch, UP.add(UP.shift(reach, self.context.scale), slack))
        radii = UP.add(radii, self._errors)
        places = self._centers[rows]
        for index, cell in self.cells.items():
            cell = cell[reach[cell] > 0]
            if not len(cell):
                continue
            pivot = self._pivots[index]
            # A point needs the centers up to this far from the pivot.
            needs = UP.add(UP.lengths(self._points[cell], pivot), radii[cell])
            from_pivot = DOWN.lengths(places, pivot)
            order = np.flatnonzero(from_pivot <= needs.max())
            order = order[np.argsort(from_pivot[order])]
            from_pivot = from_pivot[order]
            needed = places[order]
            features = np.column_stack([self._points[cell] - pivot, needs * NEED_WEIGHT])
            for group in compact_groups(features):
                points = cell[group]
                count = int(np.searchsorted(from_pivot, needs[group].max(), side="right"))
                is_far = are_beyond(self._points[points], needed[:count], pivot, radii[points])
                yield from self._measured(points, rows[order[:count][~is_far]], radii[points])

    def _measured(self, points: Array, rows: Array, radii: Array) -> Iterator[Tile]:
        """Measure all these pairs, by a matrix product if that is Euclidean and accurate enough."""
        vectors = self._points[points]
        origin = vectors[0]
        error = self._errors[points].max()
        extent = max(np.abs(vectors - origin).max(), radii.max(), error / ERROR_SHARE)
        if not (is_euclidean_space(self.space) and extent <= EXTENT_RATIO * radii.min()):
            yield from self._all_pairs(points, rows)
            return
        start = 0
        for piece in distances_below(
            vectors, self._centers[rows], origin, error, -self.context.scale
        ):
            yield Tile(points, rows[start : start + len(piece)], piece)
            start += len(piece)


class _GraphTiling(Tiling):
    """Tiles for a graph, each from Dijkstra's algorithm on a small subgraph.

    A path that is shorter than its point's reach stays among the vertices within that reach.
    """

    space: "GraphSpace"

    def __init__(self, context: ProofContext) -> None:
        from scipy.sparse.csgraph import dijkstra

        super().__init__(context)
        self._graph = context.instance.distances.edge_lengths(context.scale)
        points = self.space.points
        # The points are grouped by the nearest of some random sites, so they share their subgraphs.
        sites = np.random.default_rng(0).choice(points, len(points) // GROUP_POINTS + 1)
        site_of = dijkstra(self._graph, indices=sites, min_only=True, return_predecessors=True)[2]
        self.cells = _positions_by_value(site_of[points])

    def tiles(self, reach: Array, rows: Array) -> Iterator[Tile]:
        space = self.space
        row_of = np.full(len(space), -1)
        row_of[space.centers[rows]] = rows
        for cell in self.cells.values():
            cell = cell[reach[cell] > 0]
            if not len(cell):
                continue
            limit = reach[cell].max()
            from_cell = path_lengths_below(
                self._graph, space.points[cell], limit, from_nearest=True
            )
            inside = np.flatnonzero(from_cell < limit)
            subgraph = self._graph[inside][:, inside]
            is_wanted = row_of[inside] >= 0
            for points in blocks(cell, len(inside)):
                sources = np.searchsorted(inside, space.points[points])
                distances = path_lengths_below(subgraph, sources, limit)
                yield Tile(points, row_of[inside[is_wanted]], distances.T[is_wanted])


def _positions_by_value(values: Array) -> dict[int, Array]:
    order = np.argsort(values, kind="stable")
    distinct, starts = np.unique(values[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, starts[1:]), strict=True))


def tiling_of(context: ProofContext) -> Tiling:
    context.require_finite()
    space = context.instance.space
    if is_graph_space(space):
        return _GraphTiling(context)
    if has_coordinates(space):
        return _CoordinateTiling(context)
    return Tiling(context)


class TiledCosts(NamedTuple):
    """The costs of a Lagrangian bound, computed a tile at a time (see `lagrangian.CostTable`).

    `cost(distances, points)` is at most a true cost that never falls as the distance grows. Each
    price is lowered to the cost at its point's reach, so a center beyond that reach gains nothing
    from the point. No reach exceeds the distance to a fixed center, so those gain nothing at all.
    """

    tiling: Tiling
    cost: Callable[[Array, Array], Array]

    def gains(self, prices: Array, weights: Array, rows: Array) -> tuple[Array, Array]:
        reach = self._reach(np.where(weights > 0, prices, 0))
        prices = np.minimum(prices, self.cost(reach, np.arange(len(prices))))
        cells = list(self.tiling.cells.values())
        jobs = min(checking_jobs.get(), len(cells))

        def gains_in_share(job: int) -> Array:
            """Sum over every so many cells. Each point is in exactly one job's share."""
            share = np.concatenate(cells[job::jobs])
            reach_in_share = np.zeros(len(reach))
            reach_in_share[share] = reach[share]
            gains = np.zeros(len(self.tiling.space.centers))
            for points, near, distances in self.tiling.tiles(reach_in_share, rows):
                costs = self.cost(distances, points)
                in_tile = UP.gains(prices[points], costs, np.arange(len(near)), weights[points])
                gains[near] = UP.add(gains[near], in_tile)
            return gains[rows]

        return prices, reduce(UP.add, in_parallel(gains_in_share, range(jobs), jobs))

    def _reach(self, prices: Array) -> Array:
        """Return about the least distance that costs the price, but no more than the ceiling.

        It bisects on the bits of a double, which have the order of the non-negative numbers.
        """
        all_points = np.arange(len(prices))
        low = np.zeros(len(prices), np.int64)
        high = np.where(prices > 0, self.tiling.context.ceilings, 0.0).view(np.int64)
        for _ in range(REACH_STEPS):
            middle = low + (high - low) // 2
            is_enough = self.cost(middle.view(float), all_points) >= prices
            low = np.where(is_enough, low, middle)
            high = np.where(is_enough, middle, high)
        return high.view(float)
