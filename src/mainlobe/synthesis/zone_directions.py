"""Directions in a zone: spread over it for constraints, or as the nodes of an integral.

An aperture of L wavelengths has lobes about 1 / L wide, which sets the step of both. The samples
follow the array's shape: a cut or cones for a line, a grid in direction cosines for a flat array,
and an even spread over the sphere for any other. The zone's boundary is always sampled too.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.engine.quadrature import Rule, gauss_rule
from mainlobe.extrema.regions.zones import Arc, Zone
from mainlobe.model.directions import Circle, Z, perpendicular, spread_directions
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray

MOST_DIRECTIONS = 400_000
SHORTEST_ARC = 1e-7
"""Radians: a shorter arc is where two zones touch, and has nothing to integrate."""
_MOST_NODES = 2e7  # of a rule, which is held whole
_NONE: FloatArray = np.zeros((0, 3))
_AROUND = 48  # directions on each cone of a line
_KEPT_EVERY = 4  # of those, where the elements differ and so no one direction is the strongest
_BOUNDARY_DENSITY = 4  # times that inside a zone, because the beam's skirt is steep there
_HORIZON_DENSITY = 1.5  # a grid in direction cosines leaves a ragged gap there
_ONE_DIRECTION = 1e-6  # radians: a zone no wider than this is a point
_ROUNDING = 1e-9  # what rounding may leave of a zero angle or field
_SAME_DIRECTION, _SAME_THETA = 9, 12  # decimals
_EXTRA_RATE, _EXTRA_RING_RATE = 16, 4  # per radian: a target varies even where a pattern does not
_MANY_CORNERS = 64
_NARROW_PANEL = 0.25  # radians of phase, over which two nodes integrate a wave to 1e-6
_TWO_NODES = 0.5 + np.array([-1, 1]) / math.sqrt(12)  # Gauss's, from 0 to 1


def cut_arc(manifold: Manifold) -> Arc:
    """A line's half circle through the steering direction, with theta as its angle."""
    layout = manifold.layout
    across = perpendicular(layout.axes[0], manifold.steering, layout.broadside)
    if layout.along_z:
        return Circle.great(layout.axes[0], across), 0.0, math.pi
    return Circle.great(across, layout.axes[0]), -math.pi / 2, math.pi / 2


def point_of(zone: Zone, manifold: Manifold) -> FloatArray | None:
    """The direction of a zone that is a single one; on a line, a single angle of its cut."""
    arcs = zone.along(*cut_arc(manifold)) if zone.conical else zone.boundary()
    points = on_arcs(arcs, 1.0)
    if len(points) == 0 or np.ptp(points, axis=0).max() >= _ONE_DIRECTION:
        return None
    return np.asarray(points[0])


def spread_over(
    zone: Zone, manifold: Manifold, per_lobe: float, *, lower: bool = False
) -> FloatArray:
    """Directions inside a zone and on its boundary. A `lower` bound on a line holds in its cut."""
    layout, pattern = manifold.layout, manifold.pattern
    element_size = pattern.traits.size + 1
    step = 1 / (per_lobe * (layout.span() + element_size))
    if layout.shape == "line" and zone.conical and (lower or pattern.symmetric):
        return on_arcs(zone.along(*cut_arc(manifold)), step / 2)
    horizon: list[Arc] = []
    if layout.shape == "line":
        inside = _on_cones(zone, manifold, step / 2)
        if zone.conical:  # the factor is constant along such a boundary
            step = _BOUNDARY_DENSITY * 2 * math.pi / _AROUND
    elif layout.shape == "flat":
        inside = _on_plane(zone, manifold, 1 / (per_lobe * (layout.extent[:2] + element_size)))
        horizon = zone.along(Circle.about(layout.axes[2], 0), -math.pi, math.pi)
    else:
        inside = spread_directions(_checked_count(4 * math.pi / step**2))
        inside = inside[zone.contains(inside)]
    on_boundary = on_arcs(zone.boundary(), step / _BOUNDARY_DENSITY)
    if zone.outlines:
        on_boundary = _thinned(zone, on_boundary, step / _BOUNDARY_DENSITY)
    directions = np.vstack([on_boundary, on_arcs(horizon, step / _HORIZON_DENSITY), inside])
    if pattern.symmetric and layout.shape == "flat":  # one of two mirror images is enough
        cosines = np.round(directions @ layout.axes[:2].T, _SAME_DIRECTION) + 0.0  # -0 becomes 0
        directions = directions[np.unique(cosines, axis=0, return_index=True)[1]]
    if lower:
        return directions
    return directions[manifold.amplitude(directions) > _ROUNDING]  # no upper limit fails elsewhere


def _thinned(zone: Zone, on_boundary: FloatArray, step: float) -> FloatArray:
    """One direction in each small cell, a corner if it has one. An outline's arcs may be tiny."""
    directions = np.vstack([zone.edges.at(zone.edges.low), on_boundary])
    cells = np.round(directions / step) + 0.0
    return np.asarray(directions[np.sort(np.unique(cells, axis=0, return_index=True)[1])])


def _checked_count(count: float) -> int:
    if count > MOST_DIRECTIONS:
        raise InputError(
            f"The aperture needs {count:,.0f} directions to be sampled, past the limit of "
            f"{MOST_DIRECTIONS:,} for synthesis. Use a smaller array, or a lower frequency."
        )
    return math.ceil(count)


def on_arcs(arcs: Sequence[Arc], step: float) -> FloatArray:
    """Directions at most a step apart along arcs, with their ends."""
    parts = [_NONE]
    for circle, low, high in arcs:
        length = (high - low) * float(np.linalg.norm(circle.start))
        count = _checked_count(length / step + 2) if length > _ROUNDING else 1
        parts.append(circle.at(np.linspace(low, high, count)))
    return np.vstack(parts)


