"""A lower bound on tau, for constraints on a semidefinite matrix X that move with tau.

The measurements v(X) are a X a^H for some rows a, and then trace(Q X) for some matrices Q. The
problem is to find the least tau for which some X >= 0, other than 0, has

    C(tau) v(X) >= 0,      C(tau) = fixed + exp(tau) rising + exp(-tau) falling.

Take any multipliers y >= 0, and let M(y, tau) be the matrix for which y . C(tau) v(X) = trace(M X).
If M is negative definite, that sum is negative for every X, so no X meets the constraints at this
tau, nor at a lower one. One Cholesky factorisation checks that, so the bound does not rest on the
method that found y.

That method is a primal-dual interior-point one, with Mehrotra's predictor and corrector, and the
direction of Helmberg and others, "An interior-point method for semidefinite programming". It takes
Newton steps on

    S = -M(y, tau),    s = C(tau) v(X) + easing w,    X S = mu I,    y s = mu,

while mu falls to 0. Both X and y may be scaled at will, so w . y and y . C'(tau) v(X) are held.
Here w is 1 for the constraints that move with tau, and 0 for the others, which must leave
some room.
The two more unknowns that this needs are tau and the one number `easing`, which ends at 0:
multiplying the second equation by y shows that it is the duality gap over w . y.

The first steps would move tau far, and C is not linear in it. So they are taken on the linear
program that holds C at the first tau, and moves only M, along its first slope.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from mainlobe.solvers.arrays import FloatArray, IntArray

Matrix = np.ndarray[Any, np.dtype[Any]]
"""Real, or complex and Hermitian."""

_MOST_STEPS = 80
_NEAR = 0.3  # of tau: the gap at which the linear program is left
_FIRST_SLACK = 100.0  # the first slacks must be above the last, or the residuals outlast the gap
_GAP = 4e-4  # of tau, or 0.002 dB
_BACK_OFFS = np.array([0, 1, 10, 100, 1e3])  # gaps under an iterate's tau, at which y is checked
_STEP_FRACTIONS = (0.7, 0.95)  # of the longest step, if that is short and if it is whole
_POOR_REACH = 0.2  # of a predictor's step
_SHRINK = 0.75  # of a step that would leave the semidefinite cone
_STALLED = 1e-3  # of a full step
_LONGEST_MOVE = 1.0  # of tau in one step, since the equations are not linear in it
_FURTHEST = 25.0  # under the first tau, or 109 dB: a lower bound says nothing
_ROUNDING = 1e-12  # of the matrices that M is the difference of
_LEAST_EIGENVALUE = 1e-15  # of the greatest: a smaller one is rounding
_REGULAR = 1e-13  # of its diagonal, which is added to the normal equations


@dataclass(frozen=True, eq=False)
class SemidefiniteProgram:
    """`rows` (G, R, n) are the images of R rows under a group that leaves the problem as it is.

    Each of their measurements is the mean over its images. `fixed`, `rising` >= 0 and
    `falling` <= 0 are sparse, with a row for each constraint, and a column for each measurement.
    """

    rows: Matrix
    forms: Sequence[Matrix]
    fixed: sparse.csr_array
    rising: sparse.csr_array
    falling: sparse.csr_array

    def at(self, tau: float) -> sparse.csr_array:
        """C."""
        return sparse.csr_array(
            self.fixed + math.exp(tau) * self.rising + self.falling / math.exp(tau)
        )

    def slope_at(self, tau: float) -> sparse.csr_array:
        """C'."""
        return sparse.csr_array(math.exp(tau) * self.rising - self.falling / math.exp(tau))

    @cached_property
    def eased(self) -> FloatArray:
        """w."""
        return np.where(self.slope_at(0.0).sum(axis=1) > 0, 1.0, 0.0)

    def measure(self, matrix: Matrix) -> FloatArray:
        """v, for a matrix that the group leaves as it is. Only its Hermitian part counts."""
        first = self.rows[0]
        of_rows = np.einsum("rn,rn->r", first @ matrix, first.conj()).real
        return np.concatenate([of_rows, [np.vdot(form, matrix).real for form in self.forms]])

    def combined(self, coefficients: FloatArray) -> Matrix:
        """The matrix whose product with X has the trace coefficients . v(X)."""
        of_rows, of_forms = np.split(coefficients, [self.rows.shape[1]])
        total = sum((image.conj().T * of_rows) @ image for image in self.rows) / len(self.rows)
        return np.asarray(total + sum(map(np.multiply, of_forms, self.forms)))

    def with_only(self, constraints: IntArray) -> "SemidefiniteProgram":
        """Some of the constraints, without the rows that they do not use."""
        parts = [each[constraints] for each in (self.fixed, self.rising, self.falling)]
        used = (
            abs(self.fixed[constraints]).sum(axis=0) + self.slope_at(0.0)[constraints].sum(axis=0)
            > 0
        )
        used[self.rows.shape[1] :] = True
        rows = self.rows[:, used[: self.rows.shape[1]]]
        return SemidefiniteProgram(rows, self.forms, *(each[:, used] for each in parts))


