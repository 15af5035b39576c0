import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe.engine import power
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.quadrature import sphere_rule

from inputs import random_lattice, seeds, weighted
from oracles import direct_sum, sinc_gram, sphere_mean, vectors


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
