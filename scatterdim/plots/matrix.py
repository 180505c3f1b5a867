"""The true distances between a scattering's centers and points."""

from fractions import Fraction

import numpy as np

from scatterdim.plots.numbers import Numbers, indexed
from scatterdim.plots.rounds import spread
from scatterdim.plots.scene import (
    BLACK,
    BLUE,
    GREY,
    RED,
    WHITE,
    Boxes,
    Lines,
    Mark,
    Panel,
    Text,
    tint,
)

# Up to so many pairs each cell holds its distance, and up to the next every pair has a row.
WRITTEN_UP_TO = 24
MOST_ROWS = 96
# In points.
CELL = 13
LEAST_SIDE = 110
UNWRITTEN_SIDE = 260
TEXT_SIZE = 6.5
NAME_SIZE = 7.5
NAMED_ROWS = 8
# The shades of the distances up to these shares of the radius.
NEAR_SHADES = ((Fraction(1, 2), 0.12), (Fraction(3, 4), 0.25), (Fraction(1), 0.42))


class Matrix:
    def __init__(
        self, pairs: np.ndarray, radius: Fraction, eps: Fraction, numbers: Numbers
    ) -> None:
        self.shown = spread(len(pairs), MOST_ROWS)
        space = numbers.space
        keys = space.keys(*pairs[self.shown].T)
        count = len(keys)
        self.panel = panel = Panel("distances from centers to points", side=UNWRITTEN_SIDE)
        if count < len(pairs):
            panel.subtitle = f"for {count} of the {len(pairs):,} pairs"
        left = np.ones(keys.shape, bool)

        def shade(cells: np.ndarray, colour: str, legend: str) -> None:
            if (cells & left).any():
                panel.boxes.append(Boxes(_runs(cells & left), colour, legend))
            left[cells] = False

        for share, strength in NEAR_SHADES:
            within = keys <= space.key_at_most((share * radius) ** 2)
            shade(within, tint(BLUE, strength), f"≤ {'r' if share == 1 else f'{float(share):g}r'}")
        shade(keys <= space.key_at_most(((1 + eps) * radius) ** 2), tint(GREY, 0.3), "≤ (1+ε)r")
        shade(~np.eye(count, dtype=bool), tint(RED, 0.25), "> (1+ε)r")
        shade(left.copy(), RED, "own pair")
        self._name_rows()
        if count <= WRITTEN_UP_TO:
            self._write(keys, numbers)

    def _name_rows(self) -> None:
        count = len(self.shown)
        gap = 0.5 + (0.25 if count <= WRITTEN_UP_TO else count / 80)
        for i in spread(count, count if count <= WRITTEN_UP_TO else NAMED_ROWS):
            number = self.shown[i] + 1
            self.panel.texts.append(
                Text((-gap, -i), indexed("x", number), anchor="end", size=NAME_SIZE)
            )
            self.panel.texts.append(
                Text((i, 2 * gap - 0.5), indexed("p", number), anchor="middle", size=NAME_SIZE)
            )

    def _write(self, keys: np.ndarray, numbers: Numbers) -> None:
        texts = {cell: numbers.distance(key) for cell, key in np.ndenumerate(keys)}
        finite = (key for key in np.unique(keys) if key < numbers.space.infinite)
        if not all(map(numbers.is_exact, finite)):
            self.panel.subtitle = "the numbers are rounded; the colours are exact"
        cell_width = max(CELL, 0.62 * TEXT_SIZE * max(map(len, texts.values())) + 4)
        self.panel.side = max(LEAST_SIDE, cell_width * (len(keys) + 1))
        for (row, column), text in texts.items():
            colour = WHITE if row == column else BLACK
            self.panel.texts.append(Text((column, -row), text, colour, "middle", TEXT_SIZE))

    def highlight(self, position: int) -> list[Mark]:
        """A frame around what the pair at this position must satisfy."""
        row = int(np.searchsorted(self.shown, position))
        corners = np.array([(-0.5, 0.5), (row + 0.5, 0.5), (row + 0.5, -0.5), (-0.5, -0.5)]) - (
            0,
            row,
        )
        return [Lines(np.stack([corners, np.roll(corners, 1, axis=0)], axis=1), BLACK, 1.2)]


def _runs(cells: np.ndarray) -> np.ndarray:
    """One box for each run of cells in a row."""
    changes = np.diff(np.pad(cells, ((0, 0), (1, 1))).astype(int), axis=1)
    rows, starts = np.nonzero(changes == 1)
    _, stops = np.nonzero(changes == -1)
    return (
        np.stack([np.column_stack([starts, -rows]), np.column_stack([stops, 1 - rows])], axis=1)
        - 0.5
    )
