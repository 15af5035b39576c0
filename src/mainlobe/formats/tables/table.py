"""A table of cells: picking its columns and rows, and reading its numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mainlobe.model.errors import InputError, suggestion
from mainlobe.model.numeric import AnyArray, FloatArray

MAX_ROWS = 2**21
MAX_COLUMNS = 256
Row = tuple[int, list[str]]
"""A line's number, and its cells."""

_NUMBER = re.compile(
    r"[-+\u2212\u2013]?(?:\d[\d.,'\u2019\xa0\u202f]*|[.,]\d+)(?:[ed][-+\u2212]?\d+)?", re.I | re.A
)
_QUANTITY = re.compile(
    rf"{_NUMBER.pattern}(?: ?(?:deg|°|rad|dbm?|[mck]?m|m?[wv]|[kmg]?hz)| ?\*.*)?", re.I | re.A
)
_COMPLEX = re.compile(r"\(?(?:[-+]?\d[\d.]*(?:e[-+]?\d+)?){1,2}[ij]\)?", re.I)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d*)?")
    for mark, other in (",.", ".,")
}
_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "d": "e", "D": "e"} | dict.fromkeys("'\u2019\xa0\u202f ")
)
UNITS = (
    r"m|mm|cm|km|um|in|ft|mil|wl|lambda|λ|wavelengths?|(?:milli|centi|kilo)?met(?:er|re)s?|deg\.?|"
    r"degrees?|°|rad|radians?|db[im]?|lin|linear|[kmg]?hz|m?v|w"
)
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(\s*(?:in )?(" + UNITS + r")\s*\))", re.I)
_SUFFIXED = re.compile(r"(.+?)(?:\s*[_/,]\s*|\s+in\s+|\s+)(" + UNITS + ")", re.I)


def is_number(cell: str) -> bool:
    """Whether a cell is a number in anyone's spelling, perhaps with a unit."""
    return (_QUANTITY.fullmatch(cell) or _COMPLEX.fullmatch(cell)) is not None


