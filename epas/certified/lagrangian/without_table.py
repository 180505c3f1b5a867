"""The Lagrangian method for instances that are too large for a table of all distances.

The problem and the bound are those in this package's docstring. Two facts make a table needless. A
point matters only to the centers within its reach, which a spatial index or Dijkstra's algorithm
finds. And the bound depends only on the k centers with the highest gain.

Method: column generation with partial pricing. Each round at a node does this:

1. Run the dual ascent on a small pool of centers (`pool.py`), with limited reaches (`reach.py`).
   Its *restricted bound* is too high, since a center outside the pool may gain more.
2. Price a random sample of all centers, and add the best to the pool. The sample's *priced bound*
   is lower, but it is still only an estimate.
3. If that is below the goal, search for a better incumbent. If it is safely above, confirm it by
   pricing every center. At the root the checker does this, as it would have to anyway.

Invariant: only a pricing of every center that the node allows gives a valid bound, and centers are
fixed only by such a pricing. If there is no time for one, the node keeps an estimate and fixes
nothing. The final check then tells what its multipliers prove.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from epas.certified.coarse import coarse_bound
from epas.certified.evidence import MethodResult, packed
from epas.certified.incumbent import Incumbent
from epas.certified.lagrangian.ascent import (
    CLOSED,
    FREE,
    OPEN,
    DualSolution,
    StepRule,
    rounding_margin,
)
from epas.certified.lagrangian.pool import GROWTH, MOST_GROWTH, CenterPool
from epas.certified.lagrangian.reach import ReachLimits
from epas.certified.lagrangian.relaxations import CenterNode
from epas.certified.lagrangian.tree import (
    Backoff,
    CenterTree,
    NodeSolver,
    PrimalHeuristic,
    relaxation_for,
)
from epas.certified.local_search.without_table import PoolSearch, start_from_sample
from epas.frame import LARGEST
from epas.problem import FiniteProblem
from epas.referee import NO_PROOF
from scatterdim.definitions.stop import Stop
from scatterdim.jsonlike import JsonObject

# Shares of the time that is left: for the first local search, for a later one, and for one ascent.
FIRST_SEARCH_TIME_SHARE = 0.25
SEARCH_TIME_SHARE = 0.15
ASCENT_TIME_SHARE = 0.15
# A step of the ascent takes about this long for each listed pair. However little time is left, an
# ascent may take LEAST_STEPS steps.
STEP_SECONDS_PER_PAIR = 3e-9
LEAST_STEPS = 10
# The step factor at first, and at least at the start of a round.
FIRST_STEP_FACTOR = 0.1
LEAST_STEP_FACTOR = 0.05
# The least weight of the newest subgradient in the running average, until `decay_blend` lowers it.
FIRST_BLEND = 0.05
# A root that is still open after this many rounds gets a larger pool and more steps.
QUICK_ROUNDS = 2
# A local search is useful if it improves by this many times the least that one of its rounds must.
USEFUL_SEARCH_IMPROVEMENT = 3

# A round is idle if it closes less than this share of the gap. So many idle rounds in a row end a node.
LEAST_IMPROVEMENT = 0.05
ROOT_PATIENCE = 6
NODE_PATIENCE = 3
# One idle round is enough if restricted bound − priced bound < this·(goal − restricted bound).
# A better pool could then close little of the gap, and only a branch will help.
SMALL_OVERESTIMATE = 0.3

# A branch on a rank is sure to help, so it is taken once a round closes less than this share of the gap.
QUICK_IMPROVEMENT = 0.3
# An estimate is confirmed only if it passes the goal by a safety margin. At first that is
# FIRST_SAFETY_MARGIN of the way from the goal to the ascent's aim. Where the checker finds less than an estimate, the
# margin rises to SAFETY_FACTOR times the difference.
FIRST_SAFETY_MARGIN = 0.1
SAFETY_FACTOR = 1.5
# Without a table the checker rounds more, so a bound gives up this many of `rounding_margin`.
ROUNDING_MARGINS = 8
# Pricing all centers takes about this share of the checker's time for the node.
PRICING_PER_CHECK = 0.4


def solve(incumbent: Incumbent[FiniteProblem]) -> MethodResult:
    """Descend to a local optimum, and then branch on centers."""
    with incumbent.time_share(FIRST_SEARCH_TIME_SHARE):
        start_from_sample(incumbent)
        search = PoolSearch(incumbent)
        search.improve(search.current)
    if incumbent.value == 0:
        return MethodResult(NO_PROOF, Stop.PRECISION)
    tree = CenterTree(PoolNodeSolver(search))
    tree.grow()
    result = MethodResult(tree.proof(), tree.stop)
    if tree.bound <= 0 and not tree.root.record:  # there was no time even for the root
        coarse = coarse_bound(incumbent)
        if coarse.value > 0:
            return MethodResult(coarse.proof, result.stop)
    return result


@dataclass
class _PricedBound:
    """The bound of some multipliers over the centers `rows`.

    `node` is a copy of the node as it was with those multipliers. The bound `is_valid` if it holds
    for all centers, and is otherwise an estimate. `check_seconds` is the checker's time for it.
    """

    node: CenterNode
    dual: DualSolution
    rows: np.ndarray
    is_valid: bool
    check_seconds: float

    @property
    def value(self) -> float:
        return self.dual.value


class PoolNodeSolver(NodeSolver):
    def __init__(self, search: PoolSearch) -> None:
        relaxation = relaxation_for(search, table=None)
        super().__init__(relaxation)
        self._search = search
        self._problem = search.problem
        self._z = relaxation.z
        self._pool = CenterPool(relaxation)
        self._reach_limits = ReachLimits(self.incumbent, search.current)
        self._safety_margin = FIRST_SAFETY_MARGIN * (relaxation.aim - relaxation.goal)
        self._searches = Backoff()

    def proof_header(self) -> JsonObject:
        """`tiled` tells the checker to work without a table too."""
        return super().proof_header() | {"tiled": True}

    def initialise_root(self, root: CenterNode) -> None:
        powers = np.minimum(self._reach_limits.first**self._z, LARGEST)
        self.relaxation.set_reach_powers(root, powers)

    def solve(self, node: CenterNode, heuristic: PrimalHeuristic) -> DualSolution | None:
        """Run rounds until a valid bound meets the goal, progress stops, or the time is up."""
        relaxation = self.relaxation
        settings = self.incumbent.settings
        most_rounds = settings.pool_root_rounds if node.is_root else settings.pool_node_rounds
        steps = settings.pool_steps
        rule = StepRule(FIRST_STEP_FACTOR, FIRST_BLEND)
        # The highest priced bound so far, and the highest valid one.
        best: _PricedBound | None = None
        best_valid: _PricedBound | None = None
        idle_rounds = 0
        for rounds in range(1, most_rounds + 1):
            if self._is_out_of_time(best):
                break
            restricted = self._ascend_on_pool(node, rule, steps)
            priced = self._price(node, restricted, self._pool.sample(node))
            if priced is None:
                break
            if priced.value < relaxation.goal and not self._is_out_of_time(priced):
                self._search_if_due(node, priced.dual, heuristic)
            relaxation.report(node.bound)
            if not priced.is_valid and self._is_safely_above_goal(priced):
                priced = self._confirm(priced)

            if priced.is_valid and (best_valid is None or priced.value > best_valid.value):
                best_valid = priced
                relaxation.report(best_valid.value)
            improvement = priced.value - (best.value if best else -math.inf)
            has_improved = improvement > LEAST_IMPROVEMENT * abs(relaxation.goal - priced.value)
            idle_rounds = 0 if has_improved else idle_rounds + 1
            if best is None or improvement > 0:
                best = priced
            if best_valid and best_valid.value >= relaxation.goal:
                break
            if self._has_stalled(node, restricted.value, best.value, idle_rounds):
                break

            is_slow = improvement < QUICK_IMPROVEMENT * (relaxation.goal - restricted.value)
            if is_slow and relaxation.rank_branch(node, restricted):
                break
            if node.is_root and rounds >= QUICK_ROUNDS:
                self._pool.enlarge()
                steps = min(int(steps * GROWTH), MOST_GROWTH * settings.pool_steps)
                rule.decay_blend()
        return self._conclude(node, best, best_valid)

    def _ascend_on_pool(self, node: CenterNode, rule: StepRule, steps: int) -> DualSolution:
        relaxation = self.relaxation
        self._pool.build_lists(node, self._reach_limits.for_next_round(self._reach(node)))
        rule.factor = max(rule.factor, LEAST_STEP_FACTOR)
        seconds = ASCENT_TIME_SHARE * self.incumbent.budget.remaining
        affordable_steps = seconds / STEP_SECONDS_PER_PAIR / (len(relaxation.lists.costs) + 1)
        steps = int(min(max(affordable_steps, LEAST_STEPS), steps))
        return relaxation.ascend(node, rule, steps, reload=True)

    def _price(self, node: CenterNode, dual: DualSolution, rows: np.ndarray) -> _PricedBound | None:
        """Bound the node over these centers, and renew the pool from them. Return None after Ctrl-C."""
        problem = self._problem
        multipliers = dual.multipliers
        priced = self._pool.price(node, multipliers, rows)
        if priced is None:
            return None
        self._pool.renew(priced, dual.usage)
        self._search.hints = self._pool.rows

        reduced_costs = np.zeros(len(node.status))
        reduced_costs[rows] = -priced.gains
        is_open = node.status == OPEN
        of_best_free = np.sort(reduced_costs[node.status == FREE])[: problem.k - is_open.sum()]
        gains = -float(of_best_free.sum() + reduced_costs[is_open].sum())
        without_outliers = np.sort(multipliers)[: problem.size - problem.outliers]
        value = float(without_outliers.sum()) - gains + self.relaxation.constant(node)
        value -= ROUNDING_MARGINS * rounding_margin(multipliers, gains)

        allowed = int((node.status != CLOSED).sum())
        all_pairs = priced.pairs * allowed / len(rows)
        return _PricedBound(
            node=replace(node),
            dual=DualSolution(value, multipliers, reduced_costs, dual.usage),
            rows=rows,
            is_valid=len(rows) == allowed,
            check_seconds=self._reach_limits.check_seconds(allowed, all_pairs),
        )

    def _search_if_due(
        self, node: CenterNode, dual: DualSolution, heuristic: PrimalHeuristic
    ) -> None:
        if not self._searches.take_turn():
            return
        value_before = self.incumbent.value
        work_before = self._search.work
        with self.incumbent.time_share(SEARCH_TIME_SHARE):
            heuristic(node, dual)
        if self._search.work > work_before:
            useful_value = value_before * (1 - USEFUL_SEARCH_IMPROVEMENT * self._search.least_gain)
            self._searches.record_try(was_useful=self.incumbent.value < useful_value)

    def _confirm(self, estimate: _PricedBound) -> _PricedBound:
        """Try to turn an estimate above the goal into a valid bound.

        The root goes to the checker, which remembers its answer, so that a success is not paid for
        twice. A failure is costly, so the neighbours of the best centers are priced first.
        """
        node = estimate.node
        if not node.is_root:
            return self._price_all(estimate)
        reach = np.maximum(self._reach(node), self._reach_limits.nearest.first)
        sample_size = len(estimate.rows)
        neighbours = self._pool.neighbours_of_best(estimate.dual.reduced_costs, sample_size, reach)
        rows = np.union1d(estimate.rows, neighbours)
        refined = self._price(node, estimate.dual, rows) or estimate
        if refined.is_valid or not self._is_safely_above_goal(refined):
            return replace(refined, check_seconds=estimate.check_seconds)
        record = packed(self.relaxation.node_record(node, estimate.dual))
        checked = self.incumbent.checked_bound(self.proof_header() | {"nodes": [record]}) ** self._z
        self._safety_margin = max(self._safety_margin, SAFETY_FACTOR * (refined.value - checked))
        return replace(estimate, dual=_without_fixing(estimate.dual, checked), is_valid=True)

    def _price_all(self, estimate: _PricedBound) -> _PricedBound:
        """Price every center. Without the time for that, lower the estimate by the safety margin."""
        seconds_needed = self.check_seconds + (1 + PRICING_PER_CHECK) * estimate.check_seconds
        if self.incumbent.budget.remaining >= seconds_needed:
            allowed = np.flatnonzero(estimate.node.status != CLOSED)
            if valid := self._price(estimate.node, estimate.dual, allowed):
                return valid
        lowered = estimate.value - self._safety_margin
        return replace(estimate, dual=_without_fixing(estimate.dual, lowered))

    def _conclude(
        self, node: CenterNode, best: _PricedBound | None, best_valid: _PricedBound | None
    ) -> DualSolution | None:
        """Price the best estimate in full if it might beat the valid bound, and keep the winner."""
        final = best_valid
        if best and (final is None or final.value < min(best.value, self.relaxation.goal)):
            candidate = self._price_all(best)
            if final is None or candidate.value > final.value:
                final = candidate
        if final is None:
            return None
        node.multipliers = final.node.multipliers
        node.mix = final.node.mix
        self.check_seconds += final.check_seconds
        return final.dual

    def _reach(self, node: CenterNode) -> np.ndarray:
        return self.relaxation.reach_powers(node) ** (1 / self._z)

    def _is_safely_above_goal(self, priced: _PricedBound) -> bool:
        return priced.value >= self.relaxation.goal + self._safety_margin

    def _has_stalled(
        self, node: CenterNode, restricted_bound: float, priced_bound: float, idle_rounds: int
    ) -> bool:
        if idle_rounds >= (ROOT_PATIENCE if node.is_root else NODE_PATIENCE):
            return True
        overestimate = restricted_bound - priced_bound
        gap = self.relaxation.goal - restricted_bound
        return idle_rounds > 0 and overestimate < SMALL_OVERESTIMATE * gap

    def _is_out_of_time(self, priced: _PricedBound | None) -> bool:
        """Tell whether the checker needs all the time left, for the earlier nodes and this bound."""
        seconds_needed = self.check_seconds + (priced.check_seconds if priced else 0)
        return self.incumbent.budget.spent or self.incumbent.budget.remaining < seconds_needed


def _without_fixing(dual: DualSolution, value: float) -> DualSolution:
    """Return a copy with this bound and with equal reduced costs, by which no center is fixed."""
    return replace(dual, value=value, reduced_costs=np.zeros(len(dual.reduced_costs)))
