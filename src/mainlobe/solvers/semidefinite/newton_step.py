"""One step of the method of `bounding`: a predictor, a corrector, and how far to follow that."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from mainlobe.solvers.arrays import FloatArray
from mainlobe.solvers.semidefinite.program import Matrix, SemidefiniteProgram

_STEP_FRACTIONS = (0.7, 0.95)  # of the longest step, if that is short and if it is whole
_POOR_REACH = 0.2  # of a predictor's step
_SHRINK = 0.75  # of a step that would leave the semidefinite cone
_STALLED = 1e-3  # of a full step
_LONGEST_MOVE = 1.0  # of tau in one step, since the equations are not linear in it
_REGULAR = 1e-13  # of its diagonal, which is added to the normal equations


class Tangent(NamedTuple):
    """The first tau, and y . C' there."""

    tau: float
    by_tau: FloatArray


class Point(NamedTuple):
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

    def moved(self, step: "Point", length: float) -> "Point":
        return Point(*(mine + length * change for mine, change in zip(self, step, strict=True)))  # type: ignore[arg-type,operator]


def is_definite(matrix: Matrix) -> bool:
    try:
        linalg.cholesky(matrix, check_finite=False)
    except linalg.LinAlgError:
        return False
    return True


def stepped_from(
    program: SemidefiniteProgram,
    point: Point,
    held: float,
    tangent: Tangent | None,
    *,
    centring: bool,
) -> Point | None:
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


def _longest(point: Point, step: Point) -> float:
    """About the longest step, up to a whole one, that stays inside the cones."""
    fastest_fall = max((-step.y / point.y).max(), (-step.s / point.s).max())
    length = 1 / max(1.0, float(fastest_fall))
    for matrix, change in (point.x, step.x), (point.dual, step.dual):
        while length > _STALLED and not is_definite(matrix + length * change):
            length *= _SHRINK
    return length if math.isfinite(length) else 0.0


class _NewtonSystem:
    """The equations of one step, with all but y, tau and the easing eliminated.

    Let u = C^T y be the multipliers of the measurements. A change du moves X by X M(du) S^-1, and
    so the measurements by K du, where K_rs = Re (a_r X a_s^H) conj(a_r S^-1 a_s^H) for two rows.
    """

    def __init__(
        self, program: SemidefiniteProgram, point: Point, held: float, tangent: Tangent | None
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

    def direction(self, mu: float, predictor: Point | None) -> Point:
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
        return Point(
            (x_step + x_step.conj().T) / 2,
            s_step - point.s / point.y * y_step,
            easing_step,
            self.dual_residual - change,
            y_step,
            tau_step,
        )
