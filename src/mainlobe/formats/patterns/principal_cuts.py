"""A whole pattern from the magnitudes along one or two principal cuts."""

from dataclasses import replace

import numpy as np

from mainlobe.formats.patterns.number_rows import APPROXIMATE, NO_PHASE
from mainlobe.model.elements.far_field import FarField

_PHI_DEG = np.arange(0.0, 360, 5)
_MOST_RINGS = 36001


def filled_out(samples: FarField) -> FarField:
    """The pattern round the axis, if it has only cuts at phi = 0 and 90; else as it is.

    The power goes from one cut to the next as cos^2(phi), which is exact for a short dipole and for
    a horn that is a body of revolution. A missing half of a cut mirrors the other half.
    """
    signed = (samples.theta_deg + 180) % 360 - 180
    theta, phi = np.abs(signed), (samples.phi_deg + 180 * (signed < 0)) % 360
    polar = (theta == 0) | (theta == 180)
    scalar = samples.values.shape[1] == 1 and not np.iscomplexobj(samples.values)
    if samples.frame is not None or not scalar or (phi % 90).any() or polar.all():
        return samples
    power, halves = samples.values[:, 0] ** 2, {}
    for quarter in np.unique(phi[~polar] // 90).astype(int).tolist():
        rows = (phi == 90 * quarter) | (polar & (phi % 180 == 90 * quarter % 180))
        angles, first, which = np.unique(theta[rows], return_index=True, return_inverse=True)
        repeats = np.abs(power[rows] - power[rows][first][which])[~polar[rows]]
        if (
            len(angles) < 3
            or angles[0] > angles[1] - angles[0]
            or repeats.max() > 1e-3 * power.max()
        ):
            return samples
        halves[quarter] = angles, power[rows][first]
    rings = np.unique(theta.round(3))
    rings = rings[rings <= min(angles[-1] for angles, _ in halves.values()) + 1e-3]
    if rings[-1] < 90 or len(rings) > _MOST_RINGS:
        return samples
    cuts = [
        np.interp(rings, *halves[next(q % 4 for q in (k, k + 2, k + 1, k + 3) if q % 4 in halves)])
        for k in range(4)
    ]
    shares = np.maximum(np.cos(np.radians(_PHI_DEG - 90 * np.arange(4)[:, None])), 0) ** 2
    planes = len({quarter % 2 for quarter in halves})
    return replace(
        samples,
        theta_deg=np.repeat(rings, len(_PHI_DEG)),
        phi_deg=np.tile(_PHI_DEG, len(rings)),
        values=np.sqrt(np.transpose(cuts) @ shares).reshape(-1, 1),
        notices=(
            APPROXIMATE.format("two cuts" if planes == 2 else "one cut, which is turned about +z,"),
            *(each for each in samples.notices if each != NO_PHASE),
        ),
    )
