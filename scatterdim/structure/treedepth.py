"""The exact search for an elimination forest of a given depth.

An *elimination forest* is a rooted forest on a graph's vertices, in which the ends of every edge are an
ancestor and a descendant. The treedepth is the least depth of one, counted in vertices. A connected
graph has depth at most k if, for some root, every component of the rest has depth at most k − 1. The
search follows that recursion, and remembers its answer for each connected set of vertices.
"""

from collections.abc import Iterator

from scatterdim.masks import members
from scatterdim.running.budget import Budget
from scatterdim.running.timeout import OutOfTime

# The search recurses once for each level, so it is not tried at a greater depth.
DEEPEST_SEARCH = 200


class TreedepthSearch:
    """The search in one graph. `neighbours` has the mask of each vertex's neighbours."""

    def __init__(self, neighbours: list[int], budget: Budget) -> None:
        self._neighbours = neighbours
        self._budget = budget
        self._everything = (1 << len(neighbours)) - 1
        # For a connected set: the greatest depth that is too small, and the least that suffices with
        # the root for it.
        self._refuted: dict[int, int] = {}
        self._solved: dict[int, tuple[int, int]] = {}

    def has_depth(self, depth: int) -> bool | None:
        """Return whether the treedepth is at most `depth`, or None if the search gives up."""
        if depth > DEEPEST_SEARCH:
            return None
        try:
            return self._all_fit(self._everything, depth)
        except OutOfTime:
            return None

    def levels(self) -> list[list[int]]:
        """Return the vertices at each depth of the best forest so far.

        Where no search has succeeded, the root is a vertex of the highest degree.
        """
        levels: list[list[int]] = []
        rest = self._everything
        while rest:
            levels.append([self._best_root(part) for part, _ in self._components(rest)])
            for root in levels[-1]:
                rest ^= 1 << root
        return levels

    def _best_root(self, part: int) -> int:
        if part in self._solved:
            return self._solved[part][1]
        return max(members(part), key=lambda vertex: self._degree(vertex, part))

    def _degree(self, vertex: int, part: int) -> int:
        return (self._neighbours[vertex] & part).bit_count()

    def _all_fit(self, vertices: int, depth: int) -> bool:
        parts = sorted(self._components(vertices), key=lambda found: -found[0].bit_count())
        # A path of 2^k vertices needs a depth above k.
        if any(path >= 2**depth for _, path in parts):
            return False
        return all(self._fits(part, depth) for part, _ in parts)

    def _fits(self, part: int, depth: int) -> bool:
        """Return whether a connected set has an elimination tree of at most this depth."""
        size = part.bit_count()
        if size <= depth or (part in self._solved and self._solved[part][0] <= depth):
            return True
        if self._refuted.get(part, 0) >= depth:
            return False
        if self._budget.spent:
            raise OutOfTime
        degrees = {vertex: self._degree(vertex, part) for vertex in members(part)}
        # Each edge leads from a vertex to one of its ancestors, and the first vertices have few of those.
        if sum(degrees.values()) <= (depth - 1) * (2 * size - depth):
            for root in sorted(degrees, key=lambda vertex: -degrees[vertex]):
                if self._all_fit(part ^ 1 << root, depth - 1):
                    self._solved[part] = (depth, root)
                    return True
        self._refuted[part] = depth
        return False

    def _components(self, vertices: int) -> Iterator[tuple[int, int]]:
        """Yield each component of the induced subgraph, with the number of vertices on some path in it."""
        while vertices:
            part = frontier = vertices & -vertices
            path = 0
            while frontier:
                path += 1
                reached = 0
                for vertex in members(frontier):
                    reached |= self._neighbours[vertex]
                frontier = reached & vertices & ~part
                part |= frontier
            vertices ^= part
            yield part, path
