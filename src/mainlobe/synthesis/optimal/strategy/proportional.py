"""Limits that are proportional to the cost, in one convex problem.

Two costs have such limits. Fix the beam's field at 1, and let t be the root of the power that its
gain is counted over: a limit of L dBi is then |E| <= L t. Or fix a difference beam's slope at 1,
and let t be its peak: a limit of L dB is again |E| <= L t. Both are convex, if t need only be at
least that root or that peak. So:

1. Solve with those limits made soft. That is a relaxation, so its bound b holds for the problem.
2. Its lobes may pass their limits by a little. If so, solve again with the hard limits L b. Any
   controls cost at least b, so those that meet these limits meet the true ones.

If t ends well above the root of the power, the mask can be met only by losing power on purpose.
That is not convex, and is left to descent.
"""

from dataclasses import replace

from mainlobe.extrema.regions.zones import EVERYWHERE
from mainlobe.model.conditions import Errors
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.sampling.true_limits import (
    as_made_by,
    true_outcome,
)
from mainlobe.synthesis.optimal.statement.answers import GAP_DB, Answer
from mainlobe.synthesis.optimal.statement.problem import Constraint, Cost, Origin, Problem
from mainlobe.synthesis.optimal.strategy import pencil_beam

_BLUNTER = 3.0  # than plain lobes: no mask makes a beam more so
_MOST_ROUNDS = 3  # for a slope, whose limits on the controls count from the last round's peak


def takes(problem: Problem) -> bool:
    """The steepest slope; or the most gain under limits in dBi, in one condition."""
    if problem.cost is Cost.BLUNTNESS:
        return pencil_beam.takes(problem)
    if problem.shaped or problem.varies or problem.errors:
        return False
    in_eirp = any(each.in_eirp for each in problem.constraints)
    if in_eirp or not any(each.is_absolute for each in problem.upper_limits):
        return False
    if problem.cost is Cost.POWER:
        basis = problem.own.gain_basis
        return basis.incident is None and basis.mismatch is None and pencil_beam.takes(problem)
    return problem.unit_gain_dbi is not None and pencil_beam.takes(problem)


def solve(problem: Problem) -> Answer:
    """The best controls of any dynamic range. They may miss the mask, if the relaxation does."""
    problem = problem.with_upper_limits_alone()
    scaled = _Scaled(problem)
    most, best, bounding = _BLUNTER * scaled.plain_cost, None, None
    for _ in range(_MOST_ROUNDS if problem.cost is Cost.BLUNTNESS else 1):
        relaxed = pencil_beam.solve(scaled.relaxed(most))
        if relaxed.is_margin:  # the other limits cannot be met
            return replace(relaxed, outcome=true_outcome(problem, relaxed.outcome.controls))
        bounding = relaxed if bounding is None or relaxed.outcome.cost <= most else bounding
        outcome = true_outcome(problem, relaxed.outcome.controls)
        is_tight = outcome.cost > relaxed.outcome.bound
        if not outcome.met and is_tight and problem.clock.tick():
            within = pencil_beam.solve(scaled.fixed_at(relaxed.outcome.bound)).outcome
            inside = true_outcome(problem, within.controls)
            outcome = inside if inside.better_than(outcome) else outcome
        best = outcome if outcome.better_than(best) else best
        assert best is not None
        if not best.met or best.with_bound_of(bounding.outcome).gap_db <= GAP_DB:
            break
        most = best.cost
    assert best is not None and bounding is not None
    if problem.cost is Cost.BLUNTNESS and (easier := _in_its_own_condition(problem)):
        bounding = pencil_beam.solve(_Scaled(easier).relaxed(_BLUNTER * scaled.plain_cost))
        bounding = replace(bounding, convex=False)
    return replace(bounding, outcome=best.with_bound_of(bounding.outcome))


def _in_its_own_condition(problem: Problem) -> Problem | None:
    """Without the limits that are only nearly proportional to the peak, if there are any such."""
    exact = [
        each
        for each in problem.constraints
        if each.response.is_own and not (each.is_absolute or each.part)
    ]
    if len(exact) == len(problem.constraints) and not problem.errors:
        return None
    return replace(problem, responses=[problem.own], constraints=exact)


class _Scaled:
    """A problem, with the limits that are proportional to its cost given for a cost of 1."""

    def __init__(self, problem: Problem) -> None:
        plain, self.is_slope = problem.plain_controls(), problem.cost is Cost.BLUNTNESS
        self.plain_cost = Inspection(replace(problem, constraints=[]), plain).outcome().cost
        if self.is_slope:
            on_a_lobe = replace(problem, cost=Cost.LEVEL)
            made = as_made_by(replace(on_a_lobe, errors=Errors()), plain)
            peak = Constraint("the peak", Origin.OBJECTIVE, problem.own, EVERYWHERE, 1.0, soft=True)
            self.problem = replace(made, constraints=[peak], from_slope=True)
            self.per_cost = made.constraints
        else:
            made = as_made_by(problem, plain)
            self.problem = replace(
                made, constraints=[x for x in made.constraints if not x.is_absolute]
            )
            self.per_cost = [
                replace(each, level=each.level / self.plain_cost)
                for each in made.constraints
                if each.is_absolute
            ]

    def relaxed(self, most: float) -> Problem:
        """For controls whose cost is at most this."""
        soft = (replace(each, soft=True) for each in self.per_cost)
        return self._with_limits_on_controls(most).with_constraints(*soft)

    def fixed_at(self, cost: float) -> Problem:
        hard = (replace(each, level=each.level * cost) for each in self.per_cost)
        return self._with_limits_on_controls(cost).with_constraints(*hard)

    def _with_limits_on_controls(self, cost: float) -> Problem:
        """Those count from the peak, which is the cost times a slope."""
        problem = self.problem
        if not self.is_slope:
            return problem
        cap = problem.max_amplitude and problem.max_amplitude * cost
        return replace(problem, max_norm=problem.max_norm * cost, max_amplitude=cap)
