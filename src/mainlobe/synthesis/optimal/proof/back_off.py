"""The power at which the amplifiers of an answer run, which the verdict decides."""

from dataclasses import replace

from mainlobe.analysis.conditions.verdict import worst_verdict
from mainlobe.analysis.eirp import split_at_eirp_caps
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.extrema.beam import Beam
from mainlobe.model.array import amplifiers_of, with_amplifiers
from mainlobe.model.conditions import OWN
from mainlobe.model.errors import collecting
from mainlobe.model.specification import Specification

_INSIDE_DB = 0.002
_INSIDE_A_RANGE_DB = 0.01  # nearer zero, the proof of a range leaves a margin's sign undecided


def back_off_db(phased: PhasedArray, specification: Specification) -> float:
    """That which meets the upper limits in EIRP, with room for what a range may hide."""
    if not (caps := split_at_eirp_caps(specification.mask)[0]):
        return 0.0
    with collecting():
        beam = Beam(phased.in_condition(OWN))
        margin_db = worst_verdict(beam, phased, replace(specification, mask=caps))[0].margin_db
    assert margin_db is not None
    if margin_db >= 0:
        return 0.0
    return (_INSIDE_A_RANGE_DB if specification.has_range else _INSIDE_DB) - margin_db


def backed_off(phased: PhasedArray, more_db: float) -> PhasedArray:
    """With its amplifiers driven so much less."""
    amplifiers = amplifiers_of(phased.controls)
    assert amplifiers is not None
    less = replace(amplifiers, back_off_db=amplifiers.back_off_db + more_db)
    return phased.with_controls(with_amplifiers(phased.controls, less))
