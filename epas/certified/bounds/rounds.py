"""Raising the bound of one node, in rounds of ascent with a search for solutions between them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from epas.certified import tuning
from epas.certified.bounds.dual import CLOSED, Dual, Pace
from epas.certified.bounds.relaxations import Node, Relaxation
from epas.certified.lists import CostLists
from scatterdim.jsonlike import JsonObject

Improve: TypeAlias = Callable[[Node, Dual], None]


class Backoff:
    """Each try that is of no use doubles the turns until the next."""

    def __init__(self) -> None:
        self._waiting = 0
        self._pause = 1

    def take_turn(self) -> bool:
        """Whether a try is due."""
        self._waiting -= 1
        return self._waiting <= 0

    def tried(self, *, was_useful: bool) -> None:
        self._pause = 1 if was_useful else 2 * self._pause
        self._waiting = self._pause


class Rounds(ABC):
    """`check_seconds` is about what the checker will need for the nodes so far."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.best = relaxation.best
        self.check_seconds = 0.0

    @abstractmethod
    def header(self) -> JsonObject:
        """The proof, but for its nodes."""

    @abstractmethod
    def start(self, root: Node) -> None:
        """Give the root its first multipliers."""

    @abstractmethod
    def raise_bound(self, node: Node, improve: Improve) -> Dual | None:
        """A bound that holds for all centers, or None if there is no time for one."""


class _Effort(NamedTuple):
    steps: int
    most_rounds: int
    first_step: float
    least_gain: float
    least_rounds: int = 1

    @classmethod
    def at_root(cls) -> "_Effort":
        return cls(
            steps=tuning.ROOT_STEPS,
            most_rounds=tuning.ROOT_ROUNDS,
            first_step=tuning.ROOT_STEP,
            least_gain=tuning.ROOT_LEAST_GAIN,
            least_rounds=tuning.ROOT_LEAST_ROUNDS,
        )

    @classmethod
    def below_root(cls) -> "_Effort":
        return cls(
            steps=tuning.NODE_STEPS,
            most_rounds=tuning.NODE_ROUNDS,
            first_step=tuning.NODE_STEP,
            least_gain=tuning.NODE_LEAST_GAIN,
        )


class OnTable(Rounds):
    """The lists hold all centers, so each step gives a true bound."""

    def __init__(self, relaxation: Relaxation, lists: CostLists) -> None:
        super().__init__(relaxation)
        relaxation.lists = lists
        self._exact_solves = Backoff()

    def header(self) -> JsonObject:
        return self.relaxation.header()

    def start(self, root: Node) -> None:
        local = self.relaxation.local
        self.relaxation.set_reach(root, local.powers(local.current))

    def raise_bound(self, node: Node, improve: Improve) -> Dual:
        """Rounds go on for as long as the goal seems within reach, or the root still gains."""
        relaxation = self.relaxation
        is_root = node.depth == 0
        effort = _Effort.at_root() if is_root else _Effort.below_root()
        pace = Pace(effort.first_step, tuning.FIRST_BLEND)
        previous = -math.inf
        for done in range(1, effort.most_rounds + 1):
            dual = relaxation.ascend(node, pace, effort.steps, fresh=done == 1)
            if dual.value >= relaxation.goal or self.best.budget.spent:
                break
            improve(node, dual)
            gap = relaxation.goal - dual.value
            stalled = dual.value - previous < effort.least_gain * gap
            if gap <= 0 or (stalled and done >= effort.least_rounds):
                break
            previous = dual.value
            if is_root:
                pace.blend = max(tuning.LAST_BLEND, pace.blend * tuning.BLEND_DECAY)
                relaxation.report(dual.value)
        gap = relaxation.goal - dual.value
        if not is_root and gap > 0 and dual.value - node.bound < tuning.IDLE_BRANCH * gap:
            dual = self._solved_exactly(node, dual, improve)
        cells = relaxation.size * int((node.status != CLOSED).sum())
        self.check_seconds += tuning.CHECK_SECONDS_PER_NODE + tuning.CHECK_SECONDS_PER_CELL * cells
        return dual

    def _solved_exactly(self, node: Node, dual: Dual, improve: Improve) -> Dual:
        """Where a branch gains nothing, the ascent may be what is stuck, rather than the bound."""
        problem = self.best.problem
        is_suited = problem.size <= tuning.EXACT_CLUSTER_SIZE * problem.k and not problem.outliers
        if not (self._exact_solves.take_turn() and is_suited) or self.best.budget.spent:
            return dual
        trial = replace(node)
        exact = self.relaxation.ascend(trial, Pace(0, 1, exact=True), 1, fresh=True)
        gained = (exact.value - dual.value) / (self.relaxation.goal - dual.value)
        self._exact_solves.tried(was_useful=gained > tuning.USEFUL_EXACT_GAIN)
        if gained <= 0:
            return dual
        node.multipliers = trial.multipliers
        improve(node, exact)
        return exact
