"""The fate of each cell, once it has its bounds: it is pruned, it is a leaf, or it is cut again.

For a maximum (a minimum is the mirror image):

1. A cell is pruned if its upper bound is below the level, if it cannot hold a local maximum, or if
   it is outside the zone. The second loses nothing, because the zone's boundary is searched too.
2. A cell is a leaf if its bound is within the tolerance of a value that is attained.
3. Any other is cut again, unless it has shrunk to a point or the work allowed is done.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.enclosure import Bounds
from mainlobe.extrema.regions.zones import Zone
from mainlobe.extrema.search.goal import Goal, Keep
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray

COARSE = 1 / 8
"""Lobes of half-width. Once the work allowed is done, cells are cut only down to this."""
_POINT = 1e-5  # lobes: a smaller cell is a point
_POINT_OF_A_NULL = 1e-10  # since a null is far sharper than a lobe
_MOST_POINTS = 5000  # more show that the pattern jumps along a line, which no cutting resolves
_LIKELY = 1.5  # times the value at a cell's centre: about the most that a top within it may be
_DEEP = 0.25  # of the level: where every minimum is wanted, a cell wholly below this is one


@dataclass(frozen=True, eq=False)
class Leaves:
    """Cells that may hold an extremum and are cut no further, with a value and a bound for each."""

    cells: Cells
    at_centre: FloatArray
    bound: FloatArray
    resolved: BoolArray  # false where the work ran out first

    def __getitem__(self, chosen: IntArray) -> "Leaves":
        return Leaves(
            self.cells[chosen], self.at_centre[chosen], self.bound[chosen], self.resolved[chosen]
        )

    @staticmethod
    def joined(parts: Sequence["Leaves"]) -> "Leaves":
        """Several sets as one."""
        return Leaves(
            Cells.joined([part.cells for part in parts]),
            np.concatenate([part.at_centre for part in parts]),
            np.concatenate([part.bound for part in parts]),
            np.concatenate([part.resolved for part in parts]),
        )


class Pruned(NamedTuple):
    """The leaves, the numbers of the cells to cut, and each cell's priorities (2, K) for that."""

    leaves: Leaves
    to_cut: IntArray
    priority: FloatArray


def half_widths_in_lobes(pattern: Pattern, cells: Cells) -> FloatArray:
    """About the half-widths (2, K) of cells, in lobes."""
    aperture = cells.phase_rates(pattern.layout) / np.pi
    return np.asarray(cells.half_width * (aperture + (pattern.traits.size + 1)))


class Pruner:
    """Decides the fate of cells for one goal, and keeps that goal's level and counts up to date."""

    def __init__(
        self, pattern: Pattern, lobes_per_radian: float, goal: Goal, zone: Zone | None
    ) -> None:
        self.pattern, self.lobes_per_radian = pattern, lobes_per_radian
        self.goal, self.zone = goal, zone

    def prune(self, cells: Cells, bounds: Bounds) -> Pruned:
        """The fate of these cells."""
        goal = self.goal
        if goal.lowest:
            bound, may_turn = bounds.lower, bounds.may_dip
            attained = bounds.at_centre + bounds.centre_error
        else:
            bound, may_turn = bounds.upper, bounds.may_peak
            attained = bounds.at_centre - bounds.centre_error

        # Where the best is wanted, a cell on a slope may still improve the level.
        alive = goal.is_reached_by(bound, cells.owner)
        if goal.keep is not Keep.BEST:
            alive &= may_turn
        if goal.is_settled is not None:
            alive &= ~goal.is_settled(cells, bounds)
        live = np.flatnonzero(alive)
        cells, bound, may_turn, attained = cells[live], bound[live], may_turn[live], attained[live]

        inside = self._centres_inside(cells)
        if goal.keep is Keep.BEST:
            better = np.minimum if goal.lowest else np.maximum
            better.at(goal.level, cells.owner[inside], attained[inside])
        level = goal.level[cells.owner]
        wanted = may_turn & goal.is_reached_by(bound, cells.owner)

        priority = bounds.max_slope
        outside = np.flatnonzero(wanted & ~inside)
        if self.zone is not None and len(outside):
            outer_cells = cells[outside]
            wanted[outside] = outer_cells.touch(self.zone)
            # Only smaller cells can leave the zone, however level the pattern is across them.
            priority = priority.copy()
            priority[:, live[outside]] = half_widths_in_lobes(self.pattern, outer_cells)

        tight = self._within_tolerance(bound, attained, level, inside)
        if goal.lowest and goal.keep is Keep.ALL:
            tight |= bounds.upper[live] <= _DEEP * level
        resolved, final = self._resolved_and_final(cells, wanted, tight)
        if goal.exhausted and not goal.lowest:
            # With no proof to complete, a cell that is wanted only for its model's error is left.
            likely = np.maximum(bounds.upper - bounds.centre_error, _LIKELY * bounds.at_centre)
            final = final | (likely[live] < level)

        # The cell that sets the level is kept, even on a slope: its centre is the value attained.
        to_cut = wanted & ~final
        sets_the_level = inside & (attained == level)
        kept = np.flatnonzero((wanted | sets_the_level) & ~to_cut)
        leaves = Leaves(
            cells[kept],
            bounds.at_centre[live[kept]],
            np.where(wanted, bound, attained)[kept],
            (resolved | ~wanted)[kept],
        )
        return Pruned(leaves, live[to_cut], priority)

    def _centres_inside(self, cells: Cells) -> BoolArray:
        if self.zone is None:
            return np.ones(len(cells), bool)
        return self.zone.contains(cells.centres)

    def _within_tolerance(
        self, bound: FloatArray, attained: FloatArray, level: FloatArray, inside: BoolArray
    ) -> BoolArray:
        """Which bounds are near the level, or near their own cell's value where that counts."""
        goal = self.goal
        known = np.minimum(attained, level) if goal.lowest else np.maximum(attained, level)
        if goal.keep is not Keep.ALL:
            known = np.where(inside, known, level)
        if goal.lowest:
            return np.asarray(bound * goal.tolerance >= known)
        return np.asarray(bound <= known * goal.tolerance)

    def _resolved_and_final(
        self, cells: Cells, wanted: BoolArray, tight: BoolArray
    ) -> tuple[BoolArray, BoolArray]:
        """Which cells need no more cutting, and which will get none."""
        goal = self.goal
        smallest = _POINT_OF_A_NULL if goal.lowest else _POINT
        is_point = cells.radii * self.lobes_per_radian < smallest
        goal.unresolved_points += int(np.count_nonzero(wanted & is_point & ~tight))
        if goal.unresolved_points > _MOST_POINTS:
            goal.exhausted = True
        resolved = tight | is_point
        if not goal.exhausted:
            return resolved, resolved
        coarse_enough = half_widths_in_lobes(self.pattern, cells).max(axis=0) <= COARSE
        return resolved, resolved | coarse_enough
