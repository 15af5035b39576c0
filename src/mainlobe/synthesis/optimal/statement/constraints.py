"""A mask as constraints in each condition, and the masks that no array could meet."""

from collections.abc import Sequence
from dataclasses import replace

from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.beam import NO_COPOLAR_FIELD
from mainlobe.extrema.regions.contradictions import contradiction, contradiction_text
from mainlobe.extrema.regions.limits import Limit, limits_of
from mainlobe.extrema.regions.zones import Zone, zone_of
from mainlobe.model.directions import mirrored, separation
from mainlobe.model.errors import InputError, MaskError, located
from mainlobe.model.mask import MaskRegion, Region
from mainlobe.model.numeric import field_db
from mainlobe.model.targets import Null
from mainlobe.synthesis.optimal.statement.problem import AT_THE_BEAM, Constraint, Origin, Problem
from mainlobe.synthesis.optimal.statement.responses import Response
from mainlobe.synthesis.zone_directions import point_of, spread_over

_SAME_DIRECTION = 1e-4  # radians
_DARK = 1e-9  # of the field toward the beam: the elements radiate nothing there


def mask_constraints(mask: Sequence[MaskRegion], response: Response) -> list[Constraint]:
    """A mask in one condition. One that no array could meet is refused, by region."""
    limits_by_region = [
        _lit_limits(number, region, response) for number, region in enumerate(mask, 1)
    ]
    if pair := contradiction(limits_by_region, response.steering):
        place = f"{response.name.lstrip()}: " if response.name else ""
        raise MaskError(place + contradiction_text(mask, pair))
    constraints = []
    for number, (region, limits) in enumerate(zip(mask, limits_by_region, strict=True), 1):
        for limit in limits:
            if limit.can_fail:
                name = f"mask region {number} ({region})"
                constraint = _constraint(name, Origin.MASK, _with_room(limit, response), response)
                at_the_beam = _is_only_the_beams_gain(limit, response)
                constraints.append(
                    replace(constraint, region_number=number, is_beams_gain=at_the_beam)
                )
    for constraint in constraints:
        if not constraint.is_upper:
            _check_is_lit_throughout(constraint)
    return constraints


def null_constraint(null: Null, response: Response) -> Constraint:
    """A null that is kept to its depth, in one condition."""
    limit = Limit("max_db", _lit_zone("the null", null, response), null.max_db)
    return _constraint(f"the null ({null})", Origin.NULL, limit, response)


def with_sidelobes(problem: Problem, outside_deg: float | None) -> Problem:
    """The problem of the lowest level beyond an angle, or else in the mask's upper-only regions."""
    if outside_deg is not None:
        region = Region(outside_deg=outside_deg)
        zones: list[tuple[Zone, str | None, Response]] = [
            (_lit_zone(str(region), region, each), None, each) for each in problem.responses
        ]
    else:
        zones = [
            (each.zone, each.part, each.response) for each in sidelobe_limits(problem.constraints)
        ]
    if not zones:
        raise InputError(
            'objective = "min-sidelobe" needs outside_deg, the angle where sidelobes begin.'
        )
    return problem.with_constraints(
        *(
            _constraint(
                "the sidelobes", Origin.OBJECTIVE, Limit("max_db", zone, 0.0, part=part), response
            )
            for zone, part, response in zones
        )
    )


def sidelobe_limits(constraints: Sequence[Constraint]) -> list[Constraint]:
    """Those of the mask's regions that only keep sidelobes down."""
    upper = outside_shaped_regions(constraints)
    return [each for each in upper if each.origin is Origin.MASK and each.part != "cross"]


def outside_shaped_regions(constraints: Sequence[Constraint]) -> list[Constraint]:
    """All but those of the mask's regions that have a lower limit."""
    shaped = {each.region_number for each in constraints if not each.is_upper}
    return [each for each in constraints if each.region_number not in shaped]


