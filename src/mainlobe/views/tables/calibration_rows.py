"""The calibrated figures beside the uncalibrated ones."""

from mainlobe.analysis.figures import Figures


def calibration_blocks(figures: Figures) -> list[tuple[str, list[str], list[list[str]]]]:
    """Each table's title, header and rows."""
    return []
