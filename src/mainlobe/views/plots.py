"""Matplotlib plots. Each takes a result and ``ax=None``, returns the axes, and never shows them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from mainlobe.analysis.figures import Figures
from mainlobe.model import checks
from mainlobe.model.array import layout_of
from mainlobe.model.errors import InputError
from mainlobe.studies.sweeps import Sweep
from mainlobe.studies.tolerances import Tolerance
from mainlobe.synthesis.classical import nulls
from mainlobe.synthesis.result import Synthesis, target_of
from mainlobe.views import rows, series, study_series
from mainlobe.views.axes import axes_for, colour_bar, label_axes, literal_text
from mainlobe.views.envelope_plots import off_axis
from mainlobe.views.port_plots import ports, smith
from mainlobe.views.series import COLOURS, LEVEL, MASK_COLOUR
from mainlobe.views.study_series import sweep_lines

__all__ = [
    "cut",
    "envelope",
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

_DASHES = ("-", "--", "-.", ":")
_MOST_MARKERS = 2500


def _floor(floor_db: float | None, *figures: Figures) -> float:
    if not all(isinstance(each, Figures) for each in figures):
        raise InputError(
            "A plot takes the figures of an array. Pass ml.analyze(array), or result.figures."
        )
    return (
        series.floor_db(figures) if floor_db is None else -checks.attenuation("floor_db", floor_db)
    )


def _levels(ax: Axes, samples: series.CutSeries, floor: float) -> None:
    """The mask, and the scales of a cut."""
    shade: dict[str, Any] = {"color": MASK_COLOUR, "alpha": 0.16, "linewidth": 0}
    if not np.isnan([samples.upper_db, samples.lower_db]).all():
        ax.fill_between(samples.x, samples.upper_db, 5, label="Outside the mask", **shade)
        ax.fill_between(samples.x, floor, samples.lower_db, **shade)
        ax.plot(
            samples.x, samples.upper_db, samples.x, samples.lower_db, color=MASK_COLOUR, linewidth=1
        )
    ax.set(xlim=(samples.x.min(), samples.x.max()), ylim=(floor, 3))
    if samples.label.endswith("(degrees)"):
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 6, 9, 10]))


def cut(
    figures: Figures,
    ax: Axes | None = None,
    *,
    index: int = 0,
    against: str = "angle",
    floor_db: float | None = None,
) -> Axes:
    """A cut in dB against "angle", "u" or "psi", with its width, sidelobe and mask marked."""
    floor, ax = _floor(floor_db, figures), axes_for(ax)
    samples, measured = series.cut_series(figures, index, against), figures.cuts[index]
    name = f"Cut {rows.cut_name(measured)}"
    ax.plot(samples.x, samples.level_db, color=COLOURS[0], linewidth=1.3, label=name)
    if measured.half_power_deg is not None:
        ends = np.interp(measured.half_power_deg, samples.angles_deg, samples.x)
        label = f"HPBW {rows.text('hpbw_deg', measured.hpbw_deg)}"
        ax.plot(ends, [measured.peak_db - 3.0103] * 2, "|-", color=COLOURS[2], label=label)
    if measured.peak_sidelobe_db is not None:
        where = np.interp(
            measured.lobes_deg[int(np.argmax(measured.lobe_levels_db))],
            samples.angles_deg,
            samples.x,
        )
        ax.plot(
            where,
            measured.peak_sidelobe_db,
            "v",
            color=COLOURS[1],
            markersize=5,
            clip_on=False,
            label=f"Sidelobe {measured.peak_sidelobe_db:z.2f} dB",
        )
    _levels(ax, samples, floor)
    return label_axes(ax, samples.label, LEVEL)


def overlay(
    figures: Mapping[str, Figures],
    ax: Axes | None = None,
    *,
    index: int = 0,
    against: str = "angle",
    floor_db: float | None = None,
) -> Axes:
    """The same cut of several designs, by name, each relative to its own peak."""
    floor, ax = _floor(floor_db, *figures.values()), axes_for(ax)
    every = {
        name: series.cut_series(each, min(index, len(each.cuts) - 1), against)
        for name, each in figures.items()
    }
    if not every:
        raise InputError("There is nothing to overlay. Give a name and figures for each design.")
    for k, (name, samples) in enumerate(every.items()):
        ax.plot(
            samples.x,
            samples.level_db,
            _DASHES[k % 4],
            color=COLOURS[k % 7],
            linewidth=1.3,
            label=literal_text(name),
        )
    _levels(ax, next(iter(every.values())), floor)
    ax.set_xlim(min(s.x.min() for s in every.values()), max(s.x.max() for s in every.values()))
    labels = dict.fromkeys(samples.label for samples in every.values())
    return label_axes(ax, " or ".join(labels), LEVEL, 3 if max(map(len, figures)) < 27 else 2)


def target(synthesis: Synthesis, ax: Axes | None = None, *, floor_db: float = -60.0) -> Axes:
    """The first cut of a least-squares, Fourier or Woodward-Lawson design, over its target."""
    if target_of(synthesis) is None:
        raise InputError(
            f'The "{synthesis.method}" method has no target pattern. Plot its cut instead.'
        )
    figures, floor, ax = synthesis.figures, -checks.attenuation("floor_db", floor_db), axes_for(ax)
    samples = series.cut_series(figures)
    wanted = series.target_db(synthesis, samples)
    ax.plot(samples.x, samples.level_db, color=COLOURS[0], linewidth=1.3, label="Result")
    ax.plot(samples.x, wanted, "--", color=COLOURS[1], linewidth=1.3, label="Target")
    _levels(ax, samples, floor)
    return label_axes(ax, samples.label, LEVEL)


def polar(
    figures: Figures, ax: Axes | None = None, *, index: int = 0, floor_db: float | None = None
) -> Axes:
    """A whole cut on polar axes, with its half-power points and mask."""
    floor, axes = _floor(floor_db, figures), axes_for(ax, "polar")
    samples, measured = series.cut_series(figures, index, whole=True), figures.cuts[index]
    turn = np.radians(samples.angles_deg)
    axes.plot(turn, np.maximum(samples.level_db, floor), color=COLOURS[0], linewidth=1.1)
    axes.plot(turn, samples.upper_db, turn, samples.lower_db, color=MASK_COLOUR, linewidth=1)
    if measured.half_power_deg is not None:
        axes.plot(
            np.radians(measured.half_power_deg),
            [measured.peak_db - 3.0103] * 2,
            ".",
            color=COLOURS[2],
        )
    axes.set(theta_zero_location="N", theta_direction=-1, rlim=(floor, 0), rlabel_position=195)
    axes.set_thetagrids(range(0, 360, 30), [f"{a - 360 * (a > 180)}°" for a in range(0, 360, 30)])
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:g} dB")
    axes.tick_params(labelsize=8)
    axes.set_xlabel(samples.label)
    axes.grid(alpha=0.3)
    return axes  # type: ignore[no-any-return]


def uv_map(figures: Figures, ax: Axes | None = None, *, floor_db: float | None = None) -> Axes:
    """The level over the direction cosines, with the peak sidelobe marked."""
    floor, ax = _floor(floor_db, figures), axes_for(ax)
    _, level = series.uv_series(figures, 401)
    image = ax.imshow(
        level, extent=(-1, 1, -1, 1), origin="lower", vmin=floor, vmax=0, cmap="viridis"
    )
    ax.plot(*series.circle(), color=MASK_COLOUR, linewidth=0.8)
    if (lobe := figures.peak_sidelobe) is not None:
        radius, turn = np.sin(np.radians(lobe.theta_deg)), np.radians(lobe.phi_deg)
        ax.plot(
            radius * np.cos(turn),
            radius * np.sin(turn),
            "v",
            color=COLOURS[1],
            markeredgecolor="white",
            clip_on=False,
            label=f"Peak sidelobe {lobe.level_db:z.2f} dB",
        )
    colour_bar(ax, image, LEVEL)
    ax.set(xticks=np.linspace(-1, 1, 5), yticks=np.linspace(-1, 1, 5))
    return label_axes(ax, "u = sin θ cos φ", "v = sin θ sin φ")


def surface(figures: Figures, ax: Axes | None = None, *, floor_db: float | None = None) -> Axes:
    """The pattern in three dimensions. The radius is the level in dB above the floor."""
    floor, axes = _floor(floor_db, figures), axes_for(ax, "3d")
    points, level = series.surface_series(figures, 90, floor)
    scale = ScalarMappable(Normalize(floor, 0), colormaps["viridis"])
    axes.plot_surface(
        *points,
        facecolors=scale.to_rgba(level),
        rstride=1,
        cstride=1,
        linewidth=0,
        antialiased=False,
        shade=False,
        rasterized=True,
    )
    axes.set(
        xlabel="x",
        ylabel="y",
        zlabel="z",
        xticklabels=[],
        yticklabels=[],
        zticklabels=[],
        aspect="equal",
    )
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.labelpad = -10
    colour_bar(axes, scale, LEVEL)
    return axes  # type: ignore[no-any-return]


def layout(figures: Figures, ax: Axes | None = None, *, show: str = "both") -> Axes:
    """The elements with their weights. `show` is "amplitude", "phase" or "both".

    For "both", a line's phases are the colours of its stems, and elsewhere size is amplitude.
    """
    _floor(None, figures)
    show, ax = checks.choice("show", show, ("both", "amplitude", "phase")), axes_for(ax)
    (x, y), (across, up), size, phase = series.layout_series(figures)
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


def grating_lobes(figures: Figures, ax: Axes | None = None) -> Axes:
    """The beam and its copies. A copy is visible inside the solid circle."""
    _floor(None, figures)
    (beam, copies), ax = series.grating_series(figures), axes_for(ax)
    ax.fill(*series.circle(), facecolor="#0072B218", edgecolor=COLOURS[0], label="Visible")
    for centre in copies[np.argsort(np.hypot(*(copies - beam).T))[:8]] - beam:
        ax.plot(*series.circle(centre), ":", color=MASK_COLOUR, linewidth=0.8)
    ax.plot(*beam, "o", color=COLOURS[0], label="Beam")
    ax.plot(*copies.T, "x", color=COLOURS[1], label="Grating lobes")
    reach = 1.1 * max(np.abs(copies).max(), 1.2)
    ax.set(aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    return label_axes(ax, "u (direction cosine)", "v (direction cosine)")


def zeros(figures: Figures, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """An equally spaced line's zeros on Schelkunoff's unit circle. Call it again to add others."""
    _floor(None, figures)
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


def sweep(study: Sweep, ax: Axes | None = None, *, figure: str = "directivity_dbi") -> Axes:
    """One figure against the first key that varies, with a line for each value of the others."""
    label, lines = sweep_lines(study, figure)
    ax = axes_for(ax)
    for k, (name, (x, y)) in enumerate(lines.items()):
        x = [literal_text(each) if isinstance(each, str) else each for each in x]
        style = "o" if isinstance(x[0], str) else _DASHES[k % 4] + "o" * (len(x) < 40)
        ax.plot(
            x,
            y,
            style,
            color=COLOURS[k % 7],
            markersize=3.5,
            label=literal_text(name) if len(lines) <= 12 else None,
        )
    ax.ticklabel_format(axis="y", useOffset=False)
    low, high = ax.get_ylim()
    if high - low < 1e-5 * max(abs(high), 1):  # a constant, whose rounding is not worth a scale
        ax.set_ylim(low - 0.5, high + 0.5)
    ax.locator_params("y", integer=figure in ("grating_lobes", "elements"))
    return label_axes(ax, literal_text(label), rows.heading(figure), 2)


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


def envelope(study: Tolerance, ax: Axes | None = None, *, floor_db: float | None = None) -> Axes:
    """The spread of the first cut over the trials."""
    figures, found = study.nominal.figures, study.envelope
    floor, ax = _floor(floor_db, figures), axes_for(ax)
    ax.fill_between(
        found.angles_deg,
        found.p5_db,
        found.p95_db,
        color=COLOURS[5],
        alpha=0.45,
        linewidth=0,
        label="5 to 95 %",
    )
    ax.plot(found.angles_deg, found.nominal_db, color=COLOURS[6], linewidth=0.8, label="Nominal")
    ax.plot(found.angles_deg, found.mean_db, color=COLOURS[0], linewidth=1.3, label="Mean power")
    ax.plot(found.angles_deg, found.max_db, ":", color=COLOURS[1], linewidth=1.3, label="Highest")
    samples = series.cut_series(figures)
    _levels(ax, samples, floor)
    return label_axes(ax, samples.label, "Level from the nominal peak (dB)", 5)
