"""Turn the input of a sweep into lines of graph6 or sparse6, a block of them at a time.

The input is a file, a built-in collection ("atlas" or "trees:N"), or an iterable of graphs or lines.
"""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import networkx as nx

from scatterdim.errors import InputError, shorten
from scatterdim.files import access
from scatterdim.formats.graphs.graph6 import (
    INCREMENTAL,
    decode_line,
    encode_line,
    short_graph6_lines,
    short_graph6_size,
    strip_header,
)
from scatterdim.formats.graphs.planar_code import MAGIC, planar_graphs
from scatterdim.inputs import NetworkxGraph
from scatterdim.spaces.objects import is_graph

log = logging.getLogger("scatterdim")

# No more bytes than these are read at once, even from a file without line breaks.
LONGEST_LINE = 2**24
# A block has what the file offers at once up to this many bytes, and the rest of its last line.
BLOCK_BYTES = 2**16
BYTE_ORDER_MARK = "\ufeff"
_BUILT_IN = re.compile(r"(?:example:)?(?:atlas|trees:(?P<vertices>\d\d?))")

GraphSource: TypeAlias = access.PathLike | Iterable[NetworkxGraph | str | bytes]


def graphs_of(source: GraphSource, name: str) -> Iterator[tuple[list[str], int]]:
    """Yield lists of valid lines that each stand alone, with the number of vertices of their graphs.

    A bad line raises `InputError`, with `name` and its number.
    """
    number = 0
    previous = ""
    try:
        for block in _blocks_of(source):
            size = short_graph6_size(block[0]) if block else None
            if size is not None and short_graph6_lines(size).fullmatch(block):
                lines = block.split()
                number += len(lines)
                previous = lines[-1]
                yield lines, size
                continue
            for line in block.removesuffix("\n").split("\n"):
                number += 1
                if graph := _graph_on_line(line, previous):
                    previous = graph
                    yield [graph], decode_line(graph).size
    except InputError as error:
        if not number:
            raise
        raise InputError(f"{name}: line {number}: {error}") from None


def _graph_on_line(line: str, previous: str) -> str:
    """Return the graph6 or sparse6 text on a line, or "" if there is none.

    A line of incremental sparse6 gives only the changes to the `previous` graph. It is written out in
    full, because the store uses the text as its key.
    """
    words = line.removeprefix(BYTE_ORDER_MARK).split()
    graph = strip_header(words[0]) if words else ""
    if not graph.startswith(INCREMENTAL):
        return graph
    before = decode_line(previous) if previous else None
    return encode_line(decode_line(graph, before))


def _blocks_of(source: GraphSource) -> Iterator[str]:
    if isinstance(source, str) and (named := _BUILT_IN.fullmatch(source)):
        if named["vertices"]:
            source = _trees(int(named["vertices"]))
        else:
            source = nx.graph_atlas_g()[1:]  # the first has no vertices
    if isinstance(source, str | os.PathLike):
        yield from _blocks_of_file(source)
    else:
        yield from _lines_of_objects(source)


def _trees(vertices: int) -> Iterable[nx.Graph]:
    """Return all trees with this many vertices, up to isomorphism."""
    if vertices < 2:  # releases of networkx differ on these sizes
        return [nx.empty_graph(1)] * vertices
    return nx.nonisomorphic_trees(vertices)


def _blocks_of_file(path: access.PathLike) -> Iterator[str]:
    with access.open_binary(path) as stream:
        try:
            if stream.peek(len(MAGIC)).startswith(MAGIC):
                yield from map(encode_line, planar_graphs(stream))
            while block := stream.read1(BLOCK_BYTES):
                if not block.endswith(b"\n"):
                    # The whole lines go first, since the rest may be slow to come or damaged.
                    whole, line_break, block = block.rpartition(b"\n")
                    if line_break:
                        yield (whole + line_break).decode(errors="replace")
                    block += stream.readline(LONGEST_LINE)
                yield block.decode(errors="replace")
        except access.DAMAGE as error:
            raise InputError(f"the stream is cut short or damaged ({error})") from None


def _lines_of_objects(graphs: object) -> Iterator[str]:
    if is_graph(graphs) or not isinstance(graphs, Iterable):
        raise InputError(
            f"graphs must be a file, or an iterable of graphs or lines; got {shorten(graphs)}"
        )
    warned = False
    for graph in graphs:
        if isinstance(graph, str | bytes):
            line = graph if isinstance(graph, str) else graph.decode(errors="replace")
            yield line.removesuffix("\n") + "\n"
            continue
        if not is_graph(graph):
            raise InputError(f"expected a networkx graph or a line of graph6, got {shorten(graph)}")
        lengths = (data.get("weight", data.get("length", 1)) for *_, data in graph.edges(data=True))
        if not warned and any(length != 1 for length in lengths):
            log.warning("a sweep ignores edge weights; scatter_dimension uses them")
            warned = True
        if graph.is_directed() or graph.is_multigraph():
            graph = nx.Graph(graph)
        yield nx.to_graph6_bytes(graph, header=False).decode()
