"""MATLAB files (.mat), up to version 7."""

import io
import math
import re
import struct
import warnings
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mainlobe.formats.files import MAX_UNPACKED, damaged
from mainlobe.formats.tables.table import Table, chosen_name, table_of_columns
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray

_HEADER, _COMPRESSED = 128, 15
_NUMERIC_CLASSES = range(6, 16)


def read_mat_file(data: bytes, sheet: str | None, prefer: Sequence[str]) -> Table | AnyArray:
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("This is a version 7.3 MAT-file. Save it with save(..., '-v7').")
    with damaged("MAT-file"), warnings.catch_warnings(action="ignore"):
        stream: Any = io.BytesIO(_numbers_only(data))
        listed = whosmat(stream)
        names = [
            n
            for n, shape, kind in listed
            if re.match("double|single|u?int", kind)
            and n[:1].isalpha()
            and 0 < math.prod(shape) <= MAX_UNPACKED // 8
        ]
        found = loadmat(stream, variable_names=names)
    vectors = {
        name: found[name].ravel()
        for name in names
        if 1 in found[name].shape and found[name].size > 1
    }
    named = sheet is not None or any(name.lower() in prefer for name in names)
    if not named and len(vectors) > 1 and len({len(each) for each in vectors.values()}) == 1:
        return table_of_columns(list(vectors), list(vectors.values()))
    name = chosen_name("variable", [n for n in names if named or found[n].size > 1], sheet, prefer)
    if name.lower() == "positions_wavelengths" and found[name].shape[1:] == (3,):
        return table_of_columns([f"{axis}_wavelengths" for axis in "xyz"], list(found[name].T))
    if name in ("weights", "controls") and (swept := _of_a_sweep(found, name)) is not None:
        return swept
    return np.asarray(found[name])


def _of_a_sweep(found: Mapping[str, Any], name: str) -> Table | None:
    """A matrix with a row for each frequency, as a table from which `select` can pick one."""
    matrix, labels = found[name], found.get("frequency_hz")
    if labels is None or matrix.ndim != 2 or labels.shape != (len(matrix), 1):
        return None
    columns = {
        key: np.repeat(values, matrix.shape[1])
        for key, values in found.items()
        if getattr(values, "shape", None) == labels.shape and values.dtype.kind == "f"
    }
    columns |= {"real": matrix.real.ravel(), "imag": matrix.imag.ravel()}
    return table_of_columns(list(columns), list(columns.values()))


def _numbers_only(data: bytes) -> bytes:
    """The file without its strings, tables and other objects, which SciPy cannot list."""
    at, total, order = _HEADER, 0, "<" if data[126:128] == b"IM" else ">"
    kept = [data[:_HEADER]]
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if at + 8 + size > len(data):
            raise InputError("The MAT-file is cut short. Save it again.")
        variable = plain = data[at : at + 8 + size]
        if kind == _COMPRESSED:
            plain = zlib.decompressobj().decompress(variable[8:], MAX_UNPACKED + 1 - total)
            total += len(plain)
        if total > MAX_UNPACKED:
            raise InputError(
                f"It unpacks past the limit of {MAX_UNPACKED >> 20} MiB. "
                "Save only the variable that is needed."
            )
        if struct.unpack_from(f"{order}I", plain, 16)[0] & 0xFF in _NUMERIC_CLASSES:
            kept.append(variable)
        at += 8 + size
    return b"".join(kept)
