"""Weights measured against a problem, on the continuous pattern."""

import math
from collections.abc import Sequence

import numpy as np

from mainlobe.engine.power import mean_power
from mainlobe.extrema.beam import Beam
from mainlobe.model.errors import collecting
from mainlobe.model.numeric import ComplexArray, FloatArray, squared
from mainlobe.synthesis.optimal.problem import Band, Cost, Outcome, Problem


class Inspection:
    """Weights measured by the analysis. Levels are from the look, or for a shaped beam the peak."""

    def __init__(self, problem: Problem, weights: ComplexArray) -> None:
        with collecting():
            self.beam = Beam(problem.manifold.with_weights(weights))
        self.problem, self.weights = problem, weights
        self.look_power = float(self.beam.pattern.power(problem.manifold.look))
        self.power = self.beam.power if problem.shaped else max(self.look_power, 1e-300)

    def _field(self) -> float:
        """The beam's field, on the scale of the weights."""
        return math.sqrt(self.power / self.problem.manifold.gain) * self.beam.pattern.scale

    def norm(self) -> float:
        """The norm of the weights that give the beam a field of 1."""
        return math.sqrt(squared(self.weights).sum()) / self._field()

    def amplitude_ratio(self) -> float:
        """Their greatest amplitude over the cap, or 0 if there is none."""
        return float(np.abs(self.weights).max()) / self._field() / (self.problem.cap or math.inf)

    def outcome(self, ratios: Sequence[float] | None = None) -> Outcome:
        """The cost and the excess, given each band's worst ratio to its limits if that is known."""
        problem = self.problem
        if ratios is None:
            ratios = [
                max(
                    self.high(b, math.inf)[1] if b.upper else 0,
                    self.low(b, math.inf)[1] if b.lower else 0,
                )
                for b in problem.bands
            ]
        costs, excesses = [0.0], [self.norm() / problem.radius]
        for band, ratio in zip(problem.bands, ratios, strict=True):
            (costs if band.soft else excesses).append(ratio)
        (costs if problem.cost is Cost.AMPLITUDE else excesses).append(self.amplitude_ratio())
        if problem.cost is Cost.NORM:
            costs = [self.norm()]
        elif problem.cost is Cost.POWER:
            costs = [math.sqrt(mean_power(self.beam.pattern).value / self.power)]
        return Outcome(self.weights, max(costs), 0.0, max(excesses))

    def high(self, band: Band, ratio: float) -> tuple[FloatArray, float]:
        """The maxima above a ratio to the upper limit, and the ratio of the highest."""
        assert band.upper is not None
        limit = self.power * band.upper**2
        directions, power = (
            self.beam.above(band.zone, limit * ratio**2)
            if ratio < math.inf
            else (np.zeros((0, 3)), np.zeros(0))
        )
        highest = power.max() if len(power) else self.beam.highest(band.zone).power
        return directions, math.sqrt(highest / limit)

    def low(self, band: Band, ratio: float) -> tuple[FloatArray, float]:
        """The minima that the lower limit exceeds by a ratio, and the ratio at the lowest."""
        assert band.lower is not None
        limit = self.power * band.lower**2
        directions, power = (
            self.beam.below(band.zone, limit / ratio**2)
            if ratio < math.inf
            else (np.zeros((0, 3)), np.zeros(0))
        )
        lowest = power.min() if len(power) else self.beam.lowest(band.zone).power
        return directions, math.sqrt(limit / max(lowest, 1e-30 * self.power))
