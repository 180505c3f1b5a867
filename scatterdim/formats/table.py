"""A table's layout: which row is the header, which column holds labels, which hold numbers."""

import logging
import re
from dataclasses import dataclass

from scatterdim.errors import InputError, shorten
from scatterdim.formats.cells import MISSING, Row, looks_numeric, usual_width, without_captions
from scatterdim.formats.options import Options, at_line, is_count

log = logging.getLogger("scatterdim")

LABEL_NAME = re.compile(
    r"|id|ids|.*[_ ]id|label|name|row ?_?names?|row|index|idx|no\.?|nr\.?|#|unnamed: 0|\.\.\.1|node|vertex|point"
)
TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe|gesamt")


@dataclass(frozen=True)
class Table:
    # Without a header, columns are named 1, 2, …
    names: list[str]
    has_header: bool
    rows: list[Row]
    delimiter: str

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows]

    def find(self, name: str) -> int:
        """A column by its name or, failing that, by its position from 1."""
        for candidates in (self.names, [known.casefold() for known in self.names]):
            wanted = name if candidates is self.names else name.casefold()
            if candidates.count(wanted) > 1:
                raise InputError(f"two columns are named {shorten(name)}; give a position instead")
            if wanted in candidates:
                return candidates.index(wanted)
        if is_count(name) and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        raise InputError(f"no column {shorten(name)}; there are: {', '.join(self.names[:30])}")

    def is_numeric(self, index: int) -> bool:
        return _is_numeric(self.rows, index)

    def is_row_number(self, index: int) -> bool:
        first = self.rows[0].cells[index]
        return first in ("0", "1") and all(
            row.cells[index] == str(i) for i, row in enumerate(self.rows, int(first))
        )

    def is_named_as_label(self, index: int) -> bool:
        return self.has_header and LABEL_NAME.fullmatch(self.names[index].lower()) is not None

    def label_column(self, taken: set[int]) -> int | None:
        """A column of distinct values that is named like an id or, failing that, holds text."""
        free = [i for i in range(len(self.names)) if i not in taken]
        named = [i for i in free if self.is_named_as_label(i)]
        for index in [*named, *(i for i in free if not self.is_numeric(i))]:
            values = self.column(index)
            if len(set(values)) == len(values) and all(values):
                return index
        return None


def _is_numeric(rows: list[Row], index: int) -> bool:
    """At least half of what it holds is numbers; anything else in it is then an error."""
    sample = [row.cells[index] for row in rows[:: len(rows) // 500 + 1]]
    present = [cell for cell in sample if cell.lower() not in MISSING]
    return 2 * sum(map(looks_numeric, present)) >= len(present)


def size_line(rows: list[Row]) -> bool:
    """Does the first row hold just the number of rows, or of rows and columns?"""
    first, width = rows[0].cells, usual_width(rows[1:])
    return len(rows) > 3 and (
        first == [str(len(rows) - 1), str(width)] or (first == [str(len(rows) - 1)] and width > 1)
    )


def lay_out(rows: list[Row], delimiter: str, options: Options) -> Table:
    rows = without_captions(rows)
    if options.header is not False and delimiter == " " and size_line(rows):
        log.info("line %d is read as the table's size (--no-header makes it a point)", rows[0].line)
        return _checked(Table(_numbered(usual_width(rows[1:])), False, rows[1:], delimiter))
    width = usual_width(rows[1:] or rows)
    body = [row for row in rows[1:] if len(row.cells) == width]
    if len(rows) > 2 and _is_title(rows, body):
        log.info("line %d is read as a caption: %s", rows[0].line, shorten(" ".join(rows[0].cells)))
        return lay_out(rows[1:], delimiter, options)
    first = rows[0]
    if len(first.cells) == width - 1 and not any(map(looks_numeric, first.cells)):
        if (
            delimiter == ","
            and width == 2
            and all(is_count(row.cells[1]) for row in body)
            and not _is_text(body)
        ):
            raise at_line(
                first.line,
                "one name stands over two cells: for a decimal comma, quote the numbers; "
                "for row names, start the header with a comma",
            )
        first = Row(first.line, ["", *first.cells])  # R leaves out the name of its row names
    elif len(first.cells) == width - 1 and first.cells == [row.cells[0] for row in body]:
        first = Row(first.line, ["", *first.cells])
    has_header = options.header
    if has_header is None:
        has_header = len(first.cells) == width and _is_header(first, body)
    if has_header and len(rows) == 1:
        raise InputError("the table has a header and no rows")
    if has_header:
        return _checked(Table(first.cells, True, rows[1:], delimiter))
    return _checked(Table(_numbered(width), False, rows, delimiter))


def _numbered(width: int) -> list[str]:
    return [str(i + 1) for i in range(width)]


def _is_text(body: list[Row]) -> bool:
    return not _is_numeric(body, 0)


def _is_title(rows: list[Row], body: list[Row]) -> bool:
    """Words above a row that is itself a header."""
    below = [row for row in body if row.line > rows[1].line]
    numeric = below and any(map(looks_numeric, below[0].cells))
    wordy = [
        not any(looks_numeric(c) or (c and c.lower() in MISSING) for c in row.cells)
        for row in rows[:2]
    ]
    return bool(numeric) and all(wordy)


def _is_header(first: Row, body: list[Row]) -> bool:
    if not body:
        return not any(map(looks_numeric, first.cells))
    numeric = [i for i in range(len(first.cells)) if _is_numeric(body, i)]
    cells = [first.cells[i] for i in numeric]
    words = [cell for cell in cells if not looks_numeric(cell) and cell.lower() not in MISSING]
    if not numeric or (words and not any(map(looks_numeric, cells))):
        return True
    labels = [row.cells[0] for row in body]
    if first.cells[1:] == labels and (len(labels) > 2 or not looks_numeric(first.cells[0])):
        return True  # a matrix with labels on both sides
    if (
        not first.cells[0]
        and len(set(labels)) == len(labels)
        and (0 not in numeric or _counts(first.cells[1:]))
    ):
        return True
    if first.cells[0] and LABEL_NAME.fullmatch(first.cells[0].lower()):
        return True
    counting = _counts(first.cells) and len(first.cells) > 1
    if (
        counting
        and len(body) == len(first.cells)
        and all(set(r.cells[i]) <= set("0.,") for i, r in enumerate(body))
    ):
        return True  # a matrix under its labels
    fractional = (
        counting and len(body) > 3 and not any(is_count(cell) for row in body for cell in row.cells)
    )
    if words or fractional:
        cause = f"it has {shorten(words[0])} among numbers" if words else "it counts the columns"
        raise at_line(
            first.line, f"this may be a header or data, as {cause}; pass --header or --no-header"
        )
    return False


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(i) for i in range(start, start + len(cells))] for start in (0, 1))


def _checked(table: Table) -> Table:
    for line, cells in table.rows:
        if len(cells) != len(table.names):
            raise at_line(
                line,
                f"this row has {len(cells)} cells, but the table has {len(table.names)} columns",
            )
    last = table.rows[-1]
    if TOTAL.fullmatch(last.cells[0].lower()):
        raise at_line(
            last.line, "this looks like a row of totals; delete it, or give it another label"
        )
    return table
