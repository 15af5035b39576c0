"""Weights to a table."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from mainlobe.formats.files import PathLike, suffix_of, write_whole
from mainlobe.formats.tables.delimited import csv_text
from mainlobe.formats.tables.workbook import workbook_bytes
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.hardware import Hardware
from mainlobe.model.numeric import AnyArray, to_db

CONVENTION = (
    "Element currents w with steering included; time goes as exp(+j omega t); "
    "the array factor is the sum of w exp(+j 2 pi r . direction) with r in wavelengths."
)
SUFFIXES = (".csv", ".xlsx", ".mat")


def weight_columns(
    array: Array, codes: Mapping[str, AnyArray] | None = None
) -> dict[str, list[Any]]:
    """The table that is exported, by column."""
    size = np.abs(array.weights)
    columns: dict[str, Any] = {"element": np.arange(len(array))}
    if array.names:
        columns["name"] = np.array(array.names, object)
    columns |= {
        f"{axis}_wavelengths": each + 0.0
        for axis, each in zip("xyz", array.positions.T, strict=True)
    }
    columns |= {
        "amplitude": size,
        "amplitude_db": np.round(to_db((size / size.max()) ** 2), 6) + 0.0,
    }
    columns["phase_deg"] = np.angle(array.weights, deg=True) * (size > 0) + 0.0
    columns |= codes or {}
    return {name: values.tolist() for name, values in columns.items()}


def weights_bytes(array: Array, kind: str, codes: Mapping[str, AnyArray] | None = None) -> bytes:
    """The content of an export: `kind` is one of the `SUFFIXES`, or "hfss"."""
    columns = weight_columns(array, codes)
    rows = list(zip(*columns.values(), strict=True))
    if kind == "hfss":
        names = array.names or [f"{k + 1}:1" for k in range(len(array))]
        cells = zip(names, columns["amplitude"], columns["phase_deg"], strict=True)
        sources = [(name, f"{size**2!r}W", f"{phase % 360!r}deg") for name, size, phase in cells]
        return csv_text(["Source", "Magnitude", "Phase"], sources).encode()
    if kind == ".xlsx":
        checks.element_count(len(array), most=2**20 - 2, job="a worksheet")
        return workbook_bytes("weights", list(columns), rows, CONVENTION)
    if kind == ".csv":
        return csv_text(list(columns), rows, CONVENTION.replace(";", ".")).encode()
    from scipy.io import savemat

    stream: Any = io.BytesIO()
    variables = {name: values for name, values in columns.items() if name.endswith("_code")}
    note = f"{CONVENTION} MATLAB's Phased Array System Toolbox takes conj(weights) as Weights."
    whole = {"weights": array.weights, "positions_wavelengths": array.positions, "convention": note}
    savemat(stream, whole | variables, oned_as="column")
    return bytes(stream.getvalue())


def write_weights(
    array: Array, path: PathLike, *, hardware: Hardware | None = None, hfss: bool = False
) -> None:
    """Save positions and weights as .csv, .xlsx or .mat, with their convention.

    Parameters
    ----------
    array, path
        The name's ending chooses the format.
    hardware
        Adds the codes of its phase shifters and attenuators.
    hfss
        Write an HFSS source table (.csv) instead: incident power in W, and phase in degrees.
    """
    suffix = suffix_of(path, (".csv",) if hfss else SUFFIXES)
    write_whole(
        path,
        weights_bytes(
            array, "hfss" if hfss else suffix, hardware.codes(array) if hardware else None
        ),
    )
