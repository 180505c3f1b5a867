"""The hunt in a named class of graphs. It plans the runs of the annealer, and keeps their results.

Problem
    Find a graph of the class with an ε-scattering that is as long as possible.

Method
    Simulated annealing with restarts from a population. A run (annealing/annealer.py) starts from a
    member of the population, from a short product, or from nothing. The size of its core grows with
    that of the finds. Where the class is closed under products, some runs seek factors instead. They get
    most of the time once their product is far ahead of the other finds.

Invariant
    Every member of `finds` is an ε-scattering in a graph of the class, within the limit on vertices.
    The result is checked all the same.
"""

import math
from bisect import bisect_right
from dataclasses import replace

from scatterdim.definitions.scattering import Pattern
from search.classes.graphs import GraphClass
from search.constructions import families, products
from search.constructions.products import Factors, length_of
from search.finds.cores import Core, CoreSpec, LeafPair
from search.finds.find import Find
from search.hunting import starts
from search.hunting.annealing.annealer import (
    ANNEALING_KERNELS,
    SMALLEST_CORE,
    AnnealingOutcome,
    AnnealingRun,
    anneal,
)
from search.hunting.annealing.state import LARGEST_CORE
from search.hunting.base import GraphHunt, HuntOptions, HuntResources
from search.hunting.checkpoint import SavedFinds
from search.hunting.local_search import LocalSearchHunt
from search.hunting.population import FactorPopulations, Population
from search.hunting.shrinking import shrink_final_find

# The gaps, `far` − radius, at which runs search, each with its relative frequency. A larger gap allows
# finer weights, but is slower to search.
GAP_FREQUENCIES = {1: 3, 2: 14, 3: 1, 4: 2}
# Comatchings are rigid, and runs find them far more often at the coarsest gap, and without leaves.
COMATCHING_GAP_FREQUENCIES = {1: 8, 2: 2}
COMATCHING_SHARE_WITH_LEAVES = 0.25

# The shares of the runs that start from nothing, and from a product. The rest start from a member.
FRESH_SHARE = 0.3
PRODUCT_SHARE = 0.1
# The share of the runs that seek factors.
FACTOR_SHARE = 0.4
# It is larger while the best find has less than `FAR_BEHIND` times the length of the best product.
FACTOR_SHARE_IF_AHEAD = 0.9
FAR_BEHIND = 0.7

# A run's core grows to `BASE_SIZE` vertices plus a random multiple of a known size. That is the size of
# its start or, in a run from nothing, of the best find.
BASE_SIZE = 12
GROWTH_RANGE = (1.0, 1.8)
FRESH_GROWTH_RANGE = (0.5, 2.0)
# Under a low limit on vertices, this share of the runs still allows leaves, on a core of this part of the limit.
SMALL_CORE_SHARE = 0.5
SMALL_CORE_RANGE = (0.25, 0.6)
# A run takes this many steps for each vertex of its final core.
STEPS_PER_VERTEX = 4_000
# The first temperature of a run from nothing, and its range for a run from a start. The unit is one pair.
FRESH_TEMPERATURE = 0.3
REHEATING_RANGE = (0.16, 0.3)

# Building and checking a find takes about this many seconds, times the square of its length.
CHECKING_SECONDS = 1e-6


def gap_frequencies(pattern: Pattern) -> dict[int, int]:
    return COMATCHING_GAP_FREQUENCIES if pattern is Pattern.COMATCHING else GAP_FREQUENCIES


def graph_hunt(within: GraphClass, options: HuntOptions, resources: HuntResources) -> GraphHunt:
    """Set up a hunt by annealing if the class and the limit on vertices allow it, or by local search."""
    if within.named and (options.max_vertices or math.inf) >= SMALLEST_CORE:
        return AnnealingHunt(within, options, resources)
    return LocalSearchHunt(within, options, resources)


