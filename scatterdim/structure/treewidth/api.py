"""The treewidth solver.

Problem: find a tree decomposition of least width. Its bags are sets of vertices, arranged in a tree
so that each edge lies in some bag and the bags with any one vertex are connected. Its width is the
size of a largest bag, less one.

Method: Tamaki's positive-instance driven dynamic programming, which decides whether the treewidth is
at most k by combining, bottom up, only those subproblems whose answer is yes. The steps are:

1. Take a first lower bound from a minor of high least degree (`elimination.py`).
2. Cut the graph into pieces by reduction rules and safe separators (`preprocessing.py`).
3. Decompose each piece by the min-fill heuristic (`elimination.py`).
4. While the widest piece is wider than the lower bound, let local improvement and the exact search
   take turns on it (`piece.py`). The exact search (`decision.py`, `kernels.py`) is asked for a width
   equal to the lower bound. Its yes finishes the piece, and its no raises the bound by one.

Invariant: `lower` is at most the treewidth, and the bags of the pieces and of the eliminated vertices
decompose the graph. So the search can stop at any time with a true interval. The decomposition is
checked before it is returned. Of the lower bound, only that of step 1 has a certificate.

Source: Tamaki, "Positive-instance driven dynamic programming for treewidth" (ESA 2017).
docs/methods/treewidth.md explains the method with an example.
"""

import random
from dataclasses import dataclass

from scatterdim.certificates.decomposition import require_decomposition
from scatterdim.certificates.document import Certificate, envelope
from scatterdim.certificates.pace import write_td
from scatterdim.compiled.kernels import KernelGroup
from scatterdim.definitions.decomposition import TreeDecomposition
from scatterdim.definitions.stop import Stop
from scatterdim.errors import counted
from scatterdim.exact import whole
from scatterdim.files.access import PathLike, write_atomically
from scatterdim.jsonlike import JsonObject
from scatterdim.plots.scene import Scene
from scatterdim.results import PlottableResult, interval
from scatterdim.running.budget import DEFAULT_SECONDS, Budget
from scatterdim.spaces import GraphSpace
from scatterdim.spaces.convert import GraphLike, as_graph
from scatterdim.structure.treewidth.decision import WidthDecision
from scatterdim.structure.treewidth.elimination import (
    Adjacency,
    Bags,
    adjacency_of,
    clique_tree,
    contraction_bound,
)
from scatterdim.structure.treewidth.piece import FIRST_TURN_WORK, GraphPiece
from scatterdim.structure.treewidth.preprocessing import split_into_pieces

# The contraction bound is random, so it is tried several times on graphs where that is cheap.
CONTRACTION_TRIES = 8
RETRY_BELOW_EDGES = 10_000
# The share of the time limit that the search for safe separators may take.
PREPROCESSING_SHARE = 0.2
# On a graph with up to this many vertices, the kernels start uncompiled.
MOST_UNCOMPILED_VERTICES = 200


@dataclass(frozen=True, repr=False)
class TreewidthResult(PlottableResult):
    """The treewidth of a graph, as an interval with a decomposition at its upper end.

    Attributes
    ----------
    lower, upper : int
        The treewidth lies between these two, and they are equal if the search was complete.
    certified_lower : int
        The lower bound that the certificate proves, by a minor with this least degree. Where `lower`
        is larger, it rests on the solver's reductions and its exhaustive search.
    decomposition : TreeDecomposition
        A decomposition of width `upper`, which has been checked.
    stop : {"complete", "time_limit", "interrupted"}
        Why the search ended.

    Examples
    --------
    >>> result = scatterdim.treewidth(nx.petersen_graph())
    >>> result.lower, result.upper, result.exact
    (4, 4, True)
    """

    lower: int
    upper: int
    certified_lower: int
    decomposition: TreeDecomposition
    stop: Stop
    _graph: GraphSpace
    _minor: Bags

    @property
    def exact(self) -> bool:
        """Whether `lower` equals `upper`."""
        return self.lower == self.upper

    def certificate(self) -> Certificate:
        """Return the decomposition and the minor behind `certified_lower`, for `verify`."""
        minor = [self._graph.names(sorted(branch)) for branch in self._minor]
        bounds = {"lower": self.certified_lower, "upper": self.upper}
        return envelope(
            "treewidth", self._graph, **bounds, **self.decomposition.to_json(), minor=minor
        )

    def write_td(self, path: PathLike) -> None:
        """Write the decomposition in the `.td` format of the PACE challenge.

        Parameters
        ----------
        path : str or path
            The file to write. It numbers the vertices from 1, in the order of the graph's labels.
        """
        write_atomically(path, write_td(self._graph, self.decomposition))

    def _scene(self) -> Scene:
        from scatterdim.plots.structure import decomposition_scene

        return decomposition_scene(self._graph, self.decomposition)

    @property
    def _drawn_vertices(self) -> int:
        return len(self._graph)

    def to_json(self) -> JsonObject:
        return {
            "lower": self.lower,
            "upper": self.upper,
            "exact": self.exact,
            "certified_lower": self.certified_lower,
            "stop": self.stop.value,
        }

    def __str__(self) -> str:
        bounds = interval(self.lower, self.upper, self.stop)
        bags = counted(len(self.decomposition.bags), "bag", commas=False)
        return f"treewidth: {bounds}\na decomposition has {bags}"


