"""Charts of the elements themselves: where they are, and how they are driven."""

from dataclasses import replace

import numpy as np

from mainlobe.analysis.figures import Figures
from mainlobe.model import checks
from mainlobe.model.array import fed_of, is_dual, layout_of
from mainlobe.model.face import face_coordinates
from mainlobe.model.feed import NO_SUBARRAY
from mainlobe.model.numeric import FloatArray
from mainlobe.views.charts import subarrays
from mainlobe.views.vocabulary import (
    GREY,
    VERMILION,
    Arrow,
    Axis,
    Chart,
    ColourScale,
    Curve,
    Dots,
    Mark,
    Stems,
)

_AMPLITUDE = ColourScale("Amplitude", (0, 1))
_NO_PHASE_DEG = 1e-6  # phases as small as this are rounding, and not worth the colours
_PORT_OFFSET = 0.18  # of the spacing
_MOST_NORMALS, _NORMAL_LENGTH = 1200, 0.35  # elements, and wavelengths


def layout(figures: Figures, show: str = "both") -> Chart:
    """The elements, with their "amplitude", their "phase" or "both". A line's stand on stems.

    Any subarrays are drawn round them, or beneath a line.
    """
    (x, y), (across, up), size, phase = layout_series(figures)
    show = checks.choice("show", show, ("both", "amplitude", "phase"))
    line = layout_of(figures.array).shape == "line"
    on, off = np.flatnonzero(size > 0), np.flatnonzero(size == 0)

    def describe(k: int) -> str:
        group = figures.subarrays.groups[k] if figures.subarrays else NO_SUBARRAY
        within = "" if group == NO_SUBARRAY else f", in subarray {group}"
        return f"Element {k}{within}: {size[k]:.3f} at {phase[k]:z.1f}°"

    marks: list[Mark] = []
    places = np.array([x, y])
    if dual := is_dual(figures.array):
        x, across = x + _port_offsets(places), f"{across}. A place's first port is on its left"
    if line:
        y, up = (phase, "Phase (degrees)") if show == "phase" else (size, "Amplitude")
        marks.append(Stems(x, y, width=min(1, 100 / len(x))))
    largest = min(40, 3000 / len(x) + 1) if line else min(90, 22_000 / len(x))
    largest /= 1 + (dual and not line)
    upward, bordered = Axis(up), figures.subarrays is not None and not line
    if figures.subarrays is not None and (fed := fed_of(figures.array)) is not None:
        if line:
            base, height = (-180, 360) if show == "phase" else (0, 1)
            marks += subarrays.under_a_line(fed.feed, x, base, height)
            upward = Axis(up, ticks=np.linspace(base, base + height, 5).tolist())
        else:
            feed = fed.feed.of_first_ports() if dual else fed.feed
            marks += subarrays.on_a_plane(feed, places[:, : feed.size])
            largest = min(largest, subarrays.largest_dot(places[:, : feed.size]) / (1 + 2 * dual))
    sized = show == "both" and not line
    area = np.maximum(largest * (0.12 + 0.88 * size[on]) if sized else largest, 0.3)
    values, scale = size, _AMPLITUDE
    if show == "phase" or (show == "both" and np.abs(phase).max() > _NO_PHASE_DEG):
        label = "Phase in degrees (size: amplitude)" if sized else "Phase in degrees"
        values = phase
        scale = ColourScale(label, (-180, 180), cyclic=True, ticks=range(-180, 181, 90))
    marks.append(
        Dots(
            (x[on], y[on]), area=area, values=values[on], scale=scale, numbers=on, describe=describe
        )
    )
    if len(off):
        crosses = crossed_out(np.array([x, y])[:, off], "Off", max(largest / 2, 2))
        marks.append(replace(crosses, numbers=off, describe=describe))
    return Chart(
        marks,
        Axis(across),
        upward,
        equal=None if line else "limits",
        backdrop="frame" if bordered else "grid",
    )


