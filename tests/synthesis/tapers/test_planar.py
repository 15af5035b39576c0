import pytest

import mainlobe as ml


@pytest.mark.parametrize(("exponent", "kumar_db"), [(0, -17.57), (1, -24.64), (2, -30.61)])
def test_radial_tapers_approach_the_circular_apertures(exponent, kumar_db):
    array = ml.elliptical(12, spacing=0.25)
    tapered = array.tapered(ml.radial(array, exponent=exponent, radius=12))
    assert ml.analyze(tapered).peak_sidelobe_db == pytest.approx(kumar_db, abs=0.1)
