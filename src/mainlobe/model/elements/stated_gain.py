"""The gain that a file states, checked against the integral of its own field."""

import math

from mainlobe.model.elements.far_field import FarField, Grid
from mainlobe.model.errors import notice
from mainlobe.model.numeric import squared

AGREE_DB = 1.0  # real exports differ from their own integrals by up to 0.9 dB
_LEAST_EFFICIENCY_DB = -13.0  # one part in twenty
_NORMALISED_DB = 1e-3
Scales = tuple[float | None, float | None]
"""Gain and realised gain over squared field."""


def checked_scales(samples: FarField, grid: Grid, name: str) -> Scales:
    """The scales to use for a whole pattern, with a notice where they do not fit it."""
    gain, realized = samples.gain_scale, samples.realized_gain_scale
    if (stated := gain or realized) is None:
        return None, None
    mean, peak = grid.mean_power(), float(squared(grid.values).sum(axis=2).max())
    if samples.directivity_scale and abs(_db(off := samples.directivity_scale * mean)) > AGREE_DB:
        notice(
            f"{name} states a radiated power that is {abs(_db(off)):.1f} dB from that of its "
            "field. Its gains are taken from the field's directivity and the ratios of its powers."
        )
        gain, realized = gain and gain / off, realized and realized / off
        stated /= off
    level, directivity = _db(stated * peak), _db(peak / mean)
    if abs(level) < _NORMALISED_DB and directivity > AGREE_DB:
        notice(f"{name} peaks at exactly 0 dB, so it is taken as normalised, and gives no gain.")
        return None, None
    if level > directivity + AGREE_DB or (gain and level < directivity + _LEAST_EFFICIENCY_DB):
        notice(
            f"{name} states a gain of {level:.2f} dBi, but its pattern has a directivity of "
            f"{directivity:.2f} dBi. Check the file's units before you rely on the gain."
        )
    return gain, realized


def _db(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-300))
