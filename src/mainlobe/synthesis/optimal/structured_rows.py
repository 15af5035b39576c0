"""The field in many directions as constraint rows whose normal matrix is cheap to form.

Its entries depend only on the sums and differences of the elements' positions, so one transform
of the directions' weights gives them all, however many directions there are.
"""

from typing import Any

import numpy as np

from mainlobe.engine.manifold import Manifold, lag_numbers
from mainlobe.engine.phasor import phasor, powers
from mainlobe.engine.sums import finufft_options
from mainlobe.model.numeric import FloatArray
from mainlobe.synthesis.unknowns import Unknowns

_TOLERANCE = 1e-13


class LatticeRows:
    """The real pattern of a symmetric plane lattice, which separates, and is Toeplitz."""

    def __init__(
        self, manifold: Manifold, unknowns: Unknowns, directions: FloatArray, gain: FloatArray
    ) -> None:
        lattice = manifold.lattice
        assert lattice is not None
        self.manifold, self.unknowns, self.directions = manifold, unknowns, directions
        self.shape, self.index = lattice.shape, tuple(lattice.index)
        turns, (rows, columns) = lattice.basis @ directions.T, lattice.shape
        self.down, across = powers(turns[0], rows), powers(turns[1], columns)
        self.both_ways = np.vstack([across[:0:-1].conj(), across])
        self.across = self.both_ways[columns - 1 :]
        corner = np.exp(2j * np.pi * (directions @ (lattice.origin - manifold.layout.centre)))
        self.gain = gain
        # The second half of the grid is the conjugate of the first, turned about the centre.
        self.first = self.down[: (rows + 1) // 2] * (corner * self.gain)
        self.twice = np.where(2 * np.arange(len(self.first)) + 1 == rows, 1, 2)[:, None]
        lags = lag_numbers(lattice, unknowns.first)
        self.same, self.opposite = lags[:, unknowns.first], lags[:, unknowns.second]

    def apply(self, x: FloatArray) -> FloatArray:
        grid = np.zeros(self.shape, complex)
        grid[self.index] = self.unknowns.weights(x)
        partial = (grid[: len(self.first)] * self.twice) @ self.across
        partial *= self.first
        return np.asarray(partial.sum(axis=0).real[:, None])

    def adjoint(self, y: FloatArray) -> FloatArray:
        sums = (self.first * y[:, 0]) @ self.across.T
        sums = np.vstack([sums, np.flip(sums[: self.shape[0] // 2]).conj()])
        return self.unknowns.linear(sums[self.index]).real

    def normal(self, scale: FloatArray, lean: FloatArray) -> FloatArray:
        weights = (scale * self.gain) ** 2 * (1 + 2 * lean[:, 0] ** 2)
        forward = (self.down * weights) @ self.both_ways.T
        lags = np.concatenate([np.flip(forward[1:]).conj(), forward]).ravel()
        return self.unknowns.from_blocks(lags.take(self.same), lags.take(self.opposite))

    def dense(self) -> FloatArray:
        return dense_rows(self.manifold, self.unknowns, self.directions, self.gain)


class ScatteredRows:
    """The pattern of any flat array of like elements, by non-uniform FFTs."""

    def __init__(
        self, manifold: Manifold, unknowns: Unknowns, directions: FloatArray, gain: FloatArray
    ) -> None:
        self.manifold, self.unknowns, self.directions = manifold, unknowns, directions
        self.gain = gain
        places, waves = (
            manifold.layout.local[:2],
            2 * np.pi * manifold.layout.axes[:2] @ directions.T,
        )
        self.forward, self.back = _plan(places, waves), _plan(waves, places)
        places = places[:, unknowns.first]
        self.upper = np.triu_indices(unknowns.even)
        one, other = (places[:, side] for side in self.upper)
        self.differences, self.sums = _plan(waves, other - one), _plan(waves, other + one)

    def apply(self, x: FloatArray) -> FloatArray:
        field = self.forward.execute(self.unknowns.weights(x)) * self.gain
        return np.asarray(field.view(float).reshape(-1, 2)[:, : 1 if self.unknowns.real else 2])

    def adjoint(self, y: FloatArray) -> FloatArray:
        return self.unknowns.linear(self.back.execute(_conjugate(y) * self.gain)).real

    def normal(self, scale: FloatArray, lean: FloatArray) -> FloatArray:
        base, tilt = (scale * self.gain) ** 2, _conjugate(lean)
        plain, turned = base * (1 + (lean**2).sum(axis=1)) + 0j, base * tilt**2
        if self.unknowns.real:
            plain = turned = plain + turned
        same, opposite = np.empty((2, self.unknowns.even, self.unknowns.even), complex)
        values = self.differences.execute(plain)
        same.T[self.upper], same[self.upper] = values.conj(), values
        opposite.T[self.upper] = opposite[self.upper] = self.sums.execute(turned).conj()
        return self.unknowns.from_blocks(same, opposite)

    def dense(self) -> FloatArray:
        return dense_rows(self.manifold, self.unknowns, self.directions, self.gain)


def dense_rows(
    manifold: Manifold, unknowns: Unknowns, directions: FloatArray, gain: FloatArray
) -> FloatArray:
    """The array factor times a gain, as a matrix. The directions need not be unit vectors."""
    return unknowns.field((phasor(directions @ manifold.offsets) * gain[:, None])[:, None])


def _conjugate(parts: FloatArray) -> Any:
    return parts @ np.array([1, -1j])[: parts.shape[1]]


def _plan(sources: FloatArray, targets: FloatArray) -> Any:
    import finufft

    plan = finufft.Plan(3, 2, **finufft_options(_TOLERANCE, 0))
    (x, y), (s, t) = np.ascontiguousarray(sources), np.ascontiguousarray(targets)
    plan.setpts(x, y, s=s, t=t)
    return plan
