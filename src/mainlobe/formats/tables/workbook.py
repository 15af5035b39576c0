"""Excel workbooks (.xlsx), in and out."""

import io
import re
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from mainlobe.formats.files import damaged
from mainlobe.formats.tables.cells import cell_text
from mainlobe.formats.tables.headings import SAMPLE_ROWS, table_of
from mainlobe.formats.tables.table import Block, Row, Table, chosen_name, packed
from mainlobe.model.errors import InputError, MachineError

_MOST_CELLS = 2**24
_JOINT = "\x1f"  # XML cannot hold it


def read_workbook(data: bytes, sheet: str | None, prefer: Sequence[str]) -> Table:
    import openpyxl

    with damaged("workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        names = [page.title for page in book.worksheets if _has_numbers(_rows(page))]
        if not names:
            raise InputError(
                "The workbook has no numbers. If they are formulas, open it and save it again."
            )
        # The end of a sheet shows its shape, so the rows wait for it, as one text each.
        rows = _rows(book[chosen_name("sheet", names, sheet, prefer)])
        waiting = deque(packed(((line, [_JOINT.join(cells)]) for line, cells in rows), 1))

    def unpacked(blocks: Iterable[Block]) -> Iterator[Row]:
        return ((line, text.split(_JOINT)) for each in blocks for line, (text,) in each.rows())

    last = list(unpacked(list(waiting)[-2:]))[-SAMPLE_ROWS:]
    notes = "\n".join(cells[0] for _, cells in islice(unpacked([waiting[0]]), 5))
    return table_of(unpacked(waiting.popleft() for _ in range(len(waiting))), last, notes=notes)


def _rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()
    count = 0
    for line, row in enumerate(page.iter_rows(values_only=True), 1):
        count += len(row) + 1
        if count > _MOST_CELLS:
            raise InputError(
                f"It has more than {_MOST_CELLS:,} cells, which is the limit. Use a .npy file."
            )
        if any(cells := ["" if cell is None else cell_text(cell) for cell in row]):
            yield line, cells


def _has_numbers(rows: Iterator[Row]) -> bool:
    return any(re.match(r"[-+]?\d", cell) for _, cells in islice(rows, 500) for cell in cells)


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

    try:
        for row in ([note], header, *rows):
            page.append([cell(value) for value in row])
        book.save(stream)
    except Exception as error:  # the sheet goes through a temporary file; lxml has its own errors
        with suppress(Exception):
            page.close()
        cause = getattr(error, "strerror", None) or type(error).__name__
        raise MachineError(
            f"The workbook cannot be made in the temporary folder ({cause}). "
            "Free some space there, or save as .csv."
        ) from None
    return stream.getvalue()
