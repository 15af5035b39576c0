"""Directions as angles and as unit vectors, and circles on the sphere."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model import checks
from mainlobe.model.arguments import public_class
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray, unit

X, Y, Z = np.eye(3)
_POLE = 1e-8
"""Radians from the z axis within which phi means nothing, and is given as 0."""


@public_class
@dataclass(frozen=True)
class Direction:
    """Theta from +z and phi from +x toward +y. A negative theta is (-theta, phi + 180)."""

    theta_deg: float
    phi_deg: float = 0.0

    def __post_init__(self) -> None:
        theta = checks.number("theta_deg", self.theta_deg, least=-180, most=180)
        object.__setattr__(self, "theta_deg", theta)
        object.__setattr__(self, "phi_deg", checks.number("phi_deg", self.phi_deg))

    @property
    def vector(self) -> FloatArray:
        """The unit vector (u, v, cos(theta))."""
        vector = unit_vectors(self.theta_deg, self.phi_deg)
        return np.where(np.abs(vector) < 1e-15, 0.0, vector)

    @property
    def azimuth_deg(self) -> float:
        """The angle from +z toward +x, from -180 to 180."""
        x, _, z = self.vector
        return round(math.degrees(math.atan2(x, z)), 9) + 0.0

    @property
    def elevation_deg(self) -> float:
        """The angle from the xz plane toward +y."""
        x, y, z = self.vector
        return round(math.degrees(math.atan2(y, math.hypot(x, z))), 9) + 0.0


def from_azimuth(azimuth_deg: float | None, elevation_deg: float | None) -> Direction:
    """The direction of these angles, of which one may be left out. Level with +z, phi is 0."""
    azimuth = checks.number("azimuth_deg", azimuth_deg or 0.0, least=-180, most=180)
    elevation = checks.number("elevation_deg", elevation_deg or 0.0, least=-90, most=90)
    if not elevation:
        return Direction(azimuth)
    turn, rise = math.radians(azimuth), math.radians(elevation)
    level = math.cos(rise) * np.array([math.sin(turn), 0, math.cos(turn)])
    return direction_of(level + math.sin(rise) * Y)


def toward_azimuth(azimuth_deg: FloatArray, elevation_deg: FloatArray) -> FloatArray:
    """Unit vectors (..., 3) for azimuths and elevations that broadcast."""
    return vectors_of(90 - elevation_deg, azimuth_deg)[..., [1, 2, 0]]


def azimuths_and_elevations(vectors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Those of unit vectors (..., 3) in degrees, with the azimuth from -180 to 180."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(x, z)), np.degrees(np.arctan2(y, np.hypot(x, z)))


def direction_of(vector: FloatArray) -> Direction:
    """The direction of a vector, with theta in [0, 180] and phi in [0, 360)."""
    theta, phi = angles_deg(vector)
    return Direction(float(theta), float(phi))


def unit_vectors(theta_deg: ArrayLike, phi_deg: ArrayLike) -> FloatArray:
    """Unit vectors, shape (..., 3), for angles that broadcast."""
    vectors = vectors_of(*angle_grid(theta_deg, phi_deg))
    shape = (*np.broadcast_shapes(np.shape(theta_deg), np.shape(phi_deg)), 3)
    return vectors if vectors.shape == shape else np.broadcast_to(vectors, shape).copy()


def angle_grid(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Checked angles, with a mesh grid brought back to a column and a row."""
    theta, phi = checks.finite("theta_deg", theta_deg), checks.finite("phi_deg", phi_deg)
    try:
        grid = np.broadcast(theta, phi)
    except ValueError:
        raise InputError(
            f"theta_deg has shape {theta.shape} and phi_deg {phi.shape}, which do not broadcast. "
            "For a grid, pass theta_deg[:, None] and phi_deg[None, :]."
        ) from None
    checks.count("The number of directions", grid.size, least=0, most=checks.MAX_DIRECTIONS)
    return _distinct(theta), _distinct(phi)


def vectors_of(theta_deg: FloatArray, phi_deg: FloatArray) -> FloatArray:
    """Unit vectors for angles that have been checked."""
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    sine = np.sin(theta)
    vectors = np.empty((*np.broadcast(theta, phi).shape, 3))
    np.multiply(sine, np.cos(phi), out=vectors[..., 0])
    np.multiply(sine, np.sin(phi), out=vectors[..., 1])
    vectors[..., 2] = np.cos(theta)
    return vectors


