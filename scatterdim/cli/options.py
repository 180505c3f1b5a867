"""The options that several commands share, each declared once.

A single option is an `Annotated` type, such as `Eps`. A group of options is a dataclass, such as
`ReadingOptions`. A command takes a group as one parameter, and `with_option_groups` gives each of its
fields a flag.
"""

import csv
import dataclasses
import functools
import inspect
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypedDict, Unpack

import typer
from typer.models import OptionInfo

from scatterdim.errors import InputError
from scatterdim.files.access import check_writable, read_text
from scatterdim.files.clashes import reserve
from scatterdim.running.budget import DEFAULT_SECONDS, Budget
from scatterdim.running.ctrl_c import interruptible

if TYPE_CHECKING:
    from fractions import Fraction

    from scatterdim.formats.load import Input
    from scatterdim.spaces import Space

# About what it takes to load a solver's libraries and its compiled code.
LOADING_SECONDS = 1.5

OutputCheck = Callable[[typer.CallbackParam, Path | None], Path | None]


def option(
    text: str,
    *names: str,
    metavar: str | None = None,
    min: int | None = None,
    max: int | None = None,
    callback: OutputCheck | None = None,
    panel: str | None = None,
) -> OptionInfo:
    """Declare an option with this help text. `panel` is the heading under which --help lists it."""
    return typer.Option(
        *names,
        help=text,
        metavar=metavar,
        min=min,
        max=max,
        callback=callback,
        rich_help_panel=panel,
    )


def _writable(parameter: typer.CallbackParam, path: Path | None) -> Path | None:
    """Check an output's path while the flags are parsed, and reserve it against clashes."""
    if path is not None:
        check_writable(path)
        reserve(parameter.opts[0], path)
    return path


def ending_in(*suffixes: str) -> OutputCheck:
    """Return a callback for an output file whose name must end in one of these suffixes."""

    def check(parameter: typer.CallbackParam, path: Path | None) -> Path | None:
        if path is not None and path.suffix.lower() not in suffixes:
            endings = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
            raise InputError(f"{parameter.opts[0]} {path}: the name must end in {endings}")
        return _writable(parameter, path)

    return check


def output_file(text: str, *names: str) -> OptionInfo:
    """Declare an option that names a file to write."""
    return option(text, *names, metavar="FILE", callback=_writable)


def _writable_plot(parameter: typer.CallbackParam, path: Path | None) -> Path | None:
    from scatterdim.files.suffixes import PLOTS

    return ending_in(*PLOTS)(parameter, path)


Source = Annotated[
    str, typer.Argument(metavar="INPUT", help="A file, - for stdin, or example:NAME.")
]
Eps = Annotated[str, option("ε in (0, 1), such as 0.25 or 1/4.", metavar="E")]
Radius = Annotated[str | None, option("The radius; without it, all radii.", metavar="R")]
Pattern = Annotated[str, option("scattering, comatching or ladder.", metavar="NAME")]
Json = Annotated[bool, option("Print one JSON object.", "--json")]
TimeLimit = Annotated[float, option("Seconds to search.", metavar="S", min=0)]
Seed = Annotated[int, option("Seed for random choices.", metavar="N", min=0)]
Jobs = Annotated[int, option("Cores to use.", metavar="N", min=1, max=256)]
Memory = Annotated[str, option("Limit on the state table, in GB.", metavar="GB")]
Weights = Annotated[str | None, option("A column, or a file: in order, or by label.", metavar="W")]
Groups = Annotated[list[str] | None, option("Likewise; repeat it for overlap.", metavar="G")]
CertificateFile = Annotated[Path | None, output_file("Check the evidence and write it here.")]
PlotFile = Annotated[
    Path | None,
    option(
        "Draw it: png, svg, pdf, tex for TikZ, or html for a page to step through.",
        metavar="FILE",
        callback=_writable_plot,
    ),
]


@dataclass
class SearchOptions:
    """The flags --time-limit and --seed. The clock starts when they are parsed."""

    time_limit: TimeLimit = DEFAULT_SECONDS
    seed: Seed = 0

    def __post_init__(self) -> None:
        self._whole_command = Budget(self.time_limit)

    @property
    def seconds_left(self) -> float:
        """The time for the search once the input is read. It is at least half of the whole limit."""
        return max(self._whole_command.remaining - LOADING_SECONDS, self.time_limit / 2)


@dataclass(frozen=True)
class Outputs:
    """The flags --certificate, --plot and --json."""

    certificate: CertificateFile = None
    plot: PlotFile = None
    as_json: Json = False


def _reading(text: str, *names: str, metavar: str | None = None) -> OptionInfo:
    return option(text, *names, metavar=metavar, panel="Reading the input")


