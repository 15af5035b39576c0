"""The mask of each beam of a codebook, as the penalty that descent gives any hard limit."""

from dataclasses import replace

import numpy as np

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.model.directions import direction_of
from mainlobe.model.errors import located
from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.model.specification import Specification
from mainlobe.synthesis.codebook.channels import Channels
from mainlobe.synthesis.codebook.cost import Slope
from mainlobe.synthesis.optimal.descent.terms import Sampling
from mainlobe.synthesis.optimal.sampling.true_limits import true_inspection, true_outcome
from mainlobe.synthesis.optimal.statement.formulation import problem_of
from mainlobe.synthesis.optimal.statement.options import Options

_HARDNESS = 4.0  # more than any one beam's share of the coverage's slope


class BeamMask:
    """That of one beam, about its aim, at each frequency and under any errors."""

    def __init__(self, channels: Channels, specification: Specification, aim: FloatArray) -> None:
        phased = channels.unshared.with_controls(channels.aimed(aim))
        space, place = ConditionSpace(phased, specification), direction_of(aim)
        conditions = space.listed + (space.outermost() if specification.has_range else [])
        with located(f"the beam at theta = {place.theta_deg:.1f}, phi = {place.phi_deg:.1f}"):
            problem = problem_of(phased, specification, Options(), list(dict.fromkeys(conditions)))
        self.problem = replace(problem, counts_from_peak=not problem.all_from_steer)
        self._sampling = Sampling(self.problem, channels.steered(aim))
        self._cost = self._sampling.cost(_HARDNESS)

    @property
    def direction_count(self) -> int:
        return len(self._cost.signs)

    def __call__(self, controls: ComplexArray, sharpness: float) -> Slope:
        found = self._cost(controls, sharpness)
        return Slope(found.value, found.gradient)

    def add_lobes_of(self, controls: ComplexArray) -> None:
        """Limit those that lie between the directions so far."""
        self._sampling.add_found_by(true_inspection(self.problem, controls), 1.0)
        self._cost = self._sampling.cost(_HARDNESS)

    def excess(self, controls: ComplexArray) -> float:
        """The worst ratio of field to limit, or 1 if the mask is met."""
        outcome = true_outcome(self.problem.as_stated(), controls)
        return 1.0 if outcome.met else outcome.excess


def penalty_of(masks: list[BeamMask], controls: ComplexArray, sharpness: float) -> Slope:
    """Of every beam's controls (K, B)."""
    each = [mask(column, sharpness) for mask, column in zip(masks, controls.T, strict=True)]
    return Slope(sum(x.value for x in each), np.column_stack([x.gradient for x in each]))
