"""The library of known graphs, its variants, and the strategies that draw from it."""

from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scatterdim
from scatterdim import InputError, check_scattering, scatter_dimension, strategies
from scatterdim.definitions.scattering import Pattern
from search import Claim, Statement, check_claims
from search.finds.weighted import WeightedGraph, edge
from search.hunting.scoring import scored
from search.known import variants
from search.known.library import known_scatterings
from search.known.named import named_graphs

pytestmark = pytest.mark.slow

CONNECTED = (
    strategies.planar_graphs() | strategies.partial_k_trees(2) | strategies.graphs()
).filter(nx.is_connected)
EPSILONS = st.sampled_from([Fraction(49, 100), Fraction(1, 4), Fraction(9, 10)])


def with_pairs(graph, eps, radius, pattern):
    edges = {edge(u, v): weight for u, v, weight in graph.edges(data="weight")}
    return scored(WeightedGraph(len(graph), edges, radius, pattern=pattern), eps)


def assert_scatters(graph, eps):
    assert check_scattering(
        graph.to_networkx(), graph.pairs, eps, radius=graph.radius, pattern=graph.pattern
    )


@given(
    CONNECTED,
    EPSILONS,
    st.integers(1, 8),
    st.sampled_from(Pattern),
    st.sampled_from(variants.VARIATIONS),
)
@settings(max_examples=5 * settings().max_examples)
def test_a_variant_keeps_its_pairs_and_its_promise(shape, eps, radius, pattern, way):
    graph = with_pairs(shape, eps, radius, pattern)
    variant = way.apply(graph, eps)
    if variant is None:
        return
    assert_scatters(variant, eps)
    assert variant.length == graph.length or graph.length < 2
    after = variant.to_networkx()
    assert nx.is_connected(after)
    assert min(variant.edges.values(), default=1) >= 1
    if way.name == "split":
        assert max(degree for _, degree in after.degree) == 3
    if way.name == "unweighted":
        assert set(variant.edges.values()) == {1}
    if way.name == "subdivided":
        assert nx.girth(after) == 2 * nx.girth(shape)
    if way.apply is not variants.split_by_elimination:
        assert nx.is_planar(after) == nx.is_planar(shape)
    width = scatterdim.treewidth(shape).upper
    if way.apply is not variants.split_in_the_plane and width <= 2:
        assert scatterdim.treewidth(after).upper == width


@pytest.mark.parametrize("eps", [Fraction(1, 2), Fraction(1, 3), Fraction(33, 100)])
def test_known_scatterings_scatter(eps):
    whole = [factors[0].graph() for _, factors in known_scatterings(eps) if len(factors) == 1]
    assert {graph.pattern for graph in whole} == set(Pattern)
    for graph in whole:
        if graph.size < 300:
            assert_scatters(graph, eps)


def test_the_cages_have_their_girths():
    graphs = {name: graph.to_networkx() for name, graph in named_graphs()}
    cages = [graphs[f"{name} graph"] for name in ("Petersen", "Heawood", "McGee", "Tutte–Coxeter")]
    assert [(len(cage), nx.girth(cage)) for cage in cages] == [(10, 5), (14, 6), (24, 7), (30, 8)]
    assert all(map(nx.is_connected, graphs.values()))


@given(st.data(), st.sampled_from([(1, 4, 1), (7, 9, 2), (12, 20, 100)]))
def test_known_graphs_keep_to_the_bounds_of_a_strategy(data, bounds):
    options = dict(zip(("min_vertices", "max_vertices", "max_weight"), bounds, strict=True))
    strategy, is_in_class = data.draw(
        st.sampled_from(
            [
                (strategies.trees(**options), nx.is_tree),
                (strategies.planar_graphs(**options), nx.is_planar),
                (
                    strategies.partial_k_trees(2, **options),
                    lambda g: scatterdim.treewidth(g).upper <= 2,
                ),
                (strategies.known_graphs(**options), nx.is_connected),
            ]
        )
    )
    graph = data.draw(strategy)
    assert is_in_class(graph)
    assert list(graph) == list(range(len(graph)))
    assert bounds[0] <= len(graph) <= bounds[1]
    assert all(1 <= weight <= bounds[2] for *_, weight in graph.edges(data="weight"))
    graph.clear()  # which must not reach a later draw


def test_an_empty_library_is_refused():
    with pytest.raises(InputError, match="no known graph"):
        strategies.known_graphs(max_vertices=1)


@pytest.mark.parametrize("seed", range(3))
def test_a_claim_that_the_icosahedron_refutes_does_not_pass_as_tested(seed):
    def is_short(graph):
        return scatter_dimension(graph, "0.49", pattern="comatching").upper <= 8

    claim = Claim(
        "short", Statement("planar comatchings are short", strategies.planar_graphs(), is_short)
    )
    assert "refuted" in str(check_claims([claim], seed=seed))
