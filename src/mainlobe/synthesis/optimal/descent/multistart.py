"""The solver that takes every problem: descent on the smoothed cost, from many seeded starts.

1. From each start, run L-BFGS on the smoothed cost while its sharpness is raised in steps. A start
   that falls behind the best so far is given up. Later starts shake up one of the best.
2. Stop when several starts have ended alike, or the work that is allowed has been done.
3. Take the best. Measure it on the continuous pattern, and add the lobes and dips near their
   limits.
4. Descend again with a greater sharpness, and go to step 3, a few times.

Work is counted and not timed, so that a seed gives the same answer on any machine. The answer is
never worse than a start that was given. Nothing more is proved of it here.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.solvers.descent import descend
from mainlobe.synthesis.optimal.descent.coordinates import coordinates_for
from mainlobe.synthesis.optimal.descent.held_peak import with_peak_held
from mainlobe.synthesis.optimal.descent.smoothed_cost import HARDNESS
from mainlobe.synthesis.optimal.descent.starts import shaken, starts_for
from mainlobe.synthesis.optimal.descent.terms import Sampling
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.sampling.true_limits import true_inspection
from mainlobe.synthesis.optimal.statement.answers import Answer, Outcome
from mainlobe.synthesis.optimal.statement.problem import Problem

_SHARPNESS = (2.0, 8.0, 32.0)  # per neper of power, for every start
_POLISH = (128.0, 512.0, 512.0, *[2048.0] * 6)  # and then for the best
_LEAST_POLISH = 5  # of those, however much work they take
_SLIP = 1e-3  # nepers, or 0.004 dB: a true cost this near the smoothed one needs no more lobes
_HARDER, _HARDEST = 4.0, 16 * HARDNESS
_BEHIND = (0.25, 0.06)  # nepers behind the best at the first stages: such a start seldom wins
_ALIKE = 2e-3  # nepers, or 0.01 dB
# Starts that must end alike, by whether the amplitudes are free and the array is a line. A line
# with free amplitudes has no false minima, and limits on the amplitudes make many.
_AGREEING = {(True, True): 3, (True, False): 5, (False, True): 12, (False, False): 12}
_LEAST_STARTS, _MOST_STARTS = 3, 200
_FRESH = 8  # starts, after which every other one shakes up one of the best
_SHAKE_UP = (0.3, 1.0)  # radians
_PARENTS = 4
_WORK = 4.0  # about the seconds of one core that the starts may take, and then the polish
_PER_EVALUATION, _PER_DIRECTION, _PER_ELEMENT, _PER_ENTRY = 2e-4, 1.5e-7, 1.5e-6, 2e-9


def solve(problem: Problem, relaxed: Answer | None, start: ComplexArray | None) -> Answer:
    """The best controls found; or those of the greatest margin, if they do not meet the mask.

    `relaxed` is the answer of any solver that left some of the limits out. It is a start here, and
    its bound holds here too: what no controls at all can do, these cannot do either.
    """
    if relaxed is not None and relaxed.is_margin:
        problem = problem.for_margin()
    given = [problem.start, start, None if relaxed is None else relaxed.outcome.controls]
    outcome = _Descent(problem, [each for each in given if each is not None]).run()
    if problem.masked and not problem.seeks_margin and not outcome.met:
        widest = _Descent(problem.for_margin(), [outcome.controls]).run()
        if widest.cost * problem.room < 1:  # the mask can be met, so seek the cost from inside it
            outcome = _Descent(replace(problem, start=widest.controls), [widest.controls]).run()
        if not outcome.met:
            problem, outcome = problem.for_margin(), widest
    return _answer(problem, outcome, relaxed)


def refined(problem: Problem, relaxed: Answer) -> Answer:
    """The best controls near the problem's own start, whether or not they meet the mask."""
    assert problem.start is not None
    return _answer(problem, _Descent(problem, [problem.start]).run(), relaxed)


def _answer(problem: Problem, outcome: Outcome, relaxed: Answer | None) -> Answer:
    if relaxed is None or relaxed.is_margin != problem.seeks_margin:
        return Answer(outcome, problem.seeks_margin, convex=False)
    outcome = outcome.with_bound_of(relaxed.outcome)
    return Answer(outcome, problem.seeks_margin, convex=False, assumes=relaxed.assumes)


class _End(NamedTuple):
    value: float
    x: FloatArray


