"""What one beam's phase shifters, attenuators and delay lines are set to, and the way back."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mainlobe.beamformer.hardware import steps_of, without_calibration
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.model import checks
from mainlobe.model.array import Array
from mainlobe.model.conditions import OWN
from mainlobe.model.errors import InputError, collecting
from mainlobe.model.numeric import AnyArray, ComplexArray

_SAME_DELAY = 1e-3  # of the longest, which allows for a spreadsheet's few digits


def settings_of(phased: PhasedArray) -> dict[str, AnyArray]:
    """A value for each channel, or for each subarray where they share it."""
    beamformer, commanded = phased.beamformer, phased.commanded(OWN)
    settings = {k.removeprefix("set_"): each for k, each in beamformer.codes(commanded).items()}
    if not settings.keys() & {"phase_code", "phase_deg"}:
        settings["phase_deg"] = np.angle(commanded.weights, deg=True)
    if not settings.keys() & {"attenuator_code", "amplitude"}:
        with collecting():  # the array as built gives these notices
            sizes = np.abs(beamformer.rounded(commanded).weights)
        settings["amplitude"] = sizes / sizes.max()
    settings |= beamformer.delays(phased.controls)
    feed = beamformer.feed
    if feed is None or feed.shares_phase:
        return settings
    shared = ["amplitude", "attenuator_code"] if feed.shares_amplitude else []
    if feed.shares_delay and beamformer.fixed_delays_s is None:
        shared += ["delay_s", "delay_wavelengths"]
    for name in settings.keys() & shared:  # the greatest, since an element may have failed
        each = np.full(feed.count, settings[name].min())
        np.maximum.at(each, feed.subarrays, settings[name][feed.elements])
        settings[name] = each
    return settings


def loaded_with(phased: PhasedArray, aimed: Array, settings: Mapping[str, AnyArray]) -> PhasedArray:
    """The inverse of `settings_of`. Any delay lines are set for the steering of `aimed`.

    The settings have made up for any measured errors already, so those are not calibrated again.
    """
    beamformer = phased.beamformer
    commands = _phasors(phased, settings) * _amplitudes(phased, settings)
    if not commands.any():
        raise InputError("Every channel of a beam is off. Remove that beam.")
    controls = beamformer.ideal.driven(aimed, commands, beamformer.frequency_hz)
    as_loaded = replace(beamformer, hardware=without_calibration(beamformer.hardware))
    loaded = PhasedArray(phased.antenna, as_loaded, controls)
    _check_delays(loaded, settings)
    return loaded


def decoded(
    settings: Mapping[str, AnyArray],
    phase_bits: float | None = None,
    attenuator_step_db: float | None = None,
) -> dict[str, AnyArray]:
    """With phases and amplitudes in place of the codes whose steps are given."""
    found = dict(settings)
    if phase_bits is not None:
        bits = int(phase_bits) if phase_bits == int(phase_bits) else phase_bits
        states = 2 ** checks.count("phase_bits", bits, most=24)
        codes = _checked("phase_code", found.pop("phase_code"), 0, states - 1)
        found["phase_deg"] = 360 * codes / states
    if attenuator_step_db is not None:
        step_db = checks.number("attenuator_step_db", attenuator_step_db, least=1e-4, most=300)
        codes = _checked("attenuator_code", found.pop("attenuator_code"), -1, np.inf)
        found["amplitude"] = 10 ** (-codes * step_db / 20) * (codes >= 0)
    return found


def _by_channel(phased: PhasedArray, name: str, values: AnyArray) -> AnyArray:
    feed = phased.beamformer.feed
    count = len(phased.controls) if feed is None else feed.channel_count
    if len(values) == count:
        return values
    if feed is not None and feed.shares_amplitude_without_phase and len(values) == feed.count:
        return values[feed.groups]
    raise InputError(
        f"A beam has {len(values)} values of {name}, but the design has {count} channels. Use the "
        "design that the table was made for."
    )


def _codes(phased: PhasedArray, name: str, values: AnyArray, least: int, most: float) -> AnyArray:
    return _by_channel(phased, name, _checked(name, values, least, most))


def _checked(name: str, values: AnyArray, least: int, most: float) -> AnyArray:
    if (wrong := (values != np.rint(values)) | (values < least) | (values > most)).any():
        raise InputError(
            f"{name}_{wrong.argmax()} = {values[wrong.argmax()]:g} is no code of this hardware. "
            "Give [hardware] the bits and steps that the table was made for."
        )
    return values


def _phasors(phased: PhasedArray, settings: Mapping[str, AnyArray]) -> ComplexArray:
    if "phase_code" in settings:
        if not (bits := phased.beamformer.hardware.phase_bits):
            raise InputError("The table has phase codes. Add their phase_bits under [hardware].")
        turns = _codes(phased, "phase_code", settings["phase_code"], 0, 2**bits - 1) / 2**bits
    elif "phase_deg" in settings:
        turns = _by_channel(phased, "phase_deg", settings["phase_deg"]) / 360
    else:
        raise InputError("The table has no phases. Give phase_code_0 or phase_deg_0, and so on.")
    return np.asarray(np.exp(2j * np.pi * turns))


def _amplitudes(phased: PhasedArray, settings: Mapping[str, AnyArray]) -> AnyArray | float:
    if "attenuator_code" not in settings:
        return (
            _by_channel(phased, "amplitude", settings["amplitude"])
            if "amplitude" in settings
            else 1.0
        )
    steps = steps_of(phased.beamformer.hardware)
    if not (step_db := phased.beamformer.hardware.attenuator_step_db):
        raise InputError(
            "The table has attenuator codes. Add their attenuator_step_db under [hardware]."
        )
    most = round(steps.range_db / step_db)
    codes = _codes(phased, "attenuator_code", settings["attenuator_code"], -1, most)
    return np.asarray(10 ** (-codes * step_db / 20) * (codes >= 0))


def _check_delays(loaded: PhasedArray, settings: Mapping[str, AnyArray]) -> None:
    given = {
        name: each for name, each in settings.items() if name.startswith("delay") and each.any()
    }
    if not given and not loaded.beamformer.has_delay_lines:
        return
    own = {
        k: each for k, each in settings_of(loaded).items() if k.startswith("delay") and each.any()
    }
    if own.keys() != given.keys() or not all(
        each.shape == given[name].shape
        and np.abs(each - given[name]).max() <= _SAME_DELAY * each.max()
        for name, each in own.items()
    ):
        raise InputError(
            "The table's delays are not those that this design's delay lines give for its angles. "
            "Use the design that the table was made for."
        )
