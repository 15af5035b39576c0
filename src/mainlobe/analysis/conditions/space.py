"""The conditions of a specification, for one array: those that can be listed, and the ranges."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.extrema.regions.scan_patches import (
    ScanPatch,
    as_scanned,
    cone_of_scans,
    region_of_scans,
)
from mainlobe.model.array import layout_of, steering_of
from mainlobe.model.conditions import OWN, Condition
from mainlobe.model.directions import Direction, direction_of, separation
from mainlobe.model.errors import located
from mainlobe.model.numeric import FloatArray
from mainlobe.model.specification import Specification
from mainlobe.model.units import frequency_text

_SAME_DIRECTION = 1e-9  # radians
_SAME_SCAN = 1e-6  # radians: a scan this near a range is in it
_DECIMALS = 7  # of a degree, and of a frequency over the antenna's own
_RIM_SCANS = 8  # round a whole turn, among the outermost conditions
_EXTREMES = 5
Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class ConditionSpace:
    """Every scan that counts, at every frequency that counts."""

    phased: PhasedArray
    specification: Specification

    @cached_property
    def listed_frequencies(self) -> list[float | None]:
        """The antenna's own is among them. It is None if it is not known."""
        return list(
            dict.fromkeys([*self.specification.frequencies_hz, self.phased.antenna.frequency_hz])
        )

    @cached_property
    def listed_scans(self) -> list[Condition]:
        """The beam's own is among them if it counts, and so is any that has codes of its own."""
        specification = self.specification
        scans = list(dict.fromkeys([*specification.scans, *self.phased.controls_by_scan]))
        if specification.counts_own_beam or not specification.names_scans:
            own = steering_of(self.phased.controls)
            if all(separation(self._vector(scan), own) > _SAME_DIRECTION for scan in scans):
                scans.append(OWN)
        return scans

    @cached_property
    def listed(self) -> list[Condition]:
        if not self.specification.varies:
            return [OWN]
        pairs = product(self.listed_scans, self.listed_frequencies)
        return [self._at(scan, frequency_hz) for scan, frequency_hz in pairs]

    @cached_property
    def range_patches(self) -> list[ScanPatch]:
        """The range of scans, if there is one."""
        specification, controls = self.specification, self.phased.controls
        layout, steering = layout_of(controls), steering_of(controls)
        if specification.scan_deg is not None:
            return cone_of_scans(specification.scan_deg, layout, steering)
        if specification.scan_region is not None:
            with located("conditions.scan"):
                return region_of_scans(specification.scan_region, layout, steering)
        return []

    @cached_property
    def patches(self) -> list[ScanPatch]:
        """One for each listed scan, and then the range. Codes stand only for their own scans."""
        points = [ScanPatch.of_one(self._vector(scan)) for scan in self.listed_scans]
        return points if self.phased.controls_by_scan else points + self.range_patches

    @cached_property
    def spans(self) -> list[Span]:
        """Ranges of the frequency over the antenna's own. In each, its files give one pattern."""
        own_hz, band = self.phased.antenna.frequency_hz or 1.0, self.specification.band_hz
        singles = [each or own_hz for each in self.listed_frequencies]
        spans: list[Span] = []
        if band is not None:
            stated = sorted(self.phased.antenna.across_band_hz)
            changes = [(one + other) / 2 for one, other in pairwise(stated)]
            edges = [band[0], *(each for each in changes if band[0] < each < band[1]), band[1]]
            spans = list(pairwise(edges))
            singles = [each for each in singles if not band[0] <= each <= band[1]]
        spans += [(each, each) for each in singles]
        return [(low / own_hz, high / own_hz) for low, high in spans]

    def condition(self, patch: int, scan: FloatArray, ratio: float) -> Condition:
        """That of a scan in one of the `patches`, at a frequency over the antenna's own."""
        frequency_hz = self._frequency_hz(ratio)
        if patch < len(self.listed_scans):
            return self._at(self.listed_scans[patch], frequency_hz)
        return self._at(self._scan(self.patches[patch].nearest(scan[None])[0]), frequency_hz)

    def coordinates(self, condition: Condition) -> tuple[FloatArray, float]:
        """Its scan, and its frequency over the antenna's own."""
        own_hz = self.phased.antenna.frequency_hz
        ratio = condition.frequency_hz / own_hz if condition.frequency_hz and own_hz else 1.0
        return self._vector(condition), ratio

    def grid(self, scan_step: float, ratio_step: float) -> list[Condition]:
        """Conditions about so far apart, in radians and in ratios, with the ends of every range."""
        ratios = dict.fromkeys(p for span in self.spans for p in _steps(span, ratio_step).tolist())
        return list(
            dict.fromkeys(
                self.condition(number, scan, ratio)
                for number, patch in enumerate(self.patches)
                for scan in _scans_over(patch, scan_step)
                for ratio in ratios
            )
        )

    def neighbours(
        self, condition: Condition, scan_step: float, ratio_step: float
    ) -> list[Condition]:
        """Those a step away in each coordinate that has a range, or at the end of that range."""
        scan, ratio = self.coordinates(condition)
        found = []
        for low, high in self.spans:
            if low - 10**-_DECIMALS <= ratio <= high + 10**-_DECIMALS and low < high:
                for moved in np.clip([ratio - ratio_step, ratio + ratio_step], low, high).tolist():
                    found.append(self._at(condition.scan, self._frequency_hz(moved)))
        for patch in self.patches[len(self.listed_scans) :]:
            for moved in patch.neighbours(scan, scan_step):
                found.append(self._at(self._scan(moved), condition.frequency_hz))
        return found

    def extremes(self) -> list[Condition]:
        """A few of the `outermost`, from which a search can start."""
        outermost = self.outermost()
        return outermost[:: math.ceil(len(outermost) / _EXTREMES) | 1]

    def outermost(self) -> list[Condition]:
        """The listed scans, and the middle and the rim of a range, at the ends of the band."""
        scans = [*self.listed_scans]
        if not self.phased.controls_by_scan:
            scans += self.outermost_scans()
        frequencies = [*(self.specification.band_hz or ())]
        frequencies += self.specification.frequencies_hz or ([] if frequencies else [None])
        return list(dict.fromkeys(self._at(scan, each) for scan in scans for each in frequencies))

    def outermost_scans(self) -> list[Condition]:
        """The middle of a range of scans, and a few round its rim."""
        scans: list[Condition] = []
        for patch in self.range_patches:
            turns = (patch.azimuth[1] - patch.azimuth[0]) / (2 * math.pi)
            azimuths = np.linspace(*patch.azimuth, max(math.ceil(_RIM_SCANS * turns), 2) + 1)
            polars = np.linspace(*patch.polar, 2 if patch.polar[0] == 0 and turns else 3)
            polar, azimuth = np.meshgrid(polars, azimuths)
            scans += map(self._scan, patch.at(polar.ravel(), azimuth.ravel()))
        return list(dict.fromkeys(scans))

    def __str__(self) -> str:
        """What it covers, in words."""
        specification = self.specification
        if not specification.has_range:
            return _listed_only(len(self.listed), "condition", "conditions")
        ranges, lists, besides = [], [], []
        if specification.band_hz is not None:
            low, high = map(frequency_text, specification.band_hz)
            ranges.append(f"every frequency from {low} to {high}")
            besides += [frequency_text(hz) for hz in self._frequencies_outside_the_band()]
        elif specification.frequencies_hz:
            lists.append(_listed_only(len(self.listed_frequencies), "frequency", "frequencies"))
        if specification.scan_deg is not None:
            ranges.append(f"every scan out to {specification.scan_deg:g} degrees")
        elif specification.scan_region is not None:
            ranges.append(f"every scan of {as_scanned(specification.scan_region)}")
        elif specification.scans:
            lists.append(_listed_only(len(self.listed_scans), "scan", "scans"))
        if specification.has_scan_range and (count := len(self._scans_outside_the_range())):
            besides.append(f"{count} other scan{'s' if count > 1 else ''}")
        text = ", at ".join([" and ".join(ranges), *lists])
        return f"{text}, and also {' and '.join(besides)}" if besides else text

    def _frequencies_outside_the_band(self) -> list[float]:
        low, high = self.specification.band_hz or (0.0, 0.0)
        return [hz for hz in self.listed_frequencies if hz and not low <= hz <= high]

    def _scans_outside_the_range(self) -> list[Condition]:
        def is_outside(scan: FloatArray) -> bool:
            return all(patch.distance(scan) > _SAME_SCAN for patch in self.range_patches)

        named = [each for each in self.listed_scans if each in (OWN, *self.specification.scans)]
        return [each for each in named if is_outside(self._vector(each))]

    def _at(self, scan: Condition, frequency_hz: float | None) -> Condition:
        """A frequency is left out only where the controls' own array is the antenna there."""
        frequency_hz = frequency_hz or self.phased.antenna.frequency_hz
        if self.phased.is_set_at(frequency_hz) and scan == OWN:
            return OWN
        return replace(scan, frequency_hz=frequency_hz)

    def _frequency_hz(self, ratio: float) -> float | None:
        own_hz = self.phased.antenna.frequency_hz
        if own_hz is None:
            return None
        for named_hz in (own_hz, *(self.specification.band_hz or ()), *self.listed_frequencies):
            if named_hz and abs(named_hz / own_hz - ratio) < 10**-_DECIMALS:
                return float(named_hz)
        return round(ratio, _DECIMALS + 2) * own_hz

    def _vector(self, scan: Condition) -> FloatArray:
        if scan.theta_deg is None:
            return steering_of(self.phased.controls)
        return Direction(scan.theta_deg, scan.phi_deg or 0.0).vector

    def _scan(self, vector: FloatArray) -> Condition:
        """On a line, theta is signed, as it is in the line's cut."""
        place = direction_of(vector)
        theta_deg, phi_deg = (
            round(place.theta_deg, _DECIMALS),
            round(place.phi_deg, _DECIMALS) % 360,
        )
        layout = layout_of(self.phased.controls)
        if layout.shape == "line" and not layout.along_z and phi_deg >= 180 and theta_deg <= 90:
            theta_deg, phi_deg = -theta_deg, phi_deg - 180
        return Condition(None, theta_deg + 0.0, phi_deg if theta_deg else 0.0)


def _listed_only(count: int, one: str, many: str) -> str:
    return f"the {count} listed {one if count == 1 else many} only"


def _steps(span: Span, step: float) -> FloatArray:
    return np.linspace(*span, math.ceil((span[1] - span[0]) / step) + 1)


def _scans_over(patch: ScanPatch, step: float) -> FloatArray:
    """Rings of polar angle, each with as many scans as its length needs."""
    polars, azimuths = [], []
    for polar in _steps(patch.polar, step):
        ring = _steps(patch.azimuth, step / max(abs(math.sin(polar)), np.finfo(float).eps))
        polars.append(np.full(len(ring), polar))
        azimuths.append(ring)
    return patch.at(np.concatenate(polars), np.concatenate(azimuths))
