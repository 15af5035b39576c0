"""A region as geometry: unions of intersections of spherical caps, bounded by arcs.

A cap is the set of directions d with d . normal >= cosine. Every box and disc is made of them. A
range of theta is two caps about z, a range of u is two about x, and a wedge of phi is hemispheres.
A polygon, or all that lies beyond a shape, would take too many, so an `Outline` limits such a zone.
Its edge is arcs too. So one test of membership and one boundary serve every kind of region.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import combinations, pairwise

import numpy as np

from mainlobe.extrema.regions.arcs import Arc as Arc
from mainlobe.extrema.regions.arcs import Arcs
from mainlobe.extrema.regions.clearance import clear_of, cones_clear_of
from mainlobe.extrema.regions.outlines import Outline
from mainlobe.extrema.regions.polygons import azel_outline, uv_outline
from mainlobe.model.directions import Circle, Direction, X, Y, Z, mirrored
from mainlobe.model.errors import InputError
from mainlobe.model.layout import Layout
from mainlobe.model.mask import (
    Region,
    disc_of,
    is_by_azimuth,
    polygon_of,
    range_of,
    ring_of,
    shape_of,
)
from mainlobe.model.numeric import BoolArray, FloatArray
from mainlobe.model.polygons import Vertices

Cap = tuple[FloatArray, float]
"""The directions whose cosine with a vector is at least a value."""
Points = tuple[FloatArray, FloatArray]
"""Directions (K, 3), and the power in each."""

_TOUCH = 1e-10  # radians: arcs that miss each other by this little meet in a point
_ROUNDING = 1e-12  # of a cosine or an angle: a direction this near an edge is on it
_SAME_CIRCLE = 1e-14  # of a cosine
_REMEMBERED = 64  # outlines, each of which is asked for again in every condition
_SAME_NORMAL = 14  # decimals


@dataclass(frozen=True, eq=False)
class Zone:
    """The directions that lie in every cap of any one piece, and in every outline.

    `conical` says that the region names only the angle from a line's axis. The pieces alone
    are not the zone: a polygon's are the whole sphere.
    """

    pieces: list[list[Cap]]
    conical: bool = False
    outlines: tuple[Outline, ...] = ()

    def __and__(self, other: "Zone") -> "Zone":
        pieces = [mine + theirs for mine in self.pieces for theirs in other.pieces]
        return Zone(pieces, self.conical and other.conical, self.outlines + other.outlines)

    def with_image(self, normal: FloatArray) -> "Zone":
        """The zone together with its mirror image in a plane."""
        if self.outlines:
            edges = Arcs.joined([self.edges, self.edges.mirrored(normal)])
            return _outlined(Outline(edges, partial(_holds_it_or_its_image, self, normal)))
        images = [
            [(mirrored(axis, normal), cosine) for axis, cosine in caps] for caps in self.pieces
        ]
        return Zone(self.pieces + images)

    def contains(self, directions: FloatArray, slack: float = 0.0) -> BoolArray:
        """Which directions are inside, or within `slack` radians of each cap and outline."""
        inside = np.zeros(directions.shape[:-1], bool)
        for caps in self.pieces:
            in_every_cap = np.ones(inside.shape, bool)
            for normal, cosine in caps:
                radius = min(_angle_of(cosine) + slack, math.pi)
                in_every_cap &= directions @ normal >= math.cos(radius) - _ROUNDING
            inside |= in_every_cap
        for outline in self.outlines:
            inside[inside] = outline.contains(directions[inside], slack)
        return inside

    def boundary(self) -> list[Arc]:
        """The arcs that bound the pieces. A region with no width is such an arc itself."""
        return list(self._boundary)

    @cached_property
    def edges(self) -> Arcs:
        """The boundary, for work on all its arcs at once."""
        return Arcs.of(self._boundary)

    @cached_property
    def _boundary(self) -> list[Arc]:
        arcs = _in_outlines(self._rims(), self.outlines)
        for number, outline in enumerate(self.outlines):
            others = self.outlines[:number] + self.outlines[number + 1 :]
            for caps in self.pieces:
                arcs += _in_outlines(_in_caps(outline.arcs, caps), others)
        return arcs

    def _rims(self) -> list[Arc]:
        arcs = []
        for caps in self.pieces:
            rims: list[Cap] = []
            for cap in caps:
                normal, cosine = cap
                if cosine <= -1:  # the whole sphere has no rim
                    continue
                repeated = any(_are_complements(cap, other) for other in rims)
                rims.append(cap)
                if cosine <= 1 and not repeated:
                    arcs += _clipped(Circle.about(normal, cosine), caps, -math.pi, math.pi)
        return arcs

    @property
    def has_no_width(self) -> bool:
        """Whether every piece lies between two opposite caps, and so is all boundary."""
        return all(
            any(_are_complements(one, other) for one, other in combinations(caps, 2))
            for caps in self.pieces
        )

    def along(self, circle: Circle, low: float, high: float) -> list[Arc]:
        """The parts of an arc that lie inside."""
        return self.along_each([(circle, low, high)])

    def along_each(self, arcs: Sequence[Arc]) -> list[Arc]:
        """The same for many arcs, in their order. Each part keeps its arc's circle."""
        parts = [
            part
            for circle, low, high in arcs
            for caps in self.pieces
            for part in _clipped(circle, caps, low, high)
        ]
        return _in_outlines(parts, self.outlines)


