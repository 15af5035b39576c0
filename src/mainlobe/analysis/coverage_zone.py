"""The directions that a mask's lower limits ask a beam to fill. A lobe there is no sidelobe."""

from collections.abc import Sequence

import numpy as np

from mainlobe.analysis.mask_margin import limits_on
from mainlobe.extrema.beam import Beam, Membership
from mainlobe.extrema.cuts.planes import line_plane
from mainlobe.extrema.regions.limits import Limit
from mainlobe.extrema.regions.zones import Zone
from mainlobe.model.directions import mirrored, separation
from mainlobe.model.errors import located
from mainlobe.model.mask import MaskRegion, bounds_of
from mainlobe.model.numeric import BoolArray, FloatArray

_NEAR_MISS = 0.5  # of the power that a lower limit asks for
_DEEP_DIP = 0.1  # of a region's highest power
_SHOULDER = 0.5  # lobes: a top this near the region has no null between, so it is the last ripple


def has_lower_limit(region: MaskRegion) -> bool:
    """Whether a region asks for a level, and does not only forbid one."""
    return any(bound.startswith("min") for bound in bounds_of(region))


def _fills(beam: Beam, limits: Sequence[Limit]) -> bool:
    """Whether a region is a part of the beam, and not some sidelobes that it fails to cover.

    So it is if it nearly meets its limit in dB, or rises to half power and has no deep dip.
    """
    is_near, is_even, is_high = True, True, False
    for limit in limits:
        search = beam.search_of(limit.part).divided_by(limit.slope)
        lowest, highest = search.lowest(limit.zone), search.highest(limit.zone)
        asked = beam.power * 10 ** (limit.level_db / 10)
        is_near &= not limit.absolute and lowest.power >= _NEAR_MISS * asked
        is_even &= lowest.power >= _DEEP_DIP * highest.power
        is_high |= bool(beam.pattern.power(highest.direction) >= beam.power / 2)
    return is_near or (is_even and is_high)


def filled_by(beam: Beam, mask: Sequence[MaskRegion]) -> Membership | None:
    """A test for the regions that the beam fills, and their images; or None if there are none."""
    zones: list[Zone] = []
    for number, region in enumerate(mask, 1):
        if has_lower_limit(region) and region.part != "cross":
            with located(f"mask region {number}"):
                limits = limits_on(region, beam.pattern, beam.direction)
            lower = [limit for limit in limits if not limit.upper]
            if lower and _fills(beam, lower):
                zones += [limit.zone for limit in lower]
    if not zones:
        return None
    layout = beam.layout
    slack = _SHOULDER / (layout.span() + beam.pattern.traits.size + 1)

    def contains(directions: FloatArray) -> BoolArray:
        images = [directions]
        if layout.shape == "flat":
            images.append(mirrored(directions, layout.axes[2]))
        elif layout.shape == "line":
            plane, axis = line_plane(beam), layout.axes[0]
            angle = separation(directions, axis)[:, None]
            images.append(np.cos(angle) * axis + np.sin(angle) * plane.circle.at(plane.front or 0))
        return np.asarray(
            np.any([each.contains(np.array(images), slack) for each in zones], (0, 1))
        )

    return contains
