"""Polarisation in any direction, and at the peak."""

import math
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.engine.fields import field
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.regions.zones import EVERYWHERE
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array, is_dual, polarization_of
from mainlobe.model.directions import direction_of
from mainlobe.model.errors import notice
from mainlobe.model.numeric import ComplexArray, FloatArray, to_db
from mainlobe.model.polarization import circular, turned

_LINEAR_DB = 40.0  # an ellipse thinner than this is called a line
_CROSS_EFFORT = 0.1  # of the work that a proof is allowed, since every analysis makes this search
_NO_CROSS_POLAR = 1e-12  # of the power, or -120 dB: no level below this is promised
_NO_RATIO_DB = 100.0  # and one thinner than this is a line to within rounding


@dataclass(frozen=True, kw_only=True, eq=False)
class Polarization:
    """The complex field in each basis. A linear field's axial ratio is given as 180 dB."""

    e_theta: ComplexArray
    e_phi: ComplexArray
    co: ComplexArray
    cross: ComplexArray
    rhcp: ComplexArray
    lhcp: ComplexArray
    axial_ratio_db: FloatArray


@public
def polarization(
    array: Array, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0, *, reference_deg: float = 0.0
) -> Polarization:
    """The field as theta and phi, Ludwig-3 co and cross, and right and left circular parts.

    The co-polar direction at +z is `reference_deg` from x toward y.

    Examples
    --------
    >>> array = ml.Array([[0, 0, 0]], element=ml.Cosine(polarization="rhcp"))
    >>> found = ml.polarization(array, 0, 0)
    >>> float(abs(found.rhcp).round(9)), float(found.axial_ratio_db.round(6))
    (1.0, 0.0)
    """
    e_theta, e_phi = field(array, theta_deg, phi_deg)
    co, cross = turned(
        e_theta, e_phi, np.asarray(phi_deg) - checks.number("reference_deg", reference_deg)
    )
    right, left = circular(*turned(e_theta, e_phi, phi_deg))
    thinness = (np.abs(right) - np.abs(left)) / (np.abs(right) + np.abs(left) + 1e-300)
    return Polarization(
        e_theta=e_theta,
        e_phi=e_phi,
        co=co,
        cross=cross,
        rhcp=right,
        lhcp=left,
        axial_ratio_db=np.abs(to_db(thinness**2)),
    )


def peak_polarization(beam: Beam, reasons: dict[str, str]) -> tuple[str | None, float | None]:
    """The sense and the axial ratio at the peak."""
    if not beam.pattern.traits.polarized:
        reasons.update(
            dict.fromkeys(("polarization", "axial_ratio_db"), "the elements are unpolarised")
        )
        return None, None
    peak = direction_of(beam.direction)
    found = polarization(beam.pattern.array, peak.theta_deg, peak.phi_deg)
    if found.axial_ratio_db > _NO_RATIO_DB:
        reasons["axial_ratio_db"] = "the polarisation is linear"
        return "linear", None
    sense = "right-hand" if abs(found.rhcp) > abs(found.lhcp) else "left-hand"
    return "linear" if found.axial_ratio_db > _LINEAR_DB else sense, float(found.axial_ratio_db)


class PartFigures(TypedDict, total=False):
    """The fields of `Figures` that compare the co-polar field with the cross-polar."""

    xpd_db: float
    peak_cross_db: float
    copolar_gain_dbi: float


def part_figures(beam: Beam, gain_dbi: float | None, reasons: dict[str, str]) -> PartFigures:
    """`gain_dbi` is that of the whole field at the peak, as a mask in dBi counts it."""
    figures, names = PartFigures(), PartFigures.__annotations__
    if not beam.pattern.traits.polarized:
        reasons.update(dict.fromkeys(names, "the elements are unpolarised"))
        return figures
    co, cross = (
        float(beam.pattern.part(beam.basis, part).power(beam.direction)) for part in ("co", "cross")
    )
    least = max(beam.noise_floor, _NO_CROSS_POLAR * beam.power)
    if cross > co and polarization_of(beam.pattern.array) is not None:
        way_out = (
            "Check the ports' weights."
            if is_dual(beam.pattern.array)
            else "Check it, or make the elements dual."
        )
        notice(f"At its peak the beam is nearer the opposite of the stated polarization. {way_out}")
    if co <= least:
        reasons.update(dict.fromkeys(names, "there is no co-polar field at the peak"))
        return figures
    if cross > least:
        figures["xpd_db"] = 10 * math.log10(co / cross)
    else:
        reasons["xpd_db"] = "there is no cross-polar field at the peak"
    if gain_dbi is None:
        reasons["copolar_gain_dbi"] = "neither the gain nor the directivity is known"
    else:
        figures["copolar_gain_dbi"] = gain_dbi + round(10 * math.log10(co / beam.power), 12)
    if (level_db := _peak_cross_db(beam, least, reasons)) is not None:
        figures["peak_cross_db"] = level_db
    return figures


def _peak_cross_db(beam: Beam, least: float, reasons: dict[str, str]) -> float | None:
    if not beam.search.tiling.affordable:
        reasons["peak_cross_db"] = "the aperture is too wide to search the sphere"
        return None
    found = replace(beam.search_of("cross"), effort=_CROSS_EFFORT).highest(EVERYWHERE)
    if found.power <= least:
        reasons["peak_cross_db"] = "there is no cross-polar field"
        return None
    if why := found.unproved_reason or beam.copolar.unproved_reason:
        reasons["peak_cross_db"] = f"it is the highest that was found, and is not proved: {why}"
    return round(10 * math.log10(found.power / beam.copolar.power), 9) + 0.0
