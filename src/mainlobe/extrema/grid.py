"""Samplings of the sphere that are fine enough to show every lobe."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.engine.uv_grid import PlaneGrid, plane_grid, plane_power
from mainlobe.model.directions import mirrored, perpendicular
from mainlobe.model.numeric import AnyArray, FloatArray, IntArray, RealFunction, unit
from mainlobe.model.progress import report

Chart = Callable[[AnyArray, AnyArray], FloatArray]
"""Directions (..., 3) of row and column numbers, which broadcast and may be fractional."""

MOST_SAMPLES = 3e7
_SAMPLES_PER_ELEMENT = 24  # more is allowed for a large array, whose own size is as great
_MOST_SECONDS = 120.0
_PER_LOBE = (4, 3)  # the second is for apertures that would be too wide at the first
_LEAST_APERTURE = 6.0  # wavelengths: small arrays are sampled as finely as this one
_BAND = 2**21
_AROUND_A_LINE = 72
UNSEEN = -1.0
"""The power given to a sample that lies outside the visible region."""


@dataclass(frozen=True, eq=False)
class PowerGrid:
    """Power on a grid of directions. `locate` is the inverse of `at`."""

    power: FloatArray
    at: Chart
    locate: Callable[[FloatArray], tuple[FloatArray, FloatArray]]
    step: float  # the coarsest, in radians
    periodic: bool = False
    rim: Callable[[], tuple[FloatArray, Chart]] | None = None


def local_maxima(power: FloatArray, floor: float) -> tuple[tuple[IntArray, ...], FloatArray]:
    """Indices of the maxima over the last two axes, and their heights between the samples."""
    above = power > floor
    above[..., 1:] &= power[..., 1:] >= power[..., :-1]
    above[..., :-1] &= power[..., :-1] >= power[..., 1:]
    above[..., 1:, :] &= power[..., 1:, :] >= power[..., :-1, :]
    above[..., :-1, :] &= power[..., :-1, :] >= power[..., 1:, :]
    cells = np.flatnonzero(above)
    (rows, columns), flat = power.shape[-2:], power.reshape(-1)
    row, column, centre = cells // columns % rows, cells % columns, flat[cells]

    def neighbour(down: int, across: int) -> FloatArray:
        inside = (row + down >= 0) & (row + down < rows)
        inside &= (column + across >= 0) & (column + across < columns)
        return np.where(inside, flat.take(cells + down * columns + across, mode="clip"), UNSEEN)

    keep, sloping = np.ones(len(cells), bool), np.zeros(len(cells), bool)
    height = centre.astype(float)
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        before, after = neighbour(-down, -across), neighbour(down, across)
        keep &= (centre >= before) & (centre >= after)
        for side in (before, after):
            sloping |= (side >= 0) & (side < centre * (1 - 1e-6))
        if down * across == 0:
            height *= _parabolic_gain(before, centre, after)
    keep &= sloping  # a plateau, such as an element's floor, is no lobe
    return np.unravel_index(cells[keep], power.shape), height[keep]


def _parabolic_gain(before: FloatArray, centre: FloatArray, after: FloatArray) -> FloatArray:
    left, right = (np.sqrt(np.maximum(side, 0) / centre) for side in (before, after))
    gain = 1 + (left - right) ** 2 / (8 * np.maximum(2 - left - right, 1e-6))
    return np.where((before < 0) | (after < 0), 1.0, gain**2)


def folded_power(pattern: Pattern) -> RealFunction:
    """The power with a flat array's two sides laid over each other: the greater of the two."""
    if pattern.layout.shape != "flat" or pattern.symmetric:
        return pattern.power
    normal = pattern.layout.axes[2]
    if (side := _only_side(pattern)) is not None:
        return lambda d: pattern.power(d - 2 * np.minimum(d @ side, 0)[..., None] * side)
    return lambda d: pattern.power(np.stack([d, mirrored(d, normal)])).max(axis=0)


def _only_side(pattern: Pattern) -> FloatArray | None:
    horizon = pattern.horizon
    facing = horizon is not None and abs(horizon @ pattern.layout.axes[2]) > 1 - 1e-14
    return horizon if facing else None


