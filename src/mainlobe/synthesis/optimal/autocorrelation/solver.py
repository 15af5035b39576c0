"""The global optimum of a shaped beam on an equally spaced line.

1. Find the greatest margin against the mask. If that was asked for, or the mask is not met, stop.
2. Find the least cost within the mask, starting from those controls.
3. Many controls give the same power pattern. Choose some whose amplitudes differ little.

The power pattern says nothing of single amplitudes, so any limits on those are left out.
"""

import math
from dataclasses import replace

import numpy as np

from mainlobe.model.directions import direction_of
from mainlobe.model.numeric import FloatArray
from mainlobe.solvers.spectral_factorization import lowest_dynamic_range
from mainlobe.synthesis.optimal.autocorrelation.exchange import solve_by_exchange
from mainlobe.synthesis.optimal.autocorrelation.peak_search import best_anywhere, strongest_on_cone
from mainlobe.synthesis.optimal.autocorrelation.program import PowerProgram
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.statement.answers import PEAK_AT_STEERING, Answer, Outcome
from mainlobe.synthesis.optimal.statement.problem import INSIDE_DB, Cost, Problem
from mainlobe.synthesis.steering import line_lattice

_MOST_ELEMENTS = 400
_COMFORTABLE = 0.998  # a ratio to the mask to start from: each gain costs a search for the peak


def takes(problem: Problem) -> bool:
    """A shaped beam in dB, in one condition with no errors, on a whole line of like elements."""
    manifold = problem.manifold
    if not problem.shaped or problem.varies or problem.errors or problem.difference is not None:
        return False
    if problem.eirp is not None:
        return False
    if problem.own.shared is not None or any(x.is_absolute or x.part for x in problem.constraints):
        return False
    whole = manifold.size == len(manifold.array) <= _MOST_ELEMENTS
    return whole and manifold.lattice is not None and manifold.lattice.shape == (manifold.size,)


def solve(problem: Problem) -> Answer:
    """The best controls of any amplitudes."""
    has_two_references = problem.from_peak and any(each.from_steer for each in problem.constraints)
    if has_two_references and not problem.hold_peak:  # holding the peak makes them one
        answer = solve(replace(problem, hold_peak=True))
        return replace(answer, assumes=(PEAK_AT_STEERING, *answer.assumes))
    problem = replace(problem, max_amplitude=None)
    enough = 0.0 if problem.seeks_margin else _COMFORTABLE
    widest = best_anywhere(PowerProgram(problem.for_margin(), 0), None, enough)
    if problem.seeks_margin or widest.cost >= 1:
        answer = Answer(widest, is_margin=True, convex=True)
    else:
        answer = _within_the_mask(problem, widest)
    return replace(answer, outcome=_with_even_amplitudes(problem, answer.outcome))


def _within_the_mask(problem: Problem, widest: Outcome) -> Answer:
    inside_db = min(INSIDE_DB / 4, -10 * math.log10(widest.cost))
    program, inspection = PowerProgram(problem, inside_db), Inspection(problem, widest.controls)
    start = inspection.outcome()
    assumes: tuple[str, ...] = ()
    if problem.cost is Cost.LEVEL or program.pin is not None:
        best = best_anywhere(program, start)
    else:  # directivity and gain are those of the peak, so it must be known where that is
        peak = _place_for_the_peak(problem, inspection)
        best = solve_by_exchange(program.pinned(peak), start.cost).outcome
        assumes = (_peaks_at(problem, peak),)
    if not best.better_than(start):
        best = replace(start, bound=min(best.bound, start.cost))
    return Answer(best, is_margin=False, convex=True, assumes=assumes)


def _place_for_the_peak(problem: Problem, start: Inspection) -> FloatArray:
    """The steering direction if the mask leaves room for the peak there, or else the start's."""
    aim = problem.own.beam_direction
    covering = [each for each in problem.constraints if each.zone.contains(aim)]
    if covering and not any(each.is_upper for each in covering):
        return strongest_on_cone(problem.manifold, aim)
    return start.beam.direction


def _peaks_at(problem: Problem, peak: FloatArray) -> str:
    if np.allclose(peak, problem.own.beam_direction):
        return PEAK_AT_STEERING
    place = direction_of(peak)
    return f"the beam peaks at theta = {place.theta_deg:.2f}, phi = {place.phi_deg:.2f} degrees"


def _with_even_amplitudes(problem: Problem, outcome: Outcome) -> Outcome:
    lattice = line_lattice(problem.manifold.array, "A shaped beam")
    order = lattice.index[0]
    controls = lowest_dynamic_range(outcome.controls[np.argsort(order)], problem.seed)[order]
    # Where a whole period is visible, the squared norm is its mean power, so under the peak's.
    sees_a_period = problem.manifold.pattern.isotropic and np.linalg.norm(lattice.basis) >= 0.5
    norm_is_bounded = problem.from_peak and sees_a_period
    return replace(outcome, controls=controls, needs_floor=not norm_is_bounded)
