"""A mask region's limits, in a form that holds while the beam scans.

A region that is fixed in space keeps its caps and outlines. One that follows the beam becomes a
range of the angle from it, and the FCC's also a plane through it. Each angle a is handled as the
squared chord 4 sin^2(a / 2), which is a polynomial in the direction.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.extrema.ranges.affine import RATIO, Affine, dot, inner, squared_norm
from mainlobe.extrema.ranges.directions import Directions
from mainlobe.extrema.ranges.outlines import inside_outline
from mainlobe.extrema.regions.limits import Limit, level_pieces, limits_of
from mainlobe.extrema.regions.zones import EVERYWHERE, Cap
from mainlobe.model.directions import Z, unit_vectors
from mainlobe.model.elements.weighted import Slope
from mainlobe.model.layout import Layout
from mainlobe.model.mask import BOUNDS, MaskRegion, from_steer, standard_of
from mainlobe.model.numeric import FloatArray
from mainlobe.model.standards import Standard


@dataclass(frozen=True, eq=False)
class MovingLimit:
    """Its vectors are in the layout's frame.

    Attributes
    ----------
    limit
        Its kind, level and slope. If it follows the beam, the slope's angle is from that.
    caps, from_beam_deg
        Those of a zone that is fixed; or the range of the angle from the beam.
    standard, diameter, arc
        For a regulation: its rule for the least angle, the aperture's size at its own frequency,
        and the direction along the geostationary arc.
    in_the_cut
        Whether it holds only in a line's cut through the peak, as a lower limit does.
    on_the_beams_side
        Whether it holds only on that side of a flat array, as a lower limit about the beam does.
    axes
        The layout's, if the limit's zone has outlines, since those are not in its frame.
    """

    limit: Limit
    caps: Sequence[Cap] = ()
    from_beam_deg: tuple[float, float] | None = None
    standard: Standard | None = None
    diameter: float = 0.0
    arc: FloatArray | None = None
    in_the_cut: bool = False
    on_the_beams_side: bool = False
    axes: FloatArray | None = None

    def inside(self, directions: Directions, ratio: Affine) -> list[Affine]:
        """Quantities that are at least 0 in each direction where it holds."""
        forms = [dot(directions.vector, normal) - cosine for normal, cosine in self.caps]
        if self.axes is not None:
            for outline in self.limit.zone.outlines:
                forms += inside_outline(outline, directions.vector, self.axes)
        if self.from_beam_deg is None:
            return forms
        chord, (near_deg, far_deg) = self._chord_to_the_beam(directions), self.from_beam_deg
        if self.standard is not None and self.standard.starts:
            forms.append(chord - self._chord_of_the_start(self.standard, ratio, near_deg))
        elif near_deg > 0:
            forms.append(chord - _chord(near_deg))
        if far_deg < 180:
            forms.append(_chord(far_deg) - chord)
        if far_deg < 180 and not self.limit.upper:  # looser, but it rules out far nulls at once
            forms.append(_chord(far_deg) - squared_norm(directions.shift))
        if self.on_the_beams_side:
            forms.append(directions.scan[2] * np.cos(directions.around.centre))
        if self.arc is not None:
            off_the_plane = self._off_the_plane(directions, self.arc)
            forms += [off_the_plane, -off_the_plane]
        return forms

    def level_db(self, directions: Directions) -> Affine | float:
        """It holds inside the limit's zone."""
        slope = self.limit.slope
        if slope is None:
            return self.limit.level_db
        if self.from_beam_deg is None:
            chord = 2 - dot(directions.vector, 2 * slope.axis)
        else:
            chord = self._chord_to_the_beam(directions)
        least_angle_deg = min(slope.sign * (end - slope.offset) for end in slope.span)
        half_chord = (chord * 0.25).sqrt(float(_chord(max(least_angle_deg, 0))) / 4)
        x = half_chord.arcsine() * (slope.sign * math.degrees(2)) + slope.offset
        lowest_x = slope.span[1] if slope.rate < 0 else slope.span[0]
        if slope.logarithmic:
            rise = (x.log(slope.span[0]) - math.log(lowest_x)) * (slope.rate / math.log(10))
        else:
            rise = (x - lowest_x) * slope.rate
        ends = np.log10(slope.span) if slope.logarithmic else np.array(slope.span)
        whole_rise = np.full(len(rise), abs(slope.rate * (ends[1] - ends[0])))
        return rise.tighter(Affine.between(0.0, whole_rise, rise.spreads)) + self.limit.level_db

    def _chord_of_the_start(self, standard: Standard, ratio: Affine, near_deg: float) -> Affine:
        """A regulation's least angle falls as the aperture grows in wavelengths.

        Within one rule it is convex, so it is under its chord by at most twice what its middle is.
        """
        ratios, numbers = np.unique([ratio.low, ratio.centre, ratio.high], return_inverse=True)
        starts_deg = np.array(
            [max(standard.start_deg(self.diameter * p), near_deg) for p in ratios]
        )
        most, middle, least = _chord(starts_deg)[numbers.reshape(3, -1)]
        sag = np.maximum((most + least) / 2 - middle, 0)
        line = Affine.along(RATIO, (most + least) / 2 - sag, (least - most) / 2)
        convex = most < _chord(90.0)
        for rule in standard.starts:
            change = rule.from_diameter / self.diameter
            convex &= (change <= ratio.low) | (change >= ratio.high)
        between = Affine.between(least, most, ratio.spreads)
        return line.widened(sag, ratio.spreads).where(convex, between)

    def _chord_to_the_beam(self, directions: Directions) -> Affine:
        """A regulation does not excuse an image of the beam."""
        if self.standard is None:
            return directions.chord_to_the_nearest_beam
        return directions.chord_to_the_scan

    def _off_the_plane(self, directions: Directions, arc: FloatArray) -> Affine:
        """(k - s) . n, for a normal n of the plane through the scan s."""
        scan = directions.scan
        if self.limit.plane == "tangent":
            normal = [dot(scan, row) for row in np.cross(np.eye(3), arc).T]
        else:
            toward_the_scan = dot(scan, arc)
            normal = [float(a) - toward_the_scan * s for a, s in zip(arc, scan, strict=True)]
        rank = len(directions.shift)
        across = [k - s for k, s in zip(directions.vector[rank:], scan[rank:], strict=True)]
        return inner([*directions.shift, *across], normal)


