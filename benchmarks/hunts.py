"""Hunts from scratch on two cores, beside the hunt in Python that came before the annealer.

`python benchmarks/hunts.py [SECONDS]` needs the git history, from which it takes that release.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import heading, row

from scatterdim.jsonlike import JsonObject

PEER = "5129337"
ROOT = Path(__file__).parents[1]
# A class, ε, and the length to reach.
CASES = [
    ("treewidth:2", "0.24", 42),
    ("treewidth:2", "0.12", 120),
    ("treewidth:3", "0.24", 100),
    ("treewidth:4", "0.33", 96),
    ("planar", "0.33", 46),
]


def hunt(tree: Path, name: str, eps: str, length: int, seconds: float) -> tuple[JsonObject, float]:
    """A whole process that runs the code in this tree, and its seconds."""
    flags = {"class": name, "eps": eps, "beat": length - 1, "time-limit": seconds, "jobs": 2}
    command = [sys.executable, "-m", "scatterdim", "hunt", "--from-scratch", "--json"]
    command += [f"--{flag}={value}" for flag, value in flags.items()]
    start = time.perf_counter()
    output = subprocess.check_output(command, cwd=tree, stderr=subprocess.DEVNULL)
    return json.loads(output), time.perf_counter() - start


def scored(found: JsonObject) -> int:
    count = re.search(r"([\d,]+) (moves|graphs by)", found["covered"])
    assert count is not None
    return int(count[1].replace(",", ""))


def main(limit: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        peer = Path(folder)
        archive = subprocess.check_output(["git", "archive", PEER], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", peer], input=archive, check=True)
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
            rate = round(scored(ours) / seconds)
            their_rate = round(scored(theirs) / their_seconds)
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