class _Descent:
    def __init__(self, problem: Problem, given: Sequence[ComplexArray]) -> None:
        self.problem, self.clock, self.given = problem, problem.clock, given
        self.coordinates = coordinates_for(problem.dynamic_range_db, problem.own.scales)
        self.random = np.random.default_rng(problem.seed)
        self.starts = starts_for(problem, self.random)
        self.first = [*(shaken(each, self.random) for each in given), next(self.starts)]
        self.sampling = Sampling(problem, self.first[0])
        self.cost, self.work = self.sampling.cost(), 0.0
        self.best_by_stage = [math.inf] * len(_SHARPNESS)

    def run(self) -> Outcome:
        best = self._polished(self._best_end())
        for controls in self.given:
            x = self._point_of(controls)
            sampled = self.cost(self.coordinates.controls(x), _POLISH[-1]).worst_ratio
            if sampled < best.cost or not best.met:
                outcome = self._inspect(x).outcome()
                best = outcome if outcome.better_than(best) else best
        return best

    def _polished(self, end: _End) -> Outcome:
        """Steps 3 and 4. Where a hard limit is worth breaking, its penalty is raised."""
        self.clock.stage, hardness, self.work = "Refining", HARDNESS, 0.0
        stages, sharpness, best = list(_POLISH), _SHARPNESS[-1], None
        if self.sampling.made_fine():  # nothing slips between such directions
            self.cost = self.sampling.cost()
            for sharpness in dict.fromkeys(stages):
                end = self._descend(end.x, sharpness)
            stages = stages[-_LEAST_POLISH:]
        for number in range(len(stages) + 1):
            inspection = self._inspect(end.x)
            sampled = self.cost(inspection.controls, _POLISH[-1]).worst_ratio
            outcome = self.sampling.add_found_by(inspection, sampled)
            best = outcome if outcome.better_than(best) else best
            slip = 2 * math.log(outcome.cost / sampled)
            is_done = outcome.met and slip < _SLIP and sharpness == _POLISH[-1]
            is_spent = number >= _LEAST_POLISH and self.work > _WORK
            if is_done or is_spent or number == len(stages) or self.clock.expired:
                break
            if number and end.value > 2 * math.log(sampled):  # so a penalty is being paid
                hardness = min(hardness * _HARDER, _HARDEST)
            self.cost, sharpness = self.sampling.cost(hardness), stages[number]
            end = self._descend(end.x, sharpness)
        assert best is not None
        return best

    def _best_end(self) -> _End:
        """Steps 1 and 2. A problem that has its own start needs no other."""
        if self.problem.start is not None:
            return self._descend(self._point_of(self.first[0]), _SHARPNESS[-1])
        ends: list[_End] = []
        least = len(self.given) + (_LEAST_STARTS if self.problem.shaped or not self.given else 1)
        is_free = self.problem.dynamic_range_db is None and self.problem.max_amplitude is None
        is_line = self.problem.manifold.layout.shape == "line"
        enough = _AGREEING[is_free, is_line]
        for number in range(_MOST_STARTS):
            self.clock.stage = f"Searching, start {number + 1}"
            if end := self._from(
                self._start(number, ends), skipped=0 if number < _FRESH else number % 3
            ):
                ends = sorted([*ends, end], key=lambda each: each.value)
            if self.clock.expired:
                break
            agreeing = sum(each.value < ends[0].value + _ALIKE for each in ends)
            if number + 1 >= least and (self.work > _WORK or agreeing >= enough):
                break
        as_good = [each for each in ends if each.value < ends[0].value + _ALIKE]
        return max(as_good, key=self._evenness)

    def _evenness(self, end: _End) -> float:
        """The least amplitude over the greatest. Many controls may give one pattern."""
        amplitudes = self.problem.own.amplitudes(self.coordinates.controls(end.x))
        return float(amplitudes.min() / amplitudes.max())

    def _start(self, number: int, ends: Sequence[_End]) -> ComplexArray:
        if number < len(self.first):
            return self.first[number]
        if number < _FRESH or number % 2:
            return next(self.starts)
        parent = ends[self.random.integers(min(len(ends), _PARENTS)).item()]
        noise = self.random.normal(0, self.random.uniform(*_SHAKE_UP), self.problem.own.size)
        return np.asarray(self.coordinates.controls(parent.x) * np.exp(1j * noise))

    def _from(self, start: ComplexArray, skipped: int) -> _End | None:
        """Where a start ends, unless it is given up.

        The smoothest stages lead most starts to the same few minima, so later starts skip some.
        """
        end = _End(math.inf, self._point_of(start))
        for stage, sharpness in enumerate(_SHARPNESS[skipped:], skipped):
            end = self._descend(end.x, sharpness)
            self.best_by_stage[stage] = best = min(self.best_by_stage[stage], end.value)
            if stage < len(_BEHIND) and end.value > best + _BEHIND[stage]:
                return None
        return end

    def _point_of(self, controls: ComplexArray) -> FloatArray:
        return self.coordinates.of(controls / np.abs(controls).max())

    def _descend(self, x: FloatArray, sharpness: float) -> _End:
        size, count = self.problem.own.size, len(self.cost.signs)
        work = _PER_EVALUATION + _PER_DIRECTION * count + _PER_ELEMENT * size
        if not self.cost.field.has_own_factor:
            work += _PER_ENTRY * count * size

        def objective(x: FloatArray, sharpness: float) -> tuple[float, FloatArray]:
            self.work += work
            controls = self.coordinates.controls(x)
            found = self.cost(controls, sharpness)
            return found.value, self.coordinates.gradient(x, controls, found.gradient)

        return _End(*descend(objective, x, [sharpness], self.clock, self.coordinates.bounds(size)))

    def _inspect(self, x: FloatArray) -> Inspection:
        problem = self.problem
        controls = with_peak_held(problem, self.coordinates.controls(x))
        if len(problem.nulls) and problem.dynamic_range_db is None:  # so that they are exact
            rows = problem.own.rows(problem.nulls).reshape(-1, len(controls))
            controls = controls - np.linalg.lstsq(rows, rows @ controls)[0]
        return true_inspection(problem, controls)
