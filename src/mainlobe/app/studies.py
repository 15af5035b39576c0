"""The panels that run a sweep or a tolerance study."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from nicegui import ui

from mainlobe.app.form import label_of
from mainlobe.app.searches import Searches
from mainlobe.app.widgets import FIELD_PROPS, Canvas
from mainlobe.app.worker import Worker
from mainlobe.design.dotted_keys import keys_of
from mainlobe.design.layouts import changes_layout
from mainlobe.design.schema.settings import ToleranceSection
from mainlobe.design.toml_text import value_of
from mainlobe.model.errors import InputError
from mainlobe.studies.beams import BeamTable, beam_table
from mainlobe.studies.sweeps import cuts_of, sweep, sweep_weights_bytes
from mainlobe.studies.tolerances import tolerance
from mainlobe.views.charts import coverage
from mainlobe.views.charts.studies import spread, sweep_or_map
from mainlobe.views.charts.sweep_cuts import sweep_cuts
from mainlobe.views.exports.report import report_html
from mainlobe.views.renderers.plotly import plot_of
from mainlobe.views.tables import study_rows
from mainlobe.views.tables.beam_rows import coverage_block, coverage_sentence
from mainlobe.views.tables.columns import label_of as figure_label
from mainlobe.views.tables.columns import plotted_columns
from mainlobe.views.tables.html_tables import table_html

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

    def __init__(self, searches: Searches, dark: ui.dark_mode, name: str) -> None:
        self.searches, self.session, self.name = searches, searches.session, name
        self.study: Any = None
        self.tables: Any = None
        with ui.row().classes("w-full items-center gap-2") as self.controls:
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
            Canvas(dark),
            ui.html("", sanitize=False).classes("w-full overflow-x-auto shrink-0"),
        )
        self.canvas.show(f"Run a {name} of the design as it stands.")

    def _controls(self) -> None:
        raise NotImplementedError

    def _work(self) -> Callable[[], Any]:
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
            self.worker.start(self._work(), done, self._failed)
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
    def __init__(self, searches: Searches, dark: ui.dark_mode) -> None:
        super().__init__(searches, dark, "sweep")
        with (
            self.controls,
            ui.button("Save weights").props("flat dense no-caps") as self.weights,
            ui.menu(),
        ):
            for label, suffix in (("CSV", ".csv"), ("Excel", ".xlsx"), ("MATLAB", ".mat")):
                ui.menu_item(label, lambda suffix=suffix: self._download_weights(suffix))
        self.weights.set_visibility(False)

    def _controls(self) -> None:
        self.key = self._key_list("Key to vary", "steer.theta_deg")
        self.values = (
            ui.input("Values (start:stop:step)", value="0:60:5").props(FIELD_PROPS).classes("w-40")
        )
        self.second = self._key_list("Second key, if any", None).props("clearable")
        self.second_values = ui.input("Its values").props(FIELD_PROPS).classes("w-40")
        self.redesign = ui.checkbox("Redesign").props("dense")
        self.redesign.props["title"] = "Find the weights afresh at each frequency."
        names = {key: figure_label(key) for key in study_rows.SWEPT}
        self.figure = (
            ui.select(names, label="Figure", value="directivity_dbi", on_change=self._draw)
            .props(FIELD_PROPS)
            .classes("w-56 swept-figure")
        )
        self.shown: Any = None
        self.held = ui.select([], label="Second key at", on_change=self._draw)
        self.held.props(FIELD_PROPS).classes("w-32").set_visibility(False)

    def _work(self) -> Callable[[], Any]:
        vary = {self.key.value or "": self.values.value or ""}
        if (self.second.value or "").strip():
            vary[self.second.value] = self.second_values.value or ""
        tables, searched = self.session.tables, changes_layout(vary)
        design = self.session.design(tables if searched else self.searches.frozen(tables))
        redesign = bool(self.redesign.value)
        return lambda: sweep(design, vary, redesign=redesign)

    def _download_weights(self, suffix: str) -> None:
        study = self.study
        self.worker.start(
            lambda: sweep_weights_bytes(study, suffix),
            lambda data: ui.download.content(data, f"sweep-weights{suffix}"),
            self._failed,
        )

    def _key_list(self, label: str, key: str | None) -> ui.select:
        select = ui.select(self._keys(key), label=label, value=key, with_input=True)
        return select.props(f"{FIELD_PROPS} options-dense").classes("w-48")

    def _keys(self, chosen: str | None) -> list[str]:
        """The design's keys, with the one that is chosen even if the design has lost it."""
        keys, regions = [], self.session.tables.get("mask")
        with suppress(InputError):
            keys = [each for each in keys_of(self.session.tables) if each not in ("title", "mask")]
        for number, region in enumerate(regions if keys and isinstance(regions, list) else [], 1):
            keys += [f"mask.{number}.{name}" for name in region]
        return list(dict.fromkeys([*keys, *filter(None, [chosen])]))

    def design_changed(self) -> None:
        super().design_changed()
        for select in (self.key, self.second):
            if (keys := self._keys(select.value)) != select.options:
                select.set_options(keys, value=select.value)

    def _draw(self) -> None:
        if (study := self.study) is None:
            return
        if study is not self.shown:
            self.shown = study
            self._offer_what_it_has()
        chosen, second = self.figure.value, list(study.vary)[1:]
        if chosen is None:
            return
        self.held.set_visibility(bool(second) and isinstance(chosen, int))
        if isinstance(chosen, int):
            at = {key: study.vary[key][self.held.value or 0] for key in second}
            self.canvas.show(plot_of(sweep_cuts(study, chosen, at=at)))
        else:
            self.canvas.show(plot_of(sweep_or_map(study, chosen)))
        errors = [row["error"] for row in study.rows if row["error"]]
        self.note.set_text(" ".join([*study.warnings, *errors[:1]]))

    def _offer_what_it_has(self) -> None:
        """A cut is chosen by its index, and a figure by its column."""
        study, chosen = self.study, self.figure.value
        count = max(map(len, cuts_of(study)), default=0)
        names: dict[int | str, str] = {k: f"Map of cut {k + 1}" for k in range(count)}
        for key in [*study_rows.swept_figures(study), *plotted_columns(study)]:
            names[key] = figure_label(key)
        self.figure.value = None  # so that nothing is drawn while the lists change
        self.held.set_options(dict(enumerate(map(str, list(study.vary.values())[-1]))), value=0)
        self.figure.set_options(names, value=chosen if chosen in names else "directivity_dbi")
        self.weights.set_visibility(study.redesign)


