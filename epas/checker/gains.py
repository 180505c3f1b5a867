"""What each center gains under given prices: from a table of all costs, or from nearby pairs only."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from epas.checker.nearby import Nearby
from epas.checker.rounding import UP, Array

# A reach is found to this many leading bits of a double. Fewer would only make the tiles larger.
REACH_BITS = 20


class Gains(NamedTuple):
    """Prices, which may be lower than those asked for, and under them at least each row's gain."""

    prices: Array
    of_rows: Array


class CostTable(Protocol):
    def gains(self, prices: Array, weights: Array, rows: Array) -> Gains:
        """Σ weight·max(price − cost, 0) over the points, for each of these centers."""


class Whole(NamedTuple):
    """A row of costs for each center."""

    table: Array

    def gains(self, prices: Array, weights: Array, rows: Array) -> Gains:
        return Gains(prices, UP.gains(prices, self.table, rows, weights))


class Tiled(NamedTuple):
    """`cost(distances, points)` is at most a cost that never falls as the distance grows.

    Each price is lowered to the cost at its point's reach, so no center beyond that gains from it.
    No reach passes the fixed centers.
    """

    nearby: Nearby
    cost: Callable[[Array, Array], Array]

    def gains(self, prices: Array, weights: Array, rows: Array) -> Gains:
        everyone = np.arange(len(prices))
        reach = self._reach(np.where(weights > 0, prices, 0), everyone)
        prices = np.minimum(prices, self.cost(reach, everyone))
        totals = np.zeros(len(self.nearby.space.centers))
        for points, near, below in self.nearby.tiles(reach, rows):
            costs = self.cost(below, points)
            totals[near] += UP.gains(prices[points], costs, np.arange(len(near)), weights[points])
        return Gains(prices, UP.settle(totals[rows], len(prices)))

    def _reach(self, prices: Array, everyone: Array) -> Array:
        """About the least distance that costs the price. Doubles are in the order of their bits."""
        low = np.zeros(len(prices), np.int64)
        high = np.where(prices > 0, self.nearby.context.ceilings, 0.0).view(np.int64)
        for _ in range(REACH_BITS):
            middle = low + (high - low) // 2
            enough = self.cost(middle.view(float), everyone) >= prices
            low = np.where(enough, low, middle)
            high = np.where(enough, middle, high)
        return high.view(float)
