"""Multipliers for the Lagrangian bound in low dimension, by generating candidate centers.

With prices λ, a place gains Σ max(0, λ(p) − cost(p)), and no k centers cost less than Σλ − k·(the
largest gain). The ascent sees only a pool of places, so places that gain more are sought by
climbing and added. Its bound is a guess until the box search has confirmed the largest gain.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from epas.certified import tuning
from epas.certified.bounds.atoms import Atoms, per_unit
from epas.certified.bounds.boxes import largest_gain
from epas.certified.bounds.dual import FREE, Ascent, Dual, Pace
from epas.certified.bounds.records import Bound, pack_floats
from epas.certified.costs import Costs
from epas.certified.incumbent import Incumbent
from epas.certified.lists import CostLists
from epas.certified.minorants import Linearised, is_sum
from epas.certified.solutions.reweight import settle
from epas.frame import LARGEST
from epas.problem import ContinuousProblem
from epas.referee import NO_PROOF, ProofRecord
from scatterdim import limits
from scatterdim.compiled import kernel

# A climb ends after this many steps, or when it gains less than this share.
CLIMBING_STEPS = 30
LEAST_CLIMB = 1e-7
# The gain to confirm lies this share below what the goal allows, or above a gain that was seen.
ROOM_BELOW_GOAL = 1e-6
ROOM_ABOVE_SEEN = 1e-3


@kernel
def _climb(
    points: np.ndarray, weights: np.ndarray, z: float, multipliers: np.ndarray, places: np.ndarray
) -> np.ndarray:
    """Move each place uphill in gain, to the center of the points that it attracts. Returns the gains."""
    dimension = points.shape[1]
    gains = np.zeros(len(places))
    here = np.empty(dimension)
    shift = np.empty(dimension)
    for i in range(len(places)):
        for axis in range(dimension):
            here[axis] = places[i, axis]
        for _ in range(CLIMBING_STEPS):
            gain = 0.0
            mass = 0.0
            shift[:] = 0.0
            for p in range(len(points)):
                square = 0.0
                for axis in range(dimension):
                    square += (points[p, axis] - here[axis]) ** 2
                cost = weights[p] * (square if z == 2 else square ** (z / 2))
                if cost < multipliers[p]:
                    gain += multipliers[p] - cost
                    pull = cost / square if square > 0 else weights[p] * (z == 2)
                    mass += pull
                    for axis in range(dimension):
                        shift[axis] += pull * (points[p, axis] - here[axis])
            if gain <= gains[i] * (1 + LEAST_CLIMB):
                break
            gains[i] = gain
            for axis in range(dimension):
                places[i, axis] = here[axis]
                here[axis] += shift[axis] / mass / max(1.0, z - 1) if mass > 0 else 0.0
    return gains


class _Guess(NamedTuple):
    """Prices, the largest gain that was seen under them, and the level that they would prove."""

    mix: np.ndarray
    multipliers: np.ndarray
    gain: float
    level: float


class Spatial:
    def __init__(self, best: Incumbent[ContinuousProblem]) -> None:
        self.best = best
        self.problem = problem = best.problem
        self.k = problem.k
        linear = Linearised(problem.norm)
        self.z = linear.z
        rows = problem.coordinates
        self.origin = (rows.min(axis=0) + rows.max(axis=0)) / 2
        self.points = rows - self.origin
        # The multipliers, per unit of weight.
        self.unit = np.minimum(problem.vector(best.centers) ** self.z, LARGEST)
        self.atoms = Atoms(linear, self.unit)
        self.mix = np.ones(1)
        self.pace = Pace(tuning.SPATIAL_FIRST_STEP, tuning.LAST_BLEND)
        affordable = min(tuning.SPATIAL_POOL, tuning.SPATIAL_POOL_CELLS // problem.size)
        self.room = max(4 * self.k, affordable)
        self.pool = np.vstack([best.centers - self.origin, self._some_points(self.room // 3)])
        self.bound = Bound(NO_PROOF, 0.0)

    def _some_points(self, count: int) -> np.ndarray:
        return self.points[self.best.random.permutation(len(self.points))[:count]]

    def run(self) -> Bound:
        """Ascend on the pool, add the centers that gain most, and confirm by boxes when it matters."""
        best = self.best
        # The best guess that is not yet confirmed, and the highest level still believed.
        leader = None
        highest = -math.inf
        idle = rounds = 0
        while idle < tuning.SPATIAL_PATIENCE and self.bound.value < best.target:
            if best.budget.spent:
                break
            rounds += 1
            goal = best.target**self.z
            table = np.minimum(cdist(self.pool, self.points) ** self.z, LARGEST)
            dual = self._ascend(table, goal)
            guess = self._refresh_pool(dual)
            gained = guess.level > highest + tuning.SPATIAL_GAIN * abs(goal - guess.level)
            idle = 0 if gained else idle + 1
            if guess.level > highest:
                highest = guess.level
                leader = guess
            if guess.level > goal:
                allowed = (float(dual.multipliers.sum()) - goal) / self.k
                self._confirm(guess, allowed * (1 - ROOM_BELOW_GOAL))
                highest = min(highest, self.bound.value**self.z)
            elif leader and self._is_time_to_confirm(rounds, idle):
                self._confirm(
                    leader, leader.gain + tuning.CONFIRM_SLACK * (goal - highest) / self.k
                )
                leader = None
            if not is_sum(self.problem.norm):
                costs = _fractional_costs(table, dual.usage)
                self.mix = self.atoms.shifted(self.mix, costs, 1 / math.sqrt(rounds))
            best.report(self.bound.value)
        return self.bound

    def _is_time_to_confirm(self, rounds: int, idle: int) -> bool:
        budget = self.best.budget
        ending = budget.remaining < tuning.CONFIRM_WHEN_LEFT * budget.elapsed
        return ending or idle == tuning.SPATIAL_PATIENCE or rounds % tuning.CONFIRM_EVERY == 0

    def _ascend(self, table: np.ndarray, goal: float) -> Dual:
        """The pool flatters the bound, so the ascent goes on well past the goal."""
        weights = self.atoms.weights(self.mix)
        lists = CostLists.of(table)
        ascent = Ascent(self.k, repeats=True)
        ascent.load(lists, Costs(weights), np.full(len(table), FREE, np.int8))
        self.pace.step = max(self.pace.step, tuning.SPATIAL_LEAST_STEP)
        level = self.best.value**self.z
        dual = ascent.run(
            self.unit * weights,
            self.pace,
            enough=(goal + 2 * level) / 3,
            aim=tuning.SPATIAL_AIM * level,
            steps=tuning.SPATIAL_STEPS,
        )
        self.unit = per_unit(dual.multipliers, weights, self.unit)
        return dual

    def _refresh_pool(self, dual: Dual) -> _Guess:
        """Try the fractional solution's centers, and climb from the best places and from some points."""
        best = self.best
        picked = best.random.choice(len(dual.usage), self.k, p=dual.usage / dual.usage.sum())
        best.offer(*settle(self.problem, self.pool[picked] + self.origin, best.budget))
        ranked = self.pool[np.argsort(dual.rho)]
        places = np.vstack([ranked[: self.room // 8], self._some_points(self.room // 8)])
        weights = self.atoms.weights(self.mix)
        gains = _climb(self.points, weights, self.z, dual.multipliers, places)
        in_pool = -dual.rho.min()
        fresh = np.unique(places[gains > in_pool * tuning.JOINING_GAIN], axis=0)
        kept = ranked[: self.room - len(fresh)]
        self.pool = np.unique(np.vstack([fresh, kept, best.centers - self.origin]), axis=0)
        gain = float(max(gains.max(), in_pool))
        level = float(dual.multipliers.sum()) - self.k * gain
        return _Guess(self.mix, dual.multipliers, gain, level)

    def _confirm(self, guess: _Guess, enough: float, *, retry: bool = True) -> None:
        """Bound the largest gain by boxes, trying for `enough`, and keep the proof if it is the best."""
        weights = self.atoms.weights(guess.mix)
        multipliers = guess.multipliers
        enough = max(enough, 0.0)
        seconds = min(self.best.budget.remaining * tuning.BOX_SHARE, tuning.BOX_SECONDS)
        most = int(min(limits.BOX_WORK, tuning.BOX_WORK_PER_SECOND * seconds))
        work = tuning.FIRST_BOX_WORK
        while True:
            gain, worst = largest_gain(self.points, weights, self.z, multipliers, enough, work)
            # A place that gains more than enough shows that no finer boxes will do.
            reached = _climb(self.points, weights, self.z, multipliers, worst).max(initial=0)
            if not (reached <= enough < gain and work < most):
                break
            work = min(tuning.BOX_WORK_GROWTH * work, most)
        self.pool = np.vstack([self.pool, worst])
        if reached > enough and retry:
            self._confirm(guess, reached * (1 + ROOM_ABOVE_SEEN), retry=False)
        value = max(float(multipliers.sum()) - self.k * gain, 0) ** (1 / self.z)
        if value > self.bound.value and gain <= LARGEST:
            proof: ProofRecord = {
                "type": "spatial",
                "anchors": self.atoms.to_json(),
                "mix": pack_floats(guess.mix),
                "multipliers": pack_floats(multipliers),
                "gain": gain,
                "work": work,
            }
            self.bound = Bound(proof, value)


def _fractional_costs(table: np.ndarray, usage: np.ndarray) -> np.ndarray:
    """Each point's cost, when it is served from its nearest fractional centers."""
    order = np.argsort(table, axis=0)
    served = np.minimum(np.cumsum(usage[order], axis=0), 1)
    shares = np.diff(served, axis=0, prepend=0)
    return (shares * np.take_along_axis(table, order, axis=0)).sum(axis=0)
