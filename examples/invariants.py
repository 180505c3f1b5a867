"""Two invariants for `--invariants`. Each public function becomes a variable of the conjecture."""

import networkx as nx


def leaves(graph: nx.Graph) -> int:
    return sum(1 for _, degree in graph.degree if degree == 1)


def matching(graph: nx.Graph) -> int:
    """The most edges in a matching, whatever their weights."""
    return len(nx.max_weight_matching(graph, weight=None))
