"""A nearly flat array as a few flat ones, by a series in the heights of its elements.

With c the cosine from the normal, exp(j 2 pi z c) is the sum of j^k J_k(2 pi z) T_k(c), doubled for
k above 0 (Jacobi and Anger). Each term is a flat array with other weights.
"""

import numpy as np

from mainlobe.model.layout import Layout
from mainlobe.model.numeric import ComplexArray, FloatArray

MOST_LAYERS = 14
"""With more, a transform in three dimensions is as fast."""
_POWERS = 12  # terms of each Bessel function's series: enough for the heights that need so few


def layer_count(layout: Layout, weights: ComplexArray, tolerance: float) -> int | None:
    """The layers that leave less than this share of the amplitudes' sum, if they are few."""
    size, half = np.abs(weights), np.pi * np.abs(layout.local[2])
    if layout.rank < 3 or half.max() > 1:
        return None
    term = 4 * size  # |J_k(x)| is at most (x / 2)^k / k!, and the later terms add as much again
    for count in range(1, MOST_LAYERS + 1):
        term = term * half / count
        if term.sum() <= tolerance * size.sum():
            return count
    return None


def layer_weights(layout: Layout, weights: ComplexArray, count: int) -> ComplexArray:
    """Shape (count, N). Layer k is to be multiplied by T_k."""
    half, order = np.pi * layout.local[2], np.arange(count)[:, None]
    series = np.ones((count, len(half)))
    for m in range(_POWERS, 0, -1):
        series = 1 - series * half**2 / (m * (m + order))
    first = np.cumprod(np.vstack([np.ones(len(half)), half / order[1:]]), axis=0)
    return np.asarray(weights * (first * series) * (np.where(order > 0, 2, 1) * 1j**order))


def summed_layers(values: ComplexArray, cosines: FloatArray) -> ComplexArray:
    """The array factor from its layers' (count, M), at these cosines from the normal."""
    return np.asarray(np.polynomial.chebyshev.chebval(cosines, values, tensor=False))
