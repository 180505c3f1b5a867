"""A local search for a graph on which a conjecture's margin is 0.

Method
    Simulated annealing on the graph. A move changes it at one place (`random_neighbour`). Where the
    conjecture bounds a length, a run may also anneal the weights after each move, for a long sequence of
    that pattern. The invariants of the new graph are computed from the quickest to the slowest, and the
    move is dropped as soon as its margin is known to be too wide.

    Margins have no natural unit, so the temperature follows the small rises that the run has met. Most
    conjectures are nearly tight on tiny graphs, so each run grows to a size of its own and stays there.
    Some runs keep a symmetry, which leaves far fewer graphs to search.

Invariant
    The margin only guides the search. `ConjectureTester.is_counterexample` has the last word.
"""

import math
import random
from collections import deque
from typing import NamedTuple

from scatterdim.running.budget import Budget
from search.classes.graphs import ALL_GRAPHS
from search.conjectures.margins import STRICT, Scale, margin
from search.finds.cores import CoreSpec
from search.finds.weighted import WeightedGraph
from search.hunting.annealing.fixed_graph import WeightAnnealer
from search.hunting.neighbours import Rotation, random_neighbour, with_new_vertex
from search.hunting.refuting.tester import Assessment, ConjectureTester
from search.known.variants import with_positive_weights

# A run ends after this many moves that have not narrowed the margin.
MOST_MOVES_WITHOUT_GAIN = 20_000
# While the graph is too small, this share of the moves adds a vertex.
GROWING_SHARE = 0.25
# The unit of the temperature is the lower quartile of this many recent rises of the margin.
REMEMBERED_RISES = 32
# The rise is measured for this share of the moves.
MEASURING_SHARE = 0.05
# The invariants of one graph may take this long.
SECONDS_PER_GRAPH = 0.1


class MarginRun(NamedTuple):
    tester: ConjectureTester
    start: WeightedGraph
    # The run keeps to this many vertices, or one fewer.
    size: int
    # The symmetry that the run keeps, if any.
    rotation: Rotation | None
    # The weights that an edge may have.
    weights: range
    # The pairs for which the weights are annealed, or None to leave the weights to the moves.
    spec: CoreSpec | None
    scale: Scale
    temperature: float
    seconds: float
    seed: int


class MarginOutcome(NamedTuple):
    # The graph with the narrowest margin, if any was assessed.
    best: Assessment | None
    graphs_tested: int


class _MarginSearch:
    def __init__(self, run: MarginRun) -> None:
        self.run = run
        self.scale = run.scale
        self.rng = random.Random(run.seed)
        self.budget = Budget(run.seconds, silent=True)
        self.annealer = run.spec and WeightAnnealer(run.spec, run.weights, run.seed)
        self.rises: deque[float] = deque(maxlen=REMEMBERED_RISES)
        self.graphs_tested = 0

    def search(self) -> Assessment | None:
        """Return a counterexample, or else the best graph of the run's size."""
        current = self._assessed(self.run.start, math.inf)
        if current:
            self.scale = self.scale._replace(kept=self._met_hypotheses(current))
        best = None
        moves_without_gain = 0
        while current and moves_without_gain < MOST_MOVES_WITHOUT_GAIN and not self.budget.spent:
            moves_without_gain += 1
            current = self._step(current) or current
            if current.margin == 0 and (found := self._confirmed(current)):
                return found
            has_its_size = self.run.size - 1 <= current.graph.size <= self.run.size
            if has_its_size and (best is None or current.margin < best.margin):
                best = current
                moves_without_gain = 0
        return best and self._with_positive_weights(best)

    def _met_hypotheses(self, start: Assessment) -> frozenset[str]:
        """Return the variables whose hypotheses the start meets. Some would be hard to meet again."""
        conjecture = self.run.tester.conjecture
        return frozenset(
            name
            for name in conjecture.variables
            if margin(conjecture, start.values, self.scale._replace(kept=frozenset([name]))).high
            == start.margin
        )

    def _step(self, current: Assessment) -> Assessment | None:
        """Try one move, and return the new graph if it is accepted."""
        run = self.run
        graph = current.graph
        if graph.size < run.size - 1 and self.rng.random() < GROWING_SHARE:
            # A new vertex may widen the margin by anything less than a broken hypothesis.
            limit = current.margin + STRICT / 2
            return self._assessed(with_new_vertex(graph, self.rng), limit)
        if run.rotation:
            neighbour = run.rotation.random_neighbour(graph, self.rng)
        else:
            reweighs = len(run.weights) > 1 and not self.annealer
            neighbour = random_neighbour(graph, self.rng, run.size, reweighs=reweighs)
        if neighbour.size < min(graph.size, run.size - 1):
            return None
        if graph.size > run.size and neighbour.size < graph.size:
            return self._assessed(neighbour, current.margin + STRICT / 2)
        # This is the Metropolis rule, with the allowed rise drawn first.
        unit = sorted(self.rises)[len(self.rises) // 4] if self.rises else math.inf
        limit = current.margin + run.temperature * unit * self.rng.expovariate(1)
        # A rise is measured only now and then, since that takes the whole assessment.
        measures = len(self.rises) < REMEMBERED_RISES // 4 or self.rng.random() < MEASURING_SHARE
        assessed = self._assessed(neighbour, current.margin + STRICT / 2 if measures else limit)
        if assessed and measures and assessed.margin > current.margin:
            self.rises.append(assessed.margin - current.margin)
        is_accepted = assessed and assessed.margin <= (limit if unit < math.inf else current.margin)
        return assessed if is_accepted else None

    def _assessed(self, graph: WeightedGraph, limit: float) -> Assessment | None:
        """Assess a graph with the run's weights, unless it is outside the class or the limit."""
        run = self.run
        tester = run.tester
        if not graph.is_connected():
            return None
        self.graphs_tested += 1
        if self.annealer and tester.least_margin(graph, self.scale) > limit:
            return None
        budget = self.budget.part(1, SECONDS_PER_GRAPH)
        if self.annealer:
            graph = self.annealer.annealed(graph)
        else:
            heaviest = run.weights[-1]
            edges = {ends: min(weight, heaviest) for ends, weight in graph.edges.items()}
            graph = WeightedGraph(graph.size, edges, heaviest)
        assessed = tester.assess(graph, budget, self.scale, limit)
        if (
            assessed is None
            or assessed.margin > limit
            or not (tester.within is ALL_GRAPHS or graph in tester.within)
        ):
            return None
        return assessed if self.annealer else assessed._replace(graph=graph)

    def _confirmed(self, assessed: Assessment) -> Assessment | None:
        found = self._with_positive_weights(assessed)
        is_confirmed = found and self.run.tester.is_counterexample(found.graph, Budget(silent=True))
        return found if is_confirmed else None

    def _with_positive_weights(self, assessed: Assessment) -> Assessment | None:
        graph = with_positive_weights(assessed.graph, self.run.tester.eps)
        return assessed._replace(graph=graph) if graph else None


def minimise_margin(run: MarginRun) -> MarginOutcome:
    search = _MarginSearch(run)
    return MarginOutcome(search.search(), search.graphs_tested)
