import numpy as np
import pytest

import mainlobe as ml
from mainlobe import MaskRegion

from inputs import FLAT
from oracles import dolph_db


def test_descent_is_seeded_and_its_dual_bound_is_the_linear_programs():
    line = ml.optimal(ml.linear(20), mask=FLAT)
    runs = [ml.optimal(ml.linear(21).switched_off([0]), mask=FLAT, seed=3) for _ in range(2)]
    assert (line.optimality, runs[0].optimality) == ("global", "global")
    assert runs[0].bound_db == pytest.approx(line.bound_db, abs=0.02)
    assert line.achieved_db - 0.1 < runs[0].achieved_db <= line.bound_db
    assert list(runs[0].weights) == list(runs[1].weights)


def test_phase_only_and_dynamic_range():
    mask = [MaskRegion(outside_deg=6, max_db=-13), MaskRegion(theta_deg=[20, 24], max_db=-40)]
    equal = ml.optimal(ml.linear(32), mask=mask, phase_only=True)
    assert abs(equal.weights) == pytest.approx(np.ones(32))
    assert (equal.optimality, equal.figures.mask.met) == ("local", True)
    bounded = ml.optimal(ml.linear(30), outside_deg=6, max_dynamic_range_db=6)
    assert bounded.figures.dynamic_range_db <= 6 + 1e-9
    assert dolph_db(30, 6) < bounded.achieved_db < -24


def test_a_local_failure_is_not_called_infeasible():
    result = ml.optimal(
        ml.linear(16), mask=[MaskRegion(outside_deg=14, max_db=-35)], phase_only=True
    )
    assert (result.feasible, result.figures.mask.met) == (None, False)
    assert "no proof" in result.warnings[0]