class Bounded(NamedTuple):
    """A tau that is ruled out, or minus infinity; the y that shows it; and the last X and tau."""

    bound: float
    multipliers: FloatArray
    matrix: Matrix
    tau: float


def bound_of(program: SemidefiniteProgram, tau: float, tick: Callable[[], bool]) -> Bounded:
    """From a guess of the least tau. At a tau of 0, the constraints should be of one size."""
    found = _from(program, tau, tick)
    if found.bound > found.tau - _NEAR or abs(found.tau - tau) < _NEAR:
        return found
    # The guess was far off, so the linear program was a poor start.
    return max(found, _from(program, found.tau, tick), key=lambda each: each.bound)


def _from(program: SemidefiniteProgram, tau: float, tick: Callable[[], bool]) -> Bounded:
    program, change, scales = _balanced(program, tau)
    point, is_near = _along_the_tangent(program, tau, tick)
    bound, multipliers = -math.inf, point.y
    if is_near:
        point, bound, multipliers = _along_the_curve(program, point, tau - _FURTHEST, tick)
    return Bounded(bound, multipliers * scales, change @ point.x @ change.conj().T, point.tau)


def _along_the_tangent(
    program: SemidefiniteProgram, tau: float, tick: Callable[[], bool]
) -> tuple["_Point", bool]:
    """The first steps. They end at a true tau, once the gap is a small part of what tau moves."""
    point = _first_point(program, tau)
    tangent, held = _Tangent(tau, point.y @ program.slope_at(tau)), _cost_slope(program, point, tau)
    for _ in range(_MOST_STEPS):
        if not tick() or (stepped := _step(program, point, held, tangent, centring=False)) is None:
            break
        point = stepped
        reached = _on_the_curve(program, point, tau, held)
        if reached > tau - _FURTHEST and point.gap < _NEAR * _cost_slope(program, point, reached):
            return point._replace(tau=reached), True
        if point.gap < held * math.exp(-_FURTHEST):
            break
    return point._replace(tau=tau), False


def _along_the_curve(
    program: SemidefiniteProgram, point: "_Point", lowest: float, tick: Callable[[], bool]
) -> tuple["_Point", float, FloatArray]:
    """The rest: the last point, and the greatest tau that was ruled out, with its y."""
    held, bound, multipliers = _cost_slope(program, point, point.tau), -math.inf, point.y
    for _ in range(_MOST_STEPS):
        gap = point.gap / held
        for trial in point.tau - gap * _BACK_OFFS[: None if gap < _GAP else 3]:
            if trial > bound and _rules_out(program, point.y, trial):
                bound, multipliers = trial, point.y
        if (gap < _GAP and bound > point.tau - 3 * _GAP) or point.tau < lowest or not tick():
            break
        # A point that is near the end, and yet shows nothing, has residuals that outlast its gap.
        if (stepped := _step(program, point, held, None, centring=gap < _GAP)) is None:
            break
        point = stepped
    return point, bound, multipliers


class _Tangent(NamedTuple):
    """The first tau, and y . C' there."""

    tau: float
    by_tau: FloatArray


class _Point(NamedTuple):
    """An iterate, or a step from one."""

    x: Matrix
    s: FloatArray
    easing: float
    dual: Matrix  # S
    y: FloatArray
    tau: float

    @property
    def gap(self) -> float:
        return float(np.vdot(self.x, self.dual).real + self.y @ self.s)

    def moved(self, step: "_Point", length: float) -> "_Point":
        return _Point(*(mine + length * change for mine, change in zip(self, step, strict=True)))  # type: ignore[arg-type,operator]


