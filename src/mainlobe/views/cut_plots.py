"""Matplotlib plots of cuts."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mainlobe.analysis.figures import CutFigures, Figures
from mainlobe.model import checks
from mainlobe.model.arguments import public
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import FloatArray
from mainlobe.studies.tolerances import Tolerance
from mainlobe.synthesis.result import Synthesis, full_array_of, target_of
from mainlobe.views import rows, series
from mainlobe.views.axes import DASHES, axes_for, label_axes, literal_text, restyle
from mainlobe.views.levels import Scale
from mainlobe.views.series import COLOURS, MASK_COLOUR


def _frame(ax: Axes, samples: series.CutSeries, floor: float) -> None:
    """The mask, and the scales of a cut. Axes that hold a cut already keep their mask."""
    shade: dict[str, Any] = {"color": MASK_COLOUR, "alpha": 0.16, "linewidth": 0}
    bottom, top = floor + samples.top_db, 3 + samples.top_db
    if ax.get_ylabel():
        bottom, top = min(bottom, ax.get_ylim()[0]), max(top, ax.get_ylim()[1])
    masked = "Outside the mask" in ax.get_legend_handles_labels()[1]
    if not masked and not np.isnan([samples.upper_db, samples.lower_db]).all():
        ax.fill_between(samples.x, samples.upper_db, top + 30, label="Outside the mask", **shade)
        ax.fill_between(samples.x, bottom - 30, samples.lower_db, **shade)
        ax.plot(
            samples.x, samples.upper_db, samples.x, samples.lower_db, color=MASK_COLOUR, linewidth=1
        )
    ax.set(xlim=(samples.x.min(), samples.x.max()), ylim=(bottom, top))
    if samples.label.endswith("(degrees)"):
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 6, 9, 10]))


def _curve(ax: Axes, x: FloatArray, y: FloatArray, label: str, style: Mapping[str, Any]) -> None:
    """Each curve on some axes takes the next colour, unless its style says otherwise."""
    drawn = sum(line.get_gid() == "curve" for line in ax.lines)
    (line,) = ax.plot(x, y, color=COLOURS[drawn % 7], linewidth=1.3, gid="curve", label=label)
    restyle(line, style)


def _names(curves: Iterable[str], label: str | None, usual: str) -> list[str]:
    names, given = list(curves), label and literal_text(label)
    if len(names) > 1:
        return [f"{given}, {name.lower()}" if given else name for name in names]
    return [given or (usual if names == ["Total"] else names[0])]


@public
def cut(
    figures: Figures,
    ax: Axes | None = None,
    *,
    index: int = 0,
    against: str = "angle",
    floor_db: float | None = None,
    part: str = "total",
    dbi: bool = False,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """A cut in dB, with its width, sidelobe and mask marked.

    Parameters
    ----------
    index
        Which of ``figures.cuts``.
    against
        "angle", "u" or "psi".
    floor_db
        The bottom of the scale, from the peak.
    part
        "total", "co", "cross", "co-cross" for both of those, or "element" for one element alone.
    dbi
        Plot the gain, or else the directivity, instead of the level from the peak.
    label
        The curve's name. With one the marks are left out, so that curves can share their axes.
    style
        Matplotlib's own, such as ``color="k"`` and ``linestyle="--"``.
    """
    scale = Scale(part, dbi, floor_db)
    curves, measured = series.cut_curves(figures, index, against, scale), figures.cuts[index]
    floor, ax = series.floor_db([figures], scale), axes_for(ax)
    names = _names(curves, label, f"Cut {rows.cut_name(measured)}")
    for name, samples in zip(names, curves.values(), strict=True):
        _curve(ax, samples.x, samples.level_db, name, style)
    if label is None and "Total" in curves:
        _marks(ax, measured, samples)
    _frame(ax, samples, floor)
    return label_axes(ax, samples.label, samples.level_label)


def _marks(ax: Axes, measured: CutFigures, samples: series.CutSeries) -> None:
    if measured.half_power_deg is not None:
        ends = np.interp(measured.half_power_deg, samples.angles_deg, samples.x)
        level = series.half_power_db(measured, samples)
        label = f"HPBW {rows.text('hpbw_deg', measured.hpbw_deg)}"
        ax.plot(ends, [level] * 2, "|-", color=COLOURS[2], label=label)
    if (lobe := measured.peak_sidelobe_db) is not None:
        angle = measured.lobes_deg[int(np.argmax(measured.lobe_levels_db))]
        where = np.interp(angle, samples.angles_deg, samples.x)
        mark: dict[str, Any] = {"color": COLOURS[1], "markersize": 5, "clip_on": False}
        ax.plot(where, lobe + samples.top_db, "v", label=f"Sidelobe {lobe:z.2f} dB", **mark)


@public
def beside_full_array(
    layout: Synthesis,
    ax: Axes | None = None,
    *,
    figures: Figures | None = None,
    index: int = 0,
    floor_db: float | None = None,
    dbi: bool = False,
) -> Axes:
    """A cut of what `place` or `thin` found, over that of the full array with equal amplitudes.

    Give `figures` to draw the same layout with other weights.
    """
    if full_array_of(layout) is None:
        raise InputError(f'The "{layout.method}" method finds no layout. Plot its cut instead.')
    figures, ax = figures or layout.figures, axes_for(ax)
    samples = series.cut_series(figures, index, scale=Scale(dbi=dbi))
    name, level = series.full_array_db(layout, samples, dbi=dbi)
    ax.plot(samples.x, level, color=series.FULL_COLOUR, linewidth=0.9, label=name)
    cut(figures, ax, index=index, floor_db=floor_db, dbi=dbi)
    ax.set_ylim(top=max(ax.get_ylim()[1], level.max() + 3))
    return ax


@public
def overlay(
    figures: Mapping[str, Figures],
    ax: Axes | None = None,
    *,
    index: int = 0,
    against: str = "angle",
    floor_db: float | None = None,
    part: str = "total",
    dbi: bool = False,
    **style: Any,
) -> Axes:
    """The same cut of several designs, by name. The keywords are those of `cut`."""
    scale = Scale(part, dbi, floor_db)
    every = [
        pair
        for name, each in figures.items()
        for curves in [series.cut_curves(each, min(index, len(each.cuts) - 1), against, scale)]
        for pair in zip(_names(curves, str(name), ""), curves.values(), strict=True)
    ]
    if not every:
        raise InputError("There is nothing to overlay. Give a name and figures for each design.")
    floor, ax = series.floor_db(list(figures.values()), scale), axes_for(ax)
    for k, (name, samples) in enumerate(every):
        _curve(ax, samples.x, samples.level_db, name, {"linestyle": DASHES[k % 4]} | style)
    _frame(ax, every[0][1], floor)
    ax.set_xlim(min(s.x.min() for _, s in every), max(s.x.max() for _, s in every))
    ax.set_ylim(top=max(s.top_db for _, s in every) + 3)
    labels = " or ".join(dict.fromkeys(samples.label for _, samples in every))
    return label_axes(ax, labels, samples.level_label, 3 if max(map(len, figures)) < 27 else 2)


@public
def target(synthesis: Synthesis, ax: Axes | None = None, *, floor_db: float = -60.0) -> Axes:
    """The first cut of a least-squares, Fourier or Woodward-Lawson design, over its target."""
    if target_of(synthesis) is None:
        raise InputError(
            f'The "{synthesis.method}" method has no target pattern. Plot its cut instead.'
        )
    floor, ax = -checks.attenuation("floor_db", floor_db), axes_for(ax)
    samples = series.cut_series(synthesis.figures)
    _curve(ax, samples.x, samples.level_db, "Result", {})
    _curve(ax, samples.x, series.target_db(synthesis, samples), "Target", {"linestyle": "--"})
    _frame(ax, samples, floor)
    return label_axes(ax, samples.label, samples.level_label)


@public
def polar(
    figures: Figures,
    ax: Axes | None = None,
    *,
    index: int = 0,
    floor_db: float | None = None,
    part: str = "total",
    dbi: bool = False,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """A whole cut on polar axes, with its half-power points and mask. The keywords are `cut`'s."""
    scale = Scale(part, dbi, floor_db)
    curves = series.cut_curves(figures, index, "angle", scale, whole=True)
    axes, measured = axes_for(ax, "polar"), figures.cuts[index]
    for name, samples in zip(_names(curves, label, ""), curves.values(), strict=True):
        turn, top = np.radians(samples.angles_deg), samples.top_db
        bottom = series.floor_db([figures], scale) + top
        _curve(axes, turn, np.maximum(samples.level_db, bottom), name, {"linewidth": 1.1} | style)
    axes.plot(turn, samples.upper_db, turn, samples.lower_db, color=MASK_COLOUR, linewidth=1)
    if measured.half_power_deg is not None and "Total" in curves:
        level = series.half_power_db(measured, samples)
        axes.plot(np.radians(measured.half_power_deg), [level] * 2, ".", color=COLOURS[2])
    if axes.get_xlabel():
        bottom, top = min(bottom, axes.get_rmin()), max(top, axes.get_rmax())
    axes.set(theta_zero_location="N", theta_direction=-1, rlim=(bottom, top), rlabel_position=195)
    axes.set_thetagrids(range(0, 360, 30), [f"{a - 360 * (a > 180)}°" for a in range(0, 360, 30)])
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:g} dBi" if dbi else "{x:g} dB")
    axes.tick_params(labelsize=8)
    axes.set_xlabel(samples.label)
    axes.grid(alpha=0.3)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1.06), ncols=3, frameon=False, fontsize=8.5
        )
    return axes  # type: ignore[no-any-return]


@public
def envelope(study: Tolerance, ax: Axes | None = None, *, floor_db: float | None = None) -> Axes:
    """The spread of the first cut over the trials."""
    figures, found = study.nominal.figures, study.envelope
    floor, ax = series.floor_db([figures], Scale(floor_db=floor_db)), axes_for(ax)
    band: dict[str, Any] = {"color": COLOURS[5], "alpha": 0.45, "linewidth": 0}
    ax.fill_between(found.angles_deg, found.p5_db, found.p95_db, label="5 to 95 %", **band)
    ax.plot(found.angles_deg, found.nominal_db, color=COLOURS[6], linewidth=0.8, label="Nominal")
    ax.plot(found.angles_deg, found.mean_db, color=COLOURS[0], linewidth=1.3, label="Mean power")
    ax.plot(found.angles_deg, found.max_db, ":", color=COLOURS[1], linewidth=1.3, label="Highest")
    _frame(ax, samples := series.cut_series(figures), floor)
    return label_axes(ax, samples.label, "Level from the nominal peak (dB)", 5)
