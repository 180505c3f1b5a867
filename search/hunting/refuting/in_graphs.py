"""The hunt among graphs for a small counterexample to a conjecture.

Problem
    Find a graph of the class, as small as possible, on which a formula in its invariants is false.

Method
    First it tries what is known: all small graphs, the records and constructions, and the named graphs.
    Each is varied, by splitting, subdividing or scaling, for as long as that narrows its *margin*, a rough
    measure of how far the formula is from failing. Then two kinds of run take turns:

    - Where the formula bounds a length, *inner hunts* seek long sequences, in the classes and at the sizes
      that its hypotheses allow. Each new best find is tried like a known graph.
    - A local search minimises the margin itself (margin_search.py).

    The kind that has come nearer gets more runs. Each counterexample is shrunk, and the hunt then goes on
    for a while among smaller graphs.

Invariant
    The margin only guides the search. A metric counts as a counterexample only if the formula is false
    for all values within the bounds on its invariants. `with_verdict` computes those again at the end.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from scatterdim.definitions.scattering import Scattering
from scatterdim.errors import InputError, counted
from scatterdim.running.budget import Budget
from search.classes.graphs import ALL_GRAPHS, GraphClass
from search.conjectures.formula import Conjecture
from search.conjectures.margins import STRICT, Hypotheses
from search.constructions import families, products
from search.constructions.products import Factors
from search.finds.cores import Core
from search.finds.find import Find
from search.finds.weighted import WeightedGraph
from search.hunting import starts
from search.hunting.annealing.annealer import SMALLEST_CORE
from search.hunting.annealing.fixed_graph import WEIGHT_KERNELS
from search.hunting.annealing.state import LARGEST_CORE
from search.hunting.base import GraphHunt, Hunt, HuntOptions, HuntResources
from search.hunting.checkpoint import SavedFinds
from search.hunting.named_class import graph_hunt
from search.hunting.refuting.margin_search import MarginOutcome, minimise_margin
from search.hunting.refuting.plans import SearchPlanner
from search.hunting.refuting.tester import Assessment, ConjectureTester, with_verdict
from search.hunting.refuting.tightest import RANKING, TightestCases
from search.hunting.scoring import LARGEST_SCORED_GRAPH, scored
from search.known.library import known_scatterings
from search.known.named import named_graphs
from search.known.variants import VARIATIONS

# Each pass over a list of known graphs may take this share of the time that is left.
SHARE_FOR_A_LIST = 0.1
# The seconds for the invariants of one named graph, in the first pass and in the second, and for those of a
# graph that comes with its pairs.
SECONDS_AT_FIRST_SIGHT = 0.01
SECONDS_PER_NAMED_GRAPH = 0.1
SECONDS_PER_FIND = 1
# The find of a run that the time limit has ended still gets this long.
SECONDS_PAST_LIMIT = 0.2
# A graph is varied at most this many times in a row.
MOST_VARIATIONS = 6
# A find is ignored if it has more than this many times the vertices of the smallest counterexample.
LARGEST_SIZE_RATIO = 3
# Shrinking one counterexample may take this share of the time that is left for smaller ones.
SHRINKING_SHARE = 0.6
# One that is too large to be of use unless it shrinks gets only these seconds.
SECONDS_FOR_TOO_LARGE = 0.7

# The search on the margin gets this share of the time while it is the nearer kind, and else this.
MARGIN_SHARE_IF_AHEAD = 0.75
MARGIN_SHARE_IF_BEHIND = 0.2
# The inner hunt with the i-th narrowest margin is chosen with a weight of this to the power i.
INNER_RANK_FACTOR = 0.25


@dataclass(frozen=True)
class CounterexampleSettings:
    """How long the hunt among graphs keeps trying. Tests replace `SETTINGS` with shorter ones."""

    # All connected graphs with up to this many vertices are tried first.
    largest_enumerated: int = starts.LARGEST_ATLAS_GRAPH
    # The time for one search on the margin.
    margin_search_seconds: float = 1.5
    # The hunt ends after this many runs in a row without a smaller counterexample, or this long after
    # the first counterexample.
    runs_for_smaller: int = 8
    seconds_for_smaller: float = 12


SETTINGS = CounterexampleSettings()


@dataclass
class _InnerHunt:
    hunt: GraphHunt
    name: str
    # The narrowest margin among its finds and their variants.
    margin: float = math.inf


class _TaggedRun(NamedTuple):
    """A run of either kind, with the index of its inner hunt. That is None for a `MarginRun`."""

    inner_hunt: int | None
    call: Callable[[], object]


class _TaggedOutcome(NamedTuple):
    inner_hunt: int | None
    outcome: object
    seconds: float


class GraphCounterexampleHunt(Hunt[_TaggedRun, _TaggedOutcome]):
    def __init__(
        self,
        within: GraphClass,
        conjecture: Conjecture,
        options: HuntOptions,
        resources: HuntResources,
    ) -> None:
        super().__init__(options, resources)
        self.within = within
        self.tester = ConjectureTester(
            conjecture, options.eps, within, Hypotheses(conjecture, options.eps).greatest("n")
        )
        self.planner = SearchPlanner(self.tester, self.rng)
        self.tightest = TightestCases(conjecture)
        self.variations = [
            way for way in VARIATIONS if conjecture.own or conjecture.variables.keys() & way.changes
        ]
        # The smallest counterexample so far, and the number of runs since it was found.
        self.smallest: WeightedGraph | None = None
        self.runs_without_gain = 0
        self.time_for_smaller = resources.budget
        # The small graphs of the class. Searches on the margin start from them.
        self.small_graphs: list[WeightedGraph] = []
        self.known_tested: set[str] = set()
        self.graphs_tested = 0
        self.narrowest_by_search = math.inf
        # The seconds that the searches on the margin are owed, by their share of the time.
        self.margin_credit = 0.0
        # Each counterexample starts new inner hunts, among smaller graphs. Only those from
        # `first_active` on get further runs, but the others may still have runs under way.
        self.inner_hunts: list[_InnerHunt] = []
        self.first_active = 0
        self.known_cores: list[Core] = []

        self._try_small_graphs()
        if not self.smallest:
            self._try_known_graphs()
        if not (
            self.small_graphs or self.tightest.cases or self.smallest or resources.budget.spent
        ):
            largest = counted(SETTINGS.largest_enumerated, "vertex", "vertices")
            raise InputError(
                f"no known graph, and none with at most {largest}, is in the class; give a start"
            )
        self._add_inner_hunts()
        if self.tester.bounded_patterns and not (self.is_done or resources.budget.spent):
            WEIGHT_KERNELS.load()

    @property
    def _most_vertices_asked(self) -> float:
        return min(self.options.max_vertices or math.inf, self.tester.greatest_n)

    @property
    def max_vertices(self) -> float:
        """The most vertices that a new counterexample may have."""
        limit = self._most_vertices_asked
        return min(limit, self.smallest.size - 1) if self.smallest else limit

    # What is known.

    def _try_small_graphs(self) -> None:
        budget = self.resources.budget.part(SHARE_FOR_A_LIST)
        largest = min(max(1, self.max_vertices), SETTINGS.largest_enumerated)
        for small in starts.small_graphs(largest):
            if self.smallest or (budget.spent and self.small_graphs):
                return
            if small in self.within:
                self.small_graphs.append(small)
                self._try(small, "a small graph", SECONDS_PER_NAMED_GRAPH, varied=False)

    def _try_known_graphs(self) -> None:
        """Try the user's starts, the checkpoint, the records and constructions, and the named graphs."""
        eps = self.options.eps
        for start in self.options.starts:
            self._try(starts.with_whole_weights(start), "the start", SECONDS_PER_FIND)
        for core in self.resources.checkpoint.loaded.cores:
            if not core.length:  # the conjecture may be about no length at all
                self._try(core.graph(), "the checkpoint", SECONDS_PER_FIND)
            elif not core.spec.is_factor and core.spec.suffices_for(eps):
                self._try_product((core,), "the checkpoint")
        if self.options.from_scratch:
            return
        scatterings = known_scatterings(eps)
        self.known_cores = [core for _, factors in scatterings for core in factors]
        self._try_named_graphs(SECONDS_AT_FIRST_SIGHT, varied=False)
        budget = self.resources.budget.part(SHARE_FOR_A_LIST)
        for name, factors in scatterings:
            if not (budget.spent or self._is_out_of_time):
                self.known_tested.add(name)
                self._try_product(factors, name)
        self._try_named_graphs(SECONDS_PER_NAMED_GRAPH, varied=True)

    def _try_named_graphs(self, seconds: float, *, varied: bool) -> None:
        budget = self.resources.budget.part(SHARE_FOR_A_LIST)
        for name, graph in named_graphs():
            if budget.spent or self._is_out_of_time or graph.size > self._largest_useful:
                return
            self.known_tested.add(name)
            self._try(graph, name, seconds, varied=varied)

    @property
    def _largest_useful(self) -> float:
        """A counterexample with more vertices is unlikely to shrink to an allowed size."""
        return LARGEST_SIZE_RATIO * self.max_vertices

    def _try_product(self, factors: Factors, source: str) -> float:
        """Try a find. If it is a counterexample, take a short prefix of it that is one too."""
        length = min(products.length_of(factors), families.MOST_PAIRS)
        if not self.tester.bounded_patterns and length > LARGEST_SCORED_GRAPH:
            return math.inf
        if not length or max(factors[0].size, length) > self._largest_useful:
            return math.inf

        def prefix(count: int) -> WeightedGraph:
            core = products.product(factors, count)
            return core.graph().connected_by(core.spec.far)

        def refutes(count: int) -> bool:
            return not self._is_out_of_time and self._refutes(prefix(count))

        if len(factors) > 1 and refutes(length):
            length = 1 + bisect_left(range(1, length), True, key=refutes)
        return self._try(prefix(length), source, SECONDS_PER_FIND)

    def _refutes(self, graph: WeightedGraph) -> bool:
        budget = self.resources.budget.part(1, SECONDS_PER_FIND)
        assessed = self.tester.assess(graph, budget, RANKING, limit=0)
        return bool(assessed and assessed.margin == 0) and graph in self.within

    def _try(
        self, graph: WeightedGraph, source: str, seconds: float, *, varied: bool = True
    ) -> float:
        """Assess a graph, and vary it for as long as that helps. Return the narrowest margin."""

        def assess(candidate: WeightedGraph | None, limit: float) -> Assessment | None:
            if candidate is None:
                return None
            budget = Budget(
                min(seconds, max(SECONDS_PAST_LIMIT, self.resources.budget.remaining)), silent=True
            )
            assessed = self.tester.assess(
                candidate, budget, RANKING, limit, self.planner.fixed_bounds
            )
            return assessed if assessed and candidate in self.within else None

        variations = self.variations if varied else []
        best = assess(graph, math.inf if variations else self.tightest.widest_margin(graph.size))
        if best is None:
            return math.inf
        self._offer(best, source)
        for _ in range(MOST_VARIATIONS):
            if (
                self._is_out_of_time
                or best.margin == 0
                or (self.smallest and best.graph.size >= self.smallest.size)
            ):
                break
            for way in variations:
                variant = assess(way.apply(best.graph, self.options.eps), best.margin)
                if variant and variant.margin < best.margin:
                    best = variant
                    source += "" if source.endswith(way.name) else f", {way.name}"
                    self._offer(best, source)
                    break
            else:
                break
        return best.margin if best.graph.size <= self.max_vertices else math.inf

    def _offer(self, assessed: Assessment, source: str) -> None:
        """Adopt a graph that is a counterexample, and keep any other that is among the tightest."""
        graph = assessed.graph
        if assessed.margin == 0:
            if self.tester.is_counterexample(graph, Budget(silent=True)):
                self._adopt(assessed)
        elif graph.size <= self._most_vertices_asked:
            self.tightest.offer(assessed, source)

    def _adopt(self, assessed: Assessment) -> None:
        """Shrink a counterexample. If it is then the smallest, go on among still smaller graphs."""
        graph = assessed.graph
        time_left = self.time_for_smaller
        if not self.smallest:
            time_left = self.resources.budget.part(1, SETTINGS.seconds_for_smaller)
        seconds = math.inf if graph.size <= self.max_vertices else SECONDS_FOR_TOO_LARGE
        if graph.size <= LARGEST_SCORED_GRAPH:
            graph = self.tester.shrunk(graph, time_left.part(SHRINKING_SHARE, seconds))
        self.tightest.remember(assessed._replace(graph=graph))
        if graph.size <= self.max_vertices:
            self.smallest = graph
            self.time_for_smaller = time_left
            self.runs_without_gain = 0
            self.first_active = len(self.inner_hunts)

    # The runs.

    def _add_inner_hunts(self) -> None:
        """Start the inner hunts for the present limit on vertices, with the records that they can use."""
        limit = self.max_vertices
        if limit < SMALLEST_CORE:
            return
        for within, pattern in self.planner.classes_and_patterns():
            if self._is_out_of_time:
                return
            cores = [core for core in self.known_cores if core.size <= min(limit, LARGEST_CORE)]
            options = HuntOptions(
                self.options.eps,
                max_vertices=None if limit == math.inf else int(limit),
                from_scratch=True,
                cores=[*self.options.cores, *cores],
                pattern=pattern,
            )
            inner = _InnerHunt(
                graph_hunt(within, options, self.resources), f"a hunt in {within.named}"
            )
            self.inner_hunts.append(inner)
            self._try_finds_of(inner, inner.hunt.best_products())

    def _try_finds_of(self, inner: _InnerHunt, finds: Iterable[Factors]) -> None:
        for factors in finds:
            inner.margin = min(inner.margin, self._try_product(factors, inner.name))

    def next_run(self) -> _TaggedRun:
        if self.smallest and self.first_active == len(self.inner_hunts):
            self._add_inner_hunts()
        active = list(range(self.first_active, len(self.inner_hunts)))
        if active and self.margin_credit <= 0:
            active.sort(key=lambda index: self.inner_hunts[index].margin)
            [index] = self.rng.choices(
                active, [INNER_RANK_FACTOR**rank for rank in range(len(active))]
            )
            hunt = self.inner_hunts[index].hunt
            return _TaggedRun(index, partial(hunt.execute, hunt.next_run()))
        seconds = min(SETTINGS.margin_search_seconds, self.time_for_smaller.remaining)
        run = self.planner.margin_run(
            self.small_graphs, self.tightest, self.max_vertices, seconds, self.new_seed()
        )
        return _TaggedRun(None, partial(minimise_margin, run))

    @staticmethod
    def execute(run: _TaggedRun, /) -> _TaggedOutcome:
        clock = Budget(silent=True)
        return _TaggedOutcome(run.inner_hunt, run.call(), clock.elapsed)

    def record(self, tagged: _TaggedOutcome) -> None:
        index, outcome, seconds = tagged
        if self.smallest:
            self.runs_without_gain += 1
        by_inner_hunts = min(
            (inner.margin for inner in self.inner_hunts[self.first_active :]), default=math.inf
        )
        is_ahead = self.narrowest_by_search < by_inner_hunts or by_inner_hunts >= STRICT
        self.margin_credit += seconds * (
            MARGIN_SHARE_IF_AHEAD if is_ahead else MARGIN_SHARE_IF_BEHIND
        )
        if index is None:
            assert isinstance(outcome, MarginOutcome)
            self.margin_credit -= seconds
            self.graphs_tested += outcome.graphs_tested
            if outcome.best:
                narrowest = self._try(outcome.best.graph, "local search", SECONDS_PER_FIND)
                self.narrowest_by_search = min(self.narrowest_by_search, narrowest)
            return
        inner = self.inner_hunts[index]
        before = inner.hunt.best_products()
        inner.hunt.record(outcome)
        self._try_finds_of(
            inner, [best for best in inner.hunt.best_products() if best not in before]
        )

    @property
    def _is_out_of_time(self) -> bool:
        return self.time_for_smaller.spent

    @property
    def is_done(self) -> bool:
        if self.max_vertices < max(2, self.planner.least_size):
            return True
        has_tried_enough = self.runs_without_gain >= SETTINGS.runs_for_smaller
        return bool(self.smallest) and (has_tried_enough or self._is_out_of_time)

    # The result.

    @property
    def progress(self) -> str:
        if self.smallest:
            size = counted(self.smallest.size, "vertex", "vertices")
            return f"a counterexample has {size}; seeking a smaller one"
        return f"no counterexample in {self._covered()}"

    def _covered(self) -> str:
        small = counted(len(self.small_graphs), "graph")
        largest = max((graph.size for graph in self.small_graphs), default=0)
        moves = sum(inner.hunt.moves for inner in self.inner_hunts)
        return (
            f"{small} with unit weights and up to {counted(largest, 'vertex', 'vertices')}, "
            f"{counted(len(self.known_tested), 'known graph')}, {self.graphs_tested:,} more by local search, "
            f"and the best of {counted(moves, 'move')} towards long scatterings"
        )

    def finds_to_save(self) -> SavedFinds:
        # The counterexample comes first, so that a resumed hunt spends no time on shrinking a larger one.
        graphs = [self.smallest, *(case.assessed.graph for case in self.tightest.cases)]
        cores = [Core.from_scattering(graph, self.options.eps) for graph in graphs if graph]
        cores += [core for inner in self.inner_hunts for core in inner.hunt.finds_to_save().cores]
        return SavedFinds(cores)

    def result(self) -> Find:
        """Return the smallest counterexample or, without one, the longest scattering and the tightest cases."""
        eps = self.options.eps
        conjecture = self.tester.conjecture
        graph = self.smallest
        if graph is None:
            return replace(
                self._longest(),
                conjecture=conjecture.text,
                covered=self._covered(),
                tightest=self.tightest.report(),
            )
        find = replace(Find.in_graph(graph, eps, self.within), covered=self._covered())
        # The diameter depends on the scale, so the verdict is about the whole weights that were tested.
        scattering = Scattering(find.scattering.pairs, eps, Fraction(graph.radius), graph.pattern)
        return with_verdict(find, conjecture, graph.in_whole_numbers(), scattering)

    def _longest(self) -> Find:
        """Return the longest find of an inner hunt or, if there is none in the class, the tightest case."""
        eps = self.options.eps
        if hunts := [
            inner.hunt
            for inner in self.inner_hunts
            if self.within.predicate in (None, ALL_GRAPHS.predicate)
        ]:
            return max(hunts, key=lambda hunt: hunt.length).result()
        graphs = [*(case.assessed.graph for case in self.tightest.cases), *self.small_graphs]
        if not graphs:
            raise InputError("the time ran out before any graph of the class was found")
        graph = replace(
            graphs[0], pattern=graphs[0].pattern if graphs[0].pairs else self.options.pattern
        )
        return Find.in_graph(graph if graph.pairs else scored(graph, eps), eps, self.within)
