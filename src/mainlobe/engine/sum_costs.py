"""The estimated time of each method in `sums`, for N elements and M directions.

The times are in seconds, measured on one core. They come from counts alone, so the same method is
chosen on every run.
"""

import math

import numpy as np

from mainlobe.engine.nufft import GRID_MARGIN, type3_grid_cells
from mainlobe.engine.projection import projected
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import FloatArray

PER_CALL = 4e-4
"""The overhead of one transform of type 2. One of type 3 has three times as much."""
MAX_GRID = 2**25
"""Cells of FINUFFT's fine grid: half a gibibyte."""

_PER_PHASOR = 14e-9
_PER_PRODUCT = 0.22e-9  # in a matrix product
_PER_POWER = 3e-9  # of a phasor, from a lower one
_PER_FFT_CELL = 30e-9
_PER_POINT = {1: 45e-9, 2: 130e-9, 3: 1300e-9}  # to spread or interpolate, by the rank
_TYPE3_TARGET = 1.7  # what a direction costs, in elements
_SPLIT_PENALTY = 2  # each part of a split transform repeats the margins and the spreading
_WHOLE_RANGE = 2.0  # of a direction cosine
# The directions' true range is measured only if that is quick, or if the grid would be large.
_FEW_DIRECTIONS = 4096
_LARGE_BOX = 2e4  # cubic wavelengths, with the margins


def direct(size: int, count: int) -> float:
    """A phasor for each element and direction."""
    return count * size * _PER_PHASOR


def shared_offsets(groups: int, offsets: int, count: int) -> float:
    """For each direction, a phasor for each group and each offset, and a product for each pair."""
    return count * ((groups + offsets) * _PER_PHASOR + groups * offsets * _PER_PRODUCT)


def separable(shape: tuple[int, ...], count: int) -> float:
    """For each direction, powers of a phasor along each axis, and a product for each cell."""
    cells = math.prod(shape)
    rows = max(shape) if len(shape) > 1 else math.isqrt(cells)
    each = 3 * _PER_PHASOR + (rows + 2 * cells / rows) * _PER_POWER + cells * _PER_PRODUCT
    return PER_CALL / 8 + (count + 4) * each


def type2(shape: tuple[int, ...], count: int) -> float | None:
    """An FFT of twice the lattice's size along each axis; or None if that is too large."""
    cells = math.prod(max(2 * n, GRID_MARGIN) for n in shape)
    if cells > 2 * MAX_GRID:
        return None
    return PER_CALL + cells * _PER_FFT_CELL + count * _PER_POINT[len(shape)]


def type3_spreading(layout: Layout, count: int) -> float:
    """The part of `type3` that does not depend on the aperture."""
    return 3 * PER_CALL + (layout.count + _TYPE3_TARGET * count) * _PER_POINT[layout.rank]


def type3(layout: Layout, count: int, vectors: FloatArray | None) -> float:
    """Spreading and an FFT, in several parts if the grid would be too large."""
    cells = type3_cells(layout, vectors)
    parts = 1 if cells <= MAX_GRID else _SPLIT_PENALTY * cells / MAX_GRID
    repeated = (parts - 1) * layout.count * _PER_POINT[layout.rank]
    fft = cells * min(parts, _SPLIT_PENALTY) * _PER_FFT_CELL
    return type3_spreading(layout, count) + repeated + fft


def type3_cells(layout: Layout, vectors: FloatArray | None) -> int:
    """The size of the fine grid for these vectors, or for the whole sphere."""
    ranges: FloatArray | float = _WHOLE_RANGE
    if vectors is not None and (
        len(vectors) < _FEW_DIRECTIONS or np.prod(layout.extent + 4) > _LARGE_BOX
    ):
        ranges = np.ptp(projected(layout.axes[: layout.rank], vectors), axis=1)
    return int(type3_grid_cells(layout.extent[: layout.rank], ranges))


def layers(layout: Layout, count: int, layer_count: int) -> float | None:
    """A flat transform of type 3 for each layer; or None if their grids are too large."""
    cells = type3_grid_cells(layout.extent[:2], _WHOLE_RANGE)
    if cells * layer_count > MAX_GRID:
        return None
    each = (layout.count + count) * _PER_POINT[2] + cells * _PER_FFT_CELL
    return 3 * PER_CALL + layer_count * each
