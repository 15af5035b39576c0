"""Which columns of a table hold what, going by their headings. None is dropped in silence."""

import array
import re
from collections.abc import Collection, Iterable

import numpy as np

from mainlobe.formats.tables.cells import is_number, key_of
from mainlobe.formats.tables.table import Table
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import IntArray
from mainlobe.model.units import METRES, WAVELENGTH, length_unit

_WEIGHT = "(?:w |weight |rel |relative |norm |normali[sz]ed |excitation |current |voltage )?"
SIZE = (
    rf"{_WEIGHT}(?:amp|ampl|amplitudes?|mag|magnitude|abs(?: w)?|gain|taper|weights?|w|"
    r"currents?|voltages?|power|att|atten|attenuation|db)"
)
SIZE_OTHERWISE = rf"{_WEIGHT}(?:level|field|(?:field |current |voltage |amplitude |power )?ratio)"
PHASE = rf"{_WEIGHT}(?:ph|pha|phs|phases?|ang|angle|arg|phase shift)"
REAL = rf"{_WEIGHT}(?:re|real|i)(?: w| part)?"
IMAGINARY = rf"{_WEIGHT}(?:im|imag|imaginary|q)(?: w| part)?"
NAMES = ("source name|source|name|element name|label", "port|antenna|antenna name")
_COUNTED = "element|elem|el|antenna|ant|port|channel|ch|tower|box|speaker|mic|sensor|feed|tile"
_NUMBERS = rf"(?:{_COUNTED}) ?(?:id|idx|index|no|nr|num|number)?|id|idx|index|no|nr|num|number"
_AROUND = "(?:(?:pos|position|coord|offset|loc|location|local|etrs|itrf|ecef|ant|element) ?)?"
_XYZ = [f"{_AROUND}{axis}(?: ?(?:pos|position|coord|coordinate|offset|loc))?" for axis in "xyz"]
_EAST_NORTH = [f"{_AROUND}(?:e|east|easting)", f"{_AROUND}(?:n|north|northing)"]
_HEIGHT = f"{_AROUND}(?:up|height|h|alt|altitude)"
_LABEL = re.compile(r"(\D*)(\d{1,15})(\D*(?::\d+)?)")


def name_column(table: Table) -> int | None:
    """The column of the elements' names. In a table without headings, it is told by its text."""
    if table.header is None:
        texts = (k for k, cell in enumerate(table.first) if cell and not is_number(cell))
        return next((k for k in texts if len(set(table.cells(k))) == len(table)), None)
    return next((k for pattern in NAMES for k in table.matching(pattern)), None)


def number_column(table: Table) -> int | None:
    """The column of the elements' numbers or ids."""
    marked = [k for k, heading in enumerate(table.header or []) if heading == "#"]
    return next(iter(marked + table.matching(_NUMBERS)), None)


def labels_in(table: Table, column: int) -> list[str]:
    """A column's cells, without the mark that keeps a spreadsheet from taking one for a formula."""
    return [cell.removeprefix("'") for cell in table.cells(column)]


def numbers_of(labels: Iterable[str]) -> IntArray | None:
    """The numbers in labels that differ in nothing else, like "7", "P7:1" or "elem0007"."""
    forms, numbers = set(), array.array("q")
    for label in labels:
        if found := _LABEL.fullmatch(label):
            forms.add((found[1].lower(), found[3].lower()))
            numbers.append(int(found[2]))
        elif isinstance(value := key_of(label), float) and value.is_integer() and 0 <= value < 1e15:
            forms.add(("", ""))
            numbers.append(int(value))
        else:
            return None
    return np.array(numbers) if len(forms) == 1 else None


def counts_rows(numbers: IntArray | None) -> bool:
    """Whether some numbers go up by one from 0 or 1."""
    return numbers is not None and numbers[0] <= 1 and bool((np.diff(numbers) == 1).all())


def coordinate_columns(table: Table, *, physical: bool = False) -> list[int | None] | None:
    """The columns that are headed x, y and z, or east, north and up.

    Of a coordinate that is given both in wavelengths and as a length, `physical` picks the length.
    """
    level = [table.matching(pattern) for pattern in _EAST_NORTH]
    found = [table.matching(pattern) for pattern in _XYZ]
    for columns in found:
        units = [length_unit(table.names[k][1]) for k in columns]
        if len(units) == 2 and units.count(WAVELENGTH) == 1 and METRES.keys() & units:
            del columns[units.index(WAVELENGTH) if physical else 1 - units.index(WAVELENGTH)]
    elevation = table.matching(f"{_AROUND}(?:elevation|elev)")
    if all(level) and not (found[0] and found[1]):
        angle = [k for k in elevation if re.match("deg|rad|°", table.names[k][1])]
        found = [*level, table.matching(f"{_HEIGHT}|{_AROUND}u") + sorted({*elevation} - {*angle})]
    elif not any(found):
        return None
    if len(twice := max(found, key=len)) > 1:
        raise InputError(
            f"Both {table.title(twice[0])} and {table.title(twice[1])} could be a coordinate. "
            "Name them with columns."
        )
    lengths = [k for k in elevation if length_unit(table.names[k][1])]
    found[2] = found[2] or table.matching(_HEIGHT) or lengths
    return [each[0] if each else None for each in found]


def account_for(table: Table, known: Collection[int | None], missing: str, mapping: str) -> None:
    """Name the other columns whose numbers vary, since one may be what the table seems to lack.

    `mapping` is the value of `columns` that would read one, with {} for its name.
    """
    passed = {*known, name_column(table), number_column(table)}
    left = [k for k in range(table.width) if k not in passed and table.varies(k)]
    could_be_size = missing == "amplitude" and len(table.names[0][0]) > 1  # 1, 2, 3 is a taper too
    if left[:1] == [0] and counts_rows(numbers_of(table.cells(0))) and not could_be_size:
        del left[0]
    if left:
        titles = ", ".join(map(table.title, left[:6])) + " and others" * (len(left) > 6)
        heading = table.header and table.header[left[0]]
        name = f'"{heading}"' if heading else str(left[0] + 1)
        advice = f"columns = {mapping.replace('{}', name)}"
        if table.heading_form is not None:
            advice = table.naming({mapping.strip("{} ="): name})
        message = (
            f"The table has no {missing}, and these numbers are not read: {titles}. "
            f"To read one, name it, as in {advice}."
        )
        if missing == "phase" and table.heading_form is not None:  # beams differ by their phases
            raise InputError(message)
        notice(message)
