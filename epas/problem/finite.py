"""The clustering problem with a finite set F of possible centers.

A center has a vertex number in the space, and a *row*, which is its position in F. A `Solution` holds
vertex numbers, and parameters that are called `rows` hold rows. Fixed centers need no further care in
the solvers, since each point's distances are cut off at its distance from the nearest fixed center.
"""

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

# One point at the cap costs this many times as much as the solution that the frame is for.
CAP_FACTOR = 2.0**20
# Apart from the rounding of sums, the checker and our own distances take less than this share off a
# bound.
LEAST_MARGIN = 5e-10
# Up to this many distances, a solution is evaluated from a whole row of distances for each center.
# Beyond that, `neighbours` does it.
ROWS_UP_TO = 2**20
# On such input, each batch of `spread_centers` adds this share to the number of centers.
SEEDING_GROWTH = 0.4


class FiniteProblem(Problem):
    """A problem whose solutions are arrays of vertex numbers. `centers` is F, in rising order."""

    def __init__(self, space: Space, k: int, norm: Norm, constraints: Constraints) -> None:
        self.centers = space.centers
        self.fixed = np.array(constraints.fixed, int)
        super().__init__(space, k, norm, constraints, most_centers=len(space.centers))

    def distances(self, centers: Solution) -> np.ndarray:
        rows = self.between(centers, self.points)
        if len(self.fixed):
            np.minimum(rows, self.ceilings, out=rows)
        return rows

    @cached_property
    def ceilings(self) -> np.ndarray:
        """Each point's distance from the nearest fixed center, and at most the cap."""
        ceilings = np.full(self.size, self.frame.cap)
        for part in blocks(self.fixed, len(self.finite)):
            ceilings = np.minimum(ceilings, self.between(part, self.points).min(axis=0))
        return ceilings

    def served(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's distance from these centers, and the nearest's position in `rows`."""
        if len(rows) * len(self.finite) > ROWS_UP_TO:
            first, _, owners = self.two_nearest(rows)
            return first, owners
        table = self.distances(self.centers[rows])
        return table.min(axis=0), table.argmin(axis=0)

    def two_nearest(self, rows: np.ndarray) -> TwoNearest:
        """Return each point's two least distances from these centers, and which one is nearest."""
        first, second, owners = self.neighbours.two_nearest(rows)
        return TwoNearest(
            np.minimum(first, self.ceilings), np.minimum(second, self.ceilings), owners
        )

    @cached_property
    def neighbours(self) -> Neighbours:
        """An index that finds near points and centers without a table of all distances."""
        return neighbours_of(self.finite, self.frame)

    def in_frame(self, frame: Frame) -> Self:
        moved = super().in_frame(frame)
        vars(moved).pop("neighbours", None)
        vars(moved).pop("ceilings", None)
        return moved

    def rows_of(self, centers: Solution) -> np.ndarray:
        """Return the positions of these centers in F."""
        return np.searchsorted(self.centers, centers)

    def vector(self, centers: Solution) -> np.ndarray:
        if len(centers) * len(self.finite) <= ROWS_UP_TO:
            return super().vector(centers)
        return np.minimum(self.neighbours.nearest(self.rows_of(centers)), self.ceilings)

    def spread_centers(self, random: np.random.Generator | None = None) -> Solution:
        """Return a first solution. On large input, the points are drawn in growing batches."""
        if self.k * len(self.finite) <= ROWS_UP_TO:
            return super().spread_centers(random)
        random = random or np.random.default_rng(0)
        rows = self.neighbours.nearest_centers(random.integers(self.size, size=1))
        while len(rows) < self.k:
            shares = self.shares(self.vector(self.centers[rows]))
            count = min(int(SEEDING_GROWTH * len(rows)) + 1, self.k - len(rows))
            # This draws without replacement, in proportion to the shares.
            drawn = np.argsort(random.exponential(size=self.size) / shares)[:count]
            before = len(rows)
            rows = np.union1d(rows, self.neighbours.nearest_centers(drawn))
            if len(rows) == before:
                break
        return self._padded(self.centers[rows])

    def center_at(self, point: int) -> Solution:
        nearest = self.between([self.points[point]], self.centers)[0].argmin()
        return self.centers[[nearest]]

    def random_site(self, random: np.random.Generator) -> Site:
        return self.finite.labels[random.choice(self.centers)]

    def from_sites(self, sites: Iterable[Site]) -> Solution:
        return np.array([self.finite.center_index(label) for label in sites])

    def exact(self, centers: Solution) -> Centers:
        """Return these and the fixed centers, with the first unused ones in place of repeats."""
        chosen = np.union1d(centers, self.fixed)
        missing = self.k + len(self.fixed) - len(chosen)
        if missing > 0:
            unused = np.setdiff1d(self.centers, chosen)
            chosen = np.union1d(chosen, unused[:missing])
        return tuple(chosen.tolist())

    def from_exact(self, centers: Centers) -> Solution:
        return self._padded(np.setdiff1d(np.array(centers), self.fixed))

    def starting_from(self, given: Sequence[object]) -> Centers:
        vertices = np.setdiff1d(center_vertices(self.finite, given, "starting"), self.fixed)
        if len(vertices) > self.k:
            raise InputError("with the fixed ones, there are more than k starting centers")
        others = self.spread_centers()[: self.k - len(vertices)]
        return self.exact(np.append(vertices, others))

    def public(self, centers: Centers, cost: Fraction) -> tuple[Site, ...]:
        return tuple(self.finite.names(np.array(centers)))

    def bound_to_certify(self, value: float, eps: Fraction) -> float:
        """Return the plain bound, or a lower one if all costs are multiples of one number.

        The checker rounds a bound up to the next such multiple. So it is enough to pass the multiple
        below the one that is needed, by a margin that outlasts the checker's rounding errors.
        """
        power = self.norm.power
        cost = float(np.power(value, power))
        if self.referee.cost_unit is not None and 0 < cost < math.inf:
            cost_unit = self.referee.cost_unit / self.frame.unit ** int(power)
            margin = float(min(cost_unit / 4, Fraction(2 * power * MARGIN * cost)))
            rounding_loss = power * (LEAST_MARGIN + 8 * self.size * ROUNDOFF) * cost
            if margin >= rounding_loss:
                units = round(Fraction(cost) / cost_unit)
                units_needed = math.ceil(units / (1 + eps))
                multiple_below = float(max(units_needed - 1, 0) * cost_unit)
                return (multiple_below + margin) ** (1 / power)
        return self._plain_bound_to_certify(value, eps)

    def _cap_factor(self, z: float) -> float:
        return CAP_FACTOR ** (1 / z)

    def _check_connectivity(self) -> bool:
        if isinstance(self.finite, MatrixSpace | CostSpace):
            return self._check_table()
        if isinstance(self.finite, GraphSpace):
            return self._check_components(self.finite)
        return True

    def _check_table(self) -> bool:
        """Require a center for each point that the norm counts, unless it may be an outlier."""
        reachable_centers = np.zeros(self.size, int)
        for part in blocks(self.centers, len(self.finite)):
            is_finite = self.finite.keys(part, self.points) < self.finite.infinite
            reachable_centers += is_finite.sum(axis=0)
        if not self.outliers:
            for point in np.flatnonzero(reachable_centers == 0):
                if self.norm(np.arange(self.size) == point) > 0:
                    label = self.labels[point]
                    raise InputError(f"no center is at a finite distance from point {label}")
        return bool((reachable_centers == len(self.centers)).all())

    def _check_components(self, graph: GraphSpace) -> bool:
        """Require a center for each component whose points the norm counts."""
        is_unseen = np.ones(self.size, bool)
        components = 0
        while is_unseen.any():
            first = self.points[is_unseen.argmax()]
            is_in_component = np.isfinite(graph.distances([first], np.arange(len(graph)))[0])
            if self.outliers:  # whole components may be outliers, which only the search can tell
                break
            own_points = is_in_component[self.points] & is_unseen
            is_unseen &= ~own_points
            if self.norm(own_points) == 0:
                continue
            if not is_in_component[self.centers].any():
                label = self.labels[own_points.argmax()]
                raise InputError(f"no center is in the component of point {label}")
            components += 1
            if components > self.k + len(self.fixed):
                way = by_interface("pass --largest-component", "keep only the largest")
                raise InputError(
                    f"k = {components - 1} is fewer than the separate components that hold points, so "
                    f"some distance is infinite; raise k, or {way}"
                )
        # Any one component tells whether the graph is connected.
        return bool(is_in_component.all())


def center_vertices(space: Space, labels: Sequence[object], which: str) -> list[int]:
    """Return the vertex numbers of a user's centers. `which` describes them in an error message."""
    vertices = [space.center_index(label) for label in labels]
    for label, is_center in zip(
        labels, np.isin(np.array(vertices, int), space.centers), strict=True
    ):
        if not is_center:
            raise InputError(f"the {which} centers cannot be used: {label} is not a center")
    return vertices
