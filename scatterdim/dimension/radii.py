"""Intervals of radii, in key space, and the radius at which a sequence of pairs scatters."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import numpy as np

from scatterdim.budget import Budget
from scatterdim.dimension.board import Pairs
from scatterdim.exact import rational_root
from scatterdim.spaces import Space
from scatterdim.spaces.base import blocks
from scatterdim.spaces.threshold import fits_densely

MOST_FIRST_SPANS = 2_000


@dataclass(frozen=True, order=True)
class Span:
    """The radii whose keys run from `low` to `high`: near at `high` with far at `low` bounds all."""

    low: int
    high: int


class Levels:
    """The keys at which *near* changes. The best radius between two of them is the lower one.

    Where the distances are too many to list, every integer counts as a level.
    """

    def __init__(self, space: Space, budget: Budget) -> None:
        self.top = space.infinite - 1
        self.listed: np.ndarray | None = None
        # The keys from each center (row) to each point, which every span then shares.
        self.table: np.ndarray | None = None
        self._crowding: np.ndarray | None = None
        if fits_densely(space, len(space.centers) * len(space)):
            parts = []
            for part in blocks(space.centers, len(space)):
                if budget.spent:
                    return
                parts.append(space.keys(part, space.points))
            self.table = np.concatenate(parts)
            keys = np.unique(np.append(self.table, 0))
            self.listed = keys[keys < space.infinite]
            self.top = int(self.listed[-1])
            self._crowding = np.sort(self.table.T, axis=1).min(axis=0)

    def most_near(self, key: int) -> float:
        """The most centers that any one point has within this key, where that is known."""
        return (
            math.inf
            if self._crowding is None
            else int(np.searchsorted(self._crowding, key, side="right"))
        )

    def at_most(self, key: int) -> int:
        key = min(key, self.top)
        if self.listed is None:
            return key
        return int(self.listed[np.searchsorted(self.listed, key, side="right") - 1])

    def above(self, key: int) -> int:
        """The next level after a key below the top."""
        if self.listed is None:
            return key + 1
        return int(self.listed[np.searchsorted(self.listed, key, side="right")])

    def cover(self, stretch: Fraction) -> list[Span]:
        """Spans within which no key is both near and far. If those are too many, the last takes the rest."""
        spans = [Span(0, 0)]
        while spans[-1].high < self.top:
            low = self.above(spans[-1].high)
            high = math.floor(low * stretch) if len(spans) < MOST_FIRST_SPANS else self.top
            spans.append(Span(low, self.at_most(high)))
        return spans

    def halves(self, span: Span) -> list[Span]:
        middle = self.at_most((span.low + span.high) // 2)
        return [Span(span.low, middle), Span(self.above(middle), span.high)]


def small_ball_keys(space: Space, point: int) -> list[int]:
    """Rising keys at which this point's ball holds from a few centers to a few hundred."""
    nearest = space.centers[np.argsort(space.distances([point], space.centers)[0])[:512]]
    ranks = np.geomspace(1, len(nearest), 24).astype(int) - 1
    return sorted(
        {min(key, space.infinite - 1) for key in space.keys([point], nearest[ranks])[0].tolist()}
    )


def extreme_keys(space: Space, pairs: Pairs) -> tuple[int, int]:
    """The largest key that these pairs need to be near, and the smallest they need to be far."""
    keys = space.keys([x for x, _ in pairs], [p for _, p in pairs])
    return int(np.tril(keys, -1).max()), int(keys.diagonal().min())


def simplest_radius(space: Space, pairs: Pairs, eps: Fraction) -> Fraction:
    """A rational radius at which these pairs scatter, given that they do at some radius."""
    if not pairs:
        return Fraction(1)
    near, far = extreme_keys(space, pairs)
    if root := rational_root(space.squared(near)):
        return root
    for places in count():
        scale = 10**places
        radius = Fraction(math.isqrt(math.floor(space.squared(near) * scale**2)) + 1, scale)
        if far > space.key_at_most(((1 + eps) * radius) ** 2):
            return radius
    raise AssertionError
