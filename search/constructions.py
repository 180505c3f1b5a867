"""Families of graphs with long scatterings, and `construct`. docs/proofs.md shows why they work."""

import math
from fractions import Fraction
from itertools import pairwise

from scatterdim.errors import InputError, one_of
from scatterdim.exact import Number, epsilon, whole
from search import spheres
from search.classes import GraphClass
from search.find import Find
from search.weighted import Edges, Weighted, edge

FAMILIES = ("line", "star", "planar", "treewidth", "sphere", "paper")
MOST_PAIRS = 2_048


def _check_length(log2_length: float) -> None:
    if log2_length > math.log2(MOST_PAIRS):
        raise InputError(
            f"this construction would pass the limit of {MOST_PAIRS:,} pairs; choose a larger eps"
        )


def line(eps: Fraction) -> Weighted:
    """⌈2/ε⌉ + 1 pairs on a path, which no tree can beat."""
    m = math.ceil(2 / eps) - 1
    _check_length(math.log2(m + 2))
    places = [(2 * i - 2 - m, 2 * i) for i in range(m + 2)]
    index = {
        place: i for i, place in enumerate(sorted({place for pair in places for place in pair}))
    }
    edges = {(index[a], index[b]): b - a for a, b in pairwise(index)}
    return Weighted(len(index), edges, m, tuple((index[x], index[p]) for x, p in places))


def star(eps: Fraction) -> Weighted:
    """2⌊n/2⌋ + 2 pairs for n = ⌈1/ε⌉, on leaves of different weights."""
    n, pairs = math.ceil(1 / eps), []
    _check_length(math.log2(n + 2))
    edges: Edges = {}

    def leaf(weight: int) -> int:
        if weight:
            edges[0, len(edges) + 1] = weight
        return len(edges) if weight else 0

    for i in range(n + 1):
        pairs.append((leaf(n - i), leaf(i)))
        if 2 * i == n:
            pairs.append((pairs[-1][1], leaf(i)))
    return Weighted(len(edges) + 1, edges, n - 1, tuple(pairs))


def ladder(k: int, r: int) -> Weighted:
    """H(k, r): 2^C(k+r, k) pairs for every ε < 1/r, in treewidth at most 2k + 1."""
    _check_length(math.inf if k + r > 100 else math.comb(k + r, k))
    if r == 0:
        return Weighted(3, {}, 0, ((0, 1), (1, 2)))
    if k == 0:
        return Weighted(4, {(1, 2): 2 * r}, 2 * r, ((0, 1), (2, 3)))
    outer, copy = ladder(k, r - 1), ladder(k - 1, r)
    size, edges, pairs = outer.size, dict(outer.edges), []
    for center, point in outer.pairs:
        edges |= {(u + size, v + size): weight for (u, v), weight in copy.edges.items()}
        for x, p in copy.pairs:
            edges[edge(center, x + size)] = edges[edge(point, p + size)] = 1
            pairs.append((x + size, p + size))
        size += copy.size
    return Weighted(size, edges, 2 * r, tuple(pairs))


def depth_for(eps: Fraction) -> int:
    """The largest r with ε < 1/r."""
    return math.ceil(1 / eps) - 1


def construct(
    family: str, eps: Number, *, width: int | None = None, dim: int | None = None
) -> Find:
    """A long scattering from a family: line, star, planar, treewidth (of this `width`, 3 by default),
    and in `dim` dimensions (2 by default) sphere, or paper for the paper's own example."""
    one_of(family, FAMILIES, "the family")
    eps = epsilon(eps)
    if (width is not None and family != "treewidth") or (
        dim is not None and family not in ("sphere", "paper")
    ):
        raise InputError("width applies to the family treewidth only, and dim to sphere and paper")
    if family in ("sphere", "paper"):
        dim = whole(2 if dim is None else dim, "dim", 1 + (family == "paper"))
        if dim > 500:
            raise InputError(f"dim is limited to 500, got {dim}")
        _check_length(math.log2(1 / eps) + 3)
        build = spheres.longest if family == "sphere" else spheres.axes
        return Find.in_points(build(eps, dim, MOST_PAIRS), eps)
    r = depth_for(eps)
    if family == "planar":
        return Find.in_graph(ladder(2, 1) if r == 1 else ladder(1, r), eps, GraphClass("planar"))
    if family == "treewidth":
        width = whole(3 if width is None else width, "width", 1)
        graph = ladder((width - 1) // 2, r) if width >= 3 else line(eps)
        return Find.in_graph(graph, eps, GraphClass(f"treewidth:{width}"))
    return Find.in_graph(line(eps) if family == "line" else star(eps), eps, GraphClass("tree"))
