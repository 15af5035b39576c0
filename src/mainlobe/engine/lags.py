"""Matrices over pairs of elements on a lattice, whose entries depend only on the pair's lag.

The lag from element n to element m is the difference of their indices. Along an axis of L cells it
runs from 1 - L to L - 1. So such a (block Toeplitz) matrix is a small table of lags, looked up.
"""

import math
from collections.abc import Callable

import numpy as np

from mainlobe.engine.fft_sizes import fast_size
from mainlobe.engine.phasor import powers
from mainlobe.model.lattice import Lattice
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, IntArray

_BLOCK = 4096  # directions whose powers are held at once


def _table_shape(lattice: Lattice) -> list[int]:
    return [2 * n - 1 for n in lattice.shape]


def lag_numbers(lattice: Lattice, rows: IntArray | slice = slice(None)) -> IntArray:
    """For each pair (n, m), the flat number in the table of the lag from n to m."""
    shape = _table_shape(lattice)
    places = np.ravel_multi_index(tuple(lattice.index), shape)
    zero_lag = math.prod(shape) // 2
    return np.asarray(places + zero_lag - places[rows, None])


def lag_distances(lattice: Lattice) -> FloatArray:
    """The flat table of each lag's length, in wavelengths."""
    places = np.indices(_table_shape(lattice))
    lags = places.reshape(len(places), -1).T + 1 - lattice.shape
    return np.asarray(np.linalg.norm(lags @ lattice.basis, axis=1))


def lag_sums(lattice: Lattice, directions: FloatArray, weights: FloatArray) -> ComplexArray:
    """The table of sum(weights exp(j 2 pi lag . direction)), for a line or a plane lattice."""
    if len(lattice.shape) == 1:
        forward = _forward_on_a_line(lattice, directions, weights)
    else:
        forward = _forward_on_a_plane(lattice, directions, weights)
    # The weights are real, so the opposite lag has the conjugate sum.
    return np.concatenate([np.flip(forward[1:]).conj(), forward])


def _forward_on_a_line(
    lattice: Lattice, directions: FloatArray, weights: FloatArray
) -> ComplexArray:
    """Lags from 0 up. Writing one as i side + j makes the sums a square matrix product."""
    (length,) = lattice.shape
    side = math.isqrt(length) + 1
    total = np.zeros((side, side), complex)
    for start in range(0, len(directions), _BLOCK):
        part = slice(start, start + _BLOCK)
        (turns,) = lattice.basis @ directions[part].T
        total += (powers(side * turns, side) * weights[part]) @ powers(turns, side).T
    return total.ravel()[:length]


def _forward_on_a_plane(
    lattice: Lattice, directions: FloatArray, weights: FloatArray
) -> ComplexArray:
    """Lags from 0 up along the first axis, and of either sign along the second."""
    rows, columns = lattice.shape
    total = np.zeros((rows, 2 * columns - 1), complex)
    for start in range(0, len(directions), _BLOCK):
        part = slice(start, start + _BLOCK)
        turns = lattice.basis @ directions[part].T
        positive = powers(turns[1], columns)
        both_signs = np.vstack([positive[:0:-1].conj(), positive])
        total += (powers(turns[0], rows) * weights[part]) @ both_signs.T
    return total


def lag_product(lattice: Lattice, table: AnyArray) -> Callable[[ComplexArray], ComplexArray]:
    """The product with the matrix of a table. It is a correlation, which FFTs give."""
    from scipy import fft

    shape = _table_shape(lattice)
    padded = [fast_size(n) for n in shape]
    spectrum = fft.fftn(np.flip(table.reshape(shape)), padded)
    places = tuple(index + n - 1 for index, n in zip(lattice.index, lattice.shape, strict=True))

    def product(weights: ComplexArray) -> ComplexArray:
        return np.asarray(fft.ifftn(spectrum * fft.fftn(lattice.gridded(weights), padded))[places])

    return product
