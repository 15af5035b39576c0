"""Weights from a table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.formats.files import PathLike, read_bytes
from mainlobe.formats.tables import drives, roles
from mainlobe.formats.tables.cells import key_of, without_unit
from mainlobe.formats.tables.matching import rows_for
from mainlobe.formats.tables.reading import read_table
from mainlobe.formats.tables.remarks import check_design_frequency
from mainlobe.formats.tables.table import Table, as_table, packed
from mainlobe.formats.tables.weights_export import PORT_CURRENTS, STEERED
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array, with_quantity
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.numeric import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray
from mainlobe.model.ports import QUANTITIES, Quantity
from mainlobe.model.units import SPEED_OF_LIGHT, WAVELENGTH, length_unit, wavelength_m

ROLES = {
    "amplitude": ("size", "linear"),
    "amplitude_db": ("size", "db"),
    "power": ("size", "w"),
    "attenuation_db": ("size", "loss"),
    "phase_deg": ("phase", "deg"),
    "phase_rad": ("phase", "rad"),
    "real": ("real", ""),
    "imag": ("imag", ""),
    **{f"delay_{unit}": ("delay", unit) for unit in drives.SECONDS},
    "polarity": ("polarity", ""),
    "name": ("name", ""),
    "element": ("number", ""),
}
_HEADINGS = {
    "size": roles.SIZE,
    "phase": roles.PHASE,
    "real": roles.REAL,
    "imag": roles.IMAGINARY,
    "delay": "(?:time |true time )?delays?|ttd",
    "included": "included delay",
    "polarity": "(?:polarity |phase )?(?:polarity|sign|invert|inverted|reversed?)",
    "off": "terminated|muted?",
    "on": "enabled?",
}
_NOT_WEIGHTS = "resistance|reactance|phase code|attenuator code|freq|frequency"
_AMPERES = {"a", "ma"}
_TICRA = ["name", "amplitude [dB]", "phase [deg]"]
_AGREE = 0.02  # of the largest weight: columns that say the same thing, typed to a few digits
Columns = dict[str, list[tuple[int, str]]]
"""For each kind of value, its columns, each with any unit that the user gave."""


@dataclass(frozen=True, eq=False)
class Excitations:
    """The weights at the frequency that was asked for, and the delays that are part of them.

    `is_steered` is whether the file says that they include the steering.
    """

    weights: AnyArray
    delays_s: FloatArray | float = 0.0
    quantity: Quantity = "waves"
    is_steered: bool = False


@public
def read_weights(
    array: Array,
    path: PathLike,
    *,
    columns: Mapping[str, str | int] | None = None,
    select: Mapping[str, object] | None = None,
    sheet: str | None = None,
    frequency_hz: float | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
    quantity: str | None = None,
) -> Array:
    """The array with the weights in a table, which has a row for each element.

    Rows are matched to elements by name, by position or by number where the table has these, and
    are otherwise in the array's order. HFSS source tables and TICRA .exi files are read too.

    Parameters
    ----------
    array, path, select, sheet
        As for `read_positions`.
    columns
        The heading, or number from 1, for any of "amplitude", "amplitude_db", "attenuation_db",
        "power", "phase_deg", "phase_rad", "real", "imag", "delay_s" to "delay_ps", "polarity",
        "name" and "element". Needed where headings do not say.
    frequency_hz, wave_speed_m_s
        The frequency is needed for a column of delays.
    quantity
        What the weights are if the array has ports: incident "waves", or the "currents" or
        "voltages" at the ports. Left out, what the headings say, or else waves.
    """
    if quantity is not None:
        quantity = checks.choice("quantity", quantity, QUANTITIES)
    found = read_excitations(array, path, columns, select, sheet, frequency_hz, wave_speed_m_s)
    with located(path):
        meant = next((each for each in QUANTITIES if each == quantity), found.quantity)
        return with_quantity(array.with_weights(found.weights), meant)


def read_excitations(
    array: Array,
    path: PathLike,
    columns: Mapping[str, str | int] | None,
    select: Mapping[str, object] | None,
    sheet: str | None,
    frequency_hz: float | None,
    wave_speed_m_s: float,
    channels: Array | None = None,
) -> Excitations:
    """As `read_weights`, in the array's order. The table may have a row for each of `channels`."""
    metres = None
    if frequency_hz is not None:
        metres = wavelength_m(frequency_hz, wave_speed_m_s=wave_speed_m_s)
    with located(path):
        data = read_bytes(path)
        found = _contents(data, sheet, () if channels is None else ("controls",))
        # A .mat file's note is a variable, which is not read.
        is_steered = STEERED.encode() in data or (
            isinstance(found, Table) and STEERED in found.notes
        )
        if channels is not None and len(as_table(found).where(select)) == len(channels):
            array = channels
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
            return Excitations(array.with_weights(found).weights, is_steered=is_steered)
        table = as_table(found).where(select)
        if len(table) != len(array):
            _check_one_frequency(table)
        kinds = _columns(table, columns)
        name, number = (kinds[key][0][0] if kinds[key] else None for key in ("name", "number"))
        rows = rows_for(array, table, name, number, metres)
        live = _switched_on(table, kinds)
        driven = _driven(table if live.all() else table.kept(live), kinds, frequency_hz)
        weights, delays = np.zeros(len(table), complex), np.zeros(len(table))
        weights[live], delays[live] = driven.weights, driven.delays_s
        check_design_frequency(table, frequency_hz)
        ordered = array.with_weights(weights[rows]).weights
        return Excitations(ordered, delays[rows], _quantity(table, kinds), is_steered)


