"""Read and write numbers exactly: `0.1`, `"0.1"` and `"1/10"` are all one tenth.

Each reader takes the number's `name` for its error message, and enforces the bounds in `limits.py`.
"""

import logging
import math
import numbers
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias, cast

from scatterdim import limits
from scatterdim.errors import InputError, shorten

log = logging.getLogger("scatterdim")

Number: TypeAlias = int | float | str | Fraction | Decimal

NUMBER = re.compile(r"[+-]?(?:\d+/\d+|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE]([+-]?\d+))?)", re.ASCII)
# Short enough to be within every limit, so that only other numbers need the exact reader.
PLAIN_NUMBER = re.compile(
    r"[+-]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][+-]?0?[0-4]?\d)?", re.ASCII
)
# An irrational square root is enclosed to this many bits.
ROOT_BITS = 60
# A float within its last bits of a fraction with at most this denominator, and of less than half
# this size, most likely stands for that fraction.
SIMPLE_DENOMINATOR = 100
SIMPLE_SIZE = 1000
# The least ε is 10^−digits: for algorithms in floats, and for those in exact arithmetic.
FLOAT_EPS_DIGITS = 9
EXACT_EPS_DIGITS = 100
# A number is shown as a decimal if it has at most this many places.
SHOWN_PLACES = 12
_BITS_PER_DIGIT = math.log2(10)


def all_match(pattern: re.Pattern[str], cells: Sequence[object]) -> bool:
    """Tell whether each cell is a string that the pattern matches in full, far more quickly than a loop."""
    if set(map(type, cells)) != {str}:
        return False
    text = "\n".join(cast(Sequence[str], cells)) + "\n"
    lines = re.compile(rf"(?:(?:{pattern.pattern})\n)*+", pattern.flags)
    return text.count("\n") == len(cells) and lines.fullmatch(text) is not None


def fraction(value: object, name: str = "a number") -> Fraction:
    """Read a number exactly, within the limits on input. A float counts as its shortest decimal."""
    result = _read(value, name, limits.DIGITS, limits.EXPONENT)
    if abs(result.numerator) > limits.MAGNITUDE * result.denominator:
        raise InputError(f"{name} is beyond the limit of 1e100 in size")
    return result


def derived(value: object, name: str = "a number") -> Fraction:
    """Read a number that was computed from input, such as a squared path length.

    Legal input leads to numbers beyond the limits on input, so these have far wider ones.
    """
    return _read(value, name, limits.DERIVED_DIGITS, limits.DERIVED_EXPONENT)


def _read(value: object, name: str, digits: int, largest_exponent: int) -> Fraction:
    # The commonest case goes first, since tests for abstract classes are slow.
    if type(value) is int:
        return Fraction(value)
    if isinstance(value, Fraction):
        bits = value.numerator.bit_length() + value.denominator.bit_length()
        if bits > limits.FRACTION_LENGTHS * digits * _BITS_PER_DIGIT:
            raise InputError(f"{name} is longer than the limit of {digits} digits")
        return value
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return Fraction(int(value))
    if isinstance(value, str | numbers.Real | Decimal):
        return _parse(str(value).strip(), name, digits, largest_exponent)
    raise InputError(f"{name} must be a number, got {shorten(value)}")


def _parse(text: str, name: str, digits: int, largest_exponent: int) -> Fraction:
    # The slash, a sign and the rounding of bits to digits take a few characters more.
    longest = limits.FRACTION_LENGTHS * digits + 4 if "/" in text else digits
    if len(text) > longest:
        raise InputError(f"{name} is longer than the limit of {digits} digits")
    match = NUMBER.fullmatch(text)
    if not match:
        raise InputError(f"{name} must be a finite number, got {shorten(text)}")
    if match[1] and abs(Decimal(match[1])) > largest_exponent:
        raise InputError(f"{name} {shorten(text)} has an exponent beyond ±{largest_exponent}")
    if "/" not in text:
        return Fraction(*Decimal(text).as_integer_ratio())
    # Decimal converts integers of any length, which int() refuses to.
    numerator, denominator = (int(Decimal(part)) for part in text.split("/"))
    if not denominator:
        raise InputError(f"{name} {shorten(text)} divides by zero")
    return Fraction(numerator, denominator)


