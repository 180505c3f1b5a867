"""`sweep`: compute the scatter dimension of each graph in a stream, and test a conjecture on them.

The main process reads the stream (streams.py), looks each graph up in the store (store.py), and cuts
the rest into batches. Workers solve the batches (batches.py). Each finished batch is written to the
store before it is counted, so a sweep that is killed resumes where it stopped.

The best scattering and the counterexample are checked again before they are returned. The other rows
are not, so the histogram is computed and not certified.
"""

import logging
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, replace

import numpy as np

from scatterdim.certificates.bundle import scattering_certificate
from scatterdim.certificates.decomposition import graph_of
from scatterdim.certificates.document import Certificate
from scatterdim.definitions.scattering import Pattern, Scattering
from scatterdim.definitions.stop import Stop
from scatterdim.dimension.api import checked_scattering
from scatterdim.errors import InputError, counted, shorten
from scatterdim.exact import Number, epsilon, positive, show, whole
from scatterdim.files import access
from scatterdim.hints import option
from scatterdim.jsonlike import JsonObject
from scatterdim.plots.scene import Scene
from scatterdim.results import PlottableResult
from scatterdim.running.budget import DEFAULT_SECONDS, Budget
from scatterdim.running.ctrl_c import CtrlC
from scatterdim.spaces import Space
from search.conjectures.counterexample import Counterexample, counterexample
from search.conjectures.formula import read_conjecture
from search.conjectures.own_functions import GraphFunction
from search.conjectures.variables import LENGTH_NAMES
from search.finds.writing import edges_in_words
from search.interrupted import Interrupted, WorkersLost
from search.sweeps.batches import (
    SMALL_GRAPH,
    Batch,
    BatchAnswer,
    SweepQuestion,
    solve_batch,
    space_of,
)
from search.sweeps.store import GraphRow, Store, open_store, table_for
from search.sweeps.streams import GraphSource, graphs_of
from search.sweeps.tally import Tally
from search.workers.pool import run_tasks

log = logging.getLogger("scatterdim")

# A batch is one task for a worker, and one transaction of the store. It is full when its lines have
# enough characters to take about `BATCH_SECONDS`, at the last batch's speed and within these limits.
BATCH_SECONDS = 0.5
LEAST_BATCH_CHARACTERS = 4_000
MOST_BATCH_CHARACTERS = 2**20
# Nor is it more than this share of all earlier batches, so that a short stream keeps all workers busy.
MOST_BATCH_SHARE = 1 / 4
# Even one edge would take long under more weights than this.
LARGEST_WEIGHT = 1_000


