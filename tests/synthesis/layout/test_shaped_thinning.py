"""Thinning under lower limits, against every choice and by direct sums."""

from itertools import combinations

import numpy as np
import pytest

import mainlobe as ml

THETA = np.linspace(-90, 90, 1801)


def margins_db(weights, positions, top_deg, ripple_db, edge_deg, sidelobe_db):
    field = abs(weights @ np.exp(2j * np.pi * np.outer(positions, np.sin(np.radians(THETA)))))
    levels = 20 * np.log10(field / field.max(axis=-1, keepdims=True) + 1e-12)
    over = levels[..., abs(THETA) <= top_deg + 1e-9].min(axis=-1) - ripple_db
    return np.minimum(over, sidelobe_db - levels[..., abs(THETA) >= edge_deg - 1e-9].max(axis=-1))


def test_equal_amplitudes_against_every_choice():
    array = ml.linear(12, spacing=0.3)
    mask = [ml.MaskRegion(theta_deg=[-6, 6], min_db=-3), ml.MaskRegion(outside_deg=24, max_db=-13)]
    found = ml.thin(array, 8, mask=mask, starts=3)
    every = np.array([np.isin(range(12), kept) for kept in combinations(range(12), 8)])
    best_db = margins_db(every, array.positions[:, 0], 6, -3, 24, -13).max()
    assert sorted(abs(found.weights)) == pytest.approx([0] * 4 + [1] * 8)
    assert found.achieved_db == pytest.approx(best_db, abs=0.01)


def test_a_design_chooses_its_elements_with_their_weights(tmp_path):
    (tmp_path / "flat.toml").write_text(
        'array = {kind = "linear", n = 24}\nlayout = {keep = 12, starts = 3}\n'
        'weights = {kind = "optimal"}\n'
        "mask = [{theta_deg = [-15, 15], min_db = -1.5}, {outside_deg = 24, max_db = -20}]"
    )
    design = ml.read_design(tmp_path / "flat.toml")
    figures = design.run().figures
    margin_db = margins_db(figures.weights, figures.positions[:, 0], 15, -1.5, 24, -20)
    assert np.count_nonzero(figures.weights) == 12
    assert figures.mask.margin_db == pytest.approx(margin_db, abs=0.01)
    whole_line = design.with_values({"layout": None, "array.n": 12}).run()
    assert margin_db > whole_line.figures.mask.margin_db + 0.1
