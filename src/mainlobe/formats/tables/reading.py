"""Tables that are not plain text: workbooks, NumPy and MATLAB arrays, and Acoular's XML."""

import io
import math
import re
import struct
import warnings
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mainlobe.formats.files import MAX_UNPACKED, damaged, decoded, unpacked_names
from mainlobe.formats.tables.delimited import read_text_table
from mainlobe.formats.tables.headings import table_of
from mainlobe.formats.tables.table import MAX_ROWS, Table
from mainlobe.model.errors import InputError, suggestion
from mainlobe.model.numeric import AnyArray

_MOST_COLUMNS = 256
_MOST_CELLS = 2**24


def read_table(
    data: bytes, sheet: str | None = None, prefer: Sequence[str] = ()
) -> Table | AnyArray:
    """The table in a file of any kind; a bare array where it has no headings at all.

    `sheet` names a workbook's sheet or a MATLAB variable. Left out, it is one in `prefer`,
    or the only one.
    """
    if data.startswith(b"PK\x03\x04"):
        if "xl/workbook.xml" not in unpacked_names(data):
            raise InputError(
                "This archive is not an .xlsx workbook. Save it as .xlsx, CSV or .npy."
            )
        return _workbook(data, sheet, prefer)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or password-protected workbook. Save it as .xlsx or CSV.")
    if data.startswith(b"\x93NUMPY"):
        return npy_array(data)
    if data.startswith(b"MATLAB ") and b"MAT-file" in data[:24]:
        return _matlab(data, sheet, prefer)
    text = decoded(data)
    return _acoular(text) if text.lstrip().startswith("<") else read_text_table(text)


def _chosen(kind: str, names: Sequence[str], sheet: str | None, prefer: Sequence[str]) -> str:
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


def _workbook(data: bytes, sheet: str | None, prefer: Sequence[str]) -> Table:
    import openpyxl

    sheets, cells_read = {}, 0
    with damaged("workbook"), warnings.catch_warnings(action="ignore"):
        for page in openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True
        ).worksheets:
            page.reset_dimensions()
            rows = []
            for line, row in enumerate(page.iter_rows(values_only=True), 1):
                cells_read += len(row) + 1
                if cells_read > _MOST_CELLS:
                    raise InputError(
                        f"It has more than {_MOST_CELLS:,} cells, which is the limit. "
                        "Use a .npy file."
                    )
                if cells := ["" if cell is None else _cell(cell) for cell in row[:_MOST_COLUMNS]]:
                    rows.append((line, cells))
            if any(re.match(r"[-+]?\d", cell) for _, cells in rows[:500] for cell in cells):
                sheets[page.title] = rows
    if not sheets:
        raise InputError(
            "The workbook has no numbers. If they are formulas, open it and save it again."
        )
    rows = sheets[_chosen("sheet", list(sheets), sheet, prefer)]
    return table_of(rows, notes="\n".join(cells[0] for _, cells in rows[:5]))


def _cell(value: object) -> str:
    # Seventeen digits in exponent form cannot be mistaken for a grouping of thousands.
    return f"{value:.16e}" if isinstance(value, float) else str(value).strip()


