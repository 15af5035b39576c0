"""A large program solved a few steps at a time, taking in lobes between the steps.

It is held at a duality gap as wide as the pattern slips between its directions. That keeps the
point central, so a whole solve takes about as many steps as one round on fixed directions would.
"""

import math
from dataclasses import replace

from mainlobe.model.numeric import FloatArray
from mainlobe.solvers.interior_point import Solution
from mainlobe.synthesis.optimal.pencil_program import PencilProgram, Round
from mainlobe.synthesis.optimal.problem import Cost

GROWTH = 8
"""Of the norm that is allowed, in one round."""
WORTH_GROWING = 1.003
"""Of the cost, for a norm that is twice as great."""
_FIRST_HELD_GAP = 0.1  # about how far the pattern slips between the first directions
_FASTEST_FALL = 3.0  # of the held gap in one stride: faster, and the point leans on old directions
_CLOSE = 3.5  # times the gap: from the bound to a sampled cost that is worth an inspection
_HARD_SLIP = 4e-4  # of a hard limit: less than the solver stays inside it
_PULL_OF_THE_BARRIER = 0.1  # of the held gap: so much of a gain from a greater norm is not real
_MOST_STRIDES = 100  # a solve usually takes 10 to 25


def in_strides(
    program: PencilProgram, start: FloatArray, size: float, radius: float, gap: float, enough: float
) -> tuple[Round, float]:
    """The best point and the best proof on the way, and the norm that was allowed in the end.

    This stops when their samples promise to close the gap, or a cost below `enough`.
    """
    problem, held = program.problem, _FIRST_HELD_GAP if program.earlier is None else _CLOSE * gap
    points: dict[float, tuple[float, Solution]] = {}  # the best at each norm, with its cost
    hoped, proving, proved, here = math.inf, None, 0.0, 0.0
    for _ in range(_MOST_STRIDES):
        found = program.solve(start, size, radius, held)
        solution, bound = found.solution, found.proof.bound
        if proving is None or bound(problem.radius) > proved:
            proving, proved = found, bound(problem.radius)
        if not solution.converged or not problem.clock.tick():
            break
        weights = program.unknowns.weights(solution.x)
        soft, hard = program.directions.follow(weights, found.field, found.limit, _CLOSE * gap / 2)
        cost = solution.t * (1 + (soft if problem.cost is Cost.LEVEL else 0))
        if hard < _HARD_SLIP and cost < hoped:
            points[radius], hoped = (cost, solution), cost
        for cost, point in points.values():  # so the weights cancel no more than is of use
            if cost < max(proved * (1 + _CLOSE * gap), enough):
                return proving._replace(solution=point), radius
        here, worth = max(here, bound(radius)), WORTH_GROWING + _PULL_OF_THE_BARRIER * held
        if hoped < here * (1 + _CLOSE * gap) or bound(radius) > bound(2 * radius) * worth > 0:
            radius, here = min(radius * GROWTH, problem.radius), 0.0
        held = max(soft, hard, gap, held / _FASTEST_FALL)
    assert proving is not None
    best = points[max(points)][1] if points else solution
    return proving._replace(solution=replace(best, converged=False)), radius
