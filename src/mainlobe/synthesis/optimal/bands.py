"""A mask as bands, and the masks that no array could meet."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.zones import Zone, zone_of
from mainlobe.model.directions import mirrored
from mainlobe.model.errors import InputError, MaskError, located
from mainlobe.model.mask import MaskRegion, Region, can_exceed, from_steer
from mainlobe.synthesis.optimal.problem import AT_THE_BEAM, Band, Origin, Problem
from mainlobe.synthesis.zone_directions import spread_over

_DARK = 1e-9  # of the field toward the beam: the elements radiate nothing there


def bands_of(mask: Sequence[MaskRegion], manifold: Manifold) -> list[Band]:
    """The mask as bands. A mask that no array could meet is refused, by region."""
    bands = [_band(number, region, manifold) for number, region in enumerate(mask, 1)]
    for high, low in product(bands, bands):
        crossed = high.upper and low.lower and low.lower > high.upper
        if crossed and _meet(high.zone, low.zone, manifold):
            raise MaskError(
                f"{low.name} must be above the level that {high.name} must be below, and they "
                "share a direction. Leave a gap between them for the beam's edge."
            )
    for band in (band for band in bands if band.lower):
        if manifold.amplitude(spread_over(band.zone, manifold, 1, lower=True)).min() < _DARK:
            raise MaskError(
                f"{band.name} has min_db where the elements radiate nothing. Make it smaller."
            )
    return [band for band in bands if band.upper or band.lower]


def _band(number: int, region: MaskRegion, manifold: Manifold) -> Band:
    upper = 10 ** ((region.max_db or 0) / 20) if can_exceed(region) else None
    lower = None if region.min_db is None else 10 ** (region.min_db / 20)
    place = f"mask region {number}"
    try:
        zone = lit_zone(place, region, manifold)
    except InputError as error:
        raise MaskError(str(error)) from None
    if upper and upper >= 1 and zone.contains(manifold.look):
        upper = max(upper, AT_THE_BEAM)
    return Band(
        f"{place} ({region})",
        Origin.MASK,
        zone,
        upper,
        lower,
        number=number,
        from_steer=from_steer(region),
    )


def lit_zone(place: str, region: Region, manifold: Manifold) -> Zone:
    """A region's zone, which must hold a direction in which the elements radiate."""
    with located(place):
        zone = zone_of(region, manifold.layout, manifold.look)
    horizon = manifold.pattern.horizon
    if horizon is not None and not _meet(zone, Zone([[(horizon, 0.0)]]), manifold):
        name = place if place == str(region) else f"{place} ({region})"
        raise InputError(f"{name} is behind the elements, where nothing is radiated. Remove it.")
    return zone


def _meet(one: Zone, other: Zone, manifold: Manifold) -> bool:
    both = one & other
    return bool(both.boundary() or both.contains(manifold.look))


def check_beam_is_free(bands: Sequence[Band], manifold: Manifold) -> None:
    """Refuse an upper bound below 0 dB on the beam itself."""
    for band in (band for band in bands if band.upper and band.upper < 1):
        fault = MaskError if band.origin is Origin.MASK else InputError
        if band.zone.contains(manifold.look):
            raise fault(
                f"{band.name} covers the beam itself, which is at 0 dB. "
                "Leave the main lobe out of it, or steer the beam elsewhere."
            )
        two_sided = manifold.layout.shape == "flat" and manifold.pattern.symmetric
        if two_sided and band.zone.contains(mirrored(manifold.look, manifold.layout.axes[2])):
            raise fault(
                f"{band.name} covers the beam's image behind the array, which is at 0 dB too. "
                'End it at theta = 90, or use an element that faces one way, like "cosine".'
            )


def with_sidelobes(problem: Problem, outside_deg: float | None) -> Problem:
    """The problem of the lowest level beyond an angle, or else in the mask's upper-only regions."""
    zones = [band.zone for band in problem.bands if band.origin is Origin.MASK and not band.lower]
    if outside_deg is not None:
        region = Region(outside_deg=outside_deg)
        zones = [lit_zone(str(region), region, problem.manifold)]
    if not zones:
        raise InputError(
            'objective = "min-sidelobe" needs outside_deg, the angle where sidelobes begin.'
        )
    soft = [Band("the sidelobes", Origin.OBJECTIVE, zone, 1.0, soft=True) for zone in zones]
    return replace(problem, bands=[*problem.bands, *soft])