class AnnealingHunt(GraphHunt[AnnealingRun, AnnealingOutcome]):
    execute = staticmethod(anneal)

    def __init__(self, within: GraphClass, options: HuntOptions, resources: HuntResources) -> None:
        super().__init__(options, resources)
        assert within.named is not None
        self.named = within.named
        self.within = within
        self.max_vertices = options.max_vertices or math.inf
        # If the whole graph must fit into a core, the finds are kept with their leaves as part of it.
        self.allows_leaves = self.max_vertices > LARGEST_CORE
        is_plain = options.pattern is Pattern.SCATTERING
        self.seeks_products = within.has_useful_products and self.allows_leaves and is_plain
        self.gap_frequencies = gap_frequencies(options.pattern)
        radii = [starts.largest_radius(gap, options.eps) for gap in self.gap_frequencies]
        self.specs = [
            CoreSpec.for_scattering(radius, options.eps, options.pattern) for radius in radii
        ]
        self.finds = Population()
        self.factors = FactorPopulations(options.eps)
        self._offer_starts()
        self._reserve_checking_time()
        if not (self.is_done or resources.budget.spent):
            ANNEALING_KERNELS.load()

    def _offer_starts(self) -> None:
        options = self.options
        # One long edge has two pairs, or a ladder of one. So the population is never empty.
        spec = self.specs[0]
        both_ways = (LeafPair(0, 0, 1, 0), LeafPair(1, 0, 0, 0))
        count = 1 if options.pattern is Pattern.LADDER else 2
        self._offer(Core(spec, 2, {(0, 1): spec.far}, both_ways[:count]))

        cores = [*self.resources.checkpoint.loaded.cores, *options.cores]
        if self.seeks_products and not options.from_scratch:
            cores += starts.starting_factors(options.eps)
        for core in cores:
            if core.spec.pattern is not options.pattern:
                continue
            graph = core.graph()
            if graph in self.within:
                self._offer(core if self.allows_leaves else Core.from_graph(graph, core.spec))

        budget = self.resources.budget
        for graph in starts.starting_graphs(self.within, options, budget, lambda: self.is_done):
            self._offer(Core.from_scattering(graph, options.eps))

    def next_run(self) -> AnnealingRun:
        if self._is_turn_of_factors():
            spec = self.factors.choose_spec(self.rng)
            population = self.factors.populations[spec]
            start = self._choose_start(population, self.factors.products.get(spec, ()))
            return self._plan_run(spec, start, population, goal=math.inf)
        spec = self.rng.choices(self.specs, list(self.gap_frequencies.values()))[0]
        start = self._choose_start(self.finds, self.factors.best_product)
        # A find can be scaled to finer weights, but would lose pairs at coarser ones.
        if start and start.spec in self.specs and spec.gap < start.spec.gap:
            spec = start.spec
        return self._plan_run(spec, start, self.finds, self.options.goal)

    def _is_turn_of_factors(self) -> bool:
        if not (self.seeks_products and self.factors.base_specs):
            return False
        is_product_ahead = self.finds.length < FAR_BEHIND * length_of(self.factors.best_product)
        share = FACTOR_SHARE_IF_AHEAD if is_product_ahead else FACTOR_SHARE
        return self.rng.random() < share

    def _choose_start(self, population: Population, product: Factors) -> Core | None:
        """Return the product, a member of the population, or None for a run from nothing."""
        draw = self.rng.random()
        if draw < PRODUCT_SHARE and 0 < length_of(product) <= LARGEST_CORE:
            start = products.product(product, LARGEST_CORE)
        elif population and draw < 1 - FRESH_SHARE:
            start = population.select(self.rng)
        else:
            return None
        return start if start.peeled().size <= LARGEST_CORE else None

    def _plan_run(
        self, spec: CoreSpec, start: Core | None, population: Population, goal: float
    ) -> AnnealingRun:
        """Choose a run's size, number of steps and temperature."""
        if start is None:
            best_size = min(population.best.size, LARGEST_CORE) if population else 0
            size = BASE_SIZE + best_size * self.rng.uniform(*FRESH_GROWTH_RANGE)
            temperature = FRESH_TEMPERATURE
        else:
            size = BASE_SIZE + start.size * self.rng.uniform(*GROWTH_RANGE)
            temperature = self.rng.uniform(*REHEATING_RANGE)
        size = round(min(size, LARGEST_CORE, self.max_vertices))
        allows_leaves = self.allows_leaves
        if spec.pattern is Pattern.COMATCHING:
            allows_leaves &= self.rng.random() < COMATCHING_SHARE_WITH_LEAVES
        elif not allows_leaves and self.rng.random() < SMALL_CORE_SHARE:
            allows_leaves = True
            start = start and start.peeled()
            size = max(SMALLEST_CORE, round(size * self.rng.uniform(*SMALL_CORE_RANGE)))
        return AnnealingRun(
            within=self.named,
            spec=spec,
            start=start,
            size=size,
            allows_leaves=allows_leaves,
            steps=size * STEPS_PER_VERTEX,
            temperature=temperature,
            goal=goal,
            seconds=self.resources.budget.remaining,
            seed=self.new_seed(),
        )

    def record(self, outcome: AnnealingOutcome) -> None:
        self.moves += outcome.steps
        self._offer(outcome.core, parent=outcome.run.start)
        self._reserve_checking_time()

    def _offer(self, core: Core, parent: Core | None = None) -> None:
        """Hand a core to the population of its kind, unless it is of no use to this hunt."""
        if core.spec.is_factor:
            if self.seeks_products:
                self.factors.offer(core, parent)
        elif self.options.is_met_by(core.spec):
            fitting = self._longest_allowed_prefix((core,), core.length)
            if fitting and not self.allows_leaves:
                fitting = Core.from_graph(fitting.graph(), fitting.spec)
            if fitting:
                self.finds.offer(fitting, parent)

    def _longest_allowed_prefix(self, factors: Factors, most_pairs: int) -> Core | None:
        """Build as many of a product's first pairs as `max_vertices` allows, or None if none fits."""

        def vertices_for(count: int) -> int:
            return products.product(factors, count).graph().size

        count = min(length_of(factors), most_pairs)
        if self.options.max_vertices is not None:
            count = bisect_right(range(1, count + 1), self.max_vertices, key=vertices_for)
        return products.product(factors, count) if count else None

    def _reserve_checking_time(self) -> None:
        pairs = min(self.length, families.MOST_PAIRS, self.max_vertices)
        self.resources.budget.keep_back(CHECKING_SECONDS * pairs**2)

    @property
    def is_done(self) -> bool:
        length = self.finds.length
        # Under a limit on vertices, a product may be cut short, so its full length does not count.
        if self.options.max_vertices is None:
            length = max(length, length_of(self.factors.best_product))
        return length >= self.options.goal

    def finds_to_save(self) -> SavedFinds:
        return SavedFinds([*self.finds.cores, *self.factors.cores])

    def best_products(self) -> list[Factors]:
        best: list[Factors] = [(self.finds.best,)]
        if self.factors.best_product:
            best.append(self.factors.best_product)
        return best

    def result(self) -> Find:
        eps = self.options.eps
        cores = [
            self._longest_allowed_prefix(factors, families.MOST_PAIRS)
            for factors in self.best_products()
        ]
        graphs = [core.graph() for core in cores if core]
        best = min(graphs, key=lambda graph: (-graph.length, graph.size))
        best = shrink_final_find(best, eps, self.within, self.resources.budget)
        find = Find.in_graph(best, eps, self.within)

        factors = self.factors.best_product
        is_product_best = len(factors) > 1 and length_of(factors) >= best.length
        if is_product_best and self.options.max_vertices is None:
            find = replace(find, product=products.product_certificate(factors, eps, self.within))
        return replace(find, covered=f"{self.moves:,} moves of annealing")
