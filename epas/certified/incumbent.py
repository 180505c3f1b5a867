"""The incumbent: the best solution so far, and the lower bound that would certify it.

All parts of one search share one `Incumbent`. Heuristics offer solutions to it, bounds read their
target from it, and both take the time limit, the random numbers and the settings from it.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from epas.certified.settings import DEFAULT_SETTINGS, ClusteringSettings
from epas.problem import Problem, Solution
from epas.referee import ProofRecord
from scatterdim.running.budget import Budget

# A relative improvement below this is rounding error.
LEAST_IMPROVEMENT = 1e-13
# Floats may put norms that are relatively this close in the wrong order.
NEAR_TIE = 1e-9
# A relative gap below this has met the limits of floating point.
CLOSED_GAP = 1e-6

Kind = TypeVar("Kind", bound=Problem, covariant=True)
Other = TypeVar("Other", bound=Problem)


class SolverResources(NamedTuple):
    """What one run of the solver may use."""

    budget: Budget
    seed: int = 0
    jobs: int = 1
    settings: ClusteringSettings = DEFAULT_SETTINGS


class OutOfFrame(Exception):
    """The incumbent has improved so much that the search must restart with a smaller unit."""


class Incumbent(Generic[Kind]):
    """The best solution found so far. All numbers are in the unit of the problem's frame.

    Attributes
    ----------
    centers
        The solution.
    value
        Its norm.
    target
        A lower bound on the norm from which the checker certifies `value` within 1 + ε.
    restart_below
        A new solution with a smaller norm than this is stored, and then raises `OutOfFrame`.
    """

    def __init__(
        self, problem: Kind, eps: Fraction, centers: Solution, resources: SolverResources
    ) -> None:
        self.problem = problem
        self.eps = eps
        self.budget = resources.budget
        self.jobs = resources.jobs
        self.settings = resources.settings
        self.random = np.random.default_rng(resources.seed)
        self.restart_below = 0.0
        # The incumbent of the whole problem, if this one is for a subproblem.
        self._whole: Incumbent[Problem] | None = None
        self.replace(centers)

    def for_subproblem(self, problem: Other, centers: Solution) -> "Incumbent[Other]":
        """Return an incumbent for a sample or a projection, which shares this one's deadline."""
        seed = int(self.random.integers(2**31))
        resources = SolverResources(self.budget, seed, self.jobs, self.settings)
        smaller = Incumbent(problem, self.eps, centers, resources)
        smaller._whole = self
        return smaller

    def offer(self, centers: Solution, value: float | None = None) -> None:
        """Take these centers if they are clearly better. `value` is their norm, if it is known."""
        if value is None:
            value = self.problem.value(centers)
        if value < self.value * (1 - LEAST_IMPROVEMENT) and not self._abandons_a_point(centers):
            self.replace(centers, value)

    def _abandons_a_point(self, centers: Solution) -> bool:
        """Tell whether they leave a point at an infinite distance, while the incumbent does not.

        The frame caps such distances, so under extreme weights that can look like an improvement.
        """
        return not self.problem.serves(centers) and self.problem.serves(self.centers)

    def offer_exactly(self, centers: Solution, value: float) -> None:
        """Take these centers if they are better at all, as a proof of optimality requires.

        `value` is about their norm. The checker decides near ties.
        """
        problem = self.problem
        if abs(value - self.value) > NEAR_TIE * self.value:
            self.offer(centers)
        elif problem.referee.is_cheaper(problem.exact(centers), problem.exact(self.centers)):
            self.replace(centers)

    def replace(self, centers: Solution, value: float | None = None) -> None:
        """Take these centers without comparing, and compute the target anew."""
        self.centers: Solution = centers.copy()
        self.value: float = self.problem.value(centers) if value is None else value
        self.target = self.problem.bound_to_certify(self.value, self.eps)
        if self.value < self.restart_below:
            raise OutOfFrame

    def checked_bound(self, proof: ProofRecord) -> float:
        """Run the checker on a proof, and return the bound on the norm that it confirms."""
        problem = self.problem
        return problem.referee.bound(problem.exact(self.centers), problem.frame.header() | proof)

    @contextmanager
    def time_share(self, share: float, at_most: float = math.inf) -> Iterator[None]:
        """Limit the block to this share of the time that is left, and to `at_most` seconds."""
        whole = self.budget
        self.budget = self.budget.part(share, at_most)
        try:
            yield
        finally:
            self.budget = whole

    def report(self, bound: float = 0.0) -> None:
        """Log the cost and this lower bound on the norm, if a line of progress is due."""
        if self._whole:  # a subproblem's figures would mislead
            self._whole.report()
        elif self.budget.progress_is_due:
            show = self.problem.show_cost
            lower = f"; lower bound {show(min(bound, self.value))}" if bound > 0 else ""
            self.budget.progress("cost %s%s", show(self.value), lower)