def _distinct(angles: FloatArray) -> FloatArray:
    """One row or column of a mesh grid, so that no sine is computed twice."""
    if angles.ndim == 2 and angles.size > 1000:
        for line in (angles[:1], angles[:, :1]):
            if (angles == line).all():
                return line
    return angles


def angles_deg(vectors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Theta in [0, 180] and phi in [0, 360), rounded to 1e-9 degrees."""
    across = np.hypot(vectors[..., 0], vectors[..., 1])
    across = np.where(across < _POLE, 0.0, across)
    theta = np.degrees(np.arctan2(across, vectors[..., 2]))
    phi = np.degrees(np.arctan2(vectors[..., 1], vectors[..., 0]))
    phi = np.where((across == 0) | (np.abs(phi) < 1e-6), 0.0, phi)
    return np.round(theta, 9), np.round(phi % 360, 9)


def spherical_basis(vectors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The unit vectors of increasing theta and phi, with phi = 0 at the poles."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    across = np.hypot(x, y)
    safe = np.where(across > 0, across, 1.0)
    cosine, sine = np.where(across > 0, x / safe, 1.0), y / safe
    return (
        np.stack([z * cosine, z * sine, -across], axis=-1),
        np.stack([-sine, cosine, np.zeros_like(sine)], axis=-1),
    )


def angle_basis(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The unit vectors of increasing theta and phi at angles as written, poles included."""
    theta, phi = np.broadcast_arrays(np.asarray(theta_deg, float), np.asarray(phi_deg, float))
    return unit_vectors(theta + 90, phi), unit_vectors(90.0, phi + 90)


def separation(vectors: FloatArray, other: FloatArray) -> FloatArray:
    """Radians between unit vectors, accurate also where they nearly coincide."""
    apart = np.linalg.norm(vectors - other, axis=-1)
    return np.asarray(2 * np.arctan2(apart, np.linalg.norm(vectors + other, axis=-1)))


def perpendicular(axis: FloatArray, *toward: FloatArray) -> FloatArray:
    """The unit vector across an axis that is nearest the first usable one of `toward`, z, x."""
    rests = (vector - (vector @ axis) * axis for vector in (*toward, Z, X))
    rest = unit(next(rest for rest in rests if rest @ rest > 1e-14))
    return unit(rest - (rest @ axis) * axis)


def mirrored(vectors: FloatArray, normal: FloatArray) -> FloatArray:
    """Images in the plane with this normal."""
    return np.asarray(vectors - 2 * (vectors @ normal)[..., None] * normal)


def spread_directions(count: int) -> FloatArray:
    """Directions spread evenly over the sphere, on a Fibonacci spiral."""
    index = np.arange(count) + 0.5
    return unit_vectors(np.degrees(np.arccos(1 - 2 * index / count)), index * 137.50776405)


@dataclass(frozen=True, eq=False)
class Circle:
    """The directions ``centre + cos(t) start + sin(t) quarter``, t in radians."""

    start: FloatArray
    quarter: FloatArray
    centre: FloatArray

    @staticmethod
    def great(start: FloatArray, quarter: FloatArray) -> "Circle":
        """The great circle through two perpendicular directions."""
        return Circle(start, quarter, np.zeros(3))

    @staticmethod
    def about(axis: FloatArray, cosine: float) -> "Circle":
        """The cone at a given cosine from an axis."""
        start = perpendicular(axis, X, Y) * math.sqrt(max(1 - cosine**2, 0))
        return Circle(start, np.cross(axis, start), cosine * axis)

    def at(self, angle: ArrayLike) -> FloatArray:
        """Directions, shape (..., 3)."""
        turn = np.asarray(angle, float)[..., None]
        return np.asarray(self.centre + np.cos(turn) * self.start + np.sin(turn) * self.quarter)

    def angle_of(self, vectors: FloatArray) -> FloatArray:
        """The angle of the circle's point nearest each vector."""
        return np.asarray(np.arctan2(vectors @ self.quarter, vectors @ self.start))

    def within(self, normal: FloatArray, cosine: float) -> tuple[float, float] | None:
        """The middle and half-width of the arc where ``direction . normal >= cosine``."""
        reach = math.hypot(self.start @ normal, self.quarter @ normal)
        needed = cosine - float(self.centre @ normal)
        if needed > reach + 1e-12:
            return None
        if needed <= -reach + 1e-12:
            return 0.0, math.pi
        return float(self.angle_of(normal)), math.acos(min(needed / reach, 1.0))


def near_zero_signed(phi_deg: float) -> float:
    """For a label: a phi within a degree below 360 is the small negative angle that it is."""
    return phi_deg - 360 if 359 < phi_deg <= 360 else phi_deg
