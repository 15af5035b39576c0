"""A table of cells: picking its columns and rows, and reading its numbers."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from mainlobe.formats.tables.cells import (
    cell_text,
    decimal_mark,
    is_number,
    key_of,
    name_and_unit,
    number_in,
    without_unit,
)
from mainlobe.model.errors import InputError, suggestion
from mainlobe.model.numeric import AnyArray, BoolArray, FloatArray, IntArray

MAX_ROWS = 2**21
MAX_COLUMNS = 4096
Row = tuple[int, list[str]]
"""A line's number, and its cells."""
_CELLS_AT_ONCE = 4096
_VOTING_ROWS = 2000
_MOST_UNITS = 32
_AS_HEADING = {"amplitude": "amplitude_linear"}  # the bare word leaves open whether it is in dB
_JOINT = "\0"  # no reader lets it into a cell


class Block(NamedTuple):
    """Some rows. Each column is one text, because a text for each cell takes ten times the room."""

    lines: IntArray
    columns: list[str]

    def cells(self, column: int) -> list[str]:
        return self.columns[column].split(_JOINT)

    def repeated(self, cell: str) -> str:
        """A column with the same cell in every row."""
        return _JOINT.join([cell] * len(self.lines))

    def rows(self) -> Iterator[Row]:
        columns = map(self.cells, range(len(self.columns)))
        return zip(self.lines.tolist(), map(list, zip(*columns, strict=True)), strict=True)


