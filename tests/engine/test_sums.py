import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import mainlobe as ml
from mainlobe.engine import power
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.quadrature import sphere_rule
from mainlobe.engine.sums import ElementSum

from oracles import direct_sum, sinc_gram, sphere_mean, vectors

seeds = st.integers(0, 2**32)


def weighted(random, positions):
    return ml.Array(positions, random.normal(size=(len(positions), 2)) @ [1, 1j])


def random_lattice(random, rank):
    """Skewed, turned, shifted and with holes."""
    nodes = np.indices(random.integers(3, [90, 14, 6][rank - 1], rank)).reshape(rank, -1).T
    basis = (np.eye(3) + 0.3 * np.tri(3, k=-1))[:rank] * random.uniform(0.3, 1.2, (rank, 1))
    basis = Rotation.random(rng=random).apply(basis)
    holes = np.arange(len(nodes)) % 7 == 6
    return weighted(random, nodes[~holes] @ basis + random.uniform(-9, 9, 3))


@given(seeds, st.integers(1, 3), st.sampled_from(["direct", "separable", "type2", "type3"]))
def test_every_method_on_a_lattice_agrees_with_a_direct_sum(seed, rank, method):
    random = np.random.default_rng(seed)
    array, directions = random_lattice(random, rank), vectors(*random.uniform(0, 360, (2, 200)))
    values = ElementSum(array._layout, array.weights)(directions, method=method)
    assert np.abs(values - direct_sum(array, directions)).max() < 1e-9 * np.abs(array.weights).sum()


@given(seeds, st.integers(1, 3), st.sampled_from(["direct", "type3"]), st.integers(2, 300))
def test_every_method_off_a_lattice_agrees_with_a_direct_sum(seed, rank, method, count):
    random = np.random.default_rng(seed)
    array = weighted(random, random.uniform(-4, 4, (count, 3)) * (np.arange(3) < rank))
    directions = vectors(*random.uniform(0, 360, (2, 200)))
    values = ElementSum(array._layout, array.weights)(directions, method=method)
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


@pytest.mark.parametrize("theta", [np.linspace(0, 180, 90), np.linspace(0, 179, 91)])
def test_a_flat_arrays_two_hemispheres_in_either_order(theta):
    array = weighted(np.random.default_rng(2), ml.hexagonal(2).positions)
    grids = np.meshgrid(theta, np.arange(0, 360, 5))
    for angles in (grids, [each.T for each in grids]):
        assert (
            np.abs(ml.array_factor(array, *angles) - direct_sum(array, vectors(*angles))).max()
            < 1e-8
        )


@given(seeds, st.integers(1, 3))
def test_every_way_to_the_radiated_power_agrees_with_the_pair_sum(seed, rank):
    pattern = Pattern(array := random_lattice(np.random.default_rng(seed), rank))
    exact = (
        np.vdot(array.weights, sinc_gram(array.positions) @ array.weights).real / pattern.scale**2
    )
    assert power.mean_power(pattern).value == pytest.approx(exact, rel=1e-9)
    assert power.by_quadrature(pattern, sphere_rule(pattern)).value == pytest.approx(
        exact, rel=1e-7
    )


@pytest.mark.parametrize(
    "element",
    [ml.Cosine(), ml.Cosine(field_exponent=0.7), ml.Dipole(length=1.2), ml.Dipole(height=0.3)],
    ids=str,
)
@pytest.mark.parametrize("depth", [0, 1])
def test_radiated_power_of_elements_against_a_fine_quadrature(element, depth):
    random = np.random.default_rng(3)
    array = weighted(random, random.uniform(0, 3, (12, 3)) * [1, 1, depth]).with_element(element)

    def intensity(theta, phi):
        factor = abs(direct_sum(array, vectors(theta, phi))) ** 2
        return factor * (np.abs(element.field(theta, phi)) ** 2).sum(axis=0)

    pattern = Pattern(array)
    exact = sphere_mean(intensity) / pattern.scale**2
    assert power.mean_power(pattern).value == pytest.approx(exact, rel=1e-6)
    assert power.by_harmonics(pattern, 40, exact=True).value == pytest.approx(exact, rel=1e-6)


def test_turned_dipoles_add_as_vectors():
    """A short dipole's field is its axis, less the part along the direction."""
    array = ml.cylindrical([5, 2]).with_element(ml.Dipole(length=0)).steered(80, 20)
    direction, axes = vectors(50, 70), array.orientations[:, :, 0]
    phases = array.weights * np.exp(2j * np.pi * array.positions @ direction)
    total = phases @ (axes - np.outer(axes @ direction, direction))
    assert ml.field(array, 50, 70) == pytest.approx(
        (total @ vectors(140, 70), total @ vectors(90, 160))
    )
