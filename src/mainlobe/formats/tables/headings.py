"""Finding the table among rows of cells: its data, its headings, and what is neither."""

import re
from collections import Counter
from collections.abc import Sequence

from mainlobe.formats.tables.table import UNITS, Row, Table, is_number, name_and_unit
from mainlobe.model.errors import InputError

_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum|summe|mean|average|gesamt", re.I)


def table_of(
    rows: list[Row], separator: str = "", comments: Sequence[Row] = (), notes: str = ""
) -> Table:
    """Tell the data from titles, headings and footnotes. No row with data in it is dropped."""
    rows = [(line, cells) for line, cells in rows if any(cells)]
    shapes = Counter(_numeric(cells) for _, cells in rows[-300:][::-1])
    numeric = next((shape for shape, _ in shapes.most_common() if shape), ())
    first = next((k for k, (_, cells) in enumerate(rows) if _is_data(cells, numeric)), None)
    if first is None:
        raise InputError("No rows of numbers were found. Give a table with a row for each element.")

    before, data = rows[:first], _without_footnotes(rows[first:], numeric, separator)
    width = Counter(_filled(cells) for _, cells in data[:300]).most_common(1)[0][0]
    for line, cells in before:
        counts_rows = cells[: _filled(cells)] == [str(len(data))]
        if all(is_number(cell) for cell in cells if cell) and not counts_rows:
            raise _uneven(line, cells, width)
    above = sorted([*before, *(row for row in comments if row[0] < data[0][0])])
    header = _header([cells for _, cells in above[-4:]], width, numeric, separator)
    if separator != " ":
        width = len(header) if header else width
        # Remarks may stand beside the table. A number there means that a stray separator has
        # moved the cells of its row, which cannot happen in a workbook.
        remarks = (c for _, c in data if len(c) > width and not (separator and _numeric(c[width:])))
        width = max([width, *map(_filled, remarks)])
    if header is not None:
        data = [row for row in data if row[1][: len(header)] != header]
        header += [""] * (width - len(header))
    return Table(header, [_fitted(row, width, separator) for row in data], separator, notes)


def _without_footnotes(rows: list[Row], numeric: tuple[int, ...], separator: str) -> list[Row]:
    """A last row that is cut short, or has lost its numbers, is no footnote."""
    for end in range(len(rows), 0, -1):
        cells = rows[end - 1][1]
        one_word_each = separator != " " and not any(" " in cell for cell in cells)
        lost = one_word_each and _filled(cells) == _filled(rows[0][1]) > 1
        if lost or is_number(cells[0]) or _is_data(cells, numeric):
            return rows[:end]
    return rows


def _uneven(line: int, cells: list[str], width: int) -> InputError:
    return InputError(
        f"line {line} has {_filled(cells)} values, but the table has {width} columns. "
        "Correct it, or remove it."
    )


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(cells) if is_number(cell))


def _filled(cells: list[str]) -> int:
    return next((k + 1 for k in reversed(range(len(cells))) if cells[k]), 0)


def _is_data(cells: list[str], numeric: tuple[int, ...]) -> bool:
    found = sum(k < len(cells) and is_number(cells[k]) for k in numeric)
    words = sum(bool(cell) and not is_number(cell) for cell in cells)
    return (
        2 * found >= len(numeric)
        and found > 0
        and (words <= found + max(numeric) + 1 - len(numeric) or found == len(numeric) > 1)
    )


def _header(
    above: list[list[str]], width: int, numeric: tuple[int, ...], separator: str
) -> list[str] | None:
    """The nearest row above that heads every column of numbers, with any row of units below it."""
    fitting = [
        cells
        for cells in above
        if _filled(cells) == width or (separator != " " and _filled(cells) > max(*numeric, 1))
    ]
    if not fitting:
        return None
    units = [cell.strip("[]() ") for cell in fitting[-1]]
    if len(fitting) > 1 and all(re.fullmatch(UNITS + "|-|", unit, re.I) for unit in units):
        pairs = zip(fitting[-2], units + [""] * len(fitting[-2]), strict=False)
        said = (
            (name, unit, unit.lower() in ("", "-", name_and_unit(name)[1])) for name, unit in pairs
        )
        return [name if known else f"{name} [{unit}]" for name, unit, known in said]
    return list(fitting[-1])


def _fitted(row: Row, width: int, separator: str) -> Row:
    line, cells = row
    if cells[0][:1].isalpha() and _SUMMARY.fullmatch(cells[0]):
        raise InputError(f'line {line} is a summary row ("{cells[0]}"), not data. Remove it.')
    if len(cells) == width:
        return row
    if _filled(cells) > width or (separator == " " and len(cells) < width):
        raise _uneven(line, cells, width)
    return line, (cells + [""] * width)[:width]
