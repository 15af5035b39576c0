"""Measured channels and states, from a table that has a row for each measurement.

A row is told from the others by its frequency, its channel and its codes. Whichever of those the
table has, it must have a row for every combination of them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from mainlobe.beamformer.measurements import Departure
from mainlobe.beamformer.steps import NEPERS_PER_DB, Steps
from mainlobe.formats.tables import roles
from mainlobe.formats.tables.cells import key_of
from mainlobe.formats.tables.matching import rows_for
from mainlobe.formats.tables.measured_columns import MeasuredColumns
from mainlobe.formats.tables.table import Table
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import BoolArray, ComplexArray, FloatArray, IntArray
from mainlobe.model.units import frequency_text

MOST_CODES = 4096
_BLANK = -1  # the code of a part that a row is not about
_SAME_GAIN = 0.01  # relative: a state that two sweeps both pass through is listed twice
_HUDDLED = 0.8  # the mean of unit phasors that is longer does not come of phases round a circle
_LEAST_FALL = 0.25  # of an attenuator's stated range


@dataclass(frozen=True, eq=False)
class RowLabels:
    """One row of the table for each channel. `name` and `number` are its columns."""

    rows: Table
    name: int | None
    number: int | None

    def order(self, channels: Array) -> IntArray | slice:
        """They are matched as the rows of a table of weights are."""
        return rows_for(channels, self.rows, self.name, self.number, None)


class _Rows(NamedTuple):
    """What each row of a table says. `labels` is None if the rows serve every channel."""

    columns: MeasuredColumns
    gains: ComplexArray
    frequencies_hz: FloatArray | None
    channels: IntArray
    labels: RowLabels | None


class _Grid(NamedTuple):
    """Gains (F, K, A, B)."""

    gains: ComplexArray
    frequencies_hz: FloatArray | None


def errors_in(table: Table, given: Mapping[str, str | int] | None = None) -> Departure:
    """Each channel's gain and phase. With no column for the channel, the rows are in its order."""
    columns = MeasuredColumns.of(table, given)
    for kind in ("phase_code", "attenuator_code"):
        if (column := columns.one(kind)) is not None and table.varies(column):
            raise InputError(f"{table.title(column)} holds codes. Give this table as states.")
    rows, blank = _rows(columns, for_each_channel=True), np.full(len(table), _BLANK)
    grid = _grid(rows, np.ones(len(table), bool), blank, blank)
    return Departure.of("errors", grid.gains, grid.frequencies_hz, rows.labels)


def states_in(
    table: Table, steps: Steps, given: Mapping[str, str | int] | None = None
) -> list[Departure]:
    """What each code gives: one table of both parts together, or one for each part."""
    rows = _rows(MeasuredColumns.of(table, given), for_each_channel=False)
    attenuator, phase = _codes(rows, steps)
    has_attenuator, has_phase = attenuator != _BLANK, phase != _BLANK
    if (neither := ~has_attenuator & ~has_phase).any():
        raise InputError(f"line {table.line(int(neither.argmax()))} has no code. Give it one.")
    both, blank = has_attenuator & has_phase, np.full(len(table), _BLANK)
    if both.any() and not both.all():
        raise InputError(
            f"line {table.line(int(both.argmax()))} has both codes, but line "
            f"{table.line(int(both.argmin()))} has only one. Give both in every row, or in none."
        )
    if not both.any():
        parts = [(has_phase, blank, phase), (has_attenuator, attenuator, blank)]
        grids = [_grid(rows, *part) for part in parts if part[0].any()]
    elif (held := _held_codes(attenuator, phase)) is None:
        grids = [_grid(rows, both, attenuator, phase)]
    else:  # each part was swept with the other held, and the state that they share counts once
        swept = _grid(rows, phase == held[1], attenuator, blank)
        shared = swept.gains[:, :, held[0], None]
        gains = np.divide(swept.gains, shared, out=swept.gains * 0, where=shared != 0)
        grids = [_grid(rows, attenuator == held[0], blank, phase), swept._replace(gains=gains)]
    return [
        Departure.of("states", _ratios(each.gains, steps, rows), each.frequencies_hz, rows.labels)
        for each in grids
    ]


