"""Freeing vertices that forces leave trapped between crossing edges.

Each vertex in turn hops to the best of a few random places, by the kind of energy that Davidson
and Harel proposed. Places are complex numbers, in units of the usual gap between vertices.
"""

import numpy as np

from scatterdim.plots.layouts.geometry import (
    as_complex,
    as_pairs,
    crosses,
    gaps_to_edges,
    nearest_gaps,
)

# A vertex should be this far from each edge, and from each vertex.
EDGE_ROOM = 0.45
VERTEX_ROOM = 1.1
# A drawing is left alone unless some vertex is nearer than this to an edge.
TOO_NEAR = 0.3
# Against 1 for a crossing: a vertex on an edge, a vertex on a vertex, and an edge's squared length.
ON_EDGE = 14
ON_VERTEX = 30
PER_LENGTH = 0.12
TRIES = 24
# The usual length of a hop, at first and at last.
HOPS = (1.5, 0.08)
# So many turns in all, within these numbers of rounds.
TURNS = 4_000
ROUNDS = (10, 40)


def freed(places: np.ndarray, edges: np.ndarray) -> np.ndarray:
    at = as_complex(places)
    size = len(at)
    at /= np.median(nearest_gaps(at))
    is_end = (np.arange(size)[:, None, None] == edges).any(axis=2)
    if gaps_to_edges(at[:, None], *at[edges.T])[~is_end].min() >= TOO_NEAR:
        return places
    random = np.random.default_rng(0)
    for hop in np.geomspace(*HOPS, int(np.clip(TURNS // size, *ROUNDS))):
        for vertex in range(size):
            hops = as_complex(hop * random.normal(size=(TRIES, 2)))
            tries = at[vertex] + np.append(0, hops)
            at[vertex] = tries[_energies(tries, vertex, at, edges).argmin()]
    return as_pairs(at)


def _energies(tries: np.ndarray, vertex: int, at: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """What the vertex and its edges add to the drawing's energy, at each of these places."""
    is_own = (edges == vertex).any(axis=1)
    neighbours = edges[is_own].sum(axis=1) - vertex
    foreign = edges[~is_own]
    others = np.delete(np.arange(len(at)), vertex)
    starts, stops = at[foreign.T]
    # The axes are the tries, the vertex's edges, and the foreign edges or other vertices.
    here = tries[:, None, None]
    there = at[neighbours, None]

    on_own = _lack(gaps_to_edges(at[others], here, there), EDGE_ROOM) * (
        neighbours[:, None] != others
    )
    terms = (
        crosses(here, there, starts, stops),
        ON_EDGE * on_own,
        ON_EDGE * _lack(gaps_to_edges(here, starts, stops), EDGE_ROOM),
        ON_VERTEX * _lack(np.abs(here - at[others]), VERTEX_ROOM),
        PER_LENGTH * np.abs(here - there) ** 2,
    )
    return np.sum([term.sum(axis=(1, 2)) for term in terms], axis=0)


def _lack(gaps: np.ndarray, room: float) -> np.ndarray:
    return np.maximum(0, 1 - gaps / room) ** 2
