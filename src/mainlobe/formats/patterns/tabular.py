"""Patterns as tables with named columns: HFSS reports, our own exports, and anyone's gain table."""

import io
import re
import zipfile
from dataclasses import replace

import numpy as np

from mainlobe.formats.files import damaged
from mainlobe.formats.patterns.number_rows import complex_pairs, from_db, rows_text
from mainlobe.formats.tables.numpy_array import npy_array
from mainlobe.formats.tables.table import Table
from mainlobe.model import checks
from mainlobe.model.elements.far_field import FarField
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray, FloatArray, squared, to_db
from mainlobe.model.units import HERTZ, hertz

UNKNOWN = (
    "line 1: the layout is not one that is known. Use HFSS .ffd or report CSV, CST .ffs or ASCII, "
    "FEKO .ffe, NEC output, GRASP .cut, MSI, or a table with the columns theta_deg, phi_deg, "
    "gain_dbi."
)
_GAIN = (
    r"(?:db |db10 |mag )?(?:total )?(?:reali[sz]ed ?gain|gain|dir|directivity|power|level)(?: "
    r"?total)?"
)
_FIELD = r"(?:db |db20 |mag )?(?:magnitude|mag|amplitude|field|r?e ?total)"
_VOLTS = {"mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "kv": 1e3}
_NO_PHASE = "has no phase or polarisation, so it is used as an unpolarised element."
_NPZ = ("theta_deg", "phi_deg", "e_theta", "e_phi", "frequency_hz")


def read(table: Table) -> list[FarField]:
    if (
        table.header is None
        or not table.matching("theta")
        or not (table.matching("phi") or "phi=" in table.header[-1].lower())
    ):
        raise InputError(UNKNOWN)
    if not table.matching("phi"):
        raise InputError(
            "line 1: this report has a column for each trace. "
            "Export it with a row for each direction."
        )
    theta, phi = (_angles(table, table.matching(name)[0]) for name in ("theta", "phi"))
    if (
        max(np.abs(theta).max(), np.abs(phi).max()) < 6.3
        and not table.names[table.matching("theta")[0]][1]
    ):
        raise InputError(
            "The angles have no unit, and may be radians. "
            "Head them theta_deg or theta_rad, and phi likewise."
        )
    both = _components(table)
    whole = (
        FarField(theta_deg=theta, phi_deg=phi, values=both)
        if both is not None
        else _from_magnitudes(table, theta, phi)
    )
    stated = re.search(r"frequency_hz = ([\d.e+]+)", table.notes)
    frequencies = np.full(len(theta), hertz("frequency_hz", stated[1]) if stated else np.nan)
    for column in table.matching("freq|frequency")[:1]:
        given, units = table.quantities(column)
        if not set(units) <= set(HERTZ):
            raise InputError(
                f'{table.title(column)} has no unit of frequency. Head it like "Freq [GHz]".'
            )
        frequencies = given * [HERTZ[unit] for unit in units]
    labels, which = np.unique(frequencies, return_inverse=True)
    groups = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
    return [
        replace(
            whole,
            theta_deg=theta[rows],
            phi_deg=phi[rows],
            values=whole.values[rows],
            frequency_hz=None if np.isnan(f) else float(f),
        )
        for f, rows in zip(labels, groups, strict=True)
    ]


def _angles(table: Table, column: int) -> FloatArray:
    values = table.numbers(column)
    return np.degrees(values) if table.names[column][1].startswith("rad") else values


def _in_db(table: Table, column: int) -> bool:
    name, unit = table.names[column]
    return unit.startswith("db") or name.startswith("db")


def _components(table: Table) -> AnyArray | None:
    parts = []
    for name in ("r?e ?theta", "r?e ?phi"):
        real, imag, size, phase = (
            table.matching(f"(?:{words}) {name}|{name} (?:{words})")
            for words in (
                "re|real",
                "im|imag",
                "mag|abs|db|db20",
                "c?ang(?: deg| rad)?(?: val)?|phase",
            )
        )
        if real and imag:
            both = [table.numbers(k) * _VOLTS.get(table.names[k][1], 1) for k in (real[0], imag[0])]
            parts.append(complex_pairs(np.column_stack(both))[:, 0])
        elif size and phase:
            level = table.numbers(size[0])
            level = (
                from_db(level)
                if _in_db(table, size[0])
                else level * _VOLTS.get(table.names[size[0]][1], 1)
            )
            parts.append(level * _phasors(table, phase[0]))
    if len(parts) == 1:
        raise InputError("line 1: only one of E_theta and E_phi is in the table. Export both.")
    return np.column_stack(parts) if parts else None


def _phasors(table: Table, column: int) -> AnyArray:
    values, label = table.numbers(column), " ".join(table.names[column])
    if not re.search("deg|rad|°", label) and 0 < np.abs(values).max() < 6.3:
        raise InputError(
            f"{table.title(column)} may be in degrees or radians. Head it phase_deg or phase_rad."
        )
    return np.asarray(np.exp(1j * (values if "rad" in label else np.radians(values))))


def _from_magnitudes(table: Table, theta: FloatArray, phi: FloatArray) -> FarField:
    partial = table.matching(_GAIN.replace("(?: ?total)?", " ?(?:theta|phi|rhcp|lhcp|l3x|l3y)"))
    whole = table.matching(_GAIN) or table.matching(_FIELD)
    columns = whole[:1] or partial
    if not columns:
        raise InputError(UNKNOWN)
    name, unit = table.names[columns[0]]
    if (
        not whole
        and len(partial) > 1
        and sorted(table.names[k][0][-3:] for k in partial)
        not in (["eta", "phi"], ["hcp", "hcp"], ["l3x", "l3y"])
    ):
        raise InputError(
            "line 1: the table has parts of the gain in several bases. Export the total gain."
        )
    power = np.zeros(len(table.rows))
    for column in columns:
        values, heading = table.numbers(column), (table.header or [])[column]
        is_field = re.fullmatch(_FIELD, name) is not None
        if _in_db(table, column) or values.min() < 0:
            power += from_db(values) ** 2
        elif unit or "[" in heading or is_field:
            power += values.clip(max=1e120) ** (2 if is_field else 1)
        else:
            raise InputError(
                f"{table.title(column)} may be linear or in dB. "
                'Head it "gain_dbi" or "gain_linear".'
            )
    phase = table.matching("phase|ang|angle")
    notices: tuple[str, ...] = () if phase else (_NO_PHASE,)
    if not whole and len(partial) == 1:
        notices += (
            f"holds only one polarisation ({heading}), so the figures are of that part alone.",
        )
    return FarField(
        theta_deg=theta,
        phi_deg=phi,
        values=(np.sqrt(power) * (_phasors(table, phase[0]) if phase else 1))[:, None],
        notices=notices,
        gain_scale=1.0 if "gain" in name and "reali" not in name else None,
        realized_gain_scale=1.0 if "gain" in name and "reali" in name else None,
    )


def write_csv(samples: FarField, per_volt_squared: float | None) -> str:
    """A row for each direction, with the directivity if its scale is known."""
    note = "# Far field rE in peak volts; time goes as exp(+j omega t)"
    note += (
        "\n" if samples.frequency_hz is None else f"; frequency_hz = {samples.frequency_hz:.12g}\n"
    )
    power = squared(samples.values).sum(axis=1)
    level = to_db(power * (per_volt_squared or 1 / power.max()))
    name = "directivity_dbi" if per_volt_squared else "level_db"
    header = f"theta_deg,phi_deg,{name},re_e_theta,im_e_theta,re_e_phi,im_e_phi\n"
    rows = np.column_stack([samples.theta_deg, samples.phi_deg, level, samples.values.view(float)])
    return note + header + rows_text(rows).replace(" ", ",")


def write_npz(samples: FarField) -> bytes:
    """The axes, and each component with shape (theta, phi)."""
    theta, phi = np.unique(samples.theta_deg), np.unique(samples.phi_deg)
    fields = samples.values.T.reshape(2, len(theta), len(phi))
    stream, extra = io.BytesIO(), [] if samples.frequency_hz is None else [samples.frequency_hz]
    np.savez(stream, **dict(zip(_NPZ, [theta, phi, *fields, *extra], strict=False)))
    return stream.getvalue()


def read_npz(data: bytes) -> list[FarField]:
    with damaged("NumPy archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        found = {
            n: npy_array(archive.read(f"{n}.npy")) for n in _NPZ if f"{n}.npy" in archive.namelist()
        }
    shape = tuple(found[name].size if name in found else 0 for name in _NPZ[:2])
    if 0 in shape or any(name not in found or found[name].shape != shape for name in _NPZ[2:4]):
        raise InputError(
            "The archive needs theta_deg, phi_deg, and e_theta and e_phi of shape (theta, phi)."
        )
    theta, phi = np.meshgrid(
        *(checks.finite(name, found[name]) for name in _NPZ[:2]), indexing="ij"
    )
    values = np.column_stack(
        [checks.finite(name, found[name], complex).ravel() for name in _NPZ[2:4]]
    )
    stated = checks.finite("frequency_hz", found.get("frequency_hz", [])).ravel()
    return [
        FarField(
            theta_deg=theta.ravel(),
            phi_deg=phi.ravel(),
            values=values,
            frequency_hz=float(stated[0]) if len(stated) else None,
        )
    ]
