"""The figures of a beam whose channels were measured."""

from mainlobe.analysis.calibration_figures import CalibrationFigures
from mainlobe.analysis.figures import MaskVerdict
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.extrema.beam import Beam
from mainlobe.model.specification import Specification


def calibration_figures(
    beam: Beam, phased: PhasedArray, specification: Specification, verdict: MaskVerdict | None
) -> CalibrationFigures | None:
    """None if the hardware has no measured errors or states."""
    return None
