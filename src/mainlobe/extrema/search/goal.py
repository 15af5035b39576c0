"""What a search looks for, and the level that it has reached. Levels are field magnitudes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.bounds.enclosure import Bounds
from mainlobe.extrema.regions.zones import Zone
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray

CELL_TOLERANCE_DB = 0.008
"""A cell whose bound is this near a value that is attained is cut no further."""
_TIE = 1 - 1e-9  # keeps the cells of an equal lobe, whatever the rounding


class Keep(Enum):
    """Which extrema are wanted."""

    BEST = auto()  # the level follows the best value attained: it is the incumbent
    ALL = auto()  # every one beyond the level
    LOBES = auto()  # as ALL, but the caller raises the level as it finds which of them count


@dataclass(eq=False)
class Goal:
    """What is looked for, and how far the search has come, with an entry for each pattern."""

    keep: Keep
    level: FloatArray  # a cell that cannot reach this is pruned
    floor: float  # nothing need be resolved below this
    zone: Zone | None = None
    lowest: bool = False  # whether minima are wanted
    ceiling: FloatArray | float | None = None  # a level that nothing can pass
    tolerance_db: float = CELL_TOLERANCE_DB
    effort: float = 1.0  # a multiple of the work that the model usually allows
    is_settled: Callable[[Cells, Bounds], BoolArray] | None = None  # cells of no further interest

    unsearched_bound: FloatArray = field(init=False)  # on the tiles that the work did not reach
    exhausted: bool = False  # whether the work allowed is done
    unresolved_points: int = 0  # cells that were cut down to a point, and still had a wide bound

    def __post_init__(self) -> None:
        self.unsearched_bound = np.zeros(len(self.level))

    @property
    def tolerance(self) -> float:
        """`tolerance_db` as a ratio of fields."""
        return float(10 ** (self.tolerance_db / 20))

    @property
    def least_maximum(self) -> FloatArray:
        """The lowest maximum that still counts as reaching the level."""
        return self.level * _TIE

    def best_first(self, values: FloatArray) -> FloatArray:
        """A key that sorts the most extreme of some values first."""
        return values if self.lowest else -values

    def is_reached_by(self, bound: FloatArray, owner: IntArray, *, ties: bool = False) -> BoolArray:
        """Which bounds still reach the level.

        Once a minimum is at the floor there is no lower one, so others count only as `ties`.
        """
        if not self.lowest:
            return np.asarray(bound >= self.least_maximum[owner])
        level = self.level[owner]
        reached = bound * _TIE <= level
        return np.asarray(reached if ties else reached & (level > self.floor))

    def needs_tiles(self, upper: FloatArray, owner: IntArray) -> BoolArray:
        """Which tiles are still worth searching, given only an upper bound on each."""
        if self.lowest:
            if self.keep is Keep.ALL:
                return np.ones(len(owner), bool)
            return np.asarray(self.level[owner] > self.floor)
        needed = self.is_reached_by(upper, owner)
        if self.ceiling is not None:
            can_improve = self.level * self.tolerance < self.ceiling
            needed &= can_improve[owner]
        return needed
