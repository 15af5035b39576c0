"""The powers that descent counts from, each as a logarithm with its gradient.

Some are read from the sampled field: the power in one direction, or the smoothed greatest in many.
The others are functions of the controls alone. A gradient by the controls is the derivative by
their conjugates, which is half the slopes by the real parts plus j times those by the imaginary.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray, squared
from mainlobe.solvers.descent import soft_max
from mainlobe.synthesis.optimal.statement.responses import Product

TINY = 1e-30
"""A power: it keeps the logarithm of a null finite."""
_KNEE = 0.05  # of what errors take from a field: about the least that is left of it


class Reading(NamedTuple):
    """A level, and its derivatives by the logarithms of some sampled powers or by the controls."""

    value: float
    samples: IntArray | None
    slopes: FloatArray | ComplexArray


Level = Callable[[ComplexArray, FloatArray, float], Reading]
"""From the controls, the logarithms of the sampled powers, and a sharpness."""


def greatest_of(samples: IntArray) -> Level:
    """The smoothed greatest power among some of the directions."""

    def level(_: ComplexArray, log_power: FloatArray, sharpness: float) -> Reading:
        value, shares = soft_max(log_power[samples], sharpness)
        return Reading(value, samples, shares)

    return level


def product_of(forms: Sequence[tuple[Product, int]]) -> Level:
    """The product of quadratic forms of the controls, each raised to a power."""

    def level(controls: ComplexArray, _: FloatArray, __: float) -> Reading:
        value, gradient = 0.0, np.zeros_like(controls)
        for product, exponent in forms:
            applied = product(controls)
            form = max(float(np.vdot(controls, applied).real), TINY)
            value += exponent * math.log(form)
            gradient += applied * (exponent / form)
        return Reading(value, None, gradient)

    return level


def strongest_of(waves: FloatArray, forms: Sequence[tuple[Product, int]] = ()) -> Level:
    """The smoothed greatest squared wave of any amplifier, times a `product_of` forms."""
    rest, log_waves = product_of(forms), 2 * np.log(waves)

    def level(controls: ComplexArray, log_power: FloatArray, sharpness: float) -> Reading:
        powers, other = squared(controls) + TINY, rest(controls, log_power, sharpness)
        value, shares = soft_max(np.log(powers) + log_waves, sharpness)
        return Reading(value + other.value, None, controls * (shares / powers) + other.slopes)

    return level


def squared_sum(controls: ComplexArray, _: FloatArray, __: float) -> Reading:
    """The square of the amplitudes' sum, which what errors can do is proportional to."""
    amplitudes = np.abs(controls) + TINY
    total = float(amplitudes.sum())
    return Reading(2 * math.log(total), None, controls / (amplitudes * total))


def under_errors(log_power: FloatArray, added: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The logarithms of powers whose fields have something added, and their slopes by the old.

    A field that errors could cancel is bent smoothly toward 0, so that descent can still raise it.
    """
    field = np.exp(log_power / 2)
    moved = field + added
    root = np.sqrt(moved**2 + (_KNEE * np.minimum(added, 0)) ** 2)
    return 2 * np.log((moved + root) / 2), field / root
