"""The limits of a beamformer: its steps, its measured channels and its failed elements."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from mainlobe.beamformer.calibration import WEAK_DB, Loaded, MeasuredChannels
from mainlobe.beamformer.measurements import Departure
from mainlobe.beamformer.steps import NO_RANGE_DB, Steps
from mainlobe.model import checks
from mainlobe.model.arguments import public_class
from mainlobe.model.array import Array, ids_of
from mainlobe.model.errors import InputError, collecting, notice
from mainlobe.model.numeric import BoolArray, ComplexArray, IntArray

_MOST_NAMED = 8  # channels in one notice
_MOST_KEPT = 4  # sets of channels: a study has one, or a few if it moves them


@dataclass(frozen=True, eq=False)
class Measurements:
    """The departures as they were read, and whether the codes make up for them."""

    departures: tuple[Departure, ...]
    calibrate: bool
    matched: dict[object, tuple[MeasuredChannels, list[str]]] = field(default_factory=dict)

    @property
    def vary_with_frequency(self) -> bool:
        return any(len(each.values) > 1 for each in self.departures)

    @property
    def states_vary_with_frequency(self) -> bool:
        shapes = (each.values.shape for each in self.departures)
        return any(shape[0] > 1 and max(shape[2:]) > 1 for shape in shapes)


@public_class
@dataclass(frozen=True, kw_only=True, eq=False)
class Hardware:
    """The part of `ml.Hardware` that reads no file. That class describes the keys."""

    phase_bits: int | None = None
    attenuator_step_db: float | None = None
    attenuator_range_db: float | None = None
    attenuator_bits: int | None = None
    failed: Sequence[int] = ()
    _measurements: Measurements | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("phase_bits", "attenuator_bits"):
            if getattr(self, name) is not None:
                checks.count(name, getattr(self, name), most=24)
        for name, least in (("attenuator_step_db", 1e-4), ("attenuator_range_db", 0)):
            if getattr(self, name) is not None:
                checks.number(name, getattr(self, name), least=least, most=300)
        has_range = self.attenuator_range_db is not None
        if self.attenuator_bits and (has_range or not self.attenuator_step_db):
            raise InputError(
                "attenuator_bits sets the range from attenuator_step_db. "
                "Give the step, and no range."
            )
        object.__setattr__(self, "failed", tuple(self.failed))

    def __eq__(self, other: object) -> bool:
        """By what it does, so that `ml.Hardware()` is the ideal hardware too."""
        return isinstance(other, Hardware) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def _values(self) -> tuple[object, ...]:
        return tuple(getattr(self, each.name) for each in fields(Hardware))

    def _attenuation_db(self, weights: ComplexArray) -> np.ndarray:
        size, step, most = np.abs(weights), self.attenuator_step_db, steps_of(self).range_db
        wanted = -20 * np.log10(np.maximum(size / size.max(), 1e-300))
        if step:
            wanted = np.rint(wanted / step) * step
        _notice_held((wanted > most + 1e-9) & (size > 0), most)
        return np.asarray(np.minimum(wanted, most))

    def codes(self, array: Array, *, frequency_hz: float | None = None) -> dict[str, IntArray]:
        """Each element's "phase_code" and "attenuator_code", for the parts that have steps.

        A phase code counts steps of advance. An element that is off has the phase code 0, and the
        attenuator code -1. The frequency is needed if the channels were measured at several.
        """
        with collecting():  # `applied` gives notice of weights that are out of range
            if (channels := measured_channels(self, array, frequency_hz)) is not None:
                return codes_of(self, loaded_with(self, channels, array))
            codes = {}
            if self.phase_bits:
                phases = np.where(array.weights == 0, 0, np.angle(array.weights))  # -0 has pi
                codes["phase_code"] = steps_of(self).nearest_phase(phases)[0]
            if self.attenuator_step_db:
                steps = np.rint(self._attenuation_db(array.weights) / self.attenuator_step_db)
                codes["attenuator_code"] = np.where(array.weights == 0, -1, steps.astype(int))
            return codes

    def applied(self, array: Array, *, frequency_hz: float | None = None) -> Array:
        """The array as it would be built. The frequency is as for `codes`."""
        if (channels := measured_channels(self, array, frequency_hz)) is not None:
            return as_built(self, array, channels.given(loaded_with(self, channels, array)))
        size, phase = np.abs(array.weights), np.angle(array.weights)
        if self.phase_bits:
            step = 2 * np.pi / 2**self.phase_bits
            phase = np.rint(phase / step) * step
        if self.attenuator_step_db or self.attenuator_range_db is not None:
            size = size.max() * 10 ** (-self._attenuation_db(array.weights) / 20) * (size > 0)
        return as_built(self, array, size * np.exp(1j * phase))


def steps_of(hardware: Hardware) -> Steps:
    """The settings that it offers."""
    step_db, range_db = hardware.attenuator_step_db, hardware.attenuator_range_db
    range_db = NO_RANGE_DB if range_db is None else range_db
    if step_db:
        bits = hardware.attenuator_bits
        range_db = step_db * (2**bits - 1 if bits else int(range_db / step_db + 1e-9))
    return Steps(2**hardware.phase_bits if hardware.phase_bits else None, step_db, range_db)


def has_limits(hardware: Hardware) -> bool:
    """Whether it has steps or a range, so that some weights cannot be set."""
    return steps_of(hardware) != Steps(None, None, NO_RANGE_DB)


def names_attenuators(hardware: Hardware) -> bool:
    """Whether it gives them a step or a range."""
    return bool(steps_of(hardware).range_db) and bool(
        hardware.attenuator_step_db or hardware.attenuator_range_db
    )


def is_ideal(hardware: Hardware) -> bool:
    """Whether it gives any weights just as they are."""
    return not (has_limits(hardware) or hardware.failed or hardware._measurements)


def measurements_of(hardware: Hardware) -> Measurements | None:
    """Its errors and states, if it has any."""
    return hardware._measurements


def is_calibrated(hardware: Hardware) -> bool:
    """Whether its codes make up for anything that was measured."""
    return hardware._measurements is not None and hardware._measurements.calibrate


def without_failures(hardware: Hardware) -> Hardware:
    return _altered(hardware, failed=())


def without_measurements(hardware: Hardware) -> Hardware:
    return _altered(hardware, _measurements=None)


def without_calibration(hardware: Hardware) -> Hardware:
    """The same channels, with codes that take them to be ideal."""
    known = hardware._measurements
    return _altered(hardware, _measurements=known and replace(known, calibrate=False))


def _altered(hardware: Hardware, **changes: Any) -> Hardware:
    """A copy, for which no file is read again."""
    result = copy.copy(hardware)
    for name, value in changes.items():
        object.__setattr__(result, name, value)
    return result


def measured_channels(
    hardware: Hardware,
    channels: Array,
    frequency_hz: float | None,
    attenuators: IntArray | None = None,
) -> MeasuredChannels | None:
    """Its measurements, matched to some channels whose codes are chosen at a frequency.

    Channels that have the same number in `attenuators` share one.
    """
    if (known := hardware._measurements) is None:
        return None
    shared = None if attenuators is None else attenuators - attenuators.min()
    labels = channels.names, tuple(ids_of(channels) or ()), channels.positions.tobytes()
    key = *labels, frequency_hz, None if shared is None else shared.tobytes()
    if (found := known.matched.get(key)) is None:
        with collecting() as notices:
            ordered = [each.in_order_of(channels) for each in known.departures]
            tuned = [each.table_at(frequency_hz) for each in ordered]
        found = MeasuredChannels(steps_of(hardware), len(channels), ordered, tuned, shared), notices
        if len(known.matched) >= _MOST_KEPT:
            known.matched.clear()
        known.matched[key] = found
    for message in found[1]:
        notice(message)
    return found[0]


def loaded_with(hardware: Hardware, channels: MeasuredChannels, commanded: Array) -> Loaded:
    """The settings for one beam, with notice of each channel that they cannot serve."""
    commands, range_db = commanded.weights, channels.steps.range_db
    notice_channels(channels.dead & (commands != 0), commanded, "dead")
    if not is_calibrated(hardware):
        hardware._attenuation_db(commands)  # for its notice
        return channels.uncalibrated(commands)
    loaded = channels.calibrated(commands)
    short, over = channels.out_of_reach(loaded, commands)
    notice_channels(
        short & ~channels.sound & ~channels.dead,
        commanded,
        f"more than {WEAK_DB:g} dB weaker than the rest, which are not turned down to match",
    )
    if channels.attenuators is None:
        _notice_held(over, range_db)
    return loaded


def codes_of(hardware: Hardware, loaded: Loaded) -> dict[str, IntArray]:
    """As `Hardware.codes` gives them."""
    codes = {}
    if hardware.phase_bits:
        codes["phase_code"] = np.where(loaded.on, loaded.settings.phase, 0)
    if hardware.attenuator_step_db:
        codes["attenuator_code"] = np.where(loaded.on, loaded.settings.attenuator, -1)
    return codes


def as_built(hardware: Hardware, commanded: Array, given: ComplexArray) -> Array:
    """The channels with what they give, less those that have failed."""
    built = commanded.with_weights(given, steering=commanded.steering)
    return built.switched_off(checks.indices("failed", hardware.failed, len(commanded)))


def _notice_held(held: BoolArray, range_db: float) -> None:
    if (count := np.count_nonzero(held)) and range_db:
        notice(
            f"{count} weights need more than the attenuators' {range_db:g} dB, and are held there."
        )


def notice_channels(which: BoolArray, channels: Array, state: str) -> None:
    """Name any of these, and say what they are."""
    if numbers := np.flatnonzero(which).tolist():
        noun, verb = ("Channel", "is") if len(numbers) == 1 else ("Channels", "are")
        listed = listed_channels(numbers, channels.names)
        notice(f"{noun} {listed}, counted from 0, {verb} {state}.")


def listed_channels(numbers: Sequence[int], names: Sequence[str] | None = None) -> str:
    """The first few, and a count of the rest."""
    named = [f"{k} ({names[k]})" if names else str(k) for k in numbers[:_MOST_NAMED]]
    rest = len(numbers) - len(named)
    return ", ".join(named) + (f" and {rest:,} more" if rest else "")
