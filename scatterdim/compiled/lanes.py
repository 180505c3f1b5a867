"""SIMD vectors of 128 signed bytes, for use in kernels.

Each byte of a `Lanes` value is a *lane*, and holds −128 to 127. Addition and subtraction saturate at
those ends. Wherever a function takes an `Operand`, a plain number stands for that number in every lane.
The functions here give the meaning in NumPy. In compiled code, `instructions` replaces those that
are no kernels by vector instructions.

The annealer keeps a row of a distance matrix in one vector. The dimension search uses the same type
as a set of 1,024 bits.

A *table* is any array in C order. `row` and `set_row` see it as consecutive runs of `WIDTH` bytes,
whatever its dtype and shape. Compiled, they do not check the index.
"""

from typing import TypeAlias

import numpy as np

from scatterdim.compiled.bitsets import ONE
from scatterdim.compiled.kernels import lean_kernel, lowest_bit, popcount

WIDTH = 128
LOWEST = -128
HIGHEST = 127
CACHE_LINE = 64
# The size of a vector in bits, and in words of 64 bits.
BITS = 8 * WIDTH
WORDS = WIDTH // 8

Lanes: TypeAlias = np.ndarray
Operand: TypeAlias = Lanes | int
# A set of lanes, such as the result of a comparison. Lane i is bit i % 64 of word i // 64.
Mask: TypeAlias = tuple[np.uint64, np.uint64]


def table(rows: int, value: int = 0) -> np.ndarray:
    """Allocate an int8 table of shape (rows, WIDTH), filled with `value` and aligned to cache lines."""
    memory = np.zeros(rows * WIDTH + CACHE_LINE, np.int8)
    if value:
        memory.fill(value)
    start = -memory.__array_interface__["data"][0] % CACHE_LINE
    return memory[start : start + rows * WIDTH].reshape(rows, WIDTH)


def row(table: np.ndarray, index: int) -> Lanes:
    return np.frombuffer(table, np.int8, WIDTH, int(index) * WIDTH).copy()


def set_row(table: np.ndarray, index: int, value: Operand) -> None:
    np.frombuffer(table, np.int8, WIDTH, int(index) * WIDTH)[:] = value


def plus(left: Operand, right: Operand) -> Lanes:
    return _saturated(np.add(_vector(left), _vector(right), dtype=np.int16))


def minus(left: Operand, right: Operand) -> Lanes:
    return _saturated(np.subtract(_vector(left), _vector(right), dtype=np.int16))


def lesser(left: Operand, right: Operand) -> Lanes:
    return np.minimum(_vector(left), _vector(right))


def greater(left: Operand, right: Operand) -> Lanes:
    return np.maximum(_vector(left), _vector(right))


def both(left: Operand, right: Operand) -> Lanes:
    return _vector(left) & _vector(right)


def either(left: Operand, right: Operand) -> Lanes:
    return _vector(left) | _vector(right)


def if_negative(test: Lanes, below: Operand, otherwise: Operand) -> Lanes:
    """Return `below` in the lanes where `test` is negative, and `otherwise` in the others."""
    return np.where(test < 0, _vector(below), _vector(otherwise))


def largest(vector: Lanes) -> int:
    return int(vector.max())


def any_bit(vector: Lanes) -> bool:
    return bool(np.count_nonzero(vector))


def at_least(left: Operand, right: Operand) -> Mask:
    """Return the mask of the lanes in which left ≥ right."""
    low, high = np.packbits(_vector(left) >= _vector(right), bitorder="little").view("<u8")
    return low, high


def _vector(operand: Operand) -> Lanes:
    return operand if isinstance(operand, np.ndarray) else np.full(WIDTH, operand).astype(np.int8)


def _saturated(wide: np.ndarray) -> Lanes:
    return np.maximum(np.minimum(wide, HIGHEST), LOWEST).astype(np.int8)


@lean_kernel
def count(mask: Mask) -> int:
    return popcount(mask[0]) + popcount(mask[1])


@lean_kernel
def is_empty(mask: Mask) -> bool:
    return not (mask[0] | mask[1])


@lean_kernel
def holds(mask: Mask, lane: int) -> bool:
    """Return whether the mask contains the lane."""
    word = mask[0] if lane < 64 else mask[1]
    return bool(word >> np.uint64(lane & 63) & ONE)


@lean_kernel
def first(mask: Mask) -> int:
    """Return the lowest lane of a mask, which must not be empty."""
    return lowest_bit(mask[0]) if mask[0] else 64 + lowest_bit(mask[1])


@lean_kernel
def rest(mask: Mask) -> Mask:
    """Return the mask without its lowest lane."""
    low, high = mask
    if low:
        return low & (low - ONE), high
    return low, high & (high - ONE)


@lean_kernel
def copy_rows(target: np.ndarray, source: np.ndarray, rows: int) -> None:
    """Copy the first `rows` rows of one table into another."""
    for index in range(rows):
        set_row(target, index, row(source, index))
