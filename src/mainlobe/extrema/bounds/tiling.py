"""The first cells of a search, and a cheap bound that rules most of them out unsampled.

Their pole is the array's longest axis. A line's cones and a flat array's horizon then run along
the cells' sides, and so do the lobes that scanning stretches.
"""

import math
from functools import cached_property

import numpy as np

from mainlobe.engine.batch import PatternSet
from mainlobe.engine.uv_grid import PlaneGrid, plane_grid
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.columns import column_shares
from mainlobe.extrema.bounds.screening import Screen
from mainlobe.model.directions import perpendicular
from mainlobe.model.errors import InputError
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import FloatArray, IntArray

_MOST_SAMPLES = 3e7
_MOST_ON_A_LINE = _MOST_SAMPLES / 4  # its control points come from one transform, not from tiles
_MOST_TILES_ON_AN_ARC = _MOST_SAMPLES / 40  # each may need 40 nodes
_SAMPLES_PER_ELEMENT = 24  # more is allowed for a large array, whose own size is as great
_MOST_SECONDS = 120.0
_PER_LOBE, _LEAST_PER_LOBE = 4, 3  # control points: fewer where the aperture would be too wide
_LEAST_APERTURE = 6.0  # wavelengths: a small array counts as this large toward the limits
_NARROW_TILE, _WIDE_TILE = 2, 4  # lobes
_WIDEST_TILE = 0.4  # radians of half-width: any wider, and the sphere's curvature costs nodes
_WIDE_TILES_FROM = 30.0  # wavelengths
_THIN = 0.35  # wavelengths: the control points of a thicker array rule too little out
_WORTH_SCREENING = 2e-3  # seconds of sampling
_SAMPLES_PER_TILE = 200  # of a flat array. A line's has the square root of this
_SINGLE_PRECISION = 1 + 1e-6  # keeps a bound a bound, once it is rounded
_TILES_AT_ONCE = 2**16


class TooWideError(InputError):
    """The aperture is too wide for a region to be searched."""

    def __init__(self) -> None:
        super().__init__(
            "The aperture is too wide to search the mask's regions. Use a smaller one."
        )


def _tile_count(length: float, phase_rate: float, lobes: float) -> int:
    """The tiles along a range of angle, for each to be so many lobes wide."""
    return math.ceil(length * (phase_rate / (math.pi * lobes) + 1 / (2 * _WIDEST_TILE)))


def arc_tiles(layout: Layout, arcs: Cells) -> Cells:
    """Arcs cut into parts of about two lobes."""
    parts = []
    for k, phase_rate in enumerate(arcs.phase_rates(layout)[1]):
        count = _tile_count(2 * arcs.half_width[1, k], phase_rate, _NARROW_TILE)
        if count > _MOST_TILES_ON_AN_ARC:
            raise TooWideError
        parts.append(arcs[np.array([k])].split((1, count)))
    return Cells.joined(parts)


