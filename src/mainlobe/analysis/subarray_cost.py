"""What subarrays cost beside the fully controlled array: gain and sidelobes against scan.

Both arrays have ideal hardware, and are scanned from broadside in one plane. That is the plane of
the verdict's worst scan; or else of the beam's own; or else that in which the subarrays are widest.
A curved array has no broadside, and is scanned from its own beam.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.coverage_zone import filled_by
from mainlobe.analysis.figures import Figures, space_of
from mainlobe.analysis.measure import radiated, sidelobe_of
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.local.ascent import ascend
from mainlobe.extrema.search.main_lobe import is_near_peak
from mainlobe.model.array import layout_of, steering_of
from mainlobe.model.conditions import Condition
from mainlobe.model.directions import (
    Circle,
    Direction,
    direction_of,
    perpendicular,
    separation,
    spherical_basis,
)
from mainlobe.model.errors import InputError, collecting
from mainlobe.model.numeric import FloatArray, to_db
from mainlobe.model.progress import report

_USUAL_REACH_DEG = 20.0  # at least, where no condition says how far the beam is scanned
_OFF_BROADSIDE = 1e-3  # radians
_DECIMALS = 6  # of a degree


class Scanned(NamedTuple):
    """One array's figures at each scan. One that does not exist is NaN."""

    directivity_dbi: FloatArray
    sidelobe_db: FloatArray


@dataclass(frozen=True, eq=False)
class ScanCost:
    """The scans run to `farthest`. The frequency is None if it is the design's."""

    scans_deg: FloatArray
    from_broadside: bool
    farthest: Direction
    frequency_hz: float | None
    subarrays: Scanned
    full: Scanned


_KNOWN: WeakKeyDictionary[ConditionSpace, dict[int, ScanCost]] = WeakKeyDictionary()


def scan_cost(figures: Figures, count: int) -> ScanCost:
    """At so many equally spaced scans. It is kept for as long as the figures are."""
    if figures.subarrays is None:
        raise InputError("This design has no subarrays. Add [subarrays], with size = [1, 3] say.")
    space = space_of(figures.subarrays)
    known = _KNOWN.setdefault(space, {})
    if count not in known:
        known[count] = _measured_cost(figures, space, count)
    return known[count]


def _measured_cost(figures: Figures, space: ConditionSpace, count: int) -> ScanCost:
    phased, frequency_hz = space.phased.ideal, _frequency_hz(figures, space)
    circle, reach_deg = _plane_and_reach(figures, space)
    scans_deg = np.linspace(0, reach_deg, count)
    aims = [direction_of(each) for each in circle.at(np.radians(scans_deg))]
    conditions = [Condition(frequency_hz, aim.theta_deg, aim.phi_deg) for aim in aims]

    def scanned(array: PhasedArray) -> Scanned:
        found = []
        for number, condition in enumerate(conditions):
            report("Scanning the subarrays", number / count)
            found.append(_measured(array, condition, figures))
        return Scanned(*np.array(found).T)

    with collecting():  # these are not the beams that the user asked for
        both = scanned(phased), scanned(phased.fully_controlled)
    return ScanCost(scans_deg, _has_a_broadside(phased), aims[-1], frequency_hz, *both)


def _measured(phased: PhasedArray, condition: Condition, figures: Figures) -> tuple[float, float]:
    """The directivity toward the scan, or at a difference beam's peak; and the sidelobe."""
    beam = Beam(phased.in_condition(condition))
    if figures.mask is not None:
        beam.filled = filled_by(beam, [each.region for each in figures.mask.regions])
    lobe = sidelobe_of(beam)[0]
    power = beam.power if figures.difference else float(beam.pattern.power(beam.steering))
    try:
        directivity_dbi = float(to_db(power / radiated(beam)))
    except InputError:
        directivity_dbi = math.nan
    if figures.difference is None and beam.filled is None and (over := _over_the_beam(beam)) > 1:
        return directivity_dbi, float(to_db(over))
    return directivity_dbi, math.nan if lobe is None else lobe.level_db


def _over_the_beam(beam: Beam) -> float:
    """The peak's power over that of the lobe that was steered, if another has outgrown that."""
    pattern = beam.pattern
    tops, power = ascend(
        lambda points, _: pattern.power(points),
        beam.layout,
        pattern.traits.size,
        beam.steering[None],
    )
    if is_near_peak(pattern, tops, beam.direction)[0]:
        return 1.0
    return beam.power / max(float(power[0]), beam.noise_floor)


def _has_a_broadside(phased: PhasedArray) -> bool:
    return layout_of(phased.controls).shape != "solid"


def _frequency_hz(figures: Figures, space: ConditionSpace) -> float | None:
    """Shared delay costs nothing at the design's frequency, so it is shown at the highest."""
    assert figures.subarrays is not None
    specification = space.specification
    named = [*specification.frequencies_hz, *(specification.band_hz or ())]
    return max(named, default=None) if "delay" in figures.subarrays.shares else None


def _plane_and_reach(figures: Figures, space: ConditionSpace) -> tuple[Circle, float]:
    """The great circle of the scans, from broadside, and the degrees along it that are wanted."""
    controls = space.phased.controls
    aims = [steering_of(controls)]
    broadside = layout_of(controls).broadside if _has_a_broadside(space.phased) else aims[0]
    if figures.mask is not None and (worst := figures.mask.worst_condition) is not None:
        aims.insert(0, Direction(worst.theta_deg, worst.phi_deg).vector)
    aims += [space.coordinates(each)[0] for each in space.listed_scans]
    scanned = [each for each in aims if separation(each, broadside) > _OFF_BROADSIDE]
    toward = scanned[0] if scanned else _widest_way(space.phased, broadside)
    reach_deg = math.degrees(separation(toward, broadside)) if scanned else 0.0
    reach_deg = max(reach_deg, space.specification.scan_deg or 0.0)
    if not (reach_deg and space.specification.names_scans):
        reach_deg = max(reach_deg, _USUAL_REACH_DEG)
    return Circle.great(broadside, perpendicular(broadside, toward)), round(reach_deg, _DECIMALS)


def _widest_way(phased: PhasedArray, broadside: FloatArray) -> FloatArray:
    """The one of the array's own axes along which the subarrays spread most."""
    feed, layout = phased.beamformer.feed, layout_of(phased.controls)
    assert feed is not None
    positions = phased.controls.positions
    offsets = positions[feed.elements] - feed.centres(positions)[feed.subarrays]
    axes = layout.axes[np.abs(layout.axes @ broadside) < 1 - _OFF_BROADSIDE]
    if not _has_a_broadside(phased):
        axes = np.array(spherical_basis(broadside))
    return np.asarray(axes[np.round((offsets @ axes.T).std(axis=0), _DECIMALS).argmax()])
