"""Line charts as panels."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.ticker import MaxNLocator

from scatterdim.plots.scene import BLUE, Axis, Dots, Lines, Panel, Scene, colour

Series = Mapping[str, Sequence[tuple[float, float]]]


def axis(name: str, values: Sequence[float], *, logarithmic: bool = False) -> Axis:
    """Round ticks around these values, which on a logarithmic axis are already log₁₀."""
    low, high = min(values, default=0), max(values, default=1)
    if logarithmic:
        every = [
            (math.log10(digit) + power, digit * 10.0**power)
            for power in range(math.floor(low) - 1, math.ceil(high) + 1)
            for digit in (1, 2, 5)[: 3 if high - low < 2.5 else 1]
        ]
        first, last = (sum(place <= end + 1e-9 for place, _ in every) for end in (low, high - 2e-9))
        return Axis(name, [(place, f"{value:g}") for place, value in every[first - 1 : last + 1]])
    locator = MaxNLocator(
        7, integer=all(value == int(value) for value in values), steps=[1, 2, 5, 10]
    )
    return Axis(
        name,
        [(tick, f"{tick:g}") for tick in locator.tick_values(low, high if high > low else low + 1)],
    )


def line_chart(
    title: str,
    across: str,
    up: str,
    series: Series,
    *,
    logarithmic: bool = False,
    bounds: Series | None = None,
) -> Panel:
    """Each of `bounds` is drawn dashed, in the colour of the series of the same name."""
    panel, everything = Panel(title), []
    for position, (name, measured) in enumerate(series.items()):
        for dashed, points in ((False, measured), (True, (bounds or {}).get(name, ()))):
            places = [
                (x, math.log10(y) if logarithmic else y)
                for x, y in points
                if y > 0 or not logarithmic
            ]
            everything += places
            panel.lines.append(
                Lines(
                    np.array(list(pairwise(places))).reshape(-1, 2, 2),
                    colour(position),
                    1.2,
                    dashed,
                )
            )
            if not dashed:
                panel.dots.append(
                    Dots(np.array(places).reshape(-1, 2), colour(position), 5, legend=name)
                )
    panel.axes = (
        axis(across, [x for x, _ in everything]),
        axis(up, [y for _, y in everything], logarithmic=logarithmic),
    )
    return panel


def step_chart(start: float, steps: Sequence[tuple[float, int]], exact: bool) -> Scene:
    """Each (end, height) holds from the end before it. Unless `exact`, the first is a lower bound."""
    panel = Panel("scatter dimension")
    for position, (end, height) in enumerate(steps):
        is_open = position == 0 and not exact
        panel.lines.append(
            Lines(
                np.array([[(start, height), (end, height)]]),
                BLUE,
                1.6,
                is_open,
                "lower bound" * is_open,
            )
        )
        panel.dots.append(Dots(np.array([(start, height)]), BLUE, 4 if start else 0))
        start = end
    panel.axes = axis("ε", [0, 0.5, 1]), axis("dimension", [0, *(height for _, height in steps)])
    return Scene([panel])
