"""The extrema of a zone or of some arcs that a goal asks for, with a bound.

An extreme is at a corner of the zone, or where the pattern turns: along the boundary, or inside.

1. Evaluate the corners. They set the first level.
2. Search the boundary's arcs, and then the inside.
3. Polish the best leaves into extrema. The bound is the worst of the leaves' bounds.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.extrema.local.ascent import FINE_GAIN
from mainlobe.extrema.regions.zones import Arc, Zone
from mainlobe.extrema.search.branch_and_bound import BranchAndBound
from mainlobe.extrema.search.goal import Goal, Keep
from mainlobe.extrema.search.polishing import distinct, polished
from mainlobe.extrema.search.pruning import Leaves
from mainlobe.model.directions import Circle, mirrored, spread_directions
from mainlobe.model.numeric import FloatArray, IntArray

_MOST_POLISHED = 512  # of nearly equal extrema: the rest are within the tolerance of these
_MOST_NEAR_THE_STEERING = 64  # that are polished too, since ties go to the steering direction
_MOST_LISTED = 20_000
_HEIGHTS_ONLY = 1e-9  # the gain at which an ascent may stop, where its place matters little
_BEHIND = 1e-9  # of a cosine: this far past an edge, nothing is radiated
_PROBES = spread_directions(31)
_SURELY_REACHED = 0.9  # of a level that was sampled
_IN_THE_ZONE_FIRST = 3  # outweighs any difference of two cosines


class Extremes(NamedTuple):
    """Directions (K, 3) with their power, and a power that nothing in the zone passes."""

    directions: FloatArray
    power: FloatArray
    bound: float


def lit_part(pattern: Pattern, zone: Zone) -> Zone:
    """The part of a zone in which the elements are not cut off."""
    return zone if pattern.edge is None else zone & Zone([[pattern.edge]], conical=True)


def along_arcs(search: BranchAndBound, arcs: Sequence[Arc], goal: Goal) -> Extremes:
    """The ends of some arcs, and the extrema along them that the goal asks for."""
    return _extremes(search, _ends(arcs), search.over_arcs(arcs, goal), goal)


def in_zone(search: BranchAndBound, zone: Zone, goal: Goal) -> Extremes:
    """A zone's corners, and the extrema that the goal asks for."""
    pattern, tiling = search.pattern, search.tiling
    if goal.lowest and (dark := _dark_direction(pattern, zone)) is not None:
        return Extremes(dark[None], np.zeros(1), 0.0)
    lit = lit_part(pattern, zone)
    corners, arcs = _corners_and_arcs(search, zone, lit)
    needs_a_level = pattern.edge is not None or pattern.factor is None
    if needs_a_level and goal.keep is Keep.BEST and not goal.lowest:
        # The field may vanish all along the edge, or in the first tiles of a sum of groups.
        sampled = pattern.power(_PROBES[lit.contains(_PROBES)]).max(initial=0)
        goal.level[0] = max(goal.level[0], _SURELY_REACHED * math.sqrt(sampled))

    goal.zone = lit.with_image(tiling.frame[2]) if tiling.one_side else lit
    batches = search.over_arcs(arcs, goal)
    all_boundary = bool(arcs) and lit.has_no_width
    if not all_boundary:
        batches = chain(batches, search.over_sphere(goal))
    found = _extremes(search, corners, batches, goal)
    if tiling.one_side:
        return found._replace(directions=_on_the_zones_side(search, zone, found.directions))
    return found


def _ends(arcs: Sequence[Arc]) -> FloatArray:
    return np.reshape([circle.at([low, high]) for circle, low, high in arcs], (-1, 3))


def _dark_direction(pattern: Pattern, zone: Zone) -> FloatArray | None:
    """A direction of the zone in which no element radiates, if there is one."""
    if pattern.edge is not None:
        axis, cosine = pattern.edge
    elif pattern.horizon is not None:
        axis, cosine = pattern.horizon, 0.0
    else:
        return None
    behind = zone & Zone([[(-axis, _BEHIND - cosine)]])
    corners = _ends(behind.boundary())
    return corners[0] if len(corners) else None


