"""Finding the multipliers y that rule out the greatest tau, in the symbols of `program`.

The method is a primal-dual interior-point one, with Mehrotra's predictor and corrector, and the
direction of Helmberg and others, "An interior-point method for semidefinite programming". It takes
Newton steps on

    S = -M(y, tau),    s = C(tau) v(X) + easing w,    X S = mu I,    y s = mu,

while mu falls to 0. Both X and y may be scaled at will, so w . y and y . C'(tau) v(X) are held.
Here w is 1 for the constraints that move with tau, and 0 for the others, which must leave some
room. The two more unknowns that this needs are tau and the one number `easing`. That ends at 0,
since multiplying the second equation by y shows that it is the duality gap over w . y.

The first steps would move tau far, and C is not linear in it. So they are taken on the linear
program that holds C at the first tau, and moves only M, along its first slope.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from mainlobe.solvers.arrays import FloatArray
from mainlobe.solvers.semidefinite.newton_step import Point, Tangent, is_definite, stepped_from
from mainlobe.solvers.semidefinite.program import Matrix, SemidefiniteProgram

_MOST_STEPS = 80
_NEAR = 0.3  # of tau: the gap at which the linear program is left
_FIRST_SLACK = 100.0  # the first slacks must be above the last, or the residuals outlast the gap
_GAP = 4e-4  # of tau, or 0.002 dB
_BACK_OFFS = np.array([0, 1, 10, 100, 1e3])  # gaps under an iterate's tau, at which y is checked
_FURTHEST = 25.0  # under the first tau, or 109 dB: a lower bound says nothing
_ROUNDING = 1e-12  # of the matrices that M is the difference of
_LEAST_EIGENVALUE = 1e-15  # of the greatest: a smaller one is rounding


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
) -> tuple[Point, bool]:
    """The first steps. They end at a true tau, once the gap is a small part of what tau moves."""
    point = _first_point(program, tau)
    tangent, held = Tangent(tau, point.y @ program.slope_at(tau)), _cost_slope(program, point, tau)
    for _ in range(_MOST_STEPS):
        if (
            not tick()
            or (stepped := stepped_from(program, point, held, tangent, centring=False)) is None
        ):
            break
        point = stepped
        reached = _on_the_curve(program, point, tau, held)
        if reached > tau - _FURTHEST and point.gap < _NEAR * _cost_slope(program, point, reached):
            return point._replace(tau=reached), True
        if point.gap < held * math.exp(-_FURTHEST):
            break
    return point._replace(tau=tau), False


def _along_the_curve(
    program: SemidefiniteProgram, point: Point, lowest: float, tick: Callable[[], bool]
) -> tuple[Point, float, FloatArray]:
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
        if (stepped := stepped_from(program, point, held, None, centring=gap < _GAP)) is None:
            break
        point = stepped
    return point, bound, multipliers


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


def _first_point(program: SemidefiniteProgram, tau: float) -> Point:
    count, size = program.fixed.shape[0], program.rows.shape[2]
    identity, scale = np.eye(size, dtype=program.rows.dtype), count / size
    mu = _FIRST_SLACK * scale
    # A slack far above its constraint's size would hide that constraint until mu is small.
    sizes = abs(program.at(tau)) @ program.measure(scale * identity)
    s = np.where(program.eased, mu, np.minimum(sizes, mu))
    return Point(scale * identity, s, mu, _FIRST_SLACK * identity, mu / s, tau)


def _cost_slope(program: SemidefiniteProgram, point: Point, tau: float) -> float:
    """y . C' v, which turns the duality gap into one of tau."""
    return float(point.y @ (program.slope_at(tau) @ program.measure(point.x)))


def _on_the_curve(program: SemidefiniteProgram, point: Point, first: float, held: float) -> float:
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
    return is_definite(negated - _ROUNDING * y.max() * np.eye(len(negated)))
