"""Plotly figures, as the plain dictionaries that its JavaScript takes."""

import html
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
from mainlobe.views.series import COLOURS, LEVEL, MASK_COLOUR
from mainlobe.views.study_series import sweep_lines

Plot = dict[str, Any]
"""A figure in Plotly's own JSON schema."""
MOST_MARKERS = 10_000
_DASHES = ("solid", "dash", "dashdot", "dot")
_SQUARE = {"scaleanchor": "x", "constrain": "domain"}
_CYCLIC = [[0, "#e2d9e2"], [0.25, "#5e81bd"], [0.5, "#2f1436"], [0.75, "#b25652"], [1, "#e2d9e2"]]


def _listed(values: AnyArray | Sequence[float], decimals: int = 3) -> Any:
    rounded = np.round(np.asarray(values, float), decimals)
    return np.where(np.isnan(rounded), None, rounded).tolist()  # type: ignore[call-overload]


def _literal(text: object) -> str:
    """Plotly reads some HTML in labels, so a user's text is escaped."""
    return html.escape(rows.printable(text), quote=False)


def _axis(title: str, **more: Any) -> Plot:
    return {
        "title": {"text": title, "standoff": 8},
        "zeroline": False,
        "gridcolor": "#e6e6e6",
        "automargin": True,
        **more,
    }


def _plot(data: list[Plot], revision: str, **layout: Any) -> Plot:
    legend = {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"}
    common = {
        "margin": {"l": 55, "r": 20, "t": 36, "b": 45},
        "legend": legend,
        "font": {"family": "system-ui, sans-serif", "size": 12},
    }
    return {
        "data": data,
        "layout": common | {"uirevision": revision} | layout,
        "config": {"displaylogo": False, "showSendToCloud": False, "responsive": True},
    }


def _line(x: Any, y: Any, name: str, k: int = 0, **more: Any) -> Plot:
    style = {"color": COLOURS[k % 7], "dash": _DASHES[k % 4], "width": 1.8}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": _listed(x, 5),
        "y": _listed(y),
        "name": name,
        "line": style,
    } | more


def _curve(points: AnyArray, name: str, **more: Any) -> Plot:
    return _line(points[0], points[1], name, **more)


def _dots(x: Any, y: Any, name: str, **marker: Any) -> Plot:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": _listed(x, 5),
        "y": _listed(y, 5),
        "name": name,
        "marker": marker,
    }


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
    return [_line(x, y, "Outside the mask", **shade)] if x else []


def _names(results: Sequence[Result]) -> list[str]:
    return [_literal(result.design.title[:40]) for result in results]


