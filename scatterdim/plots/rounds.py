"""Rounds of a center and the request that refutes it: those of a scattering, and of a game."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from scatterdim.definitions.requests import Site
from scatterdim.plots.canvas import Canvas
from scatterdim.plots.numbers import Numbers, indexed
from scatterdim.plots.scene import (
    BLACK,
    BLUE,
    GREEN,
    RED,
    WHITE,
    Dots,
    Lines,
    Mark,
    Panel,
    Step,
    Text,
    tint,
)
from scatterdim.spaces import GraphSpace

# Beyond so many rounds, shades tell their order in place of captions.
NAMED_UP_TO = 64
CAPTION_SIZE = 8.5
SHADES = 6
PALEST = 0.25
# A page has at most so many steps, and a step rings at most so many centers.
MOST_STEPS = 200
MOST_RINGS = 2_000
# The balls of more earlier points than this are left out.
MOST_BALLS = 40


class Round(NamedTuple):
    center: Site
    point: int
    radius: Fraction


def spread(count: int, most: int) -> list[int]:
    """Up to `most` of the numbers below `count`, evenly, with the first and the last."""
    return sorted(set(np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()))


def mark_rounds(canvas: Canvas, panel: Panel, rounds: Sequence[Round]) -> str:
    """Returns what is left to say of the marks."""
    centers = np.array([canvas.place_of(center) for center, _, _ in rounds]).reshape(-1, 2)
    points = canvas.places[[point for _, point, _ in rounds]]
    size = max(4, 1.35 * canvas.dot_size)
    if not isinstance(canvas.space, GraphSpace):
        links = np.stack([centers, points], axis=1)
        panel.lines.append(Lines(links, tint(BLACK, 0.15), 0.4, legend="pair"))
    is_named = len(rounds) <= NAMED_UP_TO
    groups = np.array_split(np.arange(len(rounds)), 1 if is_named else SHADES)
    strengths = np.linspace(1, PALEST, len(groups))[::-1].tolist()
    for group, strength in zip(groups, strengths, strict=True):
        panel.dots.append(
            Dots(centers[group], tint(BLUE, strength), size, "square", "center" * (strength == 1))
        )
    for group, strength in zip(groups, strengths, strict=True):
        panel.dots.append(Dots(points[group], WHITE, 0.8 * size))
        panel.dots.append(
            Dots(points[group], tint(RED, strength), 0.66 * size, legend="point" * (strength == 1))
        )
    if not is_named:
        return "later pairs are darker"
    panel.texts += _captions(centers, points)
    return ""


def _captions(centers: np.ndarray, points: np.ndarray) -> list[Text]:
    roles: dict[tuple[float, ...], list[str]] = {}
    for number, places in enumerate(zip(centers, points, strict=True), 1):
        for letter, place in zip("xp", places, strict=True):
            roles.setdefault(tuple(place), []).append(indexed(letter, number))
    captions = []
    for place, names in roles.items():
        text = " ".join(sorted(names, key=lambda name: name[0] == "p"))
        captions.append(Text(np.array(place), text, size=CAPTION_SIZE))
    return captions


def steps_of(
    canvas: Canvas, rounds: Sequence[Round], eps: Fraction, numbers: Numbers
) -> dict[int, Step]:
    """For the rounds that a page shows, by their positions."""
    space = canvas.space
    shown = set(spread(len(rounds), MOST_STEPS))
    is_finite = all(isinstance(center, str) for center, _, _ in rounds)
    alive = space.centers if is_finite else space.centers[:0]
    steps = {}
    for position, (_, point, radius) in enumerate(rounds):
        survivors = (
            alive[space.keys(alive, [point])[:, 0] <= space.key_at_most(radius**2)]
            if len(alive)
            else alive
        )
        if position in shown:
            text = _story(canvas, rounds[: position + 1], eps, numbers)
            if is_finite:
                text += f" Centers within reach of all earlier points (green): {len(alive)}."
                text += f" After this point: {len(survivors)}."
            steps[position] = Step(text, {0: _marks(canvas, rounds[: position + 1], eps, alive)})
        alive = survivors
    return steps


def _story(canvas: Canvas, rounds: Sequence[Round], eps: Fraction, numbers: Numbers) -> str:
    space = canvas.space
    center, point, radius = rounds[-1]
    x = indexed("x", len(rounds))
    p = indexed("p", len(rounds))
    points = [played for _, played, _ in rounds]
    if isinstance(center, str):
        keys = space.keys([space.center_index(center)], points)[0]
        own = numbers.distance(keys[-1], 6)
        farthest = numbers.distance(keys[:-1].max(initial=0), 6)
        name = center
    else:
        assert space.positions is not None
        distances = np.linalg.norm(space.positions[points] - np.array(center, float), axis=1)
        own = f"{distances[-1]:.6g}"
        farthest = f"{distances[:-1].max(initial=0):.6g}"
        name = "(" + ", ".join(f"{float(coordinate):.4g}" for coordinate in center) + ")"
    covers = f" is within {farthest} of every earlier point (blue), but" if points[:-1] else ""
    limit = numbers.length((1 + eps) * radius, 6)
    return (
        f"Round {len(rounds)}: the center {x} = {name}{covers} is refuted by {p} = {space.labels[point]}: "
        f"δ({x}, {p}) = {own} > (1+ε)r = {limit} (red)."
    )


def _marks(canvas: Canvas, rounds: Sequence[Round], eps: Fraction, alive: np.ndarray) -> list[Mark]:
    *earlier, (center, point, radius) = rounds
    places = canvas.places
    here = canvas.place_of(center)
    size = max(4, 1.3 * canvas.dot_size)
    played = [before for _, before, _ in earlier]
    marks: list[Mark] = [
        Lines(canvas.ball(places[before], float(reach)), tint(BLUE, 0.5), 0.5)
        for _, before, reach in earlier[-MOST_BALLS:]
    ]
    if isinstance(canvas.space, GraphSpace) or not len(canvas.ball(here, 1)):
        marks.append(Lines(canvas.ways(center, played), BLUE, 1.6))
    return [
        *marks,
        Lines(canvas.ball(places[point], float((1 + eps) * radius)), RED, 0.8),
        Lines(canvas.ways(center, [point]), RED, 1.2, dashed=True),
        Dots(
            places[alive[spread(len(alive), MOST_RINGS)]], GREEN, 1.7 * canvas.dot_size + 1, "ring"
        ),
        Dots(places[played], BLUE, 0.8 * size),
        Dots(here[None], BLUE, 1.5 * size, "square"),
        Dots(places[[point]], RED, 1.5 * size),
        Text(here, indexed("x", len(rounds)), BLUE, size=10, backing=WHITE),
        Text(places[point], indexed("p", len(rounds)), RED, size=10, backing=WHITE),
    ]
