"""The search for a codebook, by descent on all its beams at once.

1. Steer the beams evenly in several ways, and keep the best way to compare with.
2. From each of some seeded starts, descend on the smoothed `cost` and any masks' penalties. A start
   has even beams, broadened by chance, or is the best so far with its phases shaken.
3. Descend from the best with a sharper cost, on finer samples. For the worst point, add the dips
   that lie between them before each stage.
4. Put each beam on the hardware's codes, and step those while that gains.

Work is counted and not timed, so a seed gives the same beams on any machine. They are a local
optimum. If they are no better than the even beams, those are the answer.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.best_beam.cover import Cover, Samples
from mainlobe.analysis.best_beam.coverage import Coverage, coverage_of, measured_of
from mainlobe.analysis.best_beam.levels import BestBeam
from mainlobe.beamformer.phased_array import PhasedArray
from mainlobe.model import checks
from mainlobe.model.array import Array, is_dual, polarization_of
from mainlobe.model.conditions import OWN
from mainlobe.model.directions import azimuths_and_elevations
from mainlobe.model.errors import InputError, collecting
from mainlobe.model.mask import Region
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray, field_db
from mainlobe.model.specification import Specification
from mainlobe.solvers.clock import Clock
from mainlobe.solvers.descent import descend
from mainlobe.synthesis.codebook.aims import Cells
from mainlobe.synthesis.codebook.channels import Channels
from mainlobe.synthesis.codebook.codes import on_codes
from mainlobe.synthesis.codebook.cost import CoverageCost, Slope, ZeroLevel, stacked
from mainlobe.synthesis.codebook.masks import BeamMask, penalty_of

MOST_BEAMS, MOST_ELEMENTS = 1024, 2048
_MOST_ENTRIES = 6e7  # directions times channels, or times beams: about half a gibibyte
_PER_LOBE, _PER_LOBE_ALONG = 3.0, 12.0
_PER_BEAM, _LEAST_SAMPLES = 30, 1500
_FINER = 8  # times the samples of a start, for the polish, if that can be afforded
_SHARPNESS = (3.0, 8.0, 24.0)  # per neper of power, for every start
_POLISH = (24.0, 48.0, 96.0, 192.0, 384.0, 384.0)
_SMOOTHEST_PERCENTILE = 96.0  # a sharper one would only fit the samples
_STEPS, _LEAST_STEPS = 120, 20
_BEHIND = (0.15, 0.06)  # nepers behind the best at the first stages: such a start seldom wins
_WORK, _WORK_PER_ENTRY, _MOST_WORK = 3.0, 1.5e-4, 20.0  # about seconds, for the starts
_POLISH_WORK = 0.8  # times that work, which the polish may add
_MOST_STARTS, _FRESH, _FINALISTS = 60, 6, 2
_PER_EVALUATION, _PER_PRODUCT, _PER_LEVEL, _PER_UNKNOWN = 3e-4, 2.5e-10, 1.2e-8, 4e-7
_PER_MASK, _PER_MASK_DIRECTION = 3e-4, 1.5e-7
_DARK = 1e-4  # of the elements' greatest field
_MOST_DIPS, _DIP_STEPS = 1200, 7
_DIPS_KEPT = 3  # earlier rounds of them, so that a dip which has been filled does not come back


class Codebook(NamedTuple):
    """Each beam's controls and their coverage, beside the even beams', and each one's miss."""

    beams: list[Array]
    coverage: Coverage
    even: Coverage
    excess_db: float
    even_excess_db: float


class _End(NamedTuple):
    value: float
    x: FloatArray
    aims: FloatArray


def designed(
    phased: PhasedArray,
    specification: Specification,
    count: int,
    region: Region | None,
    percentile: float,
    seed: int,
) -> Codebook:
    """`count` beams for the greatest percentile. Each keeps to the mask, at any frequencies."""
    checks.element_count(len(phased.controls), most=MOST_ELEMENTS, job="a codebook")
    search = _Search(
        Channels(phased), specification.without_scans(), count, region, percentile, seed
    )
    even = search.judged(search.even_controls, search.even_aims)
    controls, aims = search.aimed(search.best_end())
    found = search.judged(
        on_codes(search.channels, search.cost, search.masks, controls, aims), aims
    )
    best = max(
        even, found, key=lambda each: (-each.excess, measured_of(each.coverage).at(percentile))
    )
    return Codebook(
        best.beams, best.coverage, even.coverage, field_db(best.excess), field_db(even.excess)
    )


