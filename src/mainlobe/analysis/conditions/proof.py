"""The proof of a mask's margin over a range of conditions.

`extrema.ranges` bounds the excess over each limit on boxes of directions and conditions. Whenever a
box promises a worse margin than any so far, the mask is measured exactly in that condition. So the
margin that is reported is always one that the array has, and the search ends when no box can be
worse than it by `PROVED_OVER_A_RANGE_DB`.
"""

import math
from functools import cached_property, partial
from itertools import islice

import numpy as np

from mainlobe.analysis.conditions.dual_ports import one_port_motion, with_fixed_drives
from mainlobe.analysis.conditions.survey import Survey
from mainlobe.analysis.mask_margin import MET_WITHIN_DB, centre_of, excused_main_beam
from mainlobe.analysis.references import References
from mainlobe.beamformer.power import isotropic_level
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.extrema.ranges.boxes import Boxes
from mainlobe.extrema.ranges.directions import around_of
from mainlobe.extrema.ranges.factor import FactorPlane
from mainlobe.extrema.ranges.limits import MovingLimit, everywhere, moving_limits
from mainlobe.extrema.ranges.motion import Motion, UnprovedError
from mainlobe.extrema.ranges.radiated import IsotropicPower
from mainlobe.extrema.ranges.references import (
    FIXED_DRIVES,
    FixedPower,
    PeakPower,
    Reference,
    ScaledPower,
    ScannedPortsPower,
    SteeringPower,
)
from mainlobe.extrema.ranges.search import NEPERS_PER_DB, Bounded, Goal, RangeSearch
from mainlobe.extrema.ranges.symmetry import folded
from mainlobe.model.antenna import Antenna
from mainlobe.model.array import Array, is_polarized, ports_of, quantity_of, stated_gain_of
from mainlobe.model.conditions import Condition, Errors
from mainlobe.model.elements.lengths import has_lengths, power_scale
from mainlobe.model.errors import InputError
from mainlobe.model.mask import MaskRegion, Unit, from_steer
from mainlobe.model.numeric import BoolArray, FloatArray, squared
from mainlobe.model.polarization import PARTS, Basis
from mainlobe.model.progress import report

PROVED_OVER_A_RANGE_DB = 0.05
"""No condition of a certified range has a margin that is less than ours by more than this."""
_TOLERANCE_DB = 0.03  # for the excess. The rest is for the peak, where that is bounded from above
_PEAK_TOLERANCE_DB = 0.015
_DECIDED_DB = 0.005  # a margin this near zero is left undecided
_WORTH_MEASURING_DB = 0.004
_MANY_NODES = 4000  # they cost more than a measurement, so a mere guess is then worth one
_MOST_MEASURED = 400  # conditions, for one limit
_DEEPEST_DB = -120.0  # no level below this is promised
_CLIMBED = 9  # conditions along each range, in which the peak is sought beforehand
_USUAL_GAIN = 4.0  # of each element: a guess, which only sets how finely F is modelled
_SAME_PLANE = 1e-3  # radians about a line
_SAME_BASIS = 1 - 1e-12  # a cosine
_AT_BROADSIDE = 1e-6  # a direction cosine


