"""Textbook estimates for uniform arrays, to set beside the exact figures.

They are from Kumar's lecture "Antenna Arrays" and from Satish. Angles are from the array's axis,
and a length is N times the spacing, in wavelengths. A `beam` is "broadside", "end-fire" or
"hansen-woodyard".
"""

import math

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import layout_of
from mainlobe.model.numeric import FloatArray

__all__ = [
    "aperture_directivity",
    "beam_solid_angle_sr",
    "directivity",
    "fnbw_deg",
    "for_figures",
    "hpbw_deg",
    "lobes_deg",
    "nulls_deg",
    "planar_directivity",
    "sidelobe_db",
]

_BEAMS = ("broadside", "end-fire", "hansen-woodyard")


@public
def nulls_deg(n: int, spacing: float, *, phase_step_deg: float = 0.0) -> FloatArray:
    """The nulls of a uniform line, where psi = 2 pi K / N. This formula is exact.

    Examples
    --------
    >>> ml.estimates.nulls_deg(4, 0.5).round(6)
    array([  0.,  60., 120., 180.])
    """
    return _directions(n, spacing, phase_step_deg, 0.0)


@public
def lobes_deg(n: int, spacing: float, *, phase_step_deg: float = 0.0) -> FloatArray:
    """The minor lobes of a uniform line, taken to be where psi = (2 K + 1) pi / N."""
    return _directions(n, spacing, phase_step_deg, 0.5)


def _directions(n: int, spacing: float, phase_step_deg: float, shift: float) -> FloatArray:
    n, spacing = checks.count("n", n), checks.positive("spacing", spacing)
    checks.element_count(n * spacing, job="this list")
    turns = checks.number("phase_step_deg", phase_step_deg) / 360
    low, high = n * (turns - spacing) - shift, n * (turns + spacing) - shift
    k = np.arange(math.ceil(low - 1e-9), math.floor(high + 1e-9) + 1) + shift
    k = k[np.abs(k - n * np.rint(k / n)) > 0.75]
    return np.asarray(np.degrees(np.arccos(np.clip((k[::-1] / n - turns) / spacing, -1, 1))))


@public
def sidelobe_db(k: int = 1) -> float:
    """The level 2 / ((2 k + 1) pi) of a long uniform line's k-th sidelobe."""
    return 20 * math.log10(2 / ((2 * checks.count("k", k) + 1) * math.pi))


def _by_beam(length: float, beam: str) -> tuple[float, int]:
    return checks.positive("length", length), _BEAMS.index(checks.choice("beam", beam, _BEAMS))


@public
def hpbw_deg(length: float, *, beam: str = "broadside") -> float:
    """50.8 / L, 108 / sqrt(L) or 52 / sqrt(L). The last is truly 60.6 / sqrt(L)."""
    length, kind = _by_beam(length, beam)
    return (50.8 / length, 108 / math.sqrt(length), 52 / math.sqrt(length))[kind]


@public
def fnbw_deg(length: float, *, beam: str = "broadside") -> float:
    """2 / L, 2 sqrt(2 / L) or 2 sqrt(1 / L) radians, in degrees."""
    length, kind = _by_beam(length, beam)
    return math.degrees((2 / length, 2 * math.sqrt(2 / length), 2 / math.sqrt(length))[kind])


@public
def directivity(length: float, *, beam: str = "broadside") -> float:
    """2 L, 2 pi L or 4 pi L. For isotropic sources the last two are truly 4 L and 7.2 L."""
    length, kind = _by_beam(length, beam)
    return (2, 2 * math.pi, 4 * math.pi)[kind] * length


@public
def planar_directivity(along_x: float, along_y: float, *, theta_deg: float = 0.0) -> float:
    """The product pi Dx Dy cos(theta0), for radiation into one half-space."""
    scan = math.radians(checks.number("theta_deg", theta_deg, least=-90, most=90))
    product = checks.positive("along_x", along_x) * checks.positive("along_y", along_y)
    return math.pi * product * math.cos(scan)


