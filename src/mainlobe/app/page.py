"""The page: controls on the left, a plot in the middle, and the figures on the right."""

from collections.abc import Sequence
from importlib import resources
from typing import Any

from nicegui import ui

from mainlobe.app import downloads
from mainlobe.app.dialogs import ScriptDialog, examples_dialog
from mainlobe.app.form import SEARCH, Actions, Form
from mainlobe.app.searches import NotSearchedError, Searches
from mainlobe.app.session import Session
from mainlobe.app.sidebar import Sidebar
from mainlobe.app.studies import BeamsPanel, SweepPanel, TolerancePanel
from mainlobe.app.toolbar import Toolbar, View
from mainlobe.app.uploads import Uploads
from mainlobe.app.widgets import Canvas, Drawn, button, icon_button, put_away
from mainlobe.app.worker import Worker
from mainlobe.design import gallery
from mainlobe.design.context import Tables
from mainlobe.design.document import Result
from mainlobe.model.errors import InputError
from mainlobe.views.charts.tabs import TABS
from mainlobe.views.renderers.plotly import plot_of
from mainlobe.views.tables import rows
from mainlobe.views.user_text import printable

_STUDIES = ("Sweep", "Tolerance", "Beams")
_WEIGHTS, _MOST_WEIGHTS = "Weights", 1024
_IN_THE_BAR = "flat no-caps dense"


