"""Small designs, drawn by seed from the whole schema.

Each section has a function in `sections/` that gives its table, with a line for each key. A value
of None leaves the key out. The sections are drawn in the order of `SECTIONS`, so each may look at
those before it. Most draws suit one another, and a few do not, so that refusals are met too.
"""

import json
import random
from functools import cached_property, partial

import numpy as np

import mainlobe as ml

from crossing import input_files
from crossing.sections.amplifiers import amplifiers
from crossing.sections.array import array, layout, top
from crossing.sections.conditions import conditions
from crossing.sections.element import element, ground, ports
from crossing.sections.hardware import hardware
from crossing.sections.mask import analysis, mask
from crossing.sections.polarization import polarization
from crossing.sections.steer import steer
from crossing.sections.subarrays import subarrays
from crossing.sections.weights import WEIGHTS, weights

_ERRORS = {"amplitude_error_db", "phase_error_deg"}


class Draw:
    """A design that is being drawn: its `tables`, and the `files` that they name."""

    def __init__(self, seed):
        self.tables, self.files, self.random = {}, {}, random.Random(f"{seed}")
        self.links = None  # of a feed's table: element, subarray, amplitude and phase
        self.frequency_hz = self.pick(1e9, 2.4e9, 10e9)
        self.wave_speed_m_s = self.maybe(2e8, 0.1)
        self.physical = self.chance(0.5)  # whether lengths are in millimetres
        # Elements that differ or face their own ways are slow to prove, so they come in few.
        self.unlike = self.chance(0.2)
        self.method = self.pick("optimal", "optimal", *self.random.sample([*WEIGHTS], 3))
        for name, section in SECTIONS.items():
            self.random.seed(f"{seed} {name}")  # so that a new key changes no other section
            if table := _without_none(section(self)):
                self.tables |= {name: table} if name else table

    def design(self, folder):
        for name, write in self.files.items():
            write(folder / name)
        (folder / "links.json").write_text(json.dumps(self.links))  # for the oracle
        return ml.Design(self.tables, folder=folder)

    def chance(self, probability):
        return self.random.random() < probability

    def maybe(self, value, probability=0.4):
        return value if self.chance(probability) else None

    def pick(self, *options):
        return self.random.choice(options)

    def whole(self, low, high):
        return self.random.randint(low, high)

    def real(self, low, high):
        return round(self.random.uniform(low, high), 3)

    def reals(self, low, high, count):
        return [self.real(low, high) for _ in range(count)]

    def span(self, low, high, width):
        start = self.real(low, high)
        return [start, round(start + width, 3)]

    def length(self, low, high):
        """Between two lengths in wavelengths, written in the design's own unit."""
        size = self.real(low, high)
        return f"{1e3 * size * self.wavelength_m:.4f} mm" if self.physical else size

    def frequency(self, ratio):
        return f"{ratio * self.frequency_hz / 1e6:g} MHz"

    def file(self, name, text, *arguments):
        self.files[name] = lambda path: path.write_text(text(*arguments))
        return name

    def table(self, stem, columns):
        """The keys that name a user's table of these columns."""
        name, selected = stem + self.pick(".csv", ".xlsx"), self.chance(0.4)
        self.files[name] = partial(input_files.write_table, columns=columns, selected=selected)
        return {
            "path": name,
            "sheet": "data" if name.endswith(".xlsx") else None,
            "select": {"lot": "A"} if selected else None,
        }

    def get(self, section, key):
        return self.tables.get(section, {}).get(key)

    @property
    def wavelength_m(self):
        return (self.wave_speed_m_s or 299792458.0) / self.frequency_hz

    @property
    def kind(self):
        return self.get("array", "kind")

    @property
    def is_line(self):
        return self.kind == "linear" or self.get("array", "length") is not None

    @property
    def has_rows(self):
        return self.kind in ("linear", "rectangular")

    @property
    def is_auto(self):
        return self.get("array", "n") == "auto"

    @cached_property
    def positions(self):
        """In wavelengths. Where a search will find them, any of the right number."""
        if self.kind == "sparse" or self.is_auto:
            return np.zeros((2 if self.is_auto else self.get("array", "n"), 3))
        tables = {name: self.tables.get(name) for name in ("frequency", "wave_speed_m_s", "array")}
        return ml.Design(tables).build().positions

    @property
    def n(self):
        return len(self.positions)

    @cached_property
    def aim(self):
        """A theta and a phi to steer to."""
        if self.kind == "cylindrical" or self.get("array", "axis") == "z":
            return [self.real(65, 100), self.real(0, 25)]
        phi = {"y": 90}.get(str(self.get("array", "axis")), 0)
        return [self.real(-30, 30), phi] if self.is_line else [self.real(0, 30), self.real(0, 360)]

    @property
    def beam_deg(self):
        """An angle from the beam that is about at the end of the main lobe."""
        return self.real(22, 34) if self.is_line else self.real(42, 58)

    @property
    def takes_minutes(self):
        """A search within a search: for the fewest elements, or for a layout of unlike ones."""
        if self.unlike and self.has_range and "layout" in self.tables:
            return True
        narrowest = self.get("weights", "objective") == "min-beamwidth"
        return self.is_auto and narrowest and not self.is_line

    @property
    def is_slow(self):
        """Whether it may take many seconds. Of optima, only one solve for a line is quick."""
        if (self.unlike or self.kind == "cylindrical") and "conditions" in self.tables:
            return True
        is_rough = self.get("element", "kind") == "3gpp" or self.unlike
        if self.get("element", "dual") and (is_rough or "conditions" in self.tables):
            return True
        if self.has_range and not self.has_quick_range:
            return True
        keys = {*self.tables["weights"], *(key for each in self.tables["mask"] for key in each)}
        repeated = keys & {"max_dbi", "min_dbi", "standard", "phase_only", "max_dynamic_range_db"}
        repeated |= keys & {"part"} or {"dual"} & {
            k for k, v in self.tables["element"].items() if v
        }
        repeated |= keys & {"max_eirp_dbw", "min_eirp_dbw"}
        elsewhere = "conditions" in self.tables or self.get("steer", "frequency")
        searched = keys & {"for_hardware", "min_db"} and elsewhere
        plain = self.is_line and not (self.unlike or self.is_auto or repeated or searched)
        return self.method == "optimal" and not plain

    @property
    def has_quick_range(self):
        """A range is quick on a line, or where plain elements on a plane have a proof."""
        if self.method == "optimal" or self.tables.get("conditions", {}).keys() & _ERRORS:
            return False
        sampled = (
            "subarrays" in self.tables
            or self.unlike
            or "hardware" in self.tables
            or self.get("steer", "subarray")
            or any("part" in each for each in self.tables["mask"])
        )
        plain = self.get("element", "kind") in ("isotropic", "cosine")
        return self.is_line or (plain and not sampled and "layout" not in self.tables)

    @property
    def has_range(self):
        asked = self.tables.get("conditions", {}).keys() & {"band", "scan_deg", "scan"}
        return bool(asked or self.get("layout", "scan_deg"))


def _without_none(value):
    if isinstance(value, dict):
        return {name: _without_none(item) for name, item in value.items() if item is not None}
    return [*map(_without_none, value)] if isinstance(value, list) else value


SECTIONS = {"": top} | {
    section.__name__: section
    for section in (
        *(array, element, ground, ports),
        *(steer, layout, subarrays, hardware, conditions, weights, mask, analysis),
        amplifiers,
        polarization,
    )
}
