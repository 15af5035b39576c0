"""The most EIRP, against CVXPY on a fine grid."""

import numpy as np
import pytest

import mainlobe as ml
from mainlobe import MaskRegion
from mainlobe.synthesis.optimal.cone import solver as cone

from oracles import dolph_db, vectors

WATT = ml.Amplifiers(power="1 W", bandwidth="4 MHz")
THETA = np.linspace(-90, 90, 721)


def line(n=16, spacing=0.55):
    return ml.linear(n, spacing=spacing).with_element(ml.Cosine(), gain_dbi=4)


def rows(array, theta_deg, phi_deg=0.0):
    """The root of the EIRP in watts, for drives of which 1 is full power."""
    directions = vectors(np.atleast_1d(theta_deg), phi_deg)
    return np.exp(2j * np.pi * directions @ array.positions.T) * directions[:, 2:] * 10 ** (4 / 20)


def by_cvxpy(beam, limits, feed=None):
    """Each limit has rows, a level in dBW, and one in dB from the beam. Either may be None."""
    import cvxpy

    waves = cvxpy.Variable(len(beam) if feed is None else feed.shape[1], complex=True)
    drives = waves if feed is None else feed @ waves
    field, constraints = cvxpy.real(beam @ drives), [cvxpy.abs(waves) <= 1]
    for matrix, level_dbw, level_db in limits:
        most = 10 ** (level_dbw / 20) if level_db is None else 10 ** (level_db / 20) * field
        constraints.append(cvxpy.abs(matrix @ drives) <= most)
    return 20 * np.log10(cvxpy.Problem(cvxpy.Maximize(field), constraints).solve("CLARABEL"))


def most(array, **keys):
    return ml.optimal(array, objective="max-eirp", amplifiers=WATT, **keys)


def assert_proved(found, expected_dbw):
    assert (found.optimality, found.feasible) == ("global", True)
    assert found.achieved_db == pytest.approx(expected_dbw, abs=0.05)
    assert found.bound_db >= expected_dbw - 0.02  # the grid misses the tops of lobes by so much


@pytest.mark.parametrize(("level_dbw", "level_db"), [(3, None), (None, -25), (-12, None)])
def test_against_cvxpy(level_dbw, level_db):
    array = line().steered(20)
    region = MaskRegion(
        outside_deg=10, max_eirp_dbw=level_dbw, max_db=level_db, relative_to="steer"
    )
    found = most(array, mask=[region])
    beam, outside = rows(array, 20)[0], rows(array, THETA[np.abs(THETA - 20) >= 10])
    assert_proved(found, by_cvxpy(beam, [(outside, level_dbw, level_db)]))
    drives = (
        found.weights / np.abs(found.weights).max() * 10 ** (-found.details["back_off_db"] / 20)
    )
    assert 20 * np.log10(abs(beam @ drives)) == pytest.approx(found.achieved_db, abs=1e-6)
    assert (found.details["back_off_db"] > 0) == (level_dbw == -12)
    again = ml.analyze(found.array, mask=[region])
    assert again.mask.met and again.eirp_dbw == pytest.approx(found.figures.eirp_dbw)
    assert again.mask.margin_db == pytest.approx(found.figures.mask.margin_db, abs=1e-6)


def test_ample_power_gives_dolphs_beam():
    found = ml.optimal(
        ml.linear(20), mask=[MaskRegion(outside_deg=6, max_eirp_dbw=-20)], amplifiers=WATT
    )
    assert found.details["objective"] == "max-eirp"
    assert_proved(found, -20 - dolph_db(20, 6))
    assert "The mask limits the EIRP" in found.warnings[0]


def test_subarrays_of_unequal_size_have_equal_amplifiers():
    array, groups = line(12), [0, 0, 0, 1, 1, 2, 3, 4, 4, 5, 5, 5]
    feed = np.eye(6)[groups] / np.sqrt(np.bincount(groups))
    mask = [MaskRegion(outside_deg=12, max_eirp_dbw=3)]
    found = most(array, mask=mask, subarrays=ml.Subarrays(groups=groups))
    outside = rows(array, THETA[np.abs(THETA) >= 12])
    assert_proved(found, by_cvxpy(rows(array, 0)[0], [(outside, 3, None)], feed))


def test_one_taper_and_one_power_serve_every_scan():
    array, scans = line(12), [[-30, 0], [25, 0]]
    mask = [MaskRegion(outside_deg=16, max_eirp_dbw=2)]
    found = most(array, mask=mask, conditions=ml.Conditions(steer_deg=scans))
    limits = [
        (rows(array, THETA[np.abs(THETA - scan) >= 16]) * array.steered(scan).weights, 2, None)
        for scan, _ in scans
    ]
    assert_proved(found, by_cvxpy(rows(array, 0)[0], limits))


def test_a_range_of_scans_is_met():
    mask, scans = [MaskRegion(outside_deg=20, max_eirp_dbw=-6)], ml.Conditions(scan_deg=20)
    found = most(line(8), mask=mask, conditions=scans)
    verdict = ml.analyze(found.array, mask=mask, conditions=scans).mask
    assert verdict.met and verdict.certified and found.bound_db - found.achieved_db < 0.05


def test_descent_and_its_bound_agree_with_the_cone_program(monkeypatch):
    array, mask = line(24), [MaskRegion(outside_deg=7, max_eirp_dbw=8)]
    exact = most(array, mask=mask)
    monkeypatch.setattr(cone, "takes", lambda program: False)
    found = most(array, mask=mask)
    assert exact.achieved_db - 0.2 < found.achieved_db <= exact.bound_db
    assert exact.achieved_db <= found.bound_db < exact.achieved_db + 0.5


