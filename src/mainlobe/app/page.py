"""The page: controls on the left, a plot in the middle, and the figures on the right."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from typing import Any

from nicegui import ui

from mainlobe.app import transfers
from mainlobe.app.form import Form
from mainlobe.app.session import Session
from mainlobe.app.studies import SweepPanel, TolerancePanel
from mainlobe.app.widgets import Canvas, put_away, table_html
from mainlobe.app.worker import Worker
from mainlobe.design import gallery
from mainlobe.design.context import Tables
from mainlobe.design.document import Result
from mainlobe.model.errors import InputError
from mainlobe.views import interactive, rows
from mainlobe.views.plotly_parts import Plot
from mainlobe.views.verdicts import verdict

MOST_PINNED = 3
_STUDIES = ("Sweep", "Tolerance")
_HALVES = {"Envelope": ("Along", "Across"), "Ports": ("Smith chart", "On the layout")}
Drawn = Plot | str | None


class Workbench:
    """One tab. `shown` is the last design that ran, followed by the pinned ones."""

    def __init__(self, session: Session) -> None:
        self.session, self.shown = session, list[Result]()
        self.ran: Tables | None = None  # the tables of the first of `shown`
        self.pins: list[Tables] = session.recall("pins", [])
        self.pinned: list[Result] = []
        self.drawn_view = ""
        ui.colors(primary="#0072B2", negative="#B84A00")
        ui.add_css(resources.files("mainlobe.app").joinpath("style.css").read_text("utf-8"))
        self._header()
        with ui.element("main").classes("bench"):
            with ui.column().classes("controls"):
                self.form = Form(session, self.update, self._optimise)
            with ui.column().classes("stage"):
                self._stage()
            with ui.column().classes("results") as self.side:
                self._results()
        if (good := session.recall("good", None)) is not None and good != session.tables:
            self._run(good, then=True)
        else:
            self.update()

    def _header(self) -> None:
        dialog = transfers.upload_dialog(self.session, self._replaced)
        with ui.row().classes("bar"):
            ui.label("mainlobe").classes("brand")
            self.title = ui.label().classes("grow truncate design-title")
            with ui.dropdown_button("Examples", auto_close=True, color=None).props(
                "flat no-caps dense"
            ):
                for name in gallery.examples():
                    ui.item(
                        gallery.example(name).title, on_click=lambda name=name: self._open(name)
                    ).props("dense")
            ui.button("Upload", on_click=dialog.open, color=None).props("flat no-caps dense")
            with ui.dropdown_button("Download", auto_close=True, color=None).props(
                "flat no-caps dense"
            ):
                for label, suffix in transfers.DOWNLOADS.items():
                    ui.item(label, on_click=lambda suffix=suffix: self._download(suffix)).props(
                        "dense"
                    )

    def _stage(self) -> None:
        view = self.session.recall("view", "Cut")
        with (
            ui.tabs(on_change=self._view_changed)
            .props("dense no-caps align=left")
            .classes("w-full") as self.tabs
        ):
            for name in (*interactive.VIEWS, *_STUDIES):
                ui.tab(name)
        with ui.column().classes("pane") as self.drawing:
            with ui.row().classes("w-full items-center toolbar"):
                self.cut = ui.toggle({0: "First cut"}, value=0, on_change=self.update).props(
                    "dense no-caps unelevated"
                )
                self.halves = {
                    view: ui.toggle(dict(enumerate(names)), value=0, on_change=self.update).props(
                        "dense no-caps unelevated"
                    )
                    for view, names in _HALVES.items()
                }
                self.hint = ui.label("Click an element to fail it, and again to mend it.").classes(
                    "about"
                )
            self.canvas = Canvas()
            self.canvas.chart.on(
                "plotly_click",
                self._clicked,
                js_handler="(e) => emit(e.points[0].customdata ?? null)",
            )
        self.panes: dict[str, ui.column] = {}
        with ui.column().classes("pane") as self.panes["Sweep"]:
            sweep = SweepPanel(self.session)
        with ui.column().classes("pane") as self.panes["Tolerance"]:
            self.studies = sweep, TolerancePanel(self.session)
        self.problem = ui.label().classes("problem main-problem").props("role=alert")
        self.worker = Worker(
            lambda: self.problem.set_text(
                "Cancelled. The plot and figures are of the last design that ran."
            )
        )
        self.saver = Worker()
        self.tabs.set_value(view)

    def _results(self) -> None:
        self.verdict = ui.label().classes("verdict").props("role=status")
        with ui.row().classes("gap-2"):
            ui.button("Pin to compare", on_click=self._pin).props("outline dense no-caps").classes(
                "px-2"
            )
            self.unpin = ui.button("Unpin all", on_click=lambda: self._set_pins([], [])).props(
                "flat dense no-caps"
            )
        self.table = ui.html("", sanitize=False).classes("w-full main-figures")
        self.warnings = ui.label().classes("warnings")
        self.details = ui.html("", sanitize=False).classes("w-full")

    def update(self) -> None:
        """Run the form's design unless it has run already, and draw the view that is open."""
        self._run(self.session.tables)
        for study in self.studies:
            study.design_changed()

    def _run(self, tables: Tables, *, then: bool = False) -> None:
        view, cut, pins, pinned = self.tabs.value, self.cut.value or 0, self.pins, self.pinned
        cut = self.halves[view].value or 0 if view in self.halves else cut
        known = self.shown[0] if self.shown and tables == self.ran else None

        def work() -> tuple[list[Result], Drawn]:
            kept = (
                pinned
                if len(pinned) == len(pins)
                else [self.session.design(pin).run() for pin in pins]
            )
            results = [known or self.session.design(tables).run(), *kept]
            return results, _drawn(results, view, cut)

        def done(outcome: tuple[list[Result], Drawn]) -> None:
            self.ran, self.pinned = tables, outcome[0][1:] if pins is self.pins else self.pinned
            self.session.remember("good", tables)
            self._show(*outcome)
            if then:
                self.update()

        def failed(error: InputError) -> None:
            self._complain(self.session.message(error))
            if self.shown and view != self.drawn_view:
                self.worker.start(lambda: _drawn(self.shown, view, cut), self._draw, lambda _: None)

        self.worker.start(work, done, failed)

    def _complain(self, message: str | None) -> None:
        self.problem.set_text(
            f"{message} Showing the last good design." if message and self.shown else message or ""
        )
        self.form.mark(message)

    def _draw(self, plot: Drawn) -> None:
        self.drawn_view = self.tabs.value
        if plot is not None:
            self.canvas.show(plot)

    def _show(self, results: list[Result], plot: Drawn) -> None:
        self.shown, result = results, results[0]
        self._draw(plot)
        self._complain(None)
        self.title.set_text(rows.printable(result.design.title))
        block = rows.figures_block(results, reasons=False)
        if len(results) > 1:
            block = replace(
                block, header=["Figure", "Now", *(f"Pin {k}" for k in range(1, len(results)))]
            )
        self.table.set_content(table_html(block))
        details = [
            replace(b, header=b.header[:3], rows=[row[:3] for row in b.rows])
            for b in rows.detail_blocks(result)
        ]
        self.details.set_content("".join(map(table_html, details)))
        self.verdict.set_text(verdict(result) or "")
        self.verdict.classes(replace="verdict" if result.met else "verdict failing")
        self.warnings.set_text("\n".join(result.figures.warnings))
        self.unpin.set_visibility(len(results) > 1)
        self.side.style(f"--pins: {len(results) - 1}")
        names = {k: rows.cut_name(cut) for k, cut in enumerate(result.figures.cuts)}
        if names != self.cut.options:
            self.cut.set_options(names, value=self.cut.value if self.cut.value in names else 0)

    def _view_changed(self) -> None:
        view = self.tabs.value
        self.session.remember("view", view)
        put_away(self.drawing, view in _STUDIES)
        self.cut.set_visibility(view in ("Cut", "Polar"))
        for name, toggle in self.halves.items():
            toggle.set_visibility(view == name)
        self.hint.set_visibility(view == "Layout")
        for name, pane in self.panes.items():
            put_away(pane, name != view)
        if self.shown or self.worker.busy:
            self.update()

    def _replaced(self) -> None:
        self.ran = None  # an upload may have changed a file under the same name
        self.form.refresh()
        self.update()

    def _open(self, name: str) -> None:
        self.session.replace(gallery.example(name).to_dict())
        self._replaced()

    def _optimise(self) -> None:
        if self.session.value("weights", "kind") != "optimal":
            self.session.set({"weights": {"kind": "optimal", "hold_peak": True}})
        # Elements that have failed are now known to be off, so the optimum works round them.
        failed, off = (
            self.session.value(*key) or [] for key in (("hardware", "failed"), ("array", "off"))
        )
        if failed and isinstance(failed, list) and isinstance(off, list):
            self.session.set(
                {"array.off": off + [k for k in failed if k not in off], "hardware.failed": None}
            )
        self.form.refresh("array", "weights", "hardware")
        self.update()

    def _clicked(self, event: Any) -> None:
        if self.tabs.value != "Layout" or not isinstance(number := event.args, int):
            return
        lists = {
            key: self.session.value(*key.split(".")) for key in ("hardware.failed", "array.off")
        }
        lists = {key: value if isinstance(value, list) else [] for key, value in lists.items()}
        key = "array.off" if number in lists["array.off"] else "hardware.failed"
        kept = [k for k in lists[key] if k != number]
        self.session.set({key: (kept if number in lists[key] else [*kept, number]) or None})
        self.form.refresh(key.partition(".")[0])
        self.update()

    def _pin(self) -> None:
        if self.shown and len(self.pinned) == len(self.pins):
            kept = [*self.pinned, self.shown[0]][-MOST_PINNED:]
            named = [
                replace(each, design=each.design.with_values({"title": f"Pin {k}"}))
                for k, each in enumerate(kept, 1)
            ]
            self._set_pins([each.design.to_dict() for each in named], named)

    def _set_pins(self, pins: list[Tables], pinned: list[Result]) -> None:
        self.pins, self.pinned = pins, pinned
        self.session.remember("pins", pins)
        self.update()

    def _download(self, suffix: str) -> None:
        if shown := self.shown:
            view = self.tabs.value
            self.saver.start(
                lambda: transfers.download(shown, suffix, view),
                lambda made: ui.download.content(*made),
                lambda error: self.problem.set_text(self.session.message(error)),
            )


def _drawn(results: Sequence[Result], view: str, cut: int) -> Drawn:
    """A view's plot, or why this array has none."""
    try:
        return interactive.VIEWS[view](results, cut) if view in interactive.VIEWS else None
    except InputError as error:
        return str(error).partition(". ")[0].rstrip(".") + "."
