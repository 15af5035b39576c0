import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import mainlobe as ml

from inputs import alone, fault


def test_a_slight_lean_needs_an_up():
    design = fault("leaning-dipoles")
    assert 'up = "y"' in design.run().figures.warnings[0]
    figures = design.with_values({"element.up": "y"}).run().figures
    assert (figures.directivity_dbi, figures.warnings) == (pytest.approx(5.98, abs=5e-3), ())


@pytest.mark.parametrize(
    ("element", "facing"),
    [
        (ml.Cosine(), [0.1, 0, 1]),
        (ml.Dipole(), [0, -0.1, 1]),
        (ml.Dipole(), "x"),
        (ml.Dipole(), "-z"),
    ],
)
def test_no_warning_where_nothing_is_spun(element, facing):
    assert ml.analyze(alone(element).facing(facing)).warnings == ()


def test_up_with_facing_gives_any_rotation():
    turn = Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix()
    array = ml.linear(1).facing(turn[:, 2], up=turn[:, 1] + turn[:, 2])
    assert array.orientations == pytest.approx(turn)


def test_euler_angles():
    angles = [[30, 10, 45], [-100, 80, 5]]
    expected = Rotation.from_euler("ZYX", angles, degrees=True).as_matrix()
    assert ml.linear(2).turned(angles).orientations == pytest.approx(expected)


def test_a_pattern_along_x_is_tilted_down():
    theta, phi = np.radians(np.mgrid[0:181:5, 0:360:5])
    field = np.exp(np.sin(theta) * np.cos(phi))
    panel = ml.SampledElement(np.degrees(theta), np.degrees(phi), field)
    peak = ml.analyze(alone(panel).turned([120, 10, 0])).peak
    assert (peak.theta_deg, peak.phi_deg) == pytest.approx((100, 120), abs=0.01)