def check_beam_is_free(constraint: Constraint) -> None:
    """Refuse an upper limit below 0 dB on the beam itself."""
    manifold, limit = constraint.response.manifold, constraint.stated
    beam = constraint.response.beam_direction
    if limit is None or not limit.upper or limit.absolute or limit.at(beam) >= 0:
        return
    if limit.part == "cross":
        return
    fault = MaskError if constraint.origin is Origin.MASK else InputError
    if constraint.zone.contains(beam):
        raise fault(
            f"{constraint.name} covers the beam itself, which is at 0 dB. "
            "Leave the main lobe out of it, or steer the beam elsewhere."
        )
    two_sided = manifold.layout.shape == "flat" and manifold.pattern.symmetric
    if two_sided and constraint.zone.contains(mirrored(beam, manifold.layout.axes[2])):
        raise fault(
            f"{constraint.name} covers the beam's image behind the array, which is at 0 dB too. "
            'End it at theta = 90, or use an element that faces one way, like "cosine".'
        )


def _constraint(name: str, origin: Origin, limit: Limit, response: Response) -> Constraint:
    share = _copolar_share(limit, response)
    return Constraint(
        name + response.name,
        origin,
        response,
        limit.zone,
        share * 10 ** (limit.level_db / 20),
        is_upper=limit.upper,
        soft=origin is Origin.OBJECTIVE,
        from_steer=limit.from_steer or limit.absolute,
        stated=limit,
        copolar_share=share,
    )


def _copolar_share(limit: Limit, response: Response) -> float:
    """Like elements have one polarisation toward the beam, whatever the controls."""
    manifold = response.manifold
    if limit.reference_part is None or not manifold.has_common_factor:
        return 1.0
    beam = (response.steering if limit.from_steer else response.beam_direction)[None]
    copolar, whole = (float(each.amplitude(beam)[0]) for each in (manifold.of_part("co"), manifold))
    if copolar < _DARK:
        raise InputError(NO_COPOLAR_FIELD)
    return copolar / whole


def _with_room(limit: Limit, response: Response) -> Limit:
    """An upper limit of 0 dB over the beam is raised a little, or nothing would lie inside it."""
    if not limit.upper or limit.absolute or not 0 <= limit.level_db < field_db(AT_THE_BEAM):
        return limit
    if limit.part == "cross" or not limit.zone.contains(response.beam_direction):
        return limit
    return replace(limit, level_db=field_db(AT_THE_BEAM))


def _is_only_the_beams_gain(limit: Limit, response: Response) -> bool:
    if limit.upper or not limit.absolute:
        return False
    point = point_of(limit.zone, response.manifold)
    return point is not None and bool(separation(point, response.steering) < _SAME_DIRECTION)


def _lit_limits(number: int, region: MaskRegion, response: Response) -> list[Limit]:
    """A region's limits, but for the upper ones where the elements radiate nothing."""
    manifold = response.manifold
    try:
        if region.standard is None:
            _lit_zone(f"mask region {number}", region, response)
        polarized = manifold.pattern.traits.polarized
        limits = limits_of(region, manifold.layout, response.steering, polarized=polarized)
    except InputError as error:
        raise MaskError(str(error)) from None
    lit = [limit for limit in limits if not limit.upper or _is_lit(limit.zone, manifold)]
    if not polarized or not any(limit.part for limit in lit):
        return lit
    if manifold.of_part("co") is not manifold:
        return lit
    # These elements have no cross-polar field, so their co-polar field is the whole.
    return [
        replace(limit, part=None) if limit.part == "co" else limit
        for limit in lit
        if limit.part != "cross" or not limit.upper
    ]


def _lit_zone(place: str, region: Region, response: Response) -> Zone:
    """A region's zone, which must hold a direction in which the elements radiate."""
    with located(place):
        zone = zone_of(region, response.manifold.layout, response.steering)
    if not _is_lit(zone, response.manifold):
        name = place if place == str(region) else f"{place} ({region})"
        raise InputError(f"{name} is behind the elements, where nothing is radiated. Remove it.")
    return zone


def _is_lit(zone: Zone, manifold: Manifold) -> bool:
    horizon = manifold.pattern.horizon
    if horizon is None:
        return True
    in_front = zone & Zone([[(horizon, 0.0)]])
    return bool(in_front.boundary() or in_front.contains(manifold.steering))


def _check_is_lit_throughout(constraint: Constraint) -> None:
    manifold = constraint.manifold
    directions = spread_over(constraint.zone, manifold, 1, lower=True)
    if manifold.amplitude(directions).min() < _DARK:
        key = constraint.stated.bound if constraint.stated else "min_db"
        raise MaskError(
            f"{constraint.name} has {key} where the elements radiate nothing. Make it smaller."
        )
