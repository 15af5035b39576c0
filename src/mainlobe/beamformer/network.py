"""The beamformer: what lies between a beam's controls and the elements.

A beam's controls are its ideal weights w at the frequency f0 for which they are set. With d(f) the
factor at a frequency of the delay lines, and of any delays that were given with the weights:

1. The phase shifters and attenuators are commanded to give c = w / d(f0).
2. The hardware rounds c to its states, and failed elements give nothing.
3. At a frequency f, the elements are driven with round(c) d(f).

With subarrays, these steps act on each channel, and the feed then takes the channels to the
elements. With ideal hardware the second step does nothing, and the drives are linear in the
controls.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mainlobe.beamformer.delays import line_centres
from mainlobe.beamformer.hardware import Hardware
from mainlobe.beamformer.subarrays import channels_of, with_controls
from mainlobe.model import checks
from mainlobe.model.array import Array, fed_of, steering_of
from mainlobe.model.errors import InputError, notice
from mainlobe.model.feed import Feed
from mainlobe.model.numeric import ComplexArray, FloatArray


@dataclass(frozen=True, eq=False)
class Beamformer:
    """What can be set, and what each setting does at a frequency.

    Attributes
    ----------
    frequency_hz
        That for which the controls are set, if it is known.
    subarray
        The [nx, ny] elements behind each delay line, or None if phase shifters do all the steering.
    hardware
        The steps of the phase shifters and attenuators, and the elements that have failed.
    fixed_delays_s
        Each channel's delay that is a part of its weight, as a table of weights may give.
    feed
        The subarrays, if there are any. Without them, each element is a channel.
    """

    frequency_hz: float | None = None
    subarray: int | Sequence[int] | None = None
    hardware: Hardware = field(default_factory=Hardware)
    fixed_delays_s: FloatArray | None = None
    feed: Feed | None = None

    @property
    def ideal(self) -> "Beamformer":
        """The same one with no steps and no failures."""
        return replace(self, hardware=Hardware())

    def line_centres(self, array: Array) -> FloatArray | None:
        """For each channel, the centre (K, 3) that its delay line steers. None with no lines."""
        return line_centres(array, self.subarray, self.feed)

    def delay_factors(self, array: Array) -> ComplexArray:
        """The delay lines' part of each channel's d(f), for a steered array at that f."""
        if (centres := self.line_centres(array)) is None:
            return np.ones(len(array) if self.feed is None else self.feed.channel_count, complex)
        return np.asarray(np.exp(-2j * np.pi * (centres @ steering_of(array))))

    def delays(self, controls: Array) -> dict[str, FloatArray]:
        """Each channel's "delay_s", or "delay_wavelengths" if no frequency is known.

        None is negative. A delay that all share changes no pattern. A channel that feeds no element
        has 0.
        """
        used = np.ones(len(controls), bool)
        if self.feed is not None:
            used = np.isin(np.arange(self.feed.channel_count), self.feed.channels)
        if (centres := self.line_centres(controls)) is not None:
            paths: FloatArray = centres @ steering_of(controls)
            paths = np.where(used, paths - paths[used].min(), 0.0)
        elif self.fixed_delays_s is not None:
            paths = np.zeros(len(self.fixed_delays_s))
        else:
            return {}
        if self.frequency_hz is None:
            return {"delay_wavelengths": paths}
        seconds = paths / self.frequency_hz
        if self.fixed_delays_s is not None:
            seconds = seconds + self.fixed_delays_s
        return {"delay_s": np.where(used, seconds - min(seconds.min(), 0), 0.0)}

    def commanded(self, controls: Array) -> Array:
        """What the phase shifters and attenuators are asked for, as an array of the channels."""
        channels = controls if self.feed is None else channels_of(self.feed, controls)
        if self.fixed_delays_s is not None and self.frequency_hz:
            channels = channels.tapered(
                np.exp(2j * np.pi * self.frequency_hz * self.fixed_delays_s)
            )
        if not self.has_delay_lines:
            return channels
        return channels.tapered(self.delay_factors(controls).conj())

    def rounded(self, commanded: Array) -> Array:
        """What they do give."""
        if self.hardware == Hardware():
            return commanded
        self._check_failed_subarrays()
        return self.hardware.applied(commanded)

    def driven(self, array: Array, given: ComplexArray, frequency_hz: float | None) -> Array:
        """A steered array at a frequency, with the drives that come of what the channels give."""
        if self.fixed_delays_s is not None and frequency_hz and self.frequency_hz:
            given = given * np.exp(-2j * np.pi * frequency_hz * self.fixed_delays_s)
        if self.has_delay_lines:
            given = given * self.delay_factors(array)
        if self.feed is not None:
            return with_controls(self.feed, array, given)
        if given is array.weights and fed_of(array) is None:
            return array
        return array.with_weights(given, steering=array.steering)

    @property
    def has_delay_lines(self) -> bool:
        return self.subarray is not None or (self.feed is not None and self.feed.shares_delay)

    def notice_unused_delays(self) -> None:
        """If a delay line for each element is asked for, but the subarrays share theirs."""
        feed = self.feed
        if self.subarray is None or feed is None or not feed.shares_delay or feed.shares_phase:
            return
        if checks.pair("subarray", self.subarray) == (1, 1):
            notice(
                'mode = "delay", or subarray = 1, asks for a delay line at each element. It is '
                "ignored, because the subarrays share their delay. Keep one of the two."
            )

    def _check_failed_subarrays(self) -> None:
        feed = self.feed
        if feed is None or not feed.shares_phase:
            return
        last = max((each for each in self.hardware.failed if isinstance(each, int)), default=0)
        if last >= feed.count:
            raise InputError(
                f"failed names subarray {last}, but the subarrays are numbered 0 to "
                f"{feed.count - 1}. For one element that is dead, switch it off in the array."
            )