def _port_offsets(places: FloatArray) -> FloatArray:
    """How far each port of dual elements is drawn to the side, so that both can be seen."""
    from scipy.spatial import KDTree

    each = places[:, : places.shape[1] // 2].T
    spacing = float(np.median(KDTree(each).query(each, [2])[0]))
    return np.repeat([-1, 1], len(each)) * _PORT_OFFSET * (spacing if 0 < spacing < np.inf else 0.5)


def geometry(figures: Figures) -> Chart:
    """The elements in three dimensions, with their amplitudes, the way they face and the beam."""
    (arrow, normals), size = _beam_and_normals(figures), np.abs(figures.weights)
    places, on, area = figures.positions.T, size > 0, max(min(40, 9000 / len(size)), 0.3)
    marks: list[Mark] = [
        Dots(places[:, on], area=area, values=size[on] / size.max(), scale=_AMPLITUDE)
    ]
    if not on.all():
        marks.append(crossed_out(places[:, ~on], "Off", area / 2))
    if normals is not None:
        marks.append(Curve(normals.T, "Facing", colour=GREY, width=0.6))
    marks.append(Arrow(arrow[0], arrow[1], "Beam", VERMILION))
    middle, reach = _box_about(np.vstack([figures.positions, arrow]))
    x, y, z = (
        Axis(f"{name} (λ)", (centre - half, centre + half), ticks="few")
        for name, centre, half in zip("xyz", middle, reach, strict=True)
    )
    return Chart(marks, x, y, z)


def crossed_out(places: FloatArray, name: str, area: float) -> Dots:
    """Elements that have no drive."""
    return Dots(places, name, area=area, symbol="cross", colour=VERMILION)


def layout_series(figures: Figures) -> tuple[FloatArray, tuple[str, str], FloatArray, FloatArray]:
    """Places (2, N) and their axes' labels, amplitudes over the largest, and phases in degrees."""
    array = figures.array
    extent, weights = np.ptp(array.positions, axis=0), array.weights
    first, second = sorted(np.argsort(-np.round(extent, 9), kind="stable")[:2])
    first, second = (second, first) if extent[first] < 1e-9 < extent[second] else (first, second)
    places, names = array.positions.T[[first, second]], ["xyz"[first], "xyz"[second]]
    radius = np.hypot(*array.positions.T[:2])
    if layout_of(array).shape == "solid" and np.ptp(radius) < 1e-9:
        around = np.arctan2(array.positions[:, 1], array.positions[:, 0]) * radius
        places, names = np.array([around, array.positions[:, 2]]), ["Around the cylinder", "z"]
    elif layout_of(array).shape == "line":
        places = np.array([face_coordinates(array)[0], np.zeros(len(array))])
        names = [names[0] if np.count_nonzero(extent > 1e-9) == 1 else "Along the line", "Across"]
    labels = f"{names[0]} (wavelengths)", f"{names[1]} (wavelengths)"
    return (
        places,
        labels,
        np.abs(weights) / np.abs(weights).max(),
        np.angle(weights, deg=True) * (weights != 0),
    )


def _beam_and_normals(figures: Figures) -> tuple[FloatArray, FloatArray | None]:
    """An arrow (2, 3) along the beam, and a line from each turned element, ended by NaN."""
    array, layout = figures.array, layout_of(figures.array)
    arrow = layout.centre + np.outer([0, max(0.55 * layout.extent[0], 0.5)], figures.peak.vector)
    if array.orientations is None or len(array) > _MOST_NORMALS:
        return arrow, None
    normals = _NORMAL_LENGTH * array.orientations[..., 2]
    ends = array.positions, array.positions + normals, array.positions * np.nan
    return arrow, np.stack(ends, axis=1).reshape(-1, 3)


def _box_about(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The middle and the half-sides of a box for points (N, 3), none of whose sides is a sliver."""
    reach = np.ptp(points, axis=0) / 2
    return points.min(axis=0) + reach, 1.1 * np.maximum(reach, reach.max() / 3)
