"""A bound on a pencil beam's cost, from any multipliers on its limits.

Take multipliers m_k >= 0 on the directions, m_0 > 0 on the norm, and m_G on any cost's form G.
Controls of cost t that meet every limit also meet their weighted sum:

    c^H M c <= m_0 max_norm^2 + sum_hard m_k L_k^2 + t^2 (sum_soft m_k L_k^2 + m_G),
    M = sum m_k a_k^H a_k + m_0 I + m_G G.

So the least of c^H M c, for a beam whose field is 1, bounds t from below. This is the idea of
Lawson's algorithm for minimax approximation. The slopes of the smoothed cost near its minimum are
nearly the best multipliers. Conjugate gradients find the least form, and with a residual r it is
at most |r|^2 / m_0 below the value reached, since no eigenvalue of M is under m_0.
"""

import math
from collections.abc import Callable

import numpy as np

from mainlobe.model.numeric import ComplexArray, FloatArray, squared
from mainlobe.solvers.clock import Clock
from mainlobe.solvers.whitening import Whitening
from mainlobe.synthesis.optimal.descent.smoothed_cost import SmoothedCost

_EVEN_SHARE = 0.02  # of the multipliers is spread evenly: it costs 0.05 dB, and saves most steps
_NORM_SHARE = 0.01  # the least of m_0 max_norm^2, which bounds what the steps leave
_LEFT = 0.01  # of the form, or 0.04 dB: what the steps may leave
_MOST_STEPS = 600
_MOST_SHARE, _SHARES = 1.5, 151  # the multiples of the slopes that are tried for the most EIRP
_ROUNDING = 1e-4  # of the form: over ten times what the transforms' errors add to it


def least_squares_bound(
    cost: SmoothedCost, controls: ComplexArray, sharpness: float, whitening: Whitening
) -> float:
    """A cost that no controls can better, or 0, from the slopes of the smoothed cost at these."""
    problem, beam = cost.problem, cost.problem.own.beam_row
    if any(each.error_bound for each in problem.constraints):
        return 0.0  # the smoothed limits are then not the true ones
    controls = controls / (beam @ controls)
    if problem.eirp is not None:
        return _of_the_most_eirp(cost, controls, sharpness, problem.eirp.waves)
    slopes, power_limits = cost(controls, sharpness).slopes, np.exp(cost.log_limits)
    multipliers = slopes.power
    for kind in (cost.is_soft, cost.is_hard):
        if kind.any():
            mean = np.mean((multipliers * power_limits)[kind])
            multipliers[kind] += _EVEN_SHARE * mean / power_limits[kind]
    on_the_norm = max(slopes.squared_norm, _NORM_SHARE / problem.max_norm**2)

    def times_m(c: ComplexArray) -> ComplexArray:
        product = cost.field.transposed(cost.field(c).conj() * multipliers[:, None]).conj()
        product = product + on_the_norm * c
        return product + slopes.form * cost.form(c) if slopes.form else product

    least = _least_form(times_m, beam, controls, on_the_norm, whitening, problem.clock)
    weighted_limits = multipliers * power_limits
    as_stated = float(weighted_limits[~cost.is_soft].sum()) * problem.room**2
    fixed = on_the_norm * problem.max_norm**2 + as_stated
    times_t_squared = float(weighted_limits[cost.is_soft].sum()) + slopes.form
    return math.sqrt(max(least * (1 - _ROUNDING) - fixed, 0) / times_t_squared)


def _of_the_most_eirp(
    cost: SmoothedCost, controls: ComplexArray, sharpness: float, waves: FloatArray
) -> float:
    """For any y_k, the beam's row is r + sum y_k a_k, with r what they leave. So its field is

        1 <= t sum |r_n| / m_n + t sum_soft |y_k| L_k + sum_hard |y_k| L_k.

    The y_k are the slopes of the smoothed cost times the fields, or else 0.
    """
    problem = cost.problem
    slopes = cost(controls, sharpness).slopes.power * (cost.is_soft | cost.is_hard)
    y = cost.field(controls).conj() * slopes[:, None]
    sizes = np.linalg.norm(y, axis=1) * np.exp(cost.log_limits / 2)
    soft, hard = sizes[cost.is_soft].sum(), sizes[cost.is_hard].sum() * problem.room
    taken, beam = cost.field.transposed(y), problem.own.beam_row
    bounds = (
        (1 - share * hard) / ((np.abs(beam - share * taken) / waves).sum() + share * soft)
        for share in np.linspace(0, _MOST_SHARE, _SHARES) / (1 + hard)
    )
    return float(max(bounds)) * (1 - _ROUNDING)


def _least_form(
    times_m: Callable[[ComplexArray], ComplexArray],
    beam: ComplexArray,
    c: ComplexArray,
    least_eigenvalue: float,
    whitening: Whitening,
    clock: Clock,
) -> float:
    """A lower bound on c^H M c where beam . c = 1, by preconditioned conjugate gradients from c."""
    normal = beam.conj() / np.linalg.norm(beam)

    def projected(v: ComplexArray) -> ComplexArray:
        return np.asarray(v - normal * np.vdot(normal, v))

    def preconditioned(v: ComplexArray) -> ComplexArray:
        return whitening.unwhiten(whitening.whiten_gradient(v))

    off_the_plane, product = preconditioned(normal), times_m(c)
    residual, form = -projected(product), np.vdot(c, product).real
    steps, products = np.zeros((2, _MOST_STEPS, len(c)), complex)
    for k in range(_MOST_STEPS):
        if squared(residual).sum() < _LEFT * least_eigenvalue * form or not clock.tick():
            break
        step = preconditioned(residual)
        step -= off_the_plane * (beam @ step) / (beam @ off_the_plane)
        # Made conjugate to every earlier step, not just the last, it needs a quarter as many.
        step -= (products[:k] @ step.conj()).conj() @ steps[:k]
        product = projected(times_m(step))
        size = math.sqrt(np.vdot(step, product).real)
        steps[k], products[k] = step / size, product / size
        length = np.vdot(steps[k], residual)
        c, residual = c + length * steps[k], residual - length * products[k]
    c = c / (beam @ c)
    product = times_m(c)
    return float(np.vdot(c, product).real - squared(projected(product)).sum() / least_eigenvalue)
