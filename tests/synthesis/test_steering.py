import pytest

import mainlobe as ml

from oracles import vectors


def test_phase_steps_and_directions_are_inverse():
    array = ml.rectangular([5, 4], spacing=[0.5, 0.6])
    steps = ml.phase_steps_deg(array, 35, 120)
    assert steps == pytest.approx(-360 * vectors(35, 120)[:2] * [0.5, 0.6])
    assert ml.analyze(ml.phase_stepped(array, steps)).peak.vector == pytest.approx(vectors(35, 120))
