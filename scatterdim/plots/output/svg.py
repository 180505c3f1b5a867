"""Sheets as SVG, for files, pages and notebooks."""

import html
from collections.abc import Iterable, Iterator

import numpy as np

from scatterdim.plots.output.lettering import half_extent, middle_of
from scatterdim.plots.output.sheet import Sheet
from scatterdim.plots.scene import Boxes, Dots, Lines, Mark, Text

FONTS = "DejaVu Sans,Verdana,sans-serif"
# From the middle of a line of text down to its baseline, as a share of its size.
BASELINE = 0.35


def to_svg(sheet: Sheet) -> str:
    return wrapped(sheet, elements(sheet.marks))


def wrapped(sheet: Sheet, inner: str) -> str:
    """SVG's y runs down, so the sheet lies above the origin and every y is negated."""
    width, height = f"{sheet.width:.0f}", f"{sheet.height:.0f}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 -{height} {width} {height}" font-family="{FONTS}" style="max-width:100%;height:auto">\n'
        f'<rect y="-{height}" width="{width}" height="{height}" fill="#FFF"/>\n{inner}\n</svg>\n'
    )


def elements(marks: Iterable[Mark]) -> str:
    return "\n".join(element for mark in marks for element in _elements(mark))


def _at(place: np.ndarray) -> str:
    return f"{round(place[0], 1):g} {-round(place[1], 1):g}"


def rectangles(corners: np.ndarray) -> str:
    """As the data of a path."""
    return "".join(
        f"M{_at(a)}H{round(b[0], 1):g}V{-round(b[1], 1):g}H{round(a[0], 1):g}z" for a, b in corners
    )


def _elements(mark: Mark) -> Iterator[str]:
    if isinstance(mark, Text):
        yield from _text(mark)
        return
    if not len(mark[0]):
        return
    match mark:
        case Boxes(corners, colour):
            yield f'<path fill="{colour}" shape-rendering="crispEdges" d="{rectangles(corners)}"/>'
        case Lines(segments, colour, width, dashed):
            data = "".join(f"M{_at(a)}L{_at(b)}" for a, b in segments)
            dashes = f' stroke-dasharray="{3 * width:g} {2 * width:g}"' * dashed
            yield f'<path stroke="{colour}" stroke-width="{width:g}"{dashes} d="{data}"/>'
        case Dots(places, colour, size, "ring"):
            circles = "".join(
                f'<circle cx="{x:.1f}" cy="{-y:.1f}" r="{size / 2:.1f}"/>' for x, y in places
            )
            yield f'<g fill="none" stroke="{colour}">{circles}</g>'
        case Dots(places, colour, size, shape):
            # A line of no length leaves just its cap, which takes a third of a circle's bytes.
            cap = "square" if shape == "square" else "round"
            data = "".join(f"M{_at(place)}h.01" for place in places)
            yield f'<path stroke="{colour}" stroke-width="{size:.2g}" stroke-linecap="{cap}" d="{data}"/>'


def _text(text: Text) -> Iterator[str]:
    if text.backing:
        middle = middle_of(text)
        half = half_extent(text) * (1, 0.85)
        yield f'<path fill="{text.backing}" d="{rectangles(np.array([[middle - half, middle + half]]))}"/>'
    x, y = text.place
    turn = f' transform="rotate(-90 {x:.1f} {-y:.1f})"' * text.is_upright
    yield (
        f'<text x="{x:.1f}" y="{BASELINE * text.size - y:.1f}" font-size="{text.size:.3g}" '
        f'fill="{text.colour}" text-anchor="{text.anchor}"{turn}>{html.escape(text.text)}</text>'
    )
