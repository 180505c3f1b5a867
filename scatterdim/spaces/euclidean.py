"""Points under the Euclidean distance: with finitely many centers, or with all of ℝ^d as centers."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np

from scatterdim import limits
from scatterdim.errors import InputError, counted, shorten
from scatterdim.exact import PLAIN_NUMBER, all_match, fraction, over_common_denominator
from scatterdim.jsonlike import JsonObject
from scatterdim.spaces.base import ROUNDOFF, Indices, Space, key_dtype, object_array

SHORT_INTEGER = re.compile(r"-?[0-9]{1,18}")
# A number as certificates write it, and short enough to be within every limit.
SHORT_RATIO = re.compile(r"-?[0-9]{1,40}(?:/[1-9][0-9]{0,39})?")


class EuclideanSpace(Space):
    """Finitely many points of ℝ^d. Keys are squared distances, so no root is ever taken.

    The coordinates are kept as they were given. `exact` and `lattice` read them exactly when they
    are first needed, and `coordinates` holds the nearest doubles, with a row for each vertex.
    """

    power = 2
    _kind = "euclidean"

    def __init__(self, rows: object, labels: Iterable[object] | None = None) -> None:
        self._cells = _as_table(rows)
        super().__init__(range(len(self._cells)) if labels is None else labels)
        if len(self) != len(self._cells):
            raise InputError(
                f"{counted(len(self), 'label')} for {counted(len(self._cells), 'point')}"
            )
        self.coordinates = self._floats()
        self.dimension = self.coordinates.shape[1]
        self.positions = self.coordinates

    def _floats(self) -> np.ndarray:
        """Return the double nearest to each coordinate. Refuse whatever `exact` would refuse."""
        if self._cells.dtype != object:
            floats = self._cells.astype(float)
            if (np.abs(floats) <= float(limits.MAGNITUDE)).all():
                return floats
        cells = self._cells.ravel().tolist()
        for pattern, read in ((PLAIN_NUMBER, float), (SHORT_RATIO, _quotient)):
            if all_match(pattern, cells):
                return np.fromiter(map(read, cells), float).reshape(self._cells.shape)
        floats = np.empty(self._cells.shape)
        for vertex, row in enumerate(self._cells.tolist()):
            floats[vertex] = row if all(map(_is_plain, row)) else self.exact(vertex)
        return floats

    def exact(self, vertex: int) -> list[Fraction]:
        """Return the exact coordinates of one vertex."""
        name = f"a coordinate of point {self.labels[vertex]}"
        return [fraction(cell, name) for cell in self._cells[vertex]]

    @cached_property
    def lattice(self) -> tuple[np.ndarray, int]:
        """Integer coordinates, shifted to start at zero, and the scale that made them integers."""
        cells = self._cells.ravel().tolist()
        if all(map(_is_short_integer, cells)):
            values, scale = list(map(int, cells)), 1
        else:
            values, scale = over_common_denominator(
                x for i in range(len(self)) for x in self.exact(i)
            )
        grid = np.array(values, object).reshape(self._cells.shape)
        grid -= grid.min(axis=0)
        return grid.astype(key_dtype(sum(grid.max(axis=0) ** 2) + 1)), scale

    @cached_property
    def denominator(self) -> int:  # type: ignore[override]
        return self.lattice[1] ** 2

    @cached_property
    def infinite(self) -> int:  # type: ignore[override]
        return sum(int(extent) ** 2 for extent in self.lattice[0].max(axis=0)) + 1

    def keys(self, sources: Indices, targets: Indices) -> np.ndarray:
        grid = self.lattice[0]
        rows = grid[np.asarray(sources, int)]
        columns = grid[np.asarray(targets, int)]
        total = np.zeros((len(rows), len(columns)), grid.dtype)
        for axis in range(self.dimension):
            difference = rows[:, axis, None] - columns[:, axis]
            total += difference * difference
        return total

    def common_divisor(self, exponent: int) -> Fraction | None:
        if exponent % 2 and self.dimension > 1:
            return None
        grid, scale = self.lattice
        return Fraction(math.gcd(*grid.ravel().tolist()), scale) ** exponent

    def distances(self, sources: Indices, targets: Indices) -> np.ndarray:
        from scipy.spatial.distance import cdist

        return cdist(*(self.coordinates[np.asarray(part, int)] for part in (sources, targets)))

    @cached_property
    def float_error(self) -> tuple[float, float]:
        size = float(np.abs(self.coordinates).max()) * math.sqrt(self.dimension)
        # The last term covers squares that underflow.
        return (self.dimension + 4) * ROUNDOFF, 2 * ROUNDOFF * size + 1e-150

    def ball(self, source: int, key: int) -> tuple[np.ndarray, np.ndarray]:
        # Floats rule out the vertices that are clearly outside, and keys decide the rest.
        relative, absolute = self.float_error
        reach = math.sqrt(key / self.denominator) * (1 + 2 * relative) + 2 * absolute
        close = np.flatnonzero(self.distances([source], np.arange(len(self)))[0] <= reach)
        keys = self.keys([source], close)[0]
        return close[keys <= key], keys[keys <= key]

    def metric_json(self) -> JsonObject:
        cells = self._cells.ravel().tolist()
        if self._cells.dtype != object or all_match(PLAIN_NUMBER, cells):
            ratios = (Decimal(str(cell)).as_integer_ratio() for cell in cells)
            texts = [f"{p}/{q}" if q > 1 else str(p) for p, q in ratios]
        else:
            texts = [str(x) for i in range(len(self)) for x in self.exact(i)]
        rows = np.array(texts, object).reshape(self._cells.shape).tolist()
        return {"type": "euclidean", "labels": list(self.labels), "coordinates": rows}

    def _summary(self) -> str:
        return f"{counted(len(self), 'point', commas=False)} in ℝ^{self.dimension}"


def _quotient(ratio: str) -> float:
    """Python divides integers with correct rounding."""
    numerator, _, denominator = ratio.partition("/")
    return int(numerator) / int(denominator or 1)


def _is_short_integer(cell: object) -> bool:
    if type(cell) is str:
        return SHORT_INTEGER.fullmatch(cell) is not None
    return type(cell) is int and abs(cell) < limits.MAGNITUDE


def _is_plain(cell: object) -> bool:
    """Say whether the cell is within the limits, and `float` reads it as the exact reader does."""
    if type(cell) is str:
        return PLAIN_NUMBER.fullmatch(cell) is not None
    return (type(cell) is float or type(cell) is int) and abs(cell) < limits.MAGNITUDE


def _as_table(rows: object) -> np.ndarray:
    """Return the coordinates as given, with a row for each point. A flat list is a column."""
    if isinstance(rows, list):  # as in a certificate, whose check loads no code for other objects
        cells = object_array(rows, "the points")
    else:
        from scatterdim.spaces.objects import cells_of

        cells = cells_of(rows, "the points")
    if cells.dtype.kind not in "biuf":
        cells = cells.astype(object)
    elif cells.dtype.kind == "f" and cells.dtype != np.float64:
        cells = cells.astype(str).astype(object)  # float32's 0.1 is one tenth too
    else:
        cells = np.array(cells, int if cells.dtype.kind == "b" else None)
    if cells.ndim == 1:
        if any(isinstance(cell, list | tuple | np.ndarray) for cell in cells):
            raise InputError("the points do not all have the same number of coordinates")
        cells = cells[:, None]
    if cells.ndim != 2 or not cells.size:
        raise InputError(f"points must be a table with a row for each, got {shorten(rows)}")
    limits.check_count(len(cells), limits.VERTICES, "points")
    return cells


@dataclass(frozen=True)
class ContinuousSpace:
    """The points of a Euclidean space, with every point of ℝ^d allowed as a center."""

    finite: EuclideanSpace

    @cached_property
    def coordinates(self) -> np.ndarray:
        """The coordinates as doubles, with a row for each point of P."""
        return self.finite.coordinates[self.finite.points]

    def describe(self) -> str:
        points = counted(len(self.finite.points), "point", commas=False)
        return f"{points} in continuous ℝ^{self.finite.dimension}"


AnySpace: TypeAlias = Space | ContinuousSpace


def finite_part(space: AnySpace) -> Space:
    """Return a finite space itself, and for continuous space the finite one of its points."""
    return space.finite if isinstance(space, ContinuousSpace) else space
