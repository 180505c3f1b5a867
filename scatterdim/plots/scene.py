"""A picture as plain marks, in the coordinates of its data. Sizes and widths are in points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6D31", "#555555")
BLUE, RED, GREEN = PALETTE[:3]
GREY = "#999999"
DARK_GREY = "#555555"
BLACK = "#000000"
WHITE = "#FFFFFF"
# Two panels of this side fill a paper's line.
USUAL_SIDE = 215
LARGEST_SIDE = 560

Spot: TypeAlias = np.ndarray | tuple[float, float]


def joined(*remarks: str) -> str:
    """As a subtitle, without the empty ones."""
    return "; ".join(filter(None, remarks))


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def distinct_colours(places: np.ndarray) -> list[str]:
    """Each place in turn gets the colour whose nearest use is the farthest away."""
    nearest = np.full((len(places), len(PALETTE)), np.inf)
    chosen = []
    for place, distances in zip(places, nearest, strict=True):
        index = int(distances.argmax())
        chosen.append(PALETTE[index])
        nearest[:, index] = np.minimum(nearest[:, index], np.hypot(*(places - place).T))
    return chosen


def channels(code: str) -> list[int]:
    return [int(code[i : i + 2], 16) for i in (1, 3, 5)]


def tint(code: str, strength: float) -> str:
    """The colour mixed with white. At strength 1 it is itself."""
    return "#" + "".join(f"{round(255 - strength * (255 - part)):02X}" for part in channels(code))


class Dots(NamedTuple):
    places: np.ndarray
    colour: str
    size: float = 4
    shape: Literal["circle", "square", "ring"] = "circle"
    legend: str = ""


class Lines(NamedTuple):
    """Segments, of shape (count, 2, 2)."""

    segments: np.ndarray
    colour: str
    width: float = 0.6
    dashed: bool = False
    legend: str = ""


class Boxes(NamedTuple):
    """Rectangles by two opposite corners, of shape (count, 2, 2)."""

    corners: np.ndarray
    colour: str
    legend: str = ""


class Text(NamedTuple):
    """With no `anchor`, it goes wherever there is room: near its place, or on the way to `towards`."""

    place: Spot
    text: str
    colour: str = BLACK
    anchor: Literal["middle", "start", "end"] | None = None
    size: float = 7
    towards: Spot | None = None
    backing: str | None = None
    is_upright: bool = False


Mark: TypeAlias = Dots | Lines | Boxes | Text


class Axis(NamedTuple):
    name: str
    ticks: list[tuple[float, str]]


@dataclass
class Panel:
    """A drawing keeps its proportions, and its longer side is `side`, or more if its captions need it.

    A chart fills a box of that width.
    """

    title: str
    subtitle: str = ""
    boxes: list[Boxes] = field(default_factory=list)
    lines: list[Lines] = field(default_factory=list)
    dots: list[Dots] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    axes: tuple[Axis, Axis] | None = None
    is_chart: bool = False
    side: float = USUAL_SIDE

    @property
    def marks(self) -> list[Mark]:
        """From the back to the front."""
        return [*self.boxes, *self.lines, *self.dots, *self.texts]


class Step(NamedTuple):
    """One step of a page: what happens, and the marks to lay over each panel, by its number."""

    text: str
    marks: Mapping[int, Sequence[Mark]]


@dataclass
class Scene:
    panels: list[Panel]
    # Only a page asks for these.
    steps: Callable[[], list[Step]] = list
    title: str = ""
