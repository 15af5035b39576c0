"""A table of beams: our own export, a row of weights for each beam, or a row for each weight."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mainlobe.formats.files import PathLike, as_utf8, read_bytes
from mainlobe.formats.tables.cells import DEGREES, cell_text, key_of, name_and_unit
from mainlobe.formats.tables.reading import read_table
from mainlobe.formats.tables.table import Row, Table, packed
from mainlobe.formats.tables.weights import weights_of_beams
from mainlobe.model.array import Array
from mainlobe.model.directions import Direction, from_azimuth
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray

SETTINGS = (
    "phase_code",
    "attenuator_code",
    "phase_deg",
    "amplitude",
    "delay_s",
    "delay_wavelengths",
)
"""The columns of our own export, each of which is followed by a channel's number."""
_BEAM = "(?:beam|code ?word)s?(?: (?:id|index|name|no|number))?"
_ANGLES = ("theta", "phi"), ("az|azimuth", "el|elev|elevation")
_NUMBERED = re.compile(r"(\D*?)[\s_#-]*(?:\[(\d+)\]|\((\d+)\)|(\d+))(\D*)")
_COMPLEX = ("w", "weight", "weights", "element", "el", "e", "ch", "channel", "port", "")
_JSON = re.compile(rb'\s*\{\s*"format"')
_SHAPES = (
    'Give a row for each beam, with headings like "amplitude_0" and "phase_deg_0" or with complex '
    'numbers; or a row for each weight, with a column "beam".'
)


@dataclass(frozen=True, eq=False)
class ListedBeam:
    """Its aim, if the table gives one; and either its weights, or the hardware's `settings`."""

    aim: Direction | None
    weights: ComplexArray | None = None
    settings: dict[str, FloatArray] = field(default_factory=dict)


def read_codebook(
    path: PathLike, sheet: str | None, arrays: Sequence[Array], frequency_hz: float | None
) -> list[ListedBeam]:
    """A beam has a weight for each member of any one of `arrays`: the elements, or the channels."""
    with located(path):
        data = read_bytes(path)
        is_binary = data.startswith((b"PK", b"\x93NUMPY", b"MATLAB"))
        if not is_binary and _JSON.match(text := as_utf8(data).removeprefix(b"\xef\xbb\xbf")):
            return _as_exported(_from_json(text))
        found = read_table(data, sheet, ("beams", "codebook", "weights", "w"))
        if not isinstance(found, Table):
            return _of_a_matrix(found, arrays)
        numbered = _numbered_columns(found)
        if {"phase_code", "attenuator_code"} & numbered.keys() or found.matching("certified"):
            return _as_exported(found)
        if not numbered and len(columns := found.matching(_BEAM)) == 1:
            return _row_by_weight(found, columns[0], arrays, frequency_hz)
        return _row_by_beam(found, numbered, arrays, frequency_hz)


def lists_beams(table: Table) -> bool:
    """Whether its headings say that it does."""
    return bool(table.matching(f"{_BEAM}|(?:phase|phase deg|phase code|amplitude|real) [01]"))


def _from_json(text: bytes) -> Table:
    try:
        rows = json.loads(text)["rows"]
        header = list(rows[0])
        cells = [
            ["" if row[key] is None else cell_text(row[key]) for key in header] for row in rows
        ]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError("This JSON is not a beam table. Save one with mainlobe beams.") from None
    return Table(header, packed(enumerate(cells, 1), len(header)))


def _numbered_columns(table: Table) -> dict[str, list[int]]:
    """For each heading that is repeated with a number, its columns in that number's order."""
    found: dict[str, list[tuple[int, int]]] = {}
    for column, heading in enumerate(table.header or []):
        if match := _NUMBERED.fullmatch(heading.strip().lower()):
            name = f"{match[1]} {match[5].strip(' _')}".strip()
            found.setdefault(name, []).append((int(match[2] or match[3] or match[4]), column))
    for name, pairs in found.items():
        numbers = sorted(number for number, _ in pairs)
        if numbers[0] > 1 or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
            raise InputError(
                f'The columns of "{name}" are not numbered one by one from 0 or 1. Check that none '
                "is missing or repeated."
            )
    return {name: [column for _, column in sorted(pairs)] for name, pairs in found.items()}


def _aims(table: Table) -> list[Direction | None]:
    """Of each row. An angle that has no column is 0."""
    for names in _ANGLES:
        columns = [table.matching(f"(?:steer |beam |scan )?(?:{each})") for each in names]
        if columns[0] or (columns[1] and names is _ANGLES[1]):
            advice = "has a unit that is no angle's. Give it in degrees."
            first, second = (
                table.measured(each[0], DEGREES | {"": 1.0}, advice)
                if each
                else np.zeros(len(table))
                for each in columns
            )
            aimed = Direction if names is _ANGLES[0] else from_azimuth
            return [*map(aimed, first.tolist(), second.tolist())]
    return [None] * len(table)


