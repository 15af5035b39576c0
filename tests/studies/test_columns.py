"""Every scalar figure is a column of a sweep."""

import numpy as np
import pytest

import mainlobe as ml
from mainlobe.analysis.figures import Figures
from mainlobe.studies import columns
from mainlobe.views.charts import studies
from mainlobe.views.tables.columns import heading, plotted_columns


def numbers_in(record, path=()):
    for name, value in record.items():
        if isinstance(value, dict):
            yield from numbers_in(value, (*path, name))
        elif isinstance(value, int | float):
            yield (*path, name), value


@pytest.mark.parametrize("name", ["calibrated-line", "monopulse", "satcom-circular"])
def test_each_number_in_the_json_is_in_a_column(name):
    design = ml.example(name).with_values({"amplifiers.power": "1 W"})
    study = ml.sweep(design, {"title": ["a"]})
    names = {path: name for name, path in columns.paths().items()}
    names[("peak_sidelobe", "level_db")] = "peak_sidelobe_db"
    record = design.run().figures.to_dict()
    del record["format"]
    for path, value in numbers_in(record):
        assert study.rows[0][names[path]] == pytest.approx(value, abs=1e-6), path
    for column in plotted_columns(study):
        assert np.isfinite(studies.sweep(study, column).marks[0].points[1]).all()


def test_no_two_figures_share_a_name_or_a_heading():
    names = [name for name, _ in columns._scalars(Figures)] + list(columns._cut_fields())
    assert len(set(names)) == len(names)
    assert len(set(map(heading, columns.known_columns()))) == len(columns.known_columns())


def test_figures_against_closed_forms():
    """N equal weights gain N against white noise. A circular element is so on its axis."""
    design = ml.Design(
        {
            "array": {"kind": "rectangular", "n": 12},
            "element": {"kind": "cosine", "polarization": "rhcp"},
            "analysis": {"width_levels_db": [-6], "cuts": [{"phi_deg": 45}]},
        }
    )
    study = ml.sweep(design, {"steer.theta_deg": [0]})
    (row,) = study.rows
    assert list(row)[1:4] == ["elements", "peak_theta_deg", "peak_phi_deg"]
    assert row["white_noise_gain_db"] == pytest.approx(10 * np.log10(144))
    assert row["axial_ratio_db"] == pytest.approx(0, abs=1e-4)
    assert row["width_6db_deg"] == pytest.approx(row["width_6db_across_deg"])
    assert row["hpbw_deg"] < row["hpbw_cut3_deg"] < row["width_6db_cut3_deg"]
    assert heading("width_6db_cut3_deg") == "Width at -6 dB cut 3 (degrees)"
    assert "level_loss_db" not in row
