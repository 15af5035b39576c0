"""The files that a drawn design names, written from closed forms without the product's writers."""

import numpy as np
import openpyxl

from oracles import vectors
from samples import ETA, lines_of, parts_of

RATIOS = (0.95, 1.0, 1.06)  # of the frequencies in every file, to the design's own
TURN_DEG = 25.0  # of each element, in a table of positions that turns them
INCIDENT_W = 0.1
_THETA, _PHI = np.arange(0, 181, 7.5), np.arange(0, 361, 7.5)


def port_field(directions, port, ratio):
    """An elliptical source that leans forward. It differs with the port and with the frequency."""
    moment = np.array([1, 0.4j * np.cos(port), 0.3 * np.sin(2 * port) + 4 * (ratio - 1)])
    lean = 1 + directions @ [0.2 * np.sin(port), 0.1, 0.6]
    return (moment - (directions @ moment)[..., None] * directions) * lean[..., None]


def scattering(n, ratio):
    """Coupling that falls with the distance in port numbers. It is passive."""
    apart = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    return 0.25 * 0.4**apart * np.exp(1j * (0.5 - 2 * apart) * ratio**4)


def _samples(theta, phi, port, ratio, position):
    directions = vectors(theta, phi)
    field = port_field(directions, port, ratio)
    field = field * np.exp(2j * np.pi * ratio * directions @ position)[:, None]
    return [(field * way).sum(axis=1) for way in (vectors(theta + 90, phi), vectors(90, phi + 90))]


def ffd(frequency_hz, port, position):
    """HFSS's far field, which states no power. Its phase is as if it stood at `position`."""
    theta, phi = (each.ravel() for each in np.meshgrid(_THETA, _PHI, indexing="ij"))
    blocks = [
        f"Frequency {ratio * frequency_hz}\n"
        + lines_of(*parts_of(*_samples(theta, phi, port, ratio, position)))
        for ratio in RATIOS
    ]
    return f"0 180 {len(_THETA)}\n0 360 {len(_PHI)}\nFrequencies {len(RATIOS)}\n" + "".join(blocks)


def ffs(frequency_hz, port, position):
    """CST's far field of a lossless port, with the power that was sent to it."""
    theta, phi = (each.ravel() for each in np.meshgrid(_THETA, _PHI))
    powers, blocks = "", ""
    for ratio in RATIOS:
        fields = _samples(theta, phi, port, ratio, position)
        areas = np.sin(np.radians(theta)) * (phi < 360)  # which is phi = 0 again
        mean = np.average(np.sum(np.abs(fields) ** 2, axis=0), weights=areas)
        watts = 4 * np.pi * mean / (2 * ETA)
        powers += f"{watts}\n{watts}\n{INCIDENT_W}\n{ratio * frequency_hz}\n\n"
        blocks += (
            f"// >> Total #phi samples, total #theta samples\n{len(_PHI)} {len(_THETA)}\n\n"
            "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
        ) + lines_of(phi, theta, *parts_of(*fields))
    return (
        "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
        f"// #Frequencies\n{len(RATIOS)}\n\n"
        f"// Radiated/Accepted/Stimulated Power , Frequency\n{powers}{blocks}"
    )


def touchstone(frequency_hz, n):
    rows = [
        f"{ratio * frequency_hz} " + lines_of(*parts_of(scattering(n, ratio).ravel()))
        for ratio in RATIOS
    ]
    return "# Hz S RI R 50\n" + "".join(rows)


def write_table(path, columns, selected):
    """A .csv, or the sheet "data" of a workbook. If `selected`, rows of another lot follow."""
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    rows = [list(columns), *rows]
    if selected:
        lots = ["lot", *"A" * (len(rows) - 1), "B"]
        rows = [[*row, lot] for row, lot in zip([*rows, rows[1]], lots, strict=True)]
    if path.suffix == ".csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return
    book = openpyxl.Workbook()
    sheet = book.create_sheet("data")
    for row in rows:
        sheet.append(row)
    book.save(path)
