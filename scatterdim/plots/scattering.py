"""Pictures of a scattering (Definition 4.1) and of a game (Definition 4.2) in their space.

Both are sequences of rounds. In round i, the center xᵢ is near all earlier points, and the point pᵢ
refutes it by being more than 1+ε times the radius away. A scattering has one radius for all rounds.
On an HTML page, each round is a step.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from scatterdim.definitions.requests import Site, Triple
from scatterdim.definitions.scattering import Pattern, Scattering
from scatterdim.errors import counted
from scatterdim.exact import derived
from scatterdim.plots.canvas import Canvas
from scatterdim.plots.matrix import DistanceMatrix
from scatterdim.plots.scene import (
    BLACK,
    BLUE,
    GREEN,
    MOST_BALLS_IN_STEP,
    MOST_DOTS_IN_STEP,
    MOST_STEPS,
    RED,
    WHITE,
    Dots,
    Lines,
    Mark,
    PageStep,
    Panel,
    Scene,
    Text,
    evenly_spaced,
    tint,
)
from scatterdim.plots.text import LengthFormat, short_number, subscripted
from scatterdim.spaces import GraphSpace, Space

# Up to so many rounds are labelled x₁, p₁, x₂, …. Beyond that, so many shades tell their order.
MOST_LABELLED_ROUNDS = 64
SHADES = 6
PALEST_SHADE = 0.25
LABEL_SIZE = 8.5
# A title and the text of a step write lengths to so many significant digits.
TOLD_DIGITS = 6


class Round(NamedTuple):
    """A center, the vertex number of the point that refutes it, and the radius of that request."""

    center: Site
    point: int
    radius: Fraction


def scattering_scene(space: Space, scattering: Scattering, *, with_names: bool = True) -> Scene:
    """Draw a scattering in its space, beside the matrix of its distances.

    Without `with_names`, the vertices' own names are left out.
    """
    canvas = Canvas(space)
    eps = scattering.eps
    radius = scattering.radius
    lengths = LengthFormat.in_whole_numbers(space, radius)
    rounds = [Round(x, space.point_index(p), radius) for x, p in scattering]
    with_names = with_names and not _names_repeat_roles(scattering)
    title = (
        f"{counted(len(rounds), 'pair')} at ε = {short_number(eps)}, "
        f"radius r = {lengths.length(radius, TOLD_DIGITS)}"
    )
    if scattering.pattern != Pattern.SCATTERING:
        title = f"a {scattering.pattern} of {title}"
    panel = rounds_panel(canvas, title, rounds, lengths, with_names=with_names)
    if not rounds:
        return Scene([panel])
    pairs = np.array([(space.center_index(x), space.point_index(p)) for x, p in scattering])
    matrix = DistanceMatrix(pairs, radius, eps, lengths, with_names=with_names)

    def steps() -> list[PageStep]:
        return [
            PageStep(step.text, {**step.marks, 1: matrix.highlight(index, scattering.pattern)})
            for index, step in _page_steps(canvas, rounds, eps, lengths).items()
        ]

    return Scene([panel, matrix.panel], steps)


def _names_repeat_roles(scattering: Scattering) -> bool:
    """Tell whether the pairs are named x1, p1, x2, …, which the labels x₁, p₁, x₂, … already say."""
    named_by_role = [(f"x{number}", f"p{number}") for number in range(1, len(scattering) + 1)]
    return bool(named_by_role) and [(x, p) for x, p in scattering] == named_by_role


def game_scene(space: Space, triples: Sequence[Triple], eps: Fraction) -> Scene:
    """Draw the rounds of a game in their space."""
    canvas = Canvas(space)
    lengths = LengthFormat(space)
    rounds = [Round(x, space.point_index(p), derived(radius)) for x, p, radius in triples]
    title = f"a game of {counted(len(rounds), 'round')} at ε = {short_number(eps)}"
    radii = sorted({radius for _, _, radius in rounds})
    if radii:
        title += f", radius {short_number(radii[0])}"
    if len(radii) > 1:
        title += f" to {short_number(radii[-1])}"
    panel = rounds_panel(canvas, title, rounds, lengths, with_names=True)
    return Scene([panel], lambda: list(_page_steps(canvas, rounds, eps, lengths).values()))


def rounds_panel(
    canvas: Canvas, title: str, rounds: Sequence[Round], lengths: LengthFormat, *, with_names: bool
) -> Panel:
    """Return a panel of the space, with the centers as blue squares and the points as red dots."""
    centers = canvas.places_of(center for center, _, _ in rounds)
    points = canvas.places[[point for _, point, _ in rounds]]
    canvas.focus_on(np.concatenate([centers, points]))
    panel = canvas.panel(title)
    panel.add_remark(lengths.remark)
    canvas.add_weights(panel, lengths)
    if not isinstance(canvas.space, GraphSpace):
        links = np.stack([centers, points], axis=1)
        panel.lines.append(Lines(links, tint(BLACK, 0.15), 0.4, legend="pair"))
    size = max(4, 1.35 * canvas.dot_size)
    if len(rounds) > MOST_LABELLED_ROUNDS:
        panel.dots += _markers(centers, points, size, SHADES)
        panel.add_remark("later pairs are darker")
        return panel
    panel.dots += _markers(centers, points, size, shades=1)
    panel.texts += _role_labels(centers, points)
    if with_names:
        canvas.add_names(panel, _vertices_of(canvas.space, rounds))
    return panel


def _markers(centers: np.ndarray, points: np.ndarray, size: float, shades: int) -> list[Dots]:
    """Mark the rounds in so many shades, of which the last is the full colour.

    A vertex may be both a center and a point, so points lie on top, smaller and with a white rim.
    """
    groups = np.array_split(np.arange(len(centers)), shades)
    strengths = np.linspace(1, PALEST_SHADE, shades)[::-1].tolist()
    squares = []
    circles = []
    for group, strength in zip(groups, strengths, strict=True):
        center_legend, point_legend = ("center", "point") if strength == 1 else ("", "")
        squares.append(Dots(centers[group], tint(BLUE, strength), size, "square", center_legend))
        circles.append(Dots(points[group], WHITE, 0.8 * size))
        circles.append(Dots(points[group], tint(RED, strength), 0.66 * size, legend=point_legend))
    return squares + circles


def _role_labels(centers: np.ndarray, points: np.ndarray) -> list[Text]:
    """Return one label for each place, which lists all that it stands for, as in "x₃ p₁"."""
    roles_at: dict[tuple[float, ...], list[str]] = {}
    for number, (center, point) in enumerate(zip(centers, points, strict=True), 1):
        roles_at.setdefault(tuple(center), []).append(subscripted("x", number))
        roles_at.setdefault(tuple(point), []).append(subscripted("p", number))
    labels = []
    for place, roles in roles_at.items():
        centers_first = sorted(roles, key=lambda role: role.startswith("p"))
        labels.append(Text(np.array(place), " ".join(centers_first), size=LABEL_SIZE))
    return labels


def _vertices_of(space: Space, rounds: Sequence[Round]) -> list[int]:
    vertices = []
    for center, point, _ in rounds:
        if isinstance(center, str):
            vertices.append(space.center_index(center))
        vertices.append(point)
    return vertices


def _page_steps(
    canvas: Canvas, rounds: Sequence[Round], eps: Fraction, lengths: LengthFormat
) -> dict[int, PageStep]:
    """Return the steps of a page, by the indices of the rounds that it shows."""
    space = canvas.space
    shown = set(evenly_spaced(len(rounds), MOST_STEPS))
    # The centers that are within reach of all points so far. Continuous space has too many to list.
    has_listed_centers = all(isinstance(center, str) for center, _, _ in rounds)
    feasible = space.centers if has_listed_centers else space.centers[:0]
    steps = {}
    for index, (_, point, radius) in enumerate(rounds):
        before = feasible
        if len(feasible):
            is_within = space.keys(feasible, [point])[:, 0] <= space.key_at_most(radius**2)
            feasible = feasible[is_within]
        if index not in shown:
            continue
        so_far = rounds[: index + 1]
        text = _step_text(space, so_far, eps, lengths)
        if has_listed_centers:
            text += f" Centers within reach of all earlier points (green): {len(before)}."
            text += f" After this point: {len(feasible)}."
        steps[index] = PageStep(text, {0: _step_marks(canvas, so_far, eps, before)})
    return steps


def _step_text(space: Space, rounds: Sequence[Round], eps: Fraction, lengths: LengthFormat) -> str:
    """Describe the last of these rounds."""
    center, point, radius = rounds[-1]
    points = [played for _, played, _ in rounds]
    if isinstance(center, str):
        name = center
        keys = space.keys([space.center_index(center)], points)[0]
        to_own = lengths.distance(keys[-1], TOLD_DIGITS)
        to_earlier = lengths.distance(keys[:-1].max(initial=0), TOLD_DIGITS)
    else:
        assert space.positions is not None
        name = "(" + ", ".join(f"{float(coordinate):.4g}" for coordinate in center) + ")"
        distances = np.linalg.norm(space.positions[points] - np.array(center, float), axis=1)
        to_own = f"{distances[-1]:.{TOLD_DIGITS}g}"
        to_earlier = f"{distances[:-1].max(initial=0):.{TOLD_DIGITS}g}"
    x = subscripted("x", len(rounds))
    p = subscripted("p", len(rounds))
    threshold = lengths.length((1 + eps) * radius, TOLD_DIGITS)
    text = f"Round {len(rounds)}: the center {x} = {name}"
    if len(rounds) > 1:
        text += f" is within {to_earlier} of every earlier point (blue), but"
    text += f" is refuted by {p} = {space.labels[point]}:"
    return f"{text} δ({x}, {p}) = {to_own} > (1+ε)r = {threshold} (red)."


def _step_marks(
    canvas: Canvas, rounds: Sequence[Round], eps: Fraction, feasible: np.ndarray
) -> list[Mark]:
    """Mark the last of these rounds, and the centers that were `feasible` before it."""
    *earlier, (center, point, radius) = rounds
    earlier_points = [played for _, played, _ in earlier]
    places = canvas.places
    center_place = canvas.place_of(center)
    size = max(4, 1.3 * canvas.dot_size)

    # Blue shows that the center is near the earlier points, and red that it is far from its own.
    marks: list[Mark] = []
    if canvas.can_draw_balls:
        for _, played, reach in earlier[-MOST_BALLS_IN_STEP:]:
            marks.append(Lines(canvas.ball(places[played], float(reach)), tint(BLUE, 0.5), 0.5))
        marks.append(Lines(canvas.ball(places[point], float((1 + eps) * radius)), RED, 0.8))
    else:
        marks.append(Lines(canvas.paths(center, earlier_points), BLUE, 1.6))
    ringed = feasible[evenly_spaced(len(feasible), MOST_DOTS_IN_STEP)]
    return [
        *marks,
        Lines(canvas.paths(center, [point]), RED, 1.2, dashed=True),
        Dots(places[ringed], GREEN, 1.7 * canvas.dot_size + 1, "ring"),
        Dots(places[earlier_points], BLUE, 0.8 * size),
        Dots(center_place[None], BLUE, 1.5 * size, "square"),
        Dots(places[[point]], RED, 1.5 * size),
        Text(center_place, subscripted("x", len(rounds)), BLUE, size=10, background=WHITE),
        Text(places[point], subscripted("p", len(rounds)), RED, size=10, background=WHITE),
    ]