def _rows(columns: MeasuredColumns, *, for_each_channel: bool) -> _Rows:
    table, gains, frequencies_hz = columns.table, columns.gains(), columns.frequencies_hz()
    name, number = columns.one("name"), columns.one("channel")
    if for_each_channel and number is None and frequencies_hz is None:
        number = roles.number_column(table)
    if name is None and number is None:
        columns.check_no_column_numbers_the_channels()
    channels: IntArray = np.zeros(len(table), int)
    if (column := name if number is None else number) is not None:
        labels = roles.labels_in(table, column)
        if "" in labels:
            raise InputError(
                f"line {table.line(labels.index(''))}, {table.title(column)}: the cell is empty. "
                "Fill it in, or remove the row."
            )
        places: dict[str | float, int] = {}
        channels = np.array([places.setdefault(key_of(each), len(places)) for each in labels])
    elif not for_each_channel:
        return _Rows(columns, gains, frequencies_hz, channels, None)
    else:
        at = np.zeros(len(table)) if frequencies_hz is None else frequencies_hz
        order = np.argsort(at, kind="stable")
        channels[order] = np.arange(len(at)) - np.searchsorted(at[order], at[order])
    first = np.isin(np.arange(len(table)), np.unique(channels, return_index=True)[1])
    labelled = RowLabels(table if first.all() else table.kept(first), name, number)
    return _Rows(columns, gains, frequencies_hz, channels, labelled)


def _codes(rows: _Rows, steps: Steps) -> tuple[IntArray, IntArray]:
    """Each row's attenuator code and phase code."""
    columns, table = rows.columns, rows.columns.table
    attenuator, phase = columns.one("attenuator_code"), columns.one("phase_code")
    if attenuator is not None or phase is not None:
        return _whole_numbers(table, attenuator), _whole_numbers(table, phase)
    if (column := columns.one("code")) is None:
        raise InputError(
            "No column says which code a row is of. Add one, headed phase_code or attenuator_code."
        )
    codes = _whole_numbers(table, column)
    of_phase = _rows_of_the_phase_shifter(rows, steps, table.title(column))
    return np.where(of_phase, _BLANK, codes), np.where(of_phase, codes, _BLANK)


def _rows_of_the_phase_shifter(rows: _Rows, steps: Steps, title: str) -> BoolArray:
    """For a column of codes that does not say whose they are."""
    table = rows.columns.table
    for column in rows.columns.found["part"]:
        words = [cell.lower() for cell in table.cells(column)]
        if all(word.startswith(("ph", "ps", "att", "dsa", "gain", "amp")) for word in words):
            return np.array([word.startswith(("ph", "ps")) for word in words])
    part: Literal["phase", "attenuator"] | None = None
    if bool(steps.phase_count) != bool(steps.step_db):
        part = "phase" if steps.phase_count else "attenuator"
    elif not rows.columns.is_an_error("phase"):
        of_one = rows.channels == rows.channels[np.abs(rows.gains).argmax()]
        if rows.frequencies_hz is not None:
            of_one &= rows.frequencies_hz == rows.frequencies_hz[of_one][0]
        part = "attenuator" if _is_huddled(rows.gains[of_one]) and steps.step_db else "phase"
    if part is None:
        raise InputError(
            f"{title} may hold the phase shifter's codes or the attenuator's. Head it phase_code "
            "or attenuator_code."
        )
    return np.full(len(table), part == "phase")


def _whole_numbers(table: Table, column: int | None) -> IntArray:
    if column is None:
        return np.full(len(table), _BLANK)
    cells = list(table.cells(column))
    codes = {cell: _code(cell) for cell in set(cells)}
    if None in codes.values():
        row = next(k for k, cell in enumerate(cells) if codes[cell] is None)
        raise InputError(
            f'line {table.line(row)}, {table.title(column)}: "{cells[row][:40]}" is no code. Give '
            f"a whole number from 0 to {MOST_CODES - 1}."
        )
    return np.array([codes[cell] for cell in cells])


def _code(cell: str) -> int | None:
    if cell.lower() in ("", "-", "nan", "n/a", "none"):
        return _BLANK
    try:
        value = int(cell, 0) if cell.lower().startswith(("0x", "0b")) else float(key_of(cell))
    except ValueError:
        return None
    return int(value) if 0 <= value < MOST_CODES and value == int(value) else None


def _held_codes(attenuator: IntArray, phase: IntArray) -> tuple[int, int] | None:
    """The two codes of which every row has one, if the table holds only those two sweeps."""
    held = int(np.bincount(attenuator).argmax()), int(np.bincount(phase).argmax())
    on_a_sweep = (attenuator == held[0]) | (phase == held[1])
    return held if on_a_sweep.all() and np.ptp(attenuator) and np.ptp(phase) else None


