"""Many arcs of circles on the sphere at once: which are near a direction, and where they cross.

An arc has a frame, whose rows are its axis a and the directions b and c of the angles 0 and 90
degrees. At the angle t, an arc whose polar angle is p passes through

    d(t) = cos(p) a + sin(p) (cos(t) b + sin(t) c).

So its cosine with any vector is a sinusoid in t, which gives every crossing and extreme exactly.

An outline may have thousands of arcs. Each lies in a disc about its middle, and so does each run of
`_RUN` neighbours. A direction is compared with the runs first, and then only with a few arcs.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.model.directions import Circle, mirrored, separation, spherical_basis
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray

Arc = tuple[Circle, float, float]
"""A circle, and the angles on it at which the arc begins and ends."""
NO_LENGTH = 1e-9
"""Radians: a shorter arc is a point."""
_TURN = 2 * math.pi
_RUN = 16
_PAIRS_AT_ONCE = 2**21  # of a direction and an arc, which bounds the memory
_ROUNDING = 1e-12  # of a cosine
_PADDING = 1e-5  # radians: circles that touch are placed no better, and a needless cut is harmless


class Spans(NamedTuple):
    """Parts of some arcs: the number of the arc that each is of, and its two angles."""

    arc: IntArray
    low: FloatArray
    high: FloatArray


class Sinusoid(NamedTuple):
    """The cosine with a vector along each circle: ``mean + amplitude cos(t - phase)``."""

    mean: FloatArray
    amplitude: FloatArray
    phase: FloatArray

    def least(self, middle: FloatArray, half: FloatArray) -> FloatArray:
        """Its least value within a half-width of an angle."""
        furthest = np.minimum(np.abs(_wrapped(middle - self.phase)) + half, math.pi)
        return np.asarray(self.mean + self.amplitude * np.cos(furthest))

    def half_width_above(self, cosine: FloatArray) -> FloatArray:
        """That of the angles about the phase at which it is at least a value."""
        ratio = (cosine - self.mean) / np.maximum(self.amplitude, np.finfo(float).eps)
        return np.asarray(np.arccos(ratio.clip(-1, 1)))


@dataclass(frozen=True, eq=False)
class Arcs:
    """M arcs: `frames` (M, 3, 3), and the angles (M,) in radians."""

    frames: FloatArray
    polar: FloatArray
    low: FloatArray
    high: FloatArray

    @staticmethod
    def of(arcs: Sequence[Arc]) -> "Arcs":
        """Each keeps the angles of its circle."""
        vectors = np.reshape([(c.centre, c.start, c.quarter) for c, _, _ in arcs], (-1, 3, 3))
        radius = np.linalg.norm(vectors[:, 1], axis=1)
        frames = vectors / np.where(radius > 0, radius, 1)[:, None, None]
        frames[:, 0] = np.cross(frames[:, 1], frames[:, 2])
        points = vectors[radius == 0, 0]
        frames[radius == 0] = np.stack([points, *spherical_basis(points)], axis=1)
        polar = np.arctan2(radius, _dots(vectors[:, 0], frames[:, 0]))
        return Arcs(frames, polar, *np.reshape([arc[1:] for arc in arcs], (-1, 2)).T)

    @staticmethod
    def joined(parts: Sequence["Arcs"]) -> "Arcs":
        columns = zip(*((p.frames, p.polar, p.low, p.high) for p in parts), strict=True)
        return Arcs(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.polar)

    def __getitem__(self, chosen: IntArray | BoolArray) -> "Arcs":
        return Arcs(self.frames[chosen], self.polar[chosen], self.low[chosen], self.high[chosen])

    def parts(self, spans: Spans) -> "Arcs":
        return replace(self[spans.arc], low=spans.low, high=spans.high)

    def mirrored(self, normal: FloatArray) -> "Arcs":
        """Their images in a plane."""
        return replace(self, frames=mirrored(self.frames, normal))

    @cached_property
    def listed(self) -> list[Arc]:
        """One by one."""
        sine, cosine = np.sin(self.polar)[:, None], np.cos(self.polar)[:, None]
        axis, first, second = self.frames.swapaxes(0, 1)
        circles = map(Circle, sine * first, sine * second, cosine * axis)
        return list(zip(circles, self.low.tolist(), self.high.tolist(), strict=True))

    def at(self, angles: FloatArray, outward: float = 0.0) -> FloatArray:
        """A direction (M, 3) on each, or so many radians further from its axis."""
        sine = np.sin(self.polar + outward)
        local = [np.cos(self.polar + outward), sine * np.cos(angles), sine * np.sin(angles)]
        return np.asarray(np.einsum("im,mij->mj", local, self.frames))

    def tangents(self, angles: FloatArray) -> FloatArray:
        """The way (M, 3) that each runs."""
        local = [-np.sin(angles), np.cos(angles)]
        return np.asarray(np.einsum("im,mij->mj", local, self.frames[:, 1:]))

    @property
    def middle(self) -> FloatArray:
        return (self.low + self.high) / 2

    @property
    def half(self) -> FloatArray:
        return (self.high - self.low) / 2

    @property
    def lengths(self) -> FloatArray:
        return np.asarray((self.high - self.low) * np.sin(self.polar))

    @cached_property
    def discs(self) -> tuple[FloatArray, FloatArray]:
        """Each one's middle (M, 3), and the angle from there within which it lies."""
        middles = self.at(self.middle)
        return middles, separation(middles, self.at(self.low))

    def cosines_with(self, vectors: FloatArray) -> Sinusoid:
        """With one vector (3,), or one for each (M, 3)."""
        along, first, second = (self.frames @ vectors[..., None])[..., 0].T
        amplitude = np.sin(self.polar) * np.hypot(first, second)
        return Sinusoid(np.cos(self.polar) * along, amplitude, np.arctan2(second, first))

    def least_cosines(self, vectors: FloatArray) -> FloatArray:
        """The least on each arc, with one vector or one for each."""
        return self.cosines_with(vectors).least(self.middle, self.half)

    def nearest(self, directions: FloatArray) -> FloatArray:
        """Each arc's point that is nearest its own direction (M, 3)."""
        turn = _wrapped(self.cosines_with(directions).phase - self.middle)
        return self.at(self.middle + turn.clip(-self.half, self.half))

    def closest_to(self, directions: FloatArray) -> FloatArray:
        """For each direction (K, 3), the nearest point of any arc."""
        found = np.empty_like(directions)
        for part in self.batches(len(directions)):
            points = directions[part]
            at_most = separation(points, self.discs[0][(points @ self.discs[0].T).argmax(axis=1)])
            point, arc, _ = self.candidates(points, at_most)
            options = self[arc].nearest(points[point])
            order = np.lexsort([separation(options, points[point]), point])
            found[part] = options[order[np.unique(point[order], return_index=True)[1]]]
        return found

    def come_within(self, directions: FloatArray, radii: FloatArray | float) -> BoolArray:
        """Which directions (K, 3) have an arc within an angle."""
        reached = np.zeros(len(directions), bool)
        radii = np.broadcast_to(np.minimum(radii, math.pi), len(directions))
        for part in self.batches(len(directions)):
            points, radius = directions[part], radii[part]
            surely = np.cos(radius) + _ROUNDING  # a middle this near settles it
            found = (points @ self._runs.centres.T).max(axis=1) > surely
            rest = np.flatnonzero(~found)
            point, arc, to_the_middle = self.candidates(points[rest], radius[rest])
            point = rest[point]
            found[point[to_the_middle > surely[point]]] = True
            point, arc = point[~found[point]], arc[~found[point]]
            if len(point):
                distances = separation(self[arc].nearest(points[point]), points[point])
                found[point[distances <= radius[point]]] = True
            reached[part] = found
        return reached

    def near(
        self, directions: FloatArray, radii: FloatArray, most_runs: int
    ) -> tuple[IntArray, IntArray]:
        """The pairs of a direction and an arc within its radius, by direction and nearest first.

        A direction that is near more than so many runs of arcs is left out.
        """
        few = np.flatnonzero(self._near_runs(directions, radii).sum(axis=1) <= most_runs)
        point, arc, _ = self.candidates(directions[few], radii[few])
        point = few[point]
        distances = separation(self[arc].nearest(directions[point]), directions[point])
        order = np.lexsort([distances, point])
        order = order[distances[order] <= radii[point[order]]]
        return point[order], arc[order]

    def cut_by(self, edges: "Arcs") -> Spans:
        """Their pieces, in order, between the places where they meet some edges."""
        cut, angles = self._crossings(edges)
        every = np.arange(len(self))
        arc = np.concatenate([every, cut, every])
        angles = np.concatenate([self.low, angles, self.high])
        order = np.lexsort([angles, arc])
        arc, angles = arc[order], angles[order]
        pieces = np.flatnonzero(arc[:-1] == arc[1:])
        return Spans(arc[pieces], angles[pieces], angles[pieces + 1])

    def where(self, holds: Callable[[FloatArray], BoolArray], edges: "Arcs") -> Spans:
        """Their parts on which a test of directions holds. It may change only across `edges`."""
        arc, low, high = self.cut_by(edges)
        kept = holds(self[arc].at((low + high) / 2))
        joined = np.zeros(len(arc) + 1, bool)  # whether each piece carries on from the one before
        joined[1:-1] = kept[:-1] & kept[1:] & (arc[:-1] == arc[1:])
        starts, ends = kept & ~joined[:-1], kept & ~joined[1:]
        return Spans(arc[starts], low[starts], high[ends])

    def _crossings(self, edges: "Arcs") -> tuple[IntArray, FloatArray]:
        """The number of an arc and its angle, wherever it meets an edge."""
        numbers, found = [np.zeros(0, int)], [np.zeros(0)]
        for part in edges.batches(len(self)):
            own, other, _ = edges.candidates(self.discs[0][part], self.discs[1][part])
            own = own + part.start
            cosines = self[own].cosines_with(edges.frames[other, 0])
            wanted = np.cos(edges.polar[other])
            meet = np.abs(wanted - cosines.mean) <= cosines.amplitude + _ROUNDING
            meet &= cosines.amplitude > _ROUNDING  # a circle about the same axis never crosses
            half = cosines.half_width_above(wanted)
            for angles in cosines.phase - half, cosines.phase + half:
                turned = self.low[own] + (angles - self.low[own]) % _TURN
                chosen = np.flatnonzero(meet & (turned < self.high[own]))
                points = self[own[chosen]].at(turned[chosen])
                on_the_edge = separation(edges[other[chosen]].nearest(points), points) < _PADDING
                numbers.append(own[chosen[on_the_edge]])
                found.append(turned[chosen[on_the_edge]])
        return np.concatenate(numbers), np.concatenate(found)

    def batches(self, count: int) -> Iterator[slice]:
        """Of so many directions. With no arcs, there is nothing to compare them with."""
        if len(self):
            step = max(_PAIRS_AT_ONCE // max(len(self), _RUN), 1)
            yield from (slice(start, start + step) for start in range(0, count, step))

    @cached_property
    def _runs(self) -> "_Runs":
        members = np.arange(math.ceil(len(self) / _RUN) * _RUN).reshape(-1, _RUN)
        middles, radii = (each[np.minimum(members, len(self) - 1)] for each in self.discs)
        centres = middles[:, _RUN // 2]
        reach = (separation(middles, centres[:, None]) + radii).max(axis=1)
        return _Runs(centres, reach, middles, radii, members < len(self))

    def _near_runs(self, directions: FloatArray, radii: FloatArray) -> BoolArray:
        runs = self._runs
        return _may_be_within(directions @ runs.centres.T, radii[:, None] + runs.reach)

    def candidates(
        self, directions: FloatArray, radii: FloatArray
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """The pairs of a direction and an arc whose discs meet, with the cosine between those."""
        runs = self._runs
        point, run = np.nonzero(self._near_runs(directions, radii))
        cosines = (runs.middles[run] @ directions[point, :, None])[..., 0]
        close = _may_be_within(cosines, radii[point, None] + runs.radii[run]) & runs.filled[run]
        pair, member = np.nonzero(close)
        return point[pair], run[pair] * _RUN + member, cosines[pair, member]


class _Runs(NamedTuple):
    """Each run's disc, about a point of one of its arcs; and the discs (runs, `_RUN`) of those."""

    centres: FloatArray
    reach: FloatArray
    middles: FloatArray
    radii: FloatArray
    filled: BoolArray


def _may_be_within(cosines: FloatArray, angles: FloatArray) -> BoolArray:
    """A chord is no longer than its angle, and needs no trigonometry."""
    return np.asarray(2 - 2 * cosines <= (angles + _PADDING) ** 2)


def _wrapped(angles: FloatArray) -> FloatArray:
    return np.asarray((angles + math.pi) % _TURN - math.pi)


def _dots(one: FloatArray, other: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ij,ij->i", one, other))
