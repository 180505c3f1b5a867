"""The threads that help a search. Its kernels release the GIL."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

import numpy as np

from scatterdim.dimension import tuning

Output = TypeVar("Output")


@cache
def _threads(count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count)


def shared_out(
    work: Callable[[np.ndarray], Output],
    ids: np.ndarray,
    jobs: int,
    least: int = tuning.WORTH_A_THREAD,
) -> list[Output]:
    """`work` on parts of at least `least` ids. They are dealt out in turn, so the parts are alike."""
    count = min(jobs, len(ids) // least)
    if count <= 1:
        return [work(ids)]
    first, *parts = (ids[start::count].copy() for start in range(count))
    others = [_threads(jobs - 1).submit(work, part) for part in parts]
    results = [work(first)]
    for part, other in zip(parts, others, strict=True):
        results.append(work(part) if other.cancel() else other.result())
    return results


def run_overlapped(tasks: Iterable[Callable[[], None]], jobs: int) -> None:
    """Helpers run the tasks while this thread makes them. When they have enough to do, it runs one too."""
    handed: deque[tuple[Future[None], Callable[[], None]]] = deque()
    try:
        for task in tasks:
            while handed and handed[0][0].done():
                handed.popleft()[0].result()
            if len(handed) < tuning.TASKS_PER_HELPER * (jobs - 1):
                handed.append((_threads(jobs - 1).submit(task), task))
            else:
                task()
    finally:
        while handed:
            future, task = handed.pop()
            if future.cancel():
                task()
            else:
                future.result()
