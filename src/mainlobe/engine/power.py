"""Radiated power: by autocorrelation, a pair sum or a quadrature, whichever is cheapest.

For like elements, the mean of the intensity over the sphere is a sum over pairs,

    P = sum over m, n of w_m conj(w_n) K(r_m - r_n),

with the kernel K of `kernels`. There are four ways to it:

    by_autocorrelation    K in closed form, on a lattice: one term for each lag, from an FFT
    by_pair_sum           K in closed form, for any layout: N^2 / 2 terms
    by_harmonics          the pair sum, with K as a series, for any element on a wide aperture
    by_quadrature         the intensity itself, on nodes whose number grows with the aperture

Only the last serves elements that differ.
"""

import math
from dataclasses import dataclass

import numpy as np

from mainlobe.engine.fft_sizes import fast_size
from mainlobe.engine.floor_rule import FloorRule, floor_rule
from mainlobe.engine.kernels import Kernel, harmonic_kernel, radial_kernel
from mainlobe.engine.parallel import in_blocks
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.quadrature import SphereRule, sphere_rule
from mainlobe.engine.ring_power import ring_integral, ring_order, ring_rule
from mainlobe.model.errors import InputError
from mainlobe.model.lattice import Lattice
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import ComplexArray, FloatArray, RealFunction, squared
from mainlobe.model.progress import report

_PER_PAIR = 4e-8  # seconds
_PER_HARMONIC = 2.5e-8  # seconds, for each pair
_NEGLIGIBLE_SECONDS = 2e-3  # too short to be worth planning a quadrature for
_MAX_SECONDS = 300.0
_REFINING_SECONDS = 6.0  # what a finer quadrature may take
_REFINEMENT = 1.6  # of the nodes along each angle, from one rule to the next
_TINY_CHANGE = 25  # times smaller than a small one
_PAIRS_PER_CELL = 8  # a lattice with fewer is so empty that its FFT costs more than the pairs
_EXTRA_DEGREES = 14  # past 2 pi times its size, a smooth element's harmonics are negligible
_ROUGH_DEGREE = 96  # for an element with a horizon or a crease, whose harmonics never end
_BLOCK = 2**15  # values of a kernel that one thread takes at a time
_PAIR_ROWS = 32  # rows of pairs at a time: each block also computes the half below its diagonal
_COINCIDENT = 1e-9  # wavelengths: stands for a distance of zero, within single precision
_CANCELLED = 1e-7
"""A sum of pairs this far below its terms has lost nine digits; a quadrature loses half that."""


@dataclass(frozen=True)
class MeanPower:
    """The intensity averaged over the sphere, and an estimate of its relative error."""

    value: float
    error: float = 0.0


def mean_power(pattern: Pattern) -> MeanPower:
    """The radiated power over 4 pi."""
    if pattern.traits.unknown_directivity:
        raise InputError(pattern.traits.unknown_directivity)
    pattern = pattern.merged
    layout, kernel = pattern.layout, radial_kernel(pattern)
    pairs = layout.count**2 / 2
    pair_seconds = pairs * _PER_PAIR
    if kernel is not None and (
        layout.exact_lattice is not None or pair_seconds < _NEGLIGIBLE_SECONDS
    ):
        return _closed_form(pattern, kernel)

    rule = sphere_rule(pattern)
    rule_seconds = _quadrature_seconds(pattern, rule, 1)
    if kernel is not None and pair_seconds < min(rule_seconds, _MAX_SECONDS):
        return _closed_form(pattern, kernel)

    smooth = rule.smooth and not pattern.traits.half_space
    degree = _ROUGH_DEGREE
    if smooth:
        degree = math.ceil(2 * math.pi * pattern.traits.size + _EXTRA_DEGREES)
    harmonic_seconds = math.inf
    if pattern.factor is not None:
        harmonic_seconds = 2 * pairs * degree**2 * _PER_HARMONIC
    if min(rule_seconds, harmonic_seconds) > _MAX_SECONDS:
        raise InputError(
            f"The radiated power of {layout.count:,} such elements over {layout.span():,.0f} "
            "wavelengths is past the limit of work. Use isotropic elements, or a smaller array."
        )
    if rule_seconds < max(harmonic_seconds, _REFINING_SECONDS):
        return by_quadrature(pattern, rule)
    return by_harmonics(pattern, degree, exact=smooth)


def _closed_form(pattern: Pattern, kernel: RealFunction) -> MeanPower:
    lattice, count = pattern.layout.exact_lattice, pattern.layout.count
    if lattice is not None and math.prod(lattice.shape) < count**2 / _PAIRS_PER_CELL:
        assert pattern.factor is not None
        value = float(by_autocorrelation(lattice, pattern.factor.grid, kernel))
    else:
        value = by_pair_sum(pattern, lambda offsets: kernel(_lengths(offsets)))
    if value < _CANCELLED * squared(pattern.weights).sum():
        return by_quadrature(pattern, sphere_rule(pattern))
    return MeanPower(value)


def _lengths(offsets: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.einsum("...i,...i", offsets, offsets)))


