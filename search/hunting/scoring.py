"""Score a graph by the longest scattering at its radius, with the dimension search.

This is how the searches in Python rate a graph. The annealer does not use it: it repairs the scattering
that it had before a move.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from scatterdim.definitions.scattering import Pairs, Pattern
from scatterdim.dimension.api import KERNELS
from scatterdim.dimension.exhaustive import LayeredSearch
from scatterdim.dimension.matrices import RelationMatrices
from scatterdim.dimension.pattern_search import PatternSearch
from scatterdim.dimension.pattern_solver import PATTERN_KERNELS
from scatterdim.dimension.settings import PruningRules
from scatterdim.dimension.small import MOST_CENTERS, longest_in_small_instance
from scatterdim.running.budget import Budget
from search.finds.weighted import WeightedGraph, far_distance

# A graph with more vertices is too slow to score or to shrink.
LARGEST_SCORED_GRAPH = 700
# Where it can, the exact search in one kernel call is tried first, for up to this many states.
EXACT_SEARCH_STATES = 6_000
# Otherwise a beam search of this width takes over.
BEAM_WIDTH = 32
BEAM_MEMORY_BYTES = 2**30
# A comatching or a ladder always comes from a beam search, which may take this long.
PATTERN_SECONDS = 0.5


def scored(
    graph: WeightedGraph, eps: Fraction, longer_than: int = 0, beam_width: int = BEAM_WIDTH
) -> WeightedGraph:
    """Return the graph with the longest scattering of its pattern that is found in it.

    It has no pairs if none with more than `longer_than` is found.
    """
    distances = graph.distances()
    near = distances <= graph.radius
    far = distances >= far_distance(graph.radius, eps)
    pairs = None
    if graph.pattern is not Pattern.SCATTERING:
        search = PatternSearch(near, far, graph.pattern)
        pairs = search.run_pass(beam_width, longer_than, Budget(PATTERN_SECONDS, silent=True)).pairs
    elif graph.size <= MOST_CENTERS:
        pairs = longest_in_small_instance(near, far, longer_than, EXACT_SEARCH_STATES)
    if pairs is None:
        pairs = _beam_search(near, far, longer_than, beam_width)
    return replace(graph, pairs=tuple(pairs))


def _beam_search(near: np.ndarray, far: np.ndarray, longer_than: int, width: int) -> Pairs:
    points, centers = map(np.arange, near.shape)
    matrices = RelationMatrices(points, centers, near, far, PruningRules(symmetry=False))
    search = LayeredSearch(matrices, longer_than, Budget(silent=True), memory=BEAM_MEMORY_BYTES)
    search.run_pass(width)
    return search.pairs


def load_scoring_kernels(pattern: Pattern) -> None:
    (KERNELS if pattern is Pattern.SCATTERING else PATTERN_KERNELS).load()
