"""The coverage of a table of beams: its distribution, its envelope, and which beam serves where."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.best_beam.coverage import Measured, measured_of
from mainlobe.model.directions import (
    angles_deg,
    azimuths_and_elevations,
    separation,
    toward_azimuth,
    unit_vectors,
)
from mainlobe.model.numeric import FLOOR_DB, BoolArray, FloatArray, IntArray, to_db
from mainlobe.studies.beams import BeamTable
from mainlobe.views.charts.footprints import AngleMap
from mainlobe.views.vocabulary import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    TINTS,
    VERMILION,
    Axis,
    Chart,
    ColourScale,
    Curve,
    Dots,
    Labels,
    Map,
    Mark,
    Points,
    Span,
)

_PIXELS, _ALONG = 240, 1441  # across a map, and along a cut
_DEEPEST_DB, _LEAST_SPAN_DB = 30.0, 15.0  # below the peak: of a scale, and of whole beams
_MOST_LABELS, _MOST_LABELS_ALONG = 150, 24
_LEAST_PATCH = 0.4  # of a beam's largest patch of a map: a smaller one has no label
_DARK = 1e-8  # of the peak power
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
        return _envelope_along(table, measured)
    window = _window(measured)
    x, y, levels_db, _ = _over(measured, window)
    marks: list[Mark] = [
        Map(x, y, levels_db, ColourScale(_label(table), _span(measured, 0)), smooth=True)
    ]
    if measured.levels_db[0] > FLOOR_DB:
        marks.append(_worst(window.places(measured.worst[None])))
    return window.chart(marks)


def served(table: BeamTable) -> Chart:
    """Which beam is the best in each direction. Beams are numbered by their rows, from 0."""
    measured = measured_of(table.coverage)
    rows = np.flatnonzero([not row["error"] for row in table.rows])
    if measured.cover.arcs:
        return _served_along(table, measured, rows)
    window = _window(measured)
    x, y, levels_db, numbers = _over(measured, window)
    numbers = np.where(levels_db > to_db(0), numbers, -1)
    tints = np.where(numbers < 0, np.nan, _tints(numbers, len(rows))[numbers])
    marks: list[Mark] = [
        Map(x, y, tints, ColourScale("", (0, len(TINTS) - 1), tints=True), smooth=True)
    ]
    if len(serving := np.unique(numbers[numbers >= 0])) <= _MOST_LABELS:
        middles = [(rows[each], *at) for each in serving for at in _middles(numbers == each)]
        beams, up, across = np.array(middles).T
        marks.append(Labels(x[across], y[up], [str(each) for each in beams]))
    return window.chart(marks, title="The best beam")


CHARTS: dict[str, Callable[[BeamTable], Chart]] = {
    "distribution": distribution,
    "envelope": envelope,
    "beams": served,
}
TITLES = {"distribution": "Distribution", "envelope": "Envelope", "beams": "The best beam"}


def _label(table: BeamTable) -> str:
    if table.coverage.peak_eirp_dbw is not None:
        return "Best EIRP (dBW)"
    return f"Best {table.coverage.basis} (dBi)"


def _span(measured: Measured, room_db: float) -> Span:
    worst_db, peak_db = measured.levels_db[[0, -1]].tolist()
    return min(max(worst_db, peak_db - _DEEPEST_DB), peak_db - 1) - room_db, peak_db + room_db


def _worst(place: Points) -> Dots:
    return Dots(place, "Worst point", area=70, colour=VERMILION, hollow=True)


class _Window(NamedTuple):
    """A map's spans: of azimuth and elevation, or for a belt of phi and theta."""

    is_belt: bool
    across: Span = (-180.0, 180.0)
    up: Span = (-90.0, 90.0)

    def places(self, directions: FloatArray) -> tuple[FloatArray, FloatArray]:
        x, y = angles_deg(directions)[::-1] if self.is_belt else azimuths_and_elevations(directions)
        middle = sum(self.across) / 2
        return (x - middle + 180) % 360 - 180 + middle, y

    def directions(self, x: FloatArray, y: FloatArray) -> FloatArray:
        return unit_vectors(y, x) if self.is_belt else toward_azimuth(x, y)

    def chart(self, marks: list[Mark], title: str = "") -> Chart:
        across, up = ("φ (degrees)", "θ (degrees)") if self.is_belt else AngleMap.labels
        axes = Axis(across, self.across), Axis(up, self.up)
        return Chart(marks, *axes, backdrop="frame", title=title)


