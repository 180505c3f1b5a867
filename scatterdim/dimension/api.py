"""`scatter_dimension` and its result."""

import importlib
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from scatterdim.budget import DEFAULT_SECONDS, Budget
from scatterdim.certificates.document import Certificate, envelope
from scatterdim.certificates.scattering import Scattering, require_scattering
from scatterdim.dimension import kernels
from scatterdim.dimension.board import Board, Pairs, Rules
from scatterdim.dimension.exhaustive import LayeredSearch
from scatterdim.dimension.proof import write_proofs
from scatterdim.dimension.radii import simplest_radius
from scatterdim.dimension.small import longest_on_small_board
from scatterdim.dimension.solver import Settings, Solver
from scatterdim.errors import one_of
from scatterdim.exact import Number, epsilon, positive, show, whole
from scatterdim.files import PathLike
from scatterdim.plots.scattering import scattering_scene
from scatterdim.results import Result, interval
from scatterdim.spaces import GraphSpace, Space, as_space
from scatterdim.spaces.graph import ALL_PAIRS_AT_ONCE

METHODS = ("auto", "exhaustive", "ilp", "heuristic")


@dataclass(frozen=True, repr=False)
class DimensionResult(Result):
    """The dimension lies in [lower, upper]. `scattering` is checked and has length `lower`."""

    lower: int
    upper: int
    scattering: Scattering
    all_radii: bool
    stop: str
    search_seconds: float = field(compare=False)
    _solver: Solver = field(compare=False)

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    @property
    def eps(self) -> Fraction:
        return self.scattering.eps

    @property
    def radius(self) -> Fraction:
        """The radius asked for or, over all radii, one at which `scattering` scatters."""
        return self.scattering.radius

    def certificate(self, *, time_limit: float | None = None) -> Certificate:
        """Evidence for both ends, for `verify`. Writing the state table takes about one more search.

        If time or memory runs out first, the certificate states a weaker upper bound.
        """
        proofs, upper = write_proofs(self._solver, self.upper, Budget(time_limit))
        return envelope(
            "dimension",
            self._solver.space,
            lower=self.lower,
            upper=upper,
            all_radii=self.all_radii,
            **self.scattering.to_json(),
            proofs=proofs,
        )

    def plot(self, path: PathLike) -> None:
        """Draw the scattering to a .png, .svg, .pdf or .tex file."""
        scattering_scene(self._solver.space, self.scattering).save(path)

    def to_json(self) -> dict[str, Any]:
        return {
            "lower": self.lower,
            "upper": self.upper,
            "exact": self.exact,
            "all_radii": self.all_radii,
            **self.scattering.to_json(),
            "stop": self.stop,
            "search_seconds": self.search_seconds,
        }

    def __str__(self) -> str:
        scope = "over all radii" if self.all_radii else f"at radius {show(self.radius)}"
        return (
            f"{show(self.eps)}-scatter dimension {scope}: {interval(self.lower, self.upper, self.stop)}\n"
            f"scattering at radius {show(self.radius)}, as (center, point): {self.scattering}"
        )


def scatter_dimension(
    space: Any,
    eps: Number,
    *,
    radius: Number | None = None,
    method: str = "auto",
    time_limit: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    jobs: int = 1,
    memory: Number = 4,
) -> DimensionResult:
    """The length of the longest ε-scattering (Definition 4.1) at this radius, or over all radii.

    `space` is a networkx graph, an array of points or a loaded space. `memory` limits the state
    table, in GB. When the time limit ends the search, the result is an interval.
    """
    settings = read_settings(method, seed, jobs, memory)
    fixed = None if radius is None else positive(radius, "radius")
    return solve(as_space(space), epsilon(eps), fixed, settings, time_limit)


def read_settings(method: str, seed: int, jobs: int, memory: Number) -> Settings:
    return Settings(
        method=one_of(method, METHODS, "method"),
        seed=whole(seed, "seed"),
        jobs=whole(jobs, "jobs", 1),
        memory=int(positive(memory, "memory") * 10**9),
    )


def solve(
    space: Space,
    eps: Fraction,
    radius: Fraction | None,
    settings: Settings,
    time_limit: float | None,
) -> DimensionResult:
    load_kernels(space)
    budget = Budget(time_limit)
    solver = Solver(space, (1 + eps) ** space.power, radius, settings, budget)
    solver.run()
    lower, upper, seconds = len(solver.best), solver.upper, budget.elapsed
    gave_up = "heuristic" if settings.method == "heuristic" else "too_large"
    stop = "complete" if lower == upper else budget.reason if budget.spent else gave_up
    scattering = checked_scattering(space, solver.best, eps, radius)
    return DimensionResult(lower, upper, scattering, radius is None, stop, seconds, solver)


def checked_scattering(
    space: Space, pairs: Pairs, eps: Fraction, radius: Fraction | None
) -> Scattering:
    labelled = tuple((space.labels[x], space.labels[p]) for x, p in pairs)
    scattering = Scattering(labelled, eps, radius or simplest_radius(space, pairs, eps))
    require_scattering(space, scattering)
    return scattering


def load_kernels(space: Space) -> None:
    """Compile or load all that the search needs, so that the time limit is spent on searching."""
    if isinstance(space, GraphSpace) and len(space) > ALL_PAIRS_AT_ONCE:
        importlib.import_module("scipy.sparse.csgraph")
    _solve_a_toy()


@cache
def _solve_a_toy() -> None:
    far, vertices = np.eye(3, dtype=bool), np.arange(3)
    board = Board(vertices, vertices, ~far, far, Rules())
    search = LayeredSearch(board, 0, Budget(silent=True), memory=2**30)
    search.use_symmetry()
    search.widen()
    longest_on_small_board(~far, far)
    columns = np.zeros((3, 1), np.uint64)
    kernels.outside(board.everything, np.zeros(1, np.int64), columns, np.zeros(3, np.int64), 0)
