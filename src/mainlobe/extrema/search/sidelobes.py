"""The highest lobe outside the main lobe, with a proof that there is no higher one.

The main lobe's outline is never needed, because a sidelobe is a local maximum:

1. Search for every cell above the best lobe so far that may hold a local maximum. Each is cut
   until the pattern is level across it to within the tolerance.
2. Set aside the leaves on the main lobe's top.
3. Ascend from each of the others. If that ends on a top at the leaf's own level, it is a lobe, and
   raises the level. If it finds higher ground, the leaf held at most a ripple smaller than the
   tolerance.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TypeAlias

import numpy as np

from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.enclosure import Bounds
from mainlobe.extrema.local.ascent import RADIUS, tangents
from mainlobe.extrema.regions.zones import EVERYWHERE, Points
from mainlobe.extrema.search.branch_and_bound import BranchAndBound
from mainlobe.extrema.search.goal import Goal, Keep
from mainlobe.extrema.search.polishing import ascended, distinct
from mainlobe.extrema.search.pruning import Leaves, half_widths_in_lobes
from mainlobe.extrema.search.zone_extremes import lit_part
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray, unit

Predicate: TypeAlias = Callable[[FloatArray, FloatArray, IntArray], BoolArray]
"""A verdict on directions (K, 3), given their power and the pattern that each is of."""
_FIRST_ASCENTS = 64  # for each pattern: these usually raise the level past all the rest
_LATER_ASCENTS = 4096
_UNPROVED_ASCENTS = 256  # for each pattern, from the highest leaves, once the proof is given up
_SMALL = 1 / 8  # lobes of half-width: a larger cell is cheaper to cut than to trace to the peak
_PLATEAU = 1e-6  # relative power: a top with nothing lower around it than this is a plateau
_HEXAGON = np.exp(2j * np.pi * np.arange(6) / 6).view(float).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Sidelobes:
    """For each pattern the highest lobe, whose power is 0 if there is none, and a bound."""

    directions: FloatArray
    power: FloatArray
    bound: FloatArray


def highest_sidelobes(
    search: BranchAndBound,
    known: Points,
    peak_power: FloatArray,
    floor: float,
    in_main_lobe: Predicate,
    counts: Predicate | None = None,
    is_joined: Predicate | None = None,
) -> Sidelobes:
    """The lobes that are higher than those `known`, or else those.

    `floor` is a power. A local maximum is a lobe if it is not `in_main_lobe`, and `counts`. A point
    `is_joined` to the peak by a path above half power. Given that, such cells are set aside early.
    """
    sidelobes = _SidelobeSearch(search, known, peak_power, floor, in_main_lobe, counts)
    if is_joined is not None:
        sidelobes.goal.is_settled = partial(_on_the_top, search, np.sqrt(peak_power), is_joined)
    return sidelobes.run()


def _on_the_top(
    search: BranchAndBound,
    peak_field: FloatArray,
    is_joined: Predicate,
    cells: Cells,
    bounds: Bounds,
) -> BoolArray:
    """Which cells lie wholly on the main lobe's top, though creases there may still hold maxima."""
    peak = peak_field[cells.owner]
    on_top = bounds.may_peak & (bounds.lower > peak / math.sqrt(2)) & (bounds.upper <= peak)
    on_top &= half_widths_in_lobes(search.pattern, cells).max(axis=0) < _SMALL
    if on_top.any():
        power = bounds.at_centre[on_top] ** 2
        on_top[on_top] = is_joined(cells.centres[on_top], power, cells.owner[on_top])
    return on_top


