"""The array factor of a flat array on a regular grid of direction cosines."""

import math
from dataclasses import dataclass

import numpy as np

from mainlobe.engine.parallel import cores, in_blocks
from mainlobe.engine.phasor import phasor
from mainlobe.engine.sums import ElementSum, finufft_options
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, squared

_TILE = 2048  # grid points along each side of one type 1 transform
_TOLERANCE = 1e-10  # keeps the grid's error under the floor of the analysis


@dataclass(frozen=True, eq=False)
class PlaneGrid:
    """The in-plane vectors ``i steps[0] + j steps[1]``, for abs(i), abs(j) up to `reach`."""

    steps: FloatArray
    reach: tuple[int, int]
    periods: tuple[int, int] | None  # of the pattern in i and j, on a lattice

    @property
    def shape(self) -> tuple[int, int]:
        return 2 * self.reach[0] + 1, 2 * self.reach[1] + 1

    def indices(self, axis: int) -> AnyArray:
        return np.arange(-self.reach[axis], self.reach[axis] + 1)


def plane_grid(layout: Layout, per_lobe: float, least: float) -> PlaneGrid:
    """A grid over the visible disc, as fine as if the aperture were at least `least` wide."""
    lattice = layout.exact_lattice
    if lattice is None:
        reach = np.ceil(per_lobe * np.maximum(layout.extent[:2], least))
        return PlaneGrid(layout.axes[:2] / reach[:, None], (int(reach[0]), int(reach[1])), None)
    pitch = np.linalg.norm(lattice.basis, axis=1)
    first, second = (
        fast_size(per_lobe * max(n, least / step))
        for n, step in zip(lattice.shape, pitch, strict=True)
    )
    steps = lattice.reciprocal / np.array([[first], [second]])
    return PlaneGrid(steps, (int(first * pitch[0]), int(second * pitch[1])), (first, second))


def fast_size(least: float) -> int:
    """The smallest even length, of factors 2, 3 and 5 alone, that is at least this."""
    sizes = (3**i * 5**j for i in range(4) for j in range(3))
    return min(int(size) << max(math.ceil(math.log2(least / size)), 1) for size in sizes)


def plane_power(factor: ElementSum, grid: PlaneGrid) -> FloatArray:
    """The squared array factor on the grid, in single precision to halve its memory."""
    if grid.periods is None:
        return _scattered_power(factor, grid)
    return lattice_power(factor.grid, grid)


def lattice_power(weights: ComplexArray, grid: PlaneGrid) -> FloatArray:
    """The squared array factor (..., *grid.shape) of gridded weights (..., nx, ny)."""
    half = np.swapaxes(_along_last(np.swapaxes(weights, -1, -2), grid, 0), -1, -2)
    power = np.empty((*weights.shape[:-2], *grid.shape), np.float32)

    def block(rows: slice) -> None:
        power[..., rows, :] = squared(_along_last(half[..., rows, :], grid, 1))

    in_blocks(block, grid.shape[0], 2**17 * grid.shape[0] // power.size, power.size * 2e-8)
    return power


def _along_last(values: ComplexArray, grid: PlaneGrid, axis: int) -> ComplexArray:
    assert grid.periods is not None
    size, period, wanted = values.shape[-1], grid.periods[axis], grid.indices(axis)
    if size * len(wanted) < 8 * period * math.log2(period):
        return values @ phasor(np.outer(np.arange(size), wanted) / period)
    spectrum = np.fft.ifft(np.ascontiguousarray(values), period, norm="forward")
    return spectrum.take(wanted % period, axis=-1)


def _scattered_power(factor: ElementSum, grid: PlaneGrid) -> FloatArray:
    import finufft

    layout = factor.layout
    turns = (grid.steps @ layout.axes.T) @ layout.local
    power = np.empty(grid.shape, np.float32)
    options = finufft_options(_TOLERANCE, power.size * 1e-7 * cores())
    tiles = [np.array_split(np.arange(n), -(-n // _TILE)) for n in grid.shape]
    for rows in tiles[0]:
        for columns in tiles[1]:
            shape = (len(rows), len(columns))
            middle = np.array([rows[shape[0] // 2], columns[shape[1] // 2]]) - grid.reach
            weights = factor.weights * phasor(middle @ turns)
            values = finufft.nufft2d1(*(2 * np.pi * turns), weights, shape, **options)
            power[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] = squared(values)
    return power
