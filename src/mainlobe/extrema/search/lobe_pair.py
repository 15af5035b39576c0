"""Recognising a difference beam: the peak, a twin lobe of opposite phase, and a null between them.

1. Look for the twin as the next lobe along a ray from the peak. The first ray runs through the
   steering direction. That may miss, as when the beam squints, so a fan of rays is tried too.
2. Climb to that lobe's top, and follow the great circle through both tops.
3. The pair is a difference beam if the field falls from each top straight into one deep null,
   changes sign steeply there, and has no third lobe like these two beside them.

The coherence in a direction is |sum w_n e_n exp(j 2 pi r_n . d)| / sum |w_n| |e_n|. It is 1 at the
peak of a sum beam, and of its grating lobes; 0.72 at that of two uniform halves in opposite phase;
and low for a broadened beam. So a sum beam is told at once, from two directions.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.local.ascent import ascend, tangents
from mainlobe.extrema.local.bracketing import brackets, refine, unbatched
from mainlobe.extrema.search.main_lobe import is_near_peak
from mainlobe.model.array import steering_of
from mainlobe.model.directions import Circle, mirrored, perpendicular, separation
from mainlobe.model.numeric import FloatArray, squared, unit

_IN_PHASE = 0.93  # coherence: above that of any difference beam but a pair of narrow halves
_HALF = 0.5  # of a power
_WEAKEST_TWIN = 0.063  # of the peak's power, or -12 dB: the element may favour one lobe this much
_SHALLOWEST_NULL = 0.1  # of the peak's power: halves that differ by 4 dB leave this
_EXACT_NULL = 1e-7  # of the peak's power, or -70 dB
_GAP = 0.25  # of the twin's power: the pattern falls this low wherever it passes between the lobes
_OPPOSITE = -0.5  # the cosine between the lobes' fields: within 60 degrees of opposite phase
_LEAST_SLOPE = 0.8  # of the twin's field in one offset. A sine has 1.57, and a multiple zero none
_NEXT_LOBE = 3.6  # offsets from the null, within which fringes have their next lobe
_RAYS, _ALONG_A_RAY, _FAN_LOBES = 16, 41, 10.0
_PAST_THE_STEERING = 5.0  # times its distance from the peak: how far the first ray runs
_BETWEEN_THE_TOPS, _ROUND_THE_NULL = 33, 24  # samples, and samples on each half of a loop
_AS_HIGH = 0.7  # of a power: rays that pass beside one top may differ this much
_STEEPER = 1.01  # times a slope: any less, and it is the same pair
_SLOPE_STEP = 1e-3  # offsets
_ANTIPODAL = math.radians(175)  # tops further apart than this do not define a circle
_SAME_DIRECTION = 1e-7  # radians
_ON_THE_EDGE = 1e-9  # a cosine


class _Demands(NamedTuple):
    """What a pair must have. Its powers are compared with the element's pattern divided out."""

    least_coherence: float
    greatest_miss: float  # offsets from the null to the steering direction
    least_balance: float  # the weaker lobe's power over the stronger's
    highest_next_lobe: float  # its power over the weaker lobe's


# A pair must meet one of these. A sum beam's first sidelobe has the opposite phase too, but is at
# most -7.9 dB, on a ring. With less help from the steering or the coherence, more else is asked.
_USUAL = _Demands(0.5, greatest_miss=0.5, least_balance=0.25, highest_next_lobe=0.5)
_SQUINTED = _Demands(0.55, greatest_miss=math.inf, least_balance=0.6, highest_next_lobe=0.3)
_BROADENED = _Demands(0.2, greatest_miss=0.1, least_balance=0.6, highest_next_lobe=0.3)
# A null that is exactly where the beam is steered was put there, however the weights cancel.
_DESIGNED = _Demands(0.0, greatest_miss=0.1, least_balance=0.25, highest_next_lobe=0.5)
# Two narrow halves that are far apart make equal fringes, and then the middle two are the beam.
_FRINGES = _Demands(_IN_PHASE, greatest_miss=0.5, least_balance=0.6, highest_next_lobe=math.inf)


