"""The bases in which a far field is written. Time goes as exp(+j omega t)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model.numeric import AnyArray

Pair = tuple[AnyArray, AnyArray]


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
