"""The most EIRP: using a standard's allowance, and keeping the amplifiers at full power.

1. A standard's allowance lets a share of the angles be over its envelope, but which ones is no
   convex choice. So the envelope is raised over the angles nearest the beam, for each of the
   `REACHES`. Each such problem is convex, and the verdict says which answer is the best.
2. With the envelope raised at every angle that could be over, the problem is a relaxation. Its
   bound holds however the allowance is spent.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from mainlobe.extrema.regions.limits import limits_of
from mainlobe.model.array import is_polarized, layout_of, steering_of
from mainlobe.model.errors import collecting
from mainlobe.model.mask import MaskRegion, RaisedStandard, bounds_of, standard_of
from mainlobe.model.numeric import field_db
from mainlobe.model.specification import Specification
from mainlobe.synthesis.optimal.sampling.true_limits import true_inspection, true_outcome
from mainlobe.synthesis.optimal.statement.answers import GAP_DB, Answer
from mainlobe.synthesis.optimal.statement.problem import Problem
from mainlobe.synthesis.optimal.strategy import pencil_beam
from mainlobe.synthesis.result import Synthesis, provided

REACHES = (1.0, 2.0)
"""How far the envelope is raised, as multiples of the width of the angles that may be over it.

Once that width always passes. Twice may, since a lobe is over a limit for about half its width.
"""
_SLIP_DB = 0.1  # a back-off under this comes of lobes between the samples, and not of the mask


def has_allowance(mask: Sequence[MaskRegion]) -> bool:
    """Whether any of its standards has one."""
    return any(each.standard and standard_of(each).allowances for each in mask)


def raised(specification: Specification, reach: float) -> Specification:
    """With each standard's envelope `Standard.raised`."""
    mask = [
        RaisedStandard(**vars(each), reach=reach) if has_allowance([each]) else each
        for each in specification.mask
    ]
    return replace(specification, mask=mask)


def without_least_eirp(specification: Specification) -> Specification | None:
    """With no lower limit in EIRP, or None if it has none. The most EIRP often meets it anyway."""
    if all(each.min_eirp_dbw is None for each in specification.mask):
        return None
    mask = [
        each if each.min_eirp_dbw is None else replace(each, min_eirp_dbw=None)
        for each in specification.mask
        if bounds_of(each) != ["min_eirp_dbw"]
    ]
    return replace(specification, mask=mask)


def against_least_eirp(result: Synthesis, specification: Specification) -> Synthesis:
    """It is not feasible if more EIRP is asked for at the beam than its bound allows."""
    if result.feasible is not None or result.bound_db is None:
        return result
    if result.details["figure"] != "eirp_dbw" or result.details["relative_to"] != "steer":
        return result
    layout, beam = layout_of(result.array), steering_of(result.array)
    regions = [each for each in specification.mask if each.min_eirp_dbw is not None]
    asked_dbw = [
        float(limit.at(beam))
        for region in regions
        for limit in limits_of(region, layout, beam, polarized=is_polarized(result.array))
        if limit.bound == "min_eirp_dbw" and limit.zone.contains(beam[None])[0]
    ]
    if max(asked_dbw, default=-math.inf) <= result.bound_db:
        return result
    warning = (
        f"No weights can meet the mask{provided(result.assumes)}. It asks for {max(asked_dbw):g} "
        f"dBW at the beam, and none can give more than {result.bound_db:.2f}."
    )
    return replace(result, feasible=False, warnings=(*result.warnings, warning))


def with_bound_for_any_allowance(answer: Answer, relaxed: Answer) -> Answer:
    """Step 2. An answer that is further from that bound than a proof allows is a local one."""
    if answer.is_margin != relaxed.is_margin:
        return replace(answer, outcome=replace(answer.outcome, bound=0.0), convex=False)
    outcome = answer.outcome.with_bound_of(relaxed.outcome)
    convex = answer.convex and outcome.gap_db <= GAP_DB
    return replace(answer, outcome=outcome, convex=convex, assumes=relaxed.assumes)


def merit(result: Synthesis) -> tuple[bool, bool, float]:
    """Greater for the better of two results. One that misses its mask is rated by its margin."""
    assert result.achieved_db is not None
    return bool(result.feasible), result.details["figure"] == "eirp_dbw", result.achieved_db


def at_full_power(problem: Problem, answer: Answer) -> Answer:
    """Controls that need no back-off at all, if these need next to none.

    A limit in EIRP allows the field L t, where t is the cost. No controls cost less than the bound
    b, so any that keep under the fixed limits L b meet the mask with no back-off.
    """
    outcome = answer.outcome
    if not (answer.convex and outcome.met and outcome.bound) or answer.is_margin:
        return answer
    made = true_inspection(problem, outcome.controls)
    full_power_cost = made.full_power_cost()
    if not 0 < field_db(outcome.cost / full_power_cost) < _SLIP_DB or not problem.clock.tick():
        return answer
    cost = min(outcome.bound, full_power_cost)
    hard = [
        replace(each, level=each.level * cost, soft=False, sets_back_off=False)
        if each.sets_back_off
        else each
        for each in made.problem.constraints
    ]
    with collecting():
        within = pencil_beam.solve(replace(made.problem, constraints=hard))
    found = true_outcome(problem, within.outcome.controls).with_bound_of(outcome)
    is_as_good = found.met and found.gap_db <= max(GAP_DB, outcome.gap_db)
    return replace(answer, outcome=found) if is_as_good else answer
