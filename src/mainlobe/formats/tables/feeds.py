"""A feed network from a table: rows of element, subarray, amplitude and phase."""

from collections.abc import Mapping

import numpy as np

from mainlobe.beamformer.subarrays import Links
from mainlobe.formats.files import PathLike, read_bytes
from mainlobe.formats.tables import roles
from mainlobe.formats.tables.cells import key_of
from mainlobe.formats.tables.reading import read_table
from mainlobe.formats.tables.table import Table, as_table
from mainlobe.formats.tables.weights import ROLES, gains_in
from mainlobe.model import checks
from mainlobe.model.array import Array, ids_of
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.numeric import IntArray

_NUMBERED = " ?(?:id|idx|index|no|nr|num|number|name)?"
SUBARRAY = f"(?:sub ?arrays?|sub|sa|groups?|clusters?){_NUMBERED}"
"""The headings that can only be a subarray's."""
_SUBARRAY_OTHERWISE = f"(?:tile|channel|ch|control|module|input|feed|port){_NUMBERED}"
ELEMENT = f"(?:elements?|elem|el|antenna|ant|radiator){_NUMBERED}"
_ELEMENT_OTHERWISE = "name|label|source|output|port|id|idx|index|no|nr|num|number"
_GAINS = [name for name, (kind, _) in ROLES.items() if kind not in ("delay", "name", "number")]
_BY_PLACE = ("element", "subarray", "amplitude")  # the columns of a table with no headings


def read_feed(
    array: Array,
    path: PathLike,
    columns: Mapping[str, str | int] | None = None,
    select: Mapping[str, object] | None = None,
    sheet: str | None = None,
) -> Links:
    """A link for each row whose gain is not 0. An element may have several rows, or none."""
    with located(path):
        table = as_table(read_table(read_bytes(path), sheet, ("feed", "subarrays"))).where(select)
        named = {
            checks.choice("columns", role, ["element", "subarray", *_GAINS]): column
            for role, column in (columns or {}).items()
        }
        if table.header is None and not named:
            named = _by_place(table)
        element, subarray = _label_columns(table, named)
        elements, subarrays = _elements(array, table, element), _subarrays(table, subarray)
        _check_each_link_is_given_once(table, elements, subarrays)
        of_gains = {role: column for role, column in named.items() if role in _GAINS}
        gains = gains_in(table, of_gains, [element, subarray])
        if not gains.any():
            raise InputError("Every amplitude is 0, so nothing radiates. Make one non-zero.")
    if unfed := sorted(set(np.flatnonzero(array.weights).tolist()) - set(elements.tolist())):
        notice(
            f"{len(unfed)} of the {len(array)} elements are in no subarray of the feed's table, "
            f"and so are off. The first is element {unfed[0]}, counted from 0."
        )
    kept = np.flatnonzero(gains)
    kept = kept[np.lexsort([subarrays[kept], elements[kept]])]
    return Links(elements[kept], subarrays[kept], gains[kept])


def _by_place(table: Table) -> dict[str, str | int]:
    if not 2 <= table.width <= len(_BY_PLACE):
        raise InputError(
            f"It has {table.width} columns and no headings. Head them element, subarray, amplitude "
            "and phase_deg; or name them, as in columns = {element = 1, subarray = 2, "
            "amplitude = 3, phase_deg = 4}."
        )
    notice(
        f"The feed's table has no headings. It is read as {', '.join(_BY_PLACE[: table.width])}."
    )
    return {role: number for number, role in enumerate(_BY_PLACE[: table.width], 1)}


def _label_columns(table: Table, named: Mapping[str, str | int]) -> tuple[int, int]:
    """Those of the element and of the subarray. A sure heading is taken before a likely one."""
    found = {role: table.column(named[role]) for role in ("element", "subarray") if role in named}
    for role, pattern in (
        ("element", ELEMENT),
        ("subarray", SUBARRAY),
        ("subarray", _SUBARRAY_OTHERWISE),
        ("element", _ELEMENT_OTHERWISE),
    ):
        fitting = [k for k in table.matching(pattern) if k not in found.values()]
        if role not in found and len(fitting) > 1:
            raise InputError(
                f"Both {table.title(fitting[0])} and {table.title(fitting[1])} could be the "
                f"{role}. Say which, as in columns = {{{role} = {fitting[0] + 1}}}."
            )
        if role not in found and fitting:
            found[role] = fitting[0]
    if len(set(found.values())) < 2:
        raise InputError(
            "It is not clear which columns are the element and its subarray. Name them, as in "
            "columns = {element = 1, subarray = 2}."
        )
    return found["element"], found["subarray"]


def _labels(table: Table, column: int) -> list[str]:
    labels = roles.labels_in(table, column)
    if "" in labels:
        raise InputError(
            f"line {table.line(labels.index(''))}, {table.title(column)}: the cell is empty. "
            "Fill it in, or remove the row."
        )
    return labels


def _elements(array: Array, table: Table, column: int) -> IntArray:
    """By the array's own names or ids, or else by numbers that count from 0 or from 1."""
    labels, size = _labels(table, column), len(array)
    for own in filter(None, (array.names, ids_of(array))):
        places = {key_of(name): number for number, name in enumerate(own)}
        if len(places) == size and all(key_of(label) in places for label in labels):
            return np.array([places[key_of(label)] for label in labels])
    if (numbers := roles.numbers_of(labels)) is None:
        odd = (k for k, each in enumerate(labels) if roles.numbers_of([labels[0], each]) is None)
        row = next(odd)
        raise InputError(
            f'line {table.line(row)}, {table.title(column)}: "{labels[row][:40]}" is no element. '
            "Give each its number, or its name in the array's own file."
        )
    first = int(numbers.min() > 0)
    if numbers.max() >= size + first:
        raise InputError(
            f"line {table.line(int(numbers.argmax()))} names element {numbers.max()}, but the "
            f"{size} elements are numbered {first} to {size - 1 + first}. Correct it."
        )
    if first and numbers.max() < size:
        raise InputError(
            f"{table.title(column).capitalize()} has neither 0 nor {size}, so it may count from 0 "
            "or from 1. Add a row for the first element, with an amplitude of 0 if it is off."
        )
    return numbers - first


def _subarrays(table: Table, column: int) -> IntArray:
    """Numbers keep their order. Names are numbered as they first appear."""
    labels = _labels(table, column)
    if (numbers := roles.numbers_of(labels)) is not None:
        return numbers
    keys = list(map(key_of, labels))
    for row, key in enumerate(keys):
        if isinstance(key, float) and not (key.is_integer() and key >= 0):
            raise InputError(
                f'line {table.line(row)}, {table.title(column)}: "{labels[row]}" is no subarray. '
                "Give a whole number from 0, or a name. Leave out an element that is off."
            )
    places = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return np.array([places[key] for key in keys])


def _check_each_link_is_given_once(table: Table, elements: IntArray, subarrays: IntArray) -> None:
    order = np.lexsort([subarrays, elements])
    same = (np.diff(elements[order]) == 0) & (np.diff(subarrays[order]) == 0)
    if same.any():
        one, other = (table.line(int(row)) for row in order[same.argmax() :][:2])
        raise InputError(
            f"lines {one} and {other} join the same element and subarray. Remove one, or keep "
            "some of the rows with select."
        )
