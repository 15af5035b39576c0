"""The bases in which a far field is written. Time goes as exp(+j omega t).

Co-polar and cross-polar follow Ludwig's third definition. A polarisation p is given at one
direction f, the front, and is carried to any other direction d along the great circle between them:

    p(d) = p - 2 (p . m) m / |m|^2,        m = d + f.

See Ludwig, "The definition of cross polarization".
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model import checks
from mainlobe.model.directions import X, Y, Z
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray

Pair = tuple[AnyArray, AnyArray]
Jones = tuple[complex, complex]
"""A polarisation, as its x and y parts at the front. Their norm is 1."""

JONES: dict[str, Jones] = {
    "x": (1.0, 0.0),
    "y": (0.0, 1.0),
    "rhcp": (math.sqrt(0.5), -1j * math.sqrt(0.5)),
    "lhcp": (math.sqrt(0.5), 1j * math.sqrt(0.5)),
}
PARTS = ("co", "cross")
PART_WORDS = {"co": "co-polar", "cross": "cross-polar"}

_CIRCULAR_DB = 6.0  # of axial ratio: a rounder ellipse is compared with a circle, not with a line
_OPPOSITE = 1e-24  # |m|^2 for a direction that is straight behind, but for rounding


def turned(first: AnyArray, second: AnyArray, angle_deg: ArrayLike) -> Pair:
    """Ludwig-3 x and y from E_theta and E_phi, given phi; and back again, given -phi."""
    angle = np.radians(angle_deg)
    cosine, sine = np.cos(angle), np.sin(angle)
    return first * cosine - second * sine, first * sine + second * cosine


def circular(x: AnyArray, y: AnyArray) -> Pair:
    """The right-hand and left-hand parts of Ludwig-3 components."""
    return (x + 1j * y) * math.sqrt(0.5), (x - 1j * y) * math.sqrt(0.5)


def from_circular(right: AnyArray, left: AnyArray) -> Pair:
    """The inverse of `circular`."""
    return (right + left) * math.sqrt(0.5), (right - left) * (-1j * math.sqrt(0.5))


def jones_of(given: str | float) -> Jones:
    """A polarisation by its name, or a linear one by its angle in degrees from x toward y."""
    if isinstance(given, str):
        try:
            given = float(given.lower().removesuffix("deg").removesuffix("°"))
        except ValueError:
            return JONES[checks.choice("polarization", given, JONES)]
    angle = math.radians(checks.number("polarization", given, least=-360, most=360))
    return round(math.cos(angle), 15) + 0.0, round(math.sin(angle), 15) + 0.0


def carried(vector: AnyArray, front: FloatArray, directions: FloatArray) -> AnyArray:
    """p(d), of shape (M, 3), at unit vectors (M, 3)."""
    middle = directions + front
    squared_length = np.maximum(np.einsum("mi,mi->m", middle, middle), _OPPOSITE)
    return np.asarray(vector - (2 * (middle @ vector) / squared_length)[:, None] * middle)


def axes_at(front: FloatArray) -> FloatArray:
    """Shape (2, 3): x and y, carried from +z to a front. At -z they are x and -y."""
    if (front + Z) @ (front + Z) <= _OPPOSITE:
        return np.array([X, -Y])
    return np.array([carried(axis, Z, front[None])[0] for axis in (X, Y)])


def nearest_pure(x: complex, y: complex) -> Jones:
    """The circular or the linear polarisation that is nearest to a field's."""
    right, left = abs(x + 1j * y), abs(x - 1j * y)
    if right + left < 10 ** (_CIRCULAR_DB / 20) * abs(right - left):
        return JONES["rhcp" if right > left else "lhcp"]
    tilt = math.atan2(2 * (x.conjugate() * y).real, abs(x) ** 2 - abs(y) ** 2) / 2
    return math.cos(tilt), math.sin(tilt)


@dataclass(frozen=True, eq=False)
class Basis:
    """A co-polar polarisation at a front. The cross-polar one is orthogonal to it."""

    front: FloatArray
    jones: Jones

    def vector(self, part: str) -> ComplexArray:
        """The Cartesian polarisation of one of the `PARTS`, at the front."""
        x, y = self.jones
        jones = (x, y) if part == "co" else (-y.conjugate(), x.conjugate())
        return np.asarray(np.array(jones, complex) @ axes_at(self.front))

    def vectors(self, part: str, directions: FloatArray) -> ComplexArray:
        """The same (M, 3) at unit vectors (M, 3)."""
        return carried(self.vector(part), self.front, directions)
