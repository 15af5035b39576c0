"""The margin of a rebuilt beam to a mask, as the manual defines it, by dense search."""

from functools import cached_property, partial

import numpy as np
from scipy.spatial.distance import pdist
from shapes import Shape, by_azimuth

from crossing.parts import vectors_of_parts
from crossing.rebuilt import Beam, X, Z
from oracles import about, across, angle_deg, least_on_box, unit, vectors

# 47 CFR 25.209(a), along the arc and across it: rows of [from, to, dBi, dB per decade].
_NEAR = [[7, 9.2, 8, 0], [9.2, 19.1, 32, -25], [19.1, 180, 0, 0]]
_FAR = [48, 180, -10, 0]
_FCC = {
    "c": ([[1.5, 7, 29, -25], _NEAR[0], [9.2, 48, 32, -25], _FAR], [[3, 48, 32, -25], _FAR]),
    "ku": ([[1.5, 7, 29, -25], *_NEAR], [[3, 19.1, 32, -25], _NEAR[2]]),
    "ka": (
        [[2, 7, 29, -25], *_NEAR],
        [[3.5, 7, 32, -25], [7, 9.2, 10.9, 0], [9.2, 19.1, 35, -25], [19.1, 180, 3, 0]],
    ),
}
# 47 CFR 25.218, likewise, in dBW in 4 kHz.
_FCC_EIRP = {
    "c": (
        [[1.5, 7, 26.3, -25], [7, 9.2, 5.3, 0], [9.2, 48, 29.3, -25], [48, 180, -12.7, 0]],
        [[3, 48, 29.3, -25], [48, 180, -12.7, 0]],
    ),
    "ku": (
        [[1.5, 7, 15, -25], [7, 9.2, -6, 0], [9.2, 19.1, 18, -25], [19.1, 180, -14, 0]],
        [[3, 19.1, 18, -25], [19.1, 180, -14, 0]],
    ),
    "extended": (
        [[1.5, 7, 15, -25], [7, 9.2, -6, 0], [9.2, 48, 18, -25], [48, 180, -24, 0]],
        [[3, 48, 18, -25], [48, 85, -24, 0]],
    ),
}
# The cross-polar limits of both: the level at 1 degree, and where it starts in each plane.
_CROSS = {"209-c": (19, 1.8, 3), "209-ku": (19, 1.8, 3), "209-ka": (19, 2, 2)}
_CROSS |= {"218-c": (16.3, 1.5, 1.5), "218-ku": (5, 1.5, 1.5), "218-ku-extended": (5, 1.5, 1.5)}
_BEHIND = 179.999
_ALLOWANCES = ((7, 3), (3, 6))  # from this angle on, a tenth of the angles may be over by this
_BOUNDS = {"max_db", "min_db", "max_dbi", "min_dbi", "max_eirp_dbw", "min_eirp_dbw"}
_SHAPES = {"around_deg", "polygon_uv", "polygon_azel_deg"}
_WHOLE = 20.0  # as if degrees, which sets how finely a triangle is sampled


def _envelope_dbi(pieces, angles):
    levels = [
        np.where((angles >= low) & (angles <= high), at_1 + slope * np.log10(angles), np.inf)
        for low, high, at_1, slope in pieces
    ]
    return np.min(levels, axis=0)


def _on_a_polygon(region, number, outward, along):
    """In the triangle of its first vertex and one edge. Both shares run from 0 to `_WHOLE`."""
    rows = np.array(region.get("polygon_uv") or region["polygon_azel_deg"])
    start, end = rows[number] - rows[0], rows[(number + 1) % len(rows)] - rows[0]
    outward, along = (x[..., None] / _WHOLE for x in np.broadcast_arrays(outward, along))
    a, b = np.moveaxis(rows[0] + outward * (start + along * (end - start)), -1, 0)
    if "polygon_uv" in region:
        return np.stack([a, b, np.sqrt(1 - a**2 - b**2)], axis=-1)
    return by_azimuth(a, b)


def _of_a_shape(region):
    """The charts of a disc, or of a polygon that is all in sight of its first vertex."""
    if "around_deg" in region:
        centre = vectors(*region["around_deg"])
        disc = about(centre, across(centre))
        return [(lambda a, b: (disc(a, b), None, True), (0, region["within_deg"]), (-10, 370))]

    def triangle(number, outward, along):
        return _on_a_polygon(region, number, outward, along), None, True

    count = len(region.get("polygon_uv") or region["polygon_azel_deg"])
    return [(partial(triangle, k), (0, _WHOLE), (0, _WHOLE)) for k in range(1, count - 1)]


