"""Whole pictures, of one plot or several, as the command line and the app save them."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from mainlobe.design.document import Result
from mainlobe.formats.files import PathLike, suffix_of, write_whole
from mainlobe.model import checks
from mainlobe.model.array import layout_of
from mainlobe.studies.sweeps import Sweep
from mainlobe.studies.tolerances import Tolerance
from mainlobe.synthesis.result import target_of
from mainlobe.views import envelope_plots, plots, rows, study_rows
from mainlobe.views.axes import label_axes
from mainlobe.views.envelope import envelope_series
from mainlobe.views.levels import NORMALISED, Scale
from mainlobe.views.series import COLOURS
from mainlobe.views.study_series import is_mapped
from mainlobe.views.verdicts import standards_sentence

_SINGLE: dict[str, tuple[Callable[..., Any], dict[str, str], str | None]] = {
    "cut": (plots.cut, {}, None),
    "u": (plots.cut, {"against": "u"}, None),
    "psi": (plots.cut, {"against": "psi"}, None),
    "polar": (plots.polar, {}, "polar"),
    "uv": (plots.uv_map, {}, None),
    "3d": (plots.surface, {}, "3d"),
    "layout": (plots.layout, {}, None),
    "geometry": (plots.geometry, {}, "3d"),
    "grating": (plots.grating_lobes, {}, None),
    "zeros": (plots.zeros, {}, None),
}
_OF_A_CUT, _OF_A_LEVEL = ("cut", "u", "psi", "polar"), ("uv", "3d")
VIEWS = ("overview", *_SINGLE, "ports", "envelope")


def blank(title: str, width: float, height: float) -> Figure:
    """A figure that no window belongs to."""
    figure = Figure((width, height), layout="constrained")
    figure.suptitle(rows.printable(title)[:110], parse_math=False, fontweight="bold")
    return figure


def _halves(figure: Figure, ratio: float) -> tuple[SubFigure, SubFigure]:
    grid = figure.add_gridspec(2, 1, height_ratios=[ratio, 1])
    return figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])


def of_result(
    result: Result, view: str = "overview", scale: Scale = NORMALISED, index: int = 0
) -> Figure:
    """One view of a design, or its cuts with a map or a polar plot and its layout."""
    figures, view = result.figures, checks.choice("view", view, VIEWS)
    if view == "envelope":
        figure, found = blank(result.design.title, 9.5, 8.4), envelope_series(figures)
        for k in (0, 1):
            envelope_plots.drawn(found, k, figure.add_subplot(2, 1, k + 1))
        figure.supxlabel(standards_sentence(figures) or "", size=8.5)
        return figure
    if view == "ports":
        figure = blank(result.design.title, 11.5, 5.2)
        plots.smith(figures, figure.add_subplot(1, 2, 1))
        plots.ports(figures, figure.add_subplot(1, 2, 2))
        return figure
    if view == "overview":
        return _overview(result, scale)
    draw, options, projection = _SINGLE[view]
    wide = draw is plots.cut or (view == "layout" and layout_of(figures.array).shape == "line")
    figure = blank(result.design.title, 8.5 if wide else 6.5, 4.8 if wide else 5.6)
    ax = figure.add_subplot(projection=projection)
    if view == "cut":
        _cut(result, ax, index, scale)
    elif view in _OF_A_CUT:
        draw(figures, ax, index=index, **options, **vars(scale))
    else:
        draw(figures, ax, **(vars(scale.curves[-1]) if view in _OF_A_LEVEL else {}))
    return figure


def _cut(result: Result, ax: Axes, index: int, scale: Scale) -> None:
    """A cut, over the target or the full array if there is one."""
    found, figures = result.synthesis, result.figures
    if index == 0 and found is not None and target_of(found) is not None and scale == NORMALISED:
        plots.target(found, ax)
    elif result.layout is not None and scale.part == "total":
        plots.beside_full_array(
            result.layout, ax, figures=figures, index=index, floor_db=scale.floor_db, dbi=scale.dbi
        )
    else:
        plots.cut(figures, ax, index=index, **vars(scale))


def _overview(result: Result, scale: Scale) -> Figure:
    figures, count = result.figures, len(result.figures.cuts)
    figure = blank(result.design.title, 12.5, 4 + 3.4 * ((count + 1) // 2))
    top, bottom = _halves(figure, (count + 1) // 2 / 1.15)
    for k in range(count):
        _cut(result, ax := top.add_subplot((count + 1) // 2, min(count, 2), k + 1), k, scale)
        if count > 1:  # a legend in one row would be wider than its plot
            label_axes(ax, ax.get_xlabel(), ax.get_ylabel(), columns=2)
    if layout_of(figures.array).shape in ("line", "point"):
        plots.polar(figures, bottom.add_subplot(1, 2, 1, projection="polar"), **vars(scale))
    elif layout_of(figures.array).shape == "flat":
        plots.uv_map(figures, bottom.add_subplot(1, 2, 1), **vars(scale.curves[-1]))
    else:
        plots.surface(
            figures, bottom.add_subplot(1, 2, 1, projection="3d"), **vars(scale.curves[-1])
        )
    plots.layout(figures, bottom.add_subplot(1, 2, 2))
    return figure


def of_comparison(
    results: Sequence[Result], view: str = "overview", scale: Scale = NORMALISED
) -> Figure:
    """The principal cuts of several designs, overlaid."""
    view = checks.choice("view", view, ("overview", "cut", "u", "psi"))
    count = min(2, *(len(result.figures.cuts) for result in results))
    figure, named = (
        blank("Comparison", 9.5, 1.2 + 3.9 * count),
        {r.design.title: r.figures for r in results},
    )
    for k in range(count):
        ax = plots.overlay(
            named,
            figure.add_subplot(count, 1, k + 1),
            index=k,
            against=view if view in ("u", "psi") else "angle",
            **vars(scale),
        )
        if k and (legend := ax.get_legend()):
            legend.remove()
    return figure


def of_sweep(study: Sweep) -> Figure:
    """A panel for each figure that says something."""
    keys = study_rows.swept_figures(study)
    across = 2 if len(keys) == 4 else 3
    down = -(-len(keys) // across)
    figure = blank(study.design.title, 4.4 * across, 0.6 + 3.3 * down)
    for k, key in enumerate(keys):
        ax = (plots.sweep_map if is_mapped(study) else plots.sweep)(
            study, figure.add_subplot(down, across, k + 1), figure=key
        )
        if legend := ax.get_legend():
            legend.remove()
    if (handles := figure.axes[0].get_legend_handles_labels())[0]:
        figure.legend(*handles, loc="outside lower center", ncols=4, frameon=False)
    return figure


def of_tolerance(study: Tolerance) -> Figure:
    """The envelope, above a histogram of each figure."""
    figure = blank(f"{study.design.title}: {len(study.rows):,} trials", 12.5, 7.2)
    top, bottom = _halves(figure, 1.7)
    plots.envelope(study, top.add_subplot())
    for k, key in enumerate(study.percentiles):
        ax = bottom.add_subplot(1, len(study.percentiles), k + 1)
        ax.hist(
            [round(row[key], 8) for row in study.rows if row[key] is not None], 30, color=COLOURS[0]
        )
        ax.set(xlabel=rows.heading(key), ylabel="Trials" * (k == 0))
        ax.locator_params("x", nbins=3)
        ax.ticklabel_format(axis="x", useOffset=False)
    return figure


def picture_bytes(figure: Figure, suffix: str) -> bytes:
    """The content of a PNG, SVG or PDF file."""
    stream = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a title in a script that the font lacks
        figure.savefig(stream, format=suffix[1:], dpi=130)
    return stream.getvalue()


def save(figure: Figure, path: PathLike) -> None:
    """Write a picture, in the format that its name ends in."""
    write_whole(path, picture_bytes(figure, suffix_of(path, (".png", ".svg", ".pdf"))))
