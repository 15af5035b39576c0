"""Elements from pattern files: recognising the format, and choosing the frequency."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mainlobe.formats.files import PathLike, as_utf8, decoded, read_bytes, unpacked_names
from mainlobe.formats.patterns import (
    archive,
    basta,
    cst_ascii,
    cst_source,
    feko,
    grasp,
    grasp_grid,
    hfss,
    msi,
    nec,
    tabular,
)
from mainlobe.formats.tables.delimited import read_text_table
from mainlobe.formats.tables.reading import read_table
from mainlobe.formats.tables.table import as_table
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.elements.far_field import FarField
from mainlobe.model.elements.interpolated import SampledElement, interpolated
from mainlobe.model.errors import FrequencyError, InputError, located, notice
from mainlobe.model.numeric import FloatArray
from mainlobe.model.units import SAME_FREQUENCY, frequency_text

_FORMATS = (cst_source, feko, nec, cst_ascii, msi, hfss, grasp_grid, grasp, basta)
_HEAD = 2**14  # bytes that show the format
_TABLE = re.compile(r"(?im)theta|θ|angle|deg|(?<![a-z])(?:az|el)|^(?:[,;\t] *[-\d]|nan|0)")
_NEAR_FREQUENCY = 0.02
UNTURNED = 1e-9


def _head(text: bytes) -> str:
    return decoded(text[:_HEAD].decode(errors="ignore").encode())


def is_pattern(data: bytes) -> bool:
    """Whether a file is in one of the formats that hold nothing but patterns."""
    if data.startswith(b"PK\x03\x04"):
        return "xl/workbook.xml" not in unpacked_names(data)
    if data.startswith((b"\x93NUMPY", b"MATLAB ")):
        return False
    head = _head(as_utf8(data))
    return any(module.recognises(head) for module in _FORMATS)


def read_far_fields(path: PathLike) -> list[FarField]:
    """Every pattern in a file of any known format."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return (
            archive.read_npz(data) if is_pattern(data) else tabular.read(as_table(read_table(data)))
        )
    data = as_utf8(data)
    head = _head(data)
    for module in _FORMATS:
        if module.recognises(head):
            text = decoded(data)
            del data
            return list(module.read(text))
    if not _TABLE.search(head):
        raise InputError(tabular.UNKNOWN)
    return tabular.read(read_text_table(data))


def _chosen(
    sets: Sequence[FarField], frequency_hz: float | None, index: int | None, name: str
) -> FarField:
    if index is not None:
        if checks.count("index", index, least=0) >= len(sets):
            raise InputError(
                f"index = {index}, but the file's patterns are numbered 0 to {len(sets) - 1}."
            )
        chosen = sets[index]
        if (
            frequency_hz
            and chosen.frequency_hz
            and abs(chosen.frequency_hz / frequency_hz - 1) > SAME_FREQUENCY
        ):
            notice(
                f"{name} is used at {frequency_text(chosen.frequency_hz)}, not "
                f"{frequency_text(frequency_hz)}."
            )
        return chosen
    stated = sorted({each.frequency_hz for each in sets if each.frequency_hz})
    listed = ", ".join(
        map(frequency_text, stated if len(stated) < 13 else stated[:: len(stated) // 12 + 1])
    )
    if frequency_hz is None and len(stated) > 1:
        raise FrequencyError(
            f"It holds several frequencies ({listed}). Set frequency to one of them."
        )
    if frequency_hz is not None and stated:
        nearest = min(stated, key=lambda each: abs(each - frequency_hz))
        sets, off = (
            [each for each in sets if each.frequency_hz == nearest],
            abs(nearest / frequency_hz - 1),
        )
        if off > _NEAR_FREQUENCY:
            raise InputError(
                f"It has no pattern near {frequency_text(frequency_hz)}, only at {listed}. Change "
                "the frequency, or choose a pattern all the same with index."
            )
        if off > SAME_FREQUENCY:
            notice(
                f"{name} has no pattern at {frequency_text(frequency_hz)}, so the one at "
                f"{frequency_text(nearest)} is used."
            )
    if len(sets) > 1:
        notice(
            f"{name} holds {len(sets)} patterns that no frequency tells apart. "
            "The first is used: choose another with index."
        )
    return sets[0]


@public
def read_element(
    path: PathLike, *, frequency_hz: float | None = None, index: int | None = None
) -> SampledElement:
    """An element from a solver's or a vendor's pattern file, in the file's own frame.

    Parameters
    ----------
    path
        HFSS .ffd or report CSV, CST .ffs or ASCII export, FEKO .ffe, NEC output, GRASP .cut or
        .grd, MSI, BASTA JSON, or a table. The format is recognised from the content.
    frequency_hz
        Chooses among several. One more than 2 % from any in the file is refused.
    index
        Chooses by number from 0 instead, as GRASP's sets need.
    """
    with located(path), np.errstate(all="ignore"):
        samples, name = chosen_far_field(path, frequency_hz, index), Path(path).name
        if _is_turned(samples):
            z_axis, y_axis = (
                np.round(each, 6).tolist() for each in (axes_of(samples) + 0.0)[:0:-1]
            )
            notice(
                f"{name} has turned axes, and is used in its own frame. To turn it as in its "
                f"model, set facing = {z_axis} and up = {y_axis}."
            )
        return interpolated(samples, name)


def chosen_far_field(path: PathLike, frequency_hz: float | None, index: int | None) -> FarField:
    """The one of a file's patterns that a frequency or an index picks."""
    if frequency_hz is not None:
        checks.positive("frequency_hz", frequency_hz)
    return _chosen(read_far_fields(path), frequency_hz, index, Path(path).name)


def axes_of(samples: FarField) -> FloatArray:
    """The file's own axes in the solver's model, as rows."""
    return np.eye(3) if samples.axes is None else samples.axes


def _is_turned(samples: FarField) -> bool:
    return not np.allclose(axes_of(samples), np.eye(3), atol=UNTURNED)
