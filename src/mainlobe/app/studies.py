"""The panels that run a sweep or a tolerance study."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

from mainlobe.app.form import label_of
from mainlobe.app.session import Session
from mainlobe.app.widgets import FIELD_PROPS, Canvas, table_html
from mainlobe.app.worker import Worker
from mainlobe.design.schema.settings import ToleranceSection
from mainlobe.design.toml_text import value_of
from mainlobe.model.errors import InputError
from mainlobe.studies.sweeps import sweep
from mainlobe.studies.tolerances import tolerance
from mainlobe.views import interactive, rows
from mainlobe.views.glossary import FIGURES
from mainlobe.views.report import report_html

_STARTING = {
    "amplitude_db": "0.5",
    "phase_deg": "5",
    "position": "0",
    "failure_rate": "0",
    "trials": "200",
    "seed": "0",
}


class _Panel:
    """A Run button with what it made, and a note once the design has moved on."""

    def __init__(self, session: Session, name: str) -> None:
        self.session, self.name = session, name
        self.study: Any = None
        self.tables: Any = None
        with ui.row().classes("w-full items-center gap-2"):
            self._controls()
            ui.button(f"Run {name}", on_click=self._start).props("unelevated no-caps")
            self.saves = [
                ui.button(label, on_click=lambda kind=kind: self._download(kind)).props(
                    "flat dense no-caps"
                )
                for label, kind in (("Table (CSV)", "csv"), ("Study report", "html"))
            ]
        for button in self.saves:
            button.set_visibility(False)
        self.worker, self.note = (
            Worker(lambda: self.note.set_text("Cancelled.")),
            ui.label().classes("text-sm study-note"),
        )
        self.canvas, self.table = (
            Canvas(),
            ui.html("", sanitize=False).classes("w-full overflow-x-auto shrink-0"),
        )
        self.canvas.show(f"Run a {name} of the design as it stands.")

    def _controls(self) -> None:
        raise NotImplementedError

    def _work(self, design: Any) -> Callable[[], Any]:
        raise NotImplementedError

    def _draw(self) -> None:
        raise NotImplementedError

    def _start(self) -> None:
        tables = self.session.tables

        def done(study: Any) -> None:
            self.study, self.tables = study, tables
            self.note.set_text("")
            self._draw()
            self.design_changed()
            for button in self.saves:
                button.set_visibility(True)

        try:
            self.worker.start(self._work(self.session.design()), done, self._failed)
        except InputError as error:
            self._failed(error)

    def _failed(self, error: InputError) -> None:
        self.note.set_text(self.session.message(error))

    def design_changed(self) -> None:
        if self.study is not None and self.tables != self.session.tables:
            self.note.set_text("The design has changed since this was run.")

    def _download(self, kind: str) -> None:
        study = self.study
        self.worker.start(
            lambda: study.to_csv() if kind == "csv" else report_html(study),
            lambda text: ui.download.content(text, f"{self.name.split()[0]}.{kind}"),
            self._failed,
        )


class SweepPanel(_Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "sweep")

    def _controls(self) -> None:
        self.key = (
            ui.input("Key to vary", value="steer.theta_deg").props(FIELD_PROPS).classes("w-40")
        )
        self.values = (
            ui.input("Values (start:stop:step)", value="0:60:5").props(FIELD_PROPS).classes("w-40")
        )
        self.second = ui.input("Second key, if any").props(FIELD_PROPS).classes("w-40")
        self.second_values = ui.input("Its values").props(FIELD_PROPS).classes("w-40")
        names = {key: FIGURES[key][0] for key in rows.SWEPT}
        self.figure = (
            ui.select(names, label="Figure", value="directivity_dbi", on_change=self._draw)
            .props(FIELD_PROPS)
            .classes("w-44")
        )

    def _work(self, design: Any) -> Callable[[], Any]:
        vary = {self.key.value or "": self.values.value or ""}
        if (self.second.value or "").strip():
            vary[self.second.value] = self.second_values.value or ""
        return lambda: sweep(design, vary)

    def _draw(self) -> None:
        if self.study is not None:
            self.canvas.show(interactive.sweep(self.study, self.figure.value))
            errors = [row["error"] for row in self.study.rows if row["error"]]
            self.note.set_text(" ".join([*self.study.warnings, *errors[:1]]))


class TolerancePanel(_Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "tolerance study")

    def _controls(self) -> None:
        self.boxes = {}
        for name, field in ToleranceSection.model_fields.items():
            given = self.session.value("tolerance", name)
            box = ui.input(
                label_of(name),
                value=_STARTING[name] if given is None else str(given),
            )
            self.boxes[name] = box.props(FIELD_PROPS).classes("w-28")
            box.props["title"] = field.description

    def _work(self, design: Any) -> Callable[[], Any]:
        values = {
            name: value_of(box.value)
            for name, box in self.boxes.items()
            if (box.value or "").strip()
        }
        return lambda: tolerance(design, **values)

    def _draw(self) -> None:
        self.canvas.show(interactive.envelope(self.study))
        self.table.set_content(table_html(rows.tolerance_block(self.study)))
        self.note.set_text(rows.yield_sentence(self.study) or "")
