"""The one door from the solvers to the checker.

A solver may ask what a solution or a proof is worth, but it shares none of the checker's
arithmetic. The norm and the proof reach the checker as JSON, just as they do from a file.
"""

import copy
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import TypeAlias

import numpy as np

from epas.checker import clustering, exhaustive
from epas.checker.constraints import UNCONSTRAINED, Constraints
from epas.checker.context import Context
from epas.checker.distances import Centers
from epas.checker.forms import Function
from epas.checker.instance import Instance
from epas.checker.objective import Objective, read_objective
from epas.checker.rounding import checking
from epas.norms import Norm, check_norm
from epas.norms.axioms import check_scaling
from epas.norms.serial import CUSTOM, to_json
from scatterdim.errors import InputError
from scatterdim.exact import positive
from scatterdim.spaces import Space

__all__ = [
    "UNCONSTRAINED",
    "Centers",
    "Constraints",
    "ProofRecord",
    "Referee",
    "function_objective",
]

ProofRecord: TypeAlias = dict[str, object]
NO_PROOF: ProofRecord = {"type": "none"}

# Another machine may round sums differently, so a stated bound stays this far below the proved one.
PORTABLE = 1 - 1e-10
# Of solutions that floats cannot tell from ours, so many are compared in full.
RIVALS_COMPARED = 8


def function_objective(norm: Norm, space: Space) -> Objective:
    """A user's function, which is refused with the witness if it is found to be no monotone norm."""
    size = len(space.points)
    typical = space.distances(space.centers[:1], space.points)[0]
    with np.errstate(all="ignore"):
        violation = check_norm(norm, size) or check_scaling(norm, np.nan_to_num(typical, posinf=0))
    if violation:
        raise InputError(f"{norm} is not a monotone norm: {violation}, at {violation.witness}")
    form = Function(norm.value, size)
    return Objective(str(norm), form, form, power=positive(norm.power, "a norm's power"))


class Referee:
    """The checker's view of one instance. `norm` is bound to its points."""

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
        self.instance = Instance(space, objective, k, continuous, constraints)
        self._last_asked: tuple[Centers, ProofRecord] | None = None

    @property
    def grain(self) -> Fraction | None:
        return self.instance.grain

    @property
    def exhaustive_size(self) -> float:
        return exhaustive.size_of(self.instance)

    def norm(self, centers: Centers) -> Decimal:
        """The norm of a solution, which may be infinite."""
        with checking():
            cost = self.instance.cost(centers)
        return Decimal("Infinity") if cost is None else cost.norm

    def squared_radius(self, centers: Centers) -> Fraction:
        return self.instance.squared_radius(centers)

    def counted_points(self) -> list[bool]:
        """For each point, whether the norm depends on it at all."""
        if form := self.instance.objective.symmetric:
            return self.instance.has_weight(form).tolist()
        with checking():
            units = (np.arange(self.instance.size) == point for point in range(self.instance.size))
            return [self.instance.counts(unit) for unit in units]

    def is_cheaper(self, rival: Centers, ours: Centers) -> bool:
        """Whether the rival provably costs less, however little."""
        with checking():
            if self.instance.is_no_better(rival, ours):
                return False
            return self.instance.is_no_better(ours, rival)

    def cheapest(self, centers: Centers, scale: int, cap: float) -> Centers:
        """The cheapest solution that floats find, or else these centers. Solutions must be few."""
        with checking():
            context = Context(self.instance, centers, scale, cap)
            for rival in islice(exhaustive.rivals(context), RIVALS_COMPARED):
                theirs = context.solution(rival.rows)
                if self.is_cheaper(theirs, centers):
                    return theirs
                if not context.is_near_ours(rival.bound) and rival.bound > context.own_norm:
                    break
        return centers

    def bound(self, centers: Centers, record: ProofRecord) -> float:
        """What a proof shows of the norm, in the proof's own unit."""
        return self._checked(centers, record)[1]

    def assess(self, centers: Centers, record: ProofRecord) -> clustering.Assessment:
        """The solution must have a finite cost."""
        context, bound = self._checked(centers, record)
        with checking():
            cost = clustering.finite_cost(self.instance, centers)
            return clustering.assess(context, cost, bound * PORTABLE)

    def _checked(self, centers: Centers, record: ProofRecord) -> tuple[Context, float]:
        """The last answer is kept, since a solver often asks about the proof that it then hands in."""
        if self._last_asked != (centers, record):
            proof = clustering.read_proof(self.instance, record)
            context = Context(self.instance, centers, proof.scale, proof.cap)
            with checking():
                self._last_answer = context, clustering.norm_bound(context, proof.rule)
            self._last_asked = centers, copy.deepcopy(record)
        return self._last_answer
