"""The built-in variables of a conjecture, and how each is computed.

A variable's *search* yields ever narrower bounds on it. So the caller can stop as soon as a bound
decides the conjecture, which is often long before the exact value is known.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import networkx as nx
import numpy as np

from scatterdim.certificates.decomposition import graph_of
from scatterdim.certificates.document import Certificate
from scatterdim.definitions.decomposition import TreeDecomposition
from scatterdim.definitions.scattering import Pattern, Scattering
from scatterdim.dimension.api import DimensionResult, scatter_dimension
from scatterdim.masks import mask_of
from scatterdim.running.budget import Budget
from scatterdim.spaces import GraphSpace, Space
from scatterdim.spaces.base import blocks
from scatterdim.structure.pathwidth import path_bags
from scatterdim.structure.planarity import PlanarityResult
from scatterdim.structure.treedepth import TreedepthSearch
from scatterdim.structure.treewidth.api import treewidth
from scatterdim.structure.treewidth.elimination import Bags, adjacency_of, eliminate, width
from search.conjectures import intervals
from search.conjectures.intervals import Interval

# The variable for the greatest length of each pattern.
LENGTH_NAMES = {
    Pattern.SCATTERING: "dimension",
    Pattern.COMATCHING: "comatching",
    Pattern.LADDER: "ladder",
}
# Up to this many vertices, a greedy bound on the treewidth is far quicker than the solver.
LARGEST_GREEDY_TREEWIDTH = 200
# The search for a path decomposition keeps at most this many sets of vertices.
MOST_PATHWIDTH_STATES = 2_000_000
# The proof of a dimension may take this long, and twice as long as its search.
LEAST_PROVING_SECONDS = 1.0


@dataclass
class Subject:
    """The metric that a conjecture is tested on. Lengths are at `radius`, or over all radii with None."""

    space: Space
    eps: Fraction
    radius: Fraction | None

    @property
    def graph(self) -> GraphSpace:
        return graph_of(self.space)

    @cached_property
    def degrees(self) -> list[int]:
        return list(map(len, self.graph.neighbours)) or [0]

    @cached_property
    def masks(self) -> list[int]:
        """The mask of each vertex's neighbours."""
        return list(map(mask_of, self.graph.neighbours))

    @cached_property
    def networkx(self) -> nx.Graph:
        return self.graph.to_networkx()


class Proof(NamedTuple):
    """A part for a bundle, and the bounds that it proves."""

    part: Certificate
    bounds: Interval


class Finding(NamedTuple):
    """Bounds that a search has reached."""

    bounds: Interval
    # It returns the evidence. Without it, the bounds are read off the graph, or are only computed.
    prove: Callable[[], Proof] | None = None
    # For the length of a pattern, a sequence that is as long as the lower bound.
    scattering: Scattering | None = None


Search: TypeAlias = Callable[[Subject, Budget], Iterator[Finding]]


class Variable(NamedTuple):
    search: Search
    # Whether it is defined only for graphs, and whether it depends on the weights of their edges.
    needs_graph: bool = True
    needs_weights: bool = False
    # Whether it is read off the metric with no search, so that anyone can confirm it with no evidence.
    is_direct: bool = False


def _direct(
    value_of: Callable[[Subject], Interval],
    *,
    needs_graph: bool = True,
    needs_weights: bool = False,
) -> Variable:
    def search(subject: Subject, budget: Budget) -> Iterator[Finding]:
        yield Finding(value_of(subject))

    return Variable(search, needs_graph, needs_weights, is_direct=True)


def _max_weight(subject: Subject) -> Interval:
    heaviest = max((length for _, _, length in subject.graph.edges), default=0)
    return Interval.of(Fraction(heaviest, subject.graph.denominator))


def _diameter(subject: Subject) -> Interval:
    space = subject.space
    vertices = np.arange(len(space))
    key = 0
    for rows in blocks(vertices, len(space)):
        key = max(key, int(space.keys(rows, vertices).max()))
    if key >= space.infinite:
        return Interval.of(math.inf)
    if space.power == 1:
        return Interval.of(Fraction(key, space.denominator))
    return intervals.sqrt(Interval.of(space.squared(key)))


def _with_own_bounds(certificate: Certificate) -> Proof:
    return Proof(certificate, Interval.of(certificate["lower"], certificate["upper"]))


def _clique(subject: Subject, budget: Budget) -> Iterator[Finding]:
    largest: list[int] = []
    upper = min(len(subject.space), max(subject.degrees) + 1)
    for clique in nx.find_cliques(subject.networkx):
        largest = max(largest, clique, key=len)
        if budget.spent:
            break
    else:
        upper = len(largest)
    bounds = Interval.of(len(largest), upper)
    part = {"kind": "clique", "clique": subject.space.names(largest), "upper": upper}
    yield Finding(bounds, lambda: Proof(part, bounds))


def _planar(subject: Subject, budget: Budget) -> Iterator[Finding]:
    is_planar = nx.is_planar(subject.networkx)
    bounds = Interval.of(int(is_planar))
    yield Finding(
        bounds, lambda: Proof(PlanarityResult(is_planar, subject.graph).certificate(), bounds)
    )


