"""Best-first branch and bound on centers, with fixing by reduced costs.

A node has opened some centers and closed others. A `NodeSolver` gives it a Lagrangian bound. The
reduced costs then show what opening or closing one more center would add to that bound, and where
this reaches the goal the center is fixed without a branch. Between rounds of ascent, the fractional
solution is rounded and improved by local search.

Invariant: every solution lies under a queued node or a leaf, or costs at least the goal that held
when one of its centers was fixed. The goal only falls.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from epas.certified.branching import BYTES_PER_MULTIPLIER, BestFirstTree
from epas.certified.evidence import packed, preorder
from epas.certified.lagrangian.ascent import CLOSED, FREE, OPEN, DualSolution
from epas.certified.lagrangian.ordered import OrderedRelaxation
from epas.certified.lagrangian.relaxations import (
    CenterNode,
    LinearRelaxation,
    NormRelaxation,
    RankConstraint,
)
from epas.certified.linearisation import is_ordered
from epas.certified.local_search.finite import SwapSearch
from epas.problem import FiniteProblem
from scatterdim.definitions.stop import Stop
from scatterdim.jsonlike import JsonObject

# The local search may do as much work as the ascent during the first nodes, and a share of it later.
EARLY_NODES = 20
LATE_SEARCH_SHARE = 0.15
# If fixing leaves less than this share of the free centers, the node is solved again without a branch.
RESOLVE_BELOW = 0.5
# The center to branch on is the one whose usage is nearest to this.
BRANCHING_USAGE = 0.55
# The memory of a node besides its multipliers: for each center, and once.
BYTES_PER_CENTER = 2
BYTES_PER_NODE = 1500

# It looks for a better incumbent near a node's fractional solution.
PrimalHeuristic: TypeAlias = Callable[[CenterNode, DualSolution], None]


def relaxation_for(search: SwapSearch, table: np.ndarray | None) -> NormRelaxation:
    """Return the relaxation that suits the norm. `table` has all distances, if there is one."""
    if is_ordered(search.norm):
        return OrderedRelaxation(search, search.norm, table)
    return LinearRelaxation(search)


class NodeSolver(ABC):
    """How the tree bounds one node: with a table of distances, or without.

    `check_seconds` is about how long the checker will need for the nodes solved so far.
    """

    def __init__(self, relaxation: NormRelaxation) -> None:
        self.relaxation = relaxation
        self.incumbent = relaxation.incumbent
        self.check_seconds = 0.0

    def proof_header(self) -> JsonObject:
        """Return the fields of the proof other than its nodes."""
        return self.relaxation.proof_header()

    @abstractmethod
    def initialise_root(self, root: CenterNode) -> None:
        """Give the root its first multipliers."""

    @abstractmethod
    def solve(self, node: CenterNode, heuristic: PrimalHeuristic) -> DualSolution | None:
        """Return multipliers and their bound over all centers, or None if there is no time.

        Without a table and short of time, the bound may be an estimate, which then fixes no center.
        """


class Backoff:
    """Exponential backoff: each useless try doubles the number of turns until the next."""

    def __init__(self) -> None:
        self._turns_left = 0
        self._pause = 1

    def take_turn(self) -> bool:
        """Count one turn, and tell whether a try is due."""
        self._turns_left -= 1
        return self._turns_left <= 0

    def record_try(self, *, was_useful: bool) -> None:
        self._pause = 1 if was_useful else 2 * self._pause
        self._turns_left = self._pause


class CenterTree(BestFirstTree[FiniteProblem, CenterNode]):
    """The tree of the checker's rules `linear` and `ranked`."""

    def __init__(self, solver: NodeSolver) -> None:
        self._solver = solver
        self._relaxation = solver.relaxation
        self.z = solver.relaxation.z
        problem = solver.incumbent.problem
        self._k = problem.k
        all_free = np.full(len(problem.centers), FREE, np.int8)
        self.root = CenterNode(all_free, np.zeros(0), is_root=True)
        solver.initialise_root(self.root)
        super().__init__(solver.incumbent, self.root)
        self._proof_bytes = 0
        # Whether the solver has given up on a node for lack of time.
        self._was_cut_short = False

    @property
    def goal(self) -> float:
        return self._relaxation.goal

    @property
    def check_seconds(self) -> float:
        return self._solver.check_seconds

    @property
    def is_full(self) -> bool:
        return self._proof_bytes > self.incumbent.settings.proof_bytes

    @property
    def stop(self) -> Stop:
        return Stop.TIME_LIMIT if self._was_cut_short else super().stop

    def proof(self) -> JsonObject:
        nodes = [packed(node.record) for node in preorder(self.root)]
        return self._solver.proof_header() | {"nodes": nodes}

    def _must_stop(self) -> bool:
        return self._was_cut_short or super()._must_stop()

    def _expand(self, node: CenterNode, bound: float) -> None:
        if self._is_determined(node.status):
            # The checker compares the one solution with the incumbent, so no bound is needed.
            self._offer_only_solution(node.status)
            return
        seconds_before = self.check_seconds
        dual = self._solver.solve(node, self._search_near)
        if dual is None:
            self._was_cut_short = True
            self._add_leaf(bound)
            return
        node.bound = max(bound, dual.value)
        node.record |= self._relaxation.node_record(node, dual)
        node.has_own_bound = dual.value >= bound
        node.check_seconds = self.check_seconds - seconds_before
        if node.parent:
            self._drop_needless_multipliers(node.parent)
        self._proof_bytes += BYTES_PER_NODE + BYTES_PER_CENTER * len(node.status)
        self._proof_bytes += BYTES_PER_MULTIPLIER * len(dual.multipliers)
        if node.bound < self.goal:
            self._branch(node, dual, self._fix_by_reduced_costs(node, dual))
            for child in node.children:
                child.parent = node
                self._add_child(child, node.bound)
        else:
            self._add_leaf(node.bound)
        # The proof keeps the node, but not these two arrays.
        node.status = node.multipliers = np.zeros(0)

    def _drop_needless_multipliers(self, node: CenterNode) -> None:
        """Spare the checker a node's bound, if it fixes no center and each child proves its own."""
        fixes_centers = "close" in node.record or "open" in node.record
        if not fixes_centers and all(child.has_own_bound for child in node.children):
            node.record.pop("multipliers")
            node.record.pop("mix", None)
            self._solver.check_seconds -= node.check_seconds

    def _is_determined(self, status: np.ndarray) -> bool:
        """Tell whether at most one solution is left."""
        return (status == OPEN).sum() >= self._k or (status != CLOSED).sum() <= self._k

    def _offer_only_solution(self, status: np.ndarray) -> None:
        rows = np.flatnonzero(status == OPEN)
        if len(rows) < self._k:
            rows = np.flatnonzero(status != CLOSED)
        if len(rows) == self._k:
            search = self._relaxation.search
            self.incumbent.offer_exactly(self.incumbent.problem.centers[rows], search.value(rows))
            search.offer(rows)

    def _search_near(self, node: CenterNode, dual: DualSolution) -> None:
        """Run the local search, for as long as its work stays within its share of the ascent's.

        It starts from the most used centers, from those of least reduced cost, and from a
        perturbation of its own best solution.
        """
        relaxation = self._relaxation
        search = relaxation.search
        share = 1 if self.nodes_expanded < EARLY_NODES else LATE_SEARCH_SHARE
        allowed_work = share * relaxation.ascent.work
        if search.work < allowed_work:
            relaxation.search_from(node, np.argsort(-dual.usage)[: self._k])
        if search.work < allowed_work:
            ranking = dual.reduced_costs.copy()
            ranking[node.status == OPEN] = -math.inf
            ranking[node.status == CLOSED] = math.inf
            relaxation.search_from(node, np.argsort(ranking)[: self._k])
        if search.work < allowed_work / 2:
            search.perturb()

    def _fix_by_reduced_costs(self, node: CenterNode, dual: DualSolution) -> np.ndarray:
        """Return the node's status, with each center fixed whose other choice would reach the goal.

        The bound chooses the free centers of least reduced cost. Opening another one displaces the
        last of them, and closing one of them lets in the first of the others.
        """
        is_free = node.status == FREE
        reduced_costs = dual.reduced_costs
        chosen = self._k - int((node.status == OPEN).sum())
        last_chosen, first_unchosen = np.sort(reduced_costs[is_free])[chosen - 1 : chosen + 1]
        gap = self.goal - dual.value
        to_close = np.flatnonzero(is_free & (reduced_costs - last_chosen >= gap))
        to_open = np.flatnonzero(is_free & (first_unchosen - reduced_costs >= gap))
        status = node.status.copy()
        for key, centers, new_status in (("close", to_close, CLOSED), ("open", to_open, OPEN)):
            if len(centers):
                node.record[key] = centers.tolist()
                status[centers] = new_status
        return status

    def _branch(self, node: CenterNode, dual: DualSolution, status: np.ndarray) -> None:
        """Give the node its children. `status` is the node's own after fixing."""

        def child(*new_constraints: RankConstraint) -> CenterNode:
            constraints = node.rank_constraints + new_constraints
            return CenterNode(status.copy(), node.multipliers, node.bound, constraints, node.mix)

        free = np.flatnonzero(status == FREE)
        many_were_fixed = len(free) < RESOLVE_BELOW * (node.status == FREE).sum()
        if many_were_fixed or self._is_determined(status):
            node.record["again"] = True
            node.children = [child()]
        elif sides := self._relaxation.rank_branch(node, dual):
            # The certificate counts ranks from 0.
            node.record |= {"rank": sides[0].rank - 1, "value": sides[0].value}
            node.children = [child(side) for side in sides]
        else:
            center = int(free[np.abs(dual.usage[free] - BRANCHING_USAGE).argmin()])
            node.record["center"] = center
            node.children = [child(), child()]
            node.children[0].status[center] = OPEN
            node.children[1].status[center] = CLOSED
