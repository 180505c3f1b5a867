"""Neighbours from whole rows of distances, which any space can give."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from epas import frame as frames
from epas.frame import Frame
from scatterdim.spaces import Space
from scatterdim.spaces.base import blocks

# Compiled searches hand over their pairs in batches that stay in the processor's cache.
BATCH_PAIRS = 2**16


class Balls(NamedTuple):
    """Some points around each of some centers: the i-th has those from starts[i] up to starts[i+1]."""

    starts: np.ndarray
    points: np.ndarray
    values: np.ndarray

    @classmethod
    def empty(cls, count: int, pairs: int) -> "Balls":
        return cls(np.zeros(count + 1, np.int64), np.empty(pairs, np.uint32), np.empty(pairs))

    @classmethod
    def joined(cls, parts: Sequence["Balls"]) -> "Balls":
        sizes = np.concatenate([[0], *(np.diff(part.starts) for part in parts)])
        points = np.concatenate([part.points for part in parts])
        return cls(np.cumsum(sizes), points, np.concatenate([part.values for part in parts]))

    def first(self, count: int) -> "Balls":
        end = self.starts[count]
        return Balls(self.starts[: count + 1], self.points[:end], self.values[:end])


# From positions in F to their balls, in order and in batches.
Finder: TypeAlias = Callable[[np.ndarray], Iterator[Balls]]


class TwoNearest(NamedTuple):
    """For each point, the two least distances to some centers, and which of them is nearest."""

    first: np.ndarray
    second: np.ndarray
    owners: np.ndarray


class Neighbours:
    """Centers are `rows`, their positions in F. Distances are those of the frame."""

    # The checker's seconds: for a pair within reach, and for any pair.
    check_near = 0.0
    check_any = 1.5e-8
    # Our work for a pair within reach, against that among coordinates.
    pair_work = 4.0

    def __init__(self, space: Space, frame: Frame) -> None:
        self.space = space
        self.frame = frame

    def _tables(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        for part in blocks(self.space.centers[rows], len(self.space)):
            yield frames.distances(self.space, self.frame, part, self.space.points)

    def nearest(self, rows: np.ndarray) -> np.ndarray:
        return self.two_nearest(rows).first

    def two_nearest(self, rows: np.ndarray) -> TwoNearest:
        least = np.full((2, len(self.space.points)), self.frame.cap)
        owners = np.zeros(len(self.space.points), int)
        done = 0
        for table in self._tables(rows):
            owners = np.where(table.min(axis=0) < least[0], done + table.argmin(axis=0), owners)
            least = np.partition(np.vstack([least, table]), 1, axis=0)[:2]
            done += len(table)
        return TwoNearest(least[0], least[1], owners)

    def homes(self, points: np.ndarray) -> np.ndarray:
        """The nearest center to each of these positions in P."""
        space = self.space
        parts = blocks(space.points[points], len(space))
        tables = (frames.distances(space, self.frame, part, space.centers) for part in parts)
        return np.concatenate([table.argmin(axis=1) for table in tables])

    def from_point(self, point: int, radius: float) -> tuple[np.ndarray, np.ndarray]:
        """Some centers in order, with all those within the radius among them, and their distances."""
        return self._measured_from(point, np.arange(len(self.space.centers)))

    def _measured_from(self, point: int, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        space = self.space
        return rows, frames.distances(
            space, self.frame, [space.points[point]], space.centers[rows]
        )[0]

    def amid(self, owners: np.ndarray, pulls: np.ndarray, count: int) -> np.ndarray:
        """So many centers near the weighted mean of each cluster, where there is such a thing."""
        return np.zeros(0, int)

    def within(self, reach: np.ndarray) -> Finder:
        """A ball holds each point that is nearer than its own reach, and maybe a few more."""

        def find(rows: np.ndarray) -> Iterator[Balls]:
            for table in self._tables(rows):
                near = table < reach
                starts = np.append(0, np.cumsum(near.sum(axis=1)))
                yield Balls(starts, np.nonzero(near)[1].astype(np.uint32), table[near])

        return find


def in_batches(
    fill: Callable[[np.ndarray, Balls], int], rows: np.ndarray, size: int
) -> Iterator[Balls]:
    """`fill` writes balls for as long as `size` more pairs would fit, and says how many."""
    while len(rows):
        batch = Balls.empty(min(len(rows), BATCH_PAIRS), BATCH_PAIRS + size)
        done = fill(rows[:BATCH_PAIRS], batch)
        yield batch.first(done)
        rows = rows[done:]