class RangeProof:
    """The searches of one array's ranges. It raises `UnprovedError` where it has none."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.space, self.errors = survey, survey.space, survey.errors
        phased, self.motion = one_port_motion(self.space)
        self.antenna = phased.antenna
        self.axes, self.rank = self.motion.layout.axes, self.motion.rank
        limits = [limit for region in survey.mask for limit in self._limits_of(region)]
        needs_basis = any(each.limit.part for each in limits) or self.motion.scanned_drives
        self.basis = self._basis() if needs_basis else None
        self.motions: dict[str | None, Motion] = {None: self.motion}  # by the part of the field
        if self.basis is not None:
            self.motions |= {part: self.motion.of_part(self.basis, part) for part in PARTS}
        patches = [folded(patch, [*self.motions.values()], limits) for patch in self.space.patches]
        self.roots = Boxes.of(patches, self.space.spans, self.axes)
        self._peaks: dict[str | None, PeakPower] = {}
        self._peaks_taken: dict[str | None, int] = {}
        self._bounded_peaks: set[str | None] = set()

    def prove(self) -> None:
        """Find each region's worst condition, and leave it in the survey."""
        for number, region in enumerate(self.survey.mask):
            report("Proving the range", number / len(self.survey.mask))
            self.search(region, _WorstMargin(self, number))

    def search(self, region: MaskRegion, goal: Goal) -> None:
        """Run the search of each of a region's limits."""
        if not len(self.roots):
            return
        for condition in self.survey.found:
            self._check_main_beam_is_clear(condition)
            self._check_basis_is_kept(condition)
        for limit in self._limits_of(region):
            if not limit.limit.can_fail or goal.threshold >= self._greatest_excess(limit):
                continue
            self._check_errors_are_bounded(limit)
            added = self.errors.radius * float(np.abs(self.motion.taper.weights).sum())
            reference, arounds = self._reference_of(limit), self._arounds(limit)
            beam_db, motion = self._beam_level_db(limit), self.motions[limit.limit.part]
            RangeSearch(
                self.plane, self.roots, limit, reference, arounds, added, beam_db, motion
            ).run(goal)
        if region.standard or (region.outside_deg is not None and not from_steer(region)):
            self._check_centre_is_known(region)

    def condition_of(self, bounded: Bounded, lobe: int) -> Condition:
        """That in which a lobe keeps its promise."""
        point = bounded.conditions[np.array([lobe])]
        scans, ratios = point.at(0.0)
        return self.space.condition(int(point.patch[0]), scans[0] @ self.axes, float(ratios[0]))

    def measure(self, condition: Condition) -> None:
        """Measure a condition exactly, and let its peak tighten the searches."""
        self.survey.measure(condition)
        self._check_main_beam_is_clear(condition)
        self._check_basis_is_kept(condition)
        for part in self._peaks:
            self._take_peaks(part)

    def _limits_of(self, region: MaskRegion) -> list[MovingLimit]:
        polarized = is_polarized(self.space.phased.controls)
        return moving_limits(region, self.motion.layout, polarized=polarized)

    def _basis(self) -> Basis:
        basis = next(iter(self.survey.found.values())).basis
        assert basis is not None
        return basis

    def _check_basis_is_kept(self, condition: Condition) -> None:
        """It follows the beam if the elements radiate nothing at their front."""
        found = self.survey.found[condition].basis
        if self.basis is None or found is None:
            return
        overlap = float(np.abs(np.vdot(found.vector("co"), self.basis.vector("co"))))
        if min(overlap, float(found.front @ self.basis.front)) < _SAME_BASIS:
            raise UnprovedError("the co-polar polarisation changes from one condition to another")

    @cached_property
    def plane(self) -> FactorPlane:
        highest = max(high for _, high in self.space.spans)
        return FactorPlane(self.motion, highest + (self.motion.phase_ratio or highest))

    def _beam_level_db(self, limit: MovingLimit) -> float:
        """About that of the beam, in the limit's unit."""
        if not limit.limit.absolute:
            return 0.0
        gain = _USUAL_GAIN * self.motion.layout.count
        return 10 * math.log10(gain * self._isotropic_level(limit.limit.unit))

    def _greatest_excess(self, limit: MovingLimit) -> float:
        """In nepers. Nothing is above the peak, so a grating lobe as high as that ends a search."""
        kind = limit.limit
        is_capped = kind.is_under_the_peak and not self.errors
        return -kind.level_db * NEPERS_PER_DB if is_capped else math.inf

    def _reference_of(self, limit: MovingLimit) -> Reference:
        if limit.limit.absolute:
            return ScaledPower(self._isotropic, 1 / self._isotropic_level(limit.limit.unit))
        part = limit.limit.reference_part
        motion = self.motions[part]
        if limit.limit.from_steer:
            return SteeringPower(motion)
        if part not in self._peaks:
            self._peaks[part] = PeakPower(motion, self.errors)
            self._take_peaks(part)
            self._peaks[part].climb_in(*self._spread_of_conditions())
        peak = self._peaks[part]
        if not limit.limit.upper and part not in self._bounded_peaks:
            anywhere = everywhere(0.0, part)
            arounds = self._arounds(anywhere)
            search = RangeSearch(self.plane, self.roots, anywhere, peak, arounds, motion=motion)
            search.run(_NoHigherPeak(self))
            self._bounded_peaks.add(part)
        return peak

    def _take_peaks(self, part: str | None) -> None:
        new = list(islice(self.survey.found.items(), self._peaks_taken.get(part, 0), None))
        self._peaks_taken[part] = len(self.survey.found)
        if new:
            scans, ratios = zip(*(self.space.coordinates(each) for each, _ in new), strict=True)
            peaks = np.array([found.copolar_peak if part else found.peak for _, found in new])
            self._peaks[part].add_peaks(peaks @ self.axes.T, scans @ self.axes.T, np.array(ratios))

    def _spread_of_conditions(self) -> tuple[FloatArray, FloatArray]:
        """Scans in the layout's frame, and ratios, all over each root."""
        count = max(_CLIMBED // len(self.roots), 3)
        axes = [np.linspace(-1, 1, count if row.any() else 1) for row in self.roots.half_width]
        offsets = np.array(np.meshgrid(*axes)).reshape(3, -1)
        boxes = self.roots[np.arange(len(self.roots)).repeat(offsets.shape[1])]
        return boxes.at(np.tile(offsets, len(self.roots)))

    @cached_property
    def _isotropic(self) -> Reference:
        if self.motion.scanned_drives is None:
            return self._isotropic_of(self.antenna)
        antennas = (with_fixed_drives(self.space.phased, each) for each in FIXED_DRIVES)
        return ScannedPortsPower(self.motion, list(map(self._isotropic_of, antennas)))

    def _isotropic_of(self, antenna: Antenna) -> Reference:
        array = self.space.phased.antenna.array
        if stated_gain_of(array) is not None:
            return self._of_a_stated_gain()
        if ports_of(array) is not None:
            raise UnprovedError("the power that the ports accept changes with the scan")
        motion = self.motion.with_element(antenna.only(int(self.motion.elements[0])))
        try:
            array_at = partial(self._array_at, antenna=antenna)
            return IsotropicPower(motion, self.roots, array_at, self._efficiency_at)
        except InputError as error:
            raise UnprovedError("the power that the array radiates could not be bounded") from error

    @cached_property
    def _one_port(self) -> Antenna:
        """Gains are stated for this, even if the elements are dual."""
        return self.space.phased.antenna.only(int(self.motion.elements[0]))

    def _isotropic_level(self, unit: Unit) -> float:
        """The amplifiers deliver the same power in every condition."""
        array = next(iter(self.survey.found.values())).array
        if unit.is_eirp:
            self._check_drives_keep_their_power()
            if quantity_of(array) != "waves" and ports_of(array) is not None:
                raise UnprovedError("the waves that give these currents change with the scan")
        return isotropic_level(array, unit)

    def _of_a_stated_gain(self) -> FixedPower:
        """0 dBi is then the drives' power, times the element's peak over its gain."""
        self._check_drives_keep_their_power()
        element, powers = self._one_port, []
        for ratio, half_width in zip(self.roots.centre[2], self.roots.half_width[2], strict=True):
            pattern = self.motion.group_at(float(ratio)).element
            if half_width and (has_lengths(pattern) or element.array.ground_z is not None):
                raise UnprovedError("the peak that gain_dbi is of changes across the band")
            alone = element.at(ratio * (element.frequency_hz or 1.0)).with_weights([1])
            powers.append(
                References(Pattern(alone), Errors()).isotropic ** 2 * power_scale(pattern)
            )
        return FixedPower(np.array(powers) * squared(self.motion.taper.weights).sum())

    def _check_drives_keep_their_power(self) -> None:
        if (feed := self.space.phased.beamformer.feed) is not None and feed.overlaps:
            raise UnprovedError(
                "the power that overlapping subarrays pass on changes with the scan"
            )

    def _array_at(self, ratio: float, antenna: Antenna) -> Array:
        array = antenna.at(ratio * (antenna.frequency_hz or 1.0))
        on = np.isin(np.arange(len(array)), self.motion.elements)
        return array.with_weights(on, steering=self.space.phased.controls.steering)

    def _efficiency_at(self, ratio: float) -> float:
        """The gain over the directivity, which for like elements is that of one alone."""
        element = self._one_port
        alone = Pattern(element.at(ratio * (element.frequency_hz or 1.0)))
        return mean_power(alone).value / References(alone, Errors()).isotropic ** 2

    def _arounds(self, limit: MovingLimit) -> list[tuple[float, float]]:
        """The sides of a flat array, or the angles round a line, in which a limit can differ."""
        alone = self.motion.group_at(1.0)
        same_all_round = self._is_symmetric and limit.limit.zone.conical and limit.standard is None
        same_all_round = same_all_round and limit.limit.part is None
        if self.rank == 1:
            if same_all_round:
                return [(0.0, 0.0)]
            return [(self._plane_of_the_peak(), 0.0)] if limit.in_the_cut else [(0.0, math.pi)]
        facing = float(alone.boresight @ self.axes[2])
        one_sided = limit.limit.upper and Pattern(self.motion.element.array).horizon is not None
        if one_sided and abs(facing) > 1 - _AT_BROADSIDE**2:
            return [(0.0 if facing > 0 else math.pi, 0.0)]
        if same_all_round and not limit.on_the_beams_side:
            return [(0.0, 0.0)]
        return [(0.0, 0.0), (math.pi, 0.0)]

    @cached_property
    def _is_symmetric(self) -> bool:
        """Whether the power is the same all round a line, or on both sides, at every frequency."""
        if self.antenna.radiators or (self.motion.scanned_drives and self.rank == 1):
            return False
        return Pattern(self._array_at(1.0, self.antenna)).symmetric

    def _plane_of_the_peak(self) -> float:
        peaks = np.array([each.peak for each in self.survey.found.values()]) @ self.axes.T
        angles = around_of(peaks, 1)
        if np.abs(np.angle(np.exp(1j * (angles - angles[0])))).max() > _SAME_PLANE:
            raise UnprovedError("the cut in which the lower limits hold turns with the beam")
        return float(angles[0])

    def _check_errors_are_bounded(self, limit: MovingLimit) -> None:
        kind = limit.limit
        if self.errors and self.motion.inner is not None:
            raise UnprovedError("errors are not bounded over a range for subarrays")
        if self.errors and (kind.absolute or kind.from_steer or not kind.upper):
            raise UnprovedError(
                "errors are bounded over a range only for upper limits from the peak"
            )

    def _check_main_beam_is_clear(self, condition: Condition) -> None:
        """The searches excuse no main beam, so they would never close on one that is excused."""
        found = self.survey.found[condition]
        for region in self.survey.mask:
            if region.standard and excused_main_beam(region, Pattern(found.array), found.peak):
                raise UnprovedError(
                    "the perpendicular envelope begins at the main beam's edge, which is found "
                    "one condition at a time"
                )

    def _check_centre_is_known(self, region: MaskRegion) -> None:
        """With no steering, angles from the beam are counted from its peak, or from its null."""
        for measurement in self.survey.found.values():
            if measurement.array.steering is not None:
                continue
            centre = centre_of(region, Pattern(measurement.array), measurement.peak)
            if np.abs(self.axes[: self.rank] @ centre).max() > _AT_BROADSIDE:
                raise UnprovedError(
                    "the weights state no steering, so the mask's angles move with their peak"
                )


class _Measuring:
    """A goal that measures exactly, wherever a node promises more than has been found."""

    def __init__(self, proof: RangeProof) -> None:
        self.proof, self.measured = proof, 0

    @property
    def found(self) -> float:
        raise NotImplementedError

    @property
    def threshold(self) -> float:
        raise NotImplementedError

    def open_nodes(self, bounded: Bounded) -> BoolArray:
        estimates = [bounded.promise]
        if len(bounded.bound) > _MANY_NODES:
            estimates.append(bounded.guess)
        for estimate in estimates:
            best = int(estimate.argmax())
            if estimate[best] > self.found + _WORTH_MEASURING_DB * NEPERS_PER_DB:
                self._measure(self.proof.condition_of(bounded, best))
        return np.asarray(bounded.bound > self.threshold)

    def _measure(self, condition: Condition) -> None:
        if condition not in self.proof.survey.found and self.measured < _MOST_MEASURED:
            self.measured += 1
            self.proof.measure(condition)
            self.check(condition)

    def check(self, condition: Condition) -> None:
        """Look at a condition that has just been measured."""


class _WorstMargin(_Measuring):
    """No excess is far over the worst of one region. Near zero, its sign is decided too."""

    def __init__(self, proof: RangeProof, region: int) -> None:
        super().__init__(proof)
        self.region = region
        self._worst = proof.survey.worst(region)
        if self._worst.result.allowance_db:
            self.check(proof.survey.worst_condition(region))

    @property
    def found(self) -> float:
        return -self._worst.result.margin_db * NEPERS_PER_DB

    @property
    def threshold(self) -> float:
        result = self._worst.result
        if not self._worst.limit.upper and result.worst.level_db < _DEEPEST_DB:
            return math.inf  # a null lies under a lower limit, and nothing is worse
        excess_db = _TOLERANCE_DB - result.margin_db
        if result.margin_db >= -MET_WITHIN_DB:
            excess_db = min(excess_db, max(MET_WITHIN_DB, _DECIDED_DB - result.margin_db))
        return excess_db * NEPERS_PER_DB

    def check(self, condition: Condition) -> None:
        self._worst = self.proof.survey.worst(self.region)
        if self.proof.survey.found[condition].regions[self.region].result.allowance_db:
            raise UnprovedError("the standard's allowance is counted one condition at a time")


class _NoHigherPeak(_Measuring):
    """No direction is far above the power that stands for the peak."""

    found = 0.0
    threshold = _PEAK_TOLERANCE_DB * NEPERS_PER_DB
