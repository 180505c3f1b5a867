"""Outward rounding, and float vectors in certificates."""

import base64
from typing import Any

import numpy as np

from scatterdim.certificates.document import field
from scatterdim.errors import InputError
from scatterdim.spaces import Space
from scatterdim.spaces.base import Indices, blocks

# Exceeds the relative error of any sum, product or power of non-negative floats that the limits on
# input allow (5·10⁶ terms give 5.6·10⁻¹⁰).
SLACK = 2.0**-30
DENSE_CELLS = 40_000_000


def distances_below(
    space: Space, sources: Indices, targets: Indices, cap: float = np.inf
) -> np.ndarray:
    """Floats that are at most the true distances, and at most `cap`."""
    relative, absolute = space.float_error
    result = np.empty((len(sources), len(targets)))
    for rows, part in zip(blocks(result, len(space)), blocks(sources, len(space)), strict=True):
        np.clip(
            space.distances(part, targets) * (1 - 2 * relative) - 2 * absolute, 0, cap, out=rows
        )
    return result


def pack_floats(values: np.ndarray) -> str:
    return base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()


def unpack_floats(text: Any, name: str, size: int | None = None) -> np.ndarray:
    """Little-endian doubles in base 64, none of them negative or huge."""
    try:
        values = np.frombuffer(base64.b64decode(text, validate=True), "<f8")
    except (ValueError, TypeError):
        raise InputError(f"'{name}' is not a list of doubles in base 64") from None
    if size not in (None, len(values)) or not ((values >= 0) & (values <= 1e290)).all():
        raise InputError(f"'{name}' must hold {size or 'finite'} numbers, none negative")
    return values


def read_floats(record: Any, name: str, size: int | None = None) -> np.ndarray:
    return unpack_floats(field(record, name), name, size)


def real(value: Any, name: str) -> float:
    if type(value) not in (int, float) or not 0 <= value <= 1e290:
        raise InputError(f"'{name}' must be a finite number ≥ 0")
    return float(value)


def position(value: Any, size: int, name: str) -> int:
    if type(value) is not int or not 0 <= value < size:
        raise InputError(f"'{name}' must be a position from 0 to {size - 1}")
    return value
