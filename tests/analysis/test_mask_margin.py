import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainlobe as ml

from inputs import fault, few, seeds
from oracles import power, vectors


@few
@given(seeds, st.sampled_from([None, 1.0]))
def test_mask_margins_against_dense_samples(seed, exponent):
    random = np.random.default_rng(seed)
    array = ml.Array(random.uniform(0, 2.5, (16, 2))).steered(20, 30)
    theta, phi = (
        random.uniform(0, 50) + np.array([0, 30]),
        random.uniform(-200, 200) + np.array([0, 150]),
    )
    mask = [
        ml.MaskRegion(theta_deg=list(theta), phi_deg=list(phi), max_db=-20),
        ml.MaskRegion(theta_deg=[16, 25], phi_deg=[20, 45], min_db=-3),
        ml.MaskRegion(u=[-0.6, -0.1], v=[-0.3, 0.5], max_db=-20),
    ]
    figures = ml.analyze(array if exponent is None else array.with_element(ml.Cosine()), mask=mask)
    top, unit = power(array, figures.peak.vector, exponent), np.linspace(0, 1, 500)

    def box(thetas, phis):
        return 10 * np.log10(
            power(
                array,
                vectors(np.interp(unit, [0, 1], thetas)[:, None], np.interp(unit, [0, 1], phis)),
                exponent,
            )
            / top
        )

    u, v = np.meshgrid(-0.6 + 0.5 * unit, -0.3 + 0.8 * unit)
    patch = power(array, np.stack([u, v, np.sqrt(1 - u**2 - v**2)], -1), exponent).max() / top
    expected = [
        -20 - box(theta, phi).max(),
        box([16, 25], [20, 45]).min() + 3,
        -20 - 10 * np.log10(patch),
    ]
    assert [region.margin_db for region in figures.mask.regions] == pytest.approx(
        expected, abs=5e-3
    )


def test_levels_may_count_from_the_steering_direction():
    """The beam is at broadside, and the steering direction on its side."""
    array = ml.Array(ml.linear(16).positions, steering=ml.Direction(3))
    mask = [
        ml.MaskRegion(theta_deg=[-1, 1], max_db=2, relative_to="Steer"),
        ml.MaskRegion(theta_deg=[-1, 1], min_db=1, relative_to="steer"),
    ]
    top, edge = 10 * np.log10(power(array, vectors([0, 1])) / power(array, vectors(3)))
    verdict = ml.analyze(array, mask=mask).mask
    assert [each.margin_db for each in verdict.regions] == pytest.approx(
        [2 - top, edge - 1], abs=1e-6
    )
    assert (verdict.met, verdict.margin_db) == (False, pytest.approx(2 - top))
    with pytest.raises(ml.InputError, match=r"region 1.* nothing is radiated"):
        ml.analyze(ml.linear(2).with_weights([1, -1]), mask=mask)


def test_phi_across_zero():
    design = fault("phi-across-zero").with_values({"steer": {"theta_deg": 45, "phi_deg": 180}})
    same = design.with_values({"mask.1.phi_deg": [-10, 10]})
    assert design.run().figures.mask.margin_db == pytest.approx(same.run().figures.mask.margin_db)
    assert design.run().met


def test_the_limit_on_regions():
    with pytest.raises(ml.InputError, match="2,001 regions, past the limit"):
        ml.analyze(ml.linear(4), mask=[ml.MaskRegion(outside_deg=30, max_db=-10)] * 2001)