def _corners_and_arcs(
    search: BranchAndBound, zone: Zone, lit: Zone
) -> tuple[FloatArray, list[Arc]]:
    """Directions to start from, of which there is at least one, and the boundary to search."""
    arcs = lit.boundary()
    corners = _ends(arcs if arcs else zone.boundary())
    if search.tiling.one_meridian:
        meridian = Circle.great(*search.tiling.frame[:2])
        on_meridian = _ends(lit.along(meridian, 0, math.pi))
        if zone.conical and len(on_meridian):
            # All round a cone the level is the same, so these stand for the whole boundary.
            corners, arcs = on_meridian, []
        else:
            corners = np.vstack([on_meridian, corners])
    if zone.contains(search.steering):
        corners = np.vstack([search.steering, corners])
    elif len(corners) == 0:
        corners = -search.steering[None]
    return corners, arcs


def _on_the_zones_side(search: BranchAndBound, zone: Zone, directions: FloatArray) -> FloatArray:
    """Of each direction and its image, the one in the zone; or else that nearer the beam."""
    sides = np.stack([directions, mirrored(directions, search.tiling.frame[2])])
    merit = np.where(zone.contains(sides, _BEHIND), _IN_THE_ZONE_FIRST, 0) + sides @ search.steering
    return np.asarray(sides[merit.argmax(axis=0), np.arange(len(directions))])


def _extremes(
    search: BranchAndBound, corners: FloatArray, batches: Iterable[Leaves], goal: Goal
) -> Extremes:
    """The corners and the polished leaves. The corners set the level before a batch is drawn."""
    directions, power = [corners], [search.pattern.power(corners)]
    if goal.keep is Keep.BEST:
        better = min if goal.lowest else max
        goal.level[0] = better(goal.level[0], *np.sqrt(power[0]))
    leaf_sets = _merged(batches)

    heights_only = goal.keep is Keep.ALL or goal.effort < 1
    gain = _HEIGHTS_ONLY if heights_only else FINE_GAIN
    for leaves in leaf_sets:
        chosen = _worth_polishing(search, leaves, goal)
        if len(chosen):
            at, values = polished(
                search, leaves.cells[chosen], goal.zone, lowest=goal.lowest, gain=gain
            )
            directions.append(at)
            power.append(values)
    bound = _field_bound(leaf_sets, goal)
    return Extremes(np.concatenate(directions), np.concatenate(power), bound**2)


def _merged(batches: Iterable[Leaves]) -> list[Leaves]:
    """The batches, with each run of like cells joined so that it is polished in one go."""
    merged: list[Leaves] = []
    for leaves in batches:
        if merged and _are_alike(merged[-1].cells, leaves.cells):
            merged[-1] = Leaves.joined([merged[-1], leaves])
        else:
            merged.append(leaves)
    return merged


def _are_alike(one: Cells, other: Cells) -> bool:
    """Whether they share their frames, and either both or neither are arcs."""
    same_frames = one.frames.tobytes() == other.frames.tobytes()
    return same_frames and one.half_width[0].any() == other.half_width[0].any()


def _field_bound(leaf_sets: list[Leaves], goal: Goal) -> float:
    """The field that nothing in the zone passes, once the search has ended."""
    level = float(goal.level[0])
    if not goal.lowest:
        upper = [leaves.bound.max() for leaves in leaf_sets]
        return float(max([level, *upper, goal.unsearched_bound[0]]))
    if level <= goal.floor:
        return 0.0
    return float(min([level, *(leaves.bound.min() for leaves in leaf_sets)]))


def _worth_polishing(search: BranchAndBound, leaves: Leaves, goal: Goal) -> IntArray:
    """The best leaves, and those nearest the steering direction or its opposite."""
    order = distinct(search, leaves, goal)
    order = order[goal.is_reached_by(leaves.bound[order], leaves.cells.owner[order], ties=True)]
    if goal.keep is Keep.ALL:
        return order[:_MOST_LISTED]
    nearest = order[np.argsort(-np.abs(leaves.cells.centres[order] @ search.steering))]
    return np.union1d(order[:_MOST_POLISHED], nearest[:_MOST_NEAR_THE_STEERING])
