"""The figures of a difference beam: two lobes either side of a null."""

import math

import numpy as np

from mainlobe.analysis.figures import CutFigures, DifferenceFigures, Figures, Lobe, plane_of
from mainlobe.analysis.grating import lobe_at
from mainlobe.extrema.beam import Beam
from mainlobe.model.arguments import public
from mainlobe.model.array import steering_of
from mainlobe.model.directions import Circle, direction_of, mirrored, perpendicular, separation
from mainlobe.model.errors import InputError
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import FloatArray, to_db

_SLOPE_STEP, _NEAR = 5e-4, 0.25  # of the angle between the lobes
NOT_A_DIFFERENCE = "the peak is not one of two lobes of opposite phase, either side of a deep null"


@public
def difference_figures(figures: Figures) -> DifferenceFigures:
    """The null's depth and slope, and the sidelobe level, of an analysed difference beam.

    This is ``figures.difference``, but any other beam is refused.

    Examples
    --------
    >>> array = ml.linear(64).tapered(ml.tapers.bayliss(64, sidelobe_db=-30))
    >>> round(ml.difference_figures(ml.analyze(array)).sidelobe_db, 1)
    -30.3
    """
    if figures.difference is None:
        raise InputError(
            f"This is no difference beam: {NOT_A_DIFFERENCE}. For one, use a Bayliss taper, or "
            "reverse the sign of half the weights, and steer to where the null should be."
        )
    return figures.difference


def measured_difference(
    beam: Beam, cut: CutFigures, sidelobe: Lobe | None
) -> DifferenceFigures | None:
    """The figures of a beam that is a difference beam, given its cut across the null."""
    pair, plane = beam.pair, plane_of(cut)
    if pair is None:
        return None
    angles = plane.reported(plane.circle.angle_of(np.array([pair.null, beam.direction, pair.twin])))
    null_deg, peak_deg, twin_deg = (np.round(np.degrees(angles), 7) + 0.0).tolist()
    depth = pair.null_power / beam.power if pair.null_power > beam.noise_floor else 0.0
    null, slope = pair.null, pair.slope
    is_near = separation(null, beam.steering) < _NEAR * separation(beam.direction, pair.twin)
    is_perfect = beam.pattern.power(beam.steering) <= beam.noise_floor
    if is_near and is_perfect and beam.layout.shape != "line":
        null, depth, slope = beam.steering, 0.0, _slope_at_the_steering(beam, pair.twin)
    return DifferenceFigures(
        null_deg=null_deg,
        null_depth_db=float(to_db(depth)),
        slope_per_deg=math.radians(slope / math.sqrt(beam.power)),
        sidelobe_db=None if sidelobe is None else sidelobe.level_db,
        null=direction_of(null),
        lobes=(lobe_at(beam.direction, 1.0), lobe_at(pair.twin, pair.twin_power / beam.power)),
        lobes_deg=(peak_deg, twin_deg),
    )


def _slope_at_the_steering(beam: Beam, twin: FloatArray) -> float:
    """Per radian, the way that the lobes lie. The circle through their tops may pass beside it."""
    step = _SLOPE_STEP * float(separation(twin, beam.direction))
    across = Circle.great(beam.steering, perpendicular(beam.steering, twin - beam.direction))
    return math.sqrt(beam.pattern.power(across.at([-step, step])).mean()) / step


def null_error_deg(layout: Layout, across: Circle, null: FloatArray, aim: FloatArray) -> float:
    """How far a null is from its aim. It is a line on the sphere, so only one way counts."""
    if layout.shape == "line":
        ends = separation(np.array([null, aim]), layout.axes[0])
        return math.degrees(abs(ends[0] - ends[1]))
    if layout.shape == "flat" and (null @ layout.axes[2]) * (aim @ layout.axes[2]) < 0:
        null = mirrored(null, layout.axes[2])
    apart = float(across.angle_of(null) - across.angle_of(aim))
    return math.degrees(abs(math.remainder(apart, math.tau)))


def pointing_error_deg(figures: Figures, layout: Layout) -> float:
    """That of a difference beam: from the steering direction to the null."""
    null, circle = null_of(figures), plane_of(figures.cuts[0]).circle
    return null_error_deg(layout, circle, null, steering_of(figures.array))


def null_of(figures: Figures) -> FloatArray:
    """The direction of a difference beam's null, on its first cut."""
    angle = math.radians(difference_figures(figures).null_deg)
    return plane_of(figures.cuts[0]).circle.at(angle)
