"""The array factors of many sets of weights on one grid, over a whole period, in single precision.

Elements in column i and row j have the factor

    F(p, q) = sum of w_ij exp(j 2 pi (i p + j q)),

which repeats when p or q grows by 1. So one padded FFT gives it at every direction and frequency,
on a mesh of phases. A few more phases, off that mesh, are summed directly.
"""

import math

import numpy as np
from scipy import fft

from mainlobe.engine.phasor import phasor
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray


class PeriodTransform:
    """For elements at `index` (2, N). A set's samples are the `mesh`, then `others` (J, E, 2)."""

    def __init__(self, index: IntArray, mesh: tuple[int, int], others: FloatArray) -> None:
        self.mesh, self.others, self.cells = mesh, others, math.prod(mesh)
        self.columns, self.rows = (int(last) + 1 for last in index.max(axis=1))
        self.places = index[0] * self.rows + index[1]
        self.by_column, self.by_row = (
            phasor(np.arange(count)[:, None] * others[:, None, :, axis]).astype(np.complex64)
            for axis, count in enumerate((self.columns, self.rows))
        )

    def __call__(self, weights: ComplexArray) -> ComplexArray:
        """F (J, M) for weights (J, N)."""
        count = len(weights)
        grids = np.zeros((count, self.columns, self.rows), np.complex64)
        grids.reshape(count, -1)[:, self.places] = weights
        off_mesh = ((grids @ self.by_row) * self.by_column).sum(axis=1)
        columns = fft.ifft(grids, self.mesh[0], axis=1, norm="forward")
        on_mesh = fft.ifft(columns, self.mesh[1], norm="forward")
        return np.concatenate([on_mesh.reshape(count, self.cells), off_mesh], axis=1)

    def transposed(self, values: ComplexArray) -> ComplexArray:
        """Shape (J, N): for each element, the sum of values (J, M) times its phasors."""
        count = len(values)
        columns = fft.ifft(values[:, : self.cells].reshape(count, *self.mesh), norm="forward")
        on_mesh = fft.ifft(columns[..., : self.rows], axis=1, norm="forward")[:, : self.columns]
        sums = on_mesh + (self.by_column * values[:, None, self.cells :]) @ self.by_row.mT
        return np.asarray(sums.reshape(count, -1).take(self.places, axis=1))

    def lag_sums(self, values: FloatArray, reach: int) -> ComplexArray:
        """The same sum at every lag from -reach to reach: shape (J, 2 reach + 1, 2 reach + 1)."""
        lags = np.arange(-reach, reach + 1)
        across, along = (phasor(np.outer(lags, np.arange(n) / n)) for n in self.mesh)
        on_mesh = across @ values[:, : self.cells].reshape(len(values), *self.mesh) @ along.T
        across, along = (phasor(lags[:, None] * self.others[:, None, :, axis]) for axis in (0, 1))
        return np.asarray(on_mesh + (across * values[:, None, self.cells :]) @ along.mT)