class Margins:
    """`steering` is a unit vector, or None for a beam that is not steered."""

    def __init__(self, beam, steering):
        self.beam, self.steering = beam, steering
        self.live = beam.positions[beam.weights != 0]
        _, sizes, axes = np.linalg.svd(self.live - self.live.mean(axis=0))
        rank, extent = np.count_nonzero(sizes > 1e-6), np.ptp(self.live @ axes.T, axis=0)
        thin = extent[2] < 0.1 * extent[1] and (self.live @ axes[2]).std() < 0.05
        self.axis = _upright(axes[0]) if rank == 1 else None
        self.normal = _upright(axes[2]) if rank > 1 and thin else None

    @property
    def look(self):
        """The steering direction, or else broadside."""
        if self.steering is not None:
            return self.steering
        if self.axis is not None:
            return across(self.axis)
        return Z if self.normal is None else self.normal

    @cached_property
    def parts(self):
        """The vectors of each part. An unpolarised field is whole."""
        beam = self.beam
        if beam.field(Z).size == 1:
            return {}
        ones = Beam(
            beam.tables, beam.positions / beam.ratio, np.ones(len(beam.weights)), beam.ratio
        )
        return vectors_of_parts(beam, Margins(ones, None), self.steering)

    def level_db(self, directions, part):
        return self.beam.level_db(directions, part and self.parts.get(part))

    def centre(self, region):
        if "around_deg" in region and "outside_deg" in region:
            return vectors(*region["around_deg"])
        from_peak = self.steering is None and region.get("relative_to") != "steer"
        return self.beam.peak if from_peak else self.look

    def zero_db(self, region, bound):
        if bound.endswith("dbi"):
            return self.beam.isotropic_db
        if bound.endswith("dbw"):
            return self.beam.isotropic_db - self.beam.total_dbw
        from_steer = region.get("relative_to") == "steer"
        if "part" in region:
            at = self.look if from_steer else self.beam.peak_of(self.parts["co"])
            return self.level_db(at, "co")
        return self.beam.level_db(self.look if from_steer else self.beam.peak)

    def scan_within(self, asked, random):
        """A direction in the range of scans of some [conditions]."""
        if "scan_deg" in asked:
            angle, look = asked["scan_deg"] * random.random() ** 0.5, self.look
            if self.axis is not None:
                front = across(self.axis, look, Z, X)
                return about(front, self.axis)(angle, random.choice([0, 180]))
            front = self.normal if self.normal @ look >= 0 else -self.normal
            return about(front, across(front))(angle, random.uniform(0, 360))
        if asked["scan"].keys() & _SHAPES:
            chart, first, second = _of_a_shape(asked["scan"])[0]
            return chart(random.uniform(*first), random.uniform(*second))[0]
        drawn = {name: random.uniform(*span) for name, span in asked["scan"].items()}
        if "azimuth_deg" in drawn:
            return by_azimuth(drawn["azimuth_deg"], drawn["elevation_deg"])
        if "phi_deg" in drawn:
            return vectors(drawn["theta_deg"], drawn["phi_deg"])
        from_axis = drawn["theta_deg"] if self.axis @ Z > 1 - 1e-9 else 90 - drawn["theta_deg"]
        return about(self.axis, across(self.axis, self.look, Z, X))(from_axis, 0)

    def of_mask(self, mask):
        return [self.of_region(region)[0] for region in mask]

    def of_region(self, region):
        """The least margin, and the direction that has it if it is that of one point."""
        if "standard" in region:
            return self._of_standard(region), None
        found = []
        for bound in region.keys() & _BOUNDS:
            for chart, first, second in self._charts(region, lower=bound.startswith("min")):
                function = partial(self._at, region, bound, self.zero_db(region, bound), chart)
                margin, place = least_on_box(function, first, second)
                found.append((margin, chart(*place)[0]))
        return min(found, key=lambda each: each[0])

    def _at(self, region, bound, zero_db, chart, a, b):
        directions, angle, inside = chart(a, b)
        limit = np.array(region[bound], float)
        if limit.ndim == 1:
            limit = np.interp(angle, np.linspace(*region["theta_deg"], len(limit)), limit)
        elif limit.ndim == 2:
            limit = np.interp(angle, *limit.T)
        over = self.level_db(directions, region.get("part")) - zero_db - limit
        return np.where(inside, over if bound.startswith("min") else -over, np.inf)

    def _charts(self, region, lower):
        """Maps from two ranges to directions, each with the region's angle and whether it is in."""
        if "beyond_deg" in region:
            return self._beyond(region)
        if region.keys() & _SHAPES:
            return _of_a_shape(region)
        if "azimuth_deg" in region:
            box = region["azimuth_deg"], region["elevation_deg"]
            return [(lambda az, el: (by_azimuth(az, el), el, True), *box)]
        if self.axis is not None and not region.keys() & {"phi_deg", "v"}:
            return self._cones(region, lower)
        if "outside_deg" in region:
            return self._rings(region, lower)
        if "theta_deg" in region:
            box = region["theta_deg"], region.get("phi_deg", (0, 360))
            return [(lambda theta, phi: (vectors(theta, phi), theta, True), *box)]

        def by_cosines(a, b):
            u, v = np.sin(np.radians([a, b]))
            directions = unit(np.stack([u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0))], axis=-1))
            inside = [
                np.abs(directions[..., k] - np.mean(region[name]))
                <= np.ptp(region[name]) / 2 + 1e-12
                for k, name in enumerate("uv")
            ]
            return directions, None, inside[0] & inside[1]

        return [(by_cosines, *np.degrees(np.arcsin([region["u"], region["v"]])))]

    def _beyond(self, region):
        """The whole sphere, and apart from that each line on which the region's edge may lie."""
        if "around_deg" in region:
            ring = region | {"outside_deg": region["within_deg"] + region["beyond_deg"]}
            return (self._rings if self.axis is None else self._cones)(ring, lower=False)
        shape, angle = Shape(region, self.normal, self.axis), region["beyond_deg"] + 1e-4
        if self.axis is not None:
            cone, own = about(self.axis, across(self.axis)), angle_deg(shape.edge, self.axis)
            spans = [(0, own.min() - angle), (own.max() + angle, 180)]
            whole = [span for span in spans if span[0] <= span[1]]
            return [(lambda a, b: (cone(a, b), None, True), span, (-10, 370)) for span in whole]

        def beside(number, side, _, along):
            here, ahead = (_on_a_polygon(region, number, _WHOLE, along + x) for x in (0, 1e-4))
            way = unit(np.cross(here, ahead - here))
            return np.cos(np.radians(angle)) * here + side * np.sin(np.radians(angle)) * way

        def chart(directions_at, sign, a, b):
            found = directions_at(a, b)
            found = found - (1 - sign) * (found @ pole)[..., None] * pole
            return found, None, shape.contains(found.reshape(-1, 3)).reshape(found.shape[:-1])

        pole = Z if self.normal is None else self.normal
        sphere, lines = about(pole, across(pole)), []
        for k in range(len(region.get("polygon_uv") or region["polygon_azel_deg"])):
            corner = _on_a_polygon(region, k, _WHOLE, 0.0)
            lines += [(about(corner, across(corner)), (angle, angle), (-10, 370))]
            lines += [(partial(beside, k, side), (0, 0), (0, _WHOLE)) for side in (1, -1)]
        signs = [1] if self.normal is None else [1, -1]
        charts = [(partial(chart, at, sign), *box) for at, *box in lines for sign in signs]
        return charts + [(partial(chart, sphere, 1), a, (-10, 370)) for a in ((0, 180), (90, 90))]

    def _rings(self, region, lower):
        """About the beam, and for an upper limit about its image behind a flat array."""
        beams = [self.centre(region)]
        if self.normal is not None:
            beams.append(beams[0] - 2 * (beams[0] @ self.normal) * self.normal)

        def chart(beam, angle, roll):
            directions = about(beam, across(beam))(angle, roll)
            nearest = np.max([directions @ each for each in beams], axis=0)
            return directions, angle, directions @ beam >= nearest - 1e-12

        def rim(_, phi):  # where the two meet, which is along no line of either's chart
            directions = about(self.normal, across(self.normal))(90, phi)
            angle = angle_deg(directions, beams[0])
            return directions, angle, (angle >= ring[0]) & (angle <= ring[1])

        ring = np.append(region["outside_deg"], 180)[:2]
        charts = [(partial(chart, beam), ring, (-10, 370)) for beam in beams[: 1 if lower else 2]]
        return charts + [(rim, (0, 0), (-10, 370))] * (self.normal is not None)

    def _cones(self, region, lower):
        """About a line. A lower limit holds only in the cut through the peak."""
        axis, rolls = self.axis, (0, 0) if lower else (-10, 370)
        cone = about(axis, across(axis, self.beam.peak, self.look))

        def chart(offset, sign, angle, roll):
            from_axis = offset + sign * angle
            return cone(from_axis, roll), angle, np.abs(from_axis - 90) <= 90 + 1e-6

        if "u" in region:
            return [(partial(chart, 90, -1), np.degrees(np.arcsin(region["u"])), rolls)]
        if "theta_deg" in region:
            counted = (0, 1) if axis @ Z > 1 - 1e-9 else (90, -1)
            return [(partial(chart, *counted), region["theta_deg"], rolls)]
        beam_deg = angle_deg(self.centre(region), axis)
        near, far = np.append(region["outside_deg"], 180)[:2]
        sides = [(1, min(far, 180 - beam_deg)), (-1, min(far, beam_deg))]
        return [
            (partial(chart, beam_deg, sign), (near, end), rolls)
            for sign, end in sides
            if end >= near
        ]

    def _of_standard(self, region):
        centre = self.centre(region)
        directions = about(centre, across(centre, vectors(90, region.get("arc_phi_deg", 0)), Z, X))

        def margin(pieces, angle, roll, part="co"):
            gain_dbi = self.level_db(directions(angle, roll), part) - self.beam.isotropic_db
            if np.any(is_behind := np.equal(angle, 180)) and self._turns_behind(directions):
                whole_dbi = self.level_db(directions(_BEHIND, roll), None) - self.beam.isotropic_db
                gain_dbi = np.where(is_behind, whole_dbi, gain_dbi)
            return _envelope_dbi(pieces, angle) - gain_dbi

        if region["standard"] == "itu-s.465":
            start = min(max(2, 114 * pdist(self.live).max() ** -1.09), 179)
            function = partial(margin, [[1, 48, 32, -25], _FAR])
            spans = [(start, 48)] * bool(start < 48) + [(max(start, 48), 180)]
            return min(least_on_box(function, span, (-10, 370))[0] for span in spans)
        if "25.218" in region["standard"]:
            return self._of_a_density(region, margin)
        angles, found = np.arange(100, 18001)[:, None] / 100, self._cross_polar(region, margin)
        planes = _FCC[region["standard"].rpartition("-")[2]]
        for pieces, roll, (start, over_db) in zip(planes, (0, 90), _ALLOWANCES, strict=True):
            strict, sides = [piece for piece in pieces if piece[0] < start], [roll, roll + 180]
            edges = [self._main_beam_deg(directions, side) if roll else 0 for side in sides]
            for part, from_deg in (strict, 0), (pieces[len(strict) :], start):
                counted = angles[angles[:, 0] >= from_deg]
                each = (
                    np.where(counted >= edges, margin(part, counted, sides), np.inf) if part else []
                )
                if part and not from_deg:
                    found.append(each.min())
                elif part:
                    found += [each.min() + over_db, np.quantile(each, 0.1, method="lower")]
        return min(found)

    def _turns_behind(self, directions):
        """Straight behind the front, the co-polar part depends on the side. All of it counts."""
        ring = directions(_BEHIND, np.arange(0, 360, 15))
        co_db, whole_db = self.level_db(ring, "co"), self.level_db(ring, None)
        lit = whole_db > max(whole_db.max() - 1, self.beam.isotropic_db - 60)
        return lit.any() and np.ptp(co_db[lit]) > 3

    def _cross_polar(self, region, margin):
        level, *starts = _CROSS[region["standard"].partition(".")[2]]
        angles = np.arange(150, 701)[:, None] / 100
        return [
            margin([[start, 7, level, -25]], angles, [roll, roll + 180], "cross").min()
            for start, roll in zip(starts, (0, 90), strict=True)
            if self.parts
        ]

    def _of_a_density(self, region, margin):
        """No main beam is excused, and across the arc each side has its own allowance."""
        tangent, across_the_arc = _FCC_EIRP[region["standard"].rpartition("-")[2]]
        share = min(4e3 / self.beam.tables["amplifiers"]["bandwidth"], 1)
        found = [margin(tangent[:1], np.arange(150, 701)[:, None] / 100, [0, 180]).min()]
        found += self._cross_polar(region, margin)
        parts = (tangent[1:], [0, 180], 3), (across_the_arc, [90], 6), (across_the_arc, [270], 6)
        for pieces, rolls, over_db in parts:
            angles = np.arange(100 * pieces[0][0], 100 * pieces[-1][1] + 1)[:, None] / 100
            each = margin(pieces, angles, rolls)
            found += [each.min() + over_db, np.quantile(each, 0.1, method="lower")]
        return min(found) - self.beam.total_dbw - 10 * np.log10(share)

    def _main_beam_deg(self, directions, roll):
        """The first minimum that is 3 dB down, if the lobe before it is the main beam."""
        angles = np.arange(18001) / 100
        levels_db = self.beam.level_db(directions(angles, roll))
        levels_db = np.maximum(levels_db - self.beam.level_db(self.beam.peak), -160)
        tops_db = np.maximum.accumulate(levels_db)
        ends = (np.diff(levels_db, append=np.inf) >= 0) & (levels_db < tops_db - 3.0103)
        end = np.argmax(np.append(ends[:-1], True))
        return angles[end] if tops_db[end] >= -3.0103 else 0


def _upright(axis):
    """The sign that points toward +z, or failing that +x, or +y."""
    return axis * np.sign(next(part for part in axis[[2, 0, 1]] if abs(part) > 1e-6))
