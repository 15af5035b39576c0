"""A shaped beam on an equally spaced line, as a linear program.

With r_m the autocorrelation of the N controls, psi the phase step between elements toward a
direction, and g the element's field there, the power is linear in r:

    P = g^2 R(psi),      R(psi) = r_0 + 2 Re sum_m r_m exp(j m psi),   m = 1 to N - 1.

So lower limits are as convex as upper ones, and any r with R >= 0 belongs to some controls (Wu,
Boyd and Vandenberghe, "FIR filter design via spectral factorization and convex optimization"). The
unknowns are r_0 and the real and imaginary parts of the others. With t the square of the cost, and
p the power that the peak is allowed, the program is to minimise t, subject to

    P <= L^2 p       under an upper limit, times t if it is soft
    P >= L^2 p       over a lower limit, divided by t if it is soft
    P <= p           everywhere: the ceiling
    R >= lift        a little above 0, so that R can be factored
    r_0 <= max_norm^2 p
    P >= s p         at a pin, if the peak is held near one direction
    cost row . r <= t,   if the cost is the radiated power or the norm.

For a margin p is t, which makes the soft lower limits constant. The soft upper ones are then
quadratic in t, and are replaced by their tangent at the last t. Otherwise p is 1.

The program holds P under the ceiling, but cannot make it reach the ceiling. So its bound is true
wherever the peak may be, but its solution may not be the optimum: see `peak_search`.
"""

import copy
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mainlobe.extrema.regions.zones import EVERYWHERE
from mainlobe.model.numeric import FloatArray, unit
from mainlobe.solvers import interior_point
from mainlobe.solvers.cone_program import ConeProgram
from mainlobe.solvers.cones import DenseRows, Halfspaces
from mainlobe.solvers.duality import DualCertificate
from mainlobe.synthesis.optimal.statement.problem import (
    DEEPEST_NULL,
    Constraint,
    Cost,
    Origin,
    Problem,
)
from mainlobe.synthesis.steering import line_lattice
from mainlobe.synthesis.zone_directions import spread_over

LEAST_T = 1e-12
"""-120 dB, where a cost that has no limit to fall to is left."""
_GAP = 1e-5  # of t: a lobe at -50 dB is a part in 1e5 of the power
_PIN_ROOM = 1e-4  # of the peak: a pin right at the ceiling would leave the program no interior
_HELD_ROOM = 2e-6  # as _PIN_ROOM, but less than the fall at the nearest of the next points
_BESIDE_A_HELD_PEAK = np.array([0.07, 0.15, 0.3, 0.5])  # lobes
_OTHER_RIPPLES = 2e-3  # of a held peak, or 0.009 dB: how much lower the power is a lobe away
_SLOPE_STEP = 1e-5  # of a lobe, about: rounding and curvature then each cost ten digits
_PER_LOBE = 6  # the power has twice the harmonics of the field
_PHASES_PER_LOBE = 4  # at which R is first held above the lift
_LIFT = 2e-4  # of the lowest limit: the least R, which keeps its logarithm finite


@dataclass(frozen=True, eq=False)
class Held:
    """A constraint, and the directions in which it is held so far."""

    constraint: Constraint
    directions: FloatArray

    def also_at(self, more: FloatArray) -> "Held":
        return replace(self, directions=np.vstack([self.directions, more]))


class Pin(NamedTuple):
    """A direction in which the power is at least a share s of the peak's."""

    direction: FloatArray
    share: float = 1.0


class Solved(NamedTuple):
    """A solution, a bound on the cost, and each constraint's part in that bound."""

    solution: interior_point.Solution
    bound: float
    multipliers: dict[str, float]


