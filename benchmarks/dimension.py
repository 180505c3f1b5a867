"""The exact dimension search beside the plain method and CP-SAT, and its growth with n.

    python benchmarks/dimension.py [SECTION…]

The plain method is in `plain.py`. Our times are `search_seconds`, which include the distances.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import command, data_folder, heading, mean_ratio, row, run_sections, timed, tsv

import scatterdim

PLAIN = Path(__file__).with_name("plain.py")
LIMIT = 60
CP_SAT_LIMIT = 10


def plain_method(path: object, case: dict[str, str]) -> float | None:
    try:
        words = [sys.executable, str(PLAIN), str(path), case["eps"], case["radius"]]
        value, seconds = subprocess.check_output(words, timeout=LIMIT + 2).split()
    except subprocess.TimeoutExpired:
        return None
    assert int(value) == int(case["dimension"])
    return float(seconds)


def ladder() -> None:
    heading(
        "input",
        "ε",
        "dimension",
        "plain, s",
        "CP-SAT",
        "ours, s",
        "two cores, s",
        "plain / ours",
        "verify, s",
    )
    ratios = []
    for case in tsv("ladder/ladder.tsv"):
        path = data_folder() / "ladder" / case["file"]
        one, two, model = (
            scatterdim.scatter_dimension(
                scatterdim.load(path), case["eps"], radius=case["radius"], **options
            )
            for options in (
                {},
                {"jobs": 2},
                {"method": "ilp", "jobs": 2, "time_limit": CP_SAT_LIMIT},
            )
        )
        assert one.lower == one.upper == two.upper == int(case["dimension"])
        verdict, checking = timed(scatterdim.verify, one.certificate())
        assert verdict
        plain = plain_method(path, case)
        ratios += [plain / one.search_seconds] if plain else []
        second_opinion = model.search_seconds if model.exact else f"{model.lower}–{model.upper}"
        times = one.search_seconds, two.search_seconds, round(ratios[-1]) if plain else "", checking
        row(case["file"], case["eps"], one.lower, plain or f"over {LIMIT}", second_opinion, *times)
    mean_ratio(ratios)


def report(name: str, path: object, *options: object) -> None:
    result, seconds, memory = command("dim", path, "--eps", "1/4", "--json", *options)
    value = result["lower"] if result["exact"] else f"{result['lower']}–{result['upper']}"
    row(name, value, result["search_seconds"], seconds, memory)


def all_radii() -> None:
    heading("all radii, ε = 1/4", "dimension", "search, s", "process, s", "GB")
    for file in (
        "graphs/g6/petersen.g6",
        "orlib/pmed1.txt",
        "graphs/rome99_dedup.gr",
        "tsplib/pcb3038.tsp",
    ):
        report(file.split("/")[-1], data_folder() / file)
    row("`--help`", "", "", *command("--help")[1:])


def growth() -> None:
    heading(
        "uniform points in a square, r = 0.4 of its side, ε = 1/4",
        "dimension",
        "search, s",
        "process, s",
        "GB",
    )
    with tempfile.TemporaryDirectory() as folder:
        for size in (100, 200, 400, 600, 800):
            np.save(f"{folder}/points.npy", np.random.default_rng(0).integers(0, 10_000, (size, 2)))
            report(f"n = {size}", f"{folder}/points.npy", "--radius", 4000, "--jobs", 2)


if __name__ == "__main__":
    command("dim", "example:grid", "--eps", "1/4")  # compile before timing
    run_sections(
        {section.__name__: section for section in (ladder, all_radii, growth)}, sys.argv[1:]
    )
