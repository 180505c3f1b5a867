"""The records and constructions for one ε, and all known graphs within the bounds of a strategy."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

import networkx as nx

from scatterdim.definitions.scattering import Pattern
from search import records
from search.classes.graphs import GraphClass
from search.classes.named import MetricClass
from search.constructions import families
from search.constructions.products import Factors
from search.finds.cores import Core
from search.finds.weighted import WeightedGraph
from search.known.named import named_families
from search.known.variants import VARIATIONS

# A record with more vertices than this is known only by its factors.
LARGEST_WHOLE_RECORD = 400
# The strategies take the constructions at these ε.
STRATEGY_EPSILONS = tuple(map(Fraction, records.EPSILONS[:4]))


class KnownScattering(NamedTuple):
    """A record or a construction. It is a product, perhaps of one factor."""

    name: str
    factors: Factors


def known_scatterings(eps: Fraction) -> list[KnownScattering]:
    """Return the constructions and the records that are ε-scatterings, those of fewer vertices first."""
    known = [
        KnownScattering(f"construction {name}", (Core.from_scattering(graph, eps),))
        for name, graph in families.graph_constructions(eps)
    ]
    for pattern, name, record_eps in _graph_records():
        title = f"record of {pattern}s for {name} at ε = {record_eps}"
        for factors in _forms_of_record(pattern, name, record_eps):
            if factors[-1].spec.suffices_for(eps):
                known.append(KnownScattering(title, factors))
    return sorted(known, key=lambda found: (len(found.factors), found.factors[0].size))


def _graph_records() -> Iterator[tuple[Pattern, str, str]]:
    for pattern, classes in records.CLASSES_BY_PATTERN.items():
        for name, eps in product(classes, records.EPSILONS):
            if not MetricClass.parse(name).kind.is_norm:
                yield pattern, name, eps


@cache
def _forms_of_record(pattern: Pattern, name: str, eps: str) -> list[Factors]:
    """Return a record in full unless it is a large product, and by its factors if it is any."""
    forms: list[Factors] = []
    if factors := records.stored_product(name, eps, pattern):
        forms.append(tuple(records.factors_in(factors)))
    full = records.stored(name, eps, pattern)
    if full and (not forms or len(full["instance"]["labels"]) <= LARGEST_WHOLE_RECORD):
        forms.append((records.core_in(full),))
    return forms


@cache
def graphs_within(
    vertices: range, max_weight: int, class_name: str | None
) -> tuple[list[nx.Graph], list[nx.Graph]]:
    """Return the known graphs in these bounds for the strategies: each family's largest, and all of them.

    The second list has the variants too. `scatterdim.strategies` reaches this through an entry point.
    """

    def fits(graph: WeightedGraph) -> bool:
        if graph.size not in vertices or max(graph.edges.values(), default=1) > max_weight:
            return False
        return class_name is None or graph in GraphClass.of(class_name)

    largest = []
    everything = []
    for members in _all_families().values():
        small = [(eps, graph) for eps, graph in members if graph.size < vertices.stop]
        fitting = [graph for _, graph in small if fits(graph)]
        if fitting:
            largest.append(max(fitting, key=lambda graph: (graph.size, graph.length)))
        variants = (way.apply(graph, eps) for eps, graph in small for way in VARIATIONS)
        everything += [*fitting, *(graph for graph in variants if graph and fits(graph))]
    return _distinct(largest), _distinct(everything)


@cache
def _all_families() -> dict[str, list[tuple[Fraction, WeightedGraph]]]:
    """Return the graphs of each family, each with an ε at which its pairs scatter."""
    by_family: dict[str, list[tuple[Fraction, WeightedGraph]]] = {
        family: [(STRATEGY_EPSILONS[0], graph) for _, graph in members]
        for family, members in named_families().items()
    }
    for eps in STRATEGY_EPSILONS:
        for name, graph in families.graph_constructions(eps):
            by_family.setdefault(name.partition("(")[0], []).append((eps, graph))
    for pattern, name, record_eps in _graph_records():
        for base, *gadgets in _forms_of_record(pattern, name, record_eps):
            if not gadgets:
                member = (Fraction(record_eps), base.graph())
                by_family.setdefault(f"{pattern}s at {record_eps}", []).append(member)
    return by_family


def _distinct(graphs: list[WeightedGraph]) -> list[nx.Graph]:
    """Return each graph once, the smallest first."""
    by_edges = {frozenset(graph.edges.items()): graph for graph in graphs}
    ordered = sorted(by_edges.values(), key=lambda graph: (graph.size, len(graph.edges)))
    return [graph.to_networkx() for graph in ordered]