def packed(rows: Iterable[Row], width: int) -> list[Block]:
    """Rows of one width, as blocks."""
    blocks, rest = [], iter(rows)
    while some := list(islice(rest, max(_CELLS_AT_ONCE // width, 64))):
        columns = zip(*(cells for _, cells in some), strict=True)
        lines = np.array([line for line, _ in some], np.int32)
        blocks.append(Block(lines, list(map(_JOINT.join, columns))))
    return blocks


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of equal length. `separator` is what the cells were split at, if they were.

    `notes` holds the comments and titles that came with them. Where the user has no `columns` key
    to say what a column is, `heading_form` is how a heading says it, such as "{}_0".
    """

    header: list[str] | None
    blocks: list[Block]
    separator: str = ""
    notes: str = ""
    heading_form: str | None = None

    def __len__(self) -> int:
        return sum(len(block.lines) for block in self.blocks)

    @property
    def width(self) -> int:
        return len(self.blocks[0].columns)

    @cached_property
    def names(self) -> list[tuple[str, str]]:
        return [name_and_unit(each) for each in self.header or [""] * self.width]

    def rows(self) -> Iterator[Row]:
        return (row for block in self.blocks for row in block.rows())

    @cached_property
    def first(self) -> list[str]:
        """The cells of the first row."""
        return next(self.rows())[1]

    def line(self, row: int) -> int:
        """The number in the file of a row, which is counted from 0."""
        return int(np.concatenate([block.lines for block in self.blocks])[row])

    def title(self, column: int) -> str:
        named = self.header and self.header[column]
        return f'column "{named}"' if named else f"column {column + 1}"

    def naming(self, *ways: Mapping[str, str | int]) -> str:
        """For a message: some ways to say what the columns are. Each gives roles their columns."""
        if (form := self.heading_form) is None:
            keys = (
                ", ".join(f"{role} = {_quoted(each)}" for role, each in way.items()) for way in ways
            )
            return "columns = " + " or ".join(f"{{{each}}}" for each in keys)
        headings = (
            " and ".join(f'"{form.format(_AS_HEADING.get(role, role))}"' for role in way)
            for way in ways
        )
        return "headings like " + ", or ".join(headings)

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

    def cells(self, column: int) -> Iterator[str]:
        return (cell for block in self.blocks for cell in block.cells(column))

    def varies(self, column: int) -> bool:
        """Whether a column is mostly numbers, and they are not all the same."""
        some = [cell for cell in self.blocks[0].cells(column) if cell]
        if 2 * sum(map(is_number, some)) <= len(some):
            return False
        first = key_of(self.first[column])
        return any(key_of(cell) != first for cell in self.cells(column))

    def kept(self, flags: Iterable[object]) -> "Table":
        """The rows whose flag is true."""
        rows = (row for row, flag in zip(self.rows(), flags, strict=True) if flag)
        return replace(self, blocks=packed(rows, self.width))

    def where(self, select: Mapping[str, object] | None) -> "Table":
        """The rows in which each of some columns has a value, or any of a list of values."""
        table = self
        for name, wanted in (select or {}).items():
            column = table.column(name)
            keys = set(map(key_of, wanted if isinstance(wanted, list | tuple) else [wanted]))
            found = table.kept(key_of(cell) in keys for cell in table.cells(column))
            if not found.blocks:
                hint = suggestion(str(wanted), dict.fromkeys(table.cells(column)))
                raise InputError(f'No row has {name} = "{wanted}". {hint}')
            table = found
        return table

    @cached_property
    def _decimal_mark(self) -> str | None:
        step = max(len(self) // _VOTING_ROWS, 1)
        cells = (c for b in self.blocks for k in range(self.width) for c in b.cells(k)[::step])
        return decimal_mark(cells, self.separator)

    def numbers(self, column: int) -> FloatArray:
        """A column's values. Any cell that is not a finite number is refused by its line."""
        return np.concatenate([self._numbers(b, column, b.cells(column)) for b in self.blocks])

    def _plain(self, cells: list[str]) -> FloatArray | None:
        if self._decimal_mark == "." and "_" not in "".join(cells):
            with suppress(ValueError):
                if np.isfinite(values := np.array(cells, float)).all():
                    return values
        return None

    def _numbers(self, block: Block, column: int, cells: list[str]) -> FloatArray:
        if (values := self._plain(cells)) is not None:
            return values
        mark, title = self._decimal_mark, self.title(column)
        pairs = zip(block.lines.tolist(), cells, strict=True)
        return np.array([number_in(cell, mark, f"line {line}, {title}") for line, cell in pairs])

    def quantities(self, column: int) -> tuple[FloatArray, dict[str, BoolArray]]:
        """Values whose cells may carry a unit, such as "90deg"; and the rows with each unit."""
        parts, codes, units = [], [], {"": 0}
        for block in self.blocks:
            values, code = self._plain(cells := block.cells(column)), [0] * len(cells)
            if values is None:
                pairs = list(map(without_unit, cells))
                values = self._numbers(block, column, [text for text, _ in pairs])
                code = [units.setdefault(unit, len(units)) for _, unit in pairs]
            if len(units) > _MOST_UNITS:
                raise InputError(f"{self.title(column)} has words among its numbers. Remove them.")
            parts.append(values)
            codes.append(np.array(code, np.uint8))
        every, rows = np.concatenate(codes), dict[str, BoolArray]()
        for unit, number in units.items():
            if (these := every == number).any():
                name = unit or self.names[column][1]
                rows[name] = these | rows.get(name, False)
        return np.concatenate(parts), rows

    def measured(self, column: int, factors: Mapping[str, float], advice: str) -> FloatArray:
        """A column's values in one unit. `advice` follows its title if it has an unknown one."""
        values, units = self.quantities(column)
        for unit, rows in units.items():
            if unit not in factors:
                raise InputError(f"{self.title(column)} {advice}")
            values[rows] *= factors[unit]
        return values


def _quoted(column: str | int) -> str:
    return f'"{column}"' if isinstance(column, str) else str(column)


def chosen_name(kind: str, names: Sequence[str], sheet: str | None, prefer: Sequence[str]) -> str:
    """The sheet or variable to read."""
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


def table_of_columns(header: list[str] | None, columns: Sequence[AnyArray]) -> Table:
    """Columns of numbers as a table."""
    if len(columns[0]) > MAX_ROWS:
        raise InputError(f"It has more than {MAX_ROWS:,} rows. Save them as one matrix.")
    rows = ([cell_text(value.item()) for value in row] for row in zip(*columns, strict=True))
    return Table(header, packed(enumerate(rows, 1), len(columns)))


def as_table(found: Table | AnyArray) -> Table:
    """A bare array as a table without headings, so that its columns can be picked by number."""
    if isinstance(found, Table):
        return found
    if found.ndim not in (1, 2) or found.size == 0 or found.size // len(found) > MAX_COLUMNS:
        raise InputError(f"The array has shape {found.shape}. Give a row for each element.")
    return table_of_columns(None, list(found.reshape(len(found), -1).T))
