"""Charts on Matplotlib axes, and pages as Matplotlib figures."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, assert_never

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgba
from matplotlib.figure import Figure, FigureBase
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from mainlobe.model.errors import InputError
from mainlobe.views import vocabulary as v
from mainlobe.views.user_text import printable

_MARKERS = {
    "circle": "o",
    "square": "s",
    "up": "^",
    "down": "v",
    "diamond": "D",
    "cross": "x",
    "tick": "|",
    None: "None",
}
_MAIN = "curve"  # the gid of a main curve, by which a later chart on the same axes counts them
_LINE_ZORDER = 2  # Matplotlib's own, which is above the grid and the fills
_MOST_OUTLINED = 2500  # dots or cells: more would be all outline, and make a huge SVG or PDF
_LONGEST_TITLE = 110
_SHADED_BEYOND = 30  # the limits of y, so that the shading lasts if they are widened
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 8.5}
_FOOTNOTE_WIDTH = 130  # characters


def draw(chart: v.Chart, ax: Axes | None = None, style: Mapping[str, Any] | None = None) -> Axes:
    """Draw on some axes, or on new ones. `style` is Matplotlib's own, for the main curves."""
    projection = _projection(chart)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot(projection=projection)
    elif projection is not None and ax.name != projection:
        raise InputError(f'This plot needs axes made with projection="{projection}".')
    chart = _grown(chart, ax)
    for mark in chart.marks:
        _mark(ax, mark, chart, style or {})
    if chart.polar:
        _polar_frame(ax, chart)
    elif chart.z is not None:
        _solid_frame(ax, (chart.x, chart.y, chart.z))
    else:
        _flat_frame(ax, chart)
    _captions(ax, chart)
    return ax


def figure_of(page: v.Page) -> Figure:
    """A figure that no window belongs to."""
    figure = Figure(page.size, layout="constrained")
    figure.suptitle(printable(page.title)[:_LONGEST_TITLE], parse_math=False, fontweight="bold")
    areas: list[FigureBase] = [figure]
    if len(page.groups) > 1:
        heights = [group.height for group in page.groups]
        grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
        areas = [figure.add_subfigure(grid[k]) for k in range(len(heights))]
    for area, group in zip(areas, page.groups, strict=True):
        rows = math.ceil(len(group.charts) / group.columns)
        for number, chart in enumerate(group.charts, 1):
            ax = area.add_subplot(rows, group.columns, number, projection=_projection(chart))
            draw(replace(chart, legend_columns=0) if page.one_legend else chart, ax)
    if page.one_legend and (entries := figure.axes[0].get_legend_handles_labels())[0]:
        figure.legend(*entries, loc="outside lower center", ncols=4, frameon=False)
    if page.footnote:
        figure.supxlabel(textwrap.fill(_literal(page.footnote), _FOOTNOTE_WIDTH), size=8.5)
    return figure


def _projection(chart: v.Chart) -> str | None:
    if chart.polar:
        return "polar"
    return None if chart.z is None else "3d"


def _literal(text: str) -> str:
    """Text that Matplotlib reads neither as mathematics nor as a hidden label."""
    plain = printable(text).replace("$", r"\$")
    return f" {plain}" if plain.startswith("_") else plain


def _places(values: v.Values) -> Any:
    if len(values) and isinstance(values[0], str):
        return [_literal(str(each)) for each in values]
    return values


def _grown(chart: v.Chart, ax: Axes) -> v.Chart:
    """The chart, with room for one that is on the axes already."""
    in_use = ax.get_xlabel() if chart.polar else ax.get_ylabel()
    if not (in_use and chart.y.grows and chart.y.limits):
        return chart
    (low, high), (old_low, old_high) = chart.y.limits, ax.get_ylim()
    return replace(chart, y=replace(chart.y, limits=(min(low, old_low), max(high, old_high))))


def _mark(ax: Any, mark: v.Mark, chart: v.Chart, style: Mapping[str, Any]) -> None:
    match mark:
        case v.Curve():
            _curve(ax, mark, chart, style)
        case v.Dots():
            _dots(ax, mark, chart)
        case v.Pointer():
            _pointer(ax, mark, chart)
        case v.Stems():
            ax.vlines(mark.x, 0, mark.y, color=v.LIGHT_GREY, linewidth=mark.width, zorder=1)
        case v.Band():
            tint = {"color": mark.colour, "alpha": mark.opacity, "linewidth": 0}
            ax.fill_between(mark.x, mark.lower, mark.upper, label=_literal(mark.name), **tint)
        case v.Bounds():
            _bounds(ax, mark, chart)
        case v.Region():
            face = to_rgba(mark.colour, mark.opacity)
            ax.fill(*mark.points, facecolor=face, edgecolor=mark.colour, label=_literal(mark.name))
        case v.Bars():
            ax.bar(mark.edges[:-1], mark.heights, np.diff(mark.edges), align="edge", color=v.BLUE)
        case v.Map():
            _map(ax, mark, chart)
        case v.Surface():
            _surface(ax, mark, chart)
        case v.Arrow():
            look = {"color": mark.colour, "arrow_length_ratio": 0.12}
            ax.quiver(*mark.tail, *(mark.tip - mark.tail), label=_literal(mark.name), **look)
        case v.Labels():
            for x, y, text in zip(mark.x, mark.y, mark.texts, strict=True):
                ax.text(x, y, _literal(text), size=7.5, color=v.GREY, ha="center", va="center")
        case _:
            assert_never(mark)


