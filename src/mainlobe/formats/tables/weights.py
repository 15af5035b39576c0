"""Weights from a table."""

import re
from collections.abc import Mapping

import numpy as np

from mainlobe.formats.files import PathLike, read_bytes
from mainlobe.formats.tables.positions import names_in, selected
from mainlobe.formats.tables.reading import read_table
from mainlobe.formats.tables.table import Table, as_table
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray

ROLES = {
    "amplitude": ("size", "linear"),
    "amplitude_db": ("size", "db"),
    "power": ("size", "w"),
    "attenuation_db": ("size", "loss"),
    "phase_deg": ("phase", "deg"),
    "phase_rad": ("phase", "rad"),
    "real": ("real", ""),
    "imag": ("imag", ""),
}
_NAMES = {
    "size": (
        r"(?:w |weight )?(?:amp|ampl|amplitudes?|mag|magnitude|abs(?: w)?|gain|taper|weights?|w|"
        r"current|voltage|power|att|atten|attenuation|db)"
    ),
    "phase": r"(?:w |weight )?(?:ph|pha|phases?|angle|arg|phase shift)",
    "real": r"(?:w |weight )?(?:re|real|i)(?: w| part)?",
    "imag": r"(?:w |weight )?(?:im|imag|imaginary|q)(?: w| part)?",
}
_AGREE = 0.02  # of the largest weight: columns that say the same thing, typed to a few digits
Column = tuple[int, str]


def read_weights(
    array: Array,
    path: PathLike,
    *,
    columns: Mapping[str, str | int] | None = None,
    select: Mapping[str, object] | None = None,
    sheet: str | None = None,
) -> Array:
    """The array with the weights in a table, which has a row for each element.

    Rows are in the array's order, or in any order if both have the same names. HFSS source
    tables and TICRA .exi files are read too.

    Parameters
    ----------
    array, path, select, sheet
        As for `read_positions`.
    columns
        The heading, or number from 1, for any of "amplitude", "amplitude_db", "attenuation_db",
        "power", "phase_deg", "phase_rad", "real" and "imag". Needed where headings do not say.
    """
    with located(path):
        data = read_bytes(path)
        found = read_table(data, sheet, ("weights", "w"))
        if (
            not isinstance(found, Table)
            and not columns
            and (found.size == len(array) or found.dtype.kind == "c")
        ):
            if found.ndim > 1 and 1 not in found.shape:
                raise InputError(
                    f"The array has shape {found.shape}, so its order is not clear. "
                    "Save one column."
                )
            return array.with_weights(found)
        table = selected(as_table(found), select)
        if not columns and table.width == 3 and re.search(rb"(?m)^\+{4}", data[:4096]):
            columns = {"amplitude_db": 2, "phase_deg": 3}  # TICRA's layout
        weights, names = _weights(table, _columns(table, columns)), names_in(table)
        if (
            names
            and array.names
            and sorted(names) == sorted(array.names)
            and len(set(names)) == len(names)
        ):
            place = {name: k for k, name in enumerate(names)}
            weights = weights[[place[name] for name in array.names]]
        return array.with_weights(weights)


def _columns(table: Table, given: Mapping[str, str | int] | None) -> dict[str, list[Column]]:
    found = {kind: [(k, "") for k in table.matching(names)] for kind, names in _NAMES.items()}
    if not found["imag"]:
        found["real"] = [each for each in found["real"] if table.names[each[0]][0] != "i"]
    named = {}
    for role, name in (given or {}).items():
        kind, unit = ROLES[checks.choice("columns", role, ROLES)]
        named[kind] = [(table.column(name), unit)]
    if named:
        other = ("real", "imag") if "size" in named or "phase" in named else ("size", "phase")
        found |= {kind: [] for kind in other} | named
    if table.width == 1 and not any(found.values()):
        found["size"] = [(0, "")]
    if not any(found.values()) or (found["imag"] and not found["real"]):
        raise InputError(
            "It is not clear which columns are the weights. Name them, as in "
            "columns = {amplitude = 1, phase_deg = 2} or {real = 1, imag = 2}."
        )
    unread = [k for k, (_, unit) in enumerate(table.names) if re.match("deg|rad|°", unit)]
    if (
        not named
        and not found["phase"]
        and not found["imag"]
        and (unread or table.matching(".*phas.*"))
    ):
        raise InputError('A column may be the phase. Name it, as in columns = {phase_deg = "..."}.')
    return found


