"""The array factor of equal elements that move, with its gradient by their positions."""

import math
from typing import Any, NamedTuple

import numpy as np

from mainlobe.engine.phasor import phasor
from mainlobe.engine.sums import finufft_options
from mainlobe.engine.transform import scattered_plan
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray

_TOLERANCE = 1e-6  # of the norm of the weights: far under any sidelobe
_FEW_PHASORS = 2**16  # more take longer than a transform does
_WIDE_FROM = 2**12  # cells: a wider kernel on a smaller FFT is then faster


class Offsets(NamedTuple):
    """Offsets from the beam in one or two direction cosines: some cells of a grid, and then others.

    Cell (i, j) is at ``middle + ((i, j) - shape // 2) * steps``. `cells` are flat numbers.
    """

    shape: tuple[int, ...]
    steps: FloatArray
    middle: FloatArray
    cells: IntArray
    others: FloatArray

    @property
    def vectors(self) -> FloatArray:
        """Shape (M, rank)."""
        index = np.column_stack(np.unravel_index(self.cells, self.shape))
        return np.vstack(
            [self.middle + (index - np.array(self.shape) // 2) * self.steps, self.others]
        )


class MovingSum:
    """A step takes one FFT for the field and one for each coordinate, so it grows near-linearly."""

    def __init__(self, offsets: Offsets) -> None:
        import finufft

        self.offsets, self.waves = offsets, 2 * np.pi * offsets.vectors.T
        options = finufft_options(_TOLERANCE, 0) | {"spread_sort": 0}
        options["upsampfac"] = 1.25 if math.prod(offsets.shape) >= _WIDE_FROM else 2.0
        self.plan = finufft.Plan(1, offsets.shape, **options)
        self.grid = np.zeros(offsets.shape, complex)

    def __call__(self, places: FloatArray) -> ComplexArray:
        """The factor at each offset, for places (N, rank)."""
        offsets = self.offsets
        self.plan.setpts(*np.ascontiguousarray((2 * np.pi * offsets.steps * places).T))
        self.shift = phasor(places @ offsets.middle)
        self.rest = _Rest(places, offsets.others)
        on_grid = self.plan.execute(self.shift).ravel()[offsets.cells]
        return np.concatenate([on_grid, self.rest.summed()])

    def gradient(self, pull: ComplexArray) -> FloatArray:
        """That (N, rank) of the real part of conj(pull) . factor, at the last places."""
        count, parts = len(self.offsets.cells), []
        for each in self.waves * pull:
            self.grid.ravel()[self.offsets.cells] = each[:count]
            sums = self.plan.execute_adjoint(self.grid) * self.shift.conj()
            parts.append(sums.imag - self.rest.transposed(each[count:].conj()).imag)
        return np.column_stack(parts)


class _Rest:
    """The phasors of places (N, rank) at the offsets (M, rank) that are off the grid."""

    def __init__(self, places: FloatArray, offsets: FloatArray) -> None:
        self.ones, few = np.ones(len(places), complex), len(places) * len(offsets) <= _FEW_PHASORS
        self.rows = phasor(offsets @ places.T) if few else None
        self.plan: Any = None if few else scattered_plan(places.T, offsets.T, _TOLERANCE)

    def summed(self) -> ComplexArray:
        return np.asarray(
            self.plan.execute(self.ones) if self.rows is None else self.rows @ self.ones
        )

    def transposed(self, values: ComplexArray) -> ComplexArray:
        if self.rows is None:
            return np.asarray(self.plan.execute_adjoint(values.conj()).conj())
        return values @ self.rows
