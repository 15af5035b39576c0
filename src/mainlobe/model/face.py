"""Coordinates on an aperture's face, and its rows and columns."""

import numpy as np

from mainlobe.model.array import Array, layout_of
from mainlobe.model.lattice import TYPED
from mainlobe.model.numeric import AnyArray, FloatArray


def face_coordinates(array: Array) -> FloatArray:
    """Coordinates (2, N) on the aperture: x and y, or the array's own axes if it is tilted."""
    layout = layout_of(array)
    if layout.shape == "line":
        return np.array([layout.local[0], np.zeros(layout.count)])
    axes = layout.axes[:2] if layout.shape == "flat" else np.eye(3)[:2]
    axes = axes[np.argsort(np.abs(axes).argmax(axis=1), kind="stable")]
    return np.asarray(axes @ layout.coordinates)


def column_numbers(coordinate: FloatArray) -> AnyArray | None:
    """Which of a set of equally spaced columns each coordinate is in; None if irregular."""
    values = np.unique(coordinate)
    gaps = np.diff(values)
    if not (gaps > TYPED).any():
        return np.zeros(len(coordinate), int)
    steps = round((values[-1] - values[0]) / gaps[gaps > TYPED].min())
    numbers = (coordinate - values[0]) * (steps / (values[-1] - values[0]))
    regular = steps <= 4 * len(values) and np.abs(numbers - np.rint(numbers)).max() < 0.01
    return np.rint(numbers).astype(int) if regular else None
