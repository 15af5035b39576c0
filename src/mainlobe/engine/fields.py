"""The field of an array at given angles."""

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.engine.pattern import Pattern
from mainlobe.engine.sums import PROMISED, ElementSum
from mainlobe.model.array import Array
from mainlobe.model.directions import unit_vectors
from mainlobe.model.elements import spherical_parts
from mainlobe.model.numeric import ComplexArray, FloatArray

_WORTH_FOLDING = 10_000


def array_factor(array: Array, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0) -> ComplexArray:
    """The sum of ``w exp(+j 2 pi r . direction)``, within 1e-9 of the sum of abs(w).

    Parameters
    ----------
    array
        Its element plays no part.
    theta_deg, phi_deg
        Angles that broadcast against each other.

    Examples
    --------
    >>> abs(ml.array_factor(ml.linear(4), [0, 30])).round(9)
    array([4., 0.])
    """
    vectors = unit_vectors(theta_deg, phi_deg)
    factor = ElementSum(array._layout, array.weights)
    if vectors.ndim == 3 and vectors.size > _WORTH_FOLDING and not array.positions[:, 2].any():
        # An array in the xy plane has the same factor at theta and at 180 - theta.
        for axis in (0, 1):
            rows = np.moveaxis(vectors, axis, 0)
            if _reads_both_ways(np.moveaxis(rows, 2, 0)[:2]):
                half = rows[: (len(rows) + 1) // 2]
                values = factor(half.reshape(-1, 3)).reshape(half.shape[:2])
                return np.moveaxis(np.vstack([values, values[: len(rows) // 2][::-1]]), 0, axis)
    return factor(vectors.reshape(-1, 3)).reshape(vectors.shape[:-1])


def _reads_both_ways(cosines: FloatArray) -> bool:
    """Whether the rows of u and v (2, rows, columns) are the same in reverse, to rounding."""
    middle = cosines.shape[1] // 2
    return all(
        np.abs(each[:middle] - each[::-1][:middle]).max(initial=0) < 1e-15 for each in cosines
    )


def field(
    array: Array, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0
) -> tuple[ComplexArray, ComplexArray]:
    """E_theta and E_phi of the whole array, elements included. The angles broadcast.

    Examples
    --------
    >>> array = ml.linear(4).with_element(ml.Dipole(axis="y"))
    >>> [float(abs(part).round(9)) for part in ml.field(array, 0, 0)]
    [0.0, 4.0]
    """
    vectors = unit_vectors(theta_deg, phi_deg)
    pattern = Pattern(array, PROMISED)
    values = pattern.scale * pattern.field(vectors.reshape(-1, 3))
    values = np.reshape(values, (*vectors.shape[:-1], values.shape[1]))
    return spherical_parts(values, theta_deg, phi_deg)
