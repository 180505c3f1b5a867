"""The worker's side of a sweep: solve one batch of graphs, and test the conjecture on them.

A batch holds all that a worker needs. Only the main process uses the store. Small graphs are solved in
bulk (small_graphs.py), and get a turn of their own only if that leaves something open.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from scatterdim.definitions.scattering import Pattern
from scatterdim.dimension.api import scatter_dimension
from scatterdim.formats.graphs.graph6 import (
    adjacency_matrices,
    decode_line,
    short_graph6_size,
    space_of_line,
)
from scatterdim.running.budget import Budget
from scatterdim.spaces import Space
from search.conjectures.formula import Conjecture
from search.conjectures.intervals import Interval
from search.conjectures.invariants import Invariants
from search.conjectures.subject import Subject
from search.conjectures.variables import LENGTH_NAMES
from search.finds.weighted import WeightedGraph, edge
from search.sweeps.small_graphs import SWEEP_KERNELS, UNSOLVED, SmallGraphs, graphs_per_call
from search.sweeps.store import GraphRow, StoredRow, scattering_text
from search.sweeps.tally import GraphSize, Tally

# Graphs with up to this many vertices skip the general solver, whose set-up would take most of their
# time.
SMALL_GRAPH = 32
# A batch of unweighted graphs with up to this many characters starts uncompiled.
MOST_UNCOMPILED_CHARACTERS = 1_000
# Each call for a graph's weights takes this many times as many as the last, while they fit.
WEIGHTS_GROWTH = 8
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
    has_store: bool


class Batch(NamedTuple):
    question: SweepQuestion
    lines: list[str]
    # The dimensions that the store has for some of them. On those, only the conjecture is left to test.
    settled: dict[str, int]
    # The size of the smallest counterexample so far.
    counterexample_size: GraphSize


class BatchAnswer(NamedTuple):
    tally: Tally
    # The rows to add to the store, if there is one.
    new_rows: list[StoredRow]
    characters_per_second: float


def _simple_graph(line: str) -> tuple[int, list[tuple[int, int]]]:
    """Return a graph's number of vertices, and its edges in rising order without loops or repeats."""
    vertices, edges = decode_line(line)
    return vertices, sorted({edge(u, v) for u, v in edges if u != v})


def space_of(line: str, weights: tuple[int, ...] | None) -> Space:
    """Return a graph with the weights of a `GraphRow`."""
    if weights is None:
        return space_of_line(line)
    vertices, edges = _simple_graph(line)
    return WeightedGraph(vertices, dict(zip(edges, weights, strict=True)), 1).to_space()


def solve_batch(batch: Batch) -> BatchAnswer:
    """Sweep the graphs of a batch. After Ctrl-C, the answer covers only some of them."""
    solver = _BatchSolver(batch)
    until_ctrl_c = Budget()
    characters = sum(map(len, batch.lines))
    is_weighted = batch.question.max_weight > 1
    is_in_bulk = batch.question.pattern is Pattern.SCATTERING and not is_weighted
    is_small = characters <= MOST_UNCOMPILED_CHARACTERS and not is_weighted
    with SWEEP_KERNELS.ready_for(small_input=is_small):
        for vertices, lines in _by_vertices(batch.lines).items():
            step = graphs_per_call(vertices) if is_in_bulk and vertices <= SMALL_GRAPH else 0
            for start in range(0, len(lines), step or 1):
                if until_ctrl_c.spent:
                    break
                if step:
                    solver.sweep_in_bulk(lines[start : start + step], vertices)
                else:
                    solver.sweep_one(lines[start])
    return BatchAnswer(solver.tally, solver.new_rows, characters / (until_ctrl_c.elapsed or 1))


def _by_vertices(lines: list[str]) -> dict[int, list[str]]:
    groups = defaultdict(list)
    for line in lines:
        groups[short_graph6_size(line[0]) or decode_line(line).size].append(line)
    return dict(sorted(groups.items()))


