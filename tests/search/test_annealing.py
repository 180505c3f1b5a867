"""The compiled parts of a hunt, against plain NumPy and networkx."""

import itertools
import math

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scatterdim.definitions.scattering import Pattern
from search.classes.graphs import GraphClass
from search.classes.named import MetricClass
from search.finds.cores import CoreSpec
from search.finds.weighted import WeightedGraph
from search.hunting.annealing.annealer import AnnealingRun, anneal
from search.hunting.annealing.fixed_graph import WeightAnnealer

CLASSES = [
    "tree",
    "outerplanar",
    "planar",
    "pathwidth:1",
    "pathwidth:3",
    "treewidth:2",
    "treewidth:4",
]


@st.composite
def runs(draw):
    name = draw(st.sampled_from(CLASSES))
    radius = draw(st.sampled_from([1, 3, 4, 6, 60]))
    spec = CoreSpec(radius, radius + draw(st.integers(1, min(radius, 4))))
    if name in ("planar", "treewidth:2", "treewidth:4") and radius > 1:
        spec = spec._replace(reach=draw(st.integers(0, 1)), paired=draw(st.booleans()))
    if not spec.is_factor:
        spec = spec._replace(pattern=draw(st.sampled_from(Pattern)))
    size = draw(st.sampled_from([5, 12, 70, 127]))
    leaves = spec.is_factor or draw(st.booleans())
    seed = draw(st.integers(0, 2**32))
    return AnnealingRun(
        MetricClass.parse(name), spec, None, size, leaves, 4000, 0.3, math.inf, 60, seed
    )


def assert_meets(graph, spec):
    distance = dict(nx.all_pairs_dijkstra_path_length(graph.to_networkx()))
    assert all(distance[x][p] >= spec.far for x, p in graph.pairs)
    for (x, p), (later_x, later_p) in itertools.combinations(graph.pairs, 2):
        assert distance[later_x][p] <= spec.radius
        assert spec.pattern != "comatching" or distance[x][later_p] <= spec.radius
        assert spec.pattern != "ladder" or distance[x][later_p] >= spec.far


@pytest.mark.slow
@given(st.integers(0, 2**32), st.sampled_from(Pattern), st.integers(1, 5), st.integers(0, 1))
def test_annealing_the_weights_keeps_the_shape(seed, pattern, radius, lightest):
    spec = CoreSpec(radius, radius + 1, pattern=pattern)
    weights = range(lightest, radius + 1)
    annealer = WeightAnnealer(spec, weights, seed)
    for size in (12, 7):
        shape = nx.connected_watts_strogatz_graph(size, 4, 0.5, seed=seed)
        edges = {tuple(sorted(ends)): 9 for ends in shape.edges}
        graph = annealer.annealed(WeightedGraph(size, edges, radius, ((0, 1), (2, 2), (0, 1))))
        assert graph.edges.keys() == edges.keys()
        assert set(graph.edges.values()) <= set(weights)
        assert_meets(graph, spec)


@pytest.mark.slow
@given(runs())
@settings(max_examples=100)
def test_runs_stay_in_their_class_and_meet_their_spec(run):
    within = GraphClass(run.within)
    core = anneal(run).core
    again = anneal(run._replace(start=core, steps=2000)).core
    assert again.length >= core.length
    for found in (core, again):
        graph = found.graph()
        assert_meets(graph, run.spec)
        assert graph in within
        assert found.meets_spec()
        assert min(graph.edges.values(), default=1) > 0
        assert run.allows_leaves or graph.size == found.size <= run.size


@pytest.mark.slow
@given(st.integers(0, 2**32), st.integers(1, 3))
@settings(max_examples=15)
def test_no_pair_of_leaves_fits_into_a_find(seed, radius):
    spec = CoreSpec(radius, radius + 1)
    run = AnnealingRun(
        MetricClass.parse("planar"), spec, None, 8, True, 2000, 0.3, math.inf, 60, seed
    )
    core = anneal(run).core
    distance = dict(nx.all_pairs_dijkstra_path_length(core.without_leaves().to_networkx()))
    leaves = list(itertools.product(range(core.size), range(radius + 2)))

    def apart(one, other):
        return one[1] + distance[one[0]][other[0]] + other[1]

    for position in range(core.length + 1):
        before, after = core.pairs[:position], core.pairs[position:]
        centers = [x for x in leaves if all(apart(x, pair[2:]) <= radius for pair in before)]
        points = [p for p in leaves if all(apart(p, pair[:2]) <= radius for pair in after)]
        assert all(apart(x, p) <= radius for x in centers for p in points)
