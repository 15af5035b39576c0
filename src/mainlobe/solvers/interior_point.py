"""A primal-dual interior-point method for a few unknowns and many small cones.

It minimises t, with Nesterov-Todd scaling and Mehrotra's corrector. A general solver factors a
sparse system with a row for every constraint. Here the constraints are dense, so the normal
equations are far smaller, and on a lattice they are nearly free to form.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mainlobe.solvers.arrays import FloatArray
from mainlobe.solvers.cones import Cones, DenseRows

_MOST_STEPS = 80
_TO_BOUNDARY = 0.985  # of the longest step: nearer, the next scaling is ill conditioned
_REFINEMENTS = 2
_ROOM = 1.0  # of a limit: the least slack at the start
_BOUND_RANGE = (1e-20, 1e20)  # of t: 40 halvings of its logarithm leave a part in 1e10
_BISECTIONS = 40
_WHITENABLE = 1e-13  # a smaller ratio of eigenvalues is rounding, so QR must find the change
_BOLD_GAP = 3.0  # times t: the duality gap of the first attempt
_DIAGONAL_LIFT = 1e-14  # relative: covers the rounding in forming the normal equations
_RESCUE_LIFTS = (1e-12, 1e-10)  # tried in turn where the factorisation fails all the same
_DIVERGED = 1e30  # a duality gap this large shows that the program is infeasible
_STALLED = 1e-6  # of a full step
Vectors = Sequence[FloatArray]


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise t over (x, t) in the cones, with ``equations @ x = values``.

    The search begins at x = `start` and t = `size`, which need not be feasible.
    """

    cones: Sequence[Cones]
    equations: FloatArray
    values: FloatArray
    start: FloatArray
    size: float


@dataclass(frozen=True, eq=False)
class Solution:
    """The last point, and a multiplier in each cone. It may have stopped short."""

    x: FloatArray
    t: float
    duals: Vectors
    converged: bool


@dataclass(frozen=True, eq=False)
class Proof:
    """Multipliers for a program's cones. ``exact(t)`` gives their constant parts, as stated."""

    program: Program
    duals: Vectors
    exact: Callable[[float], Vectors]

    def bound(self, radius: float) -> float:
        """A t below which no x of this norm is feasible, by weak duality; or 0.

        The multipliers need not be exact: what they leave unbalanced is charged at the radius.
        """
        if radius == math.inf:
            return 0.0
        program, duals, exact = self.program, self.duals, self.exact
        pull = sum(c.adjoint(z)[:-1] for c, z in zip(program.cones, duals, strict=False))
        balance = (
            np.linalg.lstsq(program.equations.T, pull)[0] if len(program.values) else np.zeros(0)
        )
        unbalanced = float(np.linalg.norm(pull - balance @ program.equations))
        least = np.linalg.lstsq(program.equations, program.values)[0]
        spare = math.sqrt(
            max(radius**2 - float(least @ least), 0)
        )  # the norm that x is free to use
        most = float(balance @ program.values) + unbalanced * spare

        def possible(t: float) -> bool:
            return (
                most + sum(float(np.vdot(z, h)) for z, h in zip(duals, exact(t), strict=True)) >= 0
            )

        low, high = _BOUND_RANGE
        if possible(low):
            return 0.0
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if possible(middle) else (middle, high)
        return low

    def implied_norm(self, t: float) -> float:
        """The most that |x| can be if it meets the limits |A x| <= c at this t, and the equations.

        Each limit and each equation bounds a square, and their sum is a quadratic form in x.
        """
        program = self.program
        limits = [each[:, 0] for each in self.exact(t)]
        if not limits or min(each.min() for each in limits) <= 0:
            return math.inf
        count = sum(map(len, limits))
        form = count * program.equations.T @ program.equations
        for cones, limit in zip(program.cones, limits, strict=True):
            form += cones.normal(1 / limit, 0 * cones.offset)
        values = np.linalg.eigvalsh(form)
        least = values[0] - _WHITENABLE * values[-1]
        return (
            math.sqrt(count * (1 + program.values @ program.values) / least)
            if least > 0
            else math.inf
        )


def solve(program: Program, gap: float, tick: Callable[[], bool], *, whiten: bool) -> Solution:
    """Iterate to a relative gap in t, or until `tick` says to stop.

    With `whiten` the unknowns are first changed so that the constraints are orthonormal, which
    keeps the normal equations solvable where the weights can cancel.
    """
    if not whiten:
        return _twice(program, gap, tick)
    matrices = [cones.rows.dense() for cones in program.cones]
    scaled = [
        (matrix / cones.sizes(program.size)[:, None, None]).reshape(-1, matrix.shape[-1])
        for cones, matrix in zip(program.cones, matrices, strict=True)
    ]
    square = sum(rows.T @ rows for rows in scaled)
    values, vectors = np.linalg.eigh(square)
    if values[0] > _WHITENABLE * values[-1]:
        change = vectors / np.sqrt(values)
    else:
        change = np.linalg.inv(np.linalg.qr(np.vstack(scaled), mode="r"))
    cones = [
        replace(
            each, rows=DenseRows((matrix.reshape(-1, len(change)) @ change).reshape(matrix.shape))
        )
        for each, matrix in zip(program.cones, matrices, strict=True)
    ]
    start = np.linalg.solve(change, program.start)
    white = replace(program, cones=cones, equations=program.equations @ change, start=start)
    solution = _twice(white, gap, tick)
    return replace(solution, x=change @ solution.x)


