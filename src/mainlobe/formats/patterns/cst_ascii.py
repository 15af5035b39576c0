"""CST's ASCII export: two angles, a total, and two components as magnitude and phase."""

import re

import numpy as np

from mainlobe.formats.patterns.number_rows import from_db, numbers
from mainlobe.model.elements.far_field import FarField
from mainlobe.model.errors import InputError
from mainlobe.model.polarization import from_circular, turned

_HEADER = re.compile(r"(?im)^.*abs\(.*abs\(.*phase\(.*\n\s*-{20,}.*$")
_ELEVATION_FRAME = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]])  # azimuth turns about y, from z


def recognises(head: str) -> bool:
    return _HEADER.search(head) is not None


def read(text: str) -> list[FarField]:
    header = _HEADER.search(text)
    assert header is not None
    line = text.count("\n", 0, header.start()) + 1
    title = header[0].lower().replace(" ", "")
    parts = re.findall(r"abs\(([^)]*)\)\[([^\]]*)\]", title)
    rows = numbers(text[header.end() :].split("\n"), line + 1, 8)
    pair = tuple(name for name, _ in parts[1:])
    spherical = title.startswith("theta") and pair in (
        ("theta", "phi"),
        ("horiz", "verti"),
        ("left", "right"),
    )
    if not spherical and not (title.startswith("elev") and pair == ("azimu", "eleva")):
        raise InputError(
            f"line {line}: the components {'/'.join(pair)} on this grid are not known. Export "
            "Theta/Phi, Ludwig 3 horizontal and vertical, or left and right."
        )
    (quantity, _), (_, unit) = parts[:2]
    sizes = rows[:, [3, 5]]
    if unit.startswith("db"):
        sizes = from_db(sizes)
    elif quantity.startswith(("dir", "gain", "grlz", "p")):
        sizes = np.sqrt(np.abs(sizes))
    first, second = (sizes * np.exp(1j * np.radians(rows[:, [4, 6]]))).T
    theta, phi = rows[:, 0] if spherical else 90 - rows[:, 0], rows[:, 1]
    if pair == ("left", "right"):
        first, second = from_circular(second, first)
    if pair != ("theta", "phi"):
        first, second = turned(first, second, -phi) if spherical else (-second, first)
    return [
        FarField(
            theta_deg=theta,
            phi_deg=phi,
            values=np.column_stack([first, second]),
            gain_scale=1.0 if quantity == "gain" else None,
            realized_gain_scale=1.0 if quantity == "grlz" else None,
            frame=None if spherical else _ELEVATION_FRAME,
        )
    ]
