"""A sweep's cuts as a map."""

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.studies import sampled_cuts
from mainlobe.views.charts.sweep_cuts import every_map, sweep_cuts
from mainlobe.views.levels import Scale

from oracles import power, vectors

GRID = ml.Design(
    {
        "frequency": "8 GHz",
        "array": {"kind": "rectangular", "n": 6, "spacing": "15 mm"},
        "element": {"kind": "cosine", "field_exponent": 1},
        "steer": {"theta_deg": 40, "phi_deg": 0},
    }
)


def test_the_map_is_the_direct_sum_though_a_grating_lobe_becomes_the_peak():
    vary = {"steer.theta_deg": [10, 50], "frequency": ["20 GHz", "8000 MHz"]}
    study = ml.sweep(GRID, vary, redesign=True)
    assert study.rows[2]["peak_phi_deg"] == pytest.approx(180)
    chart = sweep_cuts(study, scale=Scale(floor_db=-50), at={"steer.theta_deg": 50})
    (cells,) = chart.marks
    assert (cells.y, chart.y.label) == ([8, 20], "frequency (GHz)")
    for ghz, levels in zip(cells.y, cells.values, strict=True):
        array = GRID.with_values({"frequency": ghz * 1e9, "steer.theta_deg": 50}).build()
        expected = power(array, vectors(cells.x), 1) + 1e-30
        assert levels == pytest.approx(10 * np.log10(expected / expected.max()).clip(-5), abs=0.01)
    assert [each.title[-2:] for each in every_map(study)] == ["10", "50"]


def test_a_beam_narrower_than_a_cell_is_not_lost():
    design = ml.Design({"array": {"kind": "linear", "n": 2000}})
    (cells,) = sweep_cuts(ml.sweep(design, {"steer.theta_deg": [10.12]})).marks
    assert cells.values.max() == pytest.approx(0, abs=0.1)


def test_a_failed_point_is_a_gap_and_dbi_counts_from_each_directivity():
    study = ml.sweep(ml.Design({"array": {"kind": "linear", "n": 4}}), {"array.n": [0, 4, 8]})
    (cells,) = sweep_cuts(study, scale=Scale(dbi=True)).marks
    assert np.isnan(cells.values[0]).all()
    assert cells.values[1:].max(axis=1) == pytest.approx(10 * np.log10([4, 8]))


def test_what_cannot_be_mapped(monkeypatch):
    study = ml.sweep(GRID, {"array.n": [2, 3]})
    for keywords, message in [
        ({"index": 2}, "has 2 cuts"),
        ({"at": {"array.n": 2}}, "none is left"),
        ({"at": {"array.n": 5}}, "no point at"),
        ({"at": {"n": 2}}, "not known"),
    ]:
        with pytest.raises(ml.InputError, match=message):
            sweep_cuts(study, **keywords)
    monkeypatch.setattr(sampled_cuts, "MAX_POINTS", 1)
    with pytest.raises(ml.InputError, match="no cuts"):
        sweep_cuts(ml.sweep(GRID, {"array.n": [2, 3]}))