def _twice(program: Program, gap: float, tick: Callable[[], bool]) -> Solution:
    """Small first multipliers save steps, but can stall. Large ones then start afresh."""
    bold = _iterate(program, gap, tick, _BOLD_GAP * program.size)
    if bold.converged or not tick():
        return bold
    cautious = _iterate(program, gap, tick, math.inf)
    return cautious if cautious.converged else bold


def _dot(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("kq,kq->k", a, b))


def _hyperbolic(v: FloatArray) -> FloatArray:
    tail = np.sqrt(_dot(v[:, 1:], v[:, 1:]))
    return np.sqrt(np.maximum((v[:, 0] - tail) * (v[:, 0] + tail), 1e-300))


def _boost(w: FloatArray, v: FloatArray, sign: float) -> FloatArray:
    """The hyperbolic rotation that takes the cone's axis to w, or with sign -1 its inverse."""
    if w.shape[1] == 2:  # NumPy is slow along a short last axis
        (a, b), (c, d) = w.T, v.T
        return np.array([a * c + sign * b * d, a * d + sign * b * c]).T
    inner = sign * _dot(w[:, 1:], v[:, 1:])
    result = v + (sign * (v[:, 0] + inner / (1 + w[:, 0])))[:, None] * w
    result[:, 0] = w[:, 0] * v[:, 0] + inner
    return np.asarray(result)


class _Scaling:
    """The matrices W for which W z = W^-1 s = `point`."""

    def __init__(self, s: FloatArray, z: FloatArray) -> None:
        sizes = _hyperbolic(s), _hyperbolic(z)
        unit_s, unit_z = s / sizes[0][:, None], z / sizes[1][:, None]
        self.w = unit_s - unit_z
        self.w[:, 0] += 2 * unit_z[:, 0]
        self.w /= np.sqrt(2 + 2 * _dot(unit_s, unit_z))[:, None]
        self.scale = np.sqrt(sizes[1] / sizes[0])
        self.point = _boost(self.w, z, 1) / self.scale[:, None]
        self.size = np.sqrt(sizes[0] * sizes[1])

    def inverse(self, v: FloatArray) -> FloatArray:
        return np.asarray(_boost(self.w, v, -1) * self.scale[:, None])

    def divided(self, v: FloatArray) -> FloatArray:
        """The y whose Jordan product with `point` is v."""
        p = self.point
        head = (p[:, 0] * v[:, 0] - _dot(p[:, 1:], v[:, 1:])) / self.size**2
        result = (v - head[:, None] * p) / p[:, :1]
        result[:, 0] = head
        return np.asarray(result)

    def longest(self, step: FloatArray) -> float:
        """The inverse of the longest multiple of a scaled step that stays in the cones."""
        turned = _boost(self.point / self.size[:, None], step, -1)
        return float(
            ((np.sqrt(_dot(turned[:, 1:], turned[:, 1:])) - turned[:, 0]) / self.size).max()
        )


class _Newton:
    """One factorisation of the normal equations."""

    def __init__(self, program: Program, scalings: Sequence[_Scaling]) -> None:
        from scipy.linalg import cho_factor

        self.cones, self.scalings = program.cones, scalings
        size = program.equations.shape[1]
        matrix = np.zeros((size + 1, size + 1))
        for cones, scaling in zip(self.cones, scalings, strict=True):
            matrix[:-1, :-1] += cones.normal(scaling.scale, scaling.w)
            matrix[-1] += cones.adjoint(scaling.inverse(scaling.inverse(cones.slope)))
        matrix[:, -1] = matrix[-1]
        self.equations = np.pad(program.equations, ((0, 0), (0, 1)))
        matrix.flat[:: size + 2] *= 1 + _DIAGONAL_LIFT
        for lift in (*_RESCUE_LIFTS, None):
            try:
                self.factor = cho_factor(matrix.T, lower=True, check_finite=False)
                break
            except np.linalg.LinAlgError:
                if lift is None:
                    raise
                matrix.flat[:: size + 2] *= 1 + lift
        self.spread = self._back(self.equations.T)
        if not np.isfinite(self.spread).all():
            raise np.linalg.LinAlgError
        self.schur = np.linalg.pinv(self.equations @ self.spread, hermitian=True, rcond=1e-16)

    def _back(self, right: FloatArray) -> FloatArray:
        from scipy.linalg import cho_solve

        return np.asarray(cho_solve(self.factor, right, check_finite=False))

    def step(
        self, dual: FloatArray, unmet: FloatArray, wanted: Vectors, refinements: int
    ) -> tuple[FloatArray, FloatArray, Vectors]:
        """The steps in x, in the equations' multipliers, and in the scaled z."""
        dx, dy, dz = np.zeros(len(dual)), np.zeros(len(unmet)), wanted
        pairs = list(zip(self.cones, self.scalings, strict=True))
        for _ in range(refinements):
            right = dy @ self.equations - dual
            right += sum(c.adjoint(w.inverse(z)) for (c, w), z in zip(pairs, dz, strict=True))
            free = self._back(right)
            more = self.schur @ (unmet - self.equations @ (dx + free))
            change = free + self.spread @ more
            dz = [z - w.inverse(c.linear(change)) for (c, w), z in zip(pairs, dz, strict=True)]
            dx, dy = dx + change, dy + more
        return dx, dy, dz


