"""A set of directions of any shape, known by the arcs of its edge and by a test of its inside.

A concave outline of hundreds of edges would be hundreds of convex pieces, each with inner edges
that bound nothing. Here it stays whole. All that a search needs follows from one fact: a connected
set that meets no arc is wholly inside, or wholly outside.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.extrema.regions.arcs import Arc, Arcs
from mainlobe.model.directions import Circle, separation, spherical_basis
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray

ON_THE_EDGE = 1e-10
"""Radians: a direction this near an arc is on it."""
BESIDE = 1e-6
"""Radians: a step from an arc that is surely to one side of it, however the arc was fitted."""
_MOST_RUNS = 6  # of arcs in a disc: with more, no cap fits the edge closely enough to be of use
_SAME_EDGE = 1e-9  # radians
_ALONG_AN_ARC = np.linspace(-1, 1, 5)  # three points fix a circle
_NO_CAP = -2.0  # a cosine that every direction passes


class Surroundings(NamedTuple):
    """What an outline is in each of K discs.

    Attributes
    ----------
    centre_inside, crossed
        Whether the disc's centre is inside, and whether the edge passes through the disc.
    normals, cosines
        Shapes (2, K, 3) and (2, K): two caps, which both hold all of the outline that is in the
        disc. On one arc or at a convex corner, they hold nothing else of the disc.
    """

    centre_inside: BoolArray
    crossed: BoolArray
    normals: FloatArray
    cosines: FloatArray


@dataclass(frozen=True, eq=False)
class Outline:
    """The directions on some `arcs`, and those (K, 3) that it `holds`. The arcs are its edge."""

    arcs: Arcs
    holds: Callable[[FloatArray], BoolArray]

    def contains(self, directions: FloatArray, slack: FloatArray | float = 0.0) -> BoolArray:
        """Which directions (K, 3) are within `slack` radians; or if it is negative, so far in."""
        inside = self.holds(directions)
        if np.ndim(slack) == 0 and slack < 0:
            inside[inside] = ~self.arcs.come_within(directions[inside], -slack)
            return inside
        radii = np.broadcast_to(slack, inside.shape)[~inside] + ON_THE_EDGE
        inside[~inside] = self.arcs.come_within(directions[~inside], radii)
        return inside

    def clipped(self, arcs: Sequence[Arc]) -> list[Arc]:
        """The parts of some arcs that lie inside, in order, and each on its own circle."""
        spans = Arcs.of(arcs).where(self.contains, self.arcs)
        circles: list[Circle] = [arcs[number][0] for number in spans.arc]
        return list(zip(circles, spans.low.tolist(), spans.high.tolist(), strict=True))

    def is_kept_by(self, matrix: FloatArray) -> bool:
        """Whether a rotation or a mirror takes its edge onto its edge, and its inside inward."""
        arcs = self.arcs
        on_the_edge = np.vstack([arcs.at(arcs.middle + x * arcs.half) for x in _ALONG_AN_ARC])
        if not arcs.come_within(on_the_edge @ matrix.T, _SAME_EDGE).all():
            return False
        beside = np.vstack([arcs.at(arcs.middle, step) for step in (BESIDE, -BESIDE)])
        return bool((self.holds(beside) == self.holds(beside @ matrix.T)).all())

    def around(self, centres: FloatArray, radii: FloatArray) -> Surroundings:
        """In discs about directions (K, 3). The caps are those of the two nearest arcs."""
        radii = np.minimum(radii + BESIDE, np.pi)
        crossed = self.arcs.come_within(centres, radii)
        normals, cosines = np.zeros((2, len(centres), 3)), np.full((2, len(centres)), _NO_CAP)
        if len(chosen := np.flatnonzero(crossed)):
            disc, arc = self.arcs.near(centres[chosen], radii[chosen], _MOST_RUNS)
            discs, firsts, counts = np.unique(chosen[disc], return_index=True, return_counts=True)
            for rank in (0, 1):
                having = counts > rank
                these, pairs = discs[having], np.repeat(having, counts)
                inward = self._inward[arc[firsts[having] + rank]]
                normals[rank, these] = inward
                cosines[rank, these] = self._least_cosines(
                    inward, centres[these], radii[these], arc[pairs], counts[having]
                )
        return Surroundings(self.holds(centres), crossed, normals, cosines)

    @cached_property
    def _inward(self) -> FloatArray:
        """Each arc's axis, or its opposite: that toward which the inside lies."""
        toward_the_axis = self.holds(self.arcs.at(self.arcs.middle, -BESIDE))
        return np.asarray(self.arcs.frames[:, 0] * np.where(toward_the_axis, 1, -1)[:, None])

    def _least_cosines(
        self,
        normals: FloatArray,
        centres: FloatArray,
        radii: FloatArray,
        numbers: IntArray,
        counts: IntArray,
    ) -> FloatArray:
        """In each disc, a cosine with its normal that no direction of the outline is under.

        `numbers` lists the arcs in the discs, so many for each. The part of a disc that is under
        all its arcs is connected and meets none. So it is outside if its lowest point is.
        """
        if not len(counts):
            return np.zeros(0)
        arcs, disc = self.arcs[numbers], np.repeat(np.arange(len(counts)), counts)
        to_the_centre = arcs.cosines_with(centres[disc])
        in_the_disc = to_the_centre.phase, to_the_centre.half_width_above(np.cos(radii[disc]))
        heights = arcs.cosines_with(normals[disc])
        on_each = np.maximum(heights.least(arcs.middle, arcs.half), heights.least(*in_the_disc))
        least = np.minimum.reduceat(on_each, np.cumsum(counts) - counts)
        lowest = _furthest_from(normals, centres, radii)
        return np.where(self.contains(lowest, BESIDE / 2), _NO_CAP, least)


def _furthest_from(normals: FloatArray, centres: FloatArray, radii: FloatArray) -> FloatArray:
    """The point of each disc that is furthest from a direction."""
    first, second = spherical_basis(normals)
    around = np.arctan2((centres * second).sum(axis=1), (centres * first).sum(axis=1))[:, None]
    polar = np.minimum(separation(centres, normals) + radii, np.pi)[:, None]
    across = np.cos(around) * first + np.sin(around) * second
    return np.asarray(np.cos(polar) * normals + np.sin(polar) * across)
