"""How a search is run."""

from dataclasses import dataclass

from scatterdim.definitions.stop import Word
from scatterdim.errors import one_of
from scatterdim.exact import Number, positive, whole

BYTES_PER_GB = 10**9


class Method(Word):
    AUTO = "auto"
    EXHAUSTIVE = "exhaustive"
    ILP = "ilp"
    HEURISTIC = "heuristic"


@dataclass(frozen=True)
class Rules:
    """The pruning rules. The checker can confirm each of them; tests switch them off in turn."""

    dominance: bool = True
    colouring: bool = True
    subsets: bool = True
    symmetry: bool = True
    small_kernel: bool = True
    # Play from the other end where there are fewer points than centers.
    reversal: bool = True
    # In a large input: count and search the vertices of a net, and tell separation radius by radius.
    nets: bool = True
    sharp: bool = True
    # With more centers than this, a class's theorem is used from the start. A smaller input is searched
    # without it, so that it can still put the theorem to the test.
    theorems_above: float = 64
    # With more centers than this, an input is large. It goes ball by ball where balls are small.
    whole_up_to: int = 1024


@dataclass(frozen=True)
class Settings:
    method: Method = Method.EXHAUSTIVE
    seed: int = 0
    jobs: int = 1
    # The limit on the state table, in bytes.
    memory: int = 4 * 2**30
    rules: Rules = Rules()


def read_settings(*, method: str, seed: int, jobs: int, memory: Number) -> Settings:
    return Settings(
        method=Method(one_of(method, list(Method), "method")),
        seed=whole(seed, "seed"),
        jobs=whole(jobs, "jobs", 1),
        memory=int(positive(memory, "memory") * BYTES_PER_GB),
    )
