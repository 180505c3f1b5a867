"""Arranging a scene's panels, titles, axes and legends, so that every format shows the same."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scatterdim.plots.output.captions import captioned
from scatterdim.plots.output.lettering import LETTER, half_extent, middle_of, text_width
from scatterdim.plots.scene import (
    BLACK,
    DARK_GREY,
    LARGEST_SIDE,
    Axis,
    Boxes,
    Dots,
    Lines,
    Mark,
    Panel,
    Scene,
    Text,
)

# All in points. Panels are wrapped into even rows of about this width at most.
WIDEST_ROW = 900
GUTTER = 16
MARGIN = 4
TITLE_SIZE = 8.5
SMALL_SIZE = 7
LINE_SPACING = 1.4
# A title is not wrapped to less than this.
LEAST_WIDTH = 200
TICK = 2.5
# Between the data and the axes.
INSET = 8
CHART_HEIGHT = 0.8
LEGEND_KEY = 12
# A drawing grows by this factor, again and again, while that pays: by so much a caption, or so much in all.
GROWTH = 1.15
WORTH_PER_CAPTION = 0.2
LEAST_WORTH = 6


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


class Placed(NamedTuple):
    """A panel on the sheet: its data, its frame, how it maps data, and the corners of its drawing."""

    content: list[Mark]
    frame: list[Mark]
    transform: Transform
    window: np.ndarray

    def moved(self, shift: np.ndarray) -> "Placed":
        move = Transform(np.ones(2), shift)
        transform = Transform(self.transform.scale, self.transform.shift + shift)
        return Placed(
            [*map(move.applied, self.content)],
            [*map(move.applied, self.frame)],
            transform,
            self.window + shift,
        )


class Sheet(NamedTuple):
    """Its origin is at the lower left, and every text on it has an anchor."""

    width: float
    height: float
    panels: list[Placed]

    @property
    def marks(self) -> Iterator[Mark]:
        for panel in self.panels:
            yield from panel.content
            yield from panel.frame


def arrange(scene: Scene) -> Sheet:
    panels = []
    left = top = bottom = width = 0.0
    framed = list(map(_framed, scene.panels))
    boxes = [_bounds([*panel.content, *panel.frame]) for panel in framed]
    total = sum(high[0] - low[0] + GUTTER for low, high in boxes)
    even_row = total / np.ceil(total / WIDEST_ROW)
    for panel, (low, high) in zip(framed, boxes, strict=True):
        if left and left + (high[0] - low[0]) / 2 > even_row:
            left = 0
            top = bottom - GUTTER
        panels.append(panel.moved(np.array([left - low[0], top - high[1]])))
        left += high[0] - low[0] + GUTTER
        width = max(width, left - GUTTER)
        bottom = min(bottom, top - (high[1] - low[1]))
    shift = np.array([MARGIN, MARGIN - bottom])
    return Sheet(width + 2 * MARGIN, 2 * MARGIN - bottom, [panel.moved(shift) for panel in panels])


def _places(mark: Mark) -> np.ndarray:
    return np.reshape(np.asarray(mark[0], float), (-1, 2))


def _bounds(marks: Sequence[Mark]) -> np.ndarray:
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


def _transform(panel: Panel, side: float) -> tuple[Transform, np.ndarray]:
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


def _drawn(panel: Panel, side: float) -> tuple[Placed, np.ndarray]:
    """The panel with its axes, and the costs of its captions' spots."""
    transform, size = _transform(panel, side)
    frame = [] if panel.axes is None else list(_axes(panel.axes, transform, size))
    content, costs = captioned([transform.applied(mark) for mark in panel.marks], frame)
    return Placed(content, frame, transform, np.array([(0, 0), size])), costs


def _roomy(panel: Panel) -> Placed:
    """At the side that leaves its captions enough room."""
    best, costs = _drawn(panel, panel.side)
    least = costs.sum()
    worth = max(LEAST_WORTH, WORTH_PER_CAPTION * len(costs))
    side = panel.side * GROWTH
    price = worth
    while side <= LARGEST_SIDE and price < least:
        larger, costs = _drawn(panel, side)
        if costs.sum() + price < least:
            best = larger
            least = costs.sum() + price
        side *= GROWTH
        price += worth
    return best


