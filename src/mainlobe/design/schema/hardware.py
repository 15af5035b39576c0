"""The [hardware] section, and `Hardware`, which has the same keys in Python."""

from dataclasses import dataclass, replace
from typing import Any

from mainlobe.beamformer import hardware
from mainlobe.beamformer.hardware import Measurements, steps_of
from mainlobe.beamformer.measurements import Departure
from mainlobe.design.context import Files, Tables
from mainlobe.design.measured_sources import as_keys, read_errors, read_states, with_paths
from mainlobe.design.schema.base import Section, inside, key
from mainlobe.model.arguments import public_class
from mainlobe.model.errors import InputError, located


@public_class
@dataclass(frozen=True, kw_only=True, eq=False)
class Hardware(hardware.Hardware):
    """What the hardware does to the weights that it is given.

    Parameters
    ----------
    phase_bits
        Phases are rounded to multiples of 360 / 2^bits degrees.
    attenuator_step_db
        Amplitudes are rounded to multiples of this below the largest.
    attenuator_range_db, attenuator_bits
        The greatest attenuation, in dB or as 2^bits - 1 steps. A weight of 0 stays off. A range of
        0 says that there are no attenuators.
    failed
        Elements that radiate nothing, numbered from 0; or subarrays, where those share their
        phase. No synthesis knows of them.
    errors
        Each channel's measured gain and phase: the path of a table or of a Touchstone file, a
        ``skrf.Network``, a complex gain for each channel, or a dictionary of a table's columns.
    states
        What each code really gives: the path of a table, a dictionary of its columns, or complex
        gains. Those have one value for each code, or a row of them for each channel, or the shape
        (channels, attenuator codes, phase codes).
    calibrate
        Choose the codes that make up for both. If false, the weights are only rounded.

    Examples
    --------
    >>> array = ml.linear(2).with_weights([1, 0.5 * np.exp(1.4j)])
    >>> ml.Hardware(phase_bits=2, attenuator_step_db=20).applied(array).weights.round(9)
    array([1.+0.j, 0.+1.j])
    >>> ml.Hardware(phase_bits=2, errors=[1, 1j]).codes(ml.linear(2))
    {'phase_code': array([0, 3])}
    """

    errors: Any = None
    states: Any = None
    calibrate: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.calibrate not in (True, False):
            raise InputError("calibrate must be True or False.")
        departures = []
        if self.errors is not None:
            with located("errors"):
                departures.append(read_errors(self.errors))
        if self.states is not None:
            with located("states"):
                departures += map(self._fitted, read_states(self.states, steps_of(self)))
        if departures:
            measurements = Measurements(tuple(departures), bool(self.calibrate))
            object.__setattr__(self, "_measurements", measurements)

    def _fitted(self, states: Departure) -> Departure:
        """With the attenuator codes that are in range. The table gives missing bits or range."""
        attenuator_count, phase_count = states.values.shape[2:]
        if phase_count > 1 and not self.phase_bits:
            object.__setattr__(self, "phase_bits", phase_count.bit_length() - 1)
        if attenuator_count == 1 or not self.attenuator_step_db:
            return states
        if self.attenuator_range_db is None and not self.attenuator_bits:
            range_db = self.attenuator_step_db * (attenuator_count - 1)
            object.__setattr__(self, "attenuator_range_db", range_db)
        if (needed := steps_of(self).attenuator_count or 1) > attenuator_count:
            raise InputError(
                f"Its attenuator codes run from 0 to {attenuator_count - 1}, but the attenuator "
                f"has {needed} codes. Give a row for each, or a smaller range."
            )
        return replace(states, values=states.values[:, :, :needed])


class HardwareSection(Section):
    """The limits of the beamformer, and what was measured of it. They act on the weights found."""

    phase_bits: int | None = key(None, "The bits of each phase shifter.", slider=(1, 10, 1))
    attenuator_step_db: float | None = key(None, "The step of each attenuator.")
    attenuator_range_db: float | None = key(
        None, "The greatest attenuation. 0 says that there are no attenuators."
    )
    attenuator_bits: int | None = key(None, "Or that range as 2^bits - 1 steps.")
    failed: list[int] = key(
        [],
        "Elements that have failed, numbered from 0; or subarrays, where those share their phase. "
        "No synthesis knows of them.",
    )
    errors: str | list[str] | Tables | None = key(
        None,
        "Each channel's measured gain and phase: a table, or one or more Touchstone files. To "
        'choose within a file, write {path = "a.xlsx", sheet = "rx"}.',
    )
    states: str | Tables | None = key(
        None, "A table of the measured gain and phase of each code, for all channels or for each."
    )
    calibrate: bool = key(True, "Choose the codes that make up for the errors and the states.")

    @property
    def paths(self) -> list[str]:
        """Those of its files, as they were written."""
        found: list[str] = []
        for source in self.errors, self.states:
            with_paths(source, found.append)
        return found

    def value(self, files: Files) -> Hardware:
        """A sweep or a slider does not read the files again."""
        with inside("hardware", self):
            keys = self.given()
            for name in keys.keys() & {"errors", "states"}:
                keys[name] = with_paths(keys[name], files.locate)
            if not (paths := [files.locate(each) for each in self.paths]):
                return Hardware(**keys)
            return files.remembered(paths, repr(keys), lambda: Hardware(**keys))


def table_of_hardware(given: Hardware) -> Tables:
    """The [hardware] section that says the same."""
    if not isinstance(given, hardware.Hardware):
        raise InputError("hardware must be like Hardware(phase_bits=5).")
    table = {name: getattr(given, name, None) for name in HardwareSection.model_fields}
    return table | as_keys(table["errors"], table["states"])
