"""The highest and lowest points of zones, each proved to 0.01 dB or with the reason why not."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mainlobe.engine.batch import SinglePattern
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.regions.zones import Points, Zone
from mainlobe.extrema.search.branch_and_bound import PROVED_DB, BranchAndBound
from mainlobe.extrema.search.goal import Goal, Keep
from mainlobe.extrema.search.zone_extremes import Extremes, along_arcs, in_zone
from mainlobe.model.directions import Circle, perpendicular
from mainlobe.model.elements.weighted import Slope
from mainlobe.model.numeric import FLOOR_DB, FloatArray
from mainlobe.model.polarization import Basis

NOISE_MARGIN = 1e3
"""Times the field's error: a level this high is known to 0.01 dB."""
DEEPEST_PROMISED = 1e-12
"""Of the peak power, or -120 dB."""
_NO_POINTS: Points = np.zeros((0, 3)), np.zeros(0)


class Extremum(NamedTuple):
    """An extreme. `unproved_reason` says why it is not proved, or is None.

    Proved or not, no power in the zone is above `at_most`.
    """

    direction: FloatArray
    power: float
    unproved_reason: str | None
    at_most: float = math.inf


def unproved_reason_of(pattern: Pattern, low: float, high: float, beam_power: float) -> str | None:
    """Why a power that is known to lie between two values is not proved, if it is not."""
    if high <= max(low * 10 ** (PROVED_DB / 10), DEEPEST_PROMISED * beam_power):
        return None
    if high <= 2 * (NOISE_MARGIN * pattern.error_bound) ** 2:
        return "the weights cancel, so rounding hides a level this low"
    if pattern.factor is None:
        return "the elements differ or are turned, and bounding their sum takes too much work"
    return "the pattern has too many nearly equal lobes, or too rough an element, to bound them"


@dataclass(frozen=True, eq=False)
class ZoneSearch:
    """Searches a pattern whose levels are counted from `power`, which it has in `direction`."""

    search: BranchAndBound
    direction: FloatArray
    power: float
    is_peak: bool = False  # whether nothing is above `power`
    effort: float = 1.0  # a multiple of the work that a proof is usually allowed

    def divided_by(self, slope: Slope | None) -> "ZoneSearch":
        """The search of the pattern divided by a sloping limit, if there is one."""
        if slope is None:
            return self
        return replace(self._of(self.search.pattern.divided_by(slope)), is_peak=False)

    def of_part(self, basis: Basis, part: str) -> "ZoneSearch":
        """The search of the co-polar or the cross-polar part. Its levels count as these do."""
        pattern = self.search.pattern.part(basis, part)
        return self if pattern is self.search.pattern else self._of(pattern)

    def _of(self, pattern: Pattern) -> "ZoneSearch":
        search = BranchAndBound(SinglePattern(pattern), self.search.steering, self.search)
        return replace(self, search=search)

    def highest(self, zone: Zone) -> Extremum:
        """The highest point of a zone."""
        directions, power, bound = in_zone(self.search, zone, self._goal(Keep.BEST, 0.0))
        best = int(power.argmax())
        unproved_reason = unproved_reason_of(self.search.pattern, power[best], bound, self.power)
        return Extremum(directions[best], float(power[best]), unproved_reason, bound)

    def lowest(self, zone: Zone) -> Extremum:
        """The lowest point of a zone. On a line, that of a conical zone is in the cut."""
        directions, power, bound = self._minima(zone, self._goal(Keep.BEST, math.inf, lowest=True))
        best = int(power.argmin())
        unproved_reason = unproved_reason_of(self.search.pattern, bound, power[best], self.power)
        return Extremum(directions[best], float(power[best]), unproved_reason)

    def maxima_above(self, zone: Zone, level: float) -> Points:
        """Every maximum of a zone and of its boundary that is above a power."""
        if level == math.inf:
            return _NO_POINTS
        directions, power, _ = in_zone(self.search, zone, self._goal(Keep.ALL, level))
        return directions[power > level], power[power > level]

    def minima_below(self, zone: Zone, level: float) -> Points:
        """Every minimum of a zone and of its boundary that is below a power."""
        if level == 0:
            return _NO_POINTS
        directions, power, _ = self._minima(zone, self._goal(Keep.ALL, level, lowest=True))
        return directions[power < level], power[power < level]

    def maxima_along(self, circle: Circle, low: float, high: float) -> FloatArray:
        """The ends of an arc, and its highest points, ties included."""
        return along_arcs(self.search, [(circle, low, high)], self._goal(Keep.BEST, 0.0)).directions

    def _goal(self, keep: Keep, power: float, *, lowest: bool = False) -> Goal:
        """A goal whose level starts at this power."""
        reference = math.sqrt(self.power)
        floor = max(
            NOISE_MARGIN * self.search.pattern.error_bound, 10 ** (FLOOR_DB / 20) * reference
        )
        level = np.array([max(math.sqrt(power), floor)])
        ceiling = reference if self.is_peak and keep is Keep.BEST else None
        return Goal(keep, level, floor, lowest=lowest, ceiling=ceiling, effort=self.effort)

    def _minima(self, zone: Zone, goal: Goal) -> Extremes:
        """A line's conical zone is searched only in its cut, where a lower limit applies."""
        layout = self.search.pattern.layout
        if not zone.conical or layout.shape != "line":
            return in_zone(self.search, zone, goal)
        axis = layout.axes[0]
        across = perpendicular(axis, self.direction, self.search.steering, layout.broadside)
        goal.zone = zone
        return along_arcs(self.search, zone.along(Circle.great(axis, across), 0, math.pi), goal)
