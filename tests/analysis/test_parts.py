"""Masks on the co-polar and the cross-polar field, against the textbook's formulas."""

import numpy as np
import polarized
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polarized import db

import mainlobe as ml

import oracles

PATCH = ml.Cosine(field_exponent=[1, 1.6], polarization="rhcp")
PATCH_FIELD = polarized.patch(1, 1.6, "rhcp")


def highest(array, field, polarization, part, theta_deg):
    return polarized.highest(
        lambda at: polarized.powers(array, field, at, polarization)[part], theta_deg
    )


@settings(max_examples=6)
@given(
    st.sampled_from([(1, 1.6), (0, 1), (2.5, 0.7)]),
    st.sampled_from(["x", "y", "rhcp", "lhcp"]),
    st.integers(0, 40),
    st.integers(0, 359),
)
def test_the_margins_of_both_parts_count_from_the_copolar_peak(planes, sense, theta, phi):
    element = ml.Cosine(field_exponent=planes, polarization=sense)
    array, field = ml.rectangular(4).with_element(element), polarized.patch(*planes, sense)
    array = array.steered(theta, phi)
    mask = [ml.MaskRegion(theta_deg=[20, 70], max_db=-20, part=part) for part in ("co", "cross")]
    verdict = ml.analyze(array, mask=mask).mask
    peak = highest(array, field, sense, 0, (0, 89))
    assert verdict.certified
    for part, found in enumerate(verdict.regions):
        level_db = db(highest(array, field, sense, part, (20, 70)) / peak)
        assert found.margin_db == pytest.approx(-20 - level_db, abs=0.02)


def test_turned_elements_have_the_polarisation_that_their_phases_give():
    turns = [0, 90, 270, 180]
    array = ml.rectangular(2).with_element(ml.Dipole()).rotated(turns)
    array = array.tapered(np.exp(-1j * np.radians(turns)))
    mask = [ml.MaskRegion(theta_deg=[0, 30], max_db=-10, part="cross")]
    peak = polarized.powers(array, polarized.dipole, oracles.vectors([0.0]), "rhcp")[0, 0]
    level_db = db(highest(array, polarized.dipole, "rhcp", 1, (0, 30)) / peak)
    assert ml.analyze(array, mask=mask).mask.margin_db == pytest.approx(-10 - level_db, abs=0.01)


def test_a_range_of_scans_is_proved_and_no_scan_is_worse():
    array = ml.rectangular(4).with_element(PATCH)
    mask = [ml.MaskRegion(theta_deg=[0, 90], max_db=-20, part="cross")]
    verdict = ml.analyze(array, mask=mask, conditions=ml.Conditions(scan_deg=40)).mask
    worst = verdict.worst_condition
    margins = []
    for scan in (worst.theta_deg, worst.phi_deg), (40, 0), (40, 25), (40, 45), (25, 10):
        co, cross = (highest(array.steered(*scan), PATCH_FIELD, "rhcp", k, (0, 89)) for k in (0, 1))
        margins.append(-20 - db(cross / co))
    assert verdict.certified and verdict.margin_db == pytest.approx(margins[0], abs=0.02)
    assert min(margins) > verdict.margin_db - 0.05


def test_a_standard_tests_the_cross_polar_gain():
    """47 CFR 25.209(b): 19 - 25 log(a) dBi, from 1.8 degrees along the arc and 3 across it."""
    element = ml.Cosine(field_exponent=[0, 6], polarization="rhcp")
    array = ml.rectangular(96).with_element(element)
    array = array.tapered(np.outer(*[ml.tapers.hamming(96)] * 2))
    figures = ml.analyze(array.steered(60), mask=[ml.MaskRegion(standard="fcc-25.209-ku")])
    (found,) = figures.mask.regions
    at = oracles.vectors(found.worst.theta_deg, found.worst.phi_deg)
    field = polarized.patch(0, 6, "rhcp")
    powers = polarized.powers(figures.array, field, np.array([at, figures.peak.vector]), "rhcp")
    part = ["co", "cross"].index(found.part)
    gain_dbi = figures.directivity_dbi + db(powers[part, 0] / powers[:, 1].sum())
    limit_dbi = (29, 19)[part] - 25 * np.log10(oracles.angle_deg(at, oracles.vectors(60)))
    assert found.part == "cross" and figures.certified
    assert found.margin_db == pytest.approx(limit_dbi - gain_dbi, abs=0.01)


def test_errors_move_only_the_part_that_is_bounded():
    mask = [ml.MaskRegion(theta_deg=[0, 60], max_db=-30, part="cross")]
    array, errors = ml.rectangular(4).with_element(PATCH), ml.Conditions(phase_error_deg=5)
    plain, verdict = (ml.analyze(array, mask=mask, conditions=c).mask for c in (None, errors))
    assert plain.margin_db - 4 < verdict.margin_db <= verdict.attained_margin_db < plain.margin_db


def test_an_element_with_equal_planes_has_no_cross_polar_field():
    array = ml.rectangular(6).with_element(ml.Cosine(polarization="lhcp")).steered(50, 30)
    verdict = ml.analyze(array, mask=[ml.MaskRegion(u=[-1, 1], max_db=-100, part="cross")]).mask
    assert verdict.met and verdict.certified


def test_an_unpolarised_element_has_no_parts():
    with pytest.raises(ml.InputError, match="mask region 1: These elements are unpolarised"):
        ml.analyze(ml.linear(4), mask=[ml.MaskRegion(outside_deg=30, max_db=-9, part="co")])


def test_the_plot_has_the_axial_ratio_of_a_patch():
    """Its E-plane and H-plane fields are the ellipse's axes."""
    axes = ml.plots.axial_ratio(ml.analyze(ml.rectangular(2).with_element(PATCH)))
    scans_deg, ratios_db = axes.lines[1].get_data()
    assert ratios_db == pytest.approx(-12 * np.log10(np.cos(np.radians(scans_deg))), abs=1e-6)
    assert (scans_deg[0], scans_deg[-1]) == pytest.approx((-60, 60))
