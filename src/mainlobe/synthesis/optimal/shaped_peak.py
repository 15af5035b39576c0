"""Branch and bound on where a shaped beam peaks, since its mask is relative to that peak.

Along a line's cut the power has harmonics of the angle only up to about k. By Bernstein's
inequality it is at least cos^2(k h / 2) of the peak within h of it. That is a linear constraint,
so each interval of angles has its own bound, and most are soon ruled out.
"""

import heapq
import math
from dataclasses import replace

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.model.directions import Circle
from mainlobe.model.numeric import FloatArray
from mainlobe.synthesis.optimal.problem import AIMED_GAP_DB, Outcome
from mainlobe.synthesis.optimal.shaped_beam import ShapedSolver

_MOST_SOLVES = 250
_MOST_TRIALS = 6
_MOST_WORK = 4e7  # solves times the cube of the number of elements
_LEAST_SOLVES = 40  # however long the line: fewer would not cover its first intervals
_FIRST_WIDTH = 1.2  # intervals per unit of k are its inverse, which keeps k h under pi / 2
_LEAST_SIZE = 1e-3  # a first guess of the cost, where there is no bound yet
_STEADY = 0.98  # a bound that a split raised by less than this has found its interval
_TOUCH = 1e-12  # cosines this near are one edge
_NARROWEST = 0.1 / 30  # k h: the bound then loses under 0.0001 dB, so a split gains nothing
_NARROW = 0.1  # k h: an interval this narrow is tried as the peak itself


def strongest_on_cone(manifold: Manifold, direction: FloatArray) -> FloatArray:
    """Where the elements are strongest, at the same angle from the line as a direction."""
    axis = manifold.layout.axes[0]
    cone = Circle.about(axis, float(direction @ axis))
    ring = cone.at(cone.angle_of(direction) + np.arange(720) * np.pi / 360)
    return np.asarray(ring[np.round(manifold.amplitude(ring), 12).argmax()])


def best_anywhere(solver: ShapedSolver, known: Outcome | None, enough: float = 0.0) -> Outcome:
    """The optimum over every place of the peak; or sooner, a cost below `enough`."""
    best = solver.run(known.cost if known else 1.0, enough)
    if known is not None and known.better_than(best):
        best = replace(known, bound=best.bound, shares=best.shares)
    if solver.finished(best, enough) or not solver.short or solver.pin is not None:
        return best
    manifold = solver.manifold
    aperture = 2 * math.pi * (manifold.layout.span() + manifold.pattern.traits.size)
    k = aperture + 3 * aperture ** (1 / 3)
    meridian = Circle.great(manifold.layout.axes[0], manifold.layout.axes[1])

    def at(angle: float) -> FloatArray:
        return strongest_on_cone(manifold, meridian.at(angle))

    count = math.ceil(k / _FIRST_WIDTH)
    half, size = math.pi / (2 * count), max(best.bound, _LEAST_SIZE)
    heap = [(best.bound, -half, (2 * i + 1) * half) for i in range(count)]
    floor, trials = math.inf, 0  # the least bound of the intervals that are split no further
    # Once a mask is known to be out of reach, the exact shortfall is worth less of the user's time.
    most = _MOST_SOLVES / (2 if solver.margin and best.bound > 1 else 1)
    for _ in range(int(min(max(_MOST_WORK / manifold.size**3, _LEAST_SOLVES), most))):
        best = replace(best, bound=min(heap[0][0] if heap else math.inf, floor, best.cost))
        undecided = solver.margin and best.bound <= 1 < best.cost
        proved = best.met and best.gap_db < AIMED_GAP_DB and not undecided
        if proved or not heap or solver.finished(best, enough):
            break
        inherited, half, middle = heapq.heappop(heap)
        half, to_beat = -half, best.cost if best.met else math.inf
        if _ruled_out(solver, [at(middle - half), at(middle + half)], to_beat):
            continue
        bound = max(inherited, solver.pinned(at(middle), math.cos(k * half / 2) ** 2).bound(size))
        promising = bound < to_beat * 10 ** (-AIMED_GAP_DB / 20) and inherited > _STEADY * bound
        if k * half < _NARROW and promising and trials < _MOST_TRIALS:
            trial, trials = (narrowed := solver.pinned(at(middle))).run(bound, enough), trials + 1
            if trial.better_than(best):
                solver.points, solver.turns = narrowed.points, narrowed.turns
                best, size = replace(trial, bound=best.bound), trial.cost
        if k * half < _NARROWEST:
            floor = min(floor, bound)
            continue
        for side in (-0.5, 0.5):
            heapq.heappush(heap, (bound, -half / 2, middle + side * half))
    return best


def _ruled_out(solver: ShapedSolver, ends: list[FloatArray], cost: float) -> bool:
    """Whether a peak between two directions would break a limit, or cost more than this."""
    low, high = sorted(float(end @ solver.manifold.layout.axes[0]) for end in ends)
    spans = sorted(
        (caps[0][1], -caps[1][1])
        for band in solver.problem.bands
        if band.upper
        and band.zone.conical
        and band.slope is None
        and band.upper * (cost if band.soft else 1) < 1
        for caps in band.zone.pieces
    )
    for first, last in spans:
        low = max(low, last) if first <= low + _TOUCH else low
    return low >= high - _TOUCH