def folding_loses_nothing(pattern: Pattern) -> bool:
    """Whether every lobe on the sphere is a lobe of the folded sheet, or a copy of one."""
    if pattern.layout.shape in ("point", "solid") or pattern.symmetric:
        return True
    return pattern.layout.shape == "flat" and _only_side(pattern) is not None


def sample_sphere(pattern: Pattern, look: FloatArray, *, fold: bool = True) -> PowerGrid | None:
    """A sheet of the whole pattern, or None where the aperture is too wide.

    Folding lays images over each other: a flat array's two sides, or a line's cones.
    """
    layout = pattern.layout
    most = max(MOST_SAMPLES, _SAMPLES_PER_ELEMENT * layout.count)
    for per_lobe in _PER_LOBE:
        if fold and layout.rank == 2 and layout.shape == "flat" and pattern.factor is not None:
            grid = plane_grid(layout, per_lobe, _LEAST_APERTURE + 4 * pattern.traits.size)
            if math.prod(grid.shape) <= most:
                return _plane_sheet(pattern, grid)
            continue
        extra = pattern.traits.size + _LEAST_APERTURE
        rows = math.ceil(per_lobe * math.pi * (layout.span() + extra))
        columns = 2 * math.ceil(per_lobe * math.pi * (layout.span(*layout.axes[1:]) + extra))
        if fold and layout.shape == "line":
            samples = rows * (1 if pattern.factor else _AROUND_A_LINE)
            if samples <= MOST_SAMPLES / 4 and pattern.seconds(samples) <= _MOST_SECONDS:
                return _line_sheet(pattern, look, rows)
        elif rows * columns <= most and pattern.seconds(rows * columns) <= _MOST_SECONDS:
            return _globe_sheet(pattern, rows, columns, half=fold and layout.shape == "flat")
    return None


