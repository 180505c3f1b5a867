"""`load`: the one entry point for files."""

import gc
import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from scatterdim.errors import InputError, one_of, shorten
from scatterdim.exact import whole
from scatterdim.files.access import PathLike, read_bytes
from scatterdim.formats.account import Account, Ambiguous, keeping_account
from scatterdim.formats.advice import with_advice
from scatterdim.formats.options import Options, column_names
from scatterdim.formats.readers import FORMATS, Found, reader_for
from scatterdim.hints import option
from scatterdim.spaces import EuclideanSpace, GraphSpace, Space
from scatterdim.spaces.matrix import warn_if_not_metric
from scatterdim.spaces.metrics import METRICS, with_metric

log = logging.getLogger("scatterdim")

# Where a column's mean is this many times its range, doubles lose digits that its variance needs.
LARGE_OFFSET = 2**20


_WITH_SEVERAL = (
    *("graph6", "sparse6", "digraph6", "planar_code", "plantri", "showg", "graphml", "pajek"),
    *("adjacency", "xlsx", "pmedcap"),
)
# How a table might be a graph after all.
_AS_GRAPH = {"matrix": [{"format": "adjacency"}], "points": [{"format": "edges"}]}
_WITH_EDGE_ATTRIBUTES = ("edges", "graphml", "gml", "gexf", "json")


class Input(NamedTuple):
    """A space, with how it was read."""

    space: Space
    format: str
    options: Options
    account: Account

    @property
    def reason(self) -> str:
        return ", and ".join(self.account.reasons)


