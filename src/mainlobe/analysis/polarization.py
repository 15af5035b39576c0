"""Polarisation in any direction, and at the peak."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mainlobe.engine.fields import field
from mainlobe.extrema.beam import Beam
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import Array
from mainlobe.model.directions import direction_of
from mainlobe.model.numeric import ComplexArray, FloatArray, to_db
from mainlobe.model.polarization import circular, turned

_LINEAR_DB = 40.0  # an ellipse thinner than this is called a line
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
