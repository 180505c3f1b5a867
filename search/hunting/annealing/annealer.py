"""One run of simulated annealing, from a core to a core. Any worker can execute it.

Problem
    Given a class of graphs and two whole numbers `radius` < `far`, find a graph of the class with whole
    weights, and as many pairs (xᵢ, pᵢ) as possible, such that δ(xᵢ, pⱼ) ≤ radius for j < i, and
    δ(xᵢ, pᵢ) ≥ far. For far > (1+ε)·radius, that is an ε-scattering. The same search finds
    comatchings and ladders, and only their repair differs.

Method
    Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), with the number of pairs as the
    objective. Three choices make a step cheap:

    1. Centers and points are leaves of any weight. So the search is only over the *core*, the graph
       without those leaves, which has at most 127 vertices (search/finds/cores.py).
    2. The core's edges are chosen from a *host* graph that is in the class by construction. So no step
       needs a membership test (hosts.py).
    3. The scattering is part of the state. After a move it is repaired in two passes, and never searched
       for from scratch (repair.py).

    The temperature falls linearly, and the core grows during the first part of the run. At the end, the
    best state is pruned to the edges and vertices that its pairs need.

Invariant
    After every step, the current core is a subgraph of its host, and its pairs meet the run's `CoreSpec`.
    They need not be the longest scattering in that core.
"""

import random
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np
from networkx.utils import UnionFind

from scatterdim.compiled.kernels import KernelGroup
from scatterdim.definitions.scattering import Pattern
from scatterdim.running.budget import Budget
from search.classes.graphs import find_decomposition
from search.classes.named import ClassKind, MetricClass
from search.finds.cores import Core, CoreSpec, LeafPair
from search.finds.weighted import Edges, WeightedGraph, edge
from search.hunting.annealing import hosts
from search.hunting.annealing.metropolis import follow_host, metropolis_steps
from search.hunting.annealing.random_draws import seed_kernels
from search.hunting.annealing.repair import has_terminal_distance, prune, repair, update_distances
from search.hunting.annealing.state import (
    LARGEST_CORE,
    LENGTH,
    MOST_PAIRS,
    NO_VERTEX,
    NOT_IN_HOST,
    SIZE,
    AnnealingState,
    HostKind,
    PatternCode,
    RunConstants,
    Workspace,
    copy_state,
)

# A triangulation needs this many vertices for one to be taken out.
SMALLEST_CORE = 5
# A class of greater width is searched at this width.
LARGEST_WIDTH = 16
HOST_KINDS = {
    ClassKind.TREE: HostKind.TREEWIDTH,
    ClassKind.TREEWIDTH: HostKind.TREEWIDTH,
    ClassKind.PATHWIDTH: HostKind.PATHWIDTH,
    ClassKind.PLANAR: HostKind.PLANAR,
    ClassKind.OUTERPLANAR: HostKind.OUTERPLANAR,
}

# Every run cools to this temperature. The loss of one pair is then accepted about once in 800 times.
FINAL_TEMPERATURE = 0.15
# A run for a ladder multiplies all temperatures by this, which makes its finds about a tenth longer.
LADDER_TEMPERATURE_FACTOR = 2 / 3
# The core reaches its full size after this share of the steps.
GROWING_SHARE = 0.6
# One kernel call takes this many steps. Between calls, the run checks the time limit and Ctrl-C.
STEPS_PER_CALL = 2_000


class AnnealingRun(NamedTuple):
    """The description of one run. search/hunting/named_class.py plans it."""

    within: MetricClass
    spec: CoreSpec
    # None starts from a core without edges. A start with another spec is scaled to fit.
    start: Core | None
    # The core grows to this many vertices.
    size: int
    # If false, all centers and points are vertices of the core.
    allows_leaves: bool
    steps: int
    # The first temperature. Its unit is one pair.
    temperature: float
    # The run ends early at this length, or after this time.
    goal: float
    seconds: float
    seed: int


class AnnealingOutcome(NamedTuple):
    run: AnnealingRun
    # The best core of the run, pruned.
    core: Core
    # The number of steps that were taken.
    steps: int


