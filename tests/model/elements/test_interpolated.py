import numpy as np
import pytest

import mainlobe as ml

DISPLACED = ml.Array([[1.7, -2.1, 0.4]], element=ml.Dipole(axis=(1, 2, 1)))
THETA, PHI = np.random.default_rng(0).uniform(0, [[180], [360]], (2, 300))
THETA[:4], PHI[:4] = [0.3, 179.6, 40, 0], [77, 200, 358.7, 13]  # at the poles and the seam


@pytest.mark.parametrize(
    ("theta", "phi"),
    [
        (np.arange(0, 181, 5), np.arange(0, 361, 5)),
        (np.arange(0, 181, 5), np.arange(-180, 180, 5)),
        (np.arange(-180, 180, 5), np.arange(-90, 91, 5)),
        (np.arange(2.5, 180, 5), np.arange(2.5, 360, 5)),
        (np.r_[0:60:3, 60:181:5], np.arange(0, 360, 360 / 71)),
    ],
)
def test_a_displaced_dipole_is_recovered_between_samples(theta, phi):
    """Its phase turns by 1.5 radians a step, which defeats a spline through the raw samples."""
    element = ml.SampledElement(theta[:, None], phi, *ml.field(DISPLACED, theta[:, None], phi))
    assert (
        np.abs(np.subtract(element.field(THETA, PHI), ml.field(DISPLACED, THETA, PHI))).max() < 2e-5
    )
    assert ml.directivity(ml.Array([[0, 0, 0]], element=element)) == pytest.approx(
        1.64092, rel=1e-4
    )


def test_a_half_sphere_is_zero_behind():
    theta, phi = np.arange(0, 91, 5)[:, None], np.arange(0, 360, 10)
    with pytest.warns(ml.DesignWarning, match="zero behind"):
        element = ml.SampledElement(theta, phi, 1 + 0 * theta * phi)
    assert ml.directivity(ml.Array([[0, 0, 0]], element=element)) == pytest.approx(2)


def test_one_cut_gives_no_directivity():
    theta = np.arange(-180, 181, 5)
    with pytest.warns(ml.DesignWarning, match="too partial"):
        element = ml.SampledElement(theta, 0, np.cos(np.radians(theta / 2)))
    figures = ml.analyze(ml.Array([[0, 0, 0]], element=element))
    assert figures.directivity is None
    assert "too partial" in figures.reasons["directivity"]
    assert figures.cuts[0].hpbw_deg == pytest.approx(180, abs=0.01)


def test_a_hole_is_refused():
    theta, phi = (np.delete(each.ravel(), 40) for each in np.mgrid[0:181:30, 0:360:30])
    with pytest.raises(ml.InputError, match="theta = 90, phi = 120"):
        ml.SampledElement(theta, phi, np.ones(len(theta)))
