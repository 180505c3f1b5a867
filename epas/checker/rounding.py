"""Floating-point arithmetic with directed rounding. All of the checker's error analysis is here.

`DOWN` gives at most the exact result of an operation on non-negative doubles, and `UP` gives at
least it. So a formula that is written with them is a true bound. Both fail closed:

    the exact result is    DOWN gives    UP gives
    too large              HUGE          infinity
    too small              0             TINY
    undefined (NaN)        0             infinity

Signed numbers can cancel, so vectors and matrices carry a bound on their error (`RoundedRows`).
The end of the file has the geometric formulas that the checker evaluates millions of times.

Everything rests on one primitive, `_outward(x, roundings)`, which no other file may call. An IEEE
operation has a relative error of at most u = 2⁻⁵³. So if x was computed from exact numbers with r
roundings and no cancellation, it is within a factor (1 ± u)^r of the exact result. The primitive
multiplies x by 1 ± 2u·(r + 1), which also covers its own rounding, products of errors and
underflow. A sum or dot product of n terms counts as n roundings, in whatever order it is added.

`PRECISE` has the same operations in 60 decimal digits, for costs. `NEAREST` is plain floating
point. It proves nothing, and is only used to choose among arguments that are all valid.
"""

import decimal
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# An array, or one number of it. `PRECISE` has arrays of Decimals, and the others of doubles.
Array: TypeAlias = np.ndarray
Operand: TypeAlias = np.ndarray | float

# This is 2u, twice the relative error of one rounding.
_EPSILON = 2.0**-52
# These are so far inside the range of doubles that u·TINY exceeds the error of any underflow.
TINY = 2.0**-960
HUGE = 2.0**990
# The library's `pow` is assumed to be accurate to this many units in the last place.
_POW_ROUNDINGS = 8
# Rounding the exponent changes a power by a relative u·|ln result|, and ln HUGE is below this.
_EXPONENT_ROUNDINGS = 700
# Underflow, even that of squares, changes a Euclidean length by far less than this.
_LENGTH_UNDERFLOW = 2.0**-480