def _grid(rows: _Rows, chosen: BoolArray, attenuator: IntArray, phase: IntArray) -> _Grid:
    """Of the chosen rows. A part whose code never changes was only held there."""
    table, numbers = rows.columns.table, np.flatnonzero(chosen)
    frequencies_hz, at = None, np.zeros(len(numbers), int)
    if rows.frequencies_hz is not None:
        frequencies_hz, at = np.unique(rows.frequencies_hz[chosen], return_inverse=True)
    codes = [each[chosen] * bool(np.ptp(each[chosen])) for each in (attenuator, phase)]
    index = at, rows.channels[chosen], *codes
    shape = int(at.max()) + 1, int(rows.channels.max()) + 1, *(int(c.max()) + 1 for c in codes)
    places, first, same = np.unique(
        np.ravel_multi_index(index, shape), return_index=True, return_inverse=True
    )
    gains = rows.gains[chosen]
    if (differs := np.abs(gains - gains[first][same]) > _SAME_GAIN * np.abs(gains)).any():
        row = int(differs.argmax())
        one, other = (table.line(int(numbers[each])) for each in (first[same[row]], row))
        named = _named(rows, frequencies_hz, [int(each[row]) for each in index], shape)
        raise InputError(
            f"lines {one} and {other} both give {named}, and they differ. Remove one, or keep some "
            "of the rows with select."
        )
    if len(places) < np.prod(shape):
        lost = np.append(places != np.arange(len(places)), True).argmax()
        named = _named(rows, frequencies_hz, list(map(int, np.unravel_index(lost, shape))), shape)
        advice = " Codes count from 0." if max(shape[2:]) > 1 else ""
        raise InputError(f"No row gives {named}. Add it.{advice}")
    return _Grid(gains[first].reshape(shape), frequencies_hz)


def _named(
    rows: _Rows, frequencies_hz: FloatArray | None, index: list[int], shape: tuple[int, ...]
) -> str:
    """One place of a grid, in words."""
    words = []
    if (labels := rows.labels) is not None:
        column = labels.name if labels.number is None else labels.number
        label = index[1] if column is None else list(labels.rows.cells(column))[index[1]]
        words.append(f"channel {label}")
    for part, code, count in zip(("attenuator", "phase"), index[2:], shape[2:], strict=True):
        words += [f"{part} code {code}"] * (count > 1)
    where = "" if frequencies_hz is None else f" at {frequency_text(frequencies_hz[index[0]])}"
    return (", ".join(words) or "the one state") + where


def _ratios(gains: ComplexArray, steps: Steps, rows: _Rows) -> ComplexArray:
    """From what some states give, to that over what the data sheet says."""
    if gains.shape[2:] == (1, 1):
        raise InputError("Its codes never change. Give a row for each code, or give it as errors.")
    if (count := gains.shape[2]) > 1:
        if not steps.step_db:
            raise InputError("It has attenuator codes. Set attenuator_step_db to their step.")
        nominal = np.exp(-NEPERS_PER_DB * steps.step_db * np.arange(count))
        if not rows.columns.is_an_error("size"):
            _check_falls(gains, steps.step_db * (count - 1))
            gains = gains / nominal[:, None]
    if (count := gains.shape[3]) > 1:
        _check_phase_count(count, steps)
        if not rows.columns.is_an_error("phase"):
            turns = np.exp(2j * np.pi * np.arange(count) / count)
            _check_goes_round(gains, turns)
            gains = gains / turns
    return gains


def _check_phase_count(count: int, steps: Steps) -> None:
    if steps.phase_count and count != steps.phase_count:
        raise InputError(
            f"Its phase codes run from 0 to {count - 1}, but phase_bits gives {steps.phase_count} "
            "codes. Give a row for each."
        )
    if count & (count - 1):
        raise InputError(
            f"It has {count} phase codes, which no number of bits gives. Give a row for each code."
        )


def _is_huddled(gains: ComplexArray) -> bool:
    """Whether the phases along the last axis are much alike, in most rows that are heard."""
    heard = np.abs(gains).max(axis=-1) > 0
    means = np.abs(np.exp(1j * np.angle(gains)).mean(axis=-1))
    return bool(np.any(heard) and np.median(means[heard]) > _HUDDLED)


def _check_goes_round(gains: ComplexArray, turns: ComplexArray) -> None:
    if _is_huddled(gains):
        raise InputError(
            "Its phases hardly change with the phase code. Give the whole phase of each code, or "
            "head the column phase_error_deg."
        )
    if len(turns) > 2 and np.abs(gains @ turns).sum() > np.abs(gains @ turns.conj()).sum():
        notice(
            "The measured phase falls as the phase code rises. Calibration allows for that, but "
            "without it a code counts steps of advance. If the table gives lags, change their sign."
        )


def _check_falls(gains: ComplexArray, range_db: float) -> None:
    first, last = (float(np.abs(gains[:, :, end]).mean()) for end in (0, -1))
    if last > first * np.exp(-NEPERS_PER_DB * range_db * _LEAST_FALL):
        raise InputError(
            "Its gains do not fall as the attenuator code rises. Give the whole gain of each code, "
            "with code 0 the strongest; or head the column gain_error_db or attenuation_db."
        )
