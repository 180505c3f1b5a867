"""What stands around a drawing: its heading, its axes and its legend. All sizes are in points."""

import math
import textwrap
from collections.abc import Iterator
from functools import partial

import numpy as np

from scatterdim.plots.output.lettering import LETTER, text_width
from scatterdim.plots.output.transform import Transform
from scatterdim.plots.scene import BLACK, DARK_GREY, Axis, Boxes, Dots, Lines, Mark, Panel, Text

TITLE_SIZE = 8.5
SMALL_SIZE = 7
LINE_SPACING = 1.4
TICK = 2.5
# Between the data and the axes.
INSET = 8
LEGEND_KEY = 12
NO_BREAK = "\N{NO-BREAK SPACE}"


def heading(
    title: str, subtitle: str, middle: float, height: float, width: float
) -> Iterator[Text]:
    """From its last line up."""
    for text, size, shade in (
        (subtitle, SMALL_SIZE, DARK_GREY),
        (title, TITLE_SIZE, BLACK),
    ):
        for line in reversed(_wrapped(text, int(width / (0.9 * LETTER * size)))):
            yield Text((middle, height + size / 2), line, shade, "middle", size)
            height += LINE_SPACING * size


def _wrapped(text: str, letters: int) -> list[str]:
    """In lines of even length, and neither beside an equals sign nor within a remark that fits a line."""
    remarks = text.replace(" = ", f"{NO_BREAK}={NO_BREAK}").split("; ")
    glued = "; ".join(
        remark.replace(" ", NO_BREAK) if len(remark) < letters else remark for remark in remarks
    )
    wrap = partial(textwrap.wrap, glued, break_on_hyphens=False)
    lines = wrap(letters)
    if len(lines) > 1:
        narrower = range(min(letters, max(map(len, glued.split(" ")))), letters + 1)
        lines = next(even for even in map(wrap, narrower) if len(even) <= len(lines))
    return [line.replace(NO_BREAK, " ") for line in lines]


def axis_marks(axes: tuple[Axis, Axis], transform: Transform, size: np.ndarray) -> Iterator[Mark]:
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


def legend(panel: Panel, middle: float, height: float, width: float) -> Iterator[Mark]:
    entries = [
        (mark, 2 * LEGEND_KEY + text_width(mark.legend, SMALL_SIZE))
        for mark in panel.marks
        if not isinstance(mark, Text) and mark.legend
    ]
    if not entries:
        return
    row_count = math.ceil(sum(room for _, room in entries) / (width + LEGEND_KEY))
    per_row = math.ceil(len(entries) / row_count)
    for start in range(0, len(entries), per_row):
        row = entries[start : start + per_row]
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