class TolerancePanel(_Panel):
    def __init__(self, searches: Searches, dark: ui.dark_mode) -> None:
        super().__init__(searches, dark, "tolerance study")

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

    def _work(self) -> Callable[[], Any]:
        values = {
            name: value_of(box.value)
            for name, box in self.boxes.items()
            if (box.value or "").strip()
        }
        design = self.session.design(self.searches.frozen(self.session.tables))
        return lambda: tolerance(design, **values)

    def _draw(self) -> None:
        self.canvas.show(plot_of(spread(self.study)))
        self.table.set_content(table_html(study_rows.tolerance_block(self.study)))
        self.note.set_text(study_rows.yield_sentence(self.study) or "")


class BeamsPanel(_Panel):
    """The beams are those of the form's codebook, or else of its scans."""

    def __init__(self, searches: Searches, dark: ui.dark_mode) -> None:
        super().__init__(searches, dark, "beam table")
        self.canvas.show("Give a count of beams and a region under Codebook, and then run.")

    def _controls(self) -> None:
        self.show = ui.toggle(coverage.TITLES, value="envelope", on_change=self._draw)
        self.show.props("dense no-caps unelevated")

    def _work(self) -> Callable[[], Any]:
        design = self.session.design(self.searches.frozen(self.session.tables))

        def measured() -> BeamTable:
            table = beam_table(design)
            _ = table.coverage  # so that the page does not wait for it
            return table

        return measured

    def _draw(self) -> None:
        if (table := self.study) is not None:
            self.canvas.show(plot_of(coverage.CHARTS[self.show.value](table)))
            self.table.set_content(table_html(coverage_block(table.coverage, table.even_coverage)))
            self.note.set_text(" ".join([coverage_sentence(table.coverage), *table.warnings]))
