"""The narrowest beam for a level of sidelobes.

The least level beyond an angle falls as the angle grows. So the angle at which it is the level that
was asked for is the root of a monotonic function, each of whose values is one optimum. The angle is
widened until the root is bracketed, and the bracket is then closed by false position.
"""

import math
from typing import NamedTuple

import numpy as np

from mainlobe.model.errors import InputError
from mainlobe.model.numeric import field_db
from mainlobe.synthesis.optimal.statement.answers import Answer
from mainlobe.synthesis.optimal.statement.constraints import with_sidelobes
from mainlobe.synthesis.optimal.statement.problem import Problem
from mainlobe.synthesis.optimal.strategy import solvers

_MOST_TRIALS = 30
_WITHIN_DB = 0.008  # the aim is this far under the level, and as far again is near enough
_SAME_ANGLE = 1e-4  # relative: a narrower bracket changes the level by less than that
_NO_ROOM_DEG = 0.1  # this near an angle that leaves no sidelobes at all, the search gives up
_WIDEST_GUESS_DEG = 60.0
_LEAST_GROWTH = 1.05  # of the angle, until one is wide enough
_SHARES = (0.05, 0.98)  # of the bracket: a step stays this far inside, so that both ends move


class _Trial(NamedTuple):
    angle_deg: float
    over_db: float  # how far its sidelobes are above the aim


def narrowest(problem: Problem, level_db: float) -> tuple[float, Answer]:
    """The angle, and the answer there, for sidelobes this many dB below the beam."""
    narrow, wide, best = _Trial(0.0, level_db), None, None
    too_wide_deg = 180.0  # an angle that leaves no sidelobes to lower
    angle_deg = _dolph_angle_deg(problem, level_db)
    for _ in range(_MOST_TRIALS):
        try:
            answer = solvers.solve(with_sidelobes(problem, angle_deg))
        except InputError:
            if best is not None or too_wide_deg - narrow.angle_deg < _NO_ROOM_DEG:
                raise
            too_wide_deg, angle_deg = angle_deg, (narrow.angle_deg + angle_deg) / 2
            continue
        if answer.is_margin:  # the mask cannot be met, whatever the angle
            return angle_deg, answer
        trial = _Trial(angle_deg, field_db(answer.outcome.cost) + level_db + _WITHIN_DB)
        if trial.over_db <= _WITHIN_DB:
            wide, best = trial, answer
        else:
            narrow = trial
        if problem.clock.expired:
            break
        if wide is None:
            if too_wide_deg - angle_deg < _NO_ROOM_DEG:
                break
            grown_deg = angle_deg * (_LEAST_GROWTH + trial.over_db / level_db)
            angle_deg = min(grown_deg, (angle_deg + too_wide_deg) / 2)
        elif _is_closed(narrow, wide):
            break
        else:
            angle_deg = _false_position(narrow, wide)
    if best is None or wide is None:
        raise InputError(
            f"No beam was found with sidelobes at {-level_db:g} dB. "
            "Raise the level, use more elements or allow more time."
        )
    return wide.angle_deg, best


def _dolph_angle_deg(problem: Problem, level_db: float) -> float:
    """Dolph's beam is about 0.1 + level / 28 lobes wide on each side."""
    lobes_per_radian = problem.manifold.layout.span() + 0.5
    return min(math.degrees((0.1 + level_db / 28) / lobes_per_radian), _WIDEST_GUESS_DEG)


def _is_closed(narrow: _Trial, wide: _Trial) -> bool:
    width_deg = wide.angle_deg - narrow.angle_deg
    return wide.over_db > -_WITHIN_DB or width_deg < _SAME_ANGLE * wide.angle_deg


def _false_position(narrow: _Trial, wide: _Trial) -> float:
    share = float(np.clip(narrow.over_db / (narrow.over_db - wide.over_db), *_SHARES))
    return narrow.angle_deg + share * (wide.angle_deg - narrow.angle_deg)
