"""The power of 0 dBi over each box of conditions, from the power that the array radiates.

With G_mn the matrix of the radiated power at the frequency p, that power at a scan s is

    P(s, p) = sum over m, n of conj(w_m) w_n G_mn(p) exp(-j 2 pi m s . (r_n - r_m)).

Subarrays add their `inner_phases` to that exponent, as if they moved the elements.

Pairs with one lag r_n - r_m are added first, so that one transform gives P at any number of scans.
P is analytic in the scan's angles and in p, with a growth that the aperture bounds. So on each root
box it is a Chebyshev series, to within a known error. On a smaller box it is that series' tangent
at the centre, to within the series' second derivatives.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from mainlobe.engine.manifold import Manifold
from mainlobe.engine.transform import Transform
from mainlobe.extrema.bounds import interpolation
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.ranges.affine import POLAR, Affine
from mainlobe.extrema.ranges.boxes import Boxes
from mainlobe.extrema.ranges.motion import Motion, UnprovedError
from mainlobe.model.array import Array
from mainlobe.model.elements.lengths import frequency_variation, phase_rate, power_scale
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import ComplexArray, FloatArray

_MOST_ELEMENTS = 2048
_MOST_NODES, _MOST_ALONG_ONE = 3e6, 1024
_ERROR = 1e-4  # of about the least power
_LAG_DECIMALS = 9
_TOLERANCE = 1e-10
_JUST_INSIDE = 1e-9  # of a root's frequencies, as for its element
_BOXES_AT_ONCE = 512
_MIXING = np.array([0.7548776662, 0.5698402910])  # lags that differ do not agree in such a sum
_TOO_MUCH_WORK = "the power that so large an array radiates would take too long to bound"


class _Series(NamedTuple):
    coefficients: FloatArray  # (n, m, l), by a root's three offsets
    error: float
    curvatures: FloatArray  # (3, 3): bounds on its second derivatives


class IsotropicPower:
    """P, over the efficiency with which the array turns its directivity into gain."""

    version = 0

    def __init__(
        self,
        motion: Motion,
        roots: Boxes,
        array_at: Callable[[float], Array],
        efficiency_at: Callable[[float], float],
    ) -> None:
        """The two functions take the frequency over the antenna's own."""
        if motion.layout.count > _MOST_ELEMENTS:
            raise UnprovedError(_TOO_MUCH_WORK)
        self.motion, self.roots = motion, roots
        self._array_at, self._efficiency_at = array_at, efficiency_at
        plans = [self._plan(root) for root in range(len(roots))]
        if sum(math.prod(counts) for counts, _ in plans) > _MOST_NODES:
            raise UnprovedError(_TOO_MUCH_WORK)
        places = _as_complex(motion.layout.local[: motion.rank].T)
        if motion.inner is not None:
            u, v = np.hsplit(motion.inner.rates[motion.inner.pair], 2)
            places = places + _MIXING @ [_as_complex(u), _as_complex(v)]
        differences = np.round((places - places[:, None]).ravel(), _LAG_DECIMALS)
        _, firsts, self._lag_numbers = np.unique(
            differences, return_index=True, return_inverse=True
        )
        self._pairs = np.divmod(firsts, len(places))  # one for each lag
        self._by_lag: dict[float, ComplexArray] = {}
        self.series = [self._fitted(root, *plan) for root, plan in enumerate(plans)]

    def power(self, boxes: Boxes, *, from_below: bool) -> Affine:
        form = Affine.constant(np.zeros(len(boxes)))
        widths = np.maximum(self.roots.half_width[:, boxes.root], np.finfo(float).tiny)
        offsets = (boxes.centre - self.roots.centre[:, boxes.root]) / widths
        shares = boxes.half_width / widths
        for root in np.unique(boxes.root).tolist():
            series, mine = self.series[root], np.flatnonzero(boxes.root == root)
            for start in range(0, len(mine), _BOXES_AT_ONCE):
                part = mine[start : start + _BOXES_AT_ONCE]
                value, gradient = _tangents(series.coefficients, offsets[:, part])
                form.centre[part] = value
                form.slopes[POLAR:, part] = gradient * shares[:, part]
                remainders = shares[:, part] * (series.curvatures @ shares[:, part]) / 2
                form.errors[POLAR:, part] = remainders + series.error / 3
        return form

    def _plan(self, root: int) -> tuple[list[int], float]:
        """The nodes along each of a root's offsets, and a bound on the error of their series."""
        motion, half_widths = self.motion, self.roots.half_width[:, root]
        highest = self.roots.centre[2, root] + half_widths[2] * (1 - _JUST_INSIDE)
        group, aperture = motion.group_at(highest), 2 * math.pi * motion.layout.span()
        greatest_element = float(frequency_variation(group.element).size) ** 2
        of_the_sphere = group.variation(Cells.of_sphere(), power_only=True)
        greatest_element = max(greatest_element, float(np.max(of_the_sphere.size)) ** 2)
        amplitudes = np.abs(motion.taper.weights)
        greatest = greatest_element * float(amplitudes.sum()) ** 2
        allowed = _ERROR * 1e-3 * greatest_element * float((amplitudes**2).sum()) / greatest
        in_angle = aperture * float(motion.steering_ratio(np.array(highest)))
        in_ratio = 2 * aperture + 2 * phase_rate(group.element) / highest
        if (inner := motion.inner) is not None:
            lowest = self.roots.centre[2, root] - half_widths[2]
            ends = [inner.offsets(float(each)) for each in (lowest, highest)]
            in_angle += 4 * math.pi * max(np.linalg.norm(each, axis=1).max() for each in ends)
            in_ratio += 4 * math.pi * np.linalg.norm(inner.rates[:, : motion.rank], axis=1).max()
        counts, error, growth = [], 0.0, 1.0
        for rate, half_width in zip((in_angle, in_angle, in_ratio), half_widths, strict=True):
            count, bounds = interpolation.fewest_nodes(rate, half_width, allowed, _MOST_ALONG_ONE)
            if bounds[0] > allowed:
                raise UnprovedError(_TOO_MUCH_WORK)
            counts.append(count)
            error += growth * bounds[0]
            growth *= interpolation.lebesgue(count)
        return counts, error * greatest

    def _fitted(self, root: int, counts: list[int], error: float) -> _Series:
        polar, azimuth, ratios = map(interpolation.nodes, counts)
        grid = np.array(np.meshgrid(polar, azimuth, [0.0], indexing="ij")).reshape(3, -1)
        scans = self.roots[np.full(grid.shape[1], root)].at(grid)[0]
        scans[:, self.motion.rank :] = 0
        samples = np.empty(counts)
        ratios = self.roots.centre[2, root] + self.roots.half_width[2, root] * ratios
        for k, m in enumerate(self.motion.steering_ratio(ratios)):
            lags = self._lags_at(float(ratios[k]), float(m))
            transform = Transform(lags, -m * scans, np.zeros(3), _TOLERANCE)
            samples[..., k] = transform(self._terms(float(ratios[k]))).real.reshape(counts[:2])
        efficiency = self._efficiency_at(float(self.roots.centre[2, root]))
        coefficients = samples / efficiency
        for axis, count in enumerate(counts):
            fitted = np.tensordot(interpolation.to_chebyshev(count), coefficients, (1, axis))
            coefficients = np.moveaxis(fitted, 0, axis)
        slopes = [chebyshev.chebder(coefficients, axis=axis) for axis in range(3)]
        curvatures = [
            [np.abs(chebyshev.chebder(slope, axis=axis)).sum() for axis in range(3)]
            for slope in slopes
        ]
        return _Series(coefficients, error / efficiency, np.array(curvatures))

    def _lags_at(self, ratio: float, m: float) -> Layout:
        """Those of the places for which the elements are steered."""
        if (inner := self.motion.inner) is None:
            return self._own_lags
        return self._lags_of(self.motion.layout.local[: inner.rank].T - inner.offsets(ratio) / m)

    @cached_property
    def _own_lags(self) -> Layout:
        return self._lags_of(self.motion.layout.local[: self.motion.rank].T)

    def _lags_of(self, places: FloatArray) -> Layout:
        lags = np.zeros((len(self._pairs[0]), 3))
        lags[:, : places.shape[1]] = places[self._pairs[1]] - places[self._pairs[0]]
        return Layout(lags)

    def _terms(self, ratio: float) -> ComplexArray:
        """The sum of conj(w_m) w_n G_mn for each lag, on the scale of the element's bounds."""
        if ratio not in self._by_lag:
            manifold, weights = Manifold(self._array_at(ratio)), self.motion.taper.weights
            scale = manifold.element_power * power_scale(self.motion.group_at(ratio).element)
            matrix = manifold.radiation_matrix()
            if not np.array_equal(manifold.live, self.motion.elements):  # subarrays overlap
                own = np.searchsorted(manifold.live, self.motion.elements)
                matrix = matrix[np.ix_(own, own)]
            terms = (np.outer(weights.conj(), weights) * matrix).ravel()
            real, imaginary = (np.bincount(self._lag_numbers, x) for x in (terms.real, terms.imag))
            self._by_lag[ratio] = np.asarray((real + 1j * imaginary) * scale)
        return self._by_lag[ratio]


def _as_complex(places: FloatArray) -> ComplexArray:
    """From (N, rank)."""
    return np.asarray(places @ np.array([1, 1j])[: places.shape[1]])


def _tangents(coefficients: FloatArray, offsets: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A series' values (K,) and gradients (3, K) at offsets (3, K)."""
    values, slopes = [], []
    for count, x in zip(coefficients.shape, offsets, strict=True):
        values.append(chebyshev.chebvander(x, count - 1))
        derivative = chebyshev.chebder(np.eye(count))
        slopes.append(chebyshev.chebvander(x, len(derivative) - 1) @ derivative)

    def summed(factors: list[FloatArray]) -> FloatArray:
        rest = np.tensordot(factors[0], coefficients, 1)
        return np.asarray(np.einsum("kml,km,kl->k", rest, *factors[1:], optimize=True))

    gradient = [summed([*values[:k], slopes[k], *values[k + 1 :]]) for k in range(3)]
    return summed(values), np.array(gradient)
