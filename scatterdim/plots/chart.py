"""Charts as panels."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from scatterdim.plots.scene import (
    BLUE,
    PALETTE,
    Axis,
    Boxes,
    Dots,
    Lines,
    Panel,
    Scene,
    Text,
    colour,
)

Series = Mapping[str, Sequence[tuple[float, float]]]

MOST_TICKS = 7
# A logarithmic axis shorter than this has ticks at 2 and 5 too.
FEW_DECADES = 2.5
TOLERANCE = 1e-9
SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
# From this power of ten on, a tick is written as one.
LONG_POWER = 5
BAR_WIDTH = 0.7
# With more bars than this, their counts would collide.
COUNTED_BARS = 12


def axis(name: str, values: Sequence[float], *, logarithmic: bool = False) -> Axis:
    """Round ticks around these values, which on a logarithmic axis are already log₁₀."""
    low = min(values, default=0)
    high = max(values, default=1)
    if logarithmic:
        return Axis(name, _logarithmic_ticks(low, high))
    least = 1 if all(value == int(value) for value in values) else 0
    wanted = max(least, (high - low) / (MOST_TICKS - 1)) or 1
    unit = 10.0 ** math.floor(math.log10(wanted))
    step = next(digit * unit for digit in (1, 2, 5, 10) if digit * unit >= wanted * (1 - TOLERANCE))
    first = math.floor(low / step + TOLERANCE)
    last = max(first + 1, math.ceil(high / step - TOLERANCE))
    return Axis(name, [(i * step, _number(i * step, step)) for i in range(first, last + 1)])


def _number(value: float, step: float) -> str:
    """With enough digits to tell it from the next tick."""
    digits = max(6, 2 + math.ceil(math.log10(max(abs(value), step) / step)))
    return f"{value:.{digits}g}".replace("-", "−", value < 0)


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def _logarithmic_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """From the last round number at or below `low` to the first at or above `high`."""
    digits = (1, 2, 5) if high - low < FEW_DECADES else (1,)
    ticks = [
        (
            math.log10(digit) + power,
            power_of_ten(power)
            if digit == 1 and power >= LONG_POWER
            else f"{digit * 10.0**power:g}",
        )
        for power in range(math.floor(low) - 1, math.ceil(high) + 1)
        for digit in digits
    ]
    first = sum(place <= low + TOLERANCE for place, _ in ticks) - 1
    last = sum(place <= high - TOLERANCE for place, _ in ticks)
    return ticks[first : last + 1]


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
    panel = Panel(title, is_chart=True)
    everything = []
    for position, (name, measured) in enumerate(series.items()):
        for dashed, points in ((False, measured), (True, (bounds or {}).get(name, ()))):
            places = [
                (x, math.log10(y) if logarithmic else y)
                for x, y in points
                if y > 0 or not logarithmic
            ]
            everything += places
            segments = np.array(list(pairwise(places))).reshape(-1, 2, 2)
            panel.lines.append(Lines(segments, colour(position), width=1, dashed=dashed))
            if not dashed:
                dots = np.array(places).reshape(-1, 2)
                panel.dots.append(_series_dots(dots, position, name))
    panel.axes = (
        axis(across, [x for x, _ in everything]),
        axis(up, [y for _, y in everything], logarithmic=logarithmic),
    )
    return panel


def _series_dots(places: np.ndarray, position: int, name: str) -> Dots:
    """Every other series has rings, so that it does not hide the one before."""
    shade = colour(position)
    if position % 2:
        return Dots(places, shade, 5.5, "ring", name)
    return Dots(places, shade, 3.5, "square" if position >= len(PALETTE) else "circle", name)


def step_chart(start: float, steps: Sequence[tuple[float, int]], exact: bool) -> Scene:
    """Each (end, height) holds from the end before it. Unless `exact`, the first is a lower bound."""
    panel = Panel("the scatter dimension by ε", is_chart=True)
    for position, (end, height) in enumerate(steps):
        is_open = position == 0 and not exact
        segment = np.array([[(start, height), (end, height)]])
        legend = "lower bound" if is_open else ""
        panel.lines.append(Lines(segment, BLUE, width=1.6, dashed=is_open, legend=legend))
        panel.dots.append(Dots(np.array([(start, height)]), BLUE, size=4 if start else 0))
        start = end
    panel.axes = axis("ε", [0, 0.5, 1]), axis("dimension", [0, *(height for _, height in steps)])
    return Scene([panel])


def histogram(title: str, across: str, up: str, counts: Mapping[int, int]) -> Panel:
    panel = Panel(title, is_chart=True)
    corners = [((x - BAR_WIDTH / 2, 0), (x + BAR_WIDTH / 2, count)) for x, count in counts.items()]
    panel.boxes.append(Boxes(np.array(corners, float), BLUE))
    tallest = max(counts.values(), default=1)
    if max(counts, default=0) - min(counts, default=0) < COUNTED_BARS:
        # A rare value's bar is too low to see.
        panel.texts += [
            Text((x, count + 0.04 * tallest), f"{count:,}", anchor="middle")
            for x, count in counts.items()
        ]
    panel.axes = axis(across, list(counts)), axis(up, [0, tallest])
    return panel
