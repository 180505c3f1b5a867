"""The hunt over the edge weights of one fixed graph.

Problem
    Choose the weights so that the graph has the longest ε-scattering or, for a given length, a
    scattering at the greatest ε.

Method
    A constraint model, solved by CP-SAT, decides whether some whole weights and whole radius give a
    scattering of one length at one ε. The hunt solves it again and again, each time asking for more than
    the last solution has.

Invariant
    Every solution is checked outside the solver. An infeasible model rules out only whole weights at
    radii up to `LARGEST_RADIUS`, and leaves no certificate. So it is reported as computed, and does not
    make the find `complete`.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, compress

from scatterdim.definitions.scattering import Pattern
from scatterdim.definitions.stop import Stop
from scatterdim.errors import InputError
from scatterdim.exact import show
from scatterdim.running import cpsat
from scatterdim.running.cpsat import cp_model
from scatterdim.spaces import GraphSpace
from search.finds.find import Find
from search.finds.weighted import WeightedGraph, edge, far_distance
from search.hunting.base import HuntResources
from search.hunting.scoring import LARGEST_SCORED_GRAPH, scored
from search.hunting.starts import LARGEST_RADIUS

# The model has about n²·length²/2 clauses, so it is built only up to this many vertices.
LARGEST_MODELLED_GRAPH = 60
# Unit weights are tried first, at these radii.
UNIT_WEIGHT_RADII = range(1, 9)
# With no ε given, the search for the greatest starts at this value. The greatest is a supremum that is
# not attained, so the result is stated this far below it.
EPS_STEP = Fraction(1, 1000)
# Weights and distances are cut off here, since this is far at every radius and ε.
DISTANCE_CAP = 2 * LARGEST_RADIUS + 1


def hunt_longest(
    graph: GraphSpace, eps: Fraction, pattern: Pattern, goal: float, resources: HuntResources
) -> Find:
    """Seek the weights with the longest ε-scattering. Each round asks for one more pair."""
    if len(graph) > LARGEST_SCORED_GRAPH:  # even scoring it would outlast any time limit
        _require_small(graph)
    by_radius = (scored(_with_unit_weights(graph, r, pattern), eps) for r in UNIT_WEIGHT_RADII)
    best = max(by_radius, key=lambda found: found.length)
    is_longest = False
    # The centers of a scattering are distinct, so it has at most one pair for each vertex.
    while best.length < min(goal, len(graph)):
        found, is_infeasible = _solve(graph, best.length + 1, eps, pattern, resources)
        if found is None:
            is_longest = is_infeasible
            break
        best = max(found, scored(found, eps), key=lambda found: found.length)
    is_longest = is_longest or best.length == len(graph)
    return _as_find(graph, best, eps, "none is longer" if is_longest else None)


def hunt_greatest_eps(
    graph: GraphSpace, length: int, least_eps: Fraction, pattern: Pattern, resources: HuntResources
) -> Find:
    """Seek the weights with a scattering of this length at the greatest ε, from `least_eps` on.

    Each round asks for the least ε at which the last solution is no scattering any more.
    """
    best = _with_unit_weights(graph, 1, pattern)
    eps = least_eps
    while eps < 1:
        found, is_infeasible = _solve(graph, length, eps, pattern, resources)
        if found is None:
            conclusion = f"none has length {length} at ε = {show(eps)}" if is_infeasible else None
            return _as_find(graph, best, max(least_eps, eps - EPS_STEP), conclusion)
        best = found
        _, least_far = found.extreme_distances()
        eps = Fraction(least_far, found.radius) - 1
    return _as_find(graph, best, max(least_eps, 1 - EPS_STEP), "ε can be anything below 1")


def _require_small(graph: GraphSpace) -> None:
    if len(graph) > LARGEST_MODELLED_GRAPH:
        raise InputError(
            f"choosing weights is limited to graphs of {LARGEST_MODELLED_GRAPH} vertices, "
            f"got {len(graph)}"
        )


def _with_unit_weights(graph: GraphSpace, radius: int, pattern: Pattern) -> WeightedGraph:
    return WeightedGraph(
        len(graph), {(u, v): 1 for u, v, _ in graph.edges}, radius, pattern=pattern
    )


def _as_find(graph: GraphSpace, best: WeightedGraph, eps: Fraction, conclusion: str | None) -> Find:
    """Check the best weights. `conclusion` says what the search showed, or is None if it was cut short."""
    find = Find.in_graph(best, eps, None, graph.labels)
    find = replace(find, complete=find.length == len(graph))
    scope = f"whole weights at radii up to {LARGEST_RADIUS}"
    if conclusion is None:
        return replace(find, covered=f"some {scope}")
    covered = f"all {scope}, where {conclusion} (computed)"
    return replace(find, covered=covered, stop=Stop.MODEL_EXHAUSTED)


def _solve(
    graph: GraphSpace, length: int, eps: Fraction, pattern: Pattern, resources: HuntResources
) -> tuple[WeightedGraph | None, bool]:
    """Return weights with a scattering of this length or None, and whether the model is infeasible."""
    _require_small(graph)
    model = _WeightModel(graph, eps, length, pattern)
    for position in range(length):
        model.require_pair(position)
        if resources.budget.spent:
            return None, False
    solved = cpsat.solve(
        model.model,
        resources.budget,
        seed=resources.seed,
        jobs=resources.jobs,
        linearization_level=0,
    )
    if not solved.found:
        return None, solved.complete
    found = model.read(solved)
    if not found.scatters(eps):
        return None, False
    return found, False


class _WeightModel:
    """The variables are the radius, the weights, all distances, and the vertices of each pair.

    `centers[i][v]` is true if v is the center of pair i, and `points[i][v]` if it is the point. The
    model is complete once `require_pair` has been called for each position.
    """

    def __init__(self, graph: GraphSpace, eps: Fraction, length: int, pattern: Pattern) -> None:
        self.graph = graph
        self.pattern = pattern
        self.model = model = cp_model.CpModel()
        self.radius = model.new_int_var(1, LARGEST_RADIUS, "radius")
        far = model.new_int_var(2, DISTANCE_CAP, "far")
        radii = range(1, LARGEST_RADIUS + 1)
        model.add_allowed_assignments(
            [self.radius, far], [(r, far_distance(r, eps)) for r in radii]
        )
        self.weights = {(u, v): model.new_int_var(1, DISTANCE_CAP, "") for u, v, _ in graph.edges}
        pairs = list(combinations(range(len(graph)), 2))
        self.distance = {ends: model.new_int_var(1, DISTANCE_CAP, "") for ends in pairs}
        self.is_near = {ends: model.new_bool_var("") for ends in pairs}
        self.is_far = {ends: model.new_bool_var("") for ends in pairs}
        for ends in pairs:
            self._require_shortest_path(*ends)
            self._require_shortest_path(*reversed(ends))
            model.add(self.distance[ends] <= self.radius).only_enforce_if(self.is_near[ends])
            model.add(self.distance[ends] >= far).only_enforce_if(self.is_far[ends])
            model.add_at_most_one(self.is_near[ends], self.is_far[ends])
        self.centers = self._distinct_vertices(length)
        self.points = self._distinct_vertices(length)

    def _require_shortest_path(self, source: int, target: int) -> None:
        """Add Bellman's equation. With positive weights, only the true distances solve them all."""
        steps = [
            self.weights[edge(u, target)] + self.distance.get(edge(source, u), 0)
            for u in self.graph.neighbours[target]
        ]
        self.model.add_min_equality(self.distance[edge(source, target)], [DISTANCE_CAP, *steps])

    def _distinct_vertices(self, length: int) -> list[list[cp_model.IntVar]]:
        """Return variables that choose one vertex for each position, and none twice."""
        rows = [[self.model.new_bool_var("") for _ in self.graph.labels] for _ in range(length)]
        for row in rows:
            self.model.add_exactly_one(row)
        for column in zip(*rows, strict=True):
            self.model.add_at_most_one(column)
        return rows

    def require_pair(self, i: int) -> None:
        """Require that center i is near and far from the points as the pattern says."""
        must_be_near, must_be_far = (cells[i] for cells in self.pattern.cells(len(self.points)))
        near_points = list(compress(self.points, must_be_near))
        far_points = list(compress(self.points, must_be_far))
        for x, center in enumerate(self.centers[i]):
            for points in far_points:
                self.model.add_at_most_one(center, points[x])
            for p in range(len(self.graph)):
                if p == x:
                    continue
                for points in far_points:
                    self.model.add_bool_or(~center, ~points[p], self.is_far[edge(x, p)])
                for points in near_points:
                    self.model.add_bool_or(~center, ~points[p], self.is_near[edge(x, p)])

    def read(self, solved: cpsat.Solved) -> WeightedGraph:
        """Return the weights and the pairs of a solution."""
        pairs = tuple(
            (solved.chosen(centers)[0], solved.chosen(points)[0])
            for centers, points in zip(self.centers, self.points, strict=True)
        )
        weights = {ends: solved.solver.value(weight) for ends, weight in self.weights.items()}
        radius = solved.solver.value(self.radius)
        return WeightedGraph(len(self.graph), weights, radius, pairs, self.pattern)
