"""Branch and bound on where a shaped beam peaks, since its mask is relative to that peak.

If the linear program's solution stays under its ceiling, its true levels are worse than it counts.
The optimum does reach the ceiling, at some angle from the line. Along the cut, the power has
harmonics of that angle only up to about K. So by Bernstein's inequality, within h of the peak,

    P >= p cos^2(K h / 2).

That is a linear constraint. With it pinned at the middle of an interval of half width h, the
program bounds the cost of every beam that peaks in the interval. The search splits the interval of
the least bound, and tries a narrow one's middle as the peak itself, until that bound is close to
the best cost.
"""

import heapq
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.model.directions import Circle
from mainlobe.model.numeric import FloatArray
from mainlobe.synthesis.optimal.autocorrelation.exchange import is_final, solve_by_exchange
from mainlobe.synthesis.optimal.autocorrelation.program import PowerProgram
from mainlobe.synthesis.optimal.statement.answers import AIMED_GAP_DB, Outcome

_MOST_SOLVES = 250
_MOST_TRIALS = 6
_MOST_WORK = 4e7  # solves times the cube of the number of elements
_LEAST_SOLVES = 40  # however long the line: fewer would not cover its first intervals
_FIRST_WIDTH = 1.2  # intervals per unit of K are its inverse, which keeps K h under pi / 2
_LEAST_GUESS = 1e-3  # of the cost, where there is no bound yet
_STEADY = 0.98  # a bound that a split raised by less than this has found its interval
_TOUCH = 1e-12  # cosines this near are one edge
_NARROWEST = 0.1 / 30  # K h: the bound then loses under 0.0001 dB, so a split gains nothing
_NARROW = 0.1  # K h: an interval this narrow is tried as the peak itself
_AROUND_A_CONE = 720  # directions, among which the elements' strongest is sought


class _Interval(NamedTuple):
    """Of the angle from the line. They sort by the least bound, and then the widest."""

    bound: float
    minus_half_width: float
    middle: float


def strongest_on_cone(manifold: Manifold, direction: FloatArray) -> FloatArray:
    """Where the elements are strongest, at the same angle from the line as a direction."""
    axis = manifold.layout.axes[0]
    cone = Circle.about(axis, float(direction @ axis))
    steps = np.arange(_AROUND_A_CONE) * np.pi / (_AROUND_A_CONE / 2)
    ring = cone.at(cone.angle_of(direction) + steps)
    return np.asarray(ring[np.round(manifold.amplitude(ring), 12).argmax()])


def best_anywhere(program: PowerProgram, known: Outcome | None, enough: float = 0.0) -> Outcome:
    """The optimum over every place of the peak; or sooner, a cost below `enough`."""
    best, under_the_ceiling = solve_by_exchange(program, known.cost if known else 1.0, enough)
    if known is not None and known.better_than(best):
        best = known.with_bound_of(best)
    if is_final(program, best, enough) or not under_the_ceiling or program.pin is not None:
        return best
    return _PeakSearch(program, best, enough).run()


class _PeakSearch:
    def __init__(self, program: PowerProgram, best: Outcome, enough: float) -> None:
        self.program, self.manifold = program, program.manifold
        self.best, self.enough = best, enough
        self.guess, self.trials = max(best.bound, _LEAST_GUESS), 0
        aperture = 2 * math.pi * (self.manifold.layout.span() + self.manifold.pattern.traits.size)
        self.harmonics = aperture + 3 * aperture ** (1 / 3)  # K: Bessel's J_K is small past this

    def run(self) -> Outcome:
        count = math.ceil(self.harmonics / _FIRST_WIDTH)
        half = math.pi / (2 * count)
        heap = [_Interval(self.best.bound, -half, (2 * i + 1) * half) for i in range(count)]
        unsplit_bound = math.inf  # the least of the intervals that are too narrow to split
        for _ in range(self._most_solves()):
            open_bound = heap[0].bound if heap else math.inf
            self.best = replace(self.best, bound=min(open_bound, unsplit_bound, self.best.cost))
            if not heap or self._is_proved() or is_final(self.program, self.best, self.enough):
                break
            interval = heapq.heappop(heap)
            half, middle = -interval.minus_half_width, interval.middle
            if self._is_ruled_out(middle - half, middle + half):
                continue
            bound = self._examine(interval)
            if self.harmonics * half < _NARROWEST:
                unsplit_bound = min(unsplit_bound, bound)
                continue
            for side in (-0.5, 0.5):
                heapq.heappush(heap, _Interval(bound, -half / 2, middle + side * half))
        return self.best

    def _most_solves(self) -> int:
        """Once a mask is known to be out of reach, its exact shortfall is worth less time."""
        out_of_reach = self.program.peak_is_t and self.best.bound > 1
        most = _MOST_SOLVES / 2 if out_of_reach else _MOST_SOLVES
        return int(min(max(_MOST_WORK / self.manifold.size**3, _LEAST_SOLVES), most))

    def _is_proved(self) -> bool:
        best = self.best
        undecided = self.program.peak_is_t and best.bound <= 1 < best.cost
        return best.met and best.gap_db < AIMED_GAP_DB and not undecided

    @property
    def _cost_to_beat(self) -> float:
        return self.best.cost if self.best.met else math.inf

    def _direction_at(self, angle: float) -> FloatArray:
        axes = self.manifold.layout.axes
        return strongest_on_cone(self.manifold, Circle.great(axes[0], axes[1]).at(angle))

    def _examine(self, interval: _Interval) -> float:
        """An interval's own bound. If it is narrow and promising, its middle is tried too."""
        width = self.harmonics * -interval.minus_half_width
        middle = self._direction_at(interval.middle)
        pinned = self.program.pinned(middle, math.cos(width / 2) ** 2)
        solved = pinned.solve(self.guess**2, least=interval.bound**2)
        bound = max(interval.bound, solved.bound)
        could_gain = bound < self._cost_to_beat * 10 ** (-AIMED_GAP_DB / 20)
        steady = interval.bound > _STEADY * bound
        if width < _NARROW and could_gain and steady and self.trials < _MOST_TRIALS:
            self._try_peak_at(middle, bound)
        return bound

    def _try_peak_at(self, direction: FloatArray, guess: float) -> None:
        self.trials += 1
        pinned = self.program.pinned(direction)
        trial = solve_by_exchange(pinned, guess, self.enough).outcome
        if trial.better_than(self.best):
            self.program.held, self.program.phase_steps = pinned.held, pinned.phase_steps
            self.best, self.guess = replace(trial, bound=self.best.bound), trial.cost

    def _is_ruled_out(self, first: float, last: float) -> bool:
        """Whether limits that are under the peak's level cover all that lies between two angles."""
        axis = self.manifold.layout.axes[0]
        low, high = sorted(float(self._direction_at(angle) @ axis) for angle in (first, last))
        covered = []
        for constraint in self.program.problem.upper_limits:
            level = constraint.level * self._cost_to_beat if constraint.soft else constraint.level
            if level < 1 and constraint.zone.conical and constraint.slope is None:
                covered += [(caps[0][1], -caps[1][1]) for caps in constraint.zone.pieces]
        for from_cosine, to_cosine in sorted(covered):
            if from_cosine <= low + _TOUCH:
                low = max(low, to_cosine)
        return low >= high - _TOUCH
