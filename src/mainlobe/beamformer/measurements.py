"""What was measured of the channels: how far each departs from what it is set to.

Channel k is set to s, by an attenuator code a and a phase code b. At a frequency f it gives

    s exp(D(k, a, b, f)).

The real part of D is a gain in nepers, and its imaginary part a phase in radians. D is a sum of
departures, such as the channels' errors, the phase shifter's states and the attenuator's. Each is
a table over only those of k, a, b and f on which it depends. Between two measured frequencies it
follows a straight line, and so do the gain in dB and the phase.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from mainlobe.model.array import Array
from mainlobe.model.errors import FrequencyError, InputError, located, notice
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray
from mainlobe.model.units import SAME_FREQUENCY, frequency_text

NOTHING = 1e-30
"""The gain that stands for zero, whose logarithm is not finite."""
_COARSE = np.pi / 2  # of phase between two frequencies, against the other channels
_FAINT = 0.1  # of the median gain: the phase of a channel below this is noise
_OTHER_FREQUENCY = 0.02  # relative: one measurement stands for the frequencies this near it


class ChannelLabels(Protocol):
    """The names, numbers or positions by which a table tells its channels apart."""

    def order(self, channels: Array) -> IntArray | slice:
        """For each of these channels, its place in the table."""


@dataclass(frozen=True, eq=False)
class Departure:
    """One term of D.

    Attributes
    ----------
    name
        How messages call it.
    values
        Shape (F, K, A, B). The length is 1 along any axis on which it does not depend.
    frequencies_hz
        Shape (F,), ascending; or None if the table states none.
    labels
        None if it serves all channels alike.
    """

    name: str
    values: ComplexArray
    frequencies_hz: FloatArray | None = None
    labels: ChannelLabels | None = None

    @staticmethod
    def of(
        name: str,
        ratios: ComplexArray,
        frequencies_hz: FloatArray | None,
        labels: ChannelLabels | None,
    ) -> "Departure":
        """From the ratios (F, K, A, B) of what is given to what is set."""
        sizes = np.maximum(np.abs(ratios), NOTHING)
        return Departure(name, np.log(sizes) + 1j * _unwrapped(ratios), frequencies_hz, labels)

    def in_order_of(self, channels: Array) -> "Departure":
        """With its channels as the beamformer numbers them."""
        if self.labels is None:
            return self
        with located(self.name):
            if (count := self.values.shape[1]) != len(channels):
                raise InputError(
                    f"It has {count:,} channels, but the beamformer has {len(channels):,}. Give "
                    "one for each phase shifter, even if it is off."
                )
            return replace(self, values=self.values[:, self.labels.order(channels)], labels=None)

    def at(
        self, frequency_hz: float | None, channel: IntArray, attenuator: IntArray, phase: IntArray
    ) -> ComplexArray:
        """For some channels and their codes, whose shapes broadcast together."""
        lengths = self.values.shape[1:]
        k, a, b = (
            index if length > 1 else 0
            for index, length in zip((channel, attenuator, phase), lengths, strict=True)
        )
        below, share = self._place(frequency_hz)
        values = self.values[below][k, a, b]
        return np.asarray(
            values + share * (self.values[below + 1][k, a, b] - values) if share else values
        )

    def table_at(self, frequency_hz: float | None) -> "Departure":
        """The whole of it at one frequency."""
        if self.frequencies_hz is not None and len(self.values) == 1 and frequency_hz:
            stated_hz = float(self.frequencies_hz[0])
            if abs(frequency_hz / stated_hz - 1) > _OTHER_FREQUENCY:
                notice(
                    f"The {self.name} were measured only at {frequency_text(stated_hz)}, and are "
                    f"taken to be the same at {frequency_text(frequency_hz)}."
                )
        below, share = self._place(frequency_hz)
        values = self.values[below : below + 1]
        return Departure(
            self.name, values + share * (self.values[below + 1] - values) if share else values
        )

    def _place(self, frequency_hz: float | None) -> tuple[int, float]:
        """The measured frequency below one, and the share of the way to the next."""
        stated = self.frequencies_hz
        if stated is None or len(stated) == 1:
            return 0, 0.0
        low, high = stated[0] * (1 - SAME_FREQUENCY), stated[-1] * (1 + SAME_FREQUENCY)
        if frequency_hz is not None and low <= frequency_hz <= high:
            place = float(np.interp(frequency_hz, stated, np.arange(len(stated))))
            return int(place), place % 1
        covers = f"{self.name}: It covers {' to '.join(map(frequency_text, stated[[0, -1]]))}"
        if frequency_hz is None:
            raise FrequencyError(
                f"{covers}. Set the design's frequency to a value in that band. In Python, that is "
                "Conditions(design_frequency=...)."
            )
        raise InputError(
            f"{covers}, but not {frequency_text(frequency_hz)}. Change the frequency, or measure "
            "a wider band."
        )


def total(
    departures: Sequence[Departure],
    frequency_hz: float | None,
    channel: IntArray,
    attenuator: IntArray,
    phase: IntArray,
) -> ComplexArray:
    """D, in the shape to which the channels and their codes broadcast."""
    shape = np.broadcast_shapes(channel.shape, attenuator.shape, phase.shape)
    terms = (each.at(frequency_hz, channel, attenuator, phase) for each in departures)
    return sum(terms, np.zeros(shape, complex))


def wrapped(radians: FloatArray) -> FloatArray:
    """Between -pi and pi."""
    return np.asarray(radians - 2 * np.pi * np.rint(radians / (2 * np.pi)))


def _unwrapped(ratios: ComplexArray) -> FloatArray:
    """Phases that run on from one frequency to the next.

    Cables may turn all channels by half a turn or more between two frequencies. So each step is
    taken as the one nearest to that which all share.
    """
    if len(ratios) == 1:
        return np.asarray(np.angle(ratios))
    scaled = ratios / max(np.abs(ratios).max(), NOTHING)
    products = scaled[1:] * scaled[:-1].conj()
    shared = np.angle(products.sum(axis=(1, 2, 3), keepdims=True))
    phases = np.angle(ratios)
    own = wrapped(np.diff(phases, axis=0) - shared)
    heard = np.abs(products) > _FAINT**2 * np.median(np.abs(products))
    if (widest := np.abs(own[heard]).max(initial=0)) > _COARSE:
        notice(
            f"A measured phase moves {np.degrees(widest):.0f} degrees against the others between "
            "two frequencies, so its interpolation is rough. Measure at more frequencies."
        )
    return np.asarray(np.cumsum(np.concatenate([phases[:1], shared + own]), axis=0))
