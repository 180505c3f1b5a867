"""The picture of a counterexample to a lemma: the claim, a graph with its distances, and their table.

The graph has an edge for each distance that no third point implies, so its shortest paths give all
distances. Distances that occur in the claim are red, and are drawn even if they are implied, but
then dashed. In Euclidean space the points stand at their coordinates, with the distances that the
lemma mentions.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from scatterdim.errors import abridged, counted
from scatterdim.plots.layouts.choose import layout_of
from scatterdim.plots.layouts.refine import by_local_search
from scatterdim.plots.scene import (
    BLACK,
    BLUE,
    GREY,
    RED,
    Dots,
    Lines,
    Panel,
    Scene,
    Text,
    segments,
)
from scatterdim.plots.text import short_name, text_width
from scatterdim.spaces import MatrixSpace
from search.lemmas.checking.facts import LemmaProblem
from search.lemmas.checking.syntax import Distance
from search.lemmas.showing.example import LemmaCounterexample, Value, shown
from search.lemmas.showing.text import Notation

# The claim, the assumptions and the values are each cut to so many characters.
LONGEST_STATEMENT = 300
# For the layout, every distance gains this share of the largest, so that near points stay apart.
EXTRA_DISTANCE = 0.15
# With more distances than this, their lengths are left to the table.
MOST_LENGTHS = 12
# On a line, the rows of distances are this share of its length apart.
ROW_HEIGHT = 0.07
# A projection is the best of this many random ones.
PLANES = 200
# The table's font size is this many pt divided by the number of points, within the limits.
TABLE_FONT_TOTAL = 70
TABLE_FONT_LIMITS = (4, 9)

# Unordered pairs of points.
Pairs = set[frozenset[str]]


class _DrawnEdge(NamedTuple):
    """An edge between two groups of coinciding points, by their indices."""

    ends: tuple[int, int]
    is_in_claim: bool
    is_implied: bool


def counterexample_scene(problem: LemmaProblem, example: LemmaCounterexample) -> Scene:
    """Draw a counterexample under the claim that it refutes and the assumptions that it meets."""
    lemma = problem.lemma
    recorder = _DistanceRecorder(problem)
    claim = abridged(recorder.formula(lemma.claim), LONGEST_STATEMENT)
    assumed = _DistanceRecorder(problem)
    assumptions = "; ".join(assumed.formula(formula) for _, formula in lemma.assumptions)
    subtitle = f"assuming {abridged(assumptions, LONGEST_STATEMENT)}" if assumptions else ""
    if example.coordinates:
        drawing = _coordinates_panel(example, recorder.pairs, assumed.pairs)
    else:
        drawing = _graph_panel(example, recorder.pairs)
    panels = [drawing, _table_panel(example, recorder.pairs)]
    return Scene(panels, title=f"a counterexample to the claim {claim}", subtitle=subtitle)


class _DistanceRecorder(Notation):
    """Writes formulas as plain text, and collects the pairs whose distances occur in them."""

    def __init__(self, problem: LemmaProblem) -> None:
        super().__init__(problem)
        self.pairs: Pairs = set()

    def distance(self, term: Distance) -> str:
        self.pairs.add(frozenset((term.first, term.second)))
        return super().distance(term)


def _graph_panel(example: LemmaCounterexample, in_claim: Pairs) -> Panel:
    panel = Panel(abridged(example.assignment, LONGEST_STATEMENT) or "the metric as a graph")
    groups = _coinciding_groups(example)
    if not groups:
        return panel
    representatives = [group[0] for group in groups]
    edges = _edges(example, groups, in_claim)
    places = _layout(example, representatives, edges)
    for (i, j), is_in_claim, is_implied in edges:
        line_colour, text_colour = (RED, RED) if is_in_claim else (GREY, BLACK)
        panel.lines.append(Lines(segments(places, [(i, j)]), line_colour, 1.2, dashed=is_implied))
        length = shown(example.distance(representatives[i], representatives[j]))
        panel.texts.append(Text(places[i], length, text_colour, size=8, towards=places[j]))
    panel.dots.append(Dots(places, BLUE, 7))
    for place, group in zip(places, groups, strict=True):
        panel.texts.append(Text(place, " = ".join(map(short_name, group)), BLUE, size=10))
    return panel


def _coordinates_panel(example: LemmaCounterexample, in_claim: Pairs, assumed: Pairs) -> Panel:
    """Draw the points to scale. On a line, each distance stands below them in a row of its own."""
    assert example.coordinates is not None
    groups = _coinciding_groups(example)
    coordinates = [example.coordinates[group[0]] for group in groups]
    axes = len(coordinates[0])
    panel = Panel(f"in {counted(axes, 'dimension')}" + ", projected to a plane" * (axes > 2))
    panel.add_remark(abridged(example.assignment, LONGEST_STATEMENT))
    places = _in_the_plane(coordinates)
    rows = 0
    for (i, first), (j, second) in combinations(enumerate(groups), 2):
        pairs = {frozenset((a, b)) for a in first for b in second}
        if pairs.isdisjoint(in_claim | assumed):
            continue
        line_colour, text_colour = (GREY, BLACK) if pairs.isdisjoint(in_claim) else (RED, RED)
        ends = places[[i, j]]
        if axes == 1:
            rows += 1
            ends = ends - [0, rows * ROW_HEIGHT * np.ptp(places)]
            uprights = np.stack([ends, places[[i, j]]], axis=1)
            panel.lines.insert(0, Lines(uprights, GREY, 0.3, dashed=True))
        panel.lines.append(Lines(ends[None], line_colour, 1.2))
        if len(in_claim | assumed) <= MOST_LENGTHS:
            length = shown(example.distance(first[0], second[0]))
            panel.texts.append(Text(ends[0], length, text_colour, size=8, towards=ends[1]))
    panel.dots.append(Dots(places, BLUE, 7))
    for place, group, own in zip(places, groups, coordinates, strict=True):
        name = " = ".join(map(short_name, group))
        panel.texts.append(Text(place, f"{name} ({', '.join(map(shown, own))})", BLUE, size=9))
    return panel


def _in_the_plane(coordinates: Sequence[Sequence[Value]]) -> np.ndarray:
    """Return two coordinates for each point. More are projected so that no two points come too near."""
    exact = np.array([[Fraction(*x.as_integer_ratio()) for x in place] for place in coordinates])
    table = (exact / (np.abs(exact).max() or 1)).astype(float)
    if table.shape[1] <= 2:
        return np.pad(table, ((0, 0), (0, 2 - table.shape[1])))
    generator = np.random.default_rng(0)
    planes = (np.linalg.qr(generator.normal(size=(table.shape[1], 2)))[0] for _ in range(PLANES))
    return max((table @ plane for plane in planes), key=lambda places: pdist(places).min())


def _coinciding_groups(example: LemmaCounterexample) -> list[list[str]]:
    """Group the points that are at distance 0 from each other. Each group is drawn as one dot."""
    groups: list[list[str]] = []
    for point in example.points:
        for group in groups:
            if example.distance(group[0], point) == 0:
                group.append(point)
                break
        else:
            groups.append([point])
    return groups


def _edges(
    example: LemmaCounterexample, groups: list[list[str]], in_claim: Pairs
) -> list[_DrawnEdge]:
    d = example.distance
    representatives = [group[0] for group in groups]
    edges = []
    for (i, a), (j, b) in combinations(enumerate(representatives), 2):
        is_in_claim = any(frozenset((x, y)) in in_claim for x in groups[i] for y in groups[j])
        is_implied = any(d(a, c) + d(c, b) == d(a, b) for c in representatives if c not in (a, b))
        if is_in_claim or not is_implied:
            edges.append(_DrawnEdge((i, j), is_in_claim, is_implied))
    return edges


def _layout(example: LemmaCounterexample, points: list[str], edges: list[_DrawnEdge]) -> np.ndarray:
    largest = max(example.distances.values(), default=0) or 1

    def drawn_distance(a: str, b: str) -> float:
        if a == b:
            return 0
        return round(float(example.distance(a, b) / largest), 6) + EXTRA_DISTANCE

    places = layout_of(MatrixSpace([[drawn_distance(a, b) for b in points] for a in points]))
    if len(points) <= 2:
        return places
    return by_local_search(places, np.array([edge.ends for edge in edges]))


def _table_panel(example: LemmaCounterexample, in_claim: Pairs) -> Panel:
    panel = Panel("all distances (in red those of the claim)")
    points = example.points
    size = float(np.clip(TABLE_FONT_TOTAL / max(len(points), 1), *TABLE_FONT_LIMITS))
    names = [short_name(point) for point in points]
    cells = [*names, *map(shown, example.distances.values())]
    widest = max((text_width(cell, size) for cell in cells), default=0)
    # The coordinates of this panel are in pt, so that a cell can be wider than it is high.
    column_width = max(3 * size, widest + size)
    row_height = 2.2 * size
    panel.side = len(points) * column_width
    for row, (a, name) in enumerate(zip(points, names, strict=True)):
        y = -row * row_height
        panel.texts.append(Text((-column_width, y), name, BLUE, "middle", size))
        panel.texts.append(Text((row * column_width, row_height), name, BLUE, "middle", size))
        for column, b in enumerate(points):
            colour = RED if frozenset((a, b)) in in_claim else BLACK
            cell = shown(example.distance(a, b))
            panel.texts.append(Text((column * column_width, y), cell, colour, "middle", size))
    return panel
