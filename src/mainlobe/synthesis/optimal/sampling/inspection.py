"""Controls measured against a problem, on the continuous pattern and not on samples.

A constraint's ratio is 1 where the pattern touches its limit, and more where it breaks it. With B
the beam's field and e the bound on errors, it is

    (max |E| / B + e) / L   under an upper limit L,      L / (min |E| / B - e)   over a lower one.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.engine.batch import SinglePattern
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.search.branch_and_bound import BranchAndBound
from mainlobe.extrema.search.zone_search import ZoneSearch
from mainlobe.model.elements.weighted import Slope
from mainlobe.model.errors import collecting
from mainlobe.model.numeric import ComplexArray, FloatArray, squared
from mainlobe.synthesis.optimal.statement.answers import Outcome
from mainlobe.synthesis.optimal.statement.problem import NULL_MET, Constraint, Cost, Problem
from mainlobe.synthesis.optimal.statement.responses import Response

_ROUND_EFFORT = 0.05  # a solver's rounds need the lobes, but only its last answer needs the proof
_LEAST_SOUGHT = 1e-3  # of a limit that errors take nearly all of: lower lobes do not count
_NO_FIELD = 1e-15  # of the beam's field: keeps the ratio at a null finite
_LEAST_POWER = 1e-300  # stands for that of a beam with no field at all


class Violations(NamedTuple):
    """The lobes or dips (K, 3) that pass some ratio, and the worst ratio in the whole zone."""

    directions: FloatArray
    worst_ratio: float


class Inspection:
    """One set of controls, with levels counted as the problem counts them.

    Attributes
    ----------
    pattern, steering_power
        That of the array as it is, and its power in the steering direction.
    search
        The search of that pattern. Its `power` is that of the beam, from which levels count.
    unproved_reason
        Why a ratio that has been given is not proved, or None.
    """

    def __init__(
        self, problem: Problem, controls: ComplexArray, effort: float = _ROUND_EFFORT
    ) -> None:
        self.problem, self.controls, self.effort = problem, controls, effort
        self.pattern = problem.own.pattern(controls)
        self.steering_power = float(self.pattern.power(problem.own.beam_direction))
        self.unproved_reason: str | None = None
        if problem.from_peak:
            self.search = self._from_the_peak(self.beam)
        else:
            power = self._slope_power() if problem.from_slope else self._beam_power()
            power = max(power, _LEAST_POWER)
            self.search = self._from_a_power(self.pattern, problem.own, power)
        self._by_response = {problem.own: self.search}
        self._by_slope: dict[Slope, ZoneSearch] = {}
        self._by_part: dict[tuple[Response, str], ZoneSearch] = {}

    @cached_property
    def beam(self) -> Beam:
        """The pattern of the array as it is, with its peak."""
        with collecting():
            return Beam(self.pattern.array)

    def beam_field(self, response: Response | None = None) -> float:
        """B, on the scale of the controls. Counted from the peak, each response has its own."""
        if response is None or not self.problem.from_peak:
            response = self.problem.own
        search = self._search_in(response)
        field = math.sqrt(search.power / response.manifold.element_power)
        return field * search.search.pattern.scale

    def norm(self) -> float:
        """The norm of the controls, when the beam has a field of 1."""
        return math.sqrt(squared(self.controls).sum()) / self.beam_field()

    def null_level(self) -> float:
        """The highest field in the user's exact nulls, over the beam's; or 0 if there are none."""
        problem = self.problem
        nulls = problem.nulls if problem.difference is None else problem.nulls[:-1]
        return math.sqrt(self.pattern.power(nulls).max() / self.search.power) if len(nulls) else 0.0

    def amplitude_ratio(self) -> float:
        """Their greatest amplitude over `max_amplitude`, or 0 if there is none."""
        if self.problem.max_amplitude is None:
            return 0.0
        greatest = self.problem.own.amplitudes(self.controls).max()
        unit = np.linalg.norm(self.controls) if self.problem.covers else self.beam_field()
        return float(greatest / unit) / self.problem.max_amplitude

    def full_power_cost(self) -> float:
        """`Cost.EIRP`, if the amplifiers are not backed off."""
        assert self.problem.eirp is not None
        return self.problem.eirp.cost_of(self.controls) / self.beam_field()

    def outcome(self, ratios: Sequence[float] | None = None) -> Outcome:
        """The cost and the excess, from each constraint's worst ratio if those are known."""
        problem = self.problem
        if ratios is None:
            ratios = self._ratios_that_matter()
        pairs = list(zip(problem.constraints, ratios, strict=True))
        soft = [ratio for constraint, ratio in pairs if constraint.soft]
        hard = [ratio for constraint, ratio in pairs if not constraint.soft]
        hard += [self.norm() / problem.max_norm, self.null_level() / NULL_MET]
        if problem.cost is not Cost.AMPLITUDE:
            hard.append(self.amplitude_ratio())
        match problem.cost:
            case Cost.LEVEL:
                cost = 0.0
            case Cost.POWER:
                cost = math.sqrt(mean_power(self.pattern).value / self.search.power)
            case Cost.NORM:
                cost = self.norm()
            case Cost.AMPLITUDE:
                cost = self.amplitude_ratio()
            case Cost.EIRP:
                cost = self.full_power_cost()
            case Cost.BLUNTNESS:
                cost = math.sqrt(self.search.power / max(self._slope_power(), _LEAST_POWER))
        return Outcome(self.controls, max([cost, *soft]), max(hard))

    def _ratios_that_matter(self) -> list[float]:
        """Each constraint's worst ratio. A rough search skips any under the worst of its kind."""
        ratios, worst = [], {True: 0.0, False: 0.0}
        for constraint in self.problem.constraints:
            so_far = worst[constraint.soft]
            if so_far and self.effort < 1:
                ratio = self._beyond(constraint, so_far).worst_ratio
            else:
                ratio = self.violations(constraint, math.inf).worst_ratio
            ratios.append(ratio)
            worst[constraint.soft] = max(so_far, ratio)
        return ratios

    def violations(self, constraint: Constraint, ratio: float) -> Violations:
        """Where a constraint's ratio has a local maximum that is above this."""
        found = self._beyond(constraint, ratio)
        if len(found.directions):
            return found
        search, zone = self._search_of(constraint), constraint.zone
        extreme = search.highest(zone) if constraint.is_upper else search.lowest(zone)
        self.unproved_reason = self.unproved_reason or extreme.unproved_reason
        return found._replace(worst_ratio=_ratio(constraint, extreme.power / search.power))

    def _beyond(self, constraint: Constraint, ratio: float) -> Violations:
        """The same, but if there is no such maximum the worst ratio is given as 0."""
        search, level = self._search_of(constraint), constraint.aimed_level
        if constraint.is_upper:
            field = max(ratio * level - constraint.error_bound, _LEAST_SOUGHT * ratio * level)
            directions, power = search.maxima_above(constraint.zone, search.power * field**2)
        else:
            field = 0.0 if ratio == math.inf else level / ratio + constraint.error_bound
            directions, power = search.minima_below(constraint.zone, search.power * field**2)
        ratios = (_ratio(constraint, each / search.power) for each in power.tolist())
        return Violations(directions, max(ratios, default=0.0))

    def _beam_power(self) -> float:
        own = self.problem.own
        if not self.problem.is_copolar:
            return self.steering_power
        return float(self.pattern.part(own.basis, "co").power(own.beam_direction))

    def _slope_power(self) -> float:
        """The square of a difference beam's slope in a degree, on the scale of the pattern."""
        assert self.problem.difference is not None
        slope = abs(self.problem.difference.slope_row @ self.controls) / self.pattern.scale
        return float(slope**2 * self.problem.manifold.element_power)

    def _search_of(self, constraint: Constraint) -> ZoneSearch:
        """The search of the field that a constraint bounds, divided by any slope of its limit."""
        response, part, slope = constraint.response, constraint.part, constraint.slope
        search = self._search_in(response)
        if part is not None:
            if (response, part) not in self._by_part:
                self._by_part[response, part] = search.of_part(response.basis, part)
            search = self._by_part[response, part]
        if slope is None:
            return search
        if slope not in self._by_slope:
            self._by_slope[slope] = search.divided_by(slope)
        return self._by_slope[slope]

    def _search_in(self, response: Response) -> ZoneSearch:
        if response in self._by_response:
            return self._by_response[response]
        if self.problem.from_peak:
            with collecting():
                search = self._from_the_peak(Beam(response.array(self.controls)))
        else:
            pattern = response.pattern(self.controls)
            power = (self.beam_field() / pattern.scale) ** 2 * response.manifold.element_power
            search = self._from_a_power(pattern, response, power)
        self._by_response[response] = search
        return search

    def _from_the_peak(self, beam: Beam) -> ZoneSearch:
        self.unproved_reason = self.unproved_reason or beam.unproved_reason
        return replace(beam.zone_search, effort=self.effort)

    def _from_a_power(self, pattern: Pattern, response: Response, power: float) -> ZoneSearch:
        search = BranchAndBound(SinglePattern(pattern), response.beam_direction)
        return ZoneSearch(search, response.beam_direction, power, effort=self.effort)


def _ratio(constraint: Constraint, power: float) -> float:
    """That of a power, which is given as a share of the beam's."""
    field, level = math.sqrt(power), constraint.aimed_level
    if constraint.is_upper:
        return (field + constraint.error_bound) / level
    return level / max(field - constraint.error_bound, _NO_FIELD)
