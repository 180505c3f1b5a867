"""The longest scatterings known, by class and ε, kept as certificates inside the package.

`python -m search.records SECONDS [SEED [CLASS…]]` hunts that long for each entry, from the best
known, and keeps any improvement.
"""

import os
import sys
from fractions import Fraction
from pathlib import Path
from typing import Any

from scatterdim.certificates.document import Certificate, read_space
from scatterdim.files import read_json, write_json
from search.hunting.api import hunt

FOLDER = Path(__file__).parent / "record_certificates"
EPSILONS = ("0.9", "0.49", "0.33", "0.24")
# Each class with those inside it, whose records it may start from.
CLASSES = {
    "tree": (),
    "outerplanar": ("tree",),
    "pathwidth:2": ("outerplanar",),
    "treewidth:2": ("outerplanar", "pathwidth:2"),
    "planar": ("treewidth:2",),
    "treewidth:3": ("treewidth:2", "planar"),
    "treewidth:4": ("treewidth:3", "planar"),
    "euclidean:2": (),
}


def file_stem(name: str, eps: str) -> str:
    return f"{name.replace(':', '-')}-{eps}"


def stored(name: str, eps: str) -> Certificate | None:
    path = FOLDER / f"{file_stem(name, eps)}.json"
    return read_json(path) if path.exists() else None


def merit(certificate: Any) -> tuple[int, int]:
    """Longer is better, and then smaller."""
    return certificate["parts"][0]["length"], -len(certificate["instance"]["labels"])


def improve(name: str, eps: str, seconds: float, seed: int) -> Certificate:
    larger = [other for other in EPSILONS if Fraction(other) > Fraction(eps)]
    sources = [
        (name, eps),
        *((inner, eps) for inner in CLASSES[name]),
        *((name, other) for other in larger[-1:]),
    ]
    starts = [read_space(found["instance"]) for source in sources if (found := stored(*source))]
    rival = hunt(
        name, eps, start=starts, time_limit=seconds, seed=seed, jobs=os.cpu_count() or 1
    ).certificate()
    best = max(filter(None, [stored(name, eps), rival]), key=merit)
    write_json(FOLDER / f"{file_stem(name, eps)}.json", best)
    return best


if __name__ == "__main__":
    for class_name in sys.argv[3:] or CLASSES:
        for epsilon in EPSILONS:
            record = improve(
                class_name, epsilon, float(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
            )
            print(
                class_name,
                epsilon,
                "length {}, {} vertices".format(*map(abs, merit(record))),
                flush=True,
            )
