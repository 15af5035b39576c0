"""A mask region as limits: zones in each of which one bound is level, or has one smooth slope.

The search finds the extreme of a pattern in a zone. A sloping limit is met by searching the pattern
divided by that slope, which must then be smooth. So a region is cut at each of its rows, and
wherever its angle changes from one formula to another.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from mainlobe.extrema.regions.zones import EVERYWHERE, Cap, Zone, zone_of
from mainlobe.model.directions import Y, Z, mirrored, perpendicular, separation, unit_vectors
from mainlobe.model.elements.weighted import Slope
from mainlobe.model.errors import InputError
from mainlobe.model.layout import Layout
from mainlobe.model.mask import (
    BOUNDS,
    MaskRegion,
    Region,
    Unit,
    angle_range,
    from_steer,
    is_by_azimuth,
    rows_of,
    standard_of,
    unit_of,
)
from mainlobe.model.numeric import FloatArray
from mainlobe.model.refusals import Refusal
from mainlobe.model.standards import Allowance, Piece

_LATEST_START_DEG = 179.0  # so that a standard always has some directions, however small the array
_NO_WIDTH_DEG = 1e-6  # what is left of a piece of an envelope must be wider than this

Ends = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Limit:
    """One of the `BOUNDS`, over a zone. `level_db` is its least value there.

    A standard's limits name their `plane`, and may have an `allowance`. Where that is counted on
    each side of the beam, `side` is 1 or -1. A limit on a `part` of the field, "co" or "cross",
    counts any relative level from the co-polar beam.
    """

    bound: str
    zone: Zone
    level_db: float
    slope: Slope | None = None
    from_steer: bool = False
    plane: str = ""
    allowance: Allowance | None = None
    side: int = 0
    part: str | None = None

    @property
    def upper(self) -> bool:
        return self.bound.startswith("max")

    @property
    def unit(self) -> Unit:
        return unit_of(self.bound)

    @property
    def absolute(self) -> bool:
        return self.unit is not Unit.DB

    @property
    def can_fail(self) -> bool:
        """Whether a pattern could break it. Nothing is above the peak."""
        return self.level_db < 0 if self.is_under_the_peak else True

    @property
    def is_under_the_peak(self) -> bool:
        """Whether it is an upper limit that counts from the peak of the very field it bounds."""
        return self.upper and not self.absolute and not self.from_steer and self.part != "cross"

    @property
    def reference_part(self) -> str | None:
        """The part of the field whose beam is its 0 dB."""
        return "co" if self.part and not self.absolute else None

    def at(self, directions: FloatArray) -> FloatArray:
        """The level, in its unit."""
        if self.slope is None:
            return self.level_db + np.zeros(directions.shape[:-1])
        return self.level_db + self.slope.level_db(directions)


def limits_of(
    region: MaskRegion,
    layout: Layout,
    centre: FloatArray,
    main_beam_deg: Ends | None = None,
    *,
    polarized: bool,
) -> list[Limit]:
    """A region's limits for an array whose beam is at `centre`, and which may be `polarized`.

    `main_beam_deg` has the main beam's edges, along and against the way of the plane in which a
    standard excuses it. Left out, nothing is excused, which can only lower a margin.
    """
    if region.standard is not None:
        return list(_of_standard(region, layout, centre, main_beam_deg, polarized))
    if region.part is not None and not polarized:
        raise Refusal.CO_POLAR_WITH_UNPOLARISED.error()
    zone = zone_of(region, layout, centre)
    limits = []
    for bound in BOUNDS:
        pieces = level_pieces(region, bound)
        for span, levels in pieces:
            whole = Limit(bound, zone, levels[0], from_steer=from_steer(region), part=region.part)
            if len(pieces) == 1 and levels[0] == levels[1]:
                limits.append(whole)
            else:
                limits += _between_rows(whole, region, span, np.array(levels), layout, centre)
    if layout.shape == "flat" and region.outside_deg is not None:
        return _with_lower_limits_in_front(limits, _beams_side(layout, centre))
    return limits


def _beams_side(layout: Layout, centre: FloatArray) -> FloatArray:
    """A flat array's normal, on that side."""
    return np.asarray(layout.axes[2] * math.copysign(1, layout.axes[2] @ centre))


def _with_lower_limits_in_front(limits: list[Limit], front: FloatArray) -> list[Limit]:
    """A ring excuses the beam's image from an upper limit, but asks for no image by a lower one."""
    side = Zone([[(front, 0.0)]])
    return [
        each if each.upper else replace(each, zone=each.zone & side)
        for each in limits
        if each.upper or each.slope is None or each.slope.axis @ front >= 0
    ]


def level_pieces(region: MaskRegion, bound: str) -> list[tuple[Ends, Ends]]:
    """The spans of a region's angle over which a bound is straight, with their ends' levels."""
    if getattr(region, bound) is None:
        return []
    angles, levels = rows_of(region, bound).T
    low, high = angle_range(region)
    spans = [(low, high)]
    if np.ptp(levels) > 0 and low < high:
        breaks = np.union1d(angles, [0.0]).clip(low, high)  # a signed theta changes formula at 0
        spans = [span for span in pairwise(breaks.tolist()) if span[0] < span[1]]
    return [(span, tuple(np.interp(span, angles, levels).tolist())) for span in spans]


