"""Check a scattering against its definition. Every lower bound on a dimension rests on this."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from scatterdim.certificates.document import Certificate, field, rows
from scatterdim.definitions.scattering import Pattern, Scattering
from scatterdim.definitions.verdict import Verdict
from scatterdim.errors import InputError, Refuted, require, shorten
from scatterdim.exact import Number, derived, epsilon, positive, show
from scatterdim.spaces import Space

if TYPE_CHECKING:
    from scatterdim.spaces.convert import SpaceLike


def check_scattering(
    space: "SpaceLike",
    pairs: Iterable[Sequence[object]],
    eps: Number,
    *,
    radius: Number | None = None,
    pattern: str | None = None,
) -> Verdict:
    """Check exactly whether a sequence of pairs is an ε-scattering (Definition 4.1).

    Parameters
    ----------
    space : Space, graph or table of points
        The space in which the pairs lie.
    pairs : iterable of pairs
        The labels of each center and its point, in the order of the scattering.
    eps : number
        The ε, strictly between 0 and 1. Each center must be farther than (1+ε)r from its own point.
    radius : number, optional
        The r within which each center must be of all earlier points. The default is a
        `Scattering`'s own radius, and otherwise 1.
    pattern : {"scattering", "comatching", "ladder"}, optional
        A comatching's centers must also be within r of all later points, and a ladder's farther than
        (1+ε)r from them. The default is a `Scattering`'s own pattern, and otherwise "scattering".

    Returns
    -------
    Verdict
        Its `reason` names the first pair that fails.

    Examples
    --------
    >>> scatterdim.check_scattering(nx.path_graph(5), [(0, 2), (3, 0)], eps="1/2").valid
    True
    >>> scatterdim.check_scattering(nx.path_graph(5), [(0, 2), (4, 0)], eps="1/2").reason
    'pair 2 (4, 0) does not cover the point of pair 1: δ(4, 2) = 2 > 1'
    """
    from scatterdim.spaces import as_space  # late, as `verify` converts no objects

    if radius is None:
        radius = pairs.radius if isinstance(pairs, Scattering) else 1
    if pattern is None:
        pattern = pairs.pattern if isinstance(pairs, Scattering) else Pattern.SCATTERING
    try:
        labelled = tuple((str(x), str(p)) for x, p in pairs)
    except (TypeError, ValueError):
        raise InputError(f"pairs must list (center, point), got {shorten(pairs)}") from None
    scattering = Scattering(
        labelled, epsilon(eps), positive(radius, "radius", derived), Pattern.parse(pattern)
    )
    try:
        require_scattering(as_space(space), scattering)
    except Refuted as refusal:
        return Verdict(False, describe(scattering), str(refusal))
    return Verdict(True, describe(scattering))


def require_scattering(space: Space, scattering: Scattering) -> None:
    """Require that δ(xᵢ, pⱼ) ≤ r for all j < i, that δ(xᵢ, pᵢ) > (1+ε)r, and that xᵢ ∈ F, pᵢ ∈ P.

    For j > i, a comatching needs δ(xᵢ, pⱼ) ≤ r too, and a ladder δ(xᵢ, pⱼ) > (1+ε)r.
    This is the definition itself. Distances are compared as integer keys, so ties are exact.
    """
    far_radius = (1 + scattering.eps) * scattering.radius
    near_key = space.key_at_most(scattering.radius**2)
    far_key = space.key_at_most(far_radius**2)
    points = [space.point_index(p) for _, p in scattering]
    allowed_centers = set(space.centers.tolist())
    allowed_points = set(space.points.tolist())
    for i, (x, p) in enumerate(scattering):
        where = f"pair {i + 1} ({x}, {p})"
        center = space.center_index(x)
        require(center in allowed_centers, f"{where}: {x} is not a center")
        require(points[i] in allowed_points, f"{where}: {p} is not a point")
        keys = space.keys([center], points)[0]
        near_end = len(points) if scattering.pattern == Pattern.COMATCHING else i
        far_end = len(points) if scattering.pattern == Pattern.LADDER else i + 1
        for j in (keys[:near_end] > near_key).nonzero()[0].tolist():
            if j != i:
                raise Refuted(
                    f"{where} does not cover the point of pair {j + 1}: δ({x}, {scattering[j][1]}) = "
                    f"{space.show_key(keys[j])} > {show(scattering.radius)}"
                )
        for j in (i + (keys[i:far_end] <= far_key).nonzero()[0]).tolist():
            by = "" if j == i else f" by the point of pair {j + 1}"
            raise Refuted(
                f"{where} is not refuted{by}: δ({x}, {scattering[j][1]}) = "
                f"{space.show_key(keys[j])} ≤ {show(far_radius)}"
            )


def read_scattering(
    space: Space, record: Certificate, pattern: Pattern = Pattern.SCATTERING
) -> Scattering:
    """Read the fields `scattering`, `eps` and `radius`, and require that they have the pattern."""
    scattering = Scattering(
        tuple((x, p) for x, p in rows(record, "scattering", str, str)),
        epsilon(field(record, "eps", str)),
        positive(field(record, "radius", str), "radius", derived),
        pattern,
    )
    require_scattering(space, scattering)
    return scattering


def describe(scattering: Scattering) -> str:
    return (
        f"a {show(scattering.eps)}-{scattering.pattern} of length {len(scattering)} "
        f"at radius {show(scattering.radius)}"
    )
