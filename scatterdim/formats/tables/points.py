"""A table with a row for each point."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scatterdim import limits
from scatterdim.errors import shorten
from scatterdim.exact import PLAIN_NUMBER, all_match, fraction
from scatterdim.formats import names
from scatterdim.formats.account import Ambiguous, warn
from scatterdim.formats.options import Options, at_line, some_of
from scatterdim.formats.tables import evidence, notations
from scatterdim.formats.tables.coordinates import (
    choose_columns,
    holds_wkt,
    question_row_numbers,
    warn_of_doubts,
)
from scatterdim.formats.tables.kinds import Kind
from scatterdim.formats.tables.numbers import (
    NumberReader,
    is_blank,
    looks_numeric,
    require_one_unit,
)
from scatterdim.formats.tables.sheet import Row
from scatterdim.formats.tables.table import Table
from scatterdim.hints import setting
from scatterdim.spaces import EuclideanSpace
from scatterdim.spaces.metrics import columns_for
from scatterdim.spaces.squares import condensed_side

log = logging.getLogger("scatterdim")

# Older data sets write these for a missing value.
MISSING_CODES = (-999, -9999, -99999)


def read_points(table: Table, options: Options) -> EuclideanSpace:
    """Read a point from each row, with its coordinates in the order that the metric needs."""
    table.announce()
    limits.check_count(len(table.rows), limits.VERTICES, "points")
    used, label = choose_columns(table, options)
    if not used:
        raise Ambiguous(f"line {table.rows[0].line}: no column holds numbers", {"format": "edges"})
    used = checked_columns(table, used, options)
    if options.drop_incomplete:
        needed = {*used, *table.named(list(options.exclude))}
        table = evidence.keep_points(table, evidence.complete_rows(table, needed), label)
        label = table.label_column(needed)
    evidence.warn_of_side_rows(table, used, label)
    evidence.record_roles(table, {label: "label", **dict.fromkeys(used, "coordinate")}, options)

    plain, axes = _as_plain_numbers(table, used)
    order = columns_for(options.metric, [plain.names[i] for i in axes], _is_ordered(table, options))
    axes = [axes[i] for i in order]
    values, numbers = _read_numbers(plain, axes, options)
    space = EuclideanSpace(values, evidence.labels_of(table, label))
    if table.has_header:
        space.axis_names = [plain.names[i] for i in axes]
    space.default_k = table.declared.k
    for i, name in enumerate(table.names):
        space.attributes[name] = attribute(table, i, numbers)
    _note_columns(table, used, label)
    _warn_of_missing_codes(space.coordinates, table)
    if options.format is None and not table.has_header:
        _note_if_condensed(space.coordinates)
    return space


def _read_numbers(
    table: Table, axes: list[int], options: Options
) -> tuple[np.ndarray, NumberReader]:
    """Return the cells of these columns in the form that `fraction` reads, and the reader that did it."""
    columns = [table.column(index) for index in axes]
    # After a semicolon, even a plain 1.234 may have a thousands separator.
    may_be_plain = options.decimal != "comma" and table.delimiter != ";"
    if may_be_plain and all(all_match(PLAIN_NUMBER, column) for column in columns):
        return np.array(columns, object).T, NumberReader([], "point", table.delimiter)
    for index in axes:
        require_one_unit([(line, cells[index]) for line, cells in table.rows])
    cells = ((line, cells[i]) for line, cells in table.rows for i in axes)
    numbers = NumberReader(cells, options.decimal, table.delimiter, one_unit=False)
    values = [
        [numbers.read(cells[i], line, table.names[i]) for i in axes] for line, cells in table.rows
    ]
    return np.array(values, object), numbers


def checked_columns(table: Table, used: list[int], options: Options) -> list[int]:
    """Return the columns that the metric uses, and warn of what speaks against them."""
    geographic = names.geographic_columns([table.names[i] for i in used])
    if options.metric == "haversine" and geographic:
        return [used[i] for i in geographic]
    if not (options.columns or table.declared.coordinates):
        if not table.declared.is_in_memory:
            question_row_numbers(table, used, options)
        warn_of_doubts(table, used, options)
    return used


def _is_ordered(table: Table, options: Options) -> bool:
    """Whether the order of the columns is all that could say which is the latitude."""
    return len(options.columns or ()) > 1 or not table.has_header


def _as_plain_numbers(table: Table, used: list[int]) -> tuple[Table, list[int]]:
    """The table with a further column for each part of a pair and each angle, and the axes in it."""
    added: list[tuple[str, list[str]]] = []
    axes = []
    for index in used:
        if parts := list(_parts(table, index)):
            axes += [len(table.names) + len(added) + i for i in range(len(parts))]
            added += parts
        else:
            axes.append(index)
    if not added:
        return table, axes
    rows = [
        Row(line, [*cells, *(column[number] for _, column in added)])
        for number, (line, cells) in enumerate(table.rows)
    ]
    return replace(table, names=[*table.names, *(name for name, _ in added)], rows=rows), axes


def _parts(table: Table, index: int) -> Iterator[tuple[str, list[str]]]:
    """Yield the numeric columns that replace a column of pairs or angles, and none for any other.

    The values are written as fractions, which read the same under either decimal mark.
    """
    name = table.names[index]
    if table.kind(index) == Kind.DEGREES and not all(map(looks_numeric, table.column(index))):
        angles = ((cell, notations.degrees(cell)) for cell in table.column(index))
        yield name, [cell if angle is None else str(angle) for cell, angle in angles]
    elif table.kind(index) == Kind.PAIR:
        points = _points_in(table, index)
        for axis, values in zip(_axis_names(table, index), zip(*points, strict=True), strict=False):
            yield axis, [str(fraction(value)) for value in values]


def _points_in(table: Table, index: int) -> list[list[str]]:
    points: list[list[str]] = []
    for line, cells in table.rows:
        point = notations.coordinates(cells[index])
        if point is None or len(point) != len(points[0] if points else point):
            cause = f"column {table.names[index]} needs a point like the others, but has {shorten(cells[index])}"
            if is_blank(cells[index]):
                raise Ambiguous(f"line {line}: {cause}", {"drop_incomplete": True})
            raise at_line(line, cause)
        points.append(point)
    return points


def _axis_names(table: Table, index: int) -> list[str]:
    """In WKT, x is the longitude wherever there is one. A pair's name may say its order."""
    if holds_wkt(table, index):
        return [*names.WKT_AXES, "WKT z"]
    words = names.words_of(table.names[index])
    if names.geographic_columns(words):
        return list(filter(names.is_geographic, words))
    return [f"{table.names[index]} 1", f"{table.names[index]} 2"]


