"""An instance of clustering: what its solutions cost, and which of two is better."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from epas.checker.constraints import UNCONSTRAINED, Constraints
from epas.checker.distances import Centers, EuclideanDistances, Nearest, distances_of
from epas.checker.forms import FUNCTION_ERROR, Function, Weighted
from epas.checker.objective import Objective
from epas.checker.rounding import DOWN, PRECISE, PRECISE_ERROR, Array
from epas.checker.terms import Terms
from scatterdim import limits
from scatterdim.errors import InputError, Refuted
from scatterdim.spaces import EuclideanSpace, Space

# The relative error that rounded distances may bring into a cost.
DISTANCE_SHARE = 2e-13
# Up to this many coordinates, taking every distance exactly costs no time to speak of.
FEW_COORDINATES = 256
# A power multiplies a small relative error by its exponent, and by less than this besides.
SECOND_ORDER = Fraction(11, 10)


@dataclass(frozen=True)
class Cost:
    """The cost lies in [low, high]. `value` and its root `norm` are the best estimates."""

    value: Fraction
    low: Fraction
    high: Fraction
    norm: Decimal
    nearest: Nearest
    # The positions of the points that are left out.
    outliers: Array


class Instance:
    def __init__(
        self,
        space: Space,
        objective: Objective,
        k: int,
        continuous: bool,
        constraints: Constraints = UNCONSTRAINED,
    ) -> None:
        constraints.require_usable(objective, points=len(space.points), k=k, continuous=continuous)
        self.space = space
        self.objective = objective
        self.continuous = continuous
        self.size = len(space.points)
        self.k = min(k, self.size if continuous else len(space.centers))
        self.constraints = constraints
        self.outliers = constraints.outliers
        # The centers that are left to choose.
        self.free = self.k - len(constraints.fixed)
        self.distances = distances_of(space)
        self.cost = lru_cache(4)(self._cost)
        self.terms = Terms(space, objective, self.outliers)
        # For a scale and a cap: at most the norm of each solution, once all have been tried.
        self.all_bounds: dict[tuple[int, float], Array] = {}
        self._deciding = lru_cache(4)(self._deciding_terms)

    @property
    def euclidean(self) -> EuclideanDistances:
        if not isinstance(self.distances, EuclideanDistances):
            raise Refuted("this proof needs Euclidean coordinates")
        return self.distances

    def counts(self, points: Array) -> bool:
        """Does the norm depend on any point of this mask? Doubles may underflow, so 0 is checked."""
        form = self.objective.form
        if form.value(points.astype(float), DOWN) > 0:
            return True
        zero_and_one = PRECISE.numbers([Fraction(0), Fraction(1)])
        return bool(form.value(zero_and_one[points.astype(int)], PRECISE) > 0)

    def _cost(self, centers: Centers) -> Cost | None:
        """None if a point that counts is infinitely far from these centers."""
        space = self.space
        form = self.objective.form
        power = self.objective.power
        blurred = (
            isinstance(space, EuclideanSpace) and self.size * space.dimension > FEW_COORDINATES
        )
        tolerance = DISTANCE_SHARE / float(power) if blurred else 0.0
        nearest = self.distances.nearest(centers, tolerance)
        unserved = nearest.distances == Decimal("Infinity")
        served = np.where(unserved, PRECISE.number(Fraction(0)), nearest.distances)
        outliers = self._dearest(served, unserved)
        served[outliers] = PRECISE.number(Fraction(0))
        unserved[outliers] = False
        if unserved.any() and self.counts(unserved):
            return None
        norm = np.asarray(form.value(served, PRECISE))
        estimate = PRECISE.power(norm, power).item()
        if estimate and abs(estimate.adjusted()) > limits.COST_EXPONENT:
            raise InputError(f"the cost has an exponent beyond ±{limits.COST_EXPONENT}")
        # A monotone norm has no larger relative error than its coordinates have.
        norm_error = Fraction(tolerance)
        if isinstance(form, Function):
            norm_error += Fraction(FUNCTION_ERROR)
        error = SECOND_ORDER * norm_error * power + Fraction(PRECISE_ERROR)
        value = Fraction(estimate)
        low = self.raised(value * (1 - error))
        high = self._lowered(value * (1 + error))
        return Cost(min(max(value, low), high), low, high, norm.item(), nearest, outliers)

    def _dearest(self, served: Array, unserved: Array) -> Array:
        form = self.objective.symmetric
        if not (form and self.outliers):
            return np.zeros(0, int)
        terms = np.array(form.scaled(served, PRECISE))
        terms[unserved & self.has_weight(form)] = Decimal("Infinity")
        return np.sort(np.argsort(terms, kind="stable")[-self.outliers :])

    def has_weight(self, form: Weighted) -> Array:
        return np.array([weight > 0 for weight in form.weights or [Fraction(1)] * self.size])

    @cached_property
    def grain(self) -> Fraction | None:
        """A number of which every solution's cost is a whole multiple, if one is known."""
        space = self.space
        objective = self.objective
        costly = (
            isinstance(space, EuclideanSpace)
            and self.size * len(space.centers) > limits.TABLE_CELLS
        )
        if self.continuous or costly or not objective.coefficient or objective.z.denominator > 1:
            return None
        step = space.common_divisor(objective.z.numerator)
        return objective.coefficient * step if step else None

    def raised(self, bound: Fraction) -> Fraction:
        """A lower bound on a cost, raised to the next cost that can occur."""
        if self.grain is None:
            return bound
        return math.ceil(bound / self.grain) * self.grain

    def _lowered(self, bound: Fraction) -> Fraction:
        if self.grain is None:
            return bound
        return math.floor(bound / self.grain) * self.grain

    def squared_radius(self, centers: Centers) -> Fraction:
        """For k-center: the square of a finite cost, exactly."""
        (term,) = self._deciding(centers).tolist()
        return (Fraction(term) / self.space.denominator) ** (2 // self.space.power)

    def is_no_better(self, rival: Centers, ours: Centers) -> bool:
        """Does the rival provably cost at least as much? Both come from a finite set of centers."""
        if (self._deciding(rival) >= self._deciding(ours)).all():
            return True
        theirs = self.cost(rival)
        own = self.cost(ours)
        return theirs is None or (own is not None and theirs.low >= own.high)

    def _deciding_terms(self, centers: Centers) -> Array:
        keys = self.space.nearest(np.array(centers))[0]
        return self.terms.deciding(self.terms.weighed(keys))
