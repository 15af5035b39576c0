import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.sums import ElementSum
from mainlobe.model.array import layout_of

from inputs import random_lattice, weighted
from oracles import direct_sum, field_power, vectors

seeds = st.integers(0, 2**32)


@given(seeds, st.integers(1, 3), st.sampled_from(["direct", "separable", "type2", "type3"]))
def test_every_method_on_a_lattice_agrees_with_a_direct_sum(seed, rank, method):
    random = np.random.default_rng(seed)
    array, directions = random_lattice(random, rank), vectors(*random.uniform(0, 360, (2, 200)))
    values = ElementSum(layout_of(array), array.weights)(directions, method=method)
    assert np.abs(values - direct_sum(array, directions)).max() < 1e-9 * np.abs(array.weights).sum()


@given(seeds, st.integers(1, 3), st.sampled_from(["direct", "type3"]), st.integers(2, 300))
def test_every_method_off_a_lattice_agrees_with_a_direct_sum(seed, rank, method, count):
    random = np.random.default_rng(seed)
    array = weighted(random, random.uniform(-4, 4, (count, 3)) * (np.arange(3) < rank))
    directions = vectors(*random.uniform(0, 360, (2, 200)))
    values = ElementSum(layout_of(array), array.weights)(directions, method=method)
    assert np.abs(values - direct_sum(array, directions)).max() < 1e-9 * np.abs(array.weights).sum()


@pytest.mark.parametrize(
    "positions",
    [
        ml.rectangular(40).positions,
        ml.rectangular(40).positions + np.random.default_rng(0).normal(0, 1e-6, (1600, 3)),
        ml.linear(30_000).positions,
        ml.cylindrical([40, 30]).positions,
        np.random.default_rng(0).uniform(0, 3e4, (300, 2)),
    ],
    ids=["lattice", "nearly a lattice", "long line", "cylinder", "kilometres wide"],
)
def test_the_method_chosen_for_a_sphere_keeps_the_promise(positions):
    array = weighted(np.random.default_rng(1), positions)
    theta, phi = np.arange(181.0)[:, None], np.arange(361.0)
    values = ml.array_factor(array, theta, phi)[::13, ::17]
    error = np.abs(values - direct_sum(array, vectors(theta[::13], phi[::17]))).max()
    assert error < 1e-9 * np.abs(array.weights).sum()


def test_a_nearly_flat_array_by_layers_and_a_cylinder_by_its_cones():
    random = np.random.default_rng(0)
    places = random.uniform(-1, 1, (300, 3)) * [6, 4, 0.08]
    array = ml.Array(places, random.normal(size=(300, 2)) @ [1, 1j])
    directions = vectors(np.arange(0, 181, 9)[:, None], np.arange(0, 360, 12)).reshape(-1, 3)
    values = Pattern(array).factor(directions, method="layers")
    exact = direct_sum(array, directions) / np.abs(array.weights).max()
    assert values == pytest.approx(exact, abs=1e-9)
    drum = ml.cylindrical([6, 5]).with_element(ml.Cosine(polarization="x")).steered(70, 10)
    assert Pattern(drum).power(directions) == pytest.approx(field_power(drum, directions))


@pytest.mark.parametrize("shape", [[32, 32], [12, 7], [40, 1]])
def test_a_centred_even_grid_on_the_whole_sphere(shape):
    grid = ml.rectangular(shape, spacing=[0.5, 0.8])
    array = grid.with_weights(np.random.default_rng(0).normal(size=(len(grid), 2)) @ [1, 1j])
    theta, phi = np.arange(181.0)[:, None], np.arange(361.0)
    found = ml.array_factor(array, theta, phi)[::7, ::11]
    exact = direct_sum(array, vectors(theta[::7], phi[::11]))
    assert found == pytest.approx(exact, abs=1e-9 * np.abs(array.weights).sum())
