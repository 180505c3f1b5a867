"""The longest scattering over all radii, by best-first branch and bound on intervals of radii.

Problem. Find the longest ε-scattering at any radius r (Abbasi et al., Definition 4.1). A fixed radius
is the case of a single interval.

Method. An interval [r₁, r₂] is relaxed by calling a distance *near* if it is at most r₂, and *far* if
it is above (1+ε)r₁. Every scattering at a radius of the interval obeys these two relations, so one
search of `exhaustive` bounds the whole interval. A sequence that it finds becomes the incumbent only
if it scatters at some one radius. An interval whose relaxation beats the incumbent is bisected.

An interval is processed in rounds of growing effort: a cheap bound, a beam search, and then searches
from scratch with more and more states. The interval with the highest upper bound goes next. On an
input that is not large, all intervals get their first two rounds before any gets a third.

Invariant. The open and the closed nodes together cover all radii, and each holds a true upper bound
for its interval, with the evidence for it. So the solver can stop at any time.
"""

import heapq
import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property

from scatterdim.certificates.dimension.class_bounds import class_bound
from scatterdim.definitions.scattering import Pairs
from scatterdim.dimension.exhaustive import NARROW_BEAM, SearchRecord
from scatterdim.dimension.heuristic import BeamTrial, PrimalHeuristic
from scatterdim.dimension.nets import CoarseSpace, counting_bound
from scatterdim.dimension.proof import IntervalBound, UpperBoundEvidence
from scatterdim.dimension.radii import (
    FIXED_RADIUS,
    CriticalRadii,
    DimensionProblem,
    RadiusInterval,
    extreme_keys,
    sample_ball_keys,
)
from scatterdim.dimension.settings import DimensionMethod, DimensionSettings
from scatterdim.dimension.small import MAX_SMALL_CENTERS
from scatterdim.dimension.subproblems import (
    QUICK_BEAM,
    WIDE_BEAM,
    SearchLimits,
    Subproblem,
    SubproblemResult,
    ball_subproblem,
    sample_points,
    search_subproblem,
    should_search_whole,
)
from scatterdim.running.budget import Budget
from scatterdim.spaces.radii import RadiusRange
from scatterdim.spaces.threshold import Thresholds, key_table

# A node's first two rounds. The first only counts and colours, and the second is a short search.
BOUNDING_ROUND, QUICK_ROUND = range(2)
# The states that a node's first branch and bound may generate: in all, or for each center of a large
# input. Each further round may generate STATES_GROWTH times as many.
FIRST_STATES = 2**16
FIRST_STATES_PER_CENTER = 1 / 8
STATES_GROWTH = 6

# An interval of relative width ε leaves no gap between near and far. Most inputs start with such
# intervals, since bisecting them is quick. On a large input they start this many times narrower.
LARGE_INTERVAL_DIVISOR = 3
# Without a table of keys each count is costly, so an interval ends at this many times its start.
TABLELESS_INTERVAL_RATIO = Fraction(3, 2)

# The table of keys is given up after this share of the time, so that some is left for the search.
TABLE_SHARE = 0.7
# The share of the remaining time for choosing the net of the coarse space.
COARSE_SPACE_SHARE = 0.2
# The primal heuristic's share of the time at first and, on a large input, of the work after that.
HEURISTIC_SHARE = 0.2
# The search records that are kept for the proof take at most these bytes, and this share of the memory.
RECORD_BYTES = 2**29
RECORD_SHARE = 1 / 4


@dataclass
class IntervalNode:
    """A node of the branch and bound: an interval of radii, and what is known about it."""

    interval: RadiusInterval
    upper: int
    # The evidence for `upper`, or None if that is the trivial bound.
    bound: IntervalBound | None = None
    # The number of the round that comes next.
    round: int = BOUNDING_ROUND
    # Whether searching the coarse space can lower the bound no further.
    is_coarse_space_done: bool = False
    # For each first point whose ball has been searched, a bound on the scatterings that start there.
    ball_uppers: dict[int, int] = field(default_factory=dict)

    def tighten(self, bound: IntervalBound) -> bool:
        """Adopt this bound if it is lower than the present one, and return whether it was."""
        if bound.upper >= self.upper:
            return False
        bound.earlier = self.bound
        self.bound = bound
        self.upper = bound.upper
        return True


class _NodeAction(Enum):
    """What to do with a node after a round."""

    REQUEUE = auto()
    BISECT = auto()
    # No further round would lower its bound.
    CLOSE = auto()


