"""Charts of sweeps and of tolerance studies."""

from dataclasses import replace
from typing import Any

import numpy as np

from mainlobe.model.errors import InputError
from mainlobe.model.units import HERTZ, frequency_text, quantity
from mainlobe.studies.sweeps import Sweep
from mainlobe.studies.tolerances import Tolerance
from mainlobe.views.charts import cuts, series
from mainlobe.views.levels import Scale
from mainlobe.views.tables.columns import checked_figure, heading
from mainlobe.views.vocabulary import (
    BLACK,
    BLUE,
    COLOURS,
    DASHES,
    SKY_BLUE,
    VERMILION,
    Axis,
    Band,
    Bars,
    Chart,
    ColourScale,
    Curve,
    Map,
    Mark,
    Span,
)

_UNITS = {
    "_deg": "degrees",
    "_db": "dB",
    "spacing": "wavelengths",
    "radius": "wavelengths",
    "frequency": "Hz",
}
_COUNTS = ("grating_lobes", "elements")
_MOST_NAMED, _MOST_MARKED = 12, 39  # lines in a legend, and points with a symbol each
_ROUNDING = 1e-5  # a figure that varies by less than this share of itself is a constant
_BINS, _MOST_TICKS = 30, 7


def sweep(study: Sweep, figure: str, label: str | None = None, first: int = 0) -> Chart:
    """One figure against the first key, with a line for each value of the others.

    `first` counts the lines that are drawn already.
    """
    across, lines = _lines(study, figure)
    marks = []
    for k, (name, (x, y)) in enumerate(lines.items(), first):
        categories = isinstance(x[0], str)
        curve = Curve(
            (x, y),
            ", ".join(filter(None, [label, name])),
            colour=COLOURS[k % len(COLOURS)],
            dash=None if categories else DASHES[k % len(DASHES)],
            symbol="circle" if categories or len(x) <= _MOST_MARKED else None,
            symbol_size=3.5,
            main=True,
            in_legend=len(lines) <= _MOST_NAMED,
        )
        marks.append(curve)
    upward = Axis(
        heading(figure),
        includes=_about_a_constant([value for _, y in lines.values() for value in y]),
        ticks="whole" if figure in _COUNTS else "auto",
    )
    return Chart(marks, across, upward, legend_columns=2)


def _about_a_constant(values: list[float]) -> Span | None:
    """Room about values that differ only by rounding, which is not worth a scale."""
    if not (known := [each for each in values if np.isfinite(each)]):
        return None
    low, high = min(known), max(known)
    return (low - 0.5, high + 0.5) if 0 < high - low < _ROUNDING * max(abs(high), 1) else None


def sweep_map(study: Sweep, figure: str) -> Chart:
    """One figure over two keys. The first goes across, and the second up."""
    if len(study.vary) != 2:
        raise InputError("A map needs a sweep of two keys. Vary two, such as scan and frequency.")
    figure = checked_figure(study, figure)
    (x, across), (y, up) = (axis_of(key, values) for key, values in study.vary.items())
    cells = np.array([row.get(figure) for row in study.rows], float).reshape(len(x), len(y)).T
    columns, rows = ascending(x), ascending(y)
    mark = Map(
        [x[k] for k in columns],
        [y[k] for k in rows],
        cells[np.ix_(rows, columns)],
        ColourScale(heading(figure)),
    )
    return Chart([mark], across, up, backdrop="frame")


def ascending(places: list[Any]) -> list[int]:
    """The order of some numbers. Categories stay as they were given."""
    order = list(range(len(places)))
    return order if isinstance(places[0], str) else sorted(order, key=places.__getitem__)


def sweep_or_map(study: Sweep, figure: str) -> Chart:
    """A map for a sweep that looks for scan blindness, and lines for any other."""
    wide = len(study.vary) == 2 and min(map(len, study.vary.values())) > 1
    if wide and any(row["tarc"] is not None for row in study.rows):
        return sweep_map(study, figure)
    return sweep(study, figure)


