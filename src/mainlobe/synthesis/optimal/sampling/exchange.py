"""The directions at which a solver holds each upper limit, by the method of exchange.

A limit holds over a whole zone, but a solver can hold it only in a finite set of directions. So:

1. Start with a fixed spread of a few directions in each lobe.
2. Solve, and find the lobes that have risen between those directions.
3. Add the top of each, with a small ring about it that will hold the lobe when it moves.
4. Drop the added directions where the pattern is now well under its limit, and go to step 2.

Hettich and Kortanek, "Semi-infinite programming: theory, methods, and applications", survey this.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.local.ascent import ascend, tangents
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray, unit
from mainlobe.synthesis.optimal.sampling.sampled_field import Samples
from mainlobe.synthesis.optimal.sampling.symmetry import Symmetry, stands_alone
from mainlobe.synthesis.optimal.statement.problem import Constraint, Problem
from mainlobe.synthesis.zone_directions import spread_over

NEW = -1
"""The earlier number of a direction that has only just been added."""
_FEW_RESPONSES = 12  # with more, it pays to leave out the directions that they repeat
_EDGE = 1e-6  # radians
_SLACK = 0.7  # of its limit: an added direction whose field is under this is dropped again
_SAME_TOP = 2e3  # tops that are nearer than one lobe over this are one
_RING = 0.4  # lobes per root of the excess: about how far a top moves when it is pressed down
_RING_EXCESS = (1e-4, 0.1)  # keeps a ring distinct from its top, and on its own lobe
_SEEDS_PER_LOBE = 2.0
_ROUGH_GAIN = 1e-5  # an ascent then stops within 0.001 dB of its top
_OFF_THE_LOBE = 2.0  # a field this many times the seed's is on its way up the main lobe
_ON_THE_HORIZON = 0.02  # radians
_ROUGH_STEPS = 5  # two reach the top of a lobe from its nearest direction
_ROUGH_TOLERANCE = 1e-6  # of the field, for those ascents
_ROUGH_TOPS_PER_LOBE = 30.0  # about how well they place a top
_SEED = 0.7  # of its limit: every lobe that reaches the limit has a direction this high
_MISSED = 0.5  # of a seed's room under the limit: a top that takes more of it is added
_LEAST_ROOM = 2e-4  # of the limit: a smaller room counts as this


class Overshoot(NamedTuple):
    """The share by which a pattern passes its soft limits, and its hard ones; -1 if it has none."""

    soft: float
    hard: float


class _Tops(NamedTuple):
    directions: FloatArray
    fields: FloatArray
    seed_fields: FloatArray  # of the highest direction that led to each


class Exchange:
    """Directions for each constraint, in the wedge that stands for a symmetry's whole sphere.

    `earlier_numbers` has each direction's number before the last `drop_slack`, or else `NEW`. A
    solver carries its multipliers over by them.
    """

    def __init__(self, problem: Problem, symmetry: Symmetry, per_lobe: float) -> None:
        self.problem, self.constraints, self.symmetry = problem, problem.constraints, symmetry
        self.directions: list[FloatArray] = []
        for constraint in self.constraints:
            spread = spread_over(constraint.zone, constraint.manifold, per_lobe)
            self.directions.append(self._in_wedge(constraint, spread))
        if len(problem.responses) > _FEW_RESPONSES:
            self.directions = _tightest(self.constraints, self.directions, per_lobe)
        self._spread_counts = [len(each) for each in self.directions]
        self.earlier_numbers: list[IntArray] = [np.full(n, NEW) for n in self._spread_counts]

    def __len__(self) -> int:
        return sum(map(len, self.directions))

    @property
    def owners(self) -> IntArray:
        """The number of each direction's constraint."""
        return np.repeat(np.arange(len(self.directions)), [len(each) for each in self.directions])

    def samples(self, *, only_new: bool = False) -> list[Samples]:
        directions = self.directions
        if only_new:
            pairs = zip(directions, self.earlier_numbers, strict=True)
            directions = [each[numbers == NEW] for each, numbers in pairs]
        return list(map(Samples.of, self.constraints, directions))

    def drop_slack(self, field: FloatArray, limit: FloatArray) -> IntArray:
        """Step 4, from each direction's field and limit. Gives the numbers of those kept."""
        owners, near_the_limit = self.owners, field > _SLACK * limit
        for k, spread_count in enumerate(self._spread_counts):
            numbers = np.flatnonzero(owners == k)
            kept = near_the_limit[numbers] | (np.arange(len(numbers)) < spread_count)
            self.directions[k], self.earlier_numbers[k] = self.directions[k][kept], numbers[kept]
        return np.concatenate(self.earlier_numbers)

    def add_tops(self, k: int, tops: FloatArray, excess: float) -> None:
        """Step 3 for constraint k, from an inspection whose highest lobe is this share too high."""
        tops = self._in_wedge(self.constraints[k], tops)
        tops = tops[_one_in_each_cell(self.constraints[k].manifold, tops, _SAME_TOP)]
        self._add_with_rings(k, tops, np.full(len(tops), excess))

    def add_tops_by_ascent(
        self, controls: ComplexArray, field: FloatArray, limit: FloatArray, allowed: float
    ) -> Overshoot:
        """Steps 2 and 3, by climbing from the directions whose `field` is near their `limit`.

        A soft constraint is left alone if its overshoot is within `allowed`. This is quick, and
        proves nothing: it only guides a solver until its answer is inspected.
        """
        owners, soft, hard = self.owners, [-1.0], [-1.0]
        for k, constraint in enumerate(self.constraints):
            mine = np.flatnonzero(owners == k)
            if not len(mine) or limit[mine[0]] <= 0:
                continue
            level, sampled = float(limit[mine[0]]), field[mine]
            high = sampled > _SEED * min(level, sampled.max())
            tops = _tops_uphill(constraint, controls, self.directions[k][high], sampled[high])
            overshoot = float(max(tops.fields.max(initial=0), sampled.max())) / level - 1
            if constraint.soft:
                soft.append(overshoot)
            else:
                hard.append(overshoot)
            if overshoot > (allowed if constraint.soft else 0):
                rise = tops.fields - tops.seed_fields
                missed = rise > _MISSED * np.maximum(level - tops.seed_fields, _LEAST_ROOM * level)
                self._add_with_rings(k, tops.directions[missed], rise[missed] / level)
        return Overshoot(max(soft), max(hard))

    def _in_wedge(self, constraint: Constraint, directions: FloatArray) -> FloatArray:
        if not stands_alone(self.problem, constraint.response):
            return directions
        return directions[self.symmetry.in_wedge(directions)]

    def _add_with_rings(self, k: int, tops: FloatArray, excess: FloatArray) -> None:
        constraint = self.constraints[k]
        manifold = constraint.manifold
        if manifold.layout.shape == "line" and manifold.pattern.symmetric:
            angles = np.array([0, np.pi])
        else:  # three points, which are turned differently each time
            angles = np.arange(3) * 2 * np.pi / 3 + len(tops)
        lobe_steps = tangents(manifold.layout, manifold.pattern.traits.size, tops)
        steps = np.column_stack([np.cos(angles), np.sin(angles)]) @ lobe_steps
        radii = _RING * np.sqrt(np.clip(excess, *_RING_EXCESS))[:, None, None]
        rings = unit(tops[:, None] + radii * steps).reshape(-1, 3)
        new = np.vstack([tops, rings[constraint.zone.contains(rings)]])
        self.directions[k] = np.vstack([self.directions[k], new])
        self.earlier_numbers[k] = np.append(self.earlier_numbers[k], np.full(len(new), NEW))


