"""The pairs of a point and a center that may be within the point's reach, a tile at a time.

Invariant: a pair that is in no tile is at least the reach apart. For a pair in a tile, the lesser
of its entry and the reach is at most its distance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from epas.checker.context import Context
from epas.checker.outline import GROUP_POINTS, ByCoordinates, compact_groups, outline_of
from epas.checker.rounding import DOWN, PIECE_CELLS, UP, Array, displacements, excesses_below
from scatterdim.spaces import (
    EuclideanSpace,
    GraphSpace,
)
from scatterdim.spaces.base import blocks

# No bound rests on these. They are the most pivots, the weight of a point's need of centers in
# grouping it, and how far a tile may spread and its rows be displaced for a matrix product to do.
PIVOTS = 256
NEED_WEIGHT = 2
SPREAD = 100
SHARP_SHARE = 2.0**-40


class Tile(NamedTuple):
    """Positions in P and in F, and a row of distances for each of these centers."""

    points: Array
    rows: Array
    below: Array


class Nearby:
    """For a table of distances or costs, where any pair may be near."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.space = context.instance.space

    def tiles(self, reach: Array, rows: Array) -> Iterator[Tile]:
        """For these centers. A point whose reach is 0 needs no tile."""
        return self._measured(np.flatnonzero(reach > 0), rows)

    def _measured(self, points: Array, rows: Array) -> Iterator[Tile]:
        space = self.space
        step = PIECE_CELLS // (len(points) + 1) + 1
        for start in range(0, len(rows) if len(points) else 0, step):
            part = rows[start : start + step]
            yield Tile(points, part, self.context.below(space.centers[part], space.points[points]))


class _InCoordinates(Nearby):
    """Each point is seen from one of our own centers, which rules out most others at one stroke.

    The choice of that pivot, and of the points that share a tile, only decides the speed.
    """

    space: ByCoordinates

    def __init__(self, context: Context) -> None:
        from scipy.spatial import KDTree

        super().__init__(context)
        self._outline = outline_of(self.space)
        places = self._outline.rows
        self._points = places[self.space.points]
        moved = displacements(places)
        self._moved = UP.add(moved[self.space.points], moved[self.space.centers].max())
        self._pivots = places[np.array(context.centers[:: len(context.centers) // PIVOTS + 1])]
        self._cells = _cells(KDTree(self._pivots).query(self._points)[1])

    def tiles(self, reach: Array, rows: Array) -> Iterator[Tile]:
        places, stretch, slack = self._outline
        radii = UP.mul(stretch, UP.add(UP.shift(reach, self.context.scale), slack))
        radii = UP.add(radii, self._moved)
        centers = places[self.space.centers[rows]]
        for pivot, cell in self._cells.items():
            cell = cell[reach[cell] > 0]
            if not len(cell):
                continue
            offsets = self._points[cell] - self._pivots[pivot]
            needs = UP.add(UP.lengths(offsets), radii[cell])
            around = centers - self._pivots[pivot]
            apart = DOWN.lengths(around)
            order = np.flatnonzero(apart <= needs.max())
            order = order[np.argsort(apart[order])]
            around = around[order]
            apart = apart[order]
            for group in compact_groups(np.column_stack([offsets, needs * NEED_WEIGHT])):
                count = int(np.searchsorted(apart, needs[group].max(), side="right"))
                pieces = excesses_below(offsets[group], around[:count], radii[cell[group]])
                is_far = np.concatenate(
                    [np.zeros(0, bool), *((piece > 0).all(axis=1) for piece in pieces)]
                )
                near = order[:count][~is_far]
                yield from self._tiles(cell[group], rows[near], radii[cell[group]])

    def _tiles(self, points: Array, rows: Array, radii: Array) -> Iterator[Tile]:
        """Euclidean distances come from a matrix product too, where that is accurate enough."""
        origin = self._points[points[0]]
        offsets = self._points[points] - origin
        moved = self._moved[points].max()
        is_sharp = (
            max(np.abs(offsets).max(), radii.max(), moved / SHARP_SHARE) <= SPREAD * radii.min()
        )
        if not (isinstance(self.space, EuclideanSpace) and is_sharp):
            yield from self._measured(points, rows)
            return
        for squares in excesses_below(
            offsets, self._outline.rows[self.space.centers[rows]] - origin
        ):
            part, rows = np.split(rows, [len(squares)])
            yield Tile(points, part, DOWN.roots_less(squares, moved, -self.context.scale))


def _cells(owners: Array) -> dict[int, Array]:
    """For each value, the positions that have it."""
    order = np.argsort(owners, kind="stable")
    values, starts = np.unique(owners[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, starts[1:]), strict=True))


class _InGraph(Nearby):
    """A path from a point that is shorter than its reach stays among the vertices within reach."""

    space: GraphSpace

    def __init__(self, context: Context) -> None:
        from scipy.sparse.csgraph import dijkstra

        super().__init__(context)
        self._lengths = context.instance.distances.edge_lengths(context.scale)
        points = self.space.points
        # Any grouping is sound. Neighbours share most of their surroundings, so this one is quick.
        sites = np.random.default_rng(0).choice(points, len(points) // GROUP_POINTS + 1)
        cells = dijkstra(self._lengths, indices=sites, min_only=True, return_predecessors=True)[2]
        self._cells = _cells(cells[points])

    def tiles(self, reach: Array, rows: Array) -> Iterator[Tile]:
        from scipy.sparse.csgraph import dijkstra

        space = self.space
        row_of = np.full(len(space), -1)
        row_of[space.centers[rows]] = rows
        for cell in self._cells.values():
            cell = cell[reach[cell] > 0]
            if not len(cell):
                continue
            limit = UP.settle(reach[cell].max(), len(space))
            around = dijkstra(self._lengths, indices=space.points[cell], min_only=True, limit=limit)
            inside = np.flatnonzero(around <= limit)
            subgraph = self._lengths[inside][:, inside]
            wanted = row_of[inside] >= 0
            for points in blocks(cell, len(inside)):
                sources = np.searchsorted(inside, space.points[points])
                paths = dijkstra(subgraph, indices=sources, limit=limit)
                yield Tile(points, row_of[inside[wanted]], DOWN.settle(paths.T[wanted], len(space)))


def nearby_of(context: Context) -> Nearby:
    context.require_finite()
    space = context.instance.space
    if isinstance(space, GraphSpace):
        return _InGraph(context)
    if isinstance(space, ByCoordinates):
        return _InCoordinates(context)
    return Nearby(context)