@dataclass(frozen=True)
class ReadingOptions:
    """The flags that say how to read the input. They mirror the arguments of `scatterdim.load`."""

    format: Annotated[
        str | None, _reading("edges, points, matrix, costs, adjacency, orlib, …", metavar="NAME")
    ] = None
    points: Annotated[str | None, _reading("P, as labels a,b,… or @FILE.", metavar="LABELS")] = None
    centers: Annotated[str | None, _reading("F, as labels a,b,… or @FILE.", metavar="LABELS")] = (
        None
    )
    columns: Annotated[
        str | None,
        _reading("By name or position: the coordinates, or ends and weight.", metavar="A,B"),
    ] = None
    metric: Annotated[
        str | None, _reading("euclidean, manhattan, chebyshev or haversine.", metavar="NAME")
    ] = None
    standardize: Annotated[bool, _reading("Scale columns to variance 1.", "--standardize")] = False
    header: Annotated[bool | None, _reading("Whether the first row is a header.")] = None
    decimal: Annotated[str | None, _reading("The decimal mark.", metavar="comma|point")] = None
    encoding: Annotated[str | None, _reading("A code page, such as cp1250.", metavar="NAME")] = None
    weight_attribute: Annotated[str | None, _reading("The edges' weight.", metavar="NAME")] = None
    largest_component: Annotated[
        bool, _reading("Keep only that component.", "--largest-component")
    ] = False
    rounding: Annotated[str | None, _reading("TSPLIB distances.", metavar="tsplib|floor|none")] = (
        None
    )
    index: Annotated[
        int | None, _reading("Which of several graphs or sheets, from 0.", metavar="N")
    ] = None
    drop_incomplete: Annotated[
        bool, _reading("Leave out rows that lack a needed value.", "--drop-incomplete")
    ] = False
    strict: Annotated[bool, _reading("Stop at any warning about the input.", "--strict")] = False

    def given(self) -> list[str]:
        """Return the names of the flags that were passed."""
        names = [f.name for f in dataclasses.fields(self) if getattr(self, f.name) is not f.default]
        return ["--" + name.replace("_", "-") for name in names]

    def load(self, source: str, **needs: Unpack["Needs"]) -> "Space":
        """Read the input as a space."""
        return self.read(source, **needs).space

    def read(self, source: str, **needs: Unpack["Needs"]) -> "Input":
        """Read the input as a space, with an account of how it was read."""
        from scatterdim.exact import whole
        from scatterdim.formats.load import read_input
        from scatterdim.formats.options import Options

        columns = [needs.get("weights"), *(needs.get("groups") or [])]
        options = Options(
            format=self.format,
            columns=split_list(self.columns),
            exclude=[name for name in columns if name],
            metric=self.metric,
            weight_attribute=self.weight_attribute,
            weights_optional=needs.get("weights_optional", False),
            rounding="tsplib" if self.rounding is None else self.rounding,
            header=self.header,
            decimal=self.decimal,
            index=None if self.index is None else whole(self.index, "index"),
            drop_incomplete=self.drop_incomplete,
            encoding=self.encoding,
            strict=self.strict,
            continuous=needs.get("plain", False),
            largest_component=self.largest_component,
            standardize=self.standardize,
            graph_for=needs.get("graph_for"),
        )
        with interruptible():
            return read_input(source, options, split_list(self.points), split_list(self.centers))

    def side_files(self) -> AbstractContextManager[object]:
        """Return a context in which --strict covers the files of weights and groups too."""
        from scatterdim.formats.account import keeping_account

        return keeping_account(strict=self.strict)


class Needs(TypedDict, total=False):
    """What a command tells the reader beside the user's flags."""

    # The values of --weights and --groups. A column that they name is no part of the metric.
    weights: str | None
    groups: list[str] | None
    # Whether TSPLIB's coordinates are wanted as plain Euclidean points.
    plain: bool
    # Whether the command has no use for a graph's weights.
    weights_optional: bool
    # If the input must be a graph, what needs it, for the error message.
    graph_for: str


def weights_and_groups(
    read: "Input", weights: str | None, groups: list[str] | None
) -> tuple["list[Fraction] | None", list[list[int]] | None]:
    """Read --weights as a number for each point, and --groups as lists of positions in P."""
    from scatterdim.formats.per_point import read_groups, read_weights

    return (
        read_weights(read, weights) if weights else None,
        read_groups(read, groups) if groups else None,
    )


def split_list(text: str | None) -> list[str] | None:
    """Split a list that is given as `a,b,"c,d"`, or as `@FILE` with one item on each line."""
    if text is None:
        return None
    if text.startswith("@"):
        return [line.strip() for line in read_text(text[1:]).split("\n") if line.strip()]
    cells = next(csv.reader([text.replace("\n", ",")], skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()]


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each parameter that is a dataclass into one option for each of its fields."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, type] = {}
    for parameter in inspect.signature(command).parameters.values():
        kind = parameter.annotation
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            groups[parameter.name] = kind
            parameters += inspect.signature(kind).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def spread(**values: object) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        command(**values)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    spread.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread
