"""Charts as Plotly figures, in the plain dictionaries that its JavaScript takes."""

import html
import math
from collections.abc import Iterator
from itertools import cycle
from typing import Any, assert_never

import numpy as np

from mainlobe.model.numeric import FloatArray
from mainlobe.views import vocabulary as v
from mainlobe.views.user_text import printable

Plot = dict[str, Any]
"""A figure, or a part of one, in Plotly's own JSON schema."""

_DASHES = {"solid": "solid", "dashed": "dash", "dashdot": "dashdot", "dotted": "dot"}
_SYMBOLS = {"up": "triangle-up", "down": "triangle-down", "cross": "x-thin", "tick": "line-ns"}
_CYCLIC = [[0, "#e2d9e2"], [0.25, "#5e81bd"], [0.5, "#2f1436"], [0.75, "#b25652"], [1, "#e2d9e2"]]
# Pixels to a point. A screen's chart is larger than a page's, and a dot must be easy to click.
_LINE_PIXELS, _SYMBOL_PIXELS, _SOLID_SYMBOL_PIXELS = 1.4, 1.8, 0.7
# Numbers are rounded, to keep a figure small, but leave at least so many steps in their range.
_PLACE_STEPS, _MESH_STEPS, _COLOUR_STEPS = 1e6, 1e3, 200
_STACK_GAP = 0.22  # of the height, for one chart's numbers and the next one's legend
_GRID = "#e6e6e6"
_DARK_PAPER = "#161b22"
_ON_DARK = {
    v.BLACK: "#dde3ea",
    v.DARK_GREY: "#b8c0ca",
    v.GREY: "#9aa4b0",
    v.LIGHT_GREY: "#66707c",
    v.PALE_GREY: "#4a5461",
    v.BLUE: "#4db2f0",
    _GRID: "#323a45",
}
_LEGEND: Plot = {"orientation": "h", "x": 0, "yanchor": "bottom", "bgcolor": "rgba(0,0,0,0)"}
_NO_HOVER = {"hoverinfo": "skip"}


def plot_of(*charts: v.Chart) -> Plot:
    """The figure of one chart, or of several flat ones, each beneath the last."""
    data: list[Plot] = []
    layout: Plot = {
        "margin": {"l": 55, "r": 20, "t": 36, "b": 45},
        "font": {"family": "system-ui, sans-serif", "size": 12},
        "hovermode": "closest",
        "showlegend": True,
        "annotations": [],
        # The user's zoom and camera last for as long as the axes mean the same.
        "uirevision": repr([(each.x.label, each.y.label, each.y.unit) for each in charts]),
    }
    height = (1 + _STACK_GAP) / len(charts) - _STACK_GAP
    for k, chart in enumerate(charts):
        number, top = str(k + 1) if k else "", 1 - k * (height + _STACK_GAP)
        traces = _traces(chart)
        layout[f"legend{number}"] = _LEGEND | {"y": top}
        layout["annotations"] += _captions(chart, top)
        if chart.polar:
            layout |= _polar_frame(chart)
        elif chart.z is not None:
            layout |= _solid_frame((chart.x, chart.y, chart.z))
        else:
            layout |= _flat_frame(chart, number, (max(top - height, 0), top))
        for trace in traces:
            if k:
                trace |= {"xaxis": f"x{number}", "yaxis": f"y{number}", "legend": f"legend{number}"}
            if bar := trace.get("marker", trace).get("colorbar"):
                bar |= {"len": height, "y": top - height / 2}
        data += traces
    config = {"displaylogo": False, "showSendToCloud": False, "responsive": True}
    return {"data": data, "layout": layout, "config": config}


def darkened(plot: Plot) -> Plot:
    """The figure for a dark page. Its scales of colour stay as they are."""

    def recoloured(part: Any) -> Any:
        if isinstance(part, dict):
            return {name: recoloured(value) for name, value in part.items()}
        if isinstance(part, list) and part and isinstance(part[0], dict):
            return list(map(recoloured, part))
        return _ON_DARK.get(part, part) if isinstance(part, str) else part

    grid = {"gridcolor": _ON_DARK[_GRID], "linecolor": _ON_DARK[_GRID]}
    template = {
        "paper_bgcolor": _DARK_PAPER,
        "plot_bgcolor": _DARK_PAPER,
        "font": {"color": _ON_DARK[v.BLACK]},
        "polar": {"bgcolor": _DARK_PAPER, "angularaxis": grid, "radialaxis": grid},
        "scene": {f"{name}axis": grid for name in "xyz"},
    }
    dark: Plot = recoloured(plot)
    dark["layout"]["template"] = {"layout": template}
    return dark


def _escaped(text: str) -> str:
    """Plotly reads some HTML in any text."""
    return html.escape(printable(text), quote=False)


def _listed(values: v.Values, steps: float = _PLACE_STEPS, span: v.Span | None = None) -> Any:
    """Values for JSON, in which a gap is null. Their range is their own, or `span`."""
    if len(values) and isinstance(values[0], str):
        return [_escaped(str(each)) for each in values]
    numbers = np.asarray(values, float)
    known = np.isfinite(numbers)
    if known.any() and (width := np.ptp(span or numbers[known])) > 0:
        numbers = np.round(numbers, min(math.ceil(math.log10(steps) - math.log10(width)), 15))
    if known.all():  # which is much the quicker
        return numbers.tolist()
    return np.where(known, numbers, None).tolist()  # type: ignore[call-overload]


def _tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def _traces(chart: v.Chart) -> list[Plot]:
    """A trace for each mark that has something to show, in the order in which they are drawn."""
    colours, found = cycle(v.COLOURS), []
    for rank, mark in enumerate(chart.marks, 1):
        if isinstance(mark, v.Curve) and not mark.main and np.isnan(mark.points[1]).all():
            continue
        trace = _trace(mark, chart, colours) | {"legendrank": rank}
        if not chart.legend_columns:
            trace["showlegend"] = False
        found.append((mark.raised if isinstance(mark, v.Curve) else 0, trace))
    return [trace for _, trace in sorted(found, key=lambda each: each[0])]


def _trace(mark: v.Mark, chart: v.Chart, colours: Iterator[str]) -> Plot:
    match mark:
        case v.Curve():
            return _curve(mark, chart, mark.colour or next(colours))
        case v.Dots():
            return _dots(mark, chart)
        case v.Pointer():
            marker = _marker("down", 11, v.VERMILION) | {"line": {"color": "white", "width": 0.8}}
            return _scatter(([mark.x], [mark.y]), mark.name, chart, mode="markers", marker=marker)
        case v.Stems():
            x, y = mark.x.repeat(3), np.outer(mark.y, [0, 1, np.nan]).ravel()
            return _scatter((x, y), "", chart, line=_line(v.LIGHT_GREY, mark.width)) | _NO_HOVER
        case v.Band():
            outline = np.append(mark.x, mark.x[::-1]), np.append(mark.upper, mark.lower[::-1])
            return _scatter(outline, mark.name, chart) | _filled(mark.colour, mark.opacity, 0)
        case v.Bounds():
            return _scatter(_beyond(mark, chart), mark.name, chart) | _filled(v.GREY, 0.16, 0.7)
        case v.Region():
            return _scatter(mark.points, mark.name, chart) | _filled(mark.colour, mark.opacity, 1)
        case v.Bars():
            widths = np.diff(mark.edges)
            bars = {"x": _listed(mark.edges[:-1] + widths / 2), "y": _listed(mark.heights)}
            look = {"width": widths.tolist(), "marker": {"color": v.BLUE}, "showlegend": False}
            return {"type": "bar", "name": "", **bars, **look}
        case v.Map():
            return _map(mark)
        case v.Surface():
            mesh = {name: _listed(mark.points[k], _MESH_STEPS) for k, name in enumerate("xyz")}
            values = _listed(mark.values, _COLOUR_STEPS, mark.scale.limits)
            colouring = {"surfacecolor": values, **_colours(mark.scale, "c")}
            return {"type": "surface", **mesh, **colouring, **_NO_HOVER}
        case v.Arrow():
            ends = np.transpose([mark.tail, mark.tip])
            return _scatter(ends, mark.name, chart, line=_line(mark.colour, 4))
        case v.Labels():
            texts = {"text": _listed(mark.texts), "textfont": {"size": 10, "color": v.GREY}}
            return _scatter((mark.x, mark.y), "", chart, mode="text", **texts) | _NO_HOVER
        case _:
            assert_never(mark)


def _scatter(points: v.Points, name: str, chart: v.Chart, **more: Any) -> Plot:
    kind, keys = "scatter", ["x", "y"]
    if chart.polar:
        kind, keys = "scatterpolar", ["theta", "r"]
    elif chart.z is not None:
        kind, keys = "scatter3d", ["x", "y", "z"]
    places = {key: _listed(each) for key, each in zip(keys, points, strict=True)}
    naming = {"name": _escaped(name), "showlegend": bool(name)}
    return {"type": kind, "mode": "lines", **naming, **places, **more}


