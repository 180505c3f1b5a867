"""Make spaces from the objects that a Python program already has.

The `from_…` functions are for users, who say with them what their object is. The `as_…` functions
are for the library, whose functions accept a space or any object that is plainly a graph or points.
"""

import logging
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np

from scatterdim import limits
from scatterdim.errors import InputError, one_of, shorten
from scatterdim.exact import warn_if_nearly_rational
from scatterdim.hints import by_interface, setting
from scatterdim.inputs import CostsLike, NetworkxGraph, PointsLike, SparseMatrix, Table
from scatterdim.spaces import objects
from scatterdim.spaces.base import Space
from scatterdim.spaces.costs import CostSpace, check_size
from scatterdim.spaces.euclidean import AnySpace, ContinuousSpace, EuclideanSpace
from scatterdim.spaces.graph import GraphSpace, graph_from_labelled_edges
from scatterdim.spaces.keys import Rows
from scatterdim.spaces.matrix import MatrixSpace, warn_if_not_metric
from scatterdim.spaces.metrics import METRICS, with_metric
from scatterdim.spaces.squares import Square, from_condensed

if TYPE_CHECKING:
    from scipy.sparse import sparray

log = logging.getLogger("scatterdim")

# So many weights are looked at for floats that stand for a simple fraction.
WEIGHTS_SAMPLED = 100

# What may be passed where a graph, a finite space or any space is wanted.
GraphLike: TypeAlias = Space | NetworkxGraph | SparseMatrix
SpaceLike: TypeAlias = GraphLike | PointsLike
AnySpaceLike: TypeAlias = SpaceLike | ContinuousSpace


def from_graph(graph: NetworkxGraph | SparseMatrix, *, weight: str | None = "weight") -> GraphSpace:
    """Make the shortest-path metric of a graph.

    Parameters
    ----------
    graph : networkx graph, or square SciPy sparse matrix
        The graph. Directions are ignored, and of parallel edges the lightest counts.
    weight : str or None
        The attribute that holds an edge's length. An edge without it weighs 1, and so does each
        with None. If no edge has "weight" and all have "length", as in OSMnx, that is used.

    Returns
    -------
    Space
        Every vertex is a point and a center, labelled by its `str`.

    Examples
    --------
    >>> scatterdim.from_graph(nx.path_graph("abc")).distance("a", "c")
    Fraction(2, 1)
    """
    return _graph_space(graph, weight, weights_optional=False)


def _graph_space(graph: object, weight: str | None, weights_optional: bool) -> GraphSpace:
    if objects.is_sparse(graph):
        return _sparse_graph_space(graph, weight is not None, weights_optional)
    if not objects.is_graph(graph):
        raise InputError(f"expected a networkx graph or a sparse matrix, got {shorten(graph)}")
    if graph.is_directed() or graph.is_multigraph():
        log.info("read as an undirected graph, keeping the lightest of parallel edges")
    with_data = list(iter(graph.edges(data=True)))  # `list` alone would count them first
    weight = _weight_name([data for _, _, data in with_data], weight)
    edges = [(u, v, data.get(weight, 1)) for u, v, data in with_data]
    if not weights_optional:
        for _, _, length in edges[:WEIGHTS_SAMPLED]:
            if warn_if_nearly_rational(length, "an edge's weight"):
                break
    return graph_from_labelled_edges(edges, graph.nodes, weights_optional)


def _sparse_graph_space(matrix: "sparray", weighted: bool, weights_optional: bool) -> GraphSpace:
    entries = objects.sparse_entries(matrix)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError("a sparse matrix of a graph must be square; from_costs takes any shape")
    log.info("each stored entry is read as an undirected edge, keeping the lighter direction")
    edges = [(u, v, length if weighted else 1) for u, v, length in entries if u != v]
    return graph_from_labelled_edges(edges, range(matrix.shape[0]), weights_optional)


def _weight_name(edges: list[dict[str, object]], wanted: str | None) -> str | None:
    """Return the attribute that holds the edges' lengths, and warn if only some edges have it."""
    if wanted is None or not edges:
        return None
    if not isinstance(wanted, str):
        raise InputError(f"weight must name an attribute of the edges, got {shorten(wanted)}")
    missing = sum(wanted not in data for data in edges)
    if wanted == "weight" and missing == len(edges):
        if all("length" in data for data in edges):
            log.info("edge weights are the attribute 'length'; weight=None makes each 1")
            return "length"
    elif missing == len(edges):
        log.warning("no edge has %r, so each weighs 1", wanted)
    elif missing:
        log.warning("%d of %d edges have no %r, and weigh 1", missing, len(edges), wanted)
    return wanted


