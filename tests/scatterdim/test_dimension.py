"""The dimension search and the profile, against brute force and known values."""

import csv
import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterdim
from scatterdim import check_scattering, scatter_dimension, verify
from scatterdim.certificates.dimension.class_bounds import class_bound
from scatterdim.dimension.api import solve
from scatterdim.dimension.exhaustive import LayeredSearch
from scatterdim.dimension.settings import DimensionSettings, PruningRules, SizeThresholds
from scatterdim.running import budget
from scatterdim.spaces.radii import RadiusRange
from scatterdim.structure.formulas import euclidean_bound
from tests.common import clumps, without_tables
from tests.reference import (
    EPSILONS,
    Known,
    graph_squares,
    known_spaces,
    longest_anywhere,
    longest_at,
)

RADII = st.sampled_from(
    [Fraction(1), Fraction(2), Fraction(3), Fraction(4), Fraction(3, 10), Fraction(30)]
)
# Even tiny inputs go through the layered search.
LAYERED = DimensionSettings(rules=PruningRules(small_kernel=False))
# Every input counts as large, and is searched with all centers at once, or else ball by ball.
LARGE = replace(LAYERED, sizes=SizeThresholds(large_above=1, small_ball=0))
BALL_BY_BALL = replace(LAYERED, sizes=SizeThresholds(large_above=0, small_ball=math.inf))
NO_THEOREMS = SizeThresholds(theorems_above=math.inf)


def without(rule, settings):
    return replace(settings, rules=replace(settings.rules, **{rule: False}))


VARIANTS = [
    DimensionSettings(),
    DimensionSettings(sizes=SizeThresholds(tiny_up_to=0)),
    LAYERED,
    *(
        without(rule, LAYERED)
        for rule in ("center_dominance", "colouring", "state_dominance", "symmetry", "reversal")
    ),
    replace(LAYERED, sizes=SizeThresholds(theorems_above=0)),
    LARGE,
    *(without(rule, LARGE) for rule in ("nets", "sharp")),
    BALL_BY_BALL,
]
NO_RULES = DimensionSettings(rules=PruningRules(*[False] * 8), sizes=NO_THEOREMS)


def expected(known, eps, radius):
    return longest_anywhere(known, eps) if radius is None else longest_at(known, eps, radius**2)


def assert_certified(result, length):
    assert (result.lower, result.upper, len(result.scattering)) == (length,) * 3
    certificate = result.certificate()
    assert certificate["upper"] == length
    assert verify(certificate)


@given(known_spaces(), EPSILONS, st.none() | RADII)
def test_all_methods_agree_with_the_definition(known, eps, radius):
    length = expected(known, eps, radius)
    for method in ("exhaustive", "ilp"):
        assert_certified(scatter_dimension(known.space, eps, radius=radius, method=method), length)
    quick = scatter_dimension(known.space, eps, radius=radius, method="heuristic")
    assert quick.lower <= length <= quick.upper


@pytest.mark.slow
@pytest.mark.parametrize("settings", [*VARIANTS, NO_RULES])
@given(known_spaces(most=9), EPSILONS, st.none() | RADII)
def test_each_rule_on_and_off(settings, known, eps, radius):
    result = solve(known.space, eps, radius, settings, None)
    assert_certified(result, expected(known, eps, radius))


@pytest.mark.slow
@given(known_spaces(), EPSILONS, st.none() | RADII)
def test_without_any_table_of_distances(known, eps, radius):
    with without_tables(tiny_up_to=0, large_above=0, coarse_centers=3) as sizes:
        result = solve(known.space, eps, radius, DimensionSettings(sizes=sizes), None)
        assert_certified(result, expected(known, eps, radius))


@pytest.mark.parametrize(
    "graph",
    [nx.petersen_graph(), nx.hypercube_graph(3), nx.cycle_graph(11), nx.grid_2d_graph(3, 4)],
)
@pytest.mark.parametrize("radius", [1, 2])
def test_symmetric_graphs_agree_with_the_definition(graph, radius):
    everything = list(range(len(graph)))
    known = Known(scatterdim.from_graph(graph), graph_squares(graph), everything, everything)
    result = solve(known.space, Fraction(1, 4), Fraction(radius), LAYERED, None)
    assert_certified(result, longest_at(known, Fraction(1, 4), radius**2))


