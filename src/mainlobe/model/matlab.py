"""Conversions to and from the conventions of MATLAB's Phased Array System Toolbox."""

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.directions import angles_deg, unit_vectors
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.model.units import SPEED_OF_LIGHT, wavelength_m

__all__ = ["from_array", "from_azel", "to_azel", "to_weights"]

_FRAME = np.eye(3)[[1, 2, 0]]  # their y, z and x are our x, y and z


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


def to_azel(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The inverse of `from_azel`, with azimuth from -180 to 180."""
    polar, azimuth = angles_deg(unit_vectors(theta_deg, phi_deg) @ _FRAME)
    return 180 - (180 - azimuth) % 360, 90 - polar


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


def to_weights(array: Array) -> ComplexArray:
    """The toolbox's Weights, which are the conjugates of the currents."""
    return array.weights.conj()
