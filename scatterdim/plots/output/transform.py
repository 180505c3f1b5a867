"""From the coordinates of a panel's data to points on the sheet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scatterdim.plots.output.lettering import half_extent, middle_of
from scatterdim.plots.scene import Dots, Lines, Mark, Panel, Text

CHART_HEIGHT = 0.8


class Transform(NamedTuple):
    scale: np.ndarray
    shift: np.ndarray

    def of(self, places: object) -> np.ndarray:
        return np.asarray(places, float) * self.scale + self.shift

    def applied(self, mark: Mark) -> Mark:
        if isinstance(mark, Text):
            towards = None if mark.towards is None else self.of(mark.towards)
            text = "".join(letter if letter.isprintable() else " " for letter in mark.text)
            return mark._replace(place=self.of(mark.place), towards=towards, text=text)
        if isinstance(mark, Dots):
            return mark._replace(places=self.of(np.reshape(mark.places, (-1, 2))))
        if isinstance(mark, Lines):
            return mark._replace(segments=self.of(np.reshape(mark.segments, (-1, 2, 2))))
        return mark._replace(corners=self.of(np.reshape(mark.corners, (-1, 2, 2))))


def _places(mark: Mark) -> np.ndarray:
    return np.reshape(np.asarray(mark[0], float), (-1, 2))


def box_around(marks: Sequence[Mark]) -> np.ndarray:
    """The corners of a box around marks that are in points."""
    corners = [np.zeros((1, 2))]
    for mark in marks:
        places = middle_of(mark)[None] if isinstance(mark, Text) else _places(mark)
        if isinstance(mark, Text):
            half = half_extent(mark)
        else:
            half = np.full(2, mark.size / 2 if isinstance(mark, Dots) else 0)
        corners += [places - half, places + half]
    everything = np.concatenate(corners)
    return np.array([everything.min(axis=0), everything.max(axis=0)])


def fitted(panel: Panel, side: float) -> tuple[Transform, np.ndarray]:
    """It takes the data into a box at the origin, of this width and height."""
    places = [_places(mark) for mark in panel.marks]
    if panel.axes and panel.is_chart:
        places.append(
            np.array([[axis.ticks[end][0] for axis in panel.axes] for end in (0, -1)], float)
        )
    everything = np.concatenate([np.zeros((0, 2)), *places])
    if not len(everything):
        everything = np.zeros((1, 2))
    low = everything.min(axis=0)
    span = everything.max(axis=0) - low
    if panel.is_chart:
        scale = side * np.array([1, CHART_HEIGHT]) / np.where(span > 0, span, 1)
    else:
        scale = np.full(2, side / (span.max() or 1))
    return Transform(scale, -low * scale), span * scale
