"""The element's power G(k, p), over the directions of a cell and the frequencies of a box.

Where `formulas` has none for it, the directions are taken to lie in a rectangle of the plane that
touches the sphere at their middle. G is sampled on a small grid there, and a plane is fitted. The
element bounds its field's size, slope and curvature, so its power's curvature is at most C = 2
(slope^2 + size curvature). Between samples that are h apart, G then departs from the plane by at
most C h^2 / 8 more than it does at the samples.

At a crease, or where that is wider, G is held between two constants instead. If the element has a
length or a height, G is taken at both ends of the box's frequencies, and joined by a straight line
whose error is bounded in the same way.
"""

import numpy as np

from mainlobe.engine.groups import Group
from mainlobe.extrema.ranges.affine import OFFSETS, RATIO, Affine, Vector, dot
from mainlobe.extrema.ranges.directions import Directions
from mainlobe.extrema.ranges.formulas import has_formula, power_by_formula
from mainlobe.extrema.ranges.ludwig import Ports, following, ports_of_group, power_of_ports
from mainlobe.extrema.ranges.motion import Motion
from mainlobe.model.directions import Z, spherical_basis
from mainlobe.model.elements.base import HORIZON
from mainlobe.model.elements.lengths import frequency_variation, power_scale
from mainlobe.model.elements.variation import Discs
from mainlobe.model.numeric import FloatArray, squared, unit

_WIDEST = 0.5  # the sine of a patch's radius, up to which it is laid flat
_STRETCH = (
    1.6  # on such a patch, a straight line's path on the sphere is less fast and bent than this
)
_SAMPLES = 4  # along each side
_NARROWEST = 1e-9  # of a side, across which a slope can still be told from rounding
_JUST_INSIDE = 1e-9  # of a box's frequencies: at its very end, the next pattern of a file begins
_CREASED = 1e30  # stands for an infinite curvature


def element_power(motion: Motion, toward: Directions, ratio: Affine, *, from_below: bool) -> Affine:
    """G, on the scale of `power_scale`.

    From above, it holds only in front of any `edge_of` the element. From below, it holds anywhere.
    """
    if motion.scanned_drives is not None:
        power = power_of_ports(ports_in(motion, toward.scan), motion.layout.axes, toward, ratio)
    elif has_formula(motion.group_at(1.0)):
        power = power_by_formula(motion.group_at(1.0), motion.layout.axes, toward, ratio)
    else:
        power = _by_samples(motion, toward.vector, ratio)
    if not from_below or (edge := edge_of(motion)) is None:
        return power
    cosine = dot(toward.vector, edge[0])
    return power.where(cosine.low >= edge[1], Affine.between(0.0, power.high, cosine.spreads))


def ports_in(motion: Motion, scan: Vector) -> Ports:
    """Those of a motion with `scanned_drives`."""
    ports, drives = ports_of_group(motion.group_at(1.0)), motion.scanned_drives
    assert ports is not None and drives is not None
    toward = Directions.of_the_scans(scan, motion.rank)
    return following(ports, drives.basis, motion.layout.axes, toward, drives.ratio)


def _by_samples(motion: Motion, k: Vector, ratio: Affine) -> Affine:
    if not motion.element.changes_with_frequency:
        return _power(motion.group_at(1.0), motion.layout.axes, k)
    half_width = ratio.slopes[RATIO]
    spans, numbers = np.unique(ratio.centre + 1j * half_width, return_inverse=True)
    rows = np.empty_like(ratio.rows)
    for number, span in enumerate(spans.tolist()):
        chosen = np.flatnonzero(numbers == number)
        part = [each[chosen] for each in k]
        rows[:, chosen] = _across_a_span(motion, part, span.real, span.imag).rows
    return Affine(rows)


def edge_of(motion: Motion) -> tuple[FloatArray, float] | None:
    """An axis in the layout's frame, and the cosine with it below which nothing is radiated."""
    edge = motion.group_at(1.0).edge
    return None if edge is None else (motion.layout.axes @ edge[0], edge[1] - HORIZON)


