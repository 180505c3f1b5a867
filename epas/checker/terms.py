"""Exact numbers in which a norm is monotone, so that solutions can be compared without a root."""

import math

import numpy as np

from epas.checker.forms import Power, Ranked
from epas.checker.objective import Objective
from epas.checker.rounding import Array
from scatterdim.spaces import Space

# The terms of an ℓz norm are weighed and sorted only where z's denominator is at most this.
TERM_DENOMINATOR = 4


class Terms:
    """If no `deciding(weighed(keys))` of one solution is below another's, it costs no less."""

    def __init__(self, space: Space, objective: Objective, outliers: int) -> None:
        self._outliers = outliers
        self._space = space
        form = objective.symmetric
        self._form = form if form and form.root.denominator <= TERM_DENOMINATOR else None

    def weighed(self, keys: Array) -> Array:
        """w^(1/root)·δ, raised to a power that makes it rational. The last axis is the points."""
        form = self._form
        if form is None or form.weights is None:
            return keys
        weights = np.array(form.weights, object) ** (self._space.power * form.root.denominator)
        terms = weights * keys.astype(object) ** form.root.numerator
        terms[(keys >= self._space.infinite) & (weights > 0)] = math.inf
        return terms

    def deciding(self, terms: Array) -> Array:
        """Where the norm is symmetric: in falling order, and only those that it counts."""
        if self._form is None:
            return terms
        inner = self._form.inner
        falling = np.sort(terms)[..., ::-1][..., self._outliers :]
        if isinstance(inner, Ranked):
            return falling[..., : len(inner.v)]
        if isinstance(inner, Power) and inner.q is None:
            return falling[..., :1]
        return falling
