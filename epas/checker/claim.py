"""A solution under test: its cost, rounded up, and exact comparisons with rival solutions."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from epas.checker.minorants import is_maximum
from epas.checker.rounding import DENSE_CELLS, SLACK
from epas.norms import Fair, Lp, Norm, Ordered
from scatterdim.errors import require
from scatterdim.exact import fraction
from scatterdim.spaces import EuclideanSpace, Space
from scatterdim.spaces.base import ROUNDOFF, blocks


@dataclass(frozen=True)
class Claim:
    """`centers` are vertex numbers or, in continuous space, rows of exact coordinates."""

    space: Space
    norm: Norm
    k: int
    centers: list[Any]
    continuous: bool

    @property
    def size(self) -> int:
        return len(self.space.points)

    @property
    def euclidean(self) -> EuclideanSpace:
        require(isinstance(self.space, EuclideanSpace), "this proof needs Euclidean coordinates")
        return self.space  # type: ignore[return-value]

    @cached_property
    def nearest(self) -> tuple[np.ndarray, np.ndarray]:
        """For each point, its distance to the solution as a float, and its center's position."""
        space, best, owner = self.space, np.full(self.size, np.inf), np.zeros(self.size, int)
        for part in blocks(np.arange(len(self.centers)), len(space)):
            chosen = [self.centers[i] for i in part]
            if self.continuous:
                from scipy.spatial.distance import cdist

                rows = cdist(np.array(chosen, float), self.euclidean.coordinates[space.points])
            else:
                rows = space.distances(chosen, space.points)
            owner = np.where(rows.min(axis=0) < best, part[rows.argmin(axis=0)], owner)
            best = np.minimum(best, rows.min(axis=0))
        return best, owner

    @cached_property
    def vector(self) -> np.ndarray:
        """The distances, with 0 for unserved points if the norm ignores them all."""
        distances = self.nearest[0]
        unserved = np.isinf(distances)
        return (
            np.where(unserved, 0, distances)
            if unserved.any() and self.norm(unserved) == 0
            else distances
        )

    @cached_property
    def cost(self) -> float:
        return self.norm.cost(self.vector) if np.isfinite(self.vector).all() else math.inf

    @cached_property
    def _errors(self) -> np.ndarray:
        relative, absolute = self.space.float_error
        if self.continuous:
            absolute += ROUNDOFF * float(np.abs(np.array(self.centers, float)).sum(axis=1).max())
        return 2 * (self.vector * relative + absolute)

    @cached_property
    def cost_below(self) -> Fraction:
        bound = self.norm.cost(np.maximum(self.vector - self._errors, 0)) * (1 - SLACK)
        return self.rounded_up(bound)

    def rounded_up(self, bound: float) -> Fraction:
        """A lower bound on a cost, raised to the next cost that can occur."""
        exact = Fraction(min(bound, 1e295) if bound > 1e-280 else 0)
        return exact if self.grain is None else -(-exact // self.grain) * self.grain

    @cached_property
    def cost_above(self) -> Fraction:
        """At least the true cost, and equal to it where costs lie on a coarse enough lattice."""
        require(self.cost < math.inf, "the cost is infinite")
        distances, owner = self.vector, self.nearest[1]
        above = distances + self._errors
        if isinstance(self.space, EuclideanSpace) and self.cost == 0:
            for p in np.flatnonzero(distances == 0):
                center = self.centers[owner[p]]
                there = list(center) if self.continuous else self.space.exact(center)
                above[p] *= self.space.exact(self.space.points[p]) != there
        bound = self.norm.cost(above)
        require(bound < 1e290, "the cost is too large for floating point; rescale the distances")
        exact = Fraction(max(bound * (1 + SLACK), 1e-280) if self.norm(above) > 0 else 0)
        return exact if self.grain is None else exact // self.grain * self.grain

    @cached_property
    def grain(self) -> Fraction | None:
        """A number of which every solution's cost is a whole multiple, if one is known."""
        norm, space = self.norm, self.space
        if self.continuous or (space.power == 2 and self.size * len(space.centers) > DENSE_CELLS):
            return None
        weights = getattr(norm, "weights", None)
        z, divisor = Fraction(1), 1
        if type(norm) is Lp:
            z = norm.z or z
        elif type(norm) is Ordered:
            divisor = norm.v.denominator
        elif type(norm) is Fair and norm.z in (1, None) and norm.q in (1, None):
            divisor = math.lcm(*map(len, norm.groups)) if norm.average else 1
        else:
            return None
        if z % space.power:
            return None
        return Fraction(
            1,
            space.denominator ** (z // space.power)
            * divisor
            * (weights.denominator if weights else 1),
        )

    @cached_property
    def _profile(self) -> list[Any]:
        return self.profile(self.centers)

    def profile(self, centers: Any) -> list[Any]:
        """Exact numbers, one for each point, in which the norm is monotone."""
        space, norm = self.space, self.norm
        keys = space.keys(centers, space.points).min(axis=0).tolist()
        if type(norm) is not Lp and type(norm) is not Ordered:
            return keys
        if norm.weights is not None:
            # Scaled by w^(1/z), and raised to a power that makes this rational.
            z = Fraction(1) if isinstance(norm, Ordered) else norm.z or Fraction(1)
            if z.denominator > 4:
                return keys
            keys = [
                w
                and (
                    math.inf
                    if key >= space.infinite
                    else w ** (space.power * z.denominator) * key**z.numerator
                )
                for w, key in zip(norm.weights.exact, keys, strict=True)
            ]
        counted = len(norm.v) if isinstance(norm, Ordered) else 1 if is_maximum(norm) else len(keys)
        return sorted(keys, reverse=True)[:counted]

    def rival_bound(self, centers: Any, below: np.ndarray) -> float:
        """A bound on the norm of one solution, or ∞ if it is provably no better than this one."""
        value = self.norm.value(below) * (1 - SLACK)
        close = (
            abs(value**self.norm.power - self.cost) <= 1e-6 * self.cost
            if value < 1e300 ** (1 / self.norm.power)
            else False
        )
        if close and all(a >= b for a, b in zip(self.profile(centers), self._profile, strict=True)):
            return math.inf
        return value


def read_center(space: Space, center: Any, continuous: bool) -> Any:
    if not continuous:
        vertex = space.index(center)
        require(vertex in space.centers, f"{center} is not a center")
        return vertex
    require(
        isinstance(space, EuclideanSpace) and len(center) == space.dimension,
        "a center has the wrong dimension",
    )
    return [fraction(x, "a center's coordinate") for x in center]
