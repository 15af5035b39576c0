"""The figures of a beam whose channels were measured."""

from dataclasses import replace

import numpy as np

from mainlobe.analysis.calibration_figures import CalibrationFigures, UncalibratedFigures
from mainlobe.analysis.figures import MaskVerdict
from mainlobe.beamformer.calibration import logarithms
from mainlobe.beamformer.hardware import (
    is_calibrated,
    loaded_with,
    measurements_of,
    without_calibration,
)
from mainlobe.beamformer.measurements import wrapped
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.beamformer.steps import NEPERS_PER_DB
from mainlobe.extrema.beam import Beam
from mainlobe.model.conditions import OWN
from mainlobe.model.errors import InputError, collecting, notice
from mainlobe.model.progress import part
from mainlobe.model.specification import Specification

_DECIMALS = 9  # what is left of an error that is made up for exactly is rounding


def calibration_figures(
    beam: Beam, phased: PhasedArray, specification: Specification, verdict: MaskVerdict | None
) -> CalibrationFigures | None:
    """None if the hardware has no measured errors or states."""
    beamformer, hardware = phased.beamformer, phased.beamformer.hardware
    if measurements_of(hardware) is None:
        return None
    channels = beamformer.measured(commanded := phased.commanded(OWN))
    assert channels is not None
    loaded, wanted = loaded_with(hardware, channels, commanded), logarithms(commanded.weights)
    given = channels.given(loaded, phased.antenna.frequency_hz)
    counted = loaded.on & channels.sound & (given != 0)
    counted[list(hardware.failed)] = False
    errors = np.zeros(1, complex)
    if counted.any():
        errors = np.log(given[counted]) - wanted[counted]
    phases = wrapped(errors.imag - np.angle(np.exp(1j * errors.imag).sum()))
    loss = channels.median_gain - loaded.level - wanted.real.max()
    return CalibrationFigures(
        calibrated=is_calibrated(hardware),
        rms_amplitude_error_db=round(float(errors.real.std() / NEPERS_PER_DB), _DECIMALS),
        rms_phase_error_deg=round(float(np.degrees(phases.std())), _DECIMALS),
        level_loss_db=round(float(loss / NEPERS_PER_DB), _DECIMALS) + 0.0,
        weak=tuple(np.flatnonzero(~channels.sound & ~channels.dead).tolist()),
        dead=tuple(np.flatnonzero(channels.dead).tolist()),
        uncalibrated=_uncalibrated(phased, specification) if is_calibrated(hardware) else None,
    )


def _uncalibrated(phased: PhasedArray, specification: Specification) -> UncalibratedFigures | None:
    from mainlobe.analysis.measure import figures_of  # which imports this module

    hardware = without_calibration(phased.beamformer.hardware)
    plain = replace(phased, beamformer=replace(phased.beamformer, hardware=hardware))
    try:
        # The user's notices are those of the array as built.
        with collecting(), part("Without calibration"):
            figures = figures_of(plain.in_condition(OWN), plain, specification)
    except InputError as error:  # an array that is not built must not stop the verdict on this one
        notice(f"There are no uncalibrated figures. {error}")
        return None
    assert figures.calibration is not None
    return UncalibratedFigures(
        array=figures.array,
        peak=figures.peak,
        directivity_dbi=figures.directivity_dbi,
        gain_dbi=figures.gain_dbi,
        realized_gain_dbi=figures.realized_gain_dbi,
        eirp_dbw=figures.eirp_dbw,
        peak_sidelobe_db=figures.peak_sidelobe_db,
        margin_db=figures.mask.margin_db if figures.mask else None,
        met=figures.mask.met if figures.mask else None,
        certified=figures.certified,
        rms_amplitude_error_db=figures.calibration.rms_amplitude_error_db,
        rms_phase_error_deg=figures.calibration.rms_phase_error_deg,
    )
