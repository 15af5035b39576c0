"""A shaped beam on an equally spaced line, where the power is linear in the autocorrelation.

The program holds the power at or below 1 everywhere, but cannot make it reach 1. So its bound holds
wherever the peak may be. If its solution does not reach 1, the peak is pinned to a direction.
"""

import math
from dataclasses import replace

import numpy as np

from mainlobe.model.numeric import ComplexArray, FloatArray
from mainlobe.synthesis.convex import interior
from mainlobe.synthesis.convex.cones import DenseRows, Halfspaces
from mainlobe.synthesis.convex.factorization import minimum_phase, power_on_circle
from mainlobe.synthesis.convex.problem import (
    AIMED_GAP_DB,
    EVERYWHERE,
    Band,
    Inspection,
    Outcome,
    Problem,
)
from mainlobe.synthesis.sampling import spread_over
from mainlobe.synthesis.steering import line_lattice

MOST_ELEMENTS = 400
_MOST_ROUNDS = 14
_PER_LOBE = 6
_NULL = 1e-4  # field: a power pattern can be factored no deeper than about -80 dB
_LIFT = 2e-4  # of the lowest limit: the least power, which keeps the logarithm finite
_TOP = Band("the peak", EVERYWHERE, 1.0)


class ShapedSolver:
    """The unknowns are the lags. The solver's t is the square of the cost.

    With `margin`, lower bounds are soft too, and the power is scaled to put the peak at t.
    """

    def __init__(self, problem: Problem, inside_db: float, pin: FloatArray | None = None) -> None:
        self.problem, self.manifold, self.pin = problem, problem.manifold, pin
        self.lattice = line_lattice(self.manifold.array, "A shaped beam")
        self.size, self.inside = self.manifold.size, 10 ** (-inside_db / 10)
        self.margin = any(band.soft and band.lower for band in problem.bands)
        self.highs = [band for band in problem.bands if band.upper] + [_TOP]
        self.lows = [band for band in problem.bands if band.lower]
        self.points = [spread_over(band.zone, self.manifold, _PER_LOBE) for band in self.highs]
        self.points += [
            spread_over(b.zone, self.manifold, _PER_LOBE, lower=True) for b in self.lows
        ]
        if len(problem.nulls):
            self.highs.insert(0, Band("the nulls", EVERYWHERE, _NULL))
            self.points.insert(0, problem.nulls)
        self.turns = np.arange(4 * self.size) / (4 * self.size)
        self.energy = problem.radius**2

    def _rows(self, turns: FloatArray) -> FloatArray:
        phase = 2 * np.pi * np.outer(turns, np.arange(1, self.size))
        return np.hstack([np.ones((len(turns), 1)), 2 * np.cos(phase), -2 * np.sin(phase)])

    def _power_rows(self, directions: FloatArray) -> FloatArray:
        gains = self.manifold.amplitude(directions)[:, None] ** 2
        return np.asarray(self._rows(directions @ self.lattice.basis[0]) * gains)

    def _cost_row(self) -> FloatArray:
        if self.problem.cost == "norm":
            return np.eye(1, 2 * self.size - 1)
        order = np.argsort(self.lattice.index[0])
        row = self.manifold.radiation(order[:1])[0, order]
        return np.concatenate([row[:1].real, 2 * row[1:].real, -2 * row[1:].imag])[None]

    def _lowest(self, t: float) -> float:
        return min(self._upper(band, t, 1.0) for band in self.highs)

    def _upper(self, band: Band, t: float, inside: float) -> float:
        peak = t if self.margin else 1.0
        if band is _TOP:
            return peak
        return (band.upper or 1) ** 2 * peak * (t if band.soft else inside)

    def _limits(self, t: float, inside: float, lift: float) -> FloatArray:
        """The constant of each row: its upper limit, or its lower limit negated."""
        peak = t if self.margin else 1.0
        limits = [self._upper(band, t, inside) for band in self.highs]
        limits += [
            -((band.lower or 0) ** 2) * (1 if band.soft else peak / inside) for band in self.lows
        ]
        limits += [-lift, self.energy * peak, -peak * (1 - 2e-4 if lift else 1), t]
        counts = [
            *map(len, self.points),
            len(self.turns),
            1,
            self.pin is not None,
            self.problem.cost != "level",
        ]
        return np.repeat(limits, counts)[:, None]

    def _solve(self, t: float, gap: float) -> tuple[interior.Solution, float, dict[str, float]]:
        rows = [
            self._power_rows(at) * (-1 if k < len(self.highs) else 1)
            for k, at in enumerate(self.points)
        ]
        rows += [self._rows(self.turns), -np.eye(1, 2 * self.size - 1)]
        rows += [] if self.pin is None else [self._power_rows(self.pin[None])]
        rows += [] if self.problem.cost == "level" else [-self._cost_row()]
        # The limits are at most quadratic in t, so a central difference is the tangent.
        lift = _LIFT * self._lowest(t)
        low, middle, high = (self._limits(t * k, self.inside, lift) for k in (0.5, 1, 1.5))
        slope, typical = (high - low) / t, np.abs(self._limits(t, 1, t if self.margin else 1))[:, 0]
        cones = Halfspaces(DenseRows(np.vstack(rows)[:, None]), middle - slope * t, slope, typical)
        least = np.full((1, 1), self._deepest())
        floor = Halfspaces(
            DenseRows(np.zeros((1, 1, 2 * self.size - 1))), -least, 1 + 0 * least, np.full(1, t)
        )
        none = np.zeros((0, 2 * self.size - 1))
        program = interior.Program([cones, floor], none, np.zeros(0), np.zeros(none.shape[1]), t)
        solution = interior.solve(program, gap, self.problem.clock.tick, whiten=True)
        radius = math.sqrt(self.size) * self.energy * (max(solution.t, 1) if self.margin else 1)
        bound = interior.lower_bound(
            program, solution.duals[:1], lambda at: [self._limits(at, 1, 0)], radius
        )
        owner = np.repeat(np.arange(len(self.points)), [len(each) for each in self.points])
        pressure = np.bincount(
            owner, (solution.duals[0][:, 0] * typical)[: len(owner)], len(self.points)
        )
        shares = dict.fromkeys((band.name for band in self.problem.bands), 0.0)
        for band, share in zip(self.highs + self.lows, pressure, strict=True):
            if band.name in shares:
                shares[band.name] += share
        return solution, math.sqrt(bound), shares

    def _deepest(self) -> float:
        soft = [band.upper for band in self.highs if band.soft and band.upper]
        return (_NULL / min(soft)) ** 2 if soft else 1e-12

    def _weights(self, solution: interior.Solution) -> ComplexArray:
        """Factor a solution, and add the places where its power is negative."""
        x, size = solution.x, self.size
        lags = x[:size] + 1j * np.append(0, x[size:])
        lift, power = _LIFT * self._lowest(max(solution.t, 1e-12)), power_on_circle(lags)
        dips = (power < lift / 2) & (power <= np.roll(power, 1)) & (power <= np.roll(power, -1))
        depth = np.sqrt(np.minimum(np.abs(power[dips] - lift) / lift * _LIFT, 1)) / (16 * size)
        more = np.flatnonzero(dips) / len(power) + np.outer([-1, 0, 1], depth)
        self.turns = np.append(self.turns, more)
        return np.asarray(minimum_phase(lags, lift / 2)[self.lattice.index[0]])

    def _inspect(self, weights: ComplexArray, t: float) -> tuple[Outcome, Inspection]:
        inspection, scale = Inspection(self.problem, weights), math.sqrt(t)
        for k, band in enumerate(self.highs + self.lows):
            if band is _TOP:
                found = inspection.high(band, 0.98)[0]
            elif k >= len(self.highs):
                found = inspection.low(band, 0.99 * (scale if band.soft else 1))[0]
            elif band.zone is not EVERYWHERE:
                found = inspection.high(band, 0.98 * (scale if band.soft else 1))[0]
            else:
                continue
            along = np.round(found @ self.lattice.basis[0] * self.size, 4)
            self.points[k] = np.vstack(
                [self.points[k], found[np.unique(along, return_index=True)[1]]]
            )
        return inspection.outcome(), inspection

    def run(self, size: float = 1.0, enough: float = 0.0) -> Outcome:
        """The optimum from a first guess of the cost; or sooner, a cost below `enough`."""
        t, best, bound, shares, clock = size**2, None, 0.0, dict[str, float](), self.problem.clock
        for _ in range(_MOST_ROUNDS + 8):
            solution, proved, pressure = self._solve(t, 1e-5)
            moved, t = abs(math.log(max(solution.t, 1e-14) / t)), min(max(solution.t, 1e-14), 1e12)
            if proved > bound:
                bound, shares = proved, pressure
            if moved > 0.5 and solution.converged and not clock.expired:
                continue  # the tangent and the lift were taken too far away
            outcome, inspection = self._inspect(self._weights(solution), t)
            best = replace(
                outcome if outcome.better_than(best) else best or outcome,
                bound=bound,
                shares=shares,
            )
            if clock.expired or (
                best.met and (best.gap_db < AIMED_GAP_DB / 3 or best.cost < enough)
            ):
                break
            top = inspection.power * inspection.beam.pattern.scale**2 / self.manifold.gain
            if self.pin is None and top < 0.998 * (t if self.margin else 1) and moved < 0.01:
                return self._pinned(best, inspection, enough)
            if not solution.converged or (moved < 1e-6 and best.met):
                break
        if best is None:
            best = replace(self._inspect(self._weights(solution), t)[0], bound=bound, shares=shares)
        return best

    def _pinned(self, best: Outcome, inspection: Inspection, enough: float) -> Outcome:
        """The best design that peaks where this one does, or elsewhere in the shaped part."""
        free = np.vstack(self.points[len(self.highs) :])
        for band in self.problem.bands:
            free = free[~band.zone.contains(free)] if band.upper else free
        pins = [inspection.beam.direction, *free[:: max(len(free) // 5, 1)][:6], *free[-1:]]
        for pin in pins:
            trial = ShapedSolver(self.problem, -10 * math.log10(self.inside), pin).run(
                best.cost, enough
            )
            if trial.better_than(best):
                best = replace(trial, bound=best.bound, shares=best.shares)
            if best.met and (best.gap_db < AIMED_GAP_DB or best.cost < enough):
                break
        return best
