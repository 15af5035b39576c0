"""Excel workbooks (.xlsx), in and out."""

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

from mainlobe.formats.files import damaged
from mainlobe.formats.tables.headings import table_of
from mainlobe.formats.tables.table import MAX_COLUMNS, Table, cell_text, chosen_name
from mainlobe.model.errors import InputError

_MOST_CELLS = 2**24


def read_workbook(data: bytes, sheet: str | None, prefer: Sequence[str]) -> Table:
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
                if cells := ["" if cell is None else cell_text(cell) for cell in row[:MAX_COLUMNS]]:
                    rows.append((line, cells))
            if any(re.match(r"[-+]?\d", cell) for _, cells in rows[:500] for cell in cells):
                sheets[page.title] = rows
    if not sheets:
        raise InputError(
            "The workbook has no numbers. If they are formulas, open it and save it again."
        )
    rows = sheets[chosen_name("sheet", list(sheets), sheet, prefer)]
    return table_of(rows, notes="\n".join(cells[0] for _, cells in rows[:5]))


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