EVERYWHERE = Zone([[]], conical=True)


def _outlined(outline: Outline) -> Zone:
    return Zone([[]], outlines=(outline,))


def _holds_it_or_its_image(zone: Zone, normal: FloatArray, directions: FloatArray) -> BoolArray:
    return zone.contains(directions) | zone.contains(mirrored(directions, normal))


def _in_outlines(arcs: list[Arc], outlines: Sequence[Outline]) -> list[Arc]:
    for outline in outlines:
        arcs = outline.clipped(arcs) if arcs else []
    return arcs


def _in_caps(arcs: Arcs, caps: list[Cap]) -> list[Arc]:
    """The parts of many arcs that lie in every cap. Most are wholly in, or wholly out."""
    whole, possible = np.ones((2, len(arcs)), bool)
    for normal, cosine in caps:
        whole &= arcs.least_cosines(normal) >= cosine
        possible &= -arcs.least_cosines(-normal) >= cosine - _TOUCH
    parts = []
    for number in np.flatnonzero(possible):
        circle, low, high = arc = arcs.listed[number]
        parts += [arc] if whole[number] else _clipped(circle, caps, low, high)
    return parts


def _angle_of(cosine: float) -> float:
    return math.acos(min(max(cosine, -1), 1))


def _are_complements(one: Cap, other: Cap) -> bool:
    """Whether two caps are the two sides of one circle."""
    opposite = one[0] @ other[0] < _SAME_CIRCLE - 1
    return bool(opposite and abs(one[1] + other[1]) < _SAME_CIRCLE)


def _clipped(circle: Circle, caps: list[Cap], low: float, high: float) -> list[Arc]:
    """The parts of an arc that lie in every cap."""
    spans = [(low, high)]
    for normal, cosine in caps:
        within = circle.within(normal, cosine)
        if within is None:
            return []
        middle, half = within
        if half >= math.pi:  # the whole circle
            continue
        copies = [middle + turn * 2 * math.pi for turn in (-1, 0, 1)]
        overlaps = [
            (max(start, copy - half), min(end, copy + half))
            for start, end in spans
            for copy in copies
        ]
        spans = [(min(start, end), end) for start, end in overlaps if start <= end + _TOUCH]
    return [(circle, start, end) for start, end in spans]


def zone_of(region: Region, layout: Layout, centre: FloatArray) -> Zone:
    """A region's directions for an array whose beam is at `centre`."""
    if region.beyond_deg is not None:
        zone = _beyond(shape_of(region), math.radians(region.beyond_deg), layout, centre)
        advice = "Make the shape or beyond_deg smaller."
    else:
        if layout.shape == "line" and _names_only_cones(region):
            zone = _cones(layout.axes[0], _cosines_along_a_line(region, layout, centre))
        elif region.outside_deg is not None:
            zone = _ring(region, layout, centre)
        else:
            zone = _fixed_shape(region)
        advice = "Make it smaller." if region.outside_deg else "Keep u^2 + v^2 within 1."
    if not zone.boundary() and not zone.contains(centre):
        raise InputError(f"The region {region} holds no visible direction. {advice}")
    return zone


def _names_only_cones(region: Region) -> bool:
    """Whether on a line it says nothing of the way round the axis."""
    along = (region.theta_deg, region.u, region.outside_deg)
    return region.phi_deg is None and region.v is None and any(x is not None for x in along)


def _cones(axis: FloatArray, cosines: list[tuple[float, float]]) -> Zone:
    return Zone([[(axis, low), (-axis, -high)] for low, high in cosines], conical=True)


def _fixed_shape(region: Region) -> Zone:
    """One that depends neither on the array nor on its beam."""
    if polygon := polygon_of(region):
        return _polygon(*polygon)
    if disc := disc_of(region):
        return Zone([[(disc[0], math.cos(disc[1]))]])
    if is_by_azimuth(region):
        return _box_of_azimuth_and_elevation(region)
    if region.u is not None or region.v is not None:
        u_low, u_high = range_of(region.u, (-1, 1))
        v_low, v_high = range_of(region.v, (-1, 1))
        return Zone([[(Z, 0.0), (X, u_low), (-X, -u_high), (Y, v_low), (-Y, -v_high)]])
    return _box_of_angles(region)


@lru_cache(maxsize=_REMEMBERED)
def _polygon(key: str, vertices: Vertices) -> Zone:
    return _outlined(uv_outline(vertices) if key == "polygon_uv" else azel_outline(vertices))