def _tightest(
    constraints: Sequence[Constraint], spreads: list[FloatArray], per_lobe: float
) -> list[FloatArray]:
    """The spreads of many conditions, less most of what they repeat.

    If the conditions only move the array factor, their directions fall on the same points of it. So
    in each small cell of the factor only the tightest limit is kept, besides those on zones' edges.
    """
    if not all(each.response.has_own_factor for each in constraints):
        return spreads
    layout = constraints[0].response.own_manifold.layout
    cell_scales = per_lobe * (layout.extent[: layout.rank] + 1)
    cells, tightness, on_an_edge = [], [], []
    for constraint, spread in zip(constraints, spreads, strict=True):
        response = constraint.response
        places = np.round(response.own_vectors(spread) @ layout.axes[: layout.rank].T * cell_scales)
        cells.append(np.column_stack([places + 0.0, np.full(len(spread), constraint.soft)]))
        gain = constraint.manifold.amplitude(spread) * constraint.flattening(spread)
        tightness.append(gain / constraint.level)
        on_an_edge.append(~constraint.zone.contains(spread, -_EDGE))
    tightest_first = np.argsort(-np.concatenate(tightness), kind="stable")
    firsts = np.unique(np.vstack(cells)[tightest_first], axis=0, return_index=True)[1]
    kept = np.concatenate(on_an_edge)
    kept[tightest_first[firsts]] = True
    ends = np.cumsum([len(spread) for spread in spreads])[:-1]
    return [spread[part] for spread, part in zip(spreads, np.split(kept, ends), strict=True)]


def _tops_uphill(
    constraint: Constraint, controls: ComplexArray, seeds: FloatArray, seed_fields: FloatArray
) -> _Tops:
    """The tops in a constraint's zone that are reached by climbing from some directions."""
    manifold = constraint.manifold
    pattern = constraint.response.pattern(controls, _ROUGH_TOLERANCE, constraint.part)
    starts = np.argsort(-seed_fields, kind="stable")
    starts = starts[_one_in_each_cell(manifold, seeds[starts], _SEEDS_PER_LOBE)]

    def power(points: FloatArray, _: IntArray) -> FloatArray:
        factors = constraint.flattening(points.reshape(-1, 3)).reshape(points.shape[:-1])
        return pattern.power(points) * (pattern.scale * factors) ** 2 / manifold.element_power

    tops, powers = ascend(
        power,
        manifold.layout,
        pattern.traits.size,
        seeds[starts],
        gain=_ROUGH_GAIN,
        enough=(_OFF_THE_LOBE * seed_fields[starts]) ** 2,
        steps=_ROUGH_STEPS,
    )
    kept = np.flatnonzero(constraint.zone.contains(tops))
    kept = kept[_one_in_each_cell(manifold, tops[kept], _ROUGH_TOPS_PER_LOBE)]
    return _Tops(tops[kept], np.sqrt(powers[kept]), seed_fields[starts[kept]])


def _one_in_each_cell(manifold: Manifold, directions: FloatArray, per_lobe: float) -> IntArray:
    """The number of the first direction in each cell of this fineness, in the order given."""
    layout = manifold.layout
    rank = layout.rank if manifold.pattern.symmetric else 3
    cells = np.round(directions @ layout.axes[:rank].T * (per_lobe * (layout.extent[:rank] + 1)))
    if rank == 2:  # a lobe that the horizon cuts has a top of its own there
        cells = np.column_stack([cells, np.abs(directions @ layout.axes[2]) < _ON_THE_HORIZON])
    return np.sort(np.unique(cells + 0.0, axis=0, return_index=True)[1])