def _balanced(
    program: SemidefiniteProgram, tau: float
) -> tuple[SemidefiniteProgram, Matrix, FloatArray]:
    """The same program in which I is a good start, with its T and the factors on its constraints.

    Its unknown is X', where X = T X' T^H. The lesser sides of all its constraints then sum to I.
    """
    scales = np.where(program.rising.sum(axis=1) > 0, math.exp(-tau), 1.0)
    coefficients = program.at(tau)
    lesser, both = (scales @ each for each in (-coefficients.minimum(0), abs(coefficients)))
    values, vectors = linalg.eigh(program.combined(lesser + both / len(scales)))
    change = vectors / np.sqrt(np.maximum(values, _LEAST_EIGENVALUE * values[-1]))
    forms = [change.conj().T @ form @ change for form in program.forms]
    scaled = (
        sparse.csr_array(sparse.diags_array(scales) @ each)
        for each in (program.fixed, program.rising, program.falling)
    )
    return SemidefiniteProgram(program.rows @ change, forms, *scaled), change, scales


def _first_point(program: SemidefiniteProgram, tau: float) -> _Point:
    count, size = program.fixed.shape[0], program.rows.shape[2]
    identity, scale = np.eye(size, dtype=program.rows.dtype), count / size
    mu = _FIRST_SLACK * scale
    # A slack far above its constraint's size would hide that constraint until mu is small.
    sizes = abs(program.at(tau)) @ program.measure(scale * identity)
    s = np.where(program.eased, mu, np.minimum(sizes, mu))
    return _Point(scale * identity, s, mu, _FIRST_SLACK * identity, mu / s, tau)


def _cost_slope(program: SemidefiniteProgram, point: _Point, tau: float) -> float:
    """y . C' v, which turns the duality gap into one of tau."""
    return float(point.y @ (program.slope_at(tau) @ program.measure(point.x)))


def _on_the_curve(program: SemidefiniteProgram, point: _Point, first: float, held: float) -> float:
    """The tau at which y . C v has moved as far from the first as it has along the tangent."""
    measured = program.measure(point.x)
    rising = math.exp(first) * float(point.y @ (program.rising @ measured))
    falling = -math.exp(-first) * float(point.y @ (program.falling @ measured))
    # With e = exp(tau - first), rising e - falling / e is to be this:
    wanted = rising - falling + (point.tau - first) * held
    root = math.sqrt(wanted**2 + 4 * rising * falling)
    if wanted > 0:
        return first + math.log((wanted + root) / (2 * rising)) if rising else -math.inf
    return first + math.log(2 * falling / (root - wanted)) if falling else -math.inf


def _rules_out(program: SemidefiniteProgram, y: FloatArray, tau: float) -> bool:
    negated = -program.combined(y @ program.at(tau))
    return _is_definite(negated - _ROUNDING * y.max() * np.eye(len(negated)))


def _is_definite(matrix: Matrix) -> bool:
    try:
        linalg.cholesky(matrix, check_finite=False)
    except linalg.LinAlgError:
        return False
    return True


def _step(
    program: SemidefiniteProgram,
    point: _Point,
    held: float,
    tangent: _Tangent | None,
    *,
    centring: bool,
) -> _Point | None:
    """The next point, or None if rounding stops the iteration."""
    try:
        system = _NewtonSystem(program, point, held, tangent)
        mu = point.gap / (len(point.x) + len(point.y))
        predictor = system.direction(0.0, None)
        reach = _longest(point, predictor)
        if centring or reach < _POOR_REACH:  # the predictor's second-order terms would mislead
            corrector = system.direction(mu, None)
        else:
            left = point.moved(predictor, reach).gap / point.gap
            corrector = system.direction(mu * min(max(left, 0), 1) ** 2, predictor)
    except linalg.LinAlgError:
        return None
    length = _longest(point, corrector)
    length *= float(np.interp(length, (0, 1), _STEP_FRACTIONS))
    if tangent is None and abs(length * corrector.tau) > _LONGEST_MOVE:
        length = _LONGEST_MOVE / abs(corrector.tau)
    return point.moved(corrector, length) if length > _STALLED else None


