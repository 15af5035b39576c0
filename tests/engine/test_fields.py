import numpy as np
import pytest

import mainlobe as ml

from inputs import weighted
from oracles import direct_sum, vectors


@pytest.mark.parametrize("theta", [np.linspace(0, 180, 90), np.linspace(0, 179, 91)])
def test_a_flat_arrays_two_hemispheres_in_either_order(theta):
    array = weighted(np.random.default_rng(2), ml.hexagonal(2).positions)
    grids = np.meshgrid(theta, np.arange(0, 360, 5))
    for angles in (grids, [each.T for each in grids]):
        assert (
            np.abs(ml.array_factor(array, *angles) - direct_sum(array, vectors(*angles))).max()
            < 1e-8
        )


def test_turned_dipoles_add_as_vectors():
    """A short dipole's field is its axis, less the part along the direction."""
    array = ml.cylindrical([5, 2]).with_element(ml.Dipole(length=0)).steered(80, 20)
    direction, axes = vectors(50, 70), array.orientations[:, :, 0]
    phases = array.weights * np.exp(2j * np.pi * array.positions @ direction)
    total = phases @ (axes - np.outer(axes @ direction, direction))
    assert ml.field(array, 50, 70) == pytest.approx(
        (total @ vectors(140, 70), total @ vectors(90, 160))
    )