@dataclass(frozen=True, repr=False)
class SweepResult(PlottableResult):
    """The scatter dimensions of a stream of graphs, as `sweep` returns them.

    Attributes
    ----------
    histogram : dict
        For each dimension, the number of graphs that have exactly that dimension.
    open : int
        The number of graphs whose dimension was not settled within the time limit.
    resumed : int
        The number of graphs whose dimension was taken from the store.
    best_graph : str or None
        A graph with the longest scattering, in graph6 or sparse6. None if no graph was swept.
    best : scatterdim.Scattering or None
        That scattering. It has been checked.
    stop : {"complete", "time_limit", "interrupted"}
        Whether all graphs were settled, some were left open, or the sweep was cut short.
    conjecture : str or None
        The formula that was tested, if any.
    counterexample : Counterexample or None
        Of the graphs on which the conjecture fails, one with the fewest vertices, and then edges.
    counterexample_graph : str or None
        That graph in graph6 or sparse6.
    undecided : int
        The number of graphs on which the time limit, or a term with no value, left the conjecture
        open. Those larger than the counterexample are not counted.
    pattern : {"scattering", "comatching", "ladder"}
        The kind of sequence whose greatest length was computed.
    max_weight : int
        Above 1, a graph's dimension is the greatest under any whole weights up to this.
    best_weights : tuple of int, or None
        In that case, the weights of `best_graph`, by its edges (u, v) with u < v in rising order.

    Examples
    --------
    >>> first = search.sweep("trees:6", "1/2", "trees.db")
    >>> again = search.sweep("trees:6", "1/2", "trees.db")
    >>> first.graphs, first.resumed, again.resumed
    (6, 0, 6)
    """

    histogram: dict[int, int]
    open: int
    resumed: int
    best_graph: str | None
    best: Scattering | None
    stop: Stop
    conjecture: str | None = None
    counterexample: Counterexample | None = None
    counterexample_graph: str | None = None
    undecided: int = 0
    pattern: Pattern = Pattern.SCATTERING
    max_weight: int = 1
    best_weights: tuple[int, ...] | None = None

    @property
    def graphs(self) -> int:
        """The number of graphs that were swept."""
        return sum(self.histogram.values()) + self.open

    def _best(self) -> tuple[Space, Scattering]:
        if self.best_graph is None or self.best is None:
            raise InputError("no graph was swept, so there is no best one")
        return space_of(self.best_graph, self.best_weights), self.best

    def certificate(self) -> Certificate:
        """Return the certificate of the counterexample or, without one, of the longest scattering."""
        if self.counterexample:
            return self.counterexample.certificate()
        return scattering_certificate(*self._best())

    def _scene(self) -> Scene:
        """Draw the histogram beside the counterexample or, without one, the longest scattering."""
        from scatterdim.plots.chart import histogram
        from scatterdim.plots.scattering import scattering_scene

        if self.counterexample:
            example = self.counterexample._scene()
        else:
            example = scattering_scene(*self._best())
        title = counted(self.graphs, "graph")
        chart = histogram(title, self.pattern.measure, "graphs", self.histogram)
        if self.open:
            chart.subtitle = f"{counted(self.open, 'is', 'are')} left open"
        # The example keeps its titles, which name the conjecture that it refutes.
        return replace(example, panels=[*example.panels, chart])

    def to_json(self) -> JsonObject:
        """Return the result as the command prints it with ``--json``."""
        best = None
        if self.best is not None:
            best = {"graph": self.best_graph, "length": len(self.best), **self.best.to_json()}
            if self.best_weights is not None:
                best["edges"] = self._best()[0].metric_json()["edges"]
        histogram = {str(length): count for length, count in self.histogram.items()}
        record = {
            "graphs": self.graphs,
            "histogram": histogram,
            "best": best,
            "open": self.open,
            "resumed": self.resumed,
            "stop": self.stop.value,
            "pattern": self.pattern.value,
            "max_weight": self.max_weight,
        }
        if self.conjecture is None:
            return record
        found = None
        if self.counterexample:
            found = {"graph": self.counterexample_graph, **self.counterexample.to_json()}
        return record | {
            "conjecture": self.conjecture,
            "counterexample": found,
            "undecided": self.undecided,
        }

    def __str__(self) -> str:
        lines = self._lines_on_conjecture()
        details = f"{self.resumed} from the store, {self.open} left open"
        swept = _graph_count(self.graphs)
        if self.max_weight > 1:
            swept += f", each under its best weights from 1 to {self.max_weight}"
        lines.append(f"{swept} ({details}); upper bounds are computed")
        name = LENGTH_NAMES[self.pattern]
        lines += [f"  {name} {length}: {count}" for length, count in self.histogram.items()]
        if self.best is not None:
            where = f"in {self.best_graph} at radius {show(self.best.radius)}"
            lines.append(f"longest: {len(self.best)} {where}: {self.best}")
            lines += self._weights_line(self._best()[0])
        if self.stop is Stop.INTERRUPTED:
            lines.append("interrupted: the rest of the stream was not swept")
        return "\n".join(lines)

    def _weights_line(self, space: Space) -> list[str]:
        return [edges_in_words(graph_of(space))] if self.max_weight > 1 else []

    def _lines_on_conjecture(self) -> list[str]:
        if self.conjecture is None:
            return []
        if self.counterexample is None:
            where = "in this graph" if self.graphs == 1 else f"among these {self.graphs} graphs"
            caveat = "this shows nothing about any others"
            lines = [f"no counterexample to {self.conjecture} {where}; {caveat}"]
        else:
            scattering = self.counterexample.scattering
            witness = f"with {scattering} at radius {show(scattering.radius)}"
            lines = [
                str(self.counterexample),
                f"it is the smallest found here: {self.counterexample_graph}, {witness}",
                *self._weights_line(self.counterexample.space),
            ]
        if self.undecided:
            lines.append(f"it is undecided on {_graph_count(self.undecided)}")
        return lines


def _graph_count(count: int) -> str:
    """Write a number of graphs without thousands separators, like the summary's other numbers."""
    return counted(count, "graph", commas=False)


