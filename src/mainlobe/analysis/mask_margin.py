"""The margin of one pattern against a mask."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mainlobe.analysis.figures import MaskVerdict, RegionMargin
from mainlobe.analysis.grating import lobe_at
from mainlobe.analysis.references import References
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.bounds.exceedance import Chords, chords_along
from mainlobe.extrema.cuts.main_beam import main_beam_edge_deg
from mainlobe.extrema.regions.contradictions import contradiction, contradiction_text
from mainlobe.extrema.regions.limits import Ends, Limit, limits_of, planes_through
from mainlobe.extrema.search.branch_and_bound import PROVED_DB
from mainlobe.extrema.search.lobe_pair import lobe_pair
from mainlobe.model.array import steering_of
from mainlobe.model.conditions import Errors
from mainlobe.model.errors import InputError, located, notice
from mainlobe.model.mask import MaskRegion, from_steer
from mainlobe.model.numeric import FloatArray, field_db
from mainlobe.model.standards import standards

MET_WITHIN_DB = 1e-3
"""A tenth of the promised accuracy, so that a design that lies on its mask meets it."""
_UNSURE_SHARE = "the share of the angles that is over the envelope could not be bounded closely"
_MOVING_EDGE = "errors move the edge of the main beam, where the perpendicular envelope begins"
_NO_ERRORS = Errors()


class Measured(NamedTuple):
    """A limit's margin and its worst direction, and why they are not proved, if they are not."""

    result: RegionMargin
    limit: Limit
    direction: FloatArray
    unproved_reason: str | None


def mask_verdict(
    beam: Beam, mask: Sequence[MaskRegion], errors: Errors = _NO_ERRORS
) -> tuple[MaskVerdict, str | None]:
    """Each region's worst point and whether all are met, and why that may not be proved."""
    return verdict_of(measured_regions(beam, mask, errors))


def verdict_of(regions: Sequence[Measured]) -> tuple[MaskVerdict, str | None]:
    """The verdict on regions that have been measured."""
    margin = worst_of(regions).result.margin_db
    results = tuple(each.result for each in regions)
    reason = next((each.unproved_reason for each in regions if each.unproved_reason), None)
    met, certified = margin >= -MET_WITHIN_DB, reason is None
    return MaskVerdict(met=met, margin_db=margin, regions=results, certified=certified), reason


def worst_of(every: Sequence[Measured]) -> Measured:
    """That of the least margin among those that could be broken. It is unproved if any is."""
    binding = [each for each in every if each.limit.can_fail] or every
    unproved_reason = next((each.unproved_reason for each in every if each.unproved_reason), None)
    return min(binding, key=lambda each: each.result.margin_db)._replace(
        unproved_reason=unproved_reason
    )


def centre_of(region: MaskRegion, pattern: Pattern, peak: FloatArray) -> FloatArray:
    """What a region's angles from the beam are counted from.

    That is the steering direction; or with none, the peak, or the null of a difference beam.
    """
    if from_steer(region) or pattern.array.steering is not None:
        return steering_of(pattern.array)
    if region.outside_deg is None and region.standard is None:
        return peak
    pair = lobe_pair(pattern, peak)
    return peak if pair is None else pair.null


def excused_main_beam(region: MaskRegion, pattern: Pattern, peak: FloatArray) -> Ends | None:
    """The main beam's two edges in degrees, if it reaches into an envelope that excuses it."""
    if region.standard is None:
        return None
    standard = standards()[region.standard]
    if (plane := standard.outside_main_beam) is None:
        return None
    centre, power = centre_of(region, pattern, peak), float(pattern.power(peak))
    way = planes_through(centre, region.arc_phi_deg or 0)[plane]
    along, against = (main_beam_edge_deg(pattern, centre, each, power) for each in (way, -way))
    return (along, against) if max(along, against) > standard.planes[plane][0].from_deg else None


def limits_on(region: MaskRegion, pattern: Pattern, peak: FloatArray) -> list[Limit]:
    """A region's limits, as they hold for one pattern."""
    centre = centre_of(region, pattern, peak)
    excused, polarized = excused_main_beam(region, pattern, peak), pattern.traits.polarized
    return limits_of(region, pattern.layout, centre, excused, polarized=polarized)


def measured_regions(beam: Beam, mask: Sequence[MaskRegion], errors: Errors) -> list[Measured]:
    """The worst limit of each region."""
    references, results, every = References(beam.pattern, errors, beam), [], []
    for number, region in enumerate(mask, 1):
        with located(f"mask region {number}"):
            every.append(limits := limits_on(region, beam.pattern, beam.direction))
            binding = [limit for limit in limits if limit.can_fail]
            found = _of_each_limit(references, region, binding or limits)
            worst = worst_of(_with_allowances(references, found))
            if errors and excused_main_beam(region, beam.pattern, beam.direction):
                worst = worst._replace(unproved_reason=_MOVING_EDGE)
            results.append(worst)
        if not binding and limits[0].level_db:
            notice(
                f"Mask region {number} allows {limits[0].level_db:g} dB above the peak, so it is "
                "always met. A level below the peak is negative."
            )
    if pair := contradiction(every, beam.steering):
        notice(f"The mask contradicts itself: {contradiction_text(mask, pair)}")
    return results


