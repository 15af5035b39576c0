"""The controls, built from the design schema."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from nicegui import ui
from pydantic.fields import FieldInfo

from mainlobe.app.boxes import LENGTHS, Box, extra
from mainlobe.app.session import Session
from mainlobe.app.widgets import FIELD_PROPS, button
from mainlobe.design import validation
from mainlobe.design.dotted_keys import ANGLE_PAIRS, name_steering_as
from mainlobe.design.schema.base import Section, choices, options
from mainlobe.design.schema.regions import MaskSection
from mainlobe.design.schema.settings import Top
from mainlobe.model import checks

_TITLES = {
    "array": "Array",
    "weights": "Weights",
    "steer": "Steering",
    "element": "Element",
    "mask": "Mask",
    "conditions": "Conditions",
    "layout": "Layout search",
    "subarrays": "Subarrays",
    "hardware": "Hardware",
    "amplifiers": "Amplifiers",
    "codebook": "Codebook",
    "ground": "Ground",
    "ports": "Ports",
    "": "Title and medium",
}
SEARCH = "Search layout"
_ALWAYS_SHOWN = (
    "conditions.band",
    "conditions.scan",
    "conditions.amplitude_error_db",
    "conditions.phase_error_deg",
    "layout.keep",
    "layout.max_hpbw_deg",
    "layout.outside_deg",
    "array.min_spacing",
    "subarrays.size",
    "subarrays.tile",
    "subarrays.shares",
    "subarrays.taper",
    "subarrays.tilt",
    "codebook.count",
    "codebook.cover",
    "codebook.percentile",
    "amplifiers.power",
    "amplifiers.loss_db",
    "amplifiers.bandwidth",
)
_ENDINGS = {"_deg": "°", "_db": "dB", "_dbi": "dBi", "_m_s": "m/s", "_s": "s", "_k": "K"}
_LABELS = {
    "n": "Elements (n)",
    "hpbw_deg": "HPBW (°)",
    "fnbw_deg": "FNBW (°)",
    "max_hpbw_deg": "Widest HPBW (°)",
    "keep": "Elements to keep (to thin)",
    "max_eirp_dbw": "Max EIRP (dBW)",
    "min_eirp_dbw": "Min EIRP (dBW)",
    "nw": "NW",
    "nbar": "nbar",
    "u": "u",
    "v": "v",
    "around_deg": "Disc about θ, φ (°)",
    "polygon_uv": "Polygon in u, v",
    "polygon_azel_deg": "Polygon in azimuth, elevation (°)",
    "beyond_deg": "Instead, beyond the shape by (°)",
}
_IN_A_REGION = {  # an example of what to type
    **dict.fromkeys(("theta_deg", "phi_deg", "azimuth_deg", "elevation_deg", "u", "v"), "from, to"),
    "around_deg": "20, 45",
    "polygon_uv": "[[0, 0], [0.3, 0], [0, 0.2]], or an uploaded file",
    "polygon_azel_deg": "[[0, 0], [15, 0], [0, 10]], or an uploaded file",
}
_WIDE = ("outside_deg", "polygon_uv", "polygon_azel_deg", "beyond_deg", "relative_to", "standard")
_EXAMPLES = {  # the label of each, and an example of what to type
    "conditions.band": ("Band: lowest, highest", "9.5, 10.5 GHz"),
    "conditions.scan_deg": ("Scan out to (°)", "45"),
    "conditions.scan": ("Or scan over a region", "azimuth_deg = [-60, 60]"),
    "conditions.frequency": ("Single frequencies", "9.5, 10, 10.5 GHz"),
    "conditions.steer_deg": ("Single scans: [θ, φ] (°)", "[[0, 0], [45, 90]]"),
    "codebook.count": ("Beams to design", "16"),
    "codebook.cover": ("Region to cover", "azimuth_deg = [-60, 60], elevation_deg = [-15, 15]"),
    "amplifiers.power": ("Power of each", "2 W"),
    "amplifiers.bandwidth": ("Carrier's bandwidth", "10 MHz"),
    "subarrays.size": ("Elements in each: nx, ny", "1, 3"),
    "subarrays.groups": ("Or each element's subarray", "0, 0, 1, 1"),
    "subarrays.shares": ("What they share", "amplitude, phase"),
    "subarrays.taper": ("Fixed taper", 'kind = "chebyshev", sidelobe_db = -20'),
    "subarrays.tilt": ("Fixed tilt", "elevation_deg = -3"),
}


class Actions(NamedTuple):
    """What the page does after an edit, and for the form's two buttons."""

    changed: Callable[[], None]
    optimise: Callable[[], None]
    search: Callable[[], None]


def label_of(name: str) -> str:
    """A key in words, with its unit."""
    ending = next((ending for ending in _ENDINGS if name.endswith(ending)), "")
    unit = _ENDINGS.get(ending, "λ, mm" if name in LENGTHS else "")
    words = name.removesuffix(ending).replace("_", " ").capitalize()
    return _LABELS.get(name, f"{words} ({unit})" if unit else words)


