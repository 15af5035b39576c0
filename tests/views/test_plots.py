import numpy as np
import pytest
from matplotlib.figure import Figure

import mainlobe as ml
from mainlobe.views import interactive, pages, series

from oracles import power, vectors

ARRAYS = {
    "one": {"kind": "linear", "n": 1},
    "line": {"kind": "linear", "n": 9, "axis": "z", "off": [2]},
    "grid": {"kind": "triangular", "n": [4, 3]},
    "cylinder": {"kind": "cylindrical", "n": [6, 2]},
}


def test_a_cut_is_the_pattern_with_every_lobe_at_its_top():
    array = ml.linear(900).steered(10)
    figures = ml.analyze(array)
    x, y = ml.plots.cut(figures, Figure().add_subplot()).lines[0].get_data()
    assert 10 ** (y[::50] / 10) == pytest.approx(power(array, vectors(x[::50])) / 900**2, abs=1e-9)
    assert np.count_nonzero((y[1:-1] > y[:-2]) & (y[1:-1] > y[2:])) == 899


def test_a_beam_narrower_than_a_pixel_stays_on_the_map():
    axis, level = series.uv_series(ml.analyze(ml.rectangular(200).steered(31.3, 47)), 101)
    row, column = np.unravel_index(np.nanargmax(level), level.shape)
    assert (axis[column], axis[row]) == pytest.approx(vectors(31.3, 47)[:2], abs=0.011)
    assert level[row, column] > -1.5


def test_psi_puts_a_uniform_lines_nulls_at_multiples_of_360_over_n():
    samples = series.cut_series(
        ml.analyze(ml.linear(8, spacing=0.4, axis="z").steered(70)), against="psi"
    )
    assert np.sort(samples.x[samples.level_db < -150]) == pytest.approx(
        [-180, -135, -90, -45, 45, 90], abs=1e-4
    )


@pytest.mark.parametrize("name", ARRAYS)
def test_every_view_is_drawn_or_says_why_not(name):
    result = ml.Design({"array": ARRAYS[name], "mask": [{"outside_deg": 40, "max_db": -9}]}).run()
    refused = set()
    for view in ("overview", "u", "psi", "3d", "grating", "zeros", *interactive.VIEWS):
        try:
            if view in interactive.VIEWS:
                assert interactive.VIEWS[view]([result], 0)["data"]
            else:
                assert pages.of_result(result, view).axes
        except ml.InputError:
            refused.add(view.lower())
    everything = {"u", "psi", "grating", "zeros"}
    assert (
        refused
        == {"one": everything, "line": set(), "grid": {"psi", "zeros"}, "cylinder": everything}[
            name
        ]
    )


@pytest.mark.parametrize(
    ("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")]
)
def test_a_users_text_stays_text_in_each_format(suffix, start):
    results = [
        ml.example("chebyshev-line").with_values({"title": title}).run()
        for title in (r"$\bad{$", "_b")
    ]
    for figure in (pages.of_result(results[0], "cut"), comparison := pages.of_comparison(results)):
        assert pages.picture_bytes(figure, suffix).startswith(start)
    assert len(comparison.axes[0].get_legend().texts) == 2
