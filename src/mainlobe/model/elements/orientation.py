"""Rotations from an element's frame to the array's."""

import numpy as np

from mainlobe.model.directions import Y, Z
from mainlobe.model.numeric import FloatArray


def facing_matrix(normal: FloatArray) -> FloatArray:
    """Rotations (..., 3, 3) that turn +z to each normal and keep the element's +y upward."""
    level = np.cross(Z, normal)
    length = np.linalg.norm(level, axis=-1, keepdims=True)
    level = np.where(length > 1e-9, level / np.maximum(length, 1e-9), np.cross(Y, normal))
    return np.stack([level, np.cross(normal, level), normal], axis=-1)
