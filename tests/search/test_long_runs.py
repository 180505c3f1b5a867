"""Ctrl-C, outputs that fail, lost workers and checkpoints: none of them loses what was found."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import distributed
import networkx as nx
import pytest

import scatterdim
from scatterdim import InputError, verify
from scatterdim.running.budget import Budget, interrupt
from search import Interrupted, construct, hunt, sweep
from search.sweeps import api, store
from search.workers import dask_pool, pool
from tests.common import rows_in

COMMAND = [sys.executable, "-m", "scatterdim"]
SAMPLES = Path(__file__).parents[1] / "samples"
LINES = [nx.to_graph6_bytes(graph, header=False).decode() for graph in nx.graph_atlas_g()[1:]]
# Far more than any of these takes. It only keeps a fault from hanging the tests.
PATIENCE = 100


def started(*arguments, **options):
    pipes = dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], text=True, start_new_session=True, **pipes, **options
    )


def spin(marker):
    """A task that ends only when its budget is spent."""
    budget = Budget(PATIENCE)
    Path(marker).touch()
    while not budget.spent:
        threading.Event().wait(0.01)
    return budget.reason


def interrupted_spins(tmp_path, **where):
    def press():
        while not (tmp_path / "started").exists():
            threading.Event().wait(0.01)
        interrupt.set()

    threading.Thread(target=press, daemon=True).start()
    try:
        return list(pool.run_tasks(spin, [tmp_path / "started"], Budget(), **where))
    finally:
        interrupt.clear()


@pytest.mark.slow
def test_ctrl_c_reaches_worker_processes(tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "GRACE_SECONDS", PATIENCE)
    assert interrupted_spins(tmp_path, jobs=2, scheduler=None) == ["interrupted"]


@pytest.mark.slow
def test_ctrl_c_at_a_terminal_ends_a_sweep_with_its_result(write, tmp_path):
    hard = [
        nx.to_graph6_bytes(nx.gnp_random_graph(300, 0.5, seed), header=False) for seed in range(4)
    ]
    source = write("hard.g6", "".join(LINES[:1100]).encode() + b"".join(hard))
    limits = ["--jobs", 2, "--time-limit", 3600]
    with started(
        "sweep", source, "--eps", "1/2", "--store", tmp_path / "s.db", *limits, "--json"
    ) as process:
        while not rows_in(tmp_path / "s.db") and process.poll() is None:
            threading.Event().wait(0.05)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, json.loads(out)["stop"]) == (130, "interrupted")
    assert json.loads(out)["graphs"] == rows_in(tmp_path / "s.db") > 0
    assert "Traceback" not in err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "last_kernel"),
    [
        ("hunt --class planar --eps 0.3 --from-scratch", "metropolis.metropolis_steps-*"),
        ("dim {grid} --eps 1/4", "matrices.moves_between-*"),
        ("sweep atlas --eps 1/4", "small_graphs._girths-*"),
        ("treewidth {grid}", "kernels.advance-*"),
        ("cluster {grid} -k 8", "ascent.ascend-*"),
    ],
)
def test_ctrl_c_is_answered_while_compiling(tmp_path, command, last_kernel):
    module, function = last_kernel.removesuffix("-*").split(".")
    sources = Path(__file__).parents[2].glob(f"[es]*/**/{module}.py")
    assert any(f"def {function}(" in source.read_text() for source in sources)
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    grid = tmp_path / "grid.g6"
    nx.write_graph6(nx.grid_2d_graph(15, 15), grid)
    with started(*command.format(grid=grid).split(), "--json", env=cold) as process:
        assert any("compiling" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.stderr.readline() + process.stderr.readline()
        out, _ = process.communicate(timeout=PATIENCE)
    assert (process.returncode, json.loads(out)["stop"]) == (130, "interrupted")
    assert not list(tmp_path.rglob(last_kernel))


@pytest.mark.parametrize("by_signal", [True, False])
def test_ctrl_c_in_python_leaves_the_best_find(by_signal):
    def allowed(graph):
        if len(graph) == 8 and not pressed:
            pressed.append(True)
            if not by_signal:
                raise KeyboardInterrupt
            signal.raise_signal(signal.SIGINT)
        return True

    pressed = []
    with pytest.raises(KeyboardInterrupt) as caught:
        hunt(allowed, "0.49", from_scratch=True, time_limit=None)
    find = caught.value.result
    assert (find.stop, find.length >= 6) == ("interrupted", True)
    assert verify(find.certificate())
    assert not Budget().spent
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_in_python_leaves_a_sweep_so_far():
    def stream():
        yield from LINES[:1100]
        signal.raise_signal(signal.SIGINT)
        yield from LINES[1100:]

    with pytest.raises(Interrupted) as caught:
        sweep(stream(), "1/2", conjecture="dimension < 6")
    assert 0 < caught.value.result.graphs <= 1100
    assert caught.value.result.counterexample.certified


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")
@pytest.mark.parametrize("failing", ["--certificate", "--output"])
def test_one_failed_output_costs_no_other(cli, tmp_path, failing):
    paths = {
        "--certificate": tmp_path / "c.json",
        "--output": tmp_path / "o.csv",
        "--plot": tmp_path / "p.tex",
    }
    flags = [part for pair in (paths | {failing: "/dev/full"}).items() for part in pair]
    outcome = cli("hunt", "--class", "tree", "--eps", "1/2", *flags)
    assert (outcome.code, "length 5" in outcome.out) == (2, True)
    assert "cannot write /dev/full" in outcome.err
    assert [flag for flag, path in paths.items() if not path.exists()] == [failing]


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")
@pytest.mark.parametrize(("streams", "code"), [("2>&-", 0), ("2>/dev/full", 0), (">/dev/full", 2)])
def test_a_broken_stream_costs_no_file(tmp_path, streams, code):
    script = f'"$@" construct line --eps 1/2 --json --certificate c.json --output o.csv {streams}'
    done = subprocess.run(
        ["sh", "-c", script, "sh", *COMMAND], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, "Traceback" in done.stderr) == (code, False)
    assert code or json.loads(done.stdout)["length"] == 5
    assert verify(tmp_path / "c.json", space=scatterdim.load(tmp_path / "o.csv"))


@pytest.mark.parametrize("eps", ["0.4", "0.3"])
@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("m.tsv", b"source\ttarget"),
        ("m.graphml", b"<graphml"),
        ("m.GML", b"graph ["),
        ("m.edges", b"source target"),
        ("m.csv.xz", b"\xfd7zXZ"),
        ("m.json.bz2", b"BZh"),
    ],
)
def test_output_has_the_format_of_its_name(tmp_path, eps, name, start):
    find = construct("cycle", eps)
    find.write(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert verify(find.certificate(), space=scatterdim.load(tmp_path / name))


@pytest.mark.parametrize(
    "arguments",
    [
        "hunt --class planar --eps 0.3 --output m.g6",
        "hunt --class euclidean:2 --eps 0.3 --output m.graphml",
        "cluster example:karate -k 2 --output m.xlsx",
    ],
)
def test_other_formats_are_refused_before_the_search(cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    outcome = cli(*arguments.split())
    assert (outcome.code, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert "the choices are" in outcome.err


@pytest.fixture
def local_cluster():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    running = distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp://", **options)
    yield running
    with suppress(Exception):
        running.close()


def test_ctrl_c_reaches_dask_workers(local_cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "GRACE_SECONDS", PATIENCE)
    assert interrupted_spins(tmp_path, jobs=1, scheduler=local_cluster.scheduler_address) == [
        "interrupted"
    ]


def test_a_scheduler_that_dies_leaves_a_store_to_resume(local_cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(api, "MOST_BATCH_CHARACTERS", 100)

    def stream():
        yield from LINES[:600]
        local_cluster.close()
        yield from LINES[600:]

    with pytest.raises(InputError, match=r"lost the Dask scheduler.*again to resume") as caught:
        sweep(stream(), "1/4", tmp_path / "s.db", scheduler=local_cluster.scheduler_address)
    again = sweep(LINES, "1/4", tmp_path / "s.db")
    assert 0 < again.resumed == caught.value.result.graphs < again.graphs == len(LINES)


def test_a_scheduler_without_workers_leaves_the_best_find(
    local_cluster, cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(dask_pool, "WORKERLESS_SECONDS", 0)
    local_cluster.scale(0)
    where = ["--scheduler", local_cluster.scheduler_address, "--certificate", tmp_path / "c.json"]
    outcome = cli("hunt", "--class", "outerplanar", "--eps", "0.49", *where)
    assert (outcome.code, "length 12" in outcome.out) == (2, True)
    assert outcome.err.endswith("has no workers\n")
    assert verify(tmp_path / "c.json")


@pytest.mark.parametrize(
    ("within", "beat"), [("planar", 13), ("euclidean:2", 7), (nx.is_bipartite, 6)]
)
def test_a_hunt_resumes_from_its_checkpoint(tmp_path, within, beat):
    options = {"from_scratch": True, "checkpoint": tmp_path / "hunt.json"}
    first = hunt(within, "0.49", beat=beat, **options)
    again = hunt(within, "0.49", time_limit=0, **options)
    assert again.length == first.length > beat


def test_a_checkpoint_of_version_2_opens(write):
    path = write("hunt.json", (SAMPLES / "checkpoint-2.json").read_text())
    options = {"pattern": "ladder", "from_scratch": True, "time_limit": 0, "checkpoint": path}
    assert hunt("treewidth:2", "0.9", **options).length >= 6


def test_a_released_checkpoint_opens(write):
    path = write("hunt.json", (SAMPLES / "checkpoint-1.json").read_text())
    assert hunt("planar", "0.49", from_scratch=True, time_limit=0, checkpoint=path).length >= 16


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: saved.update(format="notes"), "no checkpoint"),
        (lambda saved: saved.update(version=3), "version 3"),
        (lambda saved: saved.update(hunt="tree at ε = 0.49"), "belongs to the hunt for tree"),
        (lambda saved: saved["cores"][0]["pairs"].append(saved["cores"][0]["pairs"][0]), "damaged"),
        (lambda saved: saved["cores"][0]["edges"].append([0, 999, 1]), "damaged"),
        (lambda saved: saved["cores"][0].pop("far"), "missing"),
    ],
)
def test_a_bad_checkpoint_is_refused_and_left_alone(write, damage, message):
    saved = json.loads((SAMPLES / "checkpoint-1.json").read_text())
    damage(saved)
    path = write("hunt.json", json.dumps(saved))
    with pytest.raises(InputError, match=message):
        hunt("planar", "0.49", checkpoint=path)
    assert json.loads(path.read_text()) == saved


def test_a_cluster_keeps_no_event_of_ours(local_cluster):
    sweep(LINES[:20], "1/4", scheduler=local_cluster.scheduler_address)
    assert not local_cluster.scheduler.extensions["events"]._events


WITHOUT_US = """
import asyncio, sys, distributed
sys.modules.update(dict.fromkeys(["scatterdim", "epas", "search"]))

