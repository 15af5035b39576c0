"""Matplotlib plots. Each takes a result and ``ax=None``, returns the axes, and never shows them."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from mainlobe.analysis.figures import Figures
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.array import layout_of
from mainlobe.studies.sweeps import Sweep
from mainlobe.synthesis.classical import nulls
from mainlobe.views import rows, series, study_series
from mainlobe.views.axes import DASHES, axes_for, colour_bar, label_axes, literal_text, restyle
from mainlobe.views.cut_plots import beside_full_array, cut, envelope, overlay, polar, target
from mainlobe.views.envelope_plots import off_axis
from mainlobe.views.port_plots import ports, smith
from mainlobe.views.series import COLOURS, MASK_COLOUR
from mainlobe.views.sphere_plots import geometry, surface, uv_map
from mainlobe.views.study_series import sweep_lines

__all__ = [
    "beside_full_array",
    "cut",
    "envelope",
    "geometry",
    "grating_lobes",
    "layout",
    "off_axis",
    "overlay",
    "polar",
    "ports",
    "smith",
    "surface",
    "sweep",
    "sweep_map",
    "target",
    "uv_map",
    "zeros",
]

_MOST_MARKERS = 2500


@public
def layout(figures: Figures, ax: Axes | None = None, *, show: str = "both") -> Axes:
    """The elements with their weights. `show` is "amplitude", "phase" or "both".

    For "both", a line's phases are the colours of its stems, and elsewhere size is amplitude.
    """
    (x, y), (across, up), size, phase = series.layout_series(figures)
    show, ax = checks.choice("show", show, ("both", "amplitude", "phase")), axes_for(ax)
    line, on = layout_of(figures.array).shape == "line", size > 0
    by_phase = show == "phase" or (show == "both" and np.abs(phase).max() > 1e-6)
    colours: dict[str, Any] = (
        {"c": phase[on], "cmap": "twilight", "vmin": -180, "vmax": 180}
        if by_phase
        else {"c": size[on], "cmap": "viridis", "vmin": 0, "vmax": 1}
    )
    area = min(90, 22_000 / len(x)) if not line else min(40, 3000 / len(x) + 1)
    if line:
        y, up = (phase, "Phase (degrees)") if show == "phase" else (size, "Amplitude")
        ax.vlines(x, 0, y, color="#bbbbbb", linewidth=min(1, 100 / len(x)), zorder=1)
    areas = area * (0.12 + 0.88 * size[on]) if show == "both" and not line else area
    many = len(x) > _MOST_MARKERS
    dots = ax.scatter(
        x[on],
        y[on],
        np.maximum(areas, 0.3),
        edgecolors="#333333",
        linewidths=0 if many else 0.4,
        rasterized=many,
        zorder=2,
        **colours,
    )
    if not on.all():
        ax.scatter(
            x[~on],
            y[~on],
            max(area / 2, 2),
            COLOURS[1],
            marker="x",
            linewidths=1,
            label="Off",
            zorder=3,
        )
    sized = " (size: amplitude)" if show == "both" and not line else ""
    colour_bar(
        ax,
        dots,
        f"Phase in degrees{sized}" if by_phase else "Amplitude",
        ticks=range(-180, 181, 90) if by_phase else None,
    )
    if not line:
        ax.set_aspect("equal", "datalim")
    return label_axes(ax, across, up)


@public
def grating_lobes(figures: Figures, ax: Axes | None = None) -> Axes:
    """The beam and its copies. A copy is visible inside the solid circle."""
    (beam, copies), ax = series.grating_series(figures), axes_for(ax)
    ax.fill(*series.circle(), facecolor="#0072B218", edgecolor=COLOURS[0], label="Visible")
    for centre in copies[np.argsort(np.hypot(*(copies - beam).T))[:8]] - beam:
        ax.plot(*series.circle(centre), ":", color=MASK_COLOUR, linewidth=0.8)
    ax.plot(*beam, "o", color=COLOURS[0], label="Beam")
    ax.plot(*copies.T, "x", color=COLOURS[1], label="Grating lobes")
    reach = 1.1 * max(np.abs(copies).max(), 1.2)
    ax.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    return label_axes(ax, "u (direction cosine)", "v (direction cosine)")


@public
def zeros(figures: Figures, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """An equally spaced line's zeros on Schelkunoff's unit circle. Call it again to add others."""
    found, ax = nulls.zeros(figures.array), axes_for(ax)
    if (k := len(ax.collections)) == 0:
        ax.plot(*series.circle(), color="#cccccc", linewidth=1, zorder=1)
        ax.plot(
            *series.visible_arc(figures),
            color=MASK_COLOUR,
            linewidth=1.5,
            zorder=1,
            label="Visible",
        )
    ax.scatter(
        found.real,
        found.imag,
        30,
        marker="os^vD"[k % 5],
        facecolors="none",
        edgecolors=COLOURS[k % 7],
        label=literal_text(label or "Zeros"),
    )
    ax.set_aspect("equal", "datalim")
    return label_axes(ax, "Re z", "Im z", 3)


@public
def sweep(
    study: Sweep,
    ax: Axes | None = None,
    *,
    figure: str = "directivity_dbi",
    label: str | None = None,
    **style: Any,
) -> Axes:
    """One figure against the first key that varies, with a line for each value of the others.

    `label` and `style` are as for `cut`.
    """
    across, lines = sweep_lines(study, figure)
    ax = axes_for(ax)
    for k, (name, (x, y)) in enumerate(lines.items(), len(ax.lines)):
        name = ", ".join(filter(None, [label, name]))
        x = [literal_text(each) if isinstance(each, str) else each for each in x]
        marks = "o" if isinstance(x[0], str) else DASHES[k % 4] + "o" * (len(x) < 40)
        (line,) = ax.plot(
            x,
            y,
            marks,
            color=COLOURS[k % 7],
            markersize=3.5,
            label=literal_text(name) if len(lines) <= 12 else None,
        )
        restyle(line, style)
    ax.ticklabel_format(axis="y", useOffset=False)
    low, high = ax.get_ylim()
    if high - low < 1e-5 * max(abs(high), 1):  # a constant, whose rounding is not worth a scale
        ax.set_ylim(low - 0.5, high + 0.5)
    ax.locator_params("y", integer=figure in ("grating_lobes", "elements"))
    return label_axes(ax, literal_text(across), rows.heading(figure), 2)


@public
def sweep_map(study: Sweep, ax: Axes | None = None, *, figure: str = "tarc") -> Axes:
    """One figure over a sweep of two keys. Over scan and frequency, it shows scan blindness."""
    found, ax = study_series.sweep_map(study, figure), axes_for(ax)
    x, y = (
        [literal_text(v) if isinstance(v, str) else v for v in each] for each in (found.x, found.y)
    )
    across, up = (
        np.argsort(each) if not isinstance(each[0], str) else np.arange(len(each))
        for each in (x, y)
    )
    colours = colormaps["viridis"].with_extremes(bad="#dddddd")
    cells = ax.pcolormesh(
        np.array(x)[across], np.array(y)[up], found.values[np.ix_(up, across)], cmap=colours
    )
    colour_bar(ax, cells, rows.heading(figure))
    ax.set(xlabel=literal_text(found.labels[0]), ylabel=literal_text(found.labels[1]))
    return ax
