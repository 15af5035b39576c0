"""Charts of cuts, on flat axes and on polar ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mainlobe.analysis.figures import CutFigures, DifferenceFigures, Figures
from mainlobe.design.document import Result
from mainlobe.model.errors import InputError
from mainlobe.synthesis.result import Synthesis, full_array_of, target_of
from mainlobe.views.charts import series
from mainlobe.views.charts.series import CutSeries
from mainlobe.views.levels import NORMALISED, Scale
from mainlobe.views.tables import rows
from mainlobe.views.vocabulary import (
    BLACK,
    DASHES,
    GREEN,
    GREY,
    LIGHT_GREY,
    VERMILION,
    Axis,
    Bounds,
    Chart,
    Curve,
    Dash,
    Mark,
    Pointer,
)

Named = Sequence[tuple[str | None, Figures]]
"""Designs, each with any name. The first is the one whose mask is drawn."""
HEADROOM_DB = 3
_ABOVE_THE_FRAME = 0.975  # of the floor: a mark there is whole
_LONG_NAME = 27  # characters, of which three no longer fit in a row of the legend


def framed(marks: Sequence[Mark], samples: CutSeries, floor_db: float) -> Chart:
    """Some marks, with the mask and on the scales of a cut."""
    if not np.isnan([samples.upper_db, samples.lower_db]).all():
        marks = [*marks, Bounds(samples.x, samples.lower_db, samples.upper_db, "Outside the mask")]
    across = Axis(
        samples.label,
        (samples.x.min(), samples.x.max()),
        ticks="degrees" if samples.label.endswith("(degrees)") else "auto",
    )
    levels = floor_db + samples.top_db, HEADROOM_DB + samples.top_db
    return Chart(marks, across, Axis(samples.level_label, levels, grows=True))


def cut(
    figures: Figures,
    index: int = 0,
    scale: Scale = NORMALISED,
    *,
    against: str = "angle",
    label: str | None = None,
) -> Chart:
    """One cut. With no `label`, its highest sidelobe is marked, and its width or its null."""
    return _cut(figures, index, scale, against, label)[0]


def _cut(
    figures: Figures, index: int, scale: Scale, against: str = "angle", label: str | None = None
) -> tuple[Chart, CutSeries]:
    parts, measured = series.cut_curves(figures, index, against, scale), figures.cuts[index]
    marks: list[Mark] = []
    for name, samples in _named(parts, label, f"Cut {rows.cut_name(measured)}"):
        marks.append(_level(samples, name))
    floor_db = series.floor_db([figures], scale)
    if label is None and "Total" in parts:
        if figures.difference is not None and index == 0:
            marks += _null_and_lobes(figures.difference, samples, floor_db)
        else:
            marks += _width(measured, samples)
        marks += _sidelobe(measured, samples)
    if len(parts) > 1:  # the shading is then for the co-polar curve
        samples, cross = parts.values()
        if not np.isnan(cross.upper_db).all():
            limit = cross.x, cross.upper_db
            marks.append(Curve(limit, "Cross-polar limit", colour=VERMILION, dash="dashed"))
    return framed(marks, samples, floor_db), samples


def _level(samples: CutSeries, name: str, dash: Dash = "solid") -> Curve:
    return Curve((samples.x, samples.level_db), name, width=1.3, dash=dash, main=True)


def _named(
    parts: dict[str, CutSeries], label: str | None, usual: str = ""
) -> list[tuple[str, CutSeries]]:
    """The one or two curves of a design, with their names in a legend."""
    if len(parts) > 1:
        return [(f"{label}, {part.lower()}" if label else part, s) for part, s in parts.items()]
    ((part, samples),) = parts.items()
    if label:
        return [(str(label), samples)]
    return [(usual if part == "Total" else part, samples)]


def _null_and_lobes(found: DifferenceFigures, samples: CutSeries, floor_db: float) -> list[Mark]:
    """A null that is below the scale is marked at its foot."""
    *lobes, null = np.interp([*found.lobes_deg, found.null_deg], samples.angles_deg, samples.x)
    levels = [lobe.level_db + samples.top_db for lobe in found.lobes]
    depth = max(found.null_depth_db, floor_db * _ABOVE_THE_FRAME) + samples.top_db
    name = f"Null {found.null_depth_db:.1f} dB"
    return [
        Curve((lobes, levels), "Lobes", colour=GREEN, dash=None, symbol="circle", symbol_size=5),
        Curve(([null], [depth]), name, colour=BLACK, dash=None, symbol="diamond", symbol_size=5),
    ]


def _width(measured: CutFigures, samples: CutSeries) -> list[Mark]:
    marks: list[Mark] = []
    if measured.half_power_deg is not None:
        ends = np.interp(measured.half_power_deg, samples.angles_deg, samples.x)
        level = series.half_power_db(measured, samples)
        name = f"HPBW {rows.text('hpbw_deg', measured.hpbw_deg)}"
        marks.append(Curve((ends, [level] * 2), name, colour=GREEN, symbol="tick"))
    return marks


def _sidelobe(measured: CutFigures, samples: CutSeries) -> list[Mark]:
    marks: list[Mark] = []
    if (lobe := measured.peak_sidelobe_db) is not None:
        angle = measured.lobes_deg[int(np.argmax(measured.lobe_levels_db))]
        where = float(np.interp(angle, samples.angles_deg, samples.x))
        marks.append(Pointer(where, lobe + samples.top_db, f"Sidelobe {lobe:z.2f} dB"))
    return marks


def beside_full_array(
    layout: Synthesis, figures: Figures | None, index: int, scale: Scale
) -> Chart:
    """A cut of a layout that was searched for, over that of the array which it stands for."""
    if full_array_of(layout) is None:
        raise InputError(f'The "{layout.method}" method finds no layout. Plot its cut instead.')
    chart, samples = _cut(figures or layout.figures, index, scale)
    return _over_full_array(chart, samples, layout, scale)


def _over_full_array(chart: Chart, samples: CutSeries, layout: Synthesis, scale: Scale) -> Chart:
    name, level = series.full_array_db(layout, samples, dbi=scale.dbi)
    full = Curve((samples.x, level), name, colour=LIGHT_GREY, width=0.9)
    assert chart.y.limits is not None
    bottom, top = chart.y.limits
    upward = replace(chart.y, limits=(bottom, max(top, level.max() + HEADROOM_DB)))
    return replace(chart, marks=[full, *chart.marks], y=upward)


def target(synthesis: Synthesis, floor_db: float) -> Chart:
    """The first cut of a synthesis, and the pattern that it aimed for."""
    if target_of(synthesis) is None:
        raise InputError(
            f'The "{synthesis.method}" method has no target pattern. Plot its cut instead.'
        )
    samples = series.cut_series(synthesis.figures)
    return framed([_level(samples, "Result"), _target(synthesis, samples)], samples, floor_db)


def _target(synthesis: Synthesis, samples: CutSeries) -> Curve:
    return _level(
        replace(samples, level_db=series.target_db(synthesis, samples)), "Target", "dashed"
    )


def of_result(result: Result, index: int = 0, scale: Scale = NORMALISED) -> Chart:
    """A design's cut, with its target and its full array if it has them."""
    chart, samples = _cut(result.figures, index, scale)
    if scale.part != "total":
        return chart
    if result.synthesis is not None and target_of(result.synthesis) is not None:
        level, *others = chart.marks
        chart = replace(chart, marks=[level, _target(result.synthesis, samples), *others])
    if result.layout is not None:
        chart = _over_full_array(chart, samples, result.layout, scale)
    return chart


