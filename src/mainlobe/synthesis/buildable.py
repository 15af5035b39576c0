"""Warnings for optimal weights that hardware could hardly realise."""

import math

import numpy as np

from mainlobe.analysis.cancellation import cancels
from mainlobe.analysis.measure import notice_cancellation, white_noise_gain_db
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.beam import Beam
from mainlobe.model.errors import notice
from mainlobe.model.numeric import FloatArray, field_db

_MOST_RANGE_DB = 40.0  # beyond the attenuators and the isolation of usual beamformers
_LEAST_GAIN_DB = 0.0  # against white noise: the array is then less sensitive than one element
_MOST_LOSS_DB = 3.0  # of phase-only weights: half the power goes elsewhere than the beam
_OFF = 1e-6  # of the greatest amplitude: what a solver leaves of a zero
_ROUNDING_DB = 0.01  # a design that is held at one of these limits is not past it


def notice_unbuildable(
    pattern: Pattern,
    direction: FloatArray,
    *,
    phase_only: bool = False,
    range_key: str = "max_dynamic_range_db",
    pencil: bool = True,
    has_floor: bool = False,
) -> None:
    """Give notice of each fault of the weights for a beam, with the key that tames it.

    A beam that is no `pencil` is meant to be wide, or to have a null in this direction. So its low
    gain there is no fault. Nor is a white-noise gain for which the user `has_floor`.
    """
    amplitudes = np.abs(pattern.weights)
    range_db = -field_db(amplitudes[amplitudes > _OFF].min())
    if range_db > _MOST_RANGE_DB + _ROUNDING_DB:
        notice(
            f"The amplitudes span {range_db:.0f} dB, which is more than most attenuators can set. "
            f"Limit that with {range_key}."
        )
    if pencil:
        gain_db = white_noise_gain_db(pattern, direction)
        if not has_floor:
            _notice_superdirective(gain_db)
        if phase_only:
            _notice_phase_only_loss(gain_db, pattern.layout.count)
    elif not has_floor and cancels(pattern):
        _notice_superdirective(white_noise_gain_db(pattern, Beam(pattern.array).direction))


def _notice_superdirective(gain_db: float) -> None:
    if gain_db < _LEAST_GAIN_DB - _ROUNDING_DB:
        notice_cancellation(gain_db)
        notice("For weights that are not superdirective, set min_white_noise_gain_db to 0 or more.")


def _notice_phase_only_loss(gain_db: float, count: int) -> None:
    uniform_gain_db = 10 * math.log10(count)
    loss_db = uniform_gain_db - gain_db
    if loss_db > _MOST_LOSS_DB + _ROUNDING_DB:
        floor_db = math.ceil(10 * (uniform_gain_db - _MOST_LOSS_DB)) / 10
        notice(
            f"These phase-only weights lose {loss_db:.1f} dB against plain steering. To "
            f"lose at most {_MOST_LOSS_DB:g} dB, set min_white_noise_gain_db = "
            f"{floor_db:g}."
        )
