"""Multipliers for one node, by generating candidate centers.

With prices λ, no centers cost less than Σλ, less the largest gain in its region for each center.
The ascent sees only a pool of places, so places that gain more are sought by climbing and added.
Its bound is a guess until the box search has confirmed the largest gains.
"""

import math

import numpy as np
from scipy.spatial.distance import cdist

from epas.certified import tuning
from epas.certified.bounds.atoms import Atoms, per_unit
from epas.certified.bounds.dual import FREE, Ascent, Dual, Pace
from epas.certified.bounds.spatial.confirming import Confirmed, confirm
from epas.certified.bounds.spatial.gains import Market, Region, climb
from epas.certified.bounds.spatial.search import Guess, Search
from epas.certified.costs import Costs, Curve
from epas.certified.incumbent import Incumbent
from epas.certified.lists import CostLists
from epas.certified.minorants import Linearised, is_sum, priorities_of
from epas.certified.solutions.reweight import settle
from epas.frame import LARGEST
from epas.problem import ContinuousProblem

# The gain to confirm lies this share below what the goal allows.
ROOM_BELOW_GOAL = 1e-6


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
        wanted = tuning.SPATIAL_POOL if is_root else tuning.NODE_SPATIAL_POOL
        room = max(4 * self.k, min(wanted, tuning.SPATIAL_POOL_CELLS // len(self.points)))
        delay = 0 if is_root else tuning.NODE_MIX_DELAY
        patience = tuning.SPATIAL_PATIENCE if is_thorough else tuning.NODE_SPATIAL_PATIENCE
        pace = Pace(tuning.SPATIAL_FIRST_STEP, tuning.LAST_BLEND)
        confirmed = Confirmed(0.0, {}, 0)
        # The best guess that is not yet confirmed, and the highest level still believed.
        leader = None
        highest = -math.inf
        idle = rounds = 0
        while idle < patience and confirmed.level < goal and not budget.spent:
            rounds += 1
            pools = self._pools(search, room)
            dual, market = self._ascend(search, pools, pace, goal, aim)
            guess = self._refresh_pool(search, market, pools, dual, room)
            self._shift_mix(search, np.vstack(pools), dual.usage, 1 / math.sqrt(rounds + delay))
            gained = guess.level > highest + tuning.SPATIAL_GAIN * abs(goal - guess.level)
            idle = 0 if gained else idle + 1
            if guess.level > highest:
                highest = guess.level
                leader = guess
            is_late = budget.remaining < tuning.CONFIRM_WHEN_LEFT * budget.elapsed
            ending = idle == patience or is_late
            if guess.level > goal:
                found = confirm(search, guess, (guess.level - goal) * (1 - ROOM_BELOW_GOAL), budget)
                highest = min(highest, max(found.level, confirmed.level))
            elif leader and (ending or rounds % tuning.CONFIRM_EVERY == 0):
                found = confirm(search, leader, tuning.CONFIRM_SLACK * (goal - highest), budget)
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

    def _pools(self, search: Search, room: int) -> list[np.ndarray]:
        """For each region, the known places in it and some new ones."""
        known = np.vstack([search.pool, self.best.centers - self.origin])
        pools = []
        for region in search.regions:
            new = self._some_points(region, room // tuning.POOL_PER_NEW_PLACE + 1)
            pools.append(np.unique(np.vstack([known[region.holds(known)], new]), axis=0))
        return pools

    def _table(self, places: np.ndarray) -> np.ndarray:
        return np.minimum(cdist(places, self.points) ** self.z, LARGEST)

    def _ascend(
        self, search: Search, pools: list[np.ndarray], pace: Pace, goal: float, aim: float
    ) -> tuple[Dual, Market]:
        """The pool flatters the bound, so the ascent goes on well past the goal."""
        costs = Costs(self._weights(search))
        if search.hinge is not None:
            costs = costs._replace(curve=Curve.of(np.array([0, search.hinge]), np.array([0, 1])))
        sizes = [len(pool) for pool in pools]
        ascent = Ascent(self.k)
        lists = CostLists.of(self._table(np.vstack(pools)))
        ascent.load(lists, costs, np.full(sum(sizes), FREE, np.int8))
        ascent.take_by_region(sizes, [region.centers for region in search.regions])
        pace.step = max(pace.step, tuning.SPATIAL_LEAST_STEP)
        dual = ascent.run(
            search.unit * costs.factors,
            pace,
            enough=(goal + 2 * aim) / 3,
            aim=aim + tuning.SPATIAL_AIM * self.best.value**self.z,
            steps=tuning.SPATIAL_STEPS,
        )
        search.unit = per_unit(dual.multipliers, costs.factors, search.unit)
        return dual, Market(
            self.points, costs.factors, self.z, search.hinge or 0.0, dual.multipliers
        )

    def _shift_mix(self, search: Search, pool: np.ndarray, usage: np.ndarray, rate: float) -> None:
        if search.hinge is None and not is_sum(self.problem.norm):
            costs = _fractional_costs(self._table(pool[usage > 0]), usage[usage > 0])
            search.mix = self.atoms.shifted(search.mix, costs, rate)

    def _refresh_pool(
        self, search: Search, market: Market, pools: list[np.ndarray], dual: Dual, room: int
    ) -> Guess:
        """Climb from each region's best places and from some of its points."""
        ends = np.cumsum([len(part) for part in pools])[:-1]
        search.remember(pools, np.split(dual.usage, ends))
        kept = []
        gains = []
        for region, pool, rho in zip(search.regions, pools, np.split(dual.rho, ends), strict=True):
            climbers = room * region.centers // self.k // tuning.POOL_PER_NEW_PLACE + 1
            share = climbers * tuning.POOL_PER_NEW_PLACE
            ranked = pool[np.argsort(rho)]
            places = np.vstack([ranked[:climbers], self._some_points(region, climbers)])
            reached = climb(market, region, places)
            fresh = np.unique(places[reached > -rho.min() * tuning.JOINING_GAIN], axis=0)
            kept += [fresh, ranked[: share - len(fresh)]]
            gains.append(max(reached.max(), -rho.min()))
        search.pool = np.vstack(kept)
        return Guess(search.mix, market, np.array(gains), search.level(market, gains))

    def round_off(self, search: Search) -> None:
        """Settle from centers drawn from the fractional solution."""
        random = self.best.random
        parts = zip(search.regions, search.used, search.usage, strict=True)
        drawn = [
            random.choice(pool, region.centers, p=usage / usage.sum())
            for region, pool, usage in parts
        ]
        self.best.offer(*settle(self.problem, np.vstack(drawn) + self.origin, self.best.budget))


def _fractional_costs(table: np.ndarray, usage: np.ndarray) -> np.ndarray:
    """Each point's cost, when it is served from its nearest fractional centers."""
    order = np.argsort(table, axis=0)
    served = np.minimum(np.cumsum(usage[order], axis=0), 1)
    shares = np.diff(served, axis=0, prepend=0)
    return (shares * np.take_along_axis(table, order, axis=0)).sum(axis=0)
