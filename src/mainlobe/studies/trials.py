"""The figures of arrays with random errors, a batch at a time."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.coverage_zone import filled_by, has_lower_limit
from mainlobe.analysis.difference import null_error_deg
from mainlobe.analysis.mask_margin import mask_verdict
from mainlobe.analysis.measure import sidelobe_of
from mainlobe.analysis.references import References
from mainlobe.beamformer.channel_errors import drives_with_errors
from mainlobe.beamformer.power import disturbed, total_power_w
from mainlobe.engine.batch import LatticeBatch, ScatteredBatch
from mainlobe.engine.copolar import basis_of
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.power import mean_power
from mainlobe.engine.sums import ElementSum
from mainlobe.extrema.beam import Beam
from mainlobe.extrema.local.ascent import Surface, ascend
from mainlobe.extrema.local.bracketing import crossings
from mainlobe.extrema.regions.zones import Points
from mainlobe.extrema.search.branch_and_bound import PROVED_DB, BranchAndBound
from mainlobe.extrema.search.main_lobe import is_near_peak
from mainlobe.extrema.search.sidelobes import highest_sidelobes
from mainlobe.extrema.search.zone_search import NOISE_MARGIN
from mainlobe.model.array import (
    Array,
    altered,
    amplifiers_of,
    fed_of,
    full_power_of,
    is_dual,
    layout_of,
    polarization_of,
    subset,
)
from mainlobe.model.conditions import Errors
from mainlobe.model.directions import Circle, mirrored, perpendicular, separation
from mainlobe.model.errors import InputError
from mainlobe.model.mask import MaskRegion, Unit
from mainlobe.model.numeric import (
    BoolArray,
    ComplexArray,
    FloatArray,
    IntArray,
    frozen,
    to_db,
    unit,
)
from mainlobe.studies.trial_conditions import TrialCondition

COLUMNS = (
    "directivity_dbi",
    "pointing_error_deg",
    "hpbw_deg",
    "peak_sidelobe_db",
    "margin_db",
    "eirp_dbw",
    "xpd_db",
)
_MOST_CELLS = 2**23  # of a batch's control points
_TOLERANCE = 1e-7  # of the field: a trial with no sidelobe above -60 dB takes the full analysis
_NEARLY_NORMAL = 1 - 1e-4  # a cosine: uneven ground tilts a station by less
_SECTIONS = 6  # few, since each value of each trial is a sum of its own
_STRAIGHT = 4e-4  # of two widths: a chord this short misses the edge by under 1e-6 of one
_SAME_POWER = 1 + 1e-6
_LEAST_PEAK = 1e-4  # of the power that the amplitudes could give: below it, weights cancel or fail
_LEAST_SIDELOBE = 1e-10  # of the peak power: a trial with none above this takes the full analysis
_CELLS_PER_AREA, _LEAST_SIDE = 64, 6  # a trial's control points: by square wavelength, and a margin
_WIDTH_STEPS = 17  # out to twice the nominal width, to bracket each half-power point
_DIRECTIVITY, _POINTING, _HPBW, _SIDELOBE, _MARGIN, _EIRP, _XPD = range(len(COLUMNS))


class Spreads(NamedTuple):
    """Three standard deviations, and the chance that an element has failed."""

    amplitude_db: float
    phase_deg: float
    position: float
    failure_rate: float


def _spoiled(nominal: Array, weights: ComplexArray, positions: FloatArray | None) -> Array:
    array = disturbed(nominal, weights)
    if positions is None:
        return array
    moved = altered(array, positions=frozen(positions))
    if not weights.all():
        moved = subset(moved, np.flatnonzero(weights))
        moved = altered(moved, _amplifiers=amplifiers_of(array), _full_power=full_power_of(array))
    layout_of(moved).resemble(layout_of(nominal))
    return moved


def _eirp_and_xpd(beam: Beam) -> tuple[float, float]:
    """At the peak. The first needs amplifiers, and the second a stated polarisation."""
    pattern, eirp_dbw, xpd_db = beam.pattern, math.nan, math.nan
    if total_power_w(pattern.array) is not None:
        with suppress(InputError):  # neither the gain nor the directivity is known
            one_watt = References(pattern, Errors(), beam).zero_of(Unit.DBW) ** 2
            eirp_dbw = float(to_db(beam.power / one_watt))
    if polarization_of(pattern.array) is not None:
        basis = basis_of(pattern, beam.direction)
        co, cross = (pattern.part(basis, each).power(beam.direction) for each in ("co", "cross"))
        if cross > beam.noise_floor:
            xpd_db = float(to_db(co / cross))
    return eirp_dbw, xpd_db


@dataclass(frozen=True, eq=False)
class Trials:
    """All that a worker needs. The nominal first cut runs through `peak` along `tangent`.

    With `conditions`, a trial's margin is the least that its one set of errors has in any of them.
    """

    array: Array
    mask: list[MaskRegion]
    spreads: Spreads
    seed: int
    peak: FloatArray
    tangent: FloatArray
    hpbw_deg: float | None
    sidelobe: FloatArray | None
    cut: FloatArray
    may_batch: bool = True
    conditions: Sequence[TrialCondition] = ()
    null: FloatArray | None = None  # of a difference beam, whose pointing error is its null's

    def errors(self, trial: int) -> tuple[ComplexArray, FloatArray | None]:
        """A trial's factor on each channel, and any shifts, in the design's wavelengths.

        It has its own stream of numbers.
        """
        random, size = np.random.default_rng([self.seed, trial]), len(self.array)
        amplitude_db, phase_deg, position, failure_rate = self.spreads
        feed = fed.feed if (fed := fed_of(self.array)) else None
        channels = size if feed is None else feed.channel_count
        gain, phase = random.standard_normal((2, channels))
        if feed is not None and feed.shares_amplitude_without_phase:
            gain = gain[feed.groups]
        factors = np.exp(
            gain * (amplitude_db * math.log(10) / 20) + 1j * math.radians(phase_deg) * phase
        )
        factors[random.random(channels) < failure_rate] = 0
        if not position:
            return factors, None
        ports = 2 if is_dual(self.array) else 1  # those of one place move together
        return factors, np.tile(random.normal(0, position, (size // ports, 3)), (ports, 1))

    def drawn(self, trial: int) -> tuple[ComplexArray, FloatArray | None]:
        """A trial's weights, and its positions if they move."""
        factors, shifts = self.errors(trial)
        positions = None if shifts is None else self.array.positions + shifts
        return drives_with_errors(self.array, factors), positions

    def _in_conditions(self, trial: int) -> tuple[float, str | None]:
        """A trial's least margin, and any reason why that is not proved."""
        factors, shifts = self.errors(trial)
        margins, reasons = [], []
        for _, array, ratio in self.conditions:
            weights = drives_with_errors(array, factors)
            if not weights.any():
                return math.nan, None
            positions = None if shifts is None else array.positions + ratio * shifts
            beam = Beam(_spoiled(array, weights, positions))
            verdict, reason = mask_verdict(beam, self.mask)
            margins.append(math.nan if verdict.margin_db is None else verdict.margin_db)
            reasons += [beam.unproved_reason, reason]
        return float(np.min(margins)), next(filter(None, reasons), None)

    def run(self, first: int, count: int) -> tuple[FloatArray, FloatArray, int]:
        """The figures (count, COLUMNS), NaN where there is none; the power on the cut; and the
        number of trials whose levels are not proved.
        """
        drawn = [self.drawn(trial) for trial in range(first, first + count)]
        rows, cuts = np.full((count, len(COLUMNS)), np.nan), np.zeros((count, len(self.cut)))
        pattern, unproved = Pattern(self.array), 0
        peaks: list[FloatArray | None] = [None] * count
        if self.may_batch and self.batches(pattern, count):
            batch = self._batch(pattern, drawn)
            peaks = self._together(batch, rows)
            cuts[:] = batch.power_in_all(self.cut) * pattern.scale**2
        for k, (weights, positions) in enumerate(drawn):
            all_failed, batched = not weights.any(), peaks[k] is not None
            if all_failed or (batched and not (self.mask or self._has_more_figures)):
                continue
            beam = Beam(_spoiled(self.array, weights, positions), peaks[k])
            unproved_reasons = [beam.unproved_reason]
            if not batched:
                beam.filled = filled_by(beam, self.mask)
                lobe, reason = sidelobe_of(beam)
                rows[k, [_DIRECTIVITY, _POINTING, _HPBW]] = self._of_beam(beam)
                if lobe is not None:
                    rows[k, _SIDELOBE] = lobe.level_db
                cuts[k] = beam.pattern.power(self.cut) * beam.pattern.scale**2
                unproved_reasons.append(reason)
            rows[k, [_EIRP, _XPD]] = _eirp_and_xpd(beam)
            if self.conditions:
                rows[k, _MARGIN], reason = self._in_conditions(first + k)
                unproved_reasons.append(reason)
            elif self.mask:
                verdict, reason = mask_verdict(beam, self.mask)
                rows[k, _MARGIN] = verdict.margin_db
                unproved_reasons.append(reason)
            if any(unproved_reasons):
                unproved += 1
        return rows, cuts, unproved

    @property
    def _has_more_figures(self) -> bool:
        return amplifiers_of(self.array) is not None or polarization_of(self.array) is not None

    def _batch(
        self, pattern: Pattern, drawn: Sequence[tuple[ComplexArray, FloatArray | None]]
    ) -> LatticeBatch | ScatteredBatch:
        live, layout = self.array.weights != 0, pattern.layout
        weights = np.array([each[live] / pattern.scale for each, _ in drawn], complex)
        if self.spreads.position:
            shifts = np.array([each for _, each in drawn]) - self.array.positions
            layouts = layout.moved(shifts[:, live])
        elif layout.rank == 2 and layout.exact_lattice is not None:
            return LatticeBatch(pattern, weights)
        else:
            layouts = [layout] * len(drawn)
        factors = [ElementSum(*pair, _TOLERANCE) for pair in zip(layouts, weights, strict=True)]
        nominal = ElementSum(layouts[0], pattern.weights, _TOLERANCE)
        return ScatteredBatch(pattern.with_factor(nominal), factors)

    def batches(self, pattern: Pattern, count: int) -> bool:
        """Whether so many trials can share one search: those of a flat array of like elements."""
        layout, horizon = pattern.layout, pattern.horizon
        if self.null is not None:
            return False  # that search knows of only one main lobe
        if layout.shape != "flat" or pattern.factor is None or pattern.traits.unknown_directivity:
            return False
        if self.spreads.position > 0 and self.array.ground_z is not None:
            return False  # elements at different heights have different patterns
        one_sided = horizon is not None and abs(horizon @ layout.axes[2]) > _NEARLY_NORMAL
        if not (pattern.isotropic or pattern.symmetric or one_sided):
            return False
        cells = _CELLS_PER_AREA * np.prod(layout.extent[:2] + _LEAST_SIDE) * count
        return bool(cells < _MOST_CELLS)

    def _of_beam(self, beam: Beam) -> tuple[float, float, float]:
        """The directivity, the pointing error and the width."""
        try:
            directivity = to_db(beam.power / mean_power(beam.pattern).value)
        except InputError:
            directivity = np.array(np.nan)
        layout, peak = layout_of(self.array), beam.direction
        if layout.shape == "line":  # anywhere on the cone is the same beam
            along = float(peak @ layout.axes[0])
            peak = along * layout.axes[0] + math.sqrt(max(1 - along**2, 0)) * perpendicular(
                layout.axes[0], self.peak
            )
        peaks = self._on_its_side(peak[None])
        width = self._widths(lambda points, _: beam.pattern.power(points), peaks)[0]
        return float(directivity), self._pointing_error_deg(beam, peaks[0]), float(width)

    def _pointing_error_deg(self, beam: Beam, peak: FloatArray) -> float:
        if self.null is None:
            return math.degrees(separation(peak, self.peak))
        if beam.pair is None:  # the errors have filled the null
            return math.nan
        across = Circle.great(self.peak, self.tangent)
        return null_error_deg(layout_of(self.array), across, beam.pair.null, self.null)

    def _on_its_side(self, peaks: FloatArray) -> FloatArray:
        layout = layout_of(self.array)
        if layout.shape != "flat":
            return peaks
        images = mirrored(peaks, layout.axes[2])
        return np.where((images @ self.peak > peaks @ self.peak)[:, None], images, peaks)

    def _widths(self, surface: Surface, peaks: FloatArray) -> FloatArray:
        """The half-power width through each peak, along the nominal first cut."""
        if self.hpbw_deg is None:
            return np.full(len(peaks), np.nan)
        which = np.repeat(np.arange(len(peaks)), 2)
        ahead = unit(self.tangent - (peaks @ self.tangent)[:, None] * peaks)
        tangents = np.stack([ahead, -ahead], axis=1).reshape(-1, 1, 3)

        def power(angle: FloatArray) -> FloatArray:
            return surface(
                np.cos(angle)[..., None] * peaks[which, None] + np.sin(angle)[..., None] * tangents,
                which,
            )

        steps = np.linspace(0, min(2 * math.radians(self.hpbw_deg), math.pi), _WIDTH_STEPS)
        levels = power(np.tile(steps, (len(which), 1)))
        below = (levels <= levels[:, :1] / 2).argmax(axis=1)
        inside, within = steps[np.maximum(below - 1, 0)], _STRAIGHT * steps[-1]
        edges = crossings(power, inside, steps[below], levels[:, 0] / 2, _SECTIONS, within)
        edges[below == 0] = np.nan
        return np.degrees(edges[::2] + edges[1::2])

    def _together(
        self, batch: LatticeBatch | ScatteredBatch, rows: FloatArray
    ) -> list[FloatArray | None]:
        """Fill in the trials that are proved to have one clear main lobe, and give their peaks."""
        pattern, count = batch.pattern, len(rows)
        layout, detail = pattern.layout, pattern.traits.size
        peaks, power = ascend(batch.power, layout, detail, np.tile(self.peak, (count, 1)))
        trial, normal = np.arange(count), layout.axes[2]
        if layout.rank == 3 and pattern.horizon is None:  # the beam behind may be the stronger
            behind, power_behind = ascend(batch.power, layout, detail, mirrored(peaks, normal))
            peaks = np.where((power_behind > power)[:, None], behind, peaks)
            power = np.maximum(power, power_behind)
        if not (power > _LEAST_PEAK * pattern.max_field**2).all():
            return [None] * count

        def in_main_lobe(directions: FloatArray, heights: FloatArray, which: IntArray) -> BoolArray:
            return (heights > power[which] / 2) & is_near_peak(pattern, directions, peaks[which])

        known: Points = peaks, np.zeros(count)
        if self.sidelobe is not None:  # each trial's own copy of it rules out all that is lower
            tops, heights = ascend(batch.power, layout, detail, np.tile(self.sidelobe, (count, 1)))
            known = tops, np.where(in_main_lobe(tops, heights, trial), 0.0, heights)
        floor = max(_LEAST_SIDELOBE * float(power.min()), (NOISE_MARGIN * pattern.error_bound) ** 2)
        lobes = highest_sidelobes(
            BranchAndBound(batch, self.peak), known, power, floor, in_main_lobe
        )
        images = batch.power(mirrored(lobes.directions, normal)[:, None], trial)[:, 0]
        found, peaks = peaks, self._on_its_side(peaks)
        rows[:, _DIRECTIVITY] = to_db(power / batch.mean_power())
        rows[:, _POINTING] = np.degrees(separation(peaks, self.peak))
        rows[:, _HPBW] = self._widths(batch.power, peaks)
        rows[:, _SIDELOBE] = to_db(lobes.power / power)
        proved = lobes.bound <= lobes.power * 10 ** (PROVED_DB / 10)
        proved &= (lobes.power < power / 2) & (images <= lobes.power * _SAME_POWER)
        if any(map(has_lower_limit, self.mask)):  # a ripple under such a limit is no sidelobe
            filled = filled_by(Beam(self.array, self.peak), self.mask)
            proved &= filled is None or ~filled(lobes.directions)
        return [peak if done else None for peak, done in zip(found, proved, strict=True)]
