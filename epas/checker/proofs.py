"""The proofs of a lower bound, as typed objects."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from epas.checker.rounding import Array


@dataclass(frozen=True)
class Prices:
    """Lagrange multipliers for a node, and the centers that they fix."""

    multipliers: Array
    mix: Array
    close: list[int]
    open: list[int]


class OnCenter(NamedTuple):
    center: int


class OnRank(NamedTuple):
    """Is the weighted distance of this rank (from 1) at most the value?"""

    rank: int
    value: float


@dataclass(frozen=True)
class Again:
    """One child, with the centers fixed so far."""


@dataclass(frozen=True)
class Node:
    """A node of a tree on centers. A leaf has no `branch`."""

    prices: Prices | None
    branch: OnCenter | OnRank | Again | None


class Request(NamedTuple):
    cluster: int
    point: int
    radius: float


class Ball(NamedTuple):
    """A weight for each point of one cluster."""

    cluster: int
    weights: Array


class Placement(NamedTuple):
    """A node of a tree on points. A leaf has no `point`."""

    ball: Ball | None
    point: int | None


class Weighing(NamedTuple):
    """A node of a tree on traces: a whole weight for each row. A leaf has no points `together`."""

    weights: Array
    together: list[int] | None


class Bid(NamedTuple):
    """Multipliers in ℝ^d. For each region, boxes are halved down to its gain, while the work lasts."""

    mix: Array | None
    multipliers: Array
    gains: list[float]
    work: int


class Cut(NamedTuple):
    region: int
    axis: int
    at: float


class Threshold(NamedTuple):
    value: float


class Placing(NamedTuple):
    """A node of a tree on regions. A leaf has no `branch`."""

    bid: Bid | None
    branch: Cut | Threshold | None


class Group(NamedTuple):
    """Multipliers for some points: one for each pair, or else `prices`, and an amount of each cut."""

    points: list[int]
    prices: Array | None
    pairs: Array | None
    cuts: Array
    amounts: Array


@dataclass(frozen=True)
class NoBound:
    pass


@dataclass(frozen=True)
class Exhaustive:
    pass


@dataclass(frozen=True)
class Linear:
    """`tiled` asks for no table of all distances."""

    anchors: list[Array]
    nodes: list[Node]
    tiled: bool


@dataclass(frozen=True)
class Secant:
    nodes: list[Node]
    tiled: bool


@dataclass(frozen=True)
class Cover:
    """Without a radius, it is the solution's own."""

    radius: Fraction | None
    nodes: list[Node]


@dataclass(frozen=True)
class Traces:
    """`square` is that of the radius, and is positive. The points are distinct."""

    square: Fraction
    points: list[int]
    centers: list[int]
    nodes: list[Weighing]


@dataclass(frozen=True)
class Requests:
    nodes: list[Request | None]


@dataclass(frozen=True)
class Placements:
    nodes: list[Placement]


@dataclass(frozen=True)
class Spatial:
    """`axes`, one after the other, are those on which the points are projected first."""

    anchors: list[Array]
    nodes: list[Placing]
    axes: Array | None = None


@dataclass(frozen=True)
class Semidefinite:
    groups: list[Group]


@dataclass(frozen=True)
class Spectral:
    pass


@dataclass(frozen=True)
class Spread:
    groups: list[list[int]]


Rule: TypeAlias = (
    NoBound
    | Exhaustive
    | Linear
    | Secant
    | Cover
    | Traces
    | Requests
    | Placements
    | Spatial
    | Semidefinite
    | Spectral
    | Spread
)


@dataclass(frozen=True)
class Proof:
    """Its distances are in units of 2^scale, and those above `cap` count as `cap`."""

    rule: Rule
    scale: int
    cap: float
