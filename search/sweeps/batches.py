"""The worker's side of a sweep: solve one batch of graphs, and test the conjecture on them.

A batch holds all that a worker needs. Only the main process uses the store.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product, repeat
from typing import NamedTuple

import numpy as np

from scatterdim.compiled.kernels import compile_unless_interrupted
from scatterdim.definitions.scattering import Pairs, Pattern
from scatterdim.dimension.api import scatter_dimension
from scatterdim.dimension.small import longest_in_small_instance
from scatterdim.formats.graphs.graph6 import decode_line, space_of_line
from scatterdim.running.budget import Budget
from scatterdim.spaces import Space
from search.conjectures.formula import Conjecture
from search.conjectures.intervals import Interval
from search.conjectures.invariants import Invariants
from search.conjectures.subject import Subject
from search.conjectures.variables import LENGTH_NAMES
from search.finds.weighted import UNREACHABLE, WeightedGraph, edge
from search.sweeps.store import GraphRow

# Graphs with up to this many vertices skip the general solver, whose set-up would take most of their
# time.
SMALL_GRAPH = 32
# The dimension gets this share of a graph's time if the conjecture needs other searches too.
DIMENSION_SHARE = 0.5
# The lower bound of the row that stands for the weights which the time limit has left out.
UNSWEPT = -1


@dataclass(frozen=True)
class SweepQuestion:
    """What a sweep asks about each graph. A `radius` of None stands for all radii."""

    eps: Fraction
    radius: Fraction | None
    time_limit: float | None
    conjecture: Conjecture | None
    pattern: Pattern
    # Each edge takes every whole weight from 1 to this.
    max_weight: int


class Batch(NamedTuple):
    question: SweepQuestion
    # A line is a graph to solve. A row is one that the store has settled, on which only the conjecture
    # is left to test.
    graphs: list[str | GraphRow]
    # The numbers of vertices and edges of the smallest counterexample so far. The conjecture is not
    # tested on larger graphs.
    counterexample_size: tuple[float, float]


class GraphAnswer(NamedTuple):
    row: GraphRow
    # False if the row came from the store.
    is_new: bool
    # Whether the conjecture holds, or None if that is open. It is True where nothing was tested.
    holds: bool | None
    # If it fails, the graph with the weights under which it does.
    counterexample: GraphRow | None = None


def _simple_graph(line: str) -> tuple[int, list[tuple[int, int]]]:
    """Return a graph's number of vertices, and its edges in rising order without loops or repeats."""
    vertices, edges = decode_line(line)
    return vertices, sorted({edge(u, v) for u, v in edges if u != v})


def size_of(line: str) -> tuple[int, int]:
    """Return a graph's numbers of vertices and of edges."""
    vertices, edges = _simple_graph(line)
    return vertices, len(edges)


def space_of(line: str, weights: tuple[int, ...] | None) -> Space:
    """Return a graph with the weights of a `GraphRow`."""
    if weights is None:
        return space_of_line(line)
    vertices, edges = _simple_graph(line)
    return WeightedGraph(vertices, dict(zip(edges, weights, strict=True)), 1).to_space()


def solve_batch(batch: Batch) -> list[GraphAnswer]:
    """Return the answers for the graphs of a batch, in order. Ctrl-C cuts the list short."""
    question = batch.question
    counterexample_size = batch.counterexample_size
    until_ctrl_c = Budget()
    answers: list[GraphAnswer] = []
    has_unsolved = any(isinstance(graph, str) for graph in batch.graphs)
    if has_unsolved and not compile_unless_interrupted(_load_kernels):
        return answers
    for graph in batch.graphs:
        if until_ctrl_c.spent:
            break
        line = graph.graph if isinstance(graph, GraphRow) else graph
        is_tested = bool(question.conjecture) and size_of(line) <= counterexample_size
        answers.append(_answer(graph, question, question.conjecture if is_tested else None))
        if answers[-1].counterexample:
            counterexample_size = size_of(line)
    return answers


