"""Whole pictures, of one chart or several, as the command line and the app save them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from mainlobe.analysis.figures import Figures
from mainlobe.design.document import Result
from mainlobe.model import checks
from mainlobe.model.array import layout_of
from mainlobe.studies.beams import BeamTable
from mainlobe.studies.sweeps import Sweep
from mainlobe.studies.tolerances import Tolerance
from mainlobe.views.charts import (
    contours,
    coverage,
    cuts,
    elements,
    envelope,
    lattice,
    monopulse,
    polarization,
    ports,
    sphere,
    studies,
    subarrays,
    sweep_cuts,
)
from mainlobe.views.levels import NORMALISED, Scale
from mainlobe.views.tables import study_rows
from mainlobe.views.tables.verdicts import mask_sentence, standards_sentence
from mainlobe.views.vocabulary import Chart, Page, Panels

_SINGLE: dict[str, Callable[[Result, int, Scale], Chart]] = {
    "cut": cuts.of_result,
    "u": lambda result, index, scale: cuts.cut(result.figures, index, scale, against="u"),
    "psi": lambda result, index, scale: cuts.cut(result.figures, index, scale, against="psi"),
    "polar": lambda result, index, scale: cuts.polar([(None, result.figures)], index, scale),
    "uv": lambda result, _, scale: sphere.uv_map(result.figures, scale.curves[-1]),
    "contours": lambda result, _, scale: contours.contours(result.figures, "uv", scale.curves[-1]),
    "contours-azel": lambda result, _, scale: contours.contours(
        result.figures, "azel", scale.curves[-1]
    ),
    "3d": lambda result, _, scale: sphere.surface(result.figures, scale.curves[-1]),
    "layout": lambda result, *_: elements.layout(result.figures),
    "geometry": lambda result, *_: elements.geometry(result.figures),
    "grating": lambda result, *_: lattice.grating_lobes(result.figures),
    "zeros": lambda result, *_: lattice.zeros([("Zeros", result.figures)]),
    "monopulse": lambda result, *_: monopulse.of_results([result]),
    "axial-ratio": lambda result, *_: polarization.over_the_scan(result.figures),
}
VIEWS = ("overview", *_SINGLE, "ports", "envelope", "subarrays")
_WHOLE_PATTERN = {"point": "polar", "line": "polar", "flat": "uv", "solid": "3d"}


def of_result(
    result: Result, view: str = "overview", scale: Scale = NORMALISED, index: int = 0
) -> Page:
    """One view of a design, or its cuts with a map or a polar plot and its layout."""
    figures, title, view = result.figures, result.design.title, checks.choice("view", view, VIEWS)
    if view == "overview":
        return _overview(result, scale)
    if view == "envelope":
        planes = Panels(envelope.off_axis(figures))
        return Page(title, (9.5, 8.4), [planes], footnote=standards_sentence(figures) or "")
    if view == "subarrays":
        gain, sidelobes = subarrays.cost(figures)
        return Page(title, (11.5, 4.6), [Panels([gain, sidelobes], columns=2)], one_legend=True)
    if view == "ports":
        both = Panels([ports.smith(figures), ports.on_layout(figures)], columns=2)
        return Page(title, (11.5, 5.2), [both])
    chart = _SINGLE[view](result, index, scale)
    if view.startswith("contours"):
        return Page(title, (7.5, 7.2), [Panels([chart])])
    square = chart.polar or chart.equal or chart.z
    return Page(title, (6.5, 5.6) if square else (8.5, 4.8), [Panels([chart])])


def _overview(result: Result, scale: Scale) -> Page:
    figures, count = result.figures, len(result.figures.cuts)
    above, rows = [cuts.of_result(result, k, scale) for k in range(count)], math.ceil(count / 2)
    if count > 1:  # a legend in one row would be wider than its chart
        above = [replace(chart, legend_columns=2) for chart in above]
    whole = _SINGLE[_WHOLE_PATTERN[layout_of(figures.array).shape]](result, 0, scale)
    groups = [
        Panels(above, columns=min(count, 2), height=rows),
        Panels([whole, elements.layout(figures)], columns=2, height=1.15),
    ]
    return Page(result.design.title, (12.5, 4 + 3.4 * rows), groups, footnote=_not_drawn(figures))


def _not_drawn(figures: Figures) -> str:
    """The verdict, where it is on more beams than the one in the picture."""
    if figures.mask is None or figures.mask.covers is None:
        return ""
    return f"Drawn at the design's own frequency and steering. {mask_sentence(figures)}"


def of_comparison(
    results: Sequence[Result], view: str = "overview", scale: Scale = NORMALISED
) -> Page:
    """The principal cuts of several designs, overlaid; or the ratio of a monopulse pair."""
    view = checks.choice("view", view, ("overview", "cut", "u", "psi", "monopulse"))
    if view == "monopulse":
        return Page("Monopulse ratio", (8.5, 4.8), [Panels([monopulse.of_results(results)])])
    against = view if view in ("u", "psi") else "angle"
    count = min(2, *(len(result.figures.cuts) for result in results))
    designs = [(result.design.title, result.figures) for result in results]
    first, *others = (cuts.overlay(designs, k, scale, against=against) for k in range(count))
    charts = [first, *(replace(chart, legend_columns=0) for chart in others)]
    return Page("Comparison", (9.5, 1.2 + 3.9 * count), [Panels(charts)])


def of_study(study: Sweep | Tolerance) -> Page:
    """The picture of a sweep, or of a tolerance study."""
    return of_sweep(study) if isinstance(study, Sweep) else _of_tolerance(study)


def of_beams(table: BeamTable) -> Page:
    """The coverage of a beam table."""
    groups = [
        Panels([coverage.envelope(table), coverage.served(table)], columns=2),
        Panels([coverage.distribution(table)], height=0.8),
    ]
    return Page(f"{table.design.title}: coverage", (12, 7.6), groups)


def of_sweep_cuts(study: Sweep, index: int = 0, scale: Scale = NORMALISED) -> Page:
    """A map of one cut for each value of the other keys."""
    charts = sweep_cuts.every_map(study, index, scale)
    if len(charts) == 1:
        return Page(study.design.title, (8.5, 5.2), [Panels(charts)])
    size = 12.5, 0.6 + 4 * math.ceil(len(charts) / 2)
    return Page(study.design.title, size, [Panels(charts, 2)])


def of_sweep(study: Sweep, figures: Sequence[str] = ()) -> Page:
    """A panel for each of some figures. With none, for each that says something."""
    charts = [studies.sweep_or_map(study, key) for key in study_rows.swept_figures(study, figures)]
    columns = 2 if len(charts) == 4 else min(len(charts), 3)
    size = max(4.4 * columns, 7.5), max(0.6 + 3.3 * math.ceil(len(charts) / columns), 4.2)
    return Page(study.design.title, size, [Panels(charts, columns)], one_legend=True)


def _of_tolerance(study: Tolerance) -> Page:
    """The envelope, above a histogram of each figure."""
    below = [studies.histogram(study, key) for key in study.percentiles]
    below[1:] = [replace(chart, y=replace(chart.y, label="")) for chart in below[1:]]
    groups = [Panels([studies.spread(study)], height=1.7), Panels(below, max(len(below), 1))]
    return Page(f"{study.design.title}: {len(study.rows):,} trials", (12.5, 7.2), groups)
