"""Sets of small numbers as Python integers, for the searches that are not compiled.

Member i of a set is bit i of its *mask*.
"""

from collections.abc import Iterable

import numpy as np


def mask_of(numbers: Iterable[int]) -> int:
    """Return the mask of some distinct numbers."""
    return sum(1 << number for number in numbers)


def masks_of(matrix: np.ndarray) -> list[int]:
    """Return the mask of each row of a Boolean matrix."""
    rows = np.packbits(matrix, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def members(mask: int) -> list[int]:
    """Return the members in rising order."""
    found = []
    while mask:
        lowest = mask & -mask
        found.append(lowest.bit_length() - 1)
        mask ^= lowest
    return found
