import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import mainlobe as ml

import oracles
from oracles import power, vectors

seeds = st.integers(0, 2**32)
few = settings(max_examples=max(settings().max_examples // 3, 1))


@few
@given(seeds, st.sampled_from(["grid", "scattered", "solid"]), st.sampled_from([None, 0.5, 1.0]))
def test_peak_and_sidelobe_against_a_dense_search(seed, shape, exponent):
    random = np.random.default_rng(seed)
    positions = ml.triangular([4, 5], spacing=random.uniform(0.4, 0.55)).positions
    if shape != "grid":
        positions = random.uniform(0, 2.2, (20, 3)) * [1, 1, shape == "solid"]
    weights = random.uniform(0.4, 1, 20) * np.exp(0.25j * random.normal(size=20))
    array = ml.Array(positions, weights).steered(random.uniform(0, 45), random.uniform(0, 360))
    figures = ml.analyze(
        array if exponent is None else array.with_element(ml.Cosine(field_exponent=exponent))
    )
    (top, direction), (second, _), *_ = oracles.lobes(
        array, exponent, half=shape != "solid", step=0.75
    )
    assert np.degrees(np.linalg.norm(figures.peak.vector - direction)) < 1e-4
    if second < top / 2:  # a higher one may be a ripple on the main lobe
        assert figures.peak_sidelobe_db == pytest.approx(10 * np.log10(second / top), abs=0.01)


@given(seeds, st.integers(4, 40))
def test_a_lines_cut_against_dense_samples(seed, n):
    random = np.random.default_rng(seed)
    array = (
        ml.linear(n, spacing=random.uniform(0.45, 0.6))
        .tapered(random.uniform(0.3, 1, n))
        .steered(random.uniform(-25, 25))
    )
    cut, angles = ml.analyze(array).cuts[0], np.linspace(-90, 90, 90_001)
    levels = power(array, vectors(angles))
    peak = levels.argmax()
    top = power(array, vectors(array.steering.theta_deg))
    below = np.flatnonzero(levels < top / 2)
    edges = [
        brentq(lambda t: power(array, vectors(t)) - top / 2, angles[k], angles[peak])
        for k in (below[below < peak][-1], below[below > peak][0])
    ]
    assert cut.half_power_deg == pytest.approx(edges, abs=1e-6)
    inner = levels[1:-1]
    minima = angles[1:-1][(inner < levels[:-2]) & (inner <= levels[2:])]
    assert [a for a in cut.nulls_deg if abs(a) < 89.5] == pytest.approx(
        minima[abs(minima) < 89.5], abs=2e-3
    )
    outside = (angles < cut.first_nulls_deg[0]) | (angles > cut.first_nulls_deg[1])
    assert cut.peak_sidelobe_db == pytest.approx(
        10 * np.log10(levels[outside].max() / top), abs=1e-3
    )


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


@pytest.mark.parametrize("level", [-20, -60, -115])
def test_chebyshev_sidelobes_are_found_at_any_depth(level):
    taper, grid = ml.tapers.chebyshev(20, sidelobe_db=level), ml.rectangular(20)
    assert ml.analyze(ml.linear(20).tapered(taper)).cuts[0].lobe_levels_db == pytest.approx(
        [level] * 18, abs=0.01
    )
    assert ml.analyze(grid.tapered(ml.separable(grid, taper))).peak_sidelobe_db == pytest.approx(
        level, abs=0.01
    )


def test_a_multiple_zero_is_placed_exactly():
    cut = ml.analyze(ml.linear(12, spacing=0.7).tapered(ml.tapers.binomial(12))).cuts[0]
    assert cut.nulls_deg == pytest.approx(np.degrees(np.arcsin([-0.5 / 0.7, 0.5 / 0.7])), abs=1e-4)


def test_tied_peaks_go_to_the_steering_and_the_rest_are_grating_lobes():
    figures = ml.analyze(ml.linear(8, spacing=1.2).steered(40))
    assert figures.peak.theta_deg == pytest.approx(40)
    assert figures.peak_sidelobe_db == pytest.approx(0, abs=1e-6)
    assert [lobe.theta_deg for lobe in figures.grating_lobes] == pytest.approx(
        [np.degrees(np.arcsin(1 / 1.2 - np.sin(np.radians(40))))]
    )
    assert figures.max_spacing == pytest.approx(1 / (1 + np.sin(np.radians(40))))
    assert ml.analyze(ml.hexagonal(3, spacing=0.7)).max_scan_deg == pytest.approx(
        np.degrees(np.arcsin(2 / (0.7 * 3**0.5) - 1))
    )


def test_widths_in_u_psi_and_at_any_level():
    cut = ml.analyze(ml.linear(2), width_levels_db=[10 * np.log10(4)]).cuts[0]
    assert (cut.hpbw_u, cut.hpbw_psi_deg, cut.widths[0].width_psi_deg) == pytest.approx(
        (1, 180, 240)
    )


def test_a_difference_pattern_of_two_elements():
    """Its field is sin(pi d u), so its slope at the null is pi d per radian."""
    figures = ml.analyze(ml.linear(2, spacing=0.8).with_weights([-1, 1]))
    found = ml.difference_figures(figures)
    assert figures.peak.theta_deg == pytest.approx(np.degrees(np.arcsin(0.5 / 0.8)), abs=1e-4)
    assert (found.null_deg, found.slope_per_deg) == pytest.approx(
        (0, np.radians(0.8 * np.pi)), abs=1e-6
    )


def test_weight_figures():
    figures = ml.analyze(ml.linear(4).with_weights([1, 2, 2, 0]))
    found = (
        figures.taper_efficiency,
        figures.white_noise_gain_db,
        figures.dynamic_range_db,
        figures.beam_solid_angle_sr,
    )
    assert found == pytest.approx(
        (25 / 36, 10 * np.log10(25 / 9), 20 * np.log10(2), 4 * np.pi * 9 / 25)
    )
    pair = ml.linear(2, spacing=0.25).with_weights([1, -0.5j])
    assert ml.analyze(pair).front_to_back_db == pytest.approx(20 * np.log10(3))


def test_too_wide_an_aperture_still_gives_the_other_figures():
    array = ml.Array(np.random.default_rng(0).uniform(0, 4e4, (30, 2))).steered(20, 10)
    figures = ml.analyze(array)
    assert figures.peak_sidelobe_db is None
    assert "too wide" in figures.reasons["peak_sidelobe_db"]
    gram = oracles.sinc_gram(array.positions)
    assert figures.directivity == pytest.approx(
        900 / np.vdot(array.weights, gram @ array.weights).real
    )
    json.dumps(figures.to_dict(), allow_nan=False)


def test_a_large_grid_has_the_widths_of_its_rows():
    grid, line = ml.analyze(ml.rectangular(316)), ml.analyze(ml.linear(316))
    assert grid.cuts[0].hpbw_deg == pytest.approx(line.cuts[0].hpbw_deg, abs=1e-7)
    assert grid.peak_sidelobe_db == pytest.approx(line.peak_sidelobe_db, abs=1e-5)


def test_likely_mistakes_get_a_warning():
    assert "Check the units" in ml.analyze(ml.linear(4, spacing=5e-10)).warnings[-1]
    unsigned = [ml.MaskRegion(outside_deg=40, max_db=30)]
    assert "always met" in ml.analyze(ml.linear(4), mask=unsigned).warnings[-1]
    behind = ml.rectangular(4).with_element(ml.Cosine()).steered(120)
    assert "radiate nothing" in ml.analyze(behind).warnings[-1]
    assert "coincident" in ml.analyze(ml.Array([[0, 0], [1, 0], [0, 0]])).warnings[-1]


def test_sequential_rotation_makes_circular_polarisation():
    turns = np.array([0, 90, 270, 180])
    array = ml.rectangular(2).with_element(ml.Cosine(polarization="x")).rotated(turns)
    array = array.with_weights(np.exp(-1j * np.radians(turns)))
    figures, field = ml.analyze(array), ml.polarization(array, 0, 0)
    assert (figures.polarization, figures.axial_ratio_db) == (
        "right-hand",
        pytest.approx(0, abs=1e-4),
    )
    assert (field.co, field.cross, field.lhcp) == pytest.approx((2, -2j, 0))


def test_ludwig_3_of_a_short_dipole():
    """In the 45-degree plane, cross over co is tan^2(theta / 2)."""
    field = ml.polarization(ml.Array([[0, 0, 0]], element=ml.Dipole(length=0)), 50, 45)
    assert abs(field.cross / field.co) == pytest.approx(np.tan(np.radians(25)) ** 2)