def _across_a_span(motion: Motion, k: Vector, centre: float, half_width: float) -> Affine:
    reach, axes = half_width * (1 - _JUST_INSIDE), motion.layout.axes
    lower, upper = motion.group_at(centre - reach), motion.group_at(centre + reach)
    at_lower = _power(lower, axes, k)
    if lower.element == upper.element:
        return at_lower
    at_upper = _power(upper, axes, k)
    rise = (at_upper - at_lower) * 0.5
    line = (at_lower + at_upper) * 0.5
    line.slopes[RATIO] += rise.centre
    line.errors[:] = np.maximum(at_lower.errors, at_upper.errors) + np.abs(rise.slopes) / 2
    line.errors[RATIO] += np.abs(rise.slopes).sum(axis=0) / 2
    change = frequency_variation(upper.element)  # by the frequency over that of the upper end
    curvature = 2 * (change.slope**2 + change.size * change.curvature)
    share = half_width / (centre + reach)
    return line.widened(curvature * share**2 / 2, np.eye(OFFSETS)[:, RATIO, None])


def _power(group: Group, axes: FloatArray, k: Vector) -> Affine:
    centres = np.column_stack([part.centre for part in k])
    middles = unit(np.where(centres.any(axis=1, keepdims=True), centres, Z))
    tangents = np.array(spherical_basis(middles))
    sides = [dot(k, tangent.T) for tangent in tangents]
    half_sides = np.array([side.spread for side in sides]) + _NARROWEST
    flat = (np.hypot(*half_sides) < _WIDEST) & (dot(k, middles.T).low > 0)
    spreads = np.column_stack([part.spread for part in k])
    chord = np.linalg.norm(np.abs(centres - middles) + spreads, axis=1)
    half_sides = np.where(flat, half_sides, _NARROWEST)
    radius = np.where(
        flat, np.arcsin(np.hypot(*half_sides)), 2 * np.arcsin(np.minimum(chord / 2, 1))
    )
    bounds = group.variation(Discs(middles @ axes, radius), power_only=True)
    cause = sides[0].spreads + sides[1].spreads

    count = _SAMPLES
    offsets = 2 * np.indices((count, count)).reshape(2, -1) / (count - 1) - 1
    across = np.tensordot(offsets, (tangents * half_sides[..., None]) @ axes, (0, 0))
    outward = np.sqrt(1 - (offsets**2).T @ half_sides**2)[..., None]
    points = (across + outward * (middles @ axes)).reshape(-1, 3)
    samples = squared(group.continued(points, power_only=True)).sum(axis=1).reshape(count**2, -1)

    rises = offsets @ samples / (offsets[0] @ offsets[0])
    residuals = samples - offsets.T @ rises
    lowest, highest = residuals.min(axis=0), residuals.max(axis=0)
    curvature = 2 * (bounds.slope**2 + bounds.size * np.minimum(bounds.curvature, _CREASED))
    curvature = _STRETCH * (curvature + 2 * bounds.size * bounds.slope * radius)
    curvature = np.where(flat & np.equal(bounds.jump, 0), curvature, _CREASED)
    between_samples = curvature * (radius / (count - 1)) ** 2 / 2
    slopes = rises / half_sides
    plane: Affine = sides[0] * slopes[0] + sides[1] * slopes[1] + (lowest + highest) / 2
    plane = plane.widened((highest - lowest) / 2 + between_samples, cause)

    # Every direction is within this of some sample.
    reach = np.where(flat, _STRETCH * radius / (count - 1), radius + 2 * _NARROWEST)
    change = bounds.slope * reach + bounds.jump
    least = np.maximum(np.sqrt(samples.min(axis=0)) - change, 0) ** 2
    most = np.minimum(np.sqrt(samples.max(axis=0)) + change, bounds.size) ** 2
    power = plane.tighter(Affine.between(least, np.maximum(most, least), cause))
    if bounds.floor:
        power = power.at_least(bounds.floor**2)
    return power * power_scale(group.element)
