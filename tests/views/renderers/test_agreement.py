"""Both renderers draw the same data, as read back from Matplotlib's artists and Plotly's traces."""

import html
import json
from dataclasses import replace
from functools import cache
from typing import get_args

import numpy as np
import plotly.graph_objects
import pytest
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

import mainlobe as ml
from mainlobe.views import vocabulary as v
from mainlobe.views.charts import (
    contours,
    coverage,
    cuts,
    elements,
    envelope,
    lattice,
    monopulse,
    polarization,
    ports,
    sphere,
    studies,
    subarrays,
)
from mainlobe.views.charts.sweep_cuts import sweep_cuts
from mainlobe.views.levels import Scale
from mainlobe.views.renderers.matplotlib import draw
from mainlobe.views.renderers.plotly import darkened, plot_of

from inputs import ARRAYS, FLAT, GRID


@cache
def line():
    return ml.analyze(ml.linear(9).with_weights([1, 2, 0, 3, 4j, 3, 2, 2, 1]), mask=FLAT)


@cache
def panel():
    array = ml.triangular([4, 3]).with_element(ml.Dipole(height=0.25)).steered(20, 30)
    return ml.analyze(array, mask=[ml.MaskRegion(standard="fcc-25.209-ku")])


@cache
def coupled():
    return ml.analyze(ml.read_ports(ml.linear(3).with_weights([1, 1j, 0]), 0.1 + 0.2j * np.eye(3)))


@cache
def swept():
    return ml.sweep(GRID, {"steer.theta_deg": [0, 40, 20], "array.spacing": [0.6, 0.5]})


@cache
def trials():
    return ml.tolerance(ml.linear(8), phase_deg=5, trials=20, mask=FLAT)


@cache
def difference():
    return ml.analyze(ml.linear(6).with_weights([-1, -1, -1, 0.9, 0.9, 0.9]))


def footprint():
    land = {"polygon_uv": [[-0.1, -0.1], [0.2, 0], [0, 0.2]]}
    mask = [ml.MaskRegion(**land, min_db=-3), ml.MaskRegion(**land, beyond_deg=20, max_db=-9)]
    return ml.analyze(ml.rectangular([5, 4]), mask=mask)


def cylinder():
    return ml.Design({"array": ARRAYS["cylinder"] | {"off": [1]}}).run().figures


def grouped(array, **keys):
    return ml.analyze(array.steered(12), subarrays=ml.Subarrays(**keys))


def dual():
    array = ml.rectangular(2).with_element(ml.Dipole(height=0.25), dual=True)
    return ml.analyze(array.steered(polarization="rhcp"), hardware=ml.Hardware(phase_bits=4))


def thinned():
    return ml.thin(ml.linear(12), 9, starts=1)


@cache
def beams(n, **cover):
    tables = {"array": {"kind": "rectangular", "n": n}, "codebook": {"cover": cover}}
    return ml.beam_table(ml.Design(tables), azel_deg=[[-15, 0], [15, 0]])


CHARTS = {
    "coverage": lambda: coverage.distribution(beams((4, 1), u=(-0.4, 0.4))),
    "best beam along a line": lambda: coverage.served(beams((4, 1), u=(-0.4, 0.4))),
    "best beam": lambda: coverage.served(beams(4, theta_deg=(0, 20))),
    "envelope of beams": lambda: coverage.envelope(beams(4, theta_deg=(0, 20))),
    "cut": lambda: cuts.cut(line()),
    "cut against psi": lambda: cuts.cut(line(), against="psi"),
    "polarisations": lambda: cuts.cut(panel(), 1, Scale("co-cross", dbi=True)),
    "target": lambda: cuts.target(ml.fourier(ml.linear(12), sector_deg=40), -60),
    "full array": lambda: cuts.beside_full_array(thinned(), None, 0, Scale()),
    "overlay": lambda: cuts.overlay([("a", line()), ("b", panel())]),
    "difference cut": lambda: cuts.cut(difference()),
    "monopulse": lambda: monopulse.ratio(difference()),
    "polar": lambda: cuts.polar([(None, line())]),
    "polar overlay": lambda: cuts.polar([("a", line()), ("b", panel())]),
    "u-v": lambda: sphere.uv_map(panel(), samples=41),
    "contours": lambda: contours.contours(footprint(), "azel"),
    "surface": lambda: sphere.surface(panel()),
    "line": lambda: elements.layout(line()),
    "layout": lambda: elements.layout(panel()),
    "line of subarrays": lambda: elements.layout(grouped(ml.linear(6), groups=[0, 1, 0, 1, 2, 2])),
    "blocks": lambda: elements.layout(grouped(ml.rectangular([4, 3]), size=[2, 1])),
    "cost of subarrays": lambda: subarrays.cost(grouped(ml.linear(8), size=2))[1],
    "axial ratio": lambda: polarization.over_the_scan(dual()),
    "dual layout": lambda: elements.layout(dual()),
    "geometry": lambda: elements.geometry(cylinder()),
    "grating lobes": lambda: lattice.grating_lobes(panel()),
    "zeros": lambda: lattice.zeros([("a", line())]),
    "envelope": lambda: envelope.off_axis(panel())[1],
    "smith": lambda: ports.smith(coupled(), colour_bar=True),
    "ports": lambda: ports.on_layout(coupled()),
    "sweep": lambda: studies.sweep(swept(), "hpbw_deg"),
    "sweep cuts": lambda: sweep_cuts(swept()),
    "sweep map": lambda: studies.sweep_map(swept(), "directivity_dbi"),
    "spread": lambda: studies.spread(trials()),
    "histogram": lambda: studies.histogram(trials(), "directivity_dbi"),
}


