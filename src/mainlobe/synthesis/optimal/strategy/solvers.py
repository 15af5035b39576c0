"""The table of solvers.

Each convex solver says which problems it takes, and the first that takes one solves it. It may
leave out limits that are not convex in its unknowns. If its answer keeps to those all the same,
that is the optimum. Otherwise descent, which takes every problem, starts from that answer.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from mainlobe.synthesis.optimal.autocorrelation import solver as autocorrelation
from mainlobe.synthesis.optimal.cone.fixed_phase import in_phase_beam
from mainlobe.synthesis.optimal.descent import multistart
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.sampling.true_limits import true_outcome
from mainlobe.synthesis.optimal.statement.answers import AIMED_GAP_DB, GAP_DB, Answer
from mainlobe.synthesis.optimal.statement.problem import Cost, Problem
from mainlobe.synthesis.optimal.strategy import fixed_point, pencil_beam, proportional


class ConvexSolver(NamedTuple):
    """None keeps to a dynamic range, or to a least gain at the beam."""

    takes: Callable[[Problem], bool]
    solve: Callable[[Problem], Answer]
    keeps_max_amplitude: bool


def _is_a_pencil_beam(problem: Problem) -> bool:
    has_an_upper_limit = bool(problem.upper_limits) or problem.cost is not Cost.LEVEL
    return has_an_upper_limit and pencil_beam.takes(problem)


CONVEX_SOLVERS = (
    ConvexSolver(proportional.takes, proportional.solve, keeps_max_amplitude=True),
    ConvexSolver(_is_a_pencil_beam, fixed_point.solve, keeps_max_amplitude=True),
    ConvexSolver(autocorrelation.takes, autocorrelation.solve, keeps_max_amplitude=False),
)


def solve(problem: Problem) -> Answer:
    """The best controls for the cost; or for the margin, if the mask is not met."""
    solver = next((each for each in CONVEX_SOLVERS if each.takes(problem)), None)
    if solver is None:
        start = in_phase_beam(problem) if problem.shaped and problem.start is None else None
        return multistart.solve(problem, None, start)
    relaxed = solver.solve(problem)
    if not _keeps_what_was_left_out(problem, solver, relaxed):
        return _by_descent(problem, relaxed)
    if not _may_stop_early(problem, relaxed) or problem.clock.expired:
        return relaxed
    answer = _by_descent(replace(problem, start=relaxed.outcome.controls), relaxed, as_asked=True)
    if answer.outcome.met and (relaxed.is_margin or answer.outcome.better_than(relaxed.outcome)):
        return replace(answer, convex=relaxed.convex and not relaxed.is_margin)
    if relaxed.is_margin or relaxed.outcome.met:
        return relaxed
    return solve(problem.for_margin())


def _by_descent(problem: Problem, relaxed: Answer, *, as_asked: bool = False) -> Answer:
    """With `as_asked`, the answer is for the problem's own cost even if it misses the mask."""
    if as_asked:
        answer = multistart.refined(problem, relaxed)
    else:
        answer = multistart.solve(problem, relaxed, None)
    if fixed_point.FIXED not in answer.assumes:
        return answer
    unbounded = replace(answer, outcome=replace(answer.outcome, bound=0.0), assumes=())
    return fixed_point.with_fixed_bound(problem, unbounded)


def _keeps_what_was_left_out(problem: Problem, solver: ConvexSolver, answer: Answer) -> bool:
    controls = answer.outcome.controls
    if problem.dynamic_range_db is not None:
        amplitudes = problem.own.amplitudes(controls)
        if amplitudes.min() < amplitudes.max() * 10 ** (-problem.dynamic_range_db / 20):
            return False
    if least_gains := [each for each in problem.lower_limits if not problem.shaped]:
        eased = [replace(each, soft=True) for each in least_gains]
        ratio = true_outcome(
            replace(problem, constraints=eased, cost=Cost.LEVEL, eirp=None), controls
        ).cost
        if ratio > (answer.outcome.cost if answer.is_margin else 1):
            return False
    if problem.max_amplitude is None or solver.keeps_max_amplitude:
        return True
    return Inspection(problem, controls).amplitude_ratio() <= 1


def _may_stop_early(problem: Problem, answer: Answer) -> bool:
    """Whether limits that move with the controls may have kept a convex solver from the optimum.

    The greatest margin under limits in dBi is left as it is, since less gain always gives more.
    """
    moving = any(each.is_absolute and not each.sets_back_off for each in problem.upper_limits)
    moving |= problem.cost is Cost.BLUNTNESS
    if problem.eirp is not None and not problem.eirp.is_linear:
        return True  # and the bound of a round says nothing of that
    if problem.seeks_margin or not moving:
        return False
    outcome = answer.outcome
    if answer.is_margin or not outcome.met:
        return True
    return outcome.gap_db > (GAP_DB if answer.convex else GAP_DB + AIMED_GAP_DB)
