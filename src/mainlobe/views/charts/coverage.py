"""The coverage of a table of beams: its distribution, its envelope, and which beam serves where."""

import math
from collections.abc import Callable

import numpy as np

from mainlobe.analysis.best_beam.coverage import Measured, measured_of
from mainlobe.model.directions import azimuths_and_elevations, separation, toward_azimuth
from mainlobe.model.numeric import FloatArray, IntArray, to_db
from mainlobe.studies.beams import BeamTable
from mainlobe.views.charts.footprints import AngleMap
from mainlobe.views.vocabulary import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    TINTS,
    Axis,
    Chart,
    ColourScale,
    Curve,
    Labels,
    Map,
    Mark,
    Span,
)

_PIXELS, _ALONG = 240, 1441  # across a map, and along a cut
_DEEPEST_DB = 30.0  # of a scale, below the peak
_MOST_LABELS, _MOST_LABELS_ALONG = 64, 24
_SAMPLES = 4000  # of a region, from which its window is found


def distribution(table: BeamTable) -> Chart:
    """The share of the region that is under each level, beside that of any even beams."""
    own = measured_of(table.coverage)
    marks, lowest_db = [], own.levels_db[0]
    if table.even_coverage is not None:
        even = measured_of(table.even_coverage)
        points = even.levels_db, 100 * even.shares
        marks.append(Curve(points, "Steered evenly", colour=GREY, dash="dashed"))
        lowest_db = min(lowest_db, even.levels_db[0])
    name = "Designed" if marks else ""
    marks.append(Curve((own.levels_db, 100 * own.shares), name, colour=BLUE, main=True))
    top_db = max(float(np.max(each.points[0])) for each in marks)
    across = Axis(_label(table), (max(lowest_db, top_db - _DEEPEST_DB) - 0.5, top_db + 0.5))
    return Chart(marks, across, Axis("Share of the region under it (%)", (0, 100)))


def envelope(table: BeamTable) -> Chart:
    """The best beam's level in each direction of the region."""
    measured = measured_of(table.coverage)
    if measured.cover.arcs:
        x, label, levels_db, _ = _along(measured)
        curve = Curve((x, levels_db), colour=BLUE, main=True)
        return Chart([curve], Axis(label, (x[0], x[-1])), Axis(_label(table), _span(measured, 0.5)))
    x, y, levels_db, _ = _over(measured)
    scale = ColourScale(_label(table), _span(measured, 0))
    return _on_a_map([Map(x, y, levels_db, scale, smooth=True)], x, y)


def served(table: BeamTable) -> Chart:
    """Which beam is the best in each direction. Beams are numbered by their rows, from 0."""
    measured = measured_of(table.coverage)
    rows = np.flatnonzero([not row["error"] for row in table.rows])
    if measured.cover.arcs:
        return _served_along(table, measured, rows)
    x, y, levels_db, numbers = _over(measured)
    numbers = np.where(levels_db > to_db(0), numbers, -1)
    tints = np.where(numbers < 0, np.nan, _tints(numbers, len(rows))[numbers])
    marks: list[Mark] = [
        Map(x, y, tints, ColourScale("", (0, len(TINTS) - 1), tints=True), smooth=True)
    ]
    if len(serving := np.unique(numbers[numbers >= 0])) <= _MOST_LABELS:
        up, across = np.array([_middle(numbers == each) for each in serving]).T
        marks.append(Labels(x[across], y[up], [str(each) for each in rows[serving]]))
    return _on_a_map(marks, x, y, title="The best beam")


CHARTS: dict[str, Callable[[BeamTable], Chart]] = {
    "distribution": distribution,
    "envelope": envelope,
    "beams": served,
}
TITLES = {"distribution": "Distribution", "envelope": "Envelope", "beams": "The best beam"}


def _label(table: BeamTable) -> str:
    return "Best gain (dBi)" if table.coverage.peak_eirp_dbw is None else "Best EIRP (dBW)"


def _span(measured: Measured, room_db: float) -> Span:
    worst_db, peak_db = measured.levels_db[[0, -1]].tolist()
    return min(max(worst_db, peak_db - _DEEPEST_DB), peak_db - 1) - room_db, peak_db + room_db


def _on_a_map(marks: list[Mark], x: FloatArray, y: FloatArray, title: str = "") -> Chart:
    across, up = AngleMap.labels
    axes = Axis(across, (x[0], x[-1])), Axis(up, (y[0], y[-1]))
    return Chart(marks, *axes, backdrop="frame", title=title)


