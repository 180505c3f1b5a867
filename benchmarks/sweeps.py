"""Sweep all connected graphs on some number of vertices, as whole processes on two cores.

Run `python benchmarks/sweeps.py [VERTICES]`; the default is 10. It needs nauty. The baseline is the
release of commit 5ad6139, which took one graph at a time. It gets every 200th graph, on which the two
histograms must agree.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from common import BASELINE, ROOT, earlier_release, heading, row, timed

from scatterdim.jsonlike import JsonObject

BASELINE_STRIDE = 200


def sweep(tree: Path, source: list[str], *flags: str) -> tuple[JsonObject, float]:
    """Pipe the output of the command `source` into a sweep. Return its JSON and its seconds."""
    words = [sys.executable, "-m", "scatterdim", "sweep", "-", "--eps", "1/4", "--jobs", "2"]
    with subprocess.Popen(source, stdout=subprocess.PIPE) as graphs:
        printed, seconds = timed(
            subprocess.check_output,
            [*words, "--json", *flags],
            stdin=graphs.stdout,
            stderr=subprocess.DEVNULL,
            cwd=tree,
        )
    return json.loads(printed), seconds


def main(vertices: str, folder: Path, baseline: Path) -> None:
    all_graphs = ["nauty-geng", "-cq", vertices]
    sample = folder / "sample.g6"
    sample.write_bytes(b"\n".join(subprocess.check_output(all_graphs).split()[::BASELINE_STRIDE]))
    some_graphs = ["cat", str(sample)]
    histogram = sweep(ROOT, some_graphs)[0]["histogram"]
    sweep(baseline, ["nauty-geng", "-cq", "4"])  # to compile
    heading(
        "options", "graphs", "seconds", "graphs a second", "baseline's graphs a second", "ratio"
    )
    for options in ("", "--conjecture dimension<=n", "--store {store}"):
        ours, seconds = sweep(ROOT, all_graphs, *options.format(store=folder / "a.db").split())
        flags = options.format(store=folder / "b.db").split()
        theirs, their_seconds = sweep(baseline, some_graphs, *flags)
        assert theirs["histogram"] == histogram
        rate = round(ours["graphs"] / seconds)
        their_rate = round(theirs["graphs"] / their_seconds)
        counts = f"{ours['graphs']:,}", seconds, f"{rate:,}", f"{their_rate:,}"
        row(options or "none", *counts, round(rate / their_rate))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, earlier_release(BASELINE) as release:
        main(sys.argv[1] if sys.argv[1:] else "10", Path(scratch), release)
