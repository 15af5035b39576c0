"""Positions on the Earth: turning them into east, north and up."""

import math

import numpy as np

from mainlobe.model import checks
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import FloatArray

_EARTH = (6.34e6, 6.39e6)  # metres from its centre
_ECCENTRICITY_SQUARED = 6.69437999014e-3  # WGS 84
_FLAT = 0.02  # of its lesser width: the thickness of a flat layout
_LEVEL_DEG = 3.0


def geocentric(metres: FloatArray) -> bool:
    """Whether points lie on the Earth, as seen from its centre."""
    radii = np.hypot(np.hypot(metres[:, 0], metres[:, 1]), metres[:, 2])
    return bool(_EARTH[0] < radii.min() and radii.max() < _EARTH[1])


def site_of(latitude_deg: float | None, longitude_deg: float | None) -> tuple[float, float] | None:
    """A checked latitude and longitude, in radians."""
    if latitude_deg is None and longitude_deg is None:
        return None
    if latitude_deg is None or longitude_deg is None:
        raise InputError("Give both latitude_deg and longitude_deg of the site, or neither.")
    return (
        math.radians(checks.number("latitude_deg", latitude_deg, least=-90, most=90)),
        math.radians(checks.number("longitude_deg", longitude_deg, least=-360, most=360)),
    )


def framed(
    points: FloatArray, site: tuple[float, float] | None, *, local_frame: bool
) -> FloatArray:
    """East, north and up if they are asked for; else the points, with a notice if they need it."""
    if geocentric(points) and (local_frame or site):
        x, y, z = centre = points.mean(axis=0)
        latitude = math.atan2(z, math.hypot(x, y) * (1 - _ECCENTRICITY_SQUARED))
        points, site = points - centre, site or (latitude, math.atan2(y, x))
    if site:
        latitude, longitude = site
        east = np.array([-math.sin(longitude), math.cos(longitude), 0])
        up = np.array([east[1], -east[0], 0]) * math.cos(latitude) + [0, 0, math.sin(latitude)]
        points = points @ np.array([east, np.cross(up, east), up]).T
    elif local_frame:
        raise InputError(
            "local_frame needs geocentric coordinates in a physical unit, which these are not. "
            "Remove it. For offsets along the Earth's axes, give latitude_deg and longitude_deg."
        )
    elif geocentric(points):
        notice(
            "The positions look geocentric, so theta is counted from the Earth's axis and not "
            "from the zenith. Set local_frame = true for east, north and up."
        )
        return points
    if (tilt := _tilt_deg(points)) > _LEVEL_DEG:
        notice(
            f"The positions lie in a plane that is tilted by {tilt:.1f} degrees from xy. If they "
            "are offsets along the Earth's axes, "
            + ("check" if site else "give")
            + " the site's latitude_deg and longitude_deg."
        )
    return points


def _tilt_deg(points: FloatArray) -> float:
    """The tilt of a flat layout. One that is exactly in the xz or the yz plane is meant to be."""
    if len(points) < 4 or not np.ptp(points, axis=0).all():
        return 0.0
    squares, axes = np.linalg.eigh(np.cov(points.T))
    flat = squares[0] < _FLAT**2 * squares[1] and squares[1] > _FLAT**4 * squares[2]
    aligned = np.abs(axes[:, 0]).max() > 1 - 1e-12
    return math.degrees(math.acos(min(abs(axes[2, 0]), 1))) if flat and not aligned else 0.0