def anneal(run: AnnealingRun) -> AnnealingOutcome:
    budget = Budget(run.seconds, silent=True)
    constants = _constants_of(run)
    workspace = Workspace.empty()
    seed_kernels(run.seed)
    current = _initial_state(run, constants, workspace)
    candidate = AnnealingState.empty()
    best = AnnealingState.empty()
    copy_state(best, current, constants.host_kind)

    initial_size = int(current.counts[SIZE])
    steps = 0
    while steps < run.steps and best.counts[LENGTH] < run.goal and not budget.spent:
        progress = steps / run.steps
        temperature = run.temperature + progress * (FINAL_TEMPERATURE - run.temperature)
        if run.spec.pattern is Pattern.LADDER:
            temperature *= LADDER_TEMPERATURE_FACTOR
        grown = min(1, progress / GROWING_SHARE)
        size = round(initial_size + grown * (run.size - initial_size))
        metropolis_steps(
            current, candidate, best, constants, workspace, STEPS_PER_CALL, temperature, size
        )
        steps += STEPS_PER_CALL

    ranks = hosts.vertex_ranks(best.host, int(best.counts[SIZE]), constants)
    prune(best, candidate, constants, workspace, ranks)
    return AnnealingOutcome(run, _core_of(best, run.spec, ranks), steps)


def _anneal_a_toy() -> None:
    run = AnnealingRun(
        within=MetricClass(ClassKind.TREE),
        spec=CoreSpec(radius=1, far=2),
        start=None,
        size=0,
        allows_leaves=True,
        steps=1,
        temperature=0.0,
        goal=9,
        seconds=9.0,
        seed=0,
    )
    anneal(run)


def _constants_of(run: AnnealingRun) -> RunConstants:
    # A tree has no parameter, and is searched as a graph of treewidth 1.
    width = min(max(1, run.within.parameter), LARGEST_WIDTH)
    return constants_for(run.spec, HOST_KINDS[run.within.kind], width, run.allows_leaves)


def constants_for(
    spec: CoreSpec, host_kind: HostKind, width: int, allows_leaves: bool
) -> RunConstants:
    return RunConstants(
        host_kind=int(host_kind),
        width=width,
        radius=spec.radius,
        far=spec.far,
        reach=spec.reach,
        paired=spec.paired,
        pattern=int(PatternCode[spec.pattern.name]),
        heaviest_leaf=spec.far if allows_leaves else 0,
        lightest_edge=0,
        heaviest_edge=spec.far,
    )


# From a core to a state.


def _initial_state(
    run: AnnealingRun, constants: RunConstants, workspace: Workspace
) -> AnnealingState:
    """Load the run's start or, if there is none or it does not fit, the least core of its spec."""
    rng = random.Random(run.seed)
    state = None
    if run.start:
        state = _state_of(run.start, constants, workspace, rng)
    if state is None:
        spec = run.spec
        terminal_edge = {(0, 1): spec.far - 2 * spec.reach} if spec.reach else {}
        state = _state_of(Core(spec, 2, terminal_edge, ()), constants, workspace, rng)
    assert state is not None, "every class has a host for one edge"
    return state