async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard_address=None) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""


@pytest.mark.slow
def test_only_the_workers_need_the_package():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with ExitStack() as stack:
        scheduler = subprocess.Popen([sys.executable, "-c", WITHOUT_US], **pipes)
        stack.callback(stack.enter_context(scheduler).kill)
        address = scheduler.stdout.readline().strip()
        options = [address, "--host", "127.0.0.1", "--no-nanny", "--no-dashboard"]
        worker = subprocess.Popen([sys.executable, "-m", "dask", "worker", *options], **pipes)
        stack.callback(stack.enter_context(worker).kill)
        assert sweep(LINES[:50], "1/4", scheduler=address).graphs == 50


@pytest.mark.parametrize("statement", range(3))
def test_another_process_may_create_the_store_at_any_moment(tmp_path, monkeypatch, statement):
    path = tmp_path / "s.db"
    connect = sqlite3.connect
    seen = []

    def interfere(text):
        seen.append(text)
        if len(seen) == statement + 1:
            with closing(connect(path, timeout=0)) as other, suppress(sqlite3.OperationalError):
                other.executescript(store.SCHEMA)

    def connect_and_watch(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(interfere)
        return connection

    monkeypatch.setattr(sqlite3, "connect", connect_and_watch)
    assert sweep(LINES[:5], "1/4", path).graphs == 5
    assert len(seen) > statement