def _answer(
    graph: str | GraphRow, question: SweepQuestion, conjecture: Conjecture | None
) -> GraphAnswer:
    """Solve a graph under all its weights, or take the store's row, and test the conjecture on each."""
    budget = Budget(question.time_limit)
    is_new = isinstance(graph, str)
    rows: Iterable[GraphRow]
    if isinstance(graph, GraphRow) and (question.max_weight == 1 or conjecture is None):
        rows = [graph]
    else:
        rows = _rows(graph if isinstance(graph, str) else graph.graph, question, budget)
    best = counterexample = None
    upper = 0
    holds: bool | None = True
    for row in rows:
        upper = max(upper, row.upper)
        if best is None or row.lower > best.lower:
            best = row
        if conjecture and not counterexample:
            truth = _truth(conjecture, row, question, budget)
            holds = holds if truth else truth
            counterexample = row if truth is False else None
    assert best is not None
    row = graph if isinstance(graph, GraphRow) else best._replace(upper=upper)
    return GraphAnswer(row, is_new, holds, counterexample)


def _truth(
    conjecture: Conjecture, row: GraphRow, question: SweepQuestion, budget: Budget
) -> bool | None:
    if row.lower == UNSWEPT:
        return None
    length = LENGTH_NAMES[question.pattern]
    subject = Subject(space_of(row.graph, row.weights), question.eps, question.radius)
    invariants = Invariants(conjecture, subject, {length: Interval.of(row.lower, row.upper)})
    return invariants.decide(budget, skipped=[length])


def _rows(line: str, question: SweepQuestion, budget: Budget) -> Iterator[GraphRow]:
    """Yield the graph's row under each choice of weights. If time runs out, the last stands for the rest."""
    vertices, edges = _simple_graph(line)
    names = question.conjecture.variables if question.conjecture else {}
    searched = {name for name, variable in names.items() if not variable.is_direct}
    share = DIMENSION_SHARE if searched - {LENGTH_NAMES[question.pattern]} else 1
    if question.max_weight == 1:
        yield _solve(line, vertices, edges, None, question, share * budget.remaining)
        return
    for count, weights in enumerate(product(range(1, question.max_weight + 1), repeat=len(edges))):
        if count and budget.spent:
            yield GraphRow(line, UNSWEPT, vertices, [])
            return
        yield _solve(line, vertices, edges, weights, question, share * budget.remaining)


def _solve(
    line: str,
    vertices: int,
    edges: list[tuple[int, int]],
    weights: tuple[int, ...] | None,
    question: SweepQuestion,
    seconds: float,
) -> GraphRow:
    if vertices <= SMALL_GRAPH and question.pattern is Pattern.SCATTERING:
        graph = WeightedGraph(vertices, dict(zip(edges, weights or repeat(1), strict=False)), 1)
        pairs = _longest_in_small_graph(graph, question.eps, question.radius)
        if pairs is not None:
            return GraphRow(line, len(pairs), len(pairs), pairs, weights)
    result = scatter_dimension(
        space_of(line, weights),
        question.eps,
        radius=question.radius,
        pattern=question.pattern,
        time_limit=seconds,
    )
    pairs = [(int(x), int(p)) for x, p in result.scattering]
    return GraphRow(line, result.lower, result.upper, pairs, weights)


def _longest_in_small_graph(
    graph: WeightedGraph, eps: Fraction, radius: Fraction | None
) -> Pairs | None:
    """Return a longest scattering, by one kernel call for each radius. None if a call gives up."""
    distances = graph.distances()
    largest = int(np.max(distances, initial=0, where=distances < UNREACHABLE))
    # Lowering a radius to the next distance loses no scattering.
    radii = np.unique(distances[distances <= largest]).tolist() if radius is None else [radius]
    best: Pairs = []
    for r in radii:
        # The cap keeps vertices of different components far apart at every radius.
        near = distances <= min(math.floor(r), largest)
        far = distances > min(math.floor((1 + eps) * r), largest)
        pairs = longest_in_small_instance(near, far, len(best))
        if pairs is None:
            return None
        best = pairs or best
    return best


@cache
def _load_kernels() -> None:
    _longest_in_small_graph(WeightedGraph(2, {(0, 1): 1}, 1), Fraction(1, 2), None)