@dataclass(frozen=True, eq=False)
class LobePair:
    """A difference beam. `circle` runs from the peak, at angle 0, over the null to the twin.

    Powers are on the pattern's scale. `slope` is that of the field at the null, per radian.
    """

    circle: Circle
    null: FloatArray
    null_power: float
    slope: float
    twin: FloatArray
    twin_power: float


def lobe_pair(pattern: Pattern, peak: FloatArray) -> LobePair | None:
    """The pair that the peak is one of, or None if this is no difference beam."""
    if pattern.layout.shape == "point":
        return None
    return _Recogniser(pattern, peak).run()


def element_fields(pattern: Pattern, direction: FloatArray) -> FloatArray:
    """The size |w_n| |e_n| of each element's field in one direction."""
    sizes = np.abs(pattern.weights)
    for group in pattern.groups:
        sizes[group.members] *= math.sqrt(float(group.power(direction[None])[0]))
    return np.asarray(sizes)


class _Recogniser:
    """An "offset" is half the angle between the two tops."""

    def __init__(self, pattern: Pattern, peak: FloatArray) -> None:
        self.pattern, self.layout, self.peak = pattern, pattern.layout, peak
        self.steering = steering_of(pattern.array)
        self.front: FloatArray = np.zeros(3)  # the side that counts: the other holds only images
        if self.layout.shape == "line":
            axis = self.layout.axes[0]
            self.front = perpendicular(axis, peak, self.steering, self.layout.broadside)
            cosine = float(self.steering @ axis)
            self.steering = cosine * axis + math.sqrt(max(1 - cosine**2, 0)) * self.front
        elif self.layout.shape == "flat":
            normal = self.layout.axes[2]
            side = peak @ normal if abs(peak @ normal) > _ON_THE_EDGE else self.steering @ normal
            self.front = normal * math.copysign(1, side)
            self.steering = self._in_front(self.steering)
        self.power, self.steering_power = pattern.power(np.array([peak, self.steering])).tolist()
        greatest = float(element_fields(pattern, peak).sum())
        self.coherence = math.sqrt(self.power) / greatest if greatest else 0.0
        self.has_exact_null = self.steering_power < _EXACT_NULL * self.power

    def run(self) -> LobePair | None:
        if self.coherence < _BROADENED.least_coherence and not self.has_exact_null:
            return None
        pair = None
        if self.steering_power < _HALF * self.power:
            reach = _PAST_THE_STEERING * float(separation(self.peak, self.steering))
            way = perpendicular(self.peak, self.steering, self.front)
            pair = self._along(way[None], np.array([reach]))
        other = self._along(*self._fan()) if self.coherence < _IN_PHASE else None
        # A beam that is broadened along its null has several tops on each side. Take the nearest.
        if pair is None or (other is not None and other.slope > _STEEPER * pair.slope):
            return other
        return pair

    def _in_front(self, direction: FloatArray) -> FloatArray:
        return mirrored(direction, self.front) if direction @ self.front < 0 else direction

    def _power_in_front(self, directions: FloatArray) -> FloatArray:
        return np.where(directions @ self.front < -_ON_THE_EDGE, 0, self.pattern.power(directions))

    def _fan(self) -> tuple[FloatArray, FloatArray]:
        """Unit tangents at the peak, and how far to follow each."""
        frame = tangents(self.layout, self.pattern.traits.size, self.peak[None])[0]
        if self.layout.shape == "line":
            way = perpendicular(self.peak, self.layout.axes[0], self.front)
            steps = np.array([way, -way]) * np.linalg.norm(frame[0])
        else:
            turns = 2 * np.pi * np.arange(_RAYS) / _RAYS
            steps = np.column_stack([np.cos(turns), np.sin(turns)]) @ frame
        return unit(steps), _FAN_LOBES * np.linalg.norm(steps, axis=1)

    def _along(self, ways: FloatArray, reaches: FloatArray) -> LobePair | None:
        """The pair with the nearest of the highest next lobes on these rays, if that is a twin."""
        angles = np.minimum(reaches, np.pi)[:, None] * np.linspace(0, 1, _ALONG_A_RAY)
        points = np.cos(angles)[..., None] * self.peak + np.sin(angles)[..., None] * ways[:, None]
        power = self._power_in_front(points)
        tops = np.array([_next_top(row) for row in power])
        heights = np.where(tops > 0, power[np.arange(len(ways)), tops], 0.0)
        if heights.max() < _WEAKEST_TWIN * self.power:
            return None
        distances = angles[np.arange(len(ways)), tops]
        best = int(np.where(heights >= _AS_HIGH * heights.max(), distances, np.inf).argmin())
        circle = Circle.great(self.peak, ways[best])
        twin = self._top_near(circle, float(angles[best, tops[best]]), float(angles[best, 1]))
        if is_near_peak(self.pattern, twin[None], self.peak)[0]:
            return None
        if separation(twin, self.peak) < _ANTIPODAL:
            circle = Circle.great(self.peak, perpendicular(self.peak, twin))
        pair = self._with_null(circle, twin)
        return pair if pair is not None and self._is_difference(pair) else None

    def _top_near(self, circle: Circle, angle: float, step: float) -> FloatArray:
        if self.layout.shape == "line":  # its lobes are cones, so keep to the peak's plane
            angles = angle + step * np.array([[-1.0, 0.0, 1.0]])
            power = self._power_in_front(circle.at(angles))
            found, _ = refine(
                lambda at, _: self._power_in_front(circle.at(at)), angles, power, np.array([True])
            )
            return circle.at(found[0])
        pattern = self.pattern
        tops, _ = ascend(
            lambda points, _: pattern.power(points),
            self.layout,
            pattern.traits.size,
            circle.at([angle]),
        )
        return self._in_front(tops[0]) if pattern.symmetric else np.asarray(tops[0])

    def _with_null(self, circle: Circle, twin: FloatArray) -> LobePair | None:
        """The pair, if there is one minimum between the tops, and no lobe."""

        def power_at(angle: FloatArray) -> FloatArray:
            return self.pattern.power(circle.at(angle))

        angles = np.linspace(0, float(separation(twin, self.peak)), _BETWEEN_THE_TOPS)
        power = power_at(angles)
        turns, is_maximum = brackets(np.sqrt(power), self.pattern.error_bound)
        minima = turns[~is_maximum]
        if len(minima) != 1:
            return None
        (angle,), _ = refine(unbatched(power_at), angles[minima], power[minima], np.array([False]))
        if separation(circle.at(angle), self.steering) < _SAME_DIRECTION:
            angle = float(circle.angle_of(self.steering))
        step = _SLOPE_STEP * angles[-1] / 2
        before, depth, after = power_at(angle + step * np.array([-1.0, 0.0, 1.0])).tolist()
        slope = math.sqrt(max((before + after) / 2 - depth, 0)) / step
        twin_power = float(self.pattern.power(twin))
        return LobePair(circle, circle.at(angle), depth, slope, twin, twin_power)

    def _is_difference(self, pair: LobePair) -> bool:
        offset = float(separation(pair.twin, self.peak)) / 2
        at_peak, at_null, at_twin = self.pattern.element_power(
            np.array([self.peak, pair.null, pair.twin])
        )
        return bool(
            at_null >= _GAP * min(at_peak, at_twin) > 0  # or else the null is the element's own
            and pair.null_power <= min(_SHALLOWEST_NULL * self.power, _GAP * pair.twin_power)
            and pair.slope * offset >= _LEAST_SLOPE * math.sqrt(pair.twin_power)
            and self._stands_out(pair, offset, self.power / at_peak, pair.twin_power / at_twin)
            and self._phase_cosine(pair) <= _OPPOSITE
            and not self._is_a_ring(pair, offset)
        )

    def _stands_out(self, pair: LobePair, offset: float, *factors: float) -> bool:
        """Whether it meets any of the demands, given its lobes' powers over the element's."""
        null_angle = float(pair.circle.angle_of(pair.null))
        miss = abs(float(pair.circle.angle_of(self.steering)) - null_angle) / offset
        next_lobe = self._next_lobe(pair, null_angle, offset) / min(factors)
        choices = [_FRINGES] if self.coherence >= _IN_PHASE else [_USUAL, _SQUINTED, _BROADENED]
        if self.has_exact_null:
            choices.append(_DESIGNED)
        return any(
            self.coherence >= each.least_coherence
            and miss <= each.greatest_miss
            and min(factors) >= each.least_balance * max(factors)
            and next_lobe <= each.highest_next_lobe
            for each in choices
        )

    def _phase_cosine(self, pair: LobePair) -> float:
        """The cosine between the lobes' fields, with phases from the middle of what radiates."""
        sizes = element_fields(self.pattern, pair.null)
        centre = self.layout.coordinates @ sizes / sizes.sum()
        tops = np.array([self.peak, pair.twin])
        fields = self.pattern.field(tops) * np.exp(-2j * np.pi * (tops @ centre))[:, None]
        if self.pattern.traits.polarized:  # compare the parts along the circle, and those across it
            normal = np.cross(pair.circle.start, pair.circle.quarter)
            along = (fields * np.cross(normal, tops)).sum(axis=1)
            fields = np.column_stack([along, fields @ normal])
        return float(np.vdot(*fields).real / math.sqrt(squared(fields).sum(axis=1).prod()))

    def _is_a_ring(self, pair: LobePair, offset: float) -> bool:
        """Whether the lobes are joined round the null, as those of a conical beam are."""
        if self.layout.shape == "line":
            return False
        middle, normal = pair.circle.at(offset), np.cross(pair.circle.start, pair.circle.quarter)
        turns = np.linspace(0, np.pi, _ROUND_THE_NULL)
        loop = Circle(
            math.sin(offset) * pair.circle.at(offset + np.pi / 2),
            math.sin(offset) * normal,
            math.cos(offset) * middle,
        )
        lowest = self.pattern.power(loop.at(np.array([turns, -turns]))).min(axis=1)
        return bool(lowest.max() > _GAP * pair.twin_power)

    def _next_lobe(self, pair: LobePair, null_angle: float, offset: float) -> float:
        """The higher of the lobes just beyond the two tops, over the element's power; or 0."""
        reach, highest = min(_NEXT_LOBE * offset, math.pi), 0.0
        for top, end in ((0.0, null_angle - reach), (2 * offset, null_angle + reach)):
            directions = pair.circle.at(np.linspace(top, end, _ALONG_A_RAY))
            directions = directions[directions @ self.front >= -_ON_THE_EDGE]
            power = self.pattern.power(directions)
            turns, is_maximum = brackets(np.sqrt(power), self.pattern.error_bound)
            if is_maximum.any():
                first = turns[is_maximum, 1][:1]
                factor = power[first] / self.pattern.element_power(directions[first])
                highest = max(highest, float(factor[0]))
        return highest


def _next_top(power: FloatArray) -> int:
    """The sample at the top of the next lobe on a ray, past a clear dip; or 0 if there is none."""
    rising = np.flatnonzero(np.diff(power) > 0)
    if len(rising) == 0:
        return 0
    dip = int(rising[0])
    falling = np.flatnonzero(np.diff(power[dip:]) <= 0)
    top = dip + int(falling[0]) if len(falling) else len(power) - 1
    return top if power[dip] < _HALF * power[top] else 0
