"""Conversions to and from the conventions of MATLAB's Phased Array System Toolbox."""

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array
from mainlobe.model.directions import angles_deg, unit_vectors
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray
from mainlobe.model.units import SPEED_OF_LIGHT, wavelength_m

__all__ = ["from_array", "from_azel", "from_ura", "to_azel", "to_weights"]

_FRAME = np.eye(3)[[1, 2, 0]]  # their y, z and x are our x, y and z


@public
def from_azel(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Our theta and phi, for an array that faces +z here and +x there.

    Examples
    --------
    >>> [float(angle) for angle in ml.matlab.from_azel(0, 30)]
    [30.0, 90.0]
    """
    return angles_deg(
        unit_vectors(90 - checks.finite("elevation_deg", elevation_deg), azimuth_deg) @ _FRAME.T
    )


@public
def to_azel(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The inverse of `from_azel`, with azimuth from -180 to 180."""
    polar, azimuth = angles_deg(unit_vectors(theta_deg, phi_deg) @ _FRAME)
    return 180 - (180 - azimuth) % 360, 90 - polar


@public
def from_array(
    positions_m: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    frequency_hz: float,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
) -> Array:
    """An array from the 3 x N result of getElementPosition, and the toolbox's Weights."""
    columns = checks.finite("positions_m", positions_m)
    if columns.ndim != 2 or len(columns) != 3:
        raise InputError(
            f"positions_m has shape {columns.shape}. Give 3 x N, as getElementPosition does."
        )
    currents = None if weights is None else checks.finite("weights", weights, complex).conj()
    return Array(
        (_FRAME @ columns).T / wavelength_m(frequency_hz, wave_speed_m_s=wave_speed_m_s), currents
    )


@public
def from_ura(array: Array, weights: ArrayLike) -> Array:
    """A grid such as `rectangular` makes, with the toolbox's Weights for the same URA.

    A URA is numbered down each column from the top, and ours upward from the bottom.

    Examples
    --------
    >>> ml.matlab.from_ura(ml.rectangular((2, 2)), [1, 2, 3, 4]).weights.real.tolist()
    [2.0, 1.0, 4.0, 3.0]
    """
    given = checks.finite("weights", weights, complex)
    currents = array.with_weights(given.ravel(order="F").conj()).weights
    return array.with_weights(currents[np.argsort(_ura_order(array))])


@public
def to_weights(array: Array, *, order: str | None = None) -> ComplexArray:
    """The toolbox's Weights, which are the conjugates of the currents.

    `order` is "ura" for a URA's numbering, or "array" for the array's own, as a ConformalArray
    of the same positions has. Left out it is the array's, with a warning if a URA's would differ.
    """
    weights = array.weights.conj()
    if order is not None:
        ura = checks.choice("order", order, ("ura", "array")) == "ura"
        return weights[_ura_order(array)] if ura else weights
    if _is_grid(array) and not np.allclose(weights[_ura_order(array)], weights):
        notice(
            "These weights are in the array's order, but a URA is numbered from the top down, so "
            'its elevation would be mirrored. Give order="ura", or order="array" to keep them.'
        )
    return weights


def _is_grid(array: Array) -> bool:
    columns, rows, layers = (len(np.unique(axis)) for axis in array.positions.round(9).T)
    return layers == 1 and min(columns, rows) > 1 and columns * rows == len(array)


def _ura_order(array: Array) -> IntArray:
    """The elements as a URA numbers them: down each column, from the left."""
    x, y, z = array.positions.round(9).T
    if np.ptp(z) or len(np.unique(x)) * len(np.unique(y)) != len(array):
        raise InputError("A URA is a full grid in the xy plane, which this array is not. Use one.")
    return np.lexsort([-y, x])
