"""The built-in variables of a conjecture, and how each is computed.

A variable's *search* yields ever narrower bounds on it. So the caller can stop as soon as a bound
decides the conjecture, which is often long before the exact value is known.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import networkx as nx

from scatterdim.certificates.document import Certificate
from scatterdim.compiled.kernels import uncompiled
from scatterdim.definitions.decomposition import TreeDecomposition
from scatterdim.definitions.scattering import Pattern, Scattering
from scatterdim.dimension.api import DimensionResult, scatter_dimension
from scatterdim.masks import members
from scatterdim.running.budget import Budget
from scatterdim.structure.pathwidth import path_bags
from scatterdim.structure.planarity import PlanarityResult
from scatterdim.structure.treedepth import TreedepthSearch
from scatterdim.structure.treewidth.api import treewidth
from scatterdim.structure.treewidth.elimination import Bags, eliminate, width
from search.conjectures.girth import NO_CYCLE, girth_of
from search.conjectures.intervals import Interval
from search.conjectures.subject import Subject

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
    return Interval.of(Fraction(max(subject.edges.values(), default=0), subject.denominator))


def _girth(subject: Subject) -> Interval:
    with uncompiled():  # its masks may be longer than a word
        girth = girth_of(subject.masks)
    return Interval.of(math.inf if girth == NO_CYCLE else girth)


def _with_own_bounds(certificate: Certificate) -> Proof:
    return Proof(certificate, Interval.of(certificate["lower"], certificate["upper"]))


def _clique(subject: Subject, budget: Budget) -> Iterator[Finding]:
    largest: list[int] = []
    upper = min(subject.size, max(subject.degrees) + 1)
    for clique in nx.find_cliques(subject.to_networkx()):
        largest = max(largest, clique, key=len)
        if budget.spent:
            break
    else:
        upper = len(largest)
    bounds = Interval.of(len(largest), upper)
    part = {"kind": "clique", "upper": upper}
    yield Finding(bounds, lambda: Proof(part | {"clique": subject.space.names(largest)}, bounds))


def _planar(subject: Subject, budget: Budget) -> Iterator[Finding]:
    is_planar = nx.is_planar(nx.Graph(list(subject.edges)))
    bounds = Interval.of(int(is_planar))
    yield Finding(
        bounds, lambda: Proof(PlanarityResult(is_planar, subject.graph).certificate(), bounds)
    )


def _treewidth(subject: Subject, budget: Budget) -> Iterator[Finding]:
    if subject.size <= LARGEST_GREEDY_TREEWIDTH:
        rest = {vertex: set(members(mask)) for vertex, mask in enumerate(subject.masks)}
        upper = width(
            [eliminate(rest, min(rest, key=lambda v: len(rest[v]))) for _ in subject.masks]
        )
        # Eliminating a vertex of least degree is optimal up to width 2.
        yield Finding(Interval.of(min(upper, max(3, min(subject.degrees))), upper))
    result = treewidth(subject.space, time_limit=budget.remaining)
    bounds = Interval.of(result.lower, result.upper)
    yield Finding(bounds, lambda: _with_own_bounds(result.certificate()))


def _pathwidth(subject: Subject, budget: Budget) -> Iterator[Finding]:
    """Refute one width after another. With no limit on the width, the search is a greedy heuristic."""
    size = subject.size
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
    size = subject.size
    lower = min(size, min(subject.degrees) + 1)
    while search.has_depth(lower) is False:
        lower += 1
        yield Finding(Interval.of(lower, size))
    levels = search.levels()
    yield Finding(Interval.of(lower, len(levels)), partial(_treedepth_proof, subject, levels))


def _treedepth_proof(subject: Subject, levels: list[list[int]]) -> Proof:
    part = {"kind": "treedepth", "levels": list(map(subject.space.names, levels))}
    return Proof(part, Interval.of(0, len(levels)))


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
    "n": _direct(lambda subject: Interval.of(subject.size), needs_graph=False),
    "m": _direct(lambda subject: Interval.of(len(subject.edges))),
    "max_degree": _direct(lambda subject: Interval.of(max(subject.degrees))),
    "min_degree": _direct(lambda subject: Interval.of(min(subject.degrees))),
    "max_weight": _direct(_max_weight, needs_weights=True),
    "diameter": _direct(lambda subject: subject.diameter(), needs_graph=False, needs_weights=True),
    "girth": _direct(_girth),
    "clique": Variable(_clique),
    "treewidth": Variable(_treewidth),
    "planar": Variable(_planar),
    "pathwidth": Variable(_pathwidth),
    "treedepth": Variable(_treedepth),
    **{name: _length(pattern) for pattern, name in LENGTH_NAMES.items()},
    "doubling": Variable(_doubling, needs_graph=False, needs_weights=True),
}


@lru_cache(1024)
def prior_bounds(name: str, size: float) -> Interval | None:
    """Return bounds on a variable in a metric with `size` vertices, or None if it may have no value."""
    if name not in VARIABLES:
        return None
    if name == "planar":
        return Interval.of(0, 1)
    if name in ("treewidth", "pathwidth"):
        return Interval.of(min(0, size - 1), size - 1)
    return Interval.of(0, math.inf if VARIABLES[name].is_direct else size)
