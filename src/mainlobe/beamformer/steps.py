"""The settings that a phase shifter and an attenuator offer, by their data sheet."""

from dataclasses import dataclass

import numpy as np

from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, IntArray

NEPERS_PER_DB = np.log(10) / 20
NO_RANGE_DB = 6000.0
"""Stands for the range of an attenuator that states none."""


@dataclass(frozen=True)
class Steps:
    """A setting is written as its logarithm: nepers of gain, plus j times radians of advance.

    Attributes
    ----------
    phase_count
        The phase shifter's codes, or None if it can be set to any phase.
    step_db
        The attenuator's, or None if it can be set to any level in its range.
    range_db
        A whole number of steps, where there are steps.
    """

    phase_count: int | None
    step_db: float | None
    range_db: float

    @property
    def attenuator_count(self) -> int | None:
        return round(self.range_db / self.step_db) + 1 if self.step_db else None

    def of_codes(self, attenuator: AnyArray, phase: AnyArray) -> ComplexArray:
        """The setting of some codes. A part that has no steps adds nothing."""
        nepers = -NEPERS_PER_DB * (self.step_db or 0.0) * attenuator
        return np.asarray(nepers + 2j * np.pi * phase / (self.phase_count or np.inf))

    def nearest_gain(self, nepers: FloatArray) -> tuple[IntArray, FloatArray]:
        """The attenuator's code, which is 0 if it has no steps, and its setting."""
        loss_db = np.clip(-nepers / NEPERS_PER_DB, 0, self.range_db)
        if not self.step_db:
            return np.zeros(loss_db.shape, int), -NEPERS_PER_DB * loss_db
        codes = np.rint(loss_db / self.step_db).astype(int)
        return codes, -NEPERS_PER_DB * self.step_db * codes

    def nearest_phase(self, radians: FloatArray) -> tuple[IntArray, FloatArray]:
        """The same for the phase shifter."""
        if not self.phase_count:
            return np.zeros(radians.shape, int), radians
        codes = np.rint(radians / (2 * np.pi) * self.phase_count).astype(int) % self.phase_count
        return codes, 2 * np.pi * codes / self.phase_count
