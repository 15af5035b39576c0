"""The bounds that the proofs rest on, for parts, paired ports and unequal planes."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe.engine.groups import Group
from mainlobe.extrema.ranges.affine import OFFSETS, Affine
from mainlobe.extrema.ranges.directions import Directions
from mainlobe.extrema.ranges.formulas import power_by_formula
from mainlobe.model.elements.lengths import power_scale
from mainlobe.model.elements.paired import paired
from mainlobe.model.elements.variation import Discs
from mainlobe.model.polarization import Basis

import oracles

EXPONENTS = st.sampled_from([0, 0.5, 1, 1.5, 2, 7])
PATCHES = st.builds(
    ml.Cosine, field_exponent=st.tuples(EXPONENTS, EXPONENTS), polarization=st.just("x")
)
ELEMENTS = PATCHES | st.sampled_from([ml.Dipole(), ml.Dipole(axis=(1, 2, 0), height=0.3)])
PARTS, SEEDS = st.sampled_from([None, "co", "cross"]), st.integers(0, 999)


def group_of(element, part, random, front):
    drives, jones = (oracles.unit(random.normal(size=(2, 2)) @ [1, 1j]) for _ in range(2))
    group = Group(paired(element, tuple(drives)), None, slice(None))
    return group if part is None else group.part(Basis(front, tuple(jones)), part)


@settings(max_examples=60)
@given(ELEMENTS, PARTS, SEEDS)
def test_a_field_keeps_within_the_bounds_on_its_derivatives(element, part, seed):
    random, step = np.random.default_rng(seed), 1e-3
    front = np.eye(3)[2] if seed % 2 else oracles.unit(random.normal(size=3))
    group = group_of(element, part, random, front)
    centres = oracles.vectors(random.uniform(0, 100, 200), random.uniform(0, 360, 200))
    ways = np.cross(centres, random.normal(size=(200, 3)))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    before, here, after = (
        group.continued(np.cos(a) * centres + np.sin(a) * ways, power_only=False)
        for a in (-step, 0, step)
    )
    bounds = group.variation(Discs(centres, np.full(200, step)), power_only=False)
    size, change, bend = (
        np.linalg.norm(each, axis=1) for each in (after, after - here, after - 2 * here + before)
    )
    assert (size <= bounds.size + 1e-12).all()
    assert (change <= bounds.slope * step + bounds.jump + 1e-12).all()
    assert (bend <= bounds.curvature * step**2 + 2 * bounds.jump + 1e-12).all()


@settings(max_examples=60)
@given(ELEMENTS, PARTS, SEEDS, st.sampled_from([1e-3, 0.03, 0.2]))
def test_the_power_lies_within_its_affine_form(element, part, seed, half_width):
    random = np.random.default_rng(seed)
    group, count = group_of(element, part, random, np.eye(3)[2]), 200
    centres, offsets = (
        random.uniform(-0.7, 0.7, (2, count)),
        random.uniform(-1, 1, (OFFSETS, count)),
    )
    centres[:, :20] *= 0.02  # the boresight has a formula of its own
    zero = Affine.constant(np.zeros(count))
    shift = [Affine.along(k, centres[k], half_width) for k in (0, 1)]
    form = power_by_formula(
        group, np.eye(3), Directions([zero, zero, zero + 1], shift, zero), zero + 1
    )
    u, v = centres + half_width * offsets[:2]
    at = np.column_stack([u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0))])
    power = group.power(at) * power_scale(group.element)
    missed = abs(form.centre + (form.slopes * offsets).sum(axis=0) - power) - form.error
    assert missed[at[:, 2] > 0].max() < 1e-9
