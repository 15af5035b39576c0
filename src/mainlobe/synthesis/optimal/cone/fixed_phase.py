"""A shaped beam whose field has one phase wherever it has a lower limit, as a convex problem.

A lower limit |E| >= L is not convex, but Re E >= L is, and implies it. Where symmetry makes the
pattern real, the whole problem is then a linear program. With the peak held under 1, it is to
minimise t, subject to

    |E| <= L t  or  |E| <= L            under an upper limit, if it is soft or hard
    Re E >= L / t  or  Re E >= L        over a lower one, where 1 / t is replaced by its tangent.

Such a beam is seldom the best, since a phase that varies is worth some decibels. But it is found
surely where descent from a rough start is not, so descent starts from it.
"""

from dataclasses import replace

import numpy as np

from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.solvers import interior_point
from mainlobe.solvers.cone_program import ConeProgram
from mainlobe.solvers.cones import Cones, DenseRows, Halfspaces, Identity, PickedRows
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.sampling.spreads import (
    ceiling_of,
    fourier_fit,
    free_directions,
    spread_for,
)
from mainlobe.synthesis.optimal.sampling.symmetry import symmetry_of
from mainlobe.synthesis.optimal.sampling.true_limits import as_made_by, true_inspection
from mainlobe.synthesis.optimal.statement.answers import Outcome
from mainlobe.synthesis.optimal.statement.problem import (
    DEEPEST_NULL,
    INSIDE_DB,
    Cost,
    Problem,
)
from mainlobe.synthesis.unknowns import Unknowns

_PER_LOBE = 3.0
_MOST_WORK = 1.2e10  # rows times squared unknowns: a solve then takes some 10 s
_WORK = 6e9  # after which no round begins
_SEARCHES = 40  # of a constraint's zone, likewise
_MOST_ROUNDS = 8
_GAP = 1e-3
_NEAR = 0.9  # a lobe or a dip this near its limit is added
_SLIP = 1.004  # between the directions: so little ends the rounds
_NORM_OVER_FIT = 4.0  # currents that cancel more than this are no good start
_MOST_MOVE = 1.5  # of t from one tangent to the next


def in_phase_beam(problem: Problem) -> ComplexArray | None:
    """The best such controls of any amplitudes; or None, if they are of no use or too dear."""
    if not problem.upper_limits or problem.difference is not None or problem.dynamic_range_db == 0:
        return None
    problem = replace(problem, max_amplitude=None, dynamic_range_db=None)
    if problem.cost is not Cost.LEVEL:
        problem = problem.for_margin()
    program = _Program(problem)
    if program.work > _MOST_WORK:
        return None
    problem.clock.stage = "Finding a beam of one phase"
    best = program.rounds(problem)
    if best is None and not problem.seeks_margin and problem.clock.tick():
        best = _Program(problem.for_margin()).rounds(problem.for_margin())
    return None if best is None else best.controls


class _Program:
    """The directions of each constraint, and last those of each condition's ceiling."""

    def __init__(self, problem: Problem) -> None:
        self.symmetry = symmetry_of(replace(problem, scans_fill_a_cone=False))
        own_factors = all(each.has_own_factor for each in problem.responses)
        self.unknowns = Unknowns(problem.manifold, fold=own_factors, images=self.symmetry.images)
        self.ceilings = list(map(ceiling_of, problem.responses))
        spreads = [spread_for(each, _PER_LOBE) for each in problem.constraints]
        spreads += [free_directions(problem, each, _PER_LOBE) for each in problem.responses]
        self.directions = list(map(self._in_wedge, spreads))
        parts = 1 if self.unknowns.real else 2 * len(problem.own.beam_rows)
        self.work = sum(map(len, self.directions)) * parts * self.unknowns.size**2

    def _in_wedge(self, directions: FloatArray) -> FloatArray:
        return directions[self.symmetry.in_wedge(directions)]

    def rounds(self, problem: Problem) -> Outcome | None:
        """Solve, add the lobes and dips that slip between the directions, and solve again."""
        controls, best, t = fourier_fit(problem), None, 1.0
        fit = Inspection(problem, controls)
        norm = min(_NORM_OVER_FIT * fit.norm(), problem.max_norm)
        made, x = as_made_by(problem, controls), self.unknowns.of(controls / fit.beam_field())
        for number in range(1, _MOST_ROUNDS + 1):
            solution = interior_point.solve(self._at(made, x, t, norm), _GAP, problem.clock.tick)
            if not solution.converged:
                break
            inspection = true_inspection(problem, self.unknowns.weights(solution.x))
            outcome, made = self._add_tops(inspection, solution.t), inspection.problem
            best = outcome if outcome.better_than(best) else best
            is_close = outcome.met and outcome.cost < _SLIP * solution.t
            if (
                is_close
                or number * self.work > _WORK
                or number * len(made.constraints) > _SEARCHES
                or not problem.clock.tick()
            ):
                break
            x, t = solution.x, float(np.clip(solution.t, t / _MOST_MOVE, t * _MOST_MOVE))
            t = t if problem.seeks_margin else solution.t
        return best

    def _add_tops(self, inspection: Inspection, t: float) -> Outcome:
        ratios = []
        for k, constraint in enumerate((*inspection.problem.constraints, *self.ceilings)):
            tops, ratio = inspection.violations(constraint, _NEAR * (t if constraint.soft else 1))
            self.directions[k] = np.vstack([self.directions[k], self._in_wedge(tops)])
            ratios.append(ratio)
        return inspection.outcome(ratios[: -len(self.ceilings)])

    def _at(self, problem: Problem, x: FloatArray, t: float, norm: float) -> ConeProgram:
        """With the tangent at t."""
        unknowns, inside = self.unknowns, 10 ** (-INSIDE_DB / 20)
        upper, lower = [], []  # rows, and the two parts of their limits: fixed + scaled t
        constraints = (*problem.constraints, *self.ceilings)
        for each, directions in zip(constraints, self.directions, strict=True):
            level, flattening = each.aimed_level, each.flattening(directions)
            if each.is_upper:
                field = each.response.rows(directions, each.part) * flattening[:, None, None]
                rows = unknowns.field(field)
                limit = (0.0, level) if each.soft else (level * inside, 0.0)
                upper.append(
                    (rows, np.tile((limit[0] - each.error_bound, limit[1]), (len(rows), 1)))
                )
            else:
                copolar = each.response.copolar_rows(directions, each.part) * flattening[:, None]
                rows = unknowns.linear(copolar).real[:, None]
                limit = (2 * level / t, -level / t**2) if each.soft else (level / inside, 0.0)
                lower.append(
                    (rows, np.tile((limit[0] + each.error_bound, limit[1]), (len(rows), 1)))
                )
        under, at_most = map(np.concatenate, zip(*upper, strict=True))
        over, at_least = map(np.concatenate, zip(*lower, strict=True))
        softest = min((each.level for each in problem.upper_limits if each.soft), default=1.0)
        nothing = PickedRows(unknowns.size, np.zeros((1, 1), int), np.zeros((1, 1)))
        cones = [
            Cones.norm_limits(DenseRows(under), under.shape[1], *at_most.T),
            Halfspaces(DenseRows(over), -at_least[:, :1], -at_least[:, 1:], at_least @ [1, t]),
            Cones.norm_limits(nothing, 1, np.full(1, -DEEPEST_NULL / softest), np.ones(1)),
            Cones.norm_limits(
                Identity(unknowns.size), unknowns.size, np.full(1, norm), np.zeros(1)
            ),
        ]
        return ConeProgram(cones, np.zeros((0, unknowns.size)), np.zeros(0), x, t)
