"""Descent on a smoothed maximum, which is sharpened stage by stage."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from mainlobe.solvers.arrays import FloatArray
from mainlobe.solvers.clock import Clock

_STEPS = 250  # in each stage: later stages mend what an early one leaves
_MEMORY = 20  # past steps that L-BFGS keeps: many lobes bind at once, so more than the usual 10
_NEGLIGIBLE = -50.0  # an exponent below this adds nothing, and would only underflow
Smoothed = Callable[[FloatArray, float], tuple[float, FloatArray]]
"""The value and the gradient at a point, for a sharpness."""
Limits = Sequence[tuple[float | None, float | None]]


def soft_max(values: FloatArray, sharp: float) -> tuple[float, FloatArray]:
    """The log of a sum of exponentials, and its gradient. Both are 0 where nothing counts."""
    top = float(values.max())
    if top == -math.inf:
        return 0.0, np.zeros(len(values))
    shares = np.exp(np.maximum(sharp * (values - top), _NEGLIGIBLE)) * (values > -np.inf)
    return top + math.log(shares.sum()) / sharp, shares / shares.sum()


def descend(
    objective: Smoothed,
    x: FloatArray,
    stages: Sequence[float],
    clock: Clock,
    bounds: Limits | None = None,
) -> tuple[float, FloatArray]:
    """The last value and point of L-BFGS-B, run at each sharpness in turn."""
    from scipy.optimize import minimize

    def check(*_: object) -> None:
        if not clock.tick():
            raise StopIteration

    value, options = math.inf, {"maxiter": _STEPS, "maxcor": _MEMORY}
    for sharp in stages:
        found = minimize(  # type: ignore[call-overload]
            objective,
            x,
            args=(sharp,),
            method="L-BFGS-B",
            jac=True,
            bounds=bounds,
            callback=check,
            options=options,
        )
        value, x = float(found.fun), found.x
    return value, x
