"""The codes of any problem, by descent on its smoothed cost, one step of one element at a time.

1. Round the continuous optimum at many common phases and levels, and keep the best few.
2. Rank the single steps by the fall that the gradient promises, and take each that gives a real
   one.
3. Repeat step 2 until no step gains, and then again with a sharper maximum.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from mainlobe.model.numeric import ComplexArray
from mainlobe.solvers.clock import Clock
from mainlobe.solvers.tabu import Codes, States
from mainlobe.synthesis.optimal.codes.states import Rounding
from mainlobe.synthesis.optimal.descent.terms import Sampling
from mainlobe.synthesis.optimal.sampling.true_limits import true_inspection
from mainlobe.synthesis.optimal.statement.problem import Problem

_ROUNDINGS = 256
_MOST_STARTS = 16
_SHARPNESS = (2.0, 8.0, 32.0)  # per neper of power
_TRIED_STEPS = 64  # of those that promise most, before the gradient is taken afresh
_WORK = 2e7  # directions times evaluations, or about four seconds, after which no start begins


def takes(problem: Problem) -> bool:
    """Every problem."""
    return True


def search(problem: Problem, rounding: Rounding) -> list[tuple[float, Codes]]:
    """The codes that each start ends at, with their smoothed cost."""
    sampling = Sampling(problem, rounding.nearest)
    inspection = true_inspection(problem, rounding.nearest)
    sampling.add_found_by(inspection, inspection.outcome().cost)
    cost = sampling.cost()
    descent = CodeDescent(cost, rounding.states, problem.clock)
    offsets = np.random.default_rng(problem.seed).uniform(-1, 1, (_ROUNDINGS, 2))
    starts = sorted(map(rounding.codes, offsets), key=lambda c: descent.value(c, _SHARPNESS[0]))
    found: list[tuple[float, Codes]] = []
    for codes in starts[:_MOST_STARTS]:
        if found and descent.evaluations * len(cost.signs) > _WORK:
            break
        for sharpness in _SHARPNESS:
            codes = descent.run(codes, sharpness)
        found.append((descent.value(codes, _SHARPNESS[-1]), codes))
    return found


class Evaluated(Protocol):
    """A cost's value at some controls, and its gradient."""

    @property
    def value(self) -> float: ...

    @property
    def gradient(self) -> ComplexArray: ...


class CodeDescent:
    """Steps on any cost of the controls and a sharpness."""

    def __init__(
        self, cost: Callable[[ComplexArray, float], Evaluated], states: States, clock: Clock
    ) -> None:
        self.cost, self.states, self.clock = cost, states, clock
        self.evaluations = 0  # which stands for time, and is the same on every run

    def value(self, codes: Codes, sharpness: float) -> float:
        self.evaluations += 1
        return self.cost(self.states.values(codes), sharpness).value

    def run(self, codes: Codes, sharpness: float, most: float = math.inf) -> Codes:
        """Step 2, until it gains nothing or has had the `most` evaluations."""
        gained = True
        while gained and self.evaluations < most and self.clock.tick():
            controls = self.states.values(codes)
            found = self.cost(controls, sharpness)
            value, gradient = found.value, found.gradient
            stepped, changes = self.states.neighbours(codes)
            promised = np.where(changes == 0, np.inf, (gradient.conj() * changes).real)
            gained = False
            for move in np.argsort(promised, axis=None)[:_TRIED_STEPS]:
                way, element = divmod(int(move), len(controls))
                trial = codes.copy()
                trial[:, element] = stepped[:, way, element]
                trial_value = self.value(trial, sharpness)
                if trial_value < value:
                    codes, value, gained = trial, trial_value, True
        return codes
