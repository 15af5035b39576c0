"""An antenna behind its beamformer, and the one way to get the array in a condition."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from mainlobe.beamformer.hardware import Hardware, without_failures
from mainlobe.beamformer.network import Beamformer
from mainlobe.beamformer.power import driven_as, without_amplifiers_of_subarrays
from mainlobe.beamformer.subarrays import Grouping, each_element_controlled, feed_of
from mainlobe.model import checks
from mainlobe.model.amplifiers import Amplifiers
from mainlobe.model.antenna import MOST_FREQUENCY_RATIO, Antenna
from mainlobe.model.arguments import public
from mainlobe.model.array import (
    Array,
    altered,
    amplifiers_of,
    fed_of,
    polarization_of,
    quantity_of,
    with_quantity,
)
from mainlobe.model.conditions import Condition, Conditions, own_frequency_hz
from mainlobe.model.errors import InputError, collecting


@dataclass(frozen=True, eq=False)
class PhasedArray:
    """An antenna, its beamformer and the controls of one beam.

    Attributes
    ----------
    controls
        The beam's ideal weights and its steering, on the antenna as it is at the beamformer's
        frequency. A scan steers this one taper elsewhere. With subarrays, the channels' controls
        are those that this array remembers, or else the means of its weights. It remembers any
        amplifiers too, since how hard they are driven is a part of a beam.
    controls_by_scan
        The controls of any scans that have their own, as those whose codes were searched for do.
    """

    antenna: Antenna
    beamformer: Beamformer
    controls: Array
    controls_by_scan: Mapping[Condition, Array] = field(default_factory=dict)

    @staticmethod
    def of(
        array: Array,
        conditions: Conditions | None = None,
        hardware: Hardware | None = None,
        subarrays: Grouping | None = None,
        amplifiers: Amplifiers | None = None,
    ) -> "PhasedArray":
        """From the arguments of a public function. The array's weights are the controls."""
        if not isinstance(hardware, Hardware | None):
            raise InputError("hardware must be like Hardware(phase_bits=5).")
        conditions = conditions or Conditions()
        frequency_hz = own_frequency_hz(conditions)
        feed = None if subarrays is None else feed_of(subarrays, array)
        if feed is None and fed_of(array) is not None:
            array = altered(without_amplifiers_of_subarrays(array), _fed=None)
        if amplifiers is not None:
            array = array.with_amplifiers(amplifiers)
        beamformer = Beamformer(
            frequency_hz, conditions.subarray, hardware or Hardware(), feed=feed
        )
        beamformer.notice_unused_delays()
        return PhasedArray(Antenna(array, frequency_hz), beamformer, array)

    def with_controls(self, controls: Array) -> "PhasedArray":
        """The same antenna and beamformer, set for another beam."""
        return PhasedArray(self.antenna, self.beamformer, controls)

    @property
    def ideal(self) -> "PhasedArray":
        """The same with ideal hardware, whose drives are linear in the controls."""
        return replace(self, beamformer=self.beamformer.ideal)

    @property
    def fully_controlled(self) -> "PhasedArray":
        """The same with ideal hardware, and with a control and any delay line for each element."""
        beamformer = self.beamformer
        if beamformer.feed is None:
            return self.ideal
        own_lines = Beamformer(beamformer.frequency_hz, 1 if beamformer.has_delay_lines else None)
        controls = each_element_controlled(beamformer.feed, self.controls)
        return PhasedArray(self.antenna, own_lines, controls)

    def is_set_at(self, frequency_hz: float | None) -> bool:
        """Whether the controls' own array is the antenna at a frequency."""
        own_hz = self.antenna.frequency_hz
        return (frequency_hz or own_hz) == own_hz == self.beamformer.frequency_hz

    def commanded(self, condition: Condition) -> Array:
        """What the channels' phase shifters and attenuators are asked for. It gives their codes."""
        return self.beamformer.commanded(self._steered(condition))

    def in_condition(self, condition: Condition) -> Array:
        """The antenna at the condition's frequency, with its real drives for that scan."""
        array = self._steered(condition)
        frequency_hz = condition.frequency_hz or self.antenna.frequency_hz
        given = self.beamformer.rounded(self.beamformer.commanded(array), frequency_hz).weights
        if frequency_hz and not self.is_set_at(frequency_hz):
            retuned = self.antenna.at(frequency_hz)
            retuned = retuned.with_weights(array.weights, steering=array.steering)
            retuned = retuned.with_amplifiers(amplifiers_of(array))
            retuned = altered(retuned, _polarization=polarization_of(array))
            array = with_quantity(retuned, quantity_of(array))
        built = self.beamformer.driven(array, given, frequency_hz)
        if amplifiers_of(built) is None or self.beamformer.keeps_its_amplitudes:
            return built
        return driven_as(built, self._as_set(self._steered(condition)))

    def _as_set(self, steered: Array) -> Array:
        """With no failures, at the frequency for which the codes are chosen."""
        working = replace(self.beamformer, hardware=without_failures(self.beamformer.hardware))
        with collecting():  # the array as built gives the same notices
            given = working.rounded(working.commanded(steered)).weights
        return working.driven(steered, given, working.frequency_hz)

    def _steered(self, condition: Condition) -> Array:
        return condition.steered(self.controls_by_scan.get(condition.scan, self.controls))


@public
def at_frequency(
    array: Array, ratio: float, *, subarray: int | Sequence[int] | None = None
) -> Array:
    """The same hardware at `ratio` times the frequency. A wire's length and height scale too.

    Parameters
    ----------
    array, ratio
        The array as designed, and the new frequency over that of the design.
    subarray
        Left out, phase shifters steer the beam, so it squints. 1 is true time delay at every
        element. [nx, ny] is delay between subarrays of that size, and phase within them.

    Examples
    --------
    >>> round(ml.analyze(ml.at_frequency(ml.linear(16).steered(30), 1.1)).peak.theta_deg, 3)
    27.036
    """
    ratio = checks.positive("ratio", ratio, most=MOST_FREQUENCY_RATIO)
    designed_at_1_hz = PhasedArray(Antenna(array, 1.0), Beamformer(1.0, subarray), array)
    return designed_at_1_hz.in_condition(Condition(frequency_hz=ratio))
