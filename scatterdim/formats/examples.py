"""Built-in inputs, for `example:NAME`."""

import networkx as nx

from scatterdim.errors import one_of
from scatterdim.spaces import Space, from_graph

_GRAPHS = {
    "lesmis": nx.les_miserables_graph,
    "karate": nx.karate_club_graph,
    "florentine": nx.florentine_families_graph,
    "petersen": nx.petersen_graph,
    "dodecahedron": nx.dodecahedral_graph,
    "grid": lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6)),
}


def read_example(name: str) -> Space:
    return from_graph(_GRAPHS[one_of(name, _GRAPHS, "the example's name")]())
