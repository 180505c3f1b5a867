"""From an exact space to numbers: distances from below, the nearest centers, and coordinates."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from epas.checker.outline import ByCoordinates, contests
from epas.checker.rounding import (
    DOWN,
    HUGE,
    PIECE_CELLS,
    UP,
    Array,
    displacements,
    euclidean_distances,
    to_decimal,
)
from scatterdim.spaces import (
    EuclideanSpace,
    GraphSpace,
    Space,
)
from scatterdim.spaces.base import Indices, blocks, key_dtype

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Place: TypeAlias = tuple[Fraction, ...]
# Vertex numbers or, in continuous space, exact coordinates.
Centers: TypeAlias = tuple[int, ...] | tuple[Place, ...]

# These two only decide how soon exact arithmetic takes over; no bound rests on them.
TABLE_TOLERANCE = 2.0**-36
OFFSET_RATIO = 2.0**8
# The middle of the points is told from about this many.
SAMPLED_POINTS = 1000
# With more centers than this, each point is compared only with those around it.
FEW_CENTERS = 200
# The binary places to which the root of an exact square is taken.
ROOT_BITS = 64


class Nearest(NamedTuple):
    """For each point, its distance (a Decimal, maybe infinite) and its center's position."""

    distances: Array
    owners: Array


class Distances:
    """The distances of a space whose keys are the distances themselves."""

    def __init__(self, space: Space) -> None:
        self.space = space
        # For a graph, given a scale.
        self.edge_lengths = lru_cache(1)(partial(_lengths_below, space))

    def below(self, sources: Indices, targets: Indices, scale: int) -> Array:
        """Doubles that are at most δ/2^scale, a row for each source."""
        table = np.empty((len(sources), len(targets)))
        # The other spaces work through whole rows, however few the targets.
        size = len(targets) if isinstance(self.space, ByCoordinates) else len(self.space)
        for rows, part in zip(blocks(table, size), blocks(np.asarray(sources), size), strict=True):
            rows[:] = self._rows_below(part, np.asarray(targets), scale)
        return table

    def _rows_below(self, sources: Array, targets: Array, scale: int) -> Array:
        space = self.space
        unit = Fraction(2) ** -scale / space.denominator
        if isinstance(space, GraphSpace) and space.has_slow_keys:
            from scipy.sparse.csgraph import dijkstra

            paths = dijkstra(self.edge_lengths(scale), indices=sources)
            return DOWN.settle(paths[:, targets], len(space))
        keys = space.keys(sources, targets)
        rows = DOWN.multiples(keys, unit)
        rows[keys >= space.infinite] = HUGE
        return rows

    def nearest(self, centers: Centers, tolerance: float) -> Nearest:
        """Each distance has at most this relative error, besides that of `PRECISE`."""
        keys, owners = self._nearest_keys(np.array(centers))
        distinct, which = np.unique(keys, return_inverse=True)
        lengths = distinct.astype(object) / Decimal(self.space.denominator)
        lengths[distinct >= self.space.infinite] = Decimal("Infinity")
        return Nearest(lengths[which], owners)

    def _nearest_keys(self, centers: Array) -> tuple[Array, Array]:
        space = self.space
        if len(centers) <= FEW_CENTERS or not isinstance(space, ByCoordinates):
            return space.nearest(centers)
        keys: Array = np.empty(len(space.points), key_dtype(space.infinite))
        owners = np.empty(len(space.points), int)
        for group, among in contests(space, centers):
            table = space.keys(centers[among], space.points[group])
            keys[group] = table.min(axis=0)
            owners[group] = among[table.argmin(axis=0)]
        return keys, owners


def _lengths_below(graph: Space, scale: int) -> "csr_array":
    """At most each edge's length, both ways. A path adds fewer of them than there are vertices."""
    from scipy.sparse import csr_array

    assert isinstance(graph, GraphSpace)
    edges = np.array(graph.edges, object).reshape(-1, 3)
    ends = edges[:, :2].astype(np.int32)
    lengths = DOWN.multiples(edges[:, 2], Fraction(2) ** -scale / graph.denominator)
    both_ways = np.concatenate([ends, ends[:, ::-1]]).T
    return csr_array((np.tile(lengths, 2), tuple(both_ways)), shape=(len(graph),) * 2)


