"""Blocks of [nx, ny] elements, from an array's own rows and columns.

On a grid, an element's two places are its column and its row. If every other row is shifted, the
first is its place in its row. On a cylinder about z, they are its places round it and along it.
"""

import numpy as np

from mainlobe.model.array import Array, layout_of
from mainlobe.model.face import column_numbers, face_coordinates
from mainlobe.model.numeric import FloatArray, IntArray

_SAME_RADIUS = 1e-3  # of the radius, which allows for positions that were typed
_SAME_ANGLE = 1e-3  # radians
_DECIMALS = 4  # of a wavelength: elements that agree to this stand above one another
_MOST_IN_NO_RING = 3  # any three points lie on a circle


def grid_places(array: Array) -> IntArray | None:
    """Shape (2, N): each element's two places, counted from 0. None with no rows and columns."""
    face = face_coordinates(array)
    columns, rows = map(column_numbers, face)
    if layout_of(array).shape == "solid":
        depths = np.unique(face.round(_DECIMALS) + 0.0, axis=1, return_counts=True)[1]
        if depths.max() > 1 and (angles := _angles_on_a_circle(face)) is not None:
            columns, rows = _places_around(angles), column_numbers(array.positions[:, 2])
        elif depths.max() > 1:
            return None
    if columns is None or rows is None:
        return None
    if not is_staggered(columns, rows):
        return np.array([columns, rows])
    is_ring = layout_of(array).shape == "flat" and _angles_on_a_circle(face) is not None
    if is_ring and len(array) > _MOST_IN_NO_RING:  # one of 4 or 6 lies on staggered rows by chance
        return None
    return np.array([columns // 2, rows])


def is_staggered(columns: IntArray, rows: IntArray) -> bool:
    """Whether every other row is shifted, so that the elements take alternate columns."""
    return bool(columns.any() and rows.any() and np.ptp((columns + rows) % 2) == 0)


def block_numbers(places: IntArray | None, nx: int, ny: int) -> IntArray | None:
    """Each element's block, numbered as a grid's elements are. None if the places make no blocks.

    A slanted lattice makes none but whole rows, since its elements skip columns.
    """
    if places is None:
        return None
    columns, rows = places
    stride = rows.max() + 2  # so that the end of one column is not beside the start of the next
    cells = columns * stride + rows
    if nx <= columns.max():
        for size, step, along in ((nx, stride, columns), (ny, 1, rows)):
            if size > 1 and along.any() and not np.isin(cells + step, cells).any():
                return None
    return _numbered(columns, rows, nx, ny)


def projected_blocks(array: Array, nx: int, ny: int) -> IntArray | None:
    """Blocks of the columns and rows that the array shows from in front, whatever lies in them."""
    columns, rows = map(column_numbers, face_coordinates(array))
    return None if columns is None or rows is None else _numbered(columns, rows, nx, ny)


def _numbered(columns: IntArray, rows: IntArray, nx: int, ny: int) -> IntArray:
    labels = columns // nx * (rows.max() + 1) + rows // ny
    return np.asarray(np.unique(labels, return_inverse=True)[1])


def _angles_on_a_circle(points: FloatArray) -> FloatArray | None:
    """Those of points (2, N) about the centre of a circle, if one passes through them all."""
    points = points - points.mean(axis=1, keepdims=True)
    # |p - c|^2 = r^2 is linear in c and in r^2 - |c|^2.
    terms = np.column_stack([*(2 * points), np.ones(points.shape[1])])
    x, y = points - np.linalg.lstsq(terms, (points**2).sum(axis=0))[0][:2, None]
    radii = np.hypot(x, y)
    return np.arctan2(y, x) if np.ptp(radii) <= _SAME_RADIUS * radii.max() else None


def _places_around(angles: FloatArray) -> IntArray | None:
    """Counted from the first element; or from the end of an arc, if that one is within it."""
    in_order = np.sort(angles)
    after_the_gap = in_order[np.diff(in_order, prepend=in_order[-1] - 2 * np.pi).argmax()]
    counted = (
        column_numbers((angles - start + _SAME_ANGLE) % (2 * np.pi))
        for start in (angles[0], after_the_gap)
    )
    regular = [each for each in counted if each is not None]
    return min(regular, key=lambda places: int(places.max()), default=None)
