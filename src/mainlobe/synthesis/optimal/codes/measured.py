"""The states of measured channels, and what the search among them knows beforehand.

Control n is its nominal state times exp(D), where D depends on the channel and on both its codes.
The search moves by one code at a time, as it does among nominal states.
"""

from dataclasses import dataclass, replace

import numpy as np

from mainlobe.beamformer.calibration import MeasuredChannels, logarithms
from mainlobe.beamformer.hardware import is_calibrated, notice_channels
from mainlobe.beamformer.measurements import total
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.steps import NEPERS_PER_DB
from mainlobe.model.array import altered, is_on
from mainlobe.model.conditions import OWN
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray
from mainlobe.solvers.tabu import Codes, States

DEAD_ARE_OFF = "the dead channels are off"
"""An assumption, as `Answer.assumes` words it."""


@dataclass(frozen=True, eq=False)
class MeasuredStates(States):
    """Unknown n is channel `live[n]`. Its attenuator code keeps within the `limits` (2, N)."""

    channels: MeasuredChannels
    live: IntArray
    limits: IntArray

    def values(self, codes: Codes) -> ComplexArray:
        departure = total(self.channels.tuned, None, self.live, codes[0], codes[1])
        return np.asarray(super().values(codes) * np.exp(departure))

    def neighbours(self, codes: Codes) -> tuple[Codes, ComplexArray]:
        moved = codes[:, None] + self.steps[:, :, None]
        moved[0] = moved[0].clip(*self.limits)
        moved[1] %= len(self.turns)
        return moved, self.values(moved) - self.values(codes)


@dataclass(frozen=True, eq=False)
class Calibrating:
    """A continuous optimum on measured states. It serves as a `Rounding` does.

    Attributes
    ----------
    nearest
        The controls that plain calibration gives.
    wanted
        The logarithm of what each channel should give.
    """

    states: MeasuredStates
    nearest: ComplexArray
    wanted: ComplexArray

    @staticmethod
    def of(
        channels: MeasuredChannels,
        commands: ComplexArray,
        live: IntArray,
        nominal: States,
        range_db: float | None,
    ) -> "Calibrating":
        """`nominal` has the data sheet's states, and each control's delay as its base."""
        loaded, most = channels.calibrated(commands), len(nominal.sizes) - 1
        found, wanted = loaded.settings.picked(live), logarithms(commands)[live] + loaded.level
        limits = np.tile([[0], [most]], len(live))
        if range_db is not None:  # of what the channels give, and so other codes in each
            top = wanted.real.max() + 1j * wanted.imag
            first, last = (
                channels.nearest(live, top - down * NEPERS_PER_DB).attenuator
                for down in (0, range_db)
            )
            limits = np.array(
                [np.minimum(first, found.attenuator), np.maximum(last, found.attenuator)]
            )
        stepless = np.exp(found.setting - channels.steps.of_codes(found.attenuator, found.phase))
        states = MeasuredStates(
            nominal.base * stepless * np.exp(-loaded.level),
            nominal.sizes,
            nominal.turns,
            channels,
            live,
            limits.clip(0, most),
        )
        return Calibrating(states, channels.given(loaded)[live] * nominal.base, wanted)

    def codes(self, offsets: FloatArray) -> Codes:
        """Shape (2, N): the nearest, once a common level and phase are added, in steps."""
        states = self.states
        shift = states.channels.steps.of_codes(offsets[:1], offsets[1:])
        found = states.channels.nearest(states.live, self.wanted + shift)
        return np.array([found.attenuator.clip(*states.limits), found.phase])

    def controls(self, codes: Codes) -> ComplexArray:
        """Those of some codes. Calibration finds the codes again from them."""
        return self.states.values(codes)


def without_dead_channels(phased: PhasedArray) -> PhasedArray:
    """So that the continuous optimum makes up for them.

    It cannot leave out a subarray, or one port of two. Only the search makes up for those.
    """
    beamformer = phased.beamformer
    if beamformer.feed is not None or not is_calibrated(beamformer.hardware):
        return phased
    channels = beamformer.measured(commanded := phased.commanded(OWN))
    assert channels is not None
    dead = is_on(commanded) & ~is_on(altered(commanded, weights=commanded.weights * ~channels.dead))
    if not dead.any():
        return phased
    notice_channels(dead, commanded, "dead, and so off in the search")
    return replace(phased, controls=phased.controls.switched_off(np.flatnonzero(dead).tolist()))
