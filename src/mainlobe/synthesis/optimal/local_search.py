"""Problems that are not convex, by descent on a smoothed maximum from several seeded starts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mainlobe.model.errors import InputError
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, squared
from mainlobe.synthesis.optimal.inspection import Inspection
from mainlobe.synthesis.optimal.problem import EVERYWHERE, Outcome, Problem
from mainlobe.synthesis.zone_directions import spread_over

_PER_LOBE = 3.0
_SHARPNESS = (2.0, 8.0, 32.0)  # of the smoothed maximum, per neper of power, for every start
_POLISH = (128.0, 512.0, 512.0, 2048.0, 2048.0)
_STEPS = 250
_HARD = 20.0  # a hard limit's weight against the cost: more than any multiplier met in practice
_INSIDE = 0.006  # nepers of power inside a hard limit
_NULL = 1e-4  # field
_MOST_ENTRIES = 3e7
_WORK = 4e6  # entries of the matrix, times starts


class LocalSolver:
    """The unknowns are each weight's amplitude and phase, or its parts where amplitude is free."""

    def __init__(self, problem: Problem, dynamic_range_db: float | None, seed: int) -> None:
        self.problem, self.manifold = problem, problem.manifold
        self.least = None if dynamic_range_db is None else 10 ** (-dynamic_range_db / 20)
        self.random, self.blocks = (
            np.random.default_rng(seed),
            list[tuple[ComplexArray, FloatArray]](),
        )
        self.gram = self.manifold.radiation() if problem.cost == "power" else None
        self._add(self.manifold.look[None], 0, 1, peak=not problem.shaped)
        self._add(problem.nulls, 1, _NULL)
        for band in problem.bands:
            if band.upper:
                self._add(
                    spread_over(band.zone, self.manifold, _PER_LOBE), 1, band.upper, soft=band.soft
                )
            if band.lower:
                inside = spread_over(band.zone, self.manifold, 2 * _PER_LOBE, lower=True)
                self._add(inside, -1, band.lower, soft=band.soft, peak=True)
        # Nothing may rise above the beam where the mask is silent.
        everywhere = spread_over(EVERYWHERE, self.manifold, _PER_LOBE)
        for band in problem.bands:
            everywhere = everywhere[~band.zone.contains(everywhere)]
        self._add(everywhere, 0 if problem.shaped else 1, 1.03, peak=problem.shaped)

    def _add(
        self,
        directions: FloatArray,
        sense: int,
        limit: float,
        *,
        soft: bool = False,
        peak: bool = False,
    ) -> None:
        """Directions whose power is to be under a limit (sense 1), over it (-1) or free (0)."""
        if (
            sum(len(rows) for rows, _ in self.blocks) + len(directions)
        ) * self.manifold.size > _MOST_ENTRIES:
            raise InputError(
                "This array is past the limit of size for the local method. Use fewer elements."
            )
        terms = np.tile([sense, 2 * math.log(limit), soft, peak], (len(directions), 1))
        self.blocks.append((self.manifold.rows(directions), terms))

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
        top, tops = _soft_max(np.where(peak > 0, level, -np.inf), 4 * sharp)
        over = sense * (level - top - limit)
        cost, shares = _soft_max(np.where(soft > 0, over, -np.inf), sharp)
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
        excess, blame = _soft_max(hard, 4 * sharp)
        by_level = sense * (shares + _HARD * blame[: len(over)])
        by_own = _HARD * blame[len(over) : -1]
        pull, by_top = (
            weights * (by_own[:-1] / amplitude + by_own[-1] / energy),
            by_level.sum() + by_own.sum(),
        )
        if self.problem.cost != "level":
            spread = weights if self.gram is None else self.gram @ weights
            total = float(np.vdot(weights, spread).real)
            cost, pull, by_top = math.log(total) - top, pull + spread / total, by_top + 1
        back = (field.conj() * ((by_level - by_top * tops) / power)[:, None]).astype(rows.dtype)
        pull = 2 * (pull + (back.ravel() @ flat).conj())
        if self.least is None:
            return cost + _HARD * excess, np.concatenate([pull.real, pull.imag])
        turned = pull * np.exp(-1j * x[len(weights) :])
        return cost + _HARD * excess, np.concatenate([turned.real, turned.imag * x[: len(weights)]])

    def _descend(self, x: FloatArray, stages: Sequence[float]) -> tuple[float, FloatArray]:
        from scipy.optimize import minimize

        size, value = self.manifold.size, math.inf
        rows, terms = (np.concatenate(part) for part in zip(*self.blocks, strict=True))
        rows = rows.astype(np.complex64) if rows.size > 2e5 else rows
        bounds = None if self.least is None else [(self.least, 1.0)] * size + [(None, None)] * size

        def objective(at: FloatArray, sharp: float) -> tuple[float, FloatArray]:
            return self._objective(at, rows, terms, sharp)

        def check(*_: object) -> None:
            if not self.problem.clock.tick():
                raise StopIteration

        for sharp in stages:
            options = {"maxiter": _STEPS, "maxcor": 20}
            found = minimize(
                objective,
                x,
                (sharp,),
                "L-BFGS-B",
                True,
                bounds=bounds,
                callback=check,
                options=options,
            )  # type: ignore[call-overload]
            value, x = float(found.fun), found.x
        return value, x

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
        for k in range(int(np.clip(_WORK / entries, 2, 12))):
            bend = (
                self.random.uniform(0, 3 * np.pi) * radius / max(radius.max(), 1e-300)
                if self.problem.shaped
                else 0
            )
            fits.append(
                aimed
                * np.exp(1j * (bend + self.random.normal(0, 0.1 + 0.1 * (k % 4), manifold.size)))
            )
        noise = [np.exp(0.02j * self.random.normal(size=manifold.size)) for _ in fits]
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
            inspection = Inspection(self.problem, self._weights(x))
            outcome = inspection.outcome()
            best = outcome if outcome.better_than(best) else best
            if clock.expired:
                break
            self._add_lobes(inspection, outcome.cost)
        assert best is not None
        return replace(best, bound=0.0)

    def _add_lobes(self, inspection: Inspection, cost: float) -> None:
        if self.problem.shaped:
            self._add(
                inspection.high(replace(self.problem.bands[0], zone=EVERYWHERE, upper=1.0), 0.98)[
                    0
                ],
                0,
                1,
                peak=True,
            )
        for band in self.problem.bands:
            near = 0.93 * (cost if band.soft else 1)
            if band.upper:
                self._add(inspection.high(band, near)[0], 1, band.upper, soft=band.soft)
            if band.lower:
                self._add(inspection.low(band, near)[0], -1, band.lower, soft=band.soft)


def _soft_max(values: FloatArray, sharp: float) -> tuple[float, FloatArray]:
    """The log of a sum of exponentials, and its gradient. Both are 0 where nothing counts."""
    top = float(values.max())
    if top == -math.inf:
        return 0.0, np.zeros(len(values))
    shares = np.exp(np.maximum(sharp * (values - top), -50)) * (values > -np.inf)
    return top + math.log(shares.sum()) / sharp, shares / shares.sum()
