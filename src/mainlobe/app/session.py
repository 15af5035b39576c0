"""One tab's design and uploads, which outlast a reload."""

import json
import re
import shutil
import tempfile
import time
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any

from mainlobe.app.guard import MAX_UPLOAD
from mainlobe.design import dotted_keys, validation
from mainlobe.design.context import Files, Tables
from mainlobe.design.document import Design, design_of, source_of
from mainlobe.design.toml_text import from_toml
from mainlobe.formats.files import decoded, write_whole
from mainlobe.model.errors import InputError, collecting, located
from mainlobe.model.units import SPEED_OF_LIGHT, Lengths

MAX_STORED = 5 * MAX_UPLOAD
_MOST_UNDONE = 100
_ONE_GESTURE = 1.0  # seconds: edits of one key that follow so fast are undone together


class Session:
    """`tables` are what the form holds, which may be faulty. `good` are the last that ran."""

    def __init__(self, store: MutableMapping[str, Any], first: Design, root: Path) -> None:
        self.store, folder = store, Path(tempfile.mkdtemp(dir=root))
        # A duplicated tab inherits the store, so the files are linked into a folder of its own.
        for path in Path(store.get("folder", source_of(first).files.folder)).iterdir():
            try:
                (folder / path.name).hardlink_to(path)
            except OSError:
                shutil.copyfile(path, folder / path.name)
        store["folder"], self.files = str(folder), Files(folder, confined=True)
        self.tables: Tables = self.recall("tables", first.to_dict())
        self.past: list[Tables] = []
        self.future: list[Tables] = []
        self._last_edit: tuple[list[str], float] = [], 0.0

    def recall(self, name: str, default: Any) -> Any:
        return json.loads(self.store[name]) if name in self.store else default

    def remember(self, name: str, value: Any) -> None:
        self.store[name] = json.dumps(value, default=str)

    def design(self, tables: Mapping[str, Any] | None = None) -> Design:
        """The design, which can name only this tab's uploads."""
        return design_of(self.tables if tables is None else tables, self.files)

    def replace(self, tables: Mapping[str, Any], *, undoable: bool = True) -> None:
        if undoable and tables != self.tables:
            self.past, self.future = [*self.past[1 - _MOST_UNDONE :], self.tables], []
        self.tables, self._last_edit = dict(tables), ([], 0.0)
        self.remember("tables", self.tables)

    def set(self, values: Mapping[str, Any]) -> None:
        keys, when = self._last_edit
        goes_on = keys == list(values) and time.monotonic() - when < _ONE_GESTURE
        with collecting():  # the form shows what a change of kind has kept
            tables = dotted_keys.with_values(self.tables, values)
        if tables != self.tables:
            self.replace(tables, undoable=not goes_on)
            self._last_edit = list(values), time.monotonic()

    def undo(self, *, redo: bool = False) -> None:
        source, sink = (self.future, self.past) if redo else (self.past, self.future)
        if source:
            sink.append(self.tables)
            self.replace(source.pop(), undoable=False)

    def value(self, section: str, name: str) -> Any:
        table = self.tables.get(section, {}) if section else self.tables
        table = {"kind": table} if isinstance(table, str) else table
        return table.get(name) if isinstance(table, dict) else None

    def message(self, error: InputError) -> str:
        """An error's text, without the server's folder."""
        return re.sub(re.escape(str(self.files.folder)) + r"[/\\]", "", str(error))

    def open_design(self, name: str, data: bytes) -> None:
        with located(name):
            tables = validation.lowered(from_toml(decoded(data)))
            validation.checked(tables)
        self.replace({"title": PurePath(name).stem, **tables})

    def keep(self, name: str, data: bytes) -> Path:
        """Store an upload where the design can name it."""
        if (
            len(data) + sum(each.stat().st_size for each in self.files.folder.iterdir())
            > MAX_STORED
        ):
            raise InputError(
                f"{name}: This tab's uploads would pass {MAX_STORED >> 20} MiB. Open a new tab."
            )
        write_whole(self.files.folder / name, data)
        return self.files.folder / name

    def lengths(self) -> Lengths | None:
        """The form's frequency, unless it is faulty."""
        with suppress(InputError):
            return Lengths.at(
                self.tables.get("frequency"), self.tables.get("wave_speed_m_s", SPEED_OF_LIGHT)
            )
        return None
