"""One local search for the elements to keep, for a shaped or a difference beam, or limits in dBi.

The cost is the optimiser's smoothed margin, which follows any such limit. If the weights are to be
optimised too, they move by descent as the elements are chosen. Otherwise they stay those of plain
steering.

1. Start with every element on, or with a parent's choice and a few more.
2. Switch off a few of those that are missed least, and descend. Repeat until `keep` are left.
3. Switch a few on again and one off, and repeat step 2, several times. Keep the best choice.

This is the iterated greedy method of Ruiz and Stuetzle, "A simple and effective iterated greedy
algorithm for the permutation flowshop scheduling problem".
"""

import math
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.model.numeric import BoolArray, ComplexArray, FloatArray, IntArray, squared
from mainlobe.solvers.clock import Clock
from mainlobe.solvers.descent import descend
from mainlobe.synthesis.layout.multistart import Candidate
from mainlobe.synthesis.layout.requirements import Requirements
from mainlobe.synthesis.optimal.descent.coordinates import coordinates_for
from mainlobe.synthesis.optimal.descent.starts import starts_for
from mainlobe.synthesis.optimal.descent.terms import Sampling
from mainlobe.synthesis.optimal.statement.formulation import problem_of
from mainlobe.synthesis.optimal.statement.options import Options
from mainlobe.synthesis.optimal.statement.problem import Problem

_SHARPNESS = 16.0  # per neper of power
_OPENING = (2.0, 8.0)
_STEPS = 40  # of descent, after each change
_SHARE_DROPPED = 0.3  # at a time, of those that must still go
_TRIED = 12  # more elements than are dropped, of those that promise most
_MOST_TRIED = 60  # with more to drop, the promise alone decides
_RETRIES = {True: 4, False: 40}  # of step 3, by whether the weights are optimised
_UPHILL = 0.25  # nepers above the best: a choice that is no worse is built on
_MOST_RESTORED = 0.08  # of the elements that are kept
_EVALUATIONS = 900  # in a start, about
_PER_EVALUATION, _PER_DIRECTION = 3e-4, 2e-7  # seconds


class _Choice(NamedTuple):
    value: float
    controls: ComplexArray  # of all the elements, on or off
    on: BoolArray


@dataclass(frozen=True, eq=False)
class ShapedThinning:
    """The search for `keep` elements. A candidate's layout is their controls, and 0 elsewhere."""

    problem: Problem
    keep: int
    with_weights: bool
    direction_count: int

    @staticmethod
    def of(requirements: Requirements, keep: int, options: Options | None) -> "ShapedThinning":
        """With `options`, the weights are optimised under those."""
        specification = replace(requirements.operation.specification, mask=requirements.mask)
        space = ConditionSpace(requirements.space.phased, specification)
        conditions = list(dict.fromkeys([*space.listed, *space.outermost()]))
        limits = Options() if options is None else replace(options, for_hardware=False)
        problem = problem_of(space.phased, specification, limits, conditions).for_margin()
        if problem.max_amplitude is not None:  # it is a multiple of the kept elements' amplitudes
            fewer = problem.own.size / keep
            cap = problem.max_amplitude * (math.sqrt(fewer) if problem.covers else fewer)
            problem = replace(problem, max_amplitude=cap)
        count = len(Sampling(problem, problem.plain_controls()).cost().signs)
        return ShapedThinning(problem, keep, options is not None, count)

    @property
    def seconds(self) -> tuple[float, float]:
        return _EVALUATIONS * (_PER_EVALUATION + self.direction_count * _PER_DIRECTION), 0.0

    def start(
        self, number: int, random: np.random.Generator, parent: Candidate | None, clock: Clock
    ) -> Candidate:
        """A new choice, or one that is built on a parent."""
        search = _Search(self, random, clock)
        if parent is None:
            best = search.thinned(search.opening(number))
        else:
            best = search.retried(_Choice(math.log(parent.level), parent.state, parent.layout != 0))
        current = best
        for _ in range(_RETRIES[self.with_weights] if clock.tick() else 0):
            tried = search.retried(current)
            current = tried if tried.value < best.value + _UPHILL else current
            best = min(best, tried, key=lambda each: each.value)
        return Candidate(1.0, math.exp(best.value), best.controls * best.on, best.controls, 1)

    def polish(self, candidate: Candidate, clock: Clock) -> Candidate:
        """A choice of elements has nothing to polish."""
        return candidate

    def resume(self, candidate: Candidate, clock: Clock) -> Candidate:
        """One more start, which is built on it."""
        return self.start(0, np.random.default_rng(0), candidate, clock)


