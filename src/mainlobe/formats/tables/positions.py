"""Element positions from a table."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from mainlobe.formats.files import PathLike, read_bytes
from mainlobe.formats.tables.reading import read_table
from mainlobe.formats.tables.table import Table, as_table
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.numeric import AnyArray, FloatArray
from mainlobe.model.units import METRES, SPEED_OF_LIGHT, WAVELENGTH, length_unit, wavelength_m

_AROUND = "(?:(?:pos|position|coord|offset|loc|location|local|etrs|itrf|ecef|ant|element) ?)?"
_FAMILIES = (
    [f"{_AROUND}{axis}(?: ?(?:pos|position|coord|coordinate|offset|loc))?" for axis in "xyz"],
    [
        f"{_AROUND}(?:{names})"
        for names in ("e|east|easting", "n|north|northing", "u|up|height|h|elevation|alt|altitude")
    ],
)
_EARTH = (6.34e6, 6.39e6)  # metres from its centre
_ECCENTRICITY_SQUARED = 6.69437999014e-3  # WGS 84
NAME_COLUMNS = ("source name|source|name|element name|label", "port|antenna|antenna name")


def read_positions(
    path: PathLike,
    *,
    unit: str | None = None,
    frequency_hz: float | None = None,
    wave_speed_m_s: float = SPEED_OF_LIGHT,
    columns: Sequence[str | int] | None = None,
    select: Mapping[str, object] | None = None,
    local_frame: bool = False,
    sheet: str | None = None,
) -> Array:
    """An array from CSV, TSV, white-space text, .xlsx, .npy, .mat or Acoular XML.

    Parameters
    ----------
    path
        The format is recognised from the content.
    unit
        "wavelength", "m", "mm" and so on. Needed unless the file states it.
    frequency_hz, wave_speed_m_s
        Needed for a physical unit.
    columns
        The headings, or numbers from 1, of x, y and z. Left out, x/y/z or E/N/U.
    select
        Keep the rows where these columns have these values.
    local_frame
        Turn geocentric coordinates into east, north and up about their centre.
    sheet
        A workbook's sheet, or a MATLAB variable.
    """
    with located(path):
        found = read_table(
            read_bytes(path), sheet, ("positions_wavelengths", "positions", "pos", "xyz")
        )
        names = None
        if isinstance(found, Table) or columns or select:
            table = selected(as_table(found), select)
            picked = _coordinate_columns(table, columns)
            points, units = _coordinates(table, picked)
            names = names_in(table)
        else:
            points, units = _bare(found), [""] * 3
        scales = _scales(points, units, unit)
        if scales is None and local_frame:
            raise InputError(
                "local_frame needs geocentric coordinates in a physical unit. Remove it."
            )
        if scales is not None:
            if frequency_hz is None:
                raise InputError(
                    "The positions are physical lengths, but no frequency is set. "
                    'Add one, such as frequency = "160 MHz".'
                )
            points = _framed(points * scales, local_frame) / wavelength_m(
                frequency_hz, wave_speed_m_s=wave_speed_m_s
            )
        return Array(points, names=names)


def selected(table: Table, select: Mapping[str, object] | None) -> Table:
    """The rows that have all the given values."""
    for name, value in (select or {}).items():
        table = table.where(name, value)
    return table


def names_in(table: Table) -> list[str] | None:
    """The elements' labels, if a column has them."""
    column = next((k for pattern in NAME_COLUMNS for k in table.matching(pattern)), None)
    return None if column is None else [cell.removeprefix("'") for cell in table.cells(column)]


def _bare(values: AnyArray) -> FloatArray:
    values = np.atleast_2d(checks.finite("The array", values))
    if values.shape == (3, 3) and values[:, 2].any() and values[2].any():
        notice(
            "The 3 x 3 array is read with a row for each element. MATLAB's toolbox uses columns."
        )
    elif values.shape == (3, 3) and values[:, 2].any():
        raise InputError(
            "A 3 x 3 array may hold its elements in rows or in columns. "
            "Give columns = [1, 2, 3] for rows, or transpose it."
        )
    if values.ndim == 2 and len(values) <= 3 < values.shape[1]:
        values = values.T
    if values.ndim != 2 or not 0 < values.shape[1] <= 3:
        raise InputError(f"The array has shape {values.shape}. Give N x 3, or name the columns.")
    return np.pad(values, ((0, 0), (0, 3 - values.shape[1])))


