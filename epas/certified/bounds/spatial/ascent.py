"""Multipliers for one node, by generating candidate centers.

With prices λ, no centers cost less than Σλ, less the largest gain in its region for each center.
The ascent sees only a pool of places, so places that gain more are sought by climbing and added.
Its bound is a guess until the box search has confirmed the largest gains.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from epas.certified import tuning
from epas.certified.bounds.atoms import Atoms, per_unit
from epas.certified.bounds.dual import FREE, Ascent, Dual, Pace
from epas.certified.bounds.spatial.boxes import largest_gain
from epas.certified.bounds.spatial.gains import Market, Region, climb
from epas.certified.costs import STRAIGHT, Costs, Curve
from epas.certified.incumbent import Incumbent
from epas.certified.lists import CostLists
from epas.certified.minorants import Linearised, is_sum, priorities_of
from epas.certified.solutions.reweight import settle
from epas.frame import LARGEST
from epas.problem import ContinuousProblem
from scatterdim import limits
from scatterdim.jsonlike import JsonObject

# The gain to confirm lies this share below what the goal allows, or above a gain that was seen.
ROOM_BELOW_GOAL = 1e-6
ROOM_ABOVE_SEEN = 1e-3
# A place that is used less than this is not used.
NEGLIGIBLE = 1e-4


@dataclass
class Search:
    """Where the ascent stands. `unit` is the multipliers per unit of weight.

    Without a `hinge`, the costs are those of the `mix`. `usage` is the fractional solution on `used`.
    """

    regions: tuple[Region, ...]
    pool: np.ndarray
    unit: np.ndarray
    mix: np.ndarray
    hinge: float | None = None
    used: list[np.ndarray] = field(default_factory=list)
    usage: list[np.ndarray] = field(default_factory=list)

    def remember(self, pools: list[np.ndarray], usage: list[np.ndarray]) -> None:
        """Under a shifting mix the solutions take turns, so it is their running average that counts."""
        if self.used:
            kept = tuning.USAGE_MEMORY
            pools = [np.vstack(pair) for pair in zip(self.used, pools, strict=True)]
            usage = [
                np.append(kept * old, (1 - kept) * new)
                for old, new in zip(self.usage, usage, strict=True)
            ]
        self.used = [pool[part > NEGLIGIBLE] for pool, part in zip(pools, usage, strict=True)]
        self.usage = [part[part > NEGLIGIBLE] for part in usage]


class Confirmed(NamedTuple):
    """A bound on the sum of the costs, what the certificate says of it, and the checker's work."""

    level: float
    record: JsonObject
    work: int


class _Guess(NamedTuple):
    """Prices, each region's largest gain that was seen, and the level that they would prove."""

    mix: np.ndarray
    market: Market
    gains: np.ndarray
    level: float