@cache
def chart_of(name):
    return CHARTS[name]()


def axes_of(chart):
    projection = "polar" if chart.polar else "3d" if chart.z else None
    return draw(chart, Figure().add_subplot(projection=projection))


def points_of(trace):
    keys = [key for key in ("theta", "r", "x", "y", "z") if key in trace]
    return np.array([trace[key] for key in keys], float)


def assert_same(rounded, exact, steps=1e6):
    """Plotly's numbers are rounded, to at least so many steps in their range."""
    exact = np.ma.filled(np.ma.asarray(exact, float), np.nan)
    span = np.nanmax(exact) - np.nanmin(exact)
    np.testing.assert_allclose(np.array(rounded, float), exact, rtol=1e-12, atol=span / steps)


def same_line(ax, trace):
    (drawn,) = ax.lines
    points = np.array(drawn.get_data_3d() if ax.name == "3d" else drawn.get_data(), float)
    if ax.name == "polar":
        points[0] = np.degrees(points[0])
    assert_same(points_of(trace), points)
    assert drawn.get_color() == trace.get("line", trace.get("marker"))["color"]


def same_dots(ax, trace):
    (drawn,) = ax.collections
    assert isinstance(drawn, PathCollection)
    assert_same(points_of(trace), drawn._offsets3d if ax.name == "3d" else drawn.get_offsets().T)
    if drawn.get_array() is not None:
        assert_same(trace["marker"]["color"], drawn.get_array())
        assert (trace["marker"]["cmin"], trace["marker"]["cmax"]) == drawn.get_clim()


def same_stems(ax, trace):
    (drawn,) = ax.collections
    assert isinstance(drawn, LineCollection)
    assert_same(points_of(trace).T.reshape(-1, 3, 2)[:, :2], drawn.get_segments())


def same_area(ax, trace):
    """The two outlines hold the same of some random points in view."""
    corners = np.transpose([ax.get_xlim(), ax.get_ylim()])
    probes = np.random.default_rng(0).uniform(*corners, (2000, 2))
    paths = [patch.get_path() for patch in ax.patches]
    paths += [p for c in ax.collections if isinstance(c, PolyCollection) for p in c.get_paths()]
    outline = points_of(trace).T
    runs = np.split(outline, np.flatnonzero(np.isnan(outline[:, 0])))
    polygons = [Path(run[~np.isnan(run[:, 0])]) for run in runs if len(run) > 2]
    inside = [np.any([p.contains_points(probes) for p in each], 0) for each in (paths, polygons)]
    assert inside[0].any()
    assert np.array_equal(*inside)


def same_bars(ax, trace):
    assert_same(trace["x"], [bar.get_center()[0] for bar in ax.patches])
    assert trace["y"] == [bar.get_height() for bar in ax.patches]
    assert trace["width"] == pytest.approx([bar.get_width() for bar in ax.patches])


def same_map(ax, trace):
    (drawn,) = [*ax.images, *ax.collections]
    if ax.images:
        assert (drawn.origin, *drawn.get_extent()) == ("lower", *points_of_ends(trace))
        assert (trace["zmin"], trace["zmax"]) == drawn.get_clim()
    else:
        edges = drawn.get_coordinates()
        assert_same(trace["x"], (edges[0, 1:, 0] + edges[0, :-1, 0]) / 2)
        assert_same(trace["y"], (edges[1:, 0, 1] + edges[:-1, 0, 1]) / 2)
    assert_same(trace["z"], drawn.get_array(), 200 if ax.images else 1e6)


