"""Brute force written from the definitions, and random instances with independently known distances."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import scatterdim

EPSILONS = st.sampled_from([Fraction(n, d) for n, d in [(1, 10), (1, 4), (1, 3), (1, 2), (9, 10)]])


@dataclass
class Known:
    """A space, with its squared distances (inf between components) computed without the library."""

    space: scatterdim.Space
    squares: list
    points: list
    centers: list

    def __repr__(self):
        return f"Known({self.space.to_json()})"

    @property
    def table(self):
        """The distances as floats, with a row for each center and a column for each point."""
        return np.array(
            [[math.sqrt(self.squares[c][p]) for p in self.points] for c in self.centers]
        )


def graph_squares(graph):
    """Return the squared distances of a graph, as networkx computes them."""
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph))
    return [[lengths[u].get(v, math.inf) ** 2 for v in graph] for u in graph]


@st.composite
def known_spaces(draw, most=7, kinds=("graph", "matrix", "points"), connected=False):
    """Draw spaces with ties, zero distances, separate components, non-metric matrices and P ≠ F."""
    size, kind = draw(st.integers(1, most)), draw(st.sampled_from(kinds))
    unit = draw(
        st.sampled_from([Fraction(1), Fraction(1), Fraction(1, 10), Fraction(10**20 + 1, 10**19)])
    )
    lengths = st.integers(0, 6).map(lambda n: n * unit)
    pairs = list(itertools.combinations(range(size), 2))
    if kind == "graph":
        graph = nx.empty_graph(size)
        for u, v in pairs:
            if (connected and v == u + 1) or draw(st.integers(0, 2)) == 0:
                graph.add_edge(u, v, weight=draw(lengths))
        space, squares = scatterdim.from_graph(graph), graph_squares(graph)
    elif kind == "matrix":
        rows = [[0] * size for _ in range(size)]
        for u, v in pairs:
            rows[u][v] = rows[v][u] = draw(
                lengths if connected else lengths | lengths | st.just(math.inf)
            )
        space, squares = scatterdim.from_matrix(rows), [[x**2 for x in row] for row in rows]
    else:
        dimension = draw(st.integers(1, 3))
        rows = [[draw(lengths) for _ in range(dimension)] for _ in range(size)]
        space = scatterdim.from_points(rows)
        squares = [
            [sum((x - y) ** 2 for x, y in zip(a, b, strict=True)) for b in rows] for a in rows
        ]
    subsets = st.just(range(size)) | st.sets(st.integers(0, size - 1), min_size=1)
    points, centers = sorted(draw(subsets)), sorted(draw(subsets))
    return Known(space.restrict(points=points, centers=centers), squares, points, centers)


def longest_at(known, eps, radius_squared):
    """Return the greatest length at one radius, by trying every pair that Definition 4.1 allows."""

    @cache
    def longest(played):
        lengths = [
            1 + longest(played | {p})
            for x in known.centers
            if all(known.squares[x][q] <= radius_squared for q in played)
            for p in known.points
            if known.squares[x][p] > (1 + eps) ** 2 * radius_squared
        ]
        return max(lengths, default=0)

    return longest(frozenset())


def longest_anywhere(known, eps):
    """Return the greatest length at any radius, by trying each distance and a radius below all."""
    squares = {s for row in known.squares for s in row if 0 < s < math.inf} or {1}
    return max(
        longest_at(known, eps, square) for square in squares | {Fraction(min(squares)) / 100}
    )


def best_cost(table, k, norm):
    """Return the least cost of any k rows of a table, or inf if every choice leaves a point out."""
    vectors = (
        table[list(rows)].min(axis=0)
        for rows in itertools.combinations(range(len(table)), min(k, len(table)))
    )
    return min(
        math.inf if norm(np.isinf(x)) else norm.cost(np.where(np.isinf(x), 0, x)) for x in vectors
    )


def partitions(size, k):
    """Yield each way to put range(size) into at most k unlabelled clusters."""
    for labels in itertools.product(range(k), repeat=size - 1):
        labels = (0, *labels)
        if all(label <= max(labels[:i]) + 1 for i, label in enumerate(labels) if i):
            yield np.array(labels)


def best_continuous_cost(points, k, norm):
    """Return an upper bound on the optimum that is tight to the optimiser's tolerance."""
    from scipy.optimize import minimize

    def cost(flat, labels):
        return norm.cost(np.linalg.norm(points - flat.reshape(-1, points.shape[1])[labels], axis=1))

    starts = [
        (
            np.array([points[labels == c].mean(axis=0) for c in range(labels.max() + 1)]).ravel(),
            labels,
        )
        for labels in partitions(len(points), k)
    ]
    starts.sort(key=lambda start: cost(*start))
    options = {"xatol": 1e-7, "fatol": 1e-9}
    return min(
        minimize(cost, x, (labels,), method="Nelder-Mead", options=options).fun
        for x, labels in starts[:6]
    )


def has_pattern(known, pairs, eps, radius_squared, pattern):
    """Compare every center with every point, as the definition of the pattern says."""
    for (i, (x, _)), (j, (_, p)) in itertools.product(enumerate(pairs), repeat=2):
        must_be_near = j < i or (j > i and pattern == "comatching")
        must_be_far = j == i or (j > i and pattern == "ladder")
        if must_be_near and known.squares[x][p] > radius_squared:
            return False
        if must_be_far and known.squares[x][p] <= (1 + eps) ** 2 * radius_squared:
            return False
    return True


def longest_pattern_at(known, eps, radius_squared, pattern):
    """Return the greatest length of a comatching or a ladder, by extending every one by every pair."""
    all_pairs = list(itertools.product(known.centers, known.points))
    sequences, length = {()}, -1
    while sequences:
        length += 1
        longer = ((*pairs, pair) for pairs in sequences for pair in all_pairs)
        if pattern == "comatching":  # their order does not matter
            longer = {tuple(sorted(pairs)) for pairs in longer}
        sequences = {
            pairs for pairs in longer if has_pattern(known, pairs, eps, radius_squared, pattern)
        }
    return length


def longest_pattern_anywhere(known, eps, pattern):
    squares = {s for row in known.squares for s in row if 0 < s < math.inf} or {1}
    radii = squares | {Fraction(min(squares)) / 100}
    return max(longest_pattern_at(known, eps, square, pattern) for square in radii)
