import itertools
from fractions import Fraction

import networkx as nx
import pytest

import scatterdim
from scatterdim import verify
from scatterdim.definitions.scattering import Pattern
from search import hunt, records


@pytest.mark.parametrize(("eps", "optimum"), [("1/2", 5), ("1/3", 7), ("1/4", 9)])
def test_trees_from_scratch(eps, optimum):
    find = hunt("tree", eps, from_scratch=True)
    assert find.length == optimum
    assert find.complete
    assert verify(find.certificate())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("eps", "beat", "scratch"),
    [("0.9", 7, True), ("0.33", 45, True), ("0.24", 35, False)],
)
def test_planar(eps, beat, scratch):
    find = hunt("planar", eps, beat=beat, from_scratch=scratch)
    assert find.beaten
    assert find.length > beat
    assert not find.complete
    assert verify(find.certificate())


def test_finding_nothing_is_no_proof():
    find = hunt("outerplanar", "0.9", beat=50, max_vertices=7, time_limit=0.5)
    assert not (find.beaten)
    assert not (find.complete)
    assert len(find.space) <= 7
    assert "does not show" in str(find)


def test_a_predicate_as_the_class():
    def allowed(graph):
        assert nx.is_connected(graph)
        return nx.is_bipartite(graph) and max(dict(graph.degree).values()) <= 3

    find = hunt(allowed, "0.49", beat=6, from_scratch=True)
    assert find.beaten
    assert allowed(find.space.to_networkx())


def test_the_same_seed_gives_the_same_find():
    first, second = (
        hunt("pathwidth:2", "0.49", beat=13, from_scratch=True, seed=3) for _ in range(2)
    )
    assert first.covered == second.covered
    assert first.length == second.length


def test_a_start_is_kept_and_improved():
    start = hunt("outerplanar", "0.49", beat=11).space
    assert hunt("treewidth:2", "0.49", start=start, from_scratch=True, time_limit=0).length == 12
    assert hunt("treewidth:2", "0.33", start=start, from_scratch=True, beat=19).beaten


@pytest.mark.parametrize("most", [2, 4, 9])
def test_the_limit_on_vertices(most):
    find = hunt("planar", "0.49", max_vertices=most, beat=most - 2)
    assert most - 1 <= find.length <= len(find.space) <= most


@pytest.mark.parametrize(("name", "optimum"), [("manhattan:2", 8), ("chebyshev:3", 11)])
def test_boxes_from_scratch(name, optimum, tmp_path):
    find = hunt(name, "1/2", from_scratch=True)
    assert (find.length, find.complete) == (optimum, True)
    find.write(tmp_path / "find.json")
    assert verify(find.certificate(), space=scatterdim.load(tmp_path / "find.json"))


@pytest.mark.slow
def test_the_plane_in_a_pool_of_processes():
    find = hunt("euclidean:2", "0.49", beat=7, from_scratch=True, jobs=2)
    assert find.beaten
    assert verify(find.certificate())


@pytest.mark.parametrize(
    "graph", [nx.path_graph(4), nx.star_graph(3), nx.cycle_graph(4), nx.path_graph(5)]
)
def test_the_model_is_no_worse_than_trying_small_weights(graph):
    tried = 0
    for weights in itertools.product([1, 2, 3], repeat=len(graph.edges)):
        nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
        tried = max(tried, scatterdim.scatter_dimension(graph, "2/5").lower)
    find = hunt(eps="2/5", graph=graph)
    assert find.length == tried
    assert find.stop in ("complete", "model_exhausted")
    assert verify(find.certificate())


def test_the_greatest_eps_for_a_length():
    """On a cycle of six, each vertex is refuted by its opposite, at 3 against 2."""
    find = hunt(graph=nx.cycle_graph(6), length=6)
    assert find.length == 6
    assert find.scattering.eps >= Fraction(499, 1000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "name"),
    [(pattern, name) for pattern, names in records.CLASSES_BY_PATTERN.items() for name in names],
)
def test_every_record_is_certified(pattern, name):
    for eps in records.EPSILONS:
        full, product = (
            records.stored(name, eps, pattern),
            records.stored_product(name, eps, pattern),
        )
        assert full or product
        if full:
            assert f"{pattern} of length" in verify(full).claim
            assert verify(full)
            assert (full["parts"][0]["eps"], full["parts"][1]["class"]) == (eps, name)
        if product:
            assert verify(product)
            assert (product["eps"], product["class"]) == (eps, name)


@pytest.mark.parametrize("pattern", [Pattern.COMATCHING, Pattern.LADDER])
def test_the_records_of_the_patterns_are_in_order(pattern):
    lengths = {
        name: [records.length(name, eps, pattern) for eps in records.EPSILONS]
        for name in records.PATTERN_CLASSES
    }
    for name, row in lengths.items():
        assert row == sorted(row)
        for eps, length, in_treewidth_2 in zip(
            records.EPSILONS, row, lengths["treewidth:2"], strict=True
        ):
            assert in_treewidth_2 <= length <= records.length(name, eps)


def test_no_record_is_below_that_of_a_smaller_class_or_a_larger_eps():
    lengths = {
        name: [records.length(name, eps) for eps in records.EPSILONS] for name in records.CLASSES
    }
    assert all(row == sorted(row) for row in lengths.values())
    chains = [
        ["tree", "outerplanar", "treewidth:2", "treewidth:3", "treewidth:4"],
        ["pathwidth:2", "treewidth:2", "planar"],
    ]
    for chain in chains:
        for column in zip(*(lengths[name] for name in chain), strict=True):
            assert list(column) == sorted(column)
