import numpy as np
import pytest
from scipy.special import sici

import mainlobe as ml

from inputs import alone, figures_alone
from oracles import sphere_mean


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


def test_the_3gpp_element_has_its_gain():
    assert figures_alone(ml.ThreeGPP()).gain_dbi == pytest.approx(8)
    assert figures_alone(ml.ThreeGPP(hpbw_deg=120)).gain_dbi is None
