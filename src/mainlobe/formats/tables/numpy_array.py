"""NumPy arrays (.npy)."""

import io
import math
import warnings

import numpy as np

from mainlobe.formats.files import damaged
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray


def npy_array(data: bytes) -> AnyArray:
    """The numbers of a .npy file, whose stated size is checked before anything is allocated."""
    with damaged("NumPy file"), warnings.catch_warnings(action="ignore"):
        stream = io.BytesIO(data)
        older = np.lib.format.read_magic(stream) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if older else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(stream)
        if dtype.kind not in "iufc":
            raise InputError("The array does not hold plain numbers. Save one of floats.")
        if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
            raise InputError(f"The file is cut short: it cannot hold shape {shape}. Save it again.")
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
