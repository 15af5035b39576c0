"""The gradient of the smoothed cost, against central differences."""

from dataclasses import replace

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.model.conditions import Condition
from mainlobe.model.specification import Specification
from mainlobe.synthesis.optimal.descent.terms import Sampling
from mainlobe.synthesis.optimal.statement.formulation import problem_of
from mainlobe.synthesis.optimal.statement.options import Options
from mainlobe.synthesis.optimal.statement.problem import Cost

PENCIL = [ml.MaskRegion(outside_deg=30, max_db=-15)]
SHAPED = [ml.MaskRegion(outside_deg=[0, 10], min_db=-2), *PENCIL]
IN_DBI = [ml.MaskRegion(outside_deg=[0, 10], min_dbi=3), ml.MaskRegion(outside_deg=30, max_dbi=-8)]
ERRORS = ml.Conditions(amplitude_error_db=0.2, phase_error_deg=2)
BAND_AND_SCANS = ml.Conditions(frequency=[0.9e9, 1.1e9], steer_deg=[[0, 0], [20, 0]], subarray=2)


@pytest.mark.parametrize("mask", [PENCIL, SHAPED, IN_DBI], ids=["pencil", "shaped", "dbi"])
@pytest.mark.parametrize(
    "conditions", [ml.Conditions(), BAND_AND_SCANS, ERRORS], ids=["own", "varied", "errors"]
)
@pytest.mark.parametrize("cost", [Cost.LEVEL, Cost.POWER])
@pytest.mark.parametrize("options", [Options(), Options(hold_peak=True, max_amplitude=1.1)])
def test_the_gradient(mask, conditions, cost, options):
    phased = PhasedArray.of(ml.linear(6).steered(5), conditions)
    problem = problem_of(
        phased,
        Specification.of(mask, conditions, steered=True),
        options,
        [Condition(f, *s) for f in conditions.frequency for s in conditions.steer_deg]
        or [Condition()],
    )
    problem = problem.for_margin() if cost is Cost.LEVEL else replace(problem, cost=cost)
    controls, way = np.random.default_rng(0).normal(size=(2, 6, 2)) @ [1, 1j]
    smoothed = Sampling(problem, problem.plain_controls()).cost()
    ahead, behind = (smoothed(controls + step * way, 2.0).value for step in (1e-6, -1e-6))
    slope = np.vdot(smoothed(controls, 2.0).gradient, way).real
    assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-5)
