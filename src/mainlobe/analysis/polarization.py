"""Polarisation in any direction, and the gain and polarisation at the peak."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.engine.fields import field
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.extrema.beam import Beam
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.directions import direction_of
from mainlobe.model.elements.base import Element
from mainlobe.model.numeric import ComplexArray, FloatArray, squared, to_db
from mainlobe.model.polarization import circular, turned

_LINEAR_DB = 100.0  # an ellipse thinner than this is a line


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
        e_theta=e_theta, e_phi=e_phi, co=co, cross=cross, rhcp=right, lhcp=left,
        axial_ratio_db=np.abs(to_db(thinness**2)),
    )  # fmt: skip


def peak_polarization(beam: Beam, reasons: dict[str, str]) -> dict[str, Any]:
    """The sense and the axial ratio at the peak."""
    if not beam.pattern.traits.polarized:
        reasons.update(
            dict.fromkeys(("polarization", "axial_ratio_db"), "the elements are unpolarised")
        )
        return {"polarization": None, "axial_ratio_db": None}
    peak = direction_of(beam.direction)
    found = polarization(beam.pattern.array, peak.theta_deg, peak.phi_deg)
    if found.axial_ratio_db > _LINEAR_DB:
        reasons["axial_ratio_db"] = "the polarisation is linear"
        return {"polarization": "linear", "axial_ratio_db": None}
    sense = "right-hand" if abs(found.rhcp) > abs(found.lhcp) else "left-hand"
    return {"polarization": sense, "axial_ratio_db": float(found.axial_ratio_db)}


def gains(beam: Beam, directivity: float | None, reasons: dict[str, str]) -> dict[str, Any]:
    """Gain and realised gain, where the elements' files give the scale.

    One pattern for all gives the directivity times its efficiency. Embedded patterns already hold
    the coupling, so there the power that goes in is summed over the ports.
    """
    pattern, result = beam.pattern, dict[str, Any]()
    element = pattern.array.element
    for name, trait in (("gain_dbi", "gain_scale"), ("realized_gain_dbi", "realized_gain_scale")):
        scales = [getattr(group.element._traits, trait) for group in pattern.groups]
        result[name] = None
        if None in scales:
            reasons[name] = "the element does not state the power that it takes"
        elif isinstance(element, Element) and directivity is not None:
            efficiency = scales[0] * mean_power(Pattern(Array([[0, 0, 0]], element=element))).value
            result[name] = 10 * math.log10(directivity * efficiency)
        else:
            energies = [squared(factor.weights).sum() for factor in pattern.sums]
            result[name] = 10 * math.log10(beam.power / np.divide(energies, scales).sum())
    return result
