"""The array factor on cells as polynomials in the offsets x and y, with bounds on their error.

    F(x, y) = sum of c_ij x^i y^j + r(x, y)

Cutting a cell only re-expands its polynomial about each part's centre, and needs no new samples.
The high powers shrink fast as the cells do, and are then moved into r.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from mainlobe.extrema.bounds.cells import Cells, Parts
from mainlobe.extrema.bounds.enclosure import Enclosure
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray, squared


@dataclass(frozen=True, eq=False)
class Polynomials:
    """K cells, with their `coefficients` (n, m, K).

    `errors` (5, K) bounds r, its derivatives by x and by y, and its second derivatives by each.
    `element_size` (K,) bounds the element's field.
    """

    cells: Cells
    coefficients: ComplexArray
    errors: FloatArray
    element_size: FloatArray

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, chosen: IntArray) -> "Polynomials":
        return Polynomials(
            self.cells[chosen],
            self.coefficients.take(chosen, axis=-1),
            self.errors.take(chosen, axis=-1),
            self.element_size.take(chosen),
        )

    @staticmethod
    def joined(parts: Sequence["Polynomials"]) -> "Polynomials":
        """Several sets of one degree, as one."""
        if len(parts) == 1:
            return parts[0]
        return Polynomials(
            Cells.joined([part.cells for part in parts]),
            np.concatenate([part.coefficients for part in parts], axis=-1),
            np.concatenate([part.errors for part in parts], axis=-1),
            np.concatenate([part.element_size for part in parts]),
        )

    def split(self, parts: Parts) -> "Polynomials":
        """The polynomials on the parts of their cells, in the order of `Cells.split`."""
        return Polynomials(
            self.cells.split(parts),
            reexpanded(self.coefficients, parts),
            errors_on_parts(self.errors, parts),
            np.tile(self.element_size, parts[0] * parts[1]),
        )

    def truncated(self, allowed: float) -> "Polynomials":
        """The same, with high powers that sum to no more than `allowed` moved into r."""
        magnitudes = np.abs(self.coefficients)
        greatest = magnitudes.max(axis=2)
        n = _terms_needed(greatest.sum(axis=1), allowed / 2)
        m = _terms_needed(greatest.sum(axis=0), allowed / 2)
        i, j = np.indices(greatest.shape).reshape(2, -1)
        # The most that x^i y^j and its derivatives can be, in the order of `errors`.
        weights = np.array([np.ones_like(i), i, j, i * (i - 1), j * (j - 1)], float)
        weights[:, (i < n) & (j < m)] = 0
        errors = self.errors + weights @ magnitudes.reshape(len(i), -1)
        return Polynomials(self.cells, self.coefficients[:n, :m], errors, self.element_size)

    def with_element_size(self, size: FloatArray) -> "Polynomials":
        """The same, with a tighter bound on the element."""
        return replace(self, element_size=size)

    def enclosure(self) -> Enclosure:
        """The constant and the linear terms, with all the others counted as error."""
        return enclosure_of(self.coefficients[:, :, None], self.errors)


def errors_on_parts(errors: FloatArray, parts: Parts) -> FloatArray:
    """The five bounds on r (5, K), by the offsets of each part."""
    in_x, in_y = parts
    chain_rule = np.array([[1], [in_x], [in_y], [in_x**2], [in_y**2]])
    return np.tile(errors / chain_rule, in_x * in_y)


def enclosure_of(coefficients: ComplexArray, errors: FloatArray) -> Enclosure:
    """That of polynomials (n, m, C, K) for a field's components, given the five bounds on r."""
    n, m, components, count = coefficients.shape
    slope = np.zeros((2, components, count), complex)
    if n > 1:
        slope[0] = coefficients[1, 0]
    if m > 1:
        slope[1] = coefficients[0, 1]
    norms = np.abs(coefficients) if components == 1 else np.sqrt(squared(coefficients).sum(axis=2))
    nonlinear = _nonlinear_weights(n, m) @ norms.reshape(-1, count)
    of_value, of_slopes, of_curvatures = errors[0], errors[1:3], errors[3:]
    return Enclosure(
        value=coefficients[0, 0],
        slope=slope,
        error=nonlinear[0] + of_value,
        slope_error=nonlinear[1:] + np.maximum(of_slopes, of_curvatures),
        centre_error=of_value,
    )


def _terms_needed(sizes: FloatArray, allowed: float) -> int:
    """How many of the first terms leave a tail that sums to no more than is allowed."""
    tails = np.cumsum(sizes[::-1])
    return max(int(np.count_nonzero(tails > allowed)), 1)


@cache
def _nonlinear_weights(n: int, m: int) -> FloatArray:
    """For each power above the linear, bounds (3, n m) on it, and on its derivatives by x and y.

    Each of the last two is the greater of the first derivative's and the second's.
    """
    i, j = np.indices((n, m)).reshape(2, -1)
    weights = np.array([np.ones_like(i), i * np.maximum(i - 1, 1), j * np.maximum(j - 1, 1)], float)
    weights[:, i + j <= 1] = 0
    return weights


@cache
def _reexpansions(count: int, parts: int) -> FloatArray:
    """For each part of -1 to 1, the matrix that gives a polynomial in that part's own offset.

    It is the binomial theorem for x = middle + offset / parts.
    """
    new_power, old_power = np.indices((count, count))
    middles = (2 * np.arange(parts)[:, None, None] + 1) / parts - 1
    binomials = np.vectorize(math.comb)(old_power, new_power)
    shifts = middles ** np.maximum(old_power - new_power, 0)
    return np.asarray(binomials * shifts / float(parts) ** new_power)


def reexpanded(coefficients: ComplexArray, parts: Parts) -> ComplexArray:
    """Coefficients (n, m, K) as those of each part, in the order of `Cells.split`."""
    n, m, count = coefficients.shape
    values = np.ascontiguousarray(coefficients).view(float)  # the matrices are real
    in_x = _reexpansions(n, parts[0]).swapaxes(0, 1).reshape(-1, n) @ values.reshape(n, -1)
    result = np.empty((n, m, *parts, 2 * count))
    np.matmul(
        _reexpansions(m, parts[1]),
        in_x.reshape(n, parts[0], 1, m, -1),
        out=result.transpose(0, 2, 3, 1, 4),  # written in its final order, to save a copy
    )
    return result.reshape(n, m, -1).view(complex)
