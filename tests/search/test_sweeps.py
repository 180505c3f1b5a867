import itertools
import sqlite3
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import closing
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from scatterdim import InputError, scatter_dimension, verify
from search import sweep
from search.sweeps import api, batches, streams
from search.sweeps.small_graphs import UNSOLVED, SmallGraphs
from tests.common import rows_in
from tests.reference import Known, graph_squares, longest_anywhere, longest_pattern_anywhere

LINES = [nx.to_graph6_bytes(graph, header=False).decode() for graph in nx.graph_atlas_g()[1:]]


@pytest.fixture(scope="module")
def atlas(tmp_path_factory):
    return sweep("atlas", "1/4", tmp_path_factory.mktemp("sweep") / "atlas.db")


@pytest.mark.parametrize("small", [0, 32])
def test_the_histogram_agrees_with_brute_force(tmp_path, monkeypatch, small):
    monkeypatch.setattr(batches, "SMALL_GRAPH", small)
    graphs = nx.graph_atlas_g()[1:120]
    truth = Counter(
        longest_anywhere(Known(None, graph_squares(g), list(g), list(g)), Fraction(1, 2))
        for g in graphs
    )
    result = sweep(graphs, "1/2", tmp_path / "s.db")
    assert result.histogram == truth
    assert len(result.best) == max(truth)
    assert verify(result.certificate())


@pytest.mark.slow
def test_a_killed_run_resumes(tmp_path, atlas):
    store = tmp_path / "s.db"
    command = [sys.executable, "-m", "scatterdim", "sweep", "-", "--eps", "1/4", "--store", store]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as process:
        process.stdin.writelines(LINES[:1100])
        process.stdin.flush()
        while not rows_in(store) and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    again = sweep(LINES, "1/4", store, jobs=2)
    assert 0 < again.resumed < len(LINES) == again.graphs == rows_in(store)
    assert (again.histogram, again.best) == (atlas.histogram, atlas.best)


@pytest.mark.slow
def test_dask_with_a_worker_killed_midway(tmp_path, atlas, monkeypatch):
    import distributed

    monkeypatch.setattr(api, "MOST_BATCH_CHARACTERS", 100)
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster:
        victim, killed = cluster.workers[0].process.process, threading.Event()

        def stream():
            for position, line in enumerate(LINES):
                if position == 600:
                    victim._process.kill()
                    killed.set()
                yield line

        result = sweep(stream(), "1/4", tmp_path / "s.db", scheduler=cluster.scheduler_address)
    assert killed.is_set()
    assert result.histogram == atlas.histogram


def test_a_cut_line_loses_nothing_before_it(write, tmp_path):
    source = write("graphs.g6", "".join(LINES[:30]) + "F??")
    with pytest.raises(InputError, match=r"line 31.*cut short"):
        sweep(source, "1/4", tmp_path / "s.db")
    assert rows_in(tmp_path / "s.db") == 30


def test_one_store_keeps_settings_apart(tmp_path):
    store = tmp_path / "s.db"
    first, other, again = (sweep("trees:9", eps, store) for eps in ("1/4", "0.9", "0.25"))
    assert (first.graphs, other.resumed, again.resumed) == (47, 0, 47)
    assert first.histogram == again.histogram != other.histogram


def test_other_files_are_left_alone(write, tmp_path):
    notes = write("notes.txt", "precious " * 100)
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE mine (x)")
    for path in (notes, tmp_path / "other.db"):
        before = path.read_bytes()
        with pytest.raises(InputError):
            sweep("trees:4", "1/4", path)
        assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["sweep.svg", "sweep.html"])
def test_the_picture_of_a_counterexample_names_the_conjecture(tmp_path, name):
    result = sweep("trees:6", "1/2", conjecture="dimension = 1")
    result.plot(tmp_path / name)
    picture = (tmp_path / name).read_text()
    assert "dimension = 1" in picture
    assert "6 graphs" in picture


def test_one_graph_is_counted_in_the_singular():
    summary = str(sweep([nx.path_graph(3)], "1/2", conjecture="1/(max_degree - 2) > 0"))
    assert "1 graph (0 from the store" in summary
    assert "undecided on 1 graph\n" in summary
    assert "graphs" not in summary