def _as_exported(table: Table) -> list[ListedBeam]:
    for column in table.matching("error"):
        if failed := sum(map(bool, table.cells(column))):
            if failed == len(table):
                raise InputError("Every beam in it has an error, and so no settings. Make it anew.")
            notice(f"{failed} beams of the table have an error and no settings, so are left out.")
            table = table.kept(not cell for cell in table.cells(column))
    numbered = {re.sub(r"\W+", "_", k).strip("_"): v for k, v in _numbered_columns(table).items()}
    if unknown := numbered.keys() - set(SETTINGS):
        raise InputError(
            f'The columns of "{min(unknown)}" cannot stand beside codes. Name them as a beam table '
            f"does: {', '.join(SETTINGS[:4])}."
        )
    values = {k: np.column_stack([*map(table.numbers, each)]) for k, each in numbered.items()}
    return [
        ListedBeam(aim, settings={name: each[row] for name, each in values.items()})
        for row, aim in enumerate(_aims(table))
    ]


def _array_of(size: int, arrays: Sequence[Array]) -> Array:
    found = next((each for each in arrays if len(each) == size), None)
    if found is None:
        wanted = " or ".join(dict.fromkeys(str(len(each)) for each in arrays))
        raise InputError(f"A beam has {size} weights, but the design needs {wanted}. {_SHAPES}")
    return found


def _of_a_matrix(matrix: AnyArray, arrays: Sequence[Array]) -> list[ListedBeam]:
    sizes, matrix = [len(each) for each in arrays], np.atleast_2d(matrix)
    if matrix.ndim != 2 or not np.isfinite(matrix).all():
        raise InputError(
            f"The array of shape {matrix.shape} is no table of finite weights. {_SHAPES}"
        )
    if matrix.shape[1] not in sizes and matrix.shape[0] in sizes:
        matrix = matrix.T
    elif matrix.shape[0] in sizes and not np.array_equal(matrix, matrix.T):
        notice("Its rows or its columns could be the beams. The rows are taken to be.")
    _array_of(matrix.shape[1], arrays)
    if matrix.dtype.kind != "c":
        _check_are_not_phases(matrix)
    return [ListedBeam(None, row.astype(complex)) for row in matrix]


def _check_are_not_phases(real: AnyArray) -> None:
    if not np.isin(real, (-1, 0, 1)).all():
        raise InputError(f"It is not clear whether its numbers are weights or phases. {_SHAPES}")


def _row_by_beam(
    table: Table,
    numbered: dict[str, list[int]],
    arrays: Sequence[Array],
    frequency_hz: float | None,
) -> list[ListedBeam]:
    """It is read as one long table of weights, so that it may be written in all the same ways."""
    if table.header is None:
        numbered = {"": list(range(table.width))}
    if len({len(each) for each in numbered.values()}) != 1:
        raise InputError(f"It is not clear which columns are the weights. {_SHAPES}")
    by_element = list(zip(*numbered.values(), strict=True))
    array = Array(_array_of(len(by_element), arrays).positions)
    rows: list[Row] = [
        (line, [cells[k] for k in columns])
        for line, cells in table.rows()
        for columns in by_element
    ]
    long = replace(table, header=list(numbered), blocks=packed(rows, len(numbered)))
    name, unit = name_and_unit(next(iter(numbered)))
    if len(numbered) == 1 and name in _COMPLEX and not unit:
        if not any(cell.endswith(("i", "j", "j)")) for cell in long.cells(0)):
            _check_are_not_phases(long.numbers(0))
        long = replace(long, header=None)
    beams = np.arange(len(rows)).reshape(len(table), -1)
    every = weights_of_beams(long, list(beams), array, frequency_hz)
    return [*map(ListedBeam, _aims(table), every)]


def _row_by_weight(
    table: Table, beam_column: int, arrays: Sequence[Array], frequency_hz: float | None
) -> list[ListedBeam]:
    rows_by_beam: dict[str | float, list[int]] = {}
    for row, cell in enumerate(table.cells(beam_column)):
        if not cell:
            raise InputError(f"line {table.line(row)} names no beam. Give each row its beam.")
        rows_by_beam.setdefault(key_of(cell), []).append(row)
    beams, aims = [np.array(rows) for rows in rows_by_beam.values()], _aims(table)
    if len({len(each) for each in beams}) > 1:
        short = min(beams, key=len)
        raise InputError(
            f"line {table.line(int(short[0]))}: this beam has only {len(short)} rows, and another "
            "has more. Give each beam a row for every element."
        )
    angles = table.matching(
        f"(?:steer |beam |scan )?(?:{'|'.join(_ANGLES[0] + _ANGLES[1][:1])}|elev|elevation)"
    )
    kept = [k for k in range(table.width) if k not in (beam_column, *angles)]
    if not kept or table.header is None:
        raise InputError(f"It has no weights. {_SHAPES}")
    rows = [(line, [cells[k] for k in kept]) for line, cells in table.rows()]
    weights = replace(table, header=[table.header[k] for k in kept], blocks=packed(rows, len(kept)))
    every = weights_of_beams(weights, beams, _array_of(len(beams[0]), arrays), frequency_hz)
    # An angle that changes within a beam is an element's place, and no aim.
    own = [aims[each[0]] if all(aims[k] == aims[each[0]] for k in each) else None for each in beams]
    return [*map(ListedBeam, own, every)]
