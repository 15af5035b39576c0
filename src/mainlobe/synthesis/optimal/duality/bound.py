"""A bound on a shaped beam's cost, on any array.

1. Take the conditions in which the answer does worst, and in them its lobes and dips that are near
   their limits, with as fine a spread of other directions as can be afforded.
2. Solve the `relaxation` on those. Its multipliers rule out every lower cost.
3. If there is work to spare, add the directions of a finer spread in which its solution breaks a
   limit, drop those that it does not rest on, and go to step 2.

The problem is relaxed along one `cut` too, which can be afforded at any size.

Two bounds need no solve, and so hold for an array of any size. No level is above the one that it
counts from, where that is the peak or its own direction. And a beam has only so much power to
spread: its gain, integrated over all directions, is at most 4 pi.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from mainlobe.beamformer.power import isotropic_level
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray, IntArray
from mainlobe.solvers.semidefinite.bounding import Bounded, bound_of
from mainlobe.solvers.semidefinite.program import SemidefiniteProgram
from mainlobe.synthesis.optimal.duality.bases import FullBasis
from mainlobe.synthesis.optimal.duality.cut import along_a_cut
from mainlobe.synthesis.optimal.duality.relaxation import Directions, Relaxation, cost_of
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.sampling.spreads import (
    ceiling_of,
    free_directions,
    spread_for,
)
from mainlobe.synthesis.optimal.sampling.true_limits import true_inspection
from mainlobe.synthesis.optimal.statement.answers import AIMED_GAP_DB, Answer, Outcome
from mainlobe.synthesis.optimal.statement.eirp import is_linear, wave_scales
from mainlobe.synthesis.optimal.statement.problem import Constraint, Problem
from mainlobe.synthesis.optimal.statement.references import UNITS, Zero, reference_of
from mainlobe.synthesis.optimal.statement.responses import Response
from mainlobe.synthesis.zone_directions import nodes_over

_MOST_CONDITIONS = 4
_PER_LOBE, _COARSE = (3.0, 2.4), (2.0, 1.6, 1.2)  # the first that can be afforded is taken
_FINE_PER_LOBE = 12.0
_USUAL_WORK = 6e9  # operations in a step, of which a solve takes about 25: some 4 s in all
_MOST_WORK = 4e10  # for the coarsest spread
_SPARE_WORK = 2e9  # for step 3, in all
_MOST_POOLED = 2e7  # entries of the fine spread's rows
_MOST_ROUNDS = 5
_NEAR = 0.9  # a lobe or a dip this near its limit is taken
_SLIP = 3e-3  # of a limit, or 0.013 dB: a solution that breaks none by more is left
_SLACK = 0.1  # of a limit: a direction with more to spare is dropped
_ADDED = 0.7  # directions, as a share of those that are kept
_QUADRATURE_ERROR = 1e-4  # of a solid angle


def with_dual_bound(problem: Problem, answer: Answer) -> Answer:
    """The answer, with the best of these bounds and any that it has already."""
    problem = (problem.for_margin() if answer.is_margin else problem).as_stated()
    known, outright = answer.outcome, _outright(problem, answer.outcome)
    if outright.bound > known.bound:
        answer = replace(answer, outcome=outright, assumes=())
    if answer.outcome.gap_db < AIMED_GAP_DB or not problem.clock.tick():
        return answer
    if problem.eirp is not None and not problem.eirp.is_linear:
        return answer
    problem.clock.stage = "Bounding the optimum"
    inspection = true_inspection(problem, known.controls)
    cut = along_a_cut(problem, inspection)
    # A coarse spread gives a weaker bound than a cut does, and takes far longer.
    whole = _affordable_relaxation(problem, inspection, known.cost, may_be_coarse=cut is None)
    needs_the_cut = whole is None or problem.manifold.layout.shape != "line"
    for relaxation in whole, cut if needs_the_cut else None:
        if relaxation and (relaxed := _solved(relaxation, known)).bound > answer.outcome.bound:
            answer = replace(answer, outcome=relaxed, assumes=relaxation.assumes)
    return answer


def _outright(problem: Problem, outcome: Outcome) -> Outcome:
    """With the better of the bounds that need no solve."""
    bounds: list[tuple[float, Constraint]] = []
    for each in (x for x in problem.lower_limits if x.soft):
        zero, steering = reference_of(problem, each).zero, each.response.steering[None]
        if zero is Zero.ISOTROPIC:
            bounds.append((math.sqrt(_share_of_the_power(each)), each))
        elif zero in UNITS and is_linear(
            each.response
        ):  # at most, every amplifier is at full power
            full = each.response.matched_controls()
            full = np.exp(1j * np.angle(full)) / wave_scales(problem.own)
            to_dbi = isotropic_level(each.response.array(full), UNITS[zero])
            if not (each.response.shared and each.response.shared.feed.overlaps):
                bounds.append((math.sqrt(_share_of_the_power(each) / to_dbi), each))
        elif each.part == "cross":  # it may be above the co-polar beam
            continue
        elif zero is Zero.PEAK:
            bounds.append((each.level / each.flattening(spread_for(each, 1)).min(), each))
        elif zero is Zero.STEERING and each.zone.contains(steering)[0]:
            bounds.append((each.level / each.flattening(steering)[0], each))
    if not bounds:
        return outcome
    bound, binding = max(bounds, key=lambda pair: pair[0])
    return replace(outcome, bound=bound, multipliers={binding.name: 1.0}, needs_floor=False)


def _share_of_the_power(constraint: Constraint) -> float:
    """That which a lower limit in dBi needs, of all that is radiated; or 0 if it is not known."""
    manifold, basis = constraint.response.manifold, constraint.response.gain_basis
    if manifold.layout.shape == "line" or basis.incident is not None:
        return 0.0
    try:
        directions, solid_angles = nodes_over(constraint.zone, manifold)
    except InputError:  # too wide an aperture
        return 0.0
    limits = (constraint.level / constraint.flattening(directions)) ** 2
    normal = manifold.layout.axes[2]
    one_sided = len(directions) and np.ptp(np.sign(directions @ normal)) == 0
    has_an_image = manifold.layout.rank == 2 and manifold.pattern.symmetric and one_sided
    share = basis.scale * float(limits @ solid_angles) / (4 * math.pi) * (1 - _QUADRATURE_ERROR)
    return 2 * share if has_an_image else share


def _affordable_relaxation(
    problem: Problem, inspection: Inspection, cost: float, *, may_be_coarse: bool
) -> Relaxation | None:
    """Step 1."""
    size, most_work = problem.own.size, _MOST_WORK if may_be_coarse else _USUAL_WORK
    if _work(size, 1, 0, is_real=True) > most_work:
        return None
    tops = _tops_in_the_worst_conditions(problem, inspection, cost)
    responses = list(dict.fromkeys(response for _, response in tops))
    constraints = [each for each, _ in tops if each is not None]
    basis = FullBasis(replace(problem, responses=responses, constraints=constraints))
    order, parts = len(basis.symmetry.images), len(problem.own.beam_rows)
    restricted = problem.max_amplitude is not None or problem.dynamic_range_db is not None
    restricted |= problem.eirp is not None or any(each.in_eirp for each in constraints)

    def spread(per_lobe: float, *, is_first: bool) -> list[Directions]:
        every = []
        for (constraint, response), found in tops.items():
            if constraint is None:
                directions = free_directions(problem, response, per_lobe)
            else:
                directions = spread_for(constraint, per_lobe)
            directions = np.vstack([directions, found]) if is_first else directions
            directions = directions[basis.symmetry.in_wedge(directions)]
            every.append(
                Directions(constraint, response, directions, np.full(len(directions), is_first))
            )
        return every

    for per_lobe in _PER_LOBE + _COARSE * may_be_coarse:
        every = spread(per_lobe, is_first=True)
        count = parts * sum(len(each.directions) for each in every)
        work = _work(size, order, count + restricted * size // order, is_real=basis.is_real)
        if work <= _USUAL_WORK:
            break
    if work > most_work:
        return None
    pooled = count * (_FINE_PER_LOBE / per_lobe) ** 2 * order * size
    if work < _SPARE_WORK and pooled < _MOST_POOLED:
        every += spread(_FINE_PER_LOBE, is_first=False)
    return Relaxation(problem, basis, every, inspection)


def _work(size: int, order: int, rows: int, *, is_real: bool) -> float:
    """About the operations in one step, for so many unknowns, images and rows."""
    products = 4 * order * rows**2 * size + 8 * order * rows * size**2 + 20 * size**3
    return products * (1 if is_real else 4) + rows**3 / 3 + 600 * order * rows**2


def _tops_in_the_worst_conditions(
    problem: Problem, inspection: Inspection, cost: float
) -> dict[tuple[Constraint | None, Response], FloatArray]:
    """Where the answer nearly touches each constraint there, and each peak."""
    tops: dict[tuple[Constraint | None, Response], FloatArray] = {}
    worst = defaultdict[Response, float](float)
    for stated, made in zip(problem.constraints, inspection.problem.constraints, strict=True):
        if not _is_relaxed_by_its_matrix(stated):
            continue
        allowed = cost if stated.soft else 1.0
        tops[stated, stated.response], ratio = inspection.violations(made, _NEAR * allowed)
        worst[stated.response] = max(worst[stated.response], ratio / allowed)
    kept = sorted(worst, key=worst.__getitem__, reverse=True)[:_MOST_CONDITIONS]
    tops = {key: directions for key, directions in tops.items() if key[1] in kept}
    if problem.from_peak:
        for response in kept:
            tops[None, response] = inspection.violations(ceiling_of(response), _NEAR).directions
    return tops


def _is_relaxed_by_its_matrix(constraint: Constraint) -> bool:
    """A mismatch lowers the gain, so without it an upper limit in dBi would be too strict."""
    if constraint.sets_back_off:  # its level is a fixed share only of the own beam
        return constraint.response.is_own
    if constraint.in_eirp:
        return is_linear(constraint.response)
    if not (constraint.is_absolute and constraint.is_upper):
        return True
    return constraint.response.gain_basis.mismatch is None


def _solved(relaxation: Relaxation, outcome: Outcome) -> Outcome:
    """Steps 2 and 3."""
    pool, tick = relaxation.program(), relaxation.problem.clock.tick
    taken: IntArray = np.flatnonzero(relaxation.is_first)
    tau = 2 * math.log(outcome.cost)
    best, spent = replace(outcome, bound=0.0, needs_floor=True), 0.0
    for _ in range(_MOST_ROUNDS):
        program = pool.with_only(taken)
        found = bound_of(program, tau, tick)
        if cost_of(found.bound) > best.bound:
            multipliers = _by_constraint(relaxation, program, taken, found)
            best = replace(best, bound=cost_of(found.bound), multipliers=multipliers)
        order, rows, size = program.rows.shape
        spent += _work(size, order, rows, is_real=relaxation.basis.is_real)
        if spent > _SPARE_WORK or best.gap_db < AIMED_GAP_DB / 2 or found.bound == -math.inf:
            break
        if (exchanged := _exchanged(relaxation, pool, taken, found)) is None:
            break
        taken, tau = exchanged, found.tau
    return best


def _exchanged(
    relaxation: Relaxation, pool: SemidefiniteProgram, taken: IntArray, found: Bounded
) -> IntArray | None:
    """The constraints of the next round, or None if the solution keeps to all the others."""
    coefficients, measured = pool.at(found.tau), pool.measure(found.matrix)
    spare = 2 * (coefficients @ measured) / (abs(coefficients) @ measured)
    broken = np.setdiff1d(np.flatnonzero(spare < -_SLIP), taken)
    if not len(broken):
        return None
    kept = taken[(spare[taken] < _SLACK) | np.array(relaxation.is_first)[taken]]
    most = math.ceil(_ADDED * len(kept))
    # Neighbours in a spread stand for the same lobe, so an even choice among them reaches most.
    return np.union1d(kept, broken[:: math.ceil(len(broken) / most)])


def _by_constraint(
    relaxation: Relaxation, program: SemidefiniteProgram, taken: IntArray, found: Bounded
) -> dict[str, float]:
    parts = found.multipliers * (abs(program.at(found.tau)) @ program.measure(found.matrix))
    sums = defaultdict[str, float](float)
    for number, part in zip(taken.tolist(), parts.tolist(), strict=True):
        if (owner := relaxation.owners[number]) is not None:
            sums[owner.name] += part
    return dict(sums)