class Workbench:
    """One tab. `shown` is the last design that ran, followed by the pinned ones."""

    def __init__(self, session: Session, *, dark: bool) -> None:
        self.session, self.searches, self.shown = session, Searches(session), list[Result]()
        self.ran: Tables | None = None  # the tables of the first of `shown`
        self.to_search: Tables | None = None  # those whose layout was asked for
        self.drawn_view: View | None = None
        self.dark = ui.dark_mode(session.recall("dark", dark))
        ui.colors(primary="#0072B2", negative="#B84A00")
        ui.add_css(resources.files("mainlobe.app").joinpath("style.css").read_text("utf-8"))
        self._header()
        with ui.element("main").classes("bench") as self.bench:
            with ui.column().classes("controls"):
                self.form = Form(session, Actions(self.update, self._optimise, self._search))
            with ui.column().classes("stage"):
                self._stage()
            self.side = Sidebar(session, lambda: next(iter(self.shown), None), self.update)
        if (good := session.recall("good", None)) is None:
            self._search()
        else:
            self._run(good, then=good != session.tables)

    def _header(self) -> None:
        uploads, script = Uploads(self.session, self._replaced), ScriptDialog()
        examples = examples_dialog(self._open)
        ui.keyboard(self._key_pressed)
        with ui.row().classes("bar"):
            ui.label("mainlobe").classes("brand")
            self.title = ui.label().classes("grow truncate design-title")
            self.undo = icon_button("undo", "Undo", self._undo)
            self.redo = icon_button("redo", "Redo", lambda: self._undo(redo=True))
            for label, pressed in (
                ("Examples", examples.open),
                ("Upload", uploads.dialog.open),
                (
                    "Copy as Python",
                    lambda: script.open(self.shown[0].design) if self.shown else None,
                ),
            ):
                ui.button(label, on_click=pressed, color=None).props(_IN_THE_BAR)
            with ui.dropdown_button("Download", auto_close=True, color=None).props(_IN_THE_BAR):
                for label, suffix in downloads.DOWNLOADS.items():
                    ui.item(label, on_click=lambda suffix=suffix: self._download(suffix)).props(
                        "dense"
                    )
            icon_button("dark_mode", "Dark mode", self._toggle_dark)

    def _stage(self) -> None:
        view = self.session.recall("view", "Cut")
        with (
            ui.tabs(on_change=self._view_changed)
            .props("dense no-caps align=left")
            .classes("w-full") as self.tabs
        ):
            for name in (*TABS, _WEIGHTS, *_STUDIES):
                ui.tab(name)
        with ui.column().classes("pane") as self.drawing:
            self.toolbar = Toolbar(self.session, self.update)
            self.canvas = Canvas(self.dark)
            self.canvas.chart.on(
                "plotly_click",
                self._clicked,
                js_handler="(e) => emit(e.points[0].customdata ?? null)",
            )
        self.panes: dict[str, ui.column] = {}
        with ui.column().classes("pane") as self.panes["Sweep"]:
            sweep = SweepPanel(self.searches, self.dark)
        with ui.column().classes("pane") as self.panes["Tolerance"]:
            tolerance = TolerancePanel(self.searches, self.dark)
        with ui.column().classes("pane") as self.panes["Beams"]:
            self.studies = sweep, tolerance, BeamsPanel(self.searches, self.dark)
        with ui.row().classes("w-full no-wrap items-center gap-2"):
            self.problem = ui.label().classes("problem main-problem").props("role=alert")
            self.search = button(SEARCH, self._search, "unelevated no-wrap").classes("shrink-0")
        self.search.set_visibility(False)
        self.worker, self.saver = Worker(self._cancelled), Worker()
        self.tabs.set_value(view)

    def update(self) -> None:
        """Run the form's design unless it has run already, and draw the view that is open."""
        self._run(self.session.tables)
        self.undo.set_enabled(bool(self.session.past))
        self.redo.set_enabled(bool(self.session.future))
        for study in self.studies:
            study.design_changed()

    def _run(self, tables: Tables, *, then: bool = False) -> None:
        view, search = self.toolbar.view(self.tabs.value), tables == self.to_search
        known = self.shown[0] if self.shown and tables == self.ran else None
        if known is None:
            self.bench.classes("stale")
            self.search.set_visibility(False)
            self.problem.set_text("" if search else self.problem.text)

        def work() -> tuple[list[Result], Drawn | None]:
            results = [known or self.searches.run(tables, search=search), *self.side.pins.run()]
            # These are measured here, so that the page does not wait for them.
            _ = results[0].ladder, rows.detail_blocks(results[0])
            return results, _drawn(results, view)

        def done(outcome: tuple[list[Result], Drawn | None]) -> None:
            self.ran, self.to_search = tables, None if search else self.to_search
            self.session.remember("good", tables)
            self._show(outcome[0])
            self._draw(view, outcome[1])
            if then:
                self.update()

        def failed(error: InputError) -> None:
            self._complain(error)
            if self.shown and view != self.drawn_view:
                self.worker.start(
                    lambda: _drawn(self.shown, view),
                    lambda plot: self._draw(view, plot),
                    lambda _: None,
                )

        self.worker.start(work, done, failed)

    def _cancelled(self) -> None:
        self.to_search = None
        self.problem.set_text(
            "Cancelled." + " Showing the last design that ran." * bool(self.shown)
        )

    def _complain(self, error: InputError | None) -> None:
        message = None if error is None else self.session.message(error)
        waits = isinstance(error, NotSearchedError)
        self.problem.set_text(
            f"{message} Showing the last good design." if message and self.shown else message or ""
        )
        self.search.set_visibility(waits)
        self.form.mark(None if waits else message)

    def _draw(self, view: View, drawn: Drawn | None) -> None:
        self.drawn_view = view
        if drawn is not None:
            self.canvas.show(drawn)

    def _show(self, results: list[Result]) -> None:
        self.shown = results
        self._complain(None)
        self.bench.classes(remove="stale")
        self.title.set_text(printable(results[0].design.title))
        self.side.show(results)
        self.toolbar.list_cuts(results[0].figures)

    def _view_changed(self) -> None:
        view = self.tabs.value
        self.session.remember("view", view)
        put_away(self.drawing, view in _STUDIES)
        self.toolbar.suit(view)
        for name, pane in self.panes.items():
            put_away(pane, name != view)
        if self.shown or self.worker.busy:
            self.update()

    def _search(self) -> None:
        """Run the design afresh, with a search for its layout if it asks for one."""
        self.ran, self.to_search = None, self.session.tables
        self.update()

    def _replaced(self) -> None:
        self.form.refresh()
        self._search()  # afresh, since an upload may have changed a file under the same name

    def _open(self, name: str) -> None:
        self.session.replace(gallery.example(name).to_dict())
        self._replaced()

    def _undo(self, *, redo: bool = False) -> None:
        self.session.undo(redo=redo)
        self.form.refresh()
        self.update()

    def _key_pressed(self, event: Any) -> None:
        held = event.modifiers
        if event.action.keydown and (held.ctrl or held.meta) and event.key.name.lower() == "z":
            self._undo(redo=held.shift)

    def _toggle_dark(self) -> None:
        self.dark.set_value(not self.dark.value)
        self.session.remember("dark", self.dark.value)

    def _optimise(self) -> None:
        values: Tables = {}
        if self.session.value("weights", "kind") != "optimal":
            values["weights"] = {"kind": "optimal", "hold_peak": True}
        # Elements that have failed are now known to be off, so the optimum works round them.
        failed, off = (
            self.session.value(*key) or [] for key in (("hardware", "failed"), ("array", "off"))
        )
        if failed and isinstance(failed, list) and isinstance(off, list):
            if (groups := self._groups_that_fail_together()) is not None:
                failed = [k for k, group in enumerate(groups) if group in failed]
            values |= {
                "array.off": off + [k for k in failed if k not in off],
                "hardware.failed": None,
            }
        self.session.set(values)
        self.form.refresh("", "array", "weights", "hardware")
        self.update()

    def _clicked(self, event: Any) -> None:
        if self.tabs.value != "Layout" or not isinstance(number := event.args, int):
            return
        lists = {
            key: self.session.value(*key.split(".")) for key in ("hardware.failed", "array.off")
        }
        lists = {key: value if isinstance(value, list) else [] for key, value in lists.items()}
        key = "array.off" if number in lists["array.off"] else "hardware.failed"
        if key == "hardware.failed" and (groups := self._groups_that_fail_together()) is not None:
            if groups[number] < 0:
                return
            number = groups[number]
        kept = [k for k in lists[key] if k != number]
        self.session.set({key: (kept if number in lists[key] else [*kept, number]) or None})
        self.form.refresh(key.partition(".")[0])
        self.update()

    def _groups_that_fail_together(self) -> tuple[int, ...] | None:
        """Each element's subarray, if the numbers in `hardware.failed` are of subarrays."""
        subarrays = self.shown[0].figures.subarrays if self.shown else None
        return subarrays.groups if subarrays and "phase" in subarrays.shares else None

    def _download(self, suffix: str) -> None:
        if shown := self.shown:
            view = self.toolbar.view(self.tabs.value)
            self.saver.start(
                lambda: downloads.download(shown, suffix, view),
                lambda made: ui.download.content(*made),
                lambda error: self.problem.set_text(self.session.message(error)),
            )


def _drawn(results: Sequence[Result], view: View) -> Drawn | None:
    """A view's plot or table, or why this array has none."""
    if view.name == _WEIGHTS:
        return rows.weights_block(results[0].figures, _MOST_WEIGHTS)
    if view.name not in TABS:
        return None
    try:
        return plot_of(*TABS[view.name](results, view.index, view.scale))
    except InputError as error:
        return str(error).partition(". ")[0].rstrip(".") + "."
