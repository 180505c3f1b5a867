"""Drawings without crossings, by Tutte's method."""

import networkx as nx
import numpy as np
from networkx.algorithms.planar_drawing import triangulate_embedding
from scipy.sparse import coo_array, csgraph
from scipy.sparse.linalg import splu

from scatterdim.plots.layouts.geometry import as_complex, as_pairs, crosses, gaps_to_edges
from scatterdim.plots.layouts.inflate import inflated
from scatterdim.spaces.base import blocks

# Each round stiffens the springs that are longer than most, by their length to this power.
EVENING_ROUNDS = 40
EVENING_POWER = 0.5
LEAST_STIFFNESS = 1e-7
# In radii of the circle. The rounds stop before they shrink an edge below the first length.
SHORT_EDGE = 1e-3
COLLAPSED_EDGE = 1e-7
# The outer face is chosen by its distances to so many vertices.
SAMPLED_DEPTHS = 100
# Of the room around a stem. Below a half, the leaves of two stems cannot meet.
LEAF_SHARE = 0.45


def by_springs(embedding: nx.PlanarEmbedding) -> np.ndarray:
    """One face lies on a circle, and every other vertex at a weighted mean of its neighbours.

    In a triangulation, any positive weights leave no crossing (Tutte; Floater).
    """
    triangulation, outer = _triangulated(embedding)
    size = len(triangulation)
    ends = np.array([(u, v) for u, v in triangulation.edges if u < v])
    inner = np.setdiff1d(np.arange(size), outer)
    angles = 2 * np.pi * np.arange(len(outer)) / len(outer)
    places = np.zeros((size, 2))
    places[outer] = np.column_stack([np.sin(angles), np.cos(angles)])
    stiffness = np.ones(len(ends))
    best = places.copy()
    shortest = 0.0
    for _ in range(EVENING_ROUNDS if len(inner) else 0):
        springs = coo_array((stiffness, tuple(ends.T)), shape=(size, size))
        laplacian = csgraph.laplacian(springs + springs.T).tocsr()[inner]
        places[inner] = splu(laplacian[:, inner].tocsc()).solve(
            -laplacian[:, outer] @ places[outer]
        )
        lengths = np.linalg.norm(places[ends[:, 0]] - places[ends[:, 1]], axis=1)
        if lengths.min() < min(shortest, SHORT_EDGE):
            break
        best = places.copy()
        shortest = lengths.min()
        stiffness *= np.minimum(1, lengths / np.median(lengths)) ** EVENING_POWER
        stiffness = np.maximum(stiffness / stiffness.max(), LEAST_STIFFNESS)
    if not len(inner):
        return best
    if shortest < COLLAPSED_EDGE or has_crossing(best, ends[np.isin(ends, inner).any(axis=1)]):
        return _on_grid(embedding)
    triangles = [face for face in _faces(triangulation) if not set(face) <= set(outer)]
    return inflated(best, np.array(triangles), inner)


def _triangulated(embedding: nx.PlanarEmbedding) -> tuple[nx.PlanarEmbedding, list[int]]:
    """With an outer face: the largest, unless the vertices lie less deep inside another."""
    triangulation, largest = triangulate_embedding(embedding, False)
    if not nx.is_connected(embedding):
        return triangulation, largest
    sample = range(0, len(embedding), 1 + len(embedding) // SAMPLED_DEPTHS)
    reached = (nx.single_source_shortest_path_length(embedding, source) for source in sample)
    hops = np.array([[lengths[vertex] for vertex in range(len(embedding))] for lengths in reached])

    def depth(face: list[int]) -> float:
        return float(hops[:, face].min(axis=1).sum())

    cycles = [face for face in _faces(embedding) if len(set(face)) == len(face) > 2]
    central = min(cycles, key=depth, default=largest)
    if depth(central) < depth(largest):
        return triangulate_embedding(embedding, True)[0], central
    return triangulation, largest


def _faces(embedding: nx.PlanarEmbedding) -> list[list[int]]:
    seen: set[tuple[int, int]] = set()
    return [embedding.traverse_face(u, v, seen) for u, v in embedding.edges if (u, v) not in seen]


def _on_grid(embedding: nx.PlanarEmbedding) -> np.ndarray:
    """Chrobak and Payne's drawing. It is less even, but deep nesting does not shrink it."""
    places = nx.combinatorial_embedding_to_pos(embedding)
    return np.array([places[vertex] for vertex in range(len(places))], float)


def with_leaves(places: np.ndarray, edges: np.ndarray, stems: dict[int, int]) -> np.ndarray:
    """Each stem's leaves fan out in the widest angle between its edges, too short to meet anything."""
    at = as_complex(places)
    first, second = edges.T
    along = at[second] - at[first]
    drawn = np.setdiff1d(np.arange(len(at)), list(stems))
    for stem in set(stems.values()):
        leaves = [leaf for leaf in stems if stems[leaf] == stem]
        gaps = gaps_to_edges(at[stem], at[first], at[second])[(first != stem) & (second != stem)]
        room = gaps.min(initial=np.abs(at[drawn[drawn != stem]] - at[stem]).min())
        angles = np.sort(np.angle(np.concatenate([along[first == stem], -along[second == stem]])))
        if not len(angles):
            angles = np.zeros(1)
        widths = np.diff(angles, append=angles[0] + 2 * np.pi)
        widest = widths.argmax()
        fan = angles[widest] + widths[widest] * np.linspace(0, 1, len(leaves) + 2)[1:-1]
        at[leaves] = at[stem] + LEAF_SHARE * room * np.exp(1j * fan)
    return as_pairs(at)


def has_crossing(places: np.ndarray, edges: np.ndarray) -> bool:
    starts, stops = as_complex(places)[edges.T]
    return any(
        crosses(starts[part, None], stops[part, None], starts, stops).any()
        for part in blocks(np.arange(len(edges)), 8 * len(edges))
    )
