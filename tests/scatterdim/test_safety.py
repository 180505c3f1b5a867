"""No output replaces an input, no fault passes for a verdict, and no cache holds stale code."""

import errno
import json
import logging
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import scatterdim
from scatterdim.cli.notes import notes_on_stderr
from scatterdim.running import budget
from scatterdim.running.timeout import OutOfTime, within

COMMAND = [sys.executable, "-m", "scatterdim"]
TABLE = "id,x,y\na,0,0\nb,1,0\nc,5,5\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "t.csv": TABLE,
        "w.txt": "1\n1\n1\n",
        "p.txt": "a\nb\n",
        "g.edges": "a b\nb c\n",
        "g.g6": "Bw\n",
        "l.tex": "claim 0 < 1\n",
        "d.json": '{"nodes": {"s": {"q": 1, "inputs": ["a", "b"]}}}',
    }
    for name, text in files.items():
        Path(name).write_text(text)
    Path("sub").mkdir()
    Path("link.csv").symlink_to("t.csv")
    Path("dangling.json").symlink_to("new.json")
    os.link("t.csv", "hard.csv")
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "cluster t.csv -k 1 --output t.csv",
        "cluster t.csv -k 1 --output sub/../t.csv",
        "cluster t.csv -k 1 --output {folder}/t.csv",
        "cluster t.csv -k 1 --output link.csv",
        "cluster link.csv -k 1 --certificate hard.csv",
        "cluster t.csv -k 1 --weights w.txt --output w.txt",
        "cluster t.csv -k 1 --objective fair --groups w.txt --certificate w.txt",
        "cluster t.csv -k 1 --objective ordered:w.txt --output w.txt",
        "cluster t.csv -k 1 --objective cascade:d.json --output d.json",
        "cluster t.csv -k 1 --method paper --fixed @p.txt --trace p.txt",
        "cluster t.csv -k 1 --output new.json --certificate ./new.json",
        "cluster t.csv -k 1 --output new.json --certificate dangling.json",
        "dim t.csv --eps 1/2 --points @p.txt --certificate p.txt",
        "treewidth g.edges --td g.edges",
        "prove l.tex --export l.tex",
        "prove l.tex --export a.tex --plot a.tex",
        "sweep g.g6 --eps 1/2 --certificate g.g6",
        "sweep g.g6 --eps 1/2 --store s.db --certificate s.db",
        "hunt --graph g.edges --eps 1/2 --output g.edges",
        "hunt --class tree --eps 1/2 --start g.edges --product g.edges",
        "hunt --class tree --eps 1/2 --checkpoint c.json --output c.json",
    ],
)
def test_no_output_replaces_an_input_or_another_output(cli, folder, command):
    before = contents(folder)
    outcome = cli(*command.format(folder=folder).split())
    assert (outcome.code, outcome.out) == (2, "")
    assert "would replace the input" in outcome.err or "is the same file as" in outcome.err
    assert contents(folder) == before


@pytest.mark.parametrize(
    "rest", ["- -k 1 --output t.csv < t.csv", "t.csv -k 1 --output w.txt >> w.txt"]
)
def test_nor_does_it_replace_a_redirected_stream(folder, rest):
    before = contents(folder)
    done = subprocess.run(["sh", "-c", f'"$@" cluster {rest}', "sh", *COMMAND], capture_output=True)
    assert (done.returncode, contents(folder)) == (2, before)


def test_a_device_may_take_several_outputs(cli, folder):
    flags = ["--output", os.devnull, "--certificate", os.devnull]
    assert cli("cluster", "t.csv", "-k", 1, *flags).code == 0


def test_a_hunt_updates_its_start_and_its_checkpoint(cli, folder):
    files = ["--start", "g.edges", "--output", "./g.edges", "--checkpoint", "c.json"]
    for _ in range(2):
        assert cli("hunt", "--class", "planar", "--eps", "0.9", "--beat", 3, *files).code == 0
    assert len(scatterdim.load("g.edges")) > 3


@pytest.mark.parametrize(("error", "code"), [(OSError(28, "No space left"), 2), (KeyError(7), 3)])
def test_no_failure_has_the_exit_code_for_false(cli, monkeypatch, error, code):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(scatterdim, "treewidth", fail)
    outcome = cli("treewidth", "example:grid")
    assert (outcome.code, "Traceback" in outcome.err) == (code, code == 3)


@pytest.mark.slow
def test_a_users_own_search_py_is_not_taken_for_ours(folder):
    for name in ("search.py", "epas.py"):
        Path(name).write_text("open('was-run', 'w')")
    command = [*COMMAND, "construct", "line", "--eps", "1/2"]
    assert "length 5" in subprocess.check_output(command, text=True)
    on_the_path = os.environ | {"PYTHONPATH": str(folder)}
    done = subprocess.run(command, env=on_the_path, capture_output=True, text=True)
    assert (done.returncode, "hides scatterdim's own package" in done.stderr) == (2, True)
    assert not Path("was-run").exists()


