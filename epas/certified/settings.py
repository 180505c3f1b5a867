"""The limits that decide which method runs and how hard it works.

Users never change them. Tests do, to run the methods for large instances on instances small enough
for a brute force. They affect how soon a gap closes, but never whether a certified answer is true.
Every other constant of the solver stands beside the code that uses it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class ClusteringSettings:
    """The settings of one run of the certified solver. A *cell* is one entry of a table."""

    # Every solution is tried if that takes at most this many distances in all.
    exhaustive_cells: int = 12_000_000
    # A table of the distances between all points and all centers is made up to this size.
    table_cells: int = 5_000_000
    # Branching on requests may visit every solution, so it is used only up to this many.
    request_tree_solutions: int = 300_000
    # A Lagrangian tree stops growing when its proof takes about this much memory.
    proof_bytes: int = 400 * 2**20

    # With a table: the subgradient steps in one round, at the root and at other nodes.
    root_steps: int = 100
    node_steps: int = 50

    # Without a table: the subgradient steps in one round, and the most rounds at a node.
    pool_steps: int = 100
    pool_root_rounds: int = 200
    pool_node_rounds: int = 12
    # The pool starts with pool_size + pool_size_per_center·k centers.
    pool_size: int = 100
    pool_size_per_center: int = 20
    # After each round, up to this many other centers are priced for each center in the pool.
    priced_per_pool_center: int = 20
    # The local search draws this many candidates for its swaps, plus some for each center.
    swap_pool_size: int = 100

    # Representatives are tried on more points than this, if the direct method takes longer than that.
    represented_above: int = 20_000
    direct_seconds: float = 40
    # The direct method is left out if it would take this many times the time that is left.
    hopeless_factor: float = 2.5
    most_representatives: int = 16_384
    # They are of no use if a typical move is more than this share of the mean distance.
    largest_move_share: float = 0.25

    # k-center: the largest simplex tableau. A larger covering problem is bounded without branching.
    tableau_cells: int = 3_000_000
    # The cells that one tree may pivot over in the first turn, and the factor for each later turn.
    cover_work: int = 2 * 10**8
    cover_work_growth: int = 4

    # Continuous space: the Lagrangian bound is used for at most this many points.
    spatial_points: int = 20_000
    # A projection keeps this many principal axes.
    projected_axes: int = 4
    # For k-means, a projection is tried only if the best bound that it could give passes the goal
    # by this share of the distance from the goal to the incumbent's cost.
    projection_margin: float = 0.4
    # The most points in one semidefinite programme.
    semidefinite_points: int = 2000


DEFAULT_SETTINGS = ClusteringSettings()
_current = ContextVar("clustering_settings", default=DEFAULT_SETTINGS)


def current_settings() -> ClusteringSettings:
    """Return the settings of the innermost `using` block, or else the defaults."""
    return _current.get()


@contextmanager
def using(settings: ClusteringSettings) -> Iterator[None]:
    """Make the calls of `epas.solve` in this block use these settings."""
    token = _current.set(settings)
    try:
        yield
    finally:
        _current.reset(token)