class DimensionSolver:
    """The branch and bound. After `run`, the dimension is between `len(incumbent)` and `upper`.

    With `wanted`, it only decides whether a scattering of that length exists. `critical` lets several
    solvers on one space share the table of keys. With `longest`, a scattering that is known to be a
    longest one, it only seeks the proof of that.
    """

    def __init__(
        self,
        problem: DimensionProblem,
        settings: DimensionSettings,
        budget: Budget,
        *,
        critical: CriticalRadii | None = None,
        wanted: int | None = None,
        longest: Pairs | None = None,
    ) -> None:
        self.problem = problem
        self.space = space = problem.space
        self.settings = settings
        self.budget = budget
        self.wanted = wanted
        self.incumbent: Pairs = longest or []
        self._only_proves = longest is not None
        self._is_large = len(space.centers) > settings.sizes.large_above
        self._is_heuristic_only = settings.method == DimensionMethod.HEURISTIC

        self._critical = None
        self._table = None
        table_budget = budget.part(TABLE_SHARE)
        if problem.radius is None:
            self._critical = critical or CriticalRadii(space, table_budget)
            self._table = self._critical.table
        elif self._is_large:
            self._table = key_table(space, lambda: table_budget.spent)

        # The open nodes are a heap, each behind its priority.
        self._open: list[tuple[tuple[int, int, RadiusInterval], IntervalNode]] = []
        self._closed: list[IntervalNode] = []
        self._bounds_with_records: list[IntervalBound] = []
        self._record_bytes = 0
        # The work that the primal heuristic may still do, as its share of the work on the upper bound.
        self._heuristic_credit = 0.0
        for interval in self._initial_intervals():
            self._push(self._initial_node(interval))

    @property
    def cutoff(self) -> int:
        """Only scatterings longer than this are of interest."""
        if self.wanted is None:
            return len(self.incumbent)
        return max(len(self.incumbent), self.wanted - 1)

    @property
    def upper(self) -> int:
        """The upper bound over all radii. It is never below the cutoff."""
        return max([self.cutoff, *(node.upper for node in self._nodes)])

    @property
    def evidence(self) -> UpperBoundEvidence:
        bounds = tuple(node.bound for node in self._nodes)
        return UpperBoundEvidence(self.problem, self.settings, bounds, self.upper)

    @property
    def _nodes(self) -> list[IntervalNode]:
        return [node for _, node in self._open] + self._closed

    @property
    def _must_stop(self) -> bool:
        return self.budget.spent or (self.wanted is not None and len(self.incumbent) >= self.wanted)

    def run(self) -> None:
        """Search until all nodes are closed, the time is up, or the wanted length is found."""
        intervals = sorted(node.interval for node in self._nodes)
        heuristic = PrimalHeuristic(
            self.problem, self._critical, self._table, intervals, self.settings.seed
        )
        self._find_first_incumbent(heuristic)
        later_trials = heuristic.later_trials()
        while self._open and not self._must_stop:
            _, node = heapq.heappop(self._open)
            self._process(node)
            while self._heuristic_credit > 0 and self.upper > self.cutoff and not self._must_stop:
                trial = next(later_trials)
                self._heuristic_credit -= self._run_trial(heuristic, trial, self.budget)
            if self.budget.progress_is_due:
                self.budget.progress("length between %d and %d", len(self.incumbent), self.upper)
        for node in self._nodes:
            if node.upper > self.cutoff:
                self._apply_theorem(node)

    # The initial nodes.

    def _initial_intervals(self) -> list[RadiusInterval]:
        critical = self._critical
        if critical is None:
            return [FIXED_RADIUS]
        sizes = self.settings.sizes
        stretch = self.problem.stretch
        if not self._is_large:
            return critical.partition(stretch, sizes.max_initial_intervals)
        if self._table is not None:
            ratio = 1 + (stretch - 1) / LARGE_INTERVAL_DIVISOR
            return critical.partition(ratio, sizes.max_initial_intervals)
        first_high = min(
            sample_ball_keys(self.space, point, sizes.first_interval_ball)[-1]
            for point in sample_points(self.space)
        )
        ratio = TABLELESS_INTERVAL_RATIO**self.space.power
        return critical.partition(ratio, sizes.max_initial_intervals, first_high)

    def _initial_node(self, interval: RadiusInterval) -> IntervalNode:
        """Return the interval's node, with the bounds that cost next to nothing."""
        node = IntervalNode(interval, self.problem.trivial_bound)
        if len(self.space.centers) > self.settings.sizes.theorems_above:
            self._apply_theorem(node)
        if self._critical is not None:
            largest_ball = self._critical.largest_ball(interval.high)
            if largest_ball is not None:
                node.tighten(IntervalBound("count", interval, 1 + largest_ball))
        return node

    def _apply_theorem(self, node: IntervalNode) -> None:
        """Use the bound for trees or for ℝ^d, if the input is one. It holds at all larger radii too."""
        if theorem := class_bound(self.problem.radii(node.interval)):
            onwards = RadiusInterval(node.interval.low, self.space.infinite)
            node.tighten(IntervalBound("class", onwards, theorem.length, theorem=theorem.name))

    # One round on one node.

    def _push(self, node: IntervalNode) -> None:
        # The quick rounds come first where they are cheap, so that a long incumbent prunes the rest.
        stage = 0 if self._is_large else min(node.round, QUICK_ROUND + 1)
        priority = (stage, -node.upper, node.interval)
        heapq.heappush(self._open, (priority, node))

    def _process(self, node: IntervalNode) -> None:
        """Give a node its next round, and then requeue, bisect or close it."""
        has_had_all_rounds = self._is_heuristic_only and node.round > QUICK_ROUND
        if node.upper <= self.cutoff or has_had_all_rounds:
            self._closed.append(node)
            return
        action = self._bound(node, self._limits(node))
        if action is _NodeAction.BISECT and self._critical is not None and node.upper > self.cutoff:
            # The halves repeat this round. Without a table, they are counted afresh first.
            is_tableless = self._is_large and self._table is None
            next_round = BOUNDING_ROUND if is_tableless else node.round
            for half in self._critical.bisect(node.interval):
                ball_uppers = dict(node.ball_uppers)
                self._push(
                    IntervalNode(half, node.upper, node.bound, next_round, ball_uppers=ball_uppers)
                )
        elif action is _NodeAction.CLOSE:
            self._closed.append(node)
        else:
            node.round += 1
            self._push(node)

    def _limits(self, node: IntervalNode) -> SearchLimits:
        """Choose the effort for the node's next round."""
        is_single_radius = node.interval.is_single_radius
        # The rest of a search is wasted if an improvement ends the run, or gets the interval bisected.
        will_bisect = not (is_single_radius or self._is_large)
        stop_early = self.wanted is not None or will_bisect
        is_first_round = node.round == BOUNDING_ROUND
        if self._is_heuristic_only:
            return SearchLimits(0 if is_first_round else QUICK_BEAM, 0, stop_early)

        if self._only_proves:
            # A beam is of use only to find that a relaxation is too weak.
            return SearchLimits(0 if is_single_radius else QUICK_BEAM, math.inf, stop_early)

        # The last radius has no rival for the time, so it is searched to the end at once.
        is_last = is_single_radius and all(other.upper <= self.cutoff for _, other in self._open)
        if self._is_large:
            if is_first_round:
                return SearchLimits()
            if is_last:
                return SearchLimits(QUICK_BEAM, math.inf, stop_early)
            first_states = FIRST_STATES_PER_CENTER * len(self.space.centers)
            growth = STATES_GROWTH ** (node.round - QUICK_ROUND)
            return SearchLimits(0, first_states * growth, stop_early)

        if is_last:
            return SearchLimits(WIDE_BEAM, math.inf, stop_early)
        if is_first_round:
            return SearchLimits()
        if node.round == QUICK_ROUND:
            return SearchLimits(QUICK_BEAM, 0, stop_early)
        if self.settings.method == DimensionMethod.ILP:
            return SearchLimits(WIDE_BEAM, math.inf, stop_early)
        growth = STATES_GROWTH ** (node.round - QUICK_ROUND - 1)
        return SearchLimits(WIDE_BEAM, FIRST_STATES * growth, stop_early)

    def _bound(self, node: IntervalNode, limits: SearchLimits) -> _NodeAction:
        """Try to lower the node's bound, by the first of four routes that applies."""
        interval = node.interval
        radii = self.problem.radii(interval)
        if self._is_large and node.round == BOUNDING_ROUND:
            return self._bound_by_counting(node, radii)

        thresholds = self.problem.thresholds(interval, self._table)
        if thresholds.near_key > thresholds.far_key:
            # The interval is so wide that a distance could be both near and far.
            return _NodeAction.BISECT
        if should_search_whole(thresholds, self.settings.sizes):
            whole = Subproblem.whole(thresholds, radii if self._can_be_sharp(interval) else None)
            return self._bound_by_one_search(node, whole, limits)

        if self._table is None and self._is_wide(interval):
            return _NodeAction.BISECT
        if not node.is_coarse_space_done and (coarse := self._coarse_subproblem(radii)):
            action = self._bound_by_one_search(node, coarse, limits._replace(beam_width=0))
            node.is_coarse_space_done = action is _NodeAction.CLOSE
            return _NodeAction.REQUEUE if node.is_coarse_space_done else action

        return self._bound_ball_by_ball(node, thresholds, limits)

    def _bound_by_counting(self, node: IntervalNode, radii: RadiusRange) -> _NodeAction:
        count = counting_bound(radii, self._table, self.budget, use_net=self.settings.rules.nets)
        if count is not None:
            node.tighten(IntervalBound("count", node.interval, count.upper, net=count.net))
        return _NodeAction.REQUEUE

    def _bound_by_one_search(
        self, node: IntervalNode, subproblem: Subproblem, limits: SearchLimits
    ) -> _NodeAction:
        """Search all centers at once, or all vertices of the coarse space's net."""
        interval = node.interval
        is_coarse = subproblem.thresholds.space is not self.space
        # A relaxation may have longer sequences than the node's bound allows.
        if interval.is_single_radius and not is_coarse:
            limits = limits._replace(known_upper=node.upper)
        result = self._search(subproblem, limits)
        bound = IntervalBound(
            "whole",
            interval,
            result.upper,
            net=subproblem.centers if is_coarse else None,
            is_sharp=subproblem.sharp_radii is not None,
        )
        if node.tighten(bound) and result.record is not None:
            self._keep_record(bound, result.record)
        if not interval.is_single_radius and self._should_bisect(interval, result):
            return _NodeAction.BISECT
        if result.upper <= max(self.cutoff, len(result.pairs)):
            return _NodeAction.CLOSE
        return _NodeAction.REQUEUE

    def _bound_ball_by_ball(
        self, node: IntervalNode, thresholds: Thresholds, limits: SearchLimits
    ) -> _NodeAction:
        """Search the ball of each first point that may still beat the cutoff, highest bound first."""
        uppers = node.ball_uppers
        is_relaxed = not node.interval.is_single_radius
        limits = limits._replace(
            beam_width=limits.beam_width or NARROW_BEAM,
            stop_at_improvement=limits.stop_at_improvement or is_relaxed,
        )

        def upper_from(point: int) -> int:
            return uppers.get(point, node.upper)

        points = [point for point in self.space.points.tolist() if upper_from(point) > self.cutoff]
        points.sort(key=upper_from, reverse=True)
        action = _NodeAction.CLOSE
        for point in points:
            if self._must_stop or action is _NodeAction.BISECT:
                break
            ball = ball_subproblem(thresholds, point)
            if ball is None:
                uppers[point] = 0
                continue
            result = self._search(ball, limits)
            uppers[point] = min(result.upper, uppers.get(point, result.upper))
            if result.pairs and is_relaxed:
                action = _NodeAction.BISECT
            elif ball.fits and result.upper > self.cutoff:
                action = _NodeAction.REQUEUE
            self.budget.progress("length at least %d; searching ball by ball", self.cutoff)
        if len(uppers) == len(self.space.points):
            node.tighten(IntervalBound("balls", node.interval, max(uppers.values())))
        return _NodeAction.REQUEUE if self._must_stop else action

    def _should_bisect(self, interval: RadiusInterval, result: SubproblemResult) -> bool:
        """Decide whether to bisect an interval whose relaxation has just been searched.

        Once the relaxation has beaten the cutoff, searching the halves is no harder than going on.
        On a large input, bisecting a wide interval also lowers the bound more cheaply than a longer
        search does, but a narrow one is kept until its relaxation is solved.
        """
        if not self._is_large or self._is_heuristic_only or self.wanted is not None:
            return bool(result.pairs)
        return self._is_wide(interval) or len(result.pairs) == result.upper

    def _is_wide(self, interval: RadiusInterval) -> bool:
        """Tell whether an interval is worth bisecting just because its halves have tighter bounds."""
        if self._is_heuristic_only:
            return False
        narrow_ratio = 1 + (self.problem.stretch - 1) / self.settings.sizes.narrow_interval_divisor
        return interval.high > interval.low * narrow_ratio

    def _can_be_sharp(self, interval: RadiusInterval) -> bool:
        """Tell whether to decide separation radius by radius. That needs a table of machine integers."""
        if self._table is None or self._table.dtype == object:
            return False
        return self.settings.rules.sharp and self._is_large and not interval.is_single_radius

    def _coarse_subproblem(self, radii: RadiusRange) -> Subproblem | None:
        """Return the subproblem on a net, if the input has no table and the net is fine enough."""
        if not self.settings.rules.nets or self._table is not None or self._coarse_space is None:
            return None
        thresholds = self._coarse_space.thresholds(radii)
        return None if thresholds is None else Subproblem.whole(thresholds)

    @cached_property
    def _coarse_space(self) -> CoarseSpace | None:
        budget = self.budget.part(COARSE_SPACE_SHARE)
        return CoarseSpace.by_farthest_first(self.space, self.settings.sizes.coarse_centers, budget)

    def _search(self, subproblem: Subproblem, limits: SearchLimits) -> SubproblemResult:
        result = search_subproblem(subproblem, self.cutoff, limits, self.settings, self.budget)
        self._update_incumbent(result.pairs, subproblem)
        if self._is_large and not self._is_heuristic_only:
            self._heuristic_credit += HEURISTIC_SHARE * result.work
        return result

    def _keep_record(self, bound: IntervalBound, record: SearchRecord) -> None:
        """Keep a search's record if there is room. Without it, the proof has to search again."""
        room = min(RECORD_BYTES, int(self.settings.memory * RECORD_SHARE))
        if self._record_bytes + record.nbytes > room:
            # The proof is unlikely to need a bound that is above the present overall one.
            upper = self.upper
            for old in self._bounds_with_records:
                if old.upper > upper and old.record is not None:
                    self._record_bytes -= old.record.nbytes
                    old.record = None
            self._bounds_with_records = [old for old in self._bounds_with_records if old.record]
        if self._record_bytes + record.nbytes <= room:
            bound.record = record
            self._bounds_with_records.append(bound)
            self._record_bytes += record.nbytes

    # The incumbent.

    def _find_first_incumbent(self, heuristic: PrimalHeuristic) -> None:
        """Run the initial trials, unless the input is so easy that its own first search will do."""
        is_one_search = self._critical is None and not self._is_large
        if self._only_proves or is_one_search or len(self.space.centers) <= MAX_SMALL_CENTERS:
            return
        budget = self.budget.part(HEURISTIC_SHARE)
        for trial in heuristic.initial_trials(is_large=self._is_large):
            if self._must_stop or budget.spent or self.upper == self.cutoff:
                return
            self._run_trial(heuristic, trial, budget)

    def _run_trial(self, heuristic: PrimalHeuristic, trial: BeamTrial, budget: Budget) -> float:
        """Run one beam search of the primal heuristic, and return the work that it took."""
        work_to_find_ball = len(self.space)
        if trial.subproblem is None:
            return work_to_find_ball
        settings = replace(self.settings, method=DimensionMethod.HEURISTIC)
        limits = SearchLimits(trial.width, wants_bound=False)
        result = search_subproblem(trial.subproblem, self.cutoff, limits, settings, budget)
        if self._update_incumbent(result.pairs, trial.subproblem):
            heuristic.note_improvement()
        return work_to_find_ball + result.work

    def _update_incumbent(self, pairs: Pairs, subproblem: Subproblem) -> bool:
        """Keep a sequence that beats the cutoff and truly scatters, and return whether it was kept."""
        is_better = len(pairs) > self.cutoff and self._scatters(pairs, subproblem)
        if is_better:
            self.incumbent = pairs
        return is_better

    def _scatters(self, pairs: Pairs, subproblem: Subproblem) -> bool:
        """Tell whether a sequence from this subproblem, which may be relaxed, is a true scattering."""
        problem = self.problem
        if problem.radius is None:
            return problem.has_a_radius(pairs)
        if subproblem.thresholds.space is self.space:
            return True
        near, far = extreme_keys(self.space, pairs)
        radii = problem.radii(FIXED_RADIUS)
        return near <= radii.near_key and far > radii.far_key
