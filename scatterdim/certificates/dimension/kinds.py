"""The kinds `dimension` and `profile`."""

from fractions import Fraction

import numpy as np

from scatterdim.certificates.dimension import format1
from scatterdim.certificates.dimension.proofs import require_upper_bound
from scatterdim.certificates.document import Certificate, field, items
from scatterdim.certificates.scattering import read_scattering
from scatterdim.definitions.scattering import Scattering
from scatterdim.errors import require
from scatterdim.exact import derived, non_negative, positive, rational_root, show
from scatterdim.spaces import Space

# (1+ε)² at ε = 1, where a profile ends.
LAST_STRETCH_SQUARED = 4


def check_dimension(space: Space, certificate: Certificate) -> str:
    scattering = read_scattering(space, certificate)
    lower = field(certificate, "lower", int)
    upper = field(certificate, "upper", int)
    require(lower == len(scattering), f"'lower' is {lower}, but there are {len(scattering)} pairs")
    require(lower <= upper, f"'upper' is {upper}, below a scattering of length {lower}")
    radius = None if field(certificate, "all_radii", bool) else scattering.radius
    if certificate["version"] == 1:
        format1.require_upper_bound(space, certificate, scattering.eps, radius)
    else:
        require_upper_bound(space, certificate, (1 + scattering.eps) ** 2, radius)
    value = f"is {lower}" if lower == upper else f"lies in [{lower}, {upper}]"
    return f"the {show(scattering.eps)}-scatter dimension {_scope(radius)} {value}"


def check_profile(space: Space, certificate: Certificate) -> str:
    """The dimension falls as ε grows. So a step needs a scattering at its end, and a bound at its start."""
    radius = field(certificate, "radius")
    if radius is not None:
        radius = positive(field(certificate, "radius", str), "radius", derived)
    least = non_negative(field(certificate, "min_eps", str), "min_eps", derived)
    start = (1 + least) ** 2
    shown = []
    for step in items(certificate, "steps", dict):
        end = positive(field(step, "limit_squared", str), "limit_squared", derived)
        require(start < end <= LAST_STRETCH_SQUARED, "the steps must rise, up to ε = 1")
        scattering = read_scattering(space, step)
        require(
            _lasts(space, scattering, radius, end),
            f"{len(scattering)} pairs do not last to their breakpoint",
        )
        upper = field(step, "upper", int)
        require(
            len(scattering) <= upper,
            f"'upper' is {upper}, below a scattering of length {len(scattering)}",
        )
        require_upper_bound(space, step, start, radius)
        value = len(scattering) if len(scattering) == upper else f"{len(scattering)} to {upper}"
        shown.append(f"{value} below ε = {_eps_at(end)}")
        start = end
    require(start == LAST_STRETCH_SQUARED, "the steps must end at ε = 1")
    return f"from ε = {show(least)} on, the scatter dimension {_scope(radius)} is {', then '.join(shown)}"


def _lasts(space: Space, scattering: Scattering, radius: Fraction | None, end: Fraction) -> bool:
    """Do these pairs scatter for each ε with (1+ε)² < `end`?"""
    if not scattering:
        return True
    centers = [space.center_index(x) for x, _ in scattering]
    points = [space.point_index(p) for _, p in scattering]
    keys = space.keys(centers, points)
    near = space.squared(int(np.tril(keys, -1).max()))
    far = int(keys.diagonal().min())
    if radius is not None and near > radius**2:
        return False
    return far >= space.infinite or space.squared(far) >= end * (
        near if radius is None else radius**2
    )


def _scope(radius: Fraction | None) -> str:
    return "over all radii" if radius is None else f"at radius {show(radius)}"


def _eps_at(stretch_squared: Fraction) -> str:
    root = rational_root(stretch_squared)
    return f"√{show(stretch_squared)} − 1" if root is None else show(root - 1)
