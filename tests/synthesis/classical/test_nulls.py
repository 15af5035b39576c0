import numpy as np
import pytest

import mainlobe as ml
from mainlobe import Null

from oracles import direct_sum, vectors


def test_schelkunoffs_polynomial():
    """At quarter-wave spacing, nulls at 0, 90 and 180 degrees give z^3 - z^2 + z - 1."""
    result = ml.schelkunoff(
        ml.linear(4, spacing=0.25, axis="z"), nulls=[Null(theta_deg=t) for t in (0, 90, 180)]
    )
    assert result.weights / result.weights[-1] == pytest.approx([-1, 1, -1, 1])
    assert ml.zeros(result.array) == pytest.approx([-1j, 1, 1j])
    assert ml.zeros(ml.linear(9).tapered(ml.tapers.binomial(9))) == pytest.approx([-1] * 8)
    with pytest.raises(ml.InputError, match="at least 4 elements"):
        ml.schelkunoff(ml.linear(3), nulls=[Null(theta_deg=t) for t in (20, 40, 60)])


def test_added_nulls_are_the_least_change():
    array = ml.hexagonal(2).steered(10, 20)
    rows = np.exp(2j * np.pi * vectors([40, 55], [0, 200]) @ array.positions.T)
    result = ml.add_nulls(
        array, nulls=[Null(theta_deg=40, phi_deg=0), Null(theta_deg=55, phi_deg=200)]
    )
    assert result.weights == pytest.approx(
        array.weights - np.linalg.pinv(rows) @ rows @ array.weights
    )


def test_a_broad_null_has_its_depth_between_samples():
    result = ml.add_nulls(ml.linear(32), nulls=[Null(theta_deg=[20, 27], max_db=-70)])
    levels = abs(
        direct_sum(result.array, vectors(np.linspace(20, 27, 3000))) / result.weights.sum()
    )
    assert -72 < 20 * np.log10(levels.max()) <= -70
    with pytest.raises(ml.InputError, match="no beam"):
        ml.add_nulls(ml.linear(8), nulls=[Null(theta_deg=0)])
