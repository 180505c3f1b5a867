"""The local search with no table: swaps with a changing pool of likely centers."""

import numpy as np

from epas.certified import tuning
from epas.certified.costs import Costs
from epas.certified.gathering import Surroundings, distinct
from epas.certified.incumbent import Incumbent
from epas.certified.lists import CostLists
from epas.certified.solutions.images import weighted_sample
from epas.certified.solutions.local import LocalSearch
from epas.certified.solutions.pool_kernels import swap_in_pool
from epas.frame import LARGEST
from epas.neighbours import TwoNearest
from epas.norms import Lp
from epas.problem import FiniteProblem
from scatterdim.spaces import GraphSpace
from scatterdim.spaces.threshold import with_sides


class PoolSearch(LocalSearch):
    """`hints` are centers that the bound has found promising, the best first."""

    def __init__(self, best: Incumbent[FiniteProblem]) -> None:
        super().__init__(best)
        self.hints = np.zeros(0, np.int64)
        self.least_gain = max(tuning.LEAST_POOL_GAIN, tuning.POOL_GAIN_PER_EPS * float(best.eps))

    def _power(self, distances: np.ndarray) -> np.ndarray:
        return np.minimum(distances**self.z, LARGEST)

    def powers(self, rows: np.ndarray) -> np.ndarray:
        self.work += tuning.NEAREST_WORK * self.problem.size
        return self._power(self.problem.vector(self.problem.centers[rows]))

    def _column(self, point: int) -> np.ndarray:
        problem = self.problem
        (distances,) = problem.between([problem.points[point]], problem.centers)
        return self._power(np.minimum(distances, problem.ceilings[point]))

    def _descend(self, costs: Costs, rows: np.ndarray) -> None:
        nearest = self.problem.two_nearest(rows)
        total = costs.at(self._power(nearest.first)).sum()
        gain = total
        while gain > self.least_gain * total and not self.best.budget.spent:
            swapped = self._swapped(costs, rows, nearest)
            nearest = self.problem.two_nearest(swapped)
            gain = total - costs.at(self._power(nearest.first)).sum()
            if gain > 0:
                rows[:] = swapped
                total -= gain
            self.best.report()

    def _descend_by_value(self, rows: np.ndarray) -> None:
        """Swaps under the running average of the subgradients, which damps the zigzag."""
        trial = rows.copy()
        weights = np.zeros(self.problem.size)
        for done in range(1, tuning.AVERAGED_ROUNDS + 1):
            if self.best.budget.spent:
                return
            nearest = self.problem.two_nearest(trial)
            slopes = self.problem.slopes(self.linear.outer, self._power(nearest.first))
            weights += (slopes - weights) / done
            evened = weights + weights.mean() / done
            trial = self._swapped(Costs(evened), trial, nearest)
            if self.value(trial) < self.value(rows):
                rows[:] = trial

    def _swapped(self, costs: Costs, rows: np.ndarray, nearest: TwoNearest) -> np.ndarray:
        """The best that swaps reach in one pool. A center beyond a point's list counts as far."""
        reach = np.minimum(nearest.second * tuning.SWAP_REACH, self.problem.ceilings)
        surroundings = Surroundings(self.best, reach, self.z)
        pool = self._likely(costs, rows, nearest)
        pairs = max(tuning.SWAP_PAIRS, tuning.LEAST_SWAP_PAIRS_PER_POINT * len(reach))
        balls = surroundings.gathered(pool, pairs, at_least=len(rows) + 1)
        pool = pool[: len(balls.starts) - 1]
        costs.charge(balls)
        farthest = np.minimum(reach * tuning.UNLISTED_FACTOR, self.problem.ceilings)
        # No swap that leaves a point at twice the present total can gain, so more would only blur.
        prohibitive = 2 * costs.at(self._power(nearest.first)).sum()
        ceilings = np.minimum(costs.at(self._power(farthest)), prohibitive)
        lists = CostLists.of_balls(balls, np.arange(len(pool)), ceilings)
        chosen = swap_in_pool(balls, lists, len(rows))
        pair_work = tuning.LISTING_WORK + tuning.FINDING_WORK * self.problem.neighbours.pair_work
        self.work += int(pair_work * len(balls.values)) + 3 * tuning.NEAREST_WORK * len(reach)
        return pool[chosen]

    def _likely(self, costs: Costs, rows: np.ndarray, nearest: TwoNearest) -> np.ndarray:
        """These centers, those amid their clusters, and a mix of hints, near, dear and any points."""
        problem = self.problem
        random = self.random
        count = tuning.SWAP_POOL + tuning.SWAP_POOL_PER_CENTER * len(rows)
        by_cluster = np.lexsort((nearest.first, nearest.owners))
        sizes = np.bincount(nearest.owners, minlength=len(rows))
        clusters = random.choice(np.flatnonzero(sizes), count // 2)
        # Each doubling of the rank within a cluster is as likely as any other.
        ranks = ((sizes[clusters] + 1) ** random.random(len(clusters))).astype(int) - 1
        near = by_cluster[(np.cumsum(sizes) - sizes)[clusters] + ranks]
        shares = problem.shares(nearest.first)
        shares += shares.mean() or 1
        dear = random.choice(problem.size, count // 4, p=shares / shares.sum())
        # Weiszfeld's step: a point pulls with the slope of its cost, over its distance.
        floored = np.maximum(nearest.first, tuning.FIRST_FLOOR * nearest.first.mean())
        paid = costs.at(self._power(floored))
        pulls = (costs.at(self._power(floored * (1 + tuning.PULL_STEP))) - paid) / floored**2
        pulls *= nearest.first < problem.ceilings
        first = np.append(rows, problem.neighbours.amid(nearest.owners, pulls, tuning.AMID))
        drawn = [
            self.hints[:count],
            problem.neighbours.homes(np.concatenate([near, dear])),
            random.integers(len(problem.centers), size=count // 4),
        ]
        return distinct(np.append(first, random.permutation(np.concatenate(drawn))))


def start_from_sample(best: Incumbent[FiniteProblem]) -> None:
    """For a sum over many points, the long first descent is made on a sample of them.

    In a graph a search takes as long however few of the vertices are points.
    """
    problem = best.problem
    norm = problem.norm
    size = tuning.SAMPLE + tuning.SAMPLE_PER_CENTER * problem.k
    if problem.size < tuning.SAMPLED_FROM * size or isinstance(problem.finite, GraphSpace):
        return
    if type(norm) is not Lp or problem.outliers or not problem.connected:
        return
    drawn, weighted = weighted_sample(best, norm, size)
    space = with_sides(problem.finite, problem.points[drawn], problem.finite.centers)
    part = FiniteProblem(space, problem.k + len(problem.fixed), weighted, problem.constraints)
    sample = best.for_another(part.in_frame(problem.frame), best.centers)
    local = PoolSearch(sample)
    local.polish(local.current)
    best.offer(sample.centers)