def from_points(
    rows: PointsLike,
    *,
    labels: Iterable[object] | None = None,
    metric: str | None = None,
    columns: Sequence[str] | None = None,
) -> Space:
    """Make a space from the coordinates of its points.

    Parameters
    ----------
    rows : array, DataFrame, list of rows, or dict of rows by label
        A row for each point. A list of numbers gives points on a line. Columns that have names or
        hold text get the roles that they would have in a file.
    labels : iterable, optional
        A label for each point. The default is its row number or, in a table that holds text,
        a column of ids or names.
    metric : {"euclidean", "manhattan", "chebyshev", "haversine"}, optional
        The default is Euclidean. Haversine takes latitude and longitude in degrees, by a
        DataFrame's names or in that order, and gives whole metres.
    columns : list of str, optional
        The coordinates of a DataFrame, by name or by position from 1.

    Returns
    -------
    Space
        Every row is both a point and a center.

    Examples
    --------
    >>> space = scatterdim.from_points([[0, 0], [3, 4]], labels="ab", metric="manhattan")
    >>> space.distance("a", "b")
    Fraction(7, 1)
    """
    from scatterdim.formats import frames  # the readers of files build on this module

    if isinstance(rows, Mapping):
        if labels is None:
            labels = list(rows)
        rows = list(rows.values())
    if columns is not None and not objects.is_frame(rows):
        raise InputError("`columns` applies to a DataFrame only")
    chosen = None if metric is None else one_of(metric, METRICS, "metric")
    space, has_labels = frames.read_points(rows, labels, chosen, columns)
    if objects.is_pandas(rows):
        _remember_index(space, tuple(map(str, rows.index)), has_labels)
    side = len(space)
    may_be_mistaken = metric is None and not objects.is_frame(rows)
    if may_be_mistaken and side == space.dimension > 2 and Square(space.coordinates).is_matrix:
        log.warning(
            "this array looks like a distance matrix, but is read as %d points in ℝ^%d; use "
            'from_matrix, or from_points with metric="euclidean" if they are points',
            side,
            side,
        )
    return with_metric(space, metric)


def _remember_index(space: Space, index: tuple[str, ...], labelled: bool) -> None:
    """Keep a frame's index, so that weights or groups from that frame can be matched by it."""
    if index == space.labels:
        return
    space.row_index = index
    if not labelled:
        log.warning(
            "the points are labelled by row number, not by the frame's index; to use the index, "
            "pass from_points(frame, labels=frame.index)"
        )


def from_matrix(rows: Table, *, labels: Iterable[object] | None = None) -> MatrixSpace:
    """Make a space from the matrix of its distances.

    There is a warning where the triangle inequality fails by more than rounding.

    Parameters
    ----------
    rows : array, DataFrame or list of rows
        The distances: square, one triangle, or condensed as SciPy's `pdist` gives them. `inf`
        separates components. A DataFrame's columns are matched with its index by label.
    labels : iterable, optional
        A label for each row. The default is the row numbers, or a DataFrame's index.

    Returns
    -------
    Space
        Every row is both a point and a center.

    Examples
    --------
    >>> scatterdim.from_matrix([3, 4, 5], labels="abc").distance("c", "b")
    Fraction(5, 1)
    """
    if objects.is_frame(rows):
        labels = rows.index if labels is None else labels
        if set(rows.columns.map(str)) == set(rows.index.map(str)) and rows.columns.is_unique:
            rows = rows.rename(columns=str)[rows.index.map(str)]
    if objects.is_sparse(rows):
        limits.check_count(max(rows.shape), limits.MATRIX_SIDE, "matrix rows")
    cells = objects.cells_of(rows, "a matrix")
    if not cells.size:
        raise InputError("the matrix is empty")
    square: Rows
    if cells.ndim == 1 and not any(map(objects.is_collection, cells)):
        square = from_condensed(list(cells), 0)
    elif cells.ndim == 2 and cells.shape[0] == cells.shape[1] <= limits.MATRIX_SIDE:
        square = Square(objects.as_floats(cells)).mended(cells, 0)
    elif cells.ndim in (1, 2):
        square = cells
    else:
        raise InputError(f"a matrix must be a list of rows, got {shorten(rows)}")
    space = MatrixSpace(square, labels)
    warn_if_not_metric(space)
    return space


def from_costs(
    rows: CostsLike,
    *,
    points: Iterable[object] | None = None,
    centers: Iterable[object] | None = None,
) -> CostSpace:
    """Make a space from the cost of serving each point from each center. It need not be a metric.

    Parameters
    ----------
    rows : array, DataFrame, sparse matrix, list of rows, or dict
        A row for each point and a column for each center. A dict maps (point, center) to a cost,
        or each point to a dict of its centers. Pairs that a dict or a sparse matrix does not list,
        and NaN or None anywhere, are infinite. A DataFrame may also have a row for each pair.
    points, centers : iterable, optional
        The labels of the rows and of the columns. A DataFrame and a dict bring their own.

    Returns
    -------
    Space
        Its points are the rows, and its centers are the columns.

    Examples
    --------
    >>> space = scatterdim.from_costs([[1, 9], [7, 2], [8, 3]], centers=["north", "south"])
    >>> space.distance(2, "south")
    Fraction(3, 1)
    """
    if isinstance(rows, Mapping):
        if points is not None or centers is not None:
            raise InputError("a dict of costs has its own labels; restrict can choose among them")
        return costs_from_triples(_triples(rows))
    if objects.is_sparse(rows):
        entries = objects.sparse_entries(rows)
        check_size(*rows.shape)
        cells = np.full(rows.shape, math.inf, object)
        for point, center, cost in entries:
            cells[point, center] = math.inf if objects.is_missing(cost) else cost
        return CostSpace(cells, points, centers)
    from scatterdim.formats import frames

    return frames.read_costs(rows, points, centers)


