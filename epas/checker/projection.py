"""Points along a few axes, and what is left of them across. That brings no two places farther apart."""

from typing import NamedTuple

import numpy as np

from epas.checker.rounding import STEP, UP, Array, displacements
from scatterdim.errors import require

# The axes may be this far from orthonormal.
SKEW = 1e-6


class Image(NamedTuple):
    """x ↦ (Vx, x − VᵀVx) lengthens nothing by more than `stretch`. Each row is off by its displacement."""

    along: Array
    across: Array
    stretch: float
    displacements: Array


def project(points: Array, entries: Array) -> Image:
    """With e = |VVᵀ − I|, the image of x has a squared length of at most (1 + e)²·|x|²."""
    dimension = points.shape[1]
    require(
        0 < len(entries) <= dimension**2 and len(entries) % dimension == 0, "the axes do not fit"
    )
    axes = entries.reshape(-1, dimension)
    count = len(axes)
    identity = np.eye(count)
    skew = UP.product_length(np.hstack([axes, -identity]), np.vstack([axes.T, identity]))
    require(skew <= SKEW, "the axes are not orthonormal")
    along = points @ axes.T
    across = points - along @ axes
    centred = along - (along.min(axis=0) + along.max(axis=0)) / 2
    rounding = UP.mul(2 * (dimension + count) * (count + 1) * STEP, UP.lengths(points))
    return Image(centred, across, float(UP.add(1, skew)), UP.add(rounding, displacements(centred)))
