"""Handing kernels to numba. This module is imported only when the first one is compiled or loaded."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

from scatterdim.compiled import instructions  # noqa: F401 (importing it defines them)
from scatterdim.compiled.cache import KernelCache
from scatterdim.running.budget import Budget, clock

log = logging.getLogger("scatterdim")


def dispatcher_of(function: Callable[..., object], *, makes_arrays: bool) -> Dispatcher:
    """Return numba's version of a function, which is compiled at its first call."""
    jit: Callable[..., Callable[..., Dispatcher]] = numba.njit  # its types leave out `_nrt`
    dispatcher = jit(nogil=True, error_model="numpy", _nrt=makes_arrays)(function)
    with suppress(RuntimeError, OSError):  # without a writable folder, each run compiles
        dispatcher._cache = KernelCache(function)  # type: ignore[attr-defined]
    return dispatcher


class _Abandoned(BaseException):
    """numba would catch an `Exception`, and try another way to compile."""


class _WarmUp:
    def __init__(self, expected_seconds: float | None) -> None:
        self.expected_seconds = expected_seconds
        self.has_begun_compiling = False
        self._unlimited = Budget()

    @property
    def must_end(self) -> bool:
        return self.expected_seconds is None or self._unlimited.spent


_warm_up: ContextVar[_WarmUp | None] = ContextVar("warm_up", default=None)


class _Passes(event.Listener):
    """Before each of the compiler's passes, ends a warm-up that must end, or says that it will take time."""

    def __init__(self) -> None:
        self._has_spoken = threading.Event()

    def on_start(self, started: event.Event) -> None:
        warm_up = _warm_up.get()
        if warm_up is None:
            if not self._has_spoken.is_set():
                log.info("compiling for a few seconds; later runs reuse the compiled code")
        elif warm_up.must_end:
            raise _Abandoned
        elif not warm_up.has_begun_compiling:
            warm_up.has_begun_compiling = True
            seconds = warm_up.expected_seconds
            log.info("compiling for about %d s; later runs reuse the compiled code", seconds)
        self._has_spoken.set()

    def on_end(self, ended: event.Event) -> None:
        """The next pass will ask again."""


class _StoppingTheClock(event.Listener):
    def on_start(self, started: event.Event) -> None:
        clock.stop()

    def on_end(self, ended: event.Event) -> None:
        clock.resume()


event.register("numba:run_pass", _Passes())
event.register("numba:compile", _StoppingTheClock())


def run_warm_up(warm_up: Callable[[], object], expected_seconds: float | None) -> bool:
    """Call kernels, so that they are loaded or compiled. Without `expected_seconds`, none is compiled.

    Return False if one was not in the cache and may not be compiled, or if Ctrl-C ended the compiling.
    """
    token = _warm_up.set(_WarmUp(expected_seconds))
    clock.stop()
    try:
        warm_up()
    except _Abandoned:
        return False
    finally:
        clock.resume()
        _warm_up.reset(token)
    return True
