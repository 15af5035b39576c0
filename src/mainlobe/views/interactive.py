"""Plotly figures, as the plain dictionaries that its JavaScript takes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.design.document import Result
from mainlobe.model.array import layout_of
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray
from mainlobe.studies.sweeps import Sweep
from mainlobe.studies.tolerances import Tolerance
from mainlobe.synthesis.classical.nulls import zeros
from mainlobe.synthesis.result import target_of
from mainlobe.views import rows, series
from mainlobe.views.interactive_envelope import off_axis_plot
from mainlobe.views.interactive_ports import ports_plot, smith_plot
from mainlobe.views.plotly_parts import (
    Plot,
    axis_of,
    bar_of,
    dot_trace,
    escaped,
    line_trace,
    listed,
    plot_of,
)
from mainlobe.views.series import COLOURS, LEVEL, MASK_COLOUR
from mainlobe.views.study_series import is_mapped, sweep_lines, sweep_map

MOST_MARKERS = 10_000
_SQUARE = {"scaleanchor": "x", "constrain": "domain"}
_CYCLIC = [[0, "#e2d9e2"], [0.25, "#5e81bd"], [0.5, "#2f1436"], [0.75, "#b25652"], [1, "#e2d9e2"]]


def _curve(points: AnyArray, name: str, **more: Any) -> Plot:
    return line_trace(points[0], points[1], name, **more)


def _mask(samples: series.CutSeries, floor: float) -> list[Plot]:
    """Each run of a limit as a shaded polygon."""
    x: list[float] = []
    y: list[float] = []
    for limit, edge in ((samples.upper_db, 10), (samples.lower_db, floor - 10)):
        for start, stop in np.flatnonzero(
            np.diff(~np.isnan(limit), prepend=False, append=False)
        ).reshape(-1, 2):
            corners = (
                start
                + np.flatnonzero(
                    np.diff(limit[start:stop], prepend=np.inf, append=np.inf)
                    .astype(bool)
                    .repeat(2)[1:-1]
                )
                // 2
            )
            x += [samples.x[start], *samples.x[corners], samples.x[stop - 1], np.nan]
            y += [edge, *limit[corners], edge, np.nan]
    shade: Plot = {
        "fill": "toself",
        "fillcolor": "rgba(102,102,102,0.16)",
        "line": {"color": MASK_COLOUR, "width": 1},
        "hoverinfo": "skip",
    }
    return [line_trace(x, y, "Outside the mask", **shade)] if x else []


def _names(results: Sequence[Result]) -> list[str]:
    return [escaped(result.design.title[:40]) for result in results]


def cut(results: Sequence[Result], index: int = 0) -> Plot:
    """A cut of the first design with its mask and marks, and of the others over it."""
    every = [series.cut_series(r.figures, min(index, len(r.figures.cuts) - 1)) for r in results]
    floor, first = series.floor_db([result.figures for result in results]), results[0]
    measured = first.figures.cuts[min(index, len(first.figures.cuts) - 1)]
    names = _names(results) if len(results) > 1 else [f"Cut {rows.cut_name(measured)}"]
    data = [
        line_trace(s.x, s.level_db, name, k)
        for k, (s, name) in enumerate(zip(every, names, strict=True))
    ]
    if len(results) == 1 and first.synthesis is not None and target_of(first.synthesis) is not None:
        data.append(
            line_trace(every[0].x, series.target_db(first.synthesis, every[0]), "Target", 1)
        )
    if len(results) == 1 and measured.half_power_deg is not None:
        width = f"HPBW {rows.text('hpbw_deg', measured.hpbw_deg)}"
        data.append(
            line_trace(
                measured.half_power_deg,
                [measured.peak_db - 3.01] * 2,
                width,
                line={"color": COLOURS[2], "width": 3},
            )
        )
    if len(results) == 1 and measured.peak_sidelobe_db is not None:
        where = measured.lobes_deg[int(np.argmax(measured.lobe_levels_db))]
        name = f"Sidelobe {measured.peak_sidelobe_db:z.2f} dB"
        data.append(
            dot_trace(
                [where],
                [measured.peak_sidelobe_db],
                name,
                color=COLOURS[1],
                symbol="triangle-down",
                size=9,
            )
        )
    span = [float(min(s.x[0] for s in every)), float(max(s.x[-1] for s in every))]
    return plot_of(
        data + _mask(every[0], floor),
        every[0].label,
        xaxis=axis_of(every[0].label, range=span),
        yaxis=axis_of(LEVEL, range=[floor, 3]),
        showlegend=True,
    )


def polar(results: Sequence[Result], index: int = 0) -> Plot:
    """A whole cut of each design."""
    floor = series.floor_db([result.figures for result in results])
    every = [
        series.cut_series(r.figures, min(index, len(r.figures.cuts) - 1), whole=True)
        for r in results
    ]
    curves = [
        (s.angles_deg, s.level_db, name) for s, name in zip(every, _names(results), strict=True)
    ]
    data = [
        line_trace(
            [], [], name, k, type="scatterpolar", theta=listed(x), r=listed(np.maximum(y, floor))
        )
        for k, (x, y, name) in enumerate(curves)
    ]
    for limit in (every[0].upper_db, every[0].lower_db):
        style: Plot = {"line": {"color": MASK_COLOUR, "width": 1}, "showlegend": False}
        data.append(
            line_trace(
                [],
                [],
                "Mask",
                type="scatterpolar",
                theta=listed(every[0].angles_deg),
                r=listed(limit),
                **style,
            )
        )
    ticks = {
        "tickvals": list(range(0, 360, 30)),
        "ticktext": [f"{a - 360 * (a > 180)}°" for a in range(0, 360, 30)],
    }
    rings = list(range(-20, int(floor), -20))
    radial = {"range": [floor, 0], "angle": 0, "tickangle": 0, "tickvals": rings}
    radial["ticktext"] = [f"{level} dB" for level in rings]
    axes = {
        "angularaxis": {"rotation": 90, "direction": "clockwise", **ticks},
        "radialaxis": radial,
    }
    return plot_of(
        data,
        "polar",
        polar=axes,
        showlegend=len(results) > 1,
        margin={"l": 45, "r": 45, "t": 55, "b": 30},
        legend={"orientation": "h", "y": 1.08, "yanchor": "bottom"},
    )


def uv_map(figures: Figures) -> Plot:
    """The level over the direction cosines."""
    axis, level = series.uv_series(figures, 201)
    cells = {
        "type": "heatmap",
        "x": listed(axis),
        "y": listed(axis),
        "z": listed(level, 1),
        "zsmooth": "fast",
        "hoverongaps": False,
    }
    scale = {
        "zmin": series.floor_db([figures]),
        "zmax": 0,
        "colorscale": "Viridis",
        "colorbar": bar_of(LEVEL),
    }
    return plot_of(
        [cells | scale],
        "uv",
        xaxis=axis_of("u = sin θ cos φ", constrain="domain"),
        yaxis=axis_of("v = sin θ sin φ", **_SQUARE),
    )


def surface(figures: Figures) -> Plot:
    """The pattern in three dimensions."""
    floor = series.floor_db([figures])
    points, level = series.surface_series(figures, 90, floor)
    shape = {
        "type": "surface",
        **{name: listed(each) for name, each in zip("xyz", points, strict=True)},
    }
    scale = {
        "surfacecolor": listed(level, 1),
        "cmin": floor,
        "cmax": 0,
        "colorscale": "Viridis",
        "colorbar": bar_of(LEVEL),
        "hoverinfo": "skip",
    }
    scene = {f"{name}axis": {"title": {"text": name}, "showticklabels": False} for name in "xyz"}
    view = {"aspectmode": "data", "camera": {"eye": {"x": 1.4, "y": -2.5, "z": 1.0}}}
    return plot_of(
        [shape | scale], "surface", scene=scene | view, margin={"l": 0, "r": 0, "t": 10, "b": 10}
    )


def layout(figures: Figures) -> Plot:
    """The elements. Each marker's `customdata` is its number."""
    if len(figures.array) > MOST_MARKERS:
        raise InputError(f"The layout is drawn for up to {MOST_MARKERS:,} elements.")
    (x, y), (across, up), size, phase = series.layout_series(figures)
    line, largest = layout_of(figures.array).shape == "line", min(20.0, max(300 / len(x) ** 0.5, 4))
    hover = [
        f"Element {k}: {a:.3f} at {p:z.1f}°"
        for k, (a, p) in enumerate(zip(size, phase, strict=True))
    ]
    marker = {
        "size": listed(
            largest * np.where(size > 0, 0.7 if line else 0.4 + 0.6 * size**0.5, 0.7), 1
        ),
        "color": listed(phase, 1),
        "symbol": ["circle" if each else "x-thin" for each in size],
        "opacity": 1,
        "cmin": -180,
        "cmax": 180,
        "colorscale": _CYCLIC,
        "line": {
            "color": ["#333333" if each else COLOURS[1] for each in size],
            "width": [0.5 if each else 2.5 for each in size],
        },
        "colorbar": bar_of("Phase in degrees" + ("" if line else " (size: amplitude)")),
    }
    dots = dot_trace(x, size if line else y, "", **marker) | {
        "customdata": list(range(len(x))),
        "text": hover,
        "hoverinfo": "text",
    }
    upward = axis_of("Amplitude", range=[-0.06, 1.06]) if line else axis_of(up, scaleanchor="x")
    return plot_of(
        [dots], f"layout {line}", xaxis=axis_of(across), yaxis=upward, hovermode="closest"
    )