def _in_order(aims: FloatArray) -> IntArray:
    """By azimuth, and then by elevation."""
    return np.lexsort(np.round(azimuths_and_elevations(aims))[::-1])


class _Judged(NamedTuple):
    beams: list[Array]
    coverage: Coverage
    excess: float


class _Search:
    def __init__(
        self,
        channels: Channels,
        specification: Specification,
        count: int,
        region: Region | None,
        percentile: float,
        seed: int,
    ) -> None:
        self.channels, self.count, self.percentile = channels, count, percentile
        self.for_worst_point = not percentile
        self.random, self.clock, self.work = np.random.default_rng(seed), Clock(None), 0.0
        response = self.response = channels.response
        manifold, array = response.manifold, channels.phased.controls
        keeps_its_polarization = is_dual(array) and polarization_of(array) is not None
        self.part = "co" if keeps_its_polarization and manifold.layout.shape != "solid" else None
        self.cover, self.zero = Cover(region, manifold), ZeroLevel(response)
        self.sample_count = self._sample_count()
        self.samples, self.quantile = self._lit_samples(self.sample_count)
        self.cost = self._cost_on(self.samples)
        self.cells = Cells(manifold, self.samples, count)
        self.budget = min(_WORK + _WORK_PER_ENTRY * response.size * count, _MOST_WORK)

        ways = [*self.cells.grids(), self.cells.compact(self.random)]
        self.ways = sorted(
            (aims[_in_order(aims)] for aims in ways),
            key=lambda aims: self.cost.exact(self._even(aims)),
        )
        self.even_aims, self.even_controls = self.ways[0], self._even(self.ways[0])
        self.masks: list[BeamMask] = []
        if specification.mask:  # they hold about the aims, which are then the same in every start
            self.masks = [BeamMask(channels, specification, aim) for aim in self.even_aims]

    def judged(self, controls: ComplexArray, aims: FloatArray) -> _Judged:
        """Some controls, as the hardware gives them."""
        channels = self.channels
        beams = list(map(channels.array, controls.T, aims))
        with collecting():  # each row of the table has its beam's notices
            built = [channels.phased.with_controls(each).in_condition(OWN) for each in beams]
            ratios = map(BeamMask.excess, self.masks, map(channels.as_built, beams))
            excess = max(ratios, default=1.0)
        return _Judged(beams, coverage_of(built, self.cover.region, self.percentile), excess)

    def aimed(self, end: _End) -> tuple[ComplexArray, FloatArray]:
        """Its controls and their aims. With no mask to hold it, a beam may have left its cell."""
        controls = self.channels.controls(end.x, self.count)
        if self.masks:
            return controls, end.aims
        directions = self.samples.directions
        powers = self.cost.powers(controls, _POLISH[-1])[: len(directions)]
        serves = powers >= powers.max(axis=1, keepdims=True)
        aims = directions[np.where(serves | ~serves.any(axis=0), powers, 0).argmax(axis=0)]
        order = _in_order(aims)
        return controls[:, order], aims[order]

    def best_end(self) -> _End:
        """Steps 2 and 3."""
        ends: list[_End] = []
        best_by_stage = [math.inf] * len(_SHARPNESS)
        steps = self._steps_within(self.budget / len(_SHARPNESS))
        for number in range(_MOST_STARTS):
            self.clock.stage = f"Designing the codebook, start {number + 1}"
            end, skipped = self._start(number, ends)
            for stage, sharpness in enumerate(_SHARPNESS[skipped:], skipped):
                end = self._descended(end, sharpness, steps)
                best_by_stage[stage] = min(best_by_stage[stage], end.value)
                if stage < len(_BEHIND) and end.value > best_by_stage[stage] + _BEHIND[stage]:
                    break
            else:
                ends = sorted([*ends, end], key=lambda each: each.value)
            if self.work * (number + 2) / (number + 1) > self.budget:
                break
        self.clock.stage = "Refining the codebook"
        return self._polished(ends[0])

    def _polished(self, end: _End) -> _End:
        """Step 3. A stage may make new dips, so the best that is measured is kept.

        It leaves `samples` and `cost` at their finest, for the choice of aims and codes.
        """
        stages: Sequence[float] = _POLISH
        if not (self.for_worst_point or self.masks):
            stages = [each for each in _POLISH if each <= _SMOOTHEST_PERCENTILE]
        affordable = self.budget * _POLISH_WORK / (len(stages) * _STEPS * self._work_each)
        finer = np.clip(affordable, 1, _FINER / 2 if self.for_worst_point else _FINER)
        count = min(int(finer * self.sample_count), self._most_samples)
        self.samples, self.quantile = self._lit_samples(count)
        self.cost, dips, measured = self._cost_on(self.samples), list[FloatArray](), []
        for sharpness in (*stages, None):
            controls = self.channels.controls(end.x, self.count)
            if self.for_worst_point:
                dips = [*dips[-_DIPS_KEPT:], self._dips(controls)]
                self.cost = self._cost_on(self.samples, *dips)
            measured.append(end._replace(value=self.cost.exact(controls)))
            if sharpness is not None:
                for mask, column in zip(self.masks, controls.T, strict=False):
                    mask.add_lobes_of(column)
                steps = self._steps_within(self.budget * _POLISH_WORK / len(stages))
                end = self._descended(end, sharpness, steps)
        return end if self.masks else min(measured, key=lambda each: each.value)

    def _dips(self, controls: ComplexArray) -> FloatArray:
        """The lowest points about the lowest samples."""
        response, samples = self.response, self.samples
        zeros = self.zero(controls, _POLISH[-1])[0]
        drives = [response.drive_map.drives(each) for each in (controls * np.exp(-zeros / 2)).T]
        best = BestBeam(response.manifold, np.column_stack(drives))
        if self.cover.arcs:
            directions = self.cover.samples(16 * self.sample_count).directions
            levels = np.pad(best(directions), 1, constant_values=np.inf)
            return directions[(levels[1:-1] <= levels[:-2]) & (levels[1:-1] <= levels[2:])]
        directions = np.vstack([samples.directions, self.cover.edge(samples.step / 2)])
        most = min(max(_MOST_DIPS, 12 * self.count), len(directions) // 2)
        seeds = directions[np.argsort(best(directions))[:most]]
        finest = samples.step / 2**_DIP_STEPS

        def is_worth(levels: FloatArray, step: float) -> FloatArray:
            return np.full(len(levels), step > finest)

        points = self.cover.lowest_near(best, seeds, samples.step / 2, is_worth)[0]
        cells = np.rint(points * 10 / samples.step).astype(int)
        return np.asarray(points[np.unique(cells, axis=0, return_index=True)[1]])

    def _start(self, number: int, ends: Sequence[_End]) -> tuple[_End, int]:
        """A start, and how many of the smoothest stages it skips."""
        random, size = self.random, (self.response.size, self.count)
        if number >= _FRESH and number % 2:
            parent = ends[random.integers(min(len(ends), _FINALISTS)).item()]
            noise = random.normal(0, random.uniform(0.3, 1.2, self.count), size)
            shaken = self.channels.controls(parent.x, self.count) * np.exp(1j * noise)
            return parent._replace(x=self.channels.point_of(shaken)), 1
        if self.masks:
            aims = self.even_aims
        else:
            aims = self.ways[number] if number < 2 else self.cells.compact(random)
        # Each beam is widened over a part of its cell, by a phase that curves either way.
        widening = random.uniform(0.3, 1.0) * random.choice([-1, 1], (self.count, 3))
        if number == 0:  # the first start is the even beams themselves
            widening[:] = 0
        to_channels = self.response.drive_map.rows
        phases = to_channels(self.cells.broadening(aims, widening).T).T
        own_phases = to_channels(np.ones(self.response.manifold.size, complex))  # of the feed
        phases *= own_phases.conj()[:, None]
        noise = random.normal(0, 0.1 if number < 2 else 0.3, size)
        controls = self._even(aims) * np.exp(1j * (np.angle(phases) + noise))
        return _End(math.inf, self.channels.point_of(controls), aims), 0

    def _descended(self, start: _End, sharpness: float, steps: int) -> _End:
        channels, work = self.channels, self._work_each
        scale = self.response.size * self.count  # or each slope is too small for L-BFGS to follow

        def objective(x: FloatArray, sharpness: float) -> tuple[float, FloatArray]:
            self.work += work
            controls = channels.controls(x, self.count)
            found = self.cost(controls, sharpness)
            if self.masks:
                penalty = penalty_of(self.masks, controls, sharpness)
                found = Slope(found.value + penalty.value, found.gradient + penalty.gradient)
            return scale * found.value, scale * channels.gradient(x, controls, found.gradient)

        bounds = channels.bounds(self.count)
        value, x = descend(objective, start.x, [sharpness], self.clock, bounds, steps=steps)
        return _End(value / scale, x, start.aims)

    @property
    def _work_each(self) -> float:
        """About the seconds of one evaluation."""
        directions, unknowns = len(self.cost.rows), self.response.size * self.count
        coverage = (_PER_PRODUCT * self.cost.rows.size + _PER_LEVEL * directions) * self.count
        masks = sum(_PER_MASK + _PER_MASK_DIRECTION * each.direction_count for each in self.masks)
        return _PER_EVALUATION + coverage + _PER_UNKNOWN * unknowns + masks

    def _steps_within(self, work: float) -> int:
        """A mask is not met in a few steps, so it is given them all."""
        return _STEPS if self.masks else int(np.clip(work / self._work_each, _LEAST_STEPS, _STEPS))

    def _even(self, aims: FloatArray) -> ComplexArray:
        wanted = np.column_stack([self.channels.steered(aim) for aim in aims])
        return self.channels.controls(self.channels.point_of(wanted), self.count)

    @property
    def _most_samples(self) -> int:
        return int(_MOST_ENTRIES / max(self.response.beam_rows.size, self.count))

    def _sample_count(self) -> int:
        manifold = self.response.manifold
        lobes_per_radian = manifold.layout.span() + manifold.pattern.traits.size + 1
        per_lobe = _PER_LOBE_ALONG if self.cover.arcs else _PER_LOBE
        count = self.cover.count_for(1 / (per_lobe * lobes_per_radian))
        count = max(count, _PER_BEAM * self.count, _LEAST_SAMPLES)
        if count > self._most_samples:
            raise InputError(
                f"A codebook for this array needs {count:,} directions, past the limit of "
                f"{self._most_samples:,}. Give a smaller cover, or use subarrays."
            )
        return count

    def _lit_samples(self, count: int) -> tuple[Samples, float]:
        """Those in which the elements radiate, and the percentile among them, from 0 to 1."""
        (directions, shares, step), manifold = self.cover.samples(count), self.response.manifold
        strengths = manifold.amplitude(np.vstack([directions, self.cover.edge(step)]))
        is_lit = strengths > _DARK * max(strengths.max(), 1)
        lit = is_lit[: len(directions)]
        dark, wanted = float(shares[~lit].sum()), self.percentile / 100
        if not is_lit.all() and wanted <= dark + 1 / math.sqrt(count):
            where = f"{dark:.0%} of the cover" if dark >= 0.005 else "a part of the cover"
            raise InputError(
                f"The elements radiate nothing over {where}, so no beams can raise percentile = "
                f"{self.percentile:g}. Give a cover that they face, or a higher percentile."
            )
        return Samples(directions[lit], shares[lit] / (1 - dark), step), (wanted - dark) / (
            1 - dark
        )

    def _cost_on(self, samples: Samples, *dips: FloatArray) -> CoverageCost:
        """The worst point may lie on the region's edge, or in a dip."""
        directions, manifold = samples.directions, self.response.manifold
        if self.for_worst_point:
            directions = np.vstack([directions, self.cover.edge(samples.step / 2), *dips])
        blocks = manifold.blocks(len(directions))
        rows = stacked([self.response.rows(directions[part], self.part) for part in blocks])
        return CoverageCost(rows, samples.shares, self.quantile, self.zero)
