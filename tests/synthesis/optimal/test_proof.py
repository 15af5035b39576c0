import pytest

import mainlobe as ml
from mainlobe import MaskRegion

from inputs import NOTCHED
from oracles import dolph_db


def test_an_impossible_mask_is_proved_so():
    result = ml.optimal(
        ml.linear(12),
        mask=[NOTCHED[0], MaskRegion(theta_deg=[30, 40], max_db=-10)],
        objective="min-norm",
    )
    assert (result.feasible, result.details["binding_regions"]) == (False, [1])
    assert result.details["shortfall_db"] == pytest.approx(30 + dolph_db(12, 10), abs=0.02)
    assert result.achieved_db <= result.bound_db < 0


def test_the_time_limit_returns_the_best_so_far():
    result = ml.optimal(ml.rectangular(8), outside_deg=20, time_limit_s=1e-9)
    assert (result.details["timed_out"], result.optimality) == (True, "local")
    assert "time limit" in result.warnings[0]
    assert result.achieved_db == pytest.approx(-12.8, abs=0.1)  # the uniform start
