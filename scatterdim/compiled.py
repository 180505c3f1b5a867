"""How kernels are compiled, and the bit operations that they share.

numba's cache misses edits to callees in other files: after changing this one, delete `__pycache__`.
A kernel returns one number or one array, never a tuple with an array in it, which would turn
Ctrl-C into a SystemError.
"""

import logging
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic

ONE = np.uint64(1)
ZERO = np.uint64(0)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and cache on disk where a folder is writable."""
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:
        return numba.njit(nogil=True, error_model="numpy")(function)


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: Any) -> None:
        if not self.said:
            self.said = True
            logging.getLogger("scatterdim").info("compiling; later runs reuse the compiled code")

    def on_end(self, ended: Any) -> None:
        """The start has said all there is to say."""


event.register("numba:compile", _CompileNotice())


def _popcount(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.uint64), emit


def _lowest_bit(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.int64(numba.uint64), emit


popcount: Any = intrinsic(_popcount)
lowest_bit: Any = intrinsic(_lowest_bit)


def pack(rows: np.ndarray) -> np.ndarray:
    """Rows of booleans as rows of 64-bit words, column 0 in the lowest bit."""
    count, width = rows.shape
    packed = np.zeros((count, 8 * max(1, -(-width // 64))), np.uint8)
    packed[:, : -(-width // 8)] = np.packbits(rows, axis=1, bitorder="little")
    return packed.view(np.uint64)


def unpack(words: np.ndarray, width: int) -> np.ndarray:
    return np.unpackbits(words.view(np.uint8), axis=-1, count=width, bitorder="little").view(bool)
