"""Steering by phase step, and end-fire. `Array.steered` steers by direction.

A phase step of beta degrees over a spacing of d wavelengths steers to u = -beta / (360 d).
"""

import math
from collections.abc import Sequence

import numpy as np

from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array, layout_of, places_of, with_places
from mainlobe.model.directions import Direction, direction_of, perpendicular
from mainlobe.model.errors import InputError, notice
from mainlobe.model.face import column_numbers
from mainlobe.model.lattice import TYPED, Lattice
from mainlobe.model.numeric import FloatArray
from mainlobe.model.refusals import Refusal

_MOST_STEP_DEG = 1e6  # a larger step is a mistake, and loses its digits to whole turns
_PAST_THE_HORIZON = 1 + 1e-9  # u^2 + v^2: more than rounding can give
_ON_THE_HORIZON = 1e-14  # of 1 - u^2 - v^2, whose root would magnify rounding
_NOT_A_LATTICE = {"point": "a single element", "line": "unequally spaced"}


def line_lattice(array: Array, method: str, *, whole: bool = False) -> Lattice:
    """The lattice of an equally spaced line, numbered along its axis; if `whole`, with none off."""
    if whole and not array.weights.all():
        raise Refusal.LINE_METHOD_WITH_ELEMENTS_OFF.error(method=method)
    layout = layout_of(array)
    lattice = layout.lattice
    if layout.shape != "line" or lattice is None or lattice.shape != (len(array),):
        what = _NOT_A_LATTICE.get(layout.shape, "not a line")
        raise Refusal.LINE_METHOD_WITH_OTHER_LAYOUT.error(method=method, layout=what)
    if lattice.basis[0] @ layout.axes[0] > 0:
        return lattice
    last = len(array) - 1
    origin = lattice.origin + last * lattice.basis[0]
    return Lattice(origin, -lattice.basis, last - lattice.index, lattice.shape, lattice.error)


def _step_vectors(array: Array) -> FloatArray:
    """The vectors over which each phase step is taken: along a line, or along x and y."""
    layout = layout_of(array)
    if layout.shape == "line":
        return line_lattice(places_of(array), "A phase step").basis
    x, y, z = layout.coordinates
    rows = column_numbers(y)
    if rows is None or not rows.any() or np.ptp(z) >= TYPED:
        raise Refusal.PHASE_STEP_WITHOUT_ROWS.error()
    fullest_row = x[rows == np.bincount(rows).argmax()]
    columns = column_numbers(fullest_row)
    if columns is None or not columns.any():
        raise Refusal.PHASE_STEP_WITHOUT_ROWS.error()
    dx, dy = np.ptp(fullest_row) / columns.max(), np.ptp(y) / rows.max()
    return np.array([[dx, 0, 0], [0, dy, 0]])


@public
def phase_steps_deg(array: Array, theta_deg: float, phi_deg: float = 0.0) -> tuple[float, ...]:
    """The phase step along a line, or (beta_x, beta_y), that steers to a direction.

    Examples
    --------
    >>> [round(step, 6) for step in ml.phase_steps_deg(ml.rectangular(4), 30, 0)]
    [-90.0, 0.0]
    """
    return tuple(
        (-360 * _step_vectors(array) @ Direction(theta_deg, phi_deg).vector + 0.0).tolist()
    )


@public
def phase_stepped(array: Array, phase_step_deg: float | Sequence[float]) -> Array:
    """The array with a progressive phase: one step on a line, (beta_x, beta_y) on a plane.

    The result's `steering` is the direction that the steps point to.
    """
    steps, given = _step_vectors(array), checks.finite("phase_step_deg", phase_step_deg).ravel()
    if len(given) == 2 and len(steps) == 1:
        along_y = abs(steps[0, 1]) > abs(steps[0, 0])
        given = given[1:] if along_y else given[:1]
    if len(given) != len(steps):
        wanted = "one value" if len(steps) == 1 else "two values, [beta_x, beta_y]"
        raise InputError(f"phase_step_deg has {len(given)} values, but this array needs {wanted}.")
    largest = given[np.abs(given).argmax()]
    checks.number("phase_step_deg", largest, least=-_MOST_STEP_DEG, most=_MOST_STEP_DEG)
    cosines = -given / 360 / np.einsum("ij,ij->i", steps, steps) @ steps
    if cosines @ cosines > _PAST_THE_HORIZON:
        notice(
            "The phase step aims the beam past the horizon, so the peak is at end-fire or on "
            "another lobe."
        )
    return _phased(array, cosines)


@public
def end_fire(array: Array, *, hansen_woodyard: bool = False, backward: bool = False) -> Array:
    """A line steered along its axis, or against it.

    The ordinary phase step is -kd. Hansen and Woodyard's is -(kd + pi / N), which nearly doubles
    the directivity if the spacing is about (N - 1) / (4 N) wavelengths.
    """
    places = places_of(array)
    step = line_lattice(places, "End-fire steering").basis[0]
    spacing = float(np.linalg.norm(step))
    excess = 1 / (2 * len(places) * spacing) if hansen_woodyard else 0.0
    cosines = step / spacing * (1 + excess)
    return _phased(array, -cosines if backward else cosines)


def _phased(array: Array, cosines: FloatArray) -> Array:
    """Phases for a vector along the array, which may be longer than any direction's."""
    layout, places = layout_of(array), places_of(array)
    if layout.shape == "line":
        outward = perpendicular(layout.axes[0], layout.broadside)
    else:
        outward = layout.broadside
    height_squared = 1 - float(cosines @ cosines)
    height = math.sqrt(height_squared) if height_squared > _ON_THE_HORIZON else 0
    steering = direction_of(cosines + height * outward)
    shift = cosines if array.steering is None else cosines - array.steering.vector
    weights = places.weights * np.exp(-2j * np.pi * (places.positions @ shift))
    return with_places(array, places.with_weights(weights, steering=steering))
