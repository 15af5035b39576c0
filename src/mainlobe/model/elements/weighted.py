"""An element divided by a sloping limit, so that a search finds the worst ratio to that limit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.model.directions import separation
from mainlobe.model.elements.base import (
    Element,
    Traits,
    cartesian_field,
    continued_field,
    intensity,
    traits_of,
    variation_of,
)
from mainlobe.model.elements.three_gpp import ThreeGPP
from mainlobe.model.elements.variation import NEVER_ZERO, Patches, Variation
from mainlobe.model.numeric import AT_THE_POLE, NEPERS, AnyArray, FloatArray

_OVERRUN = 0.1  # of its range: a slope goes on past its ends, so that they are smooth
_MOST_OVERRUN_DEG = 1.0


@dataclass(frozen=True, eq=False)
class Slope:
    """A level in dB, ``rate * x`` or ``rate * log10(x)``, less its least value over `span`.

    x is in degrees: `offset`, plus `sign` times the angle from an axis.
    """

    axis: FloatArray
    sign: int
    offset: float
    span: tuple[float, float]
    rate: float
    logarithmic: bool = False

    @property
    def _ends(self) -> tuple[float, float]:
        low, high = self.span
        more = min(_OVERRUN * (high - low), _MOST_OVERRUN_DEG)
        return max(low - more, low / 2 if self.logarithmic else -math.inf), high + more

    def _rise_db(self, x: FloatArray) -> FloatArray:
        x, least = np.clip(x, *self._ends), self.span[self.rate < 0]
        return np.asarray(self.rate * (np.log10(x / least) if self.logarithmic else x - least))

    def level_db(self, directions: FloatArray) -> FloatArray:
        """At unit vectors (..., 3)."""
        angle = np.degrees(separation(directions, self.axis))
        return self._rise_db(self.offset + self.sign * angle)

    def weight(self, directions: FloatArray) -> FloatArray:
        """The inverse of that level's field, which is at most 1 over the span."""
        return np.asarray(np.exp(-NEPERS * self.level_db(directions)))

    def variation(self, patches: Patches) -> Variation:
        """That of the weight."""
        angles = np.arccos(np.clip(patches.cosines(self.axis), -1, 1))
        x, (first, last) = np.sort(self.offset + self.sign * np.degrees(angles), axis=0), self._ends
        size = np.exp(-NEPERS * self._rise_db(x).min(axis=0))
        # The level's derivatives, in nepers by radians, are greatest at the least x.
        per_x = math.degrees(1) / x[0].clip(first, last) if self.logarithmic else 0.0
        scale = per_x / math.log(10) if self.logarithmic else math.degrees(1)
        rate = NEPERS * abs(self.rate) * scale * ((x[1] > first) & (x[0] < last))
        sine = np.sin(angles).min(axis=0)
        creased = (rate > 0) & ((x[0] < first) | (x[1] > last) | (sine < AT_THE_POLE))
        bend = rate * (rate + per_x + 1 / np.maximum(sine, NEVER_ZERO))
        return Variation(size, size * rate, np.where(creased, np.inf, size * bend))


@dataclass(frozen=True, eq=False)
class Weighted(Element):
    """The slope's axis is in the element's own frame."""

    element: Element
    slope: Slope

    @property
    def _traits(self) -> Traits:
        return replace(traits_of(self.element), greatest_power=None)

    def _plain(self, power_only: bool) -> bool:
        """A floor would no longer be level, so an element that has one gives its whole field."""
        return power_only and not isinstance(self.element, ThreeGPP)

    def _field(self, directions: FloatArray) -> AnyArray:
        values = cartesian_field(self.element, directions)
        return np.asarray(values * self.slope.weight(directions)[:, None])

    def _power(self, directions: FloatArray) -> FloatArray:
        return np.asarray(intensity(self.element, directions) * self.slope.weight(directions) ** 2)

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        values = continued_field(self.element, directions, power_only=self._plain(power_only))
        return np.asarray(values * self.slope.weight(directions)[:, None])

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        own = variation_of(self.element, patches, power_only=self._plain(power_only))
        weight = self.slope.variation(patches)
        steepest = np.maximum(own.least_log_slope - np.divide(weight.slope, weight.size), 0)
        return replace(own * weight, least_log_slope=steepest)
