"""Tables as spaces: points, or a distance matrix, and telling them from each other and from edges."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from scatterdim import limits
from scatterdim.errors import InputError, shorten
from scatterdim.exact import fraction, non_negative
from scatterdim.formats.cells import (
    SAMPLE_LINES,
    Numbers,
    Row,
    looks_numeric,
    split_rows,
    usual_width,
)
from scatterdim.formats.edgelist import end_columns, flatten_dictionaries
from scatterdim.formats.options import Options, at_line, is_count
from scatterdim.formats.table import Table, lay_out, size_line
from scatterdim.spaces import EuclideanSpace, MatrixSpace, Space
from scatterdim.spaces.matrix import is_infinity

log = logging.getLogger("scatterdim")

ROW_NUMBERS_FROM = 8
AXIS_NAMES = {"x", "y", "z", "t"}


def is_edge_list(text: str, *, named_as_table: bool) -> bool:
    """Whether delimited text of unknown purpose is an edge list. Raises where it cannot be told."""
    if flatten_dictionaries(text[:4096], None) != text[:4096]:
        return True
    # The first lines settle a wide table; only a narrow one is read to its end.
    start = "\n".join(text.split("\n", SAMPLE_LINES)[:SAMPLE_LINES])
    rows, delimiter = split_rows(start if _is_wide(start) else text)
    width = usual_width([row for row in rows if len(row.cells) > 1] or rows)
    for row in rows[:3]:
        if ends := end_columns(row.cells):
            plain_names = row.cells[ends[0]].lower() != "u"
            if plain_names or all(
                "." not in r.cells[ends[0]] for r in rows if len(r.cells) == width
            ):
                return True
    if width not in (2, 3) or (delimiter == " " and size_line(rows)):
        return False
    full = [row.cells for row in rows if len(row.cells) == width]
    body = full[1:] or full
    if not any(looks_numeric(cells[0]) or looks_numeric(cells[1]) for cells in body):
        return True
    if (
        len(rows[0].cells) == width - 1 > 1
        and not any(map(looks_numeric, rows[0].cells))
        and '"' in text[:200]
    ):
        return False  # R's write.table, whose header leaves out the row names
    has_header = len(full) > 1 and not any(map(looks_numeric, full[0]))
    if has_header:
        return full[0][-1].lower() == "weight" and width == 3 and _numbers_vertices(body)
    if len(full) == width and all(cells[i] == "0" for i, cells in enumerate(full)):
        return False  # a small matrix
    if not all(is_count(cell) for cells in full for cell in cells[:2]):
        # Labels such as 1 and a, mixed, in the second column.
        return (
            any(not looks_numeric(c[1]) for c in body)
            and not all(map(looks_numeric, (c[0] for c in body)))
            and not named_as_table
        )
    consecutive = _numbers_vertices(full)
    if named_as_table and not (consecutive and len(full) >= 3):
        return False
    if consecutive and not named_as_table:
        log.info(
            "the first two columns number vertices, so these are edges (else: --format points)"
        )
        return True
    raise InputError("these rows may be edges or points; pass --format edges or --format points")


def _is_wide(text: str) -> bool:
    try:
        return usual_width(split_rows(text)[0]) > 3
    except InputError:  # the cut may fall inside a quotation, or before any data
        return False


def _numbers_vertices(rows: list[list[str]]) -> bool:
    if not all(is_count(cell) for cells in rows for cell in cells[:2]):
        return False
    ids = {int(cell) for cells in rows for cell in cells[:2]}
    loops = any(cells[0] == cells[1] for cells in rows)
    return min(ids) <= 1 and max(ids) - min(ids) + 1 == len(ids) and not loops


def read_table(text: str, options: Options, kind: str | None = None) -> Space:
    """`kind` is "points", "matrix", or None to tell from the content."""
    rows, delimiter = split_rows(text)
    return _interpret(lay_out(rows, delimiter, options), options, kind)


def read_grid(cells: Sequence[Sequence[Any]], options: Options, kind: str | None) -> Space:
    """A bare array of numbers, from a format that has no header and no labels."""
    rows = [Row(i + 1, [str(cell) for cell in row]) for i, row in enumerate(cells)]
    names = [str(i + 1) for i in range(len(rows[0].cells))]
    return _interpret(Table(names, False, rows, " "), options, kind)


def _interpret(table: Table, options: Options, kind: str | None) -> Space:
    if kind != "points" and not options.columns and (aligned := _aligned_by_labels(table)):
        return _matrix(aligned, options)
    if kind == "matrix" or (kind is None and not options.columns and _is_matrix(table)):
        return _matrix(table, options)
    return _points(table, options, settled=kind == "points")


def _aligned_by_labels(table: Table) -> Table | None:
    """A matrix whose header repeats one column's labels, with its columns put in the rows' order."""
    names = {name: i for i, name in enumerate(table.names)}
    if not table.has_header or not 2 <= len(table.rows) < 2 * len(names):
        return None
    for index in [i for i in range(len(table.names)) if i == 0 or not table.is_numeric(i)]:
        labels = table.column(index)
        missing = [label for label in labels if names.get(label, index) == index]
        if len(set(labels)) < len(labels) or 2 * len(missing) >= len(labels):
            continue
        order = [index, *(names.get(label, index) for label in labels)]
        rowless = [name for name, i in names.items() if i not in order and table.is_numeric(i)]
        if missing or rowless:
            raise InputError(
                f"this looks like a distance matrix, but {shorten((missing or rowless)[0])} has "
                f"no {'column' if missing else 'row'}; if it holds points, pass --format points"
            )
        rows = [Row(line, [cells[i] for i in order]) for line, cells in table.rows]
        return Table([table.names[i] for i in order], True, rows, table.delimiter)
    return None


def _matrix_offset(table: Table) -> int | None:
    """1 if a label column stands before a square block, 0 if the table is square, else None."""
    extra = len(table.names) - len(table.rows)
    return extra if extra in (0, 1) else None


def _is_matrix(table: Table) -> bool:
    offset, size = _matrix_offset(table), len(table.rows)
    _refuse_cut_matrix(table)
    if offset is None:
        return False
    if not all(map(table.is_numeric, range(offset, len(table.names)))) or size == 1:
        return False
    if (
        table.has_header
        and {name.lower() for name in table.names[offset:]} <= AXIS_NAMES
        and not offset
    ):
        return False
    cells = [row.cells[offset:] for row in table.rows]
    hollow = all(_is_zero(cells[i][i]) for i in range(size))
    mirrored = sum(_same(cells[i][j], cells[j][i]) for i in range(size) for j in range(i))
    symmetric = mirrored == size * (size - 1) // 2
    unexplained = (
        offset == 1
        and table.is_numeric(0)
        and not (table.is_row_number(0) or table.is_named_as_label(0))
    )
    if hollow and symmetric and size > 2 and not unexplained:
        return True
    if hollow and symmetric:
        cause = "may be points or a distance matrix"
    elif unexplained or not (hollow or (symmetric and size > 2)):
        return False
    elif hollow:
        i, j = next(
            (i, j) for i in range(size) for j in range(i) if not _same(cells[i][j], cells[j][i])
        )
        lines = f"line {table.rows[i].line} has {cells[i][j]!r} where line {table.rows[j].line} has {cells[j][i]!r}"
        cause = f"has a zero diagonal like a distance matrix, but is not symmetric ({lines})"
    else:
        cause = "is symmetric like a distance matrix, but its diagonal is not zero"
    raise InputError(f"this square table {cause}; pass --format points or --format matrix")


def _refuse_cut_matrix(table: Table) -> None:
    """A matrix that has lost rows must not pass for points."""
    size = len(table.rows)
    for offset in (0, 1):
        cells = [row.cells[offset:] for row in table.rows]
        if 3 <= size < len(cells[0]) and all(
            _is_zero(cells[i][i])
            and all(_same(cells[i][j], cells[j][i]) and not _is_zero(cells[i][j]) for j in range(i))
            for i in range(size)
        ):
            raise InputError(
                f"this looks like a distance matrix with only {size} of its {len(cells[0])} rows; "
                "if it holds points, pass --format points"
            )


def _is_zero(cell: str) -> bool:
    return bool(cell) and set(cell.lower().partition("e")[0]) <= set("0.,+-") and "0" in cell


def _same(a: str, b: str) -> bool:
    try:
        return a == b or fraction(a.replace(",", ".")) == fraction(b.replace(",", "."))
    except InputError:
        return False


def _matrix(table: Table, options: Options) -> MatrixSpace:
    offset = _matrix_offset(table)
    if offset is None:
        raise InputError(
            f"a matrix must be square, not {len(table.rows)} rows by {len(table.names)} columns"
        )
    limits.check_count(len(table.rows), limits.MATRIX_SIDE, "matrix rows")
    names = table.names[offset:]
    labels = table.column(0) if offset else names if table.has_header else None
    everything = ((line, cell) for line, cells in table.rows for cell in cells[offset:])
    numbers = Numbers(everything, options.decimal, table.delimiter)
    known: dict[str, Any] = {}
    for line, cells in table.rows:
        for name, cell in zip(names, cells[offset:], strict=True):
            if cell not in known:
                where = f"line {line}: the distance in column {name}"
                known[cell] = (
                    "inf"
                    if is_infinity(cell)
                    else non_negative(numbers.read(cell, line, name), where)
                )
    return MatrixSpace([[known[cell] for cell in row.cells[offset:]] for row in table.rows], labels)


def _points(table: Table, options: Options, *, settled: bool) -> EuclideanSpace:
    everything = range(len(table.names))
    folded = [name.casefold() for name in table.names]
    excluded = {table.find(name) for name in options.exclude if name.casefold() in folded}
    if options.columns:
        used = [table.find(name) for name in options.columns]
        label = table.label_column(set(used) | excluded)
    else:
        label = table.label_column(excluded)
        used = [i for i in everything if i != label and i not in excluded and table.is_numeric(i)]
        used = [i for i in used if not table.is_named_as_label(i)]
        if len(used) > 1 and used[0] == 0 and (table.has_header or not settled):
            _refuse_row_numbers(table, used)
    if not used:
        raise at_line(
            table.rows[0].line, "no column holds numbers; for an edge list pass --format edges"
        )
    numbers = Numbers(
        ((line, cells[i]) for line, cells in table.rows for i in used),
        options.decimal,
        table.delimiter,
    )
    values = np.array(
        [
            [numbers.read(cells[i], line, table.names[i]) for i in used]
            for line, cells in table.rows
        ],
        object,
    )
    space = EuclideanSpace(values, None if label is None else table.column(label))
    for i in everything:
        space.attributes[table.names[i]] = _attribute(table, i, numbers)
    left_out = [table.names[i] or "(unnamed)" for i in everything if i != label and i not in used]
    log.info(
        "columns used: %s; labels: %s; left out: %s",
        _listed([table.names[i] for i in used]),
        "row numbers from 0" if label is None else table.names[label] or "first column",
        _listed(left_out) or "none",
    )
    return space


def _refuse_row_numbers(table: Table, used: list[int]) -> None:
    if (
        len(table.rows) >= ROW_NUMBERS_FROM
        and table.names[0] not in AXIS_NAMES
        and table.is_row_number(0)
    ):
        raise InputError(
            f"column {shorten(table.names[0])} counts the rows, so it may be a row number or a coordinate; "
            f"name the coordinates, as in --columns {','.join(table.names[i] for i in used[1:])}"
        )


def _attribute(table: Table, index: int, numbers: Numbers) -> list[str]:
    """A column as it stands, but for decimal commas, so that it can serve as weights."""
    column = table.column(index)
    if numbers.comma and table.is_numeric(index):
        return [cell.replace(".", "").replace(",", ".") if "," in cell else cell for cell in column]
    return column


def _listed(names: list[str]) -> str:
    return (
        ", ".join(names)
        if len(names) <= 20
        else f"{', '.join(names[:10])}, … ({len(names)} in all)"
    )