def _line(colour: str, width: float, dash: v.Dash = "solid") -> Plot:
    return {"color": colour, "width": round(width * _LINE_PIXELS, 2), "dash": _DASHES[dash]}


def _marker(symbol: v.Symbol, pixels: Any, colour: str) -> Plot:
    stroke = {"color": colour, "width": 2 if symbol in ("cross", "tick") else 0}
    return {"symbol": _SYMBOLS.get(symbol, symbol), "size": pixels, "color": colour, "line": stroke}


def _filled(colour: str, opacity: float, width: float) -> Plot:
    fill = {"fill": "toself", "fillcolor": _tint(colour, opacity)}
    return {**fill, "line": _line(colour, width), **_NO_HOVER}


def _curve(curve: v.Curve, chart: v.Chart, colour: str) -> Plot:
    trace, modes = _scatter(curve.points, curve.name, chart), []
    if curve.dash:
        modes.append("lines")
        trace["line"] = _line(colour, curve.width, curve.dash)
    if curve.symbol:
        modes.append("markers")
        trace["marker"] = _marker(curve.symbol, curve.symbol_size * _SYMBOL_PIXELS, colour)
    if not curve.in_legend:
        trace["showlegend"] = False
    if not (curve.name or curve.main):
        trace |= _NO_HOVER
    return trace | {"mode": "+".join(modes)}


def _dots(dots: v.Dots, chart: v.Chart) -> Plot:
    pixels = np.sqrt(dots.area) * (_SYMBOL_PIXELS if chart.z is None else _SOLID_SYMBOL_PIXELS)
    marker = _marker(dots.symbol, np.round(np.maximum(pixels, 2), 1).tolist(), dots.colour)
    marker["opacity"] = 1
    if dots.scale is not None and dots.values is not None:
        marker |= _colours(dots.scale, "c")
        marker |= {"color": _listed(dots.values), "line": {"color": v.DARK_GREY, "width": 0.5}}
    elif dots.hollow:
        marker |= {"symbol": marker["symbol"] + "-open", "line": {"width": 2}}
    elif dots.symbol == "cross" and chart.z is not None:
        marker |= {"symbol": "x", "line": {"width": 0}}  # there is no thin one in three dimensions
    trace = _scatter(dots.points, dots.name, chart, mode="markers", marker=marker)
    if dots.numbers is not None:
        numbers = dots.numbers.tolist()
        texts = [html.escape(dots.describe(each), quote=False) for each in numbers]
        trace |= {"customdata": numbers, "text": texts, "hoverinfo": "text"}
    return trace


def _beyond(bounds: v.Bounds, chart: v.Chart) -> tuple[list[float], list[float]]:
    """A polygon for each unbroken run of a limit, from it to far outside the chart."""
    assert chart.y.limits is not None
    low, high = chart.y.limits
    x: list[float] = []
    y: list[float] = []
    for limit, edge in ((bounds.upper, 2 * high - low), (bounds.lower, 2 * low - high)):
        changes = np.diff(~np.isnan(limit), prepend=False, append=False)
        for start, stop in np.flatnonzero(changes).reshape(-1, 2):
            corners = start + _corners(limit[start:stop])
            x += [bounds.x[start], *bounds.x[corners], bounds.x[stop - 1], np.nan]
            y += [edge, *limit[corners], edge, np.nan]
    return x, y


def _corners(run: FloatArray) -> Any:
    """The indices of all but those samples that equal both their neighbours."""
    steps = np.diff(run, prepend=np.inf, append=np.inf) != 0
    return np.flatnonzero(steps[:-1] | steps[1:])


def _map(cells: v.Map) -> Plot:
    steps = _COLOUR_STEPS if cells.smooth else _PLACE_STEPS
    return {
        "type": "heatmap",
        "name": "",
        "x": _listed(cells.x),
        "y": _listed(cells.y),
        "z": _listed(cells.values, steps, cells.scale.limits),
        "zsmooth": "fast" if cells.smooth else False,
        "hoverongaps": False,
        **_colours(cells.scale, "z"),
    }


def _colours(scale: v.ColourScale, prefix: str) -> Plot:
    """A map's limits are zmin and zmax, and any other trace's are cmin and cmax."""
    found: Plot = {"colorscale": _CYCLIC if scale.cyclic else "Viridis"}
    if scale.tints:
        last = len(v.TINTS) - 1
        found["colorscale"] = [[k / last, tint] for k, tint in enumerate(v.TINTS)]
    if scale.limits:
        found[f"{prefix}min"], found[f"{prefix}max"] = map(float, scale.limits)
    found["showscale"] = bool(scale.label)
    found["colorbar"] = {"title": {"text": _escaped(scale.label), "side": "right"}, "thickness": 14}
    if scale.ticks:
        found["colorbar"]["tickvals"] = list(scale.ticks)
    return found


