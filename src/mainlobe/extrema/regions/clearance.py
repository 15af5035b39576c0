"""All that is at least some angle outside a shape.

A direction at just that angle is nearest either to the side of one of the shape's arcs, or to an
end of one. So the new edge lies on

1. each arc's own circle, with that angle added to its radius or taken from it, and
2. the circle of that radius about each end, in the ways that lead away from every arc there.

These are cut wherever they cross. A piece belongs to the edge if its middle is clear of the whole
shape. Nothing is approximated, so a bay that is too narrow closes, and a corner is rounded.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mainlobe.extrema.regions.arcs import NO_LENGTH, Arcs
from mainlobe.extrema.regions.outlines import BESIDE, ON_THE_EDGE, Outline
from mainlobe.model.directions import spherical_basis
from mainlobe.model.numeric import BoolArray, FloatArray

Test = Callable[[FloatArray], BoolArray]
_SAME_END = 8  # decimals. Ends that are wrongly told apart only cost a little time
_SAME_ANGLE = 1e-7  # radians about a line: the arc cosine is known no better near its axis


def clear_of(edges: Arcs, holds: Test, angle: float) -> Outline:
    """What is at least an angle from a shape. Some of its `edges` may lie inside it."""
    if angle < BESIDE:
        return _complement(edges, holds)
    sides = [replace(edges, polar=edges.polar + step) for step in (angle, -angle)]
    arcs = Arcs.joined([*sides, _about_the_ends(edges, angle)])
    arcs = arcs[(arcs.polar < math.pi) & (arcs.polar > 0) & (arcs.lengths > NO_LENGTH)]
    middles, radii = arcs.discs
    buried = edges.come_within(middles, np.maximum(angle - radii - BESIDE, 0)) & (radii < angle / 2)
    arcs = arcs[~buried]
    is_clear = partial(_is_clear, edges, holds, angle - ON_THE_EDGE / 2)
    arcs = arcs.parts(arcs.where(is_clear, arcs))
    return Outline(arcs[arcs.lengths > NO_LENGTH], is_clear)


def _is_clear(edges: Arcs, holds: Test, angle: float, directions: FloatArray) -> BoolArray:
    clear = ~holds(directions)
    clear[clear] = ~edges.come_within(directions[clear], angle)
    return clear


def _complement(edges: Arcs, holds: Test) -> Outline:
    """An edge that has the shape on both its sides is no edge of what lies outside."""
    pieces = edges[edges.lengths > NO_LENGTH]
    pieces = pieces.parts(pieces.cut_by(pieces))
    inner = holds(pieces.at(pieces.middle, BESIDE)) & holds(pieces.at(pieces.middle, -BESIDE))
    outer = pieces[~inner & (pieces.lengths > BESIDE)]
    return Outline(outer, partial(_is_clear, edges, holds, ON_THE_EDGE / 2))


def _about_the_ends(edges: Arcs, angle: float) -> Arcs:
    """About each end, the arc that is more than a right angle from every edge that leaves it."""
    ends = np.stack([edges.at(edges.low), edges.at(edges.high)], axis=1).reshape(-1, 3)
    leaving = np.stack([edges.tangents(edges.low), -edges.tangents(edges.high)], axis=1)
    rounded = np.round(ends, _SAME_END) + 0.0
    _, firsts, end = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    frames = np.stack([ends[firsts], *spherical_basis(ends[firsts])], axis=1)

    real = np.repeat(edges.lengths > NO_LENGTH, 2)
    end = end.ravel()[real]
    _, first, second = (frames[end] @ -leaving.reshape(-1, 3, 1)[real])[..., 0].T
    away = np.arctan2(second, first)  # the middle of the half circle that each edge allows
    reference = np.zeros(len(frames))
    reference[end] = away
    turned = (away - reference[end] + math.pi) % (2 * math.pi) - math.pi
    low, high = np.full(len(frames), -math.pi), np.full(len(frames), math.pi)
    np.maximum.at(low, end, turned - math.pi / 2)
    np.minimum.at(high, end, turned + math.pi / 2)
    arcs = Arcs(frames, np.full(len(frames), angle), reference + low, reference + high)
    return arcs[np.argsort(firsts)]  # in the edges' order, which keeps neighbours together


def cones_clear_of(
    edges: Arcs, holds: Test, axis: FloatArray, angle: float
) -> list[tuple[float, float]]:
    """The ranges of the cosine with an axis whose cones keep at least an angle from a shape."""
    nearest = np.arccos((-edges.least_cosines(-axis)).clip(-1, 1))
    furthest = np.arccos(edges.least_cosines(axis).clip(-1, 1))
    order = np.argsort(nearest)
    starts = np.append(0.0, np.maximum.accumulate(furthest[order]))
    ends = np.append(nearest[order], math.pi)
    across, ranges = spherical_basis(axis)[0], []
    for gap in np.flatnonzero(ends - starts > _SAME_ANGLE):  # no edge meets these cones
        middle = (starts[gap] + ends[gap]) / 2
        first = starts[gap] + angle if gap > 0 else 0.0
        last = ends[gap] - angle if gap < len(edges) else math.pi
        if first <= last and not holds(np.array([np.cos(middle) * axis + np.sin(middle) * across])):
            ranges.append((math.cos(last), math.cos(first)))
    return ranges
