"""The optimum of a pencil beam, as a few convex problems.

An interior-point method works best from controls that meet every hard limit. So:

1. If there is a `max_amplitude`, find controls well inside it.
2. If there is a mask, find controls well inside that. If there are none, the answer is those of the
   greatest margin.
3. Find the least cost from there.

These fix the field in the steering direction, which need not be the peak. If a lobe that no limit
covers outgrows the beam, or the peak is to be held, a limit is added and the steps are taken again.
Any dynamic range is left out, since it is not convex.
"""

import math
from dataclasses import replace

import numpy as np

from mainlobe.extrema.regions.limits import Limit
from mainlobe.extrema.regions.zones import EVERYWHERE
from mainlobe.extrema.search.main_lobe import is_near_peak
from mainlobe.model.array import is_dual
from mainlobe.model.errors import InputError, notice
from mainlobe.model.numeric import ComplexArray, field_db
from mainlobe.synthesis.optimal.cone import solver as cone
from mainlobe.synthesis.optimal.cone.program import PencilProgram
from mainlobe.synthesis.optimal.descent.whitened import WhitenedDescent
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.statement.answers import Answer, Outcome
from mainlobe.synthesis.optimal.statement.problem import (
    AT_THE_BEAM,
    INSIDE_DB,
    Constraint,
    Cost,
    Origin,
    Problem,
)

_COMFORTABLE = 0.9  # a ratio to the mask that is far enough inside it to start from
_NO_INTERIOR = 1 - 1e-5  # a mask that is met only this narrowly leaves nothing else to optimise
_UNDER_THE_CAP = 0.98  # a ratio to max_amplitude that is far enough inside it to start from
_OVER_THE_CAP = 1 + 1e-6  # beyond the solver's own error
_CEILING = 1.012  # field, or 0.1 dB: room for the beam's own top, which may lie beside its aim
_HELD_WITHIN = 1 + 1e-9  # power: a peak no higher than this over the aim is the aim's own top
_MOST_HOLDS = 4  # each solve gains about a digit in the held polarisation
_ALWAYS_BOUNDED = 1024  # elements: beyond them, a bound may take longer than descent itself
_CROSS_POLAR = 0.1  # field, or -20 dB: the least to which that part is capped
_RUNAWAY = 2.0  # a power this many times the beam's is another beam


def takes(problem: Problem) -> bool:
    """Any that is not shaped. A dynamic range needs a cheap bound, and a slope the cone program."""
    if problem.shaped:
        return False
    problem = problem.with_upper_limits_alone()
    is_cheap = problem.dynamic_range_db is None or problem.own.size <= _ALWAYS_BOUNDED
    if is_cheap and problem.cost is not Cost.BLUNTNESS:
        return True
    program = PencilProgram(problem, 0)
    return cone.takes(program) and (is_cheap or program.unknowns.size <= 2 * _ALWAYS_BOUNDED)


def solve(problem: Problem) -> Answer:
    """The best controls of any dynamic range."""
    problem, answer = _in_its_polarization(problem)
    if problem.hold_peak:
        return _with_the_peak_held(problem, answer)
    if problem.all_from_steer or problem.from_slope or problem.clock.expired:
        return answer
    found = _with_no_other_beam(problem, answer)
    return replace(found, assumes=tuple(dict.fromkeys([*answer.assumes, *found.assumes])))


def _in_its_polarization(problem: Problem) -> tuple[Problem, Answer]:
    """Dual elements can send any power in the other polarisation, where a mask does not limit it.

    If the optimum does, that part is capped in every direction, and the problem is solved again.
    """
    answer, manifold = _in_three_steps(problem), problem.manifold
    if not is_dual(manifold.array) or manifold.basis is None or problem.clock.expired:
        return problem, answer
    limit = Limit("max_db", EVERYWHERE, 0.0, from_steer=True, part="cross")
    cross = Constraint(
        "the cross-polar field", Origin.SOLVER, problem.own, EVERYWHERE, 1.0, stated=limit
    )

    def highest(controls: ComplexArray) -> float:
        return Inspection(problem, controls).violations(cross, math.inf).worst_ratio

    ceiling = max(_CROSS_POLAR, _CEILING * highest(problem.plain_controls()))
    if highest(answer.outcome.controls) <= math.sqrt(_RUNAWAY) * ceiling:
        return problem, answer
    cap = f"the cross-polar field is capped at {field_db(ceiling):.1f} dB from the beam"
    notice(f"The optimum sent its power in the other polarisation, so {cap}.")
    capped = replace(cross, level=ceiling, stated=replace(limit, level_db=field_db(ceiling)))
    problem = problem.with_constraints(capped)
    return problem, replace(_in_three_steps(problem), assumes=(cap,))


