"""A table of beams: our own export, a row or a column for each beam, or a row for each weight."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from mainlobe.formats.files import PathLike, as_utf8, read_bytes
from mainlobe.formats.tables.cells import DEGREES, cell_text, is_number, key_of
from mainlobe.formats.tables.drives import is_complex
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
STEPS = {"phase_code": "phase_bits", "attenuator_code": "attenuator_step_db"}
"""For each kind of code, the key of [hardware] that gives it a meaning. Exports list it."""
STATED_FIGURES = ("directivity_dbi", "peak_sidelobe_db")
_BEAM_WORD = "(?:beam|code ?word|cw)s?"
_ELEMENT_WORD = "(?:element|elem|antenna|ant|channel|chan|ch|port|mic|sensor)s?"
_LABEL = "(?: (?:id|idx|index|name|no|number))?"
_BEAM = _BEAM_WORD + _LABEL
_OF_A_BEAM = re.compile(rf"(?<![a-z]){_BEAM_WORD}(?![a-z])")
_OF_AN_ELEMENT = re.compile(rf"(?<![a-z])(?:{_ELEMENT_WORD}|el|e)(?![a-z])")
_ANGLES = ("theta", "phi"), ("az|azimuth", "el|elev|elevation")
_NUMBERED = re.compile(r"(\D*?)[\s_#-]*(?:\[(\d+)\]|\((\d+)\)|(\d+))(\D*)")
_BARE = ("w", "weight", "weights", "")
_JSON = re.compile(rb'\s*\{\s*"format"')
_EITHER_WAY = "The table's rows or its columns could be the beams. The rows are taken to be."
_SHAPES = (
    'Give a row for each beam, with headings like "amplitude_0" and "phase_deg_0" or with complex '
    'numbers; or a row for each weight, with a column "beam".'
)


@dataclass(frozen=True, eq=False)
class ListedBeam:
    """Its aim, if the table gives one; and either its weights, or the hardware's `settings`.

    Settings may come with the `steps` of their codes, and with the `figures` that they once gave.
    """

    aim: Direction | None
    weights: ComplexArray | None = None
    settings: dict[str, FloatArray] = field(default_factory=dict)
    steps: dict[str, float] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)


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
        return _of_a_grid(found, numbered, arrays, frequency_hz)


def lists_beams(table: Table) -> bool:
    """Whether its headings say that it does."""
    numbered = f"(?:phase|phase deg|phase code|amplitude|real) [01]|{_BEAM_WORD} ?[01](?: .*)?"
    return bool(table.matching(f"{_BEAM}|{numbered}"))


def _from_json(text: bytes) -> Table:
    try:
        whole = json.loads(text)
        hardware = whole.get("design", {}).get("hardware", {})
        steps = {key: hardware[key] for key in STEPS.values() if key in hardware}
        rows = [steps | row for row in whole["rows"]]
        header = list(rows[0])
        cells = [
            ["" if row[key] is None else cell_text(row[key]) for key in header] for row in rows
        ]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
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
    steps = _stated(table, [key for code, key in STEPS.items() if code in values])
    figures = _stated(table, STATED_FIGURES)
    return [
        ListedBeam(
            aim, None, {k: each[row] for k, each in values.items()}, steps[row], figures[row]
        )
        for row, aim in enumerate(_aims(table))
    ]


def _stated(table: Table, keys: Sequence[str]) -> list[dict[str, float]]:
    """Each row's numbers under these headings. A row may lack a figure, but not a step."""
    found: list[dict[str, float]] = [{} for _ in range(len(table))]
    for column, heading in enumerate(table.header or []):
        if (key := "_".join(re.findall("[a-z]+", heading.lower()))) in keys:
            cells = list(table.cells(column))
            filled = [is_number(cell) if key in STATED_FIGURES else any(cells) for cell in cells]
            numbers = table.kept(filled).numbers(column).tolist() if any(filled) else []
            for row, number in zip(compress(found, filled), numbers, strict=True):
                row[key] = number
    return found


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
        notice(f"{_EITHER_WAY} If they are the columns, transpose it.")
    _array_of(matrix.shape[1], arrays)
    if matrix.dtype.kind != "c":
        _check_are_not_phases(matrix)
    return [ListedBeam(None, row.astype(complex)) for row in matrix]


def _check_are_not_phases(real: AnyArray) -> None:
    if not np.isin(real, (-1, 0, 1)).all():
        raise InputError(f"It is not clear whether its numbers are weights or phases. {_SHAPES}")


def _of_a_grid(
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
    groups, lines = list(zip(*numbered.values(), strict=True)), list(table.rows())
    header = [_quantity(name) for name in numbered]
    if _beams_are_columns(table, numbered, [len(each) for each in arrays]):
        others = sorted({*range(table.width)}.difference(*groups))
        header += [table.header[k] for k in others] if table.header else []
        rows: list[Row] = [
            (line, [cells[k] for k in (*group, *others)])
            for group in groups
            for line, cells in lines
        ]
        aims: list[Direction | None] = [None] * len(groups)
        array, form = _array_of(len(lines), arrays), "beam_0_{}"
    else:
        rows = [(line, [cells[k] for k in group]) for line, cells in lines for group in groups]
        aims, array, form = _aims(table), Array(_array_of(len(groups), arrays).positions), "{}_0"
    long = replace(table, header=header, blocks=packed(rows, len(header)), heading_form=form)
    if len(numbered) == 1 and (is_complex(long, 0) or header[0] in _BARE):
        if not is_complex(long, 0):
            _check_are_not_phases(long.numbers(0))
        long = replace(long, header=["weight (linear)", *header[1:]])
    beams = np.arange(len(rows)).reshape(len(aims), -1)
    return [*map(ListedBeam, aims, weights_of_beams(long, list(beams), array, frequency_hz))]


def _quantity(name: str) -> str:
    """What a numbered heading holds, without the word for what it numbers."""
    rest = _OF_AN_ELEMENT.sub("", _OF_A_BEAM.sub("", name)).strip(" _-:.")
    unit = rest.strip("()[] ")
    if unit in DEGREES:
        return f"phase ({unit})"
    return "amplitude (db)" if unit == "db" else rest


def _beams_are_columns(table: Table, numbered: dict[str, list[int]], sizes: list[int]) -> bool:
    """By its headings if they tell. Else the rows are the beams, unless they cannot be."""
    if any(map(_OF_A_BEAM.search, numbered)):
        return True
    if any(map(_OF_AN_ELEMENT.search, numbered)) or table.matching(_BEAM) or _aims(table)[0]:
        return False
    if table.matching(_ELEMENT_WORD + _LABEL):
        return True
    if len(table) not in sizes:
        return False
    if len(next(iter(numbered.values()))) not in sizes:
        return table.header is None
    grids = ([[key_of(c) for c in table.cells(k)] for k in each] for each in numbered.values())
    if any(grid != [*map(list, zip(*grid, strict=True))] for grid in grids):
        notice(
            f'{_EITHER_WAY} To say which, add a column "beam" that numbers the rows, or head the '
            'columns like "beam_0".'
        )
    return False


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
    header = [table.header[k] for k in kept]
    weights = replace(table, header=header, blocks=packed(rows, len(kept)), heading_form="{}")
    every = weights_of_beams(weights, beams, _array_of(len(beams[0]), arrays), frequency_hz)
    # An angle that changes within a beam is an element's place, and no aim.
    own = [aims[each[0]] if all(aims[k] == aims[each[0]] for k in each) else None for each in beams]
    return [*map(ListedBeam, own, every)]
