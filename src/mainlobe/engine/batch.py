"""Sets of weights on one array, evaluated together, as a tolerance study's trials are.

The search for extrema works on any `PatternSet`:

    SinglePattern     one pattern
    LatticeBatch      many weights on one plane lattice, summed together by matrix products
    ScatteredBatch    elements that have also moved, so that each pattern is summed on its own
"""

from collections.abc import Sequence
from itertools import groupby
from typing import Protocol

import numpy as np

from mainlobe.engine.control_points import ControlPoints, control_points, lattice_control_points
from mainlobe.engine.kernels import radial_kernel
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.phasor import BLOCK, phasor, powers
from mainlobe.engine.power import by_autocorrelation, by_rough_pair_sum
from mainlobe.engine.quadrature import sphere_rule
from mainlobe.engine.sums import ElementSum
from mainlobe.engine.uv_grid import PlaneGrid
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray, squared

_PARTIAL_SUMS = 2**18  # that are held at once
_LEAST_DIRECTIONS = 16  # in one matrix product, which is slow on fewer
_MOST_FOR_PAIRS = 3000  # elements: with more, a quadrature is faster
_SAME_PHASE = 1e-14  # turns: a circle with three such points is on the cone, but for rounding
_CREASED_FINENESS = 2.5  # of a rule whose edges miss a crease: enough for a study's statistics
_NODES_AT_ONCE = 2**15  # of a quadrature, each of which has a value in every pattern


class PatternSet(Protocol):
    """B patterns that differ from `pattern` in their weights, and at most a little in position."""

    pattern: Pattern
    amplitude_sums: FloatArray
    """The sum of the amplitudes of each."""

    def power(self, directions: FloatArray, which: IntArray) -> FloatArray:
        """Row k of directions (K, M, 3), in the pattern ``which[k]``."""

    def factor(self, directions: FloatArray, which: IntArray) -> ComplexArray:
        """The array factor likewise on grids (K, n, m, 3), with its phase from the centre."""

    def control_points(self, grid: PlaneGrid) -> ControlPoints:
        """The control points that bound each array factor."""


