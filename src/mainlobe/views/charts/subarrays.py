"""Subarrays: their marks on a layout, and the charts of what they cost against scan."""

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.analysis.subarray_cost import Scanned, scan_cost
from mainlobe.model.face import column_numbers
from mainlobe.model.feed import NO_SUBARRAY, Feed
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray
from mainlobe.views.tables.subarray_rows import controls_name, element_count, scan_name
from mainlobe.views.vocabulary import BLUE, DARK_GREY, GREY, Axis, Chart, Curve, Labels, Mark

_NAME = "Subarrays"
_SCANS = 16
_MOST_LABELLED = 400  # elements
_LABEL_ASIDE = 0.33  # of a cell, toward its corner
_FIRST_BUS, _NEXT_BUS, _ALL_BUSES = 0.1, 0.06, 0.5  # depths beneath a line, in its chart's heights
_MOST_JOINTS = 300
_DOT_ROOM = 150.0  # points: about two thirds of the side of a small chart
_DECIMALS = 3  # of a wavelength
_LEAST_SPAN_DB = 1.0


def on_a_plane(feed: Feed, places: FloatArray) -> list[Mark]:
    """On a grid, a border round each. Elsewhere, a spoke from each element to its centre."""
    columns, rows = map(column_numbers, places)
    width = float(np.clip(30 / np.sqrt(feed.size), 0.3, 1.2))
    if columns is not None and rows is not None and not feed.overlaps:
        cells = np.full((columns.max() + 3, rows.max() + 3), NO_SUBARRAY)
        cells[columns + 1, rows + 1] = feed.groups
        if 2 * feed.size > (columns.max() + 1) * (rows.max() + 1) + 1:  # not a triangular grid
            return _borders(feed, places, cells, width)
    centres = np.array([feed.means(axis) for axis in places])
    spokes = _segments(places[:, feed.elements], centres[:, feed.subarrays])
    return [Curve(spokes, _NAME, colour=DARK_GREY, width=width, raised=-1)]


def _borders(feed: Feed, places: FloatArray, cells: IntArray, width: float) -> list[Mark]:
    """`cells` has each place's subarray, with a margin of none. Scattered ones are numbered."""
    pitch = np.ptp(places, axis=1, keepdims=True) / (np.array(cells.shape)[:, None] - 3)
    corner = places.min(axis=1, keepdims=True) - pitch / 2
    parts, joins = [], np.zeros(feed.count, int)
    for one, other, along in (
        (cells[:-1, 1:-1], cells[1:, 1:-1], 1),
        (cells[1:-1, :-1], cells[1:-1, 1:], 0),
    ):
        starts, ends = _runs(one != other, along)
        parts.append(_segments(corner + starts * pitch, corner + ends * pitch))
        joins += np.bincount(one[(one == other) & (one != NO_SUBARRAY)], minlength=feed.count)
    marks: list[Mark] = [Curve(np.hstack(parts), _NAME, colour=DARK_GREY, width=width, raised=-1)]
    if (joins < feed.members - 1).any() and feed.size <= _MOST_LABELLED:
        x, y = places[:, feed.elements] + _LABEL_ASIDE * pitch
        marks.append(Labels(x, y, list(map(str, feed.subarrays))))
    return marks


def _runs(edges: BoolArray, axis: int) -> tuple[IntArray, IntArray]:
    """The corners (2, K) at which each unbroken run of edges along an axis begins and ends."""
    steps = np.diff(np.moveaxis(edges, axis, 1).astype(int), prepend=0, append=0)
    starts, ends = (np.array(np.nonzero(steps == sign))[:: 1 if axis else -1] for sign in (1, -1))
    return starts, ends


def largest_dot(places: FloatArray) -> float:
    """The area, in square points, of dots that leave room for the lines between them."""
    extent = np.ptp(places, axis=1)
    gaps = [np.diff(np.unique(np.round(axis, _DECIMALS))) for axis in places]
    share_of_each = np.sqrt(extent.prod() / places.shape[1])
    pitch = max(min(each.min(initial=np.inf) for each in gaps), share_of_each / 2)
    return float((_DOT_ROOM * pitch / (extent.max() + pitch)) ** 2)


def under_a_line(feed: Feed, x: FloatArray, base: float, height: float) -> list[Mark]:
    """A bus for each, beneath `base`, with a wire up to each of its elements."""
    first, last = np.full(feed.count, np.inf), np.full(feed.count, -np.inf)
    np.minimum.at(first, feed.subarrays, x[feed.elements])
    np.maximum.at(last, feed.subarrays, x[feed.elements])
    levels, ends = np.zeros(feed.count, int), list[float]()
    for number in np.argsort(first)[: np.count_nonzero(feed.members)].tolist():
        level = next((k for k, end in enumerate(ends) if end < first[number]), len(ends))
        ends[level : level + 1], levels[number] = [last[number]], level
    depths = base - height * (_FIRST_BUS + levels * min(_NEXT_BUS, _ALL_BUSES / len(ends)))
    used, joints = feed.members > 0, np.array([x[feed.elements], depths[feed.subarrays]])
    buses = _segments(np.array([first, depths])[:, used], np.array([last, depths])[:, used])
    wires = _segments(joints, np.array([joints[0], np.full(len(feed.elements), base)]))
    width = min(1.0, 100 / feed.size)
    marks: list[Mark] = [
        Curve(wires, colour=GREY, width=width * 0.6, in_legend=False, raised=-1),
        Curve(buses, _NAME, colour=DARK_GREY, width=1.5),
    ]
    if len(feed.elements) <= _MOST_JOINTS:
        dots = Curve(joints, colour=DARK_GREY, dash=None, symbol="circle", symbol_size=2.5)
        marks.append(dots)
    return marks


def _segments(starts: FloatArray, ends: FloatArray) -> FloatArray:
    """Lines between points (2, K), as one curve with gaps."""
    return np.stack([starts, ends, np.full(starts.shape, np.nan)], axis=2).reshape(2, -1)


def cost(figures: Figures) -> list[Chart]:
    """The directivity and the peak sidelobe against scan, beside the fully controlled array's."""
    found = scan_cost(figures, _SCANS)
    assert figures.subarrays is not None
    start = "broadside" if found.from_broadside else "the beam"
    across = Axis(f"Scan from {start}, {scan_name(found)} (degrees)", (0, found.scans_deg[-1]))
    shared, count = controls_name(figures.subarrays), element_count(figures.subarrays)
    each = f"{count:,} elements, fully controlled"

    def chart(figure: str, label: str) -> Chart:
        ours, full = (getattr(side, figure) for side in (found.subarrays, found.full))
        marks = [
            Curve((found.scans_deg, ours), shared, colour=BLUE, main=True, raised=1),
            Curve((found.scans_deg, full), each, colour=GREY, dash="dashed"),
        ]
        known = np.concatenate([ours, full])
        top = float(np.nanmax(known, initial=-np.inf))
        includes = (top - _LEAST_SPAN_DB, top) if np.isfinite(top) else None
        return Chart(marks, across, Axis(label, includes=includes), legend_columns=2)

    labels = "Directivity (dBi)", "Peak sidelobe (dB)"
    return list(map(chart, Scanned._fields, labels))
