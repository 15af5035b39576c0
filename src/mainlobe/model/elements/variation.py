"""Bounds on how fast an element's field can change, over patches of the sphere."""

import math
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from mainlobe.model.numeric import BoolArray, FloatArray

Bound: TypeAlias = FloatArray | float
NEVER_ZERO = 1e-30
"""Stands for a divisor of zero, where the quotient is then as good as infinite."""


_ROUNDING = 1e-15  # of a cosine
_STRAIGHT_BEHIND = 1e-12  # how far a cosine that is -1 can be above it by rounding


class Patches(Protocol):
    """K small parts of the sphere."""

    @property
    def centres(self) -> FloatArray:
        """Unit vectors (K, 3)."""

    @property
    def radii(self) -> FloatArray:
        """The angle from its centre within which each lies."""

    def cosines(self, axis: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The least and the greatest cosine with a unit vector, in each."""


@dataclass(frozen=True, eq=False)
class TurnedPatches:
    """Patches as seen from a frame whose axes are the columns of `turn`."""

    patches: Patches
    turn: FloatArray

    @property
    def centres(self) -> FloatArray:
        return self.patches.centres @ self.turn

    @property
    def radii(self) -> FloatArray:
        return self.patches.radii

    def cosines(self, axis: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self.patches.cosines(self.turn @ axis)


@dataclass(frozen=True, eq=False)
class Discs:
    """Round patches."""

    centres: FloatArray
    radii: FloatArray

    def cosines(self, axis: FloatArray) -> tuple[FloatArray, FloatArray]:
        cosine, (x, y, z) = self.centres @ axis, axis
        across = self.centres @ np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])  # the cross product
        sine = np.sqrt(np.einsum("...i,...i", across, across))
        radii = np.minimum(self.radii, np.pi)
        reach = np.cos(radii)
        middle, half = cosine * reach, sine * np.sin(radii)
        # A disc that holds the axis or its opposite, even by rounding, reaches that end.
        least = np.where(-cosine >= reach - _ROUNDING, -1.0, middle - half)
        greatest = np.where(cosine >= reach - _ROUNDING, 1.0, middle + half)
        return least.clip(-1, 1), greatest.clip(-1, 1)


@dataclass(frozen=True, eq=False)
class Variation:
    """Bounds in each patch on a field's norm, and on its derivatives along any great circle.

    At a crease the `curvature` is infinite. Where the field may be discontinuous, two of its values
    differ by at most `slope` times the path between them, plus `jump`.
    """

    size: Bound
    slope: Bound
    curvature: Bound
    jump: Bound = 0.0
    least_log_slope: Bound = 0.0  # the gradient of the norm's logarithm is at least this
    floor: float = 0.0  # the true norm is the greater of this and the field that is bounded here

    def where(self, condition: BoolArray, other: "Variation") -> "Variation":
        """These bounds in the patches where a condition holds, and another's elsewhere."""
        return Variation(
            np.where(condition, self.size, other.size),
            np.where(condition, self.slope, other.slope),
            np.where(condition, self.curvature, other.curvature),
            np.where(condition, self.jump, other.jump),
        )

    def __add__(self, other: "Variation") -> "Variation":
        return Variation(
            self.size + other.size,
            self.slope + other.slope,
            self.curvature + other.curvature,
            self.jump + other.jump,
        )

    def __mul__(self, other: "Variation") -> "Variation":
        """Leibniz's rule."""
        with np.errstate(invalid="ignore"):  # a field that is zero has no crease
            creased = np.nan_to_num(
                self.curvature * other.size + other.curvature * self.size, posinf=np.inf
            )
        return Variation(
            self.size * other.size,
            self.slope * other.size + self.size * other.slope,
            creased + 2 * self.slope * other.slope,
            self.jump * other.size + self.size * other.jump,
        )


def of_delay(distance: float) -> Variation:
    """That of the phase which a displacement of so many wavelengths adds."""
    rate = 2 * math.pi * distance
    return Variation(1.0, rate, rate**2 + rate)


def of_ludwig_vector(least_cosine: FloatArray) -> Variation:
    """That of a polarisation carried from a front, given each patch's least cosine with that.

    It turns with the direction, and twists about it by tan(theta / 2). Straight behind, it jumps.
    """
    behind = 1 + least_cosine < _STRAIGHT_BEHIND
    twist = np.sqrt(np.maximum(1 - least_cosine, 0) / np.where(behind, 1, 1 + least_cosine))
    smooth = Variation(1.0, np.hypot(1, twist), 1 + twist + 2 * twist**2)
    return Variation(1.0, 0.0, np.inf, 2.0).where(behind, smooth)


TRANSVERSE = Variation(1.0, 1.0, 2.0)
"""That of taking away a vector's part along the direction."""


def azimuth_reach(patches: Patches, axis: FloatArray) -> FloatArray:
    """The most by which the azimuth about an axis differs from that of each centre."""
    sine = np.sqrt(np.maximum(1 - (patches.centres @ axis) ** 2, 0))
    reach = np.sin(np.minimum(patches.radii, np.pi / 2))
    return np.where(reach < sine, np.arcsin(reach / np.maximum(sine, reach + NEVER_ZERO)), np.pi)
