"""Extremes of every kind of array and element, against dense direct sums."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import mainlobe as ml
from mainlobe.extrema.bounds import field_model

import oracles
from inputs import ELEMENTS, LAYOUTS, fault, few, random_array, seeds

EDGE = np.linspace(0, 1, 3000)


def box_power(array, thetas, phis):
    """The power all over a box of angles, and more densely on its edges."""
    theta, phi = np.interp(EDGE, [0, 1], thetas), np.interp(EDGE, [0, 1], phis)
    parts = [
        (theta[::20, None], phi[::20]),
        (theta[[0, -1], None], phi),
        (theta[:, None], phi[[0, -1]]),
    ]
    return np.concatenate(
        [oracles.field_power(array, oracles.vectors(*each)).ravel() for each in parts]
    )


def level_db(array, lobe, top, pick=np.max):
    """A lobe's level. One on an element's edge may have been rounded to the dark side of it."""
    near = oracles.vectors(
        lobe.theta_deg + np.array([[-1e-8], [1e-8]]), lobe.phi_deg + np.array([-1e-8, 1e-8])
    )
    return 10 * np.log10(pick(oracles.field_power(array, near)) / top + 1e-18)


@pytest.mark.parametrize("element", ELEMENTS)
@settings(max_examples=max(settings().max_examples // 8, 1))
@given(seeds, st.sampled_from(list(LAYOUTS)), st.sampled_from(["no", "alike"]))
def test_one_element_on_any_layout_is_certified_and_right(element, seed, layout, turned):
    random = np.random.default_rng(seed)
    assert assert_extremes(random_array(random, layout, element, turned), random).certified


@few
@given(seeds, st.sampled_from(list(LAYOUTS)), st.sampled_from(["cosine", "dipole", "sampled"]))
def test_turned_elements_are_certified_and_right(seed, layout, element):
    random = np.random.default_rng(seed)
    assert assert_extremes(random_array(random, layout, element, "each"), random).certified


def test_tilted_elements_are_certified_at_50_db_down():
    random, grid = np.random.default_rng(0), ml.rectangular(5)
    array = grid.tapered(ml.separable(grid, ml.tapers.chebyshev(5, sidelobe_db=50)))
    array = array.with_element(ml.Cosine())
    array = array.facing([0, 0, 1] + 0.003 * random.normal(size=(25, 3))).steered(10, 20)
    figures = ml.analyze(array, mask=[ml.MaskRegion(theta_deg=[85, 90], max_db=-50)])
    assert figures.certified and figures.peak_sidelobe_db < -45
    skirt = oracles.vectors(np.linspace(85, 90, 11)[:, None], np.arange(360))
    top = oracles.field_power(array, figures.peak.vector[None])[0]
    sampled_db = 10 * np.log10(oracles.field_power(array, skirt).max() / top)
    worst = figures.mask.regions[0].worst
    assert sampled_db <= worst.level_db < -50
    assert worst.level_db == pytest.approx(level_db(array, worst, top, np.max), abs=1e-3)


def assert_extremes(array, random):
    thetas = np.sort(random.choice([0, 90, *random.uniform(0, 130, 4)], 2, replace=False))
    phis = random.uniform(-180, 180) + np.array([0, random.uniform(0, 360)])
    near = random.uniform(0, 70) + np.array([0, 12]), array.steering.phi_deg + np.array([-20, 20])
    mask = [
        ml.MaskRegion(theta_deg=list(thetas), phi_deg=list(phis), max_db=-20),
        ml.MaskRegion(theta_deg=list(near[0]), phi_deg=list(near[1]), min_db=-3),
    ]
    figures = ml.analyze(array, mask=mask)
    top = oracles.field_power(array, figures.peak.vector[None])[0]
    sphere = oracles.vectors(np.arange(0.5, 180)[:, None], np.arange(360))
    levels = oracles.field_power(array, sphere) / top
    assert levels.max() < 10**0.001
    high, low = (region.worst for region in figures.mask.regions)
    for worst, pick in ((high, np.max), (low, np.min)):
        assert max(worst.level_db, -120) == pytest.approx(
            max(level_db(array, worst, top, pick), -120), abs=1e-3
        )
    assert thetas[0] - 1e-6 <= high.theta_deg <= thetas[1] + 1e-6
    assert near[0][0] - 1e-6 <= low.theta_deg <= near[0][1] + 1e-6
    assert box_power(array, thetas, phis).max() / top <= 10 ** (high.level_db / 10 + 0.001)
    assert box_power(array, *near).min() / top + 1e-12 >= 10 ** (low.level_db / 10 - 0.001)
    assert_no_higher_lobe(array, figures, sphere, levels, top)
    return figures


def assert_no_higher_lobe(array, figures, sphere, levels, top):
    """A sample is on a lobe if all that is joined to it, down to 0.3 dB lower, is no higher."""
    extent = np.linalg.svd(array.positions - array.positions.mean(axis=0))[1]
    if extent[1] < 1e-9:
        return  # a line's cones are laid over each other, which the tests of its cut cover
    if extent[2] < 0.1 * extent[1]:
        levels = np.maximum(levels, levels[::-1])
    claimed = 10 ** ((figures.peak_sidelobe_db or 0) / 10) if figures.peak_sidelobe else 1e-12
    wide = np.tile(levels, 3)
    tops = (levels == ndimage.maximum_filter(wide, 3, mode="nearest")[:, 360:720]) & (levels < 0.45)
    for row, column in np.argwhere(tops & (levels > claimed * 10**0.001)):
        labels = ndimage.label(wide > 0.93 * levels[row, column], np.ones((3, 3)))[0]
        joined = wide[labels == labels[row, column + 360]]
        assert joined.max() > levels[row, column] or len(joined) > 9999, sphere[row, column]
    if figures.peak_sidelobe:
        assert figures.peak_sidelobe_db == pytest.approx(
            level_db(array, figures.peak_sidelobe, top), abs=1e-3
        )


def test_a_mask_that_a_shoulder_breaks_is_not_met():
    verdict = fault("lobe-false-pass").run().figures.mask
    worst = verdict.regions[0].worst
    assert (verdict.met, verdict.margin_db) == (False, pytest.approx(-0.638, abs=1e-3))
    assert (worst.theta_deg, worst.phi_deg) == pytest.approx((56.06194, 111.14891), abs=1e-3)


def test_a_null_between_samples_is_found():
    figures = fault("lobe-missed-dip").run().figures
    worst, array = figures.mask.regions[0].worst, figures.array
    assert worst.level_db < -120 and figures.certified
    assert level_db(array, worst, oracles.power(array, figures.peak.vector)) < -120


def test_what_is_not_proved_says_so():
    """Turned half-space elements make a pattern that jumps at each one's horizon."""
    array = ml.cylindrical([9, 2]).with_element(ml.Cosine(field_exponent=0)).steered(90, 0)
    wide = ml.Array(np.random.default_rng(0).uniform(0, 4e4, (30, 2)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(field_model, "_LEAST_SECONDS", 0.01)
        figures = ml.analyze(array)
        optimum = ml.optimal(array, outside_deg=50, min_white_noise_gain_db=0)
    assert not figures.certified and "turned" in figures.reasons["certified"]
    assert (optimum.optimality, "not proved" in optimum.warnings[0]) == ("local", True)
    assert "too wide" in ml.analyze(wide).to_dict()["reasons"]["certified"]
