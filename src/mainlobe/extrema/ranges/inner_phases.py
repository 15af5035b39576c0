"""The phases that a scan leaves inside subarrays, and the size of an array factor that has them.

A subarray is steered as a whole, so its elements lack a part of their own steering. At p times the
antenna's frequency, with phases that were set at m times it and a scan s, that part is

    theta = 2 pi s . ((p - m) u + v),

where u is the element's offset from the centre of its delay line, and v comes of its offset from
that of its phase shifter. Few pairs (u, v) occur: four, in any tiling of dominoes. With F_j the
array factor of the elements that have the pair j,

    F(q, s, p) = sum over j of exp(j theta_j) F_j(q).

So each F_j is bounded once for all conditions, as the one factor of an array without subarrays is.
On a cell and a box, with F_j = f_j + l_j + r_j for a linear l_j, and theta_j = t_j + d_j,

    F = sum of exp(j t_j) (f_j + l_j + j d_j f_j) + R,
    |R| <= sum of |r_j| + |d_j| |l_j| + |f_j| d_j^2 / 2.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.engine.phasor import phasor
from mainlobe.extrema.ranges.affine import OFFSETS, Affine, Vector, X, Y
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, IntArray

_DECIMALS = 10  # of a wavelength: offsets that agree to so many are the same


class Parts(NamedTuple):
    """The F_j on K cells: f (J, K), the slopes (2, J, K) of l, and bounds (J, K) on r.

    `cause` (5, K) shares the r among the offsets.
    """

    values: AnyArray
    slopes: AnyArray
    errors: FloatArray
    cause: FloatArray

    @staticmethod
    def exactly(values: ComplexArray) -> "Parts":
        """On cells of no width."""
        nothing = np.zeros(values.shape)
        cause = np.zeros((OFFSETS, values.shape[1]))
        return Parts(values, np.array([nothing, nothing], complex), nothing, cause)

    def of(self, chosen: IntArray) -> "Parts":
        return Parts._make(np.take(each, chosen, axis=-1) for each in self)


@dataclass(frozen=True, eq=False)
class InnerPhases:
    """`rates` (J, 2 rank) are the pairs (u, v), `pair` (N,) says which each element has."""

    rates: FloatArray
    pair: IntArray
    set_at: float  # m

    @staticmethod
    def of(u: FloatArray, v: FloatArray, set_at: float) -> "InnerPhases | None":
        """From offsets (N, rank). A phase that all elements share is none."""
        both = np.hstack([u, v])
        rounded = np.round(both - both[0], _DECIMALS) + 0.0
        _, firsts, pair = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        if len(firsts) == 1:
            return None
        rates = both[firsts] - (both.max(axis=0) + both.min(axis=0)) / 2
        return InnerPhases(rates * rounded.any(axis=0), pair.ravel(), set_at)

    def __len__(self) -> int:
        return len(self.rates)

    @property
    def rank(self) -> int:
        return int(self.rates.shape[1]) // 2

    def offsets(self, ratio: float) -> FloatArray:
        """Shape (N, rank): (p - m) u + v."""
        u, v = np.hsplit(self.rates[self.pair], 2)
        return np.asarray((ratio - self.set_at) * u + v)

    def phasors(self, scans: FloatArray, ratios: FloatArray) -> ComplexArray:
        """Shape (J, K): exp(j theta), for scans (K, 3) in the layout's frame."""
        along = scans[:, : self.rank].T
        return phasor(self.rates @ np.vstack([along * (ratios - self.set_at), along]))

    @cached_property
    def _used(self) -> IntArray:
        return np.flatnonzero(self.rates.any(axis=0))

    def variables(self, scan: Vector, ratio: Affine) -> tuple[list[Affine], FloatArray]:
        """Forms, and the rates (J, forms) at which theta / 2 pi changes with each."""
        forms = [
            scan[k] * (ratio - self.set_at) if k < self.rank else scan[k - self.rank]
            for k in self._used.tolist()
        ]
        return forms, self.rates[:, self._used]

    def size(self, parts: Parts, scan: Vector, ratio: Affine) -> Affine:
        """|F| on each of K cells, in a box of conditions for each."""
        forms, rates = self.variables(scan, ratio)
        turned = phasor(rates @ np.array([form.centre for form in forms]))
        terms = turned * parts.values
        slopes = np.zeros((OFFSETS, len(ratio)), complex)
        slopes[[X, Y]] = (turned * parts.slopes).sum(axis=1)
        errors, of_the_box = np.zeros((2, OFFSETS, len(ratio)))
        for form, rate in zip(forms, 2 * np.pi * rates.T, strict=True):
            gradient = 1j * (rate @ terms)
            slopes += gradient * form.slopes
            errors += np.abs(gradient) * form.errors
            of_the_box += np.abs(rate).mean() * form.spreads
        departures = 2 * np.pi * np.abs(rates) @ np.array([form.spread for form in forms])
        mixed = (departures * np.abs(parts.slopes).sum(axis=0)).sum(axis=0) / 2
        curved = (np.abs(parts.values) * departures**2).sum(axis=0) / 2
        size = size_of_plane(terms.sum(axis=0), slopes, np.abs(slopes))
        size = size.widened(errors.sum(axis=0), errors).widened(curved + mixed, of_the_box)
        return size.widened(parts.errors.sum(axis=0) + mixed, parts.cause)


def size_of_plane(value: ComplexArray, slopes: ComplexArray, cause: FloatArray) -> Affine:
    """The size of a complex value plus its slopes (5, K) times the offsets."""
    power = Affine.constant(np.abs(value) ** 2)
    power.slopes[:] = 2 * (value.conj() * slopes).real
    linear = np.abs(slopes).sum(axis=0) ** 2
    middle: Affine = power + linear / 2
    return middle.widened(linear / 2, cause).sqrt()