def _window(measured: Measured) -> _Window:
    """That of the part of the region in which the elements radiate."""
    cover = measured.cover
    samples = cover.samples(_SAMPLES)
    directions = np.vstack([samples.directions, cover.edge(samples.step / 4)])
    strengths = measured.best.manifold.amplitude(directions) ** 2
    is_lit = strengths > _DARK * strengths.max()
    if cover.region is None and is_lit.mean() > 0.9:
        return _Window(is_belt=False)
    directions = directions[is_lit]
    is_polar = cover.region is not None and cover.region.theta_deg is not None
    window = _Window(is_belt=is_polar and bool((directions[:, 2] < -1e-6).any()))
    x, y = window.places(directions)
    x = min(x, x % 360, key=lambda each: round(np.ptp(each) / 10))
    across, up = ((round(each.min(), 3), round(each.max(), 3)) for each in (x, y))
    return window._replace(across=across, up=up)


def _over(
    measured: Measured, window: _Window
) -> tuple[FloatArray, FloatArray, FloatArray, IntArray]:
    """A map's two angles, and the level and the beam at each. Outside the region it is NaN."""
    cover, (_, across, up) = measured.cover, window
    shape = min(max(math.sqrt((across[1] - across[0]) / (up[1] - up[0])), 1), 3)
    x, y = np.linspace(*across, round(_PIXELS * shape)), np.linspace(*up, round(_PIXELS / shape))
    directions = window.directions(x, y[:, None])
    inside = cover.zone.contains(directions, 1e-6)
    levels_db, numbers = np.full(inside.shape, np.nan), np.full(inside.shape, -1)
    levels, numbers[inside] = measured.best.with_numbers(directions[inside])
    levels_db[inside] = to_db(levels)
    return x, y, levels_db, numbers


def _along(measured: Measured) -> tuple[FloatArray, str, FloatArray]:
    """The angle that varies most along a region with no width, its label, and the directions."""
    directions, layout = measured.cover.samples(_ALONG).directions, measured.best.manifold.layout
    x, label = max(
        zip(azimuths_and_elevations(directions), AngleMap.labels, strict=True),
        key=lambda each: np.ptp(each[0]),
    )
    if layout.shape == "line" and measured.cover.zone.conical:
        from_axis = np.degrees(separation(directions, layout.axes[0]))
        x, label = from_axis if layout.along_z else 90 - from_axis, "θ (degrees)"
    order = np.argsort(x)
    return x[order], label, directions[order]


def _envelope_along(table: BeamTable, measured: Measured) -> Chart:
    x, label, directions = _along(measured)
    levels_db, (low, high) = to_db(measured.best(directions)), _span(measured, 0.5)
    marks: list[Mark] = []
    if table.even_coverage is not None:
        even = measured_of(table.even_coverage)
        points = x, to_db(even.best(directions))
        marks.append(Curve(points, "Steered evenly", colour=GREY, dash="dashed"))
        low, high = min(low, _span(even, 0.5)[0]), max(high, _span(even, 0.5)[1])
    marks.append(Curve((x, levels_db), "Designed" if marks else "", colour=BLUE, main=True))
    marks.append(_worst((x[[levels_db.argmin()]], levels_db[[levels_db.argmin()]].clip(low))))
    return Chart(marks, Axis(label, (x[0], x[-1])), Axis(_label(table), (low, high)))


def _served_along(table: BeamTable, measured: Measured, rows: IntArray) -> Chart:
    x, label, directions = _along(measured)
    levels, numbers = measured.best.with_numbers(directions)
    levels_db = to_db(levels)
    serving = np.array(list(dict.fromkeys(numbers.tolist())))
    marks: list[Mark] = []
    for k, number in enumerate(serving):
        own = np.convolve(numbers == number, np.ones(3), "same") > 0  # so that neighbours meet
        colour = [each for each in COLOURS if each != BLACK][k % (len(COLOURS) - 1)]
        marks.append(Curve((x, np.where(own, levels_db, np.nan)), colour=colour, main=True))
        if len(serving) <= _MOST_LABELS_ALONG:
            beam = replace(measured.best, drives=measured.best.drives[:, [number]])
            marks.append(Curve((x, to_db(beam(directions))), colour=colour, dash="dotted"))
    low, high = _span(measured, 0.5)
    low = min(low, high - _LEAST_SPAN_DB)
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


def _middles(pixels: BoolArray) -> Iterator[tuple[int, int]]:
    """The row and the column of the pixel that is deepest inside each large patch of some."""
    from scipy import ndimage

    patches = ndimage.label(pixels)[0]
    sizes = np.bincount(patches[pixels])
    depths = ndimage.distance_transform_edt(np.pad(pixels, 1))[1:-1, 1:-1]
    for patch in np.flatnonzero(sizes >= _LEAST_PATCH * sizes.max()):
        row, column = np.unravel_index((depths * (patches == patch)).argmax(), depths.shape)
        yield int(row), int(column)
