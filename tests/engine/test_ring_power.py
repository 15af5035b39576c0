"""A cylinder's power by its symmetry, against the plain sum of its intensity on a finer rule."""

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.quadrature import sphere_rule
from mainlobe.engine.ring_power import ring_integral, ring_order, ring_rule

import oracles
from inputs import ELEMENTS


@pytest.mark.parametrize("columns", [8, 9])
@pytest.mark.parametrize("element", ["cosine", "half-space", "cusped", "dipole", "grounded"])
def test_any_weights_on_a_displaced_cylinder(element, columns):
    random = np.random.default_rng(columns)
    drum = ml.cylindrical([columns, 3])
    array = ml.Array(
        drum.positions + random.normal(size=3),
        random.normal(size=(len(drum), 2)) @ [1, 1j],
        element=ELEMENTS[element](random),
        orientations=drum.orientations,
    )
    pattern = Pattern(array)
    rule = ring_rule(pattern)
    plain = sum(
        oracles.field_power(array, nodes) @ weights
        for nodes, weights in sphere_rule(pattern).blocks(2)
    )
    found = ring_integral(pattern, ring_order(pattern, rule), rule, 1)
    assert found * pattern.scale**2 == pytest.approx(plain, rel=1e-6)


def test_an_arc_or_a_column_out_of_place_is_no_ring():
    drum = ml.cylindrical([9, 2]).with_element(ml.Cosine(polarization="x"))
    moved = drum.positions + np.outer(np.arange(18) < 2, [1e-6, 0, 0])
    for array in (
        ml.cylindrical([9, 2], arc_deg=200).with_element(drum.element),
        ml.Array(moved, element=drum.element, orientations=drum.orientations),
        drum.rotated(90 * (np.arange(18) < 2)),
    ):
        assert ring_rule(Pattern(array)) is None