@pytest.mark.slow
def test_redirected_output_is_utf_8(folder):
    as_on_windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    Path("u.csv").write_text("id,x\nŁódź,0\n", encoding="utf-8")
    done = subprocess.run(
        [*COMMAND, "cluster", "u.csv", "-k", "1"], env=as_on_windows, capture_output=True
    )
    assert "Łódź" in done.stdout.decode()
    assert "ℝ^1" in done.stderr.decode()


def test_a_log_gets_each_note_once_and_ever_fewer_lines_of_progress(capsys):
    with notes_on_stderr():
        for second in range(0, 3600, 2):
            logging.getLogger("scatterdim").info("the same")
            fields = {"name": budget.progress_log.name, "levelno": logging.INFO, "created": second}
            budget.progress_log.handle(logging.makeLogRecord(fields | {"msg": str(second)}))
    lines = capsys.readouterr().err.splitlines()
    assert lines[:3] == ["note: the same", "… 0", "… 16"]
    assert len(lines) < 12


KERNEL = """
from mine.constants import STEP
from scatterdim.compiled.kernels import kernel

@kernel
def stepped(x):
    return x + STEP
"""
CALL = "from mine.kernels import stepped; print(stepped(1), sum(stepped.compiled.stats.cache_hits.values()))"
FULL_DISK = f"""
from numba.core.caching import IndexDataCacheFile
def fail(*_): raise OSError({errno.ENOSPC}, "No space left on device")
IndexDataCacheFile._save_data = fail
"""


@pytest.mark.slow
def test_the_cache_follows_other_files_and_survives_faults(folder):
    def call(prelude=""):
        done = subprocess.run(
            [sys.executable, "-B", "-c", prelude + CALL], capture_output=True, text=True, check=True
        )
        return done.stdout.split(), done.stderr

    Path("mine").mkdir()
    Path("mine/kernels.py").write_text(KERNEL)
    Path("mine/constants.py").write_text("from mine.base import STEP")
    Path("mine/base.py").write_text("STEP = 1")
    assert [call()[0], call()[0]] == [["2", "0"], ["2", "1"]]

    Path("mine/base.py").write_text("STEP = 5")
    printed, warned = call(FULL_DISK)
    assert (printed, "No space left" in warned) == (["6", "0"], True)
    assert call()[0] == ["6", "0"]

    (cached,) = Path("mine").rglob("*.nbc")
    cached.write_bytes(cached.read_bytes()[:100])
    assert [call()[0], call()[0]] == [["6", "0"], ["6", "1"]]


def test_compiling_counts_against_no_budget(monkeypatch):
    import numba

    import scatterdim.compiled.compiler

    seconds = [0.0]
    monkeypatch.setattr(budget, "clock", budget.Clock())
    monkeypatch.setattr(scatterdim.compiled.compiler, "clock", budget.clock)
    monkeypatch.setattr(budget, "time", type("Time", (), {"perf_counter": lambda: seconds[0]}))

    def slow_to_compile(x):
        """It stands for a kernel."""

    @numba.extending.overload(slow_to_compile)
    def _(x):
        seconds[0] += 100
        return lambda x: x

    limit = budget.Budget(10)
    assert numba.njit(lambda x: slow_to_compile(x))(1) == 1
    assert seconds[0] >= 100
    seconds[0] += 9
    assert not limit.spent
    seconds[0] += 1
    assert limit.spent


def test_work_that_polls_no_budget_is_ended():
    workers = []

    def endless():
        workers.append(threading.current_thread())
        while True:
            time.sleep(0.001)

    with pytest.raises(OutOfTime):
        within(budget.Budget(0), endless)
    workers[0].join(100)
    assert not workers[0].is_alive()


def test_standardized_centers_are_named_and_given_in_the_inputs_units(cli, write):
    table = write("t.csv", "x,y\n1000000000001,0\n1000000000003,10\n1000000000008,50\n")
    command = ["cluster", table, "-k", 1, "--objective", "means", "--continuous", "--standardize"]
    assert "centers, as z-scores" in cli(*command).out
    record = cli(*command, "--json").json
    assert record["standardized"]
    assert record["centers"][0] == pytest.approx([0, 0], abs=1e-9)
    assert record["unscaled_centers"][0] == pytest.approx([1000000000004, 20], abs=1e-3)


def test_a_failed_run_is_not_shown_as_the_source_of_the_centers(cli, tmp_path):
    optimal = cli("cluster", "example:karate", "-k", 3, "--eps", 0, "--json").json["centers"]
    paper = ["--method", "paper", "--eps", "1/10", "--restarts", 5, "--start", ",".join(optimal)]
    files = ["--trace", tmp_path / "t.json", "--plot", tmp_path / "p.svg"]
    outcome = cli("cluster", "example:karate", "-k", 3, *paper, *files)
    trace = json.loads((tmp_path / "t.json").read_text())
    assert (trace["outcome"], trace["found_centers"]) == ("failed", False)
    for text in (outcome.out, outcome.err, (tmp_path / "p.svg").read_text()):
        assert "the best run failed" in text
