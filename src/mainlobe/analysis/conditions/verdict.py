"""The verdict on a mask over every condition, and a set of errors that comes near its guarantee."""

from dataclasses import replace

from mainlobe.analysis.conditions.sampling import search_by_sampling
from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.conditions.survey import Survey
from mainlobe.analysis.figures import ConditionMargin, MaskVerdict
from mainlobe.analysis.mask_margin import Measured, mask_verdict, verdict_of, worst_of
from mainlobe.analysis.references import References
from mainlobe.beamformer.channel_errors import drives_with_errors
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.power import disturbed
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.ranges.motion import UnprovedError
from mainlobe.model.array import Array, steering_of
from mainlobe.model.conditions import Condition, Errors
from mainlobe.model.directions import direction_of
from mainlobe.model.errors import collecting
from mainlobe.model.progress import report
from mainlobe.model.specification import Specification

_ALIGNMENTS = 4  # each turns the errors toward the field that the last set gave


def worst_verdict(
    beam: Beam, phased: PhasedArray, specification: Specification
) -> tuple[MaskVerdict, str | None]:
    """The worst of each region in any condition, and any reason why that is not proved.

    `beam` is that of the array at its own frequency and steering.
    """
    if specification.nominal:
        return mask_verdict(beam, specification.mask)
    survey = Survey(ConditionSpace(phased, specification), beam)
    range_reason = survey_every_condition(survey)
    regions = range(len(survey.mask))
    verdict, reason = verdict_of([survey.worst(region) for region in regions])
    peak_reasons = (each.unproved_peak for each in survey.found.values())
    reason = next(filter(None, [range_reason, reason, *peak_reasons]), None)

    shown = dict.fromkeys([*survey.space.listed, *map(survey.worst_condition, regions)])
    margins = {condition: _margin_in(survey, condition) for condition in shown}
    worst = min(margins, key=lambda condition: margins[condition].margin_db)
    verdict = replace(
        verdict,
        worst_condition=margins[worst],
        conditions=tuple(margins.values()),
        covers=str(survey.space) if specification.varies else None,
        certified=reason is None,
    )
    if survey.errors:
        array, measured = survey.found[worst].array, survey.found[worst].regions
        spoiled = with_worst_errors(array, worst_of(measured), survey.errors)
        with collecting():
            attained_db = mask_verdict(Beam(spoiled), survey.mask)[0].margin_db
        verdict = replace(verdict, attained_margin_db=attained_db)
    return verdict, reason


def survey_every_condition(survey: Survey) -> str | None:
    """Measure the listed conditions, and the worst of any range. Says why that is not proved."""
    space = survey.space
    for number, condition in enumerate(space.listed):
        report("Checking the conditions", number / len(space.listed))
        survey.measure(condition)
    if not space.specification.has_range:
        return None
    from mainlobe.analysis.conditions.proof import RangeProof

    for condition in space.extremes():
        survey.measure(condition)
    if survey.errors:  # the proof confirms the guarantee, but does not find its least value
        search_by_sampling(survey)
    try:
        RangeProof(survey).prove()
    except UnprovedError as error:
        if not survey.errors:
            search_by_sampling(survey)
        return f"{error}, so the margin is the worst found"
    return None


def _margin_in(survey: Survey, condition: Condition) -> ConditionMargin:
    found = survey.found[condition]
    aim = found.array.steering or direction_of(steering_of(found.array))
    return ConditionMargin(
        frequency_hz=condition.frequency_hz or survey.space.phased.antenna.frequency_hz,
        theta_deg=float(aim.theta_deg),
        phi_deg=float(aim.phi_deg),
        margin_db=found.margin_db,
        _array=found.array,
    )


def with_worst_errors(array: Array, worst: Measured, errors: Errors) -> Array:
    """Errors that push the field at the worst point past its limit, and hold the beam back."""
    limit, references = worst.limit, References(Pattern(array), errors)
    there = references.of_part(limit.part).terms(worst.direction)
    references = references.of_part(limit.reference_part)
    ahead = references.terms(steering_of(array) if limit.from_steer else references.beam.direction)
    factors = errors.most_along(there if limit.upper else -there)
    for _ in range(_ALIGNMENTS if limit.upper else 0):
        of_the_lobe, of_the_beam = (each / (each @ factors or 1) for each in (there, ahead))
        factors = errors.most_along(of_the_lobe if limit.absolute else of_the_lobe - of_the_beam)
    return disturbed(array, drives_with_errors(array, factors))
