"""The rules `spectral` and `spread`, which need no search."""

import math
from fractions import Fraction

import numpy as np

from epas.checker.context import Context
from epas.checker.proofs import Spread
from epas.checker.rounding import DOWN, STEP, UP, Array, Operand
from scatterdim import limits
from scatterdim.errors import require
from scatterdim.spaces import RoundedSpace

# Three distances, each rounded by less than 1, break the triangle inequality by less than this.
ROUNDING_DEFECT = 3


def check_spectral(context: Context) -> float:
    form = context.lp(2, "k-means")
    points, displacements = context.instance.euclidean.coordinates(context.scale, context.cap)
    roots = form.scaled(np.ones(len(points)), DOWN)
    return spectral_bound(points, roots, context.instance.k, form.value(displacements, UP))


def spectral_bound(points: Array, roots: Array, k: int, moved: Operand = 0.0) -> float:
    """k-means costs at least the scatter matrix's trace, less its k − 1 largest eigenvalues.

    With r the roots of the weights and A the rows r_p·(p − m), a clustering costs |A|² − |ΠA|², for
    a projection Π of rank k that keeps r. If m is not quite the mean, r's direction is paid for too.
    The result is the root of that cost, less what the points have `moved`.
    """
    shares = (roots / roots.max()) ** 2
    rows = (points - shares @ points / shares.sum()) * roots[:, None]
    trace = DOWN.square(rows)
    if not UP.length(rows) < math.inf:
        return 0.0
    along_roots = UP.product_length(roots[None], rows)
    drift = UP.div(UP.mul(along_roots, along_roots), DOWN.dot(roots, roots))
    level = DOWN.excess(trace, UP.add(drift, _top_eigenvalues(rows, k - 1)))
    # The rows carry two roundings, which count as a further displacement of the points.
    moved = UP.add(moved, UP.mul(2 * STEP, UP.length(rows)))
    return float(DOWN.excess(DOWN.power(level, Fraction(1, 2)), moved))


def _top_eigenvalues(rows: Array, count: int) -> Array:
    """At least the sum of the largest eigenvalues of S = AᵀA.

    If S = s²I + BBᵀ − CCᵀ + R, that sum is at most count·(s² + |R|) + |B|². The eigensolver only
    suggests s, B and C; the residual R is measured.
    """
    a = rows if rows.shape[1] <= len(rows) else rows.T
    values, vectors = np.linalg.eigh(a.T @ a)
    s = math.sqrt(max(values[::-1][min(count, len(values) - 1)], 0))
    b = (vectors * np.sqrt(np.maximum(values - s * s, 0))).T
    c = (vectors * np.sqrt(np.maximum(s * s - values, 0))).T
    added = np.vstack([a, c])
    taken = np.vstack([b, s * np.eye(len(values))])
    residual = UP.product_length(np.vstack([added, -taken]).T, np.vstack([added, taken]))
    return UP.add(UP.mul(count, UP.add(UP.mul(s, s), residual)), UP.square(b))


def check_spread(context: Context, proof: Spread) -> float:
    """In a group, a center is closer than half the gap to its nearest fellow for at most one point.

    So all but k points of each group pay that half. At best, the k that pay most are spared.
    """
    instance = context.instance
    objective = context.instance.objective
    halves = _half_gaps(context, proof.groups)
    if symmetric := objective.symmetric:
        terms = symmetric.scaled(halves, DOWN)
    else:
        terms = DOWN.mul(objective.outer.slope(halves), DOWN.power(halves, objective.z))
    for group in map(np.array, proof.groups):
        terms[group[np.argsort(-terms[group])[: instance.k]]] = 0
    if symmetric:
        return float(symmetric.inner.value(terms, DOWN))
    return float(DOWN.power(DOWN.sum(terms), 1 / objective.z))


def _half_gaps(context: Context, groups: list[list[int]]) -> Array:
    space = context.instance.space
    rounded = isinstance(space, RoundedSpace)
    require(space.is_metric or rounded, "this proof needs the triangle inequality")
    members = [point for group in groups for point in group]
    require(len(set(members)) == len(members), "the groups overlap")
    gaps = np.zeros(context.instance.size)
    for group in groups:
        require(context.instance.k < len(group), "a group must have more than k points")
        require(len(group) <= limits.SPREAD_GROUP, "a group is beyond the limit in size")
        distances = context.below(space.points[group], space.points[group])
        np.fill_diagonal(distances, math.inf)
        gaps[group] = distances.min(axis=1)
    if rounded:
        gaps = DOWN.excess(gaps, UP.shift(ROUNDING_DEFECT, -context.scale))
    return gaps / 2  # exact, since a gap is 0 or at least TINY
