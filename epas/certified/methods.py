"""Which method serves which problem. In each table, the first row that applies is run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from epas.certified import tuning
from epas.certified.bounds.coarse import coarse_bound
from epas.certified.bounds.means.groups import GroupSums
from epas.certified.bounds.placements import branch_on_placements
from epas.certified.bounds.pricing import OnPools
from epas.certified.bounds.radii import Radii
from epas.certified.bounds.records import Bound
from epas.certified.bounds.relaxations import Linear, Ranked, Relaxation
from epas.certified.bounds.requests import branch_on_requests
from epas.certified.bounds.rounds import OnTable
from epas.certified.bounds.spatial.projection import Projection
from epas.certified.bounds.spatial.tree import SpatialTree
from epas.certified.bounds.tree import Tree
from epas.certified.incumbent import Incumbent
from epas.certified.lists import CostLists
from epas.certified.minorants import is_maximum, is_means, is_ordered, is_sum
from epas.certified.solutions.balls import BallSearch
from epas.certified.solutions.images import explore_on_samples
from epas.certified.solutions.local import LocalSearch
from epas.certified.solutions.pools import PoolSearch, start_from_sample
from epas.certified.solutions.swaps import TableSearch, power_table
from epas.norms import Center, Means, Median, Norm
from epas.norms.serial import CUSTOM, to_json
from epas.problem import ContinuousProblem, FiniteProblem, Problem
from epas.referee import NO_PROOF, ProofRecord
from scatterdim import limits
from scatterdim.definitions.stop import Stop

Kind = TypeVar("Kind", bound=Problem)
Search = TypeVar("Search", bound=LocalSearch)


class Proved(NamedTuple):
    """A proof, and why the search would have stopped if that proof is not enough."""

    proof: ProofRecord
    stop: Stop


@dataclass(frozen=True)
class Method(Generic[Kind]):
    """`toy` is a norm under which a tiny run compiles the method's kernels, if it has any."""

    applies: Callable[[Kind], bool]
    run: Callable[[Incumbent[Kind]], Proved]
    toy: Norm | None


def _has_few_solutions(problem: FiniteProblem) -> bool:
    factor = tuning.FUNCTION_CALL_COST if to_json(problem.norm) == CUSTOM else 1
    return factor * problem.referee.exhaustive_size <= tuning.EXHAUSTIVE_CELLS


def _has_no_table(problem: FiniteProblem) -> bool:
    return problem.size * len(problem.centers) > tuning.DENSE_CELLS


def _is_k_center(problem: Problem) -> bool:
    return is_maximum(problem.norm)


def _is_k_means(problem: Problem) -> bool:
    return is_means(problem.norm)


def _is_small_and_unstructured(problem: FiniteProblem) -> bool:
    if is_sum(problem.norm) or is_ordered(problem.norm):
        return False
    return math.comb(len(problem.centers), problem.k) <= tuning.ENUMERABLE


def _always(problem: Problem) -> bool:
    return True


def _by_trying_all(best: Incumbent[FiniteProblem]) -> Proved:
    problem = best.problem
    ours = problem.exact(best.centers)
    while not best.budget.spent:
        cheapest = problem.referee.cheapest(ours, problem.frame.scale, problem.frame.cap)
        if cheapest == ours:
            return Proved({"type": "exhaustive"}, Stop.PRECISION)
        ours = cheapest
        best.replace(problem.from_exact(ours))
    return Proved(NO_PROOF, Stop.TIME_LIMIT)


def _by_pools(best: Incumbent[FiniteProblem]) -> Proved:
    with best.hurried(tuning.FIRST_DESCENT_SHARE):
        start_from_sample(best)
        local = _polished(PoolSearch(best))
    if best.value == 0:
        return Proved(NO_PROOF, Stop.PRECISION)
    tree = Tree(OnPools(_relaxation(local), local))
    proved = _grown(tree)
    if tree.bound <= 0 and not tree.root.record and (coarse := coarse_bound(best)).value > 0:
        return proved._replace(proof=coarse.proof)
    return proved


def _by_the_game(best: Incumbent[FiniteProblem]) -> Proved:
    radii = Radii(best)
    with best.hurried(tuning.GAME_SHARE):
        stop = Stop.PRECISION if radii.close_in() else Stop.TIME_LIMIT
    if radii.bound.value < tuning.WEAK_BOUND * min(best.value, best.target):
        return Proved(_stronger(radii.bound, coarse_bound(best)).proof, stop)
    return Proved(radii.bound.proof, stop)


def _by_centers(best: Incumbent[FiniteProblem]) -> Proved:
    local = _polished(TableSearch(best))
    if best.value == 0:
        return Proved(NO_PROOF, Stop.PRECISION)
    return _grown(Tree(OnTable(_relaxation(local), CostLists.of(local.table))))


def _relaxation(local: LocalSearch) -> Relaxation:
    return Ranked(local, local.norm) if is_ordered(local.norm) else Linear(local)


