"""The Lagrangian bound in ℝ^d: Σλ − k·max over x of the gain Σ (λ_p − w_p|p − x|^z)₊."""

import itertools
from typing import Any

import numpy as np

from epas.checker.claim import Claim
from epas.checker.minorants import Linearised, read_mix
from epas.checker.rounding import SLACK, read_floats, real
from scatterdim.certificates.document import field
from scatterdim.errors import require

HIGHEST_DIMENSION = 6
MOST_WORK = 2**32
MOST_BOXES = 2**21


def centred(claim: Claim) -> tuple[np.ndarray, float]:
    """Float points around the origin, and the most by which their rounding can change a norm."""
    space = claim.euclidean
    points = space.coordinates[space.points]
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    return points - middle, 4 * space.float_error[1] * claim.norm.value(np.ones(claim.size))


def largest_gain(
    points: np.ndarray,
    weights: np.ndarray,
    z: float,
    multipliers: np.ndarray,
    enough: float,
    work: int,
) -> tuple[float, np.ndarray]:
    """A bound on the gain, by halving boxes until it is `enough` or the work is done.

    Also returns the middles of the worst boxes. A best center lies in the points' bounding box.
    """
    size, dimension = points.shape
    # Powers of two make every box's middle and corners exact.
    half = 2.0 ** np.ceil(np.log2(np.maximum(np.abs(points).max(axis=0), 1e-100)) + 1e-9)
    signs = np.array(list(itertools.product((-1.0, 1.0), repeat=dimension)))
    middles, settled = np.zeros((1, dimension)), 0.0
    step = max(1, 2**17 // (size * len(signs)))
    for _ in range(45):
        parts = (middles[start : start + step] for start in range(0, len(middles), step))
        bounds = np.concatenate(
            [_box_gains(points, weights, z, multipliers, part, half, signs) for part in parts]
        )
        require(not np.isnan(bounds).any(), "the proof's arithmetic overflows")
        work -= len(middles) * size * len(signs)
        settled = max(settled, bounds[bounds <= enough].max(initial=0))
        middles, bounds = middles[bounds > enough], bounds[bounds > enough]
        worst = middles[np.argsort(-bounds)[:200]]
        if not 0 < 2 * len(middles) <= min(MOST_BOXES, work // (size * len(signs))):
            break
        axis = half.argmax()
        half[axis] /= 2
        shift = np.where(np.arange(dimension) == axis, half, 0)
        middles = np.concatenate([middles - shift, middles + shift])
    return float(max(settled, bounds.max(initial=0))), worst


def _box_gains(
    points: np.ndarray,
    weights: np.ndarray,
    z: float,
    multipliers: np.ndarray,
    middles: np.ndarray,
    half: np.ndarray,
    signs: np.ndarray,
) -> np.ndarray:
    """With each cost replaced by its tangent at the middle, the gain is convex and peaks at a corner."""
    offsets = middles[:, :, None] - points.T
    gaps = np.maximum(np.abs(offsets) * (1 - SLACK) - half[:, None], 0)
    at_best = np.maximum(
        multipliers - weights * (gaps * gaps).sum(axis=1) ** (z / 2) * (1 - SLACK), 0
    )
    squares = (offsets * offsets).sum(axis=1)
    active, apart = at_best > 0, squares > 1e-280
    costs = weights * squares ** (z / 2) * (active & apart)
    pull = z * costs / np.where(apart, squares, 1)
    corners = (multipliers * active - costs)[:, None] - (signs * half) @ (pull[:, None] * offsets)
    scale = (costs + pull * np.sqrt(squares) * half.sum()).sum(axis=1)
    tangent = np.maximum(corners, 0, out=corners).sum(axis=2).max(axis=1) + SLACK * scale
    return np.fmin(tangent, at_best.sum(axis=1)) + SLACK * multipliers.sum()


def spatial_bound(claim: Claim, linear: Linearised, multipliers: np.ndarray, gain: float) -> float:
    level = float(multipliers.sum()) * (1 - SLACK) - claim.k * gain * (1 + SLACK)
    return linear.to_norm(level) - centred(claim)[1]


def check_spatial(claim: Claim, proof: Any) -> float:
    linear, points = Linearised(claim.norm), centred(claim)[0]
    work = field(proof, "work", int)
    require(
        points.shape[1] <= HIGHEST_DIMENSION and work <= MOST_WORK,
        "the box search is beyond its limits",
    )
    weights = read_mix(proof, linear.read_atoms(proof, claim.size))
    multipliers, enough = (
        read_floats(proof, "multipliers", claim.size),
        real(field(proof, "gain"), "gain"),
    )
    return spatial_bound(
        claim,
        linear,
        multipliers,
        largest_gain(points, weights, linear.z, multipliers, enough, work)[0],
    )