class SinglePattern:
    """One pattern as `PatternSet`."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern.merged
        self.amplitude_sums: FloatArray = np.array([self.pattern.amplitude_sum])

    def power(self, directions: FloatArray, which: IntArray) -> FloatArray:
        return self.pattern.power(directions)

    def factor(self, directions: FloatArray, which: IntArray) -> ComplexArray:
        values = self.pattern.sums[0](directions.reshape(-1, 3), about=self.pattern.layout.centre)
        return values.reshape(directions.shape[:-1])

    def control_points(self, grid: PlaneGrid) -> ControlPoints:
        return control_points(self.pattern.sums[0], grid)


class LatticeBatch:
    """The patterns of weights (B, N) on the live elements of a pattern with a plane lattice.

    With a and b the phasors of one step along each axis, a factor is the sum of w_ij a^i b^j.
    """

    def __init__(self, pattern: Pattern, weights: ComplexArray) -> None:
        lattice = pattern.layout.exact_lattice
        assert lattice is not None and len(lattice.shape) == 2
        self.pattern, self.lattice = pattern, lattice
        self.grids = lattice.gridded(weights)
        self.amplitude_sums: FloatArray = np.abs(weights).sum(axis=1)

    def power(self, directions: FloatArray, which: IntArray) -> FloatArray:
        return _with_element(self.pattern, squared(self._sums(directions, which)), directions)

    def factor(self, directions: FloatArray, which: IntArray) -> ComplexArray:
        turns = directions @ self.lattice.basis.T
        axis = _axis_of_cones(turns)
        if axis is None:
            sums = self._sums(directions.reshape(len(which), -1, 3), which)
        else:
            sums = self._sums_on_cones(turns, which, axis)
        corner = self.lattice.origin - self.pattern.layout.centre
        return sums.reshape(turns.shape[:3]) * phasor(directions @ corner)

    def control_points(self, grid: PlaneGrid) -> ControlPoints:
        return lattice_control_points(self.grids, grid)

    def _sums(self, directions: FloatArray, which: IntArray) -> ComplexArray:
        """The array factors at directions (K, M, 3), with phases from the lattice's corner."""
        rows, columns = self.lattice.shape
        sums = np.empty(directions.shape[:2], complex)
        step = max(_PARTIAL_SUMS // (rows * max(columns, directions.shape[1])), 1)
        for start in range(0, len(sums), step):
            part = slice(start, start + step)
            turns = directions[part] @ self.lattice.basis.T
            along_rows = np.ascontiguousarray(powers(turns[..., 1], columns).transpose(1, 0, 2))
            row_sums = self.grids[which[part]] @ along_rows
            sums[part] = np.einsum("kim,ikm->km", row_sums, powers(turns[..., 0], rows))
        return sums

    def _sums_on_cones(self, turns: FloatArray, which: IntArray, axis: int) -> ComplexArray:
        """`_sums` where each row of directions lies on a cone about one of the lattice's axes.

        The sum along that axis is then needed only once for the whole row.
        """
        grids = self.grids.swapaxes(1, 2) if axis == 1 else self.grids
        sums = np.zeros(turns.shape[:3], complex)
        step = max(BLOCK // sums[0].size, 1)
        for start in range(0, len(sums), step):
            part = slice(start, start + step)
            along_axis = powers(turns[part, :, 0, axis], grids.shape[1]).transpose(1, 2, 0)
            coefficients = np.ascontiguousarray(along_axis) @ grids[which[part]]
            across = phasor(turns[part, :, :, 1 - axis])
            total = sums[part]
            for column in reversed(range(grids.shape[2])):  # Horner's rule
                total *= across
                total += coefficients[..., column, None]
        return sums

    def power_in_all(self, directions: FloatArray) -> FloatArray:
        """The same directions (M, 3) in every pattern: shape (B, M)."""
        count, rows, columns = self.grids.shape
        power = np.empty((count, len(directions)))
        step = max(_PARTIAL_SUMS // (rows * count), _LEAST_DIRECTIONS)
        for start in range(0, len(directions), step):
            part = slice(start, start + step)
            turns = self.lattice.basis @ directions[part].T
            row_sums = self.grids.reshape(-1, columns) @ powers(turns[1], columns)
            row_sums = row_sums.reshape(count, rows, -1)
            power[:, part] = squared(np.einsum("bim,im->bm", row_sums, powers(turns[0], rows)))
        return _with_element(self.pattern, power, directions)

    def mean_power(self) -> FloatArray:
        """Each pattern's mean over the sphere."""
        kernel = radial_kernel(self.pattern)
        if kernel is None:
            return _by_quadrature(self)
        return by_autocorrelation(self.lattice, self.grids, kernel)


def _axis_of_cones(turns: FloatArray) -> int | None:
    """An axis of the lattice whose phase, of (K, n, m, 2), is the same all along each row."""
    middle_and_last = turns[:, :, [turns.shape[2] // 2, -1]]
    change = np.abs(middle_and_last - turns[:, :, :1]).max(axis=(0, 1, 2))
    steady = np.flatnonzero(change < _SAME_PHASE)
    return int(steady[0]) if len(steady) else None


class ScatteredBatch:
    """Patterns of like elements anywhere in the box of one `pattern`, each summed on its own."""

    def __init__(self, pattern: Pattern, factors: Sequence[ElementSum]) -> None:
        self.pattern, self.factors = pattern, factors
        self.amplitude_sums: FloatArray = np.array([each.amplitude_sum for each in factors])

    def power(self, directions: FloatArray, which: IntArray) -> FloatArray:
        return _with_element(self.pattern, squared(self.factor(directions, which)), directions)

    def factor(self, directions: FloatArray, which: IntArray) -> ComplexArray:
        sums = np.empty(directions.shape[:-1], complex)
        for k in np.unique(which):
            own = directions[which == k]
            values = self.factors[k](own.reshape(-1, 3), about=self.pattern.layout.centre)
            sums[which == k] = values.reshape(own.shape[:-1])
        return sums

    def control_points(self, grid: PlaneGrid) -> ControlPoints:
        every = [control_points(factor, grid) for factor in self.factors]
        return ControlPoints(
            np.concatenate([each.power for each in every]),
            np.concatenate([each.error for each in every]),
        )

    def power_in_all(self, directions: FloatArray) -> FloatArray:
        """The same directions (M, 3) in every pattern: shape (B, M)."""
        power = np.array([squared(factor(directions, phase=False)) for factor in self.factors])
        return _with_element(self.pattern, power, directions)

    def mean_power(self) -> FloatArray:
        """Each pattern's mean over the sphere."""
        if not self.pattern.isotropic or self.pattern.layout.count > _MOST_FOR_PAIRS:
            return _by_quadrature(self)
        means = []
        for layout, factors in groupby(self.factors, key=lambda factor: factor.layout):
            means.append(by_rough_pair_sum(layout, [factor.weights for factor in factors]))
        return np.concatenate(means)


def _with_element(pattern: Pattern, power: FloatArray, directions: FloatArray) -> FloatArray:
    """The array factor's power times the element's."""
    if pattern.isotropic:
        return power
    return power * pattern.element_power(directions.reshape(-1, 3)).reshape(directions.shape[:-1])


def _by_quadrature(batch: LatticeBatch | ScatteredBatch) -> FloatArray:
    rule = sphere_rule(batch.pattern)
    blocks = rule.blocks(1 if rule.smooth else _CREASED_FINENESS, most=_NODES_AT_ONCE)
    return np.asarray(sum(batch.power_in_all(nodes) @ weights for nodes, weights in blocks))
