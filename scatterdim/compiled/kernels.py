"""Kernels: functions that numba compiles, and that also run as plain Python.

Compiling takes many seconds, and even loading numba and its cache takes most of one. So this module
does not import numba. A solver names its kernels in a `KernelGroup`, and on a small input they run in
Python until the time that this has cost makes it worth loading or compiling them.

A kernel must compute the same either way. In Python, NumPy's narrow integers are not widened and plain
floats cannot be divided by zero, so a kernel may rely on neither. It returns one number or one array,
never a tuple with an array in it, which would turn Ctrl-C into a SystemError.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from typing import TYPE_CHECKING, Literal, ParamSpec, TypeVar, cast

import numpy as np

if TYPE_CHECKING:
    from numba.core.dispatcher import Dispatcher

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

# A group is loaded from the cache once it has run in Python for about as long as loading takes.
SECONDS_BEFORE_LOADING = 0.5
# If it is not in the cache, it is compiled once it has run for this share of the time that that takes.
SHARE_BEFORE_COMPILING = 0.25
# A kernel takes about this many times as long in Python.
PYTHON_SLOWDOWN = 500

# How kernels run in this context: compiled, in Python, or as the group decides at each call.
_mode: ContextVar["Literal['compiled', 'python'] | KernelGroup"] = ContextVar(
    "mode", default="compiled"
)


class _Kernel:
    def __init__(self, function: Callable[..., object], *, makes_arrays: bool) -> None:
        update_wrapper(self, function)
        self.function = function
        self.makes_arrays = makes_arrays

    def __call__(self, *arguments: object, **named: object) -> object:
        mode = _mode.get()
        if mode == "python":
            return self.function(*arguments, **named)
        if mode == "compiled" or mode.loads_if_worthwhile():
            return self.compiled(*arguments, **named)
        with mode.running_in_python():
            return self.function(*arguments, **named)

    @cached_property
    def compiled(self) -> "Dispatcher":
        from scatterdim.compiled.compiler import dispatcher_of

        return dispatcher_of(self.function, makes_arrays=self.makes_arrays)

    @property
    def _numba_type_(self) -> object:
        """This lets one compiled kernel call another."""
        from numba import typeof

        return typeof(self.compiled)


def kernel(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Compile on first use, release the GIL, and cache on disk where a folder is writable."""
    return cast(Callable[Parameters, Returned], _Kernel(function, makes_arrays=True))


def lean_kernel(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """A kernel that makes no arrays, and so need not count references. That makes calls cheap."""
    return cast(Callable[Parameters, Returned], _Kernel(function, makes_arrays=False))


@contextmanager
def _in_mode(mode: "Literal['compiled', 'python'] | KernelGroup") -> Iterator[None]:
    token = _mode.set(mode)
    try:
        yield
    finally:
        _mode.reset(token)


@contextmanager
def uncompiled() -> Iterator[None]:
    """Run all kernels in Python within this context, where a debugger can step through them."""
    # Compiled arithmetic wraps around and overflows in silence.
    with _in_mode("python"), np.errstate(all="ignore"):
        yield


def slowdown() -> int:
    """Return how much slower than usual the next kernel may be, so that its slice of work can shrink."""
    mode = _mode.get()
    is_compiled = mode == "compiled" or (mode != "python" and mode.is_loaded)
    return 1 if is_compiled else PYTHON_SLOWDOWN


class KernelGroup:
    """The kernels of one solver. `warm_up` calls them all on a tiny input.

    `compile_seconds` is about how long it takes to compile them.
    """

    def __init__(self, warm_up: Callable[[], object], compile_seconds: float) -> None:
        self.is_loaded = False
        self._warm_up = warm_up
        self._compile_seconds = compile_seconds
        self._python_seconds = 0.0
        self._may_be_cached = True
        self._lock = threading.RLock()

    def load(self, *, only_from_cache: bool = False) -> bool:
        """Load or compile the kernels, outside all time limits. Return whether they are ready.

        Ctrl-C ends the compiling, and the cache keeps what is done.
        """
        if _mode.get() == "python":
            return True
        with self._lock, _in_mode("compiled"):
            if not self.is_loaded and (self._may_be_cached or not only_from_cache):
                from scatterdim.compiled.compiler import run_warm_up

                expected = None if only_from_cache else self._compile_seconds
                self.is_loaded = run_warm_up(self._warm_up, expected)
                self._may_be_cached = False
        return self.is_loaded

    def ready_for(self, *, small_input: bool) -> AbstractContextManager[None]:
        """Return the context for a solver's run. Only for a large input are the kernels loaded at once."""
        if _mode.get() == "python":
            return nullcontext()
        if not small_input:
            self.load()
        return _in_mode("compiled" if self.is_loaded else self)

    def loads_if_worthwhile(self) -> bool:
        """Load the kernels if they have cost enough time in Python. Return whether they are ready."""
        if self.is_loaded or self._python_seconds < SECONDS_BEFORE_LOADING:
            return self.is_loaded
        is_early = self._python_seconds < SHARE_BEFORE_COMPILING * self._compile_seconds
        return self.load(only_from_cache=is_early)

    @contextmanager
    def running_in_python(self) -> Iterator[None]:
        start = time.perf_counter()
        with uncompiled():
            yield
        self._python_seconds += time.perf_counter() - start


# These three are single machine instructions in a compiled kernel (see instructions.py).


def popcount(word: np.uint64 | int) -> int:
    return int(word).bit_count()


def lowest_bit(word: np.uint64 | int) -> int:
    """Return the position of the lowest bit that is set. The word must not be zero."""
    bits = int(word)
    return (bits & -bits).bit_length() - 1


def prefetch(array: np.ndarray, index: int) -> None:
    """Start to load an entry of a flat array, which will be needed soon."""


# numba compiles a kernel again for each literal and each narrow type that it is called with.
as_int = cast(Callable[[object], int], np.int64)
