"""The most gain at a region's worst point. Every gain is checked by direct sums."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mainlobe as ml
from mainlobe import Conditions, MaskRegion

import oracles

FAULTS = Path(__file__).parents[2] / "data" / "faults"
QUARTER = [MaskRegion(u=[-0.25, 0.25], min_dbi=0)]


def line_dbi(array, low, high, ratio=1.0, factors=1.0):
    """The directivity of isotropic elements along x, between two values of u."""
    positions, weights = ratio * array.positions, array.weights * factors
    field = np.exp(2j * np.pi * np.outer(np.linspace(low, high, 2001), positions[:, 0])) @ weights
    radiated = np.vdot(weights, oracles.sinc_gram(positions) @ weights).real
    return 10 * np.log10(abs(field) ** 2 / radiated)


def disc(radius_deg):
    return oracles.vectors(np.linspace(0, radius_deg, 80)[:, None], np.arange(0, 360, 1.0))


def cosine_dbi(array, directions, exponent):
    mean = oracles.sphere_mean(
        lambda theta, phi: oracles.power(array, oracles.vectors(theta, phi), exponent), 60
    )
    return 10 * np.log10(oracles.power(array, directions, exponent) / mean)


def test_a_wide_beam_from_a_line_meets_an_easy_mask_with_no_warning():
    result = ml.read_design(FAULTS / "coverage-line.toml").run()
    least_dbi = line_dbi(result.figures.array, *np.sin(np.radians([-15, 15]))).min()
    assert result.figures.mask.margin_db == pytest.approx(least_dbi - 3, abs=0.005)
    assert least_dbi - 3 > 1.77  # what a flat top with 1 dB of ripple gives
    assert (result.synthesis.optimality, result.figures.warnings) == ("global", ())


@pytest.mark.parametrize(
    ("half_width", "options", "trial_dbi"),
    [(0.25, {}, 5.51), (0.25, {"phase_only": True}, 5.16), (0.5, {"phase_only": True}, 2.21)],
)
def test_a_line_of_32_reaches_the_levels_of_a_separate_search(half_width, options, trial_dbi):
    mask = [MaskRegion(u=[-half_width, half_width], min_dbi=0)]
    found = ml.optimal(ml.linear(32), mask=mask, **options)
    least_dbi = line_dbi(found.array, -half_width, half_width).min()
    assert found.achieved_db == pytest.approx(least_dbi, abs=0.005)
    assert trial_dbi - 0.05 <= least_dbi <= found.bound_db <= -10 * np.log10(half_width)
    assert found.details["gap_db"] == pytest.approx(found.bound_db - found.achieved_db)
    assert found.optimality == ("global" if found.details["gap_db"] <= 0.05 else "local")
    assert found.warnings == ()


def test_capped_amplitudes_lie_between_equal_and_free_ones():
    capped = ml.optimal(ml.linear(32), mask=QUARTER, max_amplitude=1.2)
    amplitudes = abs(capped.weights)
    assert amplitudes.max() <= 1.2001 * np.sqrt(np.mean(amplitudes**2))
    assert 5.3 < capped.achieved_db <= capped.bound_db < 5.52
    ranged = ml.optimal(ml.linear(32), mask=QUARTER, max_dynamic_range_db=3)
    assert ranged.figures.dynamic_range_db <= 3 + 1e-9
    assert 5.25 < ranged.achieved_db <= ranged.bound_db < 5.52


@pytest.mark.long
def test_a_phase_only_panel_covers_a_disc():
    result = ml.read_design(FAULTS / "coverage-panel.toml").run()
    least_dbi = cosine_dbi(result.figures.array, disc(15), 0.5).min()
    assert result.figures.mask.margin_db == pytest.approx(least_dbi - 15, abs=0.01)
    assert (least_dbi > 15.15, result.figures.warnings) == (True, ())


@pytest.mark.long
def test_a_flat_top_is_no_worse_than_a_linear_program():
    result = ml.read_design(FAULTS / "coverage-flat-top.toml").run()
    array, beyond = result.figures.array, np.linspace(26.7437, 90, 300)[:, None]
    top = oracles.power(array, disc(17.4576))
    sidelobes = oracles.power(array, oracles.vectors(beyond, np.arange(0, 360, 0.5)))
    peak = oracles.power(array, result.figures.peak.vector)
    assert 10 * np.log10(top.min() / peak) > -1.001
    assert 10 * np.log10(sidelobes.max() / peak) < -36.4
    assert result.synthesis.bound_db < result.synthesis.achieved_db < -36.4


def test_the_most_gain_under_an_envelope_uses_all_of_its_margin():
    result = ml.read_design(FAULTS / "coverage-dbi-stops-early.toml").run()
    array, found = result.figures.array, result.synthesis
    gain_dbi = cosine_dbi(array, array.steering.vector, array.element.field_exponent)
    assert found.achieved_db == pytest.approx(gain_dbi, abs=0.005)
    assert (gain_dbi > 18.15, result.figures.mask.met) == (True, True)
    assert 18.2 <= found.bound_db < found.achieved_db + 0.1


def test_a_least_gain_at_the_beam_alone_is_kept_to():
    beam, x = [MaskRegion(theta_deg=0, min_dbi=12.5)], ml.linear(20).positions[:, 0]
    found = ml.optimal(ml.linear(20), mask=beam, outside_deg=10)
    sines = np.linspace(np.sin(np.radians(10)), 1, 300)
    groups = [(row[None], 0, 1) for row in np.exp(2j * np.pi * np.outer([*sines, *-sines], x))]
    best_db = oracles.by_clarabel(np.ones(20), [*groups, (np.eye(20), 10 ** (-12.5 / 20), 0)])
    assert line_dbi(found.array, 0, 0)[0] >= 12.5
    assert found.bound_db - 0.02 < best_db < found.achieved_db < best_db + 0.1


def test_coverage_over_a_band_holds_under_the_errors_that_hurt_most():
    conditions = Conditions(band=[0.95e9, 1.05e9], amplitude_error_db=0.3, phase_error_deg=3)
    found = ml.optimal(ml.linear(16), mask=QUARTER, conditions=conditions)
    nominal = ml.optimal(ml.linear(16), mask=QUARTER)
    guaranteed = ml.analyze(nominal.array, mask=QUARTER, conditions=conditions).mask.margin_db
    assert guaranteed + 0.1 < found.achieved_db <= found.bound_db
    signs = np.random.default_rng(0).choice([-1, 1], (60, 2, 16))
    factors = 10 ** (0.3 / 20 * signs[:, 0]) * np.exp(1j * np.radians(3) * signs[:, 1])
    for ratio, each in zip(np.linspace(0.95, 1.05, 60), factors, strict=True):
        assert line_dbi(found.array, -0.25, 0.25, ratio, each).min() > found.achieved_db


def test_coverage_on_three_bits_is_better_than_rounding():
    hardware = ml.Hardware(phase_bits=3)
    how = {"phase_only": True, "for_hardware": True, "hardware": hardware}
    found = ml.optimal(ml.linear(32), mask=QUARTER, **how)
    assert hardware.applied(found.array).weights == pytest.approx(found.weights)
    assert found.achieved_db == pytest.approx(line_dbi(found.array, -0.25, 0.25).min(), abs=0.005)
    assert found.details["rounded_db"] + 0.3 < found.achieved_db < found.bound_db


@pytest.mark.long
def test_a_ring_that_is_dark_overhead_covers_the_horizon():
    ring = ml.cylindrical([8, 1], radius=0.6).with_element(ml.Cosine())
    found = ml.optimal(ring, mask=[MaskRegion(theta_deg=90, phi_deg=[0, 120], min_dbi=0)])
    mean = oracles.sphere_mean(lambda t, p: oracles.field_power(found.array, oracles.vectors(t, p)))
    power = oracles.field_power(found.array, oracles.vectors(90, np.linspace(0, 120, 600)))
    assert found.achieved_db == pytest.approx(10 * np.log10(power.min() / mean), abs=0.01)
    assert found.bound_db - 0.05 < found.achieved_db <= found.bound_db


@pytest.mark.parametrize("how", ["band", "codes"])
def test_a_null_in_one_direction_is_kept_to_its_depth(how):
    options = {
        "band": {"conditions": Conditions(band=[0.97e9, 1.03e9])},
        "codes": {
            "for_hardware": True,
            "hardware": ml.Hardware(phase_bits=6, attenuator_step_db=1),
        },
    }[how]
    null = ml.Null(theta_deg=30, max_db=-55)
    found = ml.optimal(ml.linear(12), outside_deg=14, nulls=[null], **options)
    ratios = np.linspace(0.97, 1.03, 200) if how == "band" else np.ones(1)
    field = np.exp(1j * np.pi * np.outer(ratios, found.array.positions[:, 0])) @ found.weights
    assert 20 * np.log10(abs(field).max() / abs(found.weights.sum())) <= -55
    assert "kept to its max_db" in found.warnings[0]


@settings(max_examples=6)
@given(st.integers(5, 12), st.floats(0.35, 0.7), st.floats(-0.6, 0.2), st.floats(0.15, 0.6))
def test_on_any_line_the_bound_is_reached(count, spacing, low, width):
    """The relaxation is exact there, since every power pattern of a line has a spectral factor."""
    mask = [MaskRegion(u=[low, low + width], min_dbi=0)]
    found = ml.optimal(ml.linear(count, spacing=spacing), mask=mask, min_white_noise_gain_db=-3)
    least_dbi = line_dbi(found.array, low, low + width).min()
    assert found.achieved_db == pytest.approx(least_dbi, abs=0.005)
    assert least_dbi - 0.005 <= found.bound_db <= least_dbi + 0.05


def test_a_ring_does_better_than_one_of_its_elements():
    """Its defocused beams all have a null inside the region."""
    ring = ml.ring(12, spacing=0.5).with_element(ml.Cosine(field_exponent=1))
    found = ml.optimal(ring, mask=[MaskRegion(around_deg=[0, 0], within_deg=40, min_dbi=0)])
    alone_dbi = 10 * np.log10(6 * np.cos(np.radians(40)) ** 2)
    assert cosine_dbi(found.array, disc(40), 1).min() > alone_dbi


@pytest.mark.parametrize("mask", [QUARTER, [MaskRegion(outside_deg=20, max_db=-15)]])
@pytest.mark.parametrize(("range_db", "steps"), [(0, 0), (3.6, 3)])
def test_codes_keep_to_a_dynamic_range(mask, range_db, steps):
    how = {"for_hardware": True, "hardware": ml.Hardware(phase_bits=3, attenuator_step_db=1)}
    found = ml.optimal(ml.linear(8), mask=mask, max_dynamic_range_db=range_db, **how)
    assert 20 * np.log10(abs(found.weights).max() / abs(found.weights).min()) <= steps + 1e-9


def test_a_null_in_one_condition_is_exact_or_has_a_warning():
    options = {"mask": QUARTER, "nulls": [ml.Null(theta_deg=30, max_db=-100)]}
    free = ml.optimal(ml.linear(12), **options)
    assert abs(oracles.direct_sum(free.array, oracles.vectors(30))) < 1e-12
    equal = ml.optimal(ml.linear(12), phase_only=True, time_limit_s=2, **options)
    assert any("A null is only" in each for each in equal.warnings)
