"""Comatchings and ladders: the solver against a brute force, and the checker against the definitions."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scatterdim
from scatterdim import InputError, check_scattering, scatter_dimension, verify
from scatterdim.dimension import pattern_search, pattern_solver
from tests.common import through_json
from tests.reference import (
    EPSILONS,
    Known,
    has_pattern,
    known_spaces,
    longest_pattern_anywhere,
    longest_pattern_at,
)

PATTERNS = st.sampled_from(["comatching", "ladder"])


@pytest.mark.slow
@given(known_spaces(most=6), EPSILONS, PATTERNS, st.sampled_from([None, None, 1, 2, 3]))
@settings(max_examples=3 * settings().max_examples)
def test_the_length_is_that_of_a_brute_force(known, eps, pattern, radius):
    result = scatter_dimension(known.space, eps, radius=radius, pattern=pattern)
    if radius is None:
        expected = longest_pattern_anywhere(known, eps, pattern)
    else:
        expected = longest_pattern_at(known, eps, radius**2, pattern)
    assert (result.lower, result.upper, result.stop) == (expected, expected, "complete")
    verdict = verify(through_json(result.certificate()))
    assert f"{pattern} of length {expected}" in verdict.claim


@pytest.mark.slow
@given(st.integers(0, 2**32), PATTERNS, st.sampled_from([0.3, 0.5, 0.7]), st.booleans())
def test_any_relations_agree_with_a_brute_force(seed, pattern, near_share, is_cramped):
    """A cost table need be no metric, so its sequences are longer, and a beam of one misses them."""
    costs = np.random.default_rng(seed).choice(
        [1, 2, 3], (7, 7), p=[near_share, 0.05, 0.95 - near_share]
    )
    known = Known(None, (costs.T**2).tolist(), range(7), range(7))
    expected = longest_pattern_at(known, Fraction(1), 1, pattern)  # 2 is not far at ε = 1
    space = scatterdim.from_costs(np.where(costs == 2, 1.5, costs))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pattern_solver, "FIRST_WIDTH", 1)
        patch.setattr(pattern_search, "OPERATIONS_PER_CALL", 1)
        if is_cramped:
            patch.setattr(pattern_search, "LAYER_BYTES", 0)
        result = scatter_dimension(space, "1/2", radius=1, pattern=pattern)
    assert result.lower <= expected <= result.upper
    assert result.exact or (is_cramped and result.stop == "too_large")


@given(known_spaces(most=5), EPSILONS, PATTERNS, st.integers(1, 4), st.data())
@settings(max_examples=5 * settings().max_examples)
def test_the_checker_follows_the_definition(known, eps, pattern, radius, data):
    pair = st.tuples(st.sampled_from(known.centers), st.sampled_from(known.points))
    pairs = data.draw(st.lists(pair, max_size=3))
    verdict = check_scattering(known.space, pairs, eps, radius=radius, pattern=pattern)
    assert verdict.valid == has_pattern(known, pairs, eps, radius**2, pattern)


@pytest.mark.parametrize(
    ("kind", "reason"),
    [("comatching", "does not cover"), ("ladder", "not refuted by the point of")],
)
def test_a_plain_scattering_does_not_pass_for_more(kind, reason):
    found = scatter_dimension(nx.grid_2d_graph(5, 5), "1/4", radius=3)
    certificate = found.certificate() | {"version": 1, "length": found.lower}
    assert verify(certificate | {"kind": "scattering"})
    assert reason in verify(certificate | {"kind": kind}).reason


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["comatching", "ladder"])
def test_a_sample_or_a_time_limit_gives_a_true_interval(pattern, monkeypatch):
    graph = nx.hypercube_graph(4)
    exact = scatter_dimension(graph, "0.3", pattern=pattern)
    hurried = scatter_dimension(graph, "0.3", pattern=pattern, time_limit=0)
    monkeypatch.setattr(pattern_solver, "MOST_SEARCHED", 6)
    sampled = scatter_dimension(graph, "0.3", pattern=pattern)
    assert (exact.stop, hurried.stop, sampled.stop) == ("complete", "time_limit", "too_large")
    for result in (hurried, sampled):
        assert result.lower < exact.lower <= result.upper


@pytest.mark.slow
def test_on_the_command_line(cli, tmp_path):
    files = ["--certificate", tmp_path / "c.json", "--plot", tmp_path / "c.html"]
    found = cli(
        "dim", "example:dodecahedron", "--eps", "0.24", "--pattern", "comatching", *files, "--json"
    ).json
    assert (found["lower"], found["pattern"], found["upper_status"]) == (
        20,
        "comatching",
        "computed",
    )
    assert "comatching of length 20" in cli("verify", tmp_path / "c.json").out
    assert "a comatching of 20 pairs" in (tmp_path / "c.html").read_text()


def test_bad_arguments():
    with pytest.raises(InputError, match="scattering, comatching, ladder"):
        scatter_dimension([0, 1], "1/2", pattern="matching")
    with pytest.raises(InputError, match="finds scatterings"):
        scatter_dimension([0, 1], "1/2", pattern="ladder", method="ilp")
