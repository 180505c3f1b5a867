"""Which method serves which problem. In each table, the first row that applies is run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from epas.certified import tuning
from epas.certified.bounds.coarse import coarse_bound
from epas.certified.bounds.placements import branch_on_placements
from epas.certified.bounds.pricing import OnPools
from epas.certified.bounds.radii import Radii
from epas.certified.bounds.records import Bound
from epas.certified.bounds.relaxations import Linear, Ranked, Relaxation
from epas.certified.bounds.requests import branch_on_requests
from epas.certified.bounds.rounds import OnTable
from epas.certified.bounds.spatial import Spatial
from epas.certified.bounds.tree import Tree
from epas.certified.incumbent import Incumbent
from epas.certified.lists import CostLists
from epas.certified.minorants import is_maximum, is_ordered, is_sum
from epas.certified.solutions.balls import BallSearch
from epas.certified.solutions.local import LocalSearch
from epas.certified.solutions.pools import PoolSearch
from epas.certified.solutions.reweight import explore
from epas.certified.solutions.swaps import TableSearch, power_table
from epas.norms import Center, Median, Norm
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


def _is_small_and_unstructured(problem: FiniteProblem) -> bool:
    if is_sum(problem.norm) or is_ordered(problem.norm):
        return False
    return math.comb(len(problem.centers), problem.k) <= tuning.ENUMERABLE


def _has_low_dimension(problem: ContinuousProblem) -> bool:
    return problem.dimension <= limits.BOX_DIMENSION and problem.size <= tuning.SPATIAL_POINTS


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


def _by_boxes(best: Incumbent[ContinuousProblem]) -> Proved:
    bound = _begin_in_continuous_space(best)
    explore(best, best.budget.part(tuning.MOVING_SHARE_BEFORE_BOXES))
    if bound.value < best.target:
        bound = _stronger(bound, Spatial(best).run())
    return Proved(bound.proof, Stop.NO_STRONGER_BOUND)


def _by_coarse_bounds(best: Incumbent[ContinuousProblem]) -> Proved:
    bound = _begin_in_continuous_space(best)
    explore(best, best.budget.part(tuning.MOVING_SHARE))
    return Proved(bound.proof, Stop.NO_STRONGER_BOUND)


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
    Method(_has_low_dimension, _by_boxes, Median()),
    Method(_always, _by_coarse_bounds, Median()),
]
_TABLES: dict[type[Problem], Sequence[Method]] = {
    FiniteProblem: FINITE,
    ContinuousProblem: CONTINUOUS,
}


def method_for(problem: Kind) -> Method[Kind]:
    return next(method for method in _TABLES[type(problem)] if method.applies(problem))
