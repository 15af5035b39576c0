"""The columns of a table of measured channels or states, and the gain that each row gives."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mainlobe.formats.tables import drives, roles
from mainlobe.formats.tables.cells import without_unit
from mainlobe.formats.tables.table import Table
from mainlobe.model import checks
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray
from mainlobe.model.units import HERTZ, length_unit

_NUMBERED = " ?(?:id|idx|index|no|nr|num|number)?"
_CODE = "(?:code|state|setting|word|index|idx)"
_OF = "(?:(?:measured|meas|actual|real|rel|relative|channel|insertion|delta|s ?21) )*"
_ERROR = "errors?|err|offset|deviation|dev|imbalance|mismatch"
_THEN = f"(?: (?:{_ERROR}|measured|meas|actual|s ?21))?"
_LOSS = "att|atten|attenuation|loss"
PHASE_CODE = f"(?:phase|ph|ps|phase shifter|shifter) ?{_CODE}"
ATTENUATOR_CODE = f"(?:att|atten|attn|attenuator|attenuation|dsa|gain|amplitude|amp) ?{_CODE}"
CODE = "code|state"
CHANNEL = f"(?:channel|chan|ch){_NUMBERED}"
_HEADINGS = {  # of several patterns, the first that any heading fits
    "channel": [
        CHANNEL,
        f"(?:sub ?array|group){_NUMBERED}",
        f"(?:element|elem|el|antenna|ant|port|path|tile|mic|speaker|sensor){_NUMBERED}",
    ],
    "name": ["(?:channel |element |port )?(?:name|label)"],
    "frequency": ["frequency|freq|f|[kmg]?hz"],
    "phase_code": [PHASE_CODE],
    "attenuator_code": [ATTENUATOR_CODE],
    "code": [CODE],
    "part": ["part|kind|type|device|component|control"],
    "size": [f"{_OF}(?:gain|amp|ampl|amplitude|mag|magnitude|level|power|s ?21|db|{_LOSS}){_THEN}"],
    "phase": [f"{_OF}(?:ph|pha|phase|phase shift|ang|angle|arg){_THEN}"],
    "real": [f"{_OF}(?:re|real|i)(?: part| s ?21)?"],
    "imag": [f"{_OF}(?:im|imag|imaginary|q)(?: part| s ?21)?"],
}
_ROLES = {
    **{name: (name, "") for name in ("channel", "name", "phase_code", "attenuator_code")},
    **{f"frequency_{unit}": ("frequency", unit) for unit in HERTZ},
    **dict.fromkeys(["gain_db", "amplitude_db"], ("size", "db")),
    "amplitude": ("size", "linear"),
    "attenuation_db": ("size", "loss"),
    "phase_deg": ("phase", "deg"),
    "phase_rad": ("phase", "rad"),
    "real": ("real", ""),
    "imag": ("imag", ""),
}
_VALUES = ("size", "phase", "real", "imag")
_LINEAR_UNLESS_STATED = f"{_OF}(?:amp|ampl|amplitude|mag|magnitude)(?: measured| s ?21)?"
_NO_SIGNAL = ("-inf", "\u2212inf", "-infinity", "-\u221e", "dead")
_AGREE = 0.02  # of the largest gain: columns that say the same thing, typed to a few digits
_LOWEST_BARE_HZ = 1e5  # a smaller number with no unit may be in MHz or GHz


@dataclass(frozen=True)
class MeasuredColumns:
    """For each kind of value, its columns, and any unit that the user gave for it."""

    table: Table
    found: Mapping[str, list[int]]
    units: Mapping[str, str]

    @staticmethod
    def of(table: Table, given: Mapping[str, str | int] | None) -> "MeasuredColumns":
        """`given` overrules the headings."""
        named, units = {}, {}
        for role, heading in (given or {}).items():
            kind, units[kind] = _ROLES[checks.choice("columns", role, _ROLES)]
            named[kind] = [table.column(heading)]
        found = _by_headings(table, {column for (column,) in named.values()}) | named
        if named.keys() & {"real", "imag"}:
            found |= {"size": [], "phase": []}
        if named.keys() & {"size", "phase"} or not found["imag"] or found["phase"]:
            found |= {"real": [], "imag": []}
        if bool(found["real"]) != bool(found["imag"]) or not any(found[k] for k in _VALUES):
            have = f" among {', '.join(table.header)}" if table.header else ""
            raise InputError(
                f"It is not clear which columns{have} are the gain and the phase. Head them "
                "gain_db and phase_deg, or name them, as in columns = {gain_db = 2, phase_deg = 3}."
            )
        for kind in ("size", "phase"):
            found[kind] = _whole_values(table, found[kind])
        for kind in [kind for kind in found if kind not in ("size", "phase", "part")]:
            if len(twice := found[kind]) > 1:
                raise InputError(
                    f"Both {table.title(twice[0])} and {table.title(twice[1])} could be the "
                    f"{kind.replace('_', ' ')}. Remove one, or name the other with columns."
                )
        columns = MeasuredColumns(table, found, units)
        columns._account_for_the_rest(asked=bool(named))
        return columns

    def one(self, kind: str) -> int | None:
        return next(iter(self.found[kind]), None)

    def check_no_column_numbers_the_channels(self) -> None:
        """For a table in which none is read as doing so, and whose rows are so taken in order."""
        known = {k for columns in self.found.values() for k in columns}
        for column in sorted(set(range(self.table.width)) - known):
            numbers = roles.numbers_of(self.table.cells(column))
            if numbers is None or self.table.names[column][1]:
                continue
            distinct = np.unique(numbers)
            if len(distinct) > 1 and roles.counts_rows(distinct) and not roles.counts_rows(numbers):
                raise InputError(
                    f"{self.table.title(column)} seems to number the channels. Head it channel, or "
                    f"say so with columns = {{channel = {column + 1}}}; or remove it."
                )

    def is_an_error(self, kind: str) -> bool:
        """Whether the "size" or the "phase" counts from the data sheet's, as a missing one does."""
        if self.found["real"]:
            return False
        return all(_says_error(self.table, column) for column in self.found[kind])

    def frequencies_hz(self) -> FloatArray | None:
        """Each row's."""
        if (column := self.one("frequency")) is None:
            return None
        table, name = self.table, self.table.names[column][0]
        unit = self.units.get("frequency") or (name if name in HERTZ else "")
        if not unit and table.quantities(column)[0].min() >= _LOWEST_BARE_HZ:
            unit = "hz"
        advice = "has no unit of frequency. Head it like frequency_ghz or frequency_hz."
        values = table.measured(column, HERTZ | ({"": HERTZ[unit]} if unit else {}), advice)
        if values.min() <= 0 or not np.isfinite(values).all():
            raise InputError(
                f"line {table.line(int(values.argmin()))}, {table.title(column)}: a frequency must "
                "be above 0. Correct it."
            )
        return values

    def gains(self) -> ComplexArray:
        """Each row's. A dead channel may have -inf dB, and then needs no phase."""
        table, live = self.table, np.ones(len(self.table), bool)
        for column in self.found["size"]:
            live &= [cell.lower() not in _NO_SIGNAL for cell in table.cells(column)]
        if not live.any():
            raise InputError("Every channel is dead, so nothing radiates. Check the gains.")
        table, gains = table if live.all() else table.kept(live), np.zeros(len(live), complex)
        if self.found["real"]:
            real, imag = (table.numbers(self.found[kind][0]) for kind in ("real", "imag"))
            gains[live] = real + 1j * imag
            return gains
        sizes = [self._sizes(table, column) for column in self.found["size"]]
        unit = self.units.get("phase", "")
        phasors = [np.exp(1j * drives.phases(table, each, unit)) for each in self.found["phase"]]
        gains[live] = self._agreed("size", sizes) * self._agreed("phase", phasors)
        return gains

    def _sizes(self, table: Table, column: int) -> AnyArray:
        (name, unit), role = table.names[column], self.units.get("size", "")
        stated = role or unit or name == "db" or without_unit(table.first[column])[1]
        if not stated and not re.fullmatch(_LINEAR_UNLESS_STATED, name):
            raise InputError(
                f"{table.title(column)} has no unit, so it may be in dB or linear. Add _db to its "
                "heading, or head it amplitude."
            )
        if not role and re.search(rf"\b(?:{_LOSS})\b", name):
            role = "loss"
        return drives.sizes(table, column, role, phased=True)

    def _agreed(self, kind: str, ways: list[AnyArray]) -> AnyArray:
        """The first of some columns that must all say the same. With none, it is 1."""
        for column, other in zip(self.found[kind][1:], ways[1:], strict=True):
            first, second = (each / max(np.abs(each).max(), 1e-300) for each in (ways[0], other))
            if np.abs(first - second).max() > _AGREE:
                role, one = "gain_db" if kind == "size" else "phase_deg", self.found[kind][0]
                raise InputError(
                    f"{self.table.title(one)} and {self.table.title(column)} differ. Say which "
                    f"counts, as in columns = {{{role} = {one + 1}}}."
                )
        return ways[0] if ways else np.ones(1)

    def _account_for_the_rest(self, *, asked: bool) -> None:
        """A column that is not read may be the gain or the phase that the table seems to lack."""
        table, found = self.table, self.found
        known: list[int | None] = [k for columns in found.values() for k in columns]
        known += [k for k, (_, unit) in enumerate(table.names) if length_unit(unit)]
        known += table.matching("[xyz]")
        if found["real"]:
            return
        if not found["size"]:
            roles.account_for(table, known, "gain", "{gain_db = {}}")
        if found["phase"]:
            return
        angles = [k for k, (_, unit) in enumerate(table.names) if re.match("deg|rad|°", unit)]
        if not asked and (unread := {*angles, *table.matching(".*phas.*")} - {*known}):
            raise InputError(
                f"{table.title(min(unread))} may be the phase. Head it phase_deg, or name it, as "
                f"in columns = {{phase_deg = {min(unread) + 1}}}."
            )
        if any(table.varies(k) for k in range(table.width) if k not in known):
            notice("The table has no phase, so only its gains are read. Head one phase_deg.")


def _by_headings(table: Table, taken: set[int]) -> dict[str, list[int]]:
    found = {}
    for kind, patterns in _HEADINGS.items():
        fitting = ([k for k in table.matching(each) if k not in taken] for each in patterns)
        found[kind] = next(filter(None, fitting), [])
    in_degrees = [k for k in found["size"] if re.match("deg|rad|°", table.names[k][1])]  # S21 (deg)
    found["size"] = [k for k in found["size"] if k not in in_degrees]
    found["phase"] += in_degrees
    return found


def _whole_values(table: Table, columns: list[int]) -> list[int]:
    """Beside a measured value, its error is only a remark. Beside a nominal one, it is not."""
    whole = [k for k in columns if not _says_error(table, k)]
    if whole and len(whole) < len(columns):
        notice(
            f"{table.title(min({*columns} - {*whole})).capitalize()} is not read, because "
            f"{table.title(whole[0])} is taken to be what was measured. If that holds the data "
            "sheet's values, remove it."
        )
    return whole or columns


def _says_error(table: Table, column: int) -> bool:
    return re.search(rf"\b(?:{_ERROR}|delta)\b", table.names[column][0]) is not None