class _Search:
    def __init__(self, thinning: ShapedThinning, random: np.random.Generator, clock: Clock) -> None:
        self.problem, self.keep = thinning.problem, thinning.keep
        self.with_weights, self.random, self.clock = thinning.with_weights, random, clock
        self.coordinates = coordinates_for(self.problem.dynamic_range_db)
        self.plain = np.exp(1j * np.angle(self.problem.plain_controls()))
        self.cost = Sampling(self.problem, self.plain).cost()

    def opening(self, number: int) -> _Choice:
        """Step 1."""
        choice = _Choice(math.inf, self.plain, np.ones(len(self.plain), bool))
        if not self.with_weights:
            return choice
        start = next(islice(starts_for(self.problem, self.random), number, None))
        return self._descended(choice._replace(controls=start), (*_OPENING, _SHARPNESS))

    def thinned(self, choice: _Choice) -> _Choice:
        """Step 2. Once the time is over, all that must still go are dropped together."""
        while (surplus := int(choice.on.sum()) - self.keep) > 0:
            count = math.ceil(_SHARE_DROPPED * surplus) if self.clock.tick() else surplus
            on = choice.on.copy()
            on[self._missed_least(choice, count)] = False
            choice = self._descended(choice._replace(on=on), (_SHARPNESS,))
        return choice if choice.value < math.inf else self._descended(choice, (_SHARPNESS,))

    def retried(self, choice: _Choice) -> _Choice:
        """Step 3, once."""
        off = np.flatnonzero(~choice.on)
        most = min(len(off), 3 + int(_MOST_RESTORED * self.keep))
        on = choice.on.copy()
        on[self.random.permutation(off)[: self.random.integers(most // 2, most + 1)]] = True
        on[self.random.choice(np.flatnonzero(choice.on))] = on.sum() == self.keep
        return self.thinned(self._descended(choice._replace(on=on), (_SHARPNESS,)))

    def _missed_least(self, choice: _Choice, count: int) -> IntArray:
        """The weakest if amplitudes are free, or else those whose loss the gradient favours."""
        controls = choice.controls * choice.on
        if self.with_weights and self.problem.dynamic_range_db != 0:
            promise = squared(controls)
        else:
            promise = -(self.cost(controls, _SHARPNESS).gradient.conj() * controls).real
        order = np.argsort(np.where(choice.on, promise, np.inf))[: int(choice.on.sum())]
        if count + _TRIED > _MOST_TRIED:
            return order[:count]
        tried, numbers = order[: count + _TRIED], np.arange(len(controls))
        values = [self.cost(controls * (numbers != each), _SHARPNESS).value for each in tried]
        return tried[np.argsort(values)[:count]]

    def _descended(self, choice: _Choice, stages: tuple[float, ...]) -> _Choice:
        controls, on, coordinates = choice.controls, choice.on, self.coordinates
        if not self.with_weights:
            return choice._replace(value=self.cost(controls * on, _SHARPNESS).value)

        def objective(x: FloatArray, sharpness: float) -> tuple[float, FloatArray]:
            controls = coordinates.controls(x)
            found = self.cost(controls * on, sharpness)
            return found.value, coordinates.gradient(x, controls, found.gradient * on)

        x, bounds = coordinates.of(controls / np.abs(controls).max()), coordinates.bounds(len(on))
        value, x = descend(objective, x, stages, self.clock, bounds, steps=_STEPS)
        return _Choice(value, coordinates.controls(x), on)
