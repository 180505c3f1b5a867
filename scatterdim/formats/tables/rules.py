"""What delimited text holds, by an ordered list of rules.

A rule decides and gives its reason, leaves the question to later rules, or asks for an option
where readings differ and nothing in the file decides. What a file says of itself goes first, then
its name, then its header, and last the shape of its numbers.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from scatterdim.formats import names
from scatterdim.formats.account import Ambiguous
from scatterdim.formats.options import is_count
from scatterdim.formats.tables import adjacency, edges
from scatterdim.formats.tables.costs import pair_density
from scatterdim.formats.tables.header import find_table, has_size_line
from scatterdim.formats.tables.kinds import Kind, kind_of
from scatterdim.formats.tables.matrices import SquareBlock, labelled_block, plain_block
from scatterdim.formats.tables.numbers import is_word, looks_numeric
from scatterdim.formats.tables.sheet import Row, Sheet
from scatterdim.formats.tables.table import SAMPLED_CELLS, Table, is_cut_matrix, rough_values
from scatterdim.formats.tables.triangles import SURE_FROM, find_phylip, find_triangle
from scatterdim.hints import option, setting
from scatterdim.spaces.squares import Square

EDGE_EXTENSIONS = ("edges", "edgelist", "edge", "el", "ncol")
# A header may stand below so many titles.
MOST_TITLES = 2
# With this share of zeros that no metric could have, a matrix is more likely one of adjacency.
ZERO_SHARE = 0.1
ZEROS_SAMPLED = 100
# R quotes the names in its header, so a quotation mark comes within this many characters.
QUOTE_WITHIN = 200


class TableLayout(NamedTuple):
    """The decision of a rule, such as "edges", and the reason that the user is given."""

    format: str
    reason: str


class Interpretations:
    """One sheet as a table, a triangle and so on. Each is computed once, for rules and readers."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet

    @cached_property
    def table(self) -> Table:
        return find_table(self.sheet)

    @cached_property
    def triangle(self) -> SquareBlock | None:
        return find_triangle(self.sheet)

    @cached_property
    def phylip(self) -> SquareBlock | None:
        return find_phylip(self.sheet)

    @cached_property
    def labelled(self) -> SquareBlock | None:
        return labelled_block(self.table)

    @cached_property
    def plain(self) -> SquareBlock | None:
        return plain_block(self.table)

    @cached_property
    def narrow(self) -> list[list[str]]:
        """The full rows, if the sheet is as narrow as an edge list and has no line for its size."""
        sheet = self.sheet
        if sheet.is_array or sheet.width not in (2, 3) or has_size_line(sheet.rows):
            return []
        return [row.cells for row in sheet.rows if len(row.cells) == sheet.width]


def _ask(cause: str, *formats: str) -> Ambiguous:
    return Ambiguous(cause, *({"format": format} for format in formats))


def an_option(seen_as: Interpretations) -> TableLayout | None:
    options = seen_as.sheet.options
    if options.weight_attribute:
        return TableLayout("edges", f"{option('weight_attribute')} is given")
    if options.metric:
        return TableLayout("points", f"{option('metric')} is given")
    return None


def a_signature(seen_as: Interpretations) -> TableLayout | None:
    sheet = seen_as.sheet
    if sheet.declared.is_points:
        return TableLayout("points", "its format holds a row for each point")
    if adjacency.is_from_networkx(sheet):
        return TableLayout("adjacency", "its comments are those of networkx's adjacency lists")
    if sheet.had_dictionaries:
        return TableLayout("edges", "its lines end in networkx's dictionaries")
    if edges.konect_header(sheet):
        return TableLayout("edges", "its first line is KONECT's")
    comments = " ".join(row.text for row in sheet.leading_comments)
    if edges.header_in_comment(sheet) or ("Nodes:" in comments and "Edges:" in comments):
        return TableLayout("edges", "its comments say so")
    return None


def the_name(seen_as: Interpretations) -> TableLayout | None:
    extension = seen_as.sheet.extension
    if extension in EDGE_EXTENSIONS:
        return TableLayout("edges", f"its name ends in .{extension}")
    if extension == "adjlist":
        return TableLayout("adjacency", "its name ends in .adjlist")
    return None


def chosen_columns(seen_as: Interpretations) -> TableLayout | None:
    if seen_as.sheet.options.columns:
        return TableLayout("points", f"{option('columns')} is given")
    return None


def colons(seen_as: Interpretations) -> TableLayout | None:
    if adjacency.has_colons(seen_as.sheet):
        return TableLayout("adjacency", "its lines have a vertex, a colon and its neighbours")
    return None


def a_triangle(seen_as: Interpretations) -> TableLayout | None:
    if seen_as.triangle is None:
        return None
    if adjacency.lists_neighbours(seen_as.sheet.rows):
        raise _ask(
            "these rows may be a triangle of distances or lists of neighbours",
            "matrix",
            "adjacency",
        )
    if len(seen_as.sheet.rows) < SURE_FROM - 1:
        raise _ask("these rows lack cells, unless they are a triangle of distances", "matrix")
    return TableLayout("matrix", "its rows form a triangle")


