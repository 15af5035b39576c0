"""Which row of a table belongs to which element: by name, by position, or by number."""

from itertools import product

import numpy as np

from mainlobe.formats.names import one_each, order_by_name, partial_match
from mainlobe.formats.tables.cells import is_number
from mainlobe.formats.tables.positions import coordinates
from mainlobe.formats.tables.roles import coordinate_columns, counts_rows, labels_in, numbers_of
from mainlobe.formats.tables.table import Table
from mainlobe.model.array import Array, ids_of, is_dual
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import FloatArray, IntArray
from mainlobe.model.units import METRES, WAVELENGTH, length_unit

_SAME_PLACE = 0.02  # of the distance to an element's nearest neighbour
_ROUNDING = 1e-9
_IN_ROW_ORDER = "so the rows are taken in their order. Check that it is the array's."


def rows_for(
    array: Array, table: Table, name: int | None, number: int | None, wavelength: float | None
) -> IntArray | slice:
    """The row of each element. `name` and `number` are columns; the wavelength is in metres."""
    if len(table) != len(array):
        raise InputError(
            f"There are {len(table)} weights for {len(array)} elements. Give one each."
        )
    keys = [column for column in dict.fromkeys((name, number)) if column is not None]
    own = [each for each in (array.names, ids_of(array)) if each]
    texts = [k for k in keys if k == name or not is_number(table.first[k])]
    for column, labels in product(texts, own):
        if (
            order := order_by_name(labels_in(table, column), labels, table.title(column))
        ) is not None:
            return order
    # A position does not tell the two ports of a dual element apart, and a number does.
    place = None if is_dual(array) and keys else _by_position(array, table, wavelength)
    if place is not None and (place >= 0).all():
        return place
    if place is not None:
        cause = (
            f"The table has no row at the position of {np.count_nonzero(place < 0)} of the "
            f"{len(array)} elements, the first being element {np.argmin(place)}"
        )
    for column in reversed(keys):
        if (order := _by_number(array, table, column)) is not None:
            if place is not None:
                notice(f"{cause}, so the rows are matched by {table.title(column)}.")
            return order
    if place is not None and (place >= 0).any():
        raise InputError(f"{cause}. Correct the positions, or remove their columns.")
    if place is not None:
        notice(f"No position in the table is an element's, {_IN_ROW_ORDER}")
    elif keys and own:
        notice(f"Nothing in {table.title(keys[0])} names an element, {_IN_ROW_ORDER}")
    return slice(None)


def _by_number(array: Array, table: Table, column: int) -> IntArray | None:
    """Numbers count from 0 or from 1, unless the array's own file numbered its elements."""
    if (given := numbers_of(table.cells(column))) is None:
        return None
    ranks = np.argsort(given, kind="stable")
    ordered, own = given[ranks], numbers_of(ids_of(array) or [""])
    if own is None and not counts_rows(ordered):
        own = numbers_of(array.names or [""])
    if own is None:
        own = np.arange(len(array)) + min(ordered[0], 1)
    places = np.searchsorted(ordered, own).clip(max=len(own) - 1)
    order = np.where(ordered[places] == own, ranks[places], -1)
    if one_each(order):
        return order
    if (order >= 0).any() and ordered[0] < ordered[-1]:
        raise partial_match(table.title(column), order, own.tolist())
    if (np.diff(given) < 0).any():
        notice(f"The numbers in {table.title(column)} are not the elements', {_IN_ROW_ORDER}")
    return None


def _by_position(array: Array, table: Table, wavelength: float | None) -> IntArray | None:
    """The row at each element's position, or -1. The table may have another origin or scale."""
    try:
        if (picked := coordinate_columns(table)) is None:
            return None
        points, units = coordinates(table, picked)
    except InputError:  # they are only a remark beside the weights
        return None
    axes = [axis for axis, column in enumerate(picked) if column is not None]
    given = np.s_[:] if len(axes) == 3 else axes  # a slice copies nothing
    points, own = points.clip(-1e100, 1e100, out=points)[:, given], array.positions[:, given]
    per_unit = {name: size / wavelength for name, size in METRES.items()} if wavelength else {}
    scales = [(per_unit | {WAVELENGTH: 1.0}).get(length_unit(units[k]) or "") for k in axes]
    points *= [scale or 1.0 for scale in scales]
    found = _nearest(points, own)
    if not one_each(found):
        points, own = points - points.mean(axis=0), own - own.mean(axis=0)
        if one_each(moved := _nearest(points, own)):
            return moved
        stretch = own.std(axis=0) / np.maximum(points.std(axis=0), 1e-300)
        if one_each(scaled := _nearest(points * stretch, own)):
            if all(scales):
                notice("The table's positions are the array's at another spacing. They match so.")
            return scaled
    return found


def _nearest(points: FloatArray, own: FloatArray) -> IntArray:
    apart = max(np.abs(a - b).max() for a, b in zip(points.T, own.T, strict=True))
    if apart <= _ROUNDING * max(own.max(), -own.min()):
        return np.arange(len(own))
    from scipy.spatial import KDTree

    reach = _SAME_PLACE * np.ravel(KDTree(own).query(own, [2])[0])
    if (np.linalg.norm(points - own, axis=1) <= reach).all():
        return np.arange(len(own))
    distance, row = KDTree(points).query(own)
    return np.where((distance <= reach) & (np.bincount(row)[row] == 1), row, -1)