def load(
    path: PathLike,
    *,
    format: str | None = None,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    metric: str | None = None,
    weight_attribute: str | None = None,
    weights_optional: bool = False,
    largest_component: bool = False,
    rounding: str = "tsplib",
    continuous: bool = False,
    standardize: bool = False,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    index: int | None = None,
    drop_incomplete: bool = False,
    strict: bool = False,
    points: Iterable[object] | None = None,
    centers: Iterable[object] | None = None,
) -> Space:
    """Read a space from a file. docs/formats.md describes the formats, and how each is recognised.

    Parameters
    ----------
    path : str or path
        A file, which may be compressed; ``-`` for stdin; or ``example:NAME``.
    format : str, optional
        Such as "edges", "points", "matrix", "costs" or "adjacency", where the file does not decide.
    columns : list of str, optional
        By name or position: the coordinates, or the two ends and the weight.
    exclude : list of str
        Columns that are not coordinates.
    metric : {"euclidean", "manhattan", "chebyshev", "haversine"}, optional
        For a table of points.
    weight_attribute : str, optional
        The column or attribute that holds an edge's length.
    weights_optional : bool
        Read a graph even if its weights cannot be lengths, for questions such as its treewidth.
    largest_component : bool
        Keep only that component of a graph.
    rounding : {"tsplib", "floor", "none"}
        For TSPLIB's distances.
    continuous : bool
        Take TSPLIB's coordinates as plain points, whatever the file's weight type.
    standardize : bool
        Give each column the mean 0 and the variance 1.
    header : bool, optional
        Whether the first row is a header.
    decimal : {"comma", "point"}, optional
        The decimal mark.
    encoding : str, optional
        A code page, such as "cp1250".
    index : int, optional
        Which of the file's graphs, sheets or problems, from 0.
    drop_incomplete : bool
        Leave out the rows that lack a needed value, and log which they are.
    strict : bool
        Raise an error instead of logging a warning about the input.
    points, centers : iterable of labels, optional
        P and F. By default, every vertex is both.

    Returns
    -------
    Space

    Raises
    ------
    InputError
        If the file is damaged, or has several readings. The message names the option that decides.

    Examples
    --------
    >>> scatterdim.load("example:petersen")
    <graph with 10 vertices and 15 edges>
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, got {shorten(path)}")
    options = Options(
        format=format,
        columns=None if columns is None else column_names(columns, "columns"),
        exclude=column_names(exclude, "exclude"),
        metric=metric,
        weight_attribute=None if weight_attribute is None else str(weight_attribute),
        weights_optional=weights_optional,
        rounding=rounding,
        header=None if header is None else bool(header),
        decimal=decimal,
        index=None if index is None else whole(index, "index"),
        drop_incomplete=drop_incomplete,
        encoding=encoding,
        strict=strict,
        continuous=continuous,
        largest_component=largest_component,
        standardize=standardize,
    )
    return read_input(os.fsdecode(path), options, points, centers).space


def read_input(
    name: str,
    options: Options,
    points: Iterable[object] | None = None,
    centers: Iterable[object] | None = None,
) -> Input:
    _check_choices(options)
    shown = "stdin" if name == "-" else name
    data = b"" if name.startswith("example:") else read_bytes(name)
    try:
        with keeping_account(strict=options.strict) as record, _without_garbage_collection():
            read = reader_for(name, data, options)
            format, space = with_advice(lambda tried: _finished(read(tried), tried), options)
        space = space.restrict(points=points, centers=centers)
    except InputError as error:
        raise InputError(f"{shown}: {error}") from None
    log.info("read %s (%s): %s", shown, format, space.describe())
    return Input(space, format, options, record)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A reader makes millions of rows and no cycles, and the collector would visit them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _check_choices(options: Options) -> None:
    choices = {"format": FORMATS, "metric": METRICS, "decimal": ("comma", "point")}
    for name, allowed in choices.items():
        if getattr(options, name) is not None:
            one_of(getattr(options, name), allowed, name)
    one_of(options.rounding, ("tsplib", "floor", "none"), "rounding")


def _finished(found: Found, options: Options) -> tuple[str, Space]:
    space = found.space
    if options.continuous and space.plain is not None:
        space = space.plain
    _refuse_idle_options(found, space, options)
    if options.graph_for and not isinstance(space, GraphSpace):
        raise Ambiguous(
            f"{options.graph_for} needs a graph, but the input is: {space.describe()}",
            *_AS_GRAPH.get(found.format, ()),
        )
    if options.largest_component:
        space = _largest_component(space)
    if options.standardize:
        space = _standardized(space, options)
    if isinstance(space, EuclideanSpace):
        space = with_metric(space, options.metric)
    warn_if_not_metric(space)
    return found.format, space


def _refuse_idle_options(found: Found, space: Space, options: Options) -> None:
    """Refuse an option without effect, since the file was then probably not read as intended."""
    format = found.format
    is_cloud = isinstance(space, EuclideanSpace)
    has_columns = format in ("points", "edges", "costs") or (format == "mtx" and is_cloud)
    has_several = format in _WITH_SEVERAL or found.container in _WITH_SEVERAL
    idle = {
        "columns": options.columns and not has_columns,
        "metric": options.metric and not is_cloud,
        "weight_attribute": options.weight_attribute and format not in _WITH_EDGE_ATTRIBUTES,
        "index": options.index and not has_several,
    }
    for name, unused in idle.items():
        if unused:
            raise InputError(f"{option(name)} does not apply to a file read as {format}")
    if options.rounding != "tsplib" and format != "tsplib":
        log.info("%s applies to TSPLIB files only, so it changes nothing here", option("rounding"))


def _largest_component(space: Space) -> Space:
    if not isinstance(space, GraphSpace):
        raise InputError(f"{option('largest_component')} applies to graphs only")
    import networkx as nx

    component = max(nx.connected_components(space.to_networkx()), key=len, default=())
    log.info("kept the largest component: %d of %d vertices", len(component), len(space))
    return space.induced(component)


def _standardized(space: Space, options: Options) -> Space:
    """Mean 0 and standard deviation 1 in each column. The resulting floats are the exact input."""
    if not isinstance(space, EuclideanSpace) or options.metric == "haversine":
        raise InputError(
            f"{option('standardize')} applies to tables of points only, not to degrees"
        )
    rows = space.coordinates
    offset = np.abs(rows).max(axis=0) > LARGE_OFFSET * np.ptp(rows, axis=0)
    if offset.any():
        grid, denominator = space.lattice
        rows = np.where(offset, (grid.astype(object) / denominator).astype(float), rows)
    centred = rows - rows.mean(axis=0)
    varies = np.ptp(rows, axis=0) > 0
    scaled = np.divide(centred, centred.std(axis=0), out=np.zeros_like(centred), where=varies)
    result = EuclideanSpace(scaled, space.labels)
    result.attributes = space.attributes
    result.axis_names = space.axis_names
    result.standardization = (space.coordinates.mean(axis=0), centred.std(axis=0))
    log.info("the columns are standardized, so coordinates, distances and costs are in z-scores")
    return result
