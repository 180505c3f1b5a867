"""The panel that shows the true distance from each center of a scattering to each of its points.

Row i is the center xᵢ and column j the point pⱼ. The cell has its middle at (j, −i) and the side 1.
In a scattering, all cells below the diagonal are blue (at most r), and all on it are red (more than
(1+ε)r). Those above it are blue in a comatching, and red in a ladder. Colours are decided on exact
distances, even where the number in a cell is rounded.
"""

from fractions import Fraction

import numpy as np

from scatterdim.definitions.scattering import Pattern
from scatterdim.plots.scene import (
    BLACK,
    BLUE,
    GREY,
    RED,
    WHITE,
    Lines,
    Mark,
    Panel,
    Rectangles,
    Text,
    evenly_spaced,
    tint,
)
from scatterdim.plots.text import USUAL_WIDTH, LengthFormat, short_name, subscripted

# Up to so many pairs, each cell holds its distance; up to the next figure, each row and column has a
# heading; and up to the last, each pair has a row.
MOST_WRITTEN_ROWS = 24
MOST_HEADED_ROWS = 40
MOST_ROWS = 96
# A matrix with more rows than can have headings has this many, evenly spaced.
SAMPLED_HEADINGS = 8
# In pt: the least side of a cell with a number, the padding around that number, the least side of
# the matrix, and its side if it holds no numbers.
LEAST_CELL = 13
CELL_PADDING = 4
LEAST_SIDE = 110
UNWRITTEN_SIDE = 300
NUMBER_SIZE = 6.5
HEADING_SIZE = 7.5
# Headings are smaller where each of many narrow rows has one.
CROWDED_HEADING_SIZE = 6
# A distance up to each share of the radius gets this strength of blue.
BLUE_SHADES = (
    (Fraction(1, 2), 0.12, "≤ 0.5r"),
    (Fraction(3, 4), 0.25, "≤ 0.75r"),
    (Fraction(1), 0.42, "≤ r"),
)


class DistanceMatrix:
    """The matrix of a scattering, whose `pairs` are rows of vertex numbers (center, point).

    With `with_names`, the headings give the names of the vertices, as in "x₁ = Valjean".
    """

    def __init__(
        self,
        pairs: np.ndarray,
        radius: Fraction,
        eps: Fraction,
        lengths: LengthFormat,
        *,
        with_names: bool,
    ) -> None:
        self._pairs = pairs
        self._lengths = lengths
        # The index of the pair in each row.
        self._shown = evenly_spaced(len(pairs), MOST_ROWS)
        centers, points = pairs[self._shown].T
        self._keys = lengths.space.keys(centers, points)

        self.panel = Panel("distances from centers to points", side=UNWRITTEN_SIDE)
        if len(self._shown) < len(pairs):
            self.panel.add_remark(f"for {len(self._shown)} of the {len(pairs):,} pairs")
        self._add_colours(radius, eps)
        self._add_headings(with_names)
        if len(pairs) <= MOST_WRITTEN_ROWS:
            self._add_numbers()

    def highlight(self, index: int, pattern: Pattern) -> list[Mark]:
        """Return a frame around the cells that the pair with this index must satisfy."""
        row = int(np.searchsorted(self._shown, index))
        last_column = row if pattern == Pattern.SCATTERING else len(self._shown) - 1
        left, right = -0.5, last_column + 0.5
        bottom, top = -row - 0.5, -row + 0.5
        corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
        return [Lines(np.stack([corners, np.roll(corners, 1, axis=0)], axis=1), BLACK, 1.2)]

    def _add_colours(self, radius: Fraction, eps: Fraction) -> None:
        """Give each cell the colour of the first class that it belongs to."""
        keys = self._keys

        def within(length: Fraction) -> np.ndarray:
            return keys <= self._lengths.space.key_at_most(length**2)

        is_diagonal = np.eye(len(keys), dtype=bool)
        classes = [
            (within(share * radius), tint(BLUE, strength), legend)
            for share, strength, legend in BLUE_SHADES
        ]
        classes.append((within((1 + eps) * radius), tint(GREY, 0.3), "≤ (1+ε)r"))
        classes.append((~is_diagonal, tint(RED, 0.25), "> (1+ε)r"))
        classes.append((is_diagonal, RED, "own pair"))
        is_blank = np.ones(keys.shape, bool)
        for is_member, colour, legend in classes:
            cells = is_member & is_blank
            if cells.any():
                self.panel.rectangles.append(Rectangles(_runs(cells), colour, legend))
            is_blank[cells] = False

    def _add_headings(self, with_names: bool) -> None:
        count = len(self._shown)
        size = (
            CROWDED_HEADING_SIZE if MOST_WRITTEN_ROWS < count <= MOST_HEADED_ROWS else HEADING_SIZE
        )
        # From the middle of the outermost cells to the headings, in cells.
        offset = 0.5 + max(0.25, count / 80)
        is_vertical = with_names or count > MOST_WRITTEN_ROWS
        for row in evenly_spaced(count, count if count <= MOST_HEADED_ROWS else SAMPLED_HEADINGS):
            index = self._shown[row]
            x = subscripted("x", index + 1)
            p = subscripted("p", index + 1)
            if with_names:
                center, point = self._lengths.space.names(self._pairs[index])
                x += f" = {short_name(center)}"
                p += f" = {short_name(point)}"
            self.panel.texts.append(Text((-offset, -row), x, anchor="end", size=size))
            if is_vertical:
                heading = Text((row, offset), p, anchor="start", size=size, is_vertical=True)
            else:
                heading = Text((row, offset + 0.25), p, anchor="middle", size=size)
            self.panel.texts.append(heading)

    def _add_numbers(self) -> None:
        lengths = self._lengths
        finite_keys = (key for key in np.unique(self._keys) if key < lengths.space.infinite)
        if not all(map(lengths.is_exact, finite_keys)):
            self.panel.add_remark("the numbers are rounded; the colours are exact")
        texts = {cell: lengths.distance(key) for cell, key in np.ndenumerate(self._keys)}
        widest = USUAL_WIDTH * NUMBER_SIZE * max(map(len, texts.values()))
        cell_side = max(LEAST_CELL, widest + CELL_PADDING)
        self.panel.side = max(LEAST_SIDE, cell_side * (len(self._keys) + 1))
        for (row, column), text in texts.items():
            colour = WHITE if row == column else BLACK
            self.panel.texts.append(Text((column, -row), text, colour, "middle", NUMBER_SIZE))


def _runs(cells: np.ndarray) -> np.ndarray:
    """Return one rectangle for each run of true cells in a row, which keeps the files small."""
    changes = np.diff(np.pad(cells, ((0, 0), (1, 1))).astype(int), axis=1)
    rows, starts = np.nonzero(changes == 1)
    _, stops = np.nonzero(changes == -1)
    lower_left = np.column_stack([starts - 0.5, -rows - 0.5])
    upper_right = np.column_stack([stops - 0.5, -rows + 0.5])
    return np.stack([lower_left, upper_right], axis=1)
