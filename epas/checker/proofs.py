"""What all proofs share: finding a proof's rule, reading untrusted fields, and walking a tree.

Each reader raises `InputError` unless every position is in range, and every number is finite and
not negative. The rules rely on that.
"""

import math
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Literal, TypeAlias, TypeVar, get_args

from epas.checker.context import ProofContext
from epas.checker.rounding import HUGE, Array
from scatterdim import limits
from scatterdim.certificates.document import decoded, field, position, typed
from scatterdim.errors import InputError, counted, require, shorten

Record: TypeAlias = dict[str, object]
NodeT = TypeVar("NodeT")
StateT = TypeVar("StateT")

# The types of proof. Each but `none` is a module in `rules`, and no other name is ever imported.
Rule: TypeAlias = Literal[
    "none",
    "exhaustive",
    "linear",
    "ranked",
    "cover",
    "traces",
    "requests",
    "placements",
    "spatial",
    "semidefinite",
    "spectral",
    "spread",
    "representatives",
]
RULES_WITH_OUTLIERS = ("none", "exhaustive", "linear", "traces")


def norm_bound(context: ProofContext, record: Record) -> float:
    """Return L such that each solution has a norm of at least L, or is no better than the incumbent."""
    instance = context.instance
    rule = field(record, "type", str)
    if rule not in get_args(Rule):
        raise InputError(f"unknown type of proof {shorten(rule)}")
    if instance.free == 0:  # all centers are fixed, so there is no other solution
        return math.inf
    require(rule in RULES_WITH_OUTLIERS or not instance.outliers, "this proof allows no outliers")
    if rule == "none":
        return 0.0
    if rule == "spatial" and "tree" not in record:
        from epas.checker.old_formats.single_node import as_tree

        record = as_tree(record)
    return import_module(f"epas.checker.rules.{rule}").lower_bound(context, record)


def read_scale_and_cap(record: Record) -> tuple[int, float]:
    scale = typed(record.get("scale", 0), int, "'scale'")
    if abs(scale) > limits.PROOF_SCALE:
        raise InputError(f"'scale' must be within ±{limits.PROOF_SCALE}")
    if "cap" in record:
        return scale, read_number(record["cap"], "cap")
    return scale, math.inf


def read_number(value: object, name: str) -> float:
    if not (type(value) is int or type(value) is float) or not 0 <= value <= HUGE:
        raise InputError(f"'{name}' must be a finite number ≥ 0")
    return float(value)


def read_doubles(text: object, name: str, size: int | None = None, dtype: str = "<f8") -> Array:
    """Read a vector from base 64. Without a size, it may have any length."""
    values = decoded(text, name, dtype).astype(float)
    if size not in (None, len(values)) or not ((values >= 0) & (values <= HUGE)).all():
        wanted = counted(size, "number") if size else "finite numbers"
        raise InputError(f"'{name}' must hold {wanted}, none negative")
    return values


def read_positions(record: Record, name: str, size: int) -> list[int]:
    return [position(item, size, name) for item in field(record, name, list)]


def read_anchors(record: Record, points: int) -> list[Array]:
    return [read_doubles(text, "anchors", points) for text in field(record, "anchors", list)]


def read_mix(node: Record, anchors: int) -> Array:
    mix = read_doubles(field(node, "mix"), "mix")
    if not 0 < len(mix) <= anchors:
        raise InputError("a mix must have a share for each of the first anchors")
    return mix


def in_preorder(nodes: Sequence[NodeT], stack: list[StateT]) -> Iterator[tuple[NodeT, StateT]]:
    """Pair each node of a tree with its state, and require that every state gets a node.

    The stack starts with the root's state. For each node, the caller pushes the states of its
    children, the first child last.
    """
    for node in nodes:
        require(stack, "the tree has nodes after its last leaf")
        yield node, stack.pop()
    require(not stack, "the tree ends before its last leaf")