def _framed(panel: Panel) -> Placed:
    content, frame, transform, (_, size) = _roomy(panel)
    low, high = _bounds(content + frame)
    window = _bounds(content) + np.array([[-INSET], [INSET]])
    width = max(high[0] - low[0], LEAST_WIDTH)
    middle = size[0] / 2 if panel.axes else (low[0] + high[0]) / 2
    frame += _heading(panel, middle, high[1] + SMALL_SIZE, width)
    frame += _legend(panel, middle, low[1] - 1.5 * SMALL_SIZE, width)
    return Placed(content, frame, transform, window)


def _heading(panel: Panel, middle: float, height: float, width: float) -> Iterator[Text]:
    """From its last line up."""
    for text, size, shade in (
        (panel.subtitle, SMALL_SIZE, DARK_GREY),
        (panel.title, TITLE_SIZE, BLACK),
    ):
        for line in reversed(
            textwrap.wrap(text, int(width / (0.9 * LETTER * size)), break_on_hyphens=False)
        ):
            yield Text((middle, height + size / 2), line, shade, "middle", size)
            height += LINE_SPACING * size


def _axes(axes: tuple[Axis, Axis], transform: Transform, size: np.ndarray) -> Iterator[Mark]:
    across, up = axes
    corner = (-INSET, -INSET)
    lines = [(corner, (size[0] + INSET, -INSET)), (corner, (-INSET, size[1] + INSET))]
    widest = 0.0
    for which, axis in enumerate(axes):
        for value, label in axis.ticks:
            at = transform.of((value, value))[which]
            if not -INSET <= at <= size[which] + INSET:
                continue
            if which == 0:
                lines.append(((at, -INSET), (at, -INSET - TICK)))
                yield Text(
                    (at, -INSET - TICK - 0.8 * SMALL_SIZE), label, anchor="middle", size=SMALL_SIZE
                )
            else:
                lines.append(((-INSET, at), (-INSET - TICK, at)))
                yield Text((-INSET - 2 * TICK, at), label, anchor="end", size=SMALL_SIZE)
                widest = max(widest, text_width(label, SMALL_SIZE))
    yield Lines(np.array(lines, float), BLACK, 0.5)
    yield Text(
        (size[0] / 2, -INSET - 3 * SMALL_SIZE), across.name, anchor="middle", size=SMALL_SIZE + 1
    )
    beside = -INSET - 2 * TICK - widest - SMALL_SIZE
    yield Text(
        (beside, size[1] / 2), up.name, anchor="middle", size=SMALL_SIZE + 1, is_upright=True
    )


def _legend(panel: Panel, middle: float, height: float, width: float) -> Iterator[Mark]:
    rows: list[list[tuple[Dots | Lines | Boxes, float]]] = [[]]
    for mark in panel.marks:
        if not isinstance(mark, Text) and mark.legend:
            room = 2 * LEGEND_KEY + text_width(mark.legend, SMALL_SIZE)
            if rows[-1] and room + sum(taken for _, taken in rows[-1]) > width + LEGEND_KEY:
                rows.append([])
            rows[-1].append((mark, room))
    for row in rows:
        left = middle - (sum(room for _, room in row) - LEGEND_KEY) / 2
        for mark, room in row:
            yield _key(mark, np.array([left + LEGEND_KEY / 2, height]))
            yield Text(
                (left + LEGEND_KEY + 2, height), mark.legend, anchor="start", size=SMALL_SIZE
            )
            left += room
        height -= LINE_SPACING * SMALL_SIZE


def _key(mark: Dots | Lines | Boxes, middle: np.ndarray) -> Mark:
    if isinstance(mark, Dots):
        return mark._replace(places=middle[None], size=5)
    if isinstance(mark, Lines):
        return mark._replace(
            segments=middle + np.array([[[-LEGEND_KEY / 2, 0], [LEGEND_KEY / 2, 0]]])
        )
    return mark._replace(corners=middle + np.array([[[-3, -3], [3, 3]]]))
