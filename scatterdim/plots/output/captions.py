"""Giving each caption a spot of its own, on a sheet measured in points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scatterdim.plots.output.spots import OVER_TEXT, Scenery, Spots, overlaps
from scatterdim.plots.scene import BLACK, WHITE, Lines, Mark, Text

# Captions choose in turns, and two that meet pay more in each round. So the one with a choice yields.
OVERLAP_PRICES = (0, 1, 3, 10, 30, OVER_TEXT, OVER_TEXT)
LEADER_WIDTH = 0.35
# Two captions stand this much farther apart than their boxes, lest they read as one.
PADDING = np.array([3.0, 1.0])


class Captioned(NamedTuple):
    """Every text among the marks has an anchor. Each that had none has the cost of its spot."""

    marks: list[Mark]
    costs: np.ndarray


def captioned(marks: Sequence[Mark], frame: Sequence[Mark] = ()) -> Captioned:
    """Captions keep off the frame as they keep off the marks."""
    loose = [mark for mark in marks if isinstance(mark, Text) and mark.anchor is None]
    fixed = [mark for mark in marks if not (isinstance(mark, Text) and mark.anchor is None)]
    if not loose:
        return Captioned(fixed, np.zeros(0))
    scenery = Scenery([*fixed, *frame])
    choices = [scenery.spots_for(text) for text in loose]
    chosen, costs = _negotiated(choices)
    leaders = []
    texts = []
    for text, spots, best in zip(loose, choices, chosen, strict=True):
        middle = spots.middles[best]
        if spots.has_leader[best]:
            leaders.append(
                (text.place, np.clip(text.place, middle - spots.half, middle + spots.half))
            )
        backing = text.backing or (None if text.towards is None else WHITE)
        texts.append(text._replace(place=middle, anchor="middle", towards=None, backing=backing))
    lines = Lines(np.array(leaders, float).reshape(-1, 2, 2), BLACK, LEADER_WIDTH)
    return Captioned([lines, *fixed, *texts], costs)


def _negotiated(choices: Sequence[Spots]) -> tuple[list[int], np.ndarray]:
    """The spot that each takes, and its cost."""
    halves = np.array([spots.half for spots in choices]) + PADDING
    middles = np.zeros((len(choices), 2))
    chosen = [0] * len(choices)
    paid = np.zeros(len(choices))
    for price in OVERLAP_PRICES:
        for number, spots in enumerate(choices):
            middles[number] = np.inf
            costs = spots.costs + price * overlaps(spots, middles, halves)
            chosen[number] = best = int(costs.argmin())
            middles[number] = spots.middles[best]
            paid[number] = costs[best]
    return chosen, paid
