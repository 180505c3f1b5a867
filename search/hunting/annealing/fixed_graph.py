"""Anneal only the weights of a graph, so that its shape stays as it is.

The host is the graph itself, and there are no leaves. The search for counterexamples calls this after
each change that it makes to a shape, so one call is short.
"""

from dataclasses import replace

from scatterdim.compiled.kernels import KernelGroup, as_int, lean_kernel
from search.finds.cores import CoreSpec
from search.finds.weighted import WeightedGraph
from search.hunting.annealing.annealer import constants_for
from search.hunting.annealing.metropolis import metropolis_steps
from search.hunting.annealing.random_draws import seed_kernels
from search.hunting.annealing.repair import repair, update_distances
from search.hunting.annealing.state import (
    CENTER_STEM,
    LENGTH,
    NO_VERTEX,
    NOT_IN_HOST,
    POINT_STEM,
    SIZE,
    AnnealingState,
    HostKind,
    RunConstants,
    Workspace,
    copy_state,
)

# One call takes this many steps for each edge, at this temperature.
STEPS_PER_EDGE = 12
TEMPERATURE = 0.2


class WeightAnnealer:
    """Seeks pairs that meet `spec`, with weights from the range `weights`, which ends by `spec.far`."""

    def __init__(self, spec: CoreSpec, weights: range, seed: int) -> None:
        self._spec = spec
        self._constants = constants_for(spec, HostKind.FIXED, 0, allows_leaves=False)._replace(
            lightest_edge=weights[0], heaviest_edge=weights[-1]
        )
        self._states = [AnnealingState.empty() for _ in range(3)]
        self._workspace = Workspace.empty()
        seed_kernels(seed)

    def annealed(self, graph: WeightedGraph) -> WeightedGraph:
        """Return the graph with new weights and pairs. Its old pairs are a hint, and need not scatter."""
        constants = self._constants
        current, candidate, best = self._states
        current.counts[:] = graph.size, graph.length
        current.weights[: graph.size] = NOT_IN_HOST
        for vertex in range(graph.size):
            current.weights[vertex, vertex] = 0
        for (u, v), weight in graph.edges.items():
            weight = max(constants.lightest_edge, min(weight, constants.heaviest_edge))
            current.weights[u, v] = current.weights[v, u] = weight
        current.leaf_limits[:] = NO_VERTEX
        current.leaf_limits[0, : graph.size] = 0
        for position, (center, point) in enumerate(graph.pairs):
            current.pairs[position] = (center, 0, point, 0)
        steps = STEPS_PER_EDGE * len(graph.edges)
        _anneal(current, candidate, best, constants, self._workspace, steps)
        weights = best.weights[: graph.size, : graph.size].tolist()
        pairs = best.pairs[: best.counts[LENGTH], [CENTER_STEM, POINT_STEM]].tolist()
        return replace(
            graph,
            edges={(u, v): weights[u][v] for u, v in graph.edges},
            radius=self._spec.radius,
            pairs=tuple(map(tuple, pairs)),
            pattern=self._spec.pattern,
        )


@lean_kernel
def _anneal(
    current: AnnealingState,
    candidate: AnnealingState,
    best: AnnealingState,
    constants: RunConstants,
    workspace: Workspace,
    steps: int,
) -> None:
    update_distances(current, constants.far, workspace.edges)
    repair(current, constants, workspace, current.counts[LENGTH], as_int(0))
    copy_state(best, current, constants.host_kind)
    size = current.counts[SIZE]
    metropolis_steps(
        current, candidate, best, constants, workspace, steps, float(TEMPERATURE), size
    )


def _anneal_one_edge() -> None:
    WeightAnnealer(CoreSpec(1, 2), range(1, 3), 0).annealed(WeightedGraph(2, {(0, 1): 1}, 1))


WEIGHT_KERNELS = KernelGroup(_anneal_one_edge, compile_seconds=8)
