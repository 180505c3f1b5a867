"""Scenes through matplotlib, without a window and without touching pyplot's state."""

import io
import warnings
from typing import Any

import matplotlib
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from scatterdim.plots.scene import Panel, Scene

# Text is never read as mathematics or TeX, and the same scene always gives the same file.
STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "scatterdim",
    "pdf.fonttype": 42,
    "font.size": 9,
}
METADATA: Any = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "png": {"Software": None},
}
RASTER_FROM = 20_000


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def to_bytes(scene: Scene, kind: str) -> bytes:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(5.2 * len(scene.panels), 5), layout="constrained")
        for panel, axes in zip(
            scene.panels, figure.subplots(1, len(scene.panels), squeeze=False)[0], strict=True
        ):
            _draw(panel, axes)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=150, metadata=METADATA[kind], bbox_inches="tight")
    return buffer.getvalue()


def _draw(panel: Panel, axes: Any) -> None:
    for lines in panel.lines:
        style = "dashed" if lines.dashed else "solid"
        axes.add_collection(
            LineCollection(
                list(lines.segments),
                colors=lines.colour,
                linewidths=lines.width,
                linestyles=style,
                label=lines.legend,
                zorder=1,
            )
        )
    for dots in panel.dots:
        axes.scatter(
            *dots.places.reshape(-1, 2).T,
            s=dots.size**2,
            c=dots.colour,
            marker="s" if dots.shape == "square" else "o",
            linewidths=0,
            label=dots.legend,
            zorder=2,
            rasterized=sum(len(other.places) for other in panel.dots) > RASTER_FROM,
        )
    for text in panel.texts:
        placing = {"ha": "center", "va": "center"} if text.centred else {}
        offset = (0, 0) if text.centred else (3, 3)
        axes.annotate(
            _printable(text.text),
            text.place,
            offset,
            textcoords="offset points",
            color=text.colour,
            size=text.size,
            **placing,
        )
    low, high = panel.extent()
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_title(_printable(panel.title), size=10)
    if panel.axes:
        for axis, drawn in zip(panel.axes, (axes.xaxis, axes.yaxis), strict=True):
            drawn.set_label_text(axis.name)
            drawn.set_ticks([place for place, _ in axis.ticks], [label for _, label in axis.ticks])
        axes.spines[["top", "right"]].set_visible(False)
    else:
        axes.set_aspect("equal")
        axes.set_axis_off()
    if any(lines.legend for lines in panel.lines) or any(dots.legend for dots in panel.dots):
        below = (0.5, -0.12 if panel.axes else 0)
        legend = axes.legend(
            loc="upper center", bbox_to_anchor=below, ncols=3, frameon=False, fontsize=8
        )
        for handle in legend.legend_handles:
            if hasattr(handle, "set_sizes"):
                handle.set_sizes([36])
