"""A pencil beam with too many unknowns to factorise: descent, and a bound from where it ends.

The problem is convex, so one start is enough. Descent moves y = L^T c, where L L^T is the matrix of
the radiated power, lifted a little. Without that whitening it would never find the currents that
nearly cancel, which on a spacing near half a wavelength are worth a decibel.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mainlobe.engine.parallel import every_core
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.solvers.descent import descend
from mainlobe.solvers.whitening import Whitening
from mainlobe.synthesis.optimal.descent.held_peak import with_peak_held
from mainlobe.synthesis.optimal.descent.least_squares_bound import least_squares_bound
from mainlobe.synthesis.optimal.descent.smoothed_cost import SmoothedCost
from mainlobe.synthesis.optimal.descent.terms import restated_terms
from mainlobe.synthesis.optimal.sampling.exchange import Exchange
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.sampling.symmetry import no_symmetry
from mainlobe.synthesis.optimal.statement.answers import Outcome
from mainlobe.synthesis.optimal.statement.problem import Problem


class _Stage(NamedTuple):
    sharpness: float
    steps: int


_AIMED_GAP_DB = 0.5  # descent gains little more for each doubling of its time
_PER_LOBE = 4.0
_TOLERANCE = 1e-9  # of the field: the controls may cancel, and the bound rests on it
_OPENING = (_Stage(2.0, 60), _Stage(8.0, 160), _Stage(16.0, 200))
# Lobes are added before each of these stages. Each round ends with a bound, which is good only
# after a long stage that has converged.
_ROUNDS = (
    (_Stage(24.0, 450), _Stage(64.0, 120), _Stage(64.0, 120), _Stage(64.0, 120)),
    (_Stage(64.0, 300), _Stage(128.0, 120), _Stage(128.0, 120)),
)
_START_NORM = 100.0  # L-BFGS's first step has a length of 1, which should be a small one
_USUAL_LEVEL = 3e-3  # field, or 10 dB under a usual sidelobe: weaker currents need no whitening
_LEAST_LIFT = 5e-7  # what a factor in single precision needs
_MOST_LIFT = 0.1  # with more, whitening gains nothing


class WhitenedDescent:
    """It takes any pencil beam with free amplitudes, and stops at a wider gap than the cones do."""

    def __init__(self, problem: Problem, start: ComplexArray | None = None) -> None:
        self.problem = problem
        self.exchange = Exchange(problem, no_symmetry(problem), _PER_LOBE)
        self.cost = self._smoothed_cost()
        self.whitening = _whitening(problem)
        self.controls = problem.plain_controls() if start is None else start

    def run(self, enough: float = 0.0) -> Outcome:
        """The best controls found, or sooner a cost below `enough`."""
        problem, clock = self.problem, self.problem.clock
        best, bound = None, 0.0
        for stage in _OPENING:
            self._descend(stage)
        for stages in _ROUNDS:
            for stage in stages:
                if clock.tick():
                    self._add_lobes()
                    self._descend(stage)
            outcome = Inspection(problem, with_peak_held(problem, self.controls)).outcome()
            if best is None or outcome.better_than(best):
                best = outcome
            if (best.met and best.cost < enough) or not clock.tick():
                break
            found = least_squares_bound(self.cost, self.controls, stage.sharpness, self.whitening)
            bound = max(bound, found)
            if best.met and replace(best, bound=bound).gap_db < _AIMED_GAP_DB:
                break
        assert best is not None
        return replace(best, bound=bound)

    def _smoothed_cost(self) -> SmoothedCost:
        terms = restated_terms(self.problem.constraints, self.exchange.directions)
        return SmoothedCost(self.problem, terms, _TOLERANCE)

    def _descend(self, stage: _Stage) -> None:
        whitening, clock = self.whitening, self.problem.clock

        def objective(y: FloatArray, sharpness: float) -> tuple[float, FloatArray]:
            found = self.cost(whitening.unwhiten(y.view(complex)), sharpness)
            return found.value, whitening.whiten_gradient(found.gradient).view(float)

        start = whitening.whiten(self.controls)
        start *= _START_NORM / np.linalg.norm(start)
        _, y = descend(objective, start.view(float), [stage.sharpness], clock, steps=stage.steps)
        self.controls = whitening.unwhiten(y.view(complex))

    def _add_lobes(self) -> None:
        constraints, owners = self.problem.constraints, self.exchange.owners
        if not len(owners):
            return
        controls = self.controls / np.linalg.norm(self.problem.own.beam_rows @ self.controls)
        field = np.linalg.norm(self.cost.field(controls)[-len(owners) :], axis=1)
        limit = np.array([each.aimed_level for each in constraints])[owners]
        soft = np.array([each.soft for each in constraints])[owners]
        sampled_cost = (field / limit)[soft].max(initial=0)
        limit[soft] *= sampled_cost
        kept = self.exchange.drop_slack(field, limit)
        self.exchange.add_tops_by_ascent(controls, field[kept], limit[kept], allowed=0.0)
        self.cost = self._smoothed_cost()


def _whitening(problem: Problem) -> Whitening:
    """That of isotropic elements' power, sinc(2 d). Unlike ones and subarrays have none."""
    manifold = problem.manifold
    places = manifold.offsets.T
    lift = max((_USUAL_LEVEL / problem.max_norm) ** 2, _LEAST_LIFT)

    def rows(part: slice) -> FloatArray:
        from scipy.spatial.distance import cdist

        block = np.sinc(2 * cdist(places[part], places[: part.stop]))
        block[:, part] += lift * np.eye(len(block))
        return np.asarray(block)

    worthwhile = problem.own.has_own_factor and lift < _MOST_LIFT
    with every_core():
        return Whitening(rows, manifold.size if worthwhile else 0, problem.clock.tick)