def spread(study: Tolerance, floor_db: float | None = None) -> Chart:
    """The spread of the first cut over the trials."""
    figures, found = study.nominal.figures, study.envelope
    x, floor = found.angles_deg, series.floor_db([figures], Scale(floor_db=floor_db))
    marks: list[Mark] = [
        Band(x, found.p5_db, found.p95_db, "5 to 95 %", SKY_BLUE, opacity=0.45),
        Curve((x, found.nominal_db), "Nominal", colour=BLACK, width=0.8),
        Curve((x, found.mean_db), "Mean power", colour=BLUE, width=1.3),
        Curve((x, found.max_db), "Highest", colour=VERMILION, width=1.3, dash="dotted"),
    ]
    chart = cuts.framed(marks, series.cut_series(figures), floor)
    upward = replace(chart.y, label="Level from the nominal peak (dB)")
    return replace(chart, y=upward, legend_columns=5)


def histogram(study: Tolerance, figure: str) -> Chart:
    """How one figure is distributed over the trials."""
    values = [round(row[figure], 8) for row in study.rows if row[figure] is not None]
    counts, edges = np.histogram(values, _BINS)
    across = Axis(heading(figure), ticks="few")
    return Chart([Bars(edges, counts)], across, Axis("Trials", ticks="whole"), backdrop="frame")


def _lines(study: Sweep, figure: str) -> tuple[Axis, dict[str, tuple[list[Any], list[float]]]]:
    """The axis of the first key, and x and y for each value of the others. A gap is NaN."""
    figure = checked_figure(study, figure)
    first, *others = study.vary
    places, across = axis_of(first, study.vary[first])
    lines: dict[str, tuple[list[Any], list[float]]] = {}
    for number, row in enumerate(study.rows):
        x, y = lines.setdefault(
            ", ".join(f"{key.rpartition('.')[2]} = {row[key]}" for key in others), ([], [])
        )
        x.append(places[number * len(places) // len(study.rows)])
        y.append(float("nan") if row.get(figure) is None else float(row[figure]))
    return across, lines


def axis_of(key: str, values: list[Any]) -> tuple[list[Any], Axis]:
    """A key's values as places along an axis, and that axis."""
    places, unit = _places(key, values)
    label = f"{key} ({unit})" if unit else key
    if key.lower() == "frequency" and _in_octaves(places):
        lowest, octaves = min(places), np.log2(max(places) / min(places))
        ticks = lowest * 2.0 ** np.arange(0, octaves + 0.01, np.ceil(octaves / _MOST_TICKS))
        return places, Axis(label, log=True, ticks=ticks.tolist())
    return places, Axis(label)


def _in_octaves(places: list[Any]) -> bool:
    """Whether they span two octaves or more, in steps of about one ratio."""
    if isinstance(places[0], str) or len(set(places)) < 4 or not 0 < 4 * min(places) <= max(places):
        return False
    steps = np.diff(np.log2(np.unique(places)))
    return bool(steps.max() < min(1.5 * steps.min(), 1.5))


def _places(key: str, values: list[Any]) -> tuple[list[Any], str]:
    if all(isinstance(each, int | float) for each in values):
        return values, next((unit for end, unit in _UNITS.items() if key.endswith(end)), "")
    try:
        sizes, units = zip(*(quantity(key, str(each)) for each in values), strict=True)
    except InputError:
        return [str(each) for each in values], ""
    if len(set(units)) > 1 and set(units) <= {"", *HERTZ} and min(sizes) > 0:
        in_hertz = [size * HERTZ.get(unit, 1) for size, unit in zip(sizes, units, strict=True)]
        common = frequency_text(max(in_hertz)).split()[1]
        return [each / HERTZ[common.lower()] for each in in_hertz], common
    if len(set(units)) > 1 or key.endswith("kind"):
        return [str(each) for each in values], ""
    return list(sizes), str(values[0]).strip()[-len(units[0]) :] if units[0] else ""