def sampled(function: RealFunction, at: Chart, rows: AnyArray, columns: AnyArray) -> FloatArray:
    """A function on a chart's grid, a band at a time."""
    power = np.empty((len(rows), len(columns)), np.float32)
    band = max(_BAND // len(columns), 1)
    for start in range(0, len(rows), band):
        if start:
            report("Searching the sphere", start / len(rows))
        power[start : start + band] = function(at(rows[start : start + band, None], columns))
    return power


def _about(axes: FloatArray, polar: AnyArray, around: AnyArray) -> FloatArray:
    ring = np.cos(around)[..., None] * axes[1] + np.sin(around)[..., None] * axes[2]
    return np.asarray(np.cos(polar)[..., None] * axes[0] + np.sin(polar)[..., None] * ring)


def _globe_sheet(pattern: Pattern, rows: int, columns: int, *, half: bool) -> PowerGrid:
    axes = pattern.layout.axes
    down, across = np.pi / rows, 2 * np.pi / columns

    def at(row: AnyArray, column: AnyArray) -> FloatArray:
        return _about(axes, (row + 0.5) * down, column * across)

    def locate(directions: FloatArray) -> tuple[FloatArray, FloatArray]:
        x, y, z = axes @ directions.T
        around = np.arctan2(np.abs(z) if half else z, y) % (2 * np.pi)
        return np.arctan2(np.hypot(y, z), x) / down - 0.5, around / across

    function = folded_power(pattern) if half else pattern.power
    power = sampled(function, at, np.arange(rows), np.arange(columns // 2 + 1 if half else columns))
    return PowerGrid(power, at, locate, max(down, across), periodic=not half)


def _line_sheet(pattern: Pattern, look: FloatArray, rows: int) -> PowerGrid:
    """One sample for each cone: the direction on it where the power is greatest."""
    axis = pattern.layout.axes[0]
    start = perpendicular(axis, look)
    axes, down = np.array([axis, start, np.cross(axis, start)]), np.pi / (rows - 1)
    cones = min(rows, 721) if pattern.factor else rows
    turn = 2 * np.pi / _AROUND_A_LINE

    def strength(directions: FloatArray) -> FloatArray:
        if pattern.factor is None:
            return pattern.power(directions)
        return pattern.element_power(directions.reshape(-1, 3)).reshape(directions.shape[:-1])

    table = sampled(
        strength,
        lambda i, j: _about(axes, i * np.pi / (cones - 1), j * turn),
        np.arange(cones),
        np.arange(_AROUND_A_LINE),
    )
    strongest = table.argmax(axis=1) * turn

    def at(row: AnyArray, column: AnyArray) -> FloatArray:
        cone = np.rint((row + 0 * column) * (cones - 1) / (rows - 1)).astype(int)
        return _about(axes, (row + 0 * column) * down, strongest.take(cone, mode="clip"))

    def locate(directions: FloatArray) -> tuple[FloatArray, FloatArray]:
        return np.arccos(np.clip(directions @ axis, -1, 1)) / down, np.zeros(len(directions))

    return PowerGrid(sampled(pattern.power, at, np.arange(rows), np.zeros(1)), at, locate, down)


def plane_chart(grid: PlaneGrid, normal: FloatArray) -> Chart:
    """Directions in front for a grid's cells. A cell outside the disc gives the horizon."""

    def at(row: AnyArray, column: AnyArray) -> FloatArray:
        down, across = row - grid.reach[0], column - grid.reach[1]
        height = np.sqrt(np.maximum(1 - _square_radius(grid, down, across), 0))
        flat = down[..., None] * grid.steps[0] + across[..., None] * grid.steps[1]
        return unit(flat + height[..., None] * normal)

    return at


def _square_radius(grid: PlaneGrid, down: AnyArray, across: AnyArray) -> FloatArray:
    (a, b), (_, c) = grid.steps @ grid.steps.T
    return np.asarray(a * down**2 + across * (2 * b * down + c * across))


def apply_element(pattern: Pattern, grid: PlaneGrid, power: FloatArray) -> None:
    """Multiply array-factor power (..., *grid.shape) by the element's; mark what is not visible."""
    normal, side = pattern.layout.axes[2], _only_side(pattern)
    sides = [side] if side is not None else [normal] if pattern.symmetric else [normal, -normal]
    down, across = grid.indices(0)[:, None], grid.indices(1)
    sideways = across[:, None] * grid.steps[1]
    band = max(2**15 // len(across), 1)
    for start in range(0, len(down), band):
        rows = slice(start, start + band)
        rest = 1 - _square_radius(grid, down[rows], across)
        if not pattern.isotropic:
            height = np.sqrt(np.maximum(rest, 0)).reshape(-1, 1)
            flat = (down[rows, None] * grid.steps[0] + sideways).reshape(-1, 3)
            gains = [pattern.element_power(flat + height * each) for each in sides]
            power[..., rows, :] *= np.max(gains, axis=0).reshape(rest.shape)
        np.copyto(power[..., rows, :], UNSEEN, where=rest < 0)


def rim_chart(axes: FloatArray, grid: PlaneGrid) -> tuple[Chart, tuple[int, int]]:
    """Rings just above the horizon, where a lobe can be narrower in u and v than a cell."""
    cell = np.linalg.norm(grid.steps, axis=1)
    rise, columns = math.sqrt(3 * cell.max()) / 4, math.ceil(2 * math.pi / cell.min())

    def at(row: AnyArray, column: AnyArray) -> FloatArray:
        return _about(axes[[2, 0, 1]], np.pi / 2 - row * rise, column * (2 * np.pi / columns))

    return at, (6, columns)


def _plane_sheet(pattern: Pattern, grid: PlaneGrid) -> PowerGrid:
    assert pattern.factor is not None
    axes = pattern.layout.axes
    power = plane_power(pattern.factor, grid)
    apply_element(pattern, grid, power)
    inverse = np.linalg.pinv(grid.steps)

    def locate(directions: FloatArray) -> tuple[FloatArray, FloatArray]:
        row, column = (directions @ inverse + grid.reach).T
        return row, column

    def rim() -> tuple[FloatArray, Chart]:
        at, (rows, columns) = rim_chart(axes, grid)
        return sampled(folded_power(pattern), at, np.arange(rows), np.arange(columns)), at

    step = math.sqrt(2 * np.linalg.norm(grid.steps, axis=1).max())
    return PowerGrid(power, plane_chart(grid, axes[2]), locate, step, rim=rim)
