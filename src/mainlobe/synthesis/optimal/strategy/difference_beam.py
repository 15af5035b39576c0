"""A difference beam whose levels count from its peak, by moving the direction that they count from.

Its problem is convex if levels count from a fixed direction on one lobe. So:

1. Solve with that direction where plain lobes would peak.
2. Climb to the tops of the answer's two lobes, and solve again from the higher, until that is where
   the levels were counted from.

The last answer meets the next problem with room to spare, so each round is about as good as the
last or better. The best pattern hardly depends on the direction, and two rounds are usual.
"""

from collections.abc import Callable

import numpy as np

from mainlobe.engine.batch import SinglePattern
from mainlobe.extrema.local.ascent import ascend
from mainlobe.model.errors import collecting, notice
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.synthesis.optimal.statement.difference import moved
from mainlobe.synthesis.optimal.strategy.ranges import Solved

_MOST_ROUNDS = 4
_AT_THE_TOP = 10 ** (0.004 / 10)  # power


def on_its_peak(solve: Callable[[FloatArray | None, ComplexArray | None], Solved]) -> Solved:
    """`solve` takes the lobe's direction and the last controls, which are None at first."""
    lobe, start = None, None
    for _ in range(_MOST_ROUNDS):
        with collecting() as notices:
            solved = solve(lobe, start)
        lobe, start = _higher_top(solved), solved.answer.outcome.controls
        if lobe is None or solved.problem.clock.expired:
            break
    for message in notices:
        notice(message)
    return solved


def _higher_top(solved: Solved) -> FloatArray | None:
    """Step 2, or None if there is nothing to gain."""
    problem, answer, _ = solved
    problem = problem.for_margin() if answer.is_margin else problem
    if problem.difference is None or problem.from_peak:
        return None
    pattern, manifold = problem.own.pattern(answer.outcome.controls), problem.manifold
    lobes = np.array([problem.difference.lobe, problem.difference.twin])
    tops, powers = ascend(
        SinglePattern(pattern).power, manifold.layout, manifold.pattern.traits.size, lobes
    )
    higher = int(powers[1] > _AT_THE_TOP * powers[0])
    top, null = np.asarray(tops[higher]), problem.difference.null
    if manifold.layout.shape == "line" and manifold.pattern.symmetric:  # so it stays in the cut
        top = moved(manifold.layout, null, top - null)
    if problem.keeps_under_the_beam(top):
        return None
    return top if powers[higher] > _AT_THE_TOP * pattern.power(lobes[0]) else None
