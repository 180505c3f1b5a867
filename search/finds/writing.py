"""Writing the metric of a `Find` to a file, with exact numbers, in the format that its ending names."""

from collections.abc import Iterable
from fractions import Fraction

import networkx as nx

from scatterdim.exact import show
from scatterdim.files.access import PathLike, write_atomically, write_json, write_table
from scatterdim.files.suffixes import EDGE_LISTS, TABLES, require_format
from scatterdim.jsonlike import JsonObject
from scatterdim.spaces import EuclideanSpace, GraphSpace, Space
from scatterdim.spaces.normed import NormedSpace

GRAPH_DOCUMENTS = {"graphml": nx.generate_graphml, "gml": nx.generate_gml}


def format_for(path: PathLike, *, is_graph: bool) -> str | None:
    """Return the format that a file's ending names, or None for an ending such as .txt.

    Raise `InputError` if it names a format in which this kind of metric cannot be written.
    """
    formats = ["json", *TABLES]
    if is_graph:
        formats += [*GRAPH_DOCUMENTS, *EDGE_LISTS]
    return require_format(path, formats, "a graph" if is_graph else "points")


def write_metric(path: PathLike, space: Space, document: JsonObject) -> None:
    """Write a graph or a set of points. A JSON file gets `document`, which is the whole result."""
    file_format = format_for(path, is_graph=isinstance(space, GraphSpace))
    if file_format == "json":
        write_json(path, document)
    elif not isinstance(space, GraphSpace):
        write_table(path, _point_rows(space))
    elif file_format in GRAPH_DOCUMENTS:
        _write_lines(path, GRAPH_DOCUMENTS[file_format](_with_exact_weights(space)))
    elif file_format in TABLES or not all(label.isalnum() for label in space.labels):
        # An edge list with spaces between its cells could not quote an unusual label.
        write_table(path, _edge_rows(space))
    else:
        _write_lines(path, map(" ".join, _edge_rows(space)))


def edges_in_words(graph: GraphSpace) -> str:
    """Return the line of a summary that lists the edges with their weights."""
    return "edges: " + ", ".join(f"{u}–{v} {weight}" for u, v, weight in graph.weighted_edges())


def _write_lines(path: PathLike, lines: Iterable[str]) -> None:
    write_atomically(path, "".join(line + "\n" for line in lines))


def _with_exact_weights(space: GraphSpace) -> nx.Graph:
    """Return the graph with floats as weights if those print them all exactly, and else with texts."""
    edges = [(u, v, show(weight)) for u, v, weight in space.weighted_edges()]
    graph = nx.empty_graph(space.labels)
    if all(_survives_as_float(weight) for _, _, weight in edges):
        graph.add_weighted_edges_from((u, v, float(weight)) for u, v, weight in edges)
    else:
        graph.add_weighted_edges_from(edges)
    return graph


def _survives_as_float(number: str) -> bool:
    return "/" not in number and Fraction(repr(float(number))) == Fraction(number)


def _point_rows(space: Space) -> list[list[str]]:
    points = space.cloud if isinstance(space, NormedSpace) else space
    assert isinstance(points, EuclideanSpace)
    header = ["id", *(f"axis{axis + 1}" for axis in range(points.dimension))]
    rows = [[label, *map(show, points.exact(i))] for i, label in enumerate(points.labels)]
    return [header, *rows]


def _edge_rows(graph: GraphSpace) -> list[list[str]]:
    """Return a header, a row for each edge, and a row of one cell for each isolated vertex."""
    edges = [[u, v, show(weight)] for u, v, weight in graph.weighted_edges()]
    isolated = [[graph.labels[v]] for v, around in enumerate(graph.neighbours) if not around]
    return [["source", "target", "weight"], *edges, *isolated]
