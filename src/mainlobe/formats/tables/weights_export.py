"""Weights to a table."""

import io
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from mainlobe.beamformer.hardware import Hardware
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import Grouping
from mainlobe.formats.files import PathLike, suffix_of, write_whole
from mainlobe.formats.tables.delimited import csv_text
from mainlobe.formats.tables.workbook import workbook_bytes
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array, fed_of, incident_waves_of, ports_of, quantity_of
from mainlobe.model.conditions import OWN
from mainlobe.model.feed import Feed
from mainlobe.model.numeric import AnyArray, ComplexArray, to_db

PORT_CURRENTS = "Port currents w"
"""How the note begins if the weights are currents at known ports, so that they read back so.

"Element currents" cannot say that: release 1.1.0 wrote it over incident waves too.
"""
STEERED = "steering included"
"""In the note, so that a design which would steer the weights again can say so."""
_CONVENTION = (
    f"with {STEERED}; time goes as exp(+j omega t); "
    "the array factor is the sum of w exp(+j 2 pi r . direction) with r in wavelengths."
)
_DELAYS = " The phases include the delays, and the codes do not."
_CONTROLS = " The rows are not w itself. They are controls, which the subarrays turn into w."
_SETTINGS = " Load the hardware with the codes and the set values."
_MATLAB = " MATLAB's Phased Array System Toolbox takes conj(weights) as Weights."
SUFFIXES = (".csv", ".xlsx", ".mat")
_ROUND_OFF = 4e-15  # relative: what a few products and quotients leave
_PLACES = ("element", "name", "x_wavelengths", "y_wavelengths", "z_wavelengths")


def weight_columns(
    array: Array, codes: Mapping[str, AnyArray] | None = None
) -> dict[str, list[Any]]:
    """The table that is exported, by column."""
    columns: dict[str, Any] = {"element": np.arange(len(array))}
    if array.names:
        columns["name"] = np.array(array.names, object)
    columns |= {
        f"{axis}_wavelengths": each + 0.0
        for axis, each in zip("xyz", array.positions.T, strict=True)
    }
    places = {name: values.tolist() for name, values in columns.items()}
    settings = {name: without_round_off(values).tolist() for name, values in (codes or {}).items()}
    return places | polar_columns(array.weights) | settings


def without_round_off(values: AnyArray) -> AnyArray:
    """So that 0.9999999999999994 is written as 1. Other values keep every digit."""
    if values.dtype.kind != "f":
        return values
    short = np.round(values.clip(-1e100, 1e100), 6)
    return np.where(np.abs(short - values) <= _ROUND_OFF * np.abs(values), short, values)


def polar_columns(weights: ComplexArray) -> dict[str, list[Any]]:
    """Their amplitudes, also in dB from the largest, and their phases."""
    size = np.abs(weights)
    return {
        "amplitude": without_round_off(size).tolist(),
        "amplitude_db": (np.round(to_db((size / size.max()) ** 2), 6) + 0.0).tolist(),
        "phase_deg": without_round_off(np.angle(weights, deg=True) * (size > 0) + 0.0).tolist(),
    }


def _control_columns(
    array: Array, feed: Feed, controls: ComplexArray, codes: Mapping[str, AnyArray]
) -> dict[str, list[Any]]:
    """A row for each channel: a subarray at its centre, or an element with its subarray."""
    if not feed.shares_phase:
        return weight_columns(array.with_weights(controls), {"subarray": feed.groups, **codes})
    columns = weight_columns(Array(feed.centres(array.positions), controls), codes)
    return {"subarray": columns.pop("element"), **columns}


def _convention(array: Array) -> str:
    if ports_of(array) is None:
        return f"Element currents w {_CONVENTION}"
    subject = PORT_CURRENTS if quantity_of(array) == "currents" else "Incident waves w"
    return f"{subject} {_CONVENTION}"


def _included(delays: Mapping[str, AnyArray] | None) -> dict[str, AnyArray]:
    """Their heading says that the phases include them, so that no reader applies them again."""
    return {f"included_{name}": values for name, values in (delays or {}).items()}


def exported_columns(
    array: Array,
    codes: Mapping[str, AnyArray] | None = None,
    delays: Mapping[str, AnyArray] | None = None,
    *,
    of_controls: bool = False,
) -> tuple[dict[str, list[Any]], str]:
    """The columns of an export, and the note that states their convention.

    With `of_controls`, an array behind subarrays lists its channels.
    """
    convention = _convention(array) + (_DELAYS if delays else "")
    if any(name.startswith("set_") for name in codes or ()):
        convention += _SETTINGS
    fed, more = fed_of(array), {**(codes or {}), **_included(delays)}
    if of_controls and fed is not None and fed.controls is not None:
        return _control_columns(array, fed.feed, fed.controls, more), convention + _CONTROLS
    return weight_columns(array, more), convention


