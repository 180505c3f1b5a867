"""What the two kinds of problem share: the norm, the frame, and the first solution."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from epas import frame as frames
from epas.frame import LARGEST, Frame, binary_exponent
from epas.norms import Lp, Norm, Ordered
from epas.norms.base import bind
from epas.norms.labels import Points
from epas.referee import Centers, Constraints, Referee
from scatterdim import limits
from scatterdim.definitions.requests import Site
from scatterdim.spaces import AnySpace, ContinuousSpace, EuclideanSpace, finite_part

# An entry for each center: a vertex number or, in continuous space, a row of the chart.
Solution: TypeAlias = np.ndarray

# The share of a solution's norm that rounded coordinates may change.
BLUR_SHARE = 1e-10
# Norms between this and its inverse are safe from underflow and overflow on the way.
SAFE_RANGE = 1e-100
# A norm in floats is good enough to size a frame if it is this many times its rounding error.
SHARP_FACTOR = 1000
# The lightest point is sought among as many as take this many cells of unit vectors.
UNIT_VECTOR_CELLS = 4 * 10**6
# A solution's distances are computed this many at a time.
VECTOR_CELLS = 2**22
# Differences cost a call of the norm for each point, so more points than this go without.
DIFFERENCES_UP_TO = 2000
# A subgradient that only steers a search may be this rough.
STEERING_EPS = 0.1


class Problem(ABC):
    """A new problem has a rough frame, in which no distance is much above 1. `around` makes a good one.

    `k` and each solution leave out the fixed centers, which only `exact` and `from_exact` know of.
    """

    def __init__(
        self, space: AnySpace, k: int, norm: Norm, constraints: Constraints, *, most_centers: int
    ) -> None:
        self.space = space
        self.finite = finite_part(space)
        self.points = self.finite.points
        self.size = len(self.points)
        self.labels = self.finite.names(self.points)
        self.constraints = constraints
        self.outliers = constraints.outliers
        self.k = min(k, most_centers) - len(constraints.fixed)
        self.norm = bind(norm, Points.of(self.finite))
        self.referee = Referee(
            self.finite, self.norm, k, isinstance(space, ContinuousSpace), constraints
        )
        self.unit_value = self.norm.value(np.ones(self.size))
        self.connected = self._check_reach()
        self.frame = self._fitted(binary_exponent(self._longest), None, math.inf)

    @abstractmethod
    def distances(self, centers: Solution) -> np.ndarray:
        """A row for each center, a column for each point."""

    @abstractmethod
    def center_at(self, point: int) -> Solution:
        """The one center that is nearest to the point at this position of P."""

    @abstractmethod
    def random_site(self, random: np.random.Generator) -> Site:
        """Some center, as an oracle would name it."""

    @abstractmethod
    def from_sites(self, sites: Iterable[Site]) -> Solution:
        """Centers that an oracle has named."""

    @abstractmethod
    def exact(self, centers: Solution) -> Centers:
        """These centers as the checker takes them: distinct and in order."""

    @abstractmethod
    def from_exact(self, centers: Centers) -> Solution:
        """k centers in this frame, the first of them repeated where fewer are given."""

    @abstractmethod
    def starting_from(self, given: Sequence[object]) -> Centers:
        """A user's centers, filled up to k with centers that are spread out."""

    @abstractmethod
    def public(self, centers: Centers, cost: Fraction) -> tuple[Site, ...]:
        """The centers of a solution with this cost, as a result gives them."""

    @abstractmethod
    def bound_to_certify(self, value: float, eps: Fraction) -> float:
        """A lower bound on the norm from which the checker will certify this value within 1+ε."""

    @abstractmethod
    def _check_reach(self) -> bool:
        """Refuse an instance that no k centers can serve. Is every distance finite?"""

    @abstractmethod
    def _cap_factor(self, z: float) -> float:
        """A point at the cap has this many times the norm of the solution that a frame is for."""

    def _plain_bound_to_certify(self, value: float, eps: Fraction) -> float:
        return value / float(1 + eps) ** (1 / self.norm.power) * (1 + frames.MARGIN)

    def _filled(self, centers: Solution) -> Solution:
        return np.concatenate([centers, np.repeat(centers[:1], self.k - len(centers), axis=0)])

    @cached_property
    def _longest(self) -> Fraction:
        """At least every finite distance, and more than 0."""
        space = self.finite
        if isinstance(space, EuclideanSpace):
            return Fraction(2 * np.abs(space.coordinates).max() * space.dimension or 1)
        return Fraction(space.infinite, space.denominator)

    @cached_property
    def _lightest(self) -> float:
        """About the least positive norm of a unit vector."""
        norm = self.norm
        if type(norm) is Lp or type(norm) is Ordered:
            values = np.ones(self.size) * norm.scale
            values *= norm.v.floats[0] if isinstance(norm, Ordered) else 1
        else:
            sample = range(0, self.size, self.size**2 // UNIT_VECTOR_CELLS + 1)
            values = np.array([norm.value(np.eye(1, self.size, point)[0]) for point in sample])
        return float(values[values > 0].min(initial=self.unit_value)) or 1.0

    def _fitted(self, scale: int, value: float | None, blur: float, z: float = 1) -> Frame:
        """A frame for solutions whose norm is at most `value`; None stands for all finite ones."""
        scale = max(-limits.PROOF_SCALE, min(scale, limits.PROOF_SCALE))
        longest = float(min(self._longest / Fraction(2) ** scale, Fraction(LARGEST)))
        value = longest * self.unit_value if value is None else value
        factor = self._cap_factor(z)
        if self.connected and longest * self.unit_value <= factor * value:
            return Frame(scale, LARGEST, blur)
        cap = factor * value / self._lightest
        return Frame(scale, cap if 0 < cap < LARGEST else LARGEST, blur)

    def in_frame(self, frame: Frame) -> Self:
        moved = copy.copy(self)
        moved.frame = frame
        return moved

    def true_value(self, centers: Solution) -> Decimal:
        """The norm in the input's own unit: from floats where they can be trusted, roughly."""
        x = self.trimmed(self.vector(centers))
        value = self.norm.value(x)
        error = frames.rounding_error(self.finite, self.frame.scale)
        sharp = (
            SHARP_FACTOR * error * self.unit_value < value and SAFE_RANGE < value < 1 / SAFE_RANGE
        )
        if sharp and x.max() < self.frame.cap:
            return Decimal(value) * Decimal(2) ** self.frame.scale
        return self.referee.norm(self.exact(centers))

    def around(self, value: Decimal, z: float) -> Self:
        """The problem in a frame for z-th powers, in which this positive norm is near 1."""
        if value.is_infinite():
            total = self._longest * Fraction(min(self.unit_value, LARGEST) or 1)
            return self.in_frame(self._fitted(binary_exponent(total), None, self._blur(1), z))
        scale = round(value.ln() / Decimal(2).ln())
        in_frame = float(value / Decimal(2) ** scale)
        return self.in_frame(self._fitted(scale, in_frame, self._blur(in_frame), z))

    def unscaled(self, value: float) -> Self:
        """The problem in the input's own unit, for norms near this one. Only ∞ is capped."""
        return self.in_frame(self._fitted(0, None, self._blur(value)))

    def _blur(self, value: float) -> float:
        if self.unit_value:
            return BLUR_SHARE * value / self.unit_value
        return math.inf

    @property
    def distance_error(self) -> float:
        """The most by which a distance is off, besides a small relative error."""
        error = frames.rounding_error(self.finite, self.frame.scale)
        return error if error <= self.frame.blur else 0.0

    def between(self, sources: Sequence[int] | np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The distances between vertices, a row for each source."""
        return frames.distances(self.finite, self.frame, sources, targets)

    def vector(self, centers: Solution) -> np.ndarray:
        """δ(P, X)."""
        step = max(1, VECTOR_CELLS // len(self.finite))
        parts = [centers[start : start + step] for start in range(0, len(centers), step)]
        return np.min([self.distances(part).min(axis=0) for part in parts], axis=0)

    def value(self, centers: Solution) -> float:
        return self.norm.value(self.trimmed(self.vector(centers)))

    def trimmed(self, x: np.ndarray) -> np.ndarray:
        """With 0 for each outlier."""
        if not self.outliers:
            return x
        assert isinstance(self.norm, Lp)
        kept = x.copy()
        kept[np.argpartition(x * self.norm.scale, -self.outliers)[-self.outliers :]] = 0
        return kept

    def serves(self, centers: Solution) -> bool:
        """Is every point that counts at a finite distance from these centers?"""
        if self.connected or self.trimmed(self.vector(centers)).max() < self.frame.cap:
            return True
        return self.referee.norm(self.exact(centers)).is_finite()

    def show_cost(self, value: float) -> str:
        """The cost of a norm in the frame, for a line of progress."""
        norm = Decimal(value) * Decimal(2) ** self.frame.scale
        return f"{norm ** Decimal(self.norm.power):.8g}"

    def spread_centers(self, random: np.random.Generator | None = None) -> Solution:
        """k centers, each at the point that costs most so far or, given `random`, at one drawn by cost."""
        centers: list[Solution] = []
        x = np.full(self.size, np.inf)
        # A point is set aside once its own nearest center turns out to help no one.
        servable = np.ones(self.size, bool)
        while len(centers) < self.k:
            left = x * servable if centers else np.ones(self.size)
            shares = self.shares(left)
            if not shares.any():
                shares = left if left.any() else np.ones(self.size)
            if random is not None and (x.max() < self.frame.cap or not centers):
                point = int(random.choice(self.size, p=shares / shares.sum()))
            else:
                point = int(shares.argmax())
            center = self.center_at(point)
            (row,) = self.distances(center)
            if centers and not (row < x).any() and servable[point]:
                servable[point] = False
                if (x * servable).any():
                    continue
            centers.append(center)
            x = np.minimum(x, row)
        return np.concatenate(centers)

    def slopes(self, norm: Norm, x: np.ndarray) -> np.ndarray:
        """A subgradient to steer by."""
        if self.size > DIFFERENCES_UP_TO and type(norm).subgradient is Norm.subgradient:
            return x * (norm.value(x) / (x @ x or 1))
        return norm.subgradient(x, STEERING_EPS)

    def shares(self, x: np.ndarray) -> np.ndarray:
        """Each point's contribution w(p)·δ(p,X) to the norm, for a subgradient w, up to one factor."""
        x = self.trimmed(x)
        shares = np.nan_to_num(self.slopes(self.norm, x) * x, posinf=LARGEST)
        return shares / (shares.max() or 1)
