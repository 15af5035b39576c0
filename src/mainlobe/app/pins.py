"""Designs that are kept to compare with, each under a name."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

from nicegui import ui

from mainlobe.app.session import Session
from mainlobe.app.widgets import button, icon_button
from mainlobe.design.context import Tables
from mainlobe.design.document import Result

MOST_PINNED = 3
_LONGEST_NAME = 40


class Pins:
    """`tables` outlast a reload. `results` are theirs, once they have run."""

    def __init__(
        self, session: Session, in_hand: Callable[[], Result | None], changed: Callable[[], None]
    ) -> None:
        self.session, self.in_hand, self.changed = session, in_hand, changed
        self.tables: list[Tables] = session.recall("pins", [])
        self.results: list[Result] = []
        self.row = ui.row().classes("w-full gap-1 items-center")
        self._list()

    def run(self) -> list[Result]:
        """The results, which after a reload have to be worked out again."""
        tables, results = self.tables, self.results
        if len(results) != len(tables):
            results = [self.session.design(each).run() for each in tables]
            self.results = results if tables is self.tables else self.results
        return results

    def _list(self) -> None:
        with self.row.clear():
            for k, tables in enumerate(self.tables):
                with ui.row().classes("pin"):
                    box = ui.input(
                        value=tables["title"], on_change=lambda e, k=k: self._rename(k, e.value)
                    )
                    box.props(f"dense borderless debounce=400 maxlength={_LONGEST_NAME}")
                    box.props["aria-label"] = f"Name of pin {k + 1}"
                    icon_button("close", f"Remove pin {k + 1}", lambda k=k: self._remove(k))
            if len(self.tables) < MOST_PINNED:
                button("Pin to compare", self._pin, "outline")

    def _pin(self) -> None:
        if (result := self.in_hand()) is not None and len(self.results) == len(self.tables):
            taken = {each["title"] for each in self.tables}
            named = _titled(
                result,
                next(f"Pin {k}" for k in count(len(self.tables) + 1) if f"Pin {k}" not in taken),
            )
            self._set([*self.tables, named.design.to_dict()], [*self.results, named])
            self._list()

    def _rename(self, number: int, typed: str | None) -> None:
        title = (typed or "").strip()[:_LONGEST_NAME] or f"Pin {number + 1}"
        self._set(
            [
                each | {"title": title} if k == number else each
                for k, each in enumerate(self.tables)
            ],
            [_titled(each, title) if k == number else each for k, each in enumerate(self.results)],
        )

    def _remove(self, number: int) -> None:
        self._set(
            self.tables[:number] + self.tables[number + 1 :],
            self.results[:number] + self.results[number + 1 :],
        )
        self._list()

    def _set(self, tables: list[Tables], results: list[Result]) -> None:
        self.tables, self.results = tables, results
        self.session.remember("pins", tables)
        self.changed()


def _titled(result: Result, title: str) -> Result:
    return replace(result, design=result.design.with_values({"title": title}))
