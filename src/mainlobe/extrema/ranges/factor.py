"""The array factor over the plane of q, by the tiles and polynomials of the search on the sphere.

A range needs F beyond the visible |q| <= 1. But an array that is S times as large has at the
direction k the factor F(S k). So the sphere of that larger array covers the plane out to S.

With subarrays, each of the J parts of F has polynomials of its own, on the same cells.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.engine.batch import PatternSet, ScatteredBatch, SinglePattern
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.sums import ElementSum
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.factor_model import FactorModel
from mainlobe.extrema.bounds.polynomials import Polynomials
from mainlobe.extrema.bounds.tiling import Tiling
from mainlobe.extrema.ranges.affine import OFFSETS, Affine, Vector, X, Y, dot
from mainlobe.extrema.ranges.inner_phases import Parts, size_of_plane
from mainlobe.extrema.ranges.motion import Motion, UnprovedError
from mainlobe.model.array import Array
from mainlobe.model.numeric import AnyArray, FloatArray, IntArray

_USED_SINE = 0.85  # of the larger array's sphere: nearer its horizon, cells are squashed in q
_MODEL_ERROR = 5e-5  # of the level
_LOWEST_LEVEL = 1e-7  # of the beam's field
_SCREENED_BOX = 0.15  # radians: the element and the reference then vary by a decibel or two
_MOST_NODES = 6e6  # about half a minute
_MOST_PARTS = 256


class OnCells(NamedTuple):
    """q on each of some cells; and |F|, or the parts of an F that depends on the condition."""

    q: list[Affine]
    factor: Affine | Parts

    def of(self, chosen: IntArray) -> "OnCells":
        factor = self.factor
        factor = factor.of(chosen) if isinstance(factor, Parts) else factor[chosen]
        return OnCells([part[chosen] for part in self.q], factor)

    def size(self, motion: Motion, scan: Vector, ratio: Affine) -> Affine:
        """|F|, in a box of conditions for each cell."""
        if isinstance(self.factor, Affine):
            return self.factor
        assert motion.inner is not None
        return motion.inner.size(self.factor, scan, ratio)

    @staticmethod
    def at(motion: Motion, q: FloatArray) -> "OnCells":
        """At points (K, rank)."""
        parts, points = motion.parts(q), list(map(Affine.constant, q.T))
        if motion.inner is None:
            return OnCells(points, Affine.constant(np.abs(parts[0])))
        return OnCells(points, Parts.exactly(parts))


@dataclass(frozen=True, eq=False)
class Pieces:
    """Cells, each with a polynomial for each of J parts. Those of one cell follow each other."""

    polynomials: Polynomials
    part_count: int

    def __len__(self) -> int:
        return len(self.polynomials) // self.part_count

    def __getitem__(self, chosen: IntArray) -> "Pieces":
        each = (chosen[:, None] * self.part_count + np.arange(self.part_count)).ravel()
        return Pieces(self.polynomials[each], self.part_count)

    @property
    def cells(self) -> Cells:
        if self.part_count == 1:
            return self.polynomials.cells
        return self.polynomials.cells[np.arange(len(self)) * self.part_count]


class FactorPlane:
    """F out to some |q|. It also counts the work of the searches that share it."""

    def __init__(self, motion: Motion, reach: float) -> None:
        self.motion, self.scale, self.nodes = motion, reach / _USED_SINE, 0
        self.pattern = Pattern(Array(motion.taper.positions * self.scale, motion.taper.weights))
        if motion.part_count > _MOST_PARTS:
            raise UnprovedError(
                f"the elements lie at more than {_MOST_PARTS} different places in their subarrays"
            )
        patterns = self._patterns()
        self.tiling = Tiling(patterns, self.pattern.layout.broadside)
        self.model = FactorModel(patterns)
        if not self.tiling.affordable:
            raise UnprovedError("the aperture is too wide to search")

    def _patterns(self) -> PatternSet:
        pattern = self.pattern
        if self.motion.inner is None:
            return SinglePattern(pattern)
        weights = self.motion.weights_by_part(pattern.weights)
        sums = [ElementSum(pattern.layout, each, pattern.tolerance) for each in weights]
        return ScatteredBatch(pattern, sums)

    @cached_property
    def _screen(self) -> FloatArray:
        """A bound on |F| in each tile, in any condition."""
        bounds = self.tiling.bounds
        return bounds.ravel() if len(bounds) == 1 else bounds.sum(axis=0, dtype=float).ravel()

    def charge(self, nodes: int) -> None:
        self.nodes += nodes
        if self.nodes > _MOST_NODES:
            raise UnprovedError("bounding every level in every condition takes too much work")

    @cached_property
    def least_box_for_the_screen(self) -> float:
        """The half width to which boxes are worth cutting before any tile is sampled."""
        return _SCREENED_BOX if np.ptp(self._screen) > 0 else math.inf

    def tiles_by_height(self) -> IntArray:
        """Every tile's number, with those first whose screen is highest."""
        return np.argsort(-self._screen, kind="stable")

    def on_tiles(self, numbers: IntArray, *, from_below: bool) -> OnCells:
        """With only the screen's bound on |F|, which says nothing from below."""
        size = Affine.constant(self._screen[numbers] * float(self.pattern.scale))
        if from_below:
            size = Affine.between(0.0, size.centre, np.eye(OFFSETS)[:, X, None])
        return OnCells(self._q(self.tiling.tiles(numbers)), size)

    def pieces_of(self, numbers: IntArray, level: float) -> Pieces:
        """Tiles' first parts, for a search near a `level`, which is a share of the beam's field."""
        count = self.motion.part_count
        numbers = (numbers[:, None] + len(self._screen) * np.arange(count)).ravel()
        tiles = self.tiling.tiles(numbers)
        return Pieces(self.model.of_tiles(tiles, numbers, self._allowed(level)), count)

    def halved(self, pieces: Pieces, level: float) -> Pieces:
        """Each cut in two, along each angle that it has."""
        allowed = self._allowed(level) * self.pattern.amplitude_sum / (10 * pieces.part_count)
        shorter = pieces.polynomials.truncated(allowed)
        return Pieces(shorter.split(shorter.cells.even_parts(2)), pieces.part_count)

    def on_pieces(self, pieces: Pieces) -> OnCells:
        """With F = v + a x + b y + r, the size is that of the plane, to within |r|."""
        model, scale = pieces.polynomials.enclosure(), self.pattern.scale

        def by_part(values: AnyArray) -> AnyArray:
            return values.reshape(*values.shape[:-1], -1, pieces.part_count).swapaxes(-1, -2)

        values, slopes, errors = map(by_part, (model.value[0], model.slope[:, 0], model.error))
        cause = np.zeros((OFFSETS, len(pieces)))
        cause[[X, Y]] = (np.abs(slopes) + by_part(model.slope_error)).sum(axis=1)
        cause[X] += np.finfo(float).tiny
        if self.motion.rank == 1:
            cause[Y] = 0
        q = self._q(pieces.cells)
        if self.motion.inner is not None:
            return OnCells(q, Parts(values * scale, slopes * scale, errors * scale, cause))
        every_slope = np.zeros(cause.shape, complex)
        every_slope[[X, Y]] = slopes[:, 0]
        size = size_of_plane(values[0], every_slope, cause).widened(errors[0], cause)
        return OnCells(q, size * scale)

    def _allowed(self, level: float) -> float:
        return _MODEL_ERROR * min(max(level, _LOWEST_LEVEL), 1.0)

    def _q(self, cells: Cells) -> list[Affine]:
        sine, cosine = Affine.along(X, cells.centre[0], cells.half_width[0]).sine_and_cosine()
        across, along = Affine.along(Y, cells.centre[1], cells.half_width[1]).sine_and_cosine()
        local = [cosine, sine * along, sine * across]
        axes: FloatArray = self.motion.layout.axes[: self.motion.rank] @ self.tiling.frame.T
        return [dot(local, self.scale * np.round(axis, 14)) for axis in axes]