def _axis(axis: v.Axis) -> Plot:
    """Ticks on a linear axis are left to Plotly, because they must follow the user's zoom."""
    found: Plot = {"title": {"text": _escaped(axis.label)}}
    if axis.limits:
        found["range"] = [math.log10(each) if axis.log else float(each) for each in axis.limits]
    if axis.includes:
        found["autorangeoptions"] = {"include": list(map(float, axis.includes))}
    if axis.log:
        found["type"] = "log"
        if not isinstance(axis.ticks, str):
            found["tickvals"] = list(axis.ticks)
    if axis.ticks == "unnumbered":
        found["showticklabels"] = False
    elif axis.ticks == "few":
        found["nticks"] = 6
    elif axis.ticks == "whole":
        found["nticks"] = 4  # Plotly cannot be asked for whole numbers, but so few mostly are
    return found


def _zoom_reset(chart: v.Chart) -> Plot:
    """A zoom in y ends when the axis changes its length. Otherwise Plotly keeps one end of it."""
    if chart.y.limits is None:
        return {}
    low, high = chart.y.limits
    return {"uirevision": f"{chart.y.label} {chart.y.unit} {high - low:.3g}"}


def _flat_frame(chart: v.Chart, number: str, domain: v.Span) -> Plot:
    shared = {
        "visible": chart.backdrop != "none",
        "showgrid": chart.backdrop == "grid",
        "gridcolor": _GRID,
        "zeroline": False,
        "automargin": True,
        "autotypenumbers": "strict",  # a category stays one, even if it reads as a number
        "constrain": "domain" if chart.equal == "frame" else "range",
    }
    x = _axis(chart.x) | shared | {"anchor": f"y{number}"}
    y = _axis(chart.y) | shared | _zoom_reset(chart)
    y |= {"anchor": f"x{number}", "domain": list(domain)}
    x["title"]["standoff"] = y["title"]["standoff"] = 8
    if chart.equal:
        y["scaleanchor"] = f"x{number}"
    return {f"xaxis{number}": x, f"yaxis{number}": y}


def _polar_frame(chart: v.Chart) -> Plot:
    angles = {"tickvals": list(v.POLAR_TICKS), "ticktext": list(v.POLAR_TICKS.values())}
    around = {"rotation": 90, "direction": "clockwise", **angles}
    numbers = {"ticksuffix": f" {chart.y.unit}", "nticks": 5, "tickfont": {"shadow": "auto"}}
    place = {"angle": 255, "tickangle": 255, "side": "counterclockwise", "showline": False}
    outward = _axis(chart.y) | _zoom_reset(chart) | place | numbers
    return {
        "polar": {"angularaxis": around, "radialaxis": outward},
        "margin": {"l": 45, "r": 45, "t": 55, "b": 55},
        "legend": _LEGEND | {"y": 1.08},
    }


def _solid_frame(axes: tuple[v.Axis, v.Axis, v.Axis]) -> Plot:
    scene: Plot = {f"{name}axis": _axis(axis) for name, axis in zip("xyz", axes, strict=True)}
    sides = [float(axis.limits[1] - axis.limits[0]) for axis in axes if axis.limits]
    if len(sides) == len(axes):
        scene["aspectratio"] = {name: sides[k] / max(sides) for k, name in enumerate("xyz")}
        scene["camera"] = {"eye": {"x": 1.3, "y": -1.6, "z": 1.0}}
    else:
        scene["aspectmode"] = "data"
        scene["camera"] = {"eye": {"x": 1.4, "y": -2.5, "z": 1.0}}
    return {"scene": scene, "margin": {"l": 0, "r": 0, "t": 30, "b": 10}}


def _captions(chart: v.Chart, top: float) -> list[Plot]:
    captions = [
        (chart.title, {"x": 0.5, "y": top, "xanchor": "center", "yanchor": "bottom"}),
        (chart.note, {"x": 1, "y": top, "xanchor": "right", "yanchor": "top"}),
    ]
    if chart.polar:  # Plotly has no title for an angular axis
        captions.append((chart.x.label, {"x": 0.5, "y": 0, "yanchor": "top", "yshift": -26}))
    plain = {"xref": "paper", "yref": "paper", "showarrow": False}
    return [{"text": _escaped(text), **plain, **place} for text, place in captions if text]
