"""The checker's arithmetic. Every number that a verdict rests on is computed here.

`DOWN` gives at most the exact result of an operation on non-negative doubles, and `UP` at least it.
Both fail closed, whatever the operands:

    the exact result is    DOWN gives    UP gives
    too large              HUGE          infinity
    too small              0             TINY
    undefined (NaN)        0             infinity

`PRECISE` computes costs, in 60 digits and with no limit on exponents. `NEAREST` is plain floating
point. It proves nothing, and only chooses among arguments that are all valid.
"""

import decimal
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import TypeAlias

import numpy as np

# An array, or one number of it. `PRECISE` has arrays of Decimals, and the others of doubles.
Array: TypeAlias = np.ndarray
Operand: TypeAlias = np.ndarray | float

# Twice the relative error of one rounding. The other half covers products of errors, and underflow.
STEP = 2.0**-52
# So far inside the range of doubles that STEP·TINY exceeds the error of any underflow.
TINY = 2.0**-960
HUGE = 2.0**990
# `pow` is taken to be this accurate. A rounded exponent adds |ln result| < 700 roundings.
POW_ROUNDINGS = 8
EXPONENT_ROUNDINGS = 700
# The most by which squares that underflow can change a Euclidean distance.
SQUARE_UNDERFLOW = 2.0**-480

DIGITS = 60
# Covers 10^12 operations in that many digits, and a 100th power after them.
PRECISE_ERROR = Decimal("1e-45")
_CONTEXT = decimal.Context(prec=DIGITS, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)

# Tables are worked through in pieces that stay in the processor's cache.
PIECE_CELLS = 2**15


@contextmanager
def checking() -> Iterator[None]:
    """The setting that this arithmetic needs: its own digits, and no alarm on overflow."""
    with decimal.localcontext(_CONTEXT), np.errstate(all="ignore"):
        yield


class Arithmetic:
    """Operations on non-negative numbers. Sums and products of vectors run along the last axis."""

    def settle(self, x: Operand, roundings: int) -> Array:
        """Allow for the roundings by which `x` was computed."""
        return np.asarray(x)

    def numbers(self, values: Sequence[Fraction]) -> Array:
        return self.settle(np.array([_nearest_double(value) for value in values]), 1)

    def number(self, value: Fraction) -> Array:
        return self.numbers([value])[0]

    def add(self, a: Operand, b: Operand) -> Array:
        return self.settle(np.add(a, b), 1)

    def excess(self, a: Operand, b: Operand) -> Array:
        """max(a − b, 0). Here and in `div`, b must be rounded the other way."""
        return self.settle(np.maximum(np.subtract(a, b), 0), 1)

    def mul(self, a: Operand, b: Operand) -> Array:
        return self.settle(np.multiply(a, b), 1)

    def div(self, a: Operand, b: Operand) -> Array:
        return self.settle(np.divide(a, b), 1)

    def sum(self, x: Array) -> Array:
        return self.settle(x.sum(axis=-1), x.shape[-1])

    def running_sum(self, x: Array) -> Array:
        """0, x₁, x₁ + x₂, …."""
        return self.settle(np.append(0, np.cumsum(x)), len(x))

    def dot(self, a: Array, b: Array) -> Array:
        return self.settle(a @ b, a.shape[-1])

    def power(self, x: Operand, exponent: Fraction) -> Array:
        if exponent == 1:
            return np.asarray(x)
        if exponent.denominator == 1 and 2 < exponent <= POW_ROUNDINGS:  # far quicker than `pow`
            return self.settle(reduce(np.multiply, [x] * exponent.numerator), POW_ROUNDINGS)
        rounded = float(exponent) != exponent
        result = np.asarray(x) ** float(exponent)
        return self.settle(result, POW_ROUNDINGS + EXPONENT_ROUNDINGS * rounded)

    def square(self, x: Array) -> Array:
        """The sum of the squares of all entries, which may be negative."""
        return self.dot(x.ravel(), x.ravel())

    def lengths(self, rows: Array) -> Array:
        """The Euclidean length of each row. Entries may be negative, and carry one rounding."""
        squares = self.settle(np.einsum("ij,ij->i", rows, rows), rows.shape[1] + 2)
        return self.power(squares, Fraction(1, 2))

    def shift(self, x: Operand, exponent: int) -> Array:
        """x·2^exponent."""
        return self.settle(np.ldexp(x, exponent), 0)

    def multiples(self, counts: Array, unit: Fraction) -> Array:
        """Whole numbers of any size, times the unit."""
        if counts.dtype != object and TINY < (factor := _nearest_double(unit)) < HUGE:
            return self.settle(counts * factor, 3)
        beyond = int(2 * HUGE) * unit.denominator
        numerators = np.minimum(counts.astype(object) * unit.numerator, beyond)
        quotients = (numerators / unit.denominator).astype(float)
        return self.settle(np.where(quotients > HUGE, math.inf, quotients), 1)


class _Down(Arithmetic):
    def settle(self, x: Operand, roundings: int) -> Array:
        lowered = x * (1 - (roundings + 1) * STEP)
        if isinstance(lowered, float):
            return np.float64(min(lowered, HUGE) if lowered >= TINY else 0)  # type: ignore[return-value]
        lowered[~(lowered >= TINY)] = 0
        return np.minimum(lowered, HUGE, out=lowered)

    def roots_less(self, squares: Array, amount: float, exponent: int) -> Array:
        """(√squares − amount)·2^exponent, in place. The squares may be negative, but not infinite."""
        roots = np.sqrt(np.fmax(squares, 0, out=squares), out=squares)
        roots *= 1 - 2 * STEP
        roots -= amount
        roots *= self.shift(1.0, exponent)
        return self.settle(roots, 2)


