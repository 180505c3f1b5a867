"""Raising a node's bound with no table: ascend on a pool of centers, and let the others bid for it.

A pool flatters the bound, since a center outside may gain more than any inside. So after each
ascent a sample of all centers is priced, and the best of each region joins the pool. Only a pricing
of every center gives a bound.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from epas.certified import tuning
from epas.certified.bounds import kernels
from epas.certified.bounds.dual import CLOSED, FREE, OPEN, Dual, Pace, rounding_margin
from epas.certified.bounds.records import packed
from epas.certified.bounds.relaxations import Node, Relaxation
from epas.certified.bounds.rounds import Improve, Rounds
from epas.certified.gathering import Surroundings, distinct
from epas.certified.lists import CostLists
from epas.certified.solutions.pools import PoolSearch
from epas.frame import LARGEST
from epas.neighbours import Balls
from scatterdim.budget import interrupt
from scatterdim.jsonlike import JsonObject


class _Bids(NamedTuple):
    """For some centers, the gain of each and the point that adds most. `pairs` were looked at."""

    rows: np.ndarray
    gains: np.ndarray
    points: np.ndarray
    pairs: int


@dataclass
class _Priced:
    """A state of the node, and its bound over the centers `rows`. It holds for all, if `is_bound`."""

    node: Node
    dual: Dual
    rows: np.ndarray
    is_bound: bool
    check_seconds: float

    @property
    def value(self) -> float:
        return self.dual.value


class OnPools(Rounds):
    def __init__(self, relaxation: Relaxation, local: PoolSearch) -> None:
        super().__init__(relaxation)
        self.local = local
        self.problem = local.problem
        self.neighbours = local.problem.neighbours
        self.k = local.problem.k
        self.z = relaxation.z
        self._nearest = self.problem.two_nearest(local.current)
        count = len(self.problem.centers)
        wanted = tuning.POOL + tuning.POOL_PER_CENTER * self.k
        self._pool = self.best.random.permutation(count)[:wanted]
        self._regions = self.neighbours.two_nearest(self._pool[: wanted // 2]).owners
        # How far each reach could grow in the last round, and that as a share of a typical one.
        self._allowed_reach = np.full(self.problem.size, np.inf)
        self._growth = np.full(self.problem.size, tuning.FIRST_REACH_GROWTH)
        # By how much a sample's bound must pass the goal, for it to be worth confirming.
        self._caution = tuning.FIRST_CAUTION * (relaxation.aim - relaxation.goal)
        # No point's reach may pass this: its fixed center, or what the checker has the time for.
        self._farthest = self.problem.ceilings

    def header(self) -> JsonObject:
        return self.relaxation.header() | {"tiled": True}

    def start(self, root: Node) -> None:
        """Where the bound is tight, a point's reach lies between its two nearest centers."""
        first, second, _ = self._nearest
        first = np.minimum(first, self.problem.trimmed(first).max())
        beyond = np.minimum((second - first) / 2, tuning.FIRST_REACH * self._typical(first))
        self.relaxation.set_reach(root, np.minimum((first + beyond) ** self.z, LARGEST))
        some = self._pool[: tuning.PROBED_CENTERS]
        for _ in range(tuning.PROBES):
            reach = np.minimum(first + beyond, self._farthest)
            balls = Surroundings(self.best, reach, 1).gathered(some, tuning.POOL_PAIRS, at_least=1)
            pairs = np.diff(balls.starts).mean() * len(root.status)
            if not self._limit_reach(reach, self._check_seconds(root, pairs)):
                break

    def _typical(self, distances: np.ndarray) -> np.ndarray:
        """For each point, the mean over its cluster, and some share of the mean over all."""
        owners = self._nearest.owners
        means = np.bincount(owners, distances) / np.maximum(np.bincount(owners), 1)
        gaps = np.minimum(self._nearest.second, distances.max())
        return np.maximum(means[owners], tuning.LEAST_TYPICAL * gaps)

    def raise_bound(self, node: Node, improve: Improve) -> Dual | None:
        """`leader` is the most promising state so far, and `proved` the best that holds for all centers."""
        relaxation = self.relaxation
        pace = Pace(tuning.POOL_FIRST_STEP, tuning.POOL_BLEND)
        leader: _Priced | None = None
        proved: _Priced | None = None
        idle = 0
        for _ in range(tuning.POOL_ROUNDS if node.depth else tuning.ROOT_POOL_ROUNDS):
            if self._is_late(leader):
                break
            guess = self._ascend_in_pool(node, pace)
            priced = self._price(node, guess, self._sample(node))
            if priced is None:
                break
            if priced.value < relaxation.goal and not self._is_late(priced):
                with self.best.hurried(tuning.IMPROVING_SHARE):
                    improve(node, priced.dual)
            if priced.value >= relaxation.goal + self._caution and not priced.is_bound:
                priced = self._confirmed(priced)
            if priced.is_bound and (proved is None or priced.value > proved.value):
                proved = priced
            gained = priced.value - (leader.value if leader else -math.inf)
            idle = (
                0
                if gained > tuning.POOL_LEAST_GAIN * abs(relaxation.goal - priced.value)
                else idle + 1
            )
            leader = priced if leader is None or gained > 0 else leader
            relaxation.report(proved.value if proved else node.bound)
            if (proved and proved.value >= relaxation.goal) or self._is_settled(
                node, guess, leader, idle
            ):
                break
        return self._concluded(node, leader, proved)

    def _concluded(self, node: Node, leader: _Priced | None, proved: _Priced | None) -> Dual | None:
        if leader and (proved is None or proved.value < min(leader.value, self.relaxation.goal)):
            leader = self._in_full(leader)
            if proved is None or leader.value > proved.value:
                proved = leader
        if proved is None:
            return None
        node.multipliers = proved.node.multipliers
        node.mix = proved.node.mix
        self.check_seconds += proved.check_seconds
        return proved.dual

    def _confirmed(self, priced: _Priced) -> _Priced:
        """The root goes straight to the checker, once the neighbours of the best bidders fail to spoil it."""
        if priced.node.depth:
            return self._in_full(priced)
        rows = np.union1d(priced.rows, self._around_the_best(priced))
        closer = self._price(priced.node, priced.dual, rows) or priced
        if closer.is_bound or closer.value < self.relaxation.goal + self._caution:
            return replace(closer, check_seconds=priced.check_seconds)
        prices = packed(self.relaxation.prices(priced.node, priced.dual))
        level = self.best.worth(self.header() | {"nodes": [prices]}) ** self.z
        self._caution = max(self._caution, tuning.CAUTION * (closer.value - level))
        return replace(priced, dual=_without_rho(priced.dual, level), is_bound=True)

    def _around_the_best(self, priced: _Priced) -> np.ndarray:
        """The centers that the sample skipped, next to those that gain most."""
        count = tuning.BEST_BIDDERS + tuning.BEST_BIDDERS_PER_CENTER * self.k
        best = np.argsort(priced.dual.rho)[:count]
        each = int(tuning.SKIPPED_AROUND * len(priced.dual.rho) / len(priced.rows))
        reach = np.maximum(self.relaxation.reach(priced.node) ** (1 / self.z), self._nearest.first)
        balls = Surroundings(self.best, reach, 1).gathered(best, tuning.POOL_PAIRS, at_least=1)
        spans = (slice(*ends) for ends in pairwise(balls.starts))
        points = [balls.points[span][np.argsort(balls.values[span])[:each]] for span in spans]
        return self.neighbours.homes(np.concatenate(points).astype(int))

    def _in_full(self, priced: _Priced) -> _Priced:
        """Priced for all centers. Without the time for that, the checker will tell what it is worth."""
        needed = self.check_seconds + (1 + tuning.PRICING_PER_CHECK) * priced.check_seconds
        everyone = np.flatnonzero(priced.node.status != CLOSED)
        if self.best.budget.remaining >= needed and (
            full := self._price(priced.node, priced.dual, everyone)
        ):
            return full
        return replace(priced, dual=_without_rho(priced.dual, priced.value - self._caution))

    def _is_settled(self, node: Node, guess: Dual, leader: _Priced, idle: int) -> bool:
        """Is the bound so close to what the pool allows that only a branch will help?"""
        missing = self.relaxation.goal - guess.value
        flattery = guess.value - leader.value
        patience = tuning.POOL_PATIENCE if node.depth else tuning.ROOT_POOL_PATIENCE
        return idle >= patience or (idle > 0 and flattery < tuning.SETTLED_FLATTERY * missing)

    def _check_seconds(self, node: Node, pairs: float) -> float:
        everything = self.problem.size * int((node.status != CLOSED).sum())
        near = self.neighbours.check_near * pairs + self.neighbours.check_any * everything
        return near + tuning.CHECK_SECONDS_PER_POINT * self.problem.size

    def _is_late(self, leader: _Priced | None) -> bool:
        """Is there just the time left for the checker?"""
        needed = self.check_seconds + (leader.check_seconds if leader else 0)
        return self.best.budget.spent or self.best.budget.remaining < needed

    def _limit_reach(self, reach: np.ndarray, needed: float) -> bool:
        """Where checking would take too long, shorten every reach. The bound falls more slowly."""
        fixed = tuning.CHECK_SECONDS_PER_POINT * self.problem.size
        allowed = max(tuning.CHECK_SHARE * self.best.budget.remaining - fixed, fixed / 2)
        needed -= fixed
        if needed <= allowed:
            return False
        self._farthest = reach * tuning.REACH_ROOM * math.sqrt(allowed / needed)
        return True

    def _ascend_in_pool(self, node: Node, pace: Pace) -> Dual:
        """A reach may grow by some share at a time, which keeps the lists short and the ascent calm."""
        relaxation = self.relaxation
        reach = np.minimum(relaxation.reach(node) ** (1 / self.z), self._farthest)
        held_back = reach >= self._allowed_reach * (1 - tuning.CLOSED_GAP)
        self._growth = np.clip(self._growth * np.where(held_back, 2, 1 / 2), *tuning.REACH_GROWTH)
        reach = np.minimum(reach + self._growth * self._typical(reach), self._farthest)
        self._allowed_reach = reach
        allowed = node.status != CLOSED
        needed = np.flatnonzero(node.status == OPEN)
        ours = self.local.current
        spare = np.flatnonzero(allowed)[: self.k + 1]
        pool = distinct(np.concatenate([needed, ours, self._pool, spare]))
        pool = pool[allowed[pool]]
        pairs = max(tuning.POOL_PAIRS, tuning.LEAST_POOL_PAIRS_PER_POINT * len(reach))
        balls = Surroundings(self.best, reach, self.z).gathered(pool, pairs, at_least=2 * self.k)
        self._pool = pool[: len(balls.starts) - 1]
        relaxation.lists = CostLists.of_balls(balls, self._pool, np.minimum(reach**self.z, LARGEST))
        relaxation.lists.sort()
        relaxation.listed = np.zeros(len(allowed), bool)
        relaxation.listed[self._pool] = True
        pace.step = max(pace.step, tuning.POOL_LEAST_STEP)
        seconds = tuning.ROUND_SHARE * self.best.budget.remaining
        affordable = seconds / tuning.STEP_SECONDS_PER_PAIR / (len(balls.values) + 1)
        steps = int(min(max(affordable, tuning.LEAST_POOL_STEPS), tuning.POOL_STEPS))
        return relaxation.ascend(node, pace, steps, fresh=True)

    def _sample(self, node: Node) -> np.ndarray:
        """The pool, and as many others as take about the time of an ascent."""
        allowed = np.flatnonzero(node.status != CLOSED)
        count = int(len(self._pool) * tuning.SAMPLE_PER_POOL / self.neighbours.pair_work)
        if 2 * count >= len(allowed):
            return allowed
        return np.union1d(self._pool, self.best.random.choice(allowed, count))

    def _price(self, node: Node, guess: Dual, rows: np.ndarray) -> _Priced | None:
        """None if it is interrupted. The best bidders join the pool."""
        bids = self._bids(node, guess.multipliers, rows)
        if bids is None:
            return None
        rho = np.zeros(len(node.status))
        rho[rows] = -bids.gains
        opened = node.status == OPEN
        free = np.sort(rho[node.status == FREE])[: self.k - opened.sum()]
        gains = -float(free.sum() + rho[opened].sum())
        paid = np.sort(guess.multipliers)[: self.problem.size - self.problem.outliers]
        value = float(paid.sum()) - gains + self.relaxation.constant(node)
        value -= tuning.TILED_MARGINS * rounding_margin(guess.multipliers, gains)
        self._renew_pool(bids, guess.usage)
        allowed = int((node.status != CLOSED).sum())
        dual = Dual(value, guess.multipliers, rho, guess.usage)
        seconds = self._check_seconds(node, bids.pairs * allowed / len(rows))
        return _Priced(replace(node), dual, rows, len(rows) == allowed, seconds)

    def _bids(self, node: Node, multipliers: np.ndarray, rows: np.ndarray) -> _Bids | None:
        costs = self.relaxation.costs(node)
        reach = np.where(multipliers > 0, self.relaxation.reach(node), 0) ** (1 / self.z)

        def bid(batches: Iterator[Balls]) -> tuple[np.ndarray, int]:
            found = [np.zeros((0, 2))]
            pairs = 0
            for balls in batches:
                if interrupt.is_set():
                    break
                costs.charge(balls)
                found.append(kernels.gains_in(balls, multipliers))
                pairs += len(balls.values)
            return np.concatenate(found), pairs

        shares = Surroundings(self.best, reach, self.z).each(bid, rows)
        gains, points = np.concatenate([found for found, _ in shares]).T
        if len(gains) < len(rows):
            return None
        pairs = sum(count for _, count in shares)
        self.relaxation.ascent.work += int(tuning.FINDING_WORK * self.neighbours.pair_work * pairs)
        return _Bids(rows, gains, points.astype(int), pairs)

    def _renew_pool(self, bids: _Bids, usage: np.ndarray) -> None:
        """The centers in use, the best of all, the best of each region, and the best of the old pool."""
        order = np.argsort(-bids.gains)
        ranked = bids.rows[order]
        is_old = np.isin(ranked, self._pool)
        new = order[~is_old]
        firsts = np.unique(self._regions[bids.points[new]], return_index=True)[1]
        leaders = bids.rows[new[np.sort(firsts)]]
        room = tuning.POOL + tuning.POOL_PER_CENTER * self.k
        used = np.argsort(-usage)[: min(room // 3, int((usage > tuning.POOL_USAGE).sum()))]
        parts = [used, ranked[: self.k], leaders[: room // 3], ranked[is_old]]
        self._pool = distinct(np.concatenate(parts))[:room]
        self.local.hints = self._pool


def _without_rho(dual: Dual, value: float) -> Dual:
    """With this value, and with no grounds for fixing any center."""
    return replace(dual, value=value, rho=np.zeros(len(dual.rho)))
