"""Directions that share a region evenly among some beams, and first controls for those.

A beam's width goes as one over the aperture's length. So two directions k and k' are as far apart
as the spread, over the elements, of the phase r . (k - k'). Lloyd's algorithm finds cells that are
compact in that distance. Plain grids are tried too, since they are what an engineer would draw.
"""

import math
from collections.abc import Iterator

import numpy as np

from mainlobe.analysis.best_beam.cover import Samples
from mainlobe.engine.manifold import Manifold
from mainlobe.engine.phasor import phasor
from mainlobe.model.directions import azimuths_and_elevations, toward_azimuth
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray

_ROUNDS = 25
_ELEMENT_LENGTH = 0.05  # wavelengths: it tells the two sides of a flat array apart, but only just
_MOST_GRIDS = 3  # shapes of grid: those whose cells are nearest to the shape of the beam
_AS_STRONG = 0.5  # of the elements' greatest field in a cell, for the direction that is its aim


class Cells:
    """A region's samples, in the coordinates in which a beam is round."""

    def __init__(self, manifold: Manifold, samples: Samples, count: int) -> None:
        self.manifold, self.samples, self.count = manifold, samples, count
        layout = manifold.layout
        self._local = samples.directions @ layout.axes.T
        self._lengths = (layout.axes @ manifold.offsets).std(axis=1)
        self._metric = self._lengths + _ELEMENT_LENGTH * (not manifold.pattern.symmetric)
        self._places = self._local * self._metric
        self._strengths = manifold.amplitude(samples.directions)

    def compact(self, random: np.random.Generator) -> FloatArray:
        """The aims (B, 3) of Lloyd's cells, from seeds that are each far from those before."""
        shares, nearest = self.samples.shares, np.ones(len(self._places))
        centres = np.empty((self.count, 3))
        for number in range(self.count):
            chances = shares * nearest + np.finfo(float).tiny
            centres[number] = self._places[random.choice(len(shares), p=chances / chances.sum())]
            distances = ((self._places - centres[number]) ** 2).sum(axis=1)
            nearest = np.minimum(nearest, distances) if number else distances
        for _ in range(_ROUNDS):
            owners = self._owners(centres)
            totals = np.bincount(owners, shares, self.count)[:, None]
            sums = [np.bincount(owners, shares * axis, self.count) for axis in self._places.T]
            np.divide(np.column_stack(sums), totals, out=centres, where=totals > 0)
        return self._aims(centres)

    def grids(self) -> Iterator[FloatArray]:
        """The aims of even grids over the region: in direction cosines, and in angles."""
        low, high = self._local.min(axis=0), self._local.max(axis=0)
        if self.manifold.layout.shape == "line":
            yield self._aims(
                np.outer(_middles(low[0], high[0], self.count), [self._metric[0], 0, 0])
            )
            return
        widths = np.maximum((high - low) * self._metric, np.finfo(float).eps)
        for first, second in self._shapes(widths[0] / widths[1]):
            along = np.meshgrid(_middles(low[0], high[0], first), _middles(low[1], high[1], second))
            u, v = (each.ravel() for each in along)
            height = np.sqrt(np.maximum(1 - u**2 - v**2, 0)) * (1 if high[2] > 0 else -1)
            if self.manifold.layout.shape == "flat":
                yield self._on_the_sphere(np.column_stack([u, v, height]))
        azimuths, elevations = azimuths_and_elevations(self.samples.directions)
        sizes = np.maximum(self.manifold.offsets.std(axis=1), _ELEMENT_LENGTH)
        ratio = (np.ptp(azimuths) + 1) * sizes[0] / ((np.ptp(elevations) + 1) * sizes[1])
        for first, second in self._shapes(ratio):
            across = _middles(azimuths.min(), azimuths.max(), first)[:, None]
            up = _middles(elevations.min(), elevations.max(), second)
            yield toward_azimuth(across, up).reshape(-1, 3)

    def broadening(self, aims: FloatArray, shares: FloatArray) -> ComplexArray:
        """Quadratic phases (N, B) that spread each beam over some `shares` (B, 3) of its cell."""
        axes, weights = self.manifold.layout.axes, self.samples.shares
        local = aims @ axes.T
        owners = self._owners(local * self._metric)
        squares = weights[:, None] * (self._local - local[owners]) ** 2
        totals = np.bincount(owners, weights, self.count)[:, None] + np.finfo(float).tiny
        spreads = np.sqrt(
            np.column_stack([np.bincount(owners, x, self.count) for x in squares.T]) / totals
        )
        rates = shares * spreads / np.maximum(self._lengths, _ELEMENT_LENGTH)
        return phasor((axes @ self.manifold.offsets).T ** 2 @ rates.T / 2)

    def _shapes(self, ratio: float) -> list[tuple[int, int]]:
        pairs = [(k, self.count // k) for k in range(1, self.count + 1) if self.count % k == 0]
        return sorted(pairs, key=lambda pair: abs(math.log(pair[0] / pair[1] / ratio)))[
            :_MOST_GRIDS
        ]

    def _owners(self, centres: FloatArray) -> IntArray:
        return np.asarray(((centres**2).sum(axis=1) - 2 * self._places @ centres.T).argmin(axis=1))

    def _on_the_sphere(self, local: FloatArray) -> FloatArray:
        directions = local @ self.manifold.layout.axes
        return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))

    def _aims(self, centres: FloatArray) -> FloatArray:
        """The sample nearest each centre. Of images, it is one on the side that the array faces."""
        owners, aims = self._owners(centres), []
        for number, centre in enumerate(centres):
            own = owners == number
            strong = self._strengths >= _AS_STRONG * self._strengths[own].max(initial=0)
            aims.append(
                self._local[strong][((self._places[strong] - centre) ** 2).sum(axis=1).argmin()]
            )
        directions, layout = np.array(aims) @ self.manifold.layout.axes, self.manifold.layout
        if layout.shape == "flat" and self.manifold.pattern.symmetric:
            behind = np.minimum(directions @ layout.broadside, 0)
            directions -= 2 * np.outer(behind, layout.broadside)
        return np.asarray(directions)


def _middles(low: float, high: float, count: int) -> FloatArray:
    return low + (high - low) * (np.arange(count) + 0.5) / count
