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
from typing import NamedTuple

from scatterdim.errors import InputError, counted
from scatterdim.running.budget import Budget
from search.classes.graphs import GraphClass
from search.constructions.products import Factors
from search.finds.cores import Core, CoreSpec
from search.finds.find import Find
from search.finds.weighted import WeightedGraph
from search.hunting import starts
from search.hunting.base import GraphHunt, HuntOptions, HuntResources
from search.hunting.checkpoint import SavedFinds
from search.hunting.neighbours import random_neighbour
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
        load_scoring_kernels(options.pattern)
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