def _by_requests(best: Incumbent[FiniteProblem]) -> Proved:
    """The tree on centers gets the first word, and the last if requests prove less than it."""
    local = _polished(TableSearch(best))
    if best.value == 0:
        return Proved(NO_PROOF, Stop.PRECISION)
    tree = Tree(OnTable(Linear(local), CostLists.of(local.table)))
    tree.grow(tuning.NODES_BEFORE_REQUESTS)
    if not tree.finished:
        bound = branch_on_requests(best, power_table(best.problem, 1))
        if bound.value >= min(tree.bound ** (1 / local.z), best.target):
            closed = bound.value >= best.value * (1 - tuning.CLOSED_GAP)
            return Proved(bound.proof, Stop.PRECISION if closed else Stop.TIME_LIMIT)
    return _grown(tree)


def _polished(local: Search) -> Search:
    local.polish(local.current)
    return local


def _grown(tree: Tree) -> Proved:
    tree.grow()
    return Proved(tree.proof(), tree.stop)


def _by_placements(best: Incumbent[ContinuousProblem]) -> Proved:
    coarse = _begin_in_continuous_space(best)
    search = BallSearch(best)
    search.explore()
    bound, stop = branch_on_placements(search)
    return Proved(_stronger(coarse, bound).proof, stop)


def _in_turn(best: Incumbent[ContinuousProblem]) -> Proved:
    """A short search for centers, each bound that applies, and last a longer search if there is a gap."""
    bound = _begin_in_continuous_space(best)
    first = best.budget.part(tuning.FIRST_MOVING_SHARE)
    explore_on_samples(best, first, samples=1, patience=tuning.FIRST_PATIENCE)
    is_late = False
    for attempt in (_by_a_root, _by_longer_search, _by_groups, _by_regions):
        if bound.value >= best.target or best.value == 0:
            break
        found, was_late = attempt(best)
        bound = _stronger(bound, found)
        is_late |= was_late
    return Proved(bound.proof, Stop.TIME_LIMIT if is_late else Stop.NO_STRONGER_BOUND)


class _Attempt(NamedTuple):
    bound: Bound = Bound(NO_PROOF, 0.0)
    was_late: bool = False


def _by_a_root(best: Incumbent[ContinuousProblem]) -> _Attempt:
    """For k-means: boxes without branching, where they can be enough."""
    problem = best.problem
    if not is_means(problem.norm) or problem.size > tuning.SPATIAL_POINTS:
        return _Attempt()
    with best.hurried(tuning.ROOT_SHARE):
        if problem.dimension <= tuning.PROJECTED_AXES:
            return _Attempt(SpatialTree(best).grow(1))
        projection = Projection(best)
        if projection.hope < best.target**2 + tuning.PROJECTED_SLACK * (
            best.value**2 - best.target**2
        ):
            return _Attempt()
        return _Attempt(projection.bound(1))


def _by_longer_search(best: Incumbent[ContinuousProblem]) -> _Attempt:
    explore_on_samples(
        best, best.budget.part(tuning.MOVING_SHARE), samples=tuning.SAMPLES, patience=1
    )
    return _Attempt()


def _by_groups(best: Incumbent[ContinuousProblem]) -> _Attempt:
    if not is_means(best.problem.norm):
        return _Attempt()
    sums = GroupSums(best)
    return _Attempt(sums.run(), not sums.is_stalled)


def _by_regions(best: Incumbent[ContinuousProblem]) -> _Attempt:
    problem = best.problem
    if is_means(problem.norm) or problem.size > tuning.SPATIAL_POINTS:
        return _Attempt()
    if problem.dimension > limits.BOX_DIMENSION:
        return _Attempt(Projection(best).bound(tuning.PROJECTED_NODES))
    tree = SpatialTree(best)
    return _Attempt(tree.grow(), not tree.is_stalled)


def _begin_in_continuous_space(best: Incumbent[ContinuousProblem]) -> Bound:
    if (
        not best.problem.chart.is_plain
    ):  # the start was chosen in a frame that may have merged points
        best.offer(best.problem.spread_centers())
    return coarse_bound(best)


def _stronger(first: Bound, second: Bound) -> Bound:
    return second if second.value > first.value else first


FINITE: list[Method[FiniteProblem]] = [
    Method(_has_few_solutions, _by_trying_all, None),
    Method(_is_k_center, _by_the_game, Center()),
    Method(_has_no_table, _by_pools, Median()),
    Method(_is_small_and_unstructured, _by_requests, Median()),
    Method(_always, _by_centers, Median()),
]
CONTINUOUS: list[Method[ContinuousProblem]] = [
    Method(_is_k_center, _by_placements, Center()),
    Method(_is_k_means, _in_turn, Means()),
    Method(_always, _in_turn, Median()),
]
_TABLES: dict[type[Problem], Sequence[Method]] = {
    FiniteProblem: FINITE,
    ContinuousProblem: CONTINUOUS,
}


def method_for(problem: Kind) -> Method[Kind]:
    return next(method for method in _TABLES[type(problem)] if method.applies(problem))