class _SidelobeSearch:
    """The best lobe of each pattern so far, and a bound on the leaves that prove nothing."""

    def __init__(
        self,
        search: BranchAndBound,
        known: Points,
        peak_power: FloatArray,
        floor: float,
        in_main_lobe: Predicate,
        counts: Predicate | None,
    ) -> None:
        self.search, self.floor = search, floor
        self.in_main_lobe, self.counts = in_main_lobe, counts
        self.directions, self.power = known[0].copy(), known[1].copy()
        self.peak_field = np.sqrt(peak_power)
        self.unproved = np.zeros(len(self.power))
        self.zone = lit_part(search.pattern, EVERYWHERE)
        level = np.sqrt(np.maximum(self.power, floor))
        self.goal = Goal(Keep.LOBES, level, math.sqrt(floor), self.zone, ceiling=self.peak_field)

    def run(self) -> Sidelobes:
        search, goal = self.search, self.goal
        for leaves in chain(search.over_sphere(goal), search.over_arcs(self.zone.boundary(), goal)):
            cells = leaves.cells
            on_the_beam = self.in_main_lobe(cells.centres, leaves.at_centre**2, cells.owner)
            above_the_peak = leaves.bound > self.peak_field[cells.owner] * goal.tolerance**2
            self._leave_unproved(leaves, ~leaves.resolved | (on_the_beam & above_the_peak))
            if not on_the_beam.all():
                self._examine(leaves[np.flatnonzero(~on_the_beam)])
        bound = np.max([goal.level * goal.tolerance, self.unproved, goal.unsearched_bound], axis=0)
        return Sidelobes(self.directions, self.power, bound**2)

    def _leave_unproved(self, leaves: Leaves, chosen: BoolArray | IntArray) -> None:
        np.maximum.at(self.unproved, leaves.cells.owner[chosen], leaves.bound[chosen])

    def _examine(self, leaves: Leaves) -> None:
        """Ascend from each neighbourhood's best leaf, and then from any that may be higher."""
        goal, patterns = self.goal, len(self.power)
        best = distinct(self.search, leaves, goal)
        others = np.setdiff1d(np.flatnonzero(leaves.resolved), best)
        if goal.exhausted:  # there is no proof to complete
            queue, rest = np.split(best, [_UNPROVED_ASCENTS * patterns])
            self._leave_unproved(leaves, np.concatenate([others, rest]))
        else:
            queue = np.concatenate([best, others])
        count = min(_FIRST_ASCENTS * patterns, len(best))
        while len(queue):
            self._ascend_from(leaves[queue[:count]])
            queue = queue[count:]
            level = goal.level[leaves.cells.owner[queue]]
            queue = queue[leaves.bound[queue] > level * goal.tolerance]
            count = _LATER_ASCENTS * patterns

    def _ascend_from(self, leaves: Leaves) -> None:
        """Record the lobes that these leaves lead to, and raise the level to the best."""
        # An ascent that leaves its cell's level behind is on its way to another cell's top.
        own_level = (leaves.bound * self.goal.tolerance**2) ** 2
        enough = np.where(leaves.resolved, own_level, np.inf)
        tops, heights = ascended(self.search, leaves.cells, enough=enough)
        owner = leaves.cells.owner

        higher = heights > np.maximum(self.power, self.floor)[owner]
        kept = np.flatnonzero(higher & (heights <= enough))
        kept = kept[~self.in_main_lobe(tops[kept], heights[kept], owner[kept])]
        kept = kept[self._stands_out(tops[kept], heights[kept], owner[kept])]
        if self.counts is not None:
            kept = kept[self.counts(tops[kept], heights[kept], owner[kept])]

        kept = kept[np.argsort(heights[kept])]  # so that each pattern's highest is written last
        self.directions[owner[kept]] = tops[kept]
        self.power[owner[kept]] = heights[kept]
        self.goal.level = np.maximum(self.goal.level, np.sqrt(self.power))

    def _stands_out(self, tops: FloatArray, power: FloatArray, owner: IntArray) -> BoolArray:
        """Which tops are not on a plateau, such as an element's floor."""
        pattern = self.search.pattern
        frames = tangents(pattern.layout, pattern.traits.size, tops)
        around = unit(tops[:, None] + RADIUS * _HEXAGON @ frames)
        lowest = self.search.patterns.power(around, owner).min(axis=1, initial=np.inf)
        return np.asarray(lowest < power * (1 - _PLATEAU))