class PowerProgram:
    """The program, on the directions that are held so far.

    Attributes
    ----------
    held
        The nulls, the upper limits, the `ceiling`, and then the lower limits.
    phase_steps
        The psi, in turns, at which R is held above the lift.
    ceiling_everywhere
        False if levels count from the steering direction, which is then the ceiling's only one.
    """

    def __init__(self, problem: Problem, inside_db: float) -> None:
        self.problem, self.manifold, own = problem, problem.manifold, problem.own
        self.lattice = line_lattice(self.manifold.array, "A shaped beam")
        self.size, self.inside = own.size, 10 ** (-inside_db / 10)
        self.peak_is_t = any(each.soft for each in problem.lower_limits)
        self.ceiling = Constraint("the peak", Origin.SOLVER, own, EVERYWHERE, 1.0)
        self.ceiling_everywhere = problem.from_peak or problem.hold_peak
        self.pin: Pin | None = None
        if problem.hold_peak or not problem.from_peak:
            self.pin = Pin(own.beam_direction)
        constraints = [*problem.upper_limits, self.ceiling, *problem.lower_limits]
        self.held = [self._first_held(each) for each in constraints]
        if len(problem.nulls):
            nulls = Constraint("the nulls", Origin.SOLVER, own, EVERYWHERE, DEEPEST_NULL)
            self.held.insert(0, Held(nulls, problem.nulls))
        count = _PHASES_PER_LOBE * self.size
        self.phase_steps = np.arange(count) / count

    def pinned(self, direction: FloatArray, share: float = 1.0) -> "PowerProgram":
        """This program as it stands, with another pin."""
        other = copy.copy(self)
        other.held, other.pin = list(self.held), Pin(direction, share)
        return other

    def peak(self, t: float) -> float:
        """p."""
        return t if self.peak_is_t else 1.0

    def lift(self, t: float) -> float:
        """The least that R may be."""
        upper = (each.constraint for each in self.held if each.constraint.is_upper)
        return _LIFT * min(self._limit(each, t, 1.0) for each in upper)

    def solve(self, t: float, least: float = 0.0) -> Solved:
        """With the tangent and the lift of this guess of t. It is known to be at `least` so much.

        A margin's limits all vanish at t = 0, but for the soft lower ones. If those are slack, the
        multipliers cannot rule out t = 0, and so give a bound only with the help of `least`.
        """
        # The limits are at most quadratic in t, so a central difference is the tangent.
        lift = self.lift(t)
        low, middle, high = (self._constants(t * k, self.inside, lift) for k in (0.5, 1, 1.5))
        slope = (high - low) / t
        typical = np.abs(self._constants(t, 1, self.peak(t)))[:, 0]
        limits = Halfspaces(DenseRows(self._rows()[:, None]), middle - slope * t, slope, typical)
        no_row = DenseRows(np.zeros((1, 1, 2 * self.size - 1)))
        least_t = np.full((1, 1), self._least_t())
        floor = Halfspaces(no_row, -least_t, np.ones((1, 1)), np.full(1, t))
        equations = self._level_at_a_held_peak()
        program = ConeProgram(
            [limits, floor], equations, np.zeros(len(equations)), np.zeros(equations.shape[1]), t
        )
        solution = interior_point.solve(program, _GAP, self.problem.clock.tick)

        stated = DualCertificate(
            program, solution.duals[:1], lambda at: [self._constants(at, 1, 0)]
        )
        # No lag is larger than r_0, so the floor on the gain bounds the norm of them all.
        greatest_norm = math.sqrt(self.size) * self.problem.max_norm**2
        peak = self.peak(max(solution.t, 1))
        bound = stated.bound(greatest_norm * peak, least)
        if self.peak(bound) > peak:  # the norm must hold for every t that is ruled out
            bound = stated.bound(greatest_norm * self.peak(bound), least)
        multipliers = self._by_constraint(solution.duals[0][:, 0] * typical)
        return Solved(solution, math.sqrt(bound), multipliers)

    def _first_held(self, constraint: Constraint) -> Held:
        aim, is_ceiling = self.problem.own.beam_direction, constraint is self.ceiling
        if is_ceiling and not self.ceiling_everywhere:
            held = Held(constraint, aim[None])
        else:
            lower = not constraint.is_upper
            spread = spread_over(constraint.zone, self.manifold, _PER_LOBE, lower=lower)
            held = Held(constraint, spread)
        if self.pin is not None and constraint.zone.contains(aim):
            held = held.also_at(aim)
        if is_ceiling and self.problem.hold_peak:
            held = held.also_at(self._beside_the_beam(_BESIDE_A_HELD_PEAK))
        return held

    def _rows(self) -> FloatArray:
        """Each constraint is written as ``constant + row . r >= 0``."""
        rows: list[FloatArray] = []
        for held in self.held:
            sign = -1 if held.constraint.is_upper else 1
            flattening = held.constraint.flattening(held.directions)[:, None]
            rows.append(self._power_rows(held.directions) * sign * flattening**2)
        rows.append(self._series_rows(self.phase_steps))
        rows.append(-np.eye(1, 2 * self.size - 1))
        if self.pin is not None:
            rows.append(self._power_rows(self.pin.direction[None]))
        if self.problem.cost is not Cost.LEVEL:
            rows.append(-self._cost_row())
        return np.vstack(rows)

    def _constants(self, t: float, inside: float, lift: float) -> FloatArray:
        """Those of `_rows`, in a column. With no lift, they are the limits as they were stated."""
        as_stated, peak = lift == 0, self.peak(t)
        constants = []
        for held in self.held:
            sign = 1 if held.constraint.is_upper else -1
            each = np.full(len(held.directions), sign * self._limit(held.constraint, t, inside))
            if held.constraint is self.ceiling and self.problem.hold_peak and not as_stated:
                each *= self._under_a_held_peak(held.directions)
            constants.append(each)
        constants.append(np.full(len(self.phase_steps), -lift))
        constants.append(np.full(1, self.problem.max_norm**2 * peak))
        if self.pin is not None:
            room = _HELD_ROOM if self.problem.hold_peak else _PIN_ROOM
            constants.append(np.full(1, -peak * self.pin.share * (1 if as_stated else 1 - room)))
        if self.problem.cost is not Cost.LEVEL:
            constants.append(np.full(1, t))
        return np.concatenate(constants)[:, None]

    def _limit(self, constraint: Constraint, t: float, inside: float) -> float:
        """That on the power. A hard one is drawn in by the factor `inside`."""
        peak, power = self.peak(t), constraint.level**2
        if constraint is self.ceiling:
            return peak
        if constraint.is_upper:
            return power * peak * (t if constraint.soft else inside)
        return power if constraint.soft else power * (peak / inside)

    def _least_t(self) -> float:
        soft = [each.level for each in self.problem.upper_limits if each.soft]
        return (DEEPEST_NULL / min(soft)) ** 2 if soft else LEAST_T

    def _series_rows(self, phase_steps: FloatArray) -> FloatArray:
        """Those that give R."""
        phase = 2 * np.pi * np.outer(phase_steps, np.arange(1, self.size))
        return np.hstack([np.ones((len(phase_steps), 1)), 2 * np.cos(phase), -2 * np.sin(phase)])

    def _power_rows(self, directions: FloatArray) -> FloatArray:
        """Those that give P."""
        gains = self.manifold.amplitude(directions)[:, None] ** 2
        return np.asarray(self._series_rows(directions @ self.lattice.basis[0]) * gains)

    def _cost_row(self) -> FloatArray:
        """The squared norm is r_0. The matrix of the power is Toeplitz, so one row gives it."""
        if self.problem.cost is Cost.NORM:
            return np.eye(1, 2 * self.size - 1)
        order = np.argsort(self.lattice.index[0])
        row = self.manifold.radiation_matrix(order[:1])[0, order]
        return np.concatenate([row[:1].real, 2 * row[1:].real, -2 * row[1:].imag])[None]

    def _beside_the_beam(self, lobes: FloatArray) -> FloatArray:
        """The directions so many lobes to one side of it in the cut, and then to the other."""
        axis, aim = self.manifold.layout.axes[0], self.problem.own.beam_direction
        one_lobe = (axis - (axis @ aim) * aim) / (self.size * np.linalg.norm(self.lattice.basis))
        return unit(aim + np.outer([lobes, -lobes], one_lobe))

    def _under_a_held_peak(self, directions: FloatArray) -> FloatArray:
        """The ceiling's share that is allowed, so that no other ripple of a flat top is as high."""
        aim = self.problem.own.beam_direction
        lobes_away = np.abs((directions - aim) @ self.lattice.basis[0]) * self.size
        return np.asarray(1 - _OTHER_RIPPLES * np.minimum(lobes_away, 1) ** 2)

    def _level_at_a_held_peak(self) -> FloatArray:
        """The row that gives the slope of P there, if the peak is held."""
        if not self.problem.hold_peak:
            return np.zeros((0, 2 * self.size - 1))
        rows = self._power_rows(self._beside_the_beam(np.array([_SLOPE_STEP])))
        return np.asarray((rows[:1] - rows[1:]) / _SLOPE_STEP)

    def _by_constraint(self, of_each_row: FloatArray) -> dict[str, float]:
        """Sums, by the names of the problem's own constraints."""
        owners = np.repeat(np.arange(len(self.held)), [len(each.directions) for each in self.held])
        totals = np.bincount(owners, of_each_row[: len(owners)], len(self.held))
        sums = dict.fromkeys((each.name for each in self.problem.constraints), 0.0)
        for held, total in zip(self.held, totals, strict=True):
            if held.constraint.name in sums:
                sums[held.constraint.name] += total
        return sums
