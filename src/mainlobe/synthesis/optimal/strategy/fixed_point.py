"""A pencil beam whose limits depend on its controls, by fixed-point iteration.

A limit of L dBi on controls of gain G is a limit of L - G dB relative to the beam. That is convex
for a fixed G, but G depends on the controls; `true_limits` has the other cases. Write l for the
logarithms of all the limits, c(l) for the optimum under them, and g(c) for the limits that controls
make. Then:

1. Start with l = g(c) for plain steering.
2. Solve for c(l), and measure those controls under g(c(l)).
3. Step l toward g(c(l)), by a secant on the last two residuals, and go to step 2, until l moves by
   less than `_CONVERGED_DB`.

The bound of one round is for its own limits. It holds for the true ones only where
`_first_round_is_a_relaxation`. Otherwise the answer is only local.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mainlobe.model.conditions import Errors
from mainlobe.model.numeric import NEPERS, FloatArray
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.sampling.true_limits import as_made_by, depends_on_controls
from mainlobe.synthesis.optimal.statement.answers import GAP_DB, Answer
from mainlobe.synthesis.optimal.statement.problem import Problem
from mainlobe.synthesis.optimal.strategy import pencil_beam

_MOST_ROUNDS = 7
_INSIDE_DB = 0.01  # a round aims this far inside the limits, which its own controls will move
_CONVERGED_DB = 0.012
_LONGEST_STEP = 3.0  # of the secant, over that of plain repetition
_CANCELLING = 1.5  # the amplitudes' sum over the beam's field: errors then punish the controls
_TAMER = 0.6  # what is kept, at each try, of the norm beyond that of plain steering
FIXED = "the gain, and the beam's own level in each condition, are those of these weights"
"""What the bound of a round assumes."""


class _Round(NamedTuple):
    tried: Problem  # with the limits l
    answer: Answer  # to that problem
    made: Problem  # with the limits g(c(l))
    measured: Answer  # the same controls, with their cost under those


def solve(problem: Problem) -> Answer:
    """As `pencil_beam.solve`, for limits that may depend on the controls."""
    problem = problem.with_upper_limits_alone()
    if not depends_on_controls(problem):
        return pencil_beam.solve(problem)
    rounds: list[_Round] = []
    # A first round behind subarrays proves nothing, so it may as well begin near the answer.
    start = None if problem.own.shared is None else problem.start
    tried: Problem | None = as_made_by(
        problem, problem.plain_controls() if start is None else start
    )
    while tried is not None:
        answer = pencil_beam.solve(tried)
        made = as_made_by(problem, answer.outcome.controls)
        rounds.append(_Round(tried, answer, made, _measured(answer, made)))
        first, best = rounds[0].answer, _best_of(rounds, problem)
        bound = first.outcome.bound if _first_round_is_a_relaxation(problem, first, best) else 0.0
        as_asked = best.is_margin == problem.seeks_margin
        close = as_asked and best.outcome.cost < bound * 10 ** (GAP_DB / 20)
        if close or problem.clock.expired or len(rounds) == _MOST_ROUNDS:
            break
        tried = _next_problem(rounds)
    return _with_what_is_proved(problem, first, best)


def with_fixed_bound(problem: Problem, answer: Answer) -> Answer:
    """Controls from elsewhere, with the bound for the limits that they make."""
    problem = problem.for_margin() if answer.is_margin else problem
    made = as_made_by(problem.with_upper_limits_alone(), answer.outcome.controls)
    best = pencil_beam.solve(made)
    if best.is_margin != answer.is_margin:
        return answer
    outcome = answer.outcome.with_bound_of(best.outcome)
    return replace(answer, outcome=outcome, assumes=(*best.assumes, FIXED))


def _measured(answer: Answer, made: Problem) -> Answer:
    """An answer with the cost of its controls, or their margin if they miss the mask."""
    controls = answer.outcome.controls
    outcome = Inspection(made, controls).outcome()
    if made.masked and not made.seeks_margin and not outcome.met:
        made = made.for_margin()
        outcome = Inspection(made, controls).outcome()
    if answer.is_margin == made.seeks_margin:
        outcome = outcome.with_bound_of(answer.outcome)
    return replace(answer, outcome=outcome, is_margin=made.seeks_margin)


def _best_of(rounds: list[_Round], problem: Problem) -> Answer:
    def rank(answer: Answer) -> tuple[bool, bool, float]:
        return answer.is_margin != problem.seeks_margin, not answer.outcome.met, answer.outcome.cost

    return min((each.measured for each in rounds), key=rank)


def _with_what_is_proved(problem: Problem, first: Answer, best: Answer) -> Answer:
    if _first_round_is_a_relaxation(problem, first, best):
        return replace(first, outcome=best.outcome.with_bound_of(first.outcome))
    if best.is_margin and any(each.is_absolute for each in problem.constraints):
        # Controls of less gain might have more margin, so nothing is ruled out.
        return replace(best, outcome=replace(best.outcome, bound=0.0), convex=False)
    return replace(best, convex=False, assumes=(*best.assumes, FIXED))


def _first_round_is_a_relaxation(problem: Problem, first: Answer, best: Answer) -> bool:
    """So it is if only errors move the limits, since those hurt least where all is in phase."""
    only_errors = not depends_on_controls(replace(problem, errors=Errors()))
    in_phase = problem.own.has_own_factor and problem.difference is None
    return in_phase and only_errors and first.is_margin == best.is_margin


def _next_problem(rounds: list[_Round]) -> Problem | None:
    """Step 3, or None if the limits have converged."""
    last = rounds[-1]
    if (max_norm := _tamer_norm(last)) is not None:
        return replace(last.tried, max_norm=max_norm)
    tried, residual = _log_limits(last.tried), _residual(last)
    if np.abs(residual).max(initial=0) < _CONVERGED_DB * NEPERS:
        return None
    step = 1.0
    if len(rounds) > 1:
        moved, change = tried - _log_limits(rounds[-2].tried), residual - _residual(rounds[-2])
        if change.any():
            secant = -(moved * change).sum() / (change**2).sum()
            step = float(np.clip(secant, 1 / _LONGEST_STEP, _LONGEST_STEP))
    stepped = np.exp(tried + step * residual).tolist()
    constraints = [
        replace(each, level=level, error_bound=error_bound if each.error_bound else 0.0)
        for each, (level, error_bound) in zip(last.tried.constraints, stepped, strict=True)
    ]
    return replace(last.tried, constraints=constraints, eirp=last.made.eirp)


def _tamer_norm(last: _Round) -> float | None:
    """A lower limit on the norm, if the controls cancel so much that errors would swamp them."""
    made, controls = last.made, last.answer.outcome.controls
    if not (made.errors and made.manifold.has_common_factor) or made.difference is not None:
        return None
    inspection = Inspection(made, controls)
    if np.abs(made.own.drive_map.drives(controls)).sum() / inspection.beam_field() <= _CANCELLING:
        return None
    least = 1 / float(np.linalg.norm(made.own.matched_controls()))
    return least + _TAMER * (min(inspection.norm(), _CANCELLING * 2 * least) - least)


def _log_limits(problem: Problem) -> FloatArray:
    """l: a row for each constraint, with its level and its bound on errors, or 0 if it has none."""
    rows = [(each.level, each.error_bound or 1.0) for each in problem.constraints]
    return np.asarray(np.log(np.reshape(rows, (-1, 2))))


def _residual(one: _Round) -> FloatArray:
    """From a round's limits to a little inside those that its controls made."""
    residual = _log_limits(one.made) - _log_limits(one.tried)
    for row, constraint in zip(residual, one.made.constraints, strict=True):
        if (constraint.is_absolute or constraint.error_bound) and not constraint.sets_back_off:
            row[0] += -_INSIDE_DB * NEPERS if constraint.is_upper else _INSIDE_DB * NEPERS
    return residual
