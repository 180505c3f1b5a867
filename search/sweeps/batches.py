"""A sweep's work on one batch of graphs. Any worker can do it alone."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from scatterdim.budget import Budget
from scatterdim.definitions.scattering import Pairs
from scatterdim.dimension.api import scatter_dimension
from scatterdim.dimension.small import longest_on_small_board
from scatterdim.formats.graph6 import decode_line, space_of_line
from search.conjectures.formula import Conjecture
from search.conjectures.intervals import Interval
from search.conjectures.invariants import Invariants
from search.sweeps.store import Row
from search.weighted import UNREACHABLE, Weighted, edge

# Graphs up to this size skip the general solver, whose set-up would take most of their time.
SMALL = 32


def _small(
    size: int, edges: Iterable[tuple[int, int]], eps: Fraction, radius: Fraction | None
) -> Pairs | None:
    table = Weighted(size, {ends: 1 for ends in edges if ends[0] != ends[1]}, 1).distances()
    best: Pairs = []
    longest = int(np.max(table, initial=0, where=table < UNREACHABLE))
    for r in range(longest + 1) if radius is None else [radius]:
        near, far = (min(math.floor(reach), longest) for reach in (r, (1 + eps) * r))
        pairs = longest_on_small_board(table <= near, table > far, len(best))
        if pairs is None:
            return None
        best = pairs or best
    return best


@dataclass(frozen=True)
class Question:
    eps: Fraction
    radius: Fraction | None
    time_limit: float | None
    conjecture: Conjecture | None


class Batch(NamedTuple):
    question: Question
    # A row is a graph that the store has settled, and that only the conjecture is left to ask about.
    graphs: list[str | Row]
    # The vertices and edges of the smallest counterexample so far. A larger graph is not asked about.
    smallest: tuple[float, float]


class Answer(NamedTuple):
    row: Row
    is_new: bool
    # Whether the conjecture holds, or None if that is open. It is true for a graph that is passed over.
    holds: bool | None


def order_of(line: str) -> tuple[int, int]:
    """The numbers of vertices and edges."""
    size, edges = decode_line(line)
    return size, len({edge(u, v) for u, v in edges if u != v})


def answers(batch: Batch) -> list[Answer]:
    """Ctrl-C cuts the list short."""
    question = batch.question
    smallest = batch.smallest
    unlimited = Budget()
    found = []
    for graph in batch.graphs:
        if unlimited.spent:
            break
        row = graph if isinstance(graph, Row) else _solve(graph, question)
        holds: bool | None = True
        if question.conjecture and (order := order_of(row.graph)) <= smallest:
            known = Interval.of(row.lower, row.upper)
            invariants = Invariants(space_of_line(row.graph), question.eps, question.radius, known)
            holds = invariants.decide(
                question.conjecture, Budget(question.time_limit), ["dimension"]
            )
            if holds is False:
                smallest = order
        found.append(Answer(row, row is not graph, holds))
    return found


def _solve(line: str, question: Question) -> Row:
    size, edges = decode_line(line)
    pairs = _small(size, edges, question.eps, question.radius) if size <= SMALL else None
    if pairs is not None:
        return Row(line, len(pairs), len(pairs), pairs)
    result = scatter_dimension(
        space_of_line(line), question.eps, radius=question.radius, time_limit=question.time_limit
    )
    pairs = [(int(x), int(p)) for x, p in result.scattering]
    return Row(line, result.lower, result.upper, pairs)
