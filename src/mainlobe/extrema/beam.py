"""A pattern with its peak, from which every level is counted, and the searches that need both."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from mainlobe.engine.batch import SinglePattern
from mainlobe.engine.copolar import basis_of
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.search.branch_and_bound import BranchAndBound
from mainlobe.extrema.search.lobe_pair import LobePair, lobe_pair
from mainlobe.extrema.search.main_lobe import MainLobe, is_strongest_image
from mainlobe.extrema.search.peak import TIE, find_peak
from mainlobe.extrema.search.sidelobes import highest_sidelobes
from mainlobe.extrema.search.zone_search import (
    DEEPEST_PROMISED,
    NOISE_MARGIN,
    Extremum,
    ZoneSearch,
    unproved_reason_of,
)
from mainlobe.model.array import Array, steering_of
from mainlobe.model.directions import Circle, mirrored
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray
from mainlobe.model.polarization import Basis

Membership = Callable[[FloatArray], BoolArray]
"""Which of some directions (K, 3) are in a part of the sphere."""

NO_COPOLAR_FIELD = (
    "The array radiates nothing in the co-polar polarisation, so no level can count from that. "
    "State the polarization that its elements have, or make them dual."
)
_CANCELLED = (
    "The weights cancel in every direction, so nothing radiates. "
    "Check for coincident elements with opposite weights."
)

_LEAST_PEAK = 10  # times the field's error: a lower peak is only rounding
_LEAST_LEVEL = 100  # times the field's error: a lower level is not known to 0.1 dB
_LEAST_POWER = 1e-18  # of the peak's, or -180 dB
_DEEPEST_SOUGHT = 0.99 * DEEPEST_PROMISED  # for lobes: a lower one is found only by the cuts

SAMPLES_PER_LOBE = (16, 8, 4)
"""Along a cut. The first that can be afforded is taken."""
_LEAST_APERTURE = 8.0  # wavelengths, added so that a small array's cut is still sampled finely
_MOST_ON_A_CIRCLE = 2**22
_CIRCLE_SECONDS = 4.0
_SECONDS_PER_ELEMENT = 1e-6  # more is allowed for a large array
_SLOWEST_TERM = 1e-7  # seconds for one element in one direction, by any method
_ROUND_A_CIRCLE = np.arange(64) * np.pi / 32  # enough angles to show the engine their range


class Beam:
    """A pattern with its peak: `direction`, and `power` on the pattern's scale.

    `unproved_reason` says why that peak is not proved, or is None. `filled` may be set to the
    directions that a shaped beam is meant to fill, and no lobe there is then a sidelobe.
    """

    def __init__(
        self,
        array: Array,
        peak: FloatArray | None = None,
        *,
        pattern: Pattern | None = None,
        whole: BranchAndBound | None = None,
    ) -> None:
        """A `peak` that has been proved already is not searched for.

        A `pattern` takes the place of the array's own, as a part of its field does. Its search then
        builds on that of the `whole` field.
        """
        self.pattern = Pattern(array) if pattern is None else pattern
        self._whole = whole
        self._part_searches: dict[str, ZoneSearch] = {}
        self.layout = self.pattern.layout
        self.steering = steering_of(array)
        self.filled: Membership | None = None
        self.is_axisymmetric = self.layout.shape == "line" and self.pattern.symmetric
        self.direction, self.power, self.unproved_reason, _ = self._peak(peak)
        if self.power <= (_LEAST_PEAK * self.pattern.error_bound) ** 2:
            raise InputError(_CANCELLED if pattern is None else NO_COPOLAR_FIELD)

    def _peak(self, given: FloatArray | None) -> Extremum:
        pattern = self.pattern.merged
        if given is not None:
            return Extremum(given, float(pattern.power(given)), None)
        power = float(pattern.power(self.steering))
        has_ceiling = pattern.traits.greatest_power is not None
        if has_ceiling and power >= pattern.max_field**2 * (1 - TIE):
            return Extremum(self.steering, power, None)  # all in phase, so nothing can be higher
        return find_peak(self.search)

    @property
    def noise_floor(self) -> float:
        """The power below which a level is rounding."""
        return max((_LEAST_LEVEL * self.pattern.error_bound) ** 2, _LEAST_POWER * self.power)

    @cached_property
    def search(self) -> BranchAndBound:
        return BranchAndBound(SinglePattern(self.pattern), self.steering, self._whole)

    @cached_property
    def zone_search(self) -> ZoneSearch:
        return ZoneSearch(self.search, self.direction, self.power, is_peak=True)

    @cached_property
    def basis(self) -> Basis:
        """The co-polar polarisation, if the elements have any."""
        return basis_of(self.pattern, self.direction)

    @cached_property
    def copolar(self) -> "Beam":
        """The co-polar part, with its own peak."""
        pattern = self.pattern.part(self.basis, "co")
        if pattern is self.pattern:
            return self
        is_pure = pattern.power(self.direction) >= self.power * (1 - TIE)  # so nothing is higher
        peak = self.direction if is_pure else None
        found = Beam(pattern.array, peak, pattern=pattern, whole=self.search)
        found.unproved_reason = self.unproved_reason if is_pure else found.unproved_reason
        return found

    def search_of(self, part: str | None) -> ZoneSearch:
        """That of a part of the field, or of the whole."""
        if part is None:
            return self.zone_search
        if part not in self._part_searches:
            self._part_searches[part] = self.zone_search.of_part(self.basis, part)
        return self._part_searches[part]

    @cached_property
    def pair(self) -> LobePair | None:
        """The null and the second lobe, if this is a difference beam."""
        return lobe_pair(self.pattern, self.direction)

    @cached_property
    def main_lobes(self) -> list[MainLobe]:
        """That of the peak, and the second of a difference beam."""
        lobes = [MainLobe(self.pattern, self.direction, self.power)]
        if self.pair is not None:
            lobes.append(MainLobe(self.pattern, self.pair.twin, self.pair.twin_power))
        return lobes

    def is_plainly_main(self, directions: FloatArray, power: FloatArray) -> BoolArray:
        """Which points are at the top of a main lobe, or where the beam is meant to be."""
        inside = np.zeros(len(power), bool) if self.filled is None else self.filled(directions)
        for lobe in self.main_lobes:
            inside |= lobe.is_at_the_top(directions, power)
        return inside

    def is_main(self, directions: FloatArray, power: FloatArray) -> BoolArray:
        """Which points belong to the beam itself, and so are no sidelobes."""
        inside = self.is_plainly_main(directions, power)
        for lobe in self.main_lobes:
            rest = np.flatnonzero(~inside)
            inside[rest] = lobe.contains(directions[rest], power[rest])
        return inside

    def _is_joined(self, directions: FloatArray, power: FloatArray, _: IntArray) -> BoolArray:
        return self.main_lobes[0].contains(directions, power)

    def sampling(self, circle: Circle) -> tuple[float, float]:
        """The step for a cut, and the share of its circle that can be afforded at that step."""
        span = self.layout.span(circle.start, circle.quarter)
        aperture = span + self.pattern.traits.size + _LEAST_APERTURE
        lobes = 2 * math.pi * aperture
        allowed_seconds = _CIRCLE_SECONDS + _SECONDS_PER_ELEMENT * self.layout.count
        for per_lobe in SAMPLES_PER_LOBE:
            count = math.ceil(per_lobe * lobes) + 1
            seconds = count * self.layout.count * _SLOWEST_TERM
            if seconds > _CIRCLE_SECONDS:  # only then is a true estimate worth its own cost
                seconds = self.pattern.estimated_seconds(count, circle.at(_ROUND_A_CIRCLE))
            share = min(_MOST_ON_A_CIRCLE / count, allowed_seconds / seconds)
            if share >= 1:
                break
        return 1 / (per_lobe * aperture), min(share, 1.0)

    def highest_sidelobe(self, seeds: FloatArray, heights: FloatArray) -> Extremum:
        """The highest lobe outside the main lobe, given the cuts' own. None has a power of 0."""
        known_direction, known_power = self.direction, 0.0
        if len(heights):
            best = int(heights.argmax())
            known_direction, known_power = seeds[best], heights[best]
        floor = max((NOISE_MARGIN * self.pattern.error_bound) ** 2, _DEEPEST_SOUGHT * self.power)
        found = highest_sidelobes(
            self.search,
            (known_direction[None], np.array([known_power])),
            np.array([self.power]),
            floor,
            lambda directions, power, _: self.is_main(directions, power),
            lambda directions, power, _: is_strongest_image(self.pattern, directions, power),
            self._is_joined if self.pattern.merged.factor is None else None,
        )
        power = float(found.power[0])
        if power <= known_power * (1 + TIE):
            direction = known_direction
        else:
            direction = self._preferred_image(found.directions[0])
        bound = min(float(found.bound[0]), self.power)
        return Extremum(
            direction, power, unproved_reason_of(self.pattern, power, bound, self.power)
        )

    def _preferred_image(self, direction: FloatArray) -> FloatArray:
        """Of a lobe's equal images, that in a line's cut, or on the peak's side of a flat array."""
        if self.is_axisymmetric:
            axis, across, _ = self.search.tiling.frame
            sine = np.linalg.norm(np.cross(direction, axis))
            return np.asarray((direction @ axis) * axis + sine * across)
        if self.layout.shape == "flat" and self.pattern.symmetric:
            image = mirrored(direction, self.layout.axes[2])
            if image @ self.direction > direction @ self.direction:
                return image
        return direction
