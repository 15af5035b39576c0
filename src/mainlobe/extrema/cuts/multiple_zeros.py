"""Placing a null that rounding hides: a multiple zero, or the dark side of an element.

Such a null is a whole stretch of the cut that is below the noise floor, so its values say nothing
of where it is. But the stretch's ends can be found:

1. A multiple zero of the array factor lies midway between them, where midway is measured in the
   direction cosine on which the factor depends.
2. A broad stretch may hold a horizon, or several zeros. Then the null is the first of those that is
   met, which depends on the way round.
"""

import math

import numpy as np

from mainlobe.extrema.beam import Beam
from mainlobe.extrema.local.bracketing import crossings
from mainlobe.model.directions import Circle
from mainlobe.model.numeric import FloatArray, RealFunction, squared

_NARROW = 1e-7  # radians: a zero that is dark for less than this is already placed well enough
_BROAD = 1 / 8  # of a step
_MOST_BROAD = 64  # stretches that are examined one by one
_THIN = 1e-7  # wavelengths: an array's shadow that is no wider is a line
_JUST_PASSED = 1e-9  # radians: a horizon this little behind is here, and not a whole turn ahead
_ON_THE_AXIS = 1 - 1e-7  # a cosine
_SAMPLES = 513  # of the factor along a stretch
_OVERRUN = 1 / 16  # of a stretch: how far past each end those go


def wide_zeros(
    beam: Beam,
    circle: Circle,
    power: RealFunction,
    start: float,
    brackets: FloatArray,
    angle: FloatArray,
    step: float,
) -> tuple[FloatArray, FloatArray]:
    """The null met going forward, and going back, for minima that are below the floor.

    The minima's `angle`, their `brackets` (K, 3) and the argument of `power` count from `start`.
    """
    forward, back = angle.copy(), angle.copy()
    beside = power(angle[:, None] + [-_NARROW, _NARROW]).min(axis=1)
    wide = np.flatnonzero(beside <= beam.noise_floor)
    if len(wide) == 0:
        return forward, back
    lit_ends = brackets[wide][:, [0, 2]]
    dark_ends = crossings(power, lit_ends.ravel(), np.repeat(angle[wide], 2), beam.noise_floor)
    dark_ends = dark_ends.reshape(-1, 2)
    axis = _projected_axis(beam, circle)
    forward[wide] = back[wide] = _midway(dark_ends, start, axis)

    width = dark_ends[:, 1] - dark_ends[:, 0]
    broad_count = min(np.count_nonzero(width > _BROAD * step), _MOST_BROAD)
    for k in np.argsort(-width)[:broad_count]:
        first, last = lit_ends[k]
        length = abs(last - first)
        for origin, sense, nulls in ((first, 1, forward), (last, -1, back)):
            distance = _to_horizon(beam, circle, start + origin, sense)
            if axis is not None:
                to_zero = _to_factor_zero(beam, circle, axis, start + origin, sense, length)
                distance = min(distance, to_zero)
            if distance <= length:
                nulls[wide[k]] = origin + sense * distance
    return forward, back


def _midway(ends: FloatArray, start: float, axis: float | None) -> FloatArray:
    """The angles midway between ends (K, 2): in the cosine from an axis, if there is one."""
    middle = ends.mean(axis=1)
    if axis is None:
        return np.asarray(middle)
    # One step of Newton's method. A stretch that holds the axis is symmetric about it already.
    ends_from_axis, middle_from_axis = start + ends - axis, start + middle - axis
    shortfall = np.cos(ends_from_axis).mean(axis=1) - np.cos(middle_from_axis)
    one_sided = np.sin(ends_from_axis).prod(axis=1) > 0
    slope = -np.sin(middle_from_axis)
    correction = np.divide(shortfall, slope, out=np.zeros_like(shortfall), where=one_sided)
    return np.asarray(middle + correction)


def _projected_axis(beam: Beam, circle: Circle) -> float | None:
    """The angle of the line that the array becomes in the circle's plane, if it becomes one."""
    layout = beam.layout
    if beam.pattern.merged.factor is None or layout.rank == 0:
        return None
    shadow = (layout.axes * layout.extent[:, None]) @ np.array([circle.start, circle.quarter]).T
    _, (length, width), axes = np.linalg.svd(shadow)
    return math.atan2(axes[0, 1], axes[0, 0]) if width < _THIN < length else None


def _to_horizon(beam: Beam, circle: Circle, origin: float, sense: int) -> float:
    """How far on from `origin` the elements' field ends. `sense` is 1 forward, and -1 back."""
    horizon = beam.pattern.horizon
    lit = None if horizon is None else circle.within(horizon, 0)
    if lit is None:
        return math.inf
    middle, half = lit
    if half == math.pi:
        return math.inf
    return (sense * (middle - origin) + half + _JUST_PASSED) % (2 * math.pi) - _JUST_PASSED


def _to_factor_zero(
    beam: Beam, circle: Circle, axis: float, origin: float, sense: int, length: float
) -> float:
    """How far on the array factor's first zero is, within about `length`.

    The factor is followed in the cosine from the end of the axis that lies ahead. It goes on past
    the visible region, where that cosine is above 1, so a zero near the axis has two sides too.
    """
    pattern, factor = beam.pattern.merged, beam.pattern.merged.factor
    assert factor is not None
    to_axis = (sense * (axis - origin)) % math.pi
    along_axis = circle.at(origin + sense * to_axis) - circle.centre
    floor = beam.noise_floor * (pattern.amplitude_sum / pattern.max_field) ** 2

    def factor_power(cosine: FloatArray) -> FloatArray:
        values = factor(circle.centre + np.outer(cosine, along_axis), phase=False)
        return squared(values).reshape(cosine.shape)

    first = math.cos(to_axis)
    last = 2 - first if length > to_axis else math.cos(to_axis - length)
    overrun = (last - first) * _OVERRUN
    cosines = np.linspace(first - overrun, last + overrun, _SAMPLES)
    dark = factor_power(cosines) <= floor
    if not dark.any() or dark[0]:
        return math.inf
    enter = int(dark.argmax())
    if dark[enter:].all():
        return to_axis
    leave = enter + int(dark[enter:].argmin())
    ends = crossings(factor_power, cosines[[enter - 1, leave]], cosines[[enter, leave - 1]], floor)
    zero = ends.mean()
    return to_axis if zero > _ON_THE_AXIS else to_axis - math.acos(zero)