def matlab_note(convention: str) -> str:
    """The note for a .mat file, which has the elements' drives beside any controls."""
    return convention.replace(_CONTROLS, "") + _MATLAB


def weights_bytes(
    array: Array,
    kind: str,
    codes: Mapping[str, AnyArray] | None = None,
    delays: Mapping[str, AnyArray] | None = None,
    *,
    of_controls: bool = False,
) -> bytes:
    """The content of an export: `kind` is one of the `SUFFIXES`, "plain" or "hfss".

    The rest is as for `exported_columns`. HFSS needs the elements' drives.
    """
    if kind == "hfss":
        array, codes, delays = array.with_weights(incident_waves_of(array)), None, None
    columns, convention = exported_columns(array, codes, delays, of_controls=of_controls)
    rows = list(zip(*columns.values(), strict=True))
    if kind == "hfss":
        names = array.names or [f"{k + 1}:1" for k in range(len(array))]
        cells = zip(names, columns["amplitude"], columns["phase_deg"], strict=True)
        sources = [(name, f"{size**2!r}W", f"{phase % 360!r}deg") for name, size, phase in cells]
        return csv_text(["Source", "Magnitude", "Phase"], sources).encode()
    if kind == ".xlsx":
        checks.element_count(len(array), most=2**20 - 2, job="a worksheet")
        return workbook_bytes("weights", list(columns), rows, convention)
    if kind in (".csv", "plain"):
        note = convention.replace(";", ".") if kind == ".csv" else ""
        return csv_text(list(columns), rows, note).encode()
    from scipy.io import savemat

    stream: Any = io.BytesIO()
    variables: dict[str, Any] = {
        name: values
        for name, values in columns.items()
        if name.endswith("_code") or name.startswith("set_")
    }
    fed, note = fed_of(array), matlab_note(convention)
    if of_controls and fed is not None and fed.controls is not None:
        variables |= {"groups": fed.feed.groups, "controls": fed.controls}
    whole = {"weights": array.weights, "positions_wavelengths": array.positions, "convention": note}
    savemat(stream, whole | variables | _included(delays), oned_as="column")
    return bytes(stream.getvalue())


def kind_of(suffix: str, *, plain: bool) -> str:
    """The kind of export that a file's ending asks for."""
    return "plain" if plain and suffix == ".csv" else suffix


def positions_csv(array: Array, wavelength_m: float | None) -> str:
    """The elements that are on, with their numbers."""
    columns = {name: each for name, each in weight_columns(array).items() if name in _PLACES}
    for axis in "xyz" if wavelength_m else "":
        columns[f"{axis}_m"] = [each * wavelength_m for each in columns[f"{axis}_wavelengths"]]
    rows = zip(*columns.values(), strict=True)
    return csv_text(list(columns), compress(rows, array.weights != 0))


@public
def write_weights(
    array: Array,
    path: PathLike,
    *,
    hardware: Hardware | None = None,
    hfss: bool = False,
    plain: bool = False,
    subarrays: Grouping | None = None,
    frequency_hz: float | None = None,
) -> None:
    """Save positions and weights as .csv, .xlsx or .mat, with their convention.

    Parameters
    ----------
    array, path
        The name's ending chooses the format.
    hardware
        Adds the codes of its phase shifters and attenuators, which make up for anything that was
        measured of it.
    hfss
        Write an HFSS source table (.csv) instead: incident power in W, and phase in degrees.
    plain
        Leave out a .csv file's first line, which states the convention, so that
        ``pandas.read_csv`` reads it as it is.
    subarrays
        List their controls and codes instead of the elements' drives. An HFSS table keeps the
        drives, and a .mat file has both.
    frequency_hz
        That for which the codes are chosen, if the hardware was measured at several.
    """
    suffix = suffix_of(path, (".csv",) if hfss else SUFFIXES)
    kind, commanded, delays = "hfss" if hfss else kind_of(suffix, plain=plain), array, {}
    phased = PhasedArray.of(array, subarrays=subarrays)
    if subarrays is not None:
        commanded, delays = phased.commanded(OWN), phased.beamformer.delays(array)
        array = phased.in_condition(OWN)
    codes = None
    if hardware:
        codes = replace(phased.beamformer, hardware=hardware, frequency_hz=frequency_hz).codes(
            commanded
        )
    write_whole(path, weights_bytes(array, kind, codes, delays, of_controls=subarrays is not None))
