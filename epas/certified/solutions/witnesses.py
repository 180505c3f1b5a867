"""The points that have refuted a solution of k-center, and what each center covers of them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from epas.certified import tuning
from epas.certified.incumbent import Incumbent
from epas.certified.solutions.cover_kernels import Incidence, dominators
from epas.norms import Lp
from epas.problem import FiniteProblem

# Within this share of the radius, floats cannot say whether a center covers a point.
RIM_WIDTH = 1e-6
RADIUS_DIGITS = 12


class Radius(NamedTuple):
    """A center covers a point if w·δ is below it. Both figures are in the frame's unit."""

    value: float
    square: Fraction

    @classmethod
    def near(cls, value: float) -> "Radius":
        return cls(value, Fraction(f"{value:.{RADIUS_DIGITS}g}") ** 2)


@dataclass(frozen=True)
class Traces:
    """A center's *trace* is the set of witnesses that it covers. Only maximal ones are ever needed.

    `everyone` has a column for each center. The *columns* are the centers `rows`, whose traces are
    maximal, and `column_of` gives each center a column that can take its place.
    """

    radius: Radius
    points: np.ndarray
    everyone: sparse.csc_array
    rows: np.ndarray
    column_of: np.ndarray

    @cached_property
    def matrix(self) -> sparse.csc_array:
        return self.everyone[:, self.rows]

    @cached_property
    def by_column(self) -> Incidence:
        return _incidence(self.matrix)

    @cached_property
    def by_point(self) -> Incidence:
        return _incidence(self.matrix.tocsr())


def _incidence(matrix: sparse.csc_array | sparse.csr_array) -> Incidence:
    return Incidence(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32))


class Witnesses:
    def __init__(self, best: Incumbent[FiniteProblem]) -> None:
        self.best = best
        self.problem = problem = best.problem
        assert isinstance(problem.norm, Lp)
        self.priorities = np.ones(problem.size) * problem.norm.scale
        self._weights = problem.norm.weights.exact if problem.norm.weights else None
        self.points: list[int] = []
        self._near: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._room = tuning.WITNESS_PAIRS
        # The lists of the last radius.
        self._radius: Radius | None = None
        self._covering: dict[int, np.ndarray] = {}

    @property
    def are_everyone(self) -> bool:
        return len(self.points) == np.count_nonzero(self.priorities)

    def add(self, points: np.ndarray) -> None:
        """Where they are or will be a good part of all points, the rest join too, which ends refuting."""
        self.points += points.tolist()
        expected = max(len(self.points), tuning.WITNESSES_PER_CENTER * self.problem.k)
        if expected > tuning.MOST_WITNESSES * self.problem.size:
            self.points = np.flatnonzero(self.priorities).tolist()

    def _around(self, point: int) -> tuple[np.ndarray, np.ndarray]:
        """The centers that could serve it in a solution as good as ours, and its cost at each."""
        if point in self._near:
            return self._near[point]
        dearest = self.best.value * (1 + RIM_WIDTH)
        priority = self.priorities[point]
        rows, distances = self.problem.neighbours.from_point(point, dearest / priority)
        costs = priority * distances
        near = rows[costs <= dearest].astype(np.int32), costs[costs <= dearest]
        if len(near[0]) <= self._room:
            self._room -= len(near[0])
            self._near[point] = near
        return near

    def costs(self, point: int, rows: np.ndarray) -> np.ndarray:
        """Its cost at each of these centers. It is right only for those that cover it."""
        near, costs = self._around(point)
        return np.append(costs, np.inf)[np.searchsorted(near, rows)]

    def _covers(self, point: int, radius: Radius) -> np.ndarray:
        """The centers that cover it. Exact keys decide near the rim."""
        rows, costs = self._around(point)
        covers = costs < radius.value * (1 - RIM_WIDTH)
        unsure = ~covers & (costs < radius.value * (1 + RIM_WIDTH))
        if unsure.any():
            space = self.problem.finite
            weight = self._weights[point] if self._weights else 1
            inside = space.key_below(radius.square * (self.problem.frame.unit / weight) ** 2)
            covers[unsure] = (
                space.keys([space.points[point]], space.centers[rows[unsure]])[0] <= inside
            )
        return rows[covers]

    def traces(self, radius: Radius) -> Traces:
        """On the witnesses that no fixed center covers."""
        fixed = self.problem.rows_of(self.problem.fixed)
        known = self._covering if radius == self._radius else {}
        lists = {p: known[p] if p in known else self._covers(p, radius) for p in self.points}
        self._radius = radius
        self._covering = lists
        if len(fixed):
            lists = {point: rows for point, rows in lists.items() if not np.isin(fixed, rows).any()}
        starts = np.cumsum([0, *map(len, lists.values())])
        members = np.concatenate([np.zeros(0, np.int32), *lists.values()])
        shape = (len(lists), len(self.problem.centers))
        everyone = sparse.csr_array((np.ones(len(members), bool), members, starts), shape).tocsc()
        order = np.argsort(-np.diff(everyone.indptr), kind="stable")
        leaders = dominators(_incidence(everyone), order, len(lists))
        rows, column_of = np.unique(leaders, return_inverse=True)
        return Traces(radius, np.array(list(lists), int), everyone, rows, column_of)
