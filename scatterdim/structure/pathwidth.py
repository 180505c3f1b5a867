"""The exact search for a path decomposition of a given width.

Pathwidth equals the vertex separation number (Kinnersley, 1992). So this is a depth-first search for an
order of the vertices in which the *border*, the unplaced vertices that have a placed neighbour, never
has more members than the width. What can follow depends only on the set of placed vertices, so each set
is searched once.
"""

import math

from scatterdim.masks import members
from scatterdim.running.budget import Budget
from scatterdim.structure.treewidth.elimination import Bags


def path_bags(
    neighbours: list[int], widest: int, budget: Budget, most_states: float = math.inf
) -> Bags | None:
    """Return the bags of a path decomposition of width at most `widest`, in order, or [] if there is none.

    `neighbours` has the mask of each vertex's neighbours, and must not be empty. The result is None if
    the budget or `most_states` ends the search.
    """
    everything = (1 << len(neighbours)) - 1
    # For each set of placed vertices that was reached: the set before it, and the bag between the two.
    reached: dict[int, tuple[int, int]] = {}
    stack = [(0, 0)]
    while stack:
        placed, border = stack.pop()
        if placed == everything:
            return _bags_up_to(placed, reached)
        if len(reached) >= most_states or budget.spent:
            return None
        for vertex, new_border in _steps(neighbours, everything & ~placed, border):
            new_placed = placed | 1 << vertex
            if new_border.bit_count() <= widest and new_placed not in reached:
                reached[new_placed] = (placed, new_border | 1 << vertex)
                stack.append((new_placed, new_border))
    return []


def _steps(neighbours: list[int], unplaced: int, border: int) -> list[tuple[int, int]]:
    """Return the vertices to place next, each with the border after it. The narrowest comes last."""
    steps = []
    for vertex in members(unplaced):
        new_border = (border | neighbours[vertex]) & unplaced & ~(1 << vertex)
        # The border's size is submodular, so a step that does not widen it is never a mistake.
        if new_border.bit_count() <= border.bit_count():
            return [(vertex, new_border)]
        steps.append((vertex, new_border))
    return sorted(steps, key=lambda step: -step[1].bit_count())


def _bags_up_to(placed: int, reached: dict[int, tuple[int, int]]) -> Bags:
    bags = []
    while placed:
        placed, bag = reached[placed]
        bags.append(set(members(bag)))
    return bags[::-1]
