"""Runs of numeric lines, read at the speed of `numpy.loadtxt` and refused by line."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from mainlobe.model.elements.far_field import MAX_SAMPLES
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray, FloatArray, unit

NO_PHASE = "has no phase or polarisation, so it is used as an unpolarised element."
APPROXIMATE = "has only {} and no phase, so the rest of its sphere is an approximation."
DIPOLE_DBI = 2.15


def one_polarization(name: str) -> str:
    """The notice for a file that holds a part of the field."""
    return f"holds only one polarisation ({name}), so the figures are of that part alone."


def model_axes(first: Sequence[float], second: Sequence[float], line: int) -> FloatArray:
    """Three unit vectors as rows: along the first, toward the second, and across both."""
    along, toward = (np.divide(each, max(*map(abs, each), 1e-300)) for each in (first, second))
    if np.linalg.norm(across := np.cross(along, toward)) < 1e-6:
        raise InputError(f"line {line}: the two axes are zero or parallel. Export it again.")
    return unit(np.array([along, np.cross(across, along), across]))


def numbers(lines: Sequence[str], first: int, width: int, count: int | None = None) -> FloatArray:
    """Rows of `width` numbers from lines that begin at line `first`. Blank lines are skipped."""
    try:
        with warnings.catch_warnings(action="ignore"):
            rows = np.loadtxt(lines, comments=None, ndmin=2)
    except ValueError:
        rows = np.zeros((1, 0))
    if rows.size == 0 or rows.shape[1] != width or not np.isfinite(rows).all():
        found = [values(line, first + k, width) for k, line in enumerate(lines) if line.strip()]
        rows = np.reshape(found, (-1, width))
    if len(rows) == 0 or (count is not None and len(rows) != count):
        expected = "some" if count is None else f"{count:,}"
        cause = "is cut short" if count is None or len(rows) < count else "has a wrong count"
        raise InputError(
            f"line {first}: {expected} rows should begin here, but there are {len(rows):,}. "
            f"The file {cause}. Export it again."
        )
    return rows


def values(line: str, number: int, width: int) -> list[float]:
    """The numbers of one line, which may be separated by commas or semicolons."""
    words = line.replace(";", " ").split()
    words = (
        [w.replace(",", ".") for w in words]
        if len(words) == width and ", " not in line and "." not in line
        else line.replace(";", " ").replace(",", " ").split()
    )
    try:
        found = [float(word.replace("D", "E")) for word in words]
    except ValueError:
        found = []
    if len(found) != width or not all(map(math.isfinite, found)):
        raise InputError(
            f'line {number}: "{" ".join(line.split())[:50]}" should be {width} finite '
            f"number{'s' if width > 1 else ''}. The file is damaged or cut short. Export it again."
        )
    return found


def sample_count(value: float, number: int) -> int:
    """A count from a header, checked before anything is made of that size."""
    if not 1 <= value <= MAX_SAMPLES or value != int(value):
        raise InputError(
            f"line {number}: {value:g} is not a count from 1 to {MAX_SAMPLES:,}. "
            "Export a coarser grid."
        )
    return int(value)


def complex_pairs(rows: FloatArray) -> AnyArray:
    """Columns of real and imaginary parts, as complex columns."""
    return np.ascontiguousarray(rows, float).view(complex)


def from_db(level_db: FloatArray) -> FloatArray:
    """The field of a level. Solvers write -999 or so for none."""
    return np.asarray(10 ** (np.clip(level_db, -2000, 2100) / 20))


def scale_of(gain_db: FloatArray, fields: AnyArray) -> float | None:
    """Gain over squared field, from the samples near the peak, where a file gives both."""
    size = np.abs(fields).max()
    if not 1e-100 < size < 1e100:
        return None
    power = (np.abs(fields) ** 2).sum(axis=1)
    strong = power > power.max() / 4
    return float(np.median(from_db(gain_db[strong].clip(-200, 200)) ** 2 / power[strong]))


def rows_text(rows: FloatArray) -> str:
    """Rows of numbers as lines."""
    line = " ".join(["%.10g"] * rows.shape[1]) + "\n"
    return "".join(
        (line * len(part)) % tuple(part.ravel().tolist())
        for part in np.array_split(rows, len(rows) // 8192 + 1)
    )