def phylip(seen_as: Interpretations) -> TableLayout | None:
    if seen_as.phylip:
        return TableLayout("matrix", "it has PHYLIP's layout")
    return None


def named_ends(seen_as: Interpretations) -> TableLayout | None:
    rows = seen_as.sheet.rows
    for position, header in enumerate(rows[: min(MOST_TITLES + 1, len(rows) - 1)]):
        ends = names.end_columns(header.cells)
        body = rows[position + 1 :]
        # The header of a matrix may hold such words too, but then they label its rows.
        if ends is None or {header.cells[i] for i in ends} <= {row.cells[0] for row in body}:
            continue
        first, second = (header.cells[i] for i in ends)
        values = [cell for row in body for i in ends for cell in row.cells[i : i + 1]]
        if first.lower() in ("u", "i", "row") and not all(map(is_word, values)):
            if any(looks_numeric(value) and not is_count(value) for value in values):
                return None
            if first.lower() != "u" and not any(map(names.length_rank, header.cells)):
                raise _ask(
                    f"{first} and {second} may be the ends of edges or coordinates",
                    "edges",
                    "points",
                )
        return TableLayout("edges", f"the columns {first!r} and {second!r} name the ends")
    return None


def written_coordinates(seen_as: Interpretations) -> TableLayout | None:
    """Coordinates in a notation of their own are text, but no names of vertices."""
    first, *body = seen_as.narrow or [[]]
    if not body:
        return None
    kinds = [
        kind_of(name, [row[i] for row in body[:SAMPLED_CELLS]]) for i, name in enumerate(first)
    ]
    if kinds[:2].count(Kind.PAIR) == 1:
        return TableLayout("points", "a column holds points")
    axes = [i for i, name in enumerate(first) if names.is_axis(name) and is_word(name)]
    is_vertex = any(cell in first for row in body[:SAMPLED_CELLS] for cell in row if is_word(cell))
    if (
        len(axes) > 1
        and not is_vertex
        and any(kinds[i] in (Kind.DEGREES, Kind.QUANTITY, Kind.MIXED) for i in axes)
    ):
        return TableLayout("points", "its header names axes")
    return None


def pairs_of_names(seen_as: Interpretations) -> TableLayout | None:
    body = seen_as.narrow[1:] or seen_as.narrow
    if body and all(is_word(cells[0]) and is_word(cells[1]) for cells in body):
        return TableLayout("edges", "its first two columns hold text")
    if not body or seen_as.sheet.is_named_as_table:
        return None
    # Labels such as 1 and a, mixed.
    if all(any(is_word(cells[i]) for cells in body) for i in (0, 1)):
        return TableLayout("edges", "its first two columns hold labels")
    return None


def numbered_vertices(seen_as: Interpretations) -> TableLayout | None:
    """Two columns of whole numbers, under no header."""
    sheet = seen_as.sheet
    rows = seen_as.narrow
    if not rows or not all(is_count(cell) for cells in rows for cell in cells[:2]):
        return None
    is_small_matrix = (
        len(rows) == sheet.width and Square(rough_values([Row(0, r) for r in rows])).hollow
    )
    if is_small_matrix or sheet.options.header or _has_row_names(sheet):
        return None
    consecutive = _numbers_vertices([cells[:2] for cells in rows])
    if consecutive and not sheet.is_named_as_table:
        return TableLayout(
            "edges", f"its first two columns number vertices (else: {setting(format='points')})"
        )
    if not sheet.is_named_as_table or (consecutive and len(rows) > 2):
        raise _ask("these rows may be edges or points", "edges", "points")
    return None


def _has_row_names(sheet: Sheet) -> bool:
    """R's `write.table` has one name fewer than it has columns."""
    first = sheet.rows[0].cells
    return (
        len(first) == sheet.width - 1 > 1
        and all(map(is_word, first))
        and '"' in sheet.text[:QUOTE_WITHIN]
    )


def _numbers_vertices(pairs: list[list[str]]) -> bool:
    if not all(is_count(cell) for pair in pairs for cell in pair):
        return False
    ids = {int(cell) for pair in pairs for cell in pair}
    loops = any(u == v for u, v in pairs)
    return min(ids) <= 1 and max(ids) - min(ids) + 1 == len(ids) and not loops


def lists_of_neighbours(seen_as: Interpretations) -> TableLayout | None:
    rows = seen_as.sheet.rows
    ragged = len({len(row.filled) for row in rows[1:]}) > 1
    if ragged and len(rows) > 2 and adjacency.lists_neighbours(rows):
        return TableLayout("adjacency", "each row starts with a vertex and names only others")
    return None


def labels_on_both_sides(seen_as: Interpretations) -> TableLayout | None:
    if seen_as.labelled is None:
        return None
    _question_square(seen_as.labelled)
    return TableLayout("matrix", "its header repeats its row labels")


