"""The vertices of a polygon from a table."""

import re

import numpy as np

from mainlobe.formats.files import PathLike, read_bytes
from mainlobe.formats.tables.cells import DEGREES, is_number, key_of
from mainlobe.formats.tables.reading import read_table
from mainlobe.formats.tables.table import Table, as_table
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.errors import InputError, located
from mainlobe.model.numeric import FloatArray
from mainlobe.model.polygons import COORDINATES, checked_polygon

_MOST_BYTES = 2**24
_KEYS = {"uv": "polygon_uv", "azel": "polygon_azel_deg"}
_WORDS = {
    "u": "u",
    "v": "v",
    "azimuth": "(?:az|azi|azim|azimuth?|acimut)(?:deg)?",
    "elevation": "(?:el|ele|elev|[eé]l[eé]vation|elevaci[oó]n)(?:deg)?",
}
# One more word either side, as in "antenna azimuth angle". More would be a title's sentence.
_HEADINGS = {name: rf"(?:\w+ )?{word}(?: \w+)?" for name, word in _WORDS.items()}
_OF_A_PLOT = ["x", "y"]  # the first coordinate and the second, whichever the key says they are
_NO_UNIT = dict.fromkeys(["", "-", "1"], 1.0)
_COUNTS = r"|#|n|no|nr|i|id|idx|index|number|point|vertex|unnamed 0"
_RADIANS = re.compile(r"(?i)\b(?:m?rad|radians?)\b")


@public
def read_polygon(
    path: PathLike, *, coordinates: str | None = None, sheet: str | None = None
) -> FloatArray:
    """The rows for a region's `polygon_uv` or `polygon_azel_deg`, from any kind of table.

    Parameters
    ----------
    path
        A row for each vertex. Columns headed u and v, or azimuth and elevation, may be in any order
        and among others. With no headings, there are two columns in that order.
    coordinates
        "uv" or "azel": a table that is headed otherwise is then refused. Left out, either.
    sheet
        A workbook's sheet, or a MATLAB variable.

    Returns
    -------
    Shape (vertices, 2): u and v, or azimuth and elevation in degrees.
    """
    key = None if coordinates is None else _KEYS[checks.choice("coordinates", coordinates, _KEYS)]
    return polygon_in(path, key, sheet)


def polygon_in(path: PathLike, key: str | None, sheet: str | None = None) -> FloatArray:
    """The same, for one of the keys that hold a polygon."""
    with located(path):
        found = read_table(read_bytes(path, _MOST_BYTES), sheet)
        if isinstance(found, np.ndarray) and found.ndim == 2 and len(found) == 2:
            found = found.T  # two vertices are no polygon, so these are two rows of coordinates
        table = as_table(found)
        stated = _key_of_headings(table)
        if key and stated and stated != key:
            first, second = COORDINATES[stated]
            raise InputError(f"Its columns are {first} and {second}. Give it as {stated}.")
        key = key or stated
        columns = _headed_columns(table, stated) if stated else _plain_columns(table, key)
        _check_no_row_is_lost(table, columns)
        rows = np.column_stack([_values(table, column, key) for column in columns])
        if key:
            checked_polygon(key, rows)
        return rows


def _key_of_headings(table: Table) -> str | None:
    """The key whose two coordinates head columns of a table, if just one's do."""
    keys = [
        key
        for key, names in COORDINATES.items()
        if all(table.matching(_HEADINGS[n]) for n in names)
    ]
    return keys[0] if len(keys) == 1 else None


def key_of_outline(table: Table) -> str | None:
    """The key for a table that has no numbers but a polygon's. One with more may be a pattern."""
    columns = [k for k in _columns_of_numbers(table) if not _counts_rows(table, k)]
    return _key_of_headings(table) if len(columns) == 2 else None


def _columns_of_numbers(table: Table) -> list[int]:
    return [k for k in range(table.width) if any(map(is_number, table.blocks[0].cells(k)))]


def _headed_columns(table: Table, key: str) -> list[int]:
    found = [table.matching(_HEADINGS[name]) for name in COORDINATES[key]]
    if any(len(columns) != 1 for columns in found) or found[0] == found[1]:
        raise InputError(
            f"It has no single column for each of {' and '.join(COORDINATES[key])}. Keep one each."
        )
    return [columns[0] for columns in found]


def _plain_columns(table: Table, key: str | None) -> list[int]:
    """Those of a table whose headings do not settle what it holds."""
    if key and all(table.matching(_HEADINGS[name]) for name in COORDINATES[key]):
        return _headed_columns(table, key)  # it has both pairs
    wanted = " and ".join(COORDINATES[key]) if key else "u and v, or azimuth and elevation"
    columns = _columns_of_numbers(table)
    if len(columns) == 3 and _counts_rows(table, columns[0]):
        columns = columns[1:]
    names = [table.names[k][0] for k in columns]
    if any(names) and sorted(names) != _OF_A_PLOT:
        headings = ", ".join(f'"{each}"' for each in (table.header or [])[:6])
        raise InputError(f"Its headings are {headings}. Head two of its columns {wanted}.")
    if len(columns) != 2:
        raise InputError(
            f"It has {len(columns)} columns of numbers, where a polygon has two. "
            f"Give a row for each vertex, and head two columns {wanted}."
        )
    if not any(names):
        _check_notes(table.notes, key)
    return columns[::-1] if names == _OF_A_PLOT[::-1] else columns


def _counts_rows(table: Table, column: int) -> bool:
    if not re.fullmatch(_COUNTS, table.names[column][0]):
        return False
    numbers = list(map(key_of, table.cells(column)))
    return any(numbers == list(range(start, start + len(numbers))) for start in (0, 1))


def _check_notes(notes: str, key: str | None) -> None:
    """With no headings, a title may still say that the columns are not what they are taken for."""
    words = re.findall(r"[^\W\d_]+", notes.lower())
    named = [name for word in words for name in _WORDS if re.fullmatch(_WORDS[name], word)]
    order = tuple(dict.fromkeys(named))
    expected = [COORDINATES[key]] if key else list(COORDINATES.values())
    if (len(order) > 1 and order not in expected) or _RADIANS.search(notes):
        raise InputError(
            "It has no headings, and its title suggests other columns or units than "
            f"{' and '.join(expected[-1])}. Put a heading over each column."
        )


def _check_no_row_is_lost(table: Table, columns: list[int]) -> None:
    """A damaged first vertex would pass for the headings, and the polygon would lose a corner."""
    for column in columns:
        if table.header and is_number(table.header[column]):
            raise InputError("Its first row is neither headings nor a vertex. Correct it.")


def _values(table: Table, column: int, key: str | None) -> FloatArray:
    if key == "polygon_uv":
        return table.measured(column, _NO_UNIT, "has a unit, but u and v have none. Remove it.")
    return table.measured(column, {"": 1.0} | DEGREES, "is not in a unit of angle. Use degrees.")