def sweep(
    graphs: GraphSource,
    eps: Number,
    store: access.PathLike | None = None,
    *,
    radius: Number | None = None,
    pattern: str = "scattering",
    max_weight: int = 1,
    time_limit: float | None = DEFAULT_SECONDS,
    jobs: int = 1,
    scheduler: str | None = None,
    conjecture: str | GraphFunction | None = None,
    invariants: Mapping[str, GraphFunction] | None = None,
) -> SweepResult:
    """Compute the scatter dimension of each graph in a stream.

    Parameters
    ----------
    graphs : str, path or iterable
        A file in one of nauty's formats or in planar_code, ``-`` for stdin, "atlas" for all graphs
        with up to seven vertices, "trees:N" for all trees with N vertices, or an iterable of networkx
        graphs or of lines of graph6. Their own weights are ignored.
    eps : number
        The ε of the scatterings, strictly between 0 and 1.
    store : str or path, optional
        The SQLite file that keeps the results. With it, the same call resumes.
    radius : number, optional
        The radius of the scatterings. By default, the greatest length over all radii is computed.
    pattern : {"scattering", "comatching", "ladder"}
        The kind of scattering to measure, as for `scatterdim.scatter_dimension`.
    max_weight : int
        Try all whole weights from 1 to this on the edges of each graph. A graph then counts with the
        greatest length under any of them, and the conjecture is tested under all of them.
    time_limit : float or None
        The seconds allowed for each graph, or None for no limit.
    jobs : int
        The number of processes to use. Above 1, a script needs ``if __name__ == "__main__"``.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    conjecture : str or function, optional
        A formula such as "dimension <= 2*treewidth + 1". The sweep finds the smallest of the graphs
        on which it fails. A function takes a networkx graph, and returns whether the conjecture holds.
    invariants : dict, optional
        Further variables for the formula: for each name, a function from a networkx graph to a number.

    Returns
    -------
    SweepResult
        The histogram of the dimensions, the longest scattering, and any counterexample.

    Raises
    ------
    Interrupted
        On Ctrl-C. Its `result` covers the graphs that were swept.
    InputError
        If an argument or a line cannot be used, or if the workers are lost. In the last case it has
        such a `result` too.

    Examples
    --------
    >>> search.sweep([nx.path_graph(3), nx.petersen_graph()], "1/4", "two.db").histogram
    {2: 1, 4: 1}
    """
    eps = epsilon(eps)
    fixed_radius = None if radius is None else positive(radius, "radius")
    if not isinstance(store, str | os.PathLike | None):
        raise InputError(f"store must be the name of a file, got {shorten(store)}")
    jobs = whole(jobs, "jobs", 1)
    Budget(time_limit)  # a bad limit is refused here, and not in a worker
    sought = Pattern.parse(pattern)
    max_weight = whole(max_weight, "max_weight", 1)
    if max_weight > LARGEST_WEIGHT:
        raise InputError(f"{option('max_weight')} is limited to {LARGEST_WEIGHT:,}")
    formula = read_conjecture(
        conjecture, invariants, sought, has_processes=jobs > 1 and not scheduler
    )
    question = SweepQuestion(
        eps, fixed_radius, time_limit, formula, sought, max_weight, bool(store)
    )
    table = table_for(sought, max_weight)
    name = str(graphs) if isinstance(graphs, str | os.PathLike) else "the stream"
    opening: AbstractContextManager[Store | None] = nullcontext()
    if store:
        opening = open_store(store, table, str(eps), str(fixed_radius or "all"))
    with CtrlC() as ctrl_c, opening as opened:
        state = _SweepState(opened, question)
        batches = state.batches(graphs_of(graphs, name))
        solved = run_tasks(solve_batch, batches, state.budget, jobs=jobs, scheduler=scheduler)
        try:
            with ctrl_c.caught(), closing(solved):
                for answer in solved:
                    state.record(answer)
        except WorkersLost as loss:
            message = str(loss)
            if store:
                message += f"; {store} keeps what was done, so run the sweep again to resume"
            partial_result = replace(state.result(), stop=Stop.INTERRUPTED)
            raise WorkersLost(message).with_result(partial_result) from None
        if state.input_error:
            raise state.input_error
        result = state.result()
    if ctrl_c.pressed:
        raise Interrupted(result)
    return result


