"""Optimal difference beams, against a linear program on odd real weights, and by direct sums."""

import numpy as np
import pytest
from scipy.optimize import linprog

import mainlobe as ml
from mainlobe import Conditions, MaskRegion

import oracles

X = np.arange(0.25, 5, 0.5)  # one half of a line of 20
EDGE_DEG = np.degrees(np.arcsin(0.21))


def odd(sines):
    return np.sin(2 * np.pi * np.outer(sines, X))


def under(rows, limits):
    return {"A_ub": np.vstack([rows, -rows]), "b_ub": np.tile(limits, 2), "bounds": (None, None)}


def difference(array, **options):
    return ml.optimal(array, beam="difference", **options)


def line_db(array, sines):
    everywhere = np.linspace(-1, 1, 8001)
    field = np.exp(2j * np.pi * np.outer([*sines, *everywhere], array.positions[:, 0]))
    sizes = abs(field @ array.weights)
    return 20 * np.log10(sizes[: len(sines)] / sizes.max() + 1e-15)


def test_the_lowest_sidelobes_of_a_line_are_those_of_the_best_odd_weights():
    sidelobes = odd(np.linspace(0.21, 1, 3000))
    weights = linprog(-odd([0.08])[0], **under(sidelobes, np.ones(3000))).x
    best_db = -20 * np.log10(abs(odd(np.linspace(0, 0.21, 2000)) @ weights).max())
    found = difference(ml.linear(20), outside_deg=EDGE_DEG)
    assert (found.optimality, found.achieved_db) == ("global", pytest.approx(best_db, abs=0.01))
    assert found.bound_db <= best_db + 0.001 < -30.87
    assert found.figures.peak_sidelobe_db == pytest.approx(best_db, abs=0.01)
    assert line_db(found.array, [0])[0] < -200


def test_the_steepest_slope_under_a_mask_is_that_of_the_best_odd_weights():
    sines = np.linspace(0, 1, 4001)
    limits = np.where(sines >= 0.21, 10 ** (-25 / 20), 1)
    best = -linprog(-2 * np.pi * X, **under(odd(sines), limits)).fun * np.pi / 180
    mask = [MaskRegion(outside_deg=EDGE_DEG, max_db=-25)]
    found = difference(ml.linear(20), mask=mask, objective="max-slope")
    assert (found.optimality, found.figures.mask.met) == ("global", True)
    assert found.achieved_db <= 20 * np.log10(best) <= found.bound_db + 0.001
    assert found.figures.difference.slope_per_deg == pytest.approx(best, rel=3e-3)
    assert 10 ** (found.achieved_db / 20) == pytest.approx(best, rel=3e-3)


@pytest.mark.parametrize(("steering", "phi_deg"), [((30, 60), None), ((20, 0), 90)])
def test_a_scanned_panel_has_its_null_where_it_is_steered(steering, phi_deg):
    panel = ml.rectangular(8).with_element(ml.Cosine(field_exponent=1)).steered(*steering)
    found = difference(
        panel, outside_deg=32, difference_phi_deg=phi_deg, min_white_noise_gain_db=10
    )
    look, everywhere = oracles.vectors(*steering), oracles.spiral(200_000)
    power = oracles.power(found.array, everywhere, 1)
    beyond = power[oracles.angle_deg(everywhere, look) >= 32].max()
    assert found.achieved_db - 0.15 < 10 * np.log10(beyond / power.max()) < found.achieved_db + 0.01
    assert found.optimality == "global"
    assert oracles.power(found.array, look, 1) < 1e-18 * power.max()
    assert found.figures.difference.null == panel.steering
    one, other = (oracles.vectors(x.theta_deg, x.phi_deg) for x in found.figures.difference.lobes)
    assert abs(oracles.unit(one - other) @ oracles.vectors(90, phi_deg or 0)) > 0.9


