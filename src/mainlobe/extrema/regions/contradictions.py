"""Mask regions that no pattern can meet together.

A lower limit and an upper one contradict each other if the lower is the higher in a direction that
they share. They are compared along the boundary of the zone that they share, and on the beam.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from mainlobe.extrema.regions.limits import Limit
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import FloatArray

_ALONG_AN_EDGE = 65  # samples at which two sloping limits are compared
_ROUNDING_DB = 1e-9


def contradiction(every: Sequence[Sequence[Limit]], steering: FloatArray) -> tuple[int, int] | None:
    """Two regions, by index, of which the first must be above what the second must be below."""
    numbered = [(number, limit) for number, limits in enumerate(every) for limit in limits]
    lower_limits = [(number, limit) for number, limit in numbered if not limit.upper]
    upper_limits = [(number, limit) for number, limit in numbered if limit.upper]
    for (first, lower), (second, upper) in product(lower_limits, upper_limits):
        comparable = lower.unit is upper.unit and lower.part == upper.part and upper.can_fail
        if comparable and _cross(lower, upper, steering):
            return first, second
    return None


def _cross(lower: Limit, upper: Limit, steering: FloatArray) -> bool:
    shared = lower.zone & upper.zone
    samples = [circle.at(np.linspace(a, b, _ALONG_AN_EDGE)) for circle, a, b in shared.boundary()]
    if shared.contains(steering[None])[0]:
        samples.append(steering[None])
    if not samples:
        return False
    directions = np.vstack(samples)
    return bool((lower.at(directions) > upper.at(directions) + _ROUNDING_DB).any())


def contradiction_text(mask: Sequence[MaskRegion], pair: tuple[int, int]) -> str:
    """What `contradiction` found, in words."""
    low, high = (f"mask region {k + 1} ({mask[k]})" for k in pair)
    return (
        f"{low} must be above the level that {high} must be below, and they share a direction. "
        "Leave a gap between them for the beam's edge."
    )
