"""The ripples of a shaped beam, under its mask's lower limit, are no sidelobes."""

import numpy as np
import pytest

import mainlobe as ml

from oracles import direct_sum

# A sum of uniform beams, whose fields fall away like a cosecant.
SINES, FIELDS = np.arange(1, 7) / 10, np.array([1, 0.5, 0.33, 0.25, 0.2, 0.17])
PLACES = (np.arange(20) - 9.5) / 2
COSECANT = np.exp(-2j * np.pi * np.outer(PLACES, SINES)) @ FIELDS


def highest_outside_db(array, low, high):
    u = np.linspace(-1, 1, 4001)
    field = np.abs(direct_sum(array, np.column_stack([u, 0 * u, np.sqrt(1 - u**2)]))).ravel()
    return 20 * np.log10(field[(u < low) | (u > high)].max() / field.max())


def test_the_ripples_of_a_cosecant_count_only_without_its_mask():
    """The beams are orthogonal, so the pattern has nulls at u = 0 and 0.7."""
    array = ml.linear(20).with_weights(COSECANT)
    figures = ml.analyze(array, mask=[ml.MaskRegion(theta_deg=(5, 36), min_db=-20)])
    expected = pytest.approx(highest_outside_db(array, 0, 0.7), abs=0.01)
    assert figures.peak_sidelobe_db == expected
    assert figures.cuts[0].peak_sidelobe_db == expected
    assert ml.analyze(array).peak_sidelobe_db > figures.peak_sidelobe_db + 1


@pytest.mark.parametrize("rows", [1, 4])
def test_the_horns_of_a_dipped_top_are_not_sidelobes_in_any_trial(rows):
    x = np.repeat(np.linspace(-1, 1, 16), rows)
    array = ml.rectangular([16, rows]).with_weights(np.cos(2.6 * x))
    mask = [ml.MaskRegion(theta_deg=(-8, 8), phi_deg=0, min_db=-10)]
    assert ml.analyze(array).peak_sidelobe_db > -1
    figures = ml.analyze(array, mask=mask)
    assert figures.certified
    assert figures.peak_sidelobe_db < -8
    assert figures.difference is None
    trials = ml.tolerance(array, phase_deg=0.01, trials=2, mask=mask).rows
    levels = [row["peak_sidelobe_db"] for row in trials]
    assert levels == pytest.approx([figures.peak_sidelobe_db] * 2, abs=0.02)


@pytest.mark.parametrize("theta_deg", [[0, 14], [9, 12]], ids=["over a null", "on the sidelobe"])
def test_a_lower_limit_that_a_pencil_beam_fails_hides_no_sidelobe(theta_deg):
    mask = [
        ml.MaskRegion(theta_deg=[sign * end for end in theta_deg][::sign], min_db=-3)
        for sign in (1, -1)
    ]
    assert ml.analyze(ml.linear(16), mask=mask).peak_sidelobe_db == pytest.approx(-13.147, abs=1e-3)