def _note_columns(table: Table, used: list[int], label: int | None) -> None:
    taken = {label, *used}
    left_out = [name or "(unnamed)" for i, name in enumerate(table.names) if i not in taken]
    log.info(
        "columns used: %s; labels: %s; left out: %s",
        some_of([table.names[i] for i in used]),
        "row numbers from 0" if label is None else table.names[label] or "first column",
        some_of(left_out) or "none",
    )


def _warn_of_missing_codes(coordinates: np.ndarray, table: Table) -> None:
    for code in MISSING_CODES:
        is_code = coordinates == code
        stands_apart = is_code.any(axis=0) & (is_code | (coordinates > code / 2)).all(axis=0)
        if stands_apart.any():
            row = table.rows[int(is_code[:, stands_apart].any(axis=1).argmax())]
            warn(f"line {row.line}: {code} is read as a number, but may stand for a missing value")


def _note_if_condensed(coordinates: np.ndarray) -> None:
    side = condensed_side(coordinates.size)
    if 1 in coordinates.shape and side and side > 2 and coordinates.min() >= 0:
        log.info(
            "these %d values may be a condensed matrix on %d points, as pdist gives it; if so, pass %s",
            coordinates.size,
            side,
            setting(format="matrix"),
        )


def attribute(table: Table, index: int, numbers: NumberReader) -> list[str]:
    """A column as it stands, but for decimal commas, so that it can serve as weights."""
    column = table.column(index)
    if numbers.comma and table.is_numeric(index):
        return [cell.replace(".", "").replace(",", ".") if "," in cell else cell for cell in column]
    return column
