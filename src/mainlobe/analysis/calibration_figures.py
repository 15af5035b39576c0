"""What calibration made of a beam."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CalibrationFigures:
    """The beam as it would be without calibration."""
