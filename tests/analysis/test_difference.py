import numpy as np
import pytest

import mainlobe as ml


def test_a_difference_pattern_of_two_elements():
    """Its field is sin(pi d u), so its slope at the null is pi d per radian."""
    figures = ml.analyze(ml.linear(2, spacing=0.8).with_weights([-1, 1]))
    found = ml.difference_figures(figures)
    assert figures.peak.theta_deg == pytest.approx(np.degrees(np.arcsin(0.5 / 0.8)), abs=1e-4)
    assert (found.null_deg, found.slope_per_deg) == pytest.approx(
        (0, np.radians(0.8 * np.pi)), abs=1e-6
    )
