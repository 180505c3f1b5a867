"""Splitting delimited text into a `Sheet`: rows of cells, with the comments set apart."""

import csv
import io
import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple, Self

import numpy as np

from scatterdim import limits
from scatterdim.errors import InputError, counted
from scatterdim.formats.account import warn
from scatterdim.formats.options import Options, at_line, lines_named
from scatterdim.formats.tables.numbers import looks_numeric

log = logging.getLogger("scatterdim")

# The delimiter is told from the start of the text.
SAMPLE_LINES = 200
SAMPLE_CHARACTERS = 2**20
# A quoted cell with more line breaks than this has lost its closing mark.
LINES_IN_A_CELL = 20
COMMENT_MARKS = ("#", "%")
QUOTED = re.compile(r'"[^"]*"')
# A whole cell in quotation marks, which may hold line breaks.
QUOTED_CELL = re.compile(r'(?m)(?:^|(?<=[,;|\t]))"(?:[^"]|"")*+"(?=[,;|\t]|$)')
WORD = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')
COMMA_NUMBER = re.compile(r"[+-]?[\d.]*\d,\d+(?:[eE][+-]?\d+)?", re.ASCII)
# Text without these has cells that are neither quoted nor padded.
NEEDS_CARE = re.compile(r'[\x00-\x09\x0b-\x20"]')
# The attributes of an edge, as networkx writes them at the end of a line.
DICTIONARY = re.compile(r"(?m)(?<=[\s,;|])\{(?:'[^{\n]*)?\} *$")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return " ".join(self.filled)


class DeclaredColumns(NamedTuple):
    """What a format declares about its table, so that it need not be guessed.

    `texts` and `coordinates` are names of columns, and `k` is the number of centers.
    """

    has_header: bool = False
    texts: frozenset[str] = frozenset()
    coordinates: tuple[str, ...] = ()
    is_points: bool = False
    k: int | None = None
    # A table that a program hands in, and no file.
    is_in_memory: bool = False


UNDECLARED = DeclaredColumns()


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows that hold anything, with trimmed cells. A `delimiter` of " " stands for any blanks."""

    rows: list[Row]
    delimiter: str
    options: Options
    comments: list[Row] = field(default_factory=list)
    text: str = ""
    extension: str = ""
    # Whether the last cell of an edge was a dictionary, and is now its weight.
    had_dictionaries: bool = False
    is_array: bool = False
    declared: DeclaredColumns = UNDECLARED

    @classmethod
    def of_text(cls, text: str, options: Options, extension: str = "") -> Self:
        text = unicodedata.normalize("NFC", text)  # é has one spelling
        text = re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text
        flat = _without_dictionaries(text, options.weight_attribute) if "{" in text else text
        rows, delimiter = _split(flat, options, extension)
        rows, comments = _data_and_comments(rows)
        return cls(rows, delimiter, options, comments, text, extension, flat != text)

    @classmethod
    def of_array(cls, cells: Sequence[Sequence[object]] | np.ndarray, options: Options) -> Self:
        """A bare array of numbers, from a format that has no header and no labels."""
        rows = [Row(i, [str(cell) for cell in row]) for i, row in enumerate(cells, 1)]
        return cls(rows, " ", options, is_array=True)

    @classmethod
    def of_rows(
        cls, rows: Iterable[Row], options: Options, declared: DeclaredColumns = UNDECLARED
    ) -> Self:
        """Make a sheet from a format that has cells. Without a declared header it is read like CSV."""
        counted = []
        cells = 0
        for row in rows:
            cells = limits.check_count(cells + len(row.cells), limits.CELLS, "cells")
            counted.append(row)
        comments: list[Row] = []
        if declared.has_header:
            options = replace(options, header=True)
            if len(counted) < 2 or not counted[0].cells:
                raise InputError("the table has no rows, or no columns")
        else:
            counted, comments = _data_and_comments(counted)
        return cls(counted, ",", options, comments, extension="csv", declared=declared)

    @property
    def is_named_as_table(self) -> bool:
        return self.extension in ("csv", "tsv")

    @cached_property
    def width(self) -> int:
        return usual_width([row for row in self.rows if len(row.cells) > 1] or self.rows)

    @cached_property
    def leading_comments(self) -> list[Row]:
        """The comments above the data, without their comment marks."""
        above = [row for row in self.comments if row.line < self.rows[0].line]
        stripped = (Row(line, [cells[0].lstrip("#% "), *cells[1:]]) for line, cells in above)
        return [Row(line, cells if cells[0] else cells[1:]) for line, cells in stripped]

    def note_comments(self) -> None:
        """Say which lines were skipped, and warn of those that would have fitted among the data."""
        fitting = [
            row.line
            for row in self.comments
            if len(row.cells) == self.width and (_is_attached(row) or _is_switched_off(row))
        ]
        if fitting:
            warn(f"skipped as comments, though shaped like data: {lines_named(fitting)}")
        if others := sorted({row.line for row in self.comments} - set(fitting)):
            log.info("skipped as comments: %s", lines_named(others))


def usual_width(rows: Iterable[Row]) -> int:
    """The commonest number of cells; of equally common ones, the largest."""
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width), default=0)


def _without_dictionaries(text: str, attribute: str | None) -> str:
    """Replace each dictionary in networkx's edge lists by the weight that it holds."""
    names = [attribute] if attribute else ["weight", "length"]
    name = next((name for name in names if f"'{name}':" in text), names[0])
    value = re.compile(rf"""['"]{re.escape(name)}['"]: *(?:np\.\w+\()?['"]?([^,}}'")]+)""")

    def weight(match: re.Match[str]) -> str:
        found = value.search(match[0])
        if attribute and not found:
            raise at_line(text.count("\n", 0, match.start()) + 1, f"the edge has no '{attribute}'")
        return found[1] if found else "1"

    return DICTIONARY.sub(weight, text)


