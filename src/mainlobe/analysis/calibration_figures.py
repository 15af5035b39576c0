"""What calibration made of a beam."""

from dataclasses import dataclass, field

from mainlobe.model.array import Array
from mainlobe.model.directions import Direction


@dataclass(frozen=True, kw_only=True)
class UncalibratedFigures:
    """The same beam on the same channels, with codes that take them to be ideal.

    The margin is the worst over the same conditions. The rest are as in `Figures` and
    `CalibrationFigures`.
    """

    array: Array = field(repr=False)
    peak: Direction
    directivity_dbi: float | None
    gain_dbi: float | None
    realized_gain_dbi: float | None
    eirp_dbw: float | None
    peak_sidelobe_db: float | None
    margin_db: float | None
    met: bool | None
    certified: bool
    rms_amplitude_error_db: float
    rms_phase_error_deg: float


@dataclass(frozen=True, kw_only=True)
class CalibrationFigures:
    """How near the measured channels come to their commands, at the design's own frequency.

    Attributes
    ----------
    calibrated
        Whether the codes make up for the measurements. If not, `uncalibrated` is None.
    rms_amplitude_error_db, rms_phase_error_deg
        Over the channels that are on, and are neither weak, dead nor failed. A gain or a phase
        that they all share does not count.
    level_loss_db
        How far calibration turns the whole beam down, against a channel of the median gain.
    weak, dead
        The channels that are 6 dB or more below that one, and those that are 20 dB or more. They
        are numbered from 0.
    """

    calibrated: bool
    rms_amplitude_error_db: float
    rms_phase_error_deg: float
    level_loss_db: float
    weak: tuple[int, ...]
    dead: tuple[int, ...]
    uncalibrated: UncalibratedFigures | None
