"""The choices above a plot: which cut, which part of the field, and on what scale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from nicegui import ui

from mainlobe.analysis.figures import Figures
from mainlobe.app.session import Session
from mainlobe.app.widgets import FIELD_PROPS, button, icon_button
from mainlobe.views.levels import BOTH_POLARISATIONS, PART_NAMES, Scale
from mainlobe.views.tables import rows

_OF_A_CUT = ("Cut", "Polar")
_OF_A_LEVEL = (*_OF_A_CUT, "u-v", "Contours", "3-D")
_HALVES = {
    "Contours": ("u and v", "Azimuth and elevation"),
    "Envelope": ("Along", "Across"),
    "Ports": ("Smith chart", "On the layout"),
}
_HELD = {"phi_deg": "φ", "theta_deg": "θ", "azimuth_deg": "Azimuth", "elevation_deg": "Elevation"}
_FLOORS = [-20, -30, -40, -50, -60, -80, -100, -120]
_SELECT = f"{FIELD_PROPS} options-dense"


@dataclass(frozen=True)
class View:
    """A tab, with the number of its cut or of its half."""

    name: str
    index: int
    scale: Scale


class Toolbar:
    """Calls `changed` after each choice. A cut that is added becomes a part of the design."""

    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self.session, self.changed, self.principal = session, changed, 0
        self.just_added = False
        with ui.row().classes("w-full items-center toolbar"):
            with ui.row().classes("items-center no-wrap gap-0") as self.cuts:
                self.cut = ui.select({0: "First cut"}, label="Cut", value=0, on_change=self._chosen)
                self.cut.props(_SELECT).classes("cut")
                self._adding()
                self.remove = icon_button("close", "Remove this cut", self._remove)
            with ui.row().classes("items-center no-wrap gap-2") as self.levels:
                parts = PART_NAMES | {BOTH_POLARISATIONS: "Co and cross"}
                self.part = ui.select(parts, label="Field", value="total", on_change=changed)
                floors = {0: "Auto"} | {each: f"{each} dB" for each in _FLOORS}
                self.floor = ui.select(floors, label="Floor", value=0, on_change=changed)
                self.part.props(_SELECT)
                self.floor.props(_SELECT)
                self.dbi = ui.checkbox("dBi", on_change=changed).props("dense")
            self.halves = {
                view: ui.toggle(dict(enumerate(names)), value=0, on_change=changed).props(
                    "dense no-caps unelevated"
                )
                for view, names in _HALVES.items()
            }
            self.hint = ui.label("Click an element to fail it, and again to mend it.").classes(
                "about"
            )

    def _adding(self) -> None:
        with (
            icon_button("add", "Add a cut", lambda: None),
            ui.menu() as self.menu,
            ui.row().classes("p-3 items-center gap-2"),
        ):
            self.held = (
                ui.select(_HELD, label="At constant", value="phi_deg")
                .props(_SELECT)
                .classes("w-32")
            )
            self.angle = ui.number("Angle (°)", value=45).props(FIELD_PROPS).classes("w-24")
            button("Show", self._add, "unelevated")

    def view(self, name: str) -> View:
        index = self.halves.get(name, self.cut).value or 0
        return View(
            name, index, Scale(self.part.value, bool(self.dbi.value), self.floor.value or None)
        )

    def suit(self, name: str) -> None:
        """Show only the choices that this tab has."""
        self.cuts.set_visibility(name in _OF_A_CUT)
        self.levels.set_visibility(name in _OF_A_LEVEL)
        self.dbi.set_visibility(name != "Contours")  # which are in dBi wherever that is known
        self.hint.set_visibility(name == "Layout")
        for owner, toggle in self.halves.items():
            toggle.set_visibility(name == owner)

    def list_cuts(self, figures: Figures) -> None:
        names = {k: rows.cut_name(cut) for k, cut in enumerate(figures.cuts)}
        self.principal = len(names) - len(self._added())
        chosen = len(names) - 1 if self.just_added else self.cut.value
        if names != self.cut.options or self.just_added:
            self.just_added = False
            self.cut.set_options(names, value=chosen if chosen in names else 0)
        self.remove.set_visibility(self.cut.value >= self.principal)

    def _chosen(self) -> None:
        if self.cut.value is not None:
            self.changed()

    def _added(self) -> list[Any]:
        cuts = self.session.value("analysis", "cuts") or []
        return cuts if isinstance(cuts, list) else [cuts]

    def _add(self) -> None:
        new = {self.held.value: self.angle.value or 0}
        self.session.set({"analysis.cuts": [*(each for each in self._added() if each != new), new]})
        self.just_added = True
        self.menu.close()
        self.changed()

    def _remove(self) -> None:
        kept = [each for k, each in enumerate(self._added(), self.principal) if k != self.cut.value]
        self.session.set({"analysis.cuts": kept or None})
        self.changed()