def _between_rows(
    whole: Limit,
    region: Region,
    span: tuple[float, float],
    levels: FloatArray,
    layout: Layout,
    centre: FloatArray,
) -> list[Limit]:
    """The limits over a span of the region's angle, given the levels at its two ends."""
    if is_by_azimuth(region):
        part = Region(azimuth_deg=region.azimuth_deg, elevation_deg=span)
    elif region.outside_deg is None:
        part = Region(theta_deg=span, phi_deg=region.phi_deg)
    else:
        part = Region(outside_deg=span)
    try:
        zone = zone_of(part, layout, centre)
    except InputError:  # this part of a ring is out of sight
        return []
    rate = float((levels[1] - levels[0]) / (span[1] - span[0]))
    if rate == 0:
        return [replace(whole, zone=zone, level_db=float(levels[0]))]
    limits = []
    for branch in _branches(part, layout, centre):
        both = zone & branch.zone
        if both.boundary():
            slope = Slope(branch.axis, branch.sign, branch.offset_deg, span, rate)
            limits.append(replace(whole, zone=both, level_db=float(levels.min()), slope=slope))
    return limits


class _Branch(NamedTuple):
    """A zone in which a region's angle is `offset_deg`, plus `sign` times the angle from `axis`."""

    zone: Zone
    axis: FloatArray
    sign: int = 1
    offset_deg: float = 0.0


def _branches(part: Region, layout: Layout, centre: FloatArray) -> list[_Branch]:
    if is_by_azimuth(part):
        return [_Branch(EVERYWHERE, Y, -1, 90.0)]
    on_a_line = layout.shape == "line" and part.phi_deg is None
    axis = layout.axes[0]
    if part.outside_deg is None:
        if on_a_line and not layout.along_z:  # theta counts from broadside
            return [_Branch(EVERYWHERE, axis, sign=-1, offset_deg=90.0)]
        sign = 1 if angle_range(part)[0] >= 0 else -1
        return [_Branch(EVERYWHERE, axis if on_a_line else Z, sign)]
    if on_a_line:  # one for each side of the beam's cone
        beam_deg, cosine = math.degrees(separation(centre, axis)), float(centre @ axis)
        return [
            _Branch(Zone([[(-axis, -cosine)]], conical=True), axis, 1, -beam_deg),
            _Branch(Zone([[(axis, cosine)]], conical=True), axis, -1, beam_deg),
        ]
    if layout.shape == "flat":  # one about the beam, and one about its image behind
        front = _beams_side(layout, centre)
        return [
            _Branch(Zone([[(front, 0.0)]]), centre),
            _Branch(Zone([[(-front, 0.0)]]), mirrored(centre, front)),
        ]
    return [_Branch(EVERYWHERE, centre)]


def planes_through(beam: FloatArray, arc_phi_deg: float) -> dict[str, FloatArray]:
    """The way that each of a regulation's planes leaves the beam."""
    tangent = perpendicular(beam, unit_vectors(90, arc_phi_deg))
    return {"tangent": tangent, "perpendicular": np.cross(beam, tangent)}


def _of_standard(
    region: MaskRegion,
    layout: Layout,
    centre: FloatArray,
    main_beam_deg: Ends | None,
    polarized: bool,
) -> Iterator[Limit]:
    """Its angles are from the beam alone: a regulation does not excuse an image of it."""
    standard = standard_of(region)
    tangents = planes_through(centre, region.arc_phi_deg or 0)
    start_deg = min(standard.start_deg(layout.diameter), _LATEST_START_DEG)
    for part, plane, pieces in standard.envelopes(polarized=polarized):
        in_plane: list[Cap] = []  # a limit that names no plane holds all round the beam
        if plane in tangents:
            normal = np.cross(centre, tangents[plane])
            in_plane = [(normal, 0.0), (-normal, 0.0)]
        sides, allowance = [(0, in_plane, start_deg)], standard.allowances.get(plane)
        edges_deg = main_beam_deg if plane == standard.outside_main_beam else None
        if part == "cross":
            allowance = edges_deg = None
        if edges_deg is not None or (allowance is not None and allowance.each_side):
            sides = [
                (sign, [*in_plane, (sign * tangents[plane], 0.0)], max(start_deg, edge_deg))
                for sign, edge_deg in zip((1, -1), edges_deg or (0, 0), strict=True)
            ]
        for (side, caps, from_deg), piece in product(sides, pieces):
            if piece.to_deg <= from_deg + _NO_WIDTH_DEG:
                continue
            applied = piece._replace(from_deg=max(piece.from_deg, from_deg))
            limit = replace(
                _of_piece(applied, centre, caps), bound=standard.bound, plane=plane, part=part
            )
            if allowance is not None and piece.from_deg >= allowance.from_deg:
                limit = replace(limit, allowance=allowance, side=side * allowance.each_side)
            yield limit


def _of_piece(piece: Piece, centre: FloatArray, in_plane: list[Cap]) -> Limit:
    """A limit of ``level + per_decade log10(angle)``, between two angles from the beam."""
    span = piece.from_deg, piece.to_deg
    near, far = np.cos(np.radians(span))
    zone = Zone([[*in_plane, (-centre, -near), (centre, far)]])
    least = float((piece.level + piece.per_decade * np.log10(span)).min())
    if not piece.per_decade:
        return Limit("max_dbi", zone, least)
    slope = Slope(centre, 1, 0.0, span, piece.per_decade, logarithmic=True)
    return Limit("max_dbi", zone, least, slope)
