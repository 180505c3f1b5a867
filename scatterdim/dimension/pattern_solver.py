"""The longest comatching or ladder over all radii.

Method. Intervals of radii are relaxed and bisected as in `solver`. Each open interval in turn gets a
pass of `pattern_search`, and its next pass is wider, until one is complete.

Invariant. The bounds of the open intervals, with the incumbent, bound the length at every radius. So the
solver can stop at any time. It records no proof, and its upper bound is only computed.
"""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scatterdim.compiled.kernels import KernelGroup
from scatterdim.definitions.scattering import Pairs, Pattern
from scatterdim.dimension.pattern_search import PatternSearch
from scatterdim.dimension.radii import FIXED_RADIUS, CriticalRadii, DimensionProblem, RadiusInterval
from scatterdim.running.budget import Budget
from scatterdim.spaces.threshold import with_sides

# An input with more centers or points than this is searched only on a sample, for a lower bound.
MOST_SEARCHED = 500
# The first pass over an interval has this width, and each further one is so many times as wide.
FIRST_WIDTH = 8
WIDTH_GROWTH = 8
# Beyond this many initial intervals of radii, the last one takes all larger radii.
MOST_INITIAL_INTERVALS = 200


class _OpenInterval(NamedTuple):
    interval: RadiusInterval
    upper: int
    # The width of its next pass.
    width: int


class PatternSolver:
    """After `run`, the greatest length is between `len(incumbent)` and `upper`."""

    def __init__(self, problem: DimensionProblem, pattern: Pattern, budget: Budget) -> None:
        self.pattern = pattern
        self.budget = budget
        self.incumbent: Pairs = []
        whole = problem.space
        space = with_sides(whole, _sample(whole.points), _sample(whole.centers))
        self.problem = replace(problem, space=space)
        is_sampled = max(len(whole.points), len(whole.centers)) > MOST_SEARCHED
        # A bound on the sequences that the search cannot reach.
        self._unsearched_upper = problem.trivial_bound if is_sampled else 0
        self._critical = CriticalRadii(space, budget)
        intervals = [FIXED_RADIUS]
        if problem.radius is None:
            intervals = self._critical.partition(problem.stretch, MOST_INITIAL_INTERVALS)
        self._open = deque(
            _OpenInterval(interval, problem.trivial_bound, FIRST_WIDTH)
            for interval in reversed(intervals)
        )

    @property
    def upper(self) -> int:
        uppers = (node.upper for node in self._open)
        return max([len(self.incumbent), self._unsearched_upper, *uppers])

    def run(self) -> None:
        """Search until all intervals are closed, or the time is up."""
        while self._open and not self.budget.spent:
            node = self._open.popleft()
            if node.upper > len(self.incumbent):
                self._process(node)
            if self.budget.progress_is_due:
                self.budget.progress("length between %d and %d", len(self.incumbent), self.upper)

    def _process(self, node: _OpenInterval) -> None:
        """Give an interval its next pass, and then close, bisect or requeue it."""
        space = self.problem.space
        thresholds = self.problem.thresholds(node.interval, self._critical.table)
        if thresholds.near_key > thresholds.far_key:  # a distance could be both near and far
            self._bisect(node)
            return
        points, near, far = thresholds.relation(space.centers)
        search = PatternSearch(near, far, self.pattern)
        node = node._replace(upper=min(node.upper, search.colouring_bound()))
        outcome = search.run_pass(node.width, len(self.incumbent), self.budget)
        if pairs := [(int(space.centers[x]), int(points[p])) for x, p in outcome.pairs]:
            is_relaxed = not node.interval.is_single_radius
            if is_relaxed and not self.problem.has_a_radius(pairs, self.pattern):
                self._bisect(node)
                return
            self.incumbent = pairs
        if outcome.is_full:
            self._unsearched_upper = max(self._unsearched_upper, node.upper)
        elif not outcome.is_complete:
            self._open.append(node._replace(width=WIDTH_GROWTH * node.width))

    def _bisect(self, node: _OpenInterval) -> None:
        halves = self._critical.bisect(node.interval)
        self._open.extendleft(node._replace(interval=half) for half in halves)


def _sample(vertices: np.ndarray) -> np.ndarray:
    """Return all the vertices or, if they are too many, some that are evenly spaced in the list."""
    return vertices[:: math.ceil(len(vertices) / MOST_SEARCHED) or 1]


def _search_a_toy() -> None:
    far = np.eye(3, dtype=bool)
    search = PatternSearch(~far, far, Pattern.COMATCHING)
    search.run_pass(1, search.colouring_bound() - 1, Budget(silent=True))


PATTERN_KERNELS = KernelGroup(_search_a_toy, compile_seconds=6)
