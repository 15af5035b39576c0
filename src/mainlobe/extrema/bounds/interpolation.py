"""Chebyshev interpolation of the array factor on a cell, with a bound on its error.

On a circle, the factor is a sum of terms w exp(j k cos(angle)), where the phase rate k is at most
2 pi times the element's distance from the centre. So it is analytic, and at an imaginary angle y

    |F| <= M = sum(|w|) exp(k sinh(y)).

If that holds in the Bernstein ellipse of parameter rho, then the Chebyshev coefficient of degree n
is at most 2 M rho^-n, and interpolation at n nodes is off by at most twice the sum of those from n
on. See Trefethen, "Approximation Theory and Approximation Practice", chapter 8.
"""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from mainlobe.extrema.bounds.cells import Parts
from mainlobe.model.numeric import ComplexArray, FloatArray, frozen

_MOST_NODES = 40
_RHO = 1.25 ** np.arange(2, 80)[:, None]  # each gives a bound, and the best is taken
_LARGEST_EXPONENT = 600.0  # stays clear of the overflow of a double
_MARKOV = np.array([0, 2, 4])
"""By Markov's inequality, T_n and its first two derivatives are at most n to these powers."""


def nodes(count: int) -> FloatArray:
    """Chebyshev's points of the first kind."""
    return np.asarray(np.sin(np.pi * (np.arange(count) + 0.5 - count / 2) / count))


def lebesgue(count: int) -> float:
    """Lebesgue's constant: the most by which interpolation at the nodes can exceed the samples."""
    return 1 + 2 / math.pi * math.log(count)


@lru_cache(maxsize=256)
def _error_table(phase_rate: float, half_width: float, most: int) -> FloatArray:
    """For 1, 2, ... nodes, bounds (3, counts) on the error and its first two derivatives."""
    if phase_rate * half_width == 0:
        return np.zeros((3, most))
    counts = np.arange(1, most + 1)
    minor_axis = np.minimum(half_width * (_RHO - 1 / _RHO) / 2, _LARGEST_EXPONENT)
    exponent = phase_rate * np.sinh(minor_axis) - counts * np.log(_RHO)
    first_term = 4 * np.exp(exponent.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT))
    # With Markov's factors, each term of the tail is at most `ratio` times the one before.
    ratio = ((counts + 1) / counts) ** _MARKOV[:, None, None] / _RHO
    geometric_sum = np.divide(1, 1 - ratio, out=np.full(ratio.shape, np.inf), where=ratio < 1)
    best = (first_term * geometric_sum).min(axis=1)
    return np.asarray(best * counts ** _MARKOV[:, None])


def plan(
    phase_rates: FloatArray, half_widths: FloatArray, allowed_error: float
) -> tuple[Parts, FloatArray]:
    """The nodes along each angle for an error that is allowed, and five bounds on the error.

    The bounds are shares of the sum of the amplitudes: on the value, on its derivative by each
    offset, and on its second derivative by each.
    """
    allowed_in_each = allowed_error / (2 * lebesgue(_MOST_NODES))
    n, in_x = fewest_nodes(float(phase_rates[0]), float(half_widths[0]), allowed_in_each)
    m, in_y = fewest_nodes(float(phase_rates[1]), float(half_widths[1]), allowed_in_each)
    # The error along one angle, and then the other's error as interpolated along this one.
    by_x = in_x + in_y[0] * lebesgue(n) * (n - 1.0) ** _MARKOV
    by_y = in_y + in_x[0] * lebesgue(m) * (m - 1.0) ** _MARKOV
    return (n, m), np.array([by_x[0], by_x[1], by_y[1], by_x[2], by_y[2]])


def fewest_nodes(
    phase_rate: float, half_width: float, allowed: float, most: int = _MOST_NODES
) -> tuple[int, FloatArray]:
    """Their number along one angle, and the three bounds on its error."""
    table = _error_table(phase_rate, half_width, most)
    enough = np.flatnonzero(table[0] <= allowed)
    count = int(enough[0]) + 1 if len(enough) else most
    return count, table[:, count - 1]


@cache
def to_chebyshev(count: int) -> FloatArray:
    """The matrix from samples at the nodes to Chebyshev coefficients."""
    matrix = chebyshev.chebvander(nodes(count), count - 1).T * (2 / count)
    matrix[0] /= 2
    return frozen(matrix)


@cache
def _markov_weights(n: int, m: int) -> FloatArray:
    """The most (5, n m) that each T_i(x) T_j(y) can be, and its derivatives by x, y, xx and yy."""
    i, j = np.indices((n, m)).reshape(2, -1) ** 2
    return np.array([np.ones_like(i), i, j, i * (i - 1) / 3, j * (j - 1) / 3])


def greatest(samples: ComplexArray) -> FloatArray:
    """Those five bounds (5, K) on the polynomials through samples (K, n, m)."""
    count, n, m = samples.shape
    in_y = samples.reshape(-1, m) @ to_chebyshev(m).T
    coefficients = to_chebyshev(n) @ in_y.reshape(samples.shape).view(float)
    magnitudes = np.abs(coefficients.view(complex)).reshape(count, -1)
    return np.asarray(_markov_weights(n, m) @ magnitudes.T)


@cache
def _to_powers(count: int) -> tuple[FloatArray, FloatArray]:
    """From samples to Chebyshev coefficients, and on to powers. One step would lose digits."""
    to_powers = np.zeros((count, count))
    for k in range(count):
        to_powers[: k + 1, k] = chebyshev.cheb2poly(np.eye(k + 1)[k])
    return to_chebyshev(count), to_powers


def fitted(samples: ComplexArray) -> ComplexArray:
    """The coefficients (n, m, K) of the powers of the two offsets, from samples (n, m, K)."""
    n, m, _ = samples.shape
    values = np.ascontiguousarray(samples).view(float)  # the matrices are real
    for along_x, along_y in zip(_to_powers(n), _to_powers(m), strict=True):
        values = along_y @ (along_x @ values.reshape(n, -1)).reshape(values.shape)
    return values.view(complex)
