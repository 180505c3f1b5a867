"""The relations *near* and *far* between points and centers, which are all a scattering sees."""

import copy
from collections.abc import Callable

import numpy as np

from scatterdim.spaces.base import Space, blocks, key_dtype
from scatterdim.spaces.graph import GraphSpace

# A table of keys is made whole up to this size, or the next if the keys are Python integers.
DENSE_CELLS = 2**24
DENSE_BIG_INTEGER_CELLS = 2**18
# A table that many spans of radii share may have this many keys, if each fits into 32 bits.
SHARED_CELLS = 2**26
# Balls are remembered until they hold this many vertices in all.
CACHED_BALL_ENTRIES = 2**24


def fits_densely(space: Space, cells: int) -> bool:
    small_keys = key_dtype(space.infinite) is np.int64
    return cells <= (DENSE_CELLS if small_keys else DENSE_BIG_INTEGER_CELLS)


def with_sides(space: Space, points: np.ndarray, centers: np.ndarray) -> Space:
    """The same distances between other vertices, each given by rising number."""
    result = copy.copy(space)
    result.points = points
    result.centers = centers
    return result


def _keys_up_to(space: Space, centers: np.ndarray, key: int) -> np.ndarray:
    """From these centers to all points. Beyond `key`, they may be too large."""
    if isinstance(space, GraphSpace):
        return space.keys_up_to(centers, space.points, key)
    return space.keys(centers, space.points)


def crowding(space: Space, centers: np.ndarray, key: int) -> np.ndarray:
    """For each point, how many of these centers are within this key."""
    counts = np.zeros(len(space.points), int)
    for part in blocks(centers, len(space)):
        counts += (_keys_up_to(space, part, key) <= key).sum(axis=0)
    return counts


def key_table(space: Space, is_stopped: Callable[[], bool] = bool) -> np.ndarray | None:
    """The keys from each center (row) to each point, for all spans to share, if they fit."""
    cells = len(space.centers) * len(space)
    is_narrow = space.infinite <= np.iinfo(np.int32).max
    if not (fits_densely(space, cells) or (is_narrow and cells <= SHARED_CELLS)):
        return None
    shape = len(space.centers), len(space.points)
    table: np.ndarray = np.empty(shape, np.int32 if is_narrow else key_dtype(space.infinite))
    for part in blocks(np.arange(len(space.centers)), len(space)):
        if is_stopped():
            return None
        table[part] = space.keys(space.centers[part], space.points)
    return table


class Thresholds:
    """Near means key ≤ `near_key`, and far means key > `far_key`."""

    def __init__(
        self, space: Space, near_key: int, far_key: int, table: np.ndarray | None = None
    ) -> None:
        """`table` may hold the keys from every center to every point, to save computing them."""
        self.table = table
        self.space = space
        self.near_key = near_key
        self.far_key = far_key
        self._is_point = np.zeros(len(space), bool)
        self._is_center = np.zeros(len(space), bool)
        self._is_point[space.points] = self._is_center[space.centers] = True
        self._balls: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._cached = 0

    def _ball(self, vertex: int) -> tuple[np.ndarray, np.ndarray]:
        if vertex not in self._balls:
            if self._cached > CACHED_BALL_ENTRIES:
                self._balls = {}
                self._cached = 0
            self._balls[vertex] = self.space.ball(vertex, max(self.near_key, self.far_key))
            self._cached += len(self._balls[vertex][0])
        return self._balls[vertex]

    def _keys_to(self, point: int) -> np.ndarray:
        assert self.table is not None
        return self.table[:, np.searchsorted(self.space.points, point)]

    def centers_near(self, point: int) -> np.ndarray:
        if self.table is not None:
            return self.space.centers[self._keys_to(point) <= self.near_key]
        inside, keys = self._ball(point)
        return np.sort(inside[(keys <= self.near_key) & self._is_center[inside]])

    def has_far_center(self, point: int) -> bool:
        if self.table is not None:
            return bool((self._keys_to(point) > self.far_key).any())
        inside, keys = self._ball(point)
        return bool(self._is_center[inside[keys <= self.far_key]].sum() < len(self.space.centers))

    def relation(self, centers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Points, and the tables near and far with a row for each of them.

        Points that are far from all of these centers act alike, so one may stand for them all.
        """
        space = self.space
        if self.table is not None:
            is_all = np.array_equal(centers, space.centers)
            keys = (self.table if is_all else self.table[np.searchsorted(space.centers, centers)]).T
            return space.points, keys <= self.near_key, keys > self.far_key
        if fits_densely(space, len(space) * max(len(centers), len(space.centers) // 4)):
            # The rows of a ball's centers are worth keeping whole, for the next ball.
            reach = max(self.near_key, self.far_key)
            if len(centers) == len(space.centers):
                parts = [_keys_up_to(space, part, reach) for part in blocks(centers, len(space))]
            else:
                parts = [space.keys(part, space.points) for part in blocks(centers, len(space))]
            keys = np.concatenate(parts).T if parts else np.zeros((len(space.points), 0), int)
            return space.points, keys <= self.near_key, keys > self.far_key
        balls = [self._ball(center) for center in centers.tolist()]
        wanted = np.zeros(len(space), bool)
        for inside, _ in balls:
            wanted[inside] = True
        wanted[np.flatnonzero(self._is_point & ~wanted)[:1]] = True
        points = np.flatnonzero(wanted & self._is_point)
        near = np.zeros((len(centers), len(points)), bool)
        far = ~near
        for column, (inside, keys) in enumerate(balls):
            keys = keys[self._is_point[inside]]
            row = np.searchsorted(points, inside[self._is_point[inside]])
            near[column, row] = keys <= self.near_key
            far[column, row] = keys > self.far_key
        return points, near.T, far.T
