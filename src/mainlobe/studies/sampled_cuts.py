"""The levels along each cut of a sweep's point, kept so that its design need not be run again."""

import base64
import math
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.cut_planes import Cut, requested_plane
from mainlobe.analysis.figures import plane_of
from mainlobe.design.document import Result
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.cuts.planes import Plane
from mainlobe.model.array import layout_of, steering_of
from mainlobe.model.directions import direction_of
from mainlobe.model.numeric import FloatArray, to_db

MAX_POINTS = 10_000
"""A larger sweep keeps no cuts. They take about 4 kB at each point."""
_CELLS = 721
_PER_LOBE = 8  # samples, of which a cell keeps the highest, so that no narrow lobe is lost
_MOST_IN_A_CELL = 65
_STEP_DB, _LOWEST_DB = 0.01, -300.0  # levels are kept as 16-bit integers


class SampledCut(NamedTuple):
    """Levels from the peak at equal steps of an angle. It holds only what JSON can."""

    name: str
    angle_name: str
    first_deg: float
    last_deg: float
    packed: str

    @property
    def angles_deg(self) -> FloatArray:
        return np.linspace(self.first_deg, self.last_deg, _CELLS)

    @property
    def levels_db(self) -> FloatArray:
        return np.frombuffer(base64.b64decode(self.packed), "<i2") * _STEP_DB


def sampled_cuts(result: Result) -> list[SampledCut]:
    """Each of a result's cuts, over the angles that its figures are of."""
    pattern = Pattern(result.figures.array)
    peak = float(pattern.power(result.figures.peak.vector))
    return [_sampled(pattern, plane, peak) for plane in _planes(result)]


def _planes(result: Result) -> list[Plane]:
    """The first is held in the plane of the steering, if that says where the beam is.

    The figures' own goes through the peak, and so turns about if a grating lobe becomes the peak.
    """
    figures = result.figures
    array, planes = figures.array, [plane_of(cut) for cut in figures.cuts]
    is_aimed = array.steering is not None or result.synthesis is not None
    if is_aimed and figures.difference is None and layout_of(array).shape != "line":
        aim = array.steering or direction_of(steering_of(array))
        planes[0] = requested_plane(Beam(array, figures.peak.vector), Cut(phi_deg=aim.phi_deg))
    return planes


def _sampled(pattern: Pattern, plane: Plane, peak: float) -> SampledCut:
    middle, reach = math.degrees(plane.front or 0.0), 180 if plane.front is None else 90
    angles, step = np.linspace(middle - reach, middle + reach, _CELLS, retstep=True)
    aperture = pattern.layout.span(plane.circle.start, plane.circle.quarter) + pattern.traits.size
    count = min(int(_PER_LOBE * aperture * math.radians(step)) | 1, _MOST_IN_A_CELL)
    fine = angles[:, None] + step * (np.arange(count) - count // 2) / count
    power = pattern.along(plane.circle)(np.radians(fine.ravel())).reshape(fine.shape).max(axis=1)
    steps = np.round(np.maximum(to_db(power / peak), _LOWEST_DB) / _STEP_DB).astype("<i2")
    packed = base64.b64encode(steps.tobytes()).decode()
    return SampledCut(plane.name, plane.angle_name, middle - reach, middle + reach, packed)
