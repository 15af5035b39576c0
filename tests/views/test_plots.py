import numpy as np
import pytest
from matplotlib.figure import Figure

import mainlobe as ml
from mainlobe.views import interactive, pages
from mainlobe.views.levels import NORMALISED

from inputs import ARRAYS


@pytest.mark.parametrize("name", ARRAYS)
def test_every_view_is_drawn_or_says_why_not(name):
    result = ml.Design({"array": ARRAYS[name], "mask": [{"outside_deg": 40, "max_db": -9}]}).run()
    refused = set()
    for view in ("overview", "u", "psi", "3d", "grating", "zeros", *interactive.VIEWS):
        try:
            if view in interactive.VIEWS:
                assert interactive.VIEWS[view]([result], 0, NORMALISED)["data"]
            else:
                assert pages.of_result(result, view).axes
        except ml.InputError:
            refused.add(view.lower())
    everything = {"u", "psi", "grating", "zeros"}
    assert (
        refused ^ {"ports"}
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


def test_the_envelope_has_the_regulations_limit():
    figures = ml.analyze(
        ml.rectangular(8).with_element(ml.Cosine()), mask=[ml.MaskRegion(standard="fcc-25.209-ku")]
    )
    ax = ml.plots.off_axis(figures, Figure().add_subplot())
    pattern, limit = ax.lines
    assert (ax.get_xscale(), pattern.get_ydata()[0]) == (
        "log",
        pytest.approx(figures.directivity_dbi, abs=0.2),
    )
    found = np.interp([3, 8, 12, 60], *limit.get_data())
    assert found == pytest.approx([29 - 25 * np.log10(3), 8, 32 - 25 * np.log10(12), 0], abs=0.01)
