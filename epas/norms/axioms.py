"""Testing that a function is a monotone norm."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from scatterdim.exact import whole

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Violation:
    """An axiom, and the vectors on which it fails."""

    axiom: str
    vectors: tuple[np.ndarray, ...]
    detail: str

    def __str__(self) -> str:
        return f"{self.axiom} fails: {self.detail}"


def check_norm(norm: Any, size: int, *, trials: int = 300, seed: int = 0) -> Violation | None:
    """A witness that this function of `size` coordinates is no monotone norm, or None if none is found.

    Only non-negative vectors are tried. Vanishing on some of them (zero weights) is tolerated.
    """
    size, random = whole(size, "size", 1), np.random.default_rng(whole(seed, "seed"))

    def f(x: np.ndarray) -> float:
        return float(norm(x.copy()))

    zero = np.zeros(size)
    if f(zero) != 0:
        return Violation("homogeneity", (zero,), f"f(0) = {f(zero):g}")
    for x, y in _pairs(size, whole(trials, "trials", 1), random):
        factor = float(random.choice([0.5, 3, 1000]))
        at_x, at_y, at_sum, scaled = f(x), f(y), f(x + y), f(factor * x)
        if not 0 <= at_x < np.inf:
            return Violation("non-negativity", (x,), f"f(x) = {at_x:g}")
        if not abs(scaled - factor * at_x) <= TOLERANCE * factor * at_x:
            return Violation(
                "homogeneity", (x, factor * x), f"f(x) = {at_x:g}, yet f({factor:g}x) = {scaled:g}"
            )
        if at_sum < at_x * (1 - TOLERANCE):
            return Violation(
                "monotonicity", (x, x + y), f"x ≤ y, yet f(x) = {at_x:g} > f(y) = {at_sum:g}"
            )
        if at_y >= 0 and at_sum > (at_x + at_y) * (1 + TOLERANCE):
            detail = f"f(x+y) = {at_sum:g} > f(x) + f(y) = {at_x + at_y:g}"
            return Violation("the triangle inequality", (x, y), detail)
    return None


def _pairs(
    size: int, count: int, random: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    def vector() -> np.ndarray:
        values = (np.ones(size), random.integers(0, 4, size) * 1.0, random.exponential(size=size))[
            random.integers(3)
        ]
        support = random.permutation(size) < random.choice([1, 2, (size + 1) // 2, size])
        return values * support * 10.0 ** random.integers(-1, 2)

    for trial in range(count):
        x = vector()
        yield x, (vector(), random.permutation(x), x.max() - x)[trial % 3]