def npy_array(data: bytes) -> AnyArray:
    """The numbers of a .npy file, whose stated size is checked before anything is allocated."""
    with damaged("NumPy file"), warnings.catch_warnings(action="ignore"):
        stream = io.BytesIO(data)
        older = np.lib.format.read_magic(stream) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if older else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(stream)
        if dtype.kind not in "iufc":
            raise InputError("The array does not hold plain numbers. Save one of floats.")
        if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
            raise InputError(f"The file is cut short: it cannot hold shape {shape}. Save it again.")
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def _matlab(data: bytes, sheet: str | None, prefer: Sequence[str]) -> Table | AnyArray:
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("This is a version 7.3 MAT-file. Save it with save(..., '-v7').")
    with damaged("MAT-file"), warnings.catch_warnings(action="ignore"):
        _check_unpacked_size(data)
        stream: Any = io.BytesIO(data)
        listed = whosmat(stream)
        names = [
            n
            for n, shape, kind in listed
            if re.match("double|single|u?int", kind) and 0 < math.prod(shape) <= MAX_UNPACKED // 8
        ]
        found = loadmat(stream, variable_names=names)
    vectors = {
        name: found[name].ravel()
        for name in names
        if 1 in found[name].shape and found[name].size > 1
    }
    named = sheet is not None or any(name.lower() in prefer for name in names)
    if not named and len(vectors) > 1 and len({len(each) for each in vectors.values()}) == 1:
        return _columns(vectors)
    name = _chosen("variable", [n for n in names if named or found[n].size > 1], sheet, prefer)
    if name.lower() == "positions_wavelengths" and found[name].shape[1:] == (3,):
        return _columns(
            {f"{axis}_wavelengths": each for axis, each in zip("xyz", found[name].T, strict=True)}
        )
    return np.asarray(found[name])


def _check_unpacked_size(data: bytes) -> None:
    at, total, order = 128, 0, "<" if data[126:128] == b"IM" else ">"
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if at + 8 + size > len(data):
            raise InputError("The MAT-file is cut short. Save it again.")
        if kind == 15:  # a compressed variable
            total += len(
                zlib.decompressobj().decompress(
                    data[at + 8 : at + 8 + size], MAX_UNPACKED + 1 - total
                )
            )
        if total > MAX_UNPACKED:
            raise InputError(
                f"It unpacks past the limit of {MAX_UNPACKED >> 20} MiB. "
                "Save only the variable that is needed."
            )
        at += 8 + size


def _columns(columns: Mapping[str, Any]) -> Table:
    if len(next(iter(columns.values()))) > MAX_ROWS:
        raise InputError(f"It has more than {MAX_ROWS:,} rows. Save them as one matrix.")
    rows = zip(*(each.tolist() for each in columns.values()), strict=True)
    return Table(list(columns), [(line, list(map(_cell, row))) for line, row in enumerate(rows, 1)])


def as_table(found: Table | AnyArray) -> Table:
    """A bare array as a table without headings, so that its columns can be picked by number."""
    if isinstance(found, Table):
        return found
    if found.ndim not in (1, 2) or found.size == 0 or found.size // len(found) > _MOST_COLUMNS:
        raise InputError(f"The array has shape {found.shape}. Give a row for each element.")
    return Table(None, _columns(dict(enumerate(found.reshape(len(found), -1).T))).rows)  # type: ignore[arg-type]


def _acoular(text: str) -> Table:
    from defusedxml import ElementTree

    if "<!ENTITY" in text.upper():
        raise InputError("The XML declares entities, which are not expanded. Remove them.")
    with damaged("XML"):
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
    points = [
        {key.lower(): value.strip() for key, value in node.attrib.items()}
        for node in root.iter()
        if node.tag.rpartition("}")[2].lower() == "pos"
    ]
    if not points:
        raise InputError(
            'The XML has no <pos x="" y="" z=""/> elements, as Acoular writes. Use CSV.'
        )
    rows = [
        (k, [point.get(key, "") for key in ("name", "x", "y", "z")])
        for k, point in enumerate(points, 1)
    ]
    return Table(["name", "x [m]", "y [m]", "z [m]"], rows, ";")


def workbook_bytes(
    title: str, header: Sequence[str], rows: Sequence[Sequence[Any]], note: str
) -> bytes:
    """A workbook of one table under a note. Text is stored as text, never as a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    page, stream = book.create_sheet(title), io.BytesIO()
    for column in "ABCDEFGHIJ":
        page.column_dimensions[column].width = 16

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(page, "".join(c for c in value if c.isprintable()))
        text.data_type = "s"
        return text

    for row in ([note], header, *rows):
        page.append([cell(value) for value in row])
    book.save(stream)
    return stream.getvalue()
