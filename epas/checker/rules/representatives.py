"""The rule `representatives`: bound many points through a few that stand for them.

The proof lists representatives. Each point p belongs to one of them, p′, and m_p is at least the
distance between the two. As in `linear`, let f(δ)^z = outer(δ^z), and let g be an average of
subgradients of `outer`. The *reduced instance* has the representatives as its points. It minimises
h(y) = (Σ_p g_p·y_p′^z)^(1/z), which is an ℓz norm with summed weights.

**Inequality.** f(δ(P, X)) ≥ h(δ(P′, X)) − (Σ_p g_p·m_p^z)^(1/z), for every solution X.

**Proof.** The left side is at least (Σ g_p·δ(p, X)^z)^(1/z). The triangle inequality gives
δ(p′, X) ≤ δ(p, X) + m_p, and Minkowski's inequality does the rest. ∎

Any other rule bounds h, in an inner `proof`. The representatives have one of two forms.

- `points` are some of the points. The reduced instance has the same centers as the whole.
- `places` lie in the space's Euclidean embedding, and so may the reduced instance's centers, anywhere.
  With e the distance there, e(p′, X) ≤ e(p′, p) + stretch·(δ(p, X) + slack). So the inequality holds
  with m_p = e(p′, p) + stretch·slack, and with its right side divided by the stretch.
"""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from epas.checker.context import ProofContext
from epas.checker.distances import Centers
from epas.checker.embedding import embedding_of
from epas.checker.instance import UNCONSTRAINED, ClusteringInstance, Constraints
from epas.checker.objective import lp_objective
from epas.checker.proofs import Record, norm_bound, read_anchors, read_positions
from epas.checker.rounding import DOWN, UP, Array, Operand, RoundedRows
from scatterdim import limits, spaces
from scatterdim.certificates.document import decoded, field
from scatterdim.errors import require
from scatterdim.running.threads import checking_jobs
from scatterdim.spaces import Space, has_coordinates

# The checker's Decimals are computed to at most a tenth of this relative error.
DECIMAL_ERROR = 1e-9


class _Reduction(NamedTuple):
    """The reduced instance without its norm, and for each point p its representative and m_p."""

    space: Space
    continuous: bool
    constraints: Constraints
    incumbent: Centers
    owners: Array
    moves: Array
    stretch: Operand = 1.0


def lower_bound(context: ProofContext, record: Record) -> float:
    instance = context.instance
    z = instance.objective.z
    proof = field(record, "proof", dict)
    require(field(proof, "type") != "representatives", "representatives must not be nested")
    reduction = (_to_places if "places" in record else _to_points)(context, record)
    size = len(reduction.space.points)

    anchors = read_anchors(record, size)
    require(0 < len(anchors) <= limits.LIFTED_ANCHORS, "there must be anchors, but not so many")
    g = np.zeros(instance.size)
    for anchor in anchors:
        subgradient = instance.objective.outer.subgradient(anchor[reduction.owners])
        g = DOWN.add(g, DOWN.div(subgradient, len(anchors)))
    weights = list(map(Fraction, DOWN.sums_at(reduction.owners, g, size).tolist()))

    reduced = ClusteringInstance(
        reduction.space,
        lp_objective(z, weights),
        instance.k,
        reduction.continuous,
        reduction.constraints,
    )
    bound = norm_bound(replace(context, instance=reduced, centers=reduction.incumbent), proof)
    # That bound does not speak of the solutions that are no better than its own incumbent.
    if cost := reduced.cost(reduction.incumbent):
        bound = min(bound, float(DOWN.measured(_in_unit(cost.norm, context), DECIMAL_ERROR)))
    # A point without weight may be infinitely far from its representative.
    moves = np.where(g > 0, reduction.moves, 0)
    moved = UP.power(UP.dot(g, UP.power(moves, z)), 1 / z)
    return float(DOWN.div(DOWN.excess(bound, moved), reduction.stretch))


def _in_unit(lengths: Decimal | Array, context: ProofContext) -> Array:
    return np.asarray(lengths / Decimal(2) ** context.scale, float)[()]


def _to_points(context: ProofContext, record: Record) -> _Reduction:
    instance = context.instance
    require(instance.space.is_metric, "this proof needs the triangle inequality")
    chosen = instance.space.points[read_positions(record, "points", instance.size)]
    space = instance.space.restrict(points=instance.space.names(chosen))
    lengths, owners = instance.distances.nearest(tuple(space.points.tolist()), DECIMAL_ERROR / 10)
    moves = UP.measured(_in_unit(lengths, context), DECIMAL_ERROR)
    return _Reduction(
        space, instance.continuous, instance.constraints, context.centers, owners, moves
    )


def _to_places(context: ProofContext, record: Record) -> _Reduction:
    """The k-d tree only suggests the owners. Fixed centers become free, which allows more solutions."""
    from scipy.spatial import KDTree

    space = context.instance.space
    require(has_coordinates(space), "this proof needs coordinates")
    assert has_coordinates(space)
    vectors, stretch, slack, _ = embedding_of(space)
    entries = decoded(record["places"], "places", "<f8")
    dimension = vectors.values.shape[1]
    require(len(entries) % dimension == 0, "the places have the wrong dimension")
    # The new space reads each double as its shortest decimal, which is one more rounding.
    reduced = spaces.EuclideanSpace(entries.reshape(-1, dimension).tolist())
    places = RoundedRows.rounded(reduced.coordinates)
    points = vectors[space.points]
    owners = KDTree(places.values).query(points.values, workers=checking_jobs.get())[1]
    errors = UP.add(UP.add(points.errors, places.errors[owners]), UP.mul(stretch, slack))
    moves = UP.shift(
        UP.add(UP.lengths(points.values, places.values[owners]), errors), -context.scale
    )
    incumbent = tuple(
        center if isinstance(center, tuple) else tuple(map(Fraction, vectors.values[center]))
        for center in context.centers
    )
    return _Reduction(reduced, True, UNCONSTRAINED, incumbent, owners, moves, stretch)
