"""The least outside_deg at which the sidelobes reach a level, by false position."""

import math
from typing import NamedTuple

import numpy as np

from mainlobe.model.errors import InputError
from mainlobe.model.numeric import field_db
from mainlobe.synthesis.optimal.bands import with_sidelobes
from mainlobe.synthesis.optimal.problem import Problem
from mainlobe.synthesis.optimal.settling import settled
from mainlobe.synthesis.optimal.strategy import Answer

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
    low, high, best, widest = _Trial(0.0, level_db), None, None, 180.0
    # Dolph's beam is about 0.1 + level / 28 lobes wide on each side.
    lobe = problem.manifold.layout.span() + 0.5
    angle = min(math.degrees((0.1 + level_db / 28) / lobe), _WIDEST_GUESS_DEG)
    for _ in range(_MOST_TRIALS):
        try:
            found = settled(with_sidelobes(problem, angle), margin=False)
        except InputError:
            if best is not None or widest - low.angle_deg < _NO_ROOM_DEG:
                raise
            widest, angle = angle, (low.angle_deg + angle) / 2
            continue
        if found.margin:
            return angle, found
        over_db = field_db(found.outcome.cost) + level_db + _WITHIN_DB
        if over_db <= _WITHIN_DB:
            high, best = _Trial(angle, over_db), found
        else:
            low = _Trial(angle, over_db)
        if problem.clock.expired or (_closed(low, high) if high else widest - angle < _NO_ROOM_DEG):
            break
        grown = min(angle * (_LEAST_GROWTH + over_db / level_db), (angle + widest) / 2)
        angle = _between(low, high) if high else grown
    if best is None or high is None:
        raise InputError(
            f"No beam was found with sidelobes at {-level_db:g} dB. "
            "Raise the level, use more elements or allow more time."
        )
    return high.angle_deg, best


def _closed(low: _Trial, high: _Trial) -> bool:
    width = high.angle_deg - low.angle_deg
    return high.over_db > -_WITHIN_DB or width < _SAME_ANGLE * high.angle_deg


def _between(low: _Trial, high: _Trial) -> float:
    share = float(np.clip(low.over_db / (low.over_db - high.over_db), *_SHARES))
    return low.angle_deg + share * (high.angle_deg - low.angle_deg)