def _in_three_steps(problem: Problem) -> Answer:
    start, inside_db = _under_max_amplitude(problem), INSIDE_DB
    if problem.seeks_margin or any(each.required and not each.soft for each in problem.constraints):
        enough = 0.0 if problem.seeks_margin else _COMFORTABLE
        widest = _convex_optimum(problem.for_margin(), INSIDE_DB, start, enough)
        ratio = widest.cost * problem.room
        if problem.seeks_margin or ratio > _NO_INTERIOR:
            return Answer(widest, is_margin=True, convex=True)
        start, inside_db = widest.controls, min(INSIDE_DB, -10 * math.log10(ratio))
    return Answer(_convex_optimum(problem, inside_db, start), is_margin=False, convex=True)


def _convex_optimum(
    problem: Problem, inside_db: float, start: ComplexArray | None, enough: float = 0.0
) -> Outcome:
    """By the cone program if that takes it, and otherwise by descent."""
    program = PencilProgram(problem, inside_db)
    if cone.takes(program):
        return cone.ConeSolver(program, start, enough=enough, decide=problem.seeks_margin).run()
    return WhitenedDescent(problem, start).run(enough)


def _under_max_amplitude(problem: Problem) -> ComplexArray | None:
    """Step 1. Descent needs no such start."""
    if problem.max_amplitude is None:
        return None
    program = PencilProgram(replace(problem, constraints=[], cost=Cost.AMPLITUDE), 0)
    if not cone.takes(program):
        return None
    lowest = cone.ConeSolver(program, enough=_UNDER_THE_CAP).run()
    if lowest.cost > _OVER_THE_CAP:
        raise InputError(
            f"max_amplitude is too small for this beam and its nulls: it needs {lowest.cost:.4g} "
            "times as much. Raise it."
        )
    return lowest.controls


def _with_no_other_beam(problem: Problem, answer: Answer) -> Answer:
    """Cap every direction, if the peak is far above the field in the steering direction."""
    found = Inspection(problem, answer.outcome.controls)
    if found.beam.power < _RUNAWAY * found.steering_power:
        return answer
    # The elements may be stronger elsewhere on the beam, whatever the controls.
    plain = Inspection(problem, problem.own.matched_controls())
    natural = plain.beam.power / plain.steering_power
    if found.beam.power < _RUNAWAY * natural * found.steering_power:
        return answer
    ceiling = _CEILING * math.sqrt(natural)
    aim = "the steering direction" if problem.difference is None else "the lobe beside the null"
    cap = f"every direction is capped at {field_db(ceiling):.1f} dB above {aim}"
    way_out = (
        ' Use relative_to = "steer" in the mask to lift the cap.'
        if problem.masked and not problem.difference
        else ""
    )
    notice(f"Where the mask is silent the optimum outgrew the beam, so {cap}.{way_out}")
    return replace(_in_three_steps(_capped(problem, ceiling)), assumes=(cap,))


def _with_the_peak_held(problem: Problem, answer: Answer) -> Answer:
    """A level top in the steering direction is not yet the peak: another lobe may be higher."""
    is_capped = False
    for _ in range(_MOST_HOLDS):
        found = Inspection(problem, answer.outcome.controls)
        beam, field = found.beam, problem.own.beam_rows @ answer.outcome.controls
        if beam.power <= _HELD_WITHIN * found.steering_power or problem.clock.expired:
            break
        if not is_capped and not is_near_peak(beam.pattern, beam.direction[None], beam.steering)[0]:
            problem, is_capped = _capped(problem, AT_THE_BEAM), True
        elif len(field) > 1:  # the cross-polar field has a slope too
            problem = replace(problem, held_polarization=field / np.linalg.norm(field))
        else:
            break
        answer = _in_three_steps(problem)
    return answer


def _capped(problem: Problem, ceiling: float) -> Problem:
    return problem.with_constraints(
        Constraint("the level of the beam", Origin.SOLVER, problem.own, EVERYWHERE, ceiling)
    )
