"""Where a caption could stand, and what each spot costs among the dots, lines and fixed texts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scatterdim.plots.output.lettering import half_extent, middle_of
from scatterdim.plots.scene import Dots, Lines, Mark, Text, channels

# A caption keeps one of these distances from its dot. Beyond the first two it gets a line.
GAPS = np.array([1.3, 3.5, 10.0, 18.0])
DIRECTIONS = 16
# Among equal spots, a caption stands above its dot.
FIRST_ANGLE = np.pi / 2
# How fast a caption slides from the middle of a dot's side to its corner.
SLIDE = 1.5
# Where along an edge its weight may stand.
SHARES = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])
# What a spot costs: for covering a text, a dot of the usual size, and each sample of a black line.
OVER_TEXT = 100
OVER_DOT = 40
OVER_LINE = 2.5
# For another dot of the usual size that is not clearly farther than its own.
BESIDE_DOT = 8
CLEARLY_FARTHER = 4
# For each point of gap, for needing a line, for standing aslant,
# and for each share of an edge off its middle.
PER_GAP = 0.4
FOR_CORNER = 0.5
FOR_LEADER = 5
PER_SHARE = 4
# A weight this near to another edge could be taken for that one's.
WEIGHT_MARGIN = 2
USUAL_DOT = 5
SAMPLE_SPACING = 2.5
# Of more segments than this, a sample will do.
MOST_SEGMENTS = 8_000
SAME_PLACE = 1e-6


class Spots(NamedTuple):
    """For a box of this half width and height: its middles, their costs, and which need a line."""

    half: np.ndarray
    middles: np.ndarray
    costs: np.ndarray
    has_leader: np.ndarray


def overlaps(spots: Spots, middles: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """For each spot, how many of these boxes it meets."""
    return (np.abs(spots.middles[:, None] - middles) < spots.half + halves).all(axis=2).sum(axis=1)


class Scenery:
    def __init__(self, marks: Sequence[Mark]) -> None:
        dots = [mark for mark in marks if isinstance(mark, Dots)]
        texts = [mark for mark in marks if isinstance(mark, Text)]
        self._lines = [
            (_samples(mark.segments), 1 - min(channels(mark.colour)) / 255)
            for mark in marks
            if isinstance(mark, Lines)
        ]
        self._dots = np.concatenate([np.zeros((0, 2)), *(mark.places for mark in dots)])
        self._radii = np.repeat(
            [mark.size / 2 for mark in dots], [len(mark.places) for mark in dots]
        )
        self._text_middles = np.reshape([middle_of(text) for text in texts], (-1, 2))
        self._text_halves = np.reshape([half_extent(text) for text in texts], (-1, 2))

    def spots_for(self, text: Text) -> Spots:
        spots = self._around_dot(text) if text.towards is None else _along_edge(text)
        is_near = _is_near(spots, self._dots, USUAL_DOT)
        is_covered = _distances(spots, self._dots[is_near]) < self._radii[is_near]
        costs = (
            spots.costs
            + OVER_TEXT * overlaps(spots, self._text_middles, self._text_halves)
            + OVER_DOT * _largest(is_covered, self._radii[is_near])
        )
        margin = 0 if text.towards is None else WEIGHT_MARGIN
        for samples, darkness in self._lines:
            near = samples[_is_near(spots, samples, margin)]
            if text.towards is not None:
                near = near[~_is_on_line(near, spots.middles[0], spots.middles[1])]
            costs += OVER_LINE * darkness * overlaps(spots, near, np.full(2, margin))
        return spots._replace(costs=costs)

    def _around_dot(self, text: Text) -> Spots:
        half = half_extent(text)
        is_own = (np.abs(self._dots - text.place) < SAME_PLACE).all(axis=1)
        angles = FIRST_ANGLE + np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS
        ways = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (len(GAPS), 1))
        gaps = np.repeat(GAPS, DIRECTIONS)
        # A dot may be a square.
        to_rim = self._radii[is_own].max(initial=0) / np.abs(ways).max(axis=1)
        to_box = ways * (to_rim + gaps)[:, None]
        middles = text.place + to_box + half * np.clip(SLIDE * ways, -1, 1)
        has_leader = gaps > GAPS[1]
        slants = np.abs(ways).min(axis=1).round(2)
        costs = PER_GAP * gaps + FOR_CORNER * slants
        # Slanted lines may cross each other.
        costs += FOR_LEADER * has_leader * (1 + slants)
        spots = Spots(half, middles, costs, has_leader)

        is_rival = _is_near(spots, self._dots, USUAL_DOT + CLEARLY_FARTHER) & ~is_own
        clearances = _distances(spots, self._dots[is_rival]) - self._radii[is_rival]
        is_mistakable = clearances < (gaps * ~has_leader + CLEARLY_FARTHER)[:, None]
        doubts = _largest(is_mistakable, self._radii[is_rival])
        return spots._replace(costs=spots.costs + BESIDE_DOT * doubts)


def _along_edge(text: Text) -> Spots:
    start = np.asarray(text.place)
    middles = start + SHARES[:, None] * (np.asarray(text.towards) - start)
    costs = PER_SHARE * np.abs(SHARES - 0.5)
    return Spots(half_extent(text), middles, costs, np.zeros(len(SHARES), bool))


def _is_near(spots: Spots, places: np.ndarray, margin: float) -> np.ndarray:
    low = spots.middles.min(axis=0) - spots.half - margin
    high = spots.middles.max(axis=0) + spots.half + margin
    return np.asarray(((low <= places) & (places <= high)).all(axis=1))


def _is_on_line(places: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    across, up = stop - start
    return np.asarray(np.abs((places - start) @ [up, -across]) <= SAME_PLACE * np.hypot(across, up))


def _distances(spots: Spots, places: np.ndarray) -> np.ndarray:
    """From each spot's box to each place."""
    outside = np.maximum(np.abs(spots.middles[:, None] - places) - spots.half, 0)
    return np.hypot(outside[..., 0], outside[..., 1])


def _largest(is_met: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """For each spot, the area of the largest dot that it meets, in usual dots."""
    return (is_met * (2 * radii / USUAL_DOT) ** 2).max(axis=1, initial=0)


def _samples(segments: np.ndarray) -> np.ndarray:
    segments = segments[:: 1 + len(segments) // MOST_SEGMENTS]
    ways = segments[:, 1] - segments[:, 0]
    lengths = np.linalg.norm(ways, axis=1)
    counts = 1 + np.minimum(lengths // SAMPLE_SPACING, MOST_SEGMENTS).astype(int)
    owners = np.repeat(np.arange(len(segments)), counts)
    shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + 0.5) / counts[owners]
    return segments[owners, 0] + shares[:, None] * ways[owners]
