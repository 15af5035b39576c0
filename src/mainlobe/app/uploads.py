"""The dialog that takes a file, tells what it is, and asks for what the file does not say."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any

from nicegui import ui

from mainlobe.app.guard import MAX_UPLOAD
from mainlobe.app.session import Session
from mainlobe.app.widgets import FIELD_PROPS, button
from mainlobe.design.context import Tables
from mainlobe.design.file_roles import Role, roles_of
from mainlobe.formats.patterns.reading import chosen_far_field
from mainlobe.formats.tables.positions import read_positions
from mainlobe.model.errors import FrequencyError, InputError, UnitError, collecting
from mainlobe.model.units import WAVELENGTH, hertz

_NAMES = {
    Role.DESIGN: "Design",
    Role.POSITIONS: "Positions",
    Role.WEIGHTS: "Weights",
    Role.PATTERN: "Element pattern",
    Role.FEED: "A feed network of subarrays",
    Role.PORTS: "Ports (Touchstone)",
    Role.POLYGON_UV: "Outline in u, v",
    Role.POLYGON_AZEL: "Outline in azimuth, elevation",
    Role.ERRORS: "Measured channels",
    Role.STATES: "Measured states",
    Role.CODEBOOK: "A table of beams",
}
_UNITS = {
    "m": "Metres",
    "cm": "Centimetres",
    "mm": "Millimetres",
    "in": "Inches",
    WAVELENGTH: "Wavelengths",
}
_LIMIT = f"{MAX_UPLOAD >> 20} MiB"
_LONGEST_NAME = 80
_EDGE_OF_COVERAGE_DB = -3  # for an outline that is uploaded, until the user says otherwise


def _plain_name(name: str) -> str:
    letters = "".join(c for c in PurePath(name.replace("\\", "/")).name if c.isprintable())
    return letters.lstrip(".")[-_LONGEST_NAME:] or "upload"


def _names(value: Any, name: str) -> bool:
    """Whether some tables name this file, in any folder."""
    if isinstance(value, dict | list):
        return any(
            _names(each, name) for each in (value.values() if isinstance(value, dict) else value)
        )
    return isinstance(value, str) and _plain_name(value) == name


class Uploads:
    """Calls `uploaded` once the session has the file."""

    def __init__(self, session: Session, uploaded: Callable[[], None]) -> None:
        self.session, self.uploaded = session, uploaded
        self.answer: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        with ui.dialog().on("hide", self._forget) as self.dialog, ui.card().classes("w-96"):
            ui.label(
                "A design, positions, weights, an element pattern, S-parameters, an outline, or "
                "measured channels or states"
            )
            self.picker = ui.upload(
                label=f"Choose or drop a file, up to {_LIMIT}",
                auto_upload=True,
                max_file_size=MAX_UPLOAD,
                on_upload=self._receive,
                on_rejected=lambda: self.note.set_text(
                    f"That file is past the limit of {_LIMIT}. Use the command line."
                ),
            )
            self.picker.props("flat bordered").classes("w-full")
            self.question = ui.column().classes("w-full gap-2 question")
            self.note: ui.label = ui.label().classes("problem upload-note")
            button("Close", self.dialog.close)

    def _forget(self) -> None:
        self.answer.cancel()
        self.question.clear()
        self.note.set_text("")

    async def _receive(self, event: Any) -> None:
        data = await event.file.read()
        self.picker.reset()
        self._forget()
        try:
            with suppress(asyncio.CancelledError):  # the question was left unanswered
                await self._take(_plain_name(event.file.name), data)
                self.dialog.close()
                self.uploaded()
        except InputError as error:
            self.note.set_text(self.session.message(error))

    async def _take(self, name: str, data: bytes) -> None:
        session = self.session
        if len(data) > MAX_UPLOAD:
            raise InputError(f"{name} is past the limit of {_LIMIT}. Use the command line.")
        if _names(session.tables, name):
            session.keep(name, data)
            return
        roles: list[str] = list(await asyncio.to_thread(roles_of, name, data))
        if roles == [Role.PATTERN] and session.value("element", "kind") == "embedded":
            roles.append("")
        if len(roles) > 1:
            options = {each: _NAMES[Role(each)] for each in roles if each} | {"": "Only keep it"}
            roles = [await self._choice(f"What is {name} to be used as?", options)]
        if roles[0] == Role.DESIGN:
            session.open_design(name, data)
            return
        path = session.keep(name, data)
        if roles[0]:
            session.set(await self._values(path, Role(roles[0])))

    async def _values(self, path: Path, role: Role) -> Tables:
        """The keys that put a file in its role, with any unit or frequency that it needs."""
        if role == Role.PORTS:
            return {"ports.path": path.name}
        if role in (Role.ERRORS, Role.STATES):
            return {role.value: path.name}
        if role == Role.CODEBOOK:
            return {role.value: path.name, "codebook.count": None}
        if role == Role.FEED:
            return {"subarrays.path": path.name, "subarrays.size": None, "subarrays.groups": None}
        if role in (Role.POLYGON_UV, Role.POLYGON_AZEL):
            regions = self.session.tables.get("mask") or []
            return {"mask": [*regions, {role.value: path.name, "min_db": _EDGE_OF_COVERAGE_DB}]}
        table: Tables = {"kind": "file", "path": path.name}
        values: Tables = {role: table} | (
            {"hardware.failed": None} if role == Role.POSITIONS else {}
        )
        lengths = self.session.lengths()
        frequency = lengths.frequency_hz if lengths else None
        while True:
            try:
                await asyncio.to_thread(_try, path, role, table.get("unit"), frequency)
            except UnitError:
                if "unit" in table:
                    raise
                table["unit"] = await self._choice(
                    f"What unit are the positions in {path.name}?", _UNITS
                )
                continue
            except FrequencyError as error:
                cause = self.session.message(error).partition(". ")[0]
                values["frequency"], frequency = await self._frequency(f"{cause}.")
                continue
            except InputError:  # the form shows it, beside the keys that may mend it
                pass
            return values

    def _ask(self, question: str) -> ui.row:
        """A place for the controls that answer it."""
        self.answer = asyncio.get_running_loop().create_future()
        with self.question.clear():
            ui.label(question).classes("font-medium")
            return ui.row().classes("items-center gap-2")

    def _reply(self, text: str) -> None:
        if not self.answer.done():
            self.answer.set_result(text)

    async def _choice(self, question: str, options: Mapping[str, str]) -> str:
        with self._ask(question):
            for value, label in options.items():
                button(label, lambda value=value: self._reply(value), "outline")
        return await self.answer

    async def _frequency(self, cause: str) -> tuple[str, float]:
        with self._ask(cause):
            box = ui.input("Frequency", placeholder="160 MHz").props(f"{FIELD_PROPS} autofocus")
            box.on("keydown.enter", lambda: self._reply(box.value or ""))
            button("Use it", lambda: self._reply(box.value or ""), "outline")
        try:
            return (text := await self.answer), hertz("frequency", text)
        except InputError as error:
            return await self._frequency(str(error))


def _try(path: Path, role: Role, unit: str | None, frequency_hz: float | None) -> None:
    with collecting():
        if role == Role.POSITIONS:
            read_positions(path, unit=unit, frequency_hz=frequency_hz)
        elif role == Role.PATTERN and frequency_hz is None:
            chosen_far_field(path, None, None)