def _split(text: str, options: Options, extension: str) -> tuple[Iterable[Row], str]:
    declared = re.match(r'\s*"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text, options, extension)
    rows = _blank_separated(text) if delimiter == " " else _delimited(text, delimiter)
    return rows, delimiter


def _data_and_comments(rows: Iterable[Row]) -> tuple[list[Row], list[Row]]:
    data, comments = _split_off_comments([row for row in rows if any(row.cells)])
    if not data:
        raise InputError("the file holds no data")
    return _without_empty_columns(data), comments


def _split_off_comments(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The data and the comments. `#red` is a label where other rows show it to be one."""
    marked = [row for row in rows if row.cells[0].startswith(COMMENT_MARKS)]
    if not marked:
        return rows, []
    plain = [row for row in rows if not row.cells[0].startswith(COMMENT_MARKS)]
    width = usual_width(plain or marked)
    fitting = [row for row in marked if _is_attached(row) and len(row.cells) == width]
    mentioned = set()
    if fitting:
        mentioned = {cell for row in [*plain, *fitting] for cell in row.cells[1:2]}
    among_numbers = bool(plain) and looks_numeric(plain[-1].cells[0])

    def is_data(row: Row) -> bool:
        has_numbers = any(map(looks_numeric, row.cells[1:]))
        has_marked_label = any(cell.startswith(COMMENT_MARKS) for cell in row.cells[1:2])
        return row.cells[0] in mentioned or has_marked_label or (has_numbers and not among_numbers)

    skipped = {row.line for row in marked} - {row.line for row in fitting if is_data(row)}
    # Whatever stands above a leading comment is one too.
    first_plain = plain[0].line if plain else 0
    heading_ends = max((line for line in skipped if line < first_plain), default=0)
    skipped |= {row.line for row in marked if row.line < heading_ends}
    return [r for r in rows if r.line not in skipped], [r for r in marked if r.line in skipped]


def _is_attached(row: Row) -> bool:
    """Is the mark the start of a word, as in `#red`?"""
    return len(row.cells[0].split()) == 1 and bool(row.cells[0].strip("#%"))


def _is_switched_off(row: Row) -> bool:
    return len(row.cells) > 1 and all(
        map(looks_numeric, [row.cells[0].lstrip("#% "), *row.cells[1:]])
    )


def _delimiter(text: str, options: Options, extension: str) -> str:
    def hidden(cell: re.Match[str]) -> str:
        return "q" if cell[0].count("\n") <= LINES_IN_A_CELL else cell[0]

    sample = QUOTED_CELL.sub(hidden, text[:SAMPLE_CHARACTERS])
    lines = [QUOTED.sub("q", line).strip(" ") for line in sample.split("\n")]
    data = [line for line in lines if line.strip() and not line.startswith(COMMENT_MARKS)]
    lines = (data or lines)[:SAMPLE_LINES]
    for delimiter in "\t;,|":
        having = sum(delimiter in line for line in lines)
        if 2 * having > len(lines) or (having == 1 and len(lines) == 2):  # a title over one row
            if delimiter == "," and _are_decimal_commas(lines, options, extension):
                return " "
            if delimiter == "\t" and _mixes_tabs_and_spaces(lines):
                return " "
            return delimiter
    return " "


def _are_decimal_commas(lines: list[str], options: Options, extension: str) -> bool:
    """Do all commas stand inside numbers, with blanks between the cells?"""
    with_commas = [[word for word in line.split() if "," in word] for line in lines]
    if not all(COMMA_NUMBER.fullmatch(word) for words in with_commas for word in words):
        return False
    if options.decimal:
        return options.decimal == "comma"
    spaced = all(len(line.split()) > 1 for line in lines)
    return spaced and (extension != "csv" or any(len(words) > 1 for words in with_commas))


def _mixes_tabs_and_spaces(lines: list[str]) -> bool:
    cells = (cell.strip() for line in lines for cell in line.split("\t"))
    return any(re.fullmatch(r"[\d.]+ +[\d.]{1,2}(\.\d+)?", cell) for cell in cells)


def _blank_separated(text: str) -> Iterable[Row]:
    for number, line in enumerate(text.split("\n"), 1):
        if '"' in line:
            words = WORD.findall(line)
            yield Row(number, [bare or quoted.replace('""', '"') for quoted, bare in words])
        else:
            yield Row(number, line.split())


def _delimited(text: str, delimiter: str) -> Iterable[Row]:
    if text.isascii() and not NEEDS_CARE.search(text.replace(delimiter, "")):
        return map(Row, count(1), (line.split(delimiter) for line in text.split("\n")))
    return _quoted_and_padded(text, delimiter)


def _quoted_and_padded(text: str, delimiter: str) -> Iterable[Row]:
    # A lone quotation mark in a comment must not swallow the lines after it.
    text = re.sub(r'(?m)^[#%] .*".*$', lambda line: line[0].replace('"', "'"), text)
    start = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            if reader.line_num > start and any(c.count("\n") > LINES_IN_A_CELL for c in cells):
                raise at_line(start, "a quotation mark is never closed")
            yield Row(start, [cell.strip().strip("\u200b\ufeff") for cell in cells])
            start = reader.line_num + 1
    except (csv.Error, TypeError) as error:
        raise at_line(start, error) from None


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    width = max(len(row.cells) for row in rows)
    if any(len(row.cells) == width and all(row.cells) for row in rows):
        return rows
    used = {i for row in rows for i, cell in enumerate(row.cells) if cell}
    empty = width - len(used)
    if not empty:
        return rows
    log.info("left out: %s", counted(empty, "empty column"))
    return [Row(line, [cell for i, cell in enumerate(cells) if i in used]) for line, cells in rows]


def text_of(value: object) -> str:
    """A cell of a workbook or a DataFrame, as a CSV file would have it."""
    if value is None:
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return unicodedata.normalize("NFC", str(value)).strip()
