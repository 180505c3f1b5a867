"""The hunt by local search in Python, for the classes that the annealer cannot serve.

Problem
    Find a graph with a long ε-scattering, in a class that is known only by a predicate. This hunt also
    serves a named class if the graphs must be smaller than the annealer's smallest core.

Method
    Stochastic hill climbing with sideways moves, and restarts from a population. A move changes the
    graph at one place (`random_neighbour`), and the dimension search then scores the new graph from
    scratch. That is far slower than the annealer's repair, but needs no knowledge of the class.

Invariant
    A move may leave the class, but only graphs that pass the membership test are accepted.
"""

import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from scatterdim.compiled.kernels import compile_unless_interrupted
from scatterdim.errors import InputError, counted
from scatterdim.running.budget import Budget
from search.classes.graphs import GraphClass
from search.constructions.products import Factors
from search.finds.cores import Core, CoreSpec
from search.finds.find import Find
from search.finds.weighted import WeightedGraph, edge
from search.hunting import starts
from search.hunting.base import GraphHunt, HuntOptions, HuntResources
from search.hunting.checkpoint import SavedFinds
from search.hunting.population import Population
from search.hunting.scoring import LARGEST_SCORED_GRAPH, load_scoring_kernels, scored
from search.hunting.shrinking import shrink_final_find

# All connected graphs with up to this many vertices are scored first.
LARGEST_ENUMERATED = 6
# This share of the runs starts afresh from one of them, and may grow to one of these sizes.
FRESH_SHARE = 0.3
FRESH_SIZES = (6, 10, 14, 20)
# A run from a member of the population may add one of these numbers of vertices.
EXTRA_VERTICES = (2, 4, 8)
# If its radius is small, a run doubles all weights and the radius with this probability, to allow
# finer weights.
DOUBLING_PROBABILITY = 0.2
LARGEST_DOUBLED_RADIUS = 4

# A run ends after these seconds, or after this much work without gain.
RUN_SECONDS = 3
MOST_WORK_WITHOUT_GAIN = 3_000_000
# Scoring a graph with n vertices counts as this much work, plus n²/4.
WORK_PER_GRAPH = 500
# With this probability a move may lose one pair, to escape from a local optimum.
STEP_DOWN_PROBABILITY = 0.002


class LocalRun(NamedTuple):
    within: GraphClass
    eps: Fraction
    start: Core
    max_vertices: int
    # The run ends early at this length, or after this time.
    goal: float
    seconds: float
    seed: int


class LocalOutcome(NamedTuple):
    run: LocalRun
    best: WeightedGraph
    graphs_scored: int


def climb(run: LocalRun) -> LocalOutcome:
    """Move from the start to neighbours in the class that score no worse, and return the best."""
    rng = random.Random(run.seed)
    budget = Budget(run.seconds, silent=True)
    current = best = run.start.graph()
    work = 0
    graphs_scored = 0
    while work < MOST_WORK_WITHOUT_GAIN and best.length < run.goal and not budget.spent:
        neighbour = random_neighbour(current, rng, run.max_vertices)
        allowed_loss = 1 if rng.random() < STEP_DOWN_PROBABILITY else 0
        required_length = current.length - allowed_loss
        neighbour = scored(neighbour, run.eps, longer_than=max(0, required_length - 1))
        graphs_scored += 1
        work += WORK_PER_GRAPH + neighbour.size**2 // 4
        is_long_enough = neighbour.pairs or not current.pairs
        if is_long_enough and neighbour in run.within:
            current = neighbour
            if current.length > best.length:
                best = current
                work = 0
    return LocalOutcome(run, best, graphs_scored)