def name_and_unit(heading: str) -> tuple[str, str]:
    """A heading such as "X (mm)" or "phase_deg" as lower-case words, and its unit."""
    heading = unicodedata.normalize("NFKC", heading[:200]).strip()
    match = _BRACKETED.fullmatch(heading) or _SUFFIXED.fullmatch(heading)
    name, unit = (match[1], match[match.lastindex or 2]) if match else (heading, "")
    return " ".join(re.findall(r"[^\W_]+", name.lower())), unit.strip().lower().rstrip(".")


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of equal length. `separator` is what the cells were split at, if they were."""

    header: list[str] | None
    rows: list[Row]
    separator: str = ""
    notes: str = ""

    @property
    def width(self) -> int:
        return len(self.rows[0][1])

    @cached_property
    def names(self) -> list[tuple[str, str]]:
        return [name_and_unit(each) for each in self.header or [""] * self.width]

    def title(self, column: int) -> str:
        return f'column "{self.header[column]}"' if self.header else f"column {column + 1}"

    def column(self, name: str | int) -> int:
        """The column that a user names, by its heading or its number from 1."""
        headings = [each.strip().lower() for each in self.header or []]
        wanted = str(name).strip().lower()
        for labels, label in (
            (headings, wanted),
            ([each for each, _ in self.names], name_and_unit(wanted)[0]),
        ):
            if isinstance(name, str) and label and labels.count(label) == 1:
                return labels.index(label)
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        hint = (
            suggestion(wanted, self.header) if self.header else f"Number it from 1 to {self.width}."
        )
        raise InputError(f'There is no single column "{name}". {hint}')

    def matching(self, pattern: str) -> list[int]:
        """The columns whose name, without its unit, is this regular expression."""
        return [k for k, (name, _) in enumerate(self.names) if re.fullmatch(pattern, name)]

    def cells(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.rows]

    def where(self, name: str, wanted: object) -> "Table":
        """The rows in which a column has a value, or any of a list of values."""
        column = self.column(name)
        keys = {_key(each) for each in (wanted if isinstance(wanted, list | tuple) else [wanted])}
        rows = [row for row in self.rows if _key(row[1][column]) in keys]
        if not rows:
            present = dict.fromkeys(self.cells(column))
            raise InputError(f'No row has {name} = "{wanted}". {suggestion(str(wanted), present)}')
        return replace(self, rows=rows)

    @cached_property
    def _decimal_mark(self) -> str | None:
        """What the cells themselves show to be the decimal mark, if they show it."""
        votes = Counter[str]()
        for _, cells in self.rows[:: max(len(self.rows) // 2000, 1)]:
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
        return "," if self.separator == ";" and not votes["any."] else None

    def numbers(self, column: int, cells: Sequence[str] | None = None) -> FloatArray:
        """A column's values. Any cell that is not a finite number is refused by its line."""
        cells = self.cells(column) if cells is None else cells
        if self._decimal_mark == "." and "_" not in "".join(cells):
            try:
                if np.isfinite(values := np.array(cells, float)).all():
                    return values
            except ValueError:
                pass
        pairs = zip(self.rows, cells, strict=True)
        return np.array([self._number(line, column, cell) for (line, _), cell in pairs])

    def _number(self, line: int, column: int, cell: str) -> float:
        text, mark = cell.translate(_PLAIN), self._decimal_mark
        place = f'line {line}, {self.title(column)}: "{cell[:40]}"'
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
                f"{place} has another decimal mark than the rest of the table. "
                f'Use "{mark}" throughout.'
            )
        try:
            value = (
                float(text.replace(",", "."))
                if _NUMBER.fullmatch(text) and " " not in re.sub(r"(?<=\d) (?=\d{3}\b)", "", cell)
                else np.nan
            )
        except ValueError:
            value = np.nan
        if not np.isfinite(value):
            raise InputError(f"{place} is not a finite number. Correct it, or remove the row.")
        return value

    def quantities(self, column: int) -> tuple[FloatArray, list[str]]:
        """Values whose cells may carry a unit, such as "90deg", and the unit of each."""
        cells, unit = self.cells(column), self.names[column][1]
        parts = [re.fullmatch(r"(.*[\d.]) ?([^\W\d]+|°)", cell) for cell in cells]
        values = self.numbers(
            column, [m[1] if m else cell for m, cell in zip(parts, cells, strict=True)]
        )
        return values, [m[2].lower() if m else unit for m in parts]


def _key(value: object) -> str | float:
    text = str(value).strip().lower()
    try:
        return float(
            {"true": "1", "false": "0", "yes": "1", "no": "0"}.get(text, text).replace(",", ".")
        )
    except ValueError:
        return text


def chosen_name(kind: str, names: Sequence[str], sheet: str | None, prefer: Sequence[str]) -> str:
    lowered = {name.lower(): name for name in names}
    if sheet is not None:
        if sheet.lower() not in lowered:
            raise InputError(f'There is no {kind} "{sheet}". {suggestion(sheet, names)}')
        return lowered[sheet.lower()]
    found = [lowered[name] for name in prefer if name in lowered][:1] or list(names)
    if len(found) != 1:
        raise InputError(
            f"It has {len(found)} {kind}s with numbers ({', '.join(found)}). Choose one with sheet."
        )
    return found[0]


def cell_text(value: object) -> str:
    # Seventeen digits in exponent form cannot be mistaken for a grouping of thousands.
    return f"{value:.16e}" if isinstance(value, float) else str(value).strip()


def table_of_columns(columns: Mapping[str, Any]) -> Table:
    if len(next(iter(columns.values()))) > MAX_ROWS:
        raise InputError(f"It has more than {MAX_ROWS:,} rows. Save them as one matrix.")
    rows = zip(*(each.tolist() for each in columns.values()), strict=True)
    return Table(
        list(columns), [(line, list(map(cell_text, row))) for line, row in enumerate(rows, 1)]
    )


def as_table(found: Table | AnyArray) -> Table:
    """A bare array as a table without headings, so that its columns can be picked by number."""
    if isinstance(found, Table):
        return found
    if found.ndim not in (1, 2) or found.size == 0 or found.size // len(found) > MAX_COLUMNS:
        raise InputError(f"The array has shape {found.shape}. Give a row for each element.")
    return Table(None, table_of_columns(dict(enumerate(found.reshape(len(found), -1).T))).rows)  # type: ignore[arg-type]
