"""Finding room for captions, on a sheet measured in points."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from scatterdim.plots.scene import BLACK, WHITE, Dots, Lines, Mark, Text

# Widths as shares of the font's size. They are those of DejaVu Sans, which is wider than most.
LETTER = 0.61
NARROW = 0.38
NARROW_LETTERS = frozenset("₀₁₂₃₄₅₆₇₈₉⁰¹²³⁴⁵⁶⁷⁸⁹ ,.:;()fijlrt")
# A caption keeps these distances from its place in turn. Beyond the first two it gets a line.
GAPS = (4.0, 7.0, 13.0, 21.0)
DIRECTIONS = 12
# Where along an edge its weight may stand.
SHARES = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])
# What a spot costs: for each caption or dot that it covers, each sample of a line, and each point of gap.
OVER_CAPTION = 100
OVER_DOT = 20
USUAL_DOT = 5
OVER_LINE = 0.6
PER_GAP = 0.25
SAMPLE_SPACING = 2.5
# Of more obstacles than this, a sample will do.
MOST_OBSTACLES = 8_000


def text_width(text: str, size: float) -> float:
    def share(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF":
            return 1
        return NARROW if letter in NARROW_LETTERS else LETTER + 0.1 * letter.isupper()

    return size * sum(map(share, text))


def half_extent(text: Text) -> np.ndarray:
    half = np.array([text_width(text.text, text.size) / 2 + 0.5, 0.6 * text.size])
    return half[::-1] if text.is_upright else half


def middle_of(text: Text) -> np.ndarray:
    shift = {"start": 1, "end": -1}.get(text.anchor or "", 0)
    return np.asarray(text.place, float) + np.array([shift * half_extent(text)[0], 0])


def placed(marks: Sequence[Mark]) -> list[Mark]:
    """The marks, with an anchor for each text that had none."""
    loose = [mark for mark in marks if isinstance(mark, Text) and mark.anchor is None]
    fixed = [mark for mark in marks if not (isinstance(mark, Text) and mark.anchor is None)]
    if not loose:
        return fixed
    room = _Room(fixed)
    leaders = []
    texts = []
    # A weight has the fewest spots to choose from, so it goes first.
    for text in sorted(loose, key=lambda text: text.towards is None):
        middle, gap = room.take(text)
        if gap > GAPS[1]:
            leaders.append((text.place, middle))
        is_backed = text.towards is not None or gap > GAPS[1]
        backing = text.backing or (WHITE if is_backed else None)
        texts.append(text._replace(place=middle, anchor="middle", towards=None, backing=backing))
    return [
        Lines(np.array(leaders, float).reshape(-1, 2, 2), BLACK, 0.25),
        *fixed,
        *texts,
    ]


class _Room:
    """Each obstacle is a row: its middle, half its width and height, and the cost of covering it."""

    def __init__(self, marks: Sequence[Mark]) -> None:
        rows = [np.zeros((0, 5))]
        for mark in marks:
            if isinstance(mark, Dots):
                rows.append(
                    _rows(mark.places, mark.size / 2, OVER_DOT * (mark.size / USUAL_DOT) ** 2)
                )
            elif isinstance(mark, Lines):
                rows.append(_rows(_samples(mark.segments), 0, OVER_LINE))
        scenery = np.concatenate(rows)
        self._obstacles = scenery[:: 1 + len(scenery) // MOST_OBSTACLES]
        for mark in marks:
            if isinstance(mark, Text):
                self._block(middle_of(mark), half_extent(mark))

    def _block(self, middle: np.ndarray, half: np.ndarray) -> None:
        self._obstacles = np.vstack([self._obstacles, [*middle, *half, OVER_CAPTION]])

    def take(self, text: Text) -> tuple[np.ndarray, float]:
        """The middle of the cheapest spot, and its gap from the place."""
        half = half_extent(text)
        place = np.asarray(text.place, float)
        if text.towards is not None:
            spots = place + SHARES[:, None] * (np.asarray(text.towards) - place)
            gaps = np.zeros(len(spots))
            costs = 4 * np.abs(SHARES - 0.5)
        else:
            angles = np.pi / 3 + np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS
            ways = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (len(GAPS), 1))
            gaps = np.repeat(GAPS, DIRECTIONS)
            # Along each way, as far as it takes for the box to clear a square of that gap.
            lengths = ((half + gaps[:, None]) / np.maximum(np.abs(ways), 1e-9)).min(axis=1)
            spots = place + ways * lengths[:, None]
            costs = PER_GAP * gaps + 0.02 * lengths
        obstacles = self._obstacles
        covers = (np.abs(spots[:, None] - obstacles[:, :2]) < half + obstacles[:, 2:4]).all(axis=2)
        best = int((costs + covers @ obstacles[:, 4]).argmin())
        self._block(spots[best], half)
        return spots[best], float(gaps[best])


def _rows(places: np.ndarray, half: float, cost: float) -> np.ndarray:
    places = places.reshape(-1, 2)
    return np.column_stack([places, np.tile([half, half, cost], (len(places), 1))])


def _samples(segments: np.ndarray) -> np.ndarray:
    segments = segments.reshape(-1, 2, 2)[:: 1 + len(segments) // MOST_OBSTACLES]
    ways = segments[:, 1] - segments[:, 0]
    counts = 1 + np.minimum(np.linalg.norm(ways, axis=1) // SAMPLE_SPACING, MOST_OBSTACLES).astype(
        int
    )
    owners = np.repeat(np.arange(len(segments)), counts)
    shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + 0.5) / counts[owners]
    return segments[owners, 0] + shares[:, None] * ways[owners]
