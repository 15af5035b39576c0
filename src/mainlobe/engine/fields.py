"""The field of an array at given angles."""

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.engine.pattern import Pattern
from mainlobe.engine.sums import PROMISED, ElementSum
from mainlobe.model.array import Array
from mainlobe.model.directions import unit_vectors
from mainlobe.model.elements import spherical_parts
from mainlobe.model.numeric import ComplexArray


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
    values = ElementSum(array._layout, array.weights)(vectors.reshape(-1, 3))
    return values.reshape(vectors.shape[:-1])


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
