"""Plotly figures, as the plain dictionaries that its JavaScript takes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.design.document import Result
from mainlobe.model.numeric import AnyArray
from mainlobe.studies.sweeps import Sweep
from mainlobe.studies.tolerances import Tolerance
from mainlobe.synthesis.classical.nulls import zeros
from mainlobe.synthesis.result import target_of
from mainlobe.views import rows, series
from mainlobe.views.interactive_array import geometry, layout
from mainlobe.views.interactive_envelope import off_axis_plot
from mainlobe.views.interactive_ports import ports_plot, smith_plot
from mainlobe.views.levels import NORMALISED, Levels, Scale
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
from mainlobe.views.series import COLOURS, MASK_COLOUR
from mainlobe.views.study_series import is_mapped, sweep_lines, sweep_map

_SQUARE = {"scaleanchor": "x", "constrain": "domain"}


def _curve(points: AnyArray, name: str, **more: Any) -> Plot:
    return line_trace(points[0], points[1], name, **more)


def _mask(samples: series.CutSeries, floor: float) -> list[Plot]:
    """Each run of a limit as a shaded polygon."""
    x: list[float] = []
    y: list[float] = []
    for limit, edge in ((samples.upper_db, samples.top_db + 40), (samples.lower_db, floor - 10)):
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


def _curves(
    results: Sequence[Result], index: int, scale: Scale, *, whole: bool = False
) -> list[tuple[str, series.CutSeries]]:
    """Each design's one or two curves, with their names."""
    found = []
    for title, result in zip(_names(results), results, strict=True):
        number = min(index, len(result.figures.cuts) - 1)
        for part, samples in series.cut_curves(
            result.figures, number, "angle", scale, whole=whole
        ).items():
            alone = f"Cut {rows.cut_name(result.figures.cuts[number])}" if part == "Total" else part
            beside = f"{title}, {part.lower()}" if len(scale.curves) > 1 else title
            found.append((beside if len(results) > 1 else alone, samples))
    return found


def cut(results: Sequence[Result], index: int = 0, scale: Scale = NORMALISED) -> Plot:
    """A cut of the first design with its mask and marks, and of the others over it."""
    every = _curves(results, index, scale)
    first, top = every[0][1], max(samples.top_db for _, samples in every)
    floor = series.floor_db([result.figures for result in results], scale) + first.top_db
    data = [line_trace(s.x, s.level_db, name, k) for k, (name, s) in enumerate(every)]
    if len(results) == 1 and scale.part == "total":
        data += _marks(results[0], index, first)
        if (found := results[0].layout) is not None:
            name, level = series.full_array_db(found, first, dbi=scale.dbi)
            top, style = max(top, float(level.max())), {"color": series.FULL_COLOUR, "width": 1}
            data.append(line_trace(first.x, level, name, line=style, zorder=-1))
    span = [float(min(s.x[0] for _, s in every)), float(max(s.x[-1] for _, s in every))]
    return plot_of(
        data + _mask(first, floor),
        f"{first.label} {scale}",
        xaxis=axis_of(first.label, range=span),
        yaxis=axis_of(first.level_label, range=[floor, top + 3]),
        showlegend=True,
    )


def _marks(result: Result, index: int, samples: series.CutSeries) -> list[Plot]:
    """Any target, the half-power width and the highest sidelobe."""
    measured, data = result.figures.cuts[min(index, len(result.figures.cuts) - 1)], []
    if result.synthesis is not None and target_of(result.synthesis) is not None:
        data.append(line_trace(samples.x, series.target_db(result.synthesis, samples), "Target", 1))
    if measured.half_power_deg is not None:
        name = f"HPBW {rows.text('hpbw_deg', measured.hpbw_deg)}"
        level, style = series.half_power_db(measured, samples), {"color": COLOURS[2], "width": 3}
        data.append(line_trace(measured.half_power_deg, [level] * 2, name, line=style))
    if (lobe := measured.peak_sidelobe_db) is not None:
        where = measured.lobes_deg[int(np.argmax(measured.lobe_levels_db))]
        mark = {"color": COLOURS[1], "symbol": "triangle-down", "size": 9}
        data.append(dot_trace([where], [lobe + samples.top_db], f"Sidelobe {lobe:z.2f} dB", **mark))
    return data


