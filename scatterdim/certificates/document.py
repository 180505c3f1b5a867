"""The envelope that all certificates share, and reading their fields as untrusted input."""

import base64
from typing import TypeAlias

import numpy as np

from scatterdim.errors import InputError, shorten
from scatterdim.exact import Reader, fraction
from scatterdim.jsonlike import Json, JsonObject
from scatterdim.spaces import (
    CostSpace,
    EuclideanSpace,
    GraphSpace,
    MatrixSpace,
    RoundedSpace,
    Space,
)
from scatterdim.spaces.metrics import METRICS, with_metric

Certificate: TypeAlias = JsonObject

FORMAT = "scatterdim-certificate"
# The latest format version of each kind that has had more than one.
LATEST_VERSIONS = {"clustering": 3, "dimension": 2}

_KIND_NAMES = {int: "a whole number", str: "a string", list: "a list", dict: "an object"}


def latest_version(kind: str) -> int:
    return LATEST_VERSIONS.get(kind, 1)


def envelope(kind: str, space: Space, **fields: Json) -> Certificate:
    return {
        "format": FORMAT,
        "version": latest_version(kind),
        "kind": kind,
        **fields,
        "instance": space.to_json(),
    }


def typed(value: Json, kind: type, name: str) -> Json:
    if type(value) is not kind:
        raise InputError(
            f"{name} must be {_KIND_NAMES.get(kind, kind.__name__)}, got {shorten(value)}"
        )
    return value


def decoded(text: Json, name: str, kind: str) -> np.ndarray:
    """Numbers of this numpy type, from base 64."""
    typed(text, str, f"'{name}'")
    try:
        return np.frombuffer(base64.b64decode(text, validate=True), kind)
    except ValueError:
        raise InputError(f"'{name}' is not a list of numbers in base 64") from None


def field(record: Json, name: str, kind: type | None = None) -> Json:
    if name not in typed(record, dict, f"the holder of '{name}'"):
        raise InputError(f"the field '{name}' is missing")
    if kind is None:
        return record[name]
    return typed(record[name], kind, f"'{name}'")


def items(record: Json, name: str, kind: type) -> list[Json]:
    return [typed(item, kind, f"each entry of '{name}'") for item in field(record, name, list)]


def rows(record: Json, name: str, *kinds: type) -> list[list[Json]]:
    """A list of rows, each with one value of each kind."""
    table = items(record, name, list)
    for row in table:
        if tuple(map(type, row)) != kinds:
            shape = ", ".join(_KIND_NAMES[kind] for kind in kinds)
            raise InputError(f"each entry of '{name}' must be [{shape}], got {shorten(row)}")
    return table


def position(value: object, size: int, name: str) -> int:
    if type(value) is not int or not 0 <= value < size:
        raise InputError(f"'{name}' must be a position from 0 to {size - 1}")
    return value


def kind_of(certificate: Certificate) -> str:
    """The kind, once it is clear that this release reads that version of it."""
    kind = field(certificate, "kind", str)
    version = field(certificate, "version", int)
    if not 1 <= version <= latest_version(kind):
        raise InputError(
            f"the certificate has format version {shorten(version)}; for the kind {shorten(kind)}, "
            f"this release reads up to {latest_version(kind)}"
        )
    return kind


def vertices(space: Space, labels: Json, name: str) -> list[int]:
    return [
        space.index(typed(label, str, f"a label in {name}")) for label in typed(labels, list, name)
    ]


def read_space(instance: Json, read_weight: Reader = fraction) -> Space:
    kind = field(instance, "type", str)
    labels = items(instance, "labels", str)
    space: Space
    if kind == "graph":
        index = GraphSpace(labels, []).index
        edges = [
            (index(u), index(v), read_weight(weight, f"the weight of {u}–{v}"))
            for u, v, weight in rows(instance, "edges", str, str, str)
        ]
        space = GraphSpace(labels, edges)
    elif kind == "matrix":
        space = MatrixSpace(_table_of_text(instance, "rows"), labels)
    elif kind == "costs":
        space = CostSpace(_table_of_text(instance, "rows"), labels, items(instance, "columns", str))
    elif kind == "rounded":
        cloud = EuclideanSpace(_table_of_text(instance, "coordinates"), labels)
        space = RoundedSpace(cloud, field(instance, "rule", str))
    elif kind in METRICS:
        space = with_metric(EuclideanSpace(_table_of_text(instance, "coordinates"), labels), kind)
    else:
        raise InputError(f"unknown instance type {shorten(kind)}")
    subsets = {
        name: items(instance, name, str) for name in ("points", "centers") if name in instance
    }
    return space.restrict(**subsets)


def _table_of_text(instance: Json, name: str) -> list[list[str]]:
    table = items(instance, name, list)
    if any(type(cell) is not str for row in table for cell in row):
        raise InputError(f"the numbers in '{name}' must be written as strings")
    return table