def treewidth(
    graph: GraphLike, *, time_limit: float | None = DEFAULT_SECONDS, seed: int = 0, jobs: int = 1
) -> TreewidthResult:
    """Compute the treewidth of a graph, with a tree decomposition of that width.

    Parameters
    ----------
    graph : graph or Space
        A networkx graph, a square sparse matrix, or a space made from a graph. It need not be
        connected, and its weights play no part.
    time_limit : float or None
        The most seconds to search, or None for no limit. If it ends the search, the result is an
        interval. The exact search gives up on a piece of over 1,500 vertices or 2 GB of tables, and
        then only the time limit may end the run.
    seed : int
        The seed of the heuristics. It can change the decomposition, but not an exact width.
    jobs : int
        The number of cores to use. More than two do not help.

    Returns
    -------
    TreewidthResult
        The bounds `lower` and `upper`, and a checked `decomposition` of width `upper`.

    Examples
    --------
    >>> scatterdim.treewidth(nx.grid_2d_graph(5, 5)).upper
    5
    """
    space = as_graph(graph, "treewidth", weights_optional=True)
    rng = random.Random(whole(seed, "seed"))
    jobs = whole(jobs, "jobs", 1)
    with _KERNELS.ready_for(small_input=len(space) <= MOST_UNCOMPILED_VERTICES):
        return _solve(space, rng, jobs, Budget(time_limit))


def _solve(space: GraphSpace, rng: random.Random, jobs: int, budget: Budget) -> TreewidthResult:
    adjacency = adjacency_of(space)

    tries = CONTRACTION_TRIES if len(space.edges) < RETRY_BELOW_EDGES else 1
    certified_lower, minor = _best_minor(adjacency, tries, rng)
    graphs, bags, lower = split_into_pieces(
        adjacency, certified_lower, rng, budget.part(PREPROCESSING_SHARE)
    )
    pieces = [GraphPiece(piece, rng, budget) for piece in graphs]
    while pieces and not budget.spent:
        widest = max(pieces, key=lambda piece: piece.width)
        if widest.width <= lower:
            break
        is_refuted = widest.take_turn(lower, jobs)
        if is_refuted:
            lower += 1
        budget.progress("treewidth between %d and %d", lower, widest.width)

    for piece in pieces:
        bags += piece.bags
    decomposition = checked_decomposition(space, bags)
    return TreewidthResult(
        lower=lower,
        upper=decomposition.width,
        certified_lower=certified_lower,
        decomposition=decomposition,
        stop=Stop.COMPLETE if lower == decomposition.width else budget.reason,
        _graph=space,
        _minor=minor,
    )


def checked_decomposition(space: GraphSpace, bags: Bags) -> TreeDecomposition:
    """Arrange the bags in a tree, name their vertices by label, and have the checker confirm it."""
    maximal_bags, edges = clique_tree(bags)
    labelled = tuple(tuple(space.names(sorted(bag))) for bag in maximal_bags)
    decomposition = TreeDecomposition(labelled, tuple(edges))
    require_decomposition(space, decomposition)
    return decomposition


def _best_minor(graph: Adjacency, tries: int, rng: random.Random) -> tuple[int, Bags]:
    minors = (contraction_bound(graph, rng) for _ in range(tries))
    return max(minors, key=lambda degree_and_minor: degree_and_minor[0])


def _solve_a_cycle() -> None:
    cycle = {v: {(v + 1) % 5, (v - 1) % 5} for v in range(5)}
    WidthDecision(cycle, 2).run(FIRST_TURN_WORK, Budget(silent=True))


_KERNELS = KernelGroup(_solve_a_cycle, compile_seconds=8)
