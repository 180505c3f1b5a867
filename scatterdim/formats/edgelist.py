"""Edge lists: `u v`, `u v weight`, or networkx's `u v {'weight': 2}`. A lone label is a vertex."""

import logging
import re
import unicodedata
from fractions import Fraction
from typing import Any

from scatterdim.errors import InputError, shorten
from scatterdim.exact import non_negative
from scatterdim.formats.cells import MISSING, Numbers, Row, looks_numeric, split_rows, usual_width
from scatterdim.formats.options import Options, at_line, is_count
from scatterdim.spaces import GraphSpace
from scatterdim.spaces.graph import graph_from_labelled_edges

log = logging.getLogger("scatterdim")

END_NAMES = [
    ("source", "target"), ("from", "to"), ("src", "dst"), ("node1", "node2"), ("tail", "head"),
    ("origin", "destination"), ("fromnodeid", "tonodeid"), ("u", "v"),
]  # fmt: skip
WEIGHT_NAMES = ("weight", "length", "distance", "dist", "cost", "w")


def end_columns(cells: list[str]) -> tuple[int, int] | None:
    """Where a header names the two ends of an edge."""
    names = [re.sub(r"[\s_]", "", cell.lower()) for cell in cells]
    for first, second in END_NAMES:
        if first in names and second in names and not any(map(looks_numeric, cells)):
            return names.index(first), names.index(second)
    return None


def flatten_dictionaries(text: str, attribute: str | None) -> str:
    """networkx's own output, with each dictionary replaced by its weight."""
    name = re.escape(attribute or "weight")
    value = re.compile(rf"""['"]{name}['"]: *(?:np\.\w+\()?['"]?([^,}}'")]+)""")

    def weight(match: re.Match[str]) -> str:
        found = value.search(match[0])
        if attribute and not found:
            raise at_line(text.count("\n", 0, match.start()) + 1, f"the edge has no '{attribute}'")
        return found[1] if found else "1"

    return re.sub(r"(?m)(?<=\s)\{(?:'[^{\n]*)?\} *$", weight, text)


def read_edge_list(text: str, options: Options) -> GraphSpace:
    flat = flatten_dictionaries(text, options.weight_attribute)
    rows, delimiter = split_rows(flat)
    header, rows = _split_header([Row(line, _trimmed(cells)) for line, cells in rows], options)
    ends, weight = _columns(header, rows, options if flat == text else Options())
    width = len(header or []) or (2 if weight is None else 3)
    lone = [row.cells[0] for row in rows if len(row.cells) == 1]
    if lone:
        log.info(
            "%d line(s) with one label are read as vertices, first %s", len(lone), shorten(lone[0])
        )
    rows = [row for row in rows if len(row.cells) > 1]
    needed = max(*ends, weight or 0) + 1
    for line, cells in rows:
        if not needed <= len(cells) <= max(width + 1 if header else width, needed) or not all(
            cells[i] for i in ends
        ):
            shape = "two labels" + ("" if weight is None else " and a weight")
            raise at_line(
                line, f"expected {shape} as on other lines, got {shorten(' '.join(cells))}"
            )
    weights: list[Any] = [Fraction(1)] * len(rows)
    if weight is not None:
        numbers = Numbers(
            [(line, cells[weight]) for line, cells in rows], options.decimal, delimiter
        )
        weights = [
            non_negative(numbers.read(cells[weight], line, "weight"), f"line {line}: the weight")
            for line, cells in rows
        ]
    edges = [
        (row.cells[ends[0]], row.cells[ends[1]], w) for row, w in zip(rows, weights, strict=True)
    ]
    if len({frozenset(edge[:2]) for edge in edges}) < len(edges):
        log.info("some edges are listed more than once; the lightest of each is kept")
    labels = list(dict.fromkeys([*(label for edge in edges for label in edge[:2]), *lone]))
    _warn_of_lookalikes(labels)
    if all(map(is_count, labels)):
        labels.sort(key=int)
    return graph_from_labelled_edges(edges, labels)


def _warn_of_lookalikes(labels: list[str]) -> None:
    first: dict[str, str] = {}
    for label in labels:
        folded = re.sub(r"\.0*$", "", unicodedata.normalize("NFKC", label).casefold())
        if first.setdefault(folded, label) != label:
            log.warning("%r and %r look alike, but are read as two vertices", first[folded], label)
            return


