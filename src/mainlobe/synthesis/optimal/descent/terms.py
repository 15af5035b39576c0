"""The directions on which a smoothed cost stands for a whole problem."""

import math
from collections.abc import Sequence

import numpy as np

from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.synthesis.optimal.descent.smoothed_cost import (
    HARDNESS,
    INSIDE,
    Sense,
    SmoothedCost,
    Term,
    plain_samples,
)
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.sampling.sampled_field import Samples
from mainlobe.synthesis.optimal.sampling.spreads import (
    ceiling_of,
    free_directions,
    spread_for,
)
from mainlobe.synthesis.optimal.sampling.true_limits import ErrorShares, error_shares
from mainlobe.synthesis.optimal.statement.answers import Outcome
from mainlobe.synthesis.optimal.statement.problem import Constraint, Problem
from mainlobe.synthesis.optimal.statement.references import (
    Reference,
    Zero,
    beam_reference,
    reference_of,
)
from mainlobe.synthesis.optimal.statement.responses import Response

_FIELD_TOLERANCE = 1e-5  # of the controls' norm, which leaves the field's error near -120 dB
_PER_LOBE = 3.0
_LOWER_PER_LOBE = 5.0  # since a dip is narrower than a lobe
_FINE_PER_LOBE, _FINE_INSIDE = 16.0, 0.001  # and the room, in nepers, that is then enough
_CEILING = 1.03  # field, or 0.26 dB: room for the beam's own top, which may lie beside its aim
_OTHER_BEAM = 1.41  # field: so that power which a mask in dBi wants lost makes no stronger beam
_HELD_CEILING = 1.004  # for the ripples of a shaped beam: descent keeps about this far inside
_NEAR = 0.93  # a lobe or a dip this near its limit is added
_NEAR_PEAK = 0.98  # and a ripple this near the peak, which it may become
_LEAST_ROOM = 0.1  # of an upper limit, however much errors take of it


