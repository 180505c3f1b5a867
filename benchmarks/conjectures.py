"""Hunt for counterexamples to thirty false conjectures and ten true ones, as whole processes.

Run `python benchmarks/conjectures.py [SECONDS [ROW…]]`. Two hunts run at a time, each on one core.

Each false conjecture in conjectures.tsv lies just below a witness. Half of the witnesses are in the library
of known graphs, and are given by name. The others are given by their edges, as `u-v` or `u-v:weight`, and
the benchmark confirms that they refute. They come from hunts in one class with another seed, from nauty's
lists of graphs, and from the literature: Parsons's tree of pathwidth 3, Wagner's counterexample on 19
vertices to a conjecture of Aouchiche and Hansen, and the Ramsey graph for R(3, 5). A true conjecture has
no witness.

The peer is a sweep of all graphs with up to seven vertices.
"""

import csv
import re
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import networkx as nx
from common import command, heading, row

import scatterdim
from scatterdim.running.budget import Budget
from search.conjectures.formula import Conjecture
from search.conjectures.invariants import Invariants
from search.conjectures.own_functions import functions_in_file
from search.conjectures.subject import Subject

FOLDER = Path(__file__).parent
INVARIANTS = FOLDER / "own_invariants.py"
EDGE = re.compile(r"(\d+)-(\d+)(?::(\d+))?")


def confirm_witness(case: dict[str, str]) -> None:
    graph = nx.Graph((u, v, {"weight": int(w or 1)}) for u, v, w in EDGE.findall(case["witness"]))
    conjecture = Conjecture.parse(case["conjecture"], functions_in_file(INVARIANTS))
    subject = Subject(scatterdim.from_graph(graph), Fraction(case["eps"]), None)
    assert Invariants(conjecture, subject, {}).decide(Budget()) is False, case["conjecture"]


def run_case(case: dict[str, str], limit: float) -> tuple[object, ...]:
    """Return the cells for the witness, the result, its size and seconds, and the peer's result."""
    question = [
        "--eps",
        case["eps"],
        "--conjecture",
        case["conjecture"],
        "--invariants",
        INVARIANTS,
        "--json",
    ]
    with tempfile.TemporaryDirectory() as folder:
        certificate = Path(folder) / "found.json"
        found, seconds, _ = command(
            "hunt", *question, "--time-limit", limit, "--certificate", certificate
        )
        assert scatterdim.verify(certificate)
    result, vertices = "none", ""
    if example := found["counterexample"]:
        result = "certified" if example["certified"] else "computed"
        vertices = example["invariants"]["n"]
    swept, _, _ = command("sweep", "atlas", *question)
    witness = "left out" if EDGE.match(case["witness"]) else case["witness"] or "none: it is true"
    return witness, result, vertices, seconds, "refuted" if swept["counterexample"] else "none"


def main(limit: float, numbers: list[int]) -> None:
    with open(FOLDER / "conjectures.tsv", encoding="utf-8") as table:
        cases = dict(enumerate(csv.DictReader(table, delimiter="\t"), 1))
    cases = {number: cases[number] for number in numbers or cases}
    for case in cases.values():
        if EDGE.match(case["witness"]):
            confirm_witness(case)
    # This hunt finds nothing, so it compiles all that the others need.
    true = "comatching <= dimension and treewidth < n"
    command("hunt", "--eps", "0.49", "--conjecture", true, "--time-limit", 10)
    heading("row", "ε", "conjecture", "witness", "counterexample", "vertices", "seconds", "peer")
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(lambda case: run_case(case, limit), cases.values())
        for (number, case), cells in zip(cases.items(), results, strict=True):
            row(number, case["eps"], f"`{case['conjecture']}`", *cells)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 60, list(map(int, sys.argv[2:])))
