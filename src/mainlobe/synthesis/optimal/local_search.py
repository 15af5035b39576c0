"""Problems that are not convex, by descent on a smoothed maximum from several seeded starts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np

from mainlobe.engine.batch import Single
from mainlobe.engine.pattern import Pattern
from mainlobe.engine.phasor import phasor
from mainlobe.extrema.ascent import ascend
from mainlobe.extrema.zones import EVERYWHERE
from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, squared
from mainlobe.solvers.descent import descend, soft_max
from mainlobe.synthesis.optimal.inspection import Inspection
from mainlobe.synthesis.optimal.problem import DEEPEST_NULL, Band, Cost, Origin, Outcome, Problem
from mainlobe.synthesis.zone_directions import spread_over

_PER_LOBE = 3.0
_SHARPNESS = (2.0, 8.0, 32.0)  # of the smoothed maximum, per neper of power, for every start
_POLISH = (128.0, 512.0, 512.0, 2048.0, 2048.0)
_HARD = 20.0  # a hard limit's weight against the cost: more than any multiplier met in practice
_INSIDE = 0.006  # nepers of power inside a hard limit
_CEILING = 1.03  # field, or 0.26 dB: room for the beam's own top, which may lie beside the look
_NEAR = 0.93  # a lobe or a dip this near its limit is added
_NEAR_PEAK = 0.98  # and a ripple this near the peak, which it may become
_FIRMER = 4  # the peak and the hard limits are smoothed this much less than the cost
_SINGLE_FROM = 2e5  # entries: past the cache, single precision doubles the speed
_STARTS = (2, 12)  # the least and the most seeded ones
_MOST_BEND = 3 * np.pi  # radians of quadratic phase at the edge, which makes a beam 6 lobes wide
_PHASE_NOISE = 0.1  # radians: the starts have one to four times this
_SHAKE = 0.02  # radians: takes a symmetric start off its saddle
_HOLDING = 300.0  # the weight on the squared slope at a held peak, per neper and lobe
_RESTEERS = 8  # an element's own slope undoes a part of each
_HELD, _MOST_RESTEER = 1e-8, 0.05  # lobes: near enough, and too far to mend without harm
_LEAST_ROOM = 0.1
_MOST_ENTRIES = 3e7
_WORK = 4e6  # entries of the matrix, times starts


class _Sense(IntEnum):
    """The side of its limit on which a level must stay, as the sign of the excess."""

    UNDER = 1
    FREE = 0
    OVER = -1


class LocalSolver:
    """The unknowns are each weight's amplitude and phase, or its parts where amplitude is free."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.manifold = problem, problem.manifold
        range_db = problem.dynamic_range_db
        self.least = None if range_db is None else 10 ** (-range_db / 20)
        self.random = np.random.default_rng(problem.seed)
        self.blocks: list[tuple[ComplexArray, FloatArray]] = []
        self.gram = self.manifold.radiation() if problem.cost is Cost.POWER else None
        self._add(self.manifold.look[None], _Sense.FREE, 1, peak=not problem.from_peak)
        self._add(problem.nulls, _Sense.UNDER, DEEPEST_NULL)
        for band in problem.bands:
            if band.upper:
                inside = spread_over(band.zone, problem.view_of(band).manifold, _PER_LOBE)
                self._add(inside, _Sense.UNDER, _room(band), band=band)
            if band.lower:
                inside = spread_over(band.zone, self.manifold, 2 * _PER_LOBE, lower=True)
                self._add(inside, _Sense.OVER, band.lower, band=band, peak=problem.from_peak)
        self.slopes = self.manifold.slope_rows() if problem.hold_peak else None
        if problem.all_from_steer and not problem.hold_peak:
            return
        # Nothing may rise above the beam where the mask is silent.
        everywhere = spread_over(EVERYWHERE, self.manifold, _PER_LOBE)
        for band in problem.bands:
            own = problem.view_of(band).manifold is self.manifold
            if own and not (problem.hold_peak and band.lower):
                everywhere = everywhere[~band.zone.contains(everywhere)]
        free = problem.from_peak and not problem.hold_peak
        self._add(everywhere, _Sense.FREE if free else _Sense.UNDER, _CEILING, peak=free)

    def _add(
        self,
        directions: FloatArray,
        sense: _Sense,
        limit: float,
        *,
        band: Band | None = None,
        peak: bool = False,
    ) -> None:
        """Directions with a limit on their field. With `peak`, levels count from their highest."""
        if (
            sum(len(rows) for rows, _ in self.blocks) + len(directions)
        ) * self.manifold.size > _MOST_ENTRIES:
            raise InputError(
                "This array is past the limit of size for the local method. Use fewer elements."
            )
        terms = np.tile(
            [sense, 2 * math.log(limit), bool(band and band.soft), peak], (len(directions), 1)
        )
        rows = (self.problem.view_of(band) if band else self.manifold).rows(directions)
        if band is not None:
            terms[:, 1] -= 2 * np.log(band.weight(directions))
        self.blocks.append((rows, terms))

    def _weights(self, x: FloatArray) -> ComplexArray:
        first, second = np.split(x, 2)
        return np.asarray(
            first + 1j * second if self.least is None else first * np.exp(1j * second)
        )

    def _objective(
        self, x: FloatArray, rows: AnyArray, terms: FloatArray, sharp: float
    ) -> tuple[float, FloatArray]:
        weights, (sense, limit, soft, peak) = self._weights(x), terms.T
        flat = rows.reshape(-1, len(weights))
        field = (flat @ weights.astype(rows.dtype)).reshape(rows.shape[:2])
        power = squared(field).sum(axis=1).astype(float) + 1e-30
        level = np.log(power)
        top, tops = soft_max(np.where(peak > 0, level, -np.inf), _FIRMER * sharp)
        over = sense * (level - top - limit)
        cost, shares = soft_max(np.where(soft > 0, over, -np.inf), sharp)
        energy, amplitude = squared(weights).sum(), squared(weights) + 1e-30
        own = (
            np.log(
                np.append(
                    amplitude / (self.problem.cap or 1e100) ** 2, energy / self.problem.radius**2
                )
            )
            - top
        )
        hard = np.concatenate(
            [np.where((soft == 0) & (sense != 0), over, -np.inf), own, [-_INSIDE]]
        )
        excess, blame = soft_max(hard, _FIRMER * sharp)
        by_level = sense * (shares + _HARD * blame[: len(over)])
        by_own = _HARD * blame[len(over) : -1]
        pull, by_top = (
            weights * (by_own[:-1] / amplitude + by_own[-1] / energy),
            by_level.sum() + by_own.sum(),
        )
        if self.problem.cost is not Cost.LEVEL:
            spread = weights if self.gram is None else self.gram @ weights
            total = float(np.vdot(weights, spread).real)
            cost, pull, by_top = math.log(total) - top, pull + spread / total, by_top + 1
        back = (field.conj() * ((by_level - by_top * tops) / power)[:, None]).astype(rows.dtype)
        pull = 2 * (pull + (back.ravel() @ flat).conj())
        if self.slopes is not None:
            penalty, gradient = _tilt(self.blocks[0][0][0], self.slopes, weights)
            cost, pull = cost + penalty, pull + gradient
        if self.least is None:
            return cost + _HARD * excess, np.concatenate([pull.real, pull.imag])
        turned = pull * np.exp(-1j * x[len(weights) :])
        return cost + _HARD * excess, np.concatenate([turned.real, turned.imag * x[: len(weights)]])

    def _descend(self, x: FloatArray, stages: Sequence[float]) -> tuple[float, FloatArray]:
        size = self.manifold.size
        rows, terms = (np.concatenate(part) for part in zip(*self.blocks, strict=True))
        rows = rows.astype(np.complex64) if rows.size > _SINGLE_FROM else rows
        bounds = None if self.least is None else [(self.least, 1.0)] * size + [(None, None)] * size

        def objective(at: FloatArray, sharp: float) -> tuple[float, FloatArray]:
            return self._objective(at, rows, terms, sharp)

        return descend(objective, x, stages, self.problem.clock, bounds)

    def _starts(self, given: Sequence[ComplexArray]) -> list[FloatArray]:
        """The given weights, then beams broadened by a quadratic phase, with seeded noise."""
        manifold = self.manifold
        aimed = manifold.copolar(manifold.look[None])[0].conj()
        fits = list(given)
        for band in (band for band in self.problem.bands if band.lower):
            inside = spread_over(band.zone, manifold, 2, lower=True)
            fits.append(manifold.moment(inside, np.full(len(inside), band.lower)).conj())
        if len(fits) > len(given):
            fits[len(given) :] = [np.sum(fits[len(given) :], axis=0)]
            centre = max((b for b in self.problem.bands if b.lower), key=lambda b: b.lower or 0)
            if not centre.zone.contains(manifold.look):
                inside = spread_over(centre.zone, manifold, 2, lower=True)
                aimed = manifold.copolar(inside[len(inside) // 2][None])[0].conj()
        radius = (manifold.offsets**2).sum(axis=0)
        entries = sum(rows.size for rows, _ in self.blocks)
        for k in range(int(np.clip(_WORK / entries, *_STARTS))):
            bend = (
                self.random.uniform(0, _MOST_BEND) * radius / max(radius.max(), 1e-300)
                if self.problem.shaped
                else 0
            )
            fits.append(
                aimed
                * np.exp(
                    1j
                    * (
                        bend
                        + self.random.normal(
                            0, _PHASE_NOISE + _PHASE_NOISE * (k % 4), manifold.size
                        )
                    )
                )
            )
        noise = [np.exp(1j * _SHAKE * self.random.normal(size=manifold.size)) for _ in fits]
        fits = [fit / np.abs(fit).max() * shake for fit, shake in zip(fits, noise, strict=True)]
        if self.least is None:
            return [np.concatenate([fit.real, fit.imag]) for fit in fits]
        return [
            np.concatenate([np.maximum(np.abs(fit), self.least).clip(max=1), np.angle(fit)])
            for fit in fits
        ]

    def run(self, given: Sequence[ComplexArray] = ()) -> Outcome:
        """The best weights found. Nothing is proved about them."""
        clock, results, starts = self.problem.clock, [], self._starts(given)
        for number, start in enumerate(starts, 1):
            clock.stage = f"Searching, start {number} of {len(starts)}"
            results.append(self._descend(start, _SHARPNESS))
            if clock.expired:
                break
        x, best, clock.stage = min(results, key=lambda result: result[0])[1], None, "Refining"
        for sharp in (None, *_POLISH):
            x = x if sharp is None else self._descend(x, [sharp])[1]
            inspection = Inspection(self.problem, self._held(self._weights(x)))
            outcome = inspection.outcome()
            best = outcome if outcome.better_than(best) else best
            if clock.expired:
                break
            self._add_lobes(inspection, outcome.cost)
        assert best is not None
        return replace(best, bound=0.0)

    def _held(self, weights: ComplexArray) -> ComplexArray:
        """The weights, steered by the little that is left between their top and the look."""
        manifold, size = self.manifold, self.manifold.pattern.traits.size
        for _ in range(_RESTEERS if self.problem.hold_peak else 0):
            pattern = Single(Pattern(manifold.with_weights(weights)))
            top = ascend(pattern.power, manifold.layout, size, manifold.look[None])[0][0]
            turns = (top - manifold.look) @ manifold.offsets
            if not _HELD < np.ptp(turns) < _MOST_RESTEER:
                break
            weights = weights * phasor(turns)
        return weights

    def _add_lobes(self, inspection: Inspection, cost: float) -> None:
        if self.problem.from_peak:
            tops = inspection.high(Band("the peak", Origin.SOLVER, EVERYWHERE, 1.0), _NEAR_PEAK)[0]
            self._add(tops, _Sense.FREE, 1, peak=True)
        for band in self.problem.bands:
            near = _NEAR * (cost if band.soft else 1)
            if band.upper:
                self._add(inspection.high(band, near)[0], _Sense.UNDER, _room(band), band=band)
            if band.lower:
                self._add(inspection.low(band, near)[0], _Sense.OVER, band.lower, band=band)


def _room(band: Band) -> float:
    """An upper limit, less what errors take of it. Descent needs some of it to be left."""
    upper = band.upper or 1.0
    return max(upper - band.spill, _LEAST_ROOM * upper)


def _tilt(
    look: ComplexArray, slopes: ComplexArray, weights: ComplexArray
) -> tuple[float, ComplexArray]:
    """A penalty on the slope of the level at the look, and its gradient."""
    field, changes = look @ weights, slopes @ weights
    power = float(squared(field).sum()) + 1e-30
    tilt = (changes @ field.conj()).real / power
    rows = field.conj() @ slopes + changes.conj() @ look - 2 * np.outer(tilt, field.conj() @ look)
    return _HOLDING * float(tilt @ tilt), np.asarray(
        2 * _HOLDING / power * (tilt @ rows).conj(), complex
    )