def points_of_ends(trace):
    return trace["x"][0], trace["x"][-1], trace["y"][0], trace["y"][-1]


def same_surface(ax, trace):
    """Matplotlib has no public way to read a mesh back, so this compares its box and its scale."""
    points = points_of(trace).reshape(3, -1)
    assert_same(np.transpose([points.min(1), points.max(1)])[:2].T, ax.xy_dataLim.get_points(), 1e3)
    assert (trace["cmin"], trace["cmax"]) == ax.figure.axes[1].get_ylim()


def same_arrow(ax, trace):
    tip, tail = ax.collections[0]._segments3d[0]
    assert_same(points_of(trace).T, [tail, tip])


def same_labels(ax, trace):
    assert trace["text"] == [text.get_text() for text in ax.texts]
    assert_same(points_of(trace).T, [text.get_position() for text in ax.texts])


SAME = {
    v.Curve: same_line,
    v.Pointer: same_line,
    v.Dots: same_dots,
    v.Stems: same_stems,
    v.Band: same_area,
    v.Bounds: same_area,
    v.Region: same_area,
    v.Bars: same_bars,
    v.Map: same_map,
    v.Surface: same_surface,
    v.Arrow: same_arrow,
    v.Labels: same_labels,
}


def test_every_kind_of_mark_is_used_and_compared():
    used = {type(mark) for name in CHARTS for mark in chart_of(name).marks}
    assert used == set(SAME) == set(get_args(v.Mark))


@pytest.mark.parametrize("name", CHARTS)
def test_each_mark_has_the_same_data(name):
    chart = chart_of(name)
    for mark in chart.marks:
        alone = replace(chart, marks=[mark])
        ax, traces = axes_of(alone), plot_of(alone)["data"]
        if traces:
            SAME[type(mark)](ax, *traces)
        else:
            assert np.isnan(ax.lines[0].get_ydata()).all()


@pytest.mark.parametrize("name", CHARTS)
def test_the_axes_and_the_legend_are_the_same(name):
    chart = chart_of(name)
    ax, plot = axes_of(chart), plot_of(chart)
    listed = sorted((t for t in plot["data"] if t.get("showlegend")), key=lambda t: t["legendrank"])
    legend = ax.get_legend().texts if ax.get_legend() else []
    assert [trace["name"] for trace in listed] == [text.get_text() for text in legend]
    if chart.polar:
        assert tuple(plot["layout"]["polar"]["radialaxis"]["range"]) == ax.get_ylim()
        return
    frame = plot["layout"].get("scene", plot["layout"])
    for key, label, limits in (
        ("xaxis", ax.get_xlabel(), ax.get_xlim()),
        ("yaxis", ax.get_ylabel(), ax.get_ylim()),
    ):
        assert frame[key]["title"]["text"] == label
        if "range" in frame[key]:
            shown = np.log10(limits) if frame[key].get("type") == "log" else limits
            assert frame[key]["range"] == pytest.approx(shown)


@pytest.mark.parametrize("name", CHARTS)
def test_plotlys_own_schema_accepts_the_figure(name):
    plot = json.loads(json.dumps(darkened(plot_of(chart_of(name))), allow_nan=False))
    plotly.graph_objects.Figure(plot["data"], plot["layout"])


def test_stacked_charts_have_their_own_axes_and_do_not_overlap():
    above, below = chart_of("layout"), chart_of("cut")
    plot = plot_of(above, below)
    assert [trace.get("yaxis") for trace in plot["data"]] == [None] + ["y2"] * len(below.marks)
    assert plot["layout"]["yaxis2"]["domain"][1] < plot["layout"]["yaxis"]["domain"][0]


def test_every_text_stays_text():
    text = r"_<b>$\bad{$&"
    marks = [
        v.Map([text, "b"], [0, 1], np.eye(2), v.ColourScale(text)),
        v.Curve(([text, "b"], [0, 1]), text),
        v.Dots(([0], [0]), text, area=9, numbers=np.array([0]), describe=lambda _: text),
        v.Labels(np.zeros(1), np.zeros(1), [text]),
    ]
    chart = v.Chart(marks, v.Axis(text), v.Axis(text), title=text, note=text)
    ax, plot = axes_of(chart), plot_of(chart)
    ax.figure.draw_without_rendering()  # which fails if any of it is read as mathematics
    assert len(ax.get_legend().texts) == 2
    assert html.unescape(plot["data"][1]["name"]) == text
    del plot["layout"]["uirevision"]  # which is compared, and never shown
    assert "<" not in json.dumps(plot)
