"""Choosing few representatives for many points, as the checker's rule `representatives` takes them.

A bound loses the norm of the points' moves to their representatives. So they are chosen like the
centers of a clustering with a large k: in a low dimension by splitting cells and Lloyd's steps, and in
any other metric by drawing points in proportion to their distance from those drawn before.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from epas.certified.evidence import pack
from epas.certified.incumbent import Incumbent
from epas.certified.linearisation import Linearisation, is_sum
from epas.frame import Frame
from epas.norms import Lp
from epas.problem import ContinuousProblem, FiniteProblem, Problem, Solution
from epas.referee import UNCONSTRAINED, ProofRecord, embedding_of
from scatterdim.spaces import ContinuousSpace, EuclideanSpace, NormedSpace, has_coordinates
from scatterdim.spaces.threshold import with_sides

# The cells are fitted to a sample with this many points for each, in so many of Lloyd's steps.
SAMPLED_PER_CELL = 24
LLOYD_STEPS = 3
# In each round, this share of the cells is split: those with the largest spread.
SPLIT_SHARE = 0.3


class Reduction(NamedTuple):
    """Representatives for the points of a problem. Lengths are in the unit of its frame.

    Attributes
    ----------
    record
        The field of the proof that names them.
    owners, moves
        For each point, its representative and what the rule counts as the distance to it.
    stretch
        The factor by which distances among the representatives may exceed the true ones.
    problem_with
        It takes an ℓz norm on the representatives, and returns the reduced problem in the same frame.
    reduced_centers, whole_centers
        They turn a solution of the whole problem into one of the reduced problem, and back.
    """

    record: ProofRecord
    size: int
    owners: np.ndarray
    moves: np.ndarray
    stretch: float
    problem_with: Callable[[Lp], Problem]
    reduced_centers: Callable[[Problem, Solution], Solution]
    whole_centers: Callable[[Problem, Solution], Solution]


def takes_places(problem: Problem, most_axes: int) -> bool:
    """Tell whether the reduced problem should be continuous, which spares it the many centers."""
    space = problem.finite
    if isinstance(problem, ContinuousProblem):
        return True
    if not has_coordinates(space) or isinstance(space, NormedSpace) or problem.constraints.fixed:
        return False
    # With few centers to choose from, allowing all places would lose too much.
    is_dense = 2 * len(space.centers) >= problem.size
    return is_dense and embedding_of(space).vectors.values.shape[1] <= most_axes


def point_weights(problem: Problem) -> np.ndarray:
    """Return the weights of a sum, and ones for any other norm."""
    if is_sum(problem.norm):
        return Linearisation(problem.norm).subgradient(np.ones(problem.size))
    return np.ones(problem.size)


def to_places(incumbent: Incumbent[Problem], count: int) -> Reduction:
    """Choose at most `count` places in the Euclidean embedding."""
    problem = incumbent.problem
    space = problem.finite
    assert has_coordinates(space)
    vectors, stretch, slack, _ = embedding_of(space)
    scale = problem.frame.scale
    points = vectors.values[space.points]
    weights = point_weights(problem)
    sample = incumbent.random.permutation(problem.size)[: SAMPLED_PER_CELL * count]
    owners = _split_cells(points[sample], weights[sample], count)
    places = _means(points[sample], weights[sample], owners)
    for part in [*[sample] * LLOYD_STEPS, np.arange(problem.size)]:
        owners = KDTree(places).query(points[part], workers=incumbent.jobs)[1]
        places = _means(points[part], weights[part], owners)
    lengths, owners = KDTree(places).query(points, workers=incumbent.jobs)
    reduced_space = ContinuousSpace(EuclideanSpace(places))
    k = problem.k + len(problem.constraints.fixed)

    def problem_with(norm: Lp) -> Problem:
        return ContinuousProblem(reduced_space, k, norm, UNCONSTRAINED).in_frame(problem.frame)

    def reduced_centers(reduced: Problem, centers: Solution) -> Solution:
        if isinstance(problem, FiniteProblem):
            return reduced.from_sites(map(tuple, vectors.values[centers].tolist()))
        return reduced.from_exact(problem.exact(centers))

    def whole_centers(reduced: Problem, centers: Solution) -> Solution:
        exact = reduced.exact(centers)
        if not isinstance(problem, FiniteProblem):
            return problem.from_exact(exact)
        allowed = vectors.values[problem.centers]
        rows = [((allowed - place) ** 2).sum(axis=1).argmin() for place in np.array(exact, float)]
        return problem.from_exact(tuple(problem.centers[rows].tolist()))

    return Reduction(
        record={"places": pack(places, "<f8")},
        size=len(places),
        owners=owners,
        moves=np.ldexp(lengths + 2 * vectors.errors.max() + stretch * slack, -scale),
        stretch=float(stretch),
        problem_with=problem_with,
        reduced_centers=reduced_centers,
        whole_centers=whole_centers,
    )


def _means(points: np.ndarray, weights: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Return the weighted mean of each cell that has a point. A cell without weight gets its plain mean."""
    is_used = np.bincount(owners) > 0
    weights = np.where(np.bincount(owners, weights)[owners] > 0, weights, 1)
    sums = np.column_stack([np.bincount(owners, weights * column) for column in points.T])
    return sums[is_used] / np.bincount(owners, weights)[is_used, None]


def _split_cells(points: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """Cut the points into at most `count` cells, each at its mean and across its widest axis."""
    owners = np.zeros(len(points), int)
    cells = 1
    while cells < count:
        offsets = points - _means(points, weights, owners)[owners]
        spreads = np.column_stack([np.bincount(owners, weights * x * x) for x in offsets.T])
        is_above = offsets[np.arange(len(points)), spreads.argmax(axis=1)[owners]] > 0
        above = np.bincount(owners, is_above)
        can_split = np.flatnonzero((above > 0) & (above < np.bincount(owners)))
        widest_first = can_split[np.argsort(-spreads.sum(axis=1)[can_split])]
        chosen = widest_first[: min(int(SPLIT_SHARE * cells) + 1, count - cells)]
        if not len(chosen):
            break
        new_cell = np.arange(cells)
        new_cell[chosen] = cells + np.arange(len(chosen))
        owners = np.where(is_above, new_cell[owners], owners)
        cells += len(chosen)
    return owners


def to_points(incumbent: Incumbent[Problem], count: int) -> Reduction:
    """Choose at most `count` of the points."""
    problem = incumbent.problem
    space = problem.finite
    among_points = with_sides(space, space.points, space.points)
    cover = FiniteProblem(among_points, count, Lp(1, weights=point_weights(problem)), UNCONSTRAINED)
    cover = cover.in_frame(Frame(problem.frame.scale))
    chosen = np.unique(cover.spread_centers(incumbent.random))
    rows = cover.rows_of(chosen)
    moves, owners = cover.served(rows)
    reduced_space = with_sides(space, chosen, space.centers)
    k = problem.k + len(problem.constraints.fixed)

    def problem_with(norm: Lp) -> Problem:
        return FiniteProblem(reduced_space, k, norm, problem.constraints).in_frame(problem.frame)

    def same_centers(reduced: Problem, centers: Solution) -> Solution:
        return centers

    record: ProofRecord = {"points": rows.tolist()}
    return Reduction(
        record, len(rows), owners, moves, 1.0, problem_with, same_centers, same_centers
    )
