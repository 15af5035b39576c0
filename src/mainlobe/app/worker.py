"""Work off the event loop, one piece at a time, so that no result can overtake a newer one."""

import asyncio
import threading
from collections.abc import Callable
from typing import Any

from nicegui import background_tasks, ui

from mainlobe.model.errors import InputError, collecting
from mainlobe.model.progress import progress

_PATIENCE = 0.4  # seconds: shorter work is finished and shown even when newer work is waiting
Failed = Callable[[InputError], object]
Job = tuple[Callable[[], Any], Callable[[Any], None], Failed]


class _CancelledError(Exception):
    """Raised inside the work, by the listener to its progress."""


class Worker:
    """Runs the latest job that it was given, with a progress bar and a Cancel button."""

    def __init__(self, on_cancel: Callable[[], object] = lambda: None) -> None:
        self.waiting: Job | None = None
        self.busy = self.cancelled = False
        self.stage: tuple[str, float | None] = ("", None)
        self.on_cancel = on_cancel
        with ui.row().classes("w-full items-center no-wrap gap-2 progress") as self.row:
            self.bar = (
                ui.linear_progress(show_value=False).props('aria-label="Progress"').classes("w-40")
            )
            self.label = ui.label().classes("grow text-sm truncate")
            ui.button("Cancel", on_click=self.cancel).props("flat dense no-caps")
        self.row.set_visibility(False)
        ui.context.client.on_delete(self.cancel)

    def start(self, work: Callable[[], Any], done: Callable[[Any], None], failed: Failed) -> None:
        self.waiting = work, done, failed
        if not self.busy:
            self.busy = True
            background_tasks.create(self._drain())

    def cancel(self) -> None:
        self.waiting, self.cancelled = None, True

    async def _drain(self) -> None:
        try:
            while self.waiting is not None:
                (work, done, failed), self.waiting, self.cancelled = self.waiting, None, False
                task = await self._awaited(work)
                if not self.row.is_deleted:
                    with self.row.parent_slot or self.row:
                        self._deliver(task, done, failed)
        finally:
            self.busy = False
            self.row.set_visibility(False)

    async def _awaited(self, work: Callable[[], Any]) -> "asyncio.Future[Any]":
        """The work, finished or given up. Its thread then stops when it next reports progress."""
        given_up = threading.Event()
        task = asyncio.ensure_future(asyncio.to_thread(self._watched, work, given_up))
        try:
            while not (await asyncio.wait([task], timeout=_PATIENCE))[0]:
                if self.cancelled or self.waiting is not None:
                    break
                self._show_progress()
        finally:
            given_up.set()
            task.cancel()
        return task

    def _deliver(
        self, task: "asyncio.Future[Any]", done: Callable[[Any], None], failed: Failed
    ) -> None:
        if self.cancelled or not task.done() or task.cancelled():
            if self.waiting is None:
                self.on_cancel()
        elif (error := task.exception()) is None:
            done(task.result())
        elif not isinstance(error, InputError):
            failed(
                InputError(
                    f"That could not be worked out ({type(error).__name__}). Try other values."
                )
            )
            background_tasks.create(_raised(error))  # for the server's log
        elif self.waiting is None:
            failed(error)

    def _watched(self, work: Callable[[], Any], given_up: threading.Event) -> Any:
        def listener(stage: str, fraction: float | None) -> None:
            if given_up.is_set():
                raise _CancelledError
            self.stage = stage, fraction

        self.stage = "Working", None
        with progress(listener), collecting():
            return work()

    def _show_progress(self) -> None:
        stage, fraction = self.stage
        self.label.set_text(stage if fraction is None else f"{stage}: {fraction:.0%}")
        self.bar.props(**{"add" if fraction is None else "remove": "indeterminate"}).set_value(
            fraction or 0
        )
        self.row.set_visibility(True)


async def _raised(error: BaseException) -> None:
    raise error
