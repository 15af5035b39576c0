import pytest

import mainlobe as ml
from mainlobe import MaskRegion

from inputs import FLAT
from oracles import dolph_db


def test_the_fewest_elements_are_those_that_dolph_needs():
    result = ml.fewest_elements(ml.linear, mask=[MaskRegion(outside_deg=12, max_db=-35)])
    n = next(n for n in range(2, 99) if dolph_db(n, 12) <= -35)
    assert (result.details["n"], result.details["smaller_ruled_out"]) == (n, True)
    smaller = [row for row in result.details["tried"] if row["n"] < n]
    assert [row["bound_db"] for row in smaller] == pytest.approx(
        [-35 - dolph_db(k, 12) for k in range(2, n)], abs=0.02
    )


def test_the_eigen_method_grows_until_the_mask_is_met():
    regions = [ml.TargetRegion(theta_deg=[-15, 15]), ml.TargetRegion(outside_deg=22, level=0)]
    n = ml.fewest_elements(ml.linear, mask=FLAT, method="eigen", regions=regions).details["n"]
    met = [
        ml.eigen(ml.linear(k), regions=regions, mask=FLAT).figures.mask.met
        for k in (n - 2, n - 1, n)
    ]
    assert met == [False, False, True]
