"""Clustering of very many points through few representatives, for the rule `representatives`.

Problem: the other bounds take time for each pair of a point and a center near it. With a million
points and few centers, they do not get started.

Method: choose representatives (`reduction.py`), and give each the weight of its points. For a norm that
is no sum, the weights come from an average of subgradients, each taken at the best answer to those
before it (fictitious play). The reduced problem is a small weighted sum, which the other methods solve
and bound. Its solution is nearly as good for all points.

Invariant: the bound is the reduced one less the norm of the moves, so it is never exact. The direct
method runs afterwards if a gap is left and the time may suffice for it.
"""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np

from epas.certified.coarse import coarse_bound
from epas.certified.continuous import stages
from epas.certified.continuous.tree import RegionTree
from epas.certified.evidence import ZERO_BOUND, MethodResult, ProvedBound, pack_floats
from epas.certified.incumbent import CLOSED_GAP, Incumbent
from epas.certified.lagrangian import without_table
from epas.certified.linearisation import Linearisation, is_means, is_sum
from epas.certified.local_search import continuous as continuous_search
from epas.certified.local_search.without_table import PoolSearch, start_from_sample
from epas.certified.reduction import Reduction, takes_places, to_places, to_points
from epas.norms import Lp
from epas.problem import ContinuousProblem, FiniteProblem, Problem
from scatterdim import limits
from scatterdim.definitions.stop import Stop
from scatterdim.errors import InputError
from scatterdim.running.budget import DEFAULT_SECONDS
from scatterdim.spaces import EuclideanSpace

# The direct method takes about this long for each point and each center of its cluster.
DIRECT_SECONDS_PER_PAIR = 1e-7
# For continuous k-means, it takes about this long for each point.
SEMIDEFINITE_SECONDS_PER_POINT = 2.5e-4
# A reduced problem with finitely many centers is chosen to take about this share of the time left.
REDUCED_TIME_SHARE = 0.4
# If the direct method may follow, the representatives get this share of the time.
SHARE_BEFORE_DIRECT = 0.5
# Checking a solution's cost and the points' moves takes about this long for each point and coordinate.
CHECK_SECONDS_PER_POINT = 4e-6
CHECK_SECONDS_PER_COORDINATE = 1e-6
# The moves are estimated from so many points, before any representative is chosen.
PROBED_POINTS = 24

# With k/m as the share of centers among the representatives, a bound in the plane loses about √(k/m) of
# the norm. That should be at most this share of the gap that is allowed.
LOSS_SHARE = 0.6
LEAST_PER_CENTER = 50
# Where ε is out of reach, the reduced problem is solved to this share of what the moves lose.
FALLBACK_GAP_SHARE = 0.1

# The shares of the time that is left: for a local search before a bound, for one where no good bound
# follows, and for choosing the weights.
SEARCH_TIME_SHARE = 0.12
LAST_SEARCH_TIME_SHARE = 0.3
WEIGHTS_TIME_SHARE = 0.3
# A local search has this share of the usual patience.
SEARCH_PATIENCE = 0.2
MOST_ANCHORS = 40
# A norm takes no smaller positive weight than this.
LEAST_WEIGHT = 1 / limits.MAGNITUDE
# Ties in an anchor are broken by this relative noise, so that the checker breaks them alike.
TIE_BREAK = 1e-9


def solve(incumbent: Incumbent[Problem]) -> MethodResult:
    """Bound the problem through representatives, and then directly if there is time and a gap is left."""
    problem = incumbent.problem
    budget = incumbent.budget
    direct_seconds = _direct_seconds(problem)
    settings = incumbent.settings
    is_finite = isinstance(problem, FiniteProblem)
    is_quick = is_finite and direct_seconds < min(budget.remaining, settings.direct_seconds)
    if is_quick or problem.size <= settings.represented_above:
        return _solve_directly(incumbent)
    coordinates = (
        problem.finite.coordinates.size if isinstance(problem.finite, EuclideanSpace) else 0
    )
    budget.keep_back(
        CHECK_SECONDS_PER_POINT * problem.size + CHECK_SECONDS_PER_COORDINATE * coordinates
    )
    has_direct = direct_seconds < settings.hopeless_factor * budget.remaining

    # Without a time limit, the representatives must still leave the direct method its turn.
    most_seconds = max(direct_seconds, DEFAULT_SECONDS)
    bound = ZERO_BOUND
    # Under extreme weights, the reduced problem's numbers can pass the limits on input.
    with (
        incumbent.time_share(SHARE_BEFORE_DIRECT if has_direct else 1, most_seconds),
        suppress(InputError),
    ):
        bound = _reduced_bound(incumbent)
    if bound.value >= incumbent.target:
        return MethodResult(bound.proof, Stop.PRECISION)
    if has_direct:
        proof, stop = _solve_directly(incumbent)
        if bound.value > 0 and bound.value > incumbent.checked_bound(proof):
            proof = bound.proof
        return MethodResult(proof, stop)
    if bound.value <= 0:
        _search(incumbent, LAST_SEARCH_TIME_SHARE)
        bound = coarse_bound(incumbent)
    stop = Stop.TIME_LIMIT if direct_seconds < math.inf else Stop.NO_STRONGER_BOUND
    return MethodResult(bound.proof, stop)


def _direct_seconds(problem: Problem) -> float:
    """Estimate the direct method's time. In continuous space, only k-means has one for so many points."""
    if isinstance(problem, FiniteProblem):
        return DIRECT_SECONDS_PER_PAIR * problem.size * len(problem.centers) / problem.k
    return SEMIDEFINITE_SECONDS_PER_POINT * problem.size if is_means(problem.norm) else math.inf


