"""The optimum for a range of scans or a band, by exchanging conditions as solvers do directions.

1. Solve for a finite set of conditions: those that are listed, and the outermost of the ranges.
2. Search the whole range for conditions in which the answer does worse than it did in those.
3. Add them, and go to step 1, until none is worse by `_CLOSE_DB`.

The bound of every round holds for the whole range, since more conditions only make the problem
harder.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.conditions.violations import Violations, violations_in
from mainlobe.analysis.eirp import split_at_eirp_caps
from mainlobe.model.conditions import Condition
from mainlobe.model.errors import collecting, notice
from mainlobe.model.mask import MaskRegion, Region, directions_of
from mainlobe.model.numeric import field_db
from mainlobe.synthesis.optimal.sampling.true_limits import true_inspection
from mainlobe.synthesis.optimal.statement.answers import Answer
from mainlobe.synthesis.optimal.statement.constraints import sidelobe_limits
from mainlobe.synthesis.optimal.statement.problem import RANGE_ROOM_DB, Origin, Problem

_CLOSE_DB = 0.015
_DEEPEST_DB = -130.0  # a level below this is where the solver stops, and no limit to keep to
_NOT_CLOSED = "the conditions that were designed to do not yet stand for the whole range"


class Solved(NamedTuple):
    """An answer to the problem of some conditions. `outside_deg` is where any sidelobes begin."""

    problem: Problem
    answer: Answer
    outside_deg: float | None


class Exchanged(NamedTuple):
    """The last round, and why its levels are not proved to hold throughout, if they are not.

    `conditions` are those of that round, and then any in which it was found to do worse.
    """

    solved: Solved
    conditions: list[Condition]
    unproved_reason: str | None


def exchange_conditions(
    space: ConditionSpace,
    solve: Callable[[Sequence[Condition], Solved | None], Solved],
    conditions: Sequence[Condition],
    most_rounds: int,
) -> Exchanged:
    """`solve` is given the last round, if there was one. Only the last notices are passed on."""
    conditions, reason, last = list(conditions), None, None
    for _ in range(most_rounds):
        with collecting() as notices:
            solved = last = solve(conditions, last)
        if not space.specification.has_range:
            break
        solved.problem.clock.stage = "Searching the range"
        found = _violations(space, solved)
        reason = found.unproved_reason
        new = [each for each in found.conditions if each not in conditions]
        if found.worst_db <= _CLOSE_DB or not new:
            break
        conditions, reason = conditions + new, _NOT_CLOSED
        if not solved.problem.clock.tick():
            break
    for message in notices:
        notice(message)
    return Exchanged(solved, conditions, reason)


def _violations(space: ConditionSpace, solved: Solved) -> Violations:
    """Step 2. What the answer achieves is restated as a mask, with a margin for each region."""
    problem, answer, outside_deg = solved
    specification, cost_db = space.specification, field_db(answer.outcome.cost)
    mask = [*specification.mask, *(_under(null, null.max_db) for null in specification.nulls)]
    margins_db = [-cost_db if answer.is_margin else RANGE_ROOM_DB] * len(mask)
    if problem.eirp is not None and any(each.sets_back_off for each in problem.constraints):
        # At full power, a cap in EIRP may be over by as much as the amplifiers are backed off.
        caps, others = split_at_eirp_caps(mask)
        full_power_cost = true_inspection(problem, answer.outcome.controls).full_power_cost()
        mask = [*others, *caps]
        margins_db = margins_db[:1] * len(others)
        margins_db += [field_db(full_power_cost) - cost_db] * len(caps)
    lowers_sidelobes = any(each.origin is Origin.OBJECTIVE for each in problem.constraints)
    if lowers_sidelobes and not answer.is_margin and cost_db > _DEEPEST_DB:
        sidelobes = [Region(outside_deg=outside_deg)] if outside_deg else _upper_only(problem, mask)
        mask += [_under(region, -1.0) for region in sidelobes]
        margins_db += [-1.0 - cost_db] * len(sidelobes)
    phased = space.phased.ideal.with_controls(problem.own.array(answer.outcome.controls))
    return violations_in(ConditionSpace(phased, replace(specification, mask=mask)), margins_db)


def _upper_only(problem: Problem, mask: Sequence[MaskRegion]) -> list[Region]:
    numbers = {each.region_number for each in sidelobe_limits(problem.constraints)}
    return [each for k, each in enumerate(mask, 1) if k in numbers and each.standard is None]


def _under(region: Region, level_db: float) -> MaskRegion:
    """The same directions, under one level."""
    part = region.part if isinstance(region, MaskRegion) else None
    return MaskRegion(**directions_of(region), max_db=level_db, part=part)