def longest_under_weights(graph, max_weight, pattern):
    lengths = []
    for weights in itertools.product(range(1, max_weight + 1), repeat=len(graph.edges)):
        weighted = nx.Graph(graph)
        nx.set_edge_attributes(weighted, dict(zip(graph.edges, weights, strict=True)), "weight")
        known = Known(None, graph_squares(weighted), list(graph), list(graph))
        if pattern == "scattering":
            lengths.append(longest_anywhere(known, Fraction(1, 2)))
        else:
            lengths.append(longest_pattern_anywhere(known, Fraction(1, 2), pattern))
    return max(lengths)


@pytest.mark.slow
def test_patterns_and_weights_agree_with_a_brute_force_and_share_a_store(tmp_path):
    graphs = nx.graph_atlas_g()[1:18]
    questions = [
        ("scattering", 1),
        ("scattering", 3),
        ("comatching", 1),
        ("ladder", 1),
        ("ladder", 2),
    ]
    for resumed in (0, len(graphs)):
        for pattern, max_weight in questions:
            result = sweep(graphs, "1/2", tmp_path / "s.db", pattern=pattern, max_weight=max_weight)
            assert result.histogram == Counter(
                longest_under_weights(g, max_weight, pattern) for g in graphs
            )
            assert result.resumed == resumed
            assert (
                f"{pattern} of length {max(result.histogram)}" in verify(result.certificate()).claim
            )


@pytest.mark.slow
def test_a_conjecture_is_tested_under_all_weights(cli, tmp_path):
    command = [
        "sweep",
        "trees:4",
        "--eps",
        "1/2",
        "--conjecture",
        "diameter != 7",
        "--store",
        tmp_path / "s.db",
    ]
    assert cli(*command, "--max-weight", 2, "--json").json["counterexample"] is None
    for _ in range(2):
        found = cli(*command, "--max-weight", 3, "--json").json["counterexample"]
        assert sum(int(weight) for *_, weight in found["edges"]) == 7


def test_weights_that_the_time_limit_leaves_out_stay_open():
    result = sweep([nx.complete_graph(7)], "1/2", max_weight=9, time_limit=0.01, conjecture="n > 0")
    assert (result.open, result.undecided, result.stop) == (1, 1, "time_limit")


CHEAP_CONJECTURES = [
    "dimension < girth + min_degree",
    "dimension <= max_degree + 1 or diameter > 3",
    "m - n < 2*dimension/max_weight",
    "girth < 4 or treewidth < 3",
    "diameter != 2 or dimension <= 1/eps + 1",
]


@pytest.mark.slow
@pytest.mark.parametrize(("last", "max_weight"), [(300, 1), (30, 2)])
@pytest.mark.parametrize("radius", [None, "3/2"])
@pytest.mark.parametrize("conjecture", CHEAP_CONJECTURES)
def test_bulk_sweeps_agree_with_one_graph_at_a_time(
    monkeypatch, tmp_path, conjecture, radius, last, max_weight
):
    def summary(lines, store=None):
        options = {"radius": radius, "conjecture": conjecture, "max_weight": max_weight}
        result = sweep(lines, "1/3", store, **options)
        return result.histogram, result.best_graph, result.counterexample_graph, result.undecided

    in_bulk = summary(LINES[last::-1], tmp_path / "s.db")
    assert summary(LINES[: last + 1], tmp_path / "s.db") == in_bulk
    monkeypatch.setattr(batches, "SMALL_GRAPH", 0)
    assert summary(LINES[: last + 1]) == in_bulk


@pytest.mark.parametrize("ending", ["\n", "\r\n", " 7\n"])
def test_blocks_of_a_file_give_the_same_as_its_lines(monkeypatch, write, atlas, ending):
    monkeypatch.setattr(streams, "BLOCK_BYTES", 50)
    text = "".join(LINES).replace("\n", ending)
    result = sweep(write("atlas.g6", text.rstrip()), "1/4")
    assert (result.histogram, result.best_graph) == (atlas.histogram, atlas.best_graph)
    with pytest.raises(InputError, match=f"line {len(LINES) + 1}: .* cut short"):
        sweep(write("cut.g6", text + "Fw" + ending + text), "1/4")


def test_a_graph_that_the_kernel_gives_up_on_goes_to_the_solver():
    graphs = [nx.gnp_random_graph(32, p, seed) for seed in range(2) for p in (0.1, 0.9)]
    weights = np.array([nx.to_numpy_array(graph, dtype=int) for graph in graphs])
    assert UNSOLVED in SmallGraphs(weights, Fraction(1, 4), None, None).lengths
    truth = Counter(scatter_dimension(graph, "1/4").lower for graph in graphs)
    assert sweep(graphs, "1/4").histogram == truth
