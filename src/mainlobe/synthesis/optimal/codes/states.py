"""The states that each control can take, and the codes nearest a continuous optimum.

Control n is base_n * size_a * exp(j 2 pi b / count), for an attenuator code a and a phase code b.
The base is what its delay line gives, and the amplitude or phase of any part that has no steps.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mainlobe.beamformer.hardware import (
    Hardware,
    is_calibrated,
    steps_of,
    without_failures,
    without_measurements,
)
from mainlobe.beamformer.network import Beamformer
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, collecting
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray
from mainlobe.solvers.tabu import Codes, States
from mainlobe.synthesis.optimal.codes.measured import Calibrating
from mainlobe.synthesis.optimal.statement.problem import Problem
from mainlobe.synthesis.optimal.statement.responses import Response

_DEEPEST_STEP_DB = 80.0  # of an attenuator with no stated range
_MOST_STATES = 4096
_ROUNDING_DB = 1e-9
_LEAST_AMPLITUDE = 1e-30  # keeps the attenuation of a zero finite


def has_states(hardware: Hardware) -> bool:
    """Whether it has steps, and coarse enough ones that a choice among them can gain."""
    most = max(_phase_count(hardware), len(_amplitudes(hardware)))
    return 1 < most <= _MOST_STATES


def check_has_states(hardware: Hardware) -> None:
    """Refuse hardware that leaves nothing to choose."""
    if not (hardware.phase_bits or hardware.attenuator_step_db):
        raise InputError(
            "for_hardware needs states to choose among. Give the hardware phase_bits, "
            "attenuator_step_db or both."
        )
    if _phase_count(hardware) > _MOST_STATES or len(_amplitudes(hardware)) > _MOST_STATES:
        raise InputError(
            "This hardware has steps so fine that rounding loses nothing. Remove for_hardware."
        )


class Rounding(Protocol):
    """A continuous optimum on one beamformer's states."""

    @property
    def states(self) -> States: ...

    @property
    def nearest(self) -> ComplexArray:
        """The controls that the hardware gives for it with no search."""

    def codes(self, offsets: FloatArray) -> Codes:
        """Shape (2, N): the nearest, once a common level and phase are added, in steps.

        Neither changes the pattern, but each moves every error of rounding.
        """

    def controls(self, codes: Codes) -> ComplexArray:
        """Those of some codes."""


def rounding_of(controls: ComplexArray, problem: Problem, beamformer: Beamformer) -> Rounding:
    """That of a problem's controls, which keeps to its dynamic range."""
    array = problem.own.array(controls)
    return rounding_for(array, problem.own, beamformer, problem.dynamic_range_db)


def rounding_for(
    array: Array, own: Response, beamformer: Beamformer, range_db: float | None = None
) -> Rounding:
    """That of an array's weights, in a response's unknowns. No synthesis knows of failures."""
    hardware = beamformer.hardware
    commanded, lines = beamformer.commanded(array), beamformer.delay_factors(array)
    live: IntArray
    if (shared := own.shared) is None:
        live, delays = own.manifold.live, lines[own.manifold.live]
    else:  # these hold the scale of each control too
        live, delays = shared.leaders, shared.unknowns_of(lines)
    count = _phase_count(hardware)
    nominal = States(delays, _amplitudes(hardware), np.exp(2j * np.pi * np.arange(count) / count))
    if is_calibrated(hardware):
        channels = beamformer.measured(commanded)
        assert channels is not None
        return Calibrating.of(channels, commanded.weights, live, nominal, range_db)
    plain = without_failures(without_measurements(hardware))
    return _PlainRounding.of(plain, commanded, live, nominal, range_db)


@dataclass(frozen=True, eq=False)
class _PlainRounding:
    """`steps` (2, N) are the attenuation and the phase that are wanted, in the hardware's steps."""

    states: States
    nearest: ComplexArray
    steps: FloatArray

    @staticmethod
    def of(
        hardware: Hardware,
        commanded: Array,
        live: IntArray,
        nominal: States,
        range_db: float | None,
    ) -> "_PlainRounding":
        """`nominal` has all the states, and each control's delay as its base."""
        with collecting():  # the array as built gives notice of attenuators that run out
            rounded = hardware.applied(commanded).weights[live]
        wanted, delays, sizes = commanded.weights[live], nominal.base, nominal.sizes
        count = len(nominal.turns)
        if range_db is not None and len(sizes) > 1:
            sizes = sizes[sizes >= 10 ** (-(range_db + _ROUNDING_DB) / 20)]
            rounded *= np.maximum(sizes[-1] * np.abs(rounded).max() / np.abs(rounded), 1)
        base = delays
        if len(sizes) == 1:
            base = base * (np.abs(rounded) / np.abs(rounded).max())
        if count == 1:
            base = base * np.exp(1j * np.angle(wanted))
        states = States(base, sizes, nominal.turns)
        steps = np.array([np.zeros(len(wanted)), np.angle(wanted) / (2 * np.pi) * count])
        if hardware.attenuator_step_db:
            relative = np.maximum(np.abs(wanted) / np.abs(wanted).max(), _LEAST_AMPLITUDE)
            steps[0] = -20 * np.log10(relative) / hardware.attenuator_step_db
        return _PlainRounding(states, rounded * delays, steps)

    def codes(self, offsets: FloatArray) -> Codes:
        attenuation, phase = np.rint(self.steps + offsets[:, None])
        most, count = len(self.states.sizes) - 1, len(self.states.turns)
        return np.array([attenuation.clip(0, most), phase % count], int)

    def controls(self, codes: Codes) -> ComplexArray:
        """Those of some codes, as the hardware counts them: from the strongest element."""
        return self.states.values(codes - [[codes[0].min()], [0]])


def _phase_count(hardware: Hardware) -> int:
    return int(2**hardware.phase_bits) if hardware.phase_bits else 1


def _amplitudes(hardware: Hardware) -> FloatArray:
    step_db = hardware.attenuator_step_db
    if not step_db:
        return np.ones(1)
    count = steps_of(hardware).attenuator_count or 1
    if hardware.attenuator_range_db is None and not hardware.attenuator_bits:
        count = int(_DEEPEST_STEP_DB / step_db + 1e-9) + 1
    return np.asarray(10 ** (-step_db * np.arange(min(count, _MOST_STATES + 1)) / 20))
