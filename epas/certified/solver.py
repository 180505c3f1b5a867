"""The entry to the certified solver: it chooses a method for the problem, and runs it.

Problem: choose k centers that minimise a monotone norm of the points' distances to their nearest
center, and prove that no solution is cheaper by more than a factor 1 + ε.

Every method improves an incumbent by local search, and raises a lower bound until that meets the
incumbent's target or the time is up. The tables `FINITE_METHODS` and `CONTINUOUS_METHODS` say which
method serves which problem. The methods compute in doubles, in a frame (see `epas/frame.py`) that
is fitted to the incumbent. When the incumbent improves by orders of magnitude, the search restarts
in a new frame.

Invariant: the solver returns only centers and a proof. The checker derives the cost and the bound
from those, so an error here can leave a gap but cannot certify a wrong answer.
"""

import math
import pkgutil
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from typing import Generic, NamedTuple, TypeVar

from epas.certified.evidence import MethodResult
from epas.certified.incumbent import Incumbent, OutOfFrame, SolverResources
from epas.certified.linearisation import Linearisation, is_maximum, is_means, is_ordered, is_sum
from epas.certified.settings import ClusteringSettings
from epas.norms import Center, Means, Median, Norm
from epas.norms.serial import CUSTOM, to_json
from epas.problem import ContinuousProblem, FiniteProblem, Problem, problem_of
from epas.referee import NO_PROOF, Centers, ProofRecord
from scatterdim.compiled.kernels import KernelGroup
from scatterdim.definitions.stop import Stop
from scatterdim.jsonlike import JsonObject
from scatterdim.running.budget import Budget
from scatterdim.spaces import GraphSpace
from scatterdim.spaces.convert import as_any_space

# A frame makes the incumbent's norm about 1. The search restarts in a new one when the norm falls
# below the first figure, or its z-th power below the second.
RESTART_NORM = 2.0**-10
RESTART_POWER = 2.0**-20

# The limit on exhaustive search allows for a norm that reads each distance this many times, as
# one with overlapping groups does.
EXHAUSTIVE_READS = 4
# In that limit, a distance counts this many times if the norm is a user's function.
FUNCTION_CALL_COST = 1000

# A tiny instance on which a method is run first, so that its kernels get compiled.
WARM_UP_POINTS = [[0, 0], [1, 0], [0, 2], [5, 5], [7, 5], [9, 0]]
WARM_UP_EDGES = [(0, 1, 1), (0, 2, 2), (2, 3, 6), (3, 4, 2), (4, 5, 5)]
WARM_UP_EPS = Fraction(1, 20)
# That takes about this long. On an instance with few points, the kernels start uncompiled.
COMPILE_SECONDS = 10
MOST_UNCOMPILED_POINTS = 100

Kind = TypeVar("Kind", bound=Problem)


class CentersWithProof(NamedTuple):
    """The solver's answer. `stop` is the reason to report if the proof does not certify it."""

    centers: Centers
    proof: ProofRecord
    stop: Stop


def solve_certified(
    problem: Problem, eps: Fraction, start: Centers, resources: SolverResources
) -> CentersWithProof:
    """Improve the centers `start`, and try to prove the result optimal within 1 + ε."""
    method = _method_for(problem, resources.settings)
    with _kernels_for(method, problem):
        if resources.budget.reason is Stop.INTERRUPTED:
            return CentersWithProof(start, NO_PROOF, Stop.INTERRUPTED)
        return _run_in_frames(method, problem, eps, start, resources)


def _run_in_frames(
    method: "ClusteringMethod",
    problem: Problem,
    eps: Fraction,
    start: Centers,
    resources: SolverResources,
) -> CentersWithProof:
    z = Linearisation(problem.norm).z
    centers = start
    value = problem.true_value(problem.from_exact(centers))
    if value == 0:  # floats may have merged points that differ
        value = problem.referee.norm(centers)
    may_restart = True
    while value > 0:
        problem = problem.around(value, z)
        incumbent = Incumbent(problem, eps, problem.from_exact(centers), resources)
        if may_restart:
            incumbent.restart_below = max(RESTART_NORM, RESTART_POWER ** (1 / z))
        try:
            proof, stop = method.run(incumbent)
        except OutOfFrame:
            found = problem.exact(incumbent.centers)
            found_value = problem.referee.norm(found)
            # If the improvement was an artefact of floats, restarting for it would never end.
            may_restart = found_value < value
            if may_restart:
                centers = found
                value = found_value
        else:
            proof = problem.frame.header() | proof
            return CentersWithProof(problem.exact(incumbent.centers), proof, stop)
    return CentersWithProof(centers, NO_PROOF, Stop.PRECISION)


def covering_problem(problem: Problem) -> Problem:
    """Return k-center on the points that the norm depends on, without their weights.

    Its solutions of finite cost are those of the given problem.
    """
    counted = Center(weights=list(map(int, problem.referee.counted_points())))
    k = problem.k + len(problem.constraints.fixed)
    return problem_of(problem.space, k, counted, problem.constraints)