class SpatialAscent:
    def __init__(self, best: Incumbent[ContinuousProblem]) -> None:
        self.best = best
        self.problem = problem = best.problem
        self.k = problem.k
        linear = Linearised(problem.norm)
        self.z = linear.z
        rows = problem.coordinates
        self.origin = (rows.min(axis=0) + rows.max(axis=0)) / 2
        self.points = rows - self.origin
        self.first_unit = np.minimum(problem.vector(best.centers) ** self.z, LARGEST)
        self.atoms = Atoms(linear, self.first_unit)

    def raised(
        self, search: Search, goal: float, aim: float, *, is_thorough: bool
    ) -> Confirmed | None:
        """Ascend on the pool, add the centers that gain most, and confirm by boxes when it matters."""
        budget = self.best.budget
        is_root = is_thorough and len(search.regions) == 1 and search.hinge is None
        affordable = min(
            tuning.SPATIAL_POOL if is_root else tuning.NODE_SPATIAL_POOL,
            tuning.SPATIAL_POOL_CELLS // len(self.points),
        )
        room = max(4 * self.k, affordable)
        patience = tuning.SPATIAL_PATIENCE if is_thorough else tuning.NODE_SPATIAL_PATIENCE
        pace = Pace(tuning.SPATIAL_FIRST_STEP, tuning.LAST_BLEND)
        confirmed = Confirmed(0.0, {}, 0)
        # The best guess that is not yet confirmed, and the highest level still believed.
        leader = None
        highest = -math.inf
        idle = rounds = 0
        while idle < patience and confirmed.level < goal and not budget.spent:
            rounds += 1
            guess = self._round(
                search, pace, goal, aim, room, rounds + (not is_root) * tuning.NODE_MIX_DELAY
            )
            gained = guess.level > highest + tuning.SPATIAL_GAIN * abs(goal - guess.level)
            idle = 0 if gained else idle + 1
            if guess.level > highest:
                highest = guess.level
                leader = guess
            ending = (
                idle == patience or budget.remaining < tuning.CONFIRM_WHEN_LEFT * budget.elapsed
            )
            if guess.level > goal:
                found = self._confirm(search, guess, (guess.level - goal) * (1 - ROOM_BELOW_GOAL))
                highest = min(highest, max(found.level, confirmed.level))
            elif leader and (ending or rounds % tuning.CONFIRM_EVERY == 0):
                found = self._confirm(search, leader, tuning.CONFIRM_SLACK * (goal - highest))
                leader = None
            else:
                continue
            confirmed = max(confirmed, found, key=lambda known: known.level)
        return confirmed if confirmed.record else None

    def _weights(self, search: Search) -> np.ndarray:
        if search.hinge is None:
            return self.atoms.weights(search.mix)
        return np.ones(len(self.points)) * priorities_of(self.problem.norm)

    def _some_points(self, region: Region, count: int) -> np.ndarray:
        """Points of the region or, for those outside, their nearest places in it."""
        order = self.best.random.permutation(len(self.points))
        order = order[np.argsort(~region.holds(self.points[order]), kind="stable")]
        return np.clip(self.points[order[:count]], region.low, region.high)

    def _round(
        self, search: Search, pace: Pace, goal: float, aim: float, room: int, number: int
    ) -> _Guess:
        """The pool flatters the bound, so the ascent goes on well past the goal."""
        known = np.vstack([search.pool, self.best.centers - self.origin])
        pools = [
            np.unique(
                np.vstack([known[region.holds(known)], self._some_points(region, room // 8 + 1)]),
                axis=0,
            )
            for region in search.regions
        ]
        pool = np.vstack(pools)
        weights = self._weights(search)
        table = np.minimum(cdist(pool, self.points) ** self.z, LARGEST)
        hinged = (
            STRAIGHT
            if search.hinge is None
            else Curve.of(np.array([0, search.hinge]), np.array([0, 1]))
        )
        ascent = Ascent(self.k)
        ascent.load(CostLists.of(table), Costs(weights, hinged), np.full(len(table), FREE, np.int8))
        ascent.take_by_region(
            [len(part) for part in pools], [region.centers for region in search.regions]
        )
        pace.step = max(pace.step, tuning.SPATIAL_LEAST_STEP)
        steps = tuning.SPATIAL_STEPS
        dual = ascent.run(
            search.unit * weights,
            pace,
            enough=(goal + 2 * aim) / 3,
            aim=aim + tuning.SPATIAL_AIM * self.best.value**self.z,
            steps=steps,
        )
        search.unit = per_unit(dual.multipliers, weights, search.unit)
        market = Market(self.points, weights, self.z, search.hinge or 0.0, dual.multipliers)
        guess = self._refresh_pool(search, market, pools, dual, room)
        if search.hinge is None and not is_sum(self.problem.norm):
            costs = _fractional_costs(table, dual.usage)
            search.mix = self.atoms.shifted(search.mix, costs, 1 / math.sqrt(number))
        return guess

    def _refresh_pool(
        self, search: Search, market: Market, pools: list[np.ndarray], dual: Dual, room: int
    ) -> _Guess:
        """Climb from each region's best places and from some of its points."""
        ends = np.cumsum([len(part) for part in pools])[:-1]
        search.remember(pools, np.split(dual.usage, ends))
        kept = []
        gains = []
        for region, pool, rho in zip(search.regions, pools, np.split(dual.rho, ends), strict=True):
            share = room * region.centers // self.k + 8
            ranked = pool[np.argsort(rho)]
            places = np.vstack([ranked[: share // 8], self._some_points(region, share // 8)])
            reached = climb(market, region, places)
            fresh = np.unique(places[reached > -rho.min() * tuning.JOINING_GAIN], axis=0)
            kept += [fresh, ranked[: share - len(fresh)]]
            gains.append(max(reached.max(), -rho.min()))
        search.pool = np.vstack(kept)
        return _Guess(search.mix, market, np.array(gains), _level(search, market, gains))

    def round_off(self, search: Search) -> None:
        """Settle from centers drawn from the fractional solution."""
        random = self.best.random
        parts = zip(search.regions, search.used, search.usage, strict=True)
        drawn = [
            random.choice(pool, region.centers, p=usage / usage.sum())
            for region, pool, usage in parts
        ]
        self.best.offer(*settle(self.problem, np.vstack(drawn) + self.origin, self.best.budget))

    def _confirm(self, search: Search, guess: _Guess, slack: float) -> Confirmed:
        """Bound the largest gains by boxes, giving up no more than this much in all if that can be."""
        seconds = min(self.best.budget.remaining * tuning.BOX_SHARE, tuning.BOX_SECONDS)
        most = int(min(limits.BOX_WORK, tuning.BOX_WORK_PER_SECOND * seconds / len(search.regions)))
        gains = []
        works = []
        for region, seen in zip(search.regions, guess.gains, strict=True):
            enough = max(seen + slack / self.k, 0.0)
            gain, work, reached = self._by_boxes(search, guess.market, region, enough, most)
            if reached > enough:
                enough = reached + max(slack / self.k, ROOM_ABOVE_SEEN * reached)
                gain, work, _ = self._by_boxes(search, guess.market, region, enough, most)
            gains.append(min(gain, LARGEST))
            works.append(work)
        # The checker reckons with both halves of each box, before it drops those outside the region.
        allowed = min(2 * max(works), limits.BOX_WORK)
        record: JsonObject = {
            "multipliers": guess.market.multipliers,
            "gains": gains,
            "work": allowed,
        }
        if search.hinge is None:
            record["mix"] = guess.mix
        return Confirmed(_level(search, guess.market, gains), record, sum(works))

    def _by_boxes(
        self, search: Search, market: Market, region: Region, enough: float, most: int
    ) -> tuple[float, int, float]:
        """A bound on the gain, the work that it took, and the most that some place is seen to gain."""
        work = tuning.FIRST_BOX_WORK
        while True:
            gain, worst, done = largest_gain(market, region, enough, work)
            # A place that gains more than enough shows that no finer boxes will do.
            reached = climb(market, region, worst).max(initial=0)
            if not (reached <= enough < gain and work < most):
                break
            work = min(tuning.BOX_WORK_GROWTH * work, most)
        search.pool = np.vstack([search.pool, worst])
        return gain, done, float(reached)


def _level(search: Search, market: Market, gains: list[float]) -> float:
    counts = [region.centers for region in search.regions]
    return float(market.multipliers.sum() - np.dot(counts, gains))


def _fractional_costs(table: np.ndarray, usage: np.ndarray) -> np.ndarray:
    """Each point's cost, when it is served from its nearest fractional centers."""
    used = usage > 0
    table = table[used]
    order = np.argsort(table, axis=0)
    served = np.minimum(np.cumsum(usage[used][order], axis=0), 1)
    shares = np.diff(served, axis=0, prepend=0)
    return (shares * np.take_along_axis(table, order, axis=0)).sum(axis=0)
