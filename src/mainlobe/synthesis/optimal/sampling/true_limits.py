"""Limits whose share of the beam depends on the controls, as one set of controls makes them.

A solver needs each limit as a share of the beam's field B. Four kinds are not stated so:

- A limit of L dBi on controls of gain G is one of L - G dB, and so is one in EIRP.
- Under errors, the limit counts from the least that the beam can be, and the errors add a field
  that grows with the sum of the amplitudes.
- In another condition the limit counts from the beam there, which may not be the same as B.
- A limit on a part of a shaped beam counts from the co-polar peak, and B is the whole field's.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.references import References
from mainlobe.extrema.regions.limits import Limit
from mainlobe.model.conditions import Errors
from mainlobe.model.numeric import ComplexArray
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.statement.answers import Outcome
from mainlobe.synthesis.optimal.statement.eirp import with_scale_of
from mainlobe.synthesis.optimal.statement.problem import DEEPEST, Constraint, Problem
from mainlobe.synthesis.optimal.statement.references import Reference, reference_of


class ErrorShares(NamedTuple):
    """What errors add at worst to a limit's field and to its 0 dB, over the amplitudes' sum."""

    of_field: float = 0.0
    of_reference: float = 0.0


NO_ERRORS = ErrorShares()


def depends_on_controls(problem: Problem) -> bool:
    """Whether any limit's share of the beam does."""
    if problem.errors or (problem.eirp is not None and not problem.eirp.is_linear):
        return True
    return not all(_is_a_fixed_share(problem, each) for each in problem.constraints)


def as_made_by(problem: Problem, controls: ComplexArray) -> Problem:
    """The problem, with each limit as these controls make it."""
    if not depends_on_controls(problem):
        return problem
    problem = with_scale_of(problem, controls)
    inspection = Inspection(problem, controls)
    references = {
        response: References(response.pattern(controls), problem.errors)
        for response in problem.responses
    }
    constraints = [
        each if each.stated is None else _restated(each, inspection, references[each.response])
        for each in problem.constraints
    ]
    return replace(problem, constraints=constraints)


def true_inspection(problem: Problem, controls: ComplexArray) -> Inspection:
    """That of some controls, under the limits that they themselves make."""
    return Inspection(as_made_by(problem, controls), controls)


def true_outcome(problem: Problem, controls: ComplexArray) -> Outcome:
    """Their cost and excess under those."""
    return true_inspection(problem, controls).outcome()


def error_shares(problem: Problem, controls: ComplexArray) -> list[ErrorShares]:
    """Those of each constraint, for controls that are like these."""
    if not problem.errors:
        return [NO_ERRORS] * len(problem.constraints)
    patterns = {response: response.pattern(controls) for response in problem.responses}
    with_errors = {each: References(patterns[each], problem.errors) for each in patterns}
    without = {each: References(patterns[each], Errors()) for each in patterns}
    shares = []
    for constraint in problem.constraints:
        limit, response = constraint.stated, constraint.response
        if limit is None:
            shares.append(NO_ERRORS)
            continue
        reference = reference_of(problem, constraint)
        moved = _zero_db(with_errors[response], limit, reference)
        moved -= _zero_db(without[response], limit, reference)
        added = with_errors[response].error_bound(limit) * (1 if limit.upper else -1)
        to_shares = patterns[response].scale / math.sqrt(response.manifold.element_power)
        to_shares /= float(np.abs(controls).sum())
        shares.append(ErrorShares(added * to_shares, moved * to_shares))
    return shares


def _zero_db(references: References, limit: Limit, reference: Reference) -> float:
    return references.of_part(None if limit.absolute else reference.part).of(
        limit, reference.direction
    )


def _is_a_fixed_share(problem: Problem, constraint: Constraint) -> bool:
    """Whether that is so when there are no errors."""
    response = constraint.response
    if constraint.sets_back_off:
        return response.is_own or not problem.from_peak
    if constraint.is_absolute:
        return False
    if (problem.from_peak and constraint.part) or (
        problem.is_copolar and reference_of(problem, constraint).part is None
    ):
        return False
    if problem.from_peak:  # each response then has its own B
        return not constraint.from_steer or (response.is_own and problem.hold_peak)
    if response.is_own:
        return True
    squints = not np.allclose(response.steering, response.beam_direction)
    has_own_beam = response.has_own_factor or response.has_own_beam
    return has_own_beam and not (constraint.from_steer and squints)


def _restated(constraint: Constraint, inspection: Inspection, references: References) -> Constraint:
    limit, response = constraint.stated, constraint.response
    assert limit is not None
    beam = inspection.beam_field(response) * math.sqrt(response.manifold.element_power)
    beam /= references.pattern.scale  # as the references are scaled
    zero_db = _zero_db(references, limit, reference_of(inspection.problem, constraint))
    if constraint.sets_back_off:
        zero_db /= inspection.full_power_cost()
    return replace(
        constraint,
        level=10 ** (limit.level_db / 20) * max(zero_db / beam, DEEPEST),
        error_bound=references.error_bound(limit) / beam,
    )