def _zero_db(references: References, limit: Limit) -> float:
    beam = references.beam
    field = references.of(limit, beam.steering if limit.from_steer else None)
    if field**2 > beam.noise_floor:
        return field
    if references.errors:
        raise InputError("Errors this large could cancel the beam. Lower them, or taper less.")
    raise InputError(
        'relative_to = "steer" counts from the steering direction, but nothing is radiated '
        "there. Steer to the beam, or count from the peak."
    )


def _of_each_limit(
    references: References, region: MaskRegion, limits: list[Limit]
) -> list[Measured]:
    """A limit's own margin need not be proved, if it is proved not to be the region's worst."""
    found = [_measured(references, region, limit) for limit in limits]
    if any(limit.allowance for limit in limits):  # then every level counts, and not just the worst
        return [each for each, _ in found]
    worst_db = min(each.result.margin_db for each, _ in found)
    return [
        each._replace(unproved_reason=None) if least_db >= worst_db else each
        for each, least_db in found
    ]


def _measured(references: References, region: MaskRegion, limit: Limit) -> tuple[Measured, float]:
    """The worst point that is found, and the least that the margin could be."""
    zero, sign = _zero_db(references, limit), 1 if limit.upper else -1
    zones = references.beam.search_of(limit.part).divided_by(limit.slope)
    found = zones.highest(limit.zone) if limit.upper else zones.lowest(limit.zone)
    field = max(math.sqrt(found.power) + sign * references.error_bound(limit), 0)
    level = float(limit.at(found.direction))
    worst = lobe_at(found.direction, (field / zero) ** 2 * 10 ** ((level - limit.level_db) / 10))
    margin = float(sign * (level - worst.level_db)) + 0.0
    result = RegionMargin(
        region=region, bound=limit.bound, margin_db=margin, worst=worst, part=limit.part
    )
    unproved_reason = found.unproved_reason
    if limit.reference_part and not limit.from_steer:
        unproved_reason = unproved_reason or references.beam.copolar.unproved_reason
    least_db = -math.inf
    if limit.upper and found.power > 0:
        least_db = margin - 10 * math.log10(max(found.at_most / found.power, 1))
    return Measured(result, limit, found.direction, unproved_reason), least_db


def sharing_an_allowance(limits: Sequence[Limit]) -> list[list[int]]:
    """The limits, by their numbers, among which each allowance is shared."""
    found: dict[tuple[str, int], list[int]] = {}
    for number, limit in enumerate(limits):
        if limit.allowance is not None:
            found.setdefault((limit.plane, limit.side), []).append(number)
    return list(found.values())


def _with_allowances(references: References, every: list[Measured]) -> list[Measured]:
    """A margin is the most that the pattern could rise, which an allowance makes more."""
    kept = [each for each in every if each.limit.allowance is None]
    for numbers in sharing_an_allowance([each.limit for each in every]):
        excused = [every[k] for k in numbers]
        worst = worst_of(excused)
        if kept and worst.result.margin_db >= worst_of(kept).result.margin_db:
            kept.append(worst)  # with or without its allowance, it is not the worst
        else:
            kept.append(_excused(references, worst, [each.limit for each in excused]))
    return kept


def _excused(references: References, worst: Measured, limits: list[Limit]) -> Measured:
    """The rise at which the worst point is too far over, or too many angles are over."""
    allowance, parts = worst.limit.allowance, []
    pattern = references.of_part(worst.limit.part).pattern
    assert allowance is not None
    most_db = worst.result.margin_db + allowance.over_db
    for limit in limits:
        level = _zero_db(references, limit) * 10 ** ((limit.level_db - most_db) / 20)
        sloped = pattern if limit.slope is None else pattern.divided_by(limit.slope)
        parts += [
            chords_along(sloped, arc, level, references.error_bound(limit))
            for arc in limit.zone.boundary()
        ]
    chords = Chords.joined(parts)
    width = math.radians(allowance.width_deg) * (1 if allowance.each_side else 2)
    over, room = max(chords.level_exceeded_for(width), 1), 10 ** (PROVED_DB / 20)
    proved = chords.max_width_above(over * room) <= width and (
        over < room or chords.min_width_above(over / room) >= width
    )
    margin = max(most_db - field_db(over), worst.result.margin_db)
    result = replace(worst.result, margin_db=margin, allowance_db=margin - worst.result.margin_db)
    return worst._replace(
        result=result, unproved_reason=worst.unproved_reason or (None if proved else _UNSURE_SHARE)
    )
