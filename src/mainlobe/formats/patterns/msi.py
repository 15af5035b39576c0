"""MSI (Planet) files: a gain, and the loss round a horizontal and a vertical cut.

Boresight is +x and up is +z. Horizontal angles run clockwise, and vertical ones downward.
"""

import re

import numpy as np

from mainlobe.formats.patterns.number_rows import from_db, numbers, sample_count
from mainlobe.model.elements.far_field import FarField
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray
from mainlobe.model.units import HERTZ

_CUT = re.compile(r"(?i)\s*(horizontal|vertical)\s+(\d+)\s*")
_VALUE = r"([-+]?\d{1,6}(?:[.,]\d*)?)"
_DIPOLE_DBI = 2.15
_APPROXIMATE = "has only two cuts and no phase, so the rest of its sphere is an approximation."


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
    gain = re.search(rf"(?im)^\s*GAIN\s*(?:\((dB[id])\))?\s*{_VALUE}[ \t]*(dB[id])?", text)
    frequency = re.search(rf"(?im)^\s*FREQUENCY\s+{_VALUE}[ \t]*([kMG]Hz)?[ \t]*$", text)
    scale = None
    if gain:
        level = (
            float(gain[2].replace(",", "."))
            + ((gain[1] or gain[3] or "").lower() != "dbi") * _DIPOLE_DBI
        )
        scale = 10 ** (min(max(level, -200), 200) / 10)
    hertz = (
        frequency and float(frequency[1].replace(",", ".")) * HERTZ[(frequency[2] or "mhz").lower()]
    )
    theta, phi = np.mgrid[0:181, 0:360].astype(float)
    loss = _loss(cuts["horizontal"], cuts["vertical"], -phi, theta - 90)
    return [
        FarField(
            theta_deg=theta.ravel(),
            phi_deg=phi.ravel(),
            values=from_db(-loss).reshape(-1, 1),
            frequency_hz=hertz or None,
            gain_scale=scale,
            notices=(_APPROXIMATE,),
        )
    ]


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
    around = (
        at(horizontal, azimuth)
        - front * at(horizontal, ahead)
        - (1 - front) * at(horizontal, ahead + 180)
    )
    loss = (
        front * at(vertical, down)
        + (1 - front) * at(vertical, 180 - down)
        + around * np.cos(np.radians(down))
    )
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