def test_with_no_stated_gain_the_optimum_is_local():
    array, mask = ml.linear(12, spacing=0.7), [MaskRegion(outside_deg=10, max_db=-25)]
    found = most(array, mask=mask)
    dolph = ml.analyze(array.tapered(ml.tapers.chebyshev(12, sidelobe_db=-25)), amplifiers=WATT)
    assert (found.optimality, found.feasible) == ("local", True)
    assert found.figures.eirp_dbw == pytest.approx(found.achieved_db, abs=1e-3)
    assert found.achieved_db >= dolph.eirp_dbw - 0.01
    assert "gain_dbi" in found.warnings[0]


def test_the_least_eirp_over_a_region_is_that_of_phases_alone():
    """A separate search gave equal amplitudes a least gain of 5.16 dBi."""
    mask = [MaskRegion(u=[-0.25, 0.25], min_eirp_dbw=0)]
    found = ml.optimal(ml.linear(32), mask=mask, amplifiers=WATT)
    assert (
        5.16 - 0.05 <= found.achieved_db - 10 * np.log10(32) <= found.bound_db - 10 * np.log10(32)
    )
    assert found.figures.mask.margin_db == pytest.approx(found.achieved_db, abs=1e-3)


def test_the_allowance_gives_more_than_the_envelope_and_less_than_a_raised_one():
    """In 4 MHz, 47 CFR 25.218 allows 30 dB more than its levels."""
    array = ml.rectangular([3, 12]).with_element(ml.Cosine(), gain_dbi=4)
    found = most(array, mask=[MaskRegion(standard="fcc-25.218-ku", arc_phi_deg=90)])
    angles = np.r_[1.5:7:12j, 7.001:9.2:4j, 9.201:19.1:12j, 19.101:89:70j]
    log = 25 * np.log10(angles)
    along = np.select([angles <= 7, angles <= 9.2, angles <= 19.1], [15 - log, -6, 18 - log], -14)
    across = np.where(angles <= 19.1, 18 - log, -14) + 99 * (angles < 3)

    def best_dbw(more_along_db, more_across_db):
        planes = (along + more_along_db * (angles > 7), 90), (across + more_across_db, 0)
        limits = [
            (rows(array, side * angles, phi_deg) / 10 ** (levels[:, None] / 20), 30, None)
            for levels, phi_deg in planes
            for side in (1, -1)
        ]
        return by_cvxpy(rows(array, 0)[0], limits)

    assert found.figures.mask.met and found.figures.mask.regions[0].allowance_db > 0
    assert best_dbw(0, 0) + 1 < found.achieved_db <= found.bound_db
    assert found.bound_db == pytest.approx(best_dbw(3, 6), abs=0.05)


def test_codes_are_searched_for_the_most_eirp():
    mask, hardware = (
        [MaskRegion(outside_deg=14, max_eirp_dbw=2)],
        ml.Hardware(phase_bits=4, attenuator_step_db=1),
    )
    found = most(line(10).steered(13), mask=mask, for_hardware=True, hardware=hardware)
    assert ml.analyze(found.array, mask=mask, hardware=hardware).mask.met
    assert found.details["rounded_db"] - 0.01 <= found.achieved_db <= found.bound_db


def test_the_most_eirp_needs_amplifiers():
    with pytest.raises(ml.InputError, match="needs the power"):
        ml.optimal(line(), objective="max-eirp")


def test_the_most_realised_gain_of_a_stated_gain_is_that_of_equal_weights():
    found = ml.optimal(line().steered(30), objective="max-realized-gain")
    assert found.achieved_db == pytest.approx(4 + 10 * np.log10(16 * 0.75), abs=0.01)


def run(mask, **tables):
    plain = {"array": {"kind": "linear", "n": 12}, "amplifiers": {"power": 1, "bandwidth": 1e6}}
    weights = {"kind": "optimal", "objective": "max-eirp"}
    return ml.Design(plain | {"weights": weights, "mask": mask} | tables).run()


def test_the_back_off_is_enough_for_the_rounded_weights():
    hardware = {"phase_bits": 6, "attenuator_step_db": 0.5}
    result = run([{"outside_deg": 5, "max_eirp_dbw": -3}], hardware=hardware)
    assert result.met and result.figures.mask.margin_db < 0.01
    assert result.synthesis.optimality == "global"


def test_a_lower_limit_that_is_slack_changes_nothing():
    cap = {"outside_deg": 5, "max_eirp_dbw": -3}
    free, held = (run(mask) for mask in ([cap], [cap, {"theta_deg": [-2, 2], "min_eirp_dbw": -5}]))
    assert held.met and held.figures.weights == pytest.approx(free.figures.weights)


def test_a_lower_limit_above_the_bound_is_ruled_out():
    result = run([{"theta_deg": 0, "min_eirp_dbw": 22}])
    assert result.synthesis.feasible is False
    assert "none can give more than 21.58" in " ".join(result.figures.warnings)


@pytest.mark.long
def test_dual_elements_keep_their_polarisation_under_a_co_polar_envelope():
    element = {
        "kind": "cosine",
        "gain_dbi": 4,
        "polarization": "x",
        "dual": True,
        "field_exponent": [1, 1.5],
    }
    steer, array = {"polarization": "rhcp", "theta_deg": 30}, {"kind": "rectangular", "n": 4}
    figures = run(
        [{"standard": "fcc-25.218-ku"}], array=array, element=element, steer=steer
    ).figures
    assert figures.mask.met and figures.polarization == "right-hand" and figures.peak_cross_db < -10
