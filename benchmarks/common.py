"""What the benchmarks share: the public instances, timing, and Markdown rows."""

import configparser
import csv
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from scatterdim.jsonlike import Json

Output = TypeVar("Output")

ROOT = Path(__file__).parents[1]
# The last release that always compiled, swept one graph at a time, and had no representatives.
BASELINE = "5ad6139"


def data_folder() -> Path:
    if not os.environ.get("SCATTERDIM_DATA"):
        sys.exit("set SCATTERDIM_DATA to the folder of public instances")
    return Path(os.environ["SCATTERDIM_DATA"])


def _register_entry_points(tree: Path) -> None:
    """Let a process in this tree find the tree's own commands, and not the installed ones."""
    groups = tomllib.loads((tree / "pyproject.toml").read_text())["project"]["entry-points"]
    metadata = tree / "scatterdim-0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: scatterdim\nVersion: 0\n")
    entry_points = configparser.ConfigParser()
    entry_points.read_dict(groups)
    with open(metadata / "entry_points.txt", "w") as file:
        entry_points.write(file)


@contextmanager
def earlier_release(commit: str) -> Iterator[Path]:
    """Yield a folder with the code of this commit. `python -m scatterdim` runs that code there."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        _register_entry_points(Path(folder))
        yield Path(folder)


def tsv(name: str) -> list[dict[str, str]]:
    with open(data_folder() / name) as table:
        return list(csv.DictReader(table, delimiter="\t"))


def timed(
    call: Callable[..., Output], *arguments: object, **keywords: object
) -> tuple[Output, float]:
    start = time.perf_counter()
    return call(*arguments, **keywords), time.perf_counter() - start


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    shown = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(shown) + " |", flush=True)


def mean_ratio(ratios: list[float]) -> None:
    print(f"\ngeometric mean of the ratios: {statistics.geometric_mean(ratios):.0f}")


def run_sections(sections: dict[str, Callable[[], None]], names: list[str]) -> None:
    for name in names or sections:
        if name not in sections:
            sys.exit(f"the sections are: {', '.join(sections)}")
        sections[name]()


# A child's peak memory starts at its parent's, so a small process stands in between.
MEASURED = """
import resource, subprocess, sys, time
start = time.perf_counter()
command = [sys.executable, "-m", "scatterdim", *sys.argv[1:]]
error = subprocess.run(command, stderr=subprocess.PIPE, text=True).stderr.strip().split("\\n")[-1]
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6, error)
"""


def measured(*arguments: object) -> tuple[str, str, float, float]:
    """A whole process: the first line of stdout, the last of stderr, its seconds and its peak GB."""
    lines = subprocess.check_output(
        [sys.executable, "-c", MEASURED, *map(str, arguments)], text=True
    ).splitlines()
    seconds, memory, error = lines[-1].split(" ", 2)
    return "".join(lines[:-1][:1]), error, float(seconds), float(memory)


def command(*arguments: object) -> tuple[Json, float, float]:
    """A whole process: its JSON, its seconds and its peak memory in GB."""
    printed, _, seconds, memory = measured(*arguments)
    return json.loads(printed) if "--json" in arguments else None, seconds, memory
