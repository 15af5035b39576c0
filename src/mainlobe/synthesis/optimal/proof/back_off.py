"""The power at which the amplifiers of an answer run, which the verdict decides."""

from dataclasses import replace
from typing import NamedTuple

from mainlobe.analysis.eirp import after_back_off
from mainlobe.analysis.figures import Figures
from mainlobe.analysis.measure import figures_of
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.model.array import amplifiers_of
from mainlobe.model.specification import Specification

_INSIDE_DB = 0.002
_INSIDE_A_RANGE_DB = 0.01  # nearer zero, the proof of a range leaves a margin's sign undecided


class BackedOff(NamedTuple):
    """By how much; the array so driven; and its figures, if they are known."""

    back_off_db: float
    phased: PhasedArray
    figures: Figures | None


def backed_off(phased: PhasedArray, specification: Specification) -> BackedOff:
    """With its amplifiers driven just enough less to meet the upper limits in EIRP."""
    figures = figures_of(phased.controls, phased, specification)
    amplifiers, verdict = amplifiers_of(phased.controls), figures.mask
    if amplifiers is None or verdict is None or not verdict.back_off_db:
        return BackedOff(0.0, phased, figures)
    more_db = verdict.back_off_db + (_INSIDE_A_RANGE_DB if specification.has_range else _INSIDE_DB)
    less = replace(amplifiers, back_off_db=amplifiers.back_off_db + more_db)
    array = phased.controls.with_amplifiers(less)
    return BackedOff(more_db, phased.with_controls(array), after_back_off(figures, array, more_db))
