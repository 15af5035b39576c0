"""A polygon's outline on the sphere. Its edges are straight in its own coordinates.

In u and v, the line n . (u, v) = c is exactly the front half of a circle about (n, 0). Where the
polygon passes out of sight, the horizon is its edge.

In azimuth and elevation, only a level or an upright edge is a circle. Any other is followed by the
circle through its ends and its middle, and is halved until that is within `FOLLOWED_WITHIN`.
"""

import math
from functools import partial

import numpy as np

from mainlobe.extrema.regions.arcs import NO_LENGTH, Arcs
from mainlobe.extrema.regions.outlines import Outline
from mainlobe.model.directions import (
    X,
    Y,
    Z,
    azimuths_and_elevations,
    separation,
    spherical_basis,
    toward_azimuth,
)
from mainlobe.model.numeric import BoolArray, FloatArray, unit
from mainlobe.model.polygons import Vertices, cross, in_polygon

FOLLOWED_WITHIN = 1e-7
"""Radians. A level that changes by 1000 dB in a degree moves by 0.006 dB."""
_CHECKED_AT = (0.1, 0.21, 0.3, 0.7, 0.79, 0.9)  # of an edge: a cubic error peaks at 0.21 and 0.79
_SPARE = 0.9  # of the error allowed, for what lies between those
_LONGEST_DEG = 90.0  # of a part of an edge, so that its three points fix its circle well
_TOO_SHORT_TO_BEND = 1e-5  # radians: three points this near fix only a great circle
_STRAIGHT = 1e-13  # the sine of a turn that is only rounding
_ROUNDING = 1e-12  # of a direction cosine


def uv_outline(vertices: Vertices) -> Outline:
    """That of a polygon of direction cosines, in front of the xy plane."""
    starts = _corners(vertices)
    ends = np.roll(starts, -1, axis=0)
    ways = unit(ends - starts)
    offsets = cross(starts, ways)  # along each edge's normal
    seen = np.abs(offsets) <= 1 + _ROUNDING
    ways, offsets = ways[seen], offsets[seen].clip(-1, 1)
    along = np.column_stack([ways, np.zeros(len(ways))])
    frames = np.stack([np.cross(along, Z), np.broadcast_to(Z, along.shape), along], axis=1)
    polar = np.arccos(offsets)
    radius = np.maximum(np.sin(polar), _ROUNDING)
    low, high = (
        np.arcsin(((each[seen] * ways).sum(axis=1) / radius).clip(-1, 1)) for each in (starts, ends)
    )
    edges = Arcs(frames, polar, low, high)[low < high]

    horizon = Arcs(np.array([[Z, X, Y]]), *np.array([[math.pi / 2], [-math.pi], [math.pi]]))
    in_sight = horizon.where(lambda points: in_polygon(starts, *points.T[:2]), edges)
    arcs = Arcs.joined([edges, horizon.parts(in_sight)])
    return Outline(arcs[arcs.lengths > NO_LENGTH], partial(_holds_uv, starts))


def azel_outline(vertices: Vertices) -> Outline:
    """That of a polygon of azimuths and elevations in degrees."""
    corners = _corners(vertices)
    starts, ends = corners, np.roll(corners, -1, axis=0)
    at_a_pole = (np.abs(starts[:, 1]) == 90) & (starts[:, 1] == ends[:, 1])
    starts, ends = starts[~at_a_pole], ends[~at_a_pole]
    while True:
        arcs = _through_the_middles(starts, ends)
        points = (toward_azimuth(*(starts + share * (ends - starts)).T) for share in _CHECKED_AT)
        error = np.max([separation(arcs.nearest(each), each) for each in points], axis=0)
        halved = error > _SPARE * FOLLOWED_WITHIN
        halved |= np.abs(ends - starts).max(axis=1) > _LONGEST_DEG
        if not halved.any():
            return Outline(arcs[arcs.lengths > NO_LENGTH], partial(_holds_azel, corners))
        places, middles = np.flatnonzero(halved), (starts + ends)[halved] / 2
        starts = np.insert(starts, places + 1, middles, axis=0)
        ends = np.insert(ends, places, middles, axis=0)


def _corners(vertices: Vertices) -> FloatArray:
    """The vertices at which the edge turns."""
    points = np.array(vertices)
    ways = unit(np.roll(points, -1, axis=0) - points)
    return np.asarray(points[np.abs(cross(np.roll(ways, 1, axis=0), ways)) > _STRAIGHT])


def _through_the_middles(starts: FloatArray, ends: FloatArray) -> Arcs:
    """The arcs through the ends and the middles of edges in azimuth and elevation."""
    first, middle, last = (toward_azimuth(*each.T) for each in (starts, (starts + ends) / 2, ends))
    bent = (separation(first, last) > _TOO_SHORT_TO_BEND)[:, None]
    axis = np.cross(np.where(bent, middle - first, first), last - first)
    axis = unit(np.where(axis.any(axis=1, keepdims=True), axis, spherical_basis(first)[0]))
    quarter = unit(np.cross(axis, first))
    frames = np.stack([axis, np.cross(quarter, axis), quarter], axis=1)
    _, across, onward = (frames @ last[..., None])[..., 0].T
    turn = np.arctan2(np.abs(onward), across)
    turn = np.where(bent[:, 0] & (onward < 0), 2 * math.pi - turn, turn)
    return Arcs(frames, separation(axis, first), np.zeros(len(turn)), turn)


def _holds_uv(vertices: FloatArray, directions: FloatArray) -> BoolArray:
    u, v, height = directions.T
    return np.asarray(in_polygon(vertices, u, v) & (height >= 0))


def _holds_azel(vertices: FloatArray, directions: FloatArray) -> BoolArray:
    azimuth, elevation = azimuths_and_elevations(directions)
    first = vertices[:, 0].min()
    return in_polygon(vertices, first + (azimuth - first) % 360, elevation)
