"""MATLAB files (.mat), up to version 7."""

import io
import math
import re
import struct
import warnings
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from mainlobe.formats.files import MAX_UNPACKED, damaged
from mainlobe.formats.tables.table import Table, chosen_name, table_of_columns
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray


def read_mat_file(data: bytes, sheet: str | None, prefer: Sequence[str]) -> Table | AnyArray:
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("This is a version 7.3 MAT-file. Save it with save(..., '-v7').")
    with damaged("MAT-file"), warnings.catch_warnings(action="ignore"):
        _check_unpacked_size(data)
        stream: Any = io.BytesIO(data)
        listed = whosmat(stream)
        names = [
            n
            for n, shape, kind in listed
            if re.match("double|single|u?int", kind) and 0 < math.prod(shape) <= MAX_UNPACKED // 8
        ]
        found = loadmat(stream, variable_names=names)
    vectors = {
        name: found[name].ravel()
        for name in names
        if 1 in found[name].shape and found[name].size > 1
    }
    named = sheet is not None or any(name.lower() in prefer for name in names)
    if not named and len(vectors) > 1 and len({len(each) for each in vectors.values()}) == 1:
        return table_of_columns(vectors)
    name = chosen_name("variable", [n for n in names if named or found[n].size > 1], sheet, prefer)
    if name.lower() == "positions_wavelengths" and found[name].shape[1:] == (3,):
        return table_of_columns(
            {f"{axis}_wavelengths": each for axis, each in zip("xyz", found[name].T, strict=True)}
        )
    return np.asarray(found[name])


def _check_unpacked_size(data: bytes) -> None:
    at, total, order = 128, 0, "<" if data[126:128] == b"IM" else ">"
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if at + 8 + size > len(data):
            raise InputError("The MAT-file is cut short. Save it again.")
        if kind == 15:  # a compressed variable
            total += len(
                zlib.decompressobj().decompress(
                    data[at + 8 : at + 8 + size], MAX_UNPACKED + 1 - total
                )
            )
        if total > MAX_UNPACKED:
            raise InputError(
                f"It unpacks past the limit of {MAX_UNPACKED >> 20} MiB. "
                "Save only the variable that is needed."
            )
        at += 8 + size
