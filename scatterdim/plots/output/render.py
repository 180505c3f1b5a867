"""Sheets through matplotlib, without a window and without touching pyplot's state."""

import io
import warnings

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from scatterdim.plots.output.sheet import Sheet
from scatterdim.plots.scene import Boxes, Dots, Lines, Mark, Text

POINTS_PER_INCH = 72
DPI = 200
# Text stays text, and the same sheet always gives the same file.
STYLE: dict = {"pdf.fonttype": 42}
METADATA: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "png": {"Software": None}}
# More dots than this are drawn as an image, which keeps the file small.
RASTER_FROM = 20_000
_ALIGNMENTS = {"middle": "center", "start": "left", "end": "right"}


class _Picture(Figure):
    """It shows itself in a notebook even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return saved(self, "png", dpi=self.dpi)


def to_figure(sheet: Sheet) -> Figure:
    figure = _Picture(figsize=(sheet.width / POINTS_PER_INCH, sheet.height / POINTS_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, sheet.width), ylim=(0, sheet.height))
    axes.set_axis_off()
    marks = list(sheet.marks)
    is_crowded = sum(len(mark.places) for mark in marks if isinstance(mark, Dots)) > RASTER_FROM
    for order, mark in enumerate(marks):
        _draw(mark, axes, order, is_crowded)
    return figure


def saved(figure: Figure, kind: str, dpi: float = DPI) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=METADATA[kind], facecolor="white")
    return buffer.getvalue()


def _draw(mark: Mark, axes: Axes, order: int, is_crowded: bool) -> None:
    match mark:
        case Boxes(corners, colour):
            outlines = np.stack([corners[:, [0, 1, 1, 0], 0], corners[:, [0, 0, 1, 1], 1]], axis=2)
            axes.add_collection(
                PolyCollection(list(outlines), facecolors=colour, linewidths=0, zorder=order)
            )
        case Lines(segments, colour, width, dashed):
            style = "dashed" if dashed else "solid"
            axes.add_collection(
                LineCollection(
                    list(segments),
                    colors=colour,
                    linewidths=width,
                    linestyles=style,
                    zorder=order,
                    rasterized=is_crowded,
                )
            )
        case Dots(places, colour, size, shape):
            is_ring = shape == "ring"
            axes.scatter(
                places[:, 0],
                places[:, 1],
                s=size**2,
                facecolors="none" if is_ring else colour,
                edgecolors=colour,
                marker="s" if shape == "square" else "o",
                linewidths=float(is_ring),
                zorder=order,
                rasterized=is_crowded,
            )
        case Text():
            backing = mark.backing and {"facecolor": mark.backing, "linewidth": 0, "pad": 0.6}
            axes.text(
                mark.place[0],
                mark.place[1],
                mark.text,
                color=mark.colour,
                size=mark.size,
                ha=_ALIGNMENTS[mark.anchor or "middle"],
                va="center" if mark.is_upright else "center_baseline",
                rotation=90 * mark.is_upright,
                bbox=backing,
                zorder=order,
                # Users' labels are never read as mathematics or TeX.
                parse_math=False,
                usetex=False,
            )
