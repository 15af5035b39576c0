"""Control points for the array factor of a line or a flat array, on a grid of direction cosines.

If each weight is first divided by the spectrum of a B-spline, then the factor's values on the grid
are the coefficients of that spline for the true factor, up to an aliasing that is known. A B-spline
is never negative and its shifts sum to 1, so the factor nowhere exceeds the coefficients nearby.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainlobe.engine.parallel import cores, in_blocks
from mainlobe.engine.phasor import phasor
from mainlobe.engine.sums import ElementSum, finufft_options
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, squared

_TILE = 2048  # grid points along each side of one type 1 transform
_THIN_TOLERANCE = 1e-5  # the heights leave more doubt than this
_TOLERANCE = 1e-10  # keeps the grid's error under the aliasing
SPLINE_ORDER = 8
"""The cells that a control point reaches across. At four a lobe, aliasing is under -120 dB."""
_MARGIN = SPLINE_ORDER // 2 + 2  # cells past the horizon that a visible direction depends on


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
    """A grid over the visible disc, as fine as if the aperture were at least `least` wide.

    A line's has one column.
    """
    lattice = layout.exact_lattice if layout.rank < 3 else None
    if lattice is None or len(lattice.shape) != 2:
        cells = np.ceil(per_lobe * np.maximum(layout.extent[:2], least))
        reach = int(cells[0]) + _MARGIN, int(cells[1]) + _MARGIN if layout.rank > 1 else 0
        return PlaneGrid(layout.axes[:2] / cells[:, None], reach, None)
    pitch = np.linalg.norm(lattice.basis, axis=1)
    first, second = (
        fast_size(per_lobe * max(n, least / step))
        for n, step in zip(lattice.shape, pitch, strict=True)
    )
    steps = lattice.reciprocal / np.array([[first], [second]])
    reach = int(first * pitch[0]) + _MARGIN, int(second * pitch[1]) + _MARGIN
    return PlaneGrid(steps, reach, (first, second))


def fast_size(least: float) -> int:
    """The smallest even length, of factors 2, 3 and 5 alone, that is at least this."""
    sizes = (3**i * 5**j for i in range(4) for j in range(3))
    return min(int(size) << max(math.ceil(math.log2(least / size)), 1) for size in sizes)


class ControlPoints(NamedTuple):
    """Squared magnitudes (B, *grid.shape) in single precision, and each pattern's aliasing."""

    power: FloatArray
    aliasing: FloatArray


def control_points(factor: ElementSum, grid: PlaneGrid) -> ControlPoints:
    """Those of one array factor."""
    if grid.periods is not None:
        return lattice_control_points(factor.grid[None], grid)
    turns = (grid.steps @ factor.layout.axes.T) @ factor.layout.local
    (down, across), (first, second) = _emphasis(turns)
    aliasing = np.abs(factor.weights) @ (first + second + first * second + 10 * _TOLERANCE)
    weights = factor.weights * (down * across)
    if factor.layout.rank == 3:
        return _of_thin_array(weights, turns, 2 * np.pi * factor.layout.local[2], grid, aliasing)
    power = _scattered_power(weights, turns, grid)
    return ControlPoints(power[None], np.array([aliasing]))


def _of_thin_array(
    weights: ComplexArray, turns: FloatArray, heights: FloatArray, grid: PlaneGrid, aliasing: float
) -> ControlPoints:
    """Bounds that hold on both sides, given the heights in radians.

    At a cosine c from the normal, the phasor of a height h is 1 + j h c - (h c)^2 / 2, to within
    |h|^3 / 6. The size of the first two terms' sum is convex in c, so it is greatest at one end.
    """
    terms = weights * np.array([1 + 1j * heights, 1 - 1j * heights, heights**2 / 2])
    above, below, bend = np.sqrt(_scattered_power(terms, turns, grid, _THIN_TOLERANCE))
    rest = np.abs(weights) @ np.abs(heights) ** 3 / 6
    rest += (aliasing + 10 * _THIN_TOLERANCE * np.abs(weights).sum()) * np.exp(
        np.abs(heights).max()
    )
    return ControlPoints((np.maximum(above, below) + bend)[None] ** 2, np.array([rest]))


def lattice_control_points(weights: ComplexArray, grid: PlaneGrid) -> ControlPoints:
    """Those of gridded weights (B, nx, ny)."""
    assert grid.periods is not None
    (down, first), (across, second) = (
        _emphasis((np.arange(n) - (n - 1) / 2) / period)
        for n, period in zip(weights.shape[1:], grid.periods, strict=True)
    )
    share = np.outer(1 + first, 1 + second) - 1
    aliasing = np.einsum("bij,ij->b", np.abs(weights), share + _TOLERANCE)
    return ControlPoints(_lattice_power(weights * np.outer(down, across), grid), aliasing)


def _emphasis(turns: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For terms of so many turns per cell, 1 over the spline's spectrum, and their aliasing."""
    size = np.abs(turns)
    # The aliases are (t / (t + k))^order for each whole k but 0. None is greater than the
    # nearest, and all but the nearest two add under a tenth of it.
    return np.sinc(turns) ** -SPLINE_ORDER, 2.1 * (size / (1 - size)) ** SPLINE_ORDER


def _lattice_power(weights: ComplexArray, grid: PlaneGrid) -> FloatArray:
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


def _scattered_power(
    weights: ComplexArray, turns: FloatArray, grid: PlaneGrid, tolerance: float = _TOLERANCE
) -> FloatArray:
    import finufft

    if grid.reach[1] == 0:
        options = finufft_options(tolerance, grid.shape[0] * 1e-7)
        line = finufft.nufft1d1(2 * np.pi * turns[0], weights, grid.shape[0], **options)
        return squared(line).astype(np.float32)[:, None]
    power = np.empty((*weights.shape[:-1], *grid.shape), np.float32)
    options = finufft_options(tolerance, power.size * 1e-7 * cores())
    tiles = [np.array_split(np.arange(n), -(-n // _TILE)) for n in grid.shape]
    for rows in tiles[0]:
        for columns in tiles[1]:
            shape = (len(rows), len(columns))
            middle = np.array([rows[shape[0] // 2], columns[shape[1] // 2]]) - grid.reach
            shifted = weights * phasor(middle @ turns)
            values = finufft.nufft2d1(*(2 * np.pi * turns), shifted, shape, **options)
            power[..., rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] = squared(values)
    return power
