"""The rule `semidefinite`: k-means in any dimension, as a sum of bounds on disjoint groups.

Let r be the roots of the weights, and A have the rows r_p·p. A clustering has the matrix
Z_ij = r_i·r_j·X_ij, where X_ij is 1/(the cluster's weight) if i and j share one, and else 0. Z is a
projection of rank at most k with Zr = r, and the cost is |A|² − ⟨AAᵀ, Z⟩. For any Q with ⟨Q, Z⟩ ≥ 0
and any vector y, the cost is therefore at least |A|² − 2y·r − ⟨AAᵀ + Q − yrᵀ − ryᵀ, Z⟩.
"""

import math
from fractions import Fraction

import numpy as np

from epas.checker.context import Context
from epas.checker.proofs import Group, Semidefinite
from epas.checker.rounding import DOWN, STEP, UP, Array
from scatterdim.errors import require


def check_semidefinite(context: Context, proof: Semidefinite) -> float:
    form = context.lp(2, "k-means")
    points, displacements = context.instance.euclidean.coordinates(context.scale, context.cap)
    roots = form.scaled(np.ones(len(points)), DOWN)
    members = [point for group in proof.groups for point in group.points]
    require(len(set(members)) == len(members), "the groups overlap")
    k = context.instance.k
    norms = [_group_bound(points[g.points], roots[g.points], g, k) for g in proof.groups]
    norm = DOWN.power(DOWN.square(np.array(norms)), Fraction(1, 2))
    return float(DOWN.excess(norm, form.value(displacements, UP)))


def _group_bound(points: Array, r: Array, group: Group, k: int) -> float:
    """At most the root of the group's least cost."""
    if not (r > 0).all():
        return 0.0
    shares = (r / r.max()) ** 2
    rows = (points - shares @ points / shares.sum()) * r[:, None]
    plus, minus = _cuts(r, group)
    plus = UP.add(plus, _pairs(points, r, group))
    matrix = rows @ rows.T + (plus + plus.T - minus - minus.T) / 2
    # This y makes r the eigenvector of the largest eigenvalue. Any other would be sound.
    unit = r / np.linalg.norm(r)
    pulled = matrix @ unit
    y = (pulled - unit * (pulled @ unit + np.linalg.norm(matrix)) / 2) / np.linalg.norm(r)
    matrix -= np.outer(y, r) + np.outer(r, y)

    parts = [
        UP.square(rows),
        UP.length(plus),
        UP.length(minus),
        2 * UP.mul(UP.length(y), UP.length(r)),
    ]
    rounding = UP.mul(k * (rows.shape[1] + 8) * STEP, UP.sum(np.array(parts)))
    if not rounding < math.inf:
        return 0.0
    credit = DOWN.add(DOWN.square(rows), 2 * DOWN.dot(np.maximum(-y, 0), r))
    debit = UP.add(UP.top_eigenvalues(matrix, k), 2 * UP.dot(np.maximum(y, 0), r))
    norm = DOWN.power(DOWN.excess(credit, UP.add(debit, rounding)), Fraction(1, 2))
    # The rows carry two roundings, which count as a displacement of the points.
    return float(DOWN.excess(norm, UP.mul(2 * STEP, UP.length(rows))))


def _pairs(points: Array, r: Array, group: Group) -> Array:
    """Z has no negative entry, so any matrix without one will do. Its rounding does not matter."""
    from scipy.spatial.distance import cdist

    size = len(points)
    if group.prices is not None:
        beyond = cdist(points, points, "sqeuclidean") - group.prices - group.prices[:, None]
        return np.maximum(beyond, 0) * np.outer(r, r) / 2
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size, 1)] = group.pairs
    return matrix + matrix.T


def _cuts(r: Array, group: Group) -> tuple[Array, Array]:
    """X_ii + X_jh ≥ X_ij + X_ih: both sides for Z, each cut in its amount."""
    size = len(r)
    i, j, h = group.cuts.T
    amounts = np.tile(group.amounts, 2)

    def summed(rows: Array, columns: Array) -> Array:
        return (
            np.bincount(rows * size + columns, amounts, size * size)
            .reshape(size, size)
            .astype(float)
        )

    plus = UP.settle(summed(np.append(i, j), np.append(i, h)), len(amounts))
    minus = DOWN.settle(summed(np.append(i, i), np.append(j, h)), len(amounts))
    return UP.div(plus, DOWN.mul(r, r[:, None])), DOWN.div(minus, UP.mul(r, r[:, None]))
