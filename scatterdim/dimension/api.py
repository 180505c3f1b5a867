"""The public function `scatter_dimension` and its result.

This module checks the arguments, runs `solver` or `pattern_solver`, and has the checker confirm the scattering.
"""

import importlib
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from scatterdim.certificates.bundle import scattering_certificate
from scatterdim.certificates.document import Certificate, envelope
from scatterdim.certificates.scattering import require_scattering
from scatterdim.compiled.kernels import KernelGroup
from scatterdim.definitions.scattering import Pairs, Pattern, Scattering
from scatterdim.definitions.stop import Stop
from scatterdim.dimension.exhaustive import LayeredSearch
from scatterdim.dimension.matrices import RelationMatrices
from scatterdim.dimension.pattern_solver import PATTERN_KERNELS, PatternSolver
from scatterdim.dimension.proof import UpperBoundEvidence
from scatterdim.dimension.radii import DimensionProblem, simplest_radius
from scatterdim.dimension.settings import (
    DimensionMethod,
    DimensionSettings,
    PruningRules,
    read_settings,
)
from scatterdim.dimension.small import (
    SMALL_KERNELS,
    longest_in_small_instance,
    longest_in_tiny_space,
)
from scatterdim.dimension.solver import DimensionSolver
from scatterdim.errors import InputError
from scatterdim.exact import Number, epsilon, positive, show
from scatterdim.jsonlike import JsonObject
from scatterdim.plots.scene import Scene
from scatterdim.results import PlottableResult, interval
from scatterdim.running.budget import DEFAULT_SECONDS, Budget
from scatterdim.spaces import EuclideanSpace, GraphSpace, RoundedSpace, Space, as_space
from scatterdim.spaces.convert import SpaceLike
from scatterdim.spaces.graph import ALL_PAIRS_AT_ONCE

# The search for a comatching or a ladder gets this share of the time, and the scatter dimension the rest.
PATTERN_SHARE = 0.9
# On an input with up to this many vertices, the kernels start uncompiled.
MOST_UNCOMPILED_VERTICES = 100
MOST_UNCOMPILED_PATTERN_VERTICES = 24


@dataclass(frozen=True, repr=False)
class DimensionResult(PlottableResult):
    """The scatter dimension, as an interval with evidence at both ends.

    For another pattern, it is the greatest length of a comatching or a ladder.

    Attributes
    ----------
    lower, upper : int
        The dimension lies between these.
    scattering : Scattering
        A scattering of length `lower`, which the checker has confirmed.
    all_radii : bool
        Whether the bounds are on the greatest length over all radii, and not at one given radius.
    stop : {"complete", "time_limit", "interrupted", "too_large", "heuristic"}
        Why the search ended. It is "complete" exactly when the two bounds meet.
    search_seconds : float
        The time of the search, without that for compiling.

    Examples
    --------
    >>> result = scatterdim.scatter_dimension(nx.petersen_graph(), eps="1/4")
    >>> result.lower, result.upper, result.stop
    (4, 4, 'complete')
    >>> scatterdim.verify(result.certificate()).valid
    True
    """

    lower: int
    upper: int
    scattering: Scattering
    all_radii: bool
    stop: Stop
    search_seconds: float = field(compare=False)
    _space: Space = field(compare=False)
    # None for a comatching or a ladder, whose upper bound is only computed.
    _evidence: "UpperBoundEvidence | _UnrecordedEvidence | None" = field(compare=False)

    @property
    def exact(self) -> bool:
        """Whether the two ends meet."""
        return self.lower == self.upper

    @property
    def theorem(self) -> str | None:
        """The class, such as "trees" or "ℝ^2", whose theorem `upper` rests on, if any."""
        return self._evidence.theorem if self._evidence else None

    @property
    def eps(self) -> Fraction:
        """The ε that was asked for."""
        return self.scattering.eps

    @property
    def radius(self) -> Fraction:
        """The radius asked for or, over all radii, one at which `scattering` scatters."""
        return self.scattering.radius

    def certificate(self, *, time_limit: float | None = None) -> Certificate:
        """Return the evidence for both bounds, for `verify`.

        Most of the proof was recorded during the search, and the rest is searched again now. If time
        or memory runs out there, the certificate states a weaker upper bound. The certificate of a
        comatching or a ladder has only its pairs, and so proves only the lower bound.

        Parameters
        ----------
        time_limit : float, optional
            The seconds for searching again. By default there is no limit.
        """
        if self._evidence is None:
            return scattering_certificate(self._space, self.scattering)
        with kernels_for(self._space):
            proof = self._evidence.certificate_fields(Budget(time_limit))
        return envelope(
            "dimension",
            self._space,
            lower=self.lower,
            all_radii=self.all_radii,
            **self.scattering.to_json(),
            **proof,
        )

    def _scene(self) -> Scene:
        from scatterdim.plots.scattering import scattering_scene

        return scattering_scene(self._space, self.scattering)

    @property
    def _drawn_vertices(self) -> int:
        return len(self._space)

    def to_json(self) -> JsonObject:
        return {
            "lower": self.lower,
            "upper": self.upper,
            "exact": self.exact,
            "all_radii": self.all_radii,
            "pattern": self.scattering.pattern.value,
            **self.scattering.to_json(),
            "stop": self.stop.value,
            "search_seconds": self.search_seconds,
            "theorem": self.theorem,
        }

    def __str__(self) -> str:
        scope = "over all radii" if self.all_radii else f"at radius {show(self.radius)}"
        theorem = f"the upper bound uses the theorem for {self.theorem}\n" if self.theorem else ""
        pattern = self.scattering.pattern
        return (
            f"{show(self.eps)}-{pattern.measure} {scope}: {interval(self.lower, self.upper, self.stop)}\n"
            f"{theorem}{pattern} at radius {show(self.radius)}, as (center, point): {self.scattering}"
        )


