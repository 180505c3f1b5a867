"""Inflating the parts of a triangulation that springs leave tiny.

Levenberg–Marquardt steps bring the logarithms of all triangles' heights towards one value. In logarithms a
tiny part is as easy to move as a large one. No step turns a triangle over, so no crossing arises.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from scatterdim.plots.layouts.geometry import as_complex, as_pairs

# The steps: so many triangles in all, within these limits.
WORK = 200_000
STEPS = (10, 250)
# The wanted height, as a share of the root of a triangle's mean area.
HEIGHT = 0.8
# It stops when a step saves less than this share of the error.
LEAST_GAIN = 1e-5
FIRST_DAMPING = 0.01
DAMPING_UP = 4
DAMPING_DOWN = 2


def inflated(places: np.ndarray, triangles: np.ndarray, inner: np.ndarray) -> np.ndarray:
    """Only the `inner` vertices move. All triangles must turn the same way."""
    # Places are complex numbers here. Each row of `corners` is an apex and then its base.
    at = as_complex(places)
    corners = np.concatenate([np.roll(triangles, shift, axis=1) for shift in range(3)])
    if _heights(at, corners).sum() < 0:
        corners = corners[:, [0, 2, 1]]
    wanted = HEIGHT * np.sqrt(np.ptp(at.real) * np.ptp(at.imag) / len(triangles))
    columns = np.concatenate([inner, len(at) + inner])

    def error(at: np.ndarray) -> float:
        heights = _heights(at, corners)
        return float((np.log(heights / wanted) ** 2).sum()) if heights.min() > 0 else np.inf

    least = error(at)
    if least == np.inf:
        return places
    damping = FIRST_DAMPING
    for _ in range(int(np.clip(WORK // len(triangles), *STEPS))):
        lacks = np.log(wanted / _heights(at, corners))
        move = np.zeros_like(at)
        move[inner] = _step(_slopes(at, corners)[:, columns], lacks, damping)
        tried = error(at + move)
        if tried >= least:
            damping *= DAMPING_UP
            continue
        at += move
        if least - tried < LEAST_GAIN * least:
            break
        least = tried
        damping /= DAMPING_DOWN
    return as_pairs(at)


def _step(slopes: sparse.csc_array, lacks: np.ndarray, damping: float) -> np.ndarray:
    # With the logarithm's own curvature, a low triangle asks to double, and not for all at once.
    curvature = slopes.T @ slopes.multiply(1 + np.maximum(0, lacks)[:, None])
    curvature.setdiag((1 + damping) * curvature.diagonal())
    across, up = splu(curvature.tocsc()).solve(slopes.T @ lacks).reshape(2, -1)
    return np.asarray(across + 1j * up)


def _heights(at: np.ndarray, corners: np.ndarray) -> np.ndarray:
    apex, start, stop = at[corners.T]
    return np.asarray(((apex - start) * np.conj(stop - start)).imag / np.abs(stop - start))


def _slopes(at: np.ndarray, corners: np.ndarray) -> sparse.csc_array:
    """Of each height's logarithm, by every x and then every y."""
    apex, start, stop = at[corners.T]
    base = stop - start
    upwards = 1j * base / np.abs(base) / _heights(at, corners)
    foot = ((apex - start) / base).real
    slopes = np.concatenate([upwards, (foot - 1) * upwards, -foot * upwards])
    rows = np.tile(np.arange(len(corners)), 3)
    by_vertex = sparse.csc_array((slopes, (rows, corners.T.ravel())), (len(corners), len(at)))
    return sparse.hstack([by_vertex.real, by_vertex.imag], format="csc")
