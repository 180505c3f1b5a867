"""Where a hunt among graphs begins: its radii, the user's starts, the constructions and small graphs."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import networkx as nx

from scatterdim.definitions.scattering import Pattern
from scatterdim.definitions.stop import Stop
from scatterdim.errors import InputError
from scatterdim.running.budget import Budget
from scatterdim.spaces import Space
from scatterdim.spaces.convert import as_graph
from search.classes.graphs import GraphClass
from search.constructions import families
from search.constructions.products import FACTOR_GAP, as_gadget
from search.finds.cores import Core, CoreSpec
from search.finds.weighted import WeightedGraph, far_distance
from search.hunting.base import HuntOptions
from search.hunting.scoring import LARGEST_SCORED_GRAPH, load_scoring_kernels, scored
from search.known.named import named_graphs, with_unit_weights

# Up to this radius, weights stay simple, and `far` fits one of the annealer's signed bytes.
LARGEST_RADIUS = 60
# The gap, `far` − radius, sets how fine the whole weights are. The searches in Python use the first two.
COARSEST_GAP = 1
USUAL_GAP = 2

# The weights of a user's start may have at most this common denominator and, as whole numbers over it,
# about this sum.
LARGEST_START_DENOMINATOR = 10**4
LARGEST_START_TOTAL = 10**6
# A start is searched for a longer scattering with a wide beam, or with a narrow one if time is up.
START_BEAM_WIDTH = 256
HURRIED_BEAM_WIDTH = 4

# The most pairs in a graph H(k, r) that serves as a factor.
LONGEST_LADDER_FACTOR = 2**6

# networkx's atlas has all graphs with up to this many vertices.
LARGEST_ATLAS_GRAPH = 7


def largest_radius(gap: int, eps: Fraction) -> int:
    """Return the largest whole radius with ε·radius < gap, but at most `LARGEST_RADIUS`.

    At that radius, rounding (1+ε)·radius up to the whole number `far` wastes the least.
    """
    return min(LARGEST_RADIUS, math.ceil(gap / eps) - 1)


def coarse_radii(eps: Fraction) -> list[int]:
    """Return the radii at which the searches in Python start."""
    return [largest_radius(gap, eps) for gap in (COARSEST_GAP, USUAL_GAP)]


def starting_graphs(
    within: GraphClass, options: HuntOptions, budget: Budget, is_done: Callable[[], bool]
) -> Iterator[WeightedGraph]:
    """Yield the user's starts and the constructions, as far as they are in the class.

    Each comes first as it is, and then again with the longer scattering that a search finds in it, or
    with no pairs if there is none. A construction is not searched once `is_done()` is true.
    """
    given = list(map(with_whole_weights, options.starts))
    for start in chain(given, _constructions(options)):
        if not (start.pairs or start in given) and (budget.spent or is_done()):
            return
        graph = start.connected_by(far_distance(start.radius, options.eps))
        if graph not in within:
            continue
        if graph.pattern is not options.pattern:
            graph = replace(graph, pattern=options.pattern)
            if graph.size > LARGEST_SCORED_GRAPH or not graph.scatters(options.eps):
                graph = replace(graph, pairs=())
        yield graph
        if graph.size > LARGEST_SCORED_GRAPH or (graph.pairs and is_done()):
            continue
        load_scoring_kernels(options.pattern)
        if budget.reason is not Stop.INTERRUPTED:
            is_hurried = graph.pairs and budget.spent
            width = HURRIED_BEAM_WIDTH if is_hurried else START_BEAM_WIDTH
            yield scored(graph, options.eps, graph.length, width)


def _constructions(options: HuntOptions) -> Iterator[WeightedGraph]:
    """Yield the constructions or, for comatchings, the named graphs, which have no pairs yet."""
    if options.from_scratch:
        return
    if options.pattern is Pattern.COMATCHING:
        yield from _named_at_their_diameters(options.eps)
    else:
        yield from (graph for _, graph in families.graph_constructions(options.eps))


def _named_at_their_diameters(eps: Fraction) -> Iterator[WeightedGraph]:
    """Yield the named graphs, at radii where opposite vertices are far. Many have long comatchings."""
    for _, graph in named_graphs():
        radius = min(largest_radius(COARSEST_GAP, eps), int(graph.distances().max()) - 1)
        if radius:
            yield replace(graph, radius=radius)


def with_whole_weights(start: Space) -> WeightedGraph:
    graph = as_graph(start, "the start")
    if (
        graph.infinite > LARGEST_START_TOTAL
        or graph.denominator > LARGEST_START_DENOMINATOR
        or len(graph) > LARGEST_SCORED_GRAPH
    ):
        raise InputError("the start must be a small graph with simple weights, scaled to radius 1")
    edges = {(u, v): max(weight, 1) for u, v, weight in graph.edges}
    return WeightedGraph(len(graph), edges, radius=graph.denominator)


def starting_factors(eps: Fraction) -> Iterator[Core]:
    """Yield each short ladder as a base, and as a gadget both paired and not."""
    for ladder in [families.ladder(0, 1), *families.ladders(eps, LONGEST_LADDER_FACTOR).values()]:
        base_spec = CoreSpec(ladder.radius, ladder.radius + FACTOR_GAP, paired=True)
        yield Core.from_graph(ladder, base_spec)
        yield as_gadget(ladder, paired=True)
        yield as_gadget(ladder, paired=False)


def small_graphs(most_vertices: float) -> Iterator[WeightedGraph]:
    """Yield the connected graphs of the atlas, with unit weights and radius 1, the smallest first."""
    for graph in nx.graph_atlas_g()[1:]:
        if len(graph) <= most_vertices and nx.is_connected(graph):
            yield with_unit_weights(graph)
