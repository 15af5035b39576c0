"""MSI (Planet) files: a gain, and the loss round a horizontal and a vertical cut.

Boresight is +x and up is +z. Horizontal angles run clockwise, and vertical ones downward.
"""

import math
import re

import numpy as np

from mainlobe.formats.patterns.number_rows import (
    APPROXIMATE,
    DIPOLE_DBI,
    from_db,
    numbers,
    sample_count,
)
from mainlobe.model.elements.far_field import FarField, Grid
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray
from mainlobe.model.units import HERTZ

_CUT = re.compile(r"(?i)\s*(horizontal|vertical)\s+(\d+)\s*")
_VALUE = r"([-+]?\d{1,6}(?:[.,]\d*)?)"
_DEEPEST_DB = 300.0
_TWO_CUTS_DB = 0.5  # about how well two cuts give a directivity


def recognises(head: str) -> bool:
    return any(_CUT.fullmatch(line) for line in head.split("\n"))


def read(text: str) -> list[FarField]:
    lines, cuts = text.split("\n"), {}
    words = [k for k, line in enumerate(lines) if line.strip()[:1].isalpha()]
    for at, end in zip(words, [*words[1:], len(lines)], strict=True):
        if found := _CUT.fullmatch(lines[at]):
            cuts[found[1].lower()] = numbers(
                lines[at + 1 : end], at + 2, 2, sample_count(int(found[2]), at + 1)
            )
    if len(cuts) < 2:
        raise InputError(
            f"line {len(lines)}: the file ends with only one of HORIZONTAL and VERTICAL. "
            "Export it again."
        )
    if min(cut[:, 1].mean() for cut in cuts.values()) < -0.5:
        raise InputError(
            "The cuts hold negative values, but MSI gives a positive loss below the gain. "
            "Change their sign."
        )
    frequency = re.search(rf"(?im)^\s*FREQUENCY\s+{_VALUE}[ \t]*([kMG]Hz)?[ \t]*$", text)
    hertz = (
        frequency and float(frequency[1].replace(",", ".")) * HERTZ[(frequency[2] or "mhz").lower()]
    )
    theta, phi = np.mgrid[0:181, 0:360].astype(float)
    loss = _loss(cuts["horizontal"], cuts["vertical"], -phi, theta - 90)
    values = from_db(-loss)[..., None]
    level, doubts = _gain_dbi(text, 1 / Grid(theta[:, 0], phi[0], values).mean_power())
    return [
        FarField(
            theta_deg=theta.ravel(),
            phi_deg=phi.ravel(),
            values=values.reshape(-1, 1),
            frequency_hz=hertz or None,
            gain_scale=None if level is None else 10 ** (min(max(level, -200), 200) / 10),
            notices=(APPROXIMATE.format("two cuts"), *doubts),
        )
    ]


def _gain_dbi(text: str, directivity: float) -> tuple[float | None, tuple[str, ...]]:
    """The format's unit is dBd, but makers also leave dBi unmarked."""
    line = re.search(r"(?im)^[ \t]*GAIN(?![a-z]).*", text)
    if not line or not (number := re.search(_VALUE, line[0])):
        return None, ()
    level = float(number[1].replace(",", "."))
    if unit := re.search("dB([id])", line[0], re.I):
        return level + DIPOLE_DBI * (unit[1].lower() == "d"), ()
    said, most = f"gives its gain of {level:g} with no unit.", 10 * math.log10(directivity)
    if level + DIPOLE_DBI > most + _TWO_CUTS_DB:
        why = f"It is taken as dBi, because dBd would pass the directivity of {most:.1f} dBi."
        return level, (f"{said} {why} Write dBi or dBd after it.",)
    return level + DIPOLE_DBI, (f"{said} It is taken as dBd. Write dBi or dBd after it.",)


def _loss(
    horizontal: FloatArray, vertical: FloatArray, azimuth: FloatArray, down: FloatArray
) -> FloatArray:
    """The vertical cut turned about z, front blending into back, times the horizontal one."""

    def at(cut: FloatArray, angle: FloatArray | float) -> FloatArray:
        return np.asarray(np.interp(angle, cut[:, 0], cut[:, 1], period=360))

    # A beam that is steered aside has its vertical cut taken through the beam.
    aside = at(horizontal, 0) > max(horizontal[:, 1].min(), vertical[:, 1].min()) + 1
    ahead = float(horizontal[horizontal[:, 1].argmin(), 0]) if aside else 0.0
    front = (1 + np.cos(np.radians(azimuth - ahead))) / 2

    def blend(in_front: FloatArray, behind: FloatArray) -> FloatArray:
        """Of powers, since a deep null behind would swamp a blend of decibels."""
        losses = (
            np.clip(in_front, -_DEEPEST_DB, _DEEPEST_DB),
            np.clip(behind, -_DEEPEST_DB, _DEEPEST_DB),
        )
        return np.asarray(
            -10 * np.log10(front * 0.1 ** (losses[0] / 10) + (1 - front) * 0.1 ** (losses[1] / 10))
        )

    around = at(horizontal, azimuth) - blend(at(horizontal, ahead), at(horizontal, ahead + 180))
    loss = blend(at(vertical, down), at(vertical, 180 - down)) + around * np.cos(np.radians(down))
    return np.asarray(loss - loss.min())


def write(
    horizontal_db: FloatArray,
    vertical_db: FloatArray,
    gain_dbi: float,
    frequency_hz: float | None,
    comment: str,
) -> str:
    """A file from the levels at each whole degree of the two cuts."""
    lines = [
        "NAME mainlobe array",
        *([f"FREQUENCY {frequency_hz / 1e6:.10g}"] if frequency_hz else []),
    ]
    lines += [f"GAIN {gain_dbi:.3f} dBi", "TILT ELECTRICAL", f"COMMENT {comment}"]
    for name, levels in (("HORIZONTAL", horizontal_db), ("VERTICAL", vertical_db)):
        lines += [
            f"{name} 360",
            *(f"{k} {min(abs(level), 99):.3f}" for k, level in enumerate(levels)),
        ]
    return "\r\n".join([*lines, ""])
