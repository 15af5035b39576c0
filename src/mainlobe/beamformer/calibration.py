"""Calibration: the settings at which measured channels come nearest to their commands.

Channel k is commanded to give c_k. At a setting s it gives g = s exp(D), as `measurements.py` says.

1. Judge each channel by its gain. One far below the others is weak, or dead.
2. Find the level L. It is the highest at which every sound channel can still give L c_k, since an
   attenuator can only take away. Weak and dead channels have no say in it.
3. Give each channel the state with the least |ln g - ln(L c_k)|, which counts a neper of gain as it
   does a radian of phase. With D = 0 that is plain rounding.

Commands that are all real states already, at some level, keep those states. That is how the codes
of a search are found again from its weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.beamformer.measurements import NOTHING, Departure, total, wrapped
from mainlobe.beamformer.steps import NEPERS_PER_DB, Steps
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import BoolArray, ComplexArray, FloatArray, IntArray

WEAK_DB = 6.0
"""To level a channel this far below the median would cost three quarters of the power."""
DEAD_DB = 20.0
"""A channel this far below it gives a hundredth of its power, which is only leakage."""
_SILENT = np.log(NOTHING) / 2  # nepers: a gain below this stood for zero
_EXACT = 1e-9  # nepers or radians
_OUT_OF_REACH_DB = 1.0  # beyond the ripple of a phase shifter's gain
_SURELY_LIVE = 0.75  # a quantile of the gains: that channel lives unless three in four are dead
_PROBES = 6  # channels on which a level is tried before it is tried on all
_MOST_LEVELS = 4096
_STATES_AT_ONCE = 2**20


class Settings(NamedTuple):
    """For some channels: their codes, their settings s, and what they give, as logarithms."""

    attenuator: IntArray
    phase: IntArray
    setting: ComplexArray
    given: ComplexArray

    def picked(self, index: IntArray | tuple[IntArray, IntArray]) -> "Settings":
        return Settings(
            self.attenuator[index], self.phase[index], self.setting[index], self.given[index]
        )

    def distances(self, wanted: ComplexArray) -> FloatArray:
        """Those of step 3."""
        apart = self.given - wanted
        return np.asarray(np.hypot(apart.real, wrapped(apart.imag)))


class Loaded(NamedTuple):
    """One beam's settings on every channel. `level` is ln L, and `on` is where c is not 0."""

    settings: Settings
    level: float
    on: BoolArray


