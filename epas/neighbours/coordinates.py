"""Neighbours among points with coordinates, through nested boxes."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from epas.frame import Frame, rounding_error
from epas.neighbours.base import Balls, Finder, Neighbours, TwoNearest, in_batches
from scatterdim.spaces import EuclideanSpace, NormedSpace, RoundedSpace, Space, SphereSpace, sphere
from scatterdim.spaces.base import ROUNDOFF

if TYPE_CHECKING:
    from scipy.spatial import KDTree

    from epas.neighbours.boxes import Boxes

EXPONENTS = {"manhattan": 1.0, "chebyshev": math.inf}
ROUNDINGS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "floor": np.floor,
    "nearest": lambda lengths: np.floor(lengths + 0.5),
    "ceiling": np.ceil,
    "att": lambda lengths: np.ceil(np.sqrt(np.rint(lengths * lengths * 2**10) / 2**10 / 10)),
}
# Coordinates are of use while a typical one is off by at most this many times the frame's blur.
TOLERATED_BLUR = 1000
# Above this dimension, few centers are ruled out for many points at once.
LOW_DIMENSION = 3


class Layout(NamedTuple):
    """A distance is `measure` of the ℓp length between two rows, which is below stretch·(δ + slack)."""

    rows: np.ndarray
    p: float = 2.0
    measure: Callable[[np.ndarray], np.ndarray] = np.asarray
    stretch: float = 1.0
    slack: float = 0.0


def layout_of(space: Space, frame: Frame) -> Layout | None:
    """None if there are no coordinates, or doubles cannot hold them."""
    if isinstance(space, SphereSpace):
        return Layout(space.vectors, 2.0, _metres, 1 / float(sphere.RADIUS), 1.0)
    if isinstance(space, RoundedSpace):
        stretch = math.sqrt(10) if space.exact_rule == "att" else 1.0
        cloud = space.unrounded
        layout = Layout(cloud.coordinates, 2.0, ROUNDINGS[space.exact_rule], stretch, 1.0)
    elif isinstance(space, NormedSpace):
        cloud = space.cloud
        layout = Layout(cloud.coordinates, EXPONENTS[space.metric])
    elif isinstance(space, EuclideanSpace):
        cloud = space
        layout = Layout(cloud.coordinates)
    else:
        return None
    if rounding_error(cloud, frame.scale) <= frame.blur:
        return layout
    grid, denominator = cloud.lattice
    rows = ((grid - np.sort(grid, axis=0)[len(grid) // 2]).astype(object) / denominator).astype(
        float
    )
    error = ROUNDOFF * np.ldexp(np.quantile(np.abs(rows).max(axis=1), 0.9), -frame.scale)
    return layout._replace(rows=rows) if error <= TOLERATED_BLUR * frame.blur else None


def _metres(chords: np.ndarray) -> np.ndarray:
    return np.rint(2 * float(sphere.RADIUS) * np.arcsin(np.minimum(chords / 2, 1)))


class InCoordinates(Neighbours):
    def __init__(self, space: Space, frame: Frame, layout: Layout) -> None:
        super().__init__(space, frame)
        self._layout = layout
        self._points = layout.rows[space.points]
        self._centers = layout.rows[space.centers]
        is_low = layout.rows.shape[1] <= LOW_DIMENSION
        self.check_near = 1.8e-8 if isinstance(space, EuclideanSpace) else 3e-8
        self.check_any = 0.0 if is_low else 1e-9
        self.pair_work = 1.0 if is_low else 3.0

    @cached_property
    def _boxes(self) -> "Boxes":
        from epas.neighbours.boxes import Boxes

        return Boxes(self._points)

    def _distances(self, lengths: np.ndarray) -> np.ndarray:
        distances = self._layout.measure(lengths) * 2.0**-self.frame.scale
        return np.minimum(distances, self.frame.cap, out=distances)

    def _query(self, rows: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        from scipy.spatial import KDTree

        return KDTree(self._centers[rows]).query(self._points, count, p=self._layout.p)

    @cached_property
    def _all_centers(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(self._centers)

    def nearest(self, rows: np.ndarray) -> np.ndarray:
        return self._distances(self._query(rows, 1)[0])

    def two_nearest(self, rows: np.ndarray) -> TwoNearest:
        lengths, owners = self._query(rows, 2)
        first, second = (self._distances(column) for column in lengths.T)
        return TwoNearest(first, second, owners[:, 0])

    def from_point(self, point: int, radius: float) -> tuple[np.ndarray, np.ndarray]:
        layout = self._layout
        place = self._points[point]
        length = layout.stretch * (np.ldexp(radius, self.frame.scale) + layout.slack)
        length += 4 * ROUNDOFF * (np.abs(place).sum() + len(place) * length)
        rows = self._all_centers.query_ball_point(place, length, layout.p, return_sorted=True)
        return self._measured_from(point, np.array(rows, int))

    def amid(self, owners: np.ndarray, pulls: np.ndarray, count: int) -> np.ndarray:
        sums = [np.bincount(owners, pulls * column) for column in self._points.T]
        means = np.column_stack(sums) / np.bincount(owners, pulls)[:, None]
        means = means[np.isfinite(means).all(axis=1)]
        return np.ravel(self._all_centers.query(means, min(count, len(self._centers)))[1])

    def homes(self, points: np.ndarray) -> np.ndarray:
        vertices = self.space.points[points]
        rows = np.searchsorted(self.space.centers, vertices) % len(self._centers)
        away = self.space.centers[rows] != vertices
        if away.any():
            rows[away] = self._all_centers.query(self._points[points[away]], p=self._layout.p)[1]
        return rows

    def within(self, reach: np.ndarray) -> Finder:
        layout = self._layout
        radii = layout.stretch * (np.ldexp(reach, self.frame.scale) + layout.slack)
        fill = self._boxes.filler(np.where(reach > 0, radii, 0), layout.p)

        def find(rows: np.ndarray) -> Iterator[Balls]:
            for balls in in_batches(fill, self._centers[rows], self._boxes.room):
                lengths = np.sqrt(balls.values, out=balls.values) if layout.p == 2 else balls.values
                yield balls._replace(values=self._distances(lengths))

        return find