def cut(results: Sequence[Result], index: int = 0) -> Plot:
    """A cut of the first design with its mask and marks, and of the others over it."""
    every = [series.cut_series(r.figures, min(index, len(r.figures.cuts) - 1)) for r in results]
    floor, first = series.floor_db([result.figures for result in results]), results[0]
    measured = first.figures.cuts[min(index, len(first.figures.cuts) - 1)]
    names = _names(results) if len(results) > 1 else [f"Cut {rows.cut_name(measured)}"]
    data = [
        _line(s.x, s.level_db, name, k)
        for k, (s, name) in enumerate(zip(every, names, strict=True))
    ]
    if len(results) == 1 and first.synthesis is not None and target_of(first.synthesis) is not None:
        data.append(_line(every[0].x, series.target_db(first.synthesis, every[0]), "Target", 1))
    if len(results) == 1 and measured.half_power_deg is not None:
        width = f"HPBW {rows.text('hpbw_deg', measured.hpbw_deg)}"
        data.append(
            _line(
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
            _dots(
                [where],
                [measured.peak_sidelobe_db],
                name,
                color=COLOURS[1],
                symbol="triangle-down",
                size=9,
            )
        )
    span = [float(min(s.x[0] for s in every)), float(max(s.x[-1] for s in every))]
    return _plot(
        data + _mask(every[0], floor),
        every[0].label,
        xaxis=_axis(every[0].label, range=span),
        yaxis=_axis(LEVEL, range=[floor, 3]),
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
        _line(
            [], [], name, k, type="scatterpolar", theta=_listed(x), r=_listed(np.maximum(y, floor))
        )
        for k, (x, y, name) in enumerate(curves)
    ]
    for limit in (every[0].upper_db, every[0].lower_db):
        style: Plot = {"line": {"color": MASK_COLOUR, "width": 1}, "showlegend": False}
        data.append(
            _line(
                [],
                [],
                "Mask",
                type="scatterpolar",
                theta=_listed(every[0].angles_deg),
                r=_listed(limit),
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
    return _plot(
        data,
        "polar",
        polar=axes,
        showlegend=len(results) > 1,
        margin={"l": 45, "r": 45, "t": 55, "b": 30},
        legend={"orientation": "h", "y": 1.08, "yanchor": "bottom"},
    )


def _bar(title: str) -> Plot:
    return {"title": {"text": title, "side": "right"}, "thickness": 14}


def uv_map(figures: Figures) -> Plot:
    """The level over the direction cosines."""
    axis, level = series.uv_series(figures, 201)
    cells = {
        "type": "heatmap",
        "x": _listed(axis),
        "y": _listed(axis),
        "z": _listed(level, 1),
        "zsmooth": "fast",
        "hoverongaps": False,
    }
    scale = {
        "zmin": series.floor_db([figures]),
        "zmax": 0,
        "colorscale": "Viridis",
        "colorbar": _bar(LEVEL),
    }
    return _plot(
        [cells | scale],
        "uv",
        xaxis=_axis("u = sin θ cos φ", constrain="domain"),
        yaxis=_axis("v = sin θ sin φ", **_SQUARE),
    )


def surface(figures: Figures) -> Plot:
    """The pattern in three dimensions."""
    floor = series.floor_db([figures])
    points, level = series.surface_series(figures, 90, floor)
    shape = {
        "type": "surface",
        **{name: _listed(each) for name, each in zip("xyz", points, strict=True)},
    }
    scale = {
        "surfacecolor": _listed(level, 1),
        "cmin": floor,
        "cmax": 0,
        "colorscale": "Viridis",
        "colorbar": _bar(LEVEL),
        "hoverinfo": "skip",
    }
    scene = {f"{name}axis": {"title": {"text": name}, "showticklabels": False} for name in "xyz"}
    view = {"aspectmode": "data", "camera": {"eye": {"x": 1.4, "y": -2.5, "z": 1.0}}}
    return _plot(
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
        "size": _listed(
            largest * np.where(size > 0, 0.7 if line else 0.4 + 0.6 * size**0.5, 0.7), 1
        ),
        "color": _listed(phase, 1),
        "symbol": ["circle" if each else "x-thin" for each in size],
        "opacity": 1,
        "cmin": -180,
        "cmax": 180,
        "colorscale": _CYCLIC,
        "line": {
            "color": ["#333333" if each else COLOURS[1] for each in size],
            "width": [0.5 if each else 2.5 for each in size],
        },
        "colorbar": _bar("Phase in degrees" + ("" if line else " (size: amplitude)")),
    }
    dots = _dots(x, size if line else y, "", **marker) | {
        "customdata": list(range(len(x))),
        "text": hover,
        "hoverinfo": "text",
    }
    upward = _axis("Amplitude", range=[-0.06, 1.06]) if line else _axis(up, scaleanchor="x")
    return _plot([dots], f"layout {line}", xaxis=_axis(across), yaxis=upward, hovermode="closest")


def unit_circle(figures: Figures) -> Plot:
    """A line's zeros."""
    found = zeros(figures.array)
    data = [
        _curve(series.circle(), "Unit circle", line={"color": "#cccccc", "width": 1}),
        _curve(series.visible_arc(figures), "Visible", line={"color": MASK_COLOUR, "width": 2}),
        _dots(
            found.real,
            found.imag,
            "Zeros",
            color=COLOURS[0],
            symbol="circle-open",
            size=10,
            line={"width": 2},
        ),
    ]
    return _plot(data, "zeros", xaxis=_axis("Re z"), yaxis=_axis("Im z", scaleanchor="x"))


def grating(figures: Figures) -> Plot:
    """The beam and its copies about the visible circle."""
    beam, copies = series.grating_series(figures)
    data = [
        _curve(series.circle(), "Visible", fill="toself", fillcolor="rgba(0,114,178,0.1)"),
        _dots(beam[:1], beam[1:], "Beam", color=COLOURS[0], size=11),
        _dots(copies[:, 0], copies[:, 1], "Grating lobes", color=COLOURS[1], symbol="x", size=10),
    ]
    return _plot(
        data,
        "grating",
        xaxis=_axis("u (direction cosine)"),
        yaxis=_axis("v (direction cosine)", scaleanchor="x"),
    )


def sweep(study: Sweep, figure: str) -> Plot:
    """One figure of a sweep."""
    label, lines = sweep_lines(study, figure)
    data = [
        _line([], y, _literal(name), k, mode="lines+markers")
        | {"x": [_literal(each) if isinstance(each, str) else each for each in x]}
        for k, (name, (x, y)) in enumerate(lines.items())
    ]
    return _plot(
        data,
        label + figure,
        xaxis=_axis(_literal(label)),
        yaxis=_axis(rows.heading(figure)),
        showlegend=len(lines) > 1,
    )


def envelope(study: Tolerance) -> Plot:
    """The spread of the first cut."""
    found, samples = study.envelope, series.cut_series(study.nominal.figures)
    x, floor = found.angles_deg, series.floor_db([study.nominal.figures])
    band: Plot = {"fill": "toself", "fillcolor": "rgba(86,180,233,0.45)", "line": {"width": 0}}
    data = [
        _line(
            np.append(x, x[::-1]), np.append(found.p95_db, found.p5_db[::-1]), "5 to 95 %", **band
        ),
        _line(x, found.nominal_db, "Nominal", line={"color": COLOURS[6], "width": 1}),
        _line(x, found.mean_db, "Mean power"),
        _line(x, found.max_db, "Highest", 1),
    ]
    upward = _axis("Level from the nominal peak (dB)", range=[floor, 3])
    return _plot(
        data + _mask(samples, floor),
        "envelope",
        xaxis=_axis(samples.label, range=[x[0], x[-1]]),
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
}
"""From the designs, the first being the one in hand, and the number of a cut."""
