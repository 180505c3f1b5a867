"""`prove` on the paper's lemma files and the examples, beside z3 alone, which answers without a checked proof.

python benchmarks/lemmas.py
"""

import statistics
import subprocess
import sys
from pathlib import Path

from common import heading, row, timed

import search
from scatterdim.running.budget import Budget
from search.lemmas.checking.checker import coordinate_facts, coordinates
from search.lemmas.checking.facts import LemmaProblem
from search.lemmas.finding.smt import Z3Session

ROOT = Path(__file__).parents[1]
Z3_SECONDS = 10


def z3_alone(problem: LemmaProblem) -> bool:
    """Say whether z3 refutes the premises by itself, within its time.

    In Euclidean space, it gets coordinates in as many dimensions as the points can span.
    """
    points = problem.lemma.free_points
    axes = len(points) - 1
    names = [*problem.unknowns, *problem.parameters]
    names += [name for point in points for name in coordinates(point, axes)]
    session = Z3Session(Budget())
    facts = [*problem.premises, *coordinate_facts(problem, axes)]
    solver = session.solver(session.declarations(names) + session.assertions(facts))
    solver.set(timeout=1000 * Z3_SECONDS)
    return str(solver.check()) == "unsat"


def measure(path: Path, **sizes: int) -> tuple[float, float, float]:
    """Return the seconds that z3 alone, `prove` and the whole command take on one lemma file.

    z3 is given the constant that `prove` has found.
    """
    result, ours = timed(lambda: search.prove(path.read_text(), sizes=sizes))
    assert result.status == "proved"
    decided, peer = timed(z3_alone, result._evidence.problem)
    settings = [f"--set={name}={value}" for name, value in sizes.items()]
    command = [sys.executable, "-m", "scatterdim", "prove", path, *settings]
    _, process = timed(subprocess.check_output, command)
    return peer if decided else float("inf"), ours, process


if __name__ == "__main__":
    search.prove("numbers x\nclaim x^2 >= 2*x - 1")  # import before timing
    times = [measure(path) for path in sorted((ROOT / "search/claims/lemmas").glob("*.lemma"))]
    heading("lemma", "z3 alone, s", "`prove`, s", "whole process, s")
    row(
        f"the paper's {len(times)} files, median", *map(statistics.median, zip(*times, strict=True))
    )
    row("the same, slowest", *map(max, zip(*times, strict=True)))
    row("no tree has six pairs", *measure(ROOT / "examples/six-pairs.lemma"))
    for path in sorted((ROOT / "examples").glob("*.lemma")):
        if "# Near miss" in path.read_text():
            row(path.stem, *measure(path))
    row("jain-mahdian-saberi, k = 12", *measure(ROOT / "examples/jain-mahdian-saberi.lemma", k=12))