def _check_one_frequency(table: Table) -> None:
    for column in table.matching("freq|frequency"):
        if table.header and table.varies(column):
            raise InputError(
                "The table has weights for several frequencies. Choose one, as in "
                f'select = {{"{table.header[column]}" = {key_of(table.first[column])}}}.'
            )


def weights_of_beams(
    table: Table, beams: Sequence[IntArray], array: Array, frequency_hz: float | None
) -> list[ComplexArray]:
    """The weights of several beams in one table, each of which has some of its rows."""
    kinds = _columns(table, None)
    name, number = (kinds[key][0][0] if kinds[key] else None for key in ("name", "number"))
    live, weights = _switched_on(table, kinds), np.zeros(len(table), complex)
    weights[live] = _driven(table if live.all() else table.kept(live), kinds, frequency_hz).weights
    metres = None if frequency_hz is None else wavelength_m(frequency_hz)
    rows, found = list(table.rows()), []
    for numbers in beams:
        own = replace(table, blocks=packed([rows[k] for k in numbers], table.width))
        found.append(weights[numbers][rows_for(array, own, name, number, metres)])
    return found


def gains_in(table: Table, given: Mapping[str, str | int], labels: Sequence[int]) -> ComplexArray:
    """The fixed gain in each row of a feed's table, whose `labels` columns hold none.

    With no amplitudes or phases, every gain is 1.
    """
    angles = any(re.match("deg|rad|°", unit) for _, unit in table.names)
    if not (given or angles or table.matching("|".join([*_HEADINGS.values(), ".*phas.*"]))):
        lengths = [k for k, (_, unit) in enumerate(table.names) if length_unit(unit)]
        known = [*labels, *lengths, *table.matching("[xyz]")]
        roles.account_for(table, known, "amplitude", "{amplitude = {}}")
        return np.ones(len(table), complex)
    kinds = _columns(table, {**given, "element": labels[0] + 1, "name": labels[1] + 1})
    if delays := kinds["delay"] + kinds["included"]:
        raise InputError(
            f"{table.title(delays[0][0])} holds delays, but a feed's gains are the same at every "
            "frequency. Give them as phases."
        )
    live, gains = _switched_on(table, kinds), np.zeros(len(table), complex)
    gains[live] = _driven(table if live.all() else table.kept(live), kinds, None).weights
    return gains


