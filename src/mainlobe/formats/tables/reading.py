"""Recognising the kind of file that holds a table."""

import re
from collections.abc import Sequence

from mainlobe.formats.files import as_utf8, decoded, unpacked_names
from mainlobe.formats.tables.acoular import read_acoular
from mainlobe.formats.tables.delimited import read_text_table
from mainlobe.formats.tables.hfss_index import read_index
from mainlobe.formats.tables.mat_file import read_mat_file
from mainlobe.formats.tables.numpy_array import npy_array
from mainlobe.formats.tables.table import Table
from mainlobe.formats.tables.workbook import read_workbook
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray

_XML = re.compile(rb"(?:\xef\xbb\xbf)*\s*<")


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
        return read_workbook(data, sheet, prefer)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or password-protected workbook. Save it as .xlsx or CSV.")
    if data.startswith(b"\x93NUMPY"):
        return npy_array(data)
    if data.startswith(b"MATLAB ") and b"MAT-file" in data[:24]:
        return read_mat_file(data, sheet, prefer)
    data = as_utf8(data)
    if (index := read_index(data)) is not None:
        return index.table()
    return read_acoular(decoded(data)) if _XML.match(data) else read_text_table(data)
