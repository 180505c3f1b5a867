"""NumPy's .npy arrays. Pickled data is never loaded."""

import io
import math

import numpy as np
from numpy.lib import format as npy

from scatterdim.errors import InputError


def read_array(data: bytes) -> np.ndarray:
    """A table of numbers. The header's size is compared with the file's before anything is made."""
    stream = io.BytesIO(data)
    try:
        first_version = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, by_columns, dtype = header(stream)
    except Exception as error:  # the header is a Python literal, and fails in many ways
        raise InputError(f"not a valid .npy header: {str(error)[:100]}") from None
    if dtype.kind not in "iuf" or len(shape) not in (1, 2) or min(shape) < 1:
        raise InputError(f"expected a table of real numbers, got shape {shape} of type {dtype}")
    if math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise InputError(f"the header declares shape {shape}, which is not the size of the data")
    array = np.frombuffer(data, dtype, offset=stream.tell())
    return array.reshape(shape, order="F" if by_columns else "C").reshape(shape[0], -1)
