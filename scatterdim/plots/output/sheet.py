"""Arranging a scene's panels, titles, axes and legends, so that every format shows the same."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scatterdim.plots.output.captions import captioned
from scatterdim.plots.output.frames import INSET, SMALL_SIZE, axis_marks, heading, legend
from scatterdim.plots.output.transform import Transform, box_around, fitted
from scatterdim.plots.scene import LARGEST_SIDE, Mark, Panel, Scene

# All in points. Panels are wrapped into even rows of about this width at most.
WIDEST_ROW = 960
GUTTER = 16
MARGIN = 4
# A title is not wrapped to less than this.
LEAST_WIDTH = 200
# A drawing grows by this factor, again and again, while that pays: by so much a caption, or so much in all.
GROWTH = 1.15
WORTH_PER_CAPTION = 0.12
LEAST_WORTH = 9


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
    boxes = [box_around([*panel.content, *panel.frame]) for panel in framed]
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
    title = list(heading(scene.title, "", width / 2, SMALL_SIZE, width))
    panels[0].frame.extend(title)
    height = box_around(title)[1, 1] - bottom
    shift = np.array([MARGIN, MARGIN - bottom])
    return Sheet(width + 2 * MARGIN, height + 2 * MARGIN, [panel.moved(shift) for panel in panels])


class _Drawing(NamedTuple):
    """A panel with its axes at one size, and what its captions' spots cost there."""

    content: list[Mark]
    frame: list[Mark]
    transform: Transform
    size: np.ndarray
    costs: np.ndarray


def _drawn(panel: Panel, side: float) -> _Drawing:
    transform, size = fitted(panel, side)
    frame = [] if panel.axes is None else list(axis_marks(panel.axes, transform, size))
    content, costs = captioned([transform.applied(mark) for mark in panel.marks], frame)
    return _Drawing(content, frame, transform, size, costs)


def _roomy(panel: Panel) -> _Drawing:
    """At the side that leaves its captions enough room."""
    best = _drawn(panel, panel.side)
    least = best.costs.sum()
    worth = max(LEAST_WORTH, WORTH_PER_CAPTION * len(best.costs))
    side = panel.side * GROWTH
    price = worth
    while side <= LARGEST_SIDE and price < least:
        larger = _drawn(panel, side)
        total = larger.costs.sum() + price
        if total < least:
            best = larger
            least = total
        side *= GROWTH
        price += worth
    return best


def _framed(panel: Panel) -> Placed:
    content, frame, transform, size, _ = _roomy(panel)
    low, high = box_around(content + frame)
    window = box_around(content) + np.array([[-INSET], [INSET]])
    width = max(high[0] - low[0], LEAST_WIDTH)
    middle = size[0] / 2 if panel.axes else (low[0] + high[0]) / 2
    frame += heading(panel.title, panel.subtitle, middle, high[1] + SMALL_SIZE, width)
    frame += legend(panel, middle, low[1] - 1.5 * SMALL_SIZE, width)
    return Placed(content, frame, transform, window)