def _triples(costs: Mapping) -> list[tuple[object, object, object]]:
    if all(isinstance(row, Mapping) for row in costs.values()):
        return [(p, x, cost) for p, row in costs.items() for x, cost in row.items()]
    if all(isinstance(pair, tuple) and len(pair) == 2 for pair in costs):
        return [(p, x, cost) for (p, x), cost in costs.items()]
    raise InputError("a dict of costs must have (point, center) as keys, or a dict for each point")


def costs_from_triples(triples: Sequence[tuple[object, object, object]]) -> CostSpace:
    """Make a cost table from (point, center, cost), with labels in the order of first mention."""
    rows = {point: i for i, point in enumerate(dict.fromkeys(p for p, _, _ in triples))}
    columns = {center: j for j, center in enumerate(dict.fromkeys(x for _, x, _ in triples))}
    check_size(len(rows), len(columns))
    cells = np.full((len(rows), len(columns)), math.inf, object)
    for point, center, cost in triples:
        cells[rows[point], columns[center]] = math.inf if objects.is_missing(cost) else cost
    if unlisted := cells.size - len(triples):
        log.info(
            "the cost is infinite where no pair is listed: in %d of %d cells", unlisted, cells.size
        )
    return CostSpace(cells, rows, columns)


def as_space(source: AnySpaceLike, *, weights_optional: bool = False) -> Space:
    """Turn a space, a graph or a table of points into a finite space that is not empty.

    Parameters
    ----------
    source : Space, graph or table of points
        A square sparse matrix counts as a graph.
    weights_optional : bool
        Whether the caller has no use for a graph's weights. Weights that are no lengths are then
        ignored instead of refused, and an empty space is allowed.
    """
    is_square = objects.is_sparse(source) and source.ndim == 2 and len(set(source.shape)) == 1
    if objects.is_graph(source) or is_square:
        source = _graph_space(source, "weight", weights_optional)
    if isinstance(source, Space):
        if not weights_optional:
            _require_usable(source)
        return source
    if isinstance(source, ContinuousSpace):
        raise InputError("this needs a finite set of centers, not continuous space")
    if isinstance(source, str | os.PathLike):
        raise InputError(f"expected a space, graph or points; read {source!r} with scatterdim.load")
    from scatterdim.formats import frames

    return frames.read_if_no_points(source) or from_points(cast(PointsLike, source))


def _require_usable(space: Space) -> None:
    if not len(space):
        raise InputError("the input has no points")
    _require_weights(space)


def _require_weights(space: Space) -> None:
    """Refuse a graph whose weights could not be read, and were replaced by 1."""
    if isinstance(space, GraphSpace) and space.weight_fault:
        raise InputError(space.weight_fault)


def as_graph(source: AnySpaceLike, purpose: str, *, weights_optional: bool = False) -> GraphSpace:
    """Turn the source into a graph, which may be empty. `purpose` says in an error what needs one.

    `weights_optional` is as for `as_space`.
    """
    if objects.is_graph(source):  # it may be empty
        source = _graph_space(source, "weight", weights_optional)
    if isinstance(source, Space):
        space = source
    else:
        space = as_space(source, weights_optional=weights_optional)
    if not isinstance(space, GraphSpace):
        message = f"{purpose} needs a graph, but the input is: {space.describe()}"
        if isinstance(space, MatrixSpace):
            way = by_interface(f"pass {setting(format='adjacency')}", "make it a networkx graph")
            message += f"; if that is an adjacency matrix, {way}"
        raise InputError(message)
    if not weights_optional:
        _require_weights(space)
    return space


def as_continuous(source: AnySpaceLike) -> ContinuousSpace:
    """Allow every point of ℝ^d as a center for these points.

    Parameters
    ----------
    source : Space, or table of points
        The points, which must have coordinates under the Euclidean metric.

    Returns
    -------
    ContinuousSpace
        Its `coordinates` has a row for each point, and `finite` is the space that it came from.

    Examples
    --------
    >>> scatterdim.as_continuous([[0, 0], [3, 4]]).describe()
    '2 points in continuous ℝ^2'
    """
    if isinstance(source, ContinuousSpace):
        return source
    space = as_space(source)
    cloud = space
    if space.plain is not None:
        cloud = space.plain.restrict(points=space.names(space.points))
    if not isinstance(cloud, EuclideanSpace):
        raise InputError(
            f"continuous space needs coordinates under the Euclidean metric, but the input is: {space.describe()}"
        )
    if len(space.centers) < len(space):
        raise InputError("in continuous space every point of ℝ^d is a center; drop the center list")
    return ContinuousSpace(cloud)


def as_any_space(source: AnySpaceLike, continuous: bool) -> AnySpace:
    """Turn the source into continuous space if it is that or `continuous` is set, else a finite one."""
    if continuous or isinstance(source, ContinuousSpace):
        return as_continuous(source)
    return as_space(source)
