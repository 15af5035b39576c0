"""What a file is for, going by its content."""

import re
from contextlib import suppress
from enum import StrEnum

from mainlobe.design.measured_sources import TOUCHSTONE
from mainlobe.formats.files import as_utf8
from mainlobe.formats.patterns.reading import is_pattern
from mainlobe.formats.patterns.tabular import has_angles
from mainlobe.formats.tables import roles
from mainlobe.formats.tables.codebooks import lists_beams
from mainlobe.formats.tables.feeds import ELEMENT, SUBARRAY
from mainlobe.formats.tables.measured_columns import ATTENUATOR_CODE, CHANNEL, CODE, PHASE_CODE
from mainlobe.formats.tables.polygons import key_of_outline
from mainlobe.formats.tables.positions import is_casa
from mainlobe.formats.tables.reading import read_table
from mainlobe.formats.tables.table import Table, as_table
from mainlobe.model.errors import InputError

_HEAD = 2**16  # bytes
_LARGEST_OUTLINE = 2**18  # bytes: a larger file is not read just to see whether it is one
_DESIGN = re.compile(rb"(?im)^\s*(?:\[\s*array\s*\]|array(?:\.kind)?\s*=)")


class Role(StrEnum):
    """Each but the first is the section or the key that would name the file."""

    DESIGN = "design"
    POSITIONS = "array"
    WEIGHTS = "weights"
    PATTERN = "element"
    PORTS = "ports"
    FEED = "subarrays"
    POLYGON_UV = "polygon_uv"
    POLYGON_AZEL = "polygon_azel_deg"
    ERRORS = "hardware.errors"
    STATES = "hardware.states"
    CODEBOOK = "codebook.path"


def roles_of(name: str, data: bytes) -> list[Role]:
    """What the file can be: one role if it says so, and else all that are left to choose from."""
    with suppress(InputError):
        head = as_utf8(data)[:_HEAD]
        if _DESIGN.search(head):
            return [Role.DESIGN]
        if TOUCHSTONE.search(head):
            return [Role.PORTS, Role.ERRORS]
    if name.lower().endswith(".toml"):
        return [Role.DESIGN]
    with suppress(InputError):
        if len(data) < _LARGEST_OUTLINE and (key := key_of_outline(as_table(read_table(data)))):
            return [Role(key)]
    with suppress(InputError):
        if is_pattern(data):
            return [Role.PATTERN]
        table = read_table(data, prefer=("weights", "positions_wavelengths", "positions"))
        return (isinstance(table, Table) and _by_headings(name, table)) or [
            Role.POSITIONS,
            Role.WEIGHTS,
        ]
    return list(Role)


def _by_headings(name: str, table: Table) -> list[Role]:
    if lists_beams(table):
        return [Role.CODEBOOK]
    placed = is_casa(name, table) or roles.coordinate_columns(table) is not None
    driven = table.matching(f"{roles.SIZE}|{roles.PHASE}|{roles.IMAGINARY}")
    if table.matching(SUBARRAY) and len(table.matching(ELEMENT)) == 1 and not placed:
        return [Role.FEED]
    if has_angles(table) and not placed:
        return [Role.PATTERN]
    if table.matching(f"{PHASE_CODE}|{ATTENUATOR_CODE}|{CODE}") and not placed:
        return [Role.STATES]
    if table.matching(".*(?:errors?|s ?21)(?: .*)?") and not placed:
        return [Role.ERRORS]
    measured = driven and table.matching(f"{CHANNEL}|gain|freq|frequency")
    return (
        [Role.POSITIONS] * placed + [Role.WEIGHTS] * bool(driven) + [Role.ERRORS] * bool(measured)
    )
