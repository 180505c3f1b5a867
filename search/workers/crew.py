"""What a pool of processes and a cluster have in common."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol, TypeVar

from scatterdim.errors import InputError
from scatterdim.results import Result

# How often the time limit, Ctrl-C and the workers' health are looked at.
POLL_SECONDS = 0.1

Task = TypeVar("Task")
Output = TypeVar("Output")


class WorkersLost(InputError):
    """The work cannot go on. `result` holds what was finished before."""

    result: Result | None = None

    def with_result(self, result: Result) -> "WorkersLost":
        self.result = result
        return self


class Crew(Protocol):
    @property
    def size(self) -> int:
        """How many tasks can run at once."""

    def submit(self, function: Callable[[Task], Output], task: Task) -> Future[Output]: ...

    def result(self, future: Future[Output]) -> Output:
        """Raises `WorkersLost` if the crew is why the task failed."""

    def check(self) -> None:
        """Raises `WorkersLost` if no task will ever finish."""

    def halt(self) -> None:
        """Spend the budget of every task, so that each returns what it has."""

    def close(self) -> None:
        """Give up whatever still runs."""
