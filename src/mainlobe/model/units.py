"""Frequencies, powers and physical lengths, written as a number and a unit."""

import re
from dataclasses import dataclass
from typing import Any

from mainlobe.model import checks
from mainlobe.model.errors import InputError

SPEED_OF_LIGHT = 299_792_458.0
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um": 1e-6}
METRES |= {"in": 0.0254, "ft": 0.3048, "mil": 2.54e-5}
WATTS = {"w": 1.0, "watt": 1.0, "watts": 1.0, "kw": 1e3, "mw": 1e-3, "uw": 1e-6, "µw": 1e-6}
SAME_FREQUENCY = 1e-4  # relative: NEC prints five digits
WAVELENGTH = "wavelength"

_SPELLINGS = {"lambda": WAVELENGTH, "λ": WAVELENGTH, "wl": WAVELENGTH, "µm": "um", "μm": "um"}
_SPELLINGS |= {"micron": "um", "inch": "in", "inche": "in", "foot": "ft", "feet": "ft"}
_SPELLINGS |= {
    prefix + word: letter + "m"
    for prefix, letter in (("", ""), ("kilo", "k"), ("centi", "c"), ("milli", "m"), ("micro", "u"))
    for word in ("metre", "meter")
}
_NAMED_UNITS = {"deg": ("°", "º", "deg", "degree", "degrees"), "db": ("db",), "dbi": ("dbi",)}
_NAMED_UNITS |= {"dbw": ("dbw",), "k": ("k",)}
_ABOVE_A_WATT_DB = {"dbw": 0.0, "dbm": -30.0}
_WIDEST_DBW = 150.0
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*(\D*)", re.IGNORECASE)


def length_unit(word: str) -> str | None:
    """The standard name of a unit of length, or None if the word is not one."""
    word = word.strip().lower()
    stem = word.removesuffix("s") if len(word) > 3 else word
    name = _SPELLINGS.get(stem, stem)
    return name if name in METRES or name == WAVELENGTH else None


def quantity(name: str, text: str) -> tuple[float, str]:
    """The number and the lower-case unit of a text such as "2.4 GHz"."""
    match = _QUANTITY.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if match is None:
        raise InputError(
            f'{name} = "{text}" is not a number with a unit, like "10 GHz" or "15 mm".'
        )
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match[1]):
        raise InputError(
            f'{name} = "{text}" is ambiguous: the comma may mark decimals or thousands. '
            "Use a decimal point, and no other separator."
        )
    return checks.number(name, float(match[1].replace(",", "."))), match[2].strip().lower()


def hertz(name: str, value: float | str) -> float:
    """A frequency, from a number of hertz or a text with its unit."""
    if not isinstance(value, str):
        return checks.positive(name, value)
    size, unit = quantity(name, value)
    if unit and unit not in HERTZ:
        raise InputError(f'{name} = "{value}" has an unknown unit. Use Hz, kHz, MHz, GHz or THz.')
    return checks.positive(name, size * HERTZ.get(unit, 1.0))


def watts(name: str, value: float | str) -> float:
    """A power, from a number of watts or a text with its unit."""
    size, unit = quantity(name, value) if isinstance(value, str) else (value, "")
    if isinstance(value, str) and value.strip().endswith("MW"):
        raise InputError(
            f'{name} = "{value}" may mean milliwatts or megawatts. Write mW, or give it in kW.'
        )
    if unit in _ABOVE_A_WATT_DB:
        level_dbw = size + _ABOVE_A_WATT_DB[unit]
        return 10 ** (checks.number(name, level_dbw, least=-_WIDEST_DBW, most=_WIDEST_DBW) / 10)
    if unit and unit not in WATTS:
        raise InputError(f'{name} = "{value}" has an unknown unit. Use W, mW, kW, dBm or dBW.')
    size = checks.positive(name, size) * WATTS.get(unit, 1.0)
    return checks.number(name, size, least=10 ** (-_WIDEST_DBW / 10), most=10 ** (_WIDEST_DBW / 10))


def frequency_text(frequency_hz: float) -> str:
    """A frequency in the unit that suits it."""
    for unit in ("THz", "GHz", "MHz", "kHz"):
        if frequency_hz >= HERTZ[unit.lower()]:
            return f"{frequency_hz / HERTZ[unit.lower()]:.10g} {unit}"
    return f"{frequency_hz:.10g} Hz"


def wavelength_m(frequency_hz: float, *, wave_speed_m_s: float = SPEED_OF_LIGHT) -> float:
    """The wavelength in metres. Divide a length in metres by it to get wavelengths.

    Examples
    --------
    >>> ml.wavelength_m(3000, wave_speed_m_s=1500)
    0.5
    """
    speed = checks.positive("wave_speed_m_s", wave_speed_m_s)
    return speed / checks.positive("frequency_hz", frequency_hz)


@dataclass(frozen=True)
class Lengths:
    """Turns lengths into wavelengths, at a frequency if one is known."""

    frequency_hz: float | None
    wave_speed_m_s: float

    @staticmethod
    def at(frequency: float | str | None, wave_speed_m_s: float) -> "Lengths":
        """From a user's values."""
        frequency_hz = None if frequency is None else hertz("frequency", frequency)
        return Lengths(frequency_hz, checks.positive("wave_speed_m_s", wave_speed_m_s))

    @property
    def wavelength_m(self) -> float | None:
        """The wavelength, if the frequency is known."""
        return self.frequency_hz and wavelength_m(
            self.frequency_hz, wave_speed_m_s=self.wave_speed_m_s
        )

    def scale(self, name: str, unit: str, written: str) -> float:
        """Wavelengths for one of a unit."""
        known = length_unit(unit) if unit else WAVELENGTH
        if known is None:
            raise InputError(
                f'{name} = "{written}" has an unknown unit. Use wavelength, {", ".join(METRES)}.'
            )
        if known == WAVELENGTH:
            return 1.0
        if (metres := self.wavelength_m) is None:
            raise InputError(
                f'{name} = "{written}" is a physical length, but no frequency is set.\n'
                f'Add frequency = "10 GHz", or give it in wavelengths ({name} = '
                f"{'0.5' if name != 'unit' else repr(WAVELENGTH)})."
            )
        return METRES[known] / metres

    def length(self, name: str, value: Any) -> Any:
        """A length, or a list of them, in wavelengths."""
        if isinstance(value, list | tuple):
            return [self.length(name, each) for each in value]
        if not isinstance(value, str):
            return value
        size, unit = quantity(name, value)
        if name in ("spacing", "radius") and size < 0:
            checks.positive(name, size)
        return size * self.scale(name, unit, value)


def without_unit(name: str, value: Any) -> Any:
    """A value like "30°" or "-30 dB" as a number, if its unit is the one that its name ends in."""
    units = isinstance(value, str | list | tuple) and _NAMED_UNITS.get(name.rpartition("_")[2])
    if units and not isinstance(value, str):
        written = any(isinstance(each, str | list | tuple) for each in value)
        each = [without_unit(name, item) for item in value] if written else value
        return tuple(each) if written and isinstance(value, tuple) else each
    if not (units and isinstance(value, str)):
        return value
    texts = re.split(r"(?<=\D)[,;]\s*", value.strip().strip("[]"))
    found = [_QUANTITY.fullmatch(each.replace("\N{MINUS SIGN}", "-")) for each in texts]
    if not all(each and each[2].strip().lower() in units for each in found):
        return value
    numbers = [quantity(name, each)[0] for each in texts]
    return numbers if len(numbers) > 1 else numbers[0]
