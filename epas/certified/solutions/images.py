"""Continuous problems on other rows than the points': a sample of them, or their projections."""

import numpy as np

from epas.certified import tuning
from epas.certified.incumbent import Effort, Incumbent
from epas.certified.solutions.reweight import explore, settle
from epas.norms import Lp, Norm
from epas.norms.power import show_exponent
from epas.problem import ContinuousProblem, Solution
from epas.referee import UNCONSTRAINED
from scatterdim.budget import Budget
from scatterdim.spaces import ContinuousSpace, EuclideanSpace


def incumbent_on(
    best: Incumbent[ContinuousProblem], space: EuclideanSpace, norm: Norm, centers: Solution
) -> Incumbent[ContinuousProblem]:
    """The space's coordinates, and these centers, are in the frame of `best` and stay as they are."""
    problem = ContinuousProblem(ContinuousSpace(space), best.problem.k, norm, UNCONSTRAINED).plain()
    effort = Effort(best.budget, int(best.random.integers(2**31)), best.jobs)
    return Incumbent(problem, best.eps, centers, effort)


def explore_on_samples(
    best: Incumbent[ContinuousProblem], budget: Budget, *, samples: int, patience: float
) -> None:
    """Moves are tried on a sample where a sum has many points, and only the best settles on all."""
    problem = best.problem
    norm = problem.norm
    size = tuning.SAMPLE + tuning.SAMPLE_PER_CENTER * problem.k
    if type(norm) is not Lp or problem.size < tuning.SAMPLED_FROM * size:
        explore(best, budget, patience)
        return
    weights = np.ones(problem.size) * norm.scale**norm.power
    for done in range(samples):
        # Points are drawn half by weight and half by cost, and weighted to make up for that.
        shares = problem.shares(problem.vector(best.centers))
        chances = (weights / weights.sum() + shares / shares.sum()) / 2
        if budget.spent or not np.isfinite(chances).all():
            return
        drawn = best.random.choice(problem.size, size, p=chances)
        factors = weights[drawn] / chances[drawn]
        factors = np.maximum(factors / factors.max(), tuning.LIGHTEST_SAMPLED)
        weighted = Lp(show_exponent(norm.z), weights=factors)
        sample = incumbent_on(
            best, EuclideanSpace(problem.coordinates[drawn]), weighted, best.centers
        )
        explore(sample, budget.part(1 / (samples - done + 1)), patience)
        best.offer(*settle(problem, sample.centers, budget, tuning.SMOOTH_EFFORT))