def scatter_dimension(
    space: SpaceLike,
    eps: Number,
    *,
    radius: Number | None = None,
    pattern: str = "scattering",
    method: str = "auto",
    time_limit: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    jobs: int = 1,
    memory: Number = 4,
) -> DimensionResult:
    """Find the length of the longest ε-scattering (Definition 4.1).

    In an ε-scattering at radius r, each center is within r of all earlier points, and farther than
    (1+ε)r from its own.

    Parameters
    ----------
    space : Space, graph or table of points
        The metric, with its points and centers. A graph has the distances of its shortest paths.
    eps : number
        Strictly between 0 and 1. It is read exactly: 0.1, "0.1" and "1/10" are the same.
    radius : number, optional
        The radius r. Without it, the result is the greatest length over all radii.
    pattern : {"scattering", "comatching", "ladder"}
        In a comatching, each center is also within r of all later points. In a ladder, it is also
        farther than (1+ε)r from them. These two have only the exhaustive method, on one core.
    method : {"auto", "exhaustive", "ilp", "heuristic"}
        "exhaustive", which "auto" chooses, is an exact branch and bound. "ilp" is a slower second
        opinion from CP-SAT. "heuristic" stops after narrow beam searches, so it may leave a gap.
    time_limit : float or None
        In seconds, or None for no limit. If it ends the search, the result is an interval.
    seed : int
        Seeds the random choices on large inputs, and CP-SAT. It never changes an exact length.
    jobs : int
        The number of cores to use.
    memory : number
        The limit on the search's states, in GB. When it is reached, the search goes on more slowly.

    Returns
    -------
    DimensionResult
        A lower and an upper bound, with a scattering for the first and a proof of the second.

    Examples
    --------
    >>> scatterdim.scatter_dimension(nx.grid_2d_graph(5, 5), eps="1/4", radius=3).lower
    12
    >>> scatterdim.scatter_dimension(nx.icosahedral_graph(), "0.49", pattern="comatching").lower
    12
    """
    settings = read_settings(method=method, seed=seed, jobs=jobs, memory=memory)
    fixed = None if radius is None else positive(radius, "radius")
    sought = Pattern.parse(pattern)
    if sought is Pattern.SCATTERING:
        return solve(as_space(space), epsilon(eps), fixed, settings, time_limit)
    if settings.method not in (DimensionMethod.AUTO, DimensionMethod.EXHAUSTIVE):
        raise InputError(f"the method {settings.method} finds scatterings, and no {sought}s")
    return _solve_pattern(as_space(space), epsilon(eps), fixed, sought, settings, time_limit)


def solve(
    space: Space,
    eps: Fraction,
    radius: Fraction | None,
    settings: DimensionSettings,
    time_limit: float | None,
) -> DimensionResult:
    """Do the work of `scatter_dimension`, on arguments that are already checked."""
    problem = DimensionProblem.of(space, (1 + eps) ** space.power, radius, settings.rules)
    with kernels_for(space):
        budget = Budget(time_limit)
        found = _search_if_tiny(problem, settings, budget) or _search(problem, settings, budget)
    return DimensionResult(
        lower=len(found.pairs),
        upper=found.evidence.upper,
        scattering=checked_scattering(space, problem.input_pairs(found.pairs), eps, radius),
        all_radii=radius is None,
        stop=found.stop,
        search_seconds=found.seconds,
        _space=space,
        _evidence=found.evidence,
    )


class _Found(NamedTuple):
    pairs: Pairs
    evidence: "UpperBoundEvidence | _UnrecordedEvidence"
    stop: Stop
    seconds: float


def _search(
    problem: DimensionProblem,
    settings: DimensionSettings,
    budget: Budget,
    longest: Pairs | None = None,
) -> _Found:
    solver = DimensionSolver(problem, settings, budget, longest=longest)
    solver.run()
    if len(solver.incumbent) == solver.upper:
        stop = Stop.COMPLETE
    elif settings.method == DimensionMethod.HEURISTIC:
        stop = budget.reason_or(Stop.HEURISTIC)
    else:
        stop = budget.reason_or(Stop.TOO_LARGE)
    return _Found(solver.incumbent, solver.evidence, stop, budget.elapsed)


