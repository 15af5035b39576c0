"""What a finished layout achieves, by the certified analysis and not by the search's samples."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.conditions.verdict import worst_verdict
from mainlobe.analysis.cut_planes import principal_planes
from mainlobe.analysis.cuts import width_deg
from mainlobe.analysis.mask_margin import mask_verdict
from mainlobe.analysis.measure import sidelobe_of
from mainlobe.extrema.beam import Beam
from mainlobe.model.array import Array, fed_of
from mainlobe.model.conditions import OWN, Condition
from mainlobe.model.errors import collecting
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import FLOOR_DB
from mainlobe.synthesis.layout.offsets import Samples, worst_sampled
from mainlobe.synthesis.layout.requirements import Requirements

_SAME_WIDTH = 1 + 1e-9  # a ratio: widths this near differ only by rounding
_NOMINAL_LIMIT_DB = -1  # a zone's level is read from its margin to this, since 0 dB cannot fail
_REFINEMENTS = 4  # halvings of the step about the worst condition of a free main lobe
_NO_ZONE = "no mask or outside_deg says where the sidelobes begin, so it is the worst found"


class Achieved(NamedTuple):
    """`level_db` is a sidelobe level, or the excess over a mask. `worst` is where it is."""

    level_db: float
    hpbw_deg: float | None
    too_wide: bool
    unproved_reason: str | None
    worst: tuple[Condition, ...]


class _Level(NamedTuple):
    db: float
    unproved_reason: str | None
    worst: tuple[Condition, ...] = ()


def achieved(requirements: Requirements, array: Array, samples: Samples | None) -> Achieved:
    """The level of a layout in its worst condition, and the width of its own beam."""
    with collecting():
        beam = Beam(array)
        hpbw_deg = _widest_hpbw_deg(beam)
        if not requirements.free_main_lobe:
            level = _level_in_zones(requirements, beam)
        elif requirements.operation.specification.varies:
            level = _worst_sidelobe(requirements, beam, samples)
        else:
            level = _sidelobe(beam)
    if requirements.max_hpbw_deg is None:
        too_wide = False
    else:
        too_wide = hpbw_deg is None or hpbw_deg > requirements.max_hpbw_deg * _SAME_WIDTH
    return Achieved(level.db, hpbw_deg, too_wide, level.unproved_reason, level.worst)


def _widest_hpbw_deg(beam: Beam) -> float | None:
    """None if a principal cut never falls to half power."""
    widths = [width_deg(beam, plane, math.sqrt(0.5)) for plane in principal_planes(beam)]
    if None in widths:
        return None
    return max(width for width in widths if width is not None)


def _level_in_zones(requirements: Requirements, beam: Beam) -> _Level:
    """By the verdict on the mask, or on a nominal limit beyond `outside_deg`."""
    mask, zero_db = list(requirements.mask), 0
    if not mask:
        mask = [MaskRegion(outside_deg=requirements.outside_deg, max_db=_NOMINAL_LIMIT_DB)]
        zero_db = _NOMINAL_LIMIT_DB
    specification = replace(requirements.operation.specification, mask=mask)
    if specification.nominal:
        verdict, reason = mask_verdict(beam, mask)
    else:
        phased = requirements.operation.phased_of(beam.pattern.array)
        beam = Beam(phased.in_condition(OWN))
        verdict, reason = worst_verdict(beam, phased, specification)
    excess_db = 0.0 if verdict.margin_db is None else -verdict.margin_db
    worst = (Condition(x.frequency_hz, x.theta_deg, x.phi_deg) for x in verdict.conditions)
    return _Level(excess_db + zero_db, beam.unproved_reason or reason, tuple(worst))


def _sidelobe(beam: Beam) -> _Level:
    lobe, reason = sidelobe_of(beam)
    return _Level(FLOOR_DB if lobe is None else lobe.level_db, beam.unproved_reason or reason)


def _worst_sidelobe(requirements: Requirements, beam: Beam, samples: Samples | None) -> _Level:
    """A main lobe that may end anywhere has no mask, so it has no verdict either."""
    array, specification = beam.pattern.array, requirements.operation.specification
    space = ConditionSpace(requirements.operation.phased_of(array), specification)
    levels: dict[Condition, _Level] = {}

    def worst_with(conditions: list[Condition]) -> Condition:
        for each in conditions:
            if each not in levels:
                levels[each] = _sidelobe(Beam(space.phased.in_condition(each)))
        return max(levels, key=lambda each: levels[each].db)

    if space.listed:
        worst_with(space.listed)
    found = list(levels.values())
    feed = space.phased.beamformer.feed
    is_steered_whole = feed is None or not feed.shares_phase
    is_factor_alone = beam.pattern.isotropic and beam.layout.rank < 3 and is_steered_whole
    as_set = not specification.names_frequencies and space.phased.is_set_at(None)
    if is_factor_alone and as_set and specification.scan_deg:
        found.append(_sidelobe_in_a_cone(array, specification.scan_deg))
    elif specification.has_range:
        if samples is None:
            worst = worst_with(space.outermost())
        else:
            worst = worst_with([*space.extremes(), *worst_sampled(requirements, samples, array)])
        for step in requirements.step / 2 ** np.arange(1, _REFINEMENTS + 1):
            worst = worst_with(space.neighbours(worst, step, step))
        return _Level(levels[worst].db, _NO_ZONE, (worst,))
    reason = next(filter(None, (level.unproved_reason for level in found)), None)
    return _Level(max(level.db for level in found), reason)


def _sidelobe_in_a_cone(array: Array, scan_deg: float) -> _Level:
    """For isotropic elements. Scans bring the offsets out to 1 + sin(scan) into view.

    The same array, enlarged by that factor, shows them all at broadside.
    """
    scale = 1 + math.sin(math.radians(scan_deg))
    fed = fed_of(array)
    taper = np.abs(array.weights) if fed is None else fed.feed.drives(fed.taper)
    return _sidelobe(Beam(Array(array.positions * scale, taper)))
