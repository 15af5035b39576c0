"""Patterns with a column for each trace, rearranged to have a row for each direction.

HFSS heads a trace like "dB(GainTotal) [] - Freq='2.4GHz' Phi='0deg'". A matrix heads it with an
angle alone, and a pair of principal cuts with the name of a plane.
"""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import islice

import numpy as np

from mainlobe.formats.tables.cells import is_number, key_of, name_and_unit
from mainlobe.formats.tables.table import Block, Table, packed
from mainlobe.model.errors import InputError

_SETTING = re.compile(r"""\$?([^\W\d]\w*) ?= ?(?:'([^']*)'|([-+]?[\d.]+(?: ?deg\w*|°)?))""")
_ANGLE = r"theta|phi|az(?:imuth)?|el(?:evation)?"
_AXES = {"theta": "phi", "phi": "theta", "az": "el", "azimuth": "el", "el": "az", "elevation": "az"}
_PLANES = {
    "0": r"(?i)\b(?:e[ _-]?plane|xo?z|phi ?0(?![\d.])|horizontal|az(?:imuth)?(?![a-z]))",
    "90": r"(?i)\b(?:h[ _-]?plane|yo?z|phi ?90|vertical|el(?:evation)?(?![a-z]))",
}
_COLUMN_SETTINGS = ("theta", "phi", "az", "el", "azimuth", "elevation", "freq", "frequency")
_QUANTITY = r"(?i)reali[sz]ed ?gain|gain|directivity|dbi"
_WIDEST_LIST = 8  # columns: a table with a row for each direction has no more
Settings = tuple[tuple[str, str], ...]


def long_tables(table: Table) -> list[Table]:
    """One table, or one for each variation of a design."""
    if (axes := _matrix_axes(table)) is not None:
        table = _matrix_as_traces(table, *axes)
    elif table.header and not any(map(_SETTING.search, table.header)):
        table = _planes_as_traces(table)
    if not table.header or not any(map(_SETTING.search, table.header)):
        return [table]
    shared = [
        k for k, heading in enumerate(table.header) if heading and not _SETTING.search(heading)
    ]
    traces: dict[Settings, dict[str, int]] = defaultdict(dict)
    for column, heading in enumerate(table.header):
        if found := _SETTING.findall(heading):
            settings = tuple((name.lower(), quoted or bare) for name, quoted, bare in found)
            name = re.sub(r"\(\s*\)", "", _SETTING.sub("", heading)).strip(" -,:_@")
            traces[settings][_quantity(name, table.notes)] = column
    variations: dict[Settings, list[Settings]] = defaultdict(list)
    for settings in traces:
        variations[tuple(each for each in settings if each[0] not in _COLUMN_SETTINGS)].append(
            settings
        )
    return [_stacked(table, shared, {s: traces[s] for s in each}) for each in variations.values()]


def _stacked(table: Table, shared: list[int], traces: dict[Settings, dict[str, int]]) -> Table:
    blocks, headers = [], []
    for settings, columns in traces.items():
        own = {name: value for name, value in sorted(settings) if name in _COLUMN_SETTINGS}
        names = sorted(columns)
        headers.append([*((table.header or [])[k] for k in shared), *own, *names])
        if headers[-1] != headers[0]:
            raise InputError("The traces do not all hold the same quantities. Export one report.")
        values = [_with_degrees(name, value) for name, value in own.items()]
        for block in table.blocks:
            left, right = (
                [block.columns[k] for k in ks] for ks in (shared, [columns[n] for n in names])
            )
            blocks.append(Block(block.lines, [*left, *map(block.repeated, values), *right]))
    stacked = replace(table, header=headers[0], blocks=blocks)
    # A trace that was not computed in a direction leaves its cell empty.
    filled = np.fromiter(map(bool, stacked.cells(stacked.width - 1)), bool)
    return stacked if filled.all() or not filled.any() else stacked.kept(filled)


def _with_degrees(name: str, value: str) -> str:
    return f"{value}deg" if not name.startswith("freq") and value[-1:].isdigit() else value


def _quantity(heading: str, notes: str) -> str:
    """A trace's heading. If it has only a unit, or nothing, the table's title may say more."""
    name, unit = name_and_unit(heading)
    if name and not re.fullmatch("db|dbi|linear", name):
        return heading
    said = f"{heading} {notes}"
    if not (stated := re.search(r"(?i)(?<![a-z])(?:dbi?|linear)(?![a-z])", said)):
        return "level"
    found = re.search(_QUANTITY, said)
    return f"{found[0].lower().replace('dbi', 'gain') if found else 'level'} [{unit or stated[0]}]"


def _matrix_axes(table: Table) -> tuple[str, list[str]] | None:
    """The corner of a matrix, and the angles along its top."""
    if table.header and table.width > 3 and all(map(is_number, table.header[1:])):
        return table.header[0], table.header[1:]
    corner, *angles = table.first
    if table.header is None and key_of(corner) == 0 and table.width > _WIDEST_LIST:
        return corner, angles  # NumPy and MATLAB have no empty cell to put in the corner
    numbered = all(map(is_number, angles)) and not is_number(corner) and len(table) > 2
    if numbered and table.width > 3 and is_number(next(islice(table.cells(0), 1, None))):
        return corner, angles
    return None


def _matrix_as_traces(table: Table, corner: str, angles: list[str]) -> Table:
    if table.first[1:] == angles and table.first[0] == corner:
        table = table.kept(k > 0 for k in range(len(table)))
    corner = corner.replace("θ", "theta").replace("φ", "phi")
    if named := re.search(rf"(?<![a-z])(?:{_ANGLE})(?![a-z])", corner.lower()):
        down = named[0]
    else:  # only phi can go all the way round while the other angle stays from 0 to 180
        side = table.quantities(0)[0]
        top = Table(None, packed(((0, [each]) for each in angles), 1), table.separator).quantities(
            0
        )[0]
        polar = [each.min() >= 0 and each.max() <= 180 for each in (side, top)]
        if polar[0] == polar[1] or np.ptp(top if polar[0] else side) <= 180:
            raise InputError(
                "It is not clear which angle goes down the matrix. "
                'Write "theta/phi" or "az/el" in its corner, with the angle of the rows first.'
            )
        down = "theta" if polar[0] else "phi"
    unit = "rad" if "rad" in corner.lower() else "deg"
    header = [
        f"{down} [{unit}]",
        *(f"{_AXES[down]}='{each}{unit * each[-1].isdigit()}'" for each in angles),
    ]
    return replace(table, header=header, notes=f"{corner} {table.notes}")


def _planes_as_traces(table: Table) -> Table:
    """Beside one angle, columns that are named for the two principal planes."""
    header = list(table.header or [])
    if table.matching("phi|az|azimuth|el|elevation")[:1] not in ([], [0]) and not table.matching(
        "angle"
    ):
        return table
    if not re.fullmatch("theta|angle", table.names[0][0]):
        return table
    for column, heading in enumerate(header[1:], 1):
        for phi, plane in _PLANES.items():
            if re.search(plane, heading.replace("_", " ")):
                rest = re.sub(rf"{plane}(?:[ -]?(?:plane|cut))?", "", heading.replace("_", " "))
                header[column] = f"{rest} phi={phi}"
    return replace(table, header=header)
