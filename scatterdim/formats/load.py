"""`load`: the one entry point for files."""

import logging
import os
from collections.abc import Iterable, Sequence

import numpy as np

from scatterdim.errors import InputError, one_of
from scatterdim.exact import whole
from scatterdim.files import PathLike, decode, read_bytes
from scatterdim.formats import numbered, tabular
from scatterdim.formats.detect import detect
from scatterdim.formats.document import read_document
from scatterdim.formats.edgelist import read_edge_list
from scatterdim.formats.graph6 import read_graph6
from scatterdim.formats.npy import read_array
from scatterdim.formats.options import Options
from scatterdim.formats.tsplib import read_tsplib
from scatterdim.spaces import EuclideanSpace, GraphSpace, MatrixSpace, Space
from scatterdim.spaces.matrix import warn_if_not_metric

log = logging.getLogger("scatterdim")

_READERS = {
    "edges": read_edge_list,
    "orlib": numbered.read_orlib,
    "pace": numbered.read_gr,
    "dimacs": numbered.read_gr,
    "mtx": numbered.read_sparse_matrix_market,
    "tsplib": read_tsplib,
    "graph6": read_graph6,
    "sparse6": read_graph6,
    "json": read_document,
}
FORMATS = (*_READERS, "graphml", "gml", "points", "matrix", "npy")


def load(
    path: PathLike,
    *,
    format: str | None = None,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    weight_attribute: str | None = None,
    largest_component: bool = False,
    rounding: str = "tsplib",
    continuous: bool = False,
    standardize: bool = False,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    index: int | None = None,
    points: Iterable[object] | None = None,
    centers: Iterable[object] | None = None,
) -> Space:
    """Read a space from a file, from `-` (stdin) or from `example:NAME`.

    The keywords are the command line's input flags, which docs/formats.md describes. `exclude`
    names table columns that are not coordinates, and `continuous` takes TSPLIB coordinates as plain
    points, whatever the weight type.
    """
    options = Options(
        columns=columns.split(",")
        if isinstance(columns, str)
        else columns and list(map(str, columns)),
        exclude=exclude,
        weight_attribute=weight_attribute,
        rounding=one_of(rounding, ("tsplib", "floor", "none"), "rounding"),
        header=header,
        decimal=decimal and one_of(decimal, ("comma", "point"), "decimal"),
        index=index and whole(index, "index"),
    )
    if format is not None:
        one_of(format, FORMATS, "format")
    name = os.fspath(path)
    data = b"" if name.startswith("example:") else read_bytes(name)
    try:
        found, space = _read(name, data, format, encoding, options)
        _refuse_idle_options(found, space, options)
        if continuous and space.plain is not None:
            space = space.plain
        if largest_component:
            space = _largest_component(space)
        if standardize:
            space = _standardized(space)
        space = space.restrict(points=points, centers=centers)
    except InputError as error:
        raise InputError(f"{'stdin' if name == '-' else name}: {error}") from None
    log.info("read %s (%s): %s", "stdin" if name == "-" else name, found, space.describe())
    warn_if_not_metric(space)
    return space


def _read(
    name: str, data: bytes, format: str | None, encoding: str | None, options: Options
) -> tuple[str, Space]:
    if name.startswith("example:"):
        from scatterdim.formats.examples import read_example

        return "built in", read_example(name.removeprefix("example:"))
    kind = format if format in ("points", "matrix") else None
    if data.startswith(b"\x93NUMPY") or format == "npy":
        return "npy", tabular.read_grid(list(read_array(data)), options, kind)
    text = decode(data, encoding)
    if not text.strip():
        raise InputError("the file is empty")
    if kind and text.lstrip()[:14].lower() == "%%matrixmarket":
        format = "mtx"
    format = format or (
        "points" if options.columns and name.lower().endswith(".csv") else detect(name, text)
    )
    if format == "mtx" and numbered.matrix_market_kind(text)[0] == "array":
        return format, tabular.read_grid(numbered.dense_matrix_market_cells(text), options, kind)
    if format in ("graphml", "gml"):
        from scatterdim.formats import markup  # networkx takes a while to import

        return format, (markup.read_gml if format == "gml" else markup.read_graphml)(text, options)
    if format in _READERS:
        return format, _READERS[format](text, options)
    space = tabular.read_table(text, options, None if format == "table" else format)
    return "matrix" if isinstance(space, MatrixSpace) else "points", space


def _refuse_idle_options(found: str, space: Space, options: Options) -> None:
    """An option that changes nothing most likely means that the file was not read as intended."""
    idle = {
        "--columns": options.columns
        and not (found in ("points", "npy", "mtx") and isinstance(space, EuclideanSpace)),
        "--weight-attribute": options.weight_attribute and found not in ("edges", "graphml", "gml"),
        "--index": options.index and found not in ("graph6", "sparse6"),
    }
    for flag, unused in idle.items():
        if unused:
            raise InputError(f"{flag} does not apply to a file read as {found}")
    if options.rounding != "tsplib" and found != "tsplib":
        log.info("--rounding applies to TSPLIB files only, so it changes nothing here")


def _largest_component(space: Space) -> Space:
    if not isinstance(space, GraphSpace):
        raise InputError("--largest-component applies to graphs only")
    import networkx as nx

    component = max(nx.connected_components(space.to_networkx()), key=len, default=())
    log.info("kept the largest component: %d of %d vertices", len(component), len(space))
    return space.induced(component)


def _standardized(space: Space) -> Space:
    """Mean 0 and standard deviation 1 in each column. The resulting floats are the exact input."""
    if not isinstance(space, EuclideanSpace):
        raise InputError("--standardize applies to tables of points only")
    centred = space.coordinates - space.coordinates.mean(axis=0)
    varies = np.ptp(space.coordinates, axis=0) > 0
    scaled = np.divide(centred, centred.std(axis=0), out=np.zeros_like(centred), where=varies)
    result = EuclideanSpace(scaled, space.labels)
    result.attributes = space.attributes
    return result
