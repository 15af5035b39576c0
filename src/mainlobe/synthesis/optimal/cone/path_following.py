"""A large cone program, solved once along its central path while its directions are exchanged.

Solving afresh after each exchange would take many whole solves. Instead:

1. Take a few interior-point steps toward the central point of a duality gap g.
2. Climb to the lobes that have risen between the directions, and add them.
3. Set g to the share by which those lobes overshot, but let it fall only so fast.

A point at that gap is as far inside its limits as the pattern slips between them, so it stays
central when directions are added. The whole then takes about as many steps as one solve.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from mainlobe.model.numeric import FloatArray
from mainlobe.solvers.interior_point import Solution
from mainlobe.synthesis.optimal.cone.program import PencilProgram, Round
from mainlobe.synthesis.optimal.statement.problem import Cost

NORM_GROWTH = 8
"""The factor by which the limit on the norm is raised at a time."""
WORTH_GROWING = 1.003
"""The least factor by which twice the norm must promise to lower the cost."""
_FIRST_GAP = 0.1  # about how far the pattern slips between the first directions
_FASTEST_FALL = 3.0  # of g in one exchange: faster, and the point leans on old directions
_CLOSE = 3.5  # times the final gap: from the bound to a sampled cost that is worth an inspection
_HARD_OVERSHOOT = 4e-4  # of a hard limit: less than the solver stays inside it
_PULL_OF_THE_BARRIER = 0.1  # of g: so much of a gain from a greater norm is not real
_MOST_EXCHANGES = 100  # a solve usually takes 10 to 25


class _Point(NamedTuple):
    cost: float  # with the overshoot between its directions
    solution: Solution


def follow_central_path(
    program: PencilProgram,
    x_start: FloatArray,
    t_start: float,
    norm_limit: float,
    final_gap: float,
    enough: float,
) -> tuple[Round, float]:
    """The best point with the best bound on the way, and the limit on the norm at the end.

    This stops when a point's cost is close to the bound, or is below `enough`.
    """
    problem, close = program.problem, _CLOSE * final_gap
    gap = _FIRST_GAP if program.warm_start is None else close
    best_by_norm: dict[float, _Point] = {}  # in ascending order of the norm
    least_cost = math.inf
    best_round, best_bound = None, 0.0
    bound_at_this_norm = 0.0
    for _ in range(_MOST_EXCHANGES):
        found = program.solve(x_start, t_start, norm_limit, gap)
        solution, bound_for = found.solution, found.certificate.bound
        if best_round is None or bound_for(problem.max_norm) > best_bound:
            best_round, best_bound = found, bound_for(problem.max_norm)
        if not solution.converged or not problem.clock.tick():
            break

        controls = program.unknowns.weights(solution.x)
        overshoot = program.exchange.add_tops_by_ascent(
            controls, found.field, found.limit, allowed=close / 2
        )
        over = overshoot.soft if problem.cost is Cost.LEVEL else max(overshoot.soft, 0)
        cost = solution.t * (1 + over)
        if overshoot.hard < _HARD_OVERSHOOT and cost < least_cost:
            best_by_norm[norm_limit], least_cost = _Point(cost, solution), cost
        for point in best_by_norm.values():  # so the controls cancel no more than is of use
            if point.cost < max(best_bound * (1 + close), enough):
                return best_round._replace(solution=point.solution), norm_limit

        here, at_twice_the_norm = bound_for(norm_limit), bound_for(2 * norm_limit)
        bound_at_this_norm = max(bound_at_this_norm, here)
        solved_at_this_norm = least_cost < bound_at_this_norm * (1 + close)
        worth_growing = here > at_twice_the_norm * (WORTH_GROWING + _PULL_OF_THE_BARRIER * gap) > 0
        if solved_at_this_norm or worth_growing:
            norm_limit = min(norm_limit * NORM_GROWTH, problem.max_norm)
            bound_at_this_norm = 0.0
        gap = max(overshoot.soft, overshoot.hard, final_gap, gap / _FASTEST_FALL)
    assert best_round is not None
    if best_by_norm:
        solution = best_by_norm[max(best_by_norm)].solution
    return best_round._replace(solution=replace(solution, converged=False)), norm_limit
