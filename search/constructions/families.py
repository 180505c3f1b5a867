"""`construct`, and the families of graphs with long scatterings.

docs/proofs.md defines each family with the same letters, and shows why it works. Nothing rests on
those proofs here, because each metric is checked when it is built. Hunts start from these families.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise, product

from scatterdim.certificates.dimension.class_bounds import box_length
from scatterdim.errors import InputError, one_of
from scatterdim.exact import Number, epsilon, whole
from search.classes.graphs import GraphClass
from search.classes.named import ClassKind, MetricClass
from search.constructions import points
from search.finds.cores import Core, CoreSpec, LeafPair
from search.finds.find import Find
from search.finds.weighted import Edges, WeightedGraph, edge

# The families of points, each with its builder and its norm.
POINT_FAMILIES = {
    "sphere": (points.shells, ClassKind.EUCLIDEAN),
    "paper": (points.paper_example, ClassKind.EUCLIDEAN),
    "box": (points.box, ClassKind.CHEBYSHEV),
    "diamond": (points.diamond, ClassKind.MANHATTAN),
}
FAMILIES = ("line", "star", "cycle", "planar", "treewidth", *POINT_FAMILIES)
# Larger constructions take too long to check.
MOST_PAIRS = 2_048
LARGEST_DIMENSION = 500
DEFAULT_WIDTH = 3
DEFAULT_DIMENSION = 2
# Hunts start from the graphs H(k, r) up to these k and r, and this many pairs.
LARGEST_LADDER_K = 4
LARGEST_LADDER_R = 6
LONGEST_LADDER = 2**10


def _require_buildable(log2_length: float) -> None:
    """Refuse more than `MOST_PAIRS` pairs. It takes the logarithm, as the length can be huge."""
    if log2_length > math.log2(MOST_PAIRS):
        raise InputError(
            f"this construction would pass the limit of {MOST_PAIRS:,} pairs; choose a larger eps"
        )


def line(eps: Fraction) -> WeightedGraph:
    """Build ⌈2/ε⌉ + 1 pairs on a path. No tree has more."""
    m = math.ceil(2 / eps) - 1
    _require_buildable(math.log2(m + 2))
    # The coordinates of each center and point on the line, at radius m.
    places = [(2 * i - 2 - m, 2 * i) for i in range(m + 2)]
    in_order = sorted({place for pair in places for place in pair})
    index = {place: i for i, place in enumerate(in_order)}
    edges = {(index[a], index[b]): b - a for a, b in pairwise(index)}
    return WeightedGraph(len(index), edges, m, tuple((index[x], index[p]) for x, p in places))


def star(eps: Fraction) -> WeightedGraph:
    """Build 2⌊n/2⌋ + 2 pairs on the leaves of a weighted star, for n = ⌈1/ε⌉."""
    n = math.ceil(1 / eps)
    _require_buildable(math.log2(n + 2))
    edges: Edges = {}

    def leaf(weight: int) -> int:
        """Add a leaf and return it. For the weight 0, return the hub."""
        if not weight:
            return 0
        edges[0, len(edges) + 1] = weight
        return len(edges)

    pairs = []
    for i in range(n + 1):
        center = leaf(n - i)
        point = leaf(i)
        pairs.append((center, point))
        if 2 * i == n:  # the middle point also serves as a center, against one more leaf
            pairs.append((point, leaf(i)))
    return WeightedGraph(len(edges) + 1, edges, n - 1, tuple(pairs))


def cycle(eps: Fraction) -> WeightedGraph:
    """Build n(n + 1) pairs on leaves at opposite vertices of a cycle of 2n, for n = ⌈1/ε⌉."""
    n = math.ceil(1 / eps)
    _require_buildable(math.log2(n * (n + 1)))
    size = 2 * n
    edges = {edge(v, (v + 1) % size): 1 for v in range(size)}
    pairs = [
        LeafPair((stem + n) % size, n - weight, stem, weight)
        for weight in range(n + 1)
        for stem in range(weight % 2, size, 2)
    ]
    return Core(CoreSpec(size - 2, size), size, edges, tuple(pairs)).graph()


def ladder(k: int, r: int) -> WeightedGraph:
    """Build H(k, r), which has 2^C(k+r, k) pairs for every ε < 1/r, and treewidth at most 2k + 1.

    Each pair of H(k, r − 1) gets a copy of H(k − 1, r). Its center is joined to the copy's centers, and
    its point to the copy's points. The copies' pairs are the new scattering, at radius 2r.
    """
    if k and r:  # k + r is at most the binomial, which would be slow for huge k and r
        _require_buildable(k + r)
    _require_buildable(math.comb(k + r, k))
    if r == 0:
        return WeightedGraph(3, {}, 0, ((0, 1), (1, 2)))
    if k == 0:
        return WeightedGraph(4, {(1, 2): 2 * r}, 2 * r, ((0, 1), (2, 3)))
    outer = ladder(k, r - 1)
    copy = ladder(k - 1, r)
    size = outer.size
    edges = dict(outer.edges)
    pairs = []
    for center, point in outer.pairs:
        edges |= {(u + size, v + size): weight for (u, v), weight in copy.edges.items()}
        for x, p in copy.pairs:
            edges[edge(center, x + size)] = edges[edge(point, p + size)] = 1
            pairs.append((x + size, p + size))
        size += copy.size
    return WeightedGraph(size, edges, 2 * r, tuple(pairs))


def ladder_depth(eps: Fraction) -> int:
    """Return the largest r with ε < 1/r."""
    return math.ceil(1 / eps) - 1


def ladders(eps: Fraction, most_pairs: int) -> dict[str, WeightedGraph]:
    """Build the small graphs H(k, r) that are ε-scatterings of at most so many pairs, by their names."""
    largest_r = min(LARGEST_LADDER_R, ladder_depth(eps))
    return {
        f"H({k}, {r})": ladder(k, r)
        for k, r in product(range(1, LARGEST_LADDER_K + 1), range(1, largest_r + 1))
        if 2 ** math.comb(k + r, k) <= most_pairs
    }


def graph_constructions(eps: Fraction) -> Iterator[tuple[str, WeightedGraph]]:
    """Yield the name and the graph of each construction that is not too long at this ε."""
    for family in (line, star, cycle):
        with suppress(InputError):
            yield family.__name__, family(eps)
    yield from ladders(eps, LONGEST_LADDER).items()


def construct(
    family: str, eps: Number, *, width: int | None = None, dim: int | None = None
) -> Find:
    """Build a metric with a long ε-scattering. docs/proofs.md shows why each family works.

    Parameters
    ----------
    family : {"line", "star", "cycle", "planar", "treewidth", "sphere", "paper", "box", "diamond"}
        The construction to use. "line" and "star" are trees, and "cycle" is outerplanar. The last
        four are points of ℝ^d: "sphere" and "paper", the paper's own example, are Euclidean, "box"
        has Chebyshev distances, and "diamond" Manhattan ones.
    eps : number
        The ε of the scattering, strictly between 0 and 1.
    width : int, optional
        For "treewidth": the width allowed, 3 by default.
    dim : int, optional
        For points: the dimension, 2 by default.

    Returns
    -------
    Find
        The metric, scaled to radius 1, with its checked scattering.

    Raises
    ------
    InputError
        If an argument does not suit the family, or if ε is so small that the construction is too
        long. At most 2,048 pairs are built.

    Examples
    --------
    >>> search.construct("line", "0.49").length
    6
    >>> search.construct("treewidth", "0.49", width=5).length
    64
    """
    one_of(family, FAMILIES, "the family")
    eps = epsilon(eps)
    of_points = family in POINT_FAMILIES
    if (width is not None and family != "treewidth") or (dim is not None and not of_points):
        raise InputError("width applies to the family treewidth only, and dim to those of points")
    if of_points:
        return _construct_points(family, eps, DEFAULT_DIMENSION if dim is None else dim)
    depth = ladder_depth(eps)
    if family == "planar":
        graph = ladder(2, 1) if depth == 1 else ladder(1, depth)
        within = MetricClass(ClassKind.PLANAR)
    elif family == "treewidth":
        width = whole(DEFAULT_WIDTH if width is None else width, "width", 1)
        graph = ladder((width - 1) // 2, depth) if width >= 3 else line(eps)
        within = MetricClass(ClassKind.TREEWIDTH, width)
    elif family == "cycle":
        graph = cycle(eps)
        within = MetricClass(ClassKind.OUTERPLANAR)
    else:
        graph = line(eps) if family == "line" else star(eps)
        within = MetricClass(ClassKind.TREE)
    return Find.in_graph(graph, eps, GraphClass(within))


def _construct_points(family: str, eps: Fraction, dim: int) -> Find:
    least_dimension = 2 if family == "paper" else 1
    dim = whole(dim, "dim", least_dimension)
    if dim > LARGEST_DIMENSION:
        raise InputError(f"dim is limited to {LARGEST_DIMENSION}, got {dim}")
    _require_buildable(math.log2(1 / eps) + 3)  # this refuses ε < 1/256 for all points
    build, norm = POINT_FAMILIES[family]
    if norm is not ClassKind.EUCLIDEAN:
        axes = dim if norm is ClassKind.CHEBYSHEV else min(dim, 2)
        _require_buildable(math.log2(box_length(axes, eps)))
    return Find.in_points(build(eps, dim, MOST_PAIRS), eps, norm)
