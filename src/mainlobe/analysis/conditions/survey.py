"""The conditions in which a mask has been measured exactly, with what was found in each."""

from typing import NamedTuple

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.analysis.mask_margin import Measured, measured_regions, worst_of
from mainlobe.extrema.beam import Beam
from mainlobe.model.array import Array
from mainlobe.model.conditions import OWN, Condition
from mainlobe.model.errors import located
from mainlobe.model.numeric import FloatArray
from mainlobe.model.polarization import Basis


class Measurement(NamedTuple):
    """The array in one condition, its peak, and each region's worst point.

    If the field is polarised, `basis` says which part is co-polar. `copolar_peak` is that
    part's peak, if any level counts from it.
    """

    array: Array
    peak: FloatArray
    regions: list[Measured]
    unproved_peak: str | None
    basis: Basis | None
    copolar_peak: FloatArray

    @property
    def margin_db(self) -> float:
        return worst_of(self.regions).result.margin_db


class Survey:
    """`own` is the beam of the array as it is, if that is known already."""

    def __init__(self, space: ConditionSpace, own: Beam | None = None) -> None:
        self.space, self.own = space, own
        self.mask, self.errors = space.specification.mask, space.specification.errors
        self.found: dict[Condition, Measurement] = {}

    def measure(self, condition: Condition) -> Measurement:
        if condition not in self.found:
            with located("" if condition == OWN else f"conditions at {condition}"):
                beam = self.own
                if beam is None or condition != OWN:
                    beam = Beam(self.space.phased.in_condition(condition))
                regions = measured_regions(beam, self.mask, self.errors)
            array, reason = beam.pattern.array, beam.unproved_reason
            basis = beam.basis if beam.pattern.traits.polarized else None
            from_copolar = any(
                each.part and (each.max_db, each.min_db) != (None, None) for each in self.mask
            )
            copolar_peak = (beam.copolar if from_copolar else beam).direction
            self.found[condition] = Measurement(
                array, beam.direction, regions, reason, basis, copolar_peak
            )
        return self.found[condition]

    def worst_condition(self, region: int) -> Condition:
        """For one region, counted from 0. Of equals, it is the first that was measured."""
        return min(self.found, key=lambda each: self.found[each].regions[region].result.margin_db)

    def worst(self, region: int) -> Measured:
        """That region's worst point in any of them."""
        return worst_of([each.regions[region] for each in self.found.values()])
