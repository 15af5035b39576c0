"""The beamformer: what lies between a beam's controls and the elements.

A beam's controls are its ideal weights w at the frequency f0 for which they are set. With d(f) the
factor at a frequency of the delay lines, and of any delays that were given with the weights:

1. The phase shifters and attenuators are commanded to give c = w / d(f0).
2. The hardware rounds c to its states, and failed elements give nothing. Measured channels give
   what was measured of those states, which may depend on the frequency.
3. At a frequency f, the elements are driven with round(c) d(f).

With subarrays, these steps act on each channel, and the feed then takes the channels to the
elements. With ideal hardware the second step does nothing, and the drives are linear in the
controls.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mainlobe.beamformer.calibration import Loaded, MeasuredChannels
from mainlobe.beamformer.delays import line_centres
from mainlobe.beamformer.hardware import (
    Hardware,
    as_built,
    codes_of,
    has_limits,
    is_calibrated,
    is_ideal,
    loaded_with,
    measured_channels,
    measurements_of,
    steps_of,
)
from mainlobe.beamformer.subarrays import channels_of, with_controls
from mainlobe.model import checks
from mainlobe.model.array import Array, fed_of, is_dual, steering_of
from mainlobe.model.errors import InputError, collecting, notice
from mainlobe.model.feed import Feed
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray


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
    drift
        Measured channels, held at one beam's codes. Ideal hardware then changes with the frequency
        as they do, which keeps its drives linear in the controls. A search for codes works on that.
    """

    frequency_hz: float | None = None
    subarray: int | Sequence[int] | None = None
    hardware: Hardware = field(default_factory=Hardware)
    fixed_delays_s: FloatArray | None = None
    feed: Feed | None = None
    drift: tuple[MeasuredChannels, Loaded] | None = None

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
        if is_dual(controls) and has_limits(self.hardware):
            channels = self._without_faint_ports(channels)
        if self.fixed_delays_s is not None and self.frequency_hz:
            channels = channels.tapered(
                np.exp(2j * np.pi * self.frequency_hz * self.fixed_delays_s)
            )
        if not self.has_delay_lines:
            return channels
        return channels.tapered(self.delay_factors(controls).conj())

    def _without_faint_ports(self, channels: Array) -> Array:
        """A port that is nearer off than its attenuator's floor is off, if the other port is on.

        Held at the floor, it would spoil the polarisation.
        """
        sizes = np.abs(channels.weights)
        gains, sound = np.ones(len(sizes)), np.ones(len(sizes), bool)
        if is_calibrated(self.hardware):  # a weaker channel has a lower floor
            with collecting():  # `rounded` gives the notices
                measured = self.measured(channels)
            assert measured is not None
            gains, sound = np.exp(measured.gains), measured.sound
        level = (sizes[sound] / gains[sound]).max()
        floor = level * gains * 10 ** (-steps_of(self.hardware).range_db / 20)
        others = np.roll(sizes, len(sizes) // 2)
        is_faint = (sizes < floor / 2) & (sizes < others / 2)
        return channels.with_weights(channels.weights * ~is_faint, steering=channels.steering)

    def rounded(self, commanded: Array, frequency_hz: float | None = None) -> Array:
        """What they do give at a frequency. Left out, it is that for which they are set."""
        if is_ideal(self.hardware):
            if self.drift is None or frequency_hz in (None, self.frequency_hz):
                return commanded
            assert frequency_hz is not None
            return commanded.tapered(self.drift[0].drift(self.drift[1], frequency_hz))
        self._check_failed_subarrays()
        if (channels := self.measured(commanded)) is None:
            return self.hardware.applied(commanded)
        loaded = loaded_with(self.hardware, channels, commanded)
        return as_built(self.hardware, commanded, channels.given(loaded, frequency_hz))

    def measured(self, commanded: Array) -> MeasuredChannels | None:
        """What was measured of these channels, if anything was."""
        feed, shared = self.feed, None
        if feed is not None and feed.shares_amplitude_without_phase:
            shared = feed.groups
        return measured_channels(self.hardware, commanded, self.frequency_hz, shared)

    def codes(self, commanded: Array) -> dict[str, AnyArray]:
        """What each channel is loaded with.

        A measured channel does not give what it is set to. So a part of it that has no steps has
        its setting here too, as "set_phase_deg" or "set_amplitude".
        """
        with collecting():  # `rounded` gives the notices
            if (channels := self.measured(commanded)) is None:
                return dict(self.hardware.codes(commanded))
            loaded = loaded_with(self.hardware, channels, commanded)
        codes: dict[str, AnyArray] = dict(codes_of(self.hardware, loaded))
        setting = np.where(loaded.on, np.exp(loaded.settings.setting), 0)
        if "phase_code" not in codes:
            codes["set_phase_deg"] = np.angle(setting, deg=True) + 0.0
        if "attenuator_code" not in codes:
            codes["set_amplitude"] = np.abs(setting)
        return codes

    def drifting_at(self, controls: Array) -> "Beamformer":
        """With the `drift` of these controls' codes, if it is calibrated and has any."""
        known = measurements_of(self.hardware)
        if known is None or not (known.vary_with_frequency and is_calibrated(self.hardware)):
            return self
        commanded = self.commanded(controls)
        channels = self.measured(commanded)
        assert channels is not None
        return replace(self, drift=(channels, channels.calibrated(commanded.weights)))

    def why_the_taper_changes(self, *, retuned: bool) -> str | None:
        """Why one taper does not serve every scan and, if it is `retuned`, every frequency."""
        if has_limits(self.hardware):
            return "the weights are rounded to the hardware's codes"
        known = measurements_of(self.hardware)
        if retuned and (self.drift is not None or (known and known.vary_with_frequency)):
            return "the channels' measured errors change with the frequency"
        if retuned and self.fixed_delays_s is not None and np.ptp(self.fixed_delays_s) > 0:
            return "the table's delays change the pattern's shape across the band"
        return None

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
    def keeps_its_amplitudes(self) -> bool:
        """Whether each channel gives the amplitude that it was set to, at every frequency."""
        known = measurements_of(self.hardware)
        return not (self.hardware.failed or self.drift or (known and known.vary_with_frequency))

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
