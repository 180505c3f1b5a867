"""Hunt for longer records.

`python -m search.record_hunts SECONDS [SEED [CLASS…]]` hunts that long for each entry, from the best
known, and keeps any improvement. Its checkpoints lie in build/hunts.
"""

import argparse
import os
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from pathlib import Path

from scatterdim.certificates.document import Certificate, read_space
from scatterdim.definitions.scattering import Pattern
from scatterdim.files.access import write_json
from scatterdim.running.budget import Budget
from search import records
from search.classes.graphs import GraphClass
from search.classes.named import MetricClass
from search.finds.cores import Core
from search.hunting.api import hunt_in_class
from search.hunting.base import HuntOptions, HuntResources
from search.hunting.checkpoint import Checkpoint, hunt_subject
from search.hunting.scoring import LARGEST_SCORED_GRAPH
from search.records import length_in, stored, stored_product

CHECKPOINTS = Path("build/hunts")


def improve(name: str, eps: str, pattern: Pattern, resources: HuntResources) -> None:
    """Hunt for a longer record, and update its files.

    The hunt starts from the record itself, from those of the related classes, and from that of the next
    larger ε. Only the files of the greatest length are kept.
    """
    related = records.CLASSES_BY_PATTERN[pattern][name]
    sources = [(source, eps) for source in (name, *related)]
    larger = [other for other in records.EPSILONS if Fraction(other) > Fraction(eps)]
    if larger:
        sources.append((name, min(larger, key=Fraction)))
    if MetricClass.parse(name).kind.is_norm:
        known = filter(None, (stored(*source) for source in sources))
        starts = [read_space(certificate["instance"]) for certificate in known]
        options = HuntOptions(Fraction(eps), starts=starts)
    else:
        cores = [core for source in sources for core in _known_cores(*source, pattern)]
        # As a start, the record's own graph is searched for a longer sequence.
        own = stored(name, eps, pattern)
        is_small = own and len(own["instance"]["labels"]) <= LARGEST_SCORED_GRAPH
        starts = [read_space(own["instance"])] if own and is_small else []
        options = HuntOptions(Fraction(eps), starts=starts, cores=cores, pattern=pattern)
    find = hunt_in_class(GraphClass.of(name), options, resources)

    full = max(filter(None, [stored(name, eps, pattern), find.certificate()]), key=_merit)
    factors = max([stored_product(name, eps, pattern), find.product], key=length_in)
    longest = max(length_in(full), length_in(factors))
    for certificate, ending in ((full, ""), (factors, "-product")):
        path = records.path_of(name, eps, pattern, ending)
        if length_in(certificate) == longest:
            write_json(path, certificate)
        else:
            path.unlink(missing_ok=True)


def _merit(certificate: Certificate) -> tuple[int, int]:
    """Rank a record by its length, and then by having few vertices."""
    return length_in(certificate), -len(certificate["instance"]["labels"])


def _checkpoint(name: str, eps: str, pattern: Pattern) -> Checkpoint:
    CHECKPOINTS.mkdir(parents=True, exist_ok=True)
    path = CHECKPOINTS / f"{records.file_stem(name, eps, pattern)}.json"
    return Checkpoint(path, hunt_subject(GraphClass.of(name), Fraction(eps), pattern))


def _known_cores(name: str, eps: str, pattern: Pattern) -> Iterator[Core]:
    """Yield the finds in a record's checkpoint, the record itself, and its factors."""
    yield from _checkpoint(name, eps, pattern).loaded.cores
    if full := stored(name, eps, pattern):
        yield records.core_in(full)
    if factors := stored_product(name, eps, pattern):
        yield from records.factors_in(factors)


def main() -> None:
    parser = argparse.ArgumentParser(description="Hunt for longer records.")
    parser.add_argument("seconds", type=float, help="for each entry")
    parser.add_argument("seed", type=int, nargs="?", default=0)
    parser.add_argument("classes", nargs="*", default=records.CLASSES)
    parser.add_argument("--eps", nargs="+", choices=records.EPSILONS, default=records.EPSILONS)
    parser.add_argument("--pattern", nargs="+", type=Pattern, default=list(Pattern))
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    given = parser.parse_args()
    for pattern, name, eps in product(given.pattern, given.classes, given.eps):
        if name in records.CLASSES_BY_PATTERN[pattern]:
            checkpoint = _checkpoint(name, eps, pattern)
            resources = HuntResources(
                Budget(given.seconds), given.seed, given.jobs, checkpoint=checkpoint
            )
            improve(name, eps, pattern, resources)
            print(
                f"{pattern}s in {name} at ε = {eps}: {records.length(name, eps, pattern):,}",
                flush=True,
            )


if __name__ == "__main__":
    main()
