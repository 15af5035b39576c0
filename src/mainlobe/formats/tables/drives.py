"""The numbers in a table of weights: sizes, phases, delays and switches, each in its units."""

import re

import numpy as np

from mainlobe.formats.tables.cells import DEGREES, angle_unit, key_of
from mainlobe.formats.tables.table import Table
from mainlobe.model import checks
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import AnyArray, BoolArray, FloatArray

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
_WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e-3, "uw": 1e-6}
_LINEAR = {"": 1.0, "lin": 1.0, "linear": 1.0, "v": 1.0, "mv": 1e-3, "a": 1.0, "ma": 1e-3}
_OFFSET_DB = {"db": 0.0, "dbi": 0.0, "dbw": 0.0, "dbm": -30.0}
_LARGEST_DB = 5000
_VARIABLE = re.compile(r"[*/$(]\s*\$?([A-Za-z_]\w*)|^([A-Za-z_]\w*)\s*[*/]")
_TRUTH: dict[str | float, bool] = {1.0: True, "on": True, "y": True, "x": True}
_TRUTH |= dict.fromkeys([0.0, "off", "n", ""], False)
_INVERTED: dict[str | float, bool] = dict.fromkeys(
    [
        -1.0,
        180.0,
        "-",
        "inverted",
        "invert",
        "inv",
        "reversed",
        "reverse",
        "rev",
        "negative",
        "neg",
    ],
    True,
)
_INVERTED |= dict.fromkeys([1.0, 0.0, "+", "normal", "norm", "positive", "pos", ""], False)


def refuse_expressions(table: Table, column: int) -> None:
    """HFSS exports a source as it was typed, which may be in terms of a variable."""
    for row, cell in enumerate(table.cells(column)):
        if cell.upper() != "N/A" and (symbol := _VARIABLE.search(cell)):
            raise InputError(
                f'line {table.line(row)}: "{cell}" is an expression in the variable '
                f"{symbol[1] or symbol[2]}, whose value is not in the file. "
                "Export the sources as numbers."
            )


def is_complex(table: Table, column: int) -> bool:
    """Whether any of its cells has an imaginary part."""
    return any(
        cell.endswith(("j", "i", "j)")) and not cell.lower().endswith("dbi")
        for cell in table.cells(column)
    )


def _complex_numbers(table: Table, column: int) -> AnyArray:
    numbers = []
    for row, cell in enumerate(table.cells(column)):
        try:
            numbers.append(complex(cell.replace("i", "j").replace(" ", "").replace(",", ".")))
        except ValueError:
            raise InputError(
                f'line {table.line(row)}: "{cell[:40]}" is not a complex number, like 1+2j. '
                "Correct it."
            ) from None
    return checks.finite("The weights", numbers, complex)


def sizes(table: Table, column: int, role: str, *, phased: bool) -> AnyArray:
    """Linear amplitudes. `role` is the unit that the user gave, if any; power gives its root."""
    if is_complex(table, column):
        return _complex_numbers(table, column)
    values, units = table.quantities(column)
    title, lowest, highest = table.title(column), values.min(), values.max()
    for unit, rows in units.items():
        kind = _kind(table.names[column][0], unit, role)
        if not kind and table.matching("source"):
            raise InputError(
                f"{title} has no unit, and in HFSS it may be power or voltage. "
                f"Say which: {table.naming({'power': 'Magnitude'}, {'amplitude': 'Magnitude'})}."
            )
        signed = lowest < 0 and (phased or highest <= 0)
        if not kind and (signed or table.names[column][0].endswith("level")):
            ways = table.naming({"amplitude_db": column + 1}, {"amplitude": column + 1})
            raise InputError(
                f"{title} has {'negative values' if signed else 'no unit'}, so it may be in dB. "
                f"Say which: {ways}."
            )
        values[rows] = _linear(values[rows], kind, title)
    return values


def _kind(name: str, unit: str, role: str) -> str:
    """The unit to read by. A role overrules a stated unit, but not one that only refines it."""
    refining = {"linear": _LINEAR, "db": _OFFSET_DB, "w": _WATTS | _OFFSET_DB}
    if role:
        return unit if unit and unit in refining.get(role, ()) else role
    if re.search(r"\batt", name):
        return "loss"
    if "power" in name and unit in ("", "lin", "linear"):
        return "w"
    return "db" if name == "db" else unit


def _linear(values: FloatArray, kind: str, title: str) -> FloatArray:
    if (kind in _OFFSET_DB or kind == "loss") and np.abs(values).max() < _LARGEST_DB:
        return np.asarray(10 ** ((-values if kind == "loss" else values + _OFFSET_DB[kind]) / 20))
    if kind in _WATTS and values.min() >= 0:
        return np.asarray(np.sqrt(values) * _WATTS[kind] ** 0.5)
    if kind in _LINEAR:
        return values * _LINEAR[kind]
    raise InputError(
        f'{title} cannot be read as an amplitude in "{kind}". Use linear values, dB or W.'
    )


def phases(table: Table, column: int, role: str) -> FloatArray:
    """Radians."""
    values, units = table.quantities(column)
    title = table.title(column)
    for stated, rows in units.items():
        unit, largest = role or stated, np.abs(values[rows]).max()
        if unit and not angle_unit(unit):
            raise InputError(f"{title} has a unit that is no angle. Use deg or rad.")
        if not unit and 0 < largest <= 2 * np.pi + 1e-3:
            raise InputError(
                f"{title} has no unit, and may be in degrees or radians. Say which: "
                f"{table.naming({'phase_deg': column + 1}, {'phase_rad': column + 1})}."
            )
        if not unit and largest:
            notice(f"{title.capitalize()} has no unit. It passes 2 pi, so it is read as degrees.")
        values[rows] *= np.radians(DEGREES[angle_unit(unit) or "deg"])
    return values


def delays_s(table: Table, column: int, role: str) -> FloatArray:
    """Seconds."""
    if not table.quantities(column)[0].any():
        return np.zeros(len(table))
    factors = SECONDS | {f"{unit}ec": size for unit, size in SECONDS.items()}
    return table.measured(
        column,
        factors | ({"": SECONDS[role]} if role else {}),
        f"has no unit of time. Say which, as in {table.naming({'delay_ms': column + 1})}.",
    )


def flags(table: Table, column: int) -> BoolArray:
    """A column of yes and no."""
    return _words(table, column, _TRUTH, "true or false")


def inverted(table: Table, column: int) -> BoolArray:
    """Where a column of polarities, or one that asks whether to invert, reverses the sign."""
    if re.search("inver|rever", table.names[column][0]):
        return _words(table, column, _INVERTED | _TRUTH, "true or false")
    if set(map(key_of, table.cells(column))) >= {0.0, 1.0}:
        raise InputError(
            f"{table.title(column)} does not say whether 0 or 1 is inverted. "
            'Write "normal" and "inverted", or 1 and -1.'
        )
    return _words(table, column, _INVERTED, '"normal" or "inverted"')


def _words(table: Table, column: int, known: dict[str | float, bool], advice: str) -> BoolArray:
    found = np.zeros(len(table), bool)
    for row, cell in enumerate(table.cells(column)):
        if (key := key_of(cell.lstrip("'").rstrip("°").replace("\u2212", "-"))) not in known:
            raise InputError(
                f'line {table.line(row)}, {table.title(column)}: "{cell[:40]}" is not known. '
                f"Write {advice}."
            )
        found[row] = known[key]
    return found