def _longest(point: _Point, step: _Point) -> float:
    """About the longest step, up to a whole one, that stays inside the cones."""
    fastest_fall = max((-step.y / point.y).max(), (-step.s / point.s).max())
    length = 1 / max(1.0, float(fastest_fall))
    for matrix, change in (point.x, step.x), (point.dual, step.dual):
        while length > _STALLED and not _is_definite(matrix + length * change):
            length *= _SHRINK
    return length if math.isfinite(length) else 0.0


class _NewtonSystem:
    """The equations of one step, with all but y, tau and the easing eliminated.

    Let u = C^T y be the multipliers of the measurements. A change du moves X by X M(du) S^-1, and
    so the measurements by K du, where K_rs = Re (a_r X a_s^H) conj(a_r S^-1 a_s^H) for two rows.
    """

    def __init__(
        self, program: SemidefiniteProgram, point: _Point, held: float, tangent: _Tangent | None
    ) -> None:
        self.program, self.point = program, point
        tau, by_tau = tangent or (point.tau, point.y @ program.slope_at(point.tau))
        self.c, self.by_tau = program.at(tau), by_tau  # du for a step of 1 in tau
        self.inverse = linalg.cho_solve(linalg.cho_factor(point.dual), np.eye(len(point.x)))
        self.dual_residual = (
            -program.combined(point.y @ self.c + (point.tau - tau) * by_tau) - point.dual
        )
        self.from_the_residual = point.x @ self.dual_residual @ self.inverse
        measured, k = program.measure(point.x), self._k()
        self.primal_residual = self.c @ measured + point.easing * program.eased - point.s
        self.held_residual = held - self.by_tau @ measured

        normal = self.c @ (self.c @ k).T
        normal[np.diag_indices_from(normal)] *= 1 + _REGULAR
        normal[np.diag_indices_from(normal)] += point.s / point.y
        self.factor = linalg.cho_factor(normal, overwrite_a=True, check_finite=False)
        tau_column = self.c @ (k @ self.by_tau)
        if tangent is None:
            tau_column += program.slope_at(tau) @ measured
        self.border = np.column_stack([tau_column, program.eased])
        self.solved_border = linalg.cho_solve(self.factor, self.border, check_finite=False)
        corner = np.diag([self.by_tau @ k @ self.by_tau, 0])
        self.complement = corner - self.border.T @ self.solved_border

    def _k(self) -> FloatArray:
        program, x = self.program, self.point.x
        count, first = program.rows.shape[1], program.rows[0]
        k = np.zeros((count + len(program.forms),) * 2)
        with_x, with_inverse = first @ x / len(program.rows), first @ self.inverse
        for image in program.rows:
            adjoint = image.conj().T
            k[:count, :count] += ((with_x @ adjoint) * (with_inverse @ adjoint).conj()).real
        for j, form in enumerate(program.forms, count):
            k[j] = k[:, j] = program.measure(x @ form @ self.inverse)
        return k

    def direction(self, mu: float, predictor: _Point | None) -> _Point:
        """Toward the central point of mu, allowing for a predictor's second-order terms."""
        program, point = self.program, self.point
        x_step = mu * self.inverse - point.x - self.from_the_residual
        s_step = mu / point.y - point.s
        if predictor is not None:
            x_step -= predictor.x @ predictor.dual @ self.inverse
            s_step -= predictor.y * predictor.s / point.y
        moved = program.measure(x_step)
        right = s_step - self.primal_residual - self.c @ moved
        y_step = linalg.cho_solve(self.factor, right, check_finite=False)
        of_the_border = [self.held_residual - self.by_tau @ moved, 0] - self.border.T @ y_step
        tau_step, easing_step = both = np.linalg.solve(self.complement, of_the_border)
        y_step -= self.solved_border @ both

        change = program.combined(y_step @ self.c + tau_step * self.by_tau)
        x_step += point.x @ change @ self.inverse
        return _Point(
            (x_step + x_step.conj().T) / 2,
            s_step - point.s / point.y * y_step,
            easing_step,
            self.dual_residual - change,
            y_step,
            tau_step,
        )
