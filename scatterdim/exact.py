"""Exact numbers: `0.1`, `"0.1"` and `"1/10"` are all one tenth."""

import math
import numbers
import operator
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from scatterdim import limits
from scatterdim.errors import InputError, shorten

Number: TypeAlias = int | float | str | Fraction | Decimal

NUMBER = re.compile(r"[+-]?(?:\d+/\d+|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE]([+-]?\d+))?)", re.ASCII)


def fraction(value: Any, name: str = "a number") -> Fraction:
    """Read a number exactly. A float counts as its shortest decimal form."""
    if isinstance(value, Fraction):
        result = value
    elif isinstance(value, numbers.Integral) and not isinstance(value, bool):
        result = Fraction(int(value))
    elif isinstance(value, str | numbers.Real | Decimal):
        result = _parse(str(value).strip(), name)
    else:
        raise InputError(f"{name} must be a number, got {shorten(value)}")
    if abs(result.numerator) > limits.MAGNITUDE * result.denominator:
        raise InputError(f"{name} is beyond the limit of 1e100 in size")
    return result


def _parse(text: str, name: str) -> Fraction:
    # Any decimal within the limit must still fit when a certificate writes it as a fraction.
    if len(text) > limits.DIGITS * (3 if "/" in text else 1):
        raise InputError(f"{name} is longer than the limit of {limits.DIGITS} digits")
    match = NUMBER.fullmatch(text)
    if not match:
        raise InputError(f"{name} must be a finite number, got {shorten(text)}")
    if match[1] and abs(int(match[1])) > limits.EXPONENT:
        raise InputError(f"{name} {shorten(text)} has an exponent beyond ±{limits.EXPONENT}")
    try:
        return Fraction(text) if "/" in text else Fraction(*Decimal(text).as_integer_ratio())
    except ZeroDivisionError:
        raise InputError(f"{name} {shorten(text)} divides by zero") from None


def non_negative(value: Any, name: str) -> Fraction:
    result = fraction(value, name)
    if result.numerator < 0:
        raise InputError(f"{name} must not be negative, got {show(result)}")
    return result


def positive(value: Any, name: str) -> Fraction:
    result = fraction(value, name)
    if result <= 0:
        raise InputError(f"{name} must be positive, got {show(result)}")
    return result


def epsilon(value: Any, name: str = "eps", *, for_floats: bool = False) -> Fraction:
    """`for_floats` is for algorithms in which a float must tell 1 + ε from 1."""
    result, digits = fraction(value, name), 9 if for_floats else 100
    if 0 < result * 10**digits < 1:
        raise InputError(f"{name} must be at least 1e-{digits} here")
    if not 0 < result < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, got {show(result)}")
    return result


def whole(value: Any, name: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, got {shorten(value)}")
    return operator.index(value)


def show(value: Fraction) -> str:
    """The exact value as text: a decimal where a short one exists, else `p/q`."""
    for places in range(13):
        if 10**places % value.denominator == 0:
            digits = value.numerator * 10**places // value.denominator
            return format(Decimal(f"{digits}e-{places}"), "f")
    return str(value)


def over_common_denominator(values: Iterable[Fraction]) -> tuple[list[int], int]:
    """Numerators over the least common denominator, and that denominator."""
    values = list(values)
    denominator = 1
    for other in {value.denominator for value in values}:
        denominator = math.lcm(denominator, other)
        if denominator.bit_length() > limits.DENOMINATOR_BITS:
            raise InputError(
                f"the numbers' common denominator passes the limit of {limits.DENOMINATOR_BITS} "
                "bits; write them as decimals"
            )
    return [v.numerator * (denominator // v.denominator) for v in values], denominator


def rational_root(square: Fraction) -> Fraction | None:
    """The square root, where it is rational."""
    root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
    return root if root * root == square else None
