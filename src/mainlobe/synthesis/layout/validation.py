"""A user's aperture and requirements for a layout, checked before any search."""

import math
from collections.abc import Sequence

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.model import checks
from mainlobe.model.array import Array, is_dual
from mainlobe.model.errors import InputError, MaskError
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import FloatArray
from mainlobe.model.refusals import Refusal
from mainlobe.model.targets import regions_of
from mainlobe.model.units import Lengths
from mainlobe.synthesis.layout.aperture import Aperture
from mainlobe.synthesis.layout.main_beam import narrowest_deg
from mainlobe.synthesis.layout.operation import Operation
from mainlobe.synthesis.layout.requirements import Requirements, is_upper_in_db

MOST_ELEMENTS = 20_000
_MOST_WAVELENGTHS = 1e5
_NO_RADIATION = 1e-6  # of the element's field in the steering direction


def checked_aperture(
    n: int, lengths: Lengths, length: object, radius: object, size: object, min_spacing: object
) -> Aperture:
    """The aperture, which must be able to hold n elements."""
    checks.element_count(checks.count("n", n, least=2), most=MOST_ELEMENTS, job="a layout search")
    given = [each for each in (length, radius, size) if each is not None]
    if len(given) != 1:
        raise InputError("Give one of length (a line), radius (a disc) and size (a rectangle).")

    def checked(name: str, value: object) -> float:
        return checks.positive(name, lengths.length(name, value), most=_MOST_WAVELENGTHS)

    spacing = checked("min_spacing", min_spacing)
    if length is not None:
        half_size = [checked("length", length) / 2]
    elif radius is not None:
        half_size = [checked("radius", radius)] * 2
    else:
        half_size = [checked("size", each) / 2 for each in checks.pair("size", size)]
    aperture = Aperture(np.array(half_size), spacing, circular=radius is not None)
    fits = len(aperture.packing)
    if n > fits:
        raise InputError(
            f"n = {n} is more than can be packed into this aperture at a spacing of {spacing:.4g} "
            f"wavelengths. Use {fits} or fewer, a larger aperture or a smaller min_spacing."
        )
    return aperture


def checked_keep(array: Array, keep: int) -> int:
    """The number of an array's elements that are to stay on."""
    on = int(np.count_nonzero(array.weights))
    checks.element_count(on, most=MOST_ELEMENTS, job="a layout search")
    if checks.count("keep", keep, least=2) > on:
        raise InputError(
            f"keep = {keep} is more than the {on:,} elements that are on. Use {on} or fewer."
        )
    return int(keep)


def checked_requirements(
    array: Array,
    mask: Sequence[MaskRegion] | None,
    outside_deg: float | None,
    max_hpbw_deg: float | None,
    operation: Operation,
    *,
    for_thinning: bool = False,
) -> Requirements:
    """What is asked of a layout, checked against the array that it is to be made from."""
    if is_dual(array):
        raise Refusal.DUAL_WITH_LAYOUT_SEARCH.error()
    regions, manifold = regions_of("mask", mask, MaskRegion), Manifold(array)
    if regions and outside_deg is not None:
        raise InputError("outside_deg and mask both say where the sidelobes are. Give one.")
    for number, region in enumerate(regions, 1):
        if not is_upper_in_db(region) and not (for_thinning and max_hpbw_deg is None):
            raise Refusal.LAYOUT_WITH_LOWER_OR_ABSOLUTE_LIMIT.error(number=number)
    requirements = Requirements(
        manifold,
        regions,
        None if outside_deg is None else checks.positive("outside_deg", outside_deg, most=180),
        None if max_hpbw_deg is None else checks.positive("max_hpbw_deg", max_hpbw_deg, most=180),
        operation,
    )
    steerings = np.array([scan.steering for scan in requirements.scans])
    if manifold.amplitude(steerings).min() < _NO_RADIATION:
        scan_deg = operation.specification.scan_deg
        if scan_deg is None:
            raise InputError("A scan reaches where the elements radiate nothing. Leave it out.")
        raise InputError(
            f"scan_deg = {scan_deg:g} reaches where the elements radiate nothing. Lower it."
        )
    if regions and not requirements.shapes_the_beam:
        _check_mask_leaves_the_beam(requirements)
    return requirements


def _check_mask_leaves_the_beam(requirements: Requirements) -> None:
    for scan, limits in zip(requirements.scans, requirements.limits_by_scan, strict=True):
        for limit in limits:
            if limit.zone.contains(scan.steering) and limit.at(scan.steering) < 0:
                raise MaskError(
                    "The mask covers the beam itself, which is at 0 dB. "
                    "Leave the main lobe out of it, at every scan."
                )


def check_width(requirements: Requirements, positions: FloatArray, count: int) -> None:
    """Refuse a beamwidth that no `count` of these positions (N, 3) can have."""
    max_hpbw_deg = requirements.max_hpbw_deg
    if max_hpbw_deg is None or not requirements.manifold.has_common_factor:
        return
    least = narrowest_deg(requirements, positions, count)
    if max_hpbw_deg < least:
        third_digit = 10.0 ** (math.floor(math.log10(least)) - 2)
        rounded_up = math.ceil(least / third_digit) * third_digit
        raise InputError(
            f"max_hpbw_deg = {max_hpbw_deg:g} is narrower than this aperture allows. With all "
            f"elements at its edge the beam is {rounded_up:.3g} degrees wide, "
            "and low sidelobes need more. Raise it, or use a larger aperture."
        )
