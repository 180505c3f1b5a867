"""The kind `bundle`, for several certificates about one instance, and `scattering`, `comatching` and `ladder`."""

from scatterdim.certificates.document import Certificate, envelope, field, items, kind_of
from scatterdim.certificates.scattering import describe, read_scattering
from scatterdim.certificates.verify import checker_of
from scatterdim.definitions.scattering import Pattern, Scattering
from scatterdim.errors import counted, require
from scatterdim.spaces import Space


def bundle(space: Space, parts: list[Certificate]) -> Certificate:
    """Join certificates about one space into one, which holds the instance only once."""
    shared = ("format", "instance")
    own_fields = [{key: part[key] for key in part if key not in shared} for part in parts]
    return envelope("bundle", space, parts=own_fields)


def scattering_part(scattering: Scattering) -> Certificate:
    """Write a scattering as a part for `bundle`."""
    return {"kind": str(scattering.pattern), "length": len(scattering), **scattering.to_json()}


def scattering_certificate(space: Space, scattering: Scattering) -> Certificate:
    """Write a scattering as a certificate of its own."""
    return envelope(space=space, **scattering_part(scattering))


def check_bundle(space: Space, certificate: Certificate) -> str:
    """Check each part against the shared instance. A part that names no version has version 1."""
    parts = items(certificate, "parts", dict)
    require(parts, "the bundle is empty")
    parts = [{"version": 1} | part for part in parts]
    return "; ".join(checker_of(kind_of(part))(space, part) for part in parts)


def check_scattering(space: Space, certificate: Certificate) -> str:
    """Check that the pairs have the pattern that `kind` names, and that there are `length` of them."""
    scattering = read_scattering(space, certificate, Pattern(certificate["kind"]))
    require(
        field(certificate, "length", int) == len(scattering),
        f"the scattering has {counted(len(scattering), 'pair')}",
    )
    return describe(scattering)
