"""The power at which the amplifiers of an answer run, which the verdict decides."""

from dataclasses import replace
from typing import NamedTuple

from mainlobe.analysis.eirp import after_back_off
from mainlobe.analysis.figures import Figures
from mainlobe.analysis.measure import figures_of
from mainlobe.beamformer.hardware import is_ideal, without_failures
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.model.array import amplifiers_of
from mainlobe.model.conditions import OWN
from mainlobe.model.errors import collecting
from mainlobe.model.specification import Specification

_INSIDE_DB = 0.002
_INSIDE_A_RANGE_DB = 0.01  # nearer zero, the proof of a range leaves a margin's sign undecided


class BackedOff(NamedTuple):
    """The back-off that ideal hardware needs, and that which is applied.

    `phased` has ideal hardware and the second of those. `figures` are its own, if they are known.
    """

    ideal_db: float
    applied_db: float
    phased: PhasedArray
    figures: Figures | None


def backed_off(phased: PhasedArray, specification: Specification) -> BackedOff:
    """With its amplifiers driven just enough less to meet the upper limits in EIRP.

    That is so on its hardware too, but for any failures, of which no synthesis knows.
    """
    ideal, amplifiers = phased.ideal, amplifiers_of(phased.controls)
    assert amplifiers is not None
    figures = figures_of(ideal.controls, ideal, specification)
    applied_db = ideal_db = _needed_db(figures, specification)
    if not is_ideal(hardware := without_failures(phased.beamformer.hardware)):
        built = replace(phased, beamformer=replace(phased.beamformer, hardware=hardware))
        with collecting():  # the design's own analysis gives these notices
            as_built = figures_of(built.in_condition(OWN), built, specification)
        applied_db = max(ideal_db, _needed_db(as_built, specification))
    if not applied_db:
        return BackedOff(0.0, 0.0, ideal, figures)
    less = replace(amplifiers, back_off_db=amplifiers.back_off_db + applied_db)
    array = ideal.controls.with_amplifiers(less)
    known = after_back_off(figures, array, applied_db)
    return BackedOff(ideal_db, applied_db, ideal.with_controls(array), known)


def _needed_db(figures: Figures, specification: Specification) -> float:
    if figures.mask is None or not figures.mask.back_off_db:
        return 0.0
    return figures.mask.back_off_db + (
        _INSIDE_A_RANGE_DB if specification.has_range else _INSIDE_DB
    )
