"""The commands `construct`, `hunt`, `sweep`, `prove`, `claims` and `report`.

Each parses its options, calls the library and prints the result. The entry points in pyproject.toml
register them, and a command's docstring is its help text.
"""

import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar, cast

import typer

import search
from scatterdim.cli import options as o
from scatterdim.cli.evidence import OutputFile, deliver, present
from scatterdim.cli.notes import Addendum, emit
from scatterdim.errors import InputError
from scatterdim.files.access import read_text, write_json
from scatterdim.files.clashes import may_replace, reserve
from scatterdim.running.budget import DEFAULT_SECONDS
from scatterdim.running.ctrl_c import interruptible
from search.classes.named import CLASSES, MetricClass
from search.interrupted import WorkersLost

if TYPE_CHECKING:
    from search.conjectures.own_functions import GraphFunction

log = logging.getLogger("scatterdim")

Shown = TypeVar("Shown")

MetricFile = Annotated[
    Path | None, o.output_file("Write the metric: json, csv, tsv, graphml, gml, or a plain list.")
]
Formula = Annotated[
    str | None,
    o.option(
        'Seek the smallest counterexample, as to "dimension <= 2*treewidth + 2".', metavar="FORMULA"
    ),
]
InvariantsFile = Annotated[
    Path | None,
    o.option("Run this Python file; its functions of a graph become variables.", metavar="FILE"),
]
Scheduler = Annotated[str | None, o.option("Run on this Dask cluster.", metavar="ADDRESS")]


def construct(
    family: Annotated[
        str,
        typer.Argument(
            metavar="FAMILY",
            help="line, star, cycle, planar, treewidth, sphere, paper, box or diamond.",
        ),
    ],
    *,
    eps: o.Eps,
    width: Annotated[int | None, o.option("The treewidth allowed (3).", metavar="T")] = None,
    dim: Annotated[
        int | None, o.option("The dimension, for the last four (2).", metavar="D")
    ] = None,
    output: MetricFile = None,
    outputs: o.Outputs,
) -> None:
    """Build a metric with a long scattering."""
    with interruptible():
        find = search.construct(family, eps, width=width, dim=dim)
    present(find, outputs, OutputFile(output, find.write))


def hunt(
    *,
    metric_class: Annotated[str | None, o.option(f"{CLASSES}.", "--class", metavar="C")] = None,
    graph: Annotated[
        str | None, o.option("Choose this graph's weights instead.", metavar="FILE")
    ] = None,
    eps: Annotated[str | None, o.option("ε in (0, 1).", metavar="E")] = None,
    pattern: o.Pattern = "scattering",
    length: Annotated[
        int | None, o.option("With --graph: find the greatest ε at this length.", metavar="L")
    ] = None,
    beat: Annotated[
        int | None, o.option("Stop at the first length above this.", metavar="L")
    ] = None,
    max_vertices: Annotated[int | None, o.option("The largest find allowed.", metavar="N")] = None,
    from_scratch: Annotated[
        bool, o.option("Do not start from the known graphs.", "--from-scratch")
    ] = False,
    start: Annotated[str | None, o.option("An earlier find to start from.", metavar="FILE")] = None,
    conjecture: Formula = None,
    invariants: InvariantsFile = None,
    checkpoint: Annotated[
        Path | None, o.output_file("Keep the finds here, and resume from them.")
    ] = None,
    effort: o.SearchOptions,
    jobs: o.Jobs = 1,
    scheduler: Scheduler = None,
    output: MetricFile = None,
    product: Annotated[
        Path | None, o.output_file("If the find is a product, write the certificate for all of it.")
    ] = None,
    outputs: o.Outputs,
    reading: o.ReadingOptions,
) -> None:
    """Search a class of metrics, or one graph's weights, for a long scattering."""
    if output:  # refuse an unsuitable format before the search, and not after it
        from search.finds.writing import format_for

        in_space = metric_class is not None and MetricClass.parse(metric_class).kind.is_norm
        format_for(output, is_graph=not in_space)

    def show(find: "search.Find") -> None:
        addendum = None
        if beat is not None:
            outcome = "was beaten" if find.beaten else "was not beaten"
            addendum = Addendum(f"{beat} {outcome}", {})
        files = [OutputFile(output, find.write)]
        if find.product:
            files.append(OutputFile(product, partial(write_json, value=find.product)))
        elif product:
            log.warning("the find is no product, so %s is not written", product)
        present(find, outputs, *files, addendum=addendum)

    with may_replace(start, "--output", "--certificate"):
        earlier_find = None if start is None else reading.load(start)
    with _showing_partial_result(show), may_replace(checkpoint, "--checkpoint"):
        fixed_graph = None
        if graph is not None:
            fixed_graph = reading.load(graph, weights_optional=True, graph_for="a hunt")
        find = search.hunt(
            metric_class,
            eps,
            graph=fixed_graph,
            pattern=pattern,
            length=length,
            beat=beat,
            max_vertices=max_vertices,
            from_scratch=from_scratch,
            start=earlier_find,
            jobs=jobs,
            scheduler=scheduler,
            conjecture=conjecture,
            invariants=_functions_in(invariants),
            checkpoint=checkpoint,
            time_limit=effort.seconds_left,
            seed=effort.seed,
        )
    show(find)


