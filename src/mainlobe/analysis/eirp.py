"""EIRP and G/T at the peak, and the back-off that a mask in EIRP asks for.

Both rest on the realised gain G where that is known, else the gain, else the directivity:

    EIRP = G P_total,      G/T = G / T_system.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypedDict

from mainlobe.analysis.figures import ConditionMargin, Figures, MaskVerdict, RegionMargin, array_in
from mainlobe.analysis.gain import best_known_gain
from mainlobe.analysis.mask_margin import MET_WITHIN_DB
from mainlobe.beamformer.power import total_power_w
from mainlobe.model.amplifiers import density_share, system_temperature_db_k
from mainlobe.model.array import Array, amplifiers_of
from mainlobe.model.mask import MaskRegion, bounds_of, caps_eirp


class PowerFigures(TypedDict, total=False):
    """The fields of `Figures` that amplifiers give."""

    eirp_dbw: float
    eirp_density_dbw_4khz: float
    total_power_dbw: float
    amplifier_back_off_db: float
    g_over_t_db_k: float
    eirp_basis: str


def power_figures(
    array: Array, levels_dbi: Sequence[float | None], reasons: dict[str, str]
) -> PowerFigures:
    """From the realised gain, the gain and the directivity, of which some may not be known."""
    if (amplifiers := amplifiers_of(array)) is None:
        return {}
    if (known := best_known_gain(levels_dbi)) is None:
        why = "neither the gain nor the directivity is known: give the element's gain_dbi"
        reasons.update(eirp_dbw=why, g_over_t_db_k=why)
        return {}
    basis, gain_dbi = known
    figures = PowerFigures(eirp_basis=basis)
    if (total_w := total_power_w(array)) is not None:
        figures["total_power_dbw"] = 10 * math.log10(total_w)
        figures["eirp_dbw"] = gain_dbi + figures["total_power_dbw"]
        figures["amplifier_back_off_db"] = amplifiers.back_off_db
        if (share := density_share(amplifiers)) is not None:
            figures["eirp_density_dbw_4khz"] = figures["eirp_dbw"] + 10 * math.log10(share)
    if (temperature_db_k := system_temperature_db_k(amplifiers)) is not None:
        figures["g_over_t_db_k"] = gain_dbi - temperature_db_k
    return figures


def split_at_eirp_caps(mask: Sequence[MaskRegion]) -> tuple[list[MaskRegion], list[MaskRegion]]:
    """The upper limits in EIRP, and all the others. A region that has both is in each."""
    caps, others = [], []
    for region in mask:
        rest = [name for name in bounds_of(region) if not caps_eirp(name)]
        if len(rest) == len(bounds_of(region)):
            others.append(region)
        elif not rest:
            caps.append(region)
        else:
            none: dict[str, Any] = dict.fromkeys(rest)
            caps.append(replace(region, **none))
            others.append(replace(region, max_eirp_dbw=None))
    return caps, others


def with_back_off(
    verdict: MaskVerdict, verdict_on: Callable[[Sequence[MaskRegion]], MaskVerdict]
) -> MaskVerdict:
    """A region whose worst bound is another one hides its margin in EIRP, so that is found anew."""
    mask = [each.region for each in verdict.regions]
    if not (caps := split_at_eirp_caps(mask)[0]):
        return verdict
    broken = [each for each in verdict.regions if each.margin_db < -MET_WITHIN_DB]
    if any(all(split_at_eirp_caps([each.region])) for each in broken):
        broken = list(verdict_on(caps).regions)
    short_db = max((-each.margin_db for each in broken if caps_eirp(each.bound)), default=0.0)
    return replace(verdict, back_off_db=_back_off_db(short_db))


def after_back_off(figures: Figures, array: Array, more_db: float) -> Figures | None:
    """The figures once `array` is backed off so much more, if the mask is only of caps in EIRP.

    Every margin then rises by as much. Under any other mask they have to be found again.
    """
    verdict = figures.mask
    if verdict is None or verdict.margin_db is None:
        return None
    if split_at_eirp_caps([each.region for each in verdict.regions])[1]:
        return None

    def in_condition(found: ConditionMargin) -> ConditionMargin:
        driven = array_in(found).with_amplifiers(amplifiers_of(array))
        return replace(found, margin_db=found.margin_db + more_db, _array=driven)

    def in_region(found: RegionMargin) -> RegionMargin:
        worst = replace(found.worst, level_db=found.worst.level_db - more_db)
        return replace(found, margin_db=found.margin_db + more_db, worst=worst)

    margin_db, attained_db = verdict.margin_db + more_db, verdict.attained_margin_db
    verdict = replace(
        verdict,
        met=margin_db >= -MET_WITHIN_DB,
        margin_db=margin_db,
        regions=tuple(map(in_region, verdict.regions)),
        worst_condition=verdict.worst_condition and in_condition(verdict.worst_condition),
        conditions=tuple(map(in_condition, verdict.conditions)),
        attained_margin_db=None if attained_db is None else attained_db + more_db,
        back_off_db=_back_off_db(-margin_db),
    )
    gains_dbi = figures.realized_gain_dbi, figures.gain_dbi, figures.directivity_dbi
    return replace(figures, array=array, mask=verdict, **power_figures(array, gains_dbi, {}))


def _back_off_db(short_db: float) -> float:
    return short_db if short_db > MET_WITHIN_DB else 0.0
