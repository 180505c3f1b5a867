"""Plane geometry on places that are complex numbers. All arguments broadcast."""

import numpy as np


def as_complex(places: np.ndarray) -> np.ndarray:
    return np.asarray(places @ [1, 1j])


def as_pairs(at: np.ndarray) -> np.ndarray:
    return np.column_stack([at.real, at.imag])


def nearest_gaps(at: np.ndarray) -> np.ndarray:
    """From each place to the next."""
    gaps = np.abs(at[:, None] - at)
    np.fill_diagonal(gaps, np.inf)
    return np.asarray(gaps.min(axis=1))


def gaps_to_edges(place: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    offset = place - start
    along = stop - start
    return np.abs(offset - np.clip((offset / along).real, 0, 1) * along)


def crosses(a: np.ndarray, b: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Whether the edge ab passes through the other. Two edges with a common end do not cross."""
    is_parted = _side(a, b, start) * _side(a, b, stop) < 0
    return np.asarray(is_parted & (_side(start, stop, a) * _side(start, stop, b) < 0))


def _side(start: np.ndarray, stop: np.ndarray, place: np.ndarray) -> np.ndarray:
    # A complex product may round its two terms differently, and so not give 0 at an end.
    along = stop - start
    across = place - start
    return np.asarray(np.sign(along.real * across.imag - along.imag * across.real))
