"""The one search for extrema: branch and bound on cells of the sphere.

1. Cover the zone, or its boundary, with tiles a few lobes wide (`bounds.tiling`).
2. Take the tiles in batches, the most promising first, so that the level rises early.
3. Bound the field on each cell (`bounds.cell_models`).
4. Prune the cell, keep it as a leaf, or cut it and go back to 3 (`pruning`). This goes depth first.

Every extremum that the `Goal` asks for is then in a leaf. See Hansen and Walster, "Global
Optimization Using Interval Analysis". `docs/theory.md` has the whole argument.

The work allowed is counted in estimated seconds, not by a clock, so every run gives one result.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mainlobe.engine.batch import PatternSet
from mainlobe.extrema.bounds.cell_models import CellModel, Pieces
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.factor_model import FactorModel
from mainlobe.extrema.bounds.multiplied_model import model_of_sum
from mainlobe.extrema.bounds.tiling import Tiling, TooWideError, arc_tiles
from mainlobe.extrema.regions.zones import Arc, Zone
from mainlobe.extrema.search.goal import Goal, Keep
from mainlobe.extrema.search.pruning import Leaves, Pruner
from mainlobe.model.numeric import FloatArray, IntArray
from mainlobe.model.progress import pulse, report

PROVED_DB = 0.01
"""A value is certified if its bound is within this."""
_MODEL_ERROR = 5e-5  # of the level: a twentieth of the tolerance
_AT_ONCE_DOWNWARD = (
    128  # cells that are cut in a round: few, so that the search goes straight down into a null
)
_FIRST_TILES, _FIRST_TILES_EACH = 160, 24  # in all, and for each pattern: enough to set a level
_BATCH_GROWTH = 4
_MOST_TILES = 4096  # in a batch, which bounds the memory
_MOST_LIGHT_TILES = 16 * _MOST_TILES  # the same for arcs, or for tiles that are not sampled
_BETWEEN_LOBES = 0.1  # seconds of work, after which the leaves so far are worth climbing from
_LAST_RESORT = 4  # times the work allowed: tiles that have a bound of their own are then left


class _Branch(NamedTuple):
    """Pieces that wait to be cut, with the priority of their angles and their bounds."""

    pieces: Pieces
    priority: FloatArray
    bound: FloatArray


class BranchAndBound:
    """The search over a set of patterns. It keeps its samples from one goal to the next."""

    def __init__(
        self, patterns: PatternSet, steering: FloatArray, whole: "BranchAndBound | None" = None
    ) -> None:
        """A part of a pattern, or one over a limit, reuses the samples of the `whole` search."""
        self.patterns, self.pattern, self.steering = patterns, patterns.pattern, steering
        self.tiling = Tiling(patterns, steering)
        self.model: CellModel[Any]
        if self.pattern.factor is not None:
            self.model = FactorModel(patterns)
        else:
            self.model = model_of_sum(self.pattern, whole.model if whole else None)

    def over_arcs(self, arcs: Sequence[Arc], goal: Goal) -> Iterator[Leaves]:
        """The cells that hold the extrema along some arcs, leaving aside their ends."""
        cells = Cells.of_arcs(arcs)
        if len(cells) == 0:
            return
        tiles = _for_each_pattern(arc_tiles(self.pattern.layout, cells), len(goal.level))
        deadline = self.model.seconds + goal.effort * self.model.most_seconds
        for start in range(0, len(tiles), _MOST_LIGHT_TILES):
            batch = tiles[np.arange(start, min(start + _MOST_LIGHT_TILES, len(tiles)))]
            pieces = self.model.of_tiles(batch, None, self._allowed_error(goal))
            yield from self._leaves(pieces, goal, None, deadline)

    def over_sphere(self, goal: Goal) -> Iterator[Leaves]:
        """The cells that hold the extrema inside the goal's zone, a batch at a time, best first."""
        if not self.tiling.affordable:
            raise TooWideError
        numbers, upper = self._tiles_in_order(goal)
        total, started = len(numbers), self.model.seconds
        allowed_seconds = goal.effort * self.model.most_seconds
        if goal.keep is Keep.ALL:  # the level never rises, so small batches gain nothing
            batch = _MOST_TILES
        else:
            batch = max(_FIRST_TILES, _FIRST_TILES_EACH * len(goal.level))
        while len(numbers):
            if len(numbers) < total:
                report("Searching the sphere", 1 - len(numbers) / total)
            overdue = self.model.seconds - started > _LAST_RESORT * allowed_seconds
            if overdue and self.tiling.grid is not None:
                np.maximum.at(goal.unsearched_bound, self.tiling.owners(numbers), upper)
                goal.exhausted = True
                return
            yield from self._in_tiles(numbers[:batch], goal, started + allowed_seconds)
            numbers, upper = numbers[batch:], upper[batch:]
            needed = goal.needs_tiles(upper, self.tiling.owners(numbers))
            numbers, upper = numbers[needed], upper[needed]
            batch = min(_BATCH_GROWTH * batch, _MOST_TILES)

    def _tiles_in_order(self, goal: Goal) -> tuple[IntArray, FloatArray]:
        """The numbers of the tiles that could matter, and an upper bound on the field in each.

        The highest come first, and among equals the nearest to the steering direction.
        """
        if goal.lowest:
            numbers = np.arange(len(goal.level) * math.prod(self.tiling.shape))
            upper = np.full(len(numbers), np.inf)
        else:
            bounds = self.tiling.bounds * self._greatest_element
            numbers = np.flatnonzero(bounds >= goal.least_maximum[:, None, None])
            upper = bounds.ravel()[numbers].astype(float)
        nearness, in_zone = np.zeros(len(numbers)), np.ones(len(numbers), bool)
        for start in range(0, len(numbers), _MOST_LIGHT_TILES):
            part = slice(start, start + _MOST_LIGHT_TILES)
            tiles = self.tiling.tiles(numbers[part])
            nearness[part] = tiles.centres @ self.steering
            if goal.zone is not None:
                in_zone[part] = tiles.touch(goal.zone)
        order = np.flatnonzero(in_zone)
        order = order[np.lexsort([-nearness[order], -upper[order]])]
        return numbers[order], upper[order]

    @cached_property
    def _greatest_element(self) -> float:
        return float(self.model.greatest_element(Cells.of_sphere())[0])

    @cached_property
    def _lobes_per_radian(self) -> float:
        return self.pattern.layout.span() + self.pattern.traits.size + 1

    def _allowed_error(self, goal: Goal) -> float:
        """The error that a model may have, as a share of the sum of the amplitudes."""
        level = goal.floor if goal.lowest else max(float(goal.level.min()), goal.floor)
        greatest_field = self._greatest_element * float(self.patterns.amplitude_sums.max())
        return _MODEL_ERROR * level / max(greatest_field, level)  # a part may have no field at all

    def _in_tiles(self, numbers: IntArray, goal: Goal, deadline: float) -> Iterator[Leaves]:
        tiles = self.tiling.tiles(numbers)
        if not goal.lowest and not self.pattern.isotropic:
            # The element's bound on each tile is tighter than its bound on the whole sphere.
            upper = self.tiling.bounds.ravel()[numbers] * self.model.greatest_element(tiles)
            live = np.flatnonzero(goal.is_reached_by(upper, tiles.owner))
            tiles, numbers = tiles[live], numbers[live]
        if len(numbers):
            pieces = self.model.of_tiles(tiles, numbers, self._allowed_error(goal))
            yield from self._leaves(pieces, goal, goal.zone, deadline)

    def _leaves(
        self, first: Pieces, goal: Goal, zone: Zone | None, deadline: float
    ) -> Iterator[Leaves]:
        """Cut pieces until none is left. This yields their leaves, if there are any."""
        pruner = Pruner(self.pattern, self._lobes_per_radian, goal, zone)
        at_once, reported = self.model.at_once, self.model.seconds
        if goal.lowest and goal.keep is Keep.BEST:
            at_once = min(at_once, _AT_ONCE_DOWNWARD)
        found: list[Leaves] = []
        stack: list[_Branch] = []
        unbounded: Pieces | None = first
        while unbounded is not None:
            pulse()
            if self.model.seconds > deadline:
                goal.exhausted = True
            least = None if goal.lowest else goal.least_maximum
            pieces, bounds = self.model.bounds(unbounded, least)
            leaves, to_cut, priority = pruner.prune(pieces.cells, bounds)
            found.append(leaves)
            if len(to_cut) > at_once:
                report("Searching the sphere")
                to_cut = to_cut[np.argsort(goal.best_first(bounds.at_centre[to_cut]))]
            bound = bounds.lower if goal.lowest else bounds.upper
            for start in reversed(range(0, len(to_cut), at_once)):  # the best end up on top
                part = to_cut[start : start + at_once]
                stack.append(_Branch(pieces[part], priority[:, part], bound[part]))
            if goal.keep is Keep.LOBES and self.model.seconds > reported + _BETWEEN_LOBES:
                yield from _still_wanted(found, goal)  # the caller may now raise the level
                found, reported = [], self.model.seconds
            unbounded = self._cut_next(stack, goal)
        yield from _still_wanted(found, goal)

    def _cut_next(self, stack: list[_Branch], goal: Goal) -> Pieces | None:
        """The parts of the top branch, less any cells that the level has since passed."""
        while stack:
            pieces, priority, bound = stack.pop()
            live = np.flatnonzero(goal.is_reached_by(bound, pieces.cells.owner))
            if len(live) == 0:
                continue
            if len(live) < len(pieces):
                pieces, priority = pieces[live], priority[:, live]
            parts: Pieces = self.model.split(pieces, priority, self._allowed_error(goal))
            return parts
        return None


def _still_wanted(found: Sequence[Leaves], goal: Goal) -> Iterator[Leaves]:
    """Those that the level has not passed, as one set, if there are any."""
    if found:
        leaves = Leaves.joined(found)
        live = np.flatnonzero(goal.is_reached_by(leaves.bound, leaves.cells.owner, ties=True))
        if len(live):
            yield leaves[live]


def _for_each_pattern(tiles: Cells, count: int) -> Cells:
    """A copy of the tiles for each of so many patterns."""
    copies = tiles[np.tile(np.arange(len(tiles)), count)]
    return replace(copies, owner=np.repeat(np.arange(count), len(tiles)))