def test_one_taper_for_a_band_and_a_scan():
    mask = [MaskRegion(outside_deg=16, max_db=-22)]
    conditions = Conditions(scan_deg=25, band=[0.97e9, 1.03e9])
    found = difference(ml.linear(20), mask=mask, conditions=conditions)
    worst_db = -np.inf
    for ratio in np.linspace(0.97, 1.03, 5):
        for scan in np.linspace(-25, 25, 11):
            theta = np.r_[np.linspace(-90, scan - 16, 500), np.linspace(scan + 16, 90, 500)]
            sines = ratio * np.sin(np.radians(theta)) - np.sin(np.radians(scan))
            worst_db = max(worst_db, line_db(found.array, sines).max())
    assert (found.optimality, found.achieved_db) == (
        "global",
        pytest.approx(-22 - worst_db, abs=0.03),
    )


@pytest.mark.parametrize(
    "options",
    [
        {"max_dynamic_range_db": 8},
        {"for_hardware": True, "hardware": ml.Hardware(phase_bits=5, attenuator_step_db=0.5)},
    ],
    ids=["dynamic range", "codes"],
)
def test_limited_weights_keep_a_null_between_equal_lobes(options):
    found = difference(ml.linear(12).steered(13), outside_deg=21, **options)
    assert line_db(found.array, [np.sin(np.radians(13))])[0] < -45
    assert found.figures.difference.lobes[1].level_db > -0.4
    assert found.bound_db < found.achieved_db < -20


def test_a_mask_that_no_difference_beam_meets_is_ruled_out():
    mask = [MaskRegion(outside_deg=10, max_db=-40)]
    assert difference(ml.linear(20), mask=mask, objective="max-slope").feasible is False


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (ml.linear(8), {"objective": "max-slope"}, 'Add beam = "difference"'),
        (ml.linear(8), {"outside_deg": 30, "difference_phi_deg": 0}, 'Add beam = "difference"'),
        (ml.linear(8), {"beam": "difference", "objective": "max-slope"}, "needs a mask"),
        (ml.linear(8), {"beam": "delta", "outside_deg": 30}, "sum"),
        (ml.linear(8), {"beam": "difference", "outside_deg": 30, "difference_phi_deg": 90}, "Turn"),
        (ml.linear(8).steered(90), {"beam": "difference", "outside_deg": 60}, "broadside"),
    ],
)
def test_what_has_no_meaning_gets_a_message(array, options, message):
    with pytest.raises(ml.InputError, match=message):
        ml.optimal(array, **options)


def test_a_ring_finds_a_bearing_at_the_horizon():
    ring = ml.ring(16, spacing=0.5).steered(90, 0)
    found = difference(ring, objective="max-directivity", difference_phi_deg=90)
    left, null, right = oracles.direct_sum(found.array, oracles.vectors(90, [-13, 0, 13]))
    assert (left, abs(null)) == (pytest.approx(-right, rel=1e-3), pytest.approx(0, abs=1e-9))
    assert found.optimality == "global"


def test_lobes_that_the_mask_leaves_no_room_for_are_measured_from_their_peak():
    found = difference(ml.linear(2), mask=[MaskRegion(outside_deg=12, max_db=-25)])
    assert (found.achieved_db, found.bound_db) == (pytest.approx(-25), None)


def test_thinning_chooses_the_elements_of_a_difference_beam(tmp_path):
    """A line of 18 meets this mask, but the best 18 for a sum beam do not."""
    (tmp_path / "delta.toml").write_text(
        'array = {kind = "linear", n = 20}\nlayout = {keep = 18, starts = 2}\n'
        'weights = {kind = "optimal", beam = "difference"}\n'
        "mask = [{outside_deg = 12, max_db = -25}]"
    )
    array = ml.read_design(tmp_path / "delta.toml").run().figures.array
    beyond = np.linspace(np.sin(np.radians(12)), 1, 500)
    assert np.count_nonzero(array.weights) == 18
    assert line_db(array, [*beyond, *-beyond]).max() < -25