def unit_circle(figures: Figures) -> Plot:
    """A line's zeros."""
    found = zeros(figures.array)
    data = [
        _curve(series.circle(), "Unit circle", line={"color": "#cccccc", "width": 1}),
        _curve(series.visible_arc(figures), "Visible", line={"color": MASK_COLOUR, "width": 2}),
        dot_trace(
            found.real,
            found.imag,
            "Zeros",
            color=COLOURS[0],
            symbol="circle-open",
            size=10,
            line={"width": 2},
        ),
    ]
    return plot_of(data, "zeros", xaxis=axis_of("Re z"), yaxis=axis_of("Im z", scaleanchor="x"))


def grating(figures: Figures) -> Plot:
    """The beam and its copies about the visible circle."""
    beam, copies = series.grating_series(figures)
    data = [
        _curve(series.circle(), "Visible", fill="toself", fillcolor="rgba(0,114,178,0.1)"),
        dot_trace(beam[:1], beam[1:], "Beam", color=COLOURS[0], size=11),
        dot_trace(
            copies[:, 0], copies[:, 1], "Grating lobes", color=COLOURS[1], symbol="x", size=10
        ),
    ]
    return plot_of(
        data,
        "grating",
        xaxis=axis_of("u (direction cosine)"),
        yaxis=axis_of("v (direction cosine)", scaleanchor="x"),
    )