_DECIMALS = decimal.Context(prec=60, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
# The relative error of 10^12 operations in 60 digits, and of a 100th power after them.
_PRECISE_ERROR = Fraction(1, 10**45)
# For small z·e, (1 ± e)^±z lies within 1 ± this·z·e.
_SECOND_ORDER = Fraction(11, 10)

# Tables are processed in pieces of this many cells, which stay in the processor's cache.
# With smaller ones, threads would mostly wait for each other.
PIECE_CELLS = 2**17


@contextmanager
def checking() -> Iterator[None]:
    """Set up what this arithmetic needs: 60 decimal digits, and no warning on overflow or NaN."""
    with decimal.localcontext(_DECIMALS), np.errstate(all="ignore"):
        yield


class Arithmetic:
    """Operations on non-negative numbers. `sum` and `dot` run along the last axis."""

    def _outward(self, x: Operand, roundings: int) -> Array:
        """Move x to the safe side of the exact result, from which so many roundings separate it."""
        return np.asarray(x)

    def numbers(self, values: Sequence[Fraction]) -> Array:
        return self._outward(np.array([_nearest_double(value) for value in values]), 1)

    def number(self, value: Fraction) -> Array:
        return self.numbers([value])[0]

    def measured(self, x: Operand, error: float) -> Array:
        """Bound a number that differs from x by at most error·x."""
        return self._outward(x, math.ceil(error / _EPSILON))

    def add(self, a: Operand, b: Operand) -> Array:
        return self._outward(np.add(a, b), 1)

    def excess(self, a: Operand, b: Operand) -> Array:
        """Bound max(a − b, 0). Here and in `div`, the caller must round b the other way."""
        return self._outward(np.maximum(np.subtract(a, b), 0), 1)

    def mul(self, a: Operand, b: Operand) -> Array:
        return self._outward(np.multiply(a, b), 1)

    def div(self, a: Operand, b: Operand) -> Array:
        return self._outward(np.divide(a, b), 1)

    def shift(self, x: Operand, exponent: int) -> Array:
        """Bound x·2^exponent."""
        return self._outward(np.ldexp(x, exponent), 0)

    def sum(self, x: Array) -> Array:
        return self._outward(x.sum(axis=-1), x.shape[-1])

    def running_sum(self, x: Array) -> Array:
        """Bound 0, x₁, x₁ + x₂, …."""
        return self._outward(np.append(0, np.cumsum(x)), len(x))

    def sums_at(self, positions: Array, x: Array, size: int) -> Array:
        """Bound the vector of this size that results from adding each x[i] at positions[i]."""
        used, which, counts = np.unique(positions, return_inverse=True, return_counts=True)
        sums = np.zeros(size)
        sums[used] = self._outward(np.bincount(which, x), counts.max(initial=0))
        return sums

    def dot(self, a: Array, b: Array) -> Array:
        return self._outward(a @ b, a.shape[-1])

    def power(self, x: Operand, exponent: Fraction) -> Array:
        if exponent == 1:
            return np.asarray(x)
        if exponent.denominator == 1 and 2 < exponent <= _POW_ROUNDINGS:  # far quicker than `pow`
            return self._outward(reduce(np.multiply, [x] * exponent.numerator), _POW_ROUNDINGS)
        roundings = _POW_ROUNDINGS
        if float(exponent) != exponent:
            roundings += _EXPONENT_ROUNDINGS
        return self._outward(np.asarray(x) ** float(exponent), roundings)

    def sqrt(self, x: Operand) -> Array:
        return self._outward(np.sqrt(x), 1)

    def multiples(self, counts: Array, unit: Fraction) -> Array:
        """Bound counts·unit, for whole numbers of any size."""
        factor = _nearest_double(unit)
        if counts.dtype != object and TINY < factor < HUGE:
            return self._outward(counts * factor, 3)
        # Python's division of integers is correctly rounded, but it raises an error on overflow.
        too_large = int(2 * HUGE) * unit.denominator
        numerators = np.minimum(counts.astype(object) * unit.numerator, too_large)
        quotients = (numerators / unit.denominator).astype(float)
        return self._outward(np.where(quotients > HUGE, math.inf, quotients), 1)

    def squared_length(self, x: Array) -> Array:
        """Bound the sum of the squares of all entries, which may be negative."""
        return self.dot(x.ravel(), x.ravel())

    def length(self, x: Array) -> Array:
        """Bound the Euclidean length of a vector, or the Frobenius norm of a matrix."""
        return self.sqrt(self.squared_length(x))

    def lengths(self, rows: Array, origin: Array | None = None) -> Array:
        """Bound each row's Euclidean distance from the origin. Entries may be negative."""
        if origin is not None:
            rows = rows - origin
        squares = np.einsum("ij,ij->i", rows, rows)
        # The rounding of a difference counts twice in its square.
        return self.sqrt(self._outward(squares, rows.shape[1] + 2))


class _Downward(Arithmetic):
    def _outward(self, x: Operand, roundings: int) -> Array:
        """Negative numbers become 0 too."""
        lowered = x * (1 - (roundings + 1) * _EPSILON)
        if isinstance(lowered, float):  # far quicker than the array's way
            return np.float64(min(lowered, HUGE) if lowered >= TINY else 0)  # type: ignore[return-value]
        lowered[~(lowered >= TINY)] = 0
        return np.minimum(lowered, HUGE, out=lowered)

    def shifted_excess(self, a: Array, b: Operand, exponent: int) -> Array:
        """Bound max(a − b, 0)·2^exponent, in fewer passes than `excess` and `shift` take."""
        return self._outward(np.ldexp(a - b, exponent), 1)


class _Upward(Arithmetic):
    def _outward(self, x: Operand, roundings: int) -> Array:
        return np.fmin(x * (1 + (roundings + 1) * _EPSILON) + TINY, math.inf)

    def gains(self, prices: Array, table: Array, rows: Array, weights: Array) -> Array:
        """Bound Σ_p weights[p]·max(prices[p] − table[row, p], 0), for each of these rows."""
        totals = np.empty(len(rows))
        step = max(1, PIECE_CELLS // len(prices))
        for start in range(0, len(rows), step):
            piece = prices - table[rows[start : start + step]]
            totals[start : start + step] = np.maximum(piece, 0, out=piece) @ weights
        return self._outward(totals, len(prices) + 1)

    def top_eigenvalues(self, matrix: Array, count: int) -> Array:
        """Bound ⟨matrix, Z⟩ over all orthogonal projections Z of rank at most `count`.

        For a symmetric matrix, that is the sum of the positive ones among its `count` largest
        eigenvalues. Write the matrix as sI + BBᵀ − CCᵀ + R with s ≥ 0. As ⟨BBᵀ, Z⟩ ≤ |B|²,
        ⟨CCᵀ, Z⟩ ≥ 0 and ⟨R, Z⟩ ≤ count·|R|, the bound is count·(s + |R|) + |B|². The eigensolver
        only suggests s, B and C. It is not trusted, since the residual R is measured.
        """
        size = len(matrix)
        if count == 0:
            return np.asarray(0.0)
        if not self.length(matrix) < math.inf:
            return np.asarray(math.inf)
        values, vectors = np.linalg.eigh(matrix)
        s = max(values[max(size - count, 0)], 0)
        # The columns of B are those with an eigenvalue above s, and the others form C.
        columns = vectors * np.sqrt(np.abs(values - s))
        model = RoundedRows.exact(columns * np.sign(values - s)) @ columns.T + s * np.eye(size)
        residual = (model - matrix).length_above()
        b_squared = self.squared_length(columns[:, values > s])
        return self.add(self.mul(count, self.add(s, residual)), b_squared)


class _Precise(Arithmetic):
    def numbers(self, values: Sequence[Fraction]) -> Array:
        return np.array([to_decimal(value) for value in values], object)

    def power(self, x: Operand, exponent: Fraction) -> Array:
        if exponent.denominator == 2:  # far quicker than the general power
            return np.asarray(np.sqrt(np.asarray(x)) ** exponent.numerator)
        return np.asarray(np.asarray(x) ** to_decimal(exponent))

    def interval(
        self, power: Decimal, exponent: Fraction, base_error: Fraction = Fraction(0)
    ) -> tuple[Fraction, Fraction]:
        """Enclose x^exponent, which was computed as `power` from an x with this relative error."""
        error = _SECOND_ORDER * base_error * exponent + _PRECISE_ERROR
        return Fraction(power) * (1 - error), Fraction(power) * (1 + error)


DOWN = _Downward()
UP = _Upward()
NEAREST = Arithmetic()
PRECISE = _Precise()


def _nearest_double(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def to_decimal(value: Fraction) -> Decimal:
    return _DECIMALS.divide(value.numerator, value.denominator)


@dataclass(frozen=True)
class RoundedRows:
    """Rows of doubles that stand for exact vectors: interval arithmetic with a ball for each row.

    The i-th exact vector is within the Euclidean distance `errors[i]` of `values[i]`. Every
    operation keeps that true. An operand that is a plain array counts as exact, and a single row
    is broadcast. A row that overflows or is undefined has an infinite error.
    """

    values: Array
    errors: Array

    @staticmethod
    def exact(values: Array) -> "RoundedRows":
        rows = np.atleast_2d(values)
        return RoundedRows(rows, np.zeros(len(rows)))

    @staticmethod
    def rounded(values: Array, errors: Operand = 0.0) -> "RoundedRows":
        """Enclose vectors that already had these errors when each entry was rounded once more."""
        rounding = UP.add(UP.mul(_EPSILON, UP.lengths(values)), _LENGTH_UNDERFLOW)
        return RoundedRows(values, UP.add(errors, rounding))

    def __getitem__(self, positions: Array | list[int]) -> "RoundedRows":
        return RoundedRows(self.values[positions], self.errors[positions])

    def __add__(self, other: "RoundedRows | Array") -> "RoundedRows":
        term = other if isinstance(other, RoundedRows) else self.exact(other)
        return self.rounded(self.values + term.values, UP.add(self.errors, term.errors))

    def __sub__(self, other: "RoundedRows | Array") -> "RoundedRows":
        term = other if isinstance(other, RoundedRows) else self.exact(other)
        return self.rounded(self.values - term.values, UP.add(self.errors, term.errors))

    def __matmul__(self, matrix: Array) -> "RoundedRows":
        """A dot product of n terms errs by at most 2u·n·|row|·|column|, by Cauchy–Schwarz."""
        of_dots = UP.mul(len(matrix) * _EPSILON, UP.lengths(self.values))
        errors = UP.mul(UP.add(self.errors, of_dots), UP.length(matrix))
        return self.rounded(self.values @ matrix, errors)

    def scaled(self, factors: Array) -> "RoundedRows":
        """Multiply each row by its own non-negative factor."""
        return self.rounded(self.values * factors[:, None], UP.mul(self.errors, factors))

    def shifted(self, exponent: int) -> "RoundedRows":
        """Multiply by 2^exponent, which is exact unless it underflows or overflows."""
        values = np.ldexp(self.values, exponent)
        is_finite = np.isfinite(values).all(axis=1)
        return RoundedRows(values, np.where(is_finite, UP.shift(self.errors, exponent), math.inf))

    def centered(self) -> "RoundedRows":
        """Subtract one vector from all rows, so that their bounding box lies around zero."""
        return self - (self.values.min(axis=0) + self.values.max(axis=0)) / 2

    def around_mean(self, roots: Array) -> "RoundedRows":
        """Return the rows r_p·(p − m), where m is about their mean under the weights r²."""
        shares = (roots / roots.max()) ** 2
        return (self - shares @ self.values / shares.sum()).scaled(roots)

    def total_error(self) -> Array:
        """Bound the Frobenius norm of the difference between `values` and the exact matrix."""
        return UP.length(self.errors)

    def length_above(self) -> Array:
        """Bound the Frobenius norm of the exact matrix."""
        return UP.add(UP.length(self.values), self.total_error())

    def top_eigenvalues(self, count: int) -> Array:
        """Like `UP.top_eigenvalues`, for the exact matrix. Its error E adds ⟨E, Z⟩ ≤ count·|E|."""
        return UP.add(UP.top_eigenvalues(self.values, count), UP.mul(count, self.total_error()))

    def distances_to(self, other: "RoundedRows") -> tuple[Array, Array]:
        """Return a table of the distances to the other rows, and one of bounds on their errors.

        Entries must be below 10^150 in size, so that no square overflows.
        """
        from scipy.spatial.distance import cdist

        distances = cdist(self.values, other.values)
        # Each of the three terms is raised by enough for the two additions.
        own = UP._outward(self.errors + _LENGTH_UNDERFLOW, 3)
        errors = own[:, None] + other.errors * (1 + 3 * _EPSILON)
        errors += distances * distance_error(self.values.shape[1])
        return distances, errors


def distance_error(dimension: int) -> float:
    """Bound the relative error of a Euclidean distance that is computed in plain doubles.

    The sum of the squared differences has d + 2 roundings, which the root halves, and the root
    adds one. That makes (d + 4)·u/2, and this is twice as much.
    """
    return (dimension + 4) * _EPSILON / 2


def path_lengths_below(
    graph: "csr_array", sources: Array, reach: float = math.inf, from_nearest: bool = False
) -> Array:
    """Bound the distances from each source, or from the nearest one, to all vertices of a graph.

    The search ends at `reach`, so only min(entry, reach) is a lower bound on the distance. A
    shortest path has fewer edges than the graph has vertices, and so fewer roundings.
    """
    from scipy.sparse.csgraph import dijkstra

    size = graph.shape[0]
    limit = UP._outward(reach, size)
    return DOWN._outward(dijkstra(graph, indices=sources, limit=limit, min_only=from_nearest), size)


def are_beyond(points: Array, places: Array, origin: Array, radii: Array) -> Array:
    """Tell for each place whether it is provably farther from every point than that point's radius."""
    pieces = _squared_distances_below(points, places, origin, radii)
    return np.concatenate([np.zeros(0, bool), *((piece > 0).all(axis=1) for piece in pieces)])


def distances_below(
    points: Array, places: Array, origin: Array, less: float, exponent: int
) -> Iterator[Array]:
    """Bound (|point − place| − less)·2^exponent from below, in pieces with a row for each place."""
    factor = DOWN.shift(1.0, exponent)
    for squares in _squared_distances_below(points, places, origin, 0.0):
        distances = np.sqrt(np.fmax(squares, 0, out=squares), out=squares)
        distances *= 1 - 2 * _EPSILON  # for the root, before the subtraction can cancel
        distances -= less
        distances *= factor
        yield DOWN._outward(distances, 2)


def _squared_distances_below(
    points: Array, places: Array, origin: Array, radii: Operand
) -> Iterator[Array]:
    """Bound |point − place|² − radius² from below, in pieces with a row for each place.

    With a and b the two vectors from the origin, one matrix product gives |a|² + |b|² − 2a·b − r².
    Its error is below (3d + 12)·u·(|a|² + |b|² + r²), which is small where the origin is close by.
    Entries must be below 10^150 in size. An infinite radius gives −∞ or NaN.
    """
    a = points - origin
    b = places - origin
    shrink = 1 - 4 * (a.shape[1] + 4) * _EPSILON
    a_terms = shrink * np.einsum("ij,ij->i", a, a) - UP.mul(radii, radii) / shrink
    b_terms = shrink * np.einsum("ij,ij->i", b, b)
    left = np.column_stack([b, b_terms, np.ones(len(b))])
    right = np.vstack([-2 * a.T, np.ones(len(a)), a_terms])
    step = max(1, PIECE_CELLS // len(a))
    return (left[start : start + step] @ right for start in range(0, len(b), step))


class BoxOffsets:
    """Bounds on formulas in the exact vectors o = middle − point, for boxes of one shape.

    Results have a row for each box and a column for each point. `half` is half a box's width
    along each axis.
    """

    def __init__(self, middles: Array, half: Array, points: Array) -> None:
        self._half = half
        self._dimension = len(half)
        # The axes are box, coordinate and point. Each entry has one rounding.
        self._offsets = middles[:, :, None] - points.T

    def squares(self) -> tuple[Array, Array]:
        """Bound |o|² from below and from above."""
        squares = (self._offsets * self._offsets).sum(axis=1)
        roundings = self._dimension + 2
        return DOWN._outward(squares, roundings), UP._outward(squares, roundings)

    def least_squares(self) -> Array:
        """Bound from below the squared distance from the point to the nearest place in the box."""
        gaps = DOWN.excess(DOWN._outward(np.abs(self._offsets), 1), self._half[:, None])
        return DOWN._outward((gaps * gaps).sum(axis=1), self._dimension)

    def largest_sum(self, tops: Array, heights: Array, rates: Array, signs: Array) -> Array:
        """Bound Σ_p max(top − height − rate·(o·t), 0) over each box's corners t = signs·half.

        Each term has d + 3 roundings and the sum has n. Terms may cancel, so the error is that
        many times u·Σ_p (|top − height| + rate·|o|·half).
        """
        bases = tops - heights
        slopes = -rates[:, None] * self._offsets
        terms = (signs * self._half) @ slopes
        terms += bases[:, None]
        largest = np.maximum(terms, 0, out=terms).sum(axis=2).max(axis=1)
        size = UP.add(UP.sum(np.abs(bases)), UP.dot(UP.sum(np.abs(slopes)), self._half))
        roundings = self._dimension + 3 + bases.shape[1]
        return UP.add(largest, UP.mul(roundings * _EPSILON, size))
