"""The solvers' only access to the checker.

A solver may ask what a solution costs or what a proof shows, but it shares none of the checker's
arithmetic. The norm and the proof reach the checker as JSON, just as they do from a file. No
verdict of `verify` rests on this module.
"""

import copy
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import TypeAlias

import numpy as np

from epas.checker import clustering, proofs
from epas.checker.context import ProofContext
from epas.checker.distances import Centers
from epas.checker.embedding import embedding_of
from epas.checker.instance import UNCONSTRAINED, ClusteringInstance, Constraints
from epas.checker.objective import read_objective
from epas.checker.rounding import checking
from epas.checker.rules import exhaustive
from epas.norms import Norm
from epas.norms.serial import CUSTOM, to_json
from epas.verification import function_objective
from scatterdim.spaces import Space

__all__ = [
    "NO_PROOF",
    "UNCONSTRAINED",
    "Centers",
    "Constraints",
    "ProofRecord",
    "Referee",
    "embedding_of",
]

ProofRecord: TypeAlias = dict[str, object]
NO_PROOF: ProofRecord = {"type": "none"}

# Another machine may round sums differently, so a stated bound is only this share of the proved one.
STATED_SHARE = 1 - 1e-10
# Of the solutions that doubles cannot tell from the incumbent, so many are compared in full.
RIVALS_COMPARED = 8


class Referee:
    """The checker, set up for one instance so that a solver can ask it questions.

    A solution (`centers`) is a tuple of vertices or, in continuous space, of exact coordinates.

    Parameters
    ----------
    space : Space
        The points and the allowed centers.
    norm : Norm
        The objective, already bound to the points of the space.
    k : int
        The most centers that a solution may have.
    continuous : bool
        Whether every place in ℝ^d is allowed as a center.
    constraints : Constraints
        The fixed centers and the number of outliers.
    """

    def __init__(
        self,
        space: Space,
        norm: Norm,
        k: int,
        continuous: bool,
        constraints: Constraints = UNCONSTRAINED,
    ) -> None:
        self.norm_record = to_json(norm)
        if self.norm_record == CUSTOM:
            objective = function_objective(norm, space)
        else:
            objective = read_objective(self.norm_record, space.names(space.points))
        self.instance = ClusteringInstance(space, objective, k, continuous, constraints)
        self._last_asked: tuple[Centers, ProofRecord] | None = None

    @property
    def cost_unit(self) -> Fraction | None:
        """The cost unit: a number of which every cost is a whole multiple, if one is known."""
        return self.instance.cost_unit

    @property
    def exhaustive_size(self) -> float:
        """The number of distances that the rule `exhaustive` would compute."""
        return exhaustive.size_of(self.instance)

    def norm(self, centers: Centers) -> Decimal:
        """Return the norm of the solution `centers`, which may be infinite."""
        with checking():
            cost = self.instance.cost(centers)
        return Decimal("Infinity") if cost is None else cost.norm

    def squared_radius(self, centers: Centers) -> Fraction:
        """Return the exact square of the k-center cost of `centers`, which must be finite."""
        return self.instance.squared_radius(centers)

    def counted_points(self) -> list[bool]:
        """Tell for each point whether the norm depends on it at all."""
        instance = self.instance
        if norm := instance.objective.symmetric:
            return instance.has_weight(norm).tolist()
        positions = np.arange(instance.size)
        with checking():
            return [instance.depends_on(positions == point) for point in positions]

    def is_cheaper(self, rival: Centers, incumbent: Centers) -> bool:
        """Tell whether the solution `rival` is cheaper than `incumbent`, however little.

        That is so if the incumbent provably costs at least as much, and the rival does not.
        """
        with checking():
            if self.instance.is_no_better(rival, incumbent):
                return False
            return self.instance.is_no_better(incumbent, rival)

    def cheapest(self, centers: Centers, scale: int, cap: float) -> Centers:
        """Try all solutions in doubles, and return the best one if it beats the incumbent.

        Parameters
        ----------
        centers : tuple
            The incumbent, which is returned if no cheaper solution is found.
        scale : int
            Distances are in units of 2^scale.
        cap : float
            Distances above this count as this.
        """
        with checking():
            context = ProofContext(self.instance, centers, scale, cap)
            for rival in islice(exhaustive.rivals(context), RIVALS_COMPARED):
                solution = context.solution(rival.rows)
                if self.is_cheaper(solution, centers):
                    return solution
                is_higher = rival.bound > context.incumbent_norm
                if is_higher and not context.is_near_incumbent(rival.bound):
                    break
        return centers

    def bound(self, centers: Centers, record: ProofRecord) -> float:
        """Return the bound on the norm that the proof `record` shows, in the proof's own unit.

        It need not hold for solutions that are no better than the incumbent `centers`.
        """
        return self._checked(centers, record)[1]

    def assess(self, centers: Centers, record: ProofRecord) -> clustering.Assessment:
        """Return the cost of `centers`, which must be finite, and the bound to state for `record`."""
        context, bound = self._checked(centers, record)
        with checking():
            cost = clustering.finite_cost(self.instance, centers)
            return clustering.assess(context, cost, bound * STATED_SHARE)

    def _checked(self, centers: Centers, record: ProofRecord) -> tuple[ProofContext, float]:
        """Check a proof. The last answer is kept, as a solver often hands in what it just asked about."""
        if self._last_asked != (centers, record):
            context = ProofContext(self.instance, centers, *proofs.read_scale_and_cap(record))
            with checking():
                self._last_answer = context, proofs.norm_bound(context, record)
            self._last_asked = centers, copy.deepcopy(record)
        return self._last_answer