class Form:
    """Writes each change into the session, and then tells the page."""

    def __init__(self, session: Session, actions: Actions) -> None:
        self.session, self.actions = session, actions
        self.fields: dict[str, Any] = {}
        self.boxes: dict[str, Box] = {}
        self.marked: list[Any] = []
        self.by_azimuth = False
        self.top = ui.column().classes("w-full gap-2 top")
        self.bodies, self.panels = {}, {}
        for name, title in _TITLES.items():
            opened = name in ("array", "weights", "steer")
            with (
                ui.expansion(title, value=opened)
                .props("dense header-class=section")
                .classes("w-full") as panel
            ):
                self.bodies[name], self.panels[name] = ui.column().classes("w-full gap-2"), panel
        self.refresh()

    def refresh(self, *sections: str) -> None:
        """Build the controls of some sections, or all, from the session's values."""
        for section in sections or self.bodies:
            self.fields = {
                key: field
                for key, field in self.fields.items()
                if key.rpartition(".")[0].partition(".")[0] != section
            }
            with self.bodies[section].clear():
                if section == "mask":
                    self._mask()
                else:
                    self._section(section)

    def mark(self, message: str | None) -> None:
        """Show an error at the field that it names, or clear the last one."""
        for field in self.marked:
            if not field.is_deleted:
                field.props(remove="error")
        found = re.match(r"([a-z_]+)(?:\[(\d+)\]| region (\d+))?(?:\.(\w+))?", message or "")
        self.marked = []
        if message is None or found is None:
            return
        section = ".".join(filter(None, found.groups()[:3]))
        named = [f"{section}.{word}" for word in re.findall(r"\w+", message)]
        keys = [f"{section}.{found[4]}", section, f"{section}.path", *named, f"{section}.kind"]
        if (
            field := next((self.fields[key] for key in keys if key in self.fields), None)
        ) is not None:
            field.props["error-message"] = message.removeprefix(f"{section}.").removeprefix(
                f"{section}: "
            )
            field.props("error no-error-icon").update()
            self.marked = [field]
            if found[1] != "frequency":
                self.panels.get(found[1], self.panels[""]).open()

    def _set(self, values: Mapping[str, Any], *rebuilt: str) -> None:
        self.session.set(values)
        if rebuilt:
            self.refresh(*rebuilt)
        self.boxes = {key: box for key, box in self.boxes.items() if not box.row.is_deleted}
        for box in self.boxes.values():
            box.convert()
        self.actions.changed()

    def _section(self, section: str) -> None:
        kind = (
            self._kind(section)
            if section in validation.KINDS
            else validation.PLAIN.get(section, Top)
        )
        hidden = {"format", "mask"}
        if section == "steer":
            hidden |= self._angle_choice()
        elif not section:
            hidden.add("frequency")
            with self.top.clear():
                self._control("", "frequency", Top.model_fields["frequency"])
        fields = {name: field for name, field in kind.model_fields.items() if name not in hidden}
        main = [
            name
            for name, field in fields.items()
            if field.is_required()
            or extra(field, "slider")
            or extra(field, "example")
            or f"{section}.{name}" in _ALWAYS_SHOWN
            or self.session.value(section, name) not in (None, [])
        ]
        if len(fields) - len(main) <= 1 or section in ("hardware", ""):
            main = list(fields)
        for name in sorted(main, key=lambda name: not fields[name].is_required()):
            self._control(section, name, fields[name])
        if len(main) < len(fields):
            with ui.expansion("More").props("dense header-class=more").classes("w-full"):
                for name in [name for name in fields if name not in main]:
                    self._control(section, name, fields[name])
        searches_subarrays = any(self.session.value("subarrays", x) for x in ("tile", "count"))
        if section == "layout":
            button(SEARCH, self.actions.search, "unelevated")
            if (
                self.session.tables.get("layout")
                or self.session.value("array", "kind") == "sparse"
                or searches_subarrays
            ):
                self.panels[section].open()

    def _kind(self, section: str) -> type[Section]:
        kinds, default = validation.KINDS[section]
        name = checks.spelling(self.session.value(section, "kind") or default)
        kind = kinds.get(name, next(iter(kinds.values())))
        select = ui.select(
            list(kinds),
            label=f"{_TITLES[section]} kind",
            value=kind.kind,
            on_change=lambda e: self._switch(section, kinds[e.value]),
        )
        self.fields[f"{section}.kind"] = select.props(f"{FIELD_PROPS} options-dense").classes(
            "w-full"
        )
        ui.label(kind.__doc__ or "").classes("about")
        return kind

    def _angle_choice(self) -> set[str]:
        """A toggle between the two pairs of angles. The keys of the other pair are returned."""
        given = [
            any(self.session.value("steer", name) is not None for name in pair)
            for pair in ANGLE_PAIRS
        ]
        self.by_azimuth = given[1] if any(given) else self.by_azimuth
        toggle = ui.toggle({0: "θ and φ", 1: "Azimuth and elevation"}, value=int(self.by_azimuth))
        toggle.on_value_change(lambda e: self._restate(bool(e.value))).props(
            "dense no-caps unelevated"
        )
        return set() if all(given) else set(ANGLE_PAIRS[not self.by_azimuth])

    def _restate(self, by_azimuth: bool) -> None:
        self.by_azimuth, steer = by_azimuth, self.session.tables.get("steer")
        steer = dict(steer) if isinstance(steer, dict) else {}
        name_steering_as(steer, ANGLE_PAIRS[by_azimuth][0], set())
        self._set({"steer": steer or None}, "steer")

    def _switch(self, section: str, kind: type[Section]) -> None:
        """A new kind starts from values that work, and keeps the old one's level or spacing."""
        table = {name: extra(field, "example") for name, field in kind.model_fields.items()}
        table |= {
            name: self.session.value(section, name) or table[name]
            for name in table.keys() & {"sidelobe_db", "spacing"}
            if kind.kind != "optimal"
        }
        if isinstance(table.get("spacing"), list) or (
            kind.kind == "optimal" and self.session.tables.get("mask")
        ):
            table |= {"spacing": None, "outside_deg": None}
        stale = {"hardware.failed": None} if section == "array" else {}
        self._set(
            {section: {"kind": kind.kind, **table}, **stale}, section, "hardware", "layout", ""
        )

    def _control(self, section: str, name: str, field: FieldInfo) -> None:
        key, value = f"{section}.{name}".lstrip("."), self.session.value(section, name)
        default, names = None if field.is_required() else field.default, choices(field.annotation)
        control: Any
        if options(field.annotation) == (bool,):
            control = ui.checkbox(
                label_of(name),
                value=bool(default if value is None else value),
                on_change=lambda e: self._set({key: e.value}),
            ).props("dense")
        elif names and len(options(field.annotation)) == 1:
            chosen = str(value).lower() if str(value).lower() in names else default
            control = ui.select(
                names,
                label=label_of(name),
                value=chosen,
                clearable=default is None,
                on_change=lambda e: self._set({key: e.value}),
            )
            self.fields[key] = control.props(f"{FIELD_PROPS} options-dense").classes("w-full")
        else:
            control = self._box(key, field, value).input
        control.props["title"] = field.description

    def _box(self, key: str, field: FieldInfo, value: Any) -> Box:
        label, example = _EXAMPLES.get(key, (label_of(key.rpartition(".")[2]), None))
        box = self.boxes[key] = Box(
            self.session, key, label, field, value, lambda new: self._set({key: new})
        )
        if example is not None:
            box.input.props["placeholder"] = f"like {example}"
        self.fields[key] = box.input
        return box

    def _mask(self) -> None:
        given = self.session.tables.get("mask") or []
        regions = given if isinstance(given, list) else [given]
        if regions is not given:
            self.session.replace(self.session.tables | {"mask": regions}, undoable=False)
        for number, region in enumerate(regions, 1):
            with ui.row().classes("w-full items-center justify-between"):
                ui.label(f"Region {number}").classes("font-medium")
                rest = [number != k for k in range(1, len(regions) + 1)]
                ui.button("Remove", on_click=lambda rest=rest: self._keep(rest)).props(
                    f'flat dense no-caps aria-label="Remove region {number}"'
                )
            with ui.grid(columns=2).classes("w-full gap-2"):
                names = [
                    "outside_deg",
                    "theta_deg",
                    "phi_deg",
                    "azimuth_deg",
                    "elevation_deg",
                    *(["u", "v"] if "u" in region or "v" in region else []),
                    "around_deg",
                    "within_deg",
                    "polygon_uv",
                    "polygon_azel_deg",
                    "beyond_deg",
                    "max_db",
                    "min_db",
                    "max_dbi",
                    "min_dbi",
                    "max_eirp_dbw",
                    "min_eirp_dbw",
                    "relative_to",
                    "standard",
                    *(["arc_phi_deg"] if "standard" in region else []),
                ]
                for name in names:
                    box = self._box(
                        f"mask.{number}.{name}", MaskSection.model_fields[name], region.get(name)
                    )
                    if name in _IN_A_REGION:
                        box.input.props["placeholder"] = _IN_A_REGION[name]
                    if name in _WIDE:
                        box.row.classes("col-span-2")
        with ui.row().classes("w-full gap-2"):
            button("Add region", self._add_region, "outline")
            button("Find optimal weights", self.actions.optimise, "unelevated").set_enabled(
                bool(regions)
            )

    def _keep(self, kept: list[bool]) -> None:
        self._set(
            {
                "mask": [
                    each
                    for each, keep in zip(self.session.tables["mask"], kept, strict=True)
                    if keep
                ]
            },
            "mask",
        )

    def _add_region(self) -> None:
        regions = self.session.tables.get("mask") or []
        new = (
            {"theta_deg": [50, 60], "max_db": -40}
            if regions
            else {"outside_deg": 15, "max_db": -30}
        )
        self._set({"mask": [*regions, new]}, "mask")
