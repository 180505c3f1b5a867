"""Reading a proof from untrusted JSON.

Once read, every position is in range, and every number is finite and not negative. The axes of a
projection are the exception, and are tested where they are used.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from epas.checker.proofs import (
    Again,
    Ball,
    Bid,
    Cover,
    Cut,
    Exhaustive,
    Group,
    Linear,
    NoBound,
    Node,
    OnCenter,
    OnRank,
    Placement,
    Placements,
    Placing,
    Prices,
    Proof,
    Request,
    Requests,
    Rule,
    Secant,
    Semidefinite,
    Spatial,
    Spectral,
    Spread,
    Threshold,
    Traces,
    Weighing,
)
from epas.checker.rounding import HUGE, Array
from scatterdim import limits
from scatterdim.certificates.document import decoded, field, items, position, typed
from scatterdim.errors import InputError, shorten
from scatterdim.exact import derived, non_negative, positive

Record: TypeAlias = dict[str, object]


class Sizes(NamedTuple):
    points: int
    centers: int
    k: int


def read_proof(record: Record, sizes: Sizes) -> Proof:
    scale = typed(record.get("scale", 0), int, "'scale'")
    if abs(scale) > limits.PROOF_SCALE:
        raise InputError(f"'scale' must be within ±{limits.PROOF_SCALE}")
    cap = _real(record["cap"], "cap") if "cap" in record else math.inf
    return Proof(_read_rule(record, sizes), scale, cap)


def _read_rule(record: Record, sizes: Sizes) -> Rule:
    match field(record, "type", str):
        case "none":
            return NoBound()
        case "exhaustive":
            return Exhaustive()
        case "linear":
            anchors = _anchors(record, sizes)
            return Linear(anchors, _tree(record, sizes, anchors=len(anchors)), _is_tiled(record))
        case "ranked":
            return Secant(_tree(record, sizes, ranks=True), _is_tiled(record))
        case "cover":
            given = "radius" in record
            radius = non_negative(record["radius"], "the radius", derived) if given else None
            return Cover(radius, _tree(record, sizes))
        case "traces":
            return _traces(record, sizes)
        case "requests":
            return Requests([_request(node, sizes) for node in items(record, "nodes", list)])
        case "placements":
            return Placements([_placement(node, sizes) for node in items(record, "nodes", dict)])
        case "spatial":
            return _spatial(record, sizes)
        case "semidefinite":
            return Semidefinite([_group(group, sizes) for group in items(record, "groups", dict)])
        case "spectral":
            return Spectral()
        case "spread":
            groups = items(record, "groups", list)
            return Spread([[position(p, sizes.points, "groups") for p in g] for g in groups])
        case unknown:
            raise InputError(f"unknown type of proof {shorten(unknown)}")


def _is_tiled(record: Record) -> bool:
    return typed(record.get("tiled", False), bool, "'tiled'")


def _tree(
    record: Record, sizes: Sizes, *, anchors: int | None = None, ranks: bool = False
) -> list[Node]:
    return [
        Node(_prices(node, sizes, anchors), _branch(node, sizes, ranks))
        for node in items(record, "nodes", dict)
    ]


def _prices(node: Record, sizes: Sizes, anchors: int | None) -> Prices | None:
    if "multipliers" not in node:
        return None

    def centers(name: str) -> list[int]:
        listed = typed(node.get(name, []), list, f"'{name}'")
        return [position(center, sizes.centers, name) for center in listed]

    multipliers = _doubles(node["multipliers"], "multipliers", sizes.points)
    mix = np.zeros(0) if anchors is None else _mix(node, anchors)
    return Prices(multipliers, mix, centers("close"), centers("open"))


def _branch(node: Record, sizes: Sizes, ranks: bool) -> OnCenter | OnRank | Again | None:
    if "center" in node:
        return OnCenter(position(node["center"], sizes.centers, "center"))
    if ranks and "rank" in node:
        rank = position(node["rank"], sizes.points, "rank") + 1
        return OnRank(rank, _real(field(node, "value"), "value"))
    return Again() if "again" in node else None


def _traces(record: Record, sizes: Sizes) -> Traces:
    points = _positions(record, "points", sizes.points)
    if len(set(points)) < len(points):
        raise InputError("'points' must be distinct")
    nodes = [
        Weighing(
            decoded(field(node, "weights"), "weights", "<u2").astype(np.int64),
            _positions(node, "together", len(points)) if "together" in node else None,
        )
        for node in items(record, "nodes", dict)
    ]
    square = positive(field(record, "square", str), "the radius's square", derived)
    return Traces(square, points, _positions(record, "centers", sizes.centers), nodes)


def _positions(record: Record, name: str, size: int) -> list[int]:
    return [position(item, size, name) for item in field(record, name, list)]


def _request(node: list[object], sizes: Sizes) -> Request | None:
    match node:
        case []:
            return None
        case [cluster, point, radius]:
            return Request(
                position(cluster, sizes.k, "cluster"),
                position(point, sizes.points, "point"),
                _real(radius, "radius"),
            )
    raise InputError("a node must be [cluster, point, radius] or []")


def _placement(node: Record, sizes: Sizes) -> Placement:
    ball = point = None
    if "weights" in node:
        cluster = position(field(node, "cluster"), sizes.k, "cluster")
        ball = Ball(cluster, _doubles(node["weights"], "weights"))
    if "point" in node:
        point = position(node["point"], sizes.points, "point")
    return Placement(ball, point)


def _spatial(record: Record, sizes: Sizes) -> Spatial:
    """Without `tree`, the record itself is the one node."""
    anchors = _anchors(record, sizes)
    if "tree" not in record:
        leaf = record | {"mix": field(record, "mix"), "gains": [field(record, "gain")]}
        return Spatial(anchors, [Placing(_bid(leaf, sizes, len(anchors)), None)])
    nodes = []
    for node in items(record, "tree", dict):
        bid = _bid(node, sizes, len(anchors)) if "multipliers" in node else None
        nodes.append(Placing(bid, _division(node, sizes)))
    axes = decoded(record["axes"], "axes", "<f8") if "axes" in record else None
    return Spatial(anchors, nodes, axes)


def _bid(node: Record, sizes: Sizes, anchors: int) -> Bid:
    return Bid(
        mix=_mix(node, anchors) if "mix" in node else None,
        multipliers=_doubles(field(node, "multipliers"), "multipliers", sizes.points),
        gains=[_real(gain, "gain") for gain in field(node, "gains", list)],
        work=field(node, "work", int),
    )


def _division(node: Record, sizes: Sizes) -> Cut | Threshold | None:
    if "region" in node:
        region = position(node["region"], sizes.k, "region")
        axis = position(field(node, "axis"), limits.BOX_DIMENSION, "axis")
        return Cut(region, axis, 2 * _real(field(node, "at"), "at") - 1)
    return Threshold(_real(node["value"], "value")) if "value" in node else None


def _group(record: Record, sizes: Sizes) -> Group:
    points = _positions(record, "points", sizes.points)
    size = len(points)
    if not 0 < size <= limits.SEMIDEFINITE_GROUP:
        raise InputError(f"a group must have from 1 to {limits.SEMIDEFINITE_GROUP} points")
    amounts = _doubles(field(record, "amounts"), "amounts")
    cuts = decoded(field(record, "cuts"), "cuts", "<u2").astype(np.int64)
    if len(cuts) != 3 * len(amounts) or (cuts >= size).any():
        raise InputError("'cuts' must hold three positions in the group for each amount")
    if "prices" in record:
        return Group(
            points, _doubles(record["prices"], "prices", size), None, cuts.reshape(-1, 3), amounts
        )
    pairs = _doubles(field(record, "pairs"), "pairs", size * (size - 1) // 2, "<f4")
    return Group(points, None, pairs, cuts.reshape(-1, 3), amounts)


def _anchors(record: Record, sizes: Sizes) -> list[Array]:
    return [_doubles(text, "anchors", sizes.points) for text in field(record, "anchors", list)]


def _mix(record: Record, anchors: int) -> Array:
    mix = _doubles(field(record, "mix"), "mix")
    if not 0 < len(mix) <= anchors:
        raise InputError("a mix must have a share for each of the first anchors")
    return mix


def _doubles(text: object, name: str, size: int | None = None, kind: str = "<f8") -> Array:
    values = decoded(text, name, kind).astype(float)
    if size not in (None, len(values)) or not ((values >= 0) & (values <= HUGE)).all():
        raise InputError(f"'{name}' must hold {size or 'finite'} numbers, none negative")
    return values


def _real(value: object, name: str) -> float:
    if not (type(value) is int or type(value) is float) or not 0 <= value <= HUGE:
        raise InputError(f"'{name}' must be a finite number ≥ 0")
    return float(value)
