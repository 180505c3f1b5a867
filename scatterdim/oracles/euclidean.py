"""Oracles for continuous Euclidean space. They compute in floats, and leave room for exact checks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from scatterdim.certificates.requests import Answer, AnySpace, Real, Request, reaches
from scatterdim.compiled import kernel
from scatterdim.exact import fraction
from scatterdim.oracles.protocol import continuous_only
from scatterdim.oracles.wrappers import refuted_by_pair
from scatterdim.spaces import ContinuousSpace
from scatterdim.spaces.base import ROUNDOFF

STEPS_PER_SLICE = 20_000
MOST_SLICES = 2_000
# Floats cannot hold balls whose radii differ by more than this in one problem.
WIDEST_RATIO = 1e5

Solver = Callable[[np.ndarray, np.ndarray, np.ndarray, float], bool]


@kernel
def power_steps(gram: np.ndarray, squares: np.ndarray, weights: np.ndarray, eta: float) -> bool:
    """Maximise Σ u(|p − c|² − r²) over the simplex, moving weight between two balls at a time."""
    size = len(weights)
    pull = np.zeros(size)  # p · c
    for i in range(size):
        for j in range(size):
            pull[i] += gram[i, j] * weights[j]
    for _ in range(STEPS_PER_SLICE):
        length, value, worst, most = 0.0, 0.0, 0, -np.inf
        for i in range(size):
            power = gram[i, i] - 2 * pull[i] - squares[i]  # but for the common term |c|²
            length += weights[i] * pull[i]
            value += weights[i] * power
            if power > most:
                worst, most = i, power
        if value + length > 0.01 * eta or most - value <= min(1e-3 * eta, 1e-9 * squares[worst]):
            return True
        giver, gain, amount = worst, 0.0, 0.0
        for i in range(size):
            if weights[i] > 0:
                slope = most - (gram[i, i] - 2 * pull[i] - squares[i])
                curve = max(gram[i, i] + gram[worst, worst] - 2 * gram[i, worst], 1e-300)
                step = min(weights[i], slope / (2 * curve))
                if step * (slope - curve * step) > gain:
                    giver, gain, amount = i, step * (slope - curve * step), step
        if gain <= 0:
            return True
        weights[giver] -= amount
        weights[worst] += amount
        for i in range(size):
            pull[i] += amount * (gram[worst, i] - gram[giver, i])
    return False


@kernel
def _kumar_yildirim_steps(
    gram: np.ndarray, squares: np.ndarray, weights: np.ndarray, eta: float
) -> bool:
    """Their Frank–Wolfe method, on `weights` = uν normalised to sum 1, where ν = 1/r²."""
    size = len(weights)
    pull = np.zeros(size)
    for i in range(size):
        for j in range(size):
            pull[i] += gram[i, j] * weights[j]
    for _ in range(STEPS_PER_SLICE):
        length, spread, mean_square = 0.0, 0.0, 0.0
        for i in range(size):
            length += weights[i] * pull[i]
            spread += weights[i] * gram[i, i]
            mean_square += weights[i] * squares[i]  # 1 / Σuν
        gamma = max((spread - length) / mean_square, 0.0)
        worst, most = 0, 0.0
        for i in range(size):
            ratio = (gram[i, i] - 2 * pull[i] + length) / squares[i]
            if ratio > most:
                worst, most = i, ratio
        # Half of η is left over, so that a failure has γ clearly above 1.
        if gamma > 1 + 0.1 * eta or most <= (1 + eta / 2) ** 2 * max(gamma, 1e-12):
            return True
        pi, delta = squares[worst] / mean_square, most / max(gamma, 1e-12 * most) - 1
        beta = pi * delta / ((1 + pi * delta) * (1 + math.sqrt((1 + delta) / (1 + pi * delta))))
        share = beta / (beta + (1 - beta) * pi)
        for i in range(size):
            weights[i] *= 1 - share
            pull[i] += share * (gram[worst, i] - pull[i])
        weights[worst] += share
    return False


def _solve(space: ContinuousSpace, requests: Sequence[Request], eta: Real, steps: Solver) -> Answer:
    """Run a method with the smallest ball as origin and unit."""
    finite = space.finite
    if not requests:
        return Answer(tuple(space.coordinates[0].tolist()))
    radii = np.array([float(request.radius) for request in requests])
    smallest = int(radii.argmin())
    unit = radii[smallest]
    taken = np.flatnonzero(radii <= unit * max(WIDEST_RATIO, 4 / float(eta)))
    vertices = [finite.index(requests[i].point) for i in taken.tolist()]
    origin = finite.index(requests[smallest].point)
    # Where floats are coarse beside the smallest ball, take differences and the center exactly.
    coarse = (
        ROUNDOFF * np.abs(finite.coordinates[vertices]).sum(axis=1).max() > 1e-6 * float(eta) * unit
    )
    if coarse:
        exact_origin = np.array(finite.exact(origin))
        offsets = (np.array([finite.exact(v) for v in vertices]) - exact_origin).astype(
            float
        ) / unit
    else:
        offsets = (finite.coordinates[vertices] - finite.coordinates[origin]) / unit
    squares = (radii[taken] / unit) ** 2
    excess = np.hypot.reduce(offsets, axis=1, initial=0) / (np.sqrt(squares) + 1)
    if excess.max() > 2:
        return refuted_by_pair(space, requests, smallest, taken[excess.argmax()])
    weights, gram = (taken == smallest).astype(float), offsets @ offsets.T
    for _ in range(MOST_SLICES):
        if steps(gram, squares, weights, min(float(eta), 1.0)):
            break
    shift = weights @ offsets
    if (
        weights @ (((offsets - shift) ** 2).sum(axis=1) - squares)
        > 0.005 * min(float(eta), 1.0) * weights.sum()
    ):
        proof = np.zeros(len(requests))
        proof[taken] = np.where(weights > 1e-60, weights, 0)
        return Answer(weights=proof.tolist())
    if coarse:
        center = tuple(exact_origin + np.array([Fraction(x) for x in shift * unit]))
    else:
        center = tuple((finite.coordinates[origin] + shift * unit).tolist())
    if len(taken) < len(requests):
        for missed in np.flatnonzero(~reaches(space, center, requests, eta)):
            return refuted_by_pair(space, requests, smallest, missed)
    return Answer(center)


@dataclass(frozen=True)
class PowerCenter:
    """Minimises the largest power |x − p|² − r². At most ⌈1/ε²⌉ + 1 triples then share a radius."""

    def __call__(self, space: AnySpace, requests: Sequence[Request], eta: Real) -> Answer:
        return _solve(continuous_only(space, "power"), requests, eta, power_steps)


@dataclass(frozen=True)
class KumarYildirim:
    """The weighted Euclidean 1-center of Kumar and Yildirim, which Lemma 6.12 cites."""

    def __call__(self, space: AnySpace, requests: Sequence[Request], eta: Real) -> Answer:
        return _solve(
            continuous_only(space, "kumar-yildirim"), requests, eta, _kumar_yildirim_steps
        )


@dataclass(frozen=True)
class Adversarial:
    """A correct oracle that plays to prolong the game, as the center player of Section 1.2 does.

    From the power center it backs away from one point for as long as the requests allow, choosing
    the point that it can get farthest from.
    """

    def __call__(self, space: AnySpace, requests: Sequence[Request], eta: Real) -> Answer:
        space = continuous_only(space, "adversarial")
        answer = PowerCenter()(space, requests, fraction(eta) / 2)
        if answer.center is None or not requests:
            return answer
        start = np.array(answer.center, float)
        gaps = np.linalg.norm(start - space.coordinates, axis=1)
        directions = (start - space.coordinates) / np.maximum(gaps, 1e-150)[:, None]
        offsets = start - space.finite.coordinates[[space.finite.index(r.point) for r in requests]]
        reach = np.array([float(request.radius) for request in requests]) * (1 + 0.99 * float(eta))
        along = directions @ offsets.T
        room = np.maximum(reach**2 - (offsets**2).sum(axis=1), 0)
        steps = (np.sqrt(along**2 + room) - along).min(axis=1)
        target = (gaps + steps).argmax()
        center = tuple((start + steps[target] * directions[target]).tolist())
        return Answer(center) if reaches(space, center, requests, eta).all() else answer
