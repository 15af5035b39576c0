"""The rule that follows a 3GPP element's crease, against SciPy and against a plain fine rule."""

import math

import numpy as np
import pytest
from scipy.integrate import dblquad

import mainlobe as ml
from mainlobe.engine.floor_rule import floor_rule
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.engine.quadrature import sphere_rule


@pytest.mark.parametrize("hpbw_deg", [30, 65, 150])
def test_one_element_against_the_standards_formula(hpbw_deg):
    """The floor is 1e-3 everywhere, and SciPy integrates what rises above it."""
    width = math.radians(hpbw_deg)
    radius = width * math.sqrt(30 / 12)

    def above(azimuth, elevation):
        return (10 ** (-1.2 * (azimuth**2 + elevation**2) / width**2) - 1e-3) * math.cos(elevation)

    def reach(elevation):
        return min(math.sqrt(radius**2 - elevation**2), math.pi)

    quarter = dblquad(above, 0, min(radius, math.pi / 2), 0, reach, epsabs=1e-11)[0]
    found = mean_power(Pattern(ml.linear(1).with_element(ml.ThreeGPP(hpbw_deg=hpbw_deg))))
    assert found.value == pytest.approx(1e-3 + quarter / math.pi, rel=1e-8)


def test_a_cylinder_against_a_rule_that_ignores_the_creases():
    array = ml.cylindrical([5, 3]).with_element(ml.ThreeGPP(slant_deg=45)).steered(80, 10)
    pattern = Pattern(array)
    plain = sum(pattern.power(nodes) @ w for nodes, w in sphere_rule(pattern).blocks(10))
    assert mean_power(pattern).value == pytest.approx(plain, rel=2e-6)
    assert floor_rule(Pattern(array.rotated(np.arange(15)))) is None
