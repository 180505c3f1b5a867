"""The explicit bounds as bars, against the measured dimension."""

import math
from collections.abc import Mapping

import numpy as np

from scatterdim.plots.chart import BAR_WIDTH, axis, power_of_ten
from scatterdim.plots.scene import BLUE, RED, Axis, Boxes, Lines, Panel, Text, tint
from scatterdim.structure.formulas import SHOWN_IN_FULL, Size

# Longer bars are cut off at this power of ten.
LONGEST_BAR = 7


def bounds_panel(title: str, lower: int, upper: int, bounds: Mapping[str, Size]) -> Panel:
    panel = Panel(title, is_chart=True)
    rows = sorted(bounds.items(), key=lambda item: -item[1].loglog10)
    lengths = [min(size.log10, LONGEST_BAR) for _, size in rows]
    end = max([1, math.log10(max(1, upper)), *lengths])
    for row, ((_, size), length) in enumerate(zip(rows, lengths, strict=True)):
        is_cut = size.log10 > LONGEST_BAR
        corners = np.array([[(0, row - BAR_WIDTH / 2), (length, row + BAR_WIDTH / 2)]])
        panel.boxes.append(Boxes(corners, tint(BLUE, 0.2 if is_cut else 0.5)))
        if is_cut:
            panel.texts.append(
                Text((0.98 * length, row), f"cut off: {_written(size)}", anchor="end")
            )
        else:
            panel.texts.append(Text((length + 0.02 * end, row), _written(size), anchor="start"))
    for value in sorted({lower, upper}):
        at = math.log10(max(1, value))
        name = "dimension" if lower == upper else "at least" if value == lower else "at most"
        line = np.array([[(at, -0.5), (at, max(1, len(rows)) - 0.5)]])
        panel.lines.append(Lines(line, RED, 1.2, dashed=value > lower, legend=f"{name} {value}"))
    names = Axis("", [(row, name) for row, (name, _) in enumerate(rows)] or [(0, "")])
    panel.axes = axis("length of a scattering", [0, end], logarithmic=True), names
    return panel


def _written(size: Size) -> str:
    if size.value is not None and size.value < SHOWN_IN_FULL:
        return f"{size.value:,}"
    if size.log10 < SHOWN_IN_FULL:
        return f"≈ {power_of_ten(round(size.log10))}"
    return f"≈ {power_of_ten(round(size.loglog10))} digits"
