"""The variables of a conjecture: each against a brute force, their checkers, and a user's own."""

import itertools
import math
from fractions import Fraction
from functools import cache

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scatterdim
from scatterdim import InputError, strategies, verify
from scatterdim.certificates.bundle import bundle
from scatterdim.running.budget import Budget
from search import hunt, sweep
from search.conjectures.subject import Subject
from search.conjectures.variables import VARIABLES, prior_bounds
from tests.reference import Known, graph_squares, longest_pattern_anywhere

EPS = Fraction(1, 3)


def subsets(graph):
    return (
        chosen for size in range(len(graph) + 1) for chosen in itertools.combinations(graph, size)
    )


def clique(graph):
    return max(
        len(chosen)
        for chosen in subsets(graph)
        if all(graph.has_edge(*ends) for ends in itertools.combinations(chosen, 2))
    )


def girth(graph):
    """A shortest cycle is the smallest induced subgraph with as many edges as vertices."""
    cyclic = (len(c) for c in subsets(graph) if graph.subgraph(c).number_of_edges() >= len(c) > 0)
    return min(cyclic, default=math.inf)


def pathwidth(graph):
    """The vertex separation number, over all orders."""

    @cache
    def after(placed):
        border = sum(1 for v in placed if set(graph[v]) - placed)
        return max(border, min((after(placed | {v}) for v in set(graph) - placed), default=0))

    return after(frozenset())


def treedepth(graph):
    @cache
    def depth(vertices):
        parts = map(frozenset, nx.connected_components(graph.subgraph(vertices)))
        return max((1 + min(depth(part - {v}) for v in part) for part in parts), default=0)

    return depth(frozenset(graph))


def treewidth(graph):
    """The best elimination order, by the vertices that each one reaches through earlier ones."""

    @cache
    def of(gone):
        widths = []
        for last in gone:
            part = nx.node_connected_component(graph.subgraph(gone), last)
            widths.append(max(of(gone - {last}), len(nx.node_boundary(graph, part))))
        return min(widths, default=0)

    return of(frozenset(graph))


def planar(graph):
    """Wagner's theorem: no K₅ or K₃,₃ remains after any contractions."""

    @cache
    def has_minor(edges):
        rest = nx.Graph(map(tuple, edges))
        if len(edges) < 9:
            return False
        sides = itertools.combinations(rest, 3)
        if clique(rest) >= 5 or any(
            len(set.intersection(*(set(rest[v]) for v in side))) >= 3 for side in sides
        ):
            return True
        smaller = (nx.contracted_nodes(rest, *sorted(ends), self_loops=False) for ends in edges)
        return any(has_minor(frozenset(map(frozenset, minor.edges))) for minor in smaller)

    return int(not has_minor(frozenset(map(frozenset, graph.edges))))


def longest(pattern):
    def of(graph):
        return longest_pattern_anywhere(
            Known(None, graph_squares(graph), list(graph), list(graph)), EPS, pattern
        )

    return of


BRUTE_FORCE = {
    "min_degree": (9, lambda graph: min(len(graph[v]) for v in graph)),
    "max_weight": (9, lambda graph: max((w for *_, w in graph.edges(data="weight")), default=0)),
    "girth": (8, girth),
    "clique": (9, clique),
    "planar": (7, planar),
    "treewidth": (8, treewidth),
    "pathwidth": (10, pathwidth),
    "treedepth": (9, treedepth),
    "comatching": (6, longest("comatching")),
    "ladder": (5, longest("ladder")),
}


@st.composite
def any_graphs(draw, most):
    """Draw graphs of every density, which need not be connected, and known ones."""
    if draw(st.integers(0, 4)) == 0:
        return draw(strategies.graphs(max_vertices=most))
    size = most - draw(st.sampled_from([0, 0, 0, 1, 2, most - 1]))
    graph = nx.gnp_random_graph(
        size, draw(st.sampled_from([0.2, 0.3, 0.5, 0.7])), draw(st.integers(0, 2**32))
    )
    nx.set_edge_attributes(graph, {ends: draw(st.integers(1, 3)) for ends in graph.edges}, "weight")
    return graph


@pytest.mark.slow
@pytest.mark.parametrize("name", BRUTE_FORCE)
@given(st.data(), st.sampled_from([None, None, None, 0]))
def test_every_finding_and_proof_holds_the_true_value(name, data, seconds):
    most, brute_force = BRUTE_FORCE[name]
    graph = data.draw(any_graphs(most))
    value = brute_force(graph)
    space = scatterdim.from_graph(graph)
    findings = list(VARIABLES[name].search(Subject(space, EPS, None), Budget(seconds)))
    assert seconds == 0 or findings[-1].bounds == (value, value)
    proofs = [finding.prove() for finding in findings if finding.prove]
    assert bool(proofs) != VARIABLES[name].is_direct
    for low, high in [
        prior_bounds(name, len(graph)),
        *(found.bounds for found in findings + proofs),
    ]:
        assert low <= value <= high
    assert not proofs or verify(bundle(space, [proof.part for proof in proofs]))


@given(any_graphs(6), st.lists(st.integers(0, 5), max_size=4), st.integers(-1, 5))
@settings(max_examples=4 * settings().max_examples)
def test_the_checker_of_cliques_accepts_just_what_is_true(graph, members, upper):
    members = [v % len(graph) for v in members]
    part = {"kind": "clique", "clique": list(map(str, members)), "upper": upper}
    is_clique = all(graph.has_edge(*ends) for ends in itertools.combinations(members, 2))
    verdict = verify(bundle(scatterdim.from_graph(graph), [part]))
    assert verdict.valid == (is_clique and clique(graph) <= upper)