def by_autocorrelation(lattice: Lattice, grid: ComplexArray, kernel: RealFunction) -> FloatArray:
    """Mean power of gridded weights (..., *lattice.shape): their autocorrelation times K."""
    shape = lattice.shape
    axes = tuple(range(-len(shape), 0))
    sizes = [fast_size(2 * n - 1) for n in shape]
    spectrum = squared(np.fft.fftn(grid, sizes, axes))
    # The kernel is even, so the real part of half the lags is enough.
    correlation = np.fft.rfftn(spectrum, axes=axes, norm="forward").real[..., : shape[-1]]
    correlation[..., 1:] *= 2

    signed_lags = [np.fft.fftfreq(n, 1 / n) for n in sizes[:-1]]
    lags = np.ix_(*signed_lags, np.arange(shape[-1]))
    metric = lattice.basis @ lattice.basis.T
    squared_distance = sum(metric[i, j] * lags[i] * lags[j] for i, j in np.ndindex(metric.shape))
    distance = np.sqrt(np.maximum(squared_distance, 0))

    rows_at_once = _BLOCK * len(distance) // distance.size
    seconds = correlation.size * _PER_PAIR
    values = in_blocks(lambda rows: kernel(distance[rows]), len(distance), rows_at_once, seconds)
    return np.asarray((correlation * np.concatenate(values)).sum(axis=axes))


def by_pair_sum(pattern: Pattern, kernel: Kernel) -> float:
    """Mean power as a sum over the pairs of elements, a block of rows at a time."""
    points, weights = pattern.layout.coordinates.T, pattern.weights

    def block(rows: slice) -> float:
        coupling = kernel(points[rows, None] - points[rows.start :])
        others = weights[rows.start :].conj()
        others[rows.stop - rows.start :] *= 2  # a pair past the block stands for its reverse too
        return float(np.einsum("i,ij,j", weights[rows], coupling, others).real)

    count = len(points)
    rows_at_once = min(_BLOCK // count, _PAIR_ROWS)
    return math.fsum(in_blocks(block, count, rows_at_once, count**2 / 2 * _PER_PAIR))


def by_rough_pair_sum(layout: Layout, weights: list[ComplexArray]) -> FloatArray:
    """Mean power of isotropic elements for several sets of weights, to about 1e-7.

    The sines are of single precision, which is far faster.
    """
    from scipy.spatial.distance import cdist

    points = layout.local.T
    parts = np.column_stack(weights).view(float)  # K is real, so real and imaginary parts add
    total = np.zeros(parts.shape[1])
    for start in range(0, len(points), _PAIR_ROWS):
        stop = start + _PAIR_ROWS
        distance = np.maximum(cdist(points[start:stop], points[start:]), _COINCIDENT)
        turns = (distance - np.rint(distance)).astype(np.float32)
        coupling = np.sin(np.float32(2 * np.pi) * turns) / distance
        coupling[:, _PAIR_ROWS:] *= 2
        total += np.einsum("nk,nk->k", parts[start:stop], coupling @ parts[start:])
    return (total[::2] + total[1::2]) / (2 * np.pi)


def by_harmonics(pattern: Pattern, degree: int, *, exact: bool) -> MeanPower:
    """Mean power from the element's spherical harmonics. Half as many give the error."""
    value = by_pair_sum(pattern, harmonic_kernel(pattern.groups[0], degree))
    if exact:
        return MeanPower(value)
    rough = by_pair_sum(pattern, harmonic_kernel(pattern.groups[0], degree // 2))
    return MeanPower(value, abs(rough / value - 1))


def by_quadrature(pattern: Pattern, rule: SphereRule | FloorRule) -> MeanPower:
    """Mean power by a product rule, made finer until it converges if the pattern has creases."""
    fitted = floor_rule(pattern)
    if fitted and _quadrature_seconds(pattern, fitted, _REFINEMENT) < _REFINING_SECONDS:
        rule = fitted
    elif (ring := ring_rule(pattern)) and (ring.smooth or not rule.smooth):
        rule = ring
    value = _integral(pattern, rule, 1)
    if rule.smooth:
        return MeanPower(value)
    fineness, changes = 1.0, [1.0]
    # Two small changes in a row, because a crease's error changes sign as the nodes move. One
    # that is tiny is even less likely to be chance.
    while min(max(changes[-2:]), _TINY_CHANGE * changes[-1]) > pattern.traits.accuracy / 2:
        fineness *= _REFINEMENT
        if len(changes) > 1 and _quadrature_seconds(pattern, rule, fineness) > _REFINING_SECONDS:
            break
        previous, value = value, _integral(pattern, rule, fineness)
        changes.append(abs(previous / value - 1))
    return MeanPower(value, changes[-1])


def _quadrature_seconds(pattern: Pattern, rule: SphereRule | FloorRule, fineness: float) -> float:
    return pattern.estimated_seconds(int(rule.size(fineness)))


def _integral(pattern: Pattern, rule: SphereRule | FloorRule, fineness: float) -> float:
    if isinstance(rule, SphereRule) and (order := ring_order(pattern, rule)) is not None:
        return ring_integral(pattern, order, rule, fineness)
    total, done = 0.0, 0
    for directions, weights in rule.blocks(fineness):
        report("Integrating the radiated power", min(done / rule.size(fineness), 1.0))
        total += float((pattern.power(directions) * weights).sum())
        done += len(weights)
    return total
