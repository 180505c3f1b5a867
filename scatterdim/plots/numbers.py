"""Distances as a picture writes them: whole numbers where a small factor makes them so."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from scatterdim.exact import rational_root, root_between, show
from scatterdim.spaces import GraphSpace, Space

LARGEST_WHOLE_RADIUS = 10_000
# A number with more characters than this is rounded.
LONGEST = 6
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def indexed(letter: str, number: int) -> str:
    return letter + str(number).translate(SUBSCRIPTS)


def short(value: Fraction, digits: int = 3) -> str:
    exact = show(value)
    return exact if len(exact) <= LONGEST else rounded(value, digits)


def rounded(value: Fraction, digits: int = 3) -> str:
    """Whole digits are kept, as long as they are few."""
    if 10 ** (digits - 1) <= value < 10**LONGEST:
        return str(round(value))
    return f"{Decimal(value.numerator) / value.denominator:.{digits}g}".replace("e+", "e")


@dataclass(frozen=True)
class Numbers:
    """Each is written times `factor`."""

    space: Space
    factor: int = 1

    @classmethod
    def at(cls, space: Space, radius: Fraction) -> "Numbers":
        if not isinstance(space, GraphSpace) or space.denominator == 1:
            return cls(space)
        factor = math.lcm(space.denominator, radius.denominator)
        return cls(space, factor if factor * radius <= LARGEST_WHOLE_RADIUS else 1)

    @property
    def remark(self) -> str:
        return f"all lengths × {self.factor}" if self.factor > 1 else ""

    def length(self, value: Fraction, digits: int = 3) -> str:
        return short(value * self.factor, digits)

    def is_exact(self, key: int) -> bool:
        root = rational_root(self.space.squared(key))
        return root is not None and len(show(root * self.factor)) <= LONGEST

    def distance(self, key: int, digits: int = 3) -> str:
        if key >= self.space.infinite:
            return "∞"
        square = self.space.squared(key)
        root = rational_root(square)
        if root is None:
            return rounded(root_between(square)[0] * self.factor, digits)
        return self.length(root, digits)