@dataclass(frozen=True, eq=False)
class MeasuredChannels:
    """The channels of one beamformer.

    Attributes
    ----------
    departures
        The terms of D, one for the errors and one or two for the states, at every frequency that
        was measured. They are in the order of the `count` channels.
    tuned
        The same at the frequency for which the codes are chosen.
    attenuators
        Where several channels share one attenuator, the number of each channel's.
    """

    steps: Steps
    count: int
    departures: Sequence[Departure]
    tuned: Sequence[Departure]
    attenuators: IntArray | None = None

    @cached_property
    def _all(self) -> IntArray:
        return np.arange(self.count)

    @cached_property
    def _measured_codes(self) -> tuple[IntArray, IntArray]:
        """The attenuator's and the phase shifter's codes on which D depends, or else code 0."""
        attenuator, phase = np.max([each.values.shape[2:] for each in self.tuned], axis=0)
        return np.arange(attenuator), np.arange(phase)

    @cached_property
    def gains(self) -> FloatArray:
        """Each channel's with no attenuation, in nepers: the median over its phase codes."""
        phase = self._measured_codes[1]
        each = total(self.tuned, None, self._all[:, None], np.zeros(1, int), phase)
        return np.asarray(np.median(each.real, axis=1))

    @cached_property
    def median_gain(self) -> float:
        """That of the channels that live, even if most do not."""
        heard = self.gains[self.gains > _SILENT]
        if not len(heard):
            raise InputError("Every channel's measured gain is 0, so nothing radiates. Check them.")
        strong = np.quantile(heard, _SURELY_LIVE, method="higher")
        return float(np.median(heard[heard > strong - DEAD_DB * NEPERS_PER_DB]))

    @cached_property
    def dead(self) -> BoolArray:
        return np.asarray(self.gains < self.median_gain - DEAD_DB * NEPERS_PER_DB)

    @cached_property
    def sound(self) -> BoolArray:
        """Neither weak nor dead."""
        return np.asarray(self.gains >= self.median_gain - WEAK_DB * NEPERS_PER_DB)

    def calibrated(self, commands: ComplexArray) -> Loaded:
        """Steps 2 and 3."""
        on, wanted = commands != 0, logarithms(commands)
        if self.attenuators is not None:
            return self._sharing_attenuators(wanted, on, self.attenuators)
        counted = self._counted(on)
        level = self._level_of_real_states(wanted, np.flatnonzero(on & (self.gains > _SILENT)))
        if level is None:
            level = float((self._reach(wanted) - wanted.real)[counted].min())
        return Loaded(self.nearest(self._all, wanted + level), level, on)

    def uncalibrated(self, commands: ComplexArray) -> Loaded:
        """The settings of plain rounding, which takes the channels to be ideal."""
        wanted = logarithms(commands)
        top = float(wanted.real.max())
        attenuator, nepers = self.steps.nearest_gain(wanted.real - top)
        phase, radians = self.steps.nearest_phase(wanted.imag)
        settings = self.set_to(self._all, attenuator, phase, nepers + 1j * radians)
        return Loaded(settings, self.median_gain - top, commands != 0)

    def set_to(
        self, channel: IntArray, attenuator: IntArray, phase: IntArray, setting: ComplexArray
    ) -> Settings:
        """With what the channels give there."""
        given = setting + total(self.tuned, None, channel, attenuator, phase)
        return Settings(attenuator, phase, setting, given)

    def given(self, loaded: Loaded, frequency_hz: float | None = None) -> ComplexArray:
        """g / L, which is on the scale of the commands. Left out, at the codes' own frequency."""
        given = loaded.settings.given
        if frequency_hz is not None:
            given = loaded.settings.setting + self._departure(loaded, frequency_hz)
        return np.where(loaded.on & (given.real > _SILENT), np.exp(given - loaded.level), 0)

    def drift(self, loaded: Loaded, frequency_hz: float) -> ComplexArray:
        """What each channel gives at a frequency, over what it gives at the codes' own."""
        own = loaded.settings.given - loaded.settings.setting
        change = self._departure(loaded, frequency_hz) - own
        change = change - np.median(change.real[self.sound])  # a gain that all share
        return np.asarray(np.exp(np.where(self.dead, 0, change)))

    def out_of_reach(self, loaded: Loaded, commands: ComplexArray) -> tuple[BoolArray, BoolArray]:
        """The channels that give far less than their commands, and those that give far more."""
        excess = loaded.settings.given.real - loaded.level - logarithms(commands).real
        reach = (_OUT_OF_REACH_DB + (self.steps.step_db or 0) / 2) * NEPERS_PER_DB
        return loaded.on & (excess < -reach), loaded.on & (excess > reach)

    def nearest(self, channel: IntArray, wanted: ComplexArray) -> Settings:
        """Step 3, for any list of channels."""
        attenuator, phase = self._measured_codes
        count = max(_STATES_AT_ONCE // (len(attenuator) * len(phase)), 1)
        parts = [
            self._nearest_of_few(channel[start : start + count], wanted[start : start + count])
            for start in range(0, len(channel), count)
        ]
        return Settings(*map(np.concatenate, zip(*parts, strict=True)))

    def _nearest_of_few(self, channel: IntArray, wanted: ComplexArray) -> Settings:
        """The gain alone rules out most attenuator codes, so only the rest are tried in full."""
        if len(self._measured_codes[0]) == 1:
            return self._nearest_phase(channel, None, wanted)
        least, most = (each[channel] for each in self._gain_bounds)
        gaps = np.maximum(least - wanted.real[:, None], wanted.real[:, None] - most)
        first = self._nearest_phase(channel, gaps.argmin(axis=1), wanted)
        row, attenuator = np.nonzero(gaps <= first.distances(wanted)[:, None] + _EXACT)
        tried = self._nearest_phase(channel[row], attenuator, wanted[row])
        order = np.lexsort([tried.distances(wanted[row]), row])
        return tried.picked(order[np.searchsorted(row, np.arange(len(channel)))])

    @cached_property
    def _gain_bounds(self) -> tuple[FloatArray, FloatArray]:
        """Shape (K, A): no phase code takes the gain outside these."""
        nominal = self.steps.of_codes(self._measured_codes[0], np.zeros(1, int)).real
        least, most = (
            nominal + sum(end(each.values[0].real, axis=2) for each in self.tuned)
            for end in (np.min, np.max)
        )
        shape = self.count, len(nominal)
        return np.broadcast_to(least, shape), np.broadcast_to(most, shape)

    def _nearest_phase(
        self,
        channel: IntArray,
        attenuator: IntArray | None,
        wanted: ComplexArray,
        *,
        by_phase_alone: bool = False,
    ) -> Settings:
        """The nearest state with these attenuator codes, or with any if D does not depend on them.

        Measured phase codes are each tried. A part whose codes were not measured is rounded.
        """
        phase = self._measured_codes[1]
        codes = (np.zeros(len(channel), int) if attenuator is None else attenuator)[:, None]
        departure = total(self.tuned, None, channel[:, None], codes, phase)
        needed, nominal = wanted[:, None] - departure, self.steps.of_codes(codes, phase)
        nepers, radians = nominal.real, nominal.imag
        if attenuator is None:
            codes, nepers = self.steps.nearest_gain(needed.real)
        if len(phase) == 1:
            phase, radians = self.steps.nearest_phase(needed.imag)
        setting = nepers + 1j * radians
        tried = Settings(*np.broadcast_arrays(codes, phase, setting, setting + departure))
        distances = tried.distances(wanted[:, None])
        if by_phase_alone:
            distances = np.abs(wrapped(tried.given.imag - wanted.imag[:, None]))
        return tried.picked((np.arange(len(channel)), distances.argmin(axis=1)))

    def _departure(self, loaded: Loaded, frequency_hz: float) -> ComplexArray:
        settings = loaded.settings
        return total(self.departures, frequency_hz, self._all, settings.attenuator, settings.phase)

    def _counted(self, on: BoolArray) -> BoolArray:
        """The channels that set the level."""
        for counted in (on & self.sound, on & (self.gains > _SILENT)):
            if counted.any():
                return counted
        raise InputError("Every channel that is on has a measured gain of 0. Check them.")

    def _reach(self, wanted: ComplexArray) -> FloatArray:
        """The gain of each channel at its wanted phase, with no attenuation.

        One state that is far weaker than the rest of its channel does not count.
        """
        open_wide = np.zeros(self.count, int)
        gains = self._nearest_phase(self._all, open_wide, wanted, by_phase_alone=True).given.real
        return np.where(gains < self.gains - WEAK_DB * NEPERS_PER_DB, self.gains, gains)

    def _level_of_real_states(self, wanted: ComplexArray, on: IntArray) -> float | None:
        """The highest level at which every command is exactly a state, if there is one.

        A search for codes returns weights, and not the codes themselves. Step 2 could choose
        another level for those weights, and so round them to other codes than the search chose.
        """
        if (count := self.steps.attenuator_count) is None:
            return None
        strongest, codes = on[wanted.real[on].argmax()], np.arange(min(count, _MOST_LEVELS))
        channel = np.full(len(codes), strongest)
        given = self._nearest_phase(channel, codes, wanted[channel], by_phase_alone=True).given
        apart = given - wanted[strongest]
        levels = apart.real[np.abs(wrapped(apart.imag)) < _EXACT]

        def fitting(levels: FloatArray, channels: IntArray) -> FloatArray:
            if not len(levels):
                return levels
            each = (levels[:, None] + wanted[channels]).ravel()
            distances = self.nearest(np.tile(channels, len(levels)), each).distances(each)
            return np.asarray(levels[distances.reshape(len(levels), -1).max(axis=1) < _EXACT])

        likely = fitting(levels, on[:: max(len(on) // _PROBES, 1)])
        tried = (level for level in np.sort(likely)[::-1] if len(fitting(level[None], on)))
        return next(map(float, tried), None)

    def _sharing_attenuators(self, wanted: ComplexArray, on: BoolArray, groups: IntArray) -> Loaded:
        """An attenuator serves the mean gain of its sound channels, or of all if none is sound."""
        counted = self._counted(on)
        has_a_say = counted | (on & (np.bincount(groups, counted)[groups] == 0))
        members = np.maximum(np.bincount(groups, has_a_say), 1)

        def mean(values: FloatArray) -> FloatArray:
            return np.asarray((np.bincount(groups, values * has_a_say) / members)[groups])

        spare = mean(self._reach(wanted) - wanted.real)
        level = float(spare[counted].min())
        attenuator, nepers = self.steps.nearest_gain(level - spare)
        if len(codes := self._measured_codes[0]) > 1:
            middles = sum(self._gain_bounds) / 2 - wanted.real[:, None] - level
            attenuator = np.abs([mean(middles[:, code]) for code in codes]).argmin(axis=0)
            nepers = self.steps.of_codes(attenuator, np.zeros(1, int)).real
        found = self._nearest_phase(self._all, attenuator, wanted, by_phase_alone=True)
        setting = nepers + 1j * found.setting.imag
        return Loaded(self.set_to(self._all, attenuator, found.phase, setting), level, on)


def logarithms(weights: ComplexArray) -> ComplexArray:
    """With a finite stand-in for a weight of 0, whose phase is taken as 0."""
    sizes = np.abs(weights)
    phases = np.where(sizes > 0, np.angle(weights), 0)
    return np.asarray(np.log(np.maximum(sizes, NOTHING * sizes.max())) + 1j * phases)
