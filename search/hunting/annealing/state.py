"""The arrays that the annealer's kernels work on.

Every weight and distance is a signed byte, and every table has 128 columns, one for each vertex. So a
whole row is one SIMD vector (scatterdim/compiled/lanes.py), and one operation on it treats all vertices
at once. All arrays are allocated once for a run. The kernels allocate nothing.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from scatterdim.compiled import lanes
from scatterdim.compiled.kernels import lean_kernel

# The last of the 128 columns is reserved for the extra vertex of an outerplanar host (see hosts.py).
APEX = lanes.WIDTH - 1
LARGEST_CORE = lanes.WIDTH - 1
# The table of pairs has this many rows.
MOST_PAIRS = 1024

# The weight between two vertices that are not adjacent in the host.
NOT_IN_HOST = -1
# The limit on the leaves of a vertex that does not exist.
NO_VERTEX = -1
# The columns of a table of pairs. After a repair, CENTER_WEIGHT is the greatest weight that the center
# may have, which is its slack. After a mirrored repair, that holds for POINT_WEIGHT instead. The end
# of a run reduces each weight to the least that works.
CENTER_STEM, CENTER_WEIGHT, POINT_STEM, POINT_WEIGHT = range(4)
PAIR_COLUMNS = 4
# The entries of `AnnealingState.counts`: the numbers of vertices and of pairs.
SIZE, LENGTH = range(2)


class HostKind(IntEnum):
    """The kinds of host graph: one that never changes, two coloured trees, and two triangulations."""

    FIXED = -1
    TREEWIDTH = 0
    PATHWIDTH = 1
    PLANAR = 2
    OUTERPLANAR = 3


class PatternCode(IntEnum):
    """The members of `Pattern`, as numbers for the kernels."""

    SCATTERING = 0
    COMATCHING = 1
    LADDER = 2


class RunConstants(NamedTuple):
    """What stays fixed during a run."""

    # A `HostKind`, and the width of a coloured tree.
    host_kind: int
    width: int
    # The fields of the run's `CoreSpec`, which search/finds/cores.py explains. `reach` and `paired` are
    # the extra conditions on the factors of a product.
    radius: int
    far: int
    reach: int
    paired: bool
    pattern: int
    # The greatest weight of any leaf. It is 0 if centers and points must be vertices of the core.
    heaviest_leaf: int
    # The range of the weights that a move may give to an edge. Only a fixed host narrows it.
    lightest_edge: int
    heaviest_edge: int


class AnnealingState(NamedTuple):
    """A host graph, the weights that make a core of it, and a scattering of leaves on that core."""

    # A coloured tree or a triangulation, as hosts.py describes them.
    host: np.ndarray
    # weights[u, v] is from 0 to `far` for an edge of the host, and `NOT_IN_HOST` otherwise. An edge of
    # weight `far` is *unused*: no distance below `far` depends on it. The diagonal is 0.
    weights: np.ndarray
    # The shortest-path distances, cut off at `far`.
    distances: np.ndarray
    # One row, with the greatest weight of a leaf on each vertex, or `NO_VERTEX`.
    leaf_limits: np.ndarray
    # One row for each pair, in the order of the scattering.
    pairs: np.ndarray
    # The numbers are in an array, so that a kernel can change them.
    counts: np.ndarray

    @classmethod
    def empty(cls) -> "AnnealingState":
        return cls(
            host=lanes.table(lanes.WIDTH, -1),
            weights=lanes.table(lanes.WIDTH, NOT_IN_HOST),
            distances=lanes.table(lanes.WIDTH),
            leaf_limits=lanes.table(1, NO_VERTEX),
            pairs=np.zeros((MOST_PAIRS, PAIR_COLUMNS), np.int8),
            counts=np.zeros(2, np.int64),
        )


class Workspace(NamedTuple):
    """Temporary tables. Nothing in them is carried from one step to the next."""

    # For hosts.py: the adjacency matrix of the host, negative where there is no edge; and the bags of a
    # coloured tree.
    adjacency: np.ndarray
    bags: np.ndarray
    # For the shortest paths: a row (u, v, weight) for each edge in use.
    edges: np.ndarray
    # The rest is for the repair, and slacks.py explains the terms.
    # For a paired core: the distances between vertices that may be the two stems of a pair.
    paired_distances: np.ndarray
    # The slack of each vertex before any pair is placed: as a center in row 0, and as a point in row 1.
    initial_slack: np.ndarray
    # One row: the center slack at the current position of the forward pass.
    center_slack: np.ndarray
    # Row i is the point slack before the last i surviving pairs.
    point_slack: np.ndarray
    # For a ladder, row i is the floor of the centers at the same place.
    center_floor: np.ndarray
    # The stems of the pairs that survive the backward pass, from the last to the first.
    survivors: np.ndarray

    @classmethod
    def empty(cls) -> "Workspace":
        return cls(
            adjacency=lanes.table(lanes.WIDTH),
            bags=lanes.table(lanes.WIDTH),
            edges=np.zeros((lanes.WIDTH**2 // 2, 3), np.int8),
            paired_distances=lanes.table(lanes.WIDTH),
            initial_slack=lanes.table(2),
            center_slack=lanes.table(1),
            point_slack=lanes.table(MOST_PAIRS + 1),
            center_floor=lanes.table(MOST_PAIRS + 1),
            survivors=np.zeros((MOST_PAIRS, PAIR_COLUMNS), np.int8),
        )


@lean_kernel
def is_triangulation(host_kind: int) -> bool:
    return host_kind >= HostKind.PLANAR


@lean_kernel
def terminal_count(constants: RunConstants) -> int:
    """Return how many of the first vertices are terminals, which no move may relocate."""
    return 2 if constants.reach else 0


@lean_kernel
def copy_state(target: AnnealingState, source: AnnealingState, host_kind: int) -> None:
    """Copy the rows that are in use."""
    size = source.counts[SIZE]
    host_rows = size if is_triangulation(host_kind) else 2
    lanes.copy_rows(target.host, source.host, host_rows)
    lanes.set_row(target.host, APEX, lanes.row(source.host, APEX))
    lanes.copy_rows(target.weights, source.weights, size)
    lanes.copy_rows(target.distances, source.distances, size)
    lanes.copy_rows(target.leaf_limits, source.leaf_limits, len(source.leaf_limits))
    for position in range(source.counts[LENGTH]):
        for column in range(PAIR_COLUMNS):
            target.pairs[position, column] = source.pairs[position, column]
    target.counts[SIZE] = size
    target.counts[LENGTH] = source.counts[LENGTH]
