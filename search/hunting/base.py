"""The main loop that the hunts share.

A hunt is a series of *runs*. A run is one bounded search from one starting point, such as one cooling
of the annealer. It is described by a value that can be pickled, so any worker can execute it. The main
process keeps the best finds, and plans each new run from what all finished runs have found. That is how
the workers share their finds.
"""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic

from scatterdim.definitions.scattering import Pattern
from scatterdim.errors import counted
from scatterdim.running.budget import Budget
from scatterdim.running.ctrl_c import CtrlC
from scatterdim.spaces import Space
from search.constructions.products import Factors, length_of
from search.finds.cores import Core, CoreSpec
from search.finds.find import Find
from search.hunting.checkpoint import Checkpoint, SavedFinds
from search.interrupted import WorkersLost
from search.workers.pool import Output, Task, run_tasks

# The seed of a run has this many bits, so that it fits a kernel's integer.
SEED_BITS = 60


@dataclass(frozen=True)
class HuntOptions:
    """What a hunt is asked for. `search.hunt` describes the fields that have no comment here."""

    eps: Fraction
    # The hunt ends at this length: one more than `beat`, or a proved upper bound.
    goal: float = math.inf
    max_vertices: int | None = None
    from_scratch: bool = False
    # Metrics to start from, at radius 1.
    starts: Sequence[Space] = ()
    # The finds of other hunts, to start from. Those outside the class are ignored.
    cores: Sequence[Core] = ()
    pattern: Pattern = Pattern.SCATTERING

    def is_met_by(self, spec: CoreSpec) -> bool:
        """Return whether pairs that meet these conditions are of the kind that the hunt seeks."""
        return spec.pattern is self.pattern and spec.suffices_for(self.eps)


@dataclass
class HuntResources:
    """What a hunt works with: its time, its seed, its workers and its checkpoint."""

    budget: Budget
    seed: int = 0
    jobs: int = 1
    scheduler: str | None = None
    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    ctrl_c: CtrlC = field(default_factory=CtrlC)
    # `Hunt.search` sets this if the workers are lost.
    workers_lost: WorkersLost | None = None


class Hunt(ABC, Generic[Task, Output]):
    """A hunt whose runs are described by a `Task`, and yield an `Output`.

    A subclass compiles its kernels in its constructor, so that the workers find them in the cache. If
    Ctrl-C ends the compiler, the hunt still returns the best of its starts.
    """

    def __init__(self, options: HuntOptions, resources: HuntResources) -> None:
        self.options = options
        self.resources = resources
        # The number of finished runs is part of the seed, so that a resumed hunt does not repeat them.
        self.rng = random.Random(f"{resources.seed} {resources.checkpoint.runs}")

    def search(self) -> Find:
        """Execute runs until the hunt is done or cannot go on, and return its best find.

        The checkpoint is saved at the end, whatever happens.
        """
        resources = self.resources
        checkpoint = resources.checkpoint
        outcomes = run_tasks(
            self.execute,
            self._runs(),
            resources.budget,
            jobs=resources.jobs,
            scheduler=resources.scheduler,
        )
        try:
            with resources.ctrl_c.caught(), closing(outcomes):
                for outcome in outcomes:
                    self.record(outcome)
                    checkpoint.runs += 1
                    if self.is_done:
                        break
                    if checkpoint.is_due:
                        checkpoint.save(self.finds_to_save())
                    resources.budget.progress("%s", self.progress)
        except WorkersLost as loss:
            resources.workers_lost = loss
        finally:
            checkpoint.save(self.finds_to_save())
        return self.result()

    def _runs(self) -> Iterator[Task]:
        while not (self.is_done or self.resources.budget.spent):
            yield self.next_run()

    def new_seed(self) -> int:
        return self.rng.getrandbits(SEED_BITS)

    @abstractmethod
    def next_run(self) -> Task:
        """Plan the next run from the finds so far."""

    @staticmethod
    @abstractmethod
    def execute(run: Task, /) -> Output:
        """Execute a run. This is the only method that is called in a worker."""

    @abstractmethod
    def record(self, outcome: Output) -> None:
        """Add what a run has found to the finds."""

    @abstractmethod
    def finds_to_save(self) -> SavedFinds:
        """Return what the checkpoint should keep."""

    @abstractmethod
    def result(self) -> Find:
        """Return the best find, checked."""

    @property
    @abstractmethod
    def is_done(self) -> bool:
        """Whether the goal is reached."""

    @property
    @abstractmethod
    def progress(self) -> str:
        """A line for the progress log."""


class GraphHunt(Hunt[Task, Output]):
    """A hunt for a long scattering in a class of graphs."""

    # The number of moves that its runs have tried.
    moves = 0

    @abstractmethod
    def best_products(self) -> list[Factors]:
        """Return the best find, as a product of one factor, and the best real product if any."""

    @property
    def length(self) -> int:
        """The length of the longest scattering so far."""
        return max(map(length_of, self.best_products()), default=0)

    @property
    def progress(self) -> str:
        return f"length {self.length:,} after {counted(self.moves, 'move')}"
