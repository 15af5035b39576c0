"""Finding the table among rows of cells: its data, its headings, and what is neither."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice, takewhile

from mainlobe.formats.tables.cells import UNITS, is_number, name_and_unit
from mainlobe.formats.tables.table import MAX_COLUMNS, Row, Table, packed
from mainlobe.model.errors import InputError

SAMPLE_ROWS = 300
"""So many rows at each end show the shape of a table."""
_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum|summe|mean|average|gesamt", re.I)


def table_of(
    rows: Iterable[Row],
    last: Sequence[Row],
    separator: str = "",
    comments: Sequence[Row] = (),
    notes: str = "",
) -> Table:
    """Tell the data from titles, headings and footnotes. No row with data in it is dropped.

    The rows are gone through once. `last` is a copy of the last `SAMPLE_ROWS`.
    """
    rest = (row for row in rows if any(row[1]))
    last = [row for row in last if any(row[1])]
    shapes = Counter(_numeric(cells) for _, cells in reversed(last))
    numeric = next((shape for shape, _ in shapes.most_common() if shape), ())
    before: list[Row] = []
    for first in rest if numeric else ():
        if _is_data(first[1], numeric) or (before and _is_under(before[-1][1], first[1], last)):
            break
        before.append(first)
    else:
        raise InputError("No rows of numbers were found. Give a table with a row for each element.")

    end = _last_line(first, last, numeric, separator)
    data = takewhile(lambda row: row[0] <= end, chain([first], rest))
    start = list(islice(data, SAMPLE_ROWS))
    width = usual = Counter(_filled(cells) for _, cells in start).most_common(1)[0][0]
    above = sorted([*before, *(row for row in comments if row[0] < first[0])])
    header = _header([cells for _, cells in above[-4:]], width, numeric, separator)
    if separator != " ":
        width = len(header) if header else width
        width = max([width, *(_filled(c) for _, c in start if _remarked(c, width, separator))])
    if width > MAX_COLUMNS:
        raise InputError(f"It has more than {MAX_COLUMNS:,} columns. Save a row for each element.")
    body = (row for row in chain(start, data) if not header or row[1][: len(header)] != header)
    table = Table(
        header and header + [""] * (width - len(header)),
        packed((_fitted(row, width, separator) for row in body), width),
        separator,
        "\n".join([notes, *(" ".join(cells) for _, cells in before[:SAMPLE_ROWS])]),
    )
    for line, cells in before:
        counts_rows = cells[: _filled(cells)] == [str(len(table))]
        if all(is_number(cell) for cell in cells if cell) and not counts_rows:
            raise _uneven(line, cells, usual)
    if not table.blocks:
        raise InputError("Only headings were found. Give a table with a row for each element.")
    return table


def _is_under(headings: list[str], cells: list[str], last: Sequence[Row]) -> bool:
    """Whether a row with some numbers follows a full row of words, and so is a damaged one."""
    alike = _filled(headings) == _filled(cells) == _filled(last[-1][1]) > 1
    return alike and not _numeric(headings) and bool(_numeric(cells))


def _remarked(cells: list[str], width: int, separator: str) -> bool:
    """Whether only remarks stand beside a row.

    A number there means that a stray separator has moved the cells, which cannot happen in a
    workbook.
    """
    return separator != " " and len(cells) > width and not (separator and _numeric(cells[width:]))


def _last_line(first: Row, last: Sequence[Row], numeric: tuple[int, ...], separator: str) -> int:
    """Where footnotes begin. A last row that is cut short, or has lost its numbers, is none."""
    for line, cells in reversed(last):
        one_word_each = separator != " " and not any(" " in cell for cell in cells)
        lost = one_word_each and _filled(cells) == _filled(first[1]) > 1
        if lost or is_number(cells[0]) or _is_data(cells, numeric):
            return max(line, first[0])
    return last[-1][0]


def _uneven(line: int, cells: list[str], width: int) -> InputError:
    return InputError(
        f"line {line} has {_filled(cells)} values, but the table has {width} columns. "
        "Correct it, or remove it."
    )


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(cells) if _is_value(cell))


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.upper() == "N/A"  # as HFSS writes for a terminated source


def _filled(cells: list[str]) -> int:
    return next((k + 1 for k in reversed(range(len(cells))) if cells[k]), 0)


def _is_data(cells: list[str], numeric: tuple[int, ...]) -> bool:
    found = sum(k < len(cells) and _is_value(cells[k]) for k in numeric)
    words = sum(bool(cell) and not _is_value(cell) for cell in cells)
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
    too_long = _filled(cells) > width and not _remarked(cells, width, separator)
    if too_long or (separator == " " and len(cells) < width):
        raise _uneven(line, cells, width)
    return line, (cells + [""] * width)[:width]