def _on_cones(zone: Zone, manifold: Manifold, step: float) -> FloatArray:
    """Directions on cones about a line: for like elements, only the strongest on each."""
    axis = manifold.layout.axes[0]
    across = perpendicular(axis, manifold.steering)
    ring = Circle.great(across, np.cross(axis, across)).at(np.arange(_AROUND) * 2 * np.pi / _AROUND)
    polar = np.linspace(0, np.pi, _checked_count(np.pi / step))[:, None, None]
    grid = np.cos(polar) * axis + np.sin(polar) * ring
    inside = zone.contains(grid)
    if not manifold.has_common_factor:
        return np.asarray(grid[:, ::_KEPT_EVERY][inside[:, ::_KEPT_EVERY]])
    strongest = grid[np.arange(len(grid)), _strongest_inside(manifold, grid, inside)]
    return np.asarray(strongest[inside.any(axis=1)])


def _on_plane(zone: Zone, manifold: Manifold, steps: FloatArray) -> FloatArray:
    """A grid in direction cosines, on both sides: for like elements, only on the stronger."""
    axes = manifold.layout.axes
    _checked_count(math.pi / steps.prod())
    nu, nv = (1 / steps).astype(int)
    cosines = np.mgrid[-nu : nu + 1, -nv : nv + 1].reshape(2, -1).T * steps
    cosines = cosines[(cosines**2).sum(axis=1) < 1]
    height = np.sqrt(1 - (cosines**2).sum(axis=1, keepdims=True))
    sides = np.stack([cosines @ axes[:2] + sign * height * axes[2] for sign in (1, -1)], axis=1)
    inside = zone.contains(sides)
    if manifold.has_common_factor and manifold.layout.rank == 2:
        inside &= _strongest_inside(manifold, sides, inside)[:, None] == [0, 1]
    return np.asarray(sides[inside])


def _strongest_inside(manifold: Manifold, directions: FloatArray, inside: BoolArray) -> IntArray:
    """In each row of directions (M, K, 3), the one inside where the element is strongest."""
    amplitude = manifold.amplitude(directions.reshape(-1, 3)).reshape(inside.shape)
    return np.asarray(np.where(inside, amplitude + 1, 0).argmax(axis=1))


def nodes_over(zone: Zone, manifold: Manifold, knots: Sequence[float] = ()) -> Rule:
    """A rule for a zone, split at its edges: over theta on a line, else over solid angle.

    `knots` are values of theta, in radians, at which the integrand has a crease.
    """
    layout, pattern = manifold.layout, manifold.pattern
    rate = 2 * math.pi * (layout.span() + pattern.traits.size) + _EXTRA_RATE
    nodes = 2 * rate if layout.shape == "line" else 2 * rate**2
    if nodes > _MOST_NODES:
        raise InputError("The aperture is too wide to integrate over. Use a smaller array.")
    if layout.shape == "line":
        return _along(zone.along(*cut_arc(manifold)), rate, knots)
    horizontal = layout.shape == "flat" and abs(layout.axes[2, 2]) > 1 - _ROUNDING
    one_side_suffices = horizontal and pattern.symmetric
    last = math.pi / 2 if one_side_suffices else math.pi
    edges = np.clip([0, math.pi / 2, math.pi, *np.abs(knots), *_turning_thetas(zone)], 0, last)
    directions, weights = [_NONE], [_NONE[:, 0]]
    thetas, shares = _over_theta(np.unique(np.round(edges, _SAME_THETA)).tolist(), rate)
    rings = {
        Circle.about(Z, math.cos(theta)): (math.sin(theta), share)
        for theta, share in zip(thetas, shares, strict=True)
    }
    for arc in zone.along_each([(ring, -math.pi, math.pi) for ring in rings]):
        sine, share = rings[arc[0]]
        points, lengths = _along([arc], rate * sine + _EXTRA_RING_RATE, ())
        directions.append(points)
        weights.append(lengths * share * sine)
    return np.vstack(directions), np.concatenate(weights)


def _over_theta(edges: list[float], rate: float) -> Rule:
    """A rule that is split at each edge. Among hundreds, the narrow panels take two nodes each."""
    if len(edges) <= _MANY_CORNERS:
        return gauss_rule(edges, rate, cusped=True)
    nodes, weights = [], []
    for low, high in pairwise(edges):
        rule: Rule = low + (high - low) * _TWO_NODES, np.full(2, (high - low) / 2)
        if rate * (high - low) > _NARROW_PANEL:
            rule = gauss_rule([low, high], rate, cusped=True)
        nodes.append(rule[0])
        weights.append(rule[1])
    return np.concatenate(nodes), np.concatenate(weights)


def _along(arcs: Sequence[Arc], rate: float, knots: Sequence[float]) -> Rule:
    """A Gauss rule in the angle along arcs, for phases that turn at up to `rate`."""
    directions, weights = [_NONE], [_NONE[:, 0]]
    for circle, low, high in arcs:
        if high - low > SHORTEST_ARC:
            angles, lengths = gauss_rule([low, *(k for k in knots if low < k < high), high], rate)
            directions.append(circle.at(angles))
            weights.append(lengths)
    return np.vstack(directions), np.concatenate(weights)


def _turning_thetas(zone: Zone) -> list[float]:
    """Where the boundary has a corner, or touches a cone of constant theta."""
    angles = []
    for circle, low, high in zone.boundary():
        highest = float(circle.angle_of(Z))
        extremes = [highest + k * math.pi for k in range(-2, 3)]
        tangencies = [angle for angle in extremes if low < angle < high]
        angles += np.arccos(np.clip(circle.at([low, high, *tangencies])[:, 2], -1, 1)).tolist()
    return angles
