"""A polygon in the plane of its own two coordinates: its checks, and what lies in it."""

import os
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from mainlobe.model import checks
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray

Vertices: TypeAlias = tuple[tuple[float, float], ...]
MOST_VERTICES = 2000
COORDINATES = {"polygon_uv": ("u", "v"), "polygon_azel_deg": ("azimuth", "elevation")}
"""The keys that hold a polygon, and what their two columns are."""
_GREATEST = {"u": 1e3, "v": 1e3, "azimuth": 360.0, "elevation": 90.0}
_SAME_PLACE = 1e-10  # in its own coordinates: vertices or edges that are nearer than this touch
_THINNEST = 1e-7  # its area over its length, in those coordinates: a thinner one is a line
_REMEMBERED = 64  # polygons: a design's regions are made again for each point of a study


def checked_polygon(name: str, given: Any) -> Vertices:
    """The vertices of a simple polygon, less any that only repeats the one before."""
    if isinstance(given, str | os.PathLike):
        raise InputError(
            f'{name} takes rows here, and a path only in a design. Pass ml.read_polygon("{given}").'
        )
    rows = checks.finite(name, given)
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise InputError(
            f"{name} must be rows of [{', '.join(COORDINATES[name])}], one for each vertex, "
            "like [[0, 0], [0.3, 0], [0, 0.2]]."
        )
    return _checked(name, rows.tobytes())


@lru_cache(maxsize=_REMEMBERED)
def _checked(name: str, data: bytes) -> Vertices:
    rows = np.frombuffer(data).reshape(-1, 2)
    _check_ranges(name, rows)
    kept = np.flatnonzero(np.abs(np.diff(rows, axis=0, prepend=np.inf)).max(axis=1) > _SAME_PLACE)
    if len(kept) > 1 and np.abs(rows[kept[-1]] - rows[0]).max() <= _SAME_PLACE:
        kept = kept[:-1]
    vertices, numbers = rows[kept], kept + 1
    if len(vertices) > MOST_VERTICES:
        raise InputError(
            f"{name} has {len(vertices):,} vertices, past the limit of {MOST_VERTICES:,}. "
            "Simplify the outline."
        )
    if len(vertices) < 3 or _is_a_line(vertices):
        raise InputError(
            f"{name} has no area. Give three or more vertices that are not on one line."
        )
    if name == "polygon_azel_deg":
        _check_azimuths(vertices[:, 0], numbers)
    if pair := _edges_that_meet(vertices):
        one, other = (f"{numbers[k]} to {numbers[(k + 1) % len(numbers)]}" for k in pair)
        raise InputError(
            f"{name} crosses or touches itself: the edge from vertex {one} meets that from "
            f"{other}. List the vertices in order round one outline."
        )
    return tuple((x, y) for x, y in vertices.tolist())


def _check_ranges(name: str, rows: FloatArray) -> None:
    for coordinate, values in zip(COORDINATES[name], rows.T, strict=True):
        most = _GREATEST[coordinate]
        if len(past := np.flatnonzero(np.abs(values) > most)):
            raise InputError(
                f"{name} has {coordinate} = {values[past[0]]:g} at vertex {past[0] + 1}, which "
                f"must be from {-most:g} to {most:g}. Each row is [{', '.join(COORDINATES[name])}]."
            )


def _check_azimuths(azimuths: FloatArray, numbers: IntArray) -> None:
    """Where azimuth is counted from 0 to 360, an edge across zero would go the long way round."""
    if np.ptp(azimuths) > 360:
        raise InputError("polygon_azel_deg spans more than 360 degrees of azimuth. Narrow it.")
    following = np.roll(azimuths, -1)
    steps, further = np.abs(following - azimuths), np.maximum(following, azimuths)
    if len(long := np.flatnonzero((steps > 180) & (steps < 360) & (further > 180))):
        k = long[0]
        raise InputError(
            f"polygon_azel_deg goes from azimuth {azimuths[k]:g} to {following[k]:g} after vertex "
            f"{numbers[k]}, which could be either way round. To cross zero, write {further[k]:g} "
            f"as {further[k] - 360:g}. To go the long way, add a vertex between them."
        )


def _is_a_line(vertices: FloatArray) -> bool:
    offsets = vertices - vertices[0]
    furthest = offsets[np.hypot(*offsets.T).argmax()]
    return bool(np.abs(cross(offsets, furthest)).max() <= _THINNEST * np.hypot(*furthest))


def cross(one: FloatArray, other: FloatArray) -> FloatArray:
    """The cross product of vectors (..., 2)."""
    return np.asarray(one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0])


def _edges_that_meet(starts: FloatArray) -> tuple[int, int] | None:
    """The first two edges that share a point and are not neighbours."""
    ends = np.roll(starts, -1, axis=0)
    low, high = np.minimum(starts, ends) - _SAME_PLACE, np.maximum(starts, ends)
    reaches = (low[:, None, 0] <= high[:, 0]) & (low[:, None, 1] <= high[:, 1])
    boxes_overlap = np.triu(reaches & reaches.T, 2)
    boxes_overlap[0, -1] = False
    first, second = np.nonzero(boxes_overlap)

    def straddles(edge: IntArray, line: IntArray) -> BoolArray:
        way = ends[line] - starts[line]
        sides = [cross(way, end[edge] - starts[line]) / np.hypot(*way.T) for end in (starts, ends)]
        return np.asarray(
            (np.minimum(*sides) <= _SAME_PLACE) & (np.maximum(*sides) >= -_SAME_PLACE)
        )

    meeting = np.flatnonzero(straddles(first, second) & straddles(second, first))
    return (int(first[meeting[0]]), int(second[meeting[0]])) if len(meeting) else None


def in_polygon(vertices: FloatArray, x: FloatArray, y: FloatArray) -> BoolArray:
    """Which points (K,) have an odd number of edges to their right. One on an edge may not.

    With the points in order of y, those that are level with an edge are one run. So the work goes
    with the number of crossings, and not with the points times the edges.
    """
    (left, bottom), (right, top) = vertices.min(axis=0), vertices.max(axis=0)
    boxed = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
    boxed = boxed[np.argsort(y[boxed])]
    (x0, y0), (x1, y1) = vertices.T, np.roll(vertices, -1, axis=0).T
    first, last = np.searchsorted(y[boxed], [np.minimum(y0, y1), np.maximum(y0, y1)])
    counts = last - first
    edge = np.repeat(np.arange(len(vertices)), counts)
    point = boxed[np.arange(counts.sum()) + (last - np.cumsum(counts))[edge]]
    crossing = x0[edge] + (y[point] - y0[edge]) / (y1 - y0)[edge] * (x1 - x0)[edge]
    return np.asarray(np.bincount(point[crossing > x[point]], minlength=len(x)) % 2 == 1)