def sweep(study: Sweep, figure: str) -> Plot:
    """One figure of a sweep, as lines or as a map."""
    if is_mapped(study):
        found = sweep_map(study, figure)
        x, y = (
            [escaped(v) if isinstance(v, str) else v for v in each] for each in (found.x, found.y)
        )
        cells = {
            "type": "heatmap",
            "x": x,
            "y": y,
            "z": listed(found.values, 4),
            "hoverongaps": False,
        }
        scale = {"colorscale": "Viridis", "colorbar": bar_of(rows.heading(figure))}
        across, up = (axis_of(escaped(each), showgrid=False) for each in found.labels)
        return plot_of([cells | scale], f"map {found.labels}", xaxis=across, yaxis=up)
    label, lines = sweep_lines(study, figure)
    data = [
        line_trace([], y, escaped(name), k, mode="lines+markers")
        | {"x": [escaped(each) if isinstance(each, str) else each for each in x]}
        for k, (name, (x, y)) in enumerate(lines.items())
    ]
    return plot_of(
        data,
        label + figure,
        xaxis=axis_of(escaped(label)),
        yaxis=axis_of(rows.heading(figure)),
        showlegend=len(lines) > 1,
    )


def envelope(study: Tolerance) -> Plot:
    """The spread of the first cut."""
    found, samples = study.envelope, series.cut_series(study.nominal.figures)
    x, floor = found.angles_deg, series.floor_db([study.nominal.figures])
    band: Plot = {"fill": "toself", "fillcolor": "rgba(86,180,233,0.45)", "line": {"width": 0}}
    data = [
        line_trace(
            np.append(x, x[::-1]), np.append(found.p95_db, found.p5_db[::-1]), "5 to 95 %", **band
        ),
        line_trace(x, found.nominal_db, "Nominal", line={"color": COLOURS[6], "width": 1}),
        line_trace(x, found.mean_db, "Mean power"),
        line_trace(x, found.max_db, "Highest", 1),
    ]
    upward = axis_of("Level from the nominal peak (dB)", range=[floor, 3])
    return plot_of(
        data + _mask(samples, floor),
        "envelope",
        xaxis=axis_of(samples.label, range=[x[0], x[-1]]),
        yaxis=upward,
    )


VIEWS: dict[str, Callable[[Sequence[Result], int], Plot]] = {
    "Cut": cut,
    "Polar": polar,
    "u-v": lambda results, _: uv_map(results[0].figures),
    "3-D": lambda results, _: surface(results[0].figures),
    "Layout": lambda results, _: layout(results[0].figures),
    "Zeros": lambda results, _: unit_circle(results[0].figures),
    "Grating": lambda results, _: grating(results[0].figures),
    "Envelope": lambda results, index: off_axis_plot(results[0].figures, index),
    "Ports": lambda results, index: (ports_plot if index else smith_plot)(results[0].figures),
}
"""From the designs, the first being the one in hand, and the number of a cut."""