def _quantity(table: Table, columns: Columns) -> Quantity:
    """What the headings or the units say that the weights are.

    Volts alone do not make a port's voltage, because HFSS gives an incident wave in them.
    """
    used = [column for kind in ("size", "real", "imag") for column, _ in columns[kind]]
    names = " ".join(table.names[column][0] for column in used)
    units = {table.names[k][1] or without_unit(table.first[k])[1] for k in used}
    if re.search("incident|forward", names):
        return "waves"
    if "current" in names or units & _AMPERES or PORT_CURRENTS in table.notes:
        return "currents"
    return "voltages" if "voltage" in names else "waves"


def _contents(data: bytes, sheet: str | None, prefer: Sequence[str]) -> Table | AnyArray:
    found = read_table(data, sheet, (*prefer, "weights", "w"))
    if (
        isinstance(found, Table)
        and found.width == 3
        and re.search(rb"(?m)^\+{4}\s*$", data[:4096].replace(b"\0", b""))
    ):
        return replace(found, header=_TICRA)
    return found


def _columns(table: Table, given: Mapping[str, str | int] | None) -> Columns:
    found = {kind: [(k, "") for k in table.matching(names)] for kind, names in _HEADINGS.items()}
    for kind, column in (
        ("name", roles.name_column(table)),
        ("number", roles.number_column(table)),
    ):
        found[kind] = [] if column is None or table.width == 1 else [(column, "")]
    if not found["imag"]:
        found["real"] = [each for each in found["real"] if table.names[each[0]][0] != "i"]
    if not found["size"] and not found["real"]:
        amperes = [k for k in table.matching("i") if table.names[k][1] in _AMPERES]
        found["size"] = [(k, "") for k in amperes or table.matching(roles.SIZE_OTHERWISE)]
    named = {}
    for role, name in (given or {}).items():
        kind, unit = ROLES[checks.choice("columns", role, ROLES)]
        named[kind] = [(table.column(name), unit)]
    taken = {column for ((column, _),) in named.values()}
    polar, parts = {"size", "phase"}, {"real", "imag"}
    overruled = parts if polar & named.keys() else polar if parts & named.keys() else set()
    found = {
        kind: [each for each in columns if each[0] not in taken and kind not in overruled]
        for kind, columns in found.items()
    } | named
    values = [kind for kind in (*polar, *parts, "delay", "polarity") if found[kind]]
    if table.width == 1 and not values and table.heading_form is None:
        found["size"] = [(0, "")]
    elif not values or (found["imag"] and not found["real"]):
        have = f" among {', '.join(table.header)}" if table.header else ""
        raise InputError(
            f"It is not clear which columns{have} are the weights. Name them, as in "
            f"{table.naming({'amplitude': 1, 'phase_deg': 2}, {'real': 1, 'imag': 2})}."
        )
    _account_for_the_rest(table, found, asked=bool(named))
    return found


def _account_for_the_rest(table: Table, found: Columns, *, asked: bool) -> None:
    known: list[int | None] = [k for columns in found.values() for k, _ in columns]
    phased, sized = found["phase"] or found["imag"], found["size"] or found["real"]
    angles = [k for k, (_, unit) in enumerate(table.names) if re.match("deg|rad|°", unit)]
    if not asked and not phased and (unread := {*angles, *table.matching(".*phas.*")} - {*known}):
        raise InputError(
            f"{table.title(min(unread))} may be the phase. "
            f"Name it, as in {table.naming({'phase_deg': min(unread) + 1})}."
        )
    lengths = [k for k, (_, unit) in enumerate(table.names) if length_unit(unit)]
    known += [*lengths, *table.matching(f"{_NOT_WEIGHTS}|[xyz]")]
    if sized:  # an amplitude in another form is not what is missing
        known += table.matching(roles.SIZE)
    if not sized:
        roles.account_for(table, known, "amplitude", "{amplitude = {}}")
    elif not phased:
        roles.account_for(table, known, "phase", "{phase_deg = {}}")
    elif not (found["delay"] or found["included"]):
        timeless = [k for k, (_, unit) in enumerate(table.names) if unit not in drives.SECONDS]
        roles.account_for(table, timeless, "delay", "{delay_ms = {}}")
    if not found["number"] and not found["name"] and 0 not in known:
        numbers = roles.numbers_of(table.cells(0))
        if (
            numbers is not None
            and roles.counts_rows(np.sort(numbers))
            and not roles.counts_rows(numbers)
        ):
            raise InputError(
                f"{table.title(0)} seems to number the elements, out of order. "
                f"Say so with {table.naming({'element': 1})}, or remove it."
            )


