"""Array types and the decibel scale."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
ComplexArray: TypeAlias = NDArray[np.complexfloating[Any, Any]]
IntArray: TypeAlias = NDArray[np.integer[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]
AnyArray: TypeAlias = NDArray[Any]
RealFunction: TypeAlias = Callable[[FloatArray], FloatArray]

NEPERS = math.log(10) / 20  # of field, for each dB
AT_THE_POLE = 1e-7  # radians: the arccosine of a double tells no nearer angle apart
FLOOR_DB = -180.0
"""Levels below this are rounding, and are reported as this."""


def to_db(power: ArrayLike) -> FloatArray:
    """Decibels of a power ratio, never below `FLOOR_DB`."""
    return np.asarray(10 * np.log10(np.maximum(power, 10 ** (FLOOR_DB / 10))))


def field_db(field: float) -> float:
    """Decibels of one field ratio, never below `FLOOR_DB`."""
    return 20 * math.log10(max(field, 10 ** (FLOOR_DB / 20)))


def squared(values: AnyArray) -> FloatArray:
    """Squared magnitude, without the square root that `abs` takes."""
    return np.asarray(values.real**2 + values.imag**2)


def unit(vectors: FloatArray) -> FloatArray:
    """Vectors along the last axis, scaled to length 1."""
    return np.asarray(vectors / np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None])


def frozen(values: AnyArray) -> AnyArray:
    """The same array, closed to writing."""
    values.flags.writeable = False
    return values