@pytest.mark.parametrize("seed", range(3))
def test_rules_threads_and_depth_first_search_agree_on_larger_inputs(seed):
    space = scatterdim.from_points(np.random.default_rng(seed).integers(0, 12, (90, 2)))
    results = []
    for settings in [*VARIANTS, DimensionSettings(jobs=2), DimensionSettings(memory=50_000)]:
        sizes = replace(settings.sizes, max_batch=16, threaded_index=8)
        in_small_batches = replace(settings, sizes=sizes)
        results.append(solve(space, Fraction(1, 4), Fraction(4), in_small_batches, None))
    assert {(result.lower, result.upper) for result in results} == {(results[0].lower,) * 2}
    assert all(verify(result.certificate()) for result in results)


@pytest.mark.parametrize("seed", range(2))
def test_large_inputs_agree_with_small_ones_over_all_radii(seed):
    space = clumps(seed, count=12, size=4)
    length = scatter_dimension(space, "1/3").lower
    assert_certified(solve(space, Fraction(1, 3), None, LARGE, None), length)


@pytest.mark.parametrize("settings", [LARGE, without("nets", LARGE)])
def test_a_search_without_a_table_agrees_with_one_on_all_centers(settings):
    space = clumps(2)
    length = scatter_dimension(space, "1/3", radius=300).lower
    with without_tables(large_above=1, coarse_centers=14) as sizes:
        result = solve(space, Fraction(1, 3), Fraction(300), replace(settings, sizes=sizes), None)
        assert_certified(result, length)


def test_wide_states_and_many_points():
    """Over 127 centers are lost in a move, and the points fill two vectors."""
    space = scatterdim.from_points(np.arange(1100)).restrict(centers=range(0, 1100, 4))
    settings = DimensionSettings(sizes=NO_THEOREMS)
    assert_certified(solve(space, Fraction(1, 2), Fraction(270), settings, None), 5)


@pytest.mark.parametrize(
    ("space", "name", "length"),
    [
        (nx.balanced_tree(2, 6), "trees", 5),
        (
            scatterdim.from_points(np.indices((12, 12)).reshape(2, -1).T, metric="chebyshev"),
            "Chebyshev",
            8,
        ),
    ],
)
def test_a_theorem_ends_the_search_and_is_named(space, name, length):
    result = scatter_dimension(space, "1/2")
    assert_certified(result, length)
    assert name in result.to_json()["theorem"]
    assert f"uses the theorem for {result.theorem}" in str(result)


def test_a_theorem_ends_the_search_at_one_radius():
    cloud = scatterdim.from_points(np.indices((25, 25)).reshape(2, -1).T, metric="chebyshev")
    result = scatter_dimension(cloud, "1/4", radius=7, time_limit=None)
    assert (result.lower, result.upper, bool(result.theorem)) == (16, 16, True)


def test_a_small_input_does_not_lean_on_a_theorem():
    assert scatter_dimension(nx.path_graph(30), "1/2").theorem is None


def test_a_plane_cannot_exceed_31():
    points = np.random.default_rng(0).integers(0, 10**4, (900, 2))
    result = scatter_dimension(points, "1/4", time_limit=0)
    assert (result.upper, result.theorem) == (31, "ℝ^2")
    assert "31]" in verify(result.certificate()).claim


@pytest.mark.parametrize("dimension", [2, 3, 4, 5, 8])
@pytest.mark.parametrize("eps", ["9/10", "1/4", "1/30"])
def test_the_euclidean_bound_in_intervals_agrees_with_quadrature(dimension, eps):
    space = scatterdim.from_points(np.eye(dimension))
    bound = class_bound(RadiusRange.at(space, (1 + Fraction(eps)) ** 2, Fraction(1))).length
    assert bound == pytest.approx(
        euclidean_bound(dimension, Fraction(eps)).value, rel=1e-6, abs=dimension == 3
    )


def test_cpsat_finds_what_the_beam_search_misses(monkeypatch):
    monkeypatch.setattr(LayeredSearch, "beam_search", lambda *_: None)
    result = scatter_dimension(nx.petersen_graph(), "1/4", radius=1, method="ilp")
    assert (result.lower, result.upper) == (4, 4)