def _weights(table: Table, columns: Mapping[str, list[Column]]) -> ComplexArray:
    for line, cells in table.rows:
        for k, _ in (*columns["size"], *columns["phase"]):
            if symbol := re.search(
                r"[*/$(]\s*\$?([A-Za-z_]\w*)|^([A-Za-z_]\w*)\s*[*/]",
                cells[k].replace("n/a", "").replace("N/A", ""),
            ):
                raise InputError(
                    f'line {line}: "{cells[k]}" is an expression in the variable '
                    f"{symbol[1] or symbol[2]}, "
                    "whose value is not in the file. Export the sources as numbers."
                )
    ones = np.ones(len(table.rows))
    sizes = [_size(table, *each, phased=bool(columns["phase"])) for each in columns["size"]] or [
        ones
    ]
    phases = [np.exp(1j * _phase(table, *each)) for each in columns["phase"]] or [ones + 0j]
    ways = (
        [size * phase for size in sizes for phase in phases]
        if columns["size"] or columns["phase"]
        else []
    )
    if columns["real"]:
        imag = table.numbers(columns["imag"][0][0]) if columns["imag"] else 0
        ways = [
            table.numbers(columns["real"][0][0]) + 1j * imag,
            *(ways if columns["size"] and columns["phase"] else []),
        ]
    scaled = [way / max(np.abs(way).max(), 1e-300) for way in ways]
    for other in scaled[1:]:
        if (apart := np.abs(other - scaled[0])).max() > _AGREE:
            raise InputError(
                f"line {table.rows[int(apart.argmax())][0]}: the columns give different weights. "
                'Say which count, as in columns = {amplitude = "amplitude"}.'
            )
    return np.asarray(ways[0], complex)


def _size(table: Table, column: int, role: str, *, phased: bool) -> AnyArray:
    cells = table.cells(column)
    if table.width == 1 and any(cell.endswith(("j", "i", "j)")) for cell in cells):
        try:
            return checks.finite(
                "The weights",
                [complex(c.replace("i", "j").replace(" ", "")) for c in cells],
                complex,
            )
        except ValueError:
            raise InputError("A cell is not a complex number, like 1+2j. Correct it.") from None
    values, units = table.quantities(column)
    name, sizes = table.names[column][0], np.empty(len(values))
    for unit in set(units):
        rows = np.array(units) == unit
        kind = role or (
            "loss"
            if name.startswith("att")
            else "db"
            if name == "db"
            else unit or ("w" if name == "power" else "")
        )
        if not kind and table.matching("source"):
            raise InputError(
                f"{table.title(column)} has no unit, and in HFSS it may be power or voltage. "
                'Say which: columns = {power = "Magnitude"} or {amplitude = "Magnitude"}.'
            )
        if not kind and values.min() < 0 and (phased or values.max() <= 0):
            raise InputError(
                f"{table.title(column)} has negative values, so it may be in dB. Say which: "
                f"columns = {{amplitude_db = {column + 1}}} or {{amplitude = {column + 1}}}."
            )
        sizes[rows] = _linear(values[rows], kind, table.title(column)) * (
            1e-3 ** {"mv": 1, "mw": 0.5}.get(unit, 0)
        )
    return sizes


def _linear(values: FloatArray, kind: str, title: str) -> FloatArray:
    if kind in ("db", "dbm", "dbw", "dbi", "loss") and np.abs(values).max() < 5000:
        return np.asarray(10 ** (values * (-1 if kind == "loss" else 1) / 20))
    if kind in ("w", "mw") and values.min() >= 0:
        return np.sqrt(values)
    if kind in ("", "lin", "linear", "v", "mv", "a"):
        return values
    raise InputError(
        f'{title} cannot be read as an amplitude in "{kind}". Use linear values, dB or W.'
    )


def _phase(table: Table, column: int, role: str) -> FloatArray:
    values, units = table.quantities(column)
    units = [unit or role for unit in units] if not role else [role] * len(units)
    if any(unit and not re.match("deg|rad|°", unit) for unit in set(units)):
        raise InputError(f"{table.title(column)} has a unit that is no angle. Use deg or rad.")
    bare = np.abs(values[np.array(units) == ""])
    if bare.any() and bare.max() <= 2 * np.pi + 1e-3:
        raise InputError(
            f"{table.title(column)} has no unit, and may be in degrees or radians. Say which: "
            f"columns = {{phase_deg = {column + 1}}} or {{phase_rad = {column + 1}}}."
        )
    if bare.any():
        notice(
            f"{table.title(column).capitalize()} has no unit. "
            "It passes 2 pi, so it is read as degrees."
        )
    return np.where([unit.startswith("rad") for unit in units], values, np.radians(values))
