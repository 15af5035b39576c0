import numpy as np
import pytest

import mainlobe as ml


def test_sequential_rotation_makes_circular_polarisation():
    turns = np.array([0, 90, 270, 180])
    array = ml.rectangular(2).with_element(ml.Cosine(polarization="x")).rotated(turns)
    array = array.with_weights(np.exp(-1j * np.radians(turns)))
    figures, field = ml.analyze(array), ml.polarization(array, 0, 0)
    assert (figures.polarization, figures.axial_ratio_db) == (
        "right-hand",
        pytest.approx(0, abs=1e-4),
    )
    assert (field.co, field.cross, field.lhcp) == pytest.approx((2, -2j, 0))


def test_ludwig_3_of_a_short_dipole():
    """In the 45-degree plane, cross over co is tan^2(theta / 2)."""
    field = ml.polarization(ml.Array([[0, 0, 0]], element=ml.Dipole(length=0)), 50, 45)
    assert abs(field.cross / field.co) == pytest.approx(np.tan(np.radians(25)) ** 2)


@pytest.mark.parametrize(("ratio_db", "sense"), [(39, "left-hand"), (41, "linear"), (72, "linear")])
def test_a_thin_ellipse_is_called_linear(ratio_db, sense):
    elements = [ml.Cosine(polarization=name) for name in "xy"]
    figures = ml.analyze(
        ml.Array([[0, 0, 0]] * 2, [1, 1j * 10 ** (-ratio_db / 20)], element=elements)
    )
    assert (figures.polarization, figures.axial_ratio_db) == (sense, pytest.approx(ratio_db))
