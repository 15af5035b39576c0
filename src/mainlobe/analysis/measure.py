"""The figures of an array, from one call."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypedDict

import numpy as np

from mainlobe.analysis.active_match import port_figures
from mainlobe.analysis.calibration import calibration_figures
from mainlobe.analysis.cancellation import cancels
from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.conditions.verdict import worst_verdict
from mainlobe.analysis.coverage_zone import filled_by
from mainlobe.analysis.cut_planes import Cut, principal_planes, requested_plane
from mainlobe.analysis.cuts import cut_figures
from mainlobe.analysis.difference import measured_difference
from mainlobe.analysis.eirp import power_figures, with_back_off
from mainlobe.analysis.figures import CutFigures, Figures, Lobe, MaskVerdict, plane_of, with_notices
from mainlobe.analysis.gain import gains_dbi
from mainlobe.analysis.grating import grating_limits, grating_lobes, lobe_at
from mainlobe.analysis.layout_notices import check_layout
from mainlobe.analysis.polarization import part_figures, peak_polarization
from mainlobe.analysis.standard_notices import check_standards
from mainlobe.analysis.subarrays import quantization_lobes, subarray_figures
from mainlobe.beamformer.hardware import Hardware
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.subarrays import Grouping, notice_forgotten_feed
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.bounds.tiling import TooWideError
from mainlobe.model import checks
from mainlobe.model.amplifiers import Amplifiers
from mainlobe.model.arguments import public
from mainlobe.model.array import Array, is_dual
from mainlobe.model.conditions import OWN, Conditions, checked_conditions
from mainlobe.model.directions import Direction, direction_of, mirrored
from mainlobe.model.elements.analytic import Cosine
from mainlobe.model.errors import InputError, collecting, notice
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import FloatArray, squared
from mainlobe.model.port_drives import pairs_of
from mainlobe.model.progress import report
from mainlobe.model.specification import Specification

_SUPERDIRECTIVE_DB = -3.0  # of gain against white noise: worse than half of one element
_OVERHEAD_DEG = 0.01
_DEEPEST_PROMISED = 1e-6  # field, or -120 dB


@public
def analyze(
    array: Array,
    *,
    mask: Sequence[MaskRegion] | None = None,
    cuts: Sequence[Cut] = (),
    width_levels_db: Sequence[float] = (),
    conditions: Conditions | None = None,
    hardware: Hardware | None = None,
    subarrays: Grouping | None = None,
    amplifiers: Amplifiers | None = None,
) -> Figures:
    """Every figure of an array, with no grid to choose.

    Parameters
    ----------
    array
        The array to measure.
    mask
        Regions to check the pattern against.
    cuts
        More cuts, which follow the principal ones.
    width_levels_db
        Levels at which each cut's width is also measured, with either sign.
    conditions
        A band, a range of scans and bounded errors that the mask must survive. Only its verdict
        covers them.
    hardware
        The array's weights are then the ideal ones, and the figures are those of the array as
        built. The weights are rounded afresh for each scan, as a design's are.
    subarrays
        Elements that lie behind one control. The array's weights are then the taper that the
        controls follow, and the figures are those of the real drives.
    amplifiers
        They give the EIRP and G/T. The array of a result remembers its own.

    Examples
    --------
    >>> figures = ml.analyze(ml.linear(16))
    >>> round(figures.cuts[0].hpbw_deg, 3), round(figures.peak_sidelobe_db, 3)
    (6.359, -13.147)
    """
    conditions = checked_conditions(conditions)
    specification = Specification.of(mask, conditions, steered=array.steering is not None)
    with collecting() as notices:
        phased = PhasedArray.of(array, conditions, hardware, subarrays, amplifiers)
        if subarrays is None:
            notice_forgotten_feed(array, conditions)
        as_given = hardware is None and subarrays is None
        built = phased.controls if as_given else phased.in_condition(OWN)
    return with_notices(figures_of(built, phased, specification, cuts, width_levels_db), notices)


def figures_of(
    array: Array,
    phased: PhasedArray,
    specification: Specification,
    cuts: Sequence[Cut] = (),
    width_levels_db: Sequence[float] = (),
) -> Figures:
    """The figures of one array. Its verdict covers `phased` in the other conditions too."""
    levels = [-checks.attenuation("width_levels_db", level) for level in width_levels_db]
    if not all(isinstance(cut, Cut) for cut in cuts):
        raise InputError("cuts must be a list of cuts, such as [Cut(phi_deg=45)].")
    reasons: dict[str, str] = {}
    with collecting() as warnings:
        report("Finding the peak")
        beam = Beam(array)
        beam.filled = filled_by(beam, specification.mask)
        report("Measuring the cuts")
        planes = principal_planes(beam)
        principal = len(planes)
        planes += [requested_plane(beam, cut) for cut in cuts]
        measured = tuple(cut_figures(beam, plane, levels) for plane in planes)
        report("Searching the sphere")
        sidelobe, sidelobe_reason = _peak_sidelobe(beam, measured[:principal], reasons)
        verdict, mask_reason = _verdict(beam, phased, specification, reasons)
        unproved_reasons = {
            "the peak": beam.unproved_reason,
            "the peak sidelobe": sidelobe_reason,
            "the mask's margin": mask_reason,
        }
        certified = _certified(unproved_reasons, reasons)
        ratio, front_to_back_db = _directivity(beam, reasons), _front_to_back_db(beam, reasons)
        in_azimuth_db = _azimuth_front_to_back_db(beam, reasons)
        ports = port_figures(array, reasons)
        gain_dbi, realized_gain_dbi = gains_dbi(beam, ratio, ports, reasons)
        directivity_dbi = None if ratio is None else 10 * math.log10(ratio)
        gains = [realized_gain_dbi, gain_dbi, directivity_dbi]
        power = power_figures(array, gains, reasons)
        parts = part_figures(
            beam, next((each for each in gains if each is not None), None), reasons
        )
        sense, axial_ratio_db = peak_polarization(beam, reasons)
        spacing, scan, missing = grating_limits(beam)
        lobes = grating_lobes(beam) + quantization_lobes(beam, phased)
        weights = _weight_figures(beam)
        calibration = calibration_figures(beam, phased, specification, verdict)
        check_layout(beam)
    space = ConditionSpace(phased, specification)
    return Figures(
        array=array,
        peak=direction_of(beam.direction),
        cuts=measured,
        mask=verdict,
        peak_sidelobe=sidelobe,
        peak_sidelobe_db=sidelobe.level_db if sidelobe else None,
        grating_lobes=lobes,
        max_spacing=spacing,
        max_scan_deg=scan,
        directivity=ratio,
        directivity_dbi=directivity_dbi,
        beam_solid_angle_sr=None if ratio is None else 4 * math.pi / ratio,
        front_to_back_db=front_to_back_db,
        gain_dbi=gain_dbi,
        realized_gain_dbi=realized_gain_dbi,
        polarization=sense,
        axial_ratio_db=axial_ratio_db,
        **weights,
        **power,
        **parts,
        reasons=reasons | missing,
        warnings=tuple(warnings),
        certified=certified,
        ports=ports,
        azimuth_front_to_back_db=in_azimuth_db,
        difference=measured_difference(beam, measured[0], sidelobe),
        subarrays=subarray_figures(array, space),
        calibration=calibration,
        _space=space,
    )


@public
def directivity(array: Array, direction: Direction | None = None) -> float:
    """The linear directivity over the full sphere, at the peak or in a direction.

    Examples
    --------
    >>> round(ml.directivity(ml.linear(10)), 6)
    10.0
    """
    beam = Beam(array)
    if not isinstance(direction, Direction | None):
        raise InputError("direction must be a Direction, such as Direction(30, 0).")
    power = beam.power if direction is None else float(beam.pattern.power(direction.vector))
    return power / radiated(beam)


def radiated(beam: Beam) -> float:
    """The mean intensity over the sphere, with a notice if it is less sure than promised."""
    mean = mean_power(beam.pattern)
    if mean.error > beam.pattern.traits.accuracy:
        notice(
            f"The directivity is good to about {mean.error:.0e} (relative), because the elements' "
            "patterns have creases that the integration cannot follow."
        )
    return mean.value


def _directivity(beam: Beam, reasons: dict[str, str]) -> float | None:
    try:
        return beam.power / radiated(beam)
    except InputError as error:
        names = ("directivity", "directivity_dbi", "beam_solid_angle_sr")
        reasons.update(dict.fromkeys(names, str(error)))
        if beam.pattern.traits.unknown_directivity is None:
            notice(str(error))
        return None


def _front_to_back_db(beam: Beam, reasons: dict[str, str]) -> float | None:
    behind = float(beam.pattern.power(-beam.direction))
    if behind <= beam.noise_floor:
        reasons["front_to_back_db"] = "nothing is radiated opposite the peak"
        return None
    return round(10 * math.log10(beam.power / behind), 9) + 0.0


def _azimuth_front_to_back_db(beam: Beam, reasons: dict[str, str]) -> float | None:
    """Over a ground, the level straight behind the peak is always zero, so this one is quoted."""
    name, pattern, normal = "azimuth_front_to_back_db", beam.pattern, beam.pattern.horizon
    if normal is None or (
        pattern.array.ground_z is None and isinstance(pattern.array.element, Cosine)
    ):
        reasons[name] = "there is no ground"
    elif beam.direction @ normal > math.cos(math.radians(_OVERHEAD_DEG)):
        reasons[name] = "the peak is overhead"
    elif (behind := float(pattern.power(-mirrored(beam.direction, normal)))) <= beam.noise_floor:
        reasons[name] = "nothing is radiated behind the peak"
    else:
        return round(10 * math.log10(beam.power / behind), 9) + 0.0
    return None


class _WeightFigures(TypedDict):
    taper_efficiency: float
    white_noise_gain_db: float
    dynamic_range_db: float


def notice_cancellation(gain_db: float) -> None:
    """A synthesis says it in the same words as the analysis, so that it is shown once."""
    notice(
        f"The weights largely cancel: the gain against white noise is {gain_db:.1f} dB, so "
        "small errors in the hardware will spoil the pattern."
    )


def _weight_figures(beam: Beam) -> _WeightFigures:
    pattern = beam.pattern
    energy = float(squared(pattern.weights).sum())
    gain_db = white_noise_gain_db(pattern, beam.direction)
    if gain_db < _SUPERDIRECTIVE_DB and cancels(pattern):
        notice_cancellation(gain_db)
    error = pattern.error_bound / math.sqrt(beam.power)
    if error > 1e-3 * _DEEPEST_PROMISED:
        notice(
            f"Cancellation limits the accuracy: levels hold to 0.01 dB only above "
            f"{20 * math.log10(error * 1e3):.0f} dB."
        )
    return {
        "taper_efficiency": _taper_efficiency(pattern, energy),
        "white_noise_gain_db": gain_db,
        "dynamic_range_db": dynamic_range_db(pattern),
    }


def _taper_efficiency(pattern: Pattern, energy: float) -> float:
    """The two ports of a dual element count as one, since they add in power."""
    array = pattern.array
    if not is_dual(array):
        return pattern.amplitude_sum**2 / (energy * len(array))
    amplitudes = np.linalg.norm(pairs_of(array.weights / pattern.scale), axis=1)
    return float(amplitudes.sum() ** 2 / (energy * len(amplitudes)))


def sidelobe_of(beam: Beam) -> tuple[Lobe | None, str | None]:
    """The peak sidelobe alone, and any reason why it is not proved."""
    return _peak_sidelobe(beam, [cut_figures(beam, plane) for plane in principal_planes(beam)], {})


def white_noise_gain_db(pattern: Pattern, direction: FloatArray) -> float:
    """The power in a direction over one element's, for weights of unit norm."""
    alone = float(squared(pattern.weights).sum() * pattern.element_power(direction[None])[0])
    return 10 * math.log10(float(pattern.power(direction)) / alone)


