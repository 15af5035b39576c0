import numpy as np
import pytest
from scipy.special import sici

import mainlobe as ml

from oracles import sphere_mean


def alone(element):
    return ml.Array([[0, 0, 0]], element=element)


@pytest.mark.parametrize(
    ("element", "closed_form"),
    [
        (ml.Isotropic(), 1),
        (ml.Cosine(field_exponent=0), 2),
        (ml.Cosine(field_exponent=0.5), 4),
        (ml.Cosine(field_exponent=1.3, polarization="rhcp"), 7.2),
        (ml.Dipole(length=0, axis=(1, 1, 0)), 1.5),
        (ml.Dipole(axis="z"), 4 / (np.euler_gamma + np.log(2 * np.pi) - sici(2 * np.pi)[1])),
        (ml.Dipole(length=0, axis="z", height=0), 3),
        (ml.Dipole(length=0, height=0.25), 4 / (2 / 3 + 1 / np.pi**2)),
    ],
)
def test_directivity_against_closed_forms(element, closed_form):
    assert ml.directivity(alone(element)) == pytest.approx(closed_form, rel=1e-6)


def test_power_as_cos_theta_is_3_db_down_at_60_degrees():
    assert np.linalg.norm(ml.Cosine(field_exponent=0.5).field(60, 10)) ** 2 == pytest.approx(0.5)


def test_3gpp_follows_its_table():
    element = ml.ThreeGPP()
    for theta, phi, level_db in [(32.5, 0, -3), (32.5, 90, -3), (65, 180, -12), (180, 0, -30)]:
        assert 20 * np.log10(np.linalg.norm(element.field(theta, phi))) == pytest.approx(level_db)
    mean = sphere_mean(lambda t, p: (np.abs(element.field(t, p)) ** 2).sum(axis=0), 400)
    assert ml.directivity(alone(element)) == pytest.approx(1 / mean, rel=1e-5)


def test_hardware_rounds_to_its_steps():
    array = ml.linear(4).with_weights([1, 0.5j, 0.01 * np.exp(-0.5j), 0])
    hardware = ml.Hardware(phase_bits=3, attenuator_step_db=0.5, attenuator_bits=5)
    with pytest.warns(ml.DesignWarning, match="15.5 dB"):
        built = hardware.applied(array)
    expected = [1, 10 ** (-6 / 20) * 1j, 10 ** (-15.5 / 20) * np.exp(-0.25j * np.pi), 0]
    assert built.weights == pytest.approx(expected)
    codes = {name: list(values) for name, values in hardware.codes(array).items()}
    assert codes == {"phase_code": [0, 2, 7, 0], "attenuator_code": [0, 12, 31, -1]}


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
