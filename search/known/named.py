"""Named graphs, and the first members of well-known families. All edges have the weight 1."""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import networkx as nx

from search.finds.weighted import WeightedGraph, edge

# The sizes at which a family with one parameter is taken, as long as it has at most `MOST_VERTICES`.
SIZES = (*range(3, 13), 14, 16, 20, 24, 32)
MOST_VERTICES = 64
# The most vertices on a side of a grid or a torus.
LONGEST_SIDE = 8


class KnownGraph(NamedTuple):
    name: str
    graph: WeightedGraph


def _crown(side: int) -> nx.Graph:
    """Return a complete bipartite graph less a perfect matching."""
    return nx.Graph((u, side + v) for u in range(side) for v in range(side) if u != v)


def _half_graph(side: int) -> nx.Graph:
    return nx.Graph((u, side + v) for u in range(side) for v in range(u + 1))


def _corners(solid: nx.Graph) -> list[tuple[int, int, int]]:
    """Return each vertex of a polyhedron with each two neighbours that follow each other around it."""
    _, drawing = nx.check_planarity(nx.convert_node_labels_to_integers(solid))
    return [(u, v, drawing[u][v]["cw"]) for u, v in drawing.edges]


def _truncated(solid: nx.Graph) -> nx.Graph:
    """Cut off each vertex of a polyhedron."""
    return nx.Graph(((u, v), other) for u, v, w in _corners(solid) for other in ((v, u), (u, w)))


def _medial(solid: nx.Graph) -> nx.Graph:
    """Cut off each vertex of a polyhedron, as far as the middles of its edges."""
    return nx.Graph((edge(u, v), edge(u, w)) for u, v, w in _corners(solid))


def _series(
    name: str, build: Callable[[int], nx.Graph], sizes: Iterable[int] = SIZES
) -> dict[str, nx.Graph]:
    return {name.format(size): build(size) for size in sizes}


def _rectangles(name: str, shortest: int, *, periodic: bool) -> dict[str, nx.Graph]:
    sides = combinations_with_replacement(range(shortest, LONGEST_SIDE + 1), 2)
    return {f"{name} {a}×{b}": nx.grid_2d_graph(a, b, periodic=periodic) for a, b in sides}


def _families() -> dict[str, dict[str, nx.Graph]]:
    solids = {
        "tetrahedron": nx.tetrahedral_graph(),
        "octahedron": nx.octahedral_graph(),
        "cube": nx.cubical_graph(),
        "icosahedron": nx.icosahedral_graph(),
        "dodecahedron": nx.dodecahedral_graph(),
    }
    return {
        "platonic solids": solids,
        "archimedean solids": {
            **{f"truncated {name}": _truncated(solid) for name, solid in solids.items()},
            "cuboctahedron": _medial(solids["cube"]),
            "rhombicuboctahedron": _medial(_medial(solids["cube"])),
            "truncated cuboctahedron": _truncated(_medial(solids["cube"])),
            "icosidodecahedron": _medial(solids["dodecahedron"]),
            "rhombicosidodecahedron": _medial(_medial(solids["dodecahedron"])),
        },
        "cages": {
            "Petersen graph": nx.petersen_graph(),
            "Heawood graph": nx.heawood_graph(),
            "McGee graph": nx.LCF_graph(24, [12, 7, -7], 8),
            "Tutte–Coxeter graph": nx.LCF_graph(30, [-13, -9, 7, -7, 9, 13], 5),
            "Hoffman–Singleton graph": nx.hoffman_singleton_graph(),
        },
        "other named graphs": {
            "Grötzsch graph": nx.mycielski_graph(4),
            "Chvátal graph": nx.chvatal_graph(),
            "Frucht graph": nx.frucht_graph(),
            "Paley graph of order 13": nx.Graph(nx.paley_graph(13)),
            "Möbius–Kantor graph": nx.moebius_kantor_graph(),
            "Paley graph of order 17": nx.Graph(nx.paley_graph(17)),
            "Pappus graph": nx.pappus_graph(),
            "Desargues graph": nx.desargues_graph(),
            "Mycielski graph of chromatic number 5": nx.mycielski_graph(5),
            "Tutte graph": nx.tutte_graph(),
        },
        "paths": _series("path on {} vertices", nx.path_graph),
        "cycles": _series("cycle of length {}", nx.cycle_graph, (*SIZES, 18, 48, 64)),
        "stars": _series("star with {} leaves", nx.star_graph),
        "binary trees": _series(
            "binary tree of height {}", lambda h: nx.balanced_tree(2, h), range(2, 6)
        ),
        "wheels": _series("wheel with {} spokes", lambda n: nx.wheel_graph(n + 1)),
        "prisms": _series("prism over a {}-cycle", nx.circular_ladder_graph),
        "antiprisms": _series(
            "antiprism over a {}-cycle", lambda n: nx.circulant_graph(2 * n, [1, 2])
        ),
        "Möbius ladders": _series(
            "Möbius ladder with {} rungs", lambda n: nx.circulant_graph(2 * n, [1, n])
        ),
        "grids": _rectangles("grid", 2, periodic=False),
        "tori": _rectangles("torus", 3, periodic=True),
        "hypercubes": _series("hypercube of dimension {}", nx.hypercube_graph, range(2, 7)),
        "complete graphs": _series("complete graph on {} vertices", nx.complete_graph),
        "bicliques": _series(
            "biclique with {} vertices a side", lambda n: nx.complete_bipartite_graph(n, n)
        ),
        "crowns": _series("crown with {} vertices a side", _crown),
        "half graphs": _series("half graph with {} vertices a side", _half_graph),
        "cocktail parties": _series(
            "cocktail party graph with {} pairs", lambda n: nx.turan_graph(2 * n, n)
        ),
    }


@cache
def named_families() -> dict[str, list[KnownGraph]]:
    """Return the members of each family, by the family's name."""
    return {
        family: [
            KnownGraph(name, with_unit_weights(graph))
            for name, graph in members.items()
            if len(graph) <= MOST_VERTICES
        ]
        for family, members in _families().items()
    }


def with_unit_weights(graph: nx.Graph) -> WeightedGraph:
    """Return a networkx graph with its vertices numbered in order, with unit weights and radius 1."""
    number = {vertex: position for position, vertex in enumerate(graph)}
    return WeightedGraph(len(graph), {edge(number[u], number[v]): 1 for u, v in graph.edges}, 1)


def named_graphs() -> list[KnownGraph]:
    """Return the members of all named families, the smallest first."""
    graphs = (known for members in named_families().values() for known in members)
    return sorted(graphs, key=lambda known: known.graph.size)