class Tiling:
    """The sphere in rows and columns of tiles, less what only repeats the rest.

    That leaves `one_side` of a symmetric flat array, and of a symmetric line `one_meridian`,
    which is that through the steering direction.
    """

    def __init__(self, patterns: PatternSet, steering: FloatArray) -> None:
        self.patterns, self.pattern = patterns, patterns.pattern
        layout = self.pattern.layout
        self.one_meridian = layout.shape == "line" and self.pattern.symmetric
        self.one_side = layout.shape == "flat" and self.pattern.symmetric
        self.frame = layout.axes.copy()
        if self.one_meridian:
            self.frame[1] = perpendicular(self.frame[0], steering, layout.broadside)
            self.frame[2] = np.cross(self.frame[0], self.frame[1])
        self.grid = self._control_grid()

        lobes = self._lobes_per_tile()
        rows = _tile_count(math.pi, math.pi * layout.span(), lobes)
        self._front_columns = 1
        if layout.rank > 1:
            self._front_columns = _tile_count(math.pi, math.pi * self._span_across, lobes)
        sides = 1 if self.one_meridian or self.one_side else 2
        self.shape = rows, self._front_columns * sides
        half_column = 0 if self.one_meridian else math.pi / (2 * self._front_columns)
        self.half_width = np.array([math.pi / (2 * rows), half_column])

    @property
    def _span_across(self) -> float:
        return self.pattern.layout.span(*self.frame[1:])

    @property
    def _most_samples(self) -> float:
        return max(_MOST_SAMPLES, _SAMPLES_PER_ELEMENT * self.pattern.layout.count)

    def _lobes_per_tile(self) -> int:
        """Wide tiles need fewer samples for their area, but fewer of them can be ruled out."""
        if self.pattern.factor is None:
            return _NARROW_TILE
        if self.grid is not None and self.pattern.layout.span() < _WIDE_TILES_FROM:
            return _NARROW_TILE
        return _WIDE_TILE

    def _control_grid(self) -> PlaneGrid | None:
        """The grid for the screen, if the array has one that is not too large."""
        layout = self.pattern.layout
        thin = layout.rank == 3 and layout.shape == "flat" and layout.extent[2] < _THIN
        if self.pattern.factor is None or not (thin or layout.rank in (1, 2)):
            return None
        most = _MOST_ON_A_LINE if layout.rank == 1 else self._most_samples
        for per_lobe in (_PER_LOBE, _LEAST_PER_LOBE):
            grid = plane_grid(layout, per_lobe, 1 / _WIDEST_TILE)
            if math.prod(grid.shape) <= most:
                return grid
        return None

    @cached_property
    def affordable(self) -> bool:
        """Whether the whole sphere can be searched."""
        if self.grid is not None:
            return True
        extra = self.pattern.traits.size + _LEAST_APERTURE
        lobes = 2 * math.pi**2 * (self.pattern.layout.span() + extra) * (self._span_across + extra)
        samples = math.ceil(lobes * _LEAST_PER_LOBE**2)
        if samples > self._most_samples:
            return False
        return self.pattern.estimated_seconds(samples) <= _MOST_SECONDS

    def owners(self, numbers: IntArray) -> IntArray:
        """The pattern that each tile is of, given its flat number in `bounds`."""
        return numbers // math.prod(self.shape)

    def tiles(self, numbers: IntArray) -> Cells:
        """Tiles by their flat numbers in `bounds`."""
        count = len(self.patterns.amplitude_sums)
        owner, row, column = np.unravel_index(numbers, (count, *self.shape))
        half_width = np.repeat(self.half_width[:, None], len(numbers), axis=1)
        centre = (2 * np.array([row, column]) + 1) * half_width
        return Cells(self.frame[None], np.zeros_like(owner), owner, centre, half_width)

    @cached_property
    def bounds(self) -> FloatArray:
        """A bound (B, rows, columns) on each array factor in each tile, in single precision."""
        sums = (self.patterns.amplitude_sums * _SINGLE_PRECISION).astype(np.float32)
        bounds = sums[:, None, None] + np.zeros(self.shape, np.float32)
        if self.pattern.columns_axis is not None:
            tiles = self.tiles(np.arange(bounds.size))
            shares = column_shares(self.pattern, tiles).reshape(bounds.shape)
            return np.asarray(bounds * (shares * _SINGLE_PRECISION).astype(np.float32))
        samples = bounds.size * _SAMPLES_PER_TILE ** (min(self.pattern.layout.rank, 2) / 2)
        if self.grid is None or self.pattern.estimated_seconds(int(samples)) < _WORTH_SCREENING:
            return bounds
        self._tighten(bounds, self.grid)
        return bounds

    def _tighten(self, bounds: FloatArray, grid: PlaneGrid) -> None:
        """Lower the bounds to the control points', which hold on both sides of the array."""
        (rows, columns), front = self.shape, self._front_columns
        control = self.patterns.control_points(grid)
        screen = Screen(control.power, grid, self.frame, self.half_width)
        error = control.error.astype(np.float32)[:, None, None]
        polar = (2 * np.arange(rows)[:, None] + 1) * self.half_width[0]
        azimuth = (2 * np.arange(front) + 1) * self.half_width[1]
        step = max(_TILES_AT_ONCE // (front * len(bounds)), 1)
        for start in range(0, rows, step):
            band = slice(start, start + step)
            greatest = np.sqrt(screen.greatest(polar[band], azimuth))
            screened = (greatest + error) * np.float32(_SINGLE_PRECISION)
            bounds[:, band, :front] = np.minimum(screened, bounds[:, band, :front])
        if front < columns:
            bounds[..., front:] = bounds[..., front - 1 :: -1]