def polar(results: Sequence[Result], index: int = 0, scale: Scale = NORMALISED) -> Plot:
    """A whole cut of each design."""
    every = _curves(results, index, scale, whole=True)
    first, top = every[0][1], max(samples.top_db for _, samples in every)
    floor = series.floor_db([result.figures for result in results], scale) + first.top_db

    def trace(angles: AnyArray, level: AnyArray, name: str, k: int = 0, **more: Any) -> Plot:
        shape = {"type": "scatterpolar", "theta": listed(angles), "r": listed(level)}
        return line_trace([], [], name, k, **shape, **more)

    data = [
        trace(s.angles_deg, np.maximum(s.level_db, floor), name, k)
        for k, (name, s) in enumerate(every)
    ]
    style: Plot = {"line": {"color": MASK_COLOUR, "width": 1}, "showlegend": False}
    data += [
        trace(first.angles_deg, each, "Mask", **style) for each in (first.upper_db, first.lower_db)
    ]
    angles = list(range(0, 360, 30))
    around = {"tickvals": angles, "ticktext": [f"{a - 360 * (a > 180)}°" for a in angles]}
    rings = [level for level in range(-200, 100, 20) if floor + 3 < level < top - 3]
    radial = {"range": [floor, top], "angle": 0, "tickangle": 0, "tickvals": rings}
    radial["ticktext"] = [f"{level} {'dBi' if scale.dbi else 'dB'}" for level in rings]
    return plot_of(
        data,
        f"polar {scale}",
        polar={
            "angularaxis": {"rotation": 90, "direction": "clockwise", **around},
            "radialaxis": radial,
        },
        showlegend=len(every) > 1,
        margin={"l": 45, "r": 45, "t": 55, "b": 30},
        legend={"orientation": "h", "y": 1.08, "yanchor": "bottom"},
    )


def uv_map(figures: Figures, shown: Scale = NORMALISED) -> Plot:
    """The level over the direction cosines."""
    levels = Levels(figures, shown.curves[-1])
    axis, level = series.uv_series(levels, 201)
    cells = {
        "type": "heatmap",
        "x": listed(axis),
        "y": listed(axis),
        "z": listed(level, 1),
        "zsmooth": "fast",
        "hoverongaps": False,
    }
    scale = {
        "zmin": series.floor_db([figures], shown) + levels.top_db,
        "zmax": levels.top_db,
        "colorscale": "Viridis",
        "colorbar": bar_of(levels.label),
    }
    return plot_of(
        [cells | scale],
        "uv",
        xaxis=axis_of("u = sin θ cos φ", constrain="domain"),
        yaxis=axis_of("v = sin θ sin φ", **_SQUARE),
    )


def surface(figures: Figures, shown: Scale = NORMALISED) -> Plot:
    """The pattern in three dimensions."""
    floor, levels = series.floor_db([figures], shown), Levels(figures, shown.curves[-1])
    points, level = series.surface_series(levels, 90, floor)
    shape = {
        "type": "surface",
        **{name: listed(each) for name, each in zip("xyz", points, strict=True)},
    }
    scale = {
        "surfacecolor": listed(level, 1),
        "cmin": floor + levels.top_db,
        "cmax": levels.top_db,
        "colorscale": "Viridis",
        "colorbar": bar_of(levels.label),
        "hoverinfo": "skip",
    }
    scene = {f"{name}axis": {"title": {"text": name}, "showticklabels": False} for name in "xyz"}
    view = {"aspectmode": "data", "camera": {"eye": {"x": 1.4, "y": -2.5, "z": 1.0}}}
    return plot_of(
        [shape | scale], "surface", scene=scene | view, margin={"l": 0, "r": 0, "t": 10, "b": 10}
    )


def layout_over_cut(results: Sequence[Result], index: int, scale: Scale) -> Plot:
    """The elements, and for a layout that was searched for, its cut beneath them."""
    above = layout(results[0].figures)
    if results[0].layout is None:
        return above
    below, frame = cut(results[:1], index, scale), above["layout"]
    above["data"][0]["marker"]["colorbar"] |= {"len": 0.48, "y": 0.775}
    above["data"][0]["marker"] |= {"sizeref": 0.75, "sizemode": "diameter"}
    above["data"][0]["showlegend"] = False
    above["data"] += [
        each | {"xaxis": "x2", "yaxis": "y2", "zorder": 0} for each in below["data"][::-1]
    ]
    frame["yaxis"]["domain"], frame["showlegend"] = [0.55, 1], True
    frame["xaxis2"] = below["layout"]["xaxis"] | {"anchor": "y2"}
    frame["yaxis2"] = below["layout"]["yaxis"] | {"anchor": "x2", "domain": [0, 0.42]}
    frame["legend"] |= {"traceorder": "reversed"}
    return above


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


VIEWS: dict[str, Callable[[Sequence[Result], int, Scale], Plot]] = {
    "Cut": cut,
    "Polar": polar,
    "u-v": lambda results, _, scale: uv_map(results[0].figures, scale),
    "3-D": lambda results, _, scale: surface(results[0].figures, scale),
    "Layout": layout_over_cut,
    "Geometry": lambda results, *_: geometry(results[0].figures),
    "Zeros": lambda results, *_: unit_circle(results[0].figures),
    "Grating": lambda results, *_: grating(results[0].figures),
    "Envelope": lambda results, index, _: off_axis_plot(results[0].figures, index),
    "Ports": lambda results, index, _: (ports_plot if index else smith_plot)(results[0].figures),
}
"""From the designs, the first being the one in hand, the number of a cut, and a scale."""