def dynamic_range_db(pattern: Pattern) -> float:
    """The largest amplitude over the smallest that is not zero."""
    return max(-20 * math.log10(max(np.abs(pattern.weights).min(), 5e-324)), 0.0)


def _peak_sidelobe(
    beam: Beam, cuts: Sequence[CutFigures], reasons: dict[str, str]
) -> tuple[Lobe | None, str | None]:
    """The lobe, and any reason why it is not proved."""
    if not beam.search.tiling.affordable:
        why = (
            f"the aperture ({beam.layout.span():,.0f} wavelengths) is too wide to search the sphere"
        )
        notice(f"There is no peak sidelobe level, because {why}.")
        reasons["peak_sidelobe_db"] = why
        return None, why
    seeds = np.vstack([plane_of(cut).circle.at(np.radians(cut.lobes_deg)) for cut in cuts])
    heights = beam.power * 10 ** (np.concatenate([cut.lobe_levels_db for cut in cuts]) / 10)
    direction, power, unproved_reason, _ = beam.highest_sidelobe(seeds, heights)
    if power > 0:
        return lobe_at(direction, power / beam.power), unproved_reason
    reasons["peak_sidelobe_db"] = "there is no lobe outside the main lobe"
    return None, unproved_reason


def _verdict(
    beam: Beam, phased: PhasedArray, specification: Specification, reasons: dict[str, str]
) -> tuple[MaskVerdict | None, str | None]:
    if not specification.mask:
        if not specification.nominal:
            notice(
                "There is no mask, so these figures are for the design's own frequency and "
                "steering, with no errors. Add one for a verdict over the conditions."
            )
        return None, None
    check_standards(specification, phased.antenna.frequency_hz)

    def verdict_on(mask: Sequence[MaskRegion]) -> MaskVerdict:
        return worst_verdict(beam, phased, replace(specification, mask=mask))[0]

    try:
        verdict, unproved_reason = worst_verdict(beam, phased, specification)
        return with_back_off(verdict, verdict_on), unproved_reason
    except TooWideError:
        reasons["mask"] = "the aperture is too wide to search the mask's regions"
        notice(f"The mask was not checked, because {reasons['mask']}.")
        return MaskVerdict(met=None, margin_db=None, regions=()), reasons["mask"]


def _certified(unproved_reasons: Mapping[str, str | None], reasons: dict[str, str]) -> bool:
    """Whether every figure is proved. Otherwise the reasons say which are not, and why."""
    names = [name for name, unproved_reason in unproved_reasons.items() if unproved_reason]
    if names:
        listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        verb = "is" if len(names) == 1 else "are"
        reasons["certified"] = f"{listed} {verb} not proved, because {unproved_reasons[names[0]]}"
    return not names