@dataclass(frozen=True)
class ClusteringMethod(Generic[Kind]):
    """One row of a table of methods.

    Attributes
    ----------
    applies
        The test for whether the method serves a problem.
    function
        The method's `module:function` within this package. It is imported only when it is needed.
    warm_up_norm
        A norm under which a tiny run compiles the method's kernels, or None if it has none.
    """

    applies: Callable[[Kind, ClusteringSettings], bool]
    function: str
    warm_up_norm: Norm | None

    def run(self, incumbent: Incumbent[Kind]) -> MethodResult:
        if not 0 < incumbent.value < math.inf:
            return MethodResult(NO_PROOF, Stop.PRECISION)
        return pkgutil.resolve_name(f"{__package__}.{self.function}")(incumbent)


def _has_few_solutions(problem: FiniteProblem, settings: ClusteringSettings) -> bool:
    record = to_json(problem.norm)
    cost_per_distance: float = FUNCTION_CALL_COST
    if record != CUSTOM:
        cost_per_distance = max(1, _reads_per_distance(record, problem.size) / EXHAUSTIVE_READS)
    return cost_per_distance * problem.referee.exhaustive_size <= settings.exhaustive_cells


def _reads_per_distance(norm: JsonObject, size: int) -> float:
    """Return how often one evaluation of the norm reads a distance, on average."""
    if "norm" in norm:
        return _reads_per_distance(norm["norm"], size)
    if "inner" in norm:
        return sum(_reads_per_distance(part, size) for part in norm["inner"])
    group_reads = sum(len(group) for group in norm.get("groups", []))
    cascade_reads = sum(len(node["inputs"]) for node in norm.get("nodes", {}).values())
    return max(1, (group_reads + cascade_reads) / size)


def _is_too_large_for_table(problem: FiniteProblem, settings: ClusteringSettings) -> bool:
    return problem.size * len(problem.centers) > settings.table_cells


def _is_small_with_general_norm(problem: FiniteProblem, settings: ClusteringSettings) -> bool:
    if is_sum(problem.norm) or is_ordered(problem.norm):
        return False
    return math.comb(len(problem.centers), problem.k) <= settings.request_tree_solutions


def _has_very_many_points(problem: Problem, settings: ClusteringSettings) -> bool:
    if isinstance(problem, FiniteProblem) and not _is_too_large_for_table(problem, settings):
        return False
    return problem.size > settings.represented_above and not problem.outliers


def _is_k_center(problem: Problem, settings: ClusteringSettings) -> bool:
    return is_maximum(problem.norm)


def _is_k_means(problem: Problem, settings: ClusteringSettings) -> bool:
    return is_means(problem.norm)


def _always(problem: Problem, settings: ClusteringSettings) -> bool:
    return True


# In each table, the first row that applies is run.
FINITE_METHODS: list[ClusteringMethod[FiniteProblem]] = [
    ClusteringMethod(_has_few_solutions, "exhaustive:solve", None),
    ClusteringMethod(_is_k_center, "kcenter.finite:solve", Center()),
    ClusteringMethod(_has_very_many_points, "representatives:solve", Median()),
    ClusteringMethod(_is_too_large_for_table, "lagrangian.without_table:solve", Median()),
    ClusteringMethod(_is_small_with_general_norm, "requests:solve", Median()),
    ClusteringMethod(_always, "lagrangian.with_table:solve", Median()),
]
CONTINUOUS_METHODS: list[ClusteringMethod[ContinuousProblem]] = [
    ClusteringMethod(_is_k_center, "kcenter.continuous:solve", Center()),
    ClusteringMethod(_has_very_many_points, "representatives:solve", Means()),
    ClusteringMethod(_is_k_means, "continuous.stages:solve", Means()),
    ClusteringMethod(_always, "continuous.stages:solve", Median()),
]
_METHODS: dict[type[Problem], Sequence[ClusteringMethod]] = {
    FiniteProblem: FINITE_METHODS,
    ContinuousProblem: CONTINUOUS_METHODS,
}


def _method_for(problem: Kind, settings: ClusteringSettings) -> ClusteringMethod[Kind]:
    return next(method for method in _METHODS[type(problem)] if method.applies(problem, settings))


def _kernels_for(method: ClusteringMethod, problem: Problem) -> AbstractContextManager[None]:
    if method.warm_up_norm is None:
        return nullcontext()
    continuous = isinstance(problem, ContinuousProblem)
    in_graph = isinstance(problem.finite, GraphSpace)
    is_small = len(problem.finite) <= MOST_UNCOMPILED_POINTS
    return _kernel_group(method, continuous, in_graph).ready_for(small_input=is_small)


@cache
def _kernel_group(method: ClusteringMethod, continuous: bool, in_graph: bool) -> KernelGroup:
    return KernelGroup(partial(_warm_up, method, continuous, in_graph), COMPILE_SECONDS)


def _warm_up(method: ClusteringMethod, continuous: bool, in_graph: bool) -> None:
    assert method.warm_up_norm is not None
    points = GraphSpace(range(len(WARM_UP_POINTS)), WARM_UP_EDGES) if in_graph else WARM_UP_POINTS
    tiny = problem_of(as_any_space(points, continuous), 2, method.warm_up_norm)
    start = tiny.exact(tiny.spread_centers())
    tiny = tiny.around(tiny.true_value(tiny.from_exact(start)), 1)
    resources = SolverResources(Budget(silent=True))
    method.run(Incumbent(tiny, WARM_UP_EPS, tiny.from_exact(start), resources))
