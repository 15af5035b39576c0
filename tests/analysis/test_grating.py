import numpy as np
import pytest

import mainlobe as ml


def test_tied_peaks_go_to_the_steering_and_the_rest_are_grating_lobes():
    figures = ml.analyze(ml.linear(8, spacing=1.2).steered(40))
    assert figures.peak.theta_deg == pytest.approx(40)
    assert figures.peak_sidelobe_db == pytest.approx(0, abs=1e-6)
    assert [lobe.theta_deg for lobe in figures.grating_lobes] == pytest.approx(
        [np.degrees(np.arcsin(1 / 1.2 - np.sin(np.radians(40))))]
    )
    assert figures.max_spacing == pytest.approx(1 / (1 + np.sin(np.radians(40))))
    assert ml.analyze(ml.hexagonal(3, spacing=0.7)).max_scan_deg == pytest.approx(
        np.degrees(np.arcsin(2 / (0.7 * 3**0.5) - 1))
    )