def _curve(ax: Axes, curve: v.Curve, chart: v.Chart, style: Mapping[str, Any]) -> None:
    x, *others = map(_places, curve.points)
    drawn = sum(line.get_gid() == _MAIN for line in ax.lines)
    (line,) = ax.plot(
        np.radians(x) if chart.polar else x,
        *others,
        color=curve.colour or v.COLOURS[drawn % len(v.COLOURS)],
        linewidth=curve.width,
        linestyle=curve.dash or "None",
        marker=_MARKERS[curve.symbol],
        markersize=curve.symbol_size,
        label=_literal(curve.name) if curve.in_legend else None,
        zorder=_LINE_ZORDER + curve.raised,
    )
    if curve.main:
        line.set_gid(_MAIN)
        try:
            line.set(**style)
        except (AttributeError, TypeError, ValueError) as error:
            line.remove()
            raise InputError(
                f"The line's style is not one that Matplotlib knows: {error}"
            ) from None


def _dots(ax: Any, dots: v.Dots, chart: v.Chart) -> None:
    many = len(dots.points[0]) > _MOST_OUTLINED
    look: dict[str, Any] = {"color": dots.colour, "linewidths": 1}
    if dots.scale is not None:
        outline = {"edgecolors": v.DARK_GREY, "linewidths": 0 if many else 0.4}
        look = {"c": dots.values, **_colours(dots.scale), **outline}
    elif dots.hollow:
        look = {"facecolors": "none", "edgecolors": dots.colour}
    if chart.z is not None:
        look["depthshade"] = False
    drawn = ax.scatter(
        *dots.points,
        s=dots.area,
        marker=_MARKERS[dots.symbol],
        label=_literal(dots.name),
        rasterized=many,
        zorder=_LINE_ZORDER,
        **look,
    )
    if dots.scale is not None:
        _colour_bar(ax, drawn, dots.scale, chart)


def _pointer(ax: Axes, pointer: v.Pointer, chart: v.Chart) -> None:
    low, high = chart.y.limits or (-math.inf, math.inf)
    ax.plot(
        pointer.x,
        pointer.y,
        "v",
        color=v.VERMILION,
        markersize=7,
        markeredgecolor="white",
        markeredgewidth=0.6,
        label=_literal(pointer.name),
        clip_on=not low <= pointer.y <= high,  # on the frame it is whole, and beyond it unseen
    )


def _bounds(ax: Axes, bounds: v.Bounds, chart: v.Chart) -> None:
    """Axes that have bounds of this name keep those."""
    if (name := _literal(bounds.name)) in ax.get_legend_handles_labels()[1]:
        return
    assert chart.y.limits is not None
    low, high = chart.y.limits
    shade: dict[str, Any] = {"color": v.GREY, "alpha": 0.16, "linewidth": 0}
    ax.fill_between(bounds.x, bounds.upper, high + _SHADED_BEYOND, label=name, **shade)
    ax.fill_between(bounds.x, low - _SHADED_BEYOND, bounds.lower, **shade)
    ax.plot(bounds.x, bounds.upper, bounds.x, bounds.lower, color=v.GREY, linewidth=1)


def _map(ax: Any, cells: v.Map, chart: v.Chart) -> None:
    x, y, colours = _places(cells.x), _places(cells.y), _colours(cells.scale)
    if cells.smooth:
        extent = x[0], x[-1], y[0], y[-1]
        drawn = ax.imshow(cells.values, extent=extent, origin="lower", aspect="auto", **colours)
    else:
        colours["cmap"] = colours["cmap"].with_extremes(bad="#dddddd")
        drawn = ax.pcolormesh(np.array(x), np.array(y), cells.values, **colours)
        drawn.set_rasterized(cells.values.size > _MOST_OUTLINED)
    _colour_bar(ax, drawn, cells.scale, chart)


def _surface(ax: Any, surface: v.Surface, chart: v.Chart) -> None:
    colours = ScalarMappable(**_colours(surface.scale))
    faces = colours.to_rgba(surface.values)
    flat = {"linewidth": 0, "antialiased": False, "shade": False, "rasterized": True}
    ax.plot_surface(*surface.points, facecolors=faces, rstride=1, cstride=1, **flat)
    _colour_bar(ax, colours, surface.scale, chart)


