"""`hunt`: check the arguments, choose the search that suits them, and say why it stopped.

The package's docstring lists the searches, and docs/methods/hunts.md explains them.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from scatterdim.definitions.scattering import Pattern
from scatterdim.definitions.stop import Stop
from scatterdim.errors import InputError
from scatterdim.exact import Number, epsilon, whole
from scatterdim.files.access import PathLike
from scatterdim.hints import option
from scatterdim.running.budget import DEFAULT_SECONDS, Budget
from scatterdim.spaces import GraphSpace, Space, as_space
from scatterdim.spaces.convert import GraphLike, SpaceLike, as_graph
from scatterdim.structure.formulas import box_bound, euclidean_bound, tree_bound
from search.classes.graphs import ALL_GRAPHS, GraphClass, Predicate
from search.classes.named import ClassKind, MetricClass
from search.conjectures.formula import Conjecture, read_conjecture
from search.conjectures.own_functions import GraphFunction
from search.finds.find import Find
from search.hunting.base import HuntOptions, HuntResources
from search.hunting.checkpoint import Checkpoint, hunt_subject
from search.hunting.named_class import graph_hunt
from search.hunting.normed_space import NormedSpaceHunt
from search.hunting.refuting.in_graphs import GraphCounterexampleHunt
from search.hunting.refuting.in_points import PointCounterexampleHunt
from search.hunting.refuting.tester import with_verdict
from search.interrupted import Interrupted


def hunt(
    metric_class: str | Predicate | None = None,
    eps: Number | None = None,
    *,
    graph: GraphLike | None = None,
    pattern: str = "scattering",
    length: int | None = None,
    beat: int | None = None,
    max_vertices: int | None = None,
    from_scratch: bool = False,
    start: SpaceLike | list[SpaceLike] | None = None,
    time_limit: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    conjecture: str | GraphFunction | None = None,
    invariants: Mapping[str, GraphFunction] | None = None,
    checkpoint: PathLike | None = None,
) -> Find:
    """Search a class of metrics, or the weights of one graph, for a long ε-scattering.

    The search is a heuristic, so its result is a lower bound on the dimension of the class. The find
    itself is always checked.

    Parameters
    ----------
    metric_class : str, or predicate on networkx graphs
        The class to search: "tree", "outerplanar", "planar", "pathwidth:P", "treewidth:T",
        "euclidean:D", "manhattan:D" or "chebyshev:D". A predicate is only asked about connected
        graphs.
    eps : number
        The ε of the scattering, strictly between 0 and 1. With `length` it is optional, and is the
        least ε of interest.
    graph : graph or Space, optional
        Instead of searching a class, choose the weights of this graph's edges.
    pattern : {"scattering", "comatching", "ladder"}
        The kind of scattering to seek, as for `scatterdim.scatter_dimension`.
    length : int, optional
        With `graph`: seek the greatest ε at this length, not the greatest length.
    beat : int, optional
        Stop at the first length above this.
    max_vertices : int, optional
        The most vertices or points that a find in a class may have.
    from_scratch : bool
        Do not start from the known constructions nor, with a conjecture, from the other known graphs.
    start : Space, graph or points, or a list of them
        Metrics to begin from, scaled to radius 1, such as the `space` of an earlier find. Graphs
        outside the class are ignored.
    time_limit : float or None
        The seconds to search for, or None for no limit. Shrinking the find comes on top.
    seed : int
        The seed of all random choices.
    jobs : int
        The number of processes to use. Above 1, a predicate must be importable, and a script needs
        ``if __name__ == "__main__"``.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    conjecture : str or function, optional
        A formula such as "dimension <= 2*treewidth + 1". Seek the smallest metric on which it fails,
        and not the longest scattering. Without a class, all graphs are searched. A function takes a
        networkx graph with whole weights, and returns whether the conjecture holds on it.
    invariants : dict, optional
        Further variables for the formula: for each name, a function from a networkx graph to a number.
    checkpoint : str or path, optional
        A file that keeps the finds of a hunt in a class. The same hunt resumes from it.

    Returns
    -------
    Find
        The best metric found, with its scattering and the reason why the search stopped.

    Raises
    ------
    Interrupted
        On Ctrl-C. Its `result` is the best find so far.
    InputError
        If the arguments cannot be used, or if the workers are lost. In the last case it has such a
        `result` too.

    Examples
    --------
    >>> find = search.hunt("tree", "1/2")
    >>> find.length, find.complete
    (5, True)
    >>> search.hunt(nx.is_bipartite, "0.49", beat=7).beaten
    True
    >>> find = search.hunt("tree", "1/2", conjecture="dimension <= 3")
    >>> find.counterexample.invariants["n"]
    4
    """
    sought = Pattern.parse(pattern)
    jobs = whole(jobs, "jobs", 1)
    formula = read_conjecture(
        conjecture, invariants, sought, has_processes=jobs > 1 and not scheduler
    )
    has_both = metric_class is not None and graph is not None
    has_neither = metric_class is None and graph is None
    if has_both or (has_neither and formula is None):
        raise InputError("give either a class or a graph")
    if (length is not None and graph is None) or (eps is None and length is None):
        raise InputError("eps is needed, unless a graph and a length are given")
    if formula and beat is not None:
        raise InputError(f"{option('beat')} and {option('conjecture')} are two goals; give one")
    if graph is not None and checkpoint is not None:
        raise InputError(f"{option('checkpoint')} is for hunts in a class")
    goal = math.inf if beat is None else whole(beat, "beat") + 1
    resources = HuntResources(Budget(time_limit), whole(seed, "seed"), jobs, scheduler)
    with resources.ctrl_c:
        if graph is not None:
            space = as_graph(graph, "a hunt", weights_optional=True)
            find = _hunt_weights(space, eps, sought, length, goal, resources)
            if formula:
                find = with_verdict(find, formula, find.space, find.scattering)
        else:
            eps = epsilon(eps)
            if max_vertices is not None:
                max_vertices = whole(max_vertices, "max_vertices", 2)
            options = HuntOptions(
                eps, goal, max_vertices, from_scratch, _as_spaces(start), pattern=sought
            )
            within = ALL_GRAPHS if metric_class is None else GraphClass.of(metric_class)
            resources.checkpoint = Checkpoint(checkpoint, hunt_subject(within, eps, sought))
            if formula:
                find = _hunt_counterexample(within, formula, options, resources)
            else:
                find = hunt_in_class(within, options, resources)
        find = _with_stop_reason(find, goal, resources)
    if resources.ctrl_c.pressed:
        raise Interrupted(find)
    if resources.workers_lost:
        raise resources.workers_lost.with_result(find)
    return find


def _as_spaces(start: SpaceLike | list[SpaceLike] | None) -> list[Space]:
    starts = start if isinstance(start, list) else [start]
    return [as_space(one) for one in starts if one is not None]


def _hunt_weights(
    graph: GraphSpace,
    eps: Number | None,
    pattern: Pattern,
    length: int | None,
    goal: float,
    resources: HuntResources,
) -> Find:
    from search.hunting import edge_weights  # only this search needs OR-Tools

    if length is None:
        return edge_weights.hunt_longest(graph, epsilon(eps), pattern, goal, resources)
    least_eps = edge_weights.EPS_STEP if eps is None else epsilon(eps)
    return edge_weights.hunt_greatest_eps(
        graph, whole(length, "length", 1), least_eps, pattern, resources
    )


def _hunt_counterexample(
    within: GraphClass, conjecture: Conjecture, options: HuntOptions, resources: HuntResources
) -> Find:
    if within.named and within.named.kind.is_norm:
        return PointCounterexampleHunt(within.named, conjecture, options, resources).search()
    return GraphCounterexampleHunt(within, conjecture, options, resources).search()


def hunt_in_class(within: GraphClass, options: HuntOptions, resources: HuntResources) -> Find:
    """Hunt for the longest scattering. A find that meets a proved bound ends the hunt as `complete`."""
    bound = proved_bound(within.named, options.eps) or math.inf
    options = replace(options, goal=min(options.goal, bound))
    if within.named and within.named.kind.is_norm:
        find = NormedSpaceHunt(within.named, options, resources).search()
    else:
        find = graph_hunt(within, options, resources).search()
    if find.length < bound:
        return find
    return replace(find, complete=True, covered=f"{find.covered}; the proved bound is {bound}")


def proved_bound(within: MetricClass | None, eps: Fraction) -> int | None:
    """Return an upper bound on the dimension of the class, from docs/proofs.md.

    Return None where the known bounds are far too large for any find to meet them.
    """
    if within is None:
        return None
    # Graphs of width 1 are forests, and ℝ¹ is a path under every norm.
    if within.kind is ClassKind.TREE or within.parameter == 1:
        return tree_bound(eps).value
    if within.kind is ClassKind.EUCLIDEAN:
        return euclidean_bound(within.parameter, eps).value
    if within.kind is ClassKind.CHEBYSHEV:
        return box_bound(within.parameter, eps).value
    if within.kind is ClassKind.MANHATTAN:
        return box_bound(2 ** (within.parameter - 1), eps).value
    return None


def _with_stop_reason(find: Find, goal: float, resources: HuntResources) -> Find:
    """Fill in the find's `beaten` and `stop`."""
    product_length = find.product["length"] if find.product else 0
    beaten = max(find.length, product_length) >= goal
    if find.counterexample:
        stop = Stop.REFUTED
    elif find.complete:
        stop = Stop.COMPLETE
    elif beaten:
        stop = Stop.BEATEN
    elif resources.workers_lost:
        stop = Stop.INTERRUPTED
    else:
        stop = find.stop or resources.budget.reason_or(Stop.TOO_LARGE)
    return replace(find, beaten=beaten, stop=stop)
