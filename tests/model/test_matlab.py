import numpy as np
import pytest

import mainlobe as ml


def test_matlab_conventions():
    """The toolbox's line lies along y and faces x, and its response is w^H v."""
    y, azimuth, elevation = np.arange(5) * 0.4, np.radians(25), np.radians(10)
    weights = np.exp(1j * np.arange(5) ** 2)
    response = np.vdot(weights, np.exp(2j * np.pi * y * np.cos(elevation) * np.sin(azimuth)))
    array = ml.matlab.from_array([0 * y, y, 0 * y], weights, frequency_hz=1, wave_speed_m_s=1)
    angles = ml.matlab.from_azel(25, 10)
    assert ml.array_factor(array, *angles) == pytest.approx(response)
    assert ml.matlab.to_azel(*angles) == pytest.approx((25, 10))
    assert ml.matlab.to_weights(array) == pytest.approx(weights)


def test_a_ura_is_numbered_from_the_top_down():
    y, z = np.repeat([-0.5, 0, 0.5], 4), np.tile([0.75, 0.25, -0.25, -0.75], 3)
    azimuth, elevation = np.radians([20, 15])
    theirs = np.exp(2j * np.pi * (y * np.cos(elevation) * np.sin(azimuth) + z * np.sin(elevation)))
    array = ml.matlab.from_ura(ml.rectangular((3, 4)), theirs)
    peak = ml.analyze(array).peak
    assert ml.matlab.to_azel(peak.theta_deg, peak.phi_deg) == pytest.approx((20, 15))
    assert ml.matlab.to_weights(array, order="ura") == pytest.approx(theirs)
    with pytest.warns(ml.DesignWarning, match="mirrored"):
        assert ml.matlab.to_weights(array) == pytest.approx(array.weights.conj())
