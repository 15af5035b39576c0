"""An `Enclosure` of one element's field, from the bounds that the element gives on its derivatives.

The value is sampled at the cell's centre. Where the element is smooth, the slopes are forward
differences, and Taylor's theorem bounds the rest by the second derivatives. Across a crease or a
jump, the model is a constant, and the first derivative bounds the rest.
"""

import numpy as np

from mainlobe.engine.groups import Group
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.enclosure import CREASED, JUMPS, SMOOTH, Enclosure
from mainlobe.model.elements.variation import Bound, Variation
from mainlobe.model.numeric import AnyArray, BoolArray, FloatArray, IntArray, squared

FIRST_ANGLE, SECOND_ANGLE = [0, 0, 1], [0, 1, 1]
"""The angles of the three second derivatives: polar twice, one of each, and azimuth twice."""
_SKEW = 1.1  # covers the turn of a ring across one probe, by which the two are not square
_PROBE = 1 / 64  # of a half-width: the step of the differences that give an element's slopes


def second_derivatives(slope: Bound, curvature: Bound, cells: Cells) -> FloatArray:
    """Bounds (3, K) on the three, per radian squared.

    The bounds given are along great circles. A ring of one polar angle bends away from those.
    """
    mixed = curvature * cells.max_sine + slope
    return np.array([np.broadcast_to(curvature, mixed.shape), mixed, mixed * cells.max_sine])


def slope_errors(second: FloatArray) -> FloatArray:
    """How far each slope (2, K) can change in a cell, given second derivatives by the offsets."""
    return np.asarray(second[::2] + second[1])


def smoothness_of(variation: Variation, smooth: BoolArray) -> IntArray:
    """That of an element which is modelled as `smooth` only in some cells."""
    return np.where(smooth, SMOOTH, np.where(np.greater(variation.jump, 0), JUMPS, CREASED))


def bilinear_errors(variation: Variation, cells: Cells) -> tuple[FloatArray, IntArray]:
    """How far G elements are from their interpolants between the corners, and their smoothness.

    One that is not smooth is compared with the corners' mean. The bounds (5, G, K)
    are on that difference, and on its derivatives by x, y, xx and yy.
    """
    has_curvature = np.isfinite(variation.curvature) & np.equal(variation.jump, 0)
    second = second_derivatives(
        variation.slope, np.where(has_curvature, variation.curvature, 0), cells
    )
    second *= (cells.half_width[FIRST_ANGLE] * cells.half_width[SECOND_ANGLE])[:, None]
    as_smooth = np.array([(second[0] + second[2]) / 2, *slope_errors(second), *second[::2]])
    # A jump is shared out, so that both angles are cut.
    changes = cells.half_lengths[:, None] * (variation.slope + variation.jump / cells.radii)
    as_rough = np.array([changes.sum(axis=0), *changes, *(0 * changes)])
    smooth = has_curvature & (as_smooth[0] <= as_rough[0])
    return np.where(smooth, as_smooth, as_rough), smoothness_of(variation, smooth)


def element_enclosure(group: Group, cells: Cells, variation: Variation) -> Enclosure:
    """An enclosure of a field with the element's power, given that one's variation."""
    value, slopes = _value_and_slopes(group, cells)
    has_curvature = np.isfinite(variation.curvature)
    curvature = np.where(has_curvature, variation.curvature, 0)
    steepest = variation.slope
    if cells.have_area:  # the slope that was measured is often far below the element's own bound
        down, around = np.sqrt(squared(slopes).sum(axis=1)) / cells.half_width
        measured = down + around / np.sin(cells.centre[0])
        steepest = np.minimum(steepest, _SKEW * measured + 2 * curvature * cells.radii)
    second = second_derivatives(steepest, curvature, cells)
    # The last factor allows for the error of the forward differences.
    second *= cells.half_width[FIRST_ANGLE] * cells.half_width[SECOND_ANGLE] * (1 + _PROBE)
    as_a_plane = slope_errors(second)
    # A jump is shared out, so that both angles are cut.
    as_a_constant = cells.half_lengths * (variation.slope + variation.jump / cells.radii)

    plane_error, constant_error = as_a_plane.sum(axis=0) / 2, as_a_constant.sum(axis=0)
    smooth = has_curvature & np.equal(variation.jump, 0) & (plane_error <= constant_error)
    return Enclosure(
        value,
        np.where(smooth, slopes, 0),
        np.where(smooth, plane_error, constant_error),
        np.where(smooth, as_a_plane, as_a_constant),
        np.zeros(len(cells)),
        smoothness_of(variation, smooth),
    )


def _value_and_slopes(group: Group, cells: Cells) -> tuple[AnyArray, AnyArray]:
    """The field (C, K) at the centres, and its forward differences (2, C, K) by the offsets."""
    probes = cells.at(np.array([[0, _PROBE, 0]]), np.array([[0, 0, _PROBE]]))
    values = group.continued(probes.reshape(-1, 3), power_only=True)
    values = values.reshape(len(cells), 3, -1).transpose(1, 2, 0)
    per_offset = np.where(cells.half_width[:, None] > 0, 1 / _PROBE, 0.0)
    return np.ascontiguousarray(values[0]), (values[1:] - values[0]) * per_offset
