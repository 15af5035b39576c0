import numpy as np
import pytest
from matplotlib.figure import Figure

import mainlobe as ml
from mainlobe.views.charts import pages
from mainlobe.views.charts.tabs import TABS
from mainlobe.views.exports.pictures import picture_bytes
from mainlobe.views.levels import NORMALISED
from mainlobe.views.renderers.matplotlib import figure_of
from mainlobe.views.renderers.plotly import plot_of

from inputs import ARRAYS


@pytest.mark.parametrize("name", ARRAYS)
def test_every_view_is_drawn_or_says_why_not(name):
    result = ml.Design({"array": ARRAYS[name], "mask": [{"outside_deg": 40, "max_db": -9}]}).run()
    refused = set()
    for view in ("overview", "u", "psi", "3d", "grating", "zeros", *TABS):
        try:
            if view in TABS:
                assert plot_of(*TABS[view]([result], 0, NORMALISED))["data"]
            else:
                assert figure_of(pages.of_result(result, view)).axes
        except ml.InputError:
            refused.add(view.lower())
    everything = {"u", "psi", "grating", "zeros"}
    assert (
        refused ^ {"ports", "monopulse", "subarrays", "polarisation"}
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
    for page in (pages.of_result(results[0], "cut"), comparison := pages.of_comparison(results)):
        assert picture_bytes(page, suffix).startswith(start)
    assert len(figure_of(comparison).axes[0].get_legend().texts) == 2


def test_the_envelope_has_the_regulations_limit():
    figures = ml.analyze(
        ml.rectangular(8).with_element(ml.Cosine()), mask=[ml.MaskRegion(standard="fcc-25.209-ku")]
    )
    ax = ml.plots.off_axis(figures, Figure().add_subplot())
    pattern, limit, allowed = ax.lines
    assert (ax.get_xscale(), pattern.get_ydata()[0]) == (
        "log",
        pytest.approx(figures.directivity_dbi, abs=0.2),
    )
    found = np.interp([3, 8, 12, 60], *limit.get_data())
    assert found == pytest.approx([29 - 25 * np.log10(3), 8, 32 - 25 * np.log10(12), 0], abs=0.01)
    assert np.interp(60, *allowed.get_data()) == pytest.approx(3)


def test_cuts_on_the_same_axes_share_one_mask_and_a_scale_that_holds_both():
    ax = Figure().add_subplot()
    for n in (100, 10):
        figures = ml.analyze(ml.linear(n), mask=[ml.MaskRegion(outside_deg=20, max_db=-10)])
        ml.plots.cut(figures, ax, label=str(n), dbi=True, floor_db=-40)
    handles, labels = ax.get_legend_handles_labels()
    assert labels == ["100", "Outside the mask", "10"]
    assert handles[0].get_color() != handles[2].get_color()
    assert ax.get_ylim() == pytest.approx((10 - 40, 20 + 3))


def test_a_sidelobe_below_the_floor_is_not_marked_outside_the_frame():
    figures = ml.example("chebyshev-line").run().figures
    for floor_db, clipped in ((-20, True), (-40, False)):
        ax = ml.plots.cut(figures, Figure().add_subplot(), floor_db=floor_db)
        assert ax.lines[-1].get_clip_on() == clipped