def _trimmed(cells: list[str]) -> list[str]:
    """Without empty cells at the end, or a comment there."""
    cells = cells[: cells.index("#")] if "#" in cells[1:] else cells
    while len(cells) > 1 and not cells[-1]:
        cells = cells[:-1]
    return cells


def _split_header(rows: list[Row], options: Options) -> tuple[list[str] | None, list[Row]]:
    if options.header is False:
        return None, rows
    # Titles and the header are the leading rows that are of another kind than the last edges.
    edges = [row for row in rows[len(rows) // 2 :] if len(row.cells) > 1]
    width = usual_width(edges)
    numeric = [
        i
        for i in range(width)
        if all(looks_numeric(r.cells[i]) for r in edges if len(r.cells) == width)
    ]
    mentions = [cell for row in rows for cell in row.cells[:2]]
    header, start, leading = None, 0, rows[: min(len(rows) - 1, 6)]
    named = [
        row.line for row in leading if end_columns(row.cells) and mentions.count(row.cells[0]) == 1
    ]
    for line, cells in leading:
        no_number = not any(looks_numeric(c) or c.lower() in MISSING - {""} for c in cells[:width])
        strangers = all(mentions.count(cell) == 1 for cell in cells[:2])
        title = (
            bool(numeric)
            and strangers
            and no_number
            and (len(cells) > 1 or " " in cells[0] or 0 in numeric)
        )
        if not (title or line <= min(named, default=0) or (options.header and not start)):
            break
        log.info("line %d is read as a heading, not an edge: %s", line, shorten(" ".join(cells)))
        header, start = (
            cells if width - 1 <= len(cells) <= width and len(cells) > 1 else None,
            start + 1,
        )
    rows = rows[start:]
    if header and len(header) < width:
        header = ["", *header] if end_columns(header) else None
    if not start and _declares_sizes(rows):
        if width == 2:
            raise at_line(
                rows[0].line,
                "this may be an edge or the graph's size; pass --header or --no-header",
            )
        log.info("line %d is read as the numbers of vertices and edges", rows[0].line)
        labels = {cell for row in rows[1:] for cell in row.cells[:2]}
        if len(labels) != int(rows[0].cells[0]):
            raise at_line(
                rows[0].line, f"declares {rows[0].cells[0]} vertices, but edges name {len(labels)}"
            )
        rows = rows[1:]
    return header, rows


def _declares_sizes(rows: list[Row]) -> bool:
    first = rows[0].cells
    if (
        len(first) != 2
        or not all(map(is_count, first))
        or int(first[1]) != len(rows) - 1
        or len(rows) < 3
    ):
        return False
    labels = {cell for row in rows[1:] for cell in row.cells[:2]}
    return usual_width(rows[1:]) > 2 or len(labels) == int(first[0])


def _columns(
    header: list[str] | None, rows: list[Row], options: Options
) -> tuple[tuple[int, int], int | None]:
    width = usual_width([row for row in rows if len(row.cells) > 1])
    wanted = options.weight_attribute
    if header is None:
        if wanted:
            raise InputError(f"no header names a column '{wanted}'")
        if width > 3:
            raise InputError(f"an edge list without a header has 2 or 3 columns, not {width}")
        return (0, 1), 2 if width == 3 else None
    ends = end_columns(header) or ((1, 2) if not header[0] and len(header) > 2 else (0, 1))
    others = {name: i for i, name in enumerate(header) if i not in ends and name}
    if wanted and wanted not in others:
        raise InputError(f"no column '{wanted}'; besides the ends there are {list(others)}")
    named = [name for name in others if name.lower() in WEIGHT_NAMES]
    if not wanted and len(named or others) > 1:
        raise InputError(f"which of {named or list(others)} is the weight? Pass --weight-attribute")
    wanted = wanted or next(iter(named or others), None)
    left_out = ", ".join(name for name in others if name != wanted) or "none"
    log.info(
        "ends: %s, %s; weight: %s; left out: %s",
        header[ends[0]],
        header[ends[1]],
        wanted or 1,
        left_out,
    )
    return ends, others[wanted] if wanted else None