def _functions_in(path: Path | None) -> "dict[str, GraphFunction] | None":
    from search.conjectures.own_functions import functions_in_file

    return None if path is None else functions_in_file(path)


@contextmanager
def _showing_partial_result(show: Callable[[Shown], None]) -> Iterator[None]:
    """If the workers are lost, show the result so far, and then let the error pass."""
    try:
        yield
    except WorkersLost as loss:
        try:
            show(cast(Shown, loss.result))
        except InputError as error:
            log.warning("%s", error)
        raise


def sweep(
    source: Annotated[
        str,
        typer.Argument(
            metavar="INPUT", help="A graph6, sparse6 or planar_code file, -, atlas or trees:N."
        ),
    ],
    *,
    eps: o.Eps,
    store: Annotated[
        Path | None, o.output_file("The SQLite file that keeps the results, to resume from.")
    ] = None,
    conjecture: Formula = None,
    invariants: InvariantsFile = None,
    radius: o.Radius = None,
    pattern: o.Pattern = "scattering",
    max_weight: Annotated[
        int, o.option("Try all whole weights up to this.", metavar="W", min=1)
    ] = 1,
    time_limit: Annotated[
        float, o.option("Seconds for each graph.", metavar="S", min=0)
    ] = DEFAULT_SECONDS,
    jobs: o.Jobs = 1,
    scheduler: Scheduler = None,
    outputs: o.Outputs,
) -> None:
    """The scatter dimension of each graph in a stream. With a store, run it again to resume."""
    show = partial(present, outputs=outputs)
    with _showing_partial_result(show):
        result = search.sweep(
            source,
            eps,
            store,
            radius=radius,
            pattern=pattern,
            max_weight=max_weight,
            time_limit=time_limit,
            jobs=jobs,
            scheduler=scheduler,
            conjecture=conjecture,
            invariants=_functions_in(invariants),
        )
    show(result)


