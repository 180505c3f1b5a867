"""Clustering with finitely many centers."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from epas.frame import MARGIN, Frame
from epas.neighbours import Neighbours, TwoNearest, neighbours_of
from epas.norms import Norm
from epas.problem.base import Problem, Solution
from epas.referee import Centers, Constraints
from scatterdim.definitions.requests import Site
from scatterdim.errors import InputError
from scatterdim.hints import by_interface
from scatterdim.spaces import CostSpace, GraphSpace, MatrixSpace, Space
from scatterdim.spaces.base import ROUNDOFF, blocks

# A point at the cap costs this many times the solution that the frame was made for.
CAP_FACTOR = 2.0**20
# The checker and our own distances take off less than this share of a bound, so a grain helps
# where a quarter of it is no less.
LEAST_MARGIN = 5e-10
# Up to this many distances, a solution is valued through a whole row for each center.
ROWS_UP_TO = 2**20
# Beyond that, each round of seeding adds this share to the centers.
SEEDING_GROWTH = 0.4


class FiniteProblem(Problem):
    """A solution is an array of vertex numbers."""

    def __init__(self, space: Space, k: int, norm: Norm, constraints: Constraints) -> None:
        self.centers = space.centers
        self.fixed = np.array(constraints.fixed, int)
        super().__init__(space, k, norm, constraints, most_centers=len(space.centers))

    def distances(self, centers: Solution) -> np.ndarray:
        rows = self.between(centers, self.points)
        return np.minimum(rows, self.ceilings, out=rows) if len(self.fixed) else rows

    @cached_property
    def ceilings(self) -> np.ndarray:
        """Each point's distance to the fixed centers, or else the cap."""
        ceilings = np.full(self.size, self.frame.cap)
        for part in blocks(self.fixed, len(self.finite)):
            ceilings = np.minimum(ceilings, self.between(part, self.points).min(axis=0))
        return ceilings

    def served(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's distance, and which of these centers is nearest."""
        if len(rows) * len(self.finite) > ROWS_UP_TO:
            return self.two_nearest(rows)[::2]
        table = self.distances(self.centers[rows])
        return table.min(axis=0), table.argmin(axis=0)

    def two_nearest(self, rows: np.ndarray) -> TwoNearest:
        first, second, owners = self.neighbours.two_nearest(rows)
        return TwoNearest(
            np.minimum(first, self.ceilings), np.minimum(second, self.ceilings), owners
        )

    @cached_property
    def neighbours(self) -> Neighbours:
        return neighbours_of(self.finite, self.frame)

    def in_frame(self, frame: Frame) -> Self:
        moved = super().in_frame(frame)
        vars(moved).pop("neighbours", None)
        vars(moved).pop("ceilings", None)
        return moved

    def rows_of(self, centers: Solution) -> np.ndarray:
        """Positions in F."""
        return np.searchsorted(self.centers, centers)

    def vector(self, centers: Solution) -> np.ndarray:
        if len(centers) * len(self.finite) <= ROWS_UP_TO:
            return super().vector(centers)
        return np.minimum(self.neighbours.nearest(self.rows_of(centers)), self.ceilings)

    def spread_centers(self, random: np.random.Generator | None = None) -> Solution:
        """Where a row of distances for each center would take long, many are drawn at a time."""
        if self.k * len(self.finite) <= ROWS_UP_TO:
            return super().spread_centers(random)
        random = random or np.random.default_rng(0)
        rows = self.neighbours.homes(random.integers(self.size, size=1))
        while len(rows) < self.k:
            shares = self.shares(self.vector(self.centers[rows]))
            count = min(int(SEEDING_GROWTH * len(rows)) + 1, self.k - len(rows))
            drawn = np.argsort(random.exponential(size=self.size) / shares)[:count]
            before = len(rows)
            rows = np.union1d(rows, self.neighbours.homes(drawn))
            if len(rows) == before:
                break
        return self._filled(self.centers[rows])

    def center_at(self, point: int) -> Solution:
        nearest = self.between([self.points[point]], self.centers)[0].argmin()
        return self.centers[[nearest]]

    def random_site(self, random: np.random.Generator) -> Site:
        return self.finite.labels[random.choice(self.centers)]

    def from_sites(self, sites: Iterable[Site]) -> Solution:
        return np.array([self.finite.center_index(label) for label in sites])

    def exact(self, centers: Solution) -> Centers:
        """With the fixed ones, and filled up with others."""
        chosen = np.union1d(centers, self.fixed)
        if (missing := self.k + len(self.fixed) - len(chosen)) > 0:
            chosen = np.union1d(chosen, np.setdiff1d(self.centers, chosen)[:missing])
        return tuple(chosen.tolist())

    def from_exact(self, centers: Centers) -> Solution:
        return self._filled(np.setdiff1d(np.array(centers), self.fixed))

    def starting_from(self, given: Sequence[object]) -> Centers:
        vertices = np.setdiff1d(center_vertices(self.finite, given, "starting"), self.fixed)
        if len(vertices) > self.k:
            raise InputError("with the fixed ones, there are more than k starting centers")
        return self.exact(np.append(vertices, self.spread_centers()[: self.k - len(vertices)]))

    def public(self, centers: Centers, cost: Fraction) -> tuple[Site, ...]:
        return tuple(self.finite.names(np.array(centers)))

    def bound_to_certify(self, value: float, eps: Fraction) -> float:
        """Where costs are multiples of a grain, it is enough to pass the multiple below."""
        power = self.norm.power
        cost = float(np.power(value, power))
        if self.referee.grain is not None and 0 < cost < math.inf:
            grain = self.referee.grain / self.frame.unit ** int(power)
            margin = float(min(grain / 4, Fraction(2 * power * MARGIN * cost)))
            if margin >= power * (LEAST_MARGIN + 8 * self.size * ROUNDOFF) * cost:
                multiples = math.ceil(round(Fraction(cost) / grain) / (1 + eps))
                return (float(max(multiples - 1, 0) * grain) + margin) ** (1 / power)
        return self._plain_bound_to_certify(value, eps)

    def _cap_factor(self, z: float) -> float:
        return CAP_FACTOR ** (1 / z)

    def _check_reach(self) -> bool:
        if isinstance(self.finite, MatrixSpace | CostSpace):
            return self._check_table()
        if isinstance(self.finite, GraphSpace):
            return self._check_components(self.finite)
        return True

    def _check_table(self) -> bool:
        options = np.zeros(self.size, int)
        for part in blocks(self.centers, len(self.finite)):
            options += (self.finite.keys(part, self.points) < self.finite.infinite).sum(axis=0)
        for point in np.flatnonzero((options == 0) & (self.outliers == 0)):
            if self.norm(np.arange(self.size) == point) > 0:
                raise InputError(
                    f"no center is at a finite distance from point {self.labels[point]}"
                )
        return bool((options == len(self.centers)).all())

    def _check_components(self, graph: GraphSpace) -> bool:
        """Each component needs a center, unless the norm ignores it."""
        unseen = np.ones(self.size, bool)
        components = 0
        while unseen.any():
            first = self.points[unseen.argmax()]
            inside = np.isfinite(graph.distances([first], np.arange(len(graph)))[0])
            if self.outliers:  # they may spare whole components, which the search will tell
                break
            part = inside[self.points] & unseen
            unseen &= ~part
            if self.norm(part) == 0:
                continue
            if not inside[self.centers].any():
                label = self.labels[part.argmax()]
                raise InputError(f"no center is in the component of point {label}")
            components += 1
            if components > self.k + len(self.fixed):
                way = by_interface("pass --largest-component", "keep only the largest")
                raise InputError(
                    f"k = {components - 1} is fewer than the separate components that hold points, so "
                    f"some distance is infinite; raise k, or {way}"
                )
        return bool(inside.all())


def center_vertices(space: Space, labels: Sequence[object], which: str) -> list[int]:
    vertices = [space.center_index(label) for label in labels]
    for label, is_center in zip(labels, np.isin(vertices, space.centers), strict=True):
        if not is_center:
            raise InputError(f"the {which} centers cannot be used: {label} is not a center")
    return vertices