def _switched_on(table: Table, columns: Columns) -> BoolArray:
    live = np.ones(len(table), bool)
    for kind in ("on", "off"):
        for column, _ in columns[kind]:
            live &= drives.flags(table, column) == (kind == "on")
    for column, _ in columns["size"]:
        live &= np.fromiter((cell.lower() != "terminated" for cell in table.cells(column)), bool)
    if not live.any():
        raise InputError("Every source is off, so nothing radiates. Switch one on.")
    return live


def _driven(table: Table, columns: Columns, frequency_hz: float | None) -> Excitations:
    weights = _complex_weights(table, columns)
    delays = sum(
        (drives.delays_s(table, *each) for each in columns["delay"][:1]), np.zeros(len(table))
    )
    if len(columns["delay"]) > 1:
        choice = _one_of(table, {"delay_ms": columns["delay"][0][0] + 1})
        raise InputError(f"Several columns could be the delay. {choice}")
    if delays.any():
        if frequency_hz is None:
            raise InputError(
                f"{table.title(columns['delay'][0][0])} holds delays, but no frequency is set. "
                'Add one, such as frequency = "100 Hz".'
            )
        lag = np.exp(-2j * np.pi * frequency_hz * delays.clip(-1e100, 1e100))
        repeated = np.abs(np.abs(weights) * lag - weights).max() <= _AGREE * np.abs(weights).max()
        if repeated and columns["phase"] and np.abs(lag - 1).max() > _AGREE:
            notice("The table's phases are those of its delays, so they are counted once.")
        else:
            weights = weights * lag
    for column, _ in columns["polarity"]:
        weights = np.where(drives.inverted(table, column), -weights, weights)
    return Excitations(weights, delays + _included_delays_s(table, columns, frequency_hz))


def _included_delays_s(table: Table, columns: Columns, frequency_hz: float | None) -> FloatArray:
    """Delays that the phases hold already, as in our own exports. They count across a band."""
    if not columns["included"] or frequency_hz is None:
        return np.zeros(len(table))
    column, _ = columns["included"][0]
    if length_unit(table.names[column][1]) == WAVELENGTH:
        return table.numbers(column) / frequency_hz
    return drives.delays_s(table, column, "")


def _complex_weights(table: Table, columns: Columns) -> ComplexArray:
    for column, _ in (*columns["size"], *columns["phase"]):
        drives.refuse_expressions(table, column)
    ways = _ways(table, columns)
    first = next(ways)
    for other in ways:
        apart = np.abs(other / _largest(other) - first / _largest(first))
        if apart.max() > _AGREE:
            raise InputError(
                f"line {table.line(int(apart.argmax()))}: the columns give different weights. "
                + _one_of(table, {"amplitude": "amplitude"}, "count")
            )
    return np.asarray(first, complex)


def _one_of(table: Table, example: Mapping[str, str | int], verb: str = "counts") -> str:
    """The way out where several columns say the same thing."""
    if table.heading_form is not None:
        return "Remove those that do not count."
    return f"Say which {verb}, as in {table.naming(example)}."


def _largest(values: AnyArray) -> float:
    return max(float(np.abs(values).max()), 1e-300)


def _ways(table: Table, columns: Columns) -> Iterator[AnyArray]:
    """The weights by each set of columns that gives them."""
    if columns["real"]:
        imag = table.numbers(columns["imag"][0][0]) if columns["imag"] else 0
        yield table.numbers(columns["real"][0][0]) + 1j * imag
        if not (columns["size"] and columns["phase"]):
            return
    phasors = [np.exp(1j * drives.phases(table, *each)) for each in columns["phase"]]
    sizes = [drives.sizes(table, *each, phased=bool(phasors)) for each in columns["size"]]
    for size in sizes or [np.ones(len(table))]:
        yield from (size * phasor for phasor in phasors) if phasors else [size]
