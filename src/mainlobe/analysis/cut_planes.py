"""The cuts that are reported: the principal ones, and those on request."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.extrema.beam import Beam
from mainlobe.extrema.cuts.planes import Plane, line_plane
from mainlobe.model import checks
from mainlobe.model.arguments import public_class
from mainlobe.model.directions import (
    Circle,
    Direction,
    X,
    Y,
    Z,
    direction_of,
    near_zero_signed,
    perpendicular,
)
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray

_CONES = {"theta_deg": (0, 180), "elevation_deg": (-90, 90)}
_ON_THE_STEERING_DEG = 0.05  # a principal cut this near the steering's plane is named for that
_THROUGH_THE_ZENITH = 1e-5  # radians: a circle that passes this near is an elevation plane


@public_class
@dataclass(frozen=True, kw_only=True)
class Cut:
    """A cut on request, along which one angle is held and the other runs.

    That is the plane at `phi_deg` or the cone at `theta_deg`; or the cut in elevation at
    `azimuth_deg`, or the cut in azimuth at `elevation_deg`.
    """

    phi_deg: float | None = None
    theta_deg: float | None = None
    azimuth_deg: float | None = None
    elevation_deg: float | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value is not None}
        if len(given) != 1:
            raise InputError(
                "A cut needs one of phi_deg (a plane), theta_deg (a cone), azimuth_deg and "
                "elevation_deg."
            )
        ((name, value),) = given.items()
        low, high = _CONES.get(name, (-math.inf, math.inf))
        if not low < checks.number(name, value) < high:
            raise InputError(f"{name} = {value:g} of a cut must be between {low} and {high}.")


def principal_planes(beam: Beam) -> list[Plane]:
    """A line's own plane; else the elevation plane, and the great circle across it.

    The first cut of a difference beam runs through both of its lobes.
    """
    if beam.layout.shape == "line":
        return [line_plane(beam)]
    if beam.pair is not None:
        return _of_a_difference(beam, beam.pair.circle)
    phi, steering = direction_of(beam.direction).phi_deg, beam.pattern.array.steering
    if steering and steering.theta_deg < 0 and abs((phi - steering.phi_deg) % 360 - 180) < 90:
        phi = (phi + 180) % 360
    sideways = perpendicular(beam.direction, Direction(90, phi + 90).vector)
    across = Circle.great(beam.direction, sideways)
    aimed = steering.phi_deg if steering else 0.0
    near = abs((phi - aimed + 180) % 360 - 180) < _ON_THE_STEERING_DEG
    name = _phi_name(aimed if near else near_zero_signed(phi))
    return [
        replace(requested_plane(beam, Cut(phi_deg=phi)), name=name),
        Plane("across the beam", "angle from the peak", across, _front(beam, across)),
    ]


def _of_a_difference(beam: Beam, through_both: Circle) -> list[Plane]:
    """The way that each runs does not depend on which of the lobes is the stronger."""
    normal = np.cross(through_both.start, through_both.quarter)
    along = Circle.great(beam.direction, _forward(normal))
    return [
        _across_the_null(beam, through_both, normal),
        Plane("along the lobe", "angle from the peak", along, _front(beam, along)),
    ]


def _across_the_null(beam: Beam, through_both: Circle, normal: FloatArray) -> Plane:
    """An elevation plane if it is one. Otherwise 0 is nearest broadside, or else the steering."""
    if abs(normal @ Z) < _THROUGH_THE_ZENITH and beam.direction @ Z < 1 - _THROUGH_THE_ZENITH**2:
        steering = beam.pattern.array.steering
        aimed, phi = steering.phi_deg if steering else 0.0, direction_of(beam.direction).phi_deg
        turn = 90 - (90 + _ON_THE_STEERING_DEG - (phi - aimed)) % 180 + _ON_THE_STEERING_DEG
        name = _phi_name(aimed if abs(turn) < _ON_THE_STEERING_DEG else aimed + turn)
        return replace(requested_plane(beam, Cut(phi_deg=aimed + turn)), name=name)
    front = _front(beam, through_both)
    zero = float(through_both.angle_of(beam.steering)) if front is None else front
    circle = Circle.great(through_both.at(zero), _forward(through_both.at(zero + math.pi / 2)))
    return Plane("across the null", "angle across the null", circle, None if front is None else 0.0)


def _forward(way: FloatArray) -> FloatArray:
    """A vector or its opposite: that whose largest part is positive, with x first among equals."""
    return way * math.copysign(1, way[np.abs(way).round(2).argmax()])


def requested_plane(beam: Beam, cut: Cut) -> Plane:
    """The plane or cone of a `Cut`."""
    if cut.theta_deg is not None:
        circle = Circle.about(Z, math.cos(math.radians(cut.theta_deg)))
        return Plane(f"theta = {cut.theta_deg:g}\N{DEGREE SIGN}", "phi", circle, None)
    if cut.elevation_deg is not None:
        rise = math.radians(cut.elevation_deg)
        circle = Circle(math.cos(rise) * Z, math.cos(rise) * X, math.sin(rise) * Y)
        return Plane(f"elevation = {cut.elevation_deg:g}°", "azimuth", circle, _front(beam, circle))
    if cut.azimuth_deg is not None:
        circle = Circle.great(Direction((cut.azimuth_deg + 180) % 360 - 180).vector, Y)
        return Plane(f"azimuth = {cut.azimuth_deg:g}°", "elevation", circle, _front(beam, circle))
    assert cut.phi_deg is not None
    circle = Circle.great(Z, Direction(90, cut.phi_deg).vector)
    return Plane(_phi_name(cut.phi_deg), "theta", circle, _front(beam, circle))


def _phi_name(phi_deg: float) -> str:
    return f"phi = {round(phi_deg, 2) + 0.0:g}\N{DEGREE SIGN}"


def _front(beam: Beam, circle: Circle) -> float | None:
    layout = beam.layout
    if layout.shape == "line":
        if layout.along_z:
            return math.pi / 2
        normal = perpendicular(layout.axes[0], beam.direction)
    elif layout.shape == "flat":
        normal = layout.axes[2] * (-1 if beam.direction @ layout.axes[2] < -1e-9 else 1)
    else:
        return None
    if math.hypot(circle.start @ normal, circle.quarter @ normal) < 1e-6:
        return None
    return float(circle.angle_of(normal))
