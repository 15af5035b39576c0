"""One tab's design and uploads, which outlast a reload."""

import json
import re
import shutil
import tempfile
from collections.abc import Mapping, MutableMapping
from pathlib import Path, PurePath
from typing import Any

from mainlobe.app.guard import MAX_UPLOAD
from mainlobe.design import dotted_keys, validation
from mainlobe.design.context import Files, Tables
from mainlobe.design.document import Design, design_of, source_of
from mainlobe.design.toml_text import from_toml
from mainlobe.formats.files import decoded, write_whole
from mainlobe.model.errors import InputError, located

MAX_STORED = 5 * MAX_UPLOAD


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

    def recall(self, name: str, default: Any) -> Any:
        return json.loads(self.store[name]) if name in self.store else default

    def remember(self, name: str, value: Any) -> None:
        self.store[name] = json.dumps(value, default=str)

    def design(self, tables: Mapping[str, Any] | None = None) -> Design:
        """The design, which can name only this tab's uploads."""
        return design_of(self.tables if tables is None else tables, self.files)

    def replace(self, tables: Mapping[str, Any]) -> None:
        self.tables = dict(tables)
        self.remember("tables", self.tables)

    def set(self, values: Mapping[str, Any]) -> None:
        self.replace(dotted_keys.with_values(self.tables, values))

    def value(self, section: str, name: str) -> Any:
        table = self.tables.get(section, {}) if section else self.tables
        table = {"kind": table} if isinstance(table, str) else table
        return table.get(name) if isinstance(table, dict) else None

    def message(self, error: InputError) -> str:
        """An error's text, without the server's folder."""
        return re.sub(re.escape(str(self.files.folder)) + r"[/\\]", "", str(error))

    def upload(self, name: str, data: bytes, role: str) -> None:
        """Take a file as the "design", for the section that `role` names, or only to keep."""
        plain = (
            "".join(c for c in PurePath(name.replace("\\", "/")).name if c.isprintable()).lstrip(
                "."
            )[-80:]
            or "upload"
        )
        with located(plain):
            if len(data) > MAX_UPLOAD:
                raise InputError(
                    f"It is past the limit of {MAX_UPLOAD >> 20} MiB for an upload. "
                    "Use the command line."
                )
            if role == "design" or plain.lower().endswith(".toml"):
                tables = validation.lowered(from_toml(decoded(data)))
                validation.checked(tables)
                return self.replace({"title": PurePath(plain).stem, **tables})
            if (
                len(data) + sum(path.stat().st_size for path in self.files.folder.iterdir())
                > MAX_STORED
            ):
                raise InputError(
                    f"This tab's uploads would pass {MAX_STORED >> 20} MiB. Open a new tab."
                )
        write_whole(self.files.folder / plain, data)
        if role in validation.KINDS:
            stale = {"hardware.failed": None} if role == "array" else {}
            self.set({role: {"kind": "file", "path": plain}, **stale})
        elif role == "ports":
            self.set({"ports.path": plain})
        return None