def _start(program: Program, most: float) -> tuple[FloatArray, Vectors, Vectors]:
    """The given point, with slacks pushed inside their cones and multipliers centred on them."""
    x = np.append(program.start, program.size)
    slacks, duals = [], []
    for cones in program.cones:
        s = cones.offset + cones.linear(x)
        tail = np.linalg.norm(s[:, 1:], axis=1)
        s[:, 0] = np.maximum(s[:, 0], tail + _ROOM * np.maximum(tail, cones.sizes(program.size)))
        slacks.append(s)
        duals.append(s * (2 * np.eye(1, s.shape[1]) - 1) / _hyperbolic(s)[:, None] ** 2)
    pull = sum(float(np.vdot(c.slope, z)) for c, z in zip(program.cones, duals, strict=True))
    count = sum(map(len, slacks))
    return x, slacks, [z * min(1 / abs(pull), most / count) for z in duals]


@np.errstate(all="ignore")  # an infeasible program's multipliers overflow, which ends the loop
def _iterate(program: Program, gap: float, tick: Callable[[], bool], most: float) -> Solution:
    """`most` limits the duality gap at the start."""
    x, s, z = _start(program, most)
    y, cost = np.zeros(len(program.values)), np.eye(1, len(x), len(x) - 1)[0]
    count, left = sum(len(each) for each in s), 1.0  # `left` of the first residuals remains
    best = Solution(x[:-1], float(x[-1]), z, False)
    for _ in range(_MOST_STEPS):
        duality = sum(float(np.vdot(a, b)) for a, b in zip(s, z, strict=True))
        if not np.isfinite(duality) or duality > _DIVERGED:
            break
        best = Solution(x[:-1], float(x[-1]), z, duality < gap * abs(x[-1]) and left < gap**2 / 10)
        if best.converged or not tick():
            break
        scalings = [_Scaling(*pair) for pair in zip(s, z, strict=True)]
        try:
            newton = _Newton(program, scalings)
        except np.linalg.LinAlgError:
            break
        dual = (
            cost
            - y @ newton.equations
            - sum(c.adjoint(v) for c, v in zip(program.cones, z, strict=True))
        )
        primal = [c.offset + c.linear(x) - v for c, v in zip(program.cones, s, strict=True)]
        unmet = program.values - newton.equations @ x
        dx, dy, dz, length = _direction(newton, dual, unmet, primal, duality / count)
        if not (length > _STALLED and np.isfinite(dx).all()):
            break
        x, y, left = x + length * dx, y + length * dy, left * (1 - length)
        s = [
            v + length * (c.linear(dx) + r)
            for c, v, r in zip(program.cones, s, primal, strict=True)
        ]
        z = [v + length * w.inverse(d) for w, v, d in zip(scalings, z, dz, strict=True)]
    # Rounding can leave a multiplier just outside its cone, where it would prove nothing.
    for each in best.duals:
        each[:, 0] = np.maximum(each[:, 0], np.linalg.norm(each[:, 1:], axis=1))
    return best


def _direction(
    newton: _Newton, dual: FloatArray, unmet: FloatArray, primal: Vectors, mean: float
) -> tuple[FloatArray, FloatArray, Vectors, float]:
    """The predictor, then the corrector, and how far that can be followed."""
    scalings = newton.scalings
    residuals = [w.inverse(r) for w, r in zip(scalings, primal, strict=True)]
    aims = [-w.point for w in scalings]
    for refinements in (1, _REFINEMENTS):
        wanted = [aim - r for aim, r in zip(aims, residuals, strict=True)]
        dx, dy, dz = newton.step(dual, unmet, wanted, refinements)
        ds = [aim - d for aim, d in zip(aims, dz, strict=True)]
        worst = max(
            max(w.longest(a), w.longest(b)) for w, a, b in zip(scalings, ds, dz, strict=True)
        )
        if refinements == 1:
            centring = (1 - 1 / max(worst, 1)) ** 3 * mean
            aims = []
            for w, a, b in zip(scalings, ds, dz, strict=True):
                product = -a[:, :1] * b - b[:, :1] * a
                product[:, 0] = centring - _dot(a, b)
                aims.append(w.divided(product) - w.point)
    return dx, dy, dz, min(1.0, _TO_BOUNDARY / max(worst, 1e-300))