def _of_each(
    designs: Named, index: int, against: str, scale: Scale, *, whole: bool = False
) -> list[tuple[str, CutSeries]]:
    """The same cut of each design, or the last of one that has too few."""
    found = []
    for name, figures in designs:
        number = min(index, len(figures.cuts) - 1)
        found += _named(series.cut_curves(figures, number, against, scale, whole=whole), name)
    return found


def overlay(
    designs: Named, index: int = 0, scale: Scale = NORMALISED, *, against: str = "angle"
) -> Chart:
    """The same cut of several designs."""
    if not (curves := _of_each(designs, index, against, scale)):
        raise InputError("There is nothing to overlay. Give a name and figures for each design.")
    every = [samples for _, samples in curves]
    marks = [_level(s, name, DASHES[k % len(DASHES)]) for k, (name, s) in enumerate(curves)]
    floor = series.floor_db([figures for _, figures in designs], scale)
    chart = framed(marks, every[0], floor)
    across = min(s.x.min() for s in every), max(s.x.max() for s in every)
    upward = floor + every[0].top_db, max(s.top_db for s in every) + HEADROOM_DB
    return replace(
        chart,
        x=replace(chart.x, label=" or ".join(dict.fromkeys(s.label for s in every)), limits=across),
        y=replace(chart.y, limits=upward),
        legend_columns=3 if all(len(name or "") < _LONG_NAME for name, _ in designs) else 2,
    )


def polar(designs: Named, index: int = 0, scale: Scale = NORMALISED) -> Chart:
    """A whole cut of each design. One that is alone has its half-power points marked."""
    measured, alone = series.cut_of(designs[0][1], index), len(designs) == 1
    curves = _of_each(designs, index, "angle", scale, whole=True)
    first = curves[0][1]
    bottom = series.floor_db([figures for _, figures in designs], scale) + first.top_db
    marks: list[Mark] = []
    for k, (name, samples) in enumerate(curves):
        points = samples.angles_deg, np.maximum(samples.level_db, bottom)
        dash = "solid" if alone else DASHES[k % len(DASHES)]
        marks.append(Curve(points, name, width=1.1, dash=dash, main=True))
    for limit in (first.upper_db, first.lower_db):
        marks.append(Curve((first.angles_deg, limit), colour=GREY, width=1))
    if alone and measured.half_power_deg is not None and scale.part == "total":
        ends = measured.half_power_deg, [series.half_power_db(measured, first)] * 2
        marks.append(Curve(ends, colour=GREEN, dash=None, symbol="circle", symbol_size=3))
    top = max(samples.top_db for _, samples in curves)
    outward = Axis(limits=(bottom, top), grows=True, unit="dBi" if scale.dbi else "dB")
    return Chart(marks, Axis(first.label), outward, polar=True, legend_columns=3)
