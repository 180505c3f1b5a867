"""Kernels give the same answers in Python as compiled, and a small input never waits for the compiler."""

import os
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epas
import scatterdim
import search
from scatterdim.compiled import kernels, lanes
from scatterdim.compiled.kernels import KernelGroup, kernel, uncompiled
from scatterdim.dimension.api import solve
from scatterdim.dimension.radii import DimensionProblem
from scatterdim.dimension.settings import DimensionSettings, PruningRules
from scatterdim.dimension.small import longest_in_tiny_space
from tests.epas.extremes import draw_case, many_cases, randoms
from tests.epas.test_exactness import solve_and_compare
from tests.reference import EPSILONS, known_spaces

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

GRAPHS = st.builds(
    nx.gnp_random_graph, st.integers(1, 14), st.floats(0.1, 0.7), seed=st.integers(0, 10**6)
)


def both_ways(compute):
    with uncompiled():
        in_python = compute()
    return in_python, compute()


@kernel
def lane_operations(table, number):
    a, b = lanes.row(table, 0), lanes.row(table, 1)
    lanes.set_row(table, 2, lanes.plus(a, b))
    lanes.set_row(table, 3, lanes.minus(number, b))
    lanes.set_row(table, 4, lanes.if_negative(a, lanes.lesser(b, number), lanes.greater(a, b)))
    lanes.set_row(table, 5, lanes.either(lanes.both(a, number), b))
    mask = lanes.at_least(a, b)
    while not lanes.is_empty(mask):
        table[6, lanes.first(mask)] = lanes.holds(mask, lanes.first(mask))
        mask = lanes.rest(mask)
    has_bits = lanes.any_bit(lanes.both(a, number))
    return lanes.largest(a), lanes.count(lanes.at_least(a, number)), has_bits


@pytest.mark.slow
@given(st.integers(0, 2**32), st.integers(-128, 127))
def test_lanes_agree_with_numpy(seed, number):
    a, b = np.random.default_rng(seed).integers(-128, 128, (2, lanes.WIDTH))
    chosen = np.where(a < 0, np.minimum(b, number), np.maximum(a, b))
    expected = np.clip([a + b, number - b, chosen, a & number | b, a >= b], -128, 127)

    def compute():
        table = lanes.table(7)
        table[:2] = a, b
        return lane_operations(table, number), table[2:].tolist()

    truth = (a.max(), (a >= number).sum(), (a & number).any()), expected.tolist()
    assert both_ways(compute) == (truth, truth)


@pytest.mark.parametrize("small_kernel", [True, False])
@given(known_spaces(most=9), EPSILONS)
def test_the_dimension_search(small_kernel, known, eps):
    chosen = DimensionSettings(rules=PruningRules(small_kernel=small_kernel))

    def compute():
        result = solve(known.space, eps, None, chosen, None)
        return result, result.certificate()

    in_python, compiled = both_ways(compute)
    assert in_python == compiled


@pytest.mark.slow
@pytest.mark.parametrize("example", ["karate", "lesmis", "grid"])
def test_the_dimension_search_with_several_words_and_symmetries(example):
    space = scatterdim.load(f"example:{example}")
    layered = DimensionSettings(jobs=2, rules=PruningRules(small_kernel=False))
    in_python, compiled = both_ways(
        lambda: solve(space, Fraction(1, 4), None, layered, None).certificate()
    )
    assert in_python == compiled
    with uncompiled():
        problem = DimensionProblem(space, Fraction(5, 4), None)
        assert len(longest_in_tiny_space(problem, in_python=True)) == compiled["lower"]


@given(known_spaces(most=9), EPSILONS)
def test_states_as_long_integers(known, eps):
    problem = DimensionProblem(known.space, (1 + eps) ** known.space.power, None)
    with uncompiled():
        in_python = longest_in_tiny_space(problem, in_python=True)
    assert in_python == longest_in_tiny_space(problem, in_python=False)


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["comatching", "ladder"])
@given(known_spaces(most=8), EPSILONS)
def test_the_pattern_search(pattern, known, eps):
    in_python, compiled = both_ways(
        lambda: scatterdim.scatter_dimension(known.space, eps, pattern=pattern)
    )
    assert in_python == compiled


@pytest.mark.slow
@given(GRAPHS)
def test_treewidth(graph):
    in_python, compiled = both_ways(lambda: scatterdim.treewidth(graph).certificate())
    assert in_python == compiled


@pytest.mark.slow
@settings(max_examples=10)
@given(st.lists(GRAPHS, min_size=1, max_size=6), EPSILONS)
def test_sweeps(graphs, eps):
    def compute():
        result = search.sweep(graphs, eps, conjecture="dimension < girth + min_degree")
        return result.histogram, result.best, result.counterexample_graph

    in_python, compiled = both_ways(compute)
    assert in_python == compiled


@pytest.mark.slow
@many_cases(150)
@given(randoms)
def test_clustering_is_true_in_python(rng):
    case = draw_case(rng)
    with uncompiled():
        solve_and_compare(case, time_limit=0.1)


@pytest.mark.parametrize("objective", ["median", "means", "top:5"])
def test_clustering_finds_the_same_proof(objective):
    space = scatterdim.load("example:karate")
    in_python, compiled = both_ways(
        lambda: epas.solve(space, 7, objective, Fraction(1, 10)).certificate()
    )
    assert in_python == compiled


@kernel
def doubled(number):
    return 2 * number


def test_a_group_is_loaded_once_its_kernels_have_cost_enough(monkeypatch):
    monkeypatch.setattr(kernels, "SECONDS_BEFORE_LOADING", 1e-12)
    group = KernelGroup(lambda: doubled(1), compile_seconds=0)
    with group.ready_for(small_input=True):
        assert (doubled(2**70), group.is_loaded) == (2**71, False)
        assert (doubled(4), group.is_loaded) == (8, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "dim example:petersen --eps 1/4 --certificate {folder}/proof.json",
        "dim example:lesmis --eps 1/4 --certificate {folder}/proof.json",
        "dim example:petersen --eps 1/4 --pattern ladder",
        "cluster example:karate -k 8",
        "treewidth example:petersen",
        "sweep trees:7 --eps 1/4",
    ],
)
def test_a_small_input_does_not_import_numba(command, tmp_path):
    arguments = command.format(folder=tmp_path).split()
    script = f"""
import sys
from scatterdim.cli.main import run
from scatterdim.compiled import kernels
kernels.SECONDS_BEFORE_LOADING = 60  # however slow this machine is
assert run({arguments}) == 0
assert "numba" not in sys.modules
"""
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], env=cold, check=True)
