"""A mask's margins from samples of the pattern. They are quick, and only say where to look."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.active_match import port_figures
from mainlobe.analysis.gain import stated_gain_per_power
from mainlobe.analysis.mask_margin import limits_on, sharing_an_allowance
from mainlobe.beamformer.power import isotropic_level
from mainlobe.engine.copolar import basis_of
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.extrema.local.ascent import Surface, ascend
from mainlobe.extrema.regions.limits import Limit, limits_of
from mainlobe.extrema.regions.zones import Arc
from mainlobe.model.array import Array, ports_of, steering_of
from mainlobe.model.conditions import Errors
from mainlobe.model.directions import Circle, perpendicular, spread_directions
from mainlobe.model.mask import MaskRegion
from mainlobe.model.numeric import FloatArray, IntArray, to_db

_TOLERANCE = 1e-6  # of the field
_PER_LOBE, _PER_LOBE_ON_A_LINE = 2.5, 8.0
_PER_LOBE_ON_AN_EDGE = 4.0
_AROUND_A_LINE = 12
_MOST_DIRECTIONS = 500_000
_POLISHED = 3  # samples of each zone, from which its worst point is climbed to
_ASCENT_GAIN = 1e-4
_SECONDS = 8e-4  # for a condition, and for each of its limits, besides their fields


class _Sampled(NamedTuple):
    """The field or a part of it, with its power at the steering and then at the other samples."""

    pattern: Pattern
    power: FloatArray
    peak: FloatArray
    peak_power: float


class RoughMask:
    """The samples for arrays that are like one, which is that at the highest frequency."""

    def __init__(self, like: Array, mask: Sequence[MaskRegion], errors: Errors) -> None:
        self.mask, self.errors = mask, errors
        pattern, steering = Pattern(like), steering_of(like)
        layout = pattern.layout
        self.lobes_per_radian = layout.span() + pattern.traits.size + 1
        limits = [
            each
            for region in mask
            for each in limits_of(region, layout, steering, polarized=pattern.traits.polarized)
        ]
        self.parts = list(dict.fromkeys(each.part for each in limits if each.part))
        self.directions, self.areas = self._spread(pattern, limits)
        edges = [self._along(each.zone.boundary()) for each in limits]
        self.seconds = sum(
            _SECONDS + pattern.estimated_seconds(len(each)) for each in [self.directions, *edges]
        )
        """About what `margins_db` takes. It comes from counts, so it is the same on every run."""

    def margins_db(self, array: Array, *, polished: bool) -> FloatArray:
        """That of each region. If `polished`, the worst samples are climbed from."""
        pattern, steering = Pattern(array, _TOLERANCE), steering_of(array)
        directions = np.vstack([steering, self.directions])
        whole = self._sampled(pattern, directions, polished)
        peak, fields = whole.peak, dict[str | None, _Sampled]({None: whole})
        if self.parts:
            basis = basis_of(pattern, peak)
            for part in {"co", *self.parts}:
                fields[part] = self._sampled(pattern.part(basis, part), directions, polished)
        margins = []
        for region in self.mask:
            limits = limits_on(region, pattern, peak)
            beam = fields["co" if region.part else None]
            zero_db = {"peak": beam.peak_power, "steer": beam.power[0]}
            if any(limit.absolute for limit in limits):
                zero_db["isotropic"] = self._isotropic(pattern, whole.power[1:])
            each = []
            for limit in limits:
                field = fields[limit.part]
                level = _Level(field.pattern, limit, zero_db, self.errors)
                each.append(self._margins_over(level, field.power[1:], peak, polished))
            margins.append(_with_allowances(limits, each))
        return np.array(margins)

    def _sampled(self, pattern: Pattern, directions: FloatArray, polished: bool) -> _Sampled:
        power = pattern.power(directions)
        peak, peak_power = directions[power.argmax()], float(power.max())
        if polished:
            tops, heights = self._climbed(pattern, lambda k, _: pattern.power(k), peak[None])
            peak, peak_power = tops[0], float(heights[0])
        return _Sampled(pattern, power, peak, peak_power)

    def _spread(self, pattern: Pattern, limits: list[Limit]) -> tuple[FloatArray, FloatArray]:
        """Directions, and each one's share of the sphere."""
        layout = pattern.layout
        only_edges = all(each.zone.has_no_width and each.absolute for each in limits)
        if only_edges and pattern.factor is not None:
            return np.zeros((0, 3)), np.zeros(0)
        if layout.shape != "line":
            count = min(4 * math.pi * (_PER_LOBE * self.lobes_per_radian) ** 2, _MOST_DIRECTIONS)
            directions = spread_directions(math.ceil(count))
            areas = np.full(len(directions), 1 / len(directions))
        else:
            axis, front = layout.axes[0], perpendicular(layout.axes[0], steering_of(pattern.array))
            one_meridian = pattern.symmetric and all(x.zone.conical and not x.part for x in limits)
            around = 1 if one_meridian else _AROUND_A_LINE
            ring = Circle.great(front, np.cross(axis, front)).at(
                2 * np.pi * np.arange(around) / around
            )
            count = min(2 * _PER_LOBE_ON_A_LINE * self.lobes_per_radian, _MOST_DIRECTIONS / around)
            cosines = np.linspace(-1, 1, math.ceil(count))[:, None, None]
            directions = (cosines * axis + np.sqrt(1 - cosines**2) * ring).reshape(-1, 3)
            areas = np.full(len(directions), 1 / len(directions))
        lit = np.ones(len(directions), bool)
        if pattern.horizon is not None and all(each.upper for each in limits):
            lit = directions @ pattern.horizon >= 0
        return directions[lit], areas[lit]

    def _isotropic(self, pattern: Pattern, power: FloatArray) -> float:
        """The power of 0 dBi, but for a factor that is much the same in every condition."""
        if (per_power := stated_gain_per_power(pattern)) is not None:
            return 1 / per_power
        if pattern.traits.unknown_directivity:
            return float((np.abs(pattern.weights) ** 2).sum())
        mean = float(power @ self.areas) if len(power) else mean_power(pattern).value
        ports = port_figures(pattern.array, {}) if ports_of(pattern.array) else None
        return mean / max(ports.accepted_fraction, _TOLERANCE) if ports else mean

    def _margins_over(
        self, level: "_Level", power: FloatArray, peak: FloatArray, polished: bool
    ) -> FloatArray:
        """At samples along a limit's edges, and at the worst inside it."""
        pattern, zone, layout = level.pattern, level.limit.zone, level.pattern.layout
        if zone.conical and layout.shape == "line":
            cut = Circle.great(layout.axes[0], perpendicular(layout.axes[0], peak))
            edges = self._along(zone.along(cut, 0, math.pi))
            if not level.limit.upper:
                return level.margins_db(edges, pattern.power(edges))
        else:
            edges = self._along(zone.boundary())
        margins = level.margins_db(edges, pattern.power(edges))
        inside = np.flatnonzero(zone.contains(self.directions))
        if zone.has_no_width or not len(inside):
            return margins
        inner = level.margins_db(self.directions[inside], power[inside])
        if polished and level.limit.upper:
            seeds = self.directions[inside[np.argsort(inner)[:_POLISHED]]]
            tops = self._climbed(pattern, level.excess, seeds)[0]
            tops = tops[zone.contains(tops)]
            inner = np.append(inner, level.margins_db(tops, pattern.power(tops)))
        return np.append(margins, inner.min())

    def _along(self, arcs: Sequence[Arc]) -> FloatArray:
        parts: list[FloatArray] = [np.zeros((0, 3))]
        for circle, low, high in arcs:
            length = (high - low) * float(np.linalg.norm(circle.start))
            count = math.ceil(length * _PER_LOBE_ON_AN_EDGE * self.lobes_per_radian) + 2
            parts.append(circle.at(np.linspace(low, high, count)))
        return np.vstack(parts)

    @staticmethod
    def _climbed(
        pattern: Pattern, surface: Surface, seeds: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        return ascend(surface, pattern.layout, pattern.traits.size, seeds, gain=_ASCENT_GAIN)


class _Level:
    """One pattern against one limit."""

    def __init__(
        self, pattern: Pattern, limit: Limit, zero_db: dict[str, float], errors: Errors
    ) -> None:
        self.pattern, self.limit = pattern, limit
        kind = "isotropic" if limit.absolute else "steer" if limit.from_steer else "peak"
        in_its_unit = isotropic_level(pattern.array, limit.unit) if limit.absolute else 1.0
        self.zero_db = max(zero_db[kind] / in_its_unit, pattern.error_bound**2)
        self.added = errors.radius * pattern.max_field if errors else 0.0

    def margins_db(self, directions: FloatArray, power: FloatArray) -> FloatArray:
        sign = 1 if self.limit.upper else -1
        field = np.maximum(np.sqrt(power) + sign * self.added, 0)
        return np.asarray(sign * (self.limit.at(directions) - to_db(field**2 / self.zero_db)))

    def excess(self, directions: FloatArray, _: IntArray) -> FloatArray:
        """The power over an upper limit's."""
        return np.asarray(self.pattern.power(directions) * 10 ** (-self.limit.at(directions) / 10))


def _with_allowances(limits: list[Limit], margins: list[FloatArray]) -> float:
    """The least margin. A standard lets a share of a plane's samples be over, by so much."""
    pairs = [pair for pair in zip(limits, margins, strict=True) if len(pair[1])]
    least = [each.min() for limit, each in pairs if limit.allowance is None]
    for numbers in sharing_an_allowance([limit for limit, _ in pairs]):
        excused = np.concatenate([pairs[k][1] for k in numbers])
        allowance = pairs[numbers[0]][0].allowance
        assert allowance is not None
        least.append(min(excused.min() + allowance.over_db, np.quantile(excused, allowance.share)))
    return float(min(least, default=math.inf))
