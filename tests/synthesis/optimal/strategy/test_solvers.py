"""Descent takes what the convex solvers do not. Levels are checked by direct sums."""

import numpy as np
import pytest

import mainlobe as ml

THETA = np.linspace(-90, 90, 7201)
FLAT_TOP = [
    ml.MaskRegion(outside_deg=[0, 12], min_db=-2),
    ml.MaskRegion(outside_deg=28, max_db=-18),
]


def flat_top_margin_db(array, ratio=1.0, scan_deg=0.0):
    """Phase shifters that were set at the design's frequency, used at `ratio` times that."""
    sines = ratio * np.sin(np.radians(THETA)) - np.sin(np.radians(scan_deg))
    field = abs(np.exp(2j * np.pi * np.outer(sines, array.positions[:, 0])) @ array.weights)
    level, apart = 20 * np.log10(field / field.max()), abs(THETA - scan_deg)
    return min(level[apart <= 12 + 1e-9].min() + 2, -18 - level[apart >= 28 - 1e-9].max())


def test_a_shaped_beam_over_a_band_and_two_scans():
    conditions = ml.Conditions(frequency=[0.95e9, 1.05e9], steer_deg=[[0, 0], [20, 0]])
    found = ml.optimal(ml.linear(16), mask=FLAT_TOP, conditions=conditions)
    nominal = ml.optimal(ml.linear(16), mask=FLAT_TOP)

    def worst_db(array):
        return min(flat_top_margin_db(array, r, scan) for r in (0.95, 1.05) for scan in (0, 20))

    assert found.achieved_db == pytest.approx(worst_db(found.array), abs=0.01)
    assert found.figures.mask.margin_db == pytest.approx(found.achieved_db, abs=0.01)
    assert max(worst_db(nominal.array), 0) < found.achieved_db <= nominal.bound_db
    assert (found.optimality, found.feasible) == ("global", True)
    assert found.achieved_db <= found.bound_db < nominal.achieved_db


def test_a_shaped_beam_on_the_hardwares_codes():
    hardware = ml.Hardware(phase_bits=4, attenuator_step_db=1)
    found = ml.optimal(ml.linear(14), mask=FLAT_TOP, for_hardware=True, hardware=hardware)
    assert hardware.applied(found.array).weights == pytest.approx(found.weights)
    assert found.achieved_db == pytest.approx(flat_top_margin_db(found.array), abs=0.01)
    assert max(found.details["rounded_db"] + 0.3, 0) < found.achieved_db <= found.bound_db


def test_a_shaped_beam_that_is_not_steered_has_one_centre_for_its_angles():
    mask = [ml.MaskRegion(theta_deg=[20, 40], min_db=-2), ml.MaskRegion(outside_deg=45, max_db=-20)]
    found = ml.optimal(ml.linear(12), mask=mask)
    assert found.figures.mask.margin_db == pytest.approx(found.achieved_db, abs=0.01)