def _search_if_tiny(
    problem: DimensionProblem, settings: DimensionSettings, budget: Budget
) -> _Found | None:
    """Settle a space in one kernel call, where setting up or compiling the solver would take longer."""
    size = len(problem.space)
    is_exhaustive = settings.method in (DimensionMethod.AUTO, DimensionMethod.EXHAUSTIVE)
    if budget.spent or not (is_exhaustive and settings.rules.small_kernel):
        return None
    pairs = None
    if size <= settings.sizes.tiny_up_to:
        with SMALL_KERNELS.ready_for(small_input=True):
            pairs = longest_in_tiny_space(problem, in_python=False)
    elif size <= MOST_UNCOMPILED_VERTICES and not KERNELS.loads_if_worthwhile():
        with KERNELS.running_in_python():
            pairs = longest_in_tiny_space(problem, in_python=True)
    if pairs is None:
        return None
    evidence = _UnrecordedEvidence(problem, settings, pairs)
    return _Found(pairs, evidence, Stop.COMPLETE, budget.elapsed)


class _UnrecordedEvidence(NamedTuple):
    """Stands for the proof for a tiny space. The full solver finds it when it is asked for."""

    problem: DimensionProblem
    settings: DimensionSettings
    pairs: Pairs
    theorem: None = None

    @property
    def upper(self) -> int:
        return len(self.pairs)

    def certificate_fields(self, budget: Budget) -> JsonObject:
        found = _search(self.problem, self.settings, Budget(), self.pairs)
        return found.evidence.certificate_fields(budget)


def _solve_pattern(
    space: Space,
    eps: Fraction,
    radius: Fraction | None,
    pattern: Pattern,
    settings: DimensionSettings,
    time_limit: float | None,
) -> DimensionResult:
    """Search for a comatching or a ladder. If that leaves a gap, the scatter dimension may narrow it."""
    with PATTERN_KERNELS.ready_for(small_input=len(space) <= MOST_UNCOMPILED_PATTERN_VERTICES):
        budget = Budget(time_limit)
        problem = DimensionProblem(space, (1 + eps) ** space.power, radius)
        solver = PatternSolver(problem, pattern, budget.part(PATTERN_SHARE))
        solver.run()
    stop = solver.budget.reason_or(Stop.TOO_LARGE)
    upper = solver.upper
    if len(solver.incumbent) < upper and not budget.spent:
        seconds = min(budget.remaining, DEFAULT_SECONDS)
        upper = min(upper, solve(space, eps, radius, settings, seconds).upper)
    return DimensionResult(
        lower=len(solver.incumbent),
        upper=upper,
        scattering=checked_scattering(space, solver.incumbent, eps, radius, pattern),
        all_radii=radius is None,
        stop=Stop.COMPLETE if len(solver.incumbent) == upper else stop,
        search_seconds=budget.elapsed,
        _space=space,
        _evidence=None,
    )


def checked_scattering(
    space: Space,
    pairs: Pairs,
    eps: Fraction,
    radius: Fraction | None,
    pattern: Pattern = Pattern.SCATTERING,
) -> Scattering:
    """Label these pairs, and have the checker confirm them. Without `radius`, a simple one is found."""
    labelled = tuple((space.labels[x], space.labels[p]) for x, p in pairs)
    radius = radius or simplest_radius(space, pairs, eps, pattern)
    scattering = Scattering(labelled, eps, radius, pattern)
    require_scattering(space, scattering)
    return scattering


def kernels_for(space: Space) -> AbstractContextManager[None]:
    """Load what a search in this space needs before its time limit starts, and return its context."""
    if isinstance(space, GraphSpace) and len(space) > ALL_PAIRS_AT_ONCE:
        importlib.import_module("scipy.sparse.csgraph")
    if isinstance(space, EuclideanSpace | RoundedSpace):
        importlib.import_module("scatterdim.enclosures")
    return KERNELS.ready_for(small_input=len(space) <= MOST_UNCOMPILED_VERTICES)


def _solve_a_toy() -> None:
    """Call the search's kernels on a tiny instance, which compiles or loads them."""
    far = np.eye(3, dtype=bool)
    vertices = np.arange(3)
    matrices = RelationMatrices(vertices, vertices, ~far, far, PruningRules())
    search = LayeredSearch(matrices, 0, Budget(silent=True), memory=2**30)
    search.enable_symmetry()
    search.beam_search(1)
    search.branch_and_bound()
    matrices.pairs_from_states([matrices.all_centers[0]] * 2)
    longest_in_small_instance(~far, far)


KERNELS = KernelGroup(_solve_a_toy, compile_seconds=15)