@public
def aperture_directivity(area: float) -> float:
    """4 pi A, for an area in square wavelengths that radiates into one half-space."""
    return 4 * math.pi * checks.positive("area", area)


@public
def beam_solid_angle_sr(
    hpbw_x_deg: float, hpbw_y_deg: float, *, theta_deg: float = 0.0, phi_deg: float = 0.0
) -> float:
    """Satish's eq 37, from the broadside half-power widths of the two axes."""
    x = math.radians(checks.positive("hpbw_x_deg", hpbw_x_deg))
    y = math.radians(checks.positive("hpbw_y_deg", hpbw_y_deg))
    scan = math.radians(checks.number("theta_deg", theta_deg, least=-89.999, most=89.999))
    phi = math.radians(checks.number("phi_deg", phi_deg))
    sine, cosine = math.sin(phi), math.cos(phi)
    skew = math.hypot(sine, y / x * cosine) * math.hypot(sine, x / y * cosine)
    return x * y / (math.cos(scan) * skew)


@public
def for_figures(figures: Figures) -> dict[str, float]:
    """The estimates that apply to an equally spaced line or a rectangular grid, if any do.

    Keys are those of the figures; a cut's are like "cuts.0.hpbw_deg". They take no account of
    a taper or an element.
    """
    layout = layout_of(figures.array)
    lattice = layout.lattice
    if lattice is None or math.prod(lattice.shape) != layout.count:
        return {}
    if figures.difference is not None:  # the formulas are those of a sum beam
        return {}
    if layout.shape == "line":
        found = _for_line(figures, float(np.linalg.norm(lattice.basis)))
    elif layout.shape == "flat" and np.count_nonzero(np.abs(lattice.basis) > 1e-9) == 2:
        found = _for_grid(figures, *(np.array(lattice.shape) @ np.abs(lattice.basis))[:2])
    else:
        return {}
    if "directivity" in found:
        found["directivity_dbi"] = 10 * math.log10(found["directivity"])
    return found


def _for_line(figures: Figures, spacing: float) -> dict[str, float]:
    array = figures.array
    length, axis = len(array) * spacing, layout_of(array).axes[0]
    cosine = float(figures.peak.vector @ axis)
    beam, broadening = "broadside", 1.0
    if abs(cosine) > 1 - 1e-9:
        ordered = array.weights[np.argsort(array.positions @ axis * cosine)]
        excess = np.angle(np.vdot(ordered[:-1], ordered[1:]) * np.exp(2j * np.pi * spacing))
        beam = "hansen-woodyard" if excess < -np.pi / (2 * len(array)) else "end-fire"
    else:
        broadening = 1 / math.sqrt(1 - cosine**2)
    return {
        "directivity": directivity(length, beam=beam),
        "cuts.0.hpbw_deg": hpbw_deg(length, beam=beam) * broadening,
        "cuts.0.fnbw_deg": fnbw_deg(length, beam=beam) * broadening,
        "cuts.0.first_sidelobe_db": sidelobe_db(),
    }


def _for_grid(figures: Figures, along_x: float, along_y: float) -> dict[str, float]:
    theta, phi = min(figures.peak.theta_deg, 180 - figures.peak.theta_deg), figures.peak.phi_deg
    if min(along_x, along_y) < 1e-9 or theta > 89:
        return {}
    sine, cosine = math.sin(math.radians(phi)), math.cos(math.radians(phi))
    widths = hpbw_deg(along_x), hpbw_deg(along_y)
    seen = math.hypot(along_x * cosine, along_y * sine) * math.cos(math.radians(theta))
    return {
        "directivity": planar_directivity(2 * along_x, 2 * along_y, theta_deg=theta),
        "beam_solid_angle_sr": beam_solid_angle_sr(*widths, theta_deg=theta, phi_deg=phi),
        "cuts.0.hpbw_deg": hpbw_deg(seen),
        "cuts.1.hpbw_deg": hpbw_deg(math.hypot(along_x * sine, along_y * cosine)),
    }
