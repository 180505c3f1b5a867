"""Drawings that follow the distances, and projections of points."""

import numpy as np

from scatterdim.spaces import CostSpace, Space

# Stress majorisation is cubic. A larger space is drawn by its distances to a few landmarks.
STRESS_UP_TO = 400
LANDMARKS = 60
STRESS_ROUNDS = 200
PARTING_ROUNDS = 30


def flatten(coordinates: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
    """`others` (or the points themselves) in the plane of the points' two principal axes."""
    others = coordinates if others is None else others
    if coordinates.shape[1] <= 2:
        return np.pad(others, ((0, 0), (0, 2 - coordinates.shape[1])))
    mean = coordinates.mean(axis=0)
    axes = np.linalg.svd(coordinates - mean, full_matrices=False)[2][:2]
    return np.pad((others - mean) @ axes.T, ((0, 0), (0, 2 - len(axes))))


def by_distances(space: Space) -> np.ndarray:
    everything = np.arange(len(space))
    small = len(space) <= STRESS_UP_TO
    distances = space.distances(everything[:: 1 if small else len(space) // LANDMARKS], everything)
    if small and isinstance(space, CostSpace):  # two points are as far apart as by way of a center
        for via in everything:
            np.minimum(distances, distances[:, [via]] + distances[via], out=distances)
    finite = np.isfinite(distances)
    distances[~finite] = 1.2 * distances[finite].max(initial=0) + 1
    squares = distances.T**2
    places = flatten(squares - squares.mean(axis=1, keepdims=True))
    if small and distances.any():
        return _relax(places, distances)
    return places


def _relax(places: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Stress majorisation, from a start that is jittered to part coinciding vertices."""
    distances = np.maximum(distances / distances.max(), 0.01)
    places = places / (np.ptp(places) or 1) + np.random.default_rng(0).normal(0, 0.02, places.shape)
    weights = distances**-2.0
    np.fill_diagonal(weights, 0)
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(STRESS_ROUNDS):
        gaps = np.linalg.norm(places[:, None] - places, axis=2)
        pull = weights * distances / np.maximum(gaps, 1e-9)
        places = solve @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    # Stress is content to put twins on one spot.
    room = 0.4 * np.ptp(places) / np.sqrt(len(places))
    for _ in range(PARTING_ROUNDS):
        offsets = places[:, None] - places
        gaps = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-12)
        places = places + (offsets / gaps * np.maximum(room - gaps, 0)).sum(axis=1) / 4
    return places
