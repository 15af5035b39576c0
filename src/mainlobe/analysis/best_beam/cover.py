"""The region that beams are to cover: directions spread over it, and its lowest or highest points.

An area is sampled on a Fibonacci spiral, in which every direction has the same solid angle. A
region with no width is sampled along its length. So is a line's region of whole cones, in the
line's cut, where each direction has the solid angle of its cone.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.regions.zones import EVERYWHERE, Arc, zone_of
from mainlobe.model.directions import Circle, Z, perpendicular, separation, spherical_basis
from mainlobe.model.errors import InputError
from mainlobe.model.mask import Region
from mainlobe.model.numeric import FloatArray, unit

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_FIRST_SAMPLES = 20_000  # of the cap about a region, from which its area is found
_EDGE_STEP = 0.005  # radians
_MOST_TRIED = 4e7  # directions of that cap, of which a thin region holds few
_AT_ONCE = 2**20
_STENCIL = np.exp(2j * np.pi * np.arange(8) / 8)
_KEPT = 3  # points for each seed: more than one, so that a narrow valley is followed
_SHRINK = 0.55
Levels = Callable[[FloatArray], FloatArray]


class Samples(NamedTuple):
    """Directions (M, 3), each one's share of the region, and about how far apart they are."""

    directions: FloatArray
    shares: FloatArray
    step: float


class Cover:
    """With no `region`, it is the whole sphere. It is sampled along `arcs`, if there are any."""

    def __init__(self, region: Region | None, manifold: Manifold) -> None:
        self.region, layout = region, manifold.layout
        self.zone = EVERYWHERE if region is None else zone_of(region, layout, layout.broadside)
        self.arcs: list[Arc] = []
        self._axis: FloatArray | None = None
        has_an_image = region is None and layout.shape == "flat" and manifold.pattern.symmetric
        self._front = layout.broadside if has_an_image else None
        in_cones = self.zone.conical and (region is not None or manifold.pattern.symmetric)
        if layout.shape == "line" and in_cones:
            self._axis = layout.axes[0]
            across = perpendicular(self._axis, manifold.steering, layout.broadside)
            self.arcs = self.zone.along(Circle.great(self._axis, across), 0, math.pi)
        elif region is not None and self.zone.has_no_width and not self.zone.outlines:
            self.arcs = self.zone.boundary()
        if not self.arcs and not self._area:
            raise InputError(f"cover ({region}) holds too few directions to be sampled. Widen it.")

    def count_for(self, step: float) -> int:
        """How many samples lie so far apart."""
        return math.ceil(self._length / step if self.arcs else self._area / step**2)

    def samples(self, count: int) -> Samples:
        """About so many, spread evenly."""
        if self.arcs:
            step = self._length / count
            directions = _along(self.arcs, step)
            shares = np.ones(len(directions))
            if self._axis is not None and step:
                shares = np.sin(separation(directions, self._axis)) + step**2
            return Samples(directions, shares / shares.sum(), step)
        directions = self._in_the_cap(min(count * self._cap_area / self._area, _MOST_TRIED))
        count = len(directions)
        return Samples(directions, np.full(count, 1 / count), math.sqrt(self._area / count))

    def edge(self, step: float) -> FloatArray:
        """Directions along an area's boundary, with its corners."""
        return _along([] if self.arcs else self.zone.boundary(), step)

    def lowest_near(
        self,
        levels: Levels,
        seeds: FloatArray,
        step: float,
        is_worth: Callable[[FloatArray, float], FloatArray],
    ) -> tuple[FloatArray, FloatArray]:
        """The lowest point of an area about each seed, and its level, by ever finer stencils.

        `is_worth` is given each seed's level and the step, and says which are to be followed.
        """
        points = np.repeat(seeds[:, None], _KEPT, axis=1)
        values = np.full(points.shape[:2], np.inf)
        values[:, 0] = levels(seeds)
        turn = 1.0 + 0j
        while len(live := np.flatnonzero(is_worth(values[:, 0], step))):
            down, round_ = spherical_basis(points[live].reshape(-1, 3))
            offsets = (step * turn * _STENCIL)[:, None]
            moves = offsets.real * down[:, None] + offsets.imag * round_[:, None]
            tried = unit(points[live].reshape(-1, 1, 3) + moves).reshape(len(live), -1, 3)
            inside = self.zone.contains(tried) & np.isfinite(values[live]).repeat(len(offsets), 1)
            found = np.full(inside.shape, np.inf)
            found[inside] = levels(tried[inside])
            tried, found = np.hstack([points[live], tried]), np.hstack([values[live], found])
            order = np.argsort(found, axis=1)[:, :_KEPT]
            points[live] = np.take_along_axis(tried, order[..., None], axis=1)
            values[live] = np.take_along_axis(found, order, axis=1)
            step, turn = step * _SHRINK, turn * np.exp(1j * _GOLDEN_ANGLE)
        return points[:, 0], values[:, 0]

    @cached_property
    def _length(self) -> float:
        return sum(map(_length_of, self.arcs))

    @cached_property
    def _cap(self) -> tuple[FloatArray, float]:
        """The middle and the cosine of a cap that holds the region, or a half that is as good."""
        if self._front is not None:
            return self._front, 0.0
        edge = _along(self.zone.boundary(), _EDGE_STEP)
        if not len(edge) or np.linalg.norm(mean := edge.mean(axis=0)) < _EDGE_STEP:
            return Z, -1.0
        middle = unit(mean)
        if self.zone.contains(-middle[None])[0]:
            return Z, -1.0
        radius = float(separation(edge, middle).max())
        return middle, math.cos(min(radius + min(_EDGE_STEP, radius / 2), math.pi))

    @property
    def _cap_area(self) -> float:
        return 2 * math.pi * (1 - self._cap[1])

    @cached_property
    def _area(self) -> float:
        return self._cap_area * len(self._in_the_cap(_FIRST_SAMPLES)) / _FIRST_SAMPLES

    def _in_the_cap(self, wanted: float) -> FloatArray:
        """Those of a spiral over the cap that lie in the region."""
        (middle, cosine), count, parts = self._cap, math.ceil(wanted), []
        frame = np.array([*spherical_basis(middle), middle])
        for start in range(0, count, _AT_ONCE):
            index = np.arange(start, min(start + _AT_ONCE, count)) + 0.5
            height = 1 - (1 - cosine) * index / count
            across, turn = np.sqrt(1 - height**2), index * _GOLDEN_ANGLE
            spiral = np.column_stack([across * np.cos(turn), across * np.sin(turn), height]) @ frame
            parts.append(spiral[self.zone.contains(spiral)])
        return np.vstack(parts)


def _length_of(arc: Arc) -> float:
    circle, low, high = arc
    return (high - low) * float(np.linalg.norm(circle.start))


def _along(arcs: list[Arc], step: float) -> FloatArray:
    """At most a step apart, with the ends."""
    parts: list[FloatArray] = [np.zeros((0, 3))]
    for arc in arcs:
        count = math.ceil(_length_of(arc) / step) + 1 if step else 1
        parts.append(arc[0].at(np.linspace(arc[1], arc[2], count)))
    return np.vstack(parts)