def _over(measured: Measured) -> tuple[FloatArray, FloatArray, FloatArray, IntArray]:
    """Azimuths, elevations, and the level and the beam at each. Outside the region it is NaN."""
    cover = measured.cover
    across, up = (-180.0, 180.0), (-90.0, 90.0)
    if cover.region is not None:
        samples = cover.samples(_SAMPLES)
        places = np.vstack([samples.directions, cover.edge(samples.step / 4)])
        azimuths, elevations = azimuths_and_elevations(places)
        azimuths = min(azimuths, azimuths % 360, key=np.ptp)
        across, up = (
            (round(each.min(), 3), round(each.max(), 3)) for each in (azimuths, elevations)
        )
    shape = math.sqrt((across[1] - across[0]) / (up[1] - up[0]))
    x = np.linspace(*across, round(_PIXELS * min(max(shape, 1), 3)))
    y = np.linspace(*up, round(_PIXELS / min(max(shape, 1), 3)))
    directions = toward_azimuth(x, y[:, None])
    inside = cover.zone.contains(directions, 1e-6)
    levels_db, numbers = np.full(inside.shape, np.nan), np.full(inside.shape, -1)
    levels, numbers[inside] = measured.best.with_numbers(directions[inside])
    levels_db[inside] = to_db(levels)
    return x, y, levels_db, numbers


def _along(measured: Measured) -> tuple[FloatArray, str, FloatArray, IntArray]:
    """The angle that varies most along a region with no width, and the level and beam at each."""
    directions, layout = measured.cover.samples(_ALONG).directions, measured.best.manifold.layout
    x, label = max(
        zip(azimuths_and_elevations(directions), AngleMap.labels, strict=True),
        key=lambda each: np.ptp(each[0]),
    )
    if layout.shape == "line" and measured.cover.zone.conical:
        from_axis = np.degrees(separation(directions, layout.axes[0]))
        x, label = from_axis if layout.along_z else 90 - from_axis, "θ (degrees)"
    order = np.argsort(x)
    levels, numbers = measured.best.with_numbers(directions[order])
    return x[order], label, to_db(levels), numbers


def _served_along(table: BeamTable, measured: Measured, rows: IntArray) -> Chart:
    x, label, levels_db, numbers = _along(measured)
    serving = np.array(list(dict.fromkeys(numbers.tolist())))
    marks: list[Mark] = []
    for k, number in enumerate(serving):
        own = np.convolve(numbers == number, np.ones(3), "same") > 0  # so that neighbours meet
        colour = [each for each in COLOURS if each != BLACK][k % (len(COLOURS) - 1)]
        marks.append(Curve((x, np.where(own, levels_db, np.nan)), colour=colour))
    low, high = _span(measured, 0.5)
    room = 0.06 * (high - low)
    if len(serving) <= _MOST_LABELS_ALONG:
        tops = [np.where(numbers == each, levels_db, -np.inf).argmax() for each in serving]
        marks.append(Labels(x[tops], levels_db[tops] + room / 2, [str(k) for k in rows[serving]]))
    axes = Axis(label, (x[0], x[-1])), Axis(_label(table), (low, high + room))
    return Chart(marks, *axes, title="The best beam")


def _tints(numbers: IntArray, count: int) -> IntArray:
    """One for each beam, which as few of its neighbours on the map have as can be."""
    touching = np.zeros((count + 1, count + 1)) if count <= _PIXELS**2 // 16 else None
    tints = np.arange(count) % len(TINTS)
    if touching is None:
        return tints
    for one, other in (numbers[1:], numbers[:-1]), (numbers[:, 1:], numbers[:, :-1]):
        np.add.at(touching, (one, other), 1)
    touching += touching.T
    for beam in range(count):
        shared = np.bincount(tints[:beam], touching[beam, :beam], len(TINTS))
        tints[beam] = (np.roll(shared, -beam).argmin() + beam) % len(TINTS)
    return tints


def _middle(pixels: np.ndarray) -> tuple[int, int]:
    """The row and the column of the pixel that is deepest inside some."""
    from scipy.ndimage import distance_transform_edt

    depths = distance_transform_edt(np.pad(pixels, 1))[1:-1, 1:-1]
    row, column = np.unravel_index(depths.argmax(), depths.shape)
    return int(row), int(column)
