"""Evening out a drawing by forces, without letting any vertex pass through an edge.

The limits on each move are those of Bertault's PrEd, as Simonetto, Archambault, Auber and Bourqui
refined them. So the crossings stay as they are, while edges that hid behind each other part.
"""

import numpy as np

from scatterdim.plots.layouts.geometry import as_complex, as_pairs

# Lengths are in units of an edge's own. Vertices repel each other, and edges, up to these distances.
VERTEX_RANGE = 2.0
EDGE_RANGE = 0.7
VERTEX_PUSH = 0.9
EDGE_PUSH = 2.0
EDGE_PULL = 0.6
# The longest moves, at first and at last.
MOVES = (0.5, 0.02)
STEP = 0.15
ROOM = 1.25
# The rounds: so many pairs of a vertex and an edge in all, within these limits.
WORK = 25_000_000
ROUNDS = (40, 400)
TINY = 1e-12


def polished(places: np.ndarray, edges: np.ndarray) -> np.ndarray:
    size = len(places)
    # Places are complex numbers here.
    at = as_complex(places)
    first, second = edges.T
    # With room for all vertices, and for a long graph to stay straight.
    at *= ROOM * max(
        np.sqrt(size) / np.ptp(places, axis=0).max(), 1 / np.abs(at[first] - at[second]).mean()
    )
    is_end = (np.arange(size)[:, None] == first) | (np.arange(size)[:, None] == second)
    rounds = int(np.clip(WORK // (size * len(edges)), *ROUNDS))
    # A vertex with many edges would otherwise be crushed by them.
    degrees = np.bincount(edges.ravel(), minlength=size)
    stiffness = EDGE_PULL / np.sqrt(np.sqrt(degrees[first] * degrees[second]))
    for longest in np.linspace(*MOVES, rounds):
        apart = at[:, None] - at
        distances = np.maximum(np.abs(apart), TINY)
        forces = (
            VERTEX_PUSH * apart / distances**2 * np.maximum(0, 1 - distances / VERTEX_RANGE)
        ).sum(axis=1)

        along = at[second] - at[first]
        offsets = at[:, None] - at[first]
        shares = np.clip((offsets * along.conj()).real / np.maximum(np.abs(along), TINY) ** 2, 0, 1)
        # From the nearest point of each edge to each vertex.
        away = offsets - shares * along
        gaps = np.where(is_end, np.inf, np.maximum(np.abs(away), TINY))
        # A pair that is farther apart neither pushes nor can meet in one move.
        vertex, edge = np.nonzero(gaps < max(EDGE_RANGE, 3 * longest))
        gap = gaps[vertex, edge]
        direction = away[vertex, edge] / gap
        push = EDGE_PUSH * direction * np.maximum(0, EDGE_RANGE - gap) ** 2 / gap
        # The pull grows slowly, or the long edges around a crowded part would squeeze it.
        lengths = np.maximum(np.abs(along), 1)
        pull = stiffness * along / lengths * np.log(lengths)
        np.add.at(forces, vertex, push)
        np.add.at(forces, first[edge], -push * (1 - shares[vertex, edge]))
        np.add.at(forces, second[edge], -push * shares[vertex, edge])
        np.add.at(forces, first, pull)
        np.add.at(forces, second, -pull)

        moves = forces * np.minimum(STEP, longest / np.maximum(np.abs(forces), TINY))
        # Each of a vertex and an edge may close a third of the gap between them.
        allowed = np.ones(size)
        for mover, towards in (
            (vertex, -direction),
            (first[edge], direction),
            (second[edge], direction),
        ):
            closing = np.maximum((moves[mover] * towards.conj()).real, TINY)
            np.minimum.at(allowed, mover, gap / 3 / closing)
        at += allowed * moves
    return as_pairs(at)
