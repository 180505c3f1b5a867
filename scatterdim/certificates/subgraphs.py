"""The kinds `clique` and `treedepth`. The weights of the edges play no part in either."""

from scatterdim.certificates.decomposition import graph_of
from scatterdim.certificates.document import Certificate, field, vertices
from scatterdim.errors import require
from scatterdim.spaces import Space


def check_clique(space: Space, certificate: Certificate) -> str:
    """Check that the listed `clique` is one, and that no clique has more than `upper` vertices.

    The upper bound has no evidence. The checker lists cliques in the rising order of their vertices,
    and extends one only if enough common neighbours are left for it to pass `upper`.
    """
    graph = graph_of(space)
    clique = vertices(graph, field(certificate, "clique"), "'clique'")
    adjacent = (u in graph.neighbours[v] for i, v in enumerate(clique) for u in clique[:i])
    require(all(adjacent), "two vertices of the clique are not adjacent")
    upper = field(certificate, "upper", int)
    # Each entry is the size of a clique, and the later vertices that are adjacent to all of it.
    stack = [(0, set(range(len(graph))))]
    while stack:
        size, candidates = stack.pop()
        require(size <= upper, f"there is a clique of more than {upper} vertices")
        if size + len(candidates) > upper:
            for v in candidates:
                stack.append((size + 1, {u for u in graph.neighbours[v] if u > v} & candidates))
    if len(clique) == upper:
        return f"the clique number is {upper}"
    return f"the clique number lies in [{len(clique)}, {upper}]"


def check_treedepth(space: Space, certificate: Certificate) -> str:
    """Check that the treedepth is at most the number of `levels`, which are lists of vertices.

    Every path between two vertices of one level must pass through an earlier level.

    Proof of the bound. Each component of the graph then has at most one vertex of the first level.
    Remove it, and make it the parent of the forest that the rest has by induction.

    The checker adds the vertices from the last level to the first, and merges their components.
    """
    graph = graph_of(space)
    levels = [vertices(graph, level, "a level") for level in field(certificate, "levels", list)]
    listed = sorted(vertex for level in levels for vertex in level)
    require(listed == list(range(len(graph))), "each vertex must be in exactly one level")
    # For each vertex so far, a vertex of its component that was added no earlier.
    above: dict[int, int] = {}
    for level in map(set, reversed(levels)):
        for vertex in level:
            for top in graph.neighbours[vertex].keys() & above.keys():
                while above[top] != top:
                    top = above[top]
                require(
                    top == vertex or top not in level, "no earlier level parts two vertices of one"
                )
                above[top] = above[vertex] = vertex
            above[vertex] = vertex
    return f"the treedepth is at most {len(levels)}"
