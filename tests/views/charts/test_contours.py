"""Contours lie at their levels by a direct sum, and the map shows the footprint."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from shapes import Shape, by_azimuth

import mainlobe as ml
from mainlobe.views.charts.contours import contours
from mainlobe.views.exports.report import _charts
from mainlobe.views.vocabulary import Curve, Labels, Pointer

LAND = {"polygon_azel_deg": [[4, 0], [14, 1], [14, 4], [9, 4], [8, 9], [4, 8]]}
TABLES = {
    "array": {"kind": "rectangular", "n": [10, 10]},
    "steer": {"azimuth_deg": 9, "elevation_deg": 4},
    "mask": [LAND | {"min_dbi": 16.5}, LAND | {"beyond_deg": 6, "max_db": -15}],
}


@pytest.fixture(scope="module")
def result():
    return ml.Design(TABLES).run()


def marks(chart, kind):
    return [each for each in chart.marks if isinstance(each, kind)]


def directions_at(coordinates, x, y):
    x, y = (np.asarray(each)[np.isfinite(x)] for each in (x, y))
    if coordinates == "azel":
        return by_azimuth(x, y)
    return np.column_stack([x, y, np.sqrt(1 - x**2 - y**2)])


def gain_dbi(figures, directions):
    field = np.exp(2j * np.pi * directions @ figures.positions.T) @ figures.weights
    return figures.directivity_dbi + 20 * np.log10(np.abs(field) / np.abs(figures.weights).sum())


@pytest.mark.parametrize("coordinates", ["uv", "azel"])
def test_lines_labels_outlines_and_the_worst_point_are_where_they_belong(result, coordinates):
    figures = result.figures
    chart = contours(figures, coordinates)
    (labels,), (pointer,) = marks(chart, Labels), marks(chart, Pointer)
    written = [float(text.replace("\N{MINUS SIGN}", "-")) for text in labels.texts]
    found = gain_dbi(figures, directions_at(coordinates, labels.x, labels.y))
    assert 16.5 in written and found == pytest.approx(written, abs=0.1)

    cover, clear = (each for each in marks(chart, Curve) if each.name.startswith("Region"))
    for outline, keys in (cover, LAND), (clear, LAND | {"beyond_deg": 6}):
        drawn = directions_at(coordinates, *outline.points)
        assert np.abs(Shape(keys).depth_deg(drawn)).max() < 0.02
    for axis, places in zip((chart.x, chart.y), clear.points, strict=True):
        assert axis.limits[0] < np.nanmin(places) < np.nanmax(places) < axis.limits[1]
        assert np.ptp(axis.limits) < 2 * (np.nanmax(places) - np.nanmin(places))

    at_worst = gain_dbi(figures, directions_at(coordinates, [pointer.x], [pointer.y]))
    assert figures.directivity_dbi - 15 - at_worst == pytest.approx(figures.mask.margin_db)


def test_the_beam_that_is_drawn_is_that_of_the_worst_condition():
    conditions = ml.Conditions(steer_deg=[[9, 0], [25, 0]])
    mask = [ml.MaskRegion(**LAND, min_db=-6)]
    figures = ml.analyze(ml.rectangular([4, 4]), mask=mask, conditions=conditions)
    (ring,) = [m for m in marks(contours(figures, "azel", levels=[12]), Curve) if "dBi)" in m.name][
        :1
    ]
    assert "θ 25°" in ring.name and np.nanmean(ring.points[0]) == pytest.approx(25, abs=3)


def test_a_worst_point_that_is_far_off_is_named_and_does_not_spoil_the_zoom():
    spot = ml.MaskRegion(around_deg=[0, 0], within_deg=1, min_db=-3)
    far = ml.MaskRegion(theta_deg=[70, 80], max_db=-60)
    figures = ml.analyze(ml.rectangular([20, 20]), mask=[spot, far])
    assert "off the map" in marks(contours(figures), Pointer)[0].name
    ax = ml.plots.contours(figures, Figure().add_subplot(), zoom=False)
    assert ax.get_xlim() == (-1, 1) and "off the map" not in ax.get_legend().texts[-1].get_text()


def test_only_the_report_of_a_footprint_has_them(result):
    plain = result.design.with_values({"mask": [{"outside_deg": 20, "max_db": -10}]}).run()
    assert [sum("Contours" in name for name in _charts([r])) for r in (result, plain)] == [2, 0]