def _solve_directly(incumbent: Incumbent) -> MethodResult:
    if isinstance(incumbent.problem, ContinuousProblem):
        return stages.solve(incumbent)
    return without_table.solve(incumbent)


def _search(incumbent: Incumbent, share: float) -> None:
    """Improve the incumbent by a short local search, in at most this share of the time left."""
    with incumbent.time_share(share):
        if isinstance(incumbent.problem, ContinuousProblem):
            continuous_search.search_on_samples(
                incumbent, incumbent.budget, samples=1, patience=SEARCH_PATIENCE
            )
        else:
            start_from_sample(incumbent)
            search = PoolSearch(incumbent)
            search.improve(search.current)


def _reduced_bound(incumbent: Incumbent[Problem]) -> ProvedBound:
    reduction = _choose_representatives(incumbent)
    if reduction is None or reduction.size <= incumbent.problem.k or incumbent.budget.spent:
        return ZERO_BOUND
    z = Linearisation(incumbent.problem.norm).z
    anchors, weights, reduced = _weighted_problem(incumbent, reduction)
    moved = float(weights @ np.where(weights > 0, reduction.moves, 0) ** z) ** (1 / z)
    if not reduced.value > moved:
        return ZERO_BOUND

    needed = (incumbent.target * reduction.stretch + moved) * (1 + CLOSED_GAP)
    if needed >= reduced.value:
        needed = reduced.value - FALLBACK_GAP_SHARE * moved
    reduced.eps = Fraction((reduced.value / needed) ** z - 1)
    reduced.replace(reduced.centers)  # this computes the target for the new ε
    problem = reduced.problem
    if (
        isinstance(problem, ContinuousProblem)
        and problem.dimension <= reduced.settings.projected_axes
    ):
        tree = RegionTree(reduced)
        tree.grow()
        proof, value = tree.proved_bound()
    else:
        proof, _ = _solve_directly(reduced)
        value = reduced.checked_bound(proof)
    incumbent.offer(reduction.whole_centers(problem, reduced.centers))
    record = {"type": "representatives", "anchors": list(map(pack_floats, anchors)), "proof": proof}
    value = (min(value, reduced.value) - moved) / reduction.stretch
    return ProvedBound(record | reduction.record, value)


def _choose_representatives(incumbent: Incumbent[Problem]) -> Reduction | None:
    """Take as many as ε calls for, and as the reduced problem has time for."""
    problem = incumbent.problem
    settings = incumbent.settings
    allowed_loss = LOSS_SHARE * (1 - incumbent.target / incumbent.value)
    wanted = problem.k * max(LEAST_PER_CENTER, allowed_loss**-2 if allowed_loss > 0 else math.inf)
    count = min(wanted, settings.most_representatives, problem.size)
    choose = to_places
    if not takes_places(problem, settings.projected_axes):
        if not problem.finite.is_metric:
            return None
        choose = to_points
        affordable_share = (
            REDUCED_TIME_SHARE * incumbent.budget.remaining / _direct_seconds(problem)
        )
        count = min(count, affordable_share * problem.size)
    if count <= problem.k or not _are_close(incumbent, int(count)):
        return None
    return choose(incumbent, int(count))


def _are_close(incumbent: Incumbent[Problem], count: int) -> bool:
    """Tell whether so many random representatives would be close enough to the points to be of use."""
    problem = incumbent.problem
    drawn = incumbent.random.permutation(problem.points)
    moves = problem.between(drawn[-PROBED_POINTS:], drawn[:count]).min(axis=1)
    mean_distance = problem.vector(incumbent.centers).mean()
    return bool(np.median(moves) <= incumbent.settings.largest_move_share * mean_distance)


def _weighted_problem(
    incumbent: Incumbent[Problem], reduction: Reduction
) -> tuple[list[np.ndarray], np.ndarray, Incumbent]:
    """Return the anchors, the points' weights that they give, and the reduced problem after a search."""
    problem = incumbent.problem
    linearisation = Linearisation(problem.norm)
    exponent = problem.referee.instance.objective.z
    owners = reduction.owners
    counts = np.maximum(np.bincount(owners, minlength=reduction.size), 1)
    until = incumbent.budget.part(WEIGHTS_TIME_SHARE)
    rounds = 1 if is_sum(problem.norm) else MOST_ANCHORS
    anchors: list[np.ndarray] = []
    total = np.zeros(problem.size)
    centers = incumbent.centers
    while True:
        powers = problem.vector(centers) ** linearisation.z
        anchor = np.bincount(owners, powers, reduction.size) / counts
        anchors.append(anchor * (1 + TIE_BREAK * incumbent.random.random(reduction.size)))
        total += linearisation.subgradient(anchors[-1][owners])
        weights = total / len(anchors)
        sums = np.bincount(owners, weights, reduction.size)
        smaller = reduction.problem_with(
            Lp(exponent, weights=np.where(sums > LEAST_WEIGHT, sums, 0))
        )
        reduced = incumbent.for_subproblem(smaller, reduction.reduced_centers(smaller, centers))
        _search(reduced, SEARCH_TIME_SHARE / math.sqrt(rounds))
        centers = reduction.whole_centers(smaller, reduced.centers)
        incumbent.offer(centers)
        incumbent.report()
        if len(anchors) == rounds or until.spent:
            return anchors, weights, reduced
