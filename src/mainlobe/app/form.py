"""The controls, built from the design schema."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from nicegui import ui
from pydantic.fields import FieldInfo

from mainlobe.app.session import Session
from mainlobe.app.widgets import FIELD_PROPS
from mainlobe.design import validation
from mainlobe.design.building import context_of
from mainlobe.design.document import source_of
from mainlobe.design.schema.base import Section, choices, options
from mainlobe.design.schema.regions import MaskSection
from mainlobe.design.schema.settings import Top
from mainlobe.design.toml_text import inline, typed, value_of
from mainlobe.model.errors import InputError
from mainlobe.model.units import quantity

_TITLES = {
    "array": "Array",
    "element": "Element",
    "ground": "Ground",
    "ports": "Ports",
    "weights": "Weights",
    "steer": "Steering",
    "hardware": "Hardware",
    "conditions": "Conditions",
}
_ENDINGS = {"_deg": "°", "_db": "dB", "_dbi": "dBi", "_m_s": "m/s", "_s": "s"}
_LABELS = {
    "n": "Elements (n)",
    "hpbw_deg": "HPBW (°)",
    "fnbw_deg": "FNBW (°)",
    "nw": "NW",
    "nbar": "nbar",
    "u": "u",
    "v": "v",
}
_IN_WAVELENGTHS = ("spacing", "radius", "length", "height", "position")


def label_of(name: str) -> str:
    """A key in words, with its unit."""
    ending = next((ending for ending in _ENDINGS if name.endswith(ending)), "")
    unit = _ENDINGS.get(ending, "λ, mm" if name in _IN_WAVELENGTHS else "")
    words = name.removesuffix(ending).replace("_", " ").capitalize()
    return _LABELS.get(name, f"{words} ({unit})" if unit else words)


def _extra(field: FieldInfo, name: str) -> Any:
    return field.json_schema_extra.get(name) if isinstance(field.json_schema_extra, dict) else None


def _text(value: Any) -> str:
    return "" if value in (None, []) else value if isinstance(value, str) else inline(value)


class Form:
    """Writes each change into the session, and then calls `changed`."""

    def __init__(
        self, session: Session, changed: Callable[[], None], optimise: Callable[[], None]
    ) -> None:
        self.session, self.changed, self.optimise = session, changed, optimise
        self.fields: dict[str, Any] = {}
        self.marked: list[Any] = []
        self.typing = False  # a slider is following its box, and must not write back
        self.bodies, self.panels = {}, {}
        for name, title in (_TITLES | {"mask": "Mask", "": "Title and frequency"}).items():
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
            self.panels.get(found[1], self.panels[""]).open()

    def _set(self, values: Mapping[str, Any], *rebuilt: str) -> None:
        self.session.set(values)
        if rebuilt:
            self.refresh(*rebuilt)
        self.changed()

    def _section(self, section: str) -> None:
        kind: type[Section] = validation.PLAIN.get(section, Top)
        if section in validation.KINDS:
            kinds, default = validation.KINDS[section]
            name = (
                str(self.session.value(section, "kind") or default)
                .lower()
                .replace("_", "-")
                .replace(" ", "-")
            )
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
        fields = {
            name: field
            for name, field in kind.model_fields.items()
            if name not in ("format", "mask")
        }
        main = [
            name
            for name, field in fields.items()
            if field.is_required()
            or _extra(field, "slider")
            or _extra(field, "example")
            or self.session.value(section, name) not in (None, [])
        ]
        main = (
            list(fields)
            if len(fields) - len(main) <= 1 or section in ("hardware", "conditions", "")
            else main
        )
        for name in sorted(main, key=lambda name: not fields[name].is_required()):
            self._control(section, name, fields[name])
        if len(main) < len(fields):
            with ui.expansion("More").props("dense header-class=more").classes("w-full"):
                for name in [name for name in fields if name not in main]:
                    self._control(section, name, fields[name])

    def _switch(self, section: str, kind: type[Section]) -> None:
        """A new kind starts from values that work, and keeps the old one's level or spacing."""
        table = {name: _extra(field, "example") for name, field in kind.model_fields.items()}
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
        self._set({section: {"kind": kind.kind, **table}, **stale}, section, "hardware")

    def _control(self, section: str, name: str, field: FieldInfo) -> None:
        key, value = f"{section}.{name}".lstrip("."), self.session.value(section, name)
        default, names = None if field.is_required() else field.default, choices(field.annotation)
        control: Any
        if options(field.annotation) == (bool,):
            control = ui.checkbox(
                label_of(name), value=bool(value), on_change=lambda e: self._set({key: e.value})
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
            control = self._input(key, name, field, value, _text(default))
        control.props["title"] = field.description

    def _input(self, key: str, name: str, field: FieldInfo, value: Any, default: str) -> Any:
        limits = _extra(field, "slider")
        with ui.row().classes("w-full no-wrap items-start gap-3"):
            box = ui.input(label_of(name), value=_text(value), placeholder=default).props(
                f"{FIELD_PROPS} debounce=400"
            )
            self.fields[key] = box.classes("beside" if limits else "w-full")
            slider = self._slider(key, box, limits, value or field.default) if limits else None

        def edited(event: Any) -> None:
            text = (event.value or "").strip()
            new = typed(field.annotation, text) if text else None
            if (
                slider is not None
                and isinstance(place := self._place(key, new), int | float)
                and place != slider.value
            ):
                self.typing = True
                slider.set_value(min(max(place, slider.props["min"]), slider.props["max"]))
                self.typing = False
            self._set({key: new})

        return box.on_value_change(edited)

    def _per_wavelength(self, text: str) -> tuple[float, str] | None:
        """For a physical length, how many of its unit make a wavelength, and the unit."""
        try:
            context, unit = (
                context_of(source_of(self.session.design()).sections, self.session.files),
                quantity("", text)[1],
            )
            return 1 / context.scale("", unit, text), unit
        except InputError:
            return None

    def _place(self, key: str, value: Any) -> Any:
        """Where a value is on its slider, which counts lengths in wavelengths."""
        value = value[0] if isinstance(value, list) and value else value
        if (
            isinstance(value, str)
            and key.rpartition(".")[2] in _IN_WAVELENGTHS
            and (scale := self._per_wavelength(value))
        ):
            return round(quantity("", value)[0] / scale[0], 2)
        return (
            -abs(value) if key.endswith("sidelobe_db") and isinstance(value, int | float) else value
        )

    def _slider(self, key: str, box: Any, limits: tuple[float, float, float], value: Any) -> Any:
        low, high, step = limits
        if key == "steer.theta_deg" and (
            self.session.value("array", "axis") == "z"
            or self.session.value("array", "kind") == "cylindrical"
        ):
            low, high, value = 0, 180, value or 90
        place = self._place(key, value)
        place = min(max(place if isinstance(place, int | float) else 0, low), high)

        def moved(event: Any) -> None:
            if not self.typing:
                old = value_of(box.value or "")
                scale = (
                    self._per_wavelength(old)
                    if isinstance(old, str) and key.rpartition(".")[2] in _IN_WAVELENGTHS
                    else None
                )
                box.set_value(
                    f"{event.value * scale[0]:.4g} {scale[1]}" if scale else f"{event.value:g}"
                )

        slider = (
            ui.slider(min=low, max=high, step=step, value=place, on_change=moved)
            .props("dense")
            .classes("grow mt-2 mr-1")
        )
        slider.props["aria-label"] = f"{box.label} slider"
        return slider

    def _mask(self) -> None:
        given = self.session.tables.get("mask") or []
        regions = given if isinstance(given, list) else [given]
        if regions is not given:
            self.session.set({"mask": regions})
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
                    *(["u", "v"] if "u" in region or "v" in region else []),
                    "max_db",
                    "min_db",
                    "max_dbi",
                    "min_dbi",
                    "relative_to",
                    "standard",
                    *(["arc_phi_deg"] if "standard" in region else []),
                ]
                for name in names:
                    field = MaskSection.model_fields[name]
                    box = self._input(
                        f"mask.{number}.{name}",
                        name,
                        field,
                        region.get(name),
                        "from, to" if name in ("theta_deg", "phi_deg") else "",
                    )
                    box.props["title"] = field.description
                    if name in ("outside_deg", "relative_to", "standard"):
                        box.parent_slot.parent.classes("col-span-2")
        with ui.row().classes("w-full gap-2"):
            ui.button("Add region", on_click=self._add_region).props(
                "outline dense no-caps"
            ).classes("px-2")
            ui.button("Find optimal weights", on_click=self.optimise).props(
                "unelevated dense no-caps"
            ).classes("px-2").set_enabled(bool(regions))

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
