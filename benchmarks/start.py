"""Time small inputs as whole processes, with an empty cache and later, and a library call on tiny graphs.

Run `python benchmarks/start.py`. The baseline is the release of commit 5ad6139, which compiled first.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from common import BASELINE, ROOT, earlier_release, heading, row, timed

COMMANDS = [
    "demo",
    *(f"dim example:{name} --eps 1/4" for name in ("petersen", "karate", "lesmis")),
    *(f"cluster example:{name} -k 4" for name in ("petersen", "karate", "lesmis")),
    *(f"treewidth example:{name}" for name in ("petersen", "karate", "lesmis")),
]
LATER_RUNS = 3
# It prints the median milliseconds of a call, once the calls before have had the kernels compiled.
TINY_CALLS = """
import statistics, time, networkx as nx, scatterdim
graphs = [nx.gnp_random_graph(9, 0.4, seed) for seed in range(3000)]
times = []
for graph in graphs:
    start = time.perf_counter()
    scatterdim.scatter_dimension(graph, "1/4")
    times.append(time.perf_counter() - start)
print(1000 * statistics.median(times[1000:]))
"""


def first_and_later(tree: Path, command: str) -> tuple[float, float]:
    """Return the seconds with an empty cache, and the median of later runs."""
    with tempfile.TemporaryDirectory() as cache:
        words = [sys.executable, "-m", "scatterdim", *command.split()]
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        first, *later = (
            timed(
                subprocess.run, words, cwd=tree, env=environment, capture_output=True, check=True
            )[1]
            for _ in range(1 + LATER_RUNS)
        )
    return first, statistics.median(later)


def tiny_calls(baseline: Path) -> None:
    """Run the two releases in turns, since the machine's speed drifts."""
    calls = [sys.executable, "-c", TINY_CALLS]
    turns = [
        [float(subprocess.check_output(calls, cwd=tree)) for tree in (ROOT, baseline)]
        for _ in range(LATER_RUNS)
    ]
    heading("call", "ms in each turn", "baseline")
    cells = (", ".join(f"{ms:.2f}" for ms in column) for column in zip(*turns, strict=True))
    row("`scatter_dimension` on a networkx graph with nine vertices", *cells)


if __name__ == "__main__":
    with earlier_release(BASELINE) as baseline:
        heading("command", "first, s", "later, s", "baseline first, s", "baseline later, s")
        for command in COMMANDS:
            row(
                f"`{command}`", *first_and_later(ROOT, command), *first_and_later(baseline, command)
            )
        tiny_calls(baseline)