class _BatchSolver:
    def __init__(self, batch: Batch) -> None:
        self.question = batch.question
        self.settled = batch.settled
        self.tally = Tally(counterexample_size=batch.counterexample_size)
        self.new_rows: list[StoredRow] = []
        self._until_ctrl_c = Budget()

    def sweep_in_bulk(self, lines: list[str], vertices: int) -> None:
        """Sweep small graphs that have this many vertices each."""
        question = self.question
        known = [self.settled.get(line, UNSOLVED) for line in lines] if self.settled else None
        graphs = SmallGraphs(
            adjacency_matrices(lines, vertices), question.eps, question.radius, known
        )
        lengths = graphs.lengths

        def row_at(index: int) -> GraphRow:
            length = int(lengths[index])
            pairs = None if lines[index] in self.settled else graphs.pairs(index)
            return GraphRow(lines[index], length, length, pairs)

        is_counted = lengths != UNSOLVED
        if question.conjecture:
            suspects = np.flatnonzero(is_counted & graphs.may_refute(question.conjecture))
            for edges, index in sorted(
                zip(graphs.edge_counts[suspects].tolist(), suspects.tolist(), strict=True)
            ):
                if (vertices, edges) > self.tally.counterexample_size:
                    break
                if self._until_ctrl_c.spent:
                    is_counted[index] = False
                else:
                    self._test(row_at(index), (vertices, edges))
        self.tally.count_settled(lines, np.where(is_counted, lengths, UNSOLVED), row_at)
        if known:
            self.tally.resumed += int(np.count_nonzero(is_counted & (np.array(known) != UNSOLVED)))
        if question.has_store:
            self.new_rows += [
                (line, length, length, scattering_text(pairs))
                for line, length, pairs in zip(
                    lines, lengths.tolist(), graphs.all_pairs(), strict=True
                )
                if length != UNSOLVED and line not in self.settled
            ]
        for index in np.flatnonzero(lengths == UNSOLVED).tolist():
            if not self._until_ctrl_c.spent:
                self.sweep_one(lines[index])

    def sweep_one(self, line: str) -> None:
        """Solve a graph under all its weights, or take the store's length, and test the conjecture on each."""
        question = self.question
        budget = Budget(question.time_limit)
        vertices, edges = _simple_graph(line)
        size = vertices, len(edges)
        is_tested = question.conjecture is not None and size <= self.tally.counterexample_size
        stored = None
        if line in self.settled:
            stored = GraphRow(line, self.settled[line], self.settled[line], None)
        rows = _rows(line, question, budget, is_tested=is_tested)
        if stored and (question.max_weight == 1 or not is_tested):
            rows = iter([stored])
        best = None
        upper = 0
        is_open = False
        for row in rows:
            upper = max(upper, row.upper)
            if best is None or row.lower > best.lower:
                best = row
            if is_tested:
                truth = _truth(row, question, budget)
                is_open = truth is None or (is_open and truth)
                if truth is False:
                    self.tally.offer_counterexample(row, size)
                    is_tested = False
        assert best is not None
        self.tally.undecided_by_size[size] += is_open
        self.tally.count(stored or best._replace(upper=upper))
        if stored:
            self.tally.resumed += 1
        elif question.has_store:
            text = scattering_text(best.pairs, best.weights)
            self.new_rows.append((line, best.lower, upper, text))

    def _test(self, row: GraphRow, size: GraphSize) -> None:
        truth = _truth(row, self.question, Budget(self.question.time_limit))
        if truth is None:
            self.tally.undecided_by_size[size] += 1
        elif not truth:
            self.tally.offer_counterexample(row, size)


def _truth(row: GraphRow, question: SweepQuestion, budget: Budget) -> bool | None:
    assert question.conjecture is not None
    if row.lower == UNSWEPT:
        return None
    length = LENGTH_NAMES[question.pattern]
    subject = Subject(space_of(row.graph, row.weights), question.eps, question.radius)
    known = {length: Interval.of(row.lower, row.upper)}
    return Invariants(question.conjecture, subject, known).decide(budget, skipped=[length])


def _rows(
    line: str, question: SweepQuestion, budget: Budget, *, is_tested: bool
) -> Iterator[GraphRow]:
    """Yield the graph's rows under those weights that may be the best, or may refute the conjecture.

    If time runs out, the last row stands for the rest.
    """
    if question.max_weight == 1:
        yield _solve(line, None, question, budget)
        return
    vertices, edges = _simple_graph(line)
    all_weights = product(range(1, question.max_weight + 1), repeat=len(edges))
    candidates: Iterator[GraphRow | tuple[int, ...]] = all_weights
    if vertices <= SMALL_GRAPH and question.pattern is Pattern.SCATTERING:
        conjecture = question.conjecture if is_tested else None
        candidates = _sifted(line, all_weights, question, conjecture)
    for count, candidate in enumerate(candidates):
        if count and budget.spent:
            yield GraphRow(line, UNSWEPT, vertices, [])
            return
        if isinstance(candidate, GraphRow):
            yield candidate
        else:
            yield _solve(line, candidate, question, budget)


def _sifted(
    line: str,
    all_weights: Iterator[tuple[int, ...]],
    question: SweepQuestion,
    conjecture: Conjecture | None,
) -> Iterator[GraphRow | tuple[int, ...]]:
    """Solve a small graph under many weights at a time.

    Of each call, yield the best row, those that may refute, and the weights that it left unsolved.
    """
    vertices, edges = _simple_graph(line)
    u, v = np.array(edges, int).reshape(-1, 2).T
    count = 1
    while choices := list(islice(all_weights, count)):
        matrices = np.zeros((len(choices), vertices, vertices), np.int32)
        matrices[:, u, v] = matrices[:, v, u] = choices
        graphs = SmallGraphs(matrices, question.eps, question.radius, None)
        matters = graphs.lengths == UNSOLVED
        matters[graphs.lengths.argmax()] = True
        if conjecture:
            matters |= graphs.may_refute(conjecture)
        for index in np.flatnonzero(matters).tolist():
            length = int(graphs.lengths[index])
            if length == UNSOLVED:
                yield choices[index]
            else:
                yield GraphRow(line, length, length, graphs.pairs(index), choices[index])
        count = min(WEIGHTS_GROWTH * count, graphs_per_call(vertices))


def _solve(
    line: str, weights: tuple[int, ...] | None, question: SweepQuestion, budget: Budget
) -> GraphRow:
    """Run the general solver."""
    names = question.conjecture.variables if question.conjecture else {}
    searched = {name for name, variable in names.items() if not variable.is_direct}
    share = DIMENSION_SHARE if searched - {LENGTH_NAMES[question.pattern]} else 1
    result = scatter_dimension(
        space_of(line, weights),
        question.eps,
        radius=question.radius,
        pattern=question.pattern,
        time_limit=share * budget.remaining,
    )
    pairs = [(int(x), int(p)) for x, p in result.scattering]
    return GraphRow(line, result.lower, result.upper, pairs, weights)
