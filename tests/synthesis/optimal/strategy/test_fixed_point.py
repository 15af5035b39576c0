"""Optima under sloping masks, levels in dBi, conditions and errors, against Clarabel."""

import numpy as np
import pytest

import mainlobe as ml
from mainlobe import Conditions, MaskRegion

import oracles

X = ml.linear(16).positions[:, 0]


def rows(sines, scale=1.0):
    return np.exp(2j * np.pi * np.outer(sines, X)) / np.reshape(scale, (-1, 1))


def test_a_sloping_mask():
    table = np.array([[10, -20], [90, -45]])
    theta = np.r_[np.linspace(-90, -10, 500), np.linspace(10, 90, 500)]
    limits = 10 ** (np.interp(abs(theta), *table.T) / 20)
    groups = [(row[None], 0, 1) for row in rows(np.sin(np.radians(theta)), limits)]
    best = -oracles.by_clarabel(rows([0])[0], groups)
    found = ml.optimal(ml.linear(16), mask=[MaskRegion(outside_deg=[10, 90], max_db=table)])
    assert (found.optimality, found.achieved_db) == ("global", pytest.approx(best, abs=0.05))
    assert found.bound_db >= best - 0.01


@pytest.mark.parametrize("subarray", [None, 1])
def test_one_taper_for_a_band_and_two_scans(subarray):
    groups = []
    for ratio in 0.95, 1.05:
        for scan in 0, 25:
            theta = np.r_[np.linspace(-90, scan - 14, 250), np.linspace(scan + 14, 90, 250)]
            sines = ratio * np.sin(np.radians(theta)) - np.sin(np.radians(scan)) * (
                ratio if subarray else 1
            )
            groups += [(row[None], 0, 1) for row in rows(sines)]
    best = oracles.by_clarabel(rows([0])[0], groups)
    conditions = Conditions(
        frequency=[0.95e9, 1.05e9], steer_deg=[[0, 0], [25, 0]], subarray=subarray
    )
    found = ml.optimal(
        ml.linear(16), mask=[MaskRegion(outside_deg=14, max_db=-25)], conditions=conditions
    )
    assert (found.optimality, found.achieved_db) == ("global", pytest.approx(-25 - best, abs=0.05))
    assert found.figures.mask.margin_db >= found.achieved_db - 0.005


def test_the_most_directivity_under_a_mask_in_dbi():
    found = ml.optimal(ml.linear(16), mask=[MaskRegion(outside_deg=10, max_dbi=-14)])
    assert (found.details["objective"], found.optimality) == ("max-directivity", "global")
    assert found.figures.mask.met
    assert found.figures.directivity_dbi == pytest.approx(found.achieved_db, abs=1e-3)

    def under(directivity_dbi):
        mask = [MaskRegion(outside_deg=10, max_db=-14 - directivity_dbi)]
        return ml.optimal(ml.linear(16), mask=mask, objective="max-directivity")

    assert under(found.bound_db).achieved_db <= found.bound_db <= found.achieved_db + 0.05


def test_robust_weights_have_a_better_guarantee_than_nominal_ones():
    mask = [MaskRegion(outside_deg=7, max_db=-20), MaskRegion(theta_deg=[20, 60], max_db=-30)]
    errors = Conditions(amplitude_error_db=0.1, phase_error_deg=1)
    robust, nominal = (
        ml.optimal(ml.linear(24), mask=mask, conditions=each) for each in (errors, None)
    )
    guaranteed = ml.analyze(nominal.array, mask=mask, conditions=errors).mask.margin_db
    assert guaranteed + 0.3 < robust.achieved_db <= robust.bound_db
    assert robust.figures.mask.margin_db == pytest.approx(robust.achieved_db, abs=0.05)


def test_a_shaped_beam_under_sloping_bounds():
    mask = [
        MaskRegion(theta_deg=[0, 40], min_db=[[0, -3], [40, -13]], max_db=[[0, 0], [40, -6]]),
        MaskRegion(theta_deg=[-90, -30], max_db=-18),
    ]
    found = ml.optimal(ml.linear(8), mask=mask)
    theta = np.linspace(0, 40, 401)
    power = oracles.power(found.array, oracles.vectors(theta)) / oracles.power(
        found.array, found.figures.peak.vector
    )
    assert (10 * np.log10(power) + 3 + theta / 4).min() >= found.achieved_db - 0.01 > 0


def test_a_mask_in_dbi_is_not_called_impossible_on_one_gain_alone():
    found = ml.optimal(ml.linear(8), mask=[MaskRegion(outside_deg=2, max_dbi=-20)])
    assert (found.feasible, found.bound_db, found.figures.mask.met) == (None, None, False)