class Sampling:
    """The directions of each constraint, and those that may hold a peak or rise above the beam.

    They begin as an even spread, and lobes and dips are added as they are found.
    """

    def __init__(self, problem: Problem, controls: ComplexArray) -> None:
        """What errors can do is read from some `controls`, and again from any that add lobes."""
        self.problem, self.inside = problem, INSIDE
        self.directions = [
            spread_for(each, _PER_LOBE if each.is_upper else _LOWER_PER_LOBE)
            for each in problem.constraints
        ]
        self.errors = error_shares(problem, controls)
        self.free = {
            each: self._free_directions(each, _PER_LOBE) for each in self._with_free_directions()
        }
        references = dict.fromkeys(reference_of(problem, each) for each in problem.constraints)
        self.copolar_free = {
            each.response: free_directions(problem, each.response, _PER_LOBE)
            for each in references
            if each.zero is Zero.PEAK and each.part
        }

    def cost(self, hardness: float = HARDNESS) -> SmoothedCost:
        """On the directions so far."""
        terms = list(map(self._term, self.problem.constraints, self.directions, self.errors))
        for response, directions in self.free.items():
            terms += self._free_terms(response, directions)
        for response, directions in self.copolar_free.items():
            terms.append(Term(plain_samples(response, directions, "co"), Sense.FREE, in_peak=True))
        return SmoothedCost(self.problem, terms, _FIELD_TOLERANCE, hardness, self.inside)

    def made_fine(self) -> bool:
        """Spread the directions so finely that none need be added, if they lie along one cut."""
        problem = self.problem
        if problem.manifold.layout.shape != "line" or not problem.manifold.has_common_factor:
            return False
        self.directions = [spread_for(each, _FINE_PER_LOBE) for each in problem.constraints]
        self.free = {each: self._free_directions(each, _FINE_PER_LOBE) for each in self.free}
        for each in self.copolar_free:
            self.copolar_free[each] = free_directions(problem, each, _FINE_PER_LOBE)
        self.inside = _FINE_INSIDE
        return True

    def add_found_by(self, inspection: Inspection, cost: float) -> Outcome:
        """The lobes and dips that are near their limits, for controls of about this cost."""
        ratios = []
        for k, constraint in enumerate(inspection.problem.constraints):
            found = inspection.violations(constraint, _NEAR * cost if constraint.soft else _NEAR)
            self.directions[k] = np.vstack([self.directions[k], found.directions])
            ratios.append(found.worst_ratio)
        if self.problem.from_peak:
            for response, directions in self.free.items():
                tops = inspection.violations(ceiling_of(response), _NEAR_PEAK).directions
                self.free[response] = np.vstack([directions, tops])
        for response, directions in self.copolar_free.items():
            ceiling = ceiling_of(response, "co")
            peak = inspection.violations(ceiling, math.inf).worst_ratio
            tops = inspection.violations(ceiling, _NEAR_PEAK * peak).directions
            self.copolar_free[response] = np.vstack([directions, tops])
        self.errors = error_shares(self.problem, inspection.controls)
        return inspection.outcome(ratios)

    def _term(self, constraint: Constraint, directions: FloatArray, errors: ErrorShares) -> Term:
        return Term(
            Samples.of(constraint, directions),
            Sense.UNDER if constraint.is_upper else Sense.OVER,
            constraint.aimed_level / constraint.copolar_share,
            constraint.soft,
            reference_of(self.problem, constraint),
            errors,
            in_peak=_may_hold_the_peak(constraint),
        )

    def _with_free_directions(self) -> list[Response]:
        """The responses in which it matters what the pattern does where the mask is silent."""
        problem = self.problem
        if problem.from_peak:
            return list(dict.fromkeys([problem.own, *problem.responses]))
        may_rise = problem.all_from_steer and (problem.shaped or not _has_dbi(problem))
        return [] if may_rise and not problem.hold_peak else [problem.own]

    def _free_directions(self, response: Response, per_lobe: float) -> FloatArray:
        """Those that no constraint keeps under the beam, or samples as a place for the peak."""
        problem = self.problem
        directions = free_directions(problem, response, per_lobe)
        if problem.from_peak and not problem.hold_peak:
            for each in problem.constraints:
                if each.response is response and _may_hold_the_peak(each) and not each.part:
                    directions = directions[~each.zone.contains(directions)]
        return np.vstack([response.beam_direction, directions])

    def _free_terms(self, response: Response, directions: FloatArray) -> list[Term]:
        """A lobe there must either count as the peak, or stay under the beam."""
        problem, samples = self.problem, plain_samples(response, directions)
        if problem.shaped and problem.hold_peak and response.is_own:
            aim = Reference(Zero.BEAM, response)
            return [Term(samples, Sense.UNDER, _HELD_CEILING, reference=aim, in_peak=True)]
        if problem.from_peak:
            return [Term(samples, Sense.FREE, in_peak=True)]
        ceiling = _OTHER_BEAM if problem.all_from_steer and not problem.hold_peak else _CEILING
        return [Term(samples, Sense.UNDER, ceiling, reference=beam_reference(problem))]


def restated_terms(constraints: Sequence[Constraint], every: Sequence[FloatArray]) -> list[Term]:
    """Upper limits that are shares of the beam already, with room for their errors."""
    return [
        Term(
            Samples.of(each, directions),
            Sense.UNDER,
            max(each.aimed_level - each.error_bound, _LEAST_ROOM * each.aimed_level),
            each.soft,
        )
        for each, directions in zip(constraints, every, strict=True)
    ]


def _has_dbi(problem: Problem) -> bool:
    return any(each.is_absolute for each in problem.upper_limits)


def _may_hold_the_peak(constraint: Constraint) -> bool:
    """The samples of a sloping limit are not the field itself."""
    return not constraint.is_upper and constraint.slope is None
