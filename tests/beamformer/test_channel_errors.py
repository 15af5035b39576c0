"""The guarantee under bounded errors behind subarrays, against the corners of those errors."""

from itertools import product

import numpy as np
import pytest

import mainlobe as ml

ERRORS = ml.Conditions(amplitude_error_db=0.5, phase_error_deg=5)
TAPER = {"kind": "chebyshev", "sidelobe_db": -30}


def test_one_channel_cannot_spoil_its_own_pattern():
    mask, whole = [ml.MaskRegion(outside_deg=12, max_db=-28)], ml.Subarrays(size=16, taper=TAPER)
    verdict = ml.analyze(ml.linear(16), mask=mask, conditions=ERRORS, subarrays=whole).mask
    gain = 10 ** (0.5 / 20)
    radius = abs(gain * np.exp(1j * np.radians(5)) - 1)
    loss_db = 20 * np.log10((1 + radius) * gain / np.cos(np.radians(5)))
    assert verdict.margin_db == pytest.approx(2 - loss_db, abs=0.03)


def test_no_corner_of_four_channels_breaks_the_guarantee():
    mask, fours = [ml.MaskRegion(outside_deg=35, max_db=-15)], ml.Subarrays(size=4, taper=TAPER)
    figures = ml.analyze(ml.linear(16), mask=mask, conditions=ERRORS, subarrays=fours)
    corners = np.outer(10 ** (np.array([-0.5, 0.5]) / 20), np.exp(np.radians([-5, 5]) * 1j))
    weights = np.repeat(list(product(corners.ravel(), repeat=4)), 4, axis=1) * figures.weights
    sines = np.linspace(-1, 1, 2001)
    field = abs(weights @ np.exp(2j * np.pi * np.outer(figures.positions[:, 0], sines)))
    beyond = field[:, abs(sines) >= np.sin(np.radians(35))].max(axis=1)
    worst_db = -15 - 20 * np.log10((beyond / field.max(axis=1)).max())
    by_element = ml.analyze(ml.linear(16).tapered(figures.weights), mask=mask, conditions=ERRORS)
    assert by_element.mask.margin_db + 3 < figures.mask.margin_db <= worst_db
