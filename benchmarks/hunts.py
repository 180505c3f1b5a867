"""Time hunts from scratch on two cores, and compare them with a local search in Python.

Run `python benchmarks/hunts.py [SECONDS]`. The peer is this project's own hunt at the commit `PEER`,
which has no annealer, so the benchmark needs the git history.
"""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

from common import ROOT, earlier_release, heading, row

from scatterdim.jsonlike import JsonObject

PEER = "5129337"
# A class, ε, and the length to reach.
CASES = [
    ("treewidth:2", "0.24", 42),
    ("treewidth:2", "0.12", 120),
    ("treewidth:3", "0.24", 100),
    ("treewidth:4", "0.33", 96),
    ("planar", "0.33", 46),
]


def hunt(tree: Path, name: str, eps: str, length: int, seconds: float) -> tuple[JsonObject, float]:
    """Hunt in a new process with the code in this tree. Return its JSON and its wall time."""
    flags = {"class": name, "eps": eps, "beat": length - 1, "time-limit": seconds, "jobs": 2}
    command = [sys.executable, "-m", "scatterdim", "hunt", "--from-scratch", "--json"]
    command += [f"--{flag}={value}" for flag, value in flags.items()]
    start = time.perf_counter()
    output = subprocess.check_output(command, cwd=tree, stderr=subprocess.DEVNULL)
    return json.loads(output), time.perf_counter() - start


def graphs_scored(found: JsonObject) -> int:
    """Read from a hunt's JSON how many graphs it has scored."""
    count = re.search(r"([\d,]+) (moves|graphs by)", found["covered"])
    assert count is not None
    return int(count[1].replace(",", ""))


def main(limit: float) -> None:
    with earlier_release(PEER) as peer:
        for tree in (peer, ROOT):  # to compile
            hunt(tree, "planar", "0.33", 24, 30)
        heading(
            "class",
            "ε",
            "goal",
            "seconds",
            "graphs a second",
            "peer's length",
            "peer, s",
            "peer's graphs a second",
            "ratio",
        )
        for name, eps, length in CASES:
            ours, seconds = hunt(ROOT, name, eps, length, limit)
            theirs, their_seconds = hunt(peer, name, eps, length, limit)
            rate = round(graphs_scored(ours) / seconds)
            their_rate = round(graphs_scored(theirs) / their_seconds)
            reached = seconds if ours["beaten"] else f"only {ours['length']}"
            row(
                name,
                eps,
                length,
                reached,
                f"{rate:,}",
                theirs["length"],
                their_seconds,
                f"{their_rate:,}",
                round(rate / their_rate),
            )


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 30)
