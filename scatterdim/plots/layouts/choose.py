"""The layout that suits a space."""

import networkx as nx
import numpy as np

from scatterdim.plots.layouts import planar, shapes
from scatterdim.plots.layouts.geometry import as_complex, as_pairs
from scatterdim.plots.layouts.hopping import freed
from scatterdim.plots.layouts.polish import polished
from scatterdim.plots.layouts.stress import by_distances, flatten
from scatterdim.spaces import GraphSpace, Space

# A larger graph is drawn by its distances alone, whatever its shape.
SHAPED_UP_TO = 6_000
# The most pairs of a vertex and an edge that are polished.
POLISHED_UP_TO = 450_000
# With more edges than this, or so many for each vertex, no vertex finds a free place.
FREED_UP_TO = 700
SPARSE = 4
# Edges run along two axes if the mean of their directions, each taken four times, is this long.
ALIGNED = 0.5
TURNS = np.exp(1j * np.radians(np.arange(0, 90, 3)))


def positions(space: Space) -> np.ndarray:
    """The file's own coordinates; or for a graph its best shape, and else a drawing by distances."""
    if space.positions is not None:
        return flatten(space.positions)
    if not len(space):
        return np.zeros((0, 2))
    return _of_graph(space) if isinstance(space, GraphSpace) else by_distances(space)


def _of_graph(space: GraphSpace) -> np.ndarray:
    edges = np.array([edge[:2] for edge in space.edges], int).reshape(-1, 2)
    hops = GraphSpace(space.labels, [(u, v, 1) for u, v, _ in space.edges])
    if len(space) > SHAPED_UP_TO:
        return by_distances(hops)
    graph = nx.empty_graph(len(space))
    graph.add_edges_from(edges.tolist())
    if space.is_forest:
        return shapes.as_tree(graph)
    is_planar = nx.is_planar(graph)
    if is_planar and (circle := shapes.on_circle(graph)) is not None:
        return circle
    places = by_distances(hops)
    if is_planar and planar.has_crossing(places, edges):
        places = _untangled(graph)
    places = _polished_if_small(places, edges)
    if not is_planar and len(edges) <= min(FREED_UP_TO, SPARSE * len(space)):
        places = freed(places, edges)
    places = _squared_up(places, edges)
    lattice = shapes.on_lattice(graph, places)
    return places if lattice is None else lattice


def _untangled(graph: nx.Graph) -> np.ndarray:
    """Leaves come last, where there is room: an embedding may put them into the narrowest face."""
    stems = shapes.stems_of(graph)
    inner = [vertex for vertex in graph if vertex not in stems]
    core = nx.convert_node_labels_to_integers(graph.subgraph(inner), ordering="sorted")
    edges = np.array(core.edges)
    places = np.zeros((len(graph), 2))
    places[inner] = _polished_if_small(planar.by_springs(nx.check_planarity(core)[1]), edges)
    return planar.with_leaves(places, np.array(inner)[edges], stems)


def _polished_if_small(places: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return polished(places, edges) if len(places) * len(edges) <= POLISHED_UP_TO else places


def _squared_up(places: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Turned so that the edges run along the axes, or else into the smallest square; and so that it is wide."""
    at = as_complex(places)
    along = at[edges[:, 1]] - at[edges[:, 0]]
    direction = np.exp(4j * np.angle(along)).mean()
    if abs(direction) >= ALIGNED:
        at *= np.exp(-1j * np.angle(direction) / 4)
    else:
        turned = TURNS[:, None] * at
        at = turned[np.maximum(np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)).argmin()]
    if np.ptp(at.imag) > np.ptp(at.real):
        at *= 1j
    return as_pairs(at)
