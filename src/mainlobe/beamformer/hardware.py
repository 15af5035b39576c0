"""The limits of a beamformer: phase shifters, attenuators and failed elements."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mainlobe.model import checks
from mainlobe.model.arguments import public_class
from mainlobe.model.array import Array
from mainlobe.model.errors import InputError, collecting, notice
from mainlobe.model.numeric import ComplexArray, IntArray


@public_class
@dataclass(frozen=True, kw_only=True)
class Hardware:
    """What the hardware does to the weights that it is given.

    Parameters
    ----------
    phase_bits
        Phases are rounded to multiples of 360 / 2^bits degrees.
    attenuator_step_db
        Amplitudes are rounded to multiples of this below the largest.
    attenuator_range_db, attenuator_bits
        The greatest attenuation, in dB or as 2^bits - 1 steps. A weight of 0 stays off.
    failed
        Elements that radiate nothing, numbered from 0; or subarrays, where those share their
        phase. No synthesis knows of them.

    Examples
    --------
    >>> array = ml.linear(2).with_weights([1, 0.5 * np.exp(1.4j)])
    >>> ml.Hardware(phase_bits=2, attenuator_step_db=20).applied(array).weights.round(9)
    array([1.+0.j, 0.+1.j])
    """

    phase_bits: int | None = None
    attenuator_step_db: float | None = None
    attenuator_range_db: float | None = None
    attenuator_bits: int | None = None
    failed: Sequence[int] = ()

    def __post_init__(self) -> None:
        for name in ("phase_bits", "attenuator_bits"):
            if getattr(self, name) is not None:
                checks.count(name, getattr(self, name), most=24)
        for name in ("attenuator_step_db", "attenuator_range_db"):
            if getattr(self, name) is not None:
                checks.number(name, getattr(self, name), least=1e-4, most=300)
        if self.attenuator_bits and (self.attenuator_range_db or not self.attenuator_step_db):
            raise InputError(
                "attenuator_bits sets the range from attenuator_step_db. "
                "Give the step, and no range."
            )
        object.__setattr__(self, "failed", tuple(self.failed))

    def _attenuation_db(self, weights: ComplexArray) -> np.ndarray:
        size, step = np.abs(weights), self.attenuator_step_db
        wanted = -20 * np.log10(np.maximum(size / size.max(), 1e-300))
        most = self.attenuator_range_db or 6000.0
        if step:
            steps = 2**self.attenuator_bits - 1 if self.attenuator_bits else int(most / step + 1e-9)
            most, wanted = steps * step, np.rint(wanted / step) * step
        if clipped := np.count_nonzero((wanted > most + 1e-9) & (size > 0)):
            notice(
                f"{clipped} weights need more than the attenuators' {most:g} dB, and are held "
                "there."
            )
        return np.asarray(np.minimum(wanted, most))

    def codes(self, array: Array) -> dict[str, IntArray]:
        """Each element's "phase_code" and "attenuator_code", for the parts that have steps.

        A phase code counts steps of advance. An element that is off has the phase code 0, and the
        attenuator code -1.
        """
        codes = {}
        if self.phase_bits:
            states = 2**self.phase_bits
            phases = np.where(
                array.weights == 0, 0, np.angle(array.weights)
            )  # -0 has a phase of pi
            codes["phase_code"] = np.rint(phases / (2 * np.pi) * states).astype(int) % states
        if self.attenuator_step_db:
            with collecting():  # `applied` gives notice of weights that are out of range
                steps = np.rint(
                    self._attenuation_db(array.weights) / self.attenuator_step_db
                ).astype(int)
            codes["attenuator_code"] = np.where(array.weights == 0, -1, steps)
        return codes

    def applied(self, array: Array) -> Array:
        """The array as it would be built."""
        size, phase = np.abs(array.weights), np.angle(array.weights)
        if self.phase_bits:
            step = 2 * np.pi / 2**self.phase_bits
            phase = np.rint(phase / step) * step
        if self.attenuator_step_db or self.attenuator_range_db:
            size = size.max() * 10 ** (-self._attenuation_db(array.weights) / 20) * (size > 0)
        built = array.with_weights(size * np.exp(1j * phase), steering=array.steering)
        return built.switched_off(checks.indices("failed", self.failed, len(array)))
