"""The state of one node of the tree in continuous space."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from epas.certified import tuning
from epas.certified.bounds.spatial.gains import Market, Region

# A place that is used less than this is not used.
NEGLIGIBLE = 1e-4


@dataclass
class Search:
    """Where the ascent stands. `unit` is the multipliers per unit of weight.

    Without a `hinge`, the costs are those of the `mix`. `usage` is the fractional solution on `used`.
    """

    regions: tuple[Region, ...]
    pool: np.ndarray
    unit: np.ndarray
    mix: np.ndarray
    hinge: float | None = None
    used: list[np.ndarray] = field(default_factory=list)
    usage: list[np.ndarray] = field(default_factory=list)

    def level(self, market: Market, gains: list[float]) -> float:
        """The bound, if these are the regions' largest gains."""
        counts = [region.centers for region in self.regions]
        return float(market.multipliers.sum() - np.dot(counts, gains))

    def remember(self, pools: list[np.ndarray], usage: list[np.ndarray]) -> None:
        """Under a shifting mix the solutions take turns, so it is their running average that counts."""
        if self.used:
            kept = tuning.USAGE_MEMORY
            pools = [np.vstack(pair) for pair in zip(self.used, pools, strict=True)]
            usage = [
                np.append(kept * old, (1 - kept) * new)
                for old, new in zip(self.usage, usage, strict=True)
            ]
        self.used = [pool[part > NEGLIGIBLE] for pool, part in zip(pools, usage, strict=True)]
        self.usage = [part[part > NEGLIGIBLE] for part in usage]


class Guess(NamedTuple):
    """Prices, each region's largest gain that was seen, and the level that they would prove."""

    mix: np.ndarray
    market: Market
    gains: np.ndarray
    level: float
