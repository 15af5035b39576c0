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
    """The log of a sum of exponentials, and its gradient. Of no values, it is 0."""
    if not len(values):
        return 0.0, values
    top = float(values.max())
    shares = np.exp(np.maximum(sharp * (values - top), _NEGLIGIBLE))
    total = float(shares.sum())
    return top + math.log(total) / sharp, shares / total


def descend(
    objective: Smoothed,
    x: FloatArray,
    stages: Sequence[float],
    clock: Clock,
    bounds: Limits | None = None,
    *,
    steps: int = _STEPS,
) -> tuple[float, FloatArray]:
    """The last value and point of L-BFGS-B, run at each sharpness in turn."""
    from scipy.optimize import minimize

    def check(*_: object) -> None:
        if not clock.tick():
            raise StopIteration

    value, options = math.inf, {"maxiter": steps, "maxcor": _MEMORY}
    for sharp in stages:
        if clock.expired and value < math.inf:
            break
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
