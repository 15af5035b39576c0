import json

import numpy as np
import pytest

import mainlobe as ml

import oracles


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
