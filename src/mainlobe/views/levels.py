"""What a picture of a pattern shows: which part of the field, and on which scale."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.engine.copolar import basis_of
from mainlobe.engine.pattern import Pattern
from mainlobe.model import checks
from mainlobe.model.directions import spread_directions
from mainlobe.model.errors import InputError
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import FloatArray, to_db
from mainlobe.model.refusals import Refusal

LEVEL = "Level from the peak (dB)"
PARTS = ("total", "co", "cross", "element")
BOTH_POLARISATIONS = "co-cross"
"""For a cut, which has room for two curves."""
PART_NAMES = {"total": "Total", "co": "Co-polar", "cross": "Cross-polar", "element": "Element"}
_OVER_THE_SPHERE = 40_000  # directions for an element's mean and peak, good to 0.01 dB


@dataclass(frozen=True)
class Scale:
    """`floor_db` counts from the peak, also in dBi. Left out, it suits the pattern."""

    part: str = "total"
    dbi: bool = False
    floor_db: float | None = None

    @property
    def curves(self) -> list["Scale"]:
        """One for each curve of a cut."""
        part = checks.choice("part", self.part, (*PARTS, BOTH_POLARISATIONS))
        return [replace(self, part=each) for each in part.split("-")]


NORMALISED = Scale()


class Levels:
    """A pattern on a scale. `top_db` is the level of the peak, which is that of the total field."""

    def __init__(self, figures: Figures, scale: Scale) -> None:
        self.part, self.pattern = checks.choice("part", scale.part, PARTS), Pattern(figures.array)
        self.figures, self.reference = figures, float(self.pattern.power(figures.peak.vector))
        if self.part in ("co", "cross") and not self.pattern.traits.polarized:
            raise Refusal.CO_POLAR_WITH_UNPOLARISED.error()
        name, gain = _gain_of(figures)
        if self.part == "element":
            power = self.pattern.element_power(spread_directions(_OVER_THE_SPHERE))
            self.reference = max(power.max(), *self.pattern.element_power(np.eye(3)))
            known = self.pattern.traits.unknown_directivity is None
            name, gain = (
                "Directivity",
                float(to_db(self.reference / power.mean())) if known else None,
            )
        if scale.dbi and gain is None:
            raise InputError(
                "Neither the gain nor the directivity is known. Plot it in dB instead."
            )
        self.top_db = gain if scale.dbi and gain is not None else 0.0
        self.label = f"{name} (dBi)" if scale.dbi else LEVEL
        if self.part != "total":
            self.label = f"{PART_NAMES[self.part]} {self.label[0].lower()}{self.label[1:]}"

    def power(self, directions: FloatArray) -> FloatArray:
        """The power at unit vectors (..., 3), on the pattern's own scale."""
        if self.part == "total":
            return self.pattern.power(directions)
        flat = directions.reshape(-1, 3)
        if self.part == "element":
            return self.pattern.element_power(flat).reshape(directions.shape[:-1])
        return self._part_pattern.power(directions)

    def db(self, power: FloatArray) -> FloatArray:
        """Such powers on the scale."""
        return to_db(power / self.reference) + self.top_db

    @cached_property
    def _part_pattern(self) -> Pattern:
        return self.pattern.part(basis_of(self.pattern, self.figures.peak.vector), self.part)


def _gain_of(figures: Figures) -> tuple[str, float | None]:
    """What a level in dBi is of, as in a mask."""
    for name, gain in (("Realised gain", figures.realized_gain_dbi), ("Gain", figures.gain_dbi)):
        if gain is not None:
            return name, gain
    return "Directivity", figures.directivity_dbi


def mask_of(figures: Figures) -> list[MaskRegion]:
    """The regions that some figures were checked against."""
    return [each.region for each in figures.mask.regions] if figures.mask else []
