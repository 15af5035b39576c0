"""The cuts that are reported: the principal ones, and those on request."""

import math
from dataclasses import dataclass

from mainlobe.extrema.beam import Beam
from mainlobe.extrema.planes import Plane, line_plane
from mainlobe.model import checks
from mainlobe.model.directions import Circle, Direction, Z, direction_of, perpendicular
from mainlobe.model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Cut:
    """A cut on request: the plane at `phi_deg`, or the cone at `theta_deg`."""

    phi_deg: float | None = None
    theta_deg: float | None = None

    def __post_init__(self) -> None:
        if (self.phi_deg is None) == (self.theta_deg is None):
            raise InputError("A cut needs phi_deg (a plane) or theta_deg (a cone), and not both.")
        if self.theta_deg is None:
            checks.number("phi_deg", self.phi_deg)
        elif not 0 < checks.number("theta_deg", self.theta_deg) < 180:
            raise InputError(f"theta_deg = {self.theta_deg:g} of a cut must be between 0 and 180.")


def principal_planes(beam: Beam) -> list[Plane]:
    """A line's own plane; else the elevation plane, and the great circle across it."""
    if beam.layout.shape == "line":
        return [line_plane(beam)]
    phi, steering = direction_of(beam.direction).phi_deg, beam.pattern.array.steering
    if steering and steering.theta_deg < 0 and abs((phi - steering.phi_deg) % 360 - 180) < 90:
        phi = (phi + 180) % 360
    sideways = perpendicular(beam.direction, Direction(90, phi + 90).vector)
    across = Circle.great(beam.direction, sideways)
    return [
        requested_plane(beam, Cut(phi_deg=phi)),
        Plane("across the beam", "angle from the peak", across, _front(beam, across)),
    ]


def requested_plane(beam: Beam, cut: Cut) -> Plane:
    """The plane or cone of a `Cut`."""
    if cut.theta_deg is not None:
        circle = Circle.about(Z, math.cos(math.radians(cut.theta_deg)))
        return Plane(f"theta = {cut.theta_deg:g}\N{DEGREE SIGN}", "phi", circle, None)
    assert cut.phi_deg is not None
    circle = Circle.great(Z, Direction(90, cut.phi_deg).vector)
    name = f"phi = {round(cut.phi_deg, 2):g}\N{DEGREE SIGN}"
    return Plane(name, "theta", circle, _front(beam, circle))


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