class _Up(Arithmetic):
    def settle(self, x: Operand, roundings: int) -> Array:
        return np.fmin(x * (1 + (roundings + 1) * STEP) + TINY, math.inf)

    def gains(self, prices: Array, table: Array, rows: Array, weights: Array) -> Array:
        """Σ weight·max(price − entry, 0), for each of these rows of the table."""
        totals = np.empty(len(rows))
        step = max(1, PIECE_CELLS // len(prices))
        for start in range(0, len(rows), step):
            piece = prices - table[rows[start : start + step]]
            totals[start : start + step] = np.maximum(piece, 0, out=piece) @ weights
        return self.settle(totals, len(prices) + 1)

    def length(self, x: Array) -> Array:
        """The Euclidean length of a vector, or of a matrix taken as one. Entries may be negative."""
        return self.power(self.square(x), Fraction(1, 2))

    def product_length(self, a: Array, b: Array) -> Array:
        """The length of the matrix a·b, whose terms may cancel."""
        error = self.mul((len(b) + 1) * STEP, self.mul(self.length(a), self.length(b)))
        return self.add(self.length(a @ b), error)

    def top_eigenvalues(self, matrix: Array, count: int) -> Array:
        """At least ⟨matrix, Z⟩, for each projection Z of at most this rank. Entries may be negative.

        If the matrix is sI + BBᵀ − CCᵀ + R, that is count·(s + |R|) + |B|². The eigensolver only
        suggests s, B and C; the residual R is measured.
        """
        size = len(matrix)
        if not self.length(matrix) < math.inf:
            return np.asarray(math.inf)
        values, vectors = np.linalg.eigh(matrix)
        s = max(values[max(size - count, 0)], 0)
        scaled = vectors * np.sqrt(np.abs(values - s))
        residual = self.length(
            matrix - s * np.eye(size) - (scaled * np.sign(values - s)) @ scaled.T
        )
        terms = self.add(self.length(matrix), self.add(self.mul(size, s), self.square(scaled)))
        slack = self.add(residual, self.mul((size + 3) * STEP, terms))
        return self.add(self.mul(count, self.add(s, slack)), self.square(scaled[:, values > s]))

    def hinges(self, bases: Array, slopes: Array, corners: Array) -> Array:
        """The largest Σ_p max(base_p + slope_p·corner, 0) over the corners, for each row of bases.

        Entries may be negative, and each base and slope may carry one rounding.
        """
        terms = corners @ slopes
        terms += bases[:, None]
        largest = np.maximum(terms, 0, out=terms).sum(axis=2).max(axis=1)
        tilt = self.dot(self.sum(np.abs(slopes)), np.abs(corners).max(axis=0))
        size = self.add(self.sum(np.abs(bases)), tilt)
        dimension, count = slopes.shape[1:]
        return self.add(largest, self.mul((dimension + count + 2) * STEP, size))


class _Precise(Arithmetic):
    def numbers(self, values: Sequence[Fraction]) -> Array:
        return np.array([to_decimal(value) for value in values], object)

    def power(self, x: Operand, exponent: Fraction) -> Array:
        if exponent.denominator == 2:  # far quicker than the general power
            return np.asarray(np.sqrt(np.asarray(x)) ** exponent.numerator)
        return np.asarray(np.asarray(x) ** to_decimal(exponent))


DOWN = _Down()
UP = _Up()
NEAREST = Arithmetic()
PRECISE = _Precise()


def _nearest_double(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def to_decimal(value: Fraction) -> Decimal:
    return _CONTEXT.divide(value.numerator, value.denominator)


def displacements(rows: Array) -> Array:
    """How far each row of doubles can be from the exact point that it is nearest to."""
    lengths = UP.power(UP.sum(rows * rows), Fraction(1, 2))
    return UP.add(UP.mul(STEP, lengths), SQUARE_UNDERFLOW)


def euclidean_distances(
    a: Array, b: Array, a_displacements: Array, b_displacements: Array
) -> tuple[Array, Array]:
    """The distances between two lists of rounded points, and for each a bound on its error.

    Coordinates must be below 10^150 in size, so that no square overflows.
    """
    from scipy.spatial.distance import cdist

    distances = cdist(a, b)
    errors = a_displacements[:, None] + b_displacements
    errors += distances * ((a.shape[1] + 4) * STEP / 2)
    return distances, errors


def excesses_below(a: Array, b: Array, radii: Operand = 0.0) -> Iterator[Array]:
    """At most |a − b|² − radius², in pieces with a row for each of b and a column for each of a.

    It is one matrix product, whose error is small where all rows are close to the origin. Entries
    may carry one rounding, and must be below 10^150 in size. An infinite radius may give NaN.
    """
    shrunk = 1 - 4 * (a.shape[1] + 4) * STEP
    a_terms = shrunk * np.einsum("ij,ij->i", a, a) - UP.mul(radii, radii) / shrunk
    b_terms = shrunk * np.einsum("ij,ij->i", b, b)
    left = np.column_stack([b, b_terms, np.ones(len(b))])
    right = np.vstack([-2 * a.T, np.ones(len(a)), a_terms])
    step = max(1, PIECE_CELLS // len(a))
    return (left[start : start + step] @ right for start in range(0, len(b), step))
