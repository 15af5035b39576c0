import numpy as np
import pytest
from scipy.spatial.distance import pdist

import mainlobe as ml


@pytest.mark.parametrize(
    ("array", "count", "nearest"),
    [
        (ml.linear(5, spacing=0.7, axis=[1, 2, 2]), 5, 0.7),
        (ml.rectangular([3, 4], spacing=[0.6, 0.4]), 12, 0.4),
        (ml.triangular([4, 3], spacing=0.6), 12, 0.6),
        (ml.hexagonal(3, spacing=0.55), 37, 0.55),
        (ml.elliptical(2.5), 81, 0.5),  # Gauss's circle problem at radius 5
        (ml.ring(6, radius=2), 6, 2),
        (ml.ring(9), 9, 0.5),
        (ml.concentric([1, 6], radius=[0, 0.8]), 7, 0.8),
        (ml.cylindrical([8, 3]), 24, 0.5),
    ],
)
def test_count_spacing_and_centre(array, count, nearest):
    assert len(array) == count
    assert pdist(array.positions).min() == pytest.approx(nearest)
    assert np.abs(array.positions.mean(axis=0)).max() < 0.06


def test_a_cylinders_elements_face_outward():
    array = ml.cylindrical([6, 1], radius=2).with_element(ml.Cosine()).with_weights(np.eye(6)[1])
    peak = ml.analyze(array).peak
    assert (peak.theta_deg, peak.phi_deg) == pytest.approx((90, 60), abs=1e-4)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ml.linear(0), "1 or more"),
        (lambda: ml.linear(4, spacing=0), "greater than zero"),
        (lambda: ml.linear(4, spacing=float("nan")), "finite"),
        (lambda: ml.rectangular(10**5), "past the limit"),
        (lambda: ml.elliptical(1e7), "past the limit"),
        (lambda: ml.Array([[0, 0, np.inf]]), "NaN or infinite"),
        (lambda: ml.linear(3).with_weights([1, 2]), "2 weights for 3"),
        (lambda: ml.linear(2).with_weights([0, 0]), "all zero"),
        (lambda: ml.linear(2).switched_off([2]), "numbered 0 to 1"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(ml.InputError, match=cause):
        make()