def _state_of(
    core: Core, constants: RunConstants, workspace: Workspace, rng: random.Random
) -> AnnealingState | None:
    """Build a host around the core, scale its weights to the run's, and repair its pairs.

    Return None if the core is too large, if no host is found, or if its terminals are at the wrong
    distance.
    """
    if core.size > LARGEST_CORE:
        core = core.peeled()
    size = max(core.size, SMALLEST_CORE)
    if size > LARGEST_CORE:
        return None
    state = AnnealingState.empty()
    graph = nx.empty_graph(size)
    graph.add_edges_from(core.edges)
    if not _fill_host(state.host, graph, constants, rng):
        return None

    # With all distances at `far`, every edge of the host starts as unused.
    far = constants.far
    state.counts[SIZE] = size
    state.distances[:] = far
    np.fill_diagonal(state.distances, 0)
    follow_host(state, constants, workspace, 0)

    scale = min(
        Fraction(constants.radius, core.spec.radius),
        Fraction(far - constants.radius, core.spec.gap),
    )
    for (u, v), weight in core.edges.items():
        scaled = far if weight >= core.spec.far else round(weight * scale)
        state.weights[u, v] = state.weights[v, u] = min(far, scaled)
    update_distances(state, far, workspace.edges)

    # The repair chooses the weights of the leaves afresh, and may drop any pair. Only in a comatching
    # does it need a hint, for the center.
    pairs = core.pairs[:MOST_PAIRS]
    for position, pair in enumerate(pairs):
        center_weight = min(far, round(pair.center_weight * scale))
        state.pairs[position] = (pair.center_stem, center_weight, pair.point_stem, 0)
    state.counts[LENGTH] = len(pairs)
    repair(state, constants, workspace, len(pairs), far)
    return state if has_terminal_distance(state, constants) else None


def _fill_host(
    host: np.ndarray, graph: nx.Graph, constants: RunConstants, rng: random.Random
) -> bool:
    """Store a host that contains the graph. Return False if none is found."""
    kind = constants.host_kind
    if kind in (HostKind.PLANAR, HostKind.OUTERPLANAR):
        return hosts.fill_triangulation(host, graph, has_apex=kind == HostKind.OUTERPLANAR)
    width_kind = ClassKind.PATHWIDTH if kind == HostKind.PATHWIDTH else ClassKind.TREEWIDTH
    bags, bag_edges = find_decomposition(graph, MetricClass(width_kind, constants.width))
    if not bags:
        return False
    hosts.fill_coloured_tree(host, bags, bag_edges, constants, rng)
    return True


# From a state to a core.


def _core_of(state: AnnealingState, spec: CoreSpec, ranks: np.ndarray) -> Core:
    """Read the core out of a pruned state, with its remaining vertices numbered by `ranks`."""
    remaining = np.flatnonzero(state.leaf_limits[0, : len(ranks)] != NO_VERTEX)
    order = remaining[np.argsort(ranks[remaining])]
    new = {int(vertex): number for number, vertex in enumerate(order)}

    length = int(state.counts[LENGTH])
    center_stems, _, point_stems, point_weights = state.pairs[:length].astype(int).T
    shortfall = spec.far - point_weights - state.distances[np.ix_(center_stems, point_stems)]
    _, is_far = spec.pattern.cells(length)
    lightest_centers = (shortfall * is_far).max(axis=1, initial=0)
    rows = np.column_stack([center_stems, lightest_centers, point_stems, point_weights]).tolist()
    pairs = [LeafPair(new[u], a, new[v], b) for u, a, v, b in rows]

    weights = state.weights[np.ix_(order, order)].astype(int)
    graph = WeightedGraph(len(order), _kept_edges(weights, spec, pairs), spec.radius)
    # The host of a coloured tree is itself disconnected where a bag holds only one vertex.
    return Core(spec, graph.size, graph.connected_by(spec.far).edges, tuple(pairs))


def _kept_edges(weights: np.ndarray, spec: CoreSpec, pairs: list[LeafPair]) -> Edges:
    """Return the host's edges in use, those that the spec requires, and enough others to connect them."""
    required: set[tuple[int, int]] = set()
    if spec.paired:
        required.update(edge(pair.center_stem, pair.point_stem) for pair in pairs)
    if spec.reach:
        required.add((0, 1))
    host_edges = [(u, v) for u, v in np.argwhere(weights != NOT_IN_HOST).tolist() if u < v]
    # As in Kruskal's algorithm, the unused edges come last, and are taken only to join two components.
    host_edges.sort(key=lambda ends: (ends not in required, weights[ends]))
    components = UnionFind()
    edges = {}
    for u, v in host_edges:
        if weights[u, v] < spec.far or (u, v) in required or components[u] != components[v]:
            edges[u, v] = int(weights[u, v])
            components.union(u, v)
    return edges


ANNEALING_KERNELS = KernelGroup(_anneal_a_toy, compile_seconds=25)
