"""Hunts for counterexamples, and hunts for comatchings and ladders."""

import json

import networkx as nx
import pytest

from scatterdim import InputError, verify
from search import hunt
from search.hunting.refuting import in_graphs

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    settings = in_graphs.CounterexampleSettings(
        largest_enumerated=6, margin_search_seconds=0.3, runs_for_smaller=1, seconds_for_smaller=4
    )
    monkeypatch.setattr(in_graphs, "SETTINGS", settings)


def assert_refutes(find, text):
    assert find.stop == "refuted"
    invariants = find.counterexample.invariants
    for end in (0, 1):
        values = {
            name: value[end] if isinstance(value, tuple) else value
            for name, value in invariants.items()
        }
        assert not eval(text.replace("^", "**").replace(" = ", " == "), {}, values)
    assert verify(find.certificate(), space=find.space)


@pytest.mark.parametrize(
    ("within", "eps", "text", "most_vertices"),
    [
        ("planar", "1/3", "dimension <= 3*max_degree or n < m", 14),
        ("treewidth:2", "0.49", "dimension <= 13", 24),
        (None, "1/2", "dimension <= m", 2),
        (nx.is_bipartite, "0.9", "dimension < 6", 8),
        ("manhattan:2", "1/2", "dimension <= 4", 10),
        ("euclidean:2", "0.3", "comatching <= 3", 8),
        (None, "0.33", "treewidth > 2 or dimension <= 28", 38),
        (None, "0.49", "dimension <= max_degree^2 + 2", 30),
        (None, "0.49", "planar = 0 or comatching <= 8", 12),
        (None, "0.49", "max_degree > 3 or girth < 9 or treewidth > 2 or ladder <= 12", 200),
        (None, "0.49", "max_weight > 1 or treewidth > 2 or dimension <= 12", 100),
    ],
)
def test_hunts_refute(within, eps, text, most_vertices):
    find = hunt(within, eps, conjecture=text)
    assert_refutes(find, text)
    assert find.counterexample.certified
    assert len(find.space) <= most_vertices


@pytest.mark.parametrize(
    "text",
    [
        "treewidth > 2 or dimension <= 14",
        "girth < 5 or n > 9 or m <= 11",
        "max_degree > 3 or n > 9 or dimension <= 7",
    ],
)
def test_the_searches_refute_without_the_library(text):
    find = hunt(eps="0.49", conjecture=text, from_scratch=True)
    assert_refutes(find, text)
    assert "0 known graphs" in find.covered


def test_a_hunt_takes_functions():
    def colours(graph):
        return max(nx.greedy_color(graph).values()) + 1

    find = hunt(eps="1/2", conjecture="colours <= clique", invariants={"colours": colours})
    assert_refutes(find, "colours <= clique")
    assert not find.counterexample.certified
    find = hunt(eps="1/2", conjecture=lambda graph: len(graph) < 9 or not nx.is_regular(graph))
    assert len(find.space) == 9


def test_a_hunt_that_finds_nothing_claims_nothing_and_shows_the_tightest():
    find = hunt("tree", "1/2", conjecture="dimension <= ceil(2/eps) + 1", time_limit=2)
    record = json.loads(json.dumps(find.to_json()))
    assert record["counterexample"] is None
    assert (find.complete, find.stop) == (False, "time_limit")
    assert "does not show that there is none" in str(find)
    assert record["tightest"][0]["invariants"]["dimension"] == 5
    assert "tight: eps 0.5, dimension 5" in str(find)


@pytest.mark.parametrize("text", ["n >= 1", "n > 1 or m = 0", "m >= n - 1", "dimension <= n"])
@pytest.mark.parametrize("seconds", [0, 0.5])
def test_a_true_conjecture_with_little_time(text, seconds):
    find = hunt(eps="1/2", conjecture=text, time_limit=seconds)
    assert find.counterexample is None
    assert verify(find.certificate())


def test_a_class_with_no_known_member_needs_a_start():
    def is_long_path(graph):
        return len(graph) == 101 and len(graph.edges) == 100

    with pytest.raises(InputError, match="give a start"):
        hunt(is_long_path, "1/2", conjecture="n < 0")
    assert hunt(is_long_path, "1/2", conjecture="n < 0", start=nx.path_graph(101)).counterexample


@pytest.mark.parametrize(
    "conjecture", ["planar = 0 or comatching <= 8", "min_degree < 3 or girth < 7"]
)
def test_a_checkpoint_keeps_the_counterexample(tmp_path, conjecture):
    options = {"conjecture": conjecture, "checkpoint": tmp_path / "hunt.json"}
    first = hunt(eps="0.49", **options)
    again = hunt(eps="0.49", from_scratch=True, **options)
    assert len(again.space) <= len(first.space)


@pytest.mark.parametrize(
    ("options", "pattern", "length"),
    [
        ({"metric_class": "outerplanar"}, "comatching", 6),
        ({"metric_class": "treewidth:2"}, "ladder", 10),
        ({"metric_class": nx.is_bipartite}, "comatching", 6),
        ({"metric_class": "euclidean:2"}, "ladder", 6),
        ({"metric_class": "chebyshev:2"}, "comatching", 4),
        ({"graph": nx.wheel_graph(7)}, "comatching", 6),
        ({"graph": nx.path_graph(8)}, "ladder", 5),
    ],
)
def test_every_kind_of_hunt_finds_the_patterns(options, pattern, length):
    find = hunt(eps="0.49", pattern=pattern, beat=length - 1, **options)
    assert find.beaten
    assert f"{pattern} of length {find.length}" in verify(find.certificate()).claim