class LocalSearchHunt(GraphHunt[LocalRun, LocalOutcome]):
    execute = staticmethod(climb)

    def __init__(self, within: GraphClass, options: HuntOptions, resources: HuntResources) -> None:
        super().__init__(options, resources)
        self.within = within
        self.max_vertices = options.max_vertices or math.inf
        self.finds = Population()
        # Fresh runs begin at one of these, since a predicate may refuse a single vertex.
        self.small_starts: list[Core] = []
        self.small_graphs_tried = 0
        compile_unless_interrupted(partial(load_scoring_kernels, options.pattern))
        for core in [*resources.checkpoint.loaded.cores, *options.cores]:
            if options.is_met_by(core.spec) and core.graph() in within:
                self._offer(core.graph())
        for graph in starts.starting_graphs(
            within, options, resources.budget, lambda: self.is_done
        ):
            self._offer(graph)
        self._offer_small_graphs()

    def _offer_small_graphs(self) -> None:
        eps = self.options.eps
        largest = min(LARGEST_ENUMERATED, self.max_vertices)
        for small in starts.small_graphs(largest):
            if self.finds and (self.is_done or self.resources.budget.spent):
                break
            if small not in self.within:
                continue
            self.small_graphs_tried += 1
            for radius in starts.coarse_radii(eps):
                graph = scored(replace(small, radius=radius, pattern=self.options.pattern), eps)
                self.small_starts.append(Core.from_scattering(graph, eps))
                self._offer(graph)
        if not self.finds:
            raise InputError(
                f"no graph with at most {largest} vertices is in the class; give a start"
            )

    def next_run(self) -> LocalRun:
        rng = self.rng
        start = self.finds.select(rng)
        size = start.size + rng.choice(EXTRA_VERTICES)
        if start.size > LARGEST_SCORED_GRAPH or rng.random() < FRESH_SHARE:
            start = rng.choice(self.small_starts or self.finds.cores)
            size = max(start.size, rng.choice(FRESH_SIZES))
        if start.spec.radius <= LARGEST_DOUBLED_RADIUS and rng.random() < DOUBLING_PROBABILITY:
            doubled = {ends: 2 * weight for ends, weight in start.edges.items()}
            spec = CoreSpec.for_scattering(
                2 * start.spec.radius, self.options.eps, start.spec.pattern
            )
            start = replace(start, edges=doubled, spec=spec)
        return LocalRun(
            within=self.within,
            eps=self.options.eps,
            start=start,
            max_vertices=int(min(size, self.max_vertices)),
            goal=self.options.goal,
            seconds=min(RUN_SECONDS, self.resources.budget.remaining),
            seed=self.new_seed(),
        )

    def record(self, outcome: LocalOutcome) -> None:
        self.moves += outcome.graphs_scored
        self._offer(outcome.best, parent=outcome.run.start)

    def _offer(self, graph: WeightedGraph, parent: Core | None = None) -> None:
        if graph.size <= self.max_vertices:
            self.finds.offer(Core.from_scattering(graph, self.options.eps), parent)

    @property
    def is_done(self) -> bool:
        return bool(self.finds) and self.finds.length >= self.options.goal

    def finds_to_save(self) -> SavedFinds:
        return SavedFinds(self.finds.cores)

    def best_products(self) -> list[Factors]:
        return [(self.finds.best,)]

    def result(self) -> Find:
        eps = self.options.eps
        best = shrink_final_find(self.finds.best.graph(), eps, self.within, self.resources.budget)
        small = counted(self.small_graphs_tried, "small shape")
        searched = counted(self.moves, "graph", commas=False)
        covered = f"{small} with unit weights, and {searched} by local search"
        return replace(Find.in_graph(best, eps, self.within), covered=covered)


# The neighbourhood. The hunt for counterexamples uses it too.

# A uniform draw from [0, 1) picks the first move that is possible and whose threshold is above it. The
# rest of the draws add a vertex.
REWEIGH_BELOW = 0.2
DELETE_EDGE_BELOW = 0.35
REMOVE_VERTEX_BELOW = 0.45
MOVE_END_BELOW = 0.55
ADD_EDGE_BELOW = 0.8
# A new edge closes a triangle with this probability.
TRIANGLE_PROBABILITY = 0.6
# A second draw makes a new vertex the twin of another, or else the subdivision of an edge.
TWIN_BELOW = 0.25
SUBDIVIDE_BELOW = 0.45
# A twin copies each edge with this probability.
TWIN_EDGE_PROBABILITY = 0.8


