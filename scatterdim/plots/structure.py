"""Spider families and tree decompositions."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from scatterdim.certificates.decomposition import TreeDecomposition
from scatterdim.plots.layout import backdrop, dot_size, positions, segments
from scatterdim.plots.scene import BLACK, GREY, RED, Dots, Lines, Panel, Scene, Text, colour
from scatterdim.spaces import GraphSpace

NAMED_UP_TO = 40


def spider_scene(
    graph: GraphSpace, spiders: list[dict[str, Any]], terminals: Sequence[str]
) -> Scene:
    places, size = positions(graph), dot_size(len(graph))
    panel = backdrop(
        graph, places, f"{len(spiders)} disjoint spiders on {len(terminals)} terminals"
    )
    panel.dots.append(
        Dots(places[[graph.index(v) for v in terminals]], BLACK, size + 4, "square", "terminal")
    )
    for i, spider in enumerate(spiders):
        steps = [step for leg in spider["legs"] for step in pairwise(map(graph.index, leg))]
        # Legs of different spiders may share an edge, so each spider's are drawn a little aside.
        aside = np.ptp(places) * 0.006 * (i - (len(spiders) - 1) / 2)
        panel.lines.append(Lines(segments(places, steps) + aside, colour(i), 1.1))
        panel.dots.append(
            Dots(
                places[[graph.index(v) for v in spider["body"]]],
                colour(i),
                size,
                legend=f"spider {i + 1}" * (i < 8),
            )
        )
    return Scene([panel])


def decomposition_scene(graph: GraphSpace, decomposition: TreeDecomposition) -> Scene:
    bags, places = decomposition.bags, positions(graph) if len(graph) else np.zeros((0, 2))
    largest = max(bags, key=len, default=())
    left = backdrop(graph, places, "the graph")
    left.dots.append(
        Dots(
            places[[graph.index(v) for v in largest]],
            RED,
            dot_size(len(graph)) + 1,
            legend="a largest bag",
        )
    )
    # Long labels would not fit into a bag, so bags then show the vertices' numbers from 1.
    numbered = any(len(label) > 3 for label in graph.labels)
    short = {label: str(i) if numbered else label for i, label in enumerate(graph.labels, 1)}
    if len(graph) <= NAMED_UP_TO:
        for place, label in zip(places, graph.labels, strict=True):
            left.texts.append(Text(place, f"{short[label]} {label[:12]}" if numbered else label))
    right = Panel(f"a tree decomposition of width {decomposition.width}")
    if bags:
        nodes = positions(GraphSpace(range(len(bags)), [(a, b, 1) for a, b in decomposition.edges]))
        right.lines.append(Lines(segments(nodes, decomposition.edges), GREY, 1))
        named = len(graph) <= NAMED_UP_TO and sum(map(len, bags)) <= 120
        for size in sorted(set(map(len, bags))):
            shade = "#F3C9A8" if size == len(largest) else "#BFDCEE"
            right.dots.append(
                Dots(
                    nodes[[len(bag) == size for bag in bags]],
                    shade,
                    24 if named else 2 * dot_size(len(bags)),
                )
            )
        for node, bag in zip(nodes, bags if len(bags) <= 150 else [], strict=False):
            lines = (
                textwrap.wrap(" ".join(map(short.__getitem__, bag)), 7)
                if named
                else [str(len(bag))]
            )
            for i, line in enumerate(lines):
                right.texts.append(
                    Text(
                        node - (0, (i - (len(lines) - 1) / 2) * 0.028 * np.ptp(nodes)),
                        line,
                        centred=True,
                        size=6,
                    )
                )
    return Scene([left, right])
