"""Interval arithmetic with exact rational ends, in which conjectures are evaluated.

The result of each operation holds every value that the operation takes on its arguments. Irrational
values are enclosed with Arb, and huge ones only bounded, so a comparison is never decided wrongly.
An operation that may have no value within its arguments, such as 1/0 or ∞ − ∞, raises `NoValue`.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

from flint import fmpz

from scatterdim.enclosures import ball, ends, precision

# A power above 2^MAX_BITS, or below the inverse of that, is not computed but only bounded.
MAX_BITS = 2**14
HUGE = Fraction(2**MAX_BITS)
# A hunt makes the same few intervals again and again.
REMEMBERED_INTERVALS = 4096

# An end of an interval is a `Fraction` if it is finite, and a float only if it is ±∞.
End: TypeAlias = Fraction | float


class Interval(NamedTuple):
    """The numbers from `low` to `high`, both included."""

    low: End
    high: End

    @classmethod
    @lru_cache(REMEMBERED_INTERVALS, typed=True)
    def of(cls, low: End | int, high: End | int | None = None) -> "Interval":
        """Return the interval between two numbers, or that of a single number."""
        if high is None:
            high = low
        return cls(*(end if isinstance(end, float) else Fraction(end) for end in (low, high)))

    def meet(self, other: "Interval") -> "Interval":
        """Return the numbers that lie in both intervals, of which there must be some."""
        return Interval(max(self.low, other.low), min(self.high, other.high))

    @property
    def is_exact(self) -> bool:
        return self.low == self.high

    @property
    def has_zero(self) -> bool:
        return self.low <= 0 <= self.high

    @property
    def is_bounded(self) -> bool:
        return -math.inf < self.low and self.high < math.inf


class NoValue(Exception):
    """An operation may be undefined on its arguments.

    No interval can stand for that, since even the widest would decide comparisons such as ∞ < x.
    """


def _hull(corners: list[Interval]) -> Interval:
    return Interval(min(corner.low for corner in corners), max(corner.high for corner in corners))


def _at_corners(
    function: Callable[[End, End], Interval], left: Interval, right: Interval
) -> Interval:
    """Enclose a function that is monotone in each argument, by its values at the four corners."""
    return _hull([function(a, b) for a, b in product(set(left), set(right))])


def _sum(a: End, b: End) -> Interval:
    infinite = {end for end in (a, b) if isinstance(end, float)}
    if len(infinite) > 1:
        raise NoValue
    return Interval.of(infinite.pop() if infinite else a + b)


def _product(a: End, b: End) -> Interval:
    if isinstance(a, Fraction) and isinstance(b, Fraction):
        return Interval.of(a * b)
    have_one_sign = (a > 0) == (b > 0)
    return Interval.of(math.inf if have_one_sign else -math.inf)


def add(left: Interval, right: Interval) -> Interval:
    return _at_corners(_sum, left, right)


def negate(value: Interval) -> Interval:
    return Interval(-value.high, -value.low)


def subtract(left: Interval, right: Interval) -> Interval:
    return add(left, negate(right))


def multiply(left: Interval, right: Interval) -> Interval:
    if (left.has_zero and not right.is_bounded) or (right.has_zero and not left.is_bounded):
        raise NoValue
    return _at_corners(_product, left, right)


def divide(left: Interval, right: Interval) -> Interval:
    if right.has_zero:
        raise NoValue
    inverses = [Fraction(0) if isinstance(end, float) else 1 / end for end in right]
    return multiply(left, Interval(min(inverses), max(inverses)))


def absolute(value: Interval) -> Interval:
    return Interval(max(value.low, -value.high, Fraction(0)), max(-value.low, value.high))


def minimum(*values: Interval) -> Interval:
    return Interval(min(value.low for value in values), min(value.high for value in values))


def maximum(*values: Interval) -> Interval:
    return negate(minimum(*map(negate, values)))


def floor(value: Interval) -> Interval:
    return Interval.of(*(end if isinstance(end, float) else math.floor(end) for end in value))


def ceil(value: Interval) -> Interval:
    return negate(floor(negate(value)))


def _log2(end: End) -> Interval:
    if isinstance(end, float):
        return Interval.of(end)
    is_power_of_two = end.numerator.bit_count() == end.denominator.bit_count() == 1
    if is_power_of_two:
        return Interval.of(end.numerator.bit_length() - end.denominator.bit_length())
    with precision():
        return Interval(*ends(ball(end).log_base(2)))


def log2(value: Interval) -> Interval:
    if value.low <= 0:
        raise NoValue
    return _hull([_log2(end) for end in value])


def _power(base: End, exponent: End) -> Interval:
    """Enclose one power, whose base is not negative."""
    if base == 1 or exponent == 0:
        return Interval.of(1)
    if base == 0 and exponent < 0:
        raise NoValue
    if isinstance(base, float) or isinstance(exponent, float) or base == 0:
        grows = (base > 1) == (exponent > 0)
        return Interval.of(math.inf if grows else 0)
    bits = multiply(_log2(base), Interval.of(exponent))
    if bits.low >= MAX_BITS:
        return Interval(HUGE, math.inf)
    if bits.high <= -MAX_BITS:
        return Interval(Fraction(0), 1 / HUGE)
    if absolute(bits).high > 2 * MAX_BITS:
        return Interval(Fraction(0), math.inf)
    if exact := _rational_power(base, exponent):
        return Interval.of(exact)
    with precision():
        low, high = ends((ball(base).log() * ball(exponent)).exp())
    return Interval(max(low, Fraction(0)), high)


def _rational_power(base: Fraction, exponent: Fraction) -> Fraction | None:
    """Return the power of a positive base exactly, or None if it is irrational or too long."""
    size = max(base.numerator, base.denominator).bit_length()
    if exponent.denominator > size or abs(exponent) * size > 2 * MAX_BITS:
        return None
    numerator = int(fmpz(base.numerator).root(exponent.denominator))
    denominator = int(fmpz(base.denominator).root(exponent.denominator))
    root = Fraction(numerator, denominator)
    if root**exponent.denominator != base:
        return None
    return root**exponent.numerator


def power(base: Interval, exponent: Interval) -> Interval:
    """Enclose base^exponent. A base that may be negative needs an exponent that is exactly whole."""
    if base.low >= 0:
        return _at_corners(_power, base, exponent)
    whole = exponent.low
    if not exponent.is_exact or isinstance(whole, float) or whole.denominator != 1:
        raise NoValue
    if whole % 2 == 0:
        return power(absolute(base), exponent)
    return multiply(base, power(absolute(base), Interval.of(whole - 1)))


def sqrt(value: Interval) -> Interval:
    return power(value, Interval.of(Fraction(1, 2)))
