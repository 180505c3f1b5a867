"""Trees in levels, outerplanar graphs on a circle, and grids on a lattice."""

import networkx as nx
import numpy as np

from scatterdim.plots.layouts.geometry import as_complex

# A tree is drawn about this much wider than high, with levels between so many leaves' widths apart.
ASPECT = 1.7
LEVEL_HEIGHTS = (1.0, 4.0)
# Leaves lie on a second circle, this much larger. They take this share of their stem's angle.
LEAF_CIRCLE = 1.45
FAN = 0.85


def levels(forest: nx.Graph, *, from_end: bool = False) -> np.ndarray:
    """Leaves one apart, each parent above the middle of its children, and levels one apart.

    The root is the middle of a longest path, and a mere path lies flat. Or it is an end of one.
    """
    places = np.zeros((len(forest), 2))
    left = 0
    for members in nx.connected_components(forest):
        tree = nx.Graph(forest.subgraph(members))
        spine = _longest_path(tree)
        if len(spine) == len(tree) and not from_end:
            places[spine, 0] = left + np.arange(len(spine))
            left += len(spine)
            continue
        root = spine[0 if from_end else len(spine) // 2]
        children = nx.dfs_successors(tree, root)
        for vertex, depth in nx.single_source_shortest_path_length(tree, root).items():
            places[vertex, 1] = -depth
        for vertex in nx.dfs_postorder_nodes(tree, root):
            if below := children.get(vertex):
                places[vertex, 0] = (places[below[0], 0] + places[below[-1], 0]) / 2
            else:
                places[vertex, 0] = left
                left += 1
    return places


def as_tree(forest: nx.Graph) -> np.ndarray:
    places = levels(forest)
    width, depth = np.ptp(places, axis=0)
    return places * (1, np.clip(width / ASPECT / max(depth, 1), *LEVEL_HEIGHTS))


def _longest_path(tree: nx.Graph) -> list[int]:
    start = min(tree)
    for _ in range(2):
        end = start
        *_, start = nx.single_source_shortest_path_length(tree, end)
    return nx.shortest_path(tree, start, end)


def stems_of(graph: nx.Graph) -> dict[int, int]:
    """Each leaf's neighbour, unless that is a leaf too."""
    leaves = {vertex: next(iter(graph[vertex])) for vertex in graph if graph.degree(vertex) == 1}
    return {leaf: stem for leaf, stem in leaves.items() if stem not in leaves}


def on_circle(graph: nx.Graph) -> np.ndarray | None:
    """None if the graph is not outerplanar. Leaves point outwards from their stems."""
    leaves: dict[int, list[int]] = {}
    for leaf, stem in stems_of(graph).items():
        leaves.setdefault(stem, []).append(leaf)
    core = nx.Graph(graph.subgraph(set(graph).difference(*leaves.values())))
    # The order around one more vertex, joined to all, is the order on the circle.
    apex = -1
    core.add_edges_from([(apex, vertex) for vertex in core])
    is_planar, embedding = nx.check_planarity(core)
    if not is_planar:
        return None
    order = list(embedding.neighbors_cw_order(apex))
    counts = np.array([len(leaves.get(vertex, ())) for vertex in order])
    shares = counts + max(1, counts.mean())
    widths = 2 * np.pi * shares / shares.sum()
    places = np.zeros((len(graph), 2))
    for vertex, end, width in zip(order, np.cumsum(widths), widths, strict=True):
        angle = end - width / 2
        places[vertex] = np.sin(angle), np.cos(angle)
        own = leaves.get(vertex, [])
        # A wider fan would cut into the inner circle.
        fan = min(FAN * width, 2 * np.arccos(1 / LEAF_CIRCLE))
        angles = angle + fan * ((np.arange(len(own)) + 0.5) / max(1, len(own)) - 0.5)
        places[own] = LEAF_CIRCLE * np.column_stack([np.sin(angles), np.cos(angles)])
    return places


def on_lattice(graph: nx.Graph, places: np.ndarray) -> np.ndarray | None:
    """Each edge as a unit step along its nearer axis. None if the steps do not fit together."""
    at = as_complex(places)

    def step(u: int, v: int) -> complex:
        return 1j ** round(np.angle(at[v] - at[u]) / (np.pi / 2))

    cells = {0: 0j}
    for u, v in nx.bfs_edges(graph, 0):
        cells[v] = cells[u] + step(u, v)
    if len(set(cells.values())) < len(graph):
        return None
    if any(cells[v] - cells[u] != step(u, v) for u, v in graph.edges):
        return None
    return np.array([(cells[vertex].real, cells[vertex].imag) for vertex in range(len(graph))])
