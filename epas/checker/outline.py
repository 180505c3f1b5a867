"""Spaces with coordinates, as Euclidean rows of doubles from which far pairs can be told at once."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from epas.checker.rounding import DOWN, UP, Array, displacements
from scatterdim.spaces import EuclideanSpace, NormedSpace, RoundedSpace, SphereSpace, sphere

ByCoordinates: TypeAlias = EuclideanSpace | NormedSpace | RoundedSpace | SphereSpace

# Points are worked through in groups of at most about this many.
GROUP_POINTS = 160
# Doubles hold a place on the unit sphere to far less than this.
SPHERE_BLUR = 1e-12


class Outline(NamedTuple):
    """Rows of doubles, two of which are at most stretch·(δ + slack) and their displacements apart."""

    rows: Array
    stretch: Array
    slack: float


def outline_of(space: ByCoordinates) -> Outline:
    if isinstance(space, SphereSpace):  # a chord is shorter than its arc
        return Outline(space.vectors, UP.number(1 / sphere.RADIUS), 1)
    if isinstance(space, RoundedSpace):
        rows = space.unrounded.coordinates
        root = UP.power(10 if space.exact_rule == "att" else 1, Fraction(1, 2))
        return Outline(rows, UP.settle(root, rows.shape[1] + 4), 1)
    chebyshev = isinstance(space, NormedSpace) and space.metric == "chebyshev"
    dimension = space.coordinates.shape[1]
    return Outline(space.coordinates, UP.power(dimension if chebyshev else 1, Fraction(1, 2)), 0)


def compact_groups(rows: Array) -> Iterator[Array]:
    """Positions of rows that are close to each other, by halving along the widest axis."""
    stack = [np.arange(len(rows))]
    while stack:
        group = stack.pop()
        if len(group) <= GROUP_POINTS:
            yield group
        else:
            order = np.argsort(rows[group, rows[group].var(axis=0).argmax()])
            stack += np.array_split(group[order], 2)


def contests(space: ByCoordinates, centers: Array) -> Iterator[tuple[Array, Array]]:
    """Groups of positions in P, each with positions in `centers` that include each point's nearest.

    Some center is near a point by the outline. One that is no farther by the metric cannot be much
    farther by the outline, since each metric rises with the Euclidean one or is within √d of it.
    """
    from scipy.spatial import KDTree

    rows = outline_of(space).rows
    dimension = rows.shape[1]
    points = rows[space.points]
    places = rows[centers]
    moved = UP.add(displacements(rows), SPHERE_BLUR * isinstance(space, SphereSpace))
    blur = 2 * UP.add(moved[space.points], moved[centers].max())
    factor = UP.power(dimension if isinstance(space, NormedSpace) else 1, Fraction(1, 2))
    near = UP.lengths(points - places[KDTree(places).query(points)[1]])
    radii = UP.settle(UP.mul(factor, UP.add(near, blur)), 2 * dimension + 8)
    for group in compact_groups(points):
        middle = points[group].mean(axis=0)
        widest = UP.add(UP.lengths(points[group] - middle), radii[group]).max()
        yield group, np.flatnonzero(DOWN.lengths(places - middle) <= widest)
