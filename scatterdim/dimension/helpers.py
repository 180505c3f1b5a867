"""The threads that help a search. Its kernels release the GIL."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache, partial

import numpy as np

from scatterdim.dimension import tuning


@cache
def helpers(jobs: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(jobs - 1)


def shared_out(work: Callable[[np.ndarray], object], ids: np.ndarray, jobs: int) -> None:
    """`work` on parts of the ids. They are dealt out in turn, so the parts are alike."""
    run_overlapped([partial(work, ids[start::jobs].copy()) for start in range(jobs)], jobs)


def run_overlapped(tasks: Iterable[Callable[[], object]], jobs: int) -> None:
    """Helpers run the tasks while this thread makes them. When they have enough to do, it runs one too."""
    handed: deque[tuple[Future[object], Callable[[], object]]] = deque()
    try:
        for task in tasks:
            while handed and handed[0][0].done():
                handed.popleft()[0].result()
            if len(handed) < tuning.TASKS_PER_HELPER * (jobs - 1):
                handed.append((helpers(jobs).submit(task), task))
            else:
                task()
    finally:
        while handed:
            future, task = handed.pop()
            if future.cancel():
                task()
            else:
                future.result()
