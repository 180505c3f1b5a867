"""The options of a dimension search: those that a user gives, and those that tests vary."""

from dataclasses import dataclass

from scatterdim.definitions.stop import PlainEnum
from scatterdim.errors import one_of
from scatterdim.exact import Number, positive, whole

BYTES_PER_GB = 10**9


class DimensionMethod(PlainEnum):
    """The values of `method`. AUTO runs the exhaustive search."""

    AUTO = "auto"
    EXHAUSTIVE = "exhaustive"
    ILP = "ilp"
    HEURISTIC = "heuristic"


@dataclass(frozen=True)
class PruningRules:
    """Switches for the reductions and pruning rules, which tests turn off in turn.

    No rule changes an exact answer, and the checker can confirm each of them.
    """

    # Drop a center if another one is near every point that it is near, and likewise for far.
    center_dominance: bool = True
    # Bound a state by a greedy colouring, and not only by its size.
    colouring: bool = True
    # Discard a state that is a subset of another in its layer.
    state_dominance: bool = True
    # Also discard a subset of another state's image under a symmetry.
    symmetry: bool = True
    # Solve a subproblem with few centers in one kernel call.
    small_kernel: bool = True
    # Exchange points and centers where there are fewer points.
    reversal: bool = True
    # On a large input, let a net stand in for the centers.
    nets: bool = True
    # On a large input, decide radius by radius which centers are separated.
    sharp: bool = True


@dataclass(frozen=True)
class SizeThresholds:
    """The sizes at which the search changes its strategy.

    Tests lower them, so that tiny inputs take the routes that are meant for large ones.
    """

    # Up to this many vertices, searching every radius in one kernel call is the quickest.
    tiny_up_to: int = 16
    # With more centers than this, the theorem for the input's class is used from the start. A smaller
    # input is searched without it, so that the search can still put the theorem to the test.
    theorems_above: float = 64
    # With more centers than this, an input is *large*: an exact search is unlikely to finish, so the
    # solver works mainly on cheap bounds.
    large_above: int = 1024
    # A large input is searched ball by ball if no ball of a sample has more centers than this.
    small_ball: float = 64

    # Beyond this many initial intervals of radii, the last one takes all larger radii.
    max_initial_intervals: int = 2_000
    # On a large input, an interval is bisected until its relative width is about ε over this number.
    narrow_interval_divisor: int = 24
    # Without a table of distances, the first interval ends where a ball has this many centers.
    first_interval_ball: int = 64
    # Without a table of distances, a net of at most this many vertices stands in for the centers.
    coarse_centers: int = 2048

    # The most states that one kernel call expands.
    max_batch: int = 2048
    # From this many entries on, look-ups in the dominance index are worth sharing among threads.
    threaded_index: int = 2**15


@dataclass(frozen=True)
class DimensionSettings:
    """Everything that steers a search but its time limit. `memory` limits the states, in bytes."""

    method: DimensionMethod = DimensionMethod.EXHAUSTIVE
    seed: int = 0
    jobs: int = 1
    memory: int = 4 * 2**30
    rules: PruningRules = PruningRules()
    sizes: SizeThresholds = SizeThresholds()


def read_settings(*, method: str, seed: int, jobs: int, memory: Number) -> DimensionSettings:
    """Check the options that a user gave, with `memory` in GB."""
    return DimensionSettings(
        method=DimensionMethod(one_of(method, list(DimensionMethod), "method")),
        seed=whole(seed, "seed"),
        jobs=whole(jobs, "jobs", 1),
        memory=int(positive(memory, "memory") * BYTES_PER_GB),
    )