def _colours(scale: v.ColourScale) -> dict[str, Any]:
    if scale.tints:
        return {"cmap": ListedColormap(v.TINTS), "norm": Normalize(0, len(v.TINTS) - 1)}
    low, high = scale.limits or (None, None)
    name = "twilight" if scale.cyclic else "viridis"
    return {"cmap": colormaps[name], "norm": Normalize(low, high)}


def _colour_bar(ax: Any, shown: ScalarMappable, scale: v.ColourScale, chart: v.Chart) -> None:
    if scale.label:
        place = {"fraction": 0.046, "shrink": 0.9}
        if chart.z is not None and chart.z.ticks != "unnumbered":
            place["pad"] = 0.1  # to clear the numbers on the z axis
        ax.figure.colorbar(shown, ax=ax, label=_literal(scale.label), ticks=scale.ticks, **place)


def _ticks(drawn: Any, axis: v.Axis) -> None:
    if type(formatter := drawn.get_major_formatter()) is ScalarFormatter:
        formatter.set_useOffset(False)
    match axis.ticks:
        case "auto":
            pass
        case "degrees":
            drawn.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 6, 9, 10]))
        case "whole":
            drawn.get_major_locator().set_params(integer=True)
        case "few":
            drawn.get_major_locator().set_params(nbins=4)
        case "unnumbered":
            drawn.set_ticklabels([])
            drawn.labelpad = -10
        case places:
            drawn.set_ticks(places, [f"{each:g}" for each in places] if axis.log else None)
            drawn.set_minor_formatter("")


def _flat_frame(ax: Axes, chart: v.Chart) -> None:
    for name, drawn, axis in (("x", ax.xaxis, chart.x), ("y", ax.yaxis, chart.y)):
        if axis.log:
            ax.set(**{f"{name}scale": "log"})
        _ticks(drawn, axis)
        if axis.includes:
            corners = np.transpose([axis.includes, axis.includes])
            ax.update_datalim(corners, updatex=name == "x", updatey=name == "y")
            ax.autoscale_view()
        if axis.limits:
            ax.set(**{f"{name}lim": axis.limits})
        drawn.set_label_text(_literal(axis.label))
    if chart.equal:
        ax.set_aspect("equal", "datalim" if chart.equal == "limits" else None)
    if chart.backdrop == "grid":
        ax.grid(alpha=0.25)
    elif chart.backdrop == "none":
        ax.set_axis_off()


def _polar_frame(ax: Any, chart: v.Chart) -> None:
    ax.set(theta_zero_location="N", theta_direction=-1, rlim=chart.y.limits, rlabel_position=195)
    ax.set_thetagrids(list(v.POLAR_TICKS), list(v.POLAR_TICKS.values()))
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(f"{{x:g}} {chart.y.unit}")
    ax.tick_params(labelsize=8)
    ax.set_xlabel(_literal(chart.x.label))
    ax.grid(alpha=0.3)
    ax.set_axisbelow(False)  # the radius is numbered among the curves, which would hide it
    for number in ax.get_yticklabels():
        number.set_path_effects([withStroke(linewidth=2.5, foreground=ax.get_facecolor())])


def _solid_frame(ax: Any, axes: tuple[v.Axis, v.Axis, v.Axis]) -> None:
    for name, drawn, axis in zip("xyz", (ax.xaxis, ax.yaxis, ax.zaxis), axes, strict=True):
        drawn.set_label_text(_literal(axis.label))
        _ticks(drawn, axis)
        if axis.limits:
            ax.set(**{f"{name}lim": axis.limits})
    sides = [axis.limits[1] - axis.limits[0] for axis in axes if axis.limits]
    if len(sides) == len(axes):
        ax.set_box_aspect(sides, zoom=0.9)
    else:
        ax.set_aspect("equal")


def _captions(ax: Axes, chart: v.Chart) -> None:
    has_legend = chart.legend_columns and ax.get_legend_handles_labels()[0]
    if chart.title:
        ax.set_title(_literal(chart.title), size=10, loc="right" if has_legend else "center")
    if chart.note:
        ax.text(0.99, 0.97, _literal(chart.note), transform=ax.transAxes, ha="right", va="top")
    if not has_legend:
        return
    if chart.z is not None:
        ax.legend(loc="upper left", **_LEGEND)
    elif chart.polar:
        ax.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1.06), ncols=chart.legend_columns, **_LEGEND
        )
    else:
        tight = {"borderaxespad": 0.1, "columnspacing": 1.2, "handlelength": 1.6} | _LEGEND
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=chart.legend_columns, **tight)
