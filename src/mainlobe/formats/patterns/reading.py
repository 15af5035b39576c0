"""Elements from pattern files: recognising the format, and choosing the frequency."""

import re
from collections.abc import Sequence
from dataclasses import replace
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
from mainlobe.model.array import Array, altered
from mainlobe.model.directions import unit_vectors
from mainlobe.model.elements.far_field import FarField
from mainlobe.model.elements.interpolated import SampledElement, interpolated
from mainlobe.model.errors import InputError, collecting, located, notice
from mainlobe.model.numeric import FloatArray, frozen
from mainlobe.model.progress import report
from mainlobe.model.units import frequency_text, wavelength_m

_FORMATS = (cst_source, feko, nec, cst_ascii, msi, hfss, grasp_grid, grasp, basta)
_HEAD = 2**14  # bytes that show the format
_TABLE = re.compile(r"(?im)theta|θ|angle|deg|(?<![a-z])(?:az|el)|^[,;\t] *[-\d]")
_SAME_FREQUENCY = 1e-4  # relative: NEC prints five digits
_NEAR_FREQUENCY = 0.02
_UNTURNED = 1e-9


def read_far_fields(path: PathLike) -> list[FarField]:
    """Every pattern in a file of any known format."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        arrays = "xl/workbook.xml" not in unpacked_names(data)
        return archive.read_npz(data) if arrays else tabular.read(as_table(read_table(data)))
    data = as_utf8(data)
    head = decoded(data[:_HEAD].decode(errors="ignore").encode())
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
            and abs(chosen.frequency_hz / frequency_hz - 1) > _SAME_FREQUENCY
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
        raise InputError(f"It holds several frequencies ({listed}). Set frequency to one of them.")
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
        if off > _SAME_FREQUENCY:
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
        samples, name = _samples(path, frequency_hz, index), Path(path).name
        if _is_turned(samples):
            z_axis, y_axis = (np.round(each, 6).tolist() for each in (_axes(samples) + 0.0)[:0:-1])
            notice(
                f"{name} has turned axes, and is used in its own frame. To turn it as in its "
                f"model, set facing = {z_axis} and up = {y_axis}."
            )
        return interpolated(samples, name)


def _samples(path: PathLike, frequency_hz: float | None, index: int | None) -> FarField:
    if frequency_hz is not None:
        checks.positive("frequency_hz", frequency_hz)
    return _chosen(read_far_fields(path), frequency_hz, index, Path(path).name)


def _axes(samples: FarField) -> FloatArray:
    return np.eye(3) if samples.axes is None else samples.axes


def _is_turned(samples: FarField) -> bool:
    return not np.allclose(_axes(samples), np.eye(3), atol=_UNTURNED)


def _seen_from(samples: FarField, position: FloatArray) -> FarField:
    """The far field with its phase counted from a place in the model, given in wavelengths."""
    if not np.iscomplexobj(samples.values):
        raise InputError(
            "It has no phase, so it cannot include the position's. Export the complex field."
        )
    if samples.origin_m is not None and samples.origin_m.any():
        origin = samples.origin_m / wavelength_m(samples.frequency_hz or 0.0)
        if not np.abs(origin).max() < checks.MAX_COORDINATE:
            raise InputError("The origin that it states is far out of range. Export it again.")
        position = position - origin
    local = _axes(samples) @ position
    local = local if samples.frame is None else samples.frame @ local
    turns = unit_vectors(samples.theta_deg, samples.phi_deg) @ local
    return replace(samples, values=samples.values * np.exp(-2j * np.pi * turns)[:, None])


def read_embedded(
    array: Array,
    paths: Sequence[PathLike],
    *,
    includes_position_phase: bool,
    frequency_hz: float | None = None,
    index: int | None = None,
) -> Array:
    """The array with an embedded pattern for each element, which brings in mutual coupling.

    Parameters
    ----------
    array, paths
        One file for each element, in the array's order. The array's frame is the solver's: a file
        that states its own axes is turned by them.
    includes_position_phase
        True if all files have their phase from the array's origin, as NEC's and CST's do,
        or from the position or origin that they state.
        False if each has it from its own element, as HFSS's array export does.
    frequency_hz, index
        As for `read_element`.
    """
    if isinstance(paths, str) or len(paths) != len(array):
        raise InputError(f"paths must list {len(array)} files, one for each element.")
    elements, turns = [], []
    with collecting() as notices:
        for k, (path, position) in enumerate(zip(paths, array.positions, strict=True)):
            report("Reading the patterns", k / len(paths))
            with located(path), np.errstate(all="ignore"):
                samples = _samples(path, frequency_hz, index)
                if includes_position_phase:
                    samples = _seen_from(samples, position)
                elements.append(interpolated(samples, Path(path).name))
            turns.append(_axes(samples).T)
    kinds = {message.partition(" ")[2][:14]: message for message in reversed(notices)}
    for message in kinds.values():
        notice(message + (" So it is with others." if len(notices) > len(kinds) else ""))
    if len({each.frequency_hz for each in elements}) > 1:
        raise InputError("The embedded patterns are at different frequencies. Export them at one.")
    turned = not np.allclose(turns, np.eye(3), atol=_UNTURNED)
    return altered(array, orientations=frozen(np.array(turns)) if turned else None).with_element(
        elements
    )


def element_map_files(path: PathLike) -> list[Path]:
    """The .ffd files that an HFSS element map names, which lie beside it."""
    with located(path):
        table = as_table(read_table(read_bytes(path)))
        if not (columns := table.matching("file name")):
            raise InputError('It has no "File Name" column, so it is not an HFSS element map.')
        stems = list(table.cells(columns[0]))
        if outside := next(
            (stem for stem in stems if "/" in stem or "\\" in stem or ":" in stem), None
        ):
            raise InputError(
                f'"{outside}" is not a plain file name. Put the patterns beside the map.'
            )
    return [Path(path).parent / f"{stem.removesuffix('.ffd')}.ffd" for stem in stems]
