"""Invariants of a user's own, for the conjectures in conjectures.tsv. None of them reads the weights."""

import networkx as nx
import numpy as np


def largest_eigenvalue(graph: nx.Graph) -> float:
    return np.linalg.eigvalsh(nx.to_numpy_array(graph, weight=None))[-1]


def matching(graph: nx.Graph) -> int:
    return len(nx.max_weight_matching(graph, weight=None))


def independence(graph: nx.Graph) -> int:
    return nx.max_weight_clique(nx.complement(graph), weight=None)[1]
