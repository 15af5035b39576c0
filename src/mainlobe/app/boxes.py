"""A text box for one key, with its slider, and with a length's value in the other unit."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from nicegui import ui
from pydantic.fields import FieldInfo

from mainlobe.app.session import Session
from mainlobe.app.widgets import FIELD_PROPS
from mainlobe.design.toml_text import inline, typed
from mainlobe.model.errors import InputError
from mainlobe.model.units import quantity, without_unit

LENGTHS = ("spacing", "radius", "length", "height", "position", "size", "min_spacing")
_METRE_FROM_MM = 1e4


def extra(field: FieldInfo, name: str) -> Any:
    """A key's "slider" or its "example"."""
    return field.json_schema_extra.get(name) if isinstance(field.json_schema_extra, dict) else None


def text_of(value: Any) -> str:
    """A value as it would be typed."""
    return "" if value in (None, []) else value if isinstance(value, str) else inline(value)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _physical(metres: list[float]) -> str:
    unit, scale = ("m", 1) if max(metres) * 1e3 >= _METRE_FROM_MM else ("mm", 1e3)
    return f"{', '.join(f'{each * scale:.4g}' for each in metres)} {unit}"


class Box:
    """Calls `edited` with each new value. The slider counts lengths in wavelengths."""

    def __init__(
        self,
        session: Session,
        key: str,
        label: str,
        field: FieldInfo,
        value: Any,
        edited: Callable[[Any], None],
    ) -> None:
        self.session, self.key, self.field, self.edited = session, key, field, edited
        self.is_length = key.rpartition(".")[2] in LENGTHS and key != "subarrays.size"
        self.default = None if field.is_required() else field.default
        self.following = False  # the slider is following the box, and must not write back
        self.slider: ui.slider | None = None
        limits = extra(field, "slider")
        with ui.row().classes("w-full no-wrap items-start gap-3") as self.row:
            self.input = ui.input(label, value=text_of(value), placeholder=text_of(self.default))
            self.input.props(f"{FIELD_PROPS} debounce=400").classes(
                "beside" if limits else "w-full"
            )
            self.input.props["title"] = field.description
            if limits:
                self._add_slider(label, *limits)
        self.input.on_value_change(self._typed)
        self.note = (
            ui.label().classes("about both-units") if self.is_length or key == "frequency" else None
        )
        self.convert()

    @property
    def value(self) -> Any:
        text = (self.input.value or "").strip()
        return typed(self.field.annotation, text) if text else None

    @property
    def _shown(self) -> list[Any]:
        return _listed(self.default if self.value is None else self.value)

    def convert(self) -> None:
        """Show a length in wavelengths and in millimetres, or a frequency's wavelength."""
        if self.note is None:
            return
        text, lengths = "", self.session.lengths()
        with suppress(InputError):
            if lengths and (metres := lengths.wavelength_m):
                sizes = [self._number(each) for each in self._shown] if self.is_length else [1.0]
                if known := [each for each in sizes if each is not None]:
                    waves = ", ".join(f"{each:.4g}" for each in known) if self.is_length else ""
                    text = f"{waves} λ = {_physical([each * metres for each in known])}".strip()
            elif lengths and not self.is_length:
                text = "Set one to see lengths in millimetres too."
        self.note.set_text(text)

    def _number(self, value: Any) -> float | None:
        with suppress(InputError):
            value, lengths = without_unit(self.key, value), self.session.lengths()
            value = lengths.length("", value) if self.is_length and lengths else value
        return value if isinstance(value, int | float) else None

    def _place(self, low: float, high: float) -> float | None:
        if (number := self._number(next(iter(self._shown), None))) is None:
            return None
        return min(
            max(-abs(number) if self.key.endswith("sidelobe_db") else round(number, 2), low), high
        )

    def _add_slider(self, label: str, low: float, high: float, step: float) -> None:
        rest, array = 0.0, (self.session.value("array", name) for name in ("axis", "kind"))
        if self.key == "steer.theta_deg" and any(each in ("z", "cylindrical") for each in array):
            low, high, rest = 0, 180, 90
        place = self._place(low, high)
        self.slider = ui.slider(
            min=low,
            max=high,
            step=step,
            value=max(rest, low) if place is None else place,
            on_change=self._moved,
        )
        self.slider.props("dense").classes("grow mt-2 mr-1").props["aria-label"] = f"{label} slider"

    def _typed(self) -> None:
        slider = self.slider
        if slider and (place := self._place(slider.props["min"], slider.props["max"])) is not None:
            self.following = True
            slider.set_value(place)
            self.following = False
        self.edited(self.value)

    def _moved(self, event: Any) -> None:
        """Of several values it moves the first, and any that equal it. Each keeps its unit."""
        if self.following:
            return
        old, new = _listed(self.value), round(event.value, 6)
        moved: Any = int(new) if new == int(new) else new
        with suppress(InputError):
            if (
                self.is_length
                and old
                and isinstance(old[0], str)
                and (lengths := self.session.lengths())
            ):
                unit = quantity("", old[0])[1]
                moved = f"{new / lengths.scale('', unit, old[0]):.4g} {unit}"
        values = [moved if each == old[0] else each for each in old]
        self.input.set_value(text_of(values if len(values) > 1 else moved))