@given(any_graphs(6), st.lists(st.integers(0, 4), min_size=6, max_size=6))
@settings(max_examples=4 * settings().max_examples)
def test_the_checker_of_treedepth_accepts_just_the_vertex_rankings(graph, depths):
    levels = [[str(v) for v in graph if depths[v] == depth] for depth in range(max(depths) + 1)]
    is_ranking = all(
        sum(depths[v] == depth for v in part) <= 1
        for depth in depths
        for part in nx.connected_components(graph.subgraph(v for v in graph if depths[v] >= depth))
    )
    space = scatterdim.from_graph(graph)
    assert verify(bundle(space, [{"kind": "treedepth", "levels": levels}])).valid == is_ranking
    assert not is_ranking or treedepth(graph) <= len(levels)
    for wrong in ([*levels, ["0"]], [[v for v in level if v != "0"] for level in levels]):
        assert not verify(bundle(space, [{"kind": "treedepth", "levels": wrong}]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "vertices", "is_certified"),
    [
        ("planar = 1", 5, True),
        ("clique > 2 or girth < 5 or girth > n", 5, True),
        ("treedepth >= n - 1 or min_degree = 0", 4, True),
        ("pathwidth <= 2", 4, True),
        ("treedepth <= treewidth + 1", 4, False),
        ("pathwidth <= treewidth", 6, False),
        ("comatching <= 4", 6, True),
        ("ladder > 1 or n < 2 or min_degree = 0", 2, False),
    ],
)
def test_what_is_certified(text, vertices, is_certified):
    found = sweep("atlas", "0.49", conjecture=text).counterexample
    assert (len(found.space), found.certified) == (vertices, is_certified)
    assert verify(found.certificate(), space=found.space)


def test_own_invariants_are_never_certified():
    own = {"triangles": lambda graph: np.int64(sum(nx.triangles(graph).values()) // 3)}
    found = sweep(
        nx.graph_atlas_g()[1:19], "1/2", conjecture="triangles < n", invariants=own
    ).counterexample
    assert (found.invariants["triangles"], found.invariants["m"], found.certified) == (4, 6, False)


def test_a_rounding_error_refutes_nothing():
    own = {"noisy": lambda graph: len(graph) + 4e-15, "half": lambda graph: len(graph) / 2}
    result = sweep("trees:5", "1/2", conjecture="noisy <= n", invariants=own)
    assert (result.counterexample, result.undecided) == (None, 3)
    assert sweep("trees:5", "1/2", conjecture="2*half < n", invariants=own).counterexample


def test_a_function_may_have_no_value(caplog):
    own = {"radius": nx.radius, "nothing": lambda graph: None}
    result = sweep(
        [nx.empty_graph(2)], "1/2", conjecture="radius < 0 and nothing < 0", invariants=own
    )
    assert (result.counterexample, result.undecided) == (None, 1)
    assert "radius has no value" in caplog.text


def test_a_function_that_does_not_return_keeps_the_time_limit():
    def endless(graph):
        while True:
            pass

    assert sweep([nx.path_graph(2)], "1/2", conjecture=endless, time_limit=0.05).undecided == 1


def test_a_conjecture_may_be_a_function():
    found = sweep(nx.graph_atlas_g()[1:19], "1/2", conjecture=nx.is_bipartite).counterexample
    assert (found.conjecture, found.invariants["m"], found.certified) == (
        "is_bipartite(graph)",
        3,
        False,
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"conjecture": "f < 1", "invariants": {"f": lambda graph: 1 / 0}},
            "f raised ZeroDivisionError.*3 vertices",
        ),
        ({"conjecture": "f < 1", "invariants": {"f": str}}, "must return a number"),
        ({"conjecture": "f < 1", "invariants": {"f": 3}}, "names to functions"),
        ({"conjecture": "f < 1", "invariants": [len]}, "names to functions"),
        ({"conjecture": "girth < 1", "invariants": {"girth": len}}, "built-in"),
        ({"conjecture": "g < 1", "invariants": {"f": len}}, "'g' is none of .* f,"),
        ({"conjecture": lambda graph: None}, "True or False"),
        ({"conjecture": lambda graph: True, "jobs": 2}, "cannot be sent"),
        ({"invariants": {"f": len}}, "needs"),
    ],
)
def test_bad_functions(arguments, message):
    with pytest.raises(InputError, match=message):
        sweep("trees:3", "1/2", **arguments)


def test_points_have_no_invariants_of_graphs():
    with pytest.raises(InputError, match="treewidth"):
        hunt("euclidean:2", "1/2", conjecture="dimension < treewidth")


PROGRAM = """
from networkx import diameter, radius
print("loading")
def leaves(graph):
    return sum(degree == 1 for _, degree in graph.degree)
def _helper(graph):
    return 0
"""


@pytest.mark.slow
def test_a_file_of_invariants_reaches_the_workers(cli, write):
    command = ["sweep", "trees:6", "--eps", "1/2", "--invariants", write("own.py", PROGRAM)]
    found = cli(*command, "--conjecture", "leaves <= 2*radius + 2", "--jobs", 2, "--json").json
    assert found["counterexample"]["invariants"]["leaves"] == 5
    assert "'_helper' is none of" in cli(*command, "--conjecture", "_helper = 0").err


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("def f(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("x = 1", "no public function"),
    ],
)
def test_a_bad_file_of_invariants(cli, write, program, message):
    outcome = cli(
        "hunt", "--eps", "1/2", "--conjecture", "n > 0", "--invariants", write("own.py", program)
    )
    assert outcome.code == 2
    assert message in outcome.err
