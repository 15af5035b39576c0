"""Rotations from an element's frame to the array's."""

import numpy as np

from mainlobe.model.directions import Y, Z, spread_directions
from mainlobe.model.elements.base import Element, cartesian_field
from mainlobe.model.numeric import FloatArray, unit

_ON_THE_AXIS = 1e-9
_NEAR_DEG, _NEAR_IF_CHOSEN_DEG = 30.0, 5.0  # from the `up` axis, where a lean spins an element
_SPUN_DEG = 1.0


def facing_matrix(normal: FloatArray, up: FloatArray | None = None) -> FloatArray:
    """Rotations (..., 3, 3) that turn +z to each normal, with +y leaning toward `up`, or +z."""
    up = Z if up is None else up
    level = np.cross(up, normal)
    on_axis = np.linalg.norm(level, axis=-1, keepdims=True) <= _ON_THE_AXIS
    level = unit(np.where(on_axis, np.cross(_instead_of(up), normal), level))
    return np.stack([level, np.cross(normal, level), normal], axis=-1)


def _instead_of(up: FloatArray) -> FloatArray:
    """The up of an element that faces straight along `up`."""
    return Y if abs(up[2]) > abs(up[1]) else Z


def spin_deg(normal: FloatArray, up: FloatArray | None) -> float:
    """The most that a slight lean from the `up` axis turns an element about its boresight."""
    axis, near_deg = (Z, _NEAR_DEG) if up is None else (up, _NEAR_IF_CHOSEN_DEG)
    normals = np.atleast_2d(normal)
    near = normals[np.abs(normals @ axis) > np.cos(np.radians(near_deg))]
    levels = facing_matrix(near, axis)[..., 0], facing_matrix(near, _instead_of(axis))[..., 0]
    spin = float(
        np.degrees(np.arccos((levels[0] * levels[1]).sum(axis=1).clip(-1, 1))).max(initial=0)
    )
    return spin if spin > _SPUN_DEG else 0.0


def turn_about(axis: int, angle_deg: FloatArray) -> FloatArray:
    """Rotations (..., 3, 3) about x, y or z, which are 0, 1 and 2."""
    angle, (a, b) = np.radians(angle_deg), ((axis + 1) % 3, (axis + 2) % 3)
    turn = np.zeros((*np.shape(angle), 3, 3))
    turn[..., a, a] = turn[..., b, b] = np.cos(angle)
    turn[..., b, a], turn[..., a, b], turn[..., axis, axis] = np.sin(angle), -np.sin(angle), 1
    return turn


def turn_matters(element: Element) -> bool:
    """Whether an element's field changes when it is turned about its boresight."""
    probes, turn = spread_directions(31), turn_about(2, np.array(67.0))
    before, after = cartesian_field(element, probes), cartesian_field(element, probes @ turn)
    after = after if after.shape[1] == 1 else after @ turn.T
    return bool(np.abs(after - before).max() > 1e-3 * np.abs(before).max())
