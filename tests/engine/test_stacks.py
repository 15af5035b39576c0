"""Stacked groups give the field of their elements, summed one at a time."""

import numpy as np
import pytest
from unlike import UNLIKE, summed_one_by_one, unlike_array

import mainlobe as ml
from mainlobe.engine.pattern import Pattern
from mainlobe.model.directions import spread_directions

from inputs import ELEMENTS

DIRECTIONS = spread_directions(150)


@pytest.mark.parametrize("element", ELEMENTS)
def test_a_stack_has_the_field_of_its_elements(element):
    random = np.random.default_rng(0)
    for kind in UNLIKE:
        array = unlike_array(random, element, kind)
        pattern = Pattern(array)
        error = pattern.scale * pattern.field(DIRECTIONS) - summed_one_by_one(array, DIRECTIONS)
        assert np.abs(error).max() < 1e-12, kind


def test_dipoles_at_many_heights_are_two_groups_with_their_images():
    array = unlike_array(np.random.default_rng(0), "dipole", "uneven")
    assert [len(stack) for stack in Pattern(array).stacks] == [1, 1]


def test_turned_circular_elements_have_no_field_of_the_other_hand():
    array = ml.cylindrical([6, 2]).with_element(ml.Cosine(polarization="rhcp")).steered(80, 10)
    assert ml.analyze(array).reasons["peak_cross_db"] == "there is no cross-polar field"
    assert np.abs(ml.polarization(array, np.arange(5, 180, 10), 25).lhcp).max() < 1e-12


def test_a_sequential_rotation_on_a_lattice_is_two_groups():
    """Dual elements put two ports, and so two weights, at each point of the lattice."""
    random = np.random.default_rng(0)
    patch = ml.Cosine(field_exponent=[1, 1.5], polarization="x")
    array = ml.rectangular(6).rotated([0, 45, 180, 270]).with_element(patch, dual=True)
    array = array.with_weights(random.normal(size=(72, 2)) @ [1, 1j])
    pattern, directions = Pattern(array), spread_directions(5000)
    assert [len(stack) for stack in pattern.stacks] == [1, 1]
    error = pattern.scale * pattern.field(directions) - summed_one_by_one(array, directions)
    assert np.abs(error).max() < 1e-10
