"""The fields that all certificates share, and functions that read a field as untrusted input.

Each reader raises `InputError` unless the value has exactly the expected form. A checker reads
fields only through them, so a malformed certificate is told apart from a false one.
"""

import base64
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from scatterdim import spaces
from scatterdim.errors import InputError, shorten
from scatterdim.exact import Reader, fraction
from scatterdim.jsonlike import Json, JsonObject

if TYPE_CHECKING:
    from scatterdim.spaces import Space

Certificate: TypeAlias = JsonObject

FORMAT = "scatterdim-certificate"
# The latest format version of each kind that has had more than one.
LATEST_VERSIONS = {"clustering": 4, "dimension": 2, "lemma": 2}

_TYPE_NAMES = {int: "a whole number", str: "a string", list: "a list", dict: "an object"}
_TYPES_WITH_COORDINATES = ("euclidean", "manhattan", "chebyshev", "haversine", "rounded")


def latest_version(kind: str) -> int:
    return LATEST_VERSIONS.get(kind, 1)


def envelope(kind: str, space: "Space", **fields: Json) -> Certificate:
    """Make a certificate of this kind about `space`, with these fields beside the common ones."""
    return {
        "format": FORMAT,
        "version": latest_version(kind),
        "kind": kind,
        **fields,
        "instance": space.to_json(),
    }


def kind_of(certificate: Certificate) -> str:
    """Return the certificate's kind, provided that this release reads its version."""
    kind = field(certificate, "kind", str)
    version = field(certificate, "version", int)
    if not 1 <= version <= latest_version(kind):
        raise InputError(
            f"the certificate has format version {shorten(version)}; for the kind {shorten(kind)}, "
            f"this release reads up to {latest_version(kind)}"
        )
    return kind


def typed(value: Json, kind: type, name: str) -> Json:
    """Return the value if it has exactly this type, so that `true` is no whole number."""
    if type(value) is not kind:
        raise InputError(
            f"{name} must be {_TYPE_NAMES.get(kind, kind.__name__)}, got {shorten(value)}"
        )
    return value


def field(record: Json, name: str, kind: type | None = None) -> Json:
    """Return a field that must be present and, if `kind` is given, of that type."""
    if name not in typed(record, dict, f"the holder of '{name}'"):
        raise InputError(f"the field '{name}' is missing")
    if kind is None:
        return record[name]
    return typed(record[name], kind, f"'{name}'")


def items(record: Json, name: str, kind: type) -> list[Json]:
    """Return a field that is a list of values of one type."""
    return [typed(item, kind, f"each entry of '{name}'") for item in field(record, name, list)]


def rows(record: Json, name: str, *kinds: type) -> list[list[Json]]:
    """Return a field that is a list of rows, each with values of these types in this order."""
    table = items(record, name, list)
    for row in table:
        if tuple(map(type, row)) != kinds:
            shape = ", ".join(_TYPE_NAMES[kind] for kind in kinds)
            raise InputError(f"each entry of '{name}' must be [{shape}], got {shorten(row)}")
    return table


def position(value: object, size: int, name: str) -> int:
    """Return a position in a list of this size. A negative one does not count from the end."""
    if type(value) is not int or not 0 <= value < size:
        raise InputError(f"'{name}' must be a position from 0 to {size - 1}")
    return value


def decoded(text: Json, name: str, kind: str) -> np.ndarray:
    """Decode base 64 into an array. `kind` is a NumPy type, such as "<u2"."""
    typed(text, str, f"'{name}'")
    try:
        return np.frombuffer(base64.b64decode(text, validate=True), kind)
    except ValueError:
        raise InputError(f"'{name}' is not a list of numbers in base 64") from None


def vertices(space: "Space", labels: Json, name: str) -> list[int]:
    """Turn a list of labels into the numbers of their vertices."""
    return [
        space.index(typed(label, str, f"a label in {name}")) for label in typed(labels, list, name)
    ]


def read_space(instance: Json, read_weight: Reader = fraction) -> "Space":
    """Build the space that `Space.to_json` wrote. Only the class for its type is loaded.

    `read_weight` reads the weights of a graph, and so decides how long they may be.
    """
    kind = field(instance, "type", str)
    labels = items(instance, "labels", str)
    space: Space
    if kind == "graph":
        space = _read_graph(instance, labels, read_weight)
    elif kind == "matrix":
        space = spaces.MatrixSpace(_table_of_text(instance, "rows"), labels)
    elif kind == "costs":
        costs = _table_of_text(instance, "rows")
        space = spaces.CostSpace(costs, labels, items(instance, "columns", str))
    elif kind in _TYPES_WITH_COORDINATES:
        space = _read_coordinates(instance, labels, kind)
    else:
        raise InputError(f"unknown instance type {shorten(kind)}")
    subsets = {
        name: items(instance, name, str) for name in ("points", "centers") if name in instance
    }
    return space.restrict(**subsets)


def _read_graph(instance: Json, labels: list[str], read_weight: Reader) -> "Space":
    index = spaces.GraphSpace(labels, []).index
    edges = [
        (index(u), index(v), read_weight(weight, f"the weight of {u}–{v}"))
        for u, v, weight in rows(instance, "edges", str, str, str)
    ]
    return spaces.GraphSpace(labels, edges)


def _read_coordinates(instance: Json, labels: list[str], kind: str) -> "Space":
    points = spaces.EuclideanSpace(_table_of_text(instance, "coordinates"), labels)
    if kind == "euclidean":
        return points
    if kind == "rounded":
        return spaces.RoundedSpace(points, field(instance, "rule", str))
    if kind == "haversine":
        return spaces.SphereSpace(points)
    return spaces.NormedSpace(points, kind)


def _table_of_text(instance: Json, name: str) -> list[list[str]]:
    table = items(instance, name, list)
    if any(type(cell) is not str for row in table for cell in row):
        raise InputError(f"the numbers in '{name}' must be written as strings")
    return table
