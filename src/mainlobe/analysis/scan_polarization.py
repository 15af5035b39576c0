"""The polarisation in the beam's direction as it is scanned, on the real hardware."""

import math
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.figures import Figures, conditions_of
from mainlobe.analysis.polarization import polarization
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.engine.copolar import basis_of
from mainlobe.engine.pattern import Pattern
from mainlobe.model.array import is_polarized, layout_of, steering_of
from mainlobe.model.conditions import Condition
from mainlobe.model.directions import Circle, direction_of, perpendicular, separation
from mainlobe.model.errors import InputError, collecting
from mainlobe.model.numeric import FloatArray, to_db
from mainlobe.model.polarization import PARTS, axes_at
from mainlobe.model.refusals import Refusal
from mainlobe.model.specification import Specification

_USUAL_SCAN_DEG, _WIDEST_SCAN_DEG = 60.0, 89.0
_PLANES_DEG = (0, 45, 90)
_IN_A_NULL = 1e-10  # of the power that the amplitudes could give
_ROUNDING = 1e-9


class ScannedPolarization(NamedTuple):
    """For each plane's name, a figure at each scan. It is NaN where there is no beam.

    That is the axial ratio if the co-polar polarisation `is_circular`, and otherwise the
    cross-polar discrimination. Either is the worst at the `frequencies_hz`.
    """

    scans_deg: FloatArray
    planes: dict[str, FloatArray]
    is_circular: bool
    from_broadside: bool
    frequencies_hz: list[float | None]


def scanned_polarization(figures: Figures, count: int) -> ScannedPolarization:
    """At so many scans in each plane, out to the widest of the conditions."""
    if not is_polarized(figures.array):
        raise Refusal.CO_POLAR_WITH_UNPOLARISED.error()
    if figures.difference is not None:
        raise InputError("A difference beam has a null where it is steered. Plot its sum beam.")
    space = conditions_of(figures) or ConditionSpace(PhasedArray.of(figures.array), Specification())
    x, y = basis_of(Pattern(figures.array), figures.peak.vector).jones
    is_circular = abs((x.conjugate() * y).imag) > _ROUNDING
    layout, beam = layout_of(figures.array), steering_of(space.phased.controls)
    if layout.shape == "line":
        centre = perpendicular(layout.axes[0], beam, layout.broadside)
        ways = {"In the plane of the line": layout.axes[0]}
    else:
        centre = layout.broadside * math.copysign(1, layout.broadside @ beam + _ROUNDING)
        centre = beam if layout.shape == "solid" else centre
        planes = Circle.great(*axes_at(centre))
        ways = {f"In the {each}° plane": planes.at(math.radians(each)) for each in _PLANES_DEG}
    scans = [*space.listed_scans, *space.outermost_scans()]
    reach_deg = max(math.degrees(separation(space.coordinates(x)[0], centre)) for x in scans)
    if not space.specification.names_scans or reach_deg < 1:
        reach_deg = max(reach_deg, _USUAL_SCAN_DEG)
    scans_deg = np.linspace(-1, 1, count) * min(reach_deg, _WIDEST_SCAN_DEG)
    frequencies = list(
        dict.fromkeys([*space.listed_frequencies, *(space.specification.band_hz or ())])
    )
    worst = np.max if is_circular else np.min

    def along(way: FloatArray) -> FloatArray:
        beams = Circle.great(centre, way).at(np.radians(scans_deg))
        each = [[_figure(space.phased, hz, x, is_circular) for x in beams] for hz in frequencies]
        return np.asarray(worst(each, axis=0))

    with collecting():
        found = {name: along(way) for name, way in ways.items()}
    return ScannedPolarization(scans_deg, found, is_circular, layout.shape != "solid", frequencies)


def _figure(
    phased: PhasedArray, frequency_hz: float | None, beam: FloatArray, is_circular: bool
) -> float:
    aim = direction_of(beam)
    array = phased.in_condition(Condition(frequency_hz, aim.theta_deg, aim.phi_deg))
    pattern = Pattern(array)
    if pattern.power(beam) <= _IN_A_NULL * pattern.max_field**2:
        return math.nan
    if is_circular:
        return float(polarization(array, aim.theta_deg, aim.phi_deg).axial_ratio_db)
    basis = basis_of(pattern)
    co, cross = (float(pattern.part(basis, part).power(beam)) for part in PARTS)
    return float(to_db(co / (co + cross)) - to_db(cross / (co + cross)))
