"""How one pair of thresholds is cut into boards: whole, or ball by ball after the first point."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scatterdim.definitions.scattering import Pairs
from scatterdim.dimension import tuning
from scatterdim.dimension.board import Board
from scatterdim.dimension.kernels.boards import sharply_separated
from scatterdim.dimension.settings import Rules
from scatterdim.spaces import CostSpace
from scatterdim.spaces.radii import Radii
from scatterdim.spaces.threshold import Thresholds


@dataclass(frozen=True)
class Part:
    """All centers, or those near a first point."""

    thresholds: Thresholds
    first_point: int | None
    centers: np.ndarray
    # For a whole board that tells separation radius by radius.
    sharp: Radii | None = None

    @property
    def moves_made(self) -> int:
        return int(self.first_point is not None)

    @property
    def fits(self) -> bool:
        cells = len(self.centers) * len(self.thresholds.space)
        most = (
            tuning.LARGEST_BOARD if self.thresholds.table is None else tuning.LARGEST_TABLED_BOARD
        )
        return len(self.centers) <= most and cells <= tuning.LARGEST_BOARD_CELLS

    def board(self, rules: Rules) -> Board:
        """The board of this part. One that does not fit is sampled, and gives lower bounds only."""
        centers = self.centers
        if not self.fits:
            affordable = tuning.SAMPLED_CELLS // len(self.thresholds.space)
            wanted = max(2, min(tuning.SAMPLED_CENTERS, affordable))
            centers = centers[:: math.ceil(len(centers) / wanted)]
        points, near, far = self.thresholds.relation(centers)
        table = self.thresholds.table
        if (
            table is None
            or self.first_point is not None
            or len(centers) <= rules.whole_up_to
            or not self.fits
        ):
            return Board(points, centers, near, far, rules)
        separated = None
        if self.sharp:
            starts, fars = (np.array(keys, table.dtype) for keys in self.sharp.pieces())
            separated = sharply_separated(
                self._by_point(table), self.thresholds.near_key, starts, fars
            )
        # Balls take the fewest colours if they are coloured from the outside in.
        middle = table.sum(axis=0, dtype=float).argmin()
        return Board(
            points,
            centers,
            near,
            far,
            rules,
            ranks=np.argsort(np.argsort(-table[:, middle])),
            separated=separated,
        )

    def _by_point(self, table: np.ndarray) -> np.ndarray:
        space = self.thresholds.space
        is_symmetric = np.array_equal(space.points, space.centers) and not isinstance(
            space, CostSpace
        )
        return table if is_symmetric else np.ascontiguousarray(table.T)

    def completed(self, pairs: Pairs) -> Pairs:
        """A scattering of this part's board, led by its first pair."""
        if self.first_point is None:
            return pairs
        space = self.thresholds.space
        farthest = space.centers[space.keys([self.first_point], space.centers).argmax()]
        return [(int(farthest), self.first_point), *pairs]


def goes_whole(thresholds: Thresholds, rules: Rules) -> bool:
    """One board shares states between first points, which pays unless balls are a tiny part of it."""
    space = thresholds.space
    if not Part(thresholds, None, space.centers).fits:
        return False
    if len(space.centers) <= rules.whole_up_to:
        return True
    if thresholds.table is None:
        return False
    sample = space.points[:: max(1, len(space.points) // tuning.SAMPLED_BALLS)]
    largest_ball = max(len(thresholds.centers_near(point)) for point in sample)
    return tuning.TINY_BALL_FACTOR * largest_ball > rules.whole_up_to > 0


def balls(thresholds: Thresholds, first_points: np.ndarray) -> Iterator[Part | None]:
    """The part after each first point, or None for a point that refutes no center."""
    for point in first_points.tolist():
        playable = thresholds.has_far_center(point)
        yield Part(thresholds, point, thresholds.centers_near(point)) if playable else None