def _treewidth(subject: Subject, budget: Budget) -> Iterator[Finding]:
    if len(subject.space) <= LARGEST_GREEDY_TREEWIDTH:
        rest = adjacency_of(subject.graph)
        upper = width(
            [eliminate(rest, min(rest, key=lambda v: len(rest[v]))) for _ in subject.space.labels]
        )
        # Eliminating a vertex of least degree is optimal up to width 2.
        yield Finding(Interval.of(min(upper, max(3, min(subject.degrees))), upper))
    result = treewidth(subject.space, time_limit=budget.remaining)
    bounds = Interval.of(result.lower, result.upper)
    yield Finding(bounds, lambda: _with_own_bounds(result.certificate()))


def _pathwidth(subject: Subject, budget: Budget) -> Iterator[Finding]:
    """Refute one width after another. With no limit on the width, the search is a greedy heuristic."""
    size = len(subject.space)
    bags = path_bags(subject.masks, size, budget) if size else None
    bags = bags or [set(range(size))]
    lower = min(width(bags), min(subject.degrees))
    while True:
        yield Finding(Interval.of(lower, width(bags)), partial(_pathwidth_proof, subject, bags))
        if lower == width(bags):
            return
        narrower = path_bags(subject.masks, lower, budget, MOST_PATHWIDTH_STATES)
        if narrower is None:
            return
        if narrower:
            bags = narrower
        else:
            lower += 1


def _pathwidth_proof(subject: Subject, bags: Bags) -> Proof:
    labelled = tuple(tuple(subject.space.names(sorted(bag))) for bag in bags)
    decomposition = TreeDecomposition(labelled, tuple(pairwise(range(len(bags)))))
    upper = max(1, width(bags))  # no class has the width 0
    part = {"kind": "membership", "class": f"pathwidth:{upper}", **decomposition.to_json()}
    return Proof(part, Interval.of(-1, upper))


def _treedepth(subject: Subject, budget: Budget) -> Iterator[Finding]:
    """Refute one depth after another."""
    search = TreedepthSearch(subject.masks, budget)
    size = len(subject.space)
    lower = min(size, min(subject.degrees) + 1)
    while search.has_depth(lower) is False:
        lower += 1
        yield Finding(Interval.of(lower, size))
    levels = search.levels()
    part = {"kind": "treedepth", "levels": list(map(subject.space.names, levels))}
    proof = Proof(part, Interval.of(0, len(levels)))
    yield Finding(Interval.of(lower, len(levels)), lambda: proof)


def _length(pattern: Pattern) -> Variable:
    def search(subject: Subject, budget: Budget) -> Iterator[Finding]:
        result = scatter_dimension(
            subject.space,
            subject.eps,
            radius=subject.radius,
            pattern=pattern,
            time_limit=budget.remaining,
        )
        bounds = Interval.of(result.lower, result.upper)
        yield Finding(bounds, partial(_length_proof, result), result.scattering)

    return Variable(search, needs_graph=False, needs_weights=True)


def _length_proof(result: DimensionResult) -> Proof:
    part = result.certificate(time_limit=LEAST_PROVING_SECONDS + 2 * result.search_seconds)
    return Proof(part, Interval.of(result.lower, part.get("upper", math.inf)))


def _doubling(subject: Subject, budget: Budget) -> Iterator[Finding]:
    from scatterdim.structure.doubling import doubling_constant  # it needs OR-Tools

    result = doubling_constant(subject.space, time_limit=budget.remaining)
    bounds = Interval.of(result.lower, result.upper)
    yield Finding(bounds, lambda: _with_own_bounds(result.certificate()))


# They are listed from the quickest to the slowest.
VARIABLES = {
    "eps": _direct(lambda subject: Interval.of(subject.eps), needs_graph=False),
    "n": _direct(lambda subject: Interval.of(len(subject.space)), needs_graph=False),
    "m": _direct(lambda subject: Interval.of(len(subject.graph.edges))),
    "max_degree": _direct(lambda subject: Interval.of(max(subject.degrees))),
    "min_degree": _direct(lambda subject: Interval.of(min(subject.degrees))),
    "max_weight": _direct(_max_weight, needs_weights=True),
    "diameter": _direct(_diameter, needs_graph=False, needs_weights=True),
    "girth": _direct(lambda subject: Interval.of(nx.girth(subject.networkx))),
    "clique": Variable(_clique),
    "treewidth": Variable(_treewidth),
    "planar": Variable(_planar),
    "pathwidth": Variable(_pathwidth),
    "treedepth": Variable(_treedepth),
    **{name: _length(pattern) for pattern, name in LENGTH_NAMES.items()},
    "doubling": Variable(_doubling, needs_graph=False, needs_weights=True),
}


def prior_bounds(name: str, size: float) -> Interval | None:
    """Return bounds on a variable in a metric with `size` vertices, or None if it may have no value."""
    if name not in VARIABLES:
        return None
    if name == "planar":
        return Interval.of(0, 1)
    if name in ("treewidth", "pathwidth"):
        return Interval.of(min(0, size - 1), size - 1)
    return Interval.of(0, math.inf if VARIABLES[name].is_direct else size)