def test_cpsat_is_no_worse_than_the_heuristic():
    grid = nx.grid_2d_graph(14, 14)
    quick, model = (
        scatter_dimension(grid, "1/10", radius=5, method=m, time_limit=1)
        for m in ("heuristic", "ilp")
    )
    assert 16 <= quick.lower <= model.lower
    assert model.upper <= 62


@given(st.integers(2, 14) | st.just(70), st.integers(0, 1000))
def test_complements_of_trees_give_twice_the_vertex_cover_number(size, seed):
    tree = nx.random_labeled_tree(size, seed=seed)
    cover = len(nx.max_weight_matching(tree))  # König's theorem
    result = scatter_dimension(
        nx.complement(tree), "1/2", radius=1, method="heuristic" if size > 14 else "auto"
    )
    assert result.lower == 2 * cover
    assert result.exact or size > 14


@given(known_spaces(), st.none() | RADII)
def test_the_profile_agrees_with_the_definition_around_each_breakpoint(known, radius):
    result = scatterdim.scatter_profile(known.space, radius=radius)
    assert result.exact
    assert result.steps[-1].eps_below == 1
    certificate = result.certificate()
    assert verify(certificate)
    assert [step["upper"] for step in certificate["parts"][-1]["steps"]] == [
        step.length for step in result.steps
    ]
    tiny = Fraction(1, 10**9)
    probes = [
        Fraction(step.eps_below) + shift for step in result.steps for shift in (-tiny, 0, tiny)
    ]
    for eps in [eps for eps in (tiny, *probes) if 0 < eps < 1]:
        step = next(step for step in result.steps if (1 + eps) ** 2 < step.limit_squared)
        assert step.length == expected(known, eps, radius)


def test_a_profile_with_one_step_says_so_in_the_singular():
    assert "has 1 step (exact)" in str(scatterdim.scatter_profile(nx.path_graph(2)))


def test_thresholds_are_exact_where_floats_are_not():
    path = nx.Graph([(0, 1, {"weight": 0.1}), (1, 2, {"weight": 0.2}), (2, 3, {"weight": 0.15})])
    assert_certified(scatter_dimension(path, 0.5, radius=0.3), 0)


def test_the_checker_names_the_first_pair_that_fails():
    path = nx.path_graph(5)
    assert check_scattering(path, [(0, 2), (2, 0)], "1/2")
    assert (
        "pair 2 (4, 0) does not cover the point of pair 1: δ(4, 2) = 2 > 1"
        in check_scattering(path, [(0, 2), (4, 0)], "1/2").reason
    )
    assert (
        "pair 1 (0, 3) is not refuted: δ(0, 3) = 3 ≤ 3"
        in check_scattering(path, [(0, 3)], "1/2", radius=2).reason
    )
    assert (
        "not a center"
        in check_scattering(scatterdim.from_graph(path).restrict(centers=[1]), [(0, 2)], 0.5).reason
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exhaustive", "ilp"])
@pytest.mark.parametrize("radius", [None, 1])
def test_a_time_limit_gives_an_interval_with_evidence(method, radius):
    graph = nx.gnp_random_graph(220, 0.8, seed=0)
    result = scatter_dimension(graph, "1/2", radius=radius, method=method, time_limit=0.3)
    assert result.lower < result.upper
    assert result.stop == "time_limit"
    certificate = result.certificate(time_limit=0.05)
    assert verify(certificate)
    assert certificate["lower"] == result.lower


def test_an_interrupt_gives_the_interval_so_far():
    budget.interrupt.set()
    try:
        result = scatter_dimension(nx.grid_2d_graph(9, 9), "1/4")
        assert result.stop == "interrupted"
        assert verify(result.certificate())
    finally:
        budget.interrupt.clear()


@pytest.mark.parametrize(("radius", "length"), [(50, 8), (100, 12), (150, 18)])
def test_pmed1(data, radius, length):
    assert_certified(
        scatter_dimension(scatterdim.load(data / "orlib/pmed1.txt"), "1/4", radius=radius), length
    )


@pytest.mark.slow
def test_the_ladder(data):
    with open(data / "ladder/ladder.tsv") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            space = scatterdim.load(data / "ladder" / row["file"])
            result = scatter_dimension(space, row["eps"], radius=row["radius"], time_limit=None)
            assert_certified(result, int(row["dimension"]))
