"""Complex weights as real unknowns: half as many where the layout is symmetric.

If each element has a partner opposite the centre, a convex problem on the pattern's magnitude has
an optimum whose partners are conjugate. That pattern is real.
"""

import math

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.model.layout import SORTING_LINE
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, IntArray

_OPPOSITE = 1e-10  # wavelengths


class Unknowns:
    """A real vector x with the weights' norm. Its first `even` entries are real parts."""

    def __init__(self, manifold: Manifold, *, fold: bool = True) -> None:
        self.count = manifold.size
        partners = _partners(manifold.offsets) if fold and manifold.scalar else None
        self.real = partners is not None
        own = np.arange(self.count)
        self.first = own if partners is None else own[own <= partners]
        self.second = own if partners is None else partners[self.first]
        self.paired = self.first != self.second
        self.even = len(self.first)
        self.size = self.count if self.real else 2 * self.count
        self._scale = np.where(self.paired, math.sqrt(0.5), 0.5)

    def weights(self, x: FloatArray) -> ComplexArray:
        """The weights that x stands for."""
        half = x[: self.even] + 0j
        if not self.real:
            return np.asarray(half + 1j * x[self.even :])
        half[self.paired] += 1j * x[self.even :]
        half *= self._scale
        weights = np.zeros(self.count, complex)
        weights[self.first] += half
        weights[self.second] += half.conj()
        return weights

    def of(self, weights: ComplexArray) -> FloatArray:
        """The x nearest these weights."""
        return self.linear(weights.conj()).real

    def linear(self, rows: AnyArray) -> AnyArray:
        """Rows (..., N) that act on the weights, as complex rows (..., size) that act on x."""
        if not self.real:
            return np.concatenate([rows, 1j * rows], axis=-1)
        one, other = rows[..., self.first], rows[..., self.second]
        odd = (one - other)[..., self.paired] * (1j * math.sqrt(0.5))
        return np.concatenate([(one + other) * self._scale, odd], axis=-1)

    def field(self, rows: ComplexArray) -> FloatArray:
        """Rows (M, C, N) of the field, as real rows (M, parts, size) with the same norm."""
        values = self.linear(rows)
        if self.real:
            return np.ascontiguousarray(values.real)
        return np.concatenate([values.real, values.imag], axis=1)

    def quadratic(self, gram: AnyArray) -> FloatArray:
        """The real matrix of a Gram matrix's form."""
        if not self.real:
            return np.block([[gram.real, -gram.imag], [gram.imag, gram.real]])
        rows = gram[self.first]
        return self.from_blocks(rows[:, self.first], rows[:, self.second])

    def from_blocks(self, same: AnyArray, opposite: AnyArray) -> FloatArray:
        """`quadratic`, from the Gram matrix's entries at (first, first) and (first, second).

        Without partners, `opposite` is the matrix of the form's part that is not Hermitian.
        """
        centred = self.real and not self.paired.all()
        scale, even = self._scale * math.sqrt(2) if centred else np.ones(self.even), self.even
        keep = self.paired if centred else slice(None)
        result = np.empty((self.size, self.size))
        result[:even, :even] = (same.real + opposite.real) * np.outer(scale, scale)
        result[even:, even:] = (same.real - opposite.real)[keep][:, keep]
        result[:even, even:] = (opposite.imag - same.imag)[:, keep] * scale[:, None]
        result[even:, :even] = result[:even, even:].T
        return result


def _partners(offsets: FloatArray) -> IntArray | None:
    order = np.argsort(SORTING_LINE @ offsets)
    if np.abs(offsets[:, order] + offsets[:, order[::-1]]).max() > _OPPOSITE:
        return None
    partners = np.empty_like(order)
    partners[order] = order[::-1]
    return partners
