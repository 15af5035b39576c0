import numpy as np
import pytest

import mainlobe as ml
from mainlobe import TargetRegion


def test_the_fourier_series_of_a_sector_is_a_sinc():
    array = ml.linear(15)
    x = array.positions[:, 0]
    expected = 0.5 * 0.6 * np.sinc(0.6 * x) * np.exp(-2j * np.pi * 0.2 * x)
    assert ml.fourier(array, regions=[TargetRegion(u=[-0.1, 0.5])]).weights == pytest.approx(
        expected, abs=1e-9
    )
    with pytest.raises(ml.InputError, match="equally spaced line"):
        ml.fourier(ml.rectangular(4), sector_deg=30)