class _SweepState:
    """The main process's side of a sweep: it makes the batches, and adds up their answers."""

    def __init__(self, store: Store | None, question: SweepQuestion) -> None:
        self.store = store
        self.question = question
        # The sweep as a whole has no time limit, so only Ctrl-C spends this budget.
        self.budget = Budget()
        self.tally = Tally()
        self.input_error: InputError | None = None
        self._characters_done = 0
        self._characters_per_second = math.inf

    def batches(self, graphs: Iterable[tuple[list[str], int]]) -> Iterator[Batch]:
        """Yield the work that the store leaves to do, and count the graphs that need none.

        A bad line ends the stream and sets `input_error`, so that the graphs before it are still
        solved and stored.
        """
        batch: list[str] = []
        room = self._batch_characters
        try:
            for lines, vertices in graphs:
                # A graph that may take its whole time limit ends its batch.
                is_slow = vertices > SMALL_GRAPH or self.question.max_weight > 1
                taken = 0
                while taken < len(lines):
                    if self.budget.spent:
                        return
                    count = 1 if is_slow else math.ceil(room / len(lines[0]))
                    more = lines[taken : taken + count]
                    taken += count
                    batch += more
                    room -= len(more) * len(lines[0])
                    if room <= 0 or is_slow:
                        yield from self._unless_settled(batch)
                        batch = []
                        room = self._batch_characters
        except InputError as error:
            self.input_error = error
        yield from self._unless_settled(batch)

    @property
    def _batch_characters(self) -> float:
        by_time = BATCH_SECONDS * self._characters_per_second
        by_share = MOST_BATCH_SHARE * self._characters_done
        return min(max(LEAST_BATCH_CHARACTERS, min(by_time, by_share)), MOST_BATCH_CHARACTERS)

    def _unless_settled(self, lines: list[str]) -> Iterator[Batch]:
        """Yield a batch of these lines. Without a conjecture, those in the store are counted at once."""
        self._characters_done += sum(map(len, lines))
        settled = self.store.settled(lines) if self.store else {}
        if settled and not self.question.conjecture:
            known = [line for line in lines if line in settled]
            lengths = [settled[line] for line in known]
            self.tally.resumed += len(known)
            self.tally.count_settled(
                known, np.array(lengths), lambda i: GraphRow(known[i], lengths[i], lengths[i], None)
            )
            self._report_progress()
            lines = [line for line in lines if line not in settled]
            settled = {}
        if lines:
            yield Batch(self.question, lines, settled, self.tally.counterexample_size)

    def record(self, answer: BatchAnswer) -> None:
        if self.store:
            self.store.add(answer.new_rows)
        self.tally.merge(answer.tally)
        self._characters_per_second = answer.characters_per_second
        self._report_progress()

    def _report_progress(self) -> None:
        if self.tally.best and self.budget.progress_is_due:
            settled = _graph_count(self.tally.histogram.total())
            self.budget.progress("%s; longest scattering %d", settled, self.tally.best.lower)

    def result(self) -> SweepResult:
        """Sum up the sweep, and check its best scattering and its counterexample again."""
        tally = self.tally
        question = self.question
        result = SweepResult(
            histogram=dict(sorted(tally.histogram.items())),
            open=tally.open,
            resumed=tally.resumed,
            best_graph=None,
            best=None,
            stop=self.budget.reason_or(Stop.TIME_LIMIT if tally.open else Stop.COMPLETE),
            pattern=question.pattern,
            max_weight=question.max_weight,
        )
        if tally.best:
            best, scattering = self._checked(tally.best)
            result = replace(
                result, best_graph=best.graph, best=scattering, best_weights=best.weights
            )
        if question.conjecture is None:
            return result
        result = replace(result, conjecture=question.conjecture.text, undecided=tally.undecided)
        if tally.counterexample is None:
            return result
        row, scattering = self._checked(tally.counterexample)
        space = space_of(row.graph, row.weights)
        seconds = 2 * (question.time_limit or math.inf)
        found = counterexample(question.conjecture, space, scattering, question.radius, seconds)
        if found is None:
            log.warning("the counterexample %s did not hold up to a second look", row.graph)
            return replace(result, undecided=tally.undecided + 1)
        return replace(result, counterexample=found, counterexample_graph=row.graph)

    def _checked(self, row: GraphRow) -> tuple[GraphRow, Scattering]:
        """Read the row's pairs from the store if they are there, and have the checker confirm them."""
        if self.store and row.pairs is None:
            row = self.store.with_pairs(row)
        assert row.pairs is not None
        question = self.question
        space = space_of(row.graph, row.weights)
        return row, checked_scattering(
            space, row.pairs, question.eps, question.radius, question.pattern
        )