# `fraction` or `derived`.
Reader: TypeAlias = Callable[[object, str], Fraction]


def non_negative(value: object, name: str, read: Reader = fraction) -> Fraction:
    result = read(value, name)
    if result.numerator < 0:
        raise InputError(f"{name} must not be negative, got {show(result)}")
    return result


def positive(value: object, name: str, read: Reader = fraction) -> Fraction:
    result = read(value, name)
    warn_if_nearly_rational(value, name)
    if result <= 0:
        raise InputError(f"{name} must be positive, got {show(result)}")
    return result


def epsilon(value: object, name: str = "eps", *, for_floats: bool = False) -> Fraction:
    """Read an ε strictly between 0 and 1. With `for_floats`, a float must tell 1 + ε from 1."""
    result = fraction(value, name)
    digits = FLOAT_EPS_DIGITS if for_floats else EXACT_EPS_DIGITS
    warn_if_nearly_rational(value, name)
    if 0 < result.numerator * 10**digits < result.denominator:
        raise InputError(f"{name} must be at least 1e-{digits} here")
    if not 0 < result.numerator < result.denominator:
        raise InputError(f"{name} must lie strictly between 0 and 1, got {show(result)}")
    return result


def warn_if_nearly_rational(value: object, name: str) -> bool:
    """Warn of a float such as 1/3 or 0.1 + 0.2, and return whether it is one.

    It is not quite the fraction that was meant, and that can decide a tie between distances.
    """
    if type(value) is int:  # the commonest case, before the slow tests for abstract classes
        return False
    if not isinstance(value, numbers.Real) or isinstance(value, numbers.Rational):
        return False
    if not math.isfinite(value):
        return False
    exact = Fraction(str(value))
    simple = exact.limit_denominator(SIMPLE_DENOMINATOR)
    is_single = getattr(value, "itemsize", 8) == 4
    mantissa_bits = 23 if is_single else 52
    is_close = abs(exact - simple) * 2**mantissa_bits <= 2 * abs(simple)
    if exact == simple or not is_close or 2 * abs(simple) >= SIMPLE_SIZE:
        return False
    log.warning(
        '%s is the float %s, which is not %s; for that, pass "%s"', name, value, simple, simple
    )
    return True


def whole(value: object, name: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, got {shorten(value)}")
    return operator.index(value)


def show(value: Fraction) -> str:
    """Write a number exactly: as a decimal if it has a short one, and otherwise as `p/q`."""
    for places in range(SHOWN_PLACES + 1):
        if 10**places % value.denominator == 0:
            digits = value.numerator * 10**places // value.denominator
            return format(Decimal(f"{Decimal(digits)}e-{places}"), "f")
    return ratio(value)


def ratio(value: Fraction) -> str:
    """Write `p/q`, or `p` for a whole number. Unlike `str`, this writes numbers of any length."""
    if value.denominator == 1:
        return str(Decimal(value.numerator))
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"


def over_common_denominator(values: Iterable[Fraction]) -> tuple[list[int], int]:
    """Return the numerators over the least common denominator, and that denominator."""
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
    """Return the square root if it is rational, and otherwise None."""
    root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
    return root if root * root == square else None


def root_between(square: Fraction) -> tuple[Fraction, Fraction]:
    """Return rationals below and above the square root, at most 2^−60 apart and equal if it is rational."""
    if (root := rational_root(square)) is not None:
        return root, root
    scale = square.denominator << ROOT_BITS
    below = math.isqrt(square.numerator * square.denominator << 2 * ROOT_BITS)
    return Fraction(below, scale), Fraction(below + 1, scale)