def prove(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A lemma, or - for stdin.")],
    *,
    export: Annotated[
        Path | None,
        o.option(
            "Write the proof: tex for LaTeX, v for Coq.",
            metavar="FILE",
            callback=o.ending_in(".tex", ".v"),
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        o.option("Change a size: n=6, or n=2..8 for an answer to each.", "--set", metavar="N=V"),
    ] = None,
    time_limit: o.TimeLimit = DEFAULT_SECONDS,
    outputs: o.Outputs,
) -> None:
    """Prove a lemma about a few points for all metric spaces, or refute it."""
    from search.lemmas.runs import LemmaRuns, file_for, prove_each
    from search.lemmas.sizes import read_settings

    all_sizes, has_range = read_settings(settings or [])
    paths = [[outputs.certificate, outputs.plot, export]]
    if has_range:
        paths = [[path and file_for(sizes, path) for path in paths[0]] for sizes in all_sizes]
        for number, path in enumerate(filter(None, chain(*paths)), 1):
            reserve(f"output {number},", path)
    with interruptible():
        text = read_text(file)
    answer: LemmaRuns | search.LemmaResult
    try:
        if has_range:
            answer = prove_each(text, all_sizes, time_limit)
            results = [run.result for run in answer.runs]
        else:
            answer = search.prove(text, time_limit=time_limit, sizes=all_sizes[0])
            results = [answer]
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    files = (_lemma_files(result, *own) for result, own in zip(results, paths, strict=True))
    deliver(partial(emit, answer, outputs.as_json), *chain(*files))
    if answer.status == "refuted":
        raise typer.Exit(1)


def _lemma_files(
    result: "search.LemmaResult", certificate: Path | None, plot: Path | None, export: Path | None
) -> list[OutputFile]:
    """Return those of the wanted files that this answer can fill."""

    def write_certificate(path: Path) -> None:
        write_json(path, result.certificate())

    def skip_if(missing: bool, path: Path | None, warning: str) -> Path | None:
        """Return the path, or None with a warning if the answer has nothing to write there.

        It is no error, because the user could not know the answer beforehand.
        """
        if path and missing:
            log.warning(warning)
        return None if missing else path

    as_table = export and result.counterexample and export.suffix.lower() == ".tex"
    certificate = skip_if(result.status == "open", certificate, "an open lemma has no certificate")
    plot = skip_if(not result.counterexample, plot, "there is no counterexample to draw")
    export = skip_if(
        not (result.status == "proved" or as_table), export, "there is no proof to export"
    )
    return [
        OutputFile(certificate, write_certificate, "wrote the certificate to"),
        OutputFile(plot, result.plot, "drew"),
        OutputFile(export, result.export),
    ]


@contextmanager
def _temporary_hypothesis_folder() -> Iterator[None]:
    """Keep the caches of Hypothesis out of the working directory."""
    from hypothesis.configuration import set_hypothesis_home_dir

    with tempfile.TemporaryDirectory() as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(os.environ.get("HYPOTHESIS_STORAGE_DIRECTORY"))


def claims(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Such as 5.5; all by default.")
    ] = None,
    *,
    afresh: Annotated[
        bool, o.option("Ignore stored counterexamples, search and shrink.", "--search")
    ] = False,
    file: Annotated[
        Path | None, o.option("Run this Python file, and check the claims in it.", metavar="FILE")
    ] = None,
    coq: Annotated[
        bool, o.option("Also compile the proofs in Coq, and check their assumptions.", "--coq")
    ] = False,
    cases: Annotated[int, o.option("The cases that `tested` needs.", metavar="N", min=1)] = 100,
    time_limit: Annotated[
        float, o.option("Seconds for each claim.", metavar="S", min=0)
    ] = DEFAULT_SECONDS,
    seed: o.Seed = 0,
    as_json: o.Json = False,
) -> None:
    """Check the paper statement by statement, or lemmas of your own."""
    effort = o.SearchOptions(time_limit, seed)
    with _temporary_hypothesis_folder():
        from search.claims.catalogue import select
        from search.claims.formal import check_development, sources

        chosen = select(ids, file)
        with interruptible():
            verdict = check_development(sources()) if coq else None
        result = search.check_claims(
            chosen, search=afresh, cases=cases, time_limit=effort.seconds_left, seed=seed
        )
    emit(result, as_json, verdict and Addendum(str(verdict), {"coq": verdict.to_json()}))
    if result.surprises or (verdict and verdict.reason):
        raise typer.Exit(1)


def report(
    *,
    output: Annotated[Path, o.option("The folder to write.", metavar="DIR")] = Path("reports"),
    seed: o.Seed = 0,
    as_json: o.Json = False,
) -> None:
    """Write the claims ledger, the studies of the bounds and of the EPAS, and the records."""
    with _temporary_hypothesis_folder(), interruptible():
        from search.reporting.pages import write_report

        result = write_report(output, seed)
    emit(result, as_json)
