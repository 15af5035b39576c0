import pytest

import mainlobe as ml
from mainlobe import TargetRegion


def test_haupts_woodward_lawson_table():
    weights = ml.woodward_lawson(ml.linear(16), regions=[TargetRegion(u=[-0.5, 0.5])]).weights
    printed = [0.49291, 0.10149, -0.12688, -0.0096566, 0.080463, -0.020572, -0.0576, 0.039841]
    assert weights[8:] == pytest.approx(printed, abs=5e-6)
