"""Where a hunt among graphs begins: its radii, the user's starts, the constructions and small graphs."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import networkx as nx

from scatterdim.compiled.kernels import compile_unless_interrupted
from scatterdim.definitions.stop import Stop
from scatterdim.errors import InputError
from scatterdim.running.budget import Budget
from scatterdim.spaces import Space
from scatterdim.spaces.convert import as_graph
from search.classes.graphs import GraphClass
from search.constructions import families
from search.constructions.products import FACTOR_GAP, as_gadget
from search.finds.cores import Core, CoreSpec
from search.finds.weighted import WeightedGraph, edge, far_distance
from search.hunting.base import HuntOptions
from search.hunting.scoring import LARGEST_SCORED_GRAPH, load_scoring_kernels, scored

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

# The ladders H(k, r) serve as starts up to these k and r.
LARGEST_LADDER_K = 4
LARGEST_LADDER_R = 6
# The most pairs in a ladder that serves as a find, and in one that serves as a factor.
LONGEST_LADDER = 2**10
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
    for start in _starts_and_constructions(options):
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
        compile_unless_interrupted(partial(load_scoring_kernels, options.pattern))
        if budget.reason is not Stop.INTERRUPTED:
            is_hurried = graph.pairs and budget.spent
            width = HURRIED_BEAM_WIDTH if is_hurried else START_BEAM_WIDTH
            yield scored(graph, options.eps, graph.length, width)


def _starts_and_constructions(options: HuntOptions) -> Iterator[WeightedGraph]:
    """Yield the user's starts, which have no pairs yet, and then the constructions."""
    yield from map(_with_whole_weights, options.starts)
    if options.from_scratch:
        return
    for family in (families.line, families.star, families.cycle):
        with suppress(InputError):  # too long to build
            yield family(options.eps)
    yield from _ladders(options.eps, LONGEST_LADDER)


def _with_whole_weights(start: Space) -> WeightedGraph:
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
    for ladder in [families.ladder(0, 1), *_ladders(eps, LONGEST_LADDER_FACTOR)]:
        base_spec = CoreSpec(ladder.radius, ladder.radius + FACTOR_GAP, paired=True)
        yield Core.from_graph(ladder, base_spec)
        yield as_gadget(ladder, paired=True)
        yield as_gadget(ladder, paired=False)


def _ladders(eps: Fraction, most_pairs: int) -> Iterator[WeightedGraph]:
    largest_r = min(LARGEST_LADDER_R, families.ladder_depth(eps))
    for k, r in itertools.product(range(1, LARGEST_LADDER_K + 1), range(1, largest_r + 1)):
        if 2 ** math.comb(k + r, k) <= most_pairs:
            yield families.ladder(k, r)


def small_graphs(most_vertices: float) -> Iterator[WeightedGraph]:
    """Yield the connected graphs of the atlas, with unit weights and radius 1, the smallest first."""
    for graph in nx.graph_atlas_g()[1:]:
        if len(graph) <= most_vertices and nx.is_connected(graph):
            yield WeightedGraph(len(graph), {edge(u, v): 1 for u, v in graph.edges}, radius=1)