def a_symmetric_square(seen_as: Interpretations) -> TableLayout | None:
    table = seen_as.table
    block = seen_as.plain
    _refuse_cut_matrix(table)
    if block is None or len(block.rows) == 1:
        return None
    offset = len(table.names) - len(table.rows)
    if not all(map(table.is_numeric, range(offset, len(table.names)))):
        return None
    if table.has_header and all(map(names.is_axis, table.names[offset:])):
        return None
    labelled = not table.is_numeric(0) or table.is_row_number(0) or table.is_named_as_label(0)
    square = block.square
    large = len(block.rows) > 2
    if square.is_matrix and (not large or (offset and not labelled)):
        raise _ask("this square table may be points or a distance matrix", "points", "matrix")
    if (offset and not labelled) or not (square.hollow or (square.symmetric and large)):
        return None
    _question_square(block)
    return TableLayout("matrix", "it is a symmetric square with a zero diagonal")


def _question_square(block: SquareBlock) -> None:
    """Ask, unless the square can only be a distance matrix. Each format that is offered works."""
    square = block.square
    if square.is_triangle:
        raise _ask(
            "one triangle of this square table is all zeros", "matrix", "adjacency", "points"
        )
    if not square.symmetric:
        i, j = np.argwhere(square.upper)[square.differing][0]
        above = block.rows[i]
        below = block.rows[j]
        cells = f"line {above.line} has {above.cells[j]!r} where line {below.line} has {below.cells[i]!r}"
        raise _ask(f"this square table is not symmetric ({cells})", "costs", "points", "adjacency")
    if not square.hollow:
        raise _ask(
            "this square table is symmetric, but its diagonal is not zero",
            "costs",
            "points",
            "adjacency",
        )
    if _may_be_adjacency(square):
        raise _ask(
            "the zeros in this matrix may be distances or missing edges", "adjacency", "matrix"
        )


def _may_be_adjacency(square: Square) -> bool:
    """Could the zeros mean missing edges? In a metric, points at distance 0 have equal rows."""
    values = np.nan_to_num(np.fmax(square.values, square.values.T), posinf=np.inf)
    zeros = np.argwhere((values == 0) & square.upper)
    if not len(zeros) or not values.any():
        return False
    if np.isin(values, (0, 1)).all():
        return True
    many = len(zeros) >= ZERO_SHARE * square.upper.sum()
    return many and not all(
        np.allclose(values[i], values[j], atol=0) for i, j in zeros[:ZEROS_SAMPLED]
    )


def _refuse_cut_matrix(table: Table) -> None:
    """A matrix that has lost rows or columns must not pass for points."""
    for offset in (0, 1):
        if is_cut_matrix(table.rows, offset):
            rows = f"only {len(table.rows)} of its {len(table.names) - offset} rows"
            raise _ask(f"this looks like a distance matrix with {rows}", "points", "costs")
    width = len(table.names)
    if (
        2 < width < len(table.rows) <= 2 * width
        and Square(rough_values(table.rows[:width])).is_proper
    ):
        columns = f"only {width} of its {len(table.rows)} columns"
        raise _ask(f"this looks like a distance matrix with {columns}", "points", "costs")


def pairs_of_ids(seen_as: Interpretations) -> TableLayout | None:
    """A narrow table under names that are no axes, of which two columns may name the ends."""
    table = seen_as.table
    excluded = table.named(list(seen_as.sheet.options.exclude))
    columns = [i for i, name in enumerate(table.names) if name and i not in excluded]
    if not 2 <= len(columns) <= 4 or len(table.rows) < 3 or any(map(names.is_axis, table.names)):
        return None
    weighted = table.has_header and any(map(names.length_rank, table.names))
    first_two = ([row.cells[i] for i in columns[:2]] for row in table.rows)
    if table.has_header and _numbers_vertices(list(first_two)):
        if table.names[-1].lower() == "weight" and len(columns) == 3:
            return TableLayout("edges", "two columns number vertices, beside a weight")
        if len(columns) <= 3 and not table.is_distinct(columns[0]):
            raise _ask(
                "the first two columns may be the ends of edges or coordinates", "edges", "points"
            )
    for first, second in combinations(columns, 2):
        ids = all(table.is_named_as_label(i) and not table.is_distinct(i) for i in (first, second))
        density = pair_density(table, first, second) if len(columns) == 3 else 0
        has_text = not (table.is_numeric(first) and table.is_numeric(second))
        if ids or (weighted and density >= 1 / 2) or (has_text and density == 1):
            pair = f"columns {table.names[first]} and {table.names[second]}"
            raise _ask(
                f"{pair} may pair points with centers, or be the ends of edges",
                "costs",
                "edges",
                "points",
            )
    return None


def rows_of_numbers(seen_as: Interpretations) -> TableLayout:
    return TableLayout("points", "it is a table of numbers")


RULES: tuple[Callable[[Interpretations], TableLayout | None], ...] = (
    an_option,
    a_signature,
    the_name,
    chosen_columns,
    colons,
    a_triangle,
    phylip,
    named_ends,
    written_coordinates,
    pairs_of_names,
    lists_of_neighbours,
    numbered_vertices,
    labels_on_both_sides,
    a_symmetric_square,
    pairs_of_ids,
    rows_of_numbers,
)


def decide(seen_as: Interpretations) -> TableLayout:
    return next(reading for rule in RULES if (reading := rule(seen_as)))
