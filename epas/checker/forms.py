"""The four forms of which every built-in norm is made, and a user's function as a fifth.

A form gives its value in any arithmetic, and a *slope* at any anchor: a vector g ≥ 0 with
g·y ≤ f(y) for all y ≥ 0. The anchor only decides where that is tight.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np

from epas.checker.rounding import DOWN, NEAREST, PRECISE, STEP, UP, Arithmetic, Array
from scatterdim.errors import require

# A user's function is taken to be accurate to this relative error.
FUNCTION_ERROR = 1e-13
# The share by which a coordinate is lowered, to take a difference of the function's values.
DIFFERENCE_STEP = 2.0**-20


class Form(ABC):
    @abstractmethod
    def value(self, x: Array, arithmetic: Arithmetic) -> Array:
        """The norm along the last axis."""

    @abstractmethod
    def slope(self, anchor: Array) -> Array: ...


class Power(Form):
    """The ℓq norm. `None` stands for q = ∞."""

    def __init__(self, q: Fraction | None) -> None:
        self.q = q

    def value(self, x: Array, arithmetic: Arithmetic) -> Array:
        if self.q == 1:
            return arithmetic.sum(x)
        if self.q is None:
            return np.asarray(x.max(axis=-1))
        # Any positive unit is right, and this one keeps the powers in range.
        largest = x.max(axis=-1, keepdims=True)
        unit = np.where(largest > 0, largest, arithmetic.number(Fraction(1)))
        total = arithmetic.sum(arithmetic.power(arithmetic.div(x, unit), self.q))
        return arithmetic.mul(unit[..., 0], arithmetic.power(total, 1 / self.q))

    def slope(self, anchor: Array) -> Array:
        """By Hölder's inequality."""
        if self.q == 1:
            return np.ones(len(anchor))
        if self.q is None:
            return (np.arange(len(anchor)) == anchor.argmax()).astype(float)
        return DOWN.power(DOWN.div(anchor, self.value(anchor, UP)), self.q - 1)


class Ranked(Form):
    """Σ v_j · (the j-th largest), with one v_j for each coordinate up to some rank, never rising."""

    def __init__(self, v: Sequence[Fraction]) -> None:
        self.v = v
        self.weights = cache(lambda arithmetic: arithmetic.numbers(v))

    def value(self, x: Array, arithmetic: Arithmetic) -> Array:
        largest = np.sort(x)[..., ::-1][..., : len(self.v)]
        return arithmetic.dot(largest, self.weights(arithmetic))

    def slope(self, anchor: Array) -> Array:
        """By the rearrangement inequality, v in any order will do."""
        slope = np.zeros(len(anchor))
        slope[np.argsort(-anchor, kind="stable")[: len(self.v)]] = self.weights(DOWN)
        return slope


class Weighted(Form):
    """inner(w^(1/root)·x). Without weights, it is `inner` itself."""

    def __init__(
        self, inner: Form, weights: Sequence[Fraction] | None, root: Fraction = Fraction(1)
    ) -> None:
        self.inner = inner
        self.weights = weights
        self.root = root
        self._factors = cache(
            lambda arithmetic: arithmetic.power(arithmetic.numbers(weights), 1 / root)
        )

    def scaled(self, x: Array, arithmetic: Arithmetic) -> Array:
        if self.weights is None:
            return x
        return arithmetic.mul(x, self._factors(arithmetic))

    def value(self, x: Array, arithmetic: Arithmetic) -> Array:
        return self.inner.value(self.scaled(x, arithmetic), arithmetic)

    def slope(self, anchor: Array) -> Array:
        return self.scaled(self.inner.slope(self.scaled(anchor, NEAREST)), DOWN)


class Network(Form):
    """Each node applies a form to distinct coordinates and earlier nodes. The last is the value."""

    def __init__(self, nodes: Sequence[tuple[Array, Form]]) -> None:
        self.nodes = nodes

    def _values(self, x: Array, arithmetic: Arithmetic) -> Array:
        values = np.zeros((*x.shape[:-1], x.shape[-1] + len(self.nodes)), x.dtype)
        values[..., : x.shape[-1]] = x
        for slot, (sources, form) in enumerate(self.nodes, x.shape[-1]):
            values[..., slot] = form.value(values[..., sources], arithmetic)
        return values

    def value(self, x: Array, arithmetic: Arithmetic) -> Array:
        return self._values(x, arithmetic)[..., -1]

    def slope(self, anchor: Array) -> Array:
        """The chain rule: from the last node back, each hands its share to its sources."""
        values = self._values(anchor, NEAREST)
        shares = np.zeros(len(values))
        shares[-1] = 1
        for slot, (sources, form) in reversed(list(enumerate(self.nodes, len(anchor)))):
            if shares[slot]:
                handed = DOWN.mul(shares[slot], form.slope(values[sources]))
                shares[sources] = DOWN.add(shares[sources], handed)
        return shares[: len(anchor)]


class Function(Form):
    """A user's function, taken to be a monotone norm. It is only called on vectors of size near 1."""

    def __init__(self, function: Callable[[Array], float], size: int) -> None:
        self._function = function
        self._ignores = cache(lambda point: self._call(np.eye(1, size, point)[0]) == 0)

    def _call(self, x: Array) -> float:
        value = float(self._function(x.copy()))
        require(0 <= value < math.inf, f"the function returns {value}, which no norm does")
        return value

    def _trimmed(self, x: Array) -> Array:
        """Without large coordinates that the norm ignores, beside which the others would vanish."""
        while x[largest := int(x.argmax())] and self._ignores(largest):
            x = np.where(np.arange(len(x)) == largest, 0 * x, x)
        return x

    def value(self, x: Array, arithmetic: Arithmetic) -> Array:
        if x.ndim > 1:
            return np.array([self.value(row, arithmetic) for row in x])
        x = self._trimmed(x)
        if arithmetic is PRECISE:
            unit = x.max() or Decimal(1)
            return np.asarray(unit * Decimal(self._call((x / unit).astype(float))))
        if not np.isfinite(x).all():  # only rounding up gives ∞
            return np.asarray(math.inf)
        exponent = math.frexp(x.max())[1]
        value = self._call(arithmetic.shift(x, -exponent))
        return arithmetic.shift(
            arithmetic.settle(value, math.ceil(FUNCTION_ERROR / STEP)), exponent
        )

    def slope(self, anchor: Array) -> Array:
        """Backward differences. By convexity they lie below every subgradient, even at a kink."""
        anchor = self._trimmed(anchor)
        anchor = NEAREST.shift(anchor, -math.frexp(anchor.max())[1])
        lowered = anchor * (1 - DIFFERENCE_STEP)
        at_anchor = self._call(anchor)
        at_probes = np.full(len(anchor), at_anchor)
        probe = anchor.copy()
        for point in np.flatnonzero(anchor):
            probe[point] = lowered[point]
            at_probes[point] = self._call(probe)
            probe[point] = anchor[point]
        drops = DOWN.excess(
            DOWN.excess(at_anchor, at_probes), UP.mul(2 * FUNCTION_ERROR, at_anchor)
        )
        return DOWN.div(drops, UP.excess(anchor, lowered))


def trimmed_value(form: Form, x: Array, arithmetic: Arithmetic, outliers: int) -> Array:
    """The value without so many of the largest weighted coordinates. It is monotone, but no norm."""
    if not outliers:
        return form.value(x, arithmetic)
    assert isinstance(form, Weighted)
    return form.inner.value(np.sort(form.scaled(x, arithmetic))[..., :-outliers], arithmetic)