class EuclideanDistances(Distances):
    """Doubles give each distance with an error of its own. Where that is large, it is made exact."""

    space: EuclideanSpace

    @cached_property
    def _origin(self) -> Place | None:
        """A point amid the others, if they lie so far from zero that doubles would blur them."""
        rows = self.space.coordinates
        middle = np.sort(rows[:: len(rows) // SAMPLED_POINTS + 1], axis=0)
        middle = middle[len(middle) // 2]
        reach = np.abs(rows - middle).max(axis=1)
        if np.abs(middle).max() <= OFFSET_RATIO * np.median(reach):
            return None
        return tuple(self.space.exact(int(reach.argmin())))

    def _rounded(self, places: Sequence[Sequence[Fraction]]) -> Array:
        """Exact places, shifted exactly and only then rounded."""
        return (np.array(places, object) - (self._origin or 0)).astype(float)

    @cached_property
    def _rows(self) -> Array:
        if self._origin is None:
            return self.space.coordinates
        return self._rounded([self.space.exact(vertex) for vertex in range(len(self.space))])

    @cached_property
    def _displacements(self) -> Array:
        return displacements(self._rows)

    def below(self, sources: Indices, targets: Indices, scale: int) -> Array:
        sources = np.asarray(sources)
        targets = np.asarray(targets)
        table = np.empty((len(sources), len(targets)))
        columns = self._rows[targets]
        column_errors = self._displacements[targets]
        step = max(1, PIECE_CELLS // len(targets))
        for start in range(0, len(sources), step):
            part = sources[start : start + step]
            distances, errors = euclidean_distances(
                self._rows[part], columns, self._displacements[part], column_errors
            )
            piece = DOWN.settle(np.ldexp(distances - errors, -scale), 1)
            blurred = (errors > TABLE_TOLERANCE * distances) & (part[:, None] != targets)
            for row in np.flatnonzero(blurred.any(axis=1)):
                piece[row, blurred[row]] = self._exact_below(
                    part[row], targets[blurred[row]], scale
                )
            table[start : start + step] = piece
        return table

    def _exact_below(self, source: int, targets: Array, scale: int) -> Array:
        keys, which = np.unique(self.space.keys([source], targets)[0], return_inverse=True)
        roots = np.array([math.isqrt(key << 2 * ROOT_BITS) for key in keys.tolist()], object)
        unit = Fraction(2) ** -(scale + ROOT_BITS) / self.space.lattice[1]
        return DOWN.multiples(roots, unit)[which]

    def nearest(self, centers: Centers, tolerance: float) -> Nearest:
        space = self.space
        places = [c if isinstance(c, tuple) else tuple(space.exact(c)) for c in centers]
        rounded = self._rounded(places)
        center_errors = displacements(rounded)
        lengths = np.empty(len(space.points), object)
        owners = np.empty(len(space.points), int)
        for group, among in self._contests(centers):
            part = space.points[group]
            distances, errors = euclidean_distances(
                self._rows[part], rounded[among], self._displacements[part], center_errors[among]
            )
            lows = DOWN.excess(distances, errors)
            low = lows.min(axis=1)
            high = UP.add(distances, errors).min(axis=1)
            lengths[group] = [Decimal(length) for length in distances.min(axis=1).tolist()]
            owners[group] = among[distances.argmin(axis=1)]
            for row in np.flatnonzero(~(UP.excess(high, low) <= DOWN.mul(tolerance, low))):
                point = space.exact(part[row])
                rivals = among[lows[row] <= high[row]]
                square, owners[group[row]] = min((_square(point, places[c]), c) for c in rivals)
                lengths[group[row]] = to_decimal(square).sqrt()
        return Nearest(lengths, owners)

    def _contests(self, centers: Centers) -> Iterator[tuple[Array, Array]]:
        if len(centers) > FEW_CENTERS and not isinstance(centers[0], tuple):
            return contests(self.space, np.array(centers))
        groups = blocks(np.arange(len(self.space.points)), len(centers))
        return ((group, np.arange(len(centers))) for group in groups)

    def coordinates(self, scale: int, cap: float) -> tuple[Array, Array]:
        """The points around zero, in units of 2^scale, and how far rounding moved each.

        Along each axis, a gap wider than `cap` may be closed to that width. That map brings no two
        places of ℝ^d farther apart, so a lower bound for the image holds for the instance.
        """
        points = self.space.points
        rows = np.ldexp(self._rows[points], -scale)
        errors = UP.shift(self._displacements[points], -scale)
        extent = np.ptp(rows, axis=0).max()
        if not (errors.max() <= TABLE_TOLERANCE * extent and extent <= min(cap, HUGE)):
            rows = self._closed_up(scale, min(cap, HUGE))
            errors = displacements(rows)
        centred = rows - (rows.min(axis=0) + rows.max(axis=0)) / 2
        return centred, UP.add(errors, displacements(centred))

    def _closed_up(self, scale: int, cap: float) -> Array:
        grid, denominator = self.space.lattice
        unit = Fraction(2) ** -scale / denominator
        widest = Fraction(cap)
        columns = []
        for column in grid[self.space.points].T:
            levels, which = np.unique(column, return_inverse=True)
            gaps = [min(gap * unit, widest) for gap in np.diff(levels).tolist()]
            columns.append(np.cumsum(np.array([0, *gaps], object)).astype(float)[which])
        return np.column_stack(columns)


def _square(a: Sequence[Fraction], b: Sequence[Fraction]) -> Fraction:
    return sum(((x - y) ** 2 for x, y in zip(a, b, strict=True)), Fraction(0))


def distances_of(space: Space) -> Distances:
    if isinstance(space, EuclideanSpace):
        return EuclideanDistances(space)
    return Distances(space)