def random_neighbour(graph: WeightedGraph, rng: random.Random, max_vertices: int) -> WeightedGraph:
    """Return the graph after one random move, with no pairs. It does not grow past `max_vertices`."""
    graph = replace(graph, pairs=())
    draw = rng.random()
    move = _RandomMove(graph, rng)
    can_grow = graph.size < max_vertices
    if graph.edges and draw < REWEIGH_BELOW:
        return move.reweigh()
    if graph.edges and draw < DELETE_EDGE_BELOW:
        return move.delete_edge()
    if graph.size > 2 and draw < REMOVE_VERTEX_BELOW:
        return move.remove_vertex()
    if graph.edges and draw < MOVE_END_BELOW:
        return move.move_end()
    if graph.size > 1 and (draw < ADD_EDGE_BELOW or not can_grow):
        return move.add_edge()
    return move.add_vertex() if can_grow else graph


class _RandomMove:
    """The place of a move: a random edge u–v, and a random `other` vertex. Call one move on it."""

    def __init__(self, graph: WeightedGraph, rng: random.Random) -> None:
        self.graph = graph
        self.rng = rng
        self.edges = dict(graph.edges)
        self.u, self.v = rng.choice(list(self.edges)) if self.edges else (0, 0)
        if rng.random() < 0.5:
            self.u, self.v = self.v, self.u
        self.ends = edge(self.u, self.v)
        self.neighbours_of_u = [b if a == self.u else a for a, b in self.edges if self.u in (a, b)]
        self.other = rng.randrange(graph.size)

    def reweigh(self) -> WeightedGraph:
        self.edges[self.ends] = max(1, self.edges[self.ends] + self.rng.choice((-1, 1)))
        return self._result()

    def delete_edge(self) -> WeightedGraph:
        del self.edges[self.ends]
        return self._result()

    def remove_vertex(self) -> WeightedGraph:
        """Delete u, or contract it into v."""
        merge_into = self.rng.choice((self.v, None)) if self.edges else None
        return self.graph.without_vertex(self.u, merge_into)

    def move_end(self) -> WeightedGraph:
        """Move the edge's end from u to the other vertex."""
        weight = self.edges.pop(self.ends)
        if self.other != self.v:
            self.edges[edge(self.other, self.v)] = weight
        return self._result()

    def add_edge(self) -> WeightedGraph:
        """Join v to a neighbour of u, or to the other vertex."""
        end = self.other
        if self.neighbours_of_u and self.rng.random() < TRIANGLE_PROBABILITY:
            end = self.rng.choice(self.neighbours_of_u)
        if end != self.v:
            self.edges[edge(end, self.v)] = self._random_weight()
        return self._result()

    def add_vertex(self) -> WeightedGraph:
        """Add a twin of u, subdivide the edge, or join a new vertex to some of the three vertices."""
        edges = self.edges
        rng = self.rng
        new = self.graph.size
        draw = rng.random()
        if edges and draw < TWIN_BELOW:
            for neighbour in self.neighbours_of_u:
                if rng.random() < TWIN_EDGE_PROBABILITY:
                    edges[neighbour, new] = edges[edge(self.u, neighbour)]
        elif edges and draw < SUBDIVIDE_BELOW and edges[self.ends] > 1:
            weight = edges.pop(self.ends)
            edges[self.u, new] = rng.randrange(1, weight)
            edges[self.v, new] = weight - edges[self.u, new]
        else:
            for neighbour in rng.sample([self.u, self.v, self.other], rng.randint(1, 3)):
                edges[neighbour, new] = self._random_weight()
        return WeightedGraph(new + 1, edges, self.graph.radius)

    def _random_weight(self) -> int:
        """Return the lesser of two draws up to the radius, so that light edges are likelier."""
        return min(self.rng.randint(1, self.graph.radius), self.rng.randint(1, self.graph.radius))

    def _result(self) -> WeightedGraph:
        return WeightedGraph(self.graph.size, self.edges, self.graph.radius)
