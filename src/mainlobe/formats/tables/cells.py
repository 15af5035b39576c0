"""What the text of one cell means: a number in anyone's spelling, or a heading with its unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np

from mainlobe.model.errors import InputError

UNITS = (
    r"[kcmuµμ]?m|in|ft|mil|wl|lambda|λ|wavelengths?|(?:micro|milli|centi|kilo)?met(?:er|re)s?|"
    r"microns?|deg\.?|degrees?|°|rad|radians?|db(?:[imwd]|ic)?|lin|linear|[kmg]?hz|m?[va]|"
    r"[kmuµμ]?w|[muµμnp]?s(?:ec)?|[muµμ]rad|arcmin|arcsec|gon|turns|cycles"
)
DEGREES = {
    **dict.fromkeys(["deg", "degree", "degrees", "°"], 1.0),
    **dict.fromkeys(["rad", "radian", "radians"], 180 / np.pi),
    "mrad": 180e-3 / np.pi,
    "urad": 180e-6 / np.pi,
    "arcmin": 1 / 60,
    "arcsec": 1 / 3600,
    "gon": 0.9,
    "turns": 360.0,
    "cycles": 360.0,
}
"""The degrees in each unit of angle. "Grad" is left out, because in German it is the degree."""
_NUMBER = re.compile(
    r"[-+\u2212\u2013]?(?:\d[\d.,'\u2019\xa0\u202f]*|[.,]\d+)(?:[ed][-+\u2212]?\d+)?", re.I | re.A
)
_QUANTITY = re.compile(
    rf"{_NUMBER.pattern}"
    r"(?: ?(?:deg|°|rad|db[mw]?|[kcmuµμ]?[mw]|m?v|[kmg]?hz|[muµμnp]s|ohm)| ?\*.*)?",
    re.I | re.A,
)
_COMPLEX = re.compile(r"\(?(?:(?: ?[-+] ?)?\d[\d.,]*(?:e[-+]?\d+)?){1,2}[ij]\)?", re.I)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d*)?")
    for mark, other in (",.", ".,")
}
_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "d": "e", "D": "e"} | dict.fromkeys("'\u2019\xa0\u202f ")
)
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(\s*(?:in )?(" + UNITS + r")\s*\))", re.I)
_SUFFIXED = re.compile(r"(.+?)(?:\s*[_/,]\s*|\s+in\s+|\s+)(" + UNITS + ")", re.I)
_WITH_UNIT = re.compile(r"(.*[\d.]) ?([^\W\d]+|°)")


def is_number(cell: str) -> bool:
    """Whether a cell is a number in anyone's spelling, perhaps with a unit."""
    return (_QUANTITY.fullmatch(cell) or _COMPLEX.fullmatch(cell)) is not None


def name_and_unit(heading: str) -> tuple[str, str]:
    """A heading such as "X (mm)" or "phase_deg" as lower-case words, and its unit."""
    heading = unicodedata.normalize("NFKC", heading[:200]).strip()
    match = _BRACKETED.fullmatch(heading) or _SUFFIXED.fullmatch(heading)
    name, unit = (match[1], match[match.lastindex or 2]) if match else (heading, "")
    return " ".join(re.findall(r"[^\W_]+", name.lower())), _unit(unit)


def without_unit(cell: str) -> tuple[str, str]:
    """A cell such as "90deg" as its number and its unit."""
    match = _WITH_UNIT.fullmatch(cell)
    return (match[1], _unit(match[2])) if match else (cell, "")


def angle_unit(text: str) -> str:
    """The first unit of angle among the words of a text, or an empty text."""
    for word in map(_unit, re.findall(r"°|[^\W\d_]+", text)):
        for spelling in word, word.removesuffix("s"):
            if spelling in DEGREES:
                return spelling
    return ""


def _unit(word: str) -> str:
    return re.sub("[µμ]", "u", word.strip().lower().rstrip("."))


def decimal_mark(cells: Iterable[str], separator: str) -> str | None:
    """What the cells themselves show to be the decimal mark, if they show it."""
    votes = Counter[str]()
    for cell in cells:
        if (found := _NUMBER.match(cell)) and is_number(cell):
            text = found[0].translate(_PLAIN)
            for mark, other in (",.", ".,"):
                if mark in text and text.rfind(mark) > text.rfind(other):
                    votes[mark] += other in text or not _GROUPED[mark].fullmatch(text)
                    votes[f"any{mark}"] += 1
    if votes[","] or votes["."]:
        return "," if votes[","] > votes["."] else "."
    if not votes["any,"]:
        return "."
    return "," if separator == ";" and not votes["any."] else None


def number_in(cell: str, mark: str | None, place: str) -> float:
    """The value of a cell, given the table's decimal mark."""
    text, place = cell.translate(_PLAIN), f'{place}: "{cell[:40]}"'
    if mark is None and "," in text:
        raise InputError(
            f"{place} is ambiguous: the comma may mark decimals or thousands. "
            "Save the file with decimal points."
        )
    group = "." if mark == "," else ","
    if group in text and _GROUPED[group].fullmatch(text):
        text = text.replace(group, "")
    elif group in text and _NUMBER.fullmatch(text):
        raise InputError(
            f'{place} has another decimal mark than the rest of the table. Use "{mark}" throughout.'
        )
    whole = _NUMBER.fullmatch(text) and " " not in re.sub(r"(?<=\d) (?=\d{3}\b)", "", cell)
    try:
        value = float(text.replace(",", ".")) if whole else np.nan
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"{place} is not a finite number. Correct it, or remove the row.")
    return value


def key_of(value: object) -> str | float:
    """What two cells share if they say the same, as "Yes" and "1" do."""
    text = str(value).strip().lower()
    try:
        return float(
            {"true": "1", "false": "0", "yes": "1", "no": "0"}.get(text, text).replace(",", ".")
        )
    except ValueError:
        return text


def cell_text(value: object) -> str:
    """A value as a cell. Exponent form cannot be mistaken for a grouping of thousands."""
    return f"{value:.16e}" if isinstance(value, float) else str(value).strip()