def _beyond(shape: Region, angle: float, layout: Layout, centre: FloatArray) -> Zone:
    """Clear of a shape and its images: that behind a flat array, or its cones about a line."""
    zone = zone_of(shape, layout, centre)
    if layout.shape == "line":
        axis = layout.axes[0]
        return _cones(axis, cones_clear_of(zone.edges, zone.contains, axis, angle))
    normal = tuple(layout.axes[2].round(_SAME_NORMAL)) if layout.shape == "flat" else None
    if (disc := disc_of(shape)) is None:
        return _beyond_edges(shape, angle, normal)
    middle, radius = disc
    if radius + angle > math.pi:
        return Zone([])
    middles = [middle] if normal is None else [middle, mirrored(middle, layout.axes[2])]
    return Zone([[(-each, -math.cos(radius + angle)) for each in middles]])


@lru_cache(maxsize=_REMEMBERED)
def _beyond_edges(shape: Region, angle: float, normal: tuple[float, ...] | None) -> Zone:
    zone = _fixed_shape(shape)
    if normal is not None:
        zone = zone.with_image(np.array(normal))
    # A polygon's own test needs no care for its edge, which is nearer than the angle anyway.
    holds = zone.outlines[0].holds if zone.outlines else zone.contains
    return _outlined(clear_of(zone.edges, holds, angle))


def _ring(region: Region, layout: Layout, centre: FloatArray) -> Zone:
    """Between two angles from the beam, or from its image behind a flat array if that is nearer."""
    beams = [centre]
    if layout.shape == "flat":
        beams.append(mirrored(centre, layout.axes[2]))
    near, far = (math.cos(math.radians(angle)) for angle in ring_of(region))
    clear_of_all: list[Cap] = [(-beam, -near) for beam in beams]
    if far == -1:
        return Zone([clear_of_all])
    return Zone([[*clear_of_all, (beam, far)] for beam in beams])


def _cosines_along_a_line(
    region: Region, layout: Layout, centre: FloatArray
) -> list[tuple[float, float]]:
    """The ranges of the cosine along a line that a region without phi or v covers."""
    if region.outside_deg is not None:
        beam = _angle_of(float(centre @ layout.axes[0]))
        near, far = map(math.radians, ring_of(region))
        bands = []
        if beam + near <= math.pi + _ROUNDING:
            bands.append((math.cos(min(beam + far, math.pi)), math.cos(beam + near)))
        if near <= beam + _ROUNDING:
            bands.append((math.cos(max(beam - near, 0)), math.cos(max(beam - far, 0))))
        return bands
    if region.u is not None:
        low, high = range_of(region.u, (-1, 1))
        return [(max(low, -1), min(high, 1))] if low <= 1 and high >= -1 else []
    low, high = range_of(region.theta_deg, (0, 0))
    furthest = max(-low, high)
    if layout.along_z:
        nearest = 0 if low < 0 < high else min(abs(low), abs(high))
        return [(math.cos(math.radians(furthest)), math.cos(math.radians(nearest)))]
    if furthest > 90:
        raise InputError(
            f"The region {region} runs past 90 degrees, but on this line theta is the angle from "
            'broadside, -90 to 90. Set axis = "z" to count it from the axis, or add phi_deg.'
        )
    return [(math.sin(math.radians(low)), math.sin(math.radians(high)))]


def _box_of_angles(region: Region) -> Zone:
    """Ranges of theta and phi. A negative theta is the positive one, half a turn round in phi."""
    low, high = range_of(region.theta_deg, (0, 180))
    phi_range = range_of(region.phi_deg, (0, 360))
    pieces = []
    if high > 0 or low >= 0:
        pieces += _wedges(max(low, 0), high, phi_range, turned_deg=0)
    if low < 0:
        pieces += _wedges(max(-high, 0), -low, phi_range, turned_deg=180)
    return Zone(pieces)


def _box_of_azimuth_and_elevation(region: Region) -> Zone:
    """These are phi and 90 degrees less theta, in a frame whose x, y and z are our z, x and y."""
    low, high = range_of(region.elevation_deg, (-90, 90))
    wedges = _wedges(90 - high, 90 - low, range_of(region.azimuth_deg, (-180, 180)), turned_deg=0)
    to_ours = np.array([Z, X, Y])
    return Zone([[(normal @ to_ours, cosine) for normal, cosine in caps] for caps in wedges])


def _wedges(
    near_deg: float, far_deg: float, phi_range: tuple[float, float], turned_deg: float
) -> list[list[Cap]]:
    """A band of theta in wedges of at most half a turn, since a piece must be convex in phi."""
    band: list[Cap] = [
        (Z, math.cos(math.radians(far_deg))),
        (-Z, -math.cos(math.radians(near_deg))),
    ]
    first, last = phi_range
    if last - first >= 360:
        return [band]
    edges = np.linspace(first, last, 2 if last - first <= 180 else 3) + turned_deg
    wedges = []
    for start, end in pairwise(edges):
        # The third hemisphere keeps a wedge of no width from holding the opposite meridian too.
        normals_deg = (start + 90, end - 90, (start + end) / 2)
        wedges.append(band + [(Direction(90, phi).vector, 0.0) for phi in normals_deg])
    return wedges
