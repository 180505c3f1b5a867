"""Sharing work among threads. This pays because the compiled kernels release the GIL.

With `jobs` jobs, the calling thread works too, beside a pool of `jobs - 1` threads. It takes back
any task that the pool has not begun, so a task may itself share out work without a deadlock.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, partial
from typing import TypeVar

Item = TypeVar("Item")
Output = TypeVar("Output")
Task = Callable[[], object]

# Each thread of the pool has so many tasks queued, so that it is not idle while the caller runs one.
TASKS_PER_THREAD = 3
LARGEST_REUSED_BLOCK = 30 * 2**20

# The number of threads that a checker may use in this context.
checking_jobs = ContextVar("checking_jobs", default=1)


@contextmanager
def checking_with(jobs: int) -> Iterator[None]:
    """Let the checkers use so many threads within this context."""
    _reuse_freed_memory()
    token = checking_jobs.set(jobs)
    try:
        yield
    finally:
        checking_jobs.reset(token)


@cache
def _reuse_freed_memory() -> None:
    """Once glibc has freed a large block, it keeps smaller ones for reuse.

    Otherwise each temporary array is mapped afresh, which takes longer than the arithmetic on it.
    """
    bytes(LARGEST_REUSED_BLOCK)


class _Pool(ThreadPoolExecutor):
    """Runs each task in the caller's context, with its settings for kernels, NumPy and decimals."""

    def submit(
        self, task: Callable[..., Output], /, *arguments: object, **named: object
    ) -> Future[Output]:
        return super().submit(copy_context().run, partial(task, *arguments, **named))


@cache
def thread_pool(jobs: int) -> ThreadPoolExecutor:
    return _Pool(jobs - 1)


def run_tasks(tasks: Iterable[Task], jobs: int) -> None:
    """Run all tasks, in any order. The pool starts on them while the iterable makes further ones."""
    queued: deque[tuple[Future[object], Task]] = deque()
    try:
        for task in tasks:
            while queued and queued[0][0].done():
                finished, _ = queued.popleft()
                finished.result()
            if len(queued) < TASKS_PER_THREAD * (jobs - 1):
                queued.append((thread_pool(jobs).submit(task), task))
            else:
                task()
    finally:
        while queued:
            future, task = queued.pop()
            if future.cancel():
                task()
            else:
                future.result()


def in_parallel(work: Callable[[Item], Output], items: Sequence[Item], jobs: int) -> list[Output]:
    """Return `work(item)` for each item."""
    if min(jobs, len(items)) <= 1:
        return [work(item) for item in items]
    outputs: dict[int, Output] = {}

    def run(position: int) -> None:
        outputs[position] = work(items[position])

    positions = range(len(items))
    run_tasks([partial(run, position) for position in positions], jobs)
    return [outputs[position] for position in positions]
