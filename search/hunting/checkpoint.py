"""The checkpoint: a JSON file with a hunt's finds, from which the same hunt resumes.

Its keys are a released format. "episodes" is the number of finished runs.

The file is read as untrusted input, and every find in it is checked again: a core here, and points by
the hunt in ℝ^d, which knows their norm.
"""

import logging
import os
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from scatterdim.certificates.document import field, items, rows, typed
from scatterdim.definitions.scattering import Pattern
from scatterdim.errors import InputError, counted, shorten
from scatterdim.exact import fraction, show
from scatterdim.files.access import PathLike, check_writable, read_json, write_json
from scatterdim.jsonlike import Json, JsonObject
from scatterdim.running.budget import Budget
from search.classes.graphs import ALL_GRAPHS, GraphClass
from search.constructions.points import Rows
from search.finds.cores import Core, CoreSpec, LeafPair
from search.finds.weighted import edge

log = logging.getLogger("scatterdim")

FORMAT = "scatterdim-hunt"
# Version 1 had no `pattern` in its cores, which were all scatterings.
VERSION = 2
SAVE_EVERY_SECONDS = 5
# Larger cores are not saved. They are constructions, which a hunt builds again.
MOST_VERTICES = 700
MOST_PAIRS = 1024
# Sums of weights must stay within 32 bits.
LARGEST_WEIGHT = 10**6


class SavedFinds(NamedTuple):
    """A hunt among graphs has cores, and one in ℝ^d has rows x₁, p₁, x₂, p₂, …."""

    cores: Sequence[Core] = ()
    rows: Sequence[Sequence[Fraction]] = ()


def hunt_subject(within: GraphClass, eps: Fraction, pattern: Pattern) -> str:
    """Return the text by which a checkpoint names its hunt."""
    if within is ALL_GRAPHS:
        name = "all graphs"
    else:
        name = str(within.named or "a predicate")
    if pattern is not Pattern.SCATTERING:
        name = f"{pattern}s in {name}"
    return f"{name} at ε = {show(eps)}"


class Checkpoint:
    """A checkpoint file. If it exists, it is read at once, and its finds are in `loaded`.

    A file with another `subject`, or of another program, is refused and left as it is. Without a path,
    nothing is read or written.
    """

    def __init__(self, path: PathLike | None = None, subject: str = "") -> None:
        self.path = path
        self.subject = subject
        # The number of finished runs, including those before the hunt was resumed.
        self.runs = 0
        self.loaded = SavedFinds()
        self._until_next_save = Budget(0)
        if path is None:
            return
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be the name of a file, got {shorten(path)}")
        check_writable(path)
        if os.path.isfile(path) and os.path.getsize(path):
            self._read(path)

    @property
    def is_due(self) -> bool:
        """Whether it is time to save again."""
        return self.path is not None and self._until_next_save.spent

    def save(self, saved: SavedFinds) -> None:
        """Write the file. A failure is only a warning, as the hunt's result can still be printed."""
        if self.path is None:
            return
        document = {
            "format": FORMAT,
            "version": VERSION,
            "hunt": self.subject,
            "episodes": self.runs,
            "cores": [_core_json(core) for core in saved.cores if _is_within_limits(core)],
            "rows": [[show(x) for x in row] for row in saved.rows],
        }
        self._until_next_save = Budget(SAVE_EVERY_SECONDS)
        try:
            write_json(self.path, document)
        except InputError as error:
            log.warning("%s", error)

    def _read(self, path: PathLike) -> None:
        document = read_json(path)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f"{path} is no checkpoint of a hunt; it is left as it is")
        try:
            if (version := field(document, "version", int)) not in (1, VERSION):
                raise InputError(
                    f"it has version {version}, and this release reads up to {VERSION}"
                )
            if (subject := field(document, "hunt", str)) != self.subject:
                raise InputError(f"it belongs to the hunt for {subject}")
            self.runs = field(document, "episodes", int)
            cores = [_read_core(record) for record in items(document, "cores", dict)]
            self.loaded = SavedFinds(cores, _read_rows(document))
        except InputError as error:
            raise InputError(f"cannot resume from {path}: {error}") from None
        log.info("resuming after %s", counted(self.runs, "run"))


def _is_within_limits(core: Core) -> bool:
    return core.size <= MOST_VERTICES and core.length <= MOST_PAIRS and _has_numbers_in_range(core)


def _core_json(core: Core) -> JsonObject:
    edges = [[u, v, weight] for (u, v), weight in core.edges.items()]
    return core.spec._asdict() | {"size": core.size, "edges": edges, "pairs": core.pairs}


def _read_core(record: Json) -> Core:
    radius, far, reach, size = (
        field(record, name, int) for name in ("radius", "far", "reach", "size")
    )
    pattern = Pattern.parse(record.get("pattern", Pattern.SCATTERING))
    spec = CoreSpec(radius, far, reach, field(record, "paired", bool), pattern)
    edges = {edge(u, v): weight for u, v, weight in rows(record, "edges", int, int, int)}
    pairs = tuple(LeafPair(*row) for row in rows(record, "pairs", int, int, int, int))
    core = Core(spec, size, edges, pairs)
    if not (_is_within_limits(core) and core.meets_spec()):
        raise InputError("one of its finds is damaged")
    return core


def _has_numbers_in_range(core: Core) -> bool:
    radius, far, reach, *_ = core.spec
    leaves = [leaf for pair in core.pairs for leaf in (pair.center, pair.point)]
    vertices = [end for ends in core.edges for end in ends] + [stem for stem, _ in leaves]
    return (
        0 < radius < far <= LARGEST_WEIGHT
        and 0 <= reach <= radius
        and core.size > 0
        and all(0 <= vertex < core.size for vertex in vertices)
        and all(u != v and 0 < weight <= LARGEST_WEIGHT for (u, v), weight in core.edges.items())
        and all(0 <= weight <= LARGEST_WEIGHT for _, weight in leaves)
    )


def _read_rows(document: JsonObject) -> Rows:
    return [
        [fraction(typed(x, str, "a coordinate"), "a coordinate") for x in row]
        for row in items(document, "rows", list)
    ]
