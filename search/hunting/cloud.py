"""Local search in ℝ^d: shake a scattering into a cloud of candidates, and search the cloud."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from scatterdim.budget import Budget
from search.hunting.score import longest

RADIUS = 10_000
ROUNDS = 30
CLOUD = 500


@dataclass(frozen=True)
class CloudEpisode:
    eps: Fraction
    # Integer rows x₁, p₁, x₂, p₂, … of a scattering at `RADIUS`.
    start: np.ndarray
    max_vertices: int | None
    seed: int
    seconds: float


def run_cloud(episode: CloudEpisode) -> tuple[np.ndarray, int]:
    random, budget, best = (
        np.random.default_rng(episode.seed),
        Budget(episode.seconds, silent=True),
        episode.start,
    )
    not_far, count = int(((1 + episode.eps) * RADIUS) ** 2), 0
    while count < ROUNDS and not budget.spent:
        count += 1
        seeds = best if len(best) else np.zeros((1, best.shape[1]))
        spread = (
            RADIUS
            * 10 ** random.uniform(-2.5, -0.7 if len(best) else 0, (CLOUD, 1))
            / np.sqrt(best.shape[1])
        )
        shaken = seeds[random.integers(len(seeds), size=CLOUD)] + spread * random.normal(
            size=(CLOUD, best.shape[1])
        )
        # Leaving some of the old rows out makes the walk drift among scatterings of equal length.
        cloud = random.permutation(
            np.vstack([best[random.random(len(best)) < 0.9], np.rint(shaken)]).astype(np.int64)
        )
        lengths = (cloud * cloud).sum(axis=1)
        squares = lengths[:, None] + lengths - 2 * cloud @ cloud.T
        pairs = longest(squares <= RADIUS**2, squares > not_far, max(0, len(best) // 2 - 1))
        if pairs:
            best = cloud[np.ravel(pairs)][: episode.max_vertices and episode.max_vertices // 2 * 2]
    return best, count