def _coordinate_columns(table: Table, columns: Sequence[str | int] | None) -> list[int | None]:
    if columns is not None:
        picked = [table.column(name) for name in columns]
        if not 1 <= len(picked) <= 3 or len(set(picked)) < len(picked):
            raise InputError(
                'columns must name one to three different columns, like ["x", "y", "z"].'
            )
        return [*picked, None, None][:3]
    for family in _FAMILIES:
        found = [table.matching(pattern) for pattern in family]
        if max(map(len, found)) > 1:
            twice = max(found, key=len)
            raise InputError(
                f"Both {table.title(twice[0])} and {table.title(twice[1])} could be a coordinate. "
                "Name them with columns."
            )
        if (found[0] and found[1]) or (
            any(found) and family is _FAMILIES[0] and not all(map(table.matching, _FAMILIES[1][:2]))
        ):
            found[2] = (
                found[2]
                or table.matching(_FAMILIES[1][2].replace("u|up", "up").replace("|elevation", ""))[
                    :1
                ]
            )
            return [each[0] if each else None for each in found]
    counts = (
        table.width == 3
        and len(table.rows) > 2
        and table.cells(0)[:3] in (["0", "1", "2"], ["1", "2", "3"])
    )
    if (
        table.header is None
        and table.width <= 3
        and not (counts and any(table.numbers(k).any() for k in (1, 2)))
    ):
        return [*range(table.width), None, None][:3]
    example = 'columns = ["east", "north"]' if table.header else "columns = [2, 3], counting from 1"
    have = f" among {', '.join(table.header)}" if table.header else ""
    raise InputError(
        f"It is not clear which columns{have} are x, y and z. Name them, as in {example}."
    )


def _coordinates(table: Table, picked: Sequence[int | None]) -> tuple[FloatArray, list[str]]:
    points, units = np.zeros((len(table.rows), 3)), [""] * 3
    for axis, column in enumerate(picked):
        if column is None:
            continue
        if table.rows[0][1][column][-1:].isalpha():
            points[:, axis], each = table.quantities(column)
        else:
            points[:, axis], each = table.numbers(column), [table.names[column][1]]
        if len(set(each)) > 1:
            raise InputError(f"{table.title(column)} mixes units. Use one.")
        units[axis] = each[0] or ("m" if table.matching("file name") else "")  # an HFSS element map
    return points, units


def _scales(points: FloatArray, stated: list[str], unit: str | None) -> FloatArray | None:
    """Metres for each column's unit, or None for wavelengths."""
    for word in filter(None, (*stated, unit)):
        if length_unit(word) is None:
            raise InputError(
                f'"{word}" is not a unit of length. Use wavelength, {", ".join(METRES)}.'
            )
    known = {length_unit(word) for word in stated if word}
    given = None if unit is None else length_unit(unit)
    if given and known - {given}:
        raise InputError(
            f'unit = "{unit}" contradicts the unit in the file ("{next(filter(None, stated))}"). '
            "Remove it."
        )
    default = given or (
        next(iter(known)) if len(known) == 1 else "m" if _geocentric(points) else None
    )
    units = [
        length_unit(word)
        if word
        else default or ("m" if known and not points[:, k].any() else None)
        for k, word in enumerate(stated)
    ]
    if None in units or (WAVELENGTH in units and len(set(units)) > 1):
        raise InputError(
            'The unit of the positions is not stated. Add unit = "m", "mm" or "wavelength".'
        )
    return None if WAVELENGTH in units else np.array([METRES[str(each)] for each in units])


def _geocentric(points: FloatArray) -> bool:
    radii = np.hypot(np.hypot(points[:, 0], points[:, 1]), points[:, 2])
    return bool(_EARTH[0] < radii.min() and radii.max() < _EARTH[1])


def _framed(metres: FloatArray, local_frame: bool) -> FloatArray:
    if not _geocentric(metres):
        if local_frame:
            raise InputError(
                "local_frame needs geocentric coordinates, which these are not. Remove it."
            )
        return metres
    if not local_frame:
        notice(
            "The positions look geocentric, so theta is counted from the Earth's axis and not "
            "from the zenith. Set local_frame = true for east, north and up."
        )
        return metres
    x, y, z = centre = metres.mean(axis=0)
    latitude = math.atan2(z, math.hypot(x, y) * (1 - _ECCENTRICITY_SQUARED))
    east = np.array([-math.sin(longitude := math.atan2(y, x)), math.cos(longitude), 0])
    up = np.array([east[1] * math.cos(latitude), -east[0] * math.cos(latitude), math.sin(latitude)])
    return np.asarray((metres - centre) @ np.array([east, np.cross(up, east), up]).T)
