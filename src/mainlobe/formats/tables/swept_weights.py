"""The weights of every point of a sweep, as one table."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mainlobe.formats.tables.delimited import csv_text
from mainlobe.formats.tables.weights_export import matlab_note
from mainlobe.formats.tables.workbook import workbook_bytes
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray

MAX_WEIGHTS = 2**20 - 2
"""Of all the points together: the rows that a worksheet has room for."""
Labels = Mapping[str, float | str]
"""The values that tell a point from the others, by their columns' headings."""
_IN_OTHER_VARIABLES = r"element|subarray|name|[xyz]_wavelengths|amplitude(_db)?|phase_deg"
_FACTOR = " To get these weights from the codes and set values, apply the common gain and turn."


@dataclass(frozen=True, kw_only=True, eq=False)
class WeightsAtPoint:
    """One point's weights, which hold a common `factor` that was chosen so that the `rule` is true.

    `drives` are the elements'. `columns` are those of an export, and list the controls of any
    subarrays. `positions` are in wavelengths.
    """

    frequency_hz: float | None
    wavelength_m: float | None
    positions: FloatArray
    drives: ComplexArray
    factor: complex
    columns: dict[str, list[Any]]
    convention: str
    rule: str


def swept_weights_bytes(points: Sequence[tuple[Labels, WeightsAtPoint]], kind: str) -> bytes:
    """The content of an export: `kind` is ".csv", "plain", ".xlsx" or ".mat"."""
    every = [each for _, each in points]
    tables, note = _tables(every, math.nan if kind == ".mat" else ""), _note(every)
    if kind == ".mat":
        return _mat_bytes(points, tables, note)
    rows = [
        (*labels.values(), *cells)
        for (labels, _), table in zip(points, tables, strict=True)
        for cells in zip(*table.values(), strict=True)
    ]
    header = [*points[0][0], *tables[0]]
    if kind == ".xlsx":
        return workbook_bytes("weights", header, rows, note)
    return csv_text(header, rows, note.replace(";", ".") if kind == ".csv" else "").encode()


def _tables(points: Sequence[WeightsAtPoint], blank: float | str) -> list[dict[str, list[Any]]]:
    """Each point's, with the columns of them all. One with no delay lines has delays of 0."""
    tables = list(map(_columns, points))
    fills = {name: 0.0 if "delay" in name else blank for table in tables for name in table}
    return [
        {name: table.get(name) or [fill] * len(table["amplitude"]) for name, fill in fills.items()}
        for table in tables
    ]


def _has_settings(point: WeightsAtPoint) -> bool:
    return any(name.endswith("_code") or name.startswith("set_") for name in point.columns)


def _columns(point: WeightsAtPoint) -> dict[str, list[Any]]:
    """Codes cannot hold the common factor, so it stands beside them."""
    if not _has_settings(point):
        return point.columns
    count = len(point.columns["amplitude"])
    return point.columns | {
        "common_gain_db": [float(20 * np.log10(abs(point.factor)))] * count,
        "common_turn_deg": [float(np.angle(point.factor, deg=True))] * count,
    }


def _note(points: Sequence[WeightsAtPoint]) -> str:
    rules = ", or else ".join(dict.fromkeys(each.rule for each in points))
    return (
        f"{points[0].convention} At each frequency the weights are scaled so that {rules}. That "
        "response includes the elements' patterns, and its phase centre is the mean of their "
        f"positions.{_FACTOR * any(map(_has_settings, points))}"
    )


def _mat_bytes(
    points: Sequence[tuple[Labels, WeightsAtPoint]],
    tables: Sequence[dict[str, list[Any]]],
    note: str,
) -> bytes:
    """Each matrix has a row for each point, and a column for each element or channel."""
    from scipy.io import savemat

    every = [each for _, each in points]
    if len({(len(p.drives), len(p.columns["amplitude"])) for p in every}) > 1:
        raise InputError(
            "The points differ in their elements or their channels, so their weights are not one "
            "matrix. Save them as .csv or .xlsx."
        )
    variables: dict[str, AnyArray | str] = {"weights": np.array([p.drives for p in every])}
    for name in points[0][0]:
        values = [labels[name] for labels, _ in points]
        is_text = any(isinstance(each, str) for each in values)
        variables[re.sub(r"\W+", "_", name)] = np.array(values, object if is_text else float)
    if "subarray" in tables[0]:
        sizes, phases = (np.array([t[name] for t in tables]) for name in ("amplitude", "phase_deg"))
        variables["controls"] = sizes * np.exp(1j * np.radians(phases))
    for name in tables[0]:
        if not re.fullmatch(_IN_OTHER_VARIABLES, name):
            variables[name] = np.array([table[name] for table in tables])
    variables |= _positions(every)
    stream: Any = io.BytesIO()
    savemat(stream, variables | {"convention": matlab_note(note)}, oned_as="column")
    return bytes(stream.getvalue())


def _positions(points: Sequence[WeightsAtPoint]) -> dict[str, AnyArray]:
    """One set in metres (N, 3) if it serves every point. Else each point's (P, N, 3)."""
    if all(each.wavelength_m for each in points):
        metres = np.array([each.positions * (each.wavelength_m or 0) for each in points])
        if np.allclose(metres, metres[0], rtol=0, atol=1e-9 * np.abs(metres).max()):
            return {"positions_m": metres[0]}
    return {"positions_wavelengths": np.array([each.positions for each in points])}
