"""A range of radii, and what holds for every scattering at one of them.

docs/certificates.md says why each of these is sound.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from scatterdim.exact import root_between
from scatterdim.spaces.base import Space
from scatterdim.spaces.rounded import RoundedSpace
from scatterdim.spaces.sphere import SphereSpace
from scatterdim.spaces.threshold import with_sides

# A rounded distance is within this of one that obeys the triangle inequality.
ROUNDING_ERROR = 2
# To tell which centers a point separates, the range is cut into this many pieces.
PIECES = 16


@dataclass(frozen=True)
class Radii:
    """From √`low_squared` on, for as long as *near* means a key of at most `near_key`.

    `stretch_squared` is (1+ε)², which is rational even at an irrational breakpoint.
    """

    space: Space
    stretch_squared: Fraction
    low_squared: Fraction
    near_key: int

    @classmethod
    def at(cls, space: Space, stretch_squared: Fraction, radius: Fraction) -> "Radii":
        return cls(space, stretch_squared, radius**2, space.key_at_most(radius**2))

    @property
    def far_key(self) -> int:
        return self.space.key_at_most(self.stretch_squared * self.low_squared)

    @property
    def least_eps(self) -> Fraction:
        return root_between(self.stretch_squared)[0] - 1

    @property
    def least_radius(self) -> Fraction:
        return root_between(self.low_squared)[0]

    def pieces(self) -> tuple[list[int], list[int]]:
        """Rising keys from 0, and for each a key beyond which is *far* whenever it is *near*."""
        space = self.space
        low = space.key_at_most(self.low_squared)
        steps = {low + (self.near_key + 1 - low) * i // PIECES for i in range(PIECES)}
        starts = sorted(key for key in steps if key > low)
        fars = [space.key_at_most(self.stretch_squared * space.squared(key)) for key in starts]
        return [0, *starts], [self.far_key, *fars]

    def near_key_within(self, reach: Fraction) -> int:
        """What is near a center is within this key of any vertex within `reach` of it."""
        near = root_between(self.space.squared(max(0, self.near_key)))[1]
        return self.space.key_at_most((near + reach) ** 2)

    def far_key_within(self, reach: Fraction) -> int:
        """What is far from a center is beyond this key of any vertex within `reach` of it."""
        far = root_between(self.space.squared(self.far_key))[0] - reach
        return self.space.key_at_most(far**2) if far >= 0 else -1

    def keeps_apart(self, reach: Fraction) -> bool:
        """Is no vertex within `reach` of two centers of one scattering?"""
        return 2 * reach <= self.least_eps * self.least_radius


def triangle_slack(space: Space) -> int | None:
    """By how much a triangle can fail, or None if nothing is known."""
    if space.is_metric:
        return 0
    return 3 * ROUNDING_ERROR if isinstance(space, RoundedSpace | SphereSpace) else None


def reach_of(space: Space, net: np.ndarray) -> Fraction | None:
    """The most that a distance changes when a center gives way to the nearest of the net, if any."""
    slack = triangle_slack(space)
    if slack is None or not len(net):
        return None
    key = int(with_sides(space, space.centers, net).nearest(net)[0].max())
    return None if key >= space.infinite else root_between(space.squared(key))[1] + slack