def moving_limits(region: MaskRegion, layout: Layout, *, polarized: bool) -> list[MovingLimit]:
    """Those of a region that a pattern could break, or all of them if it could break none."""
    if region.standard is not None:
        found = list(_of_standard(region, layout, polarized))
    elif region.outside_deg is not None:
        found = list(_about_the_beam(region, layout))
    else:
        found = list(_fixed(region, layout, polarized))
    return [each for each in found if each.limit.can_fail] or found


def everywhere(level_db: float, part: str | None = None) -> MovingLimit:
    """An upper limit on every direction."""
    return MovingLimit(Limit("max_db", EVERYWHERE, level_db, part=part))


def _chord(angle_deg: FloatArray | float) -> FloatArray:
    """Its square."""
    return np.asarray(4 * np.sin(np.radians(angle_deg) / 2) ** 2)


def _fixed(region: MaskRegion, layout: Layout, polarized: bool) -> Iterator[MovingLimit]:
    for limit in limits_of(region, layout, layout.broadside, polarized=polarized):
        in_the_cut = not limit.upper and limit.zone.conical
        if limit.slope is not None:
            limit = replace(limit, slope=replace(limit.slope, axis=layout.axes @ limit.slope.axis))
        for piece in limit.zone.pieces:
            caps = [(layout.axes @ normal, cosine) for normal, cosine in piece if cosine > -1]
            axes = layout.axes if limit.zone.outlines else None
            yield MovingLimit(limit, caps, in_the_cut=in_the_cut, axes=axes)


def _about_the_beam(region: MaskRegion, layout: Layout) -> Iterator[MovingLimit]:
    for bound in BOUNDS:
        for span, levels in level_pieces(region, bound):
            limit = Limit(
                bound, EVERYWHERE, min(levels), from_steer=from_steer(region), part=region.part
            )
            if levels[0] != levels[1]:
                rate = (levels[1] - levels[0]) / (span[1] - span[0])
                limit = replace(limit, slope=Slope(Z, 1, 0.0, span, rate))
            yield MovingLimit(
                limit,
                from_beam_deg=span,
                in_the_cut=not limit.upper and layout.shape == "line",
                on_the_beams_side=not limit.upper and layout.shape == "flat",
            )


def _of_standard(region: MaskRegion, layout: Layout, polarized: bool) -> Iterator[MovingLimit]:
    standard = standard_of(region)
    arc = layout.axes @ unit_vectors(90, region.arc_phi_deg or 0)
    for part, plane, pieces in standard.envelopes(polarized=polarized):
        for piece in pieces:
            span = piece.from_deg, piece.to_deg
            least = float((piece.level + piece.per_decade * np.log10(span)).min())
            slope = Slope(Z, 1, 0.0, span, piece.per_decade, logarithmic=True)
            limit = Limit(
                standard.bound, EVERYWHERE, least, slope if slope.rate else None, plane=plane
            )
            yield MovingLimit(
                replace(limit, part=part),
                from_beam_deg=span,
                standard=standard,
                diameter=layout.diameter,
                arc=None if plane == "every" else arc,
            )
