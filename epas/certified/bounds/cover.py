"""Finite k-center as a sequence of covering problems.

For a radius, a local search looks for k centers that cover every point, and the tree on centers
tries to prove that any k leave one uncovered. Whichever succeeds moves one end of the interval.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from epas.certified import tuning
from epas.certified.bounds.coarse import coarse_bound
from epas.certified.bounds.dual import Dual, Pace
from epas.certified.bounds.relaxations import Node, Relaxation
from epas.certified.bounds.rounds import OnTable
from epas.certified.bounds.tree import Tree
from epas.certified.costs import Costs
from epas.certified.incumbent import Incumbent
from epas.certified.lists import CostLists
from epas.certified.solutions import kernels
from epas.certified.solutions.swaps import TableSearch
from epas.norms import Lp
from epas.problem import FiniteProblem
from epas.referee import ProofRecord
from scatterdim.definitions.stop import Stop
from scatterdim.jsonlike import JsonObject

# Within this share of the radius, floats cannot say whether a center covers a point.
RIM_WIDTH = 1e-6
# A radius within this share of the incumbent's cannot be told from it. One below is raised by the
# next share, which outweighs writing it with so many digits.
SAME_RADIUS = 1e-7
RADIUS_ROOM = 1e-8
RADIUS_DIGITS = 12
LEAST_TOTAL = 1e-9


def _covers(local: TableSearch, radius: Fraction | None) -> np.ndarray:
    """Where w·δ is below the radius, for each center and point. Keys decide near the rim."""
    problem = local.problem
    space = problem.finite
    assert isinstance(local.norm, Lp)
    weights = local.norm.weights.exact if local.norm.weights else [Fraction(1)] * problem.size
    if radius is None:
        rim = local.best.value
        keys = space.nearest(local.best.centers)[0].tolist()
        square = max(w**2 * space.squared(key) for w, key in set(zip(weights, keys, strict=True)))
    else:
        rim = float(radius)
        square = (radius * problem.frame.unit) ** 2

    @cache
    def last_key_inside(weight: Fraction) -> int:
        return space.key_below(square / weight**2)

    weighted = local.table * local.norm.scale
    covers = weighted < rim * (1 - RIM_WIDTH)
    unsure = ~covers & (weighted < rim * (1 + RIM_WIDTH))
    for point in np.flatnonzero(unsure.any(axis=0)).tolist():
        rows = unsure[:, point]
        (exact,) = space.keys([space.points[point]], space.centers[rows])
        covers[rows, point] = exact <= last_key_inside(weights[point])
    return covers


class Cover(Relaxation):
    """Can k centers have every w·δ below the radius? A level counts uncovered points.

    `radius=None` asks for anything better than the incumbent, decided exactly.
    """

    def __init__(self, local: TableSearch, radius: Fraction | None) -> None:
        self.radius = radius
        self._covers = _covers(local, radius)
        super().__init__(local)
        self.lists = CostLists.of_cover(self._covers)
        self._by_center = CostLists.of_cover(self._covers.T)
        self._rows = local.current.copy()
        self._weights = np.ones(self.size, np.int64)
        self.covered = False

    @property
    def goal(self) -> float:
        """Once a cover is found, the tree is of no use."""
        return -math.inf if self.covered else tuning.COVER_GOAL

    @property
    def aim(self) -> float:
        return tuning.COVER_AIM

    def header(self) -> JsonObject:
        if self.radius is None:
            return {"type": "cover"}
        return {"type": "cover", "radius": str(self.radius)}

    def costs(self, node: Node) -> Costs:
        return Costs(np.ones(self.size))

    def reach(self, node: Node) -> np.ndarray:
        return node.multipliers

    def set_reach(self, node: Node, values: np.ndarray) -> None:
        node.multipliers = 1 / np.maximum(np.diff(self.lists.starts), 1)

    def ascend(self, node: Node, pace: Pace, steps: int, *, fresh: bool) -> Dual:
        if fresh:
            self._load(node, self.costs(node))
        # The bound scales with the multipliers, so an ascent from below zero drifts towards λ = 0.
        start = node.multipliers * (self.ascent.k / max(node.multipliers.sum(), LEAST_TOTAL))
        dual = self.ascent.run(start, pace, enough=self.goal, aim=self.aim, steps=steps)
        node.multipliers = dual.multipliers
        return dual

    def alone(self, rows: np.ndarray) -> float:
        if self._covers[rows].any(axis=0).all():
            self.covered = True
            self.local.offer(rows)
            self.best.replace(self.best.problem.centers[rows])
        return float(not self.covered)

    def round_off(self, node: Node, rows: np.ndarray) -> None:
        self._search(
            rows.astype(np.int64), np.ones(self.size, np.int64), tuning.ROUNDING_COVER_STEPS
        )

    def explore(self, node: Node | None = None) -> None:
        self._search(self._rows, self._weights, tuning.COVER_STEPS)

    def _search(self, rows: np.ndarray, weights: np.ndarray, steps: int) -> None:
        entries = len(self.lists.columns)
        steps = max(tuning.LEAST_COVER_STEPS, min(steps, tuning.COVER_WORK // (entries + 1)))
        self.local.work += steps * (self.size + entries // (10 * len(rows)))
        dice = self.best.random.random(steps)
        if not self.covered and kernels.cover_search(
            self.lists, self._by_center, rows, weights, dice
        ):
            self.alone(rows)

    def report(self, level: float) -> None:
        self.best.report()


def prove_by_covers(local: TableSearch) -> tuple[ProofRecord, Stop]:
    """Lower the radius while covers turn up; then prove what is cheap, and last the target."""
    best = local.best
    fallback = coarse_bound(best).proof
    with best.hurried(tuning.BISECTION_SHARE):
        _bisect(local)
    stop = Stop.PRECISION
    while best.value > 0 and not best.budget.spent:
        relaxation = Cover(local, _radius_to_refute(best))
        relaxation.explore()
        if relaxation.covered:
            continue
        tree = Tree(OnTable(relaxation, relaxation.lists))
        if local.table.size <= tuning.SMALL_TABLE:
            with best.hurried(tuning.FIRST_TRY_SHARE):
                tree.grow(tuning.SMALL_TABLE_NODES)
        if not tree.finished and fallback["type"] != "cover":
            with best.hurried(tuning.FALLBACK_SHARE):
                fallback = _root_bound(local) or fallback
        tree.grow()
        stop = tree.stop
        if not relaxation.covered:
            return (tree.proof() if tree.finished else fallback), stop
    return fallback, stop


def _bisect(local: TableSearch) -> None:
    """Search for covers only. A radius at which none turns up is taken to have none."""
    best = local.best
    low = best.value / 2
    while best.value > low * tuning.RADIUS_RATIO and not best.budget.spent:
        middle = (best.value + low) / 2
        relaxation = Cover(local, _short(middle))
        relaxation.explore()
        if not relaxation.covered:
            low = middle


def _radius_to_refute(best: Incumbent[FiniteProblem]) -> Fraction | None:
    """None where only the incumbent's own radius will do."""
    just_below = best.value * (1 - SAME_RADIUS)
    if best.target >= just_below and best.problem.serves(best.centers):
        return None
    return _short(min(best.target, just_below) * (1 + RADIUS_ROOM))


def _root_bound(local: TableSearch) -> ProofRecord | None:
    """The largest radius that needs no branching, to fall back on when time runs out."""
    low = 0.0
    high = local.best.target
    proof = None
    for _ in range(tuning.FALLBACK_ROUNDS):
        middle = (low + high) / 2 if low else tuning.FALLBACK_START * high
        relaxation = Cover(local, _short(middle))
        tree = Tree(OnTable(relaxation, relaxation.lists))
        tree.grow(1)
        if tree.finished and not relaxation.covered:
            low = middle
            proof = tree.proof()
        else:
            high = middle
        if local.best.budget.spent:
            break
    return proof


def _short(value: float) -> Fraction:
    return Fraction(f"{value:.{RADIUS_DIGITS}g}")
