"""A field over a cell as a first-order Taylor model, and the bounds that follow from it.

With offsets x and y from -1 to 1 across the cell, and a field F of C complex components,

    F(x, y) = v + a x + b y + r,    |r| <= error,
    |dF/dx - a| <= slope_error[0],  |dF/dy - b| <= slope_error[1].

Three things follow. They are the range, monotonicity and convexity tests of interval methods: see
Hansen and Walster, "Global Optimization Using Interval Analysis".

1. The range of |F|. The plane's norm is convex, so it is greatest at a corner, and it is no less
   than its own tangent at the centre.
2. If a derivative of |F|^2 cannot vanish in the cell, the cell holds no extremum.
3. If |F|^2 is convex along an angle, as it is beside a null, the cell holds no maximum.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.model.elements.variation import NEVER_ZERO
from mainlobe.model.numeric import AnyArray, BoolArray, FloatArray, IntArray, squared

JUMPS, CREASED, SMOOTH = range(3)
"""How many derivatives' bounds hold in a cell."""


class Bounds(NamedTuple):
    """What is proved of the field's magnitude in each of K cells."""

    upper: FloatArray
    lower: FloatArray
    at_centre: FloatArray  # to within `centre_error`
    centre_error: FloatArray
    may_dip: BoolArray  # whether a local minimum may lie in it
    may_peak: BoolArray  # or a local maximum
    max_slope: FloatArray  # (2, K): of the field, by each offset


class Enclosure(NamedTuple):
    """The model on each of K cells.

    Where the field jumps, `slope_error` does not hold. Where it is smooth, `slope_error` also
    bounds the second derivative by each offset.
    """

    value: AnyArray  # v: (C, K)
    slope: AnyArray  # a and b: (2, C, K)
    error: FloatArray
    slope_error: FloatArray  # (2, K)
    centre_error: FloatArray  # a bound on |r| at the centre
    smoothness: IntArray | int = SMOOTH

    @property
    def slope_norms(self) -> FloatArray:
        """|a| and |b|: shape (2, K)."""
        return np.asarray(np.sqrt(squared(self.slope).sum(axis=1)))

    def selected(self, chosen: IntArray) -> "Enclosure":
        """The model on some of the cells."""
        return Enclosure(
            self.value.take(chosen, axis=-1),
            self.slope.take(chosen, axis=-1),
            self.error.take(chosen),
            self.slope_error.take(chosen, axis=-1),
            self.centre_error.take(chosen),
            self.smoothness if isinstance(self.smoothness, int) else self.smoothness.take(chosen),
        )

    @staticmethod
    def joined(parts: Sequence["Enclosure"]) -> "Enclosure":
        """The models on several sets of cells, each of which states every cell's smoothness."""
        return Enclosure._make(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))

    def times(self, other: "Enclosure") -> "Enclosure":
        """The product with a field of one component, or the dot product with one of several.

        Its errors follow from Leibniz's rule.
        """
        own_size, own_linear, own_slopes = _magnitudes(self)
        other_size, other_linear, other_slopes = _magnitudes(other)
        error = (
            self.error * other_size
            + other.error * (own_size - self.error)
            + own_linear * other_linear
        )
        slope_error = (
            self.slope_error * other_size
            + other.slope_error * own_size
            + own_slopes * other_slopes.sum(axis=0)
            + other_slopes * own_slopes.sum(axis=0)
        )
        value, slope = self.value * other.value, self.slope * other.value + self.value * other.slope
        if len(other.value) > 1:
            value, slope = value.sum(axis=0, keepdims=True), slope.sum(axis=1, keepdims=True)
        return Enclosure(
            value,
            slope,
            error,
            slope_error,
            self.centre_error * other_size + other.centre_error * own_size,
            np.minimum(self.smoothness, other.smoothness),
        )

    def bounds(self) -> Bounds:
        """The range of the magnitude, and whether it can turn in the cell."""
        power, slopes = squared(self.value).sum(axis=0), self.slope_norms
        at_centre = np.sqrt(power)
        # |Re(v* a)| and |Re(v* b)| are half the derivatives of the plane's power at the centre.
        rises = np.abs((self.value.conj() * self.slope).real.sum(axis=1))
        total_rise = rises[0] + rises[1]
        cross_term = np.abs((self.slope[0].conj() * self.slope[1]).real.sum(axis=0))

        corner_power = power + slopes[0] ** 2 + slopes[1] ** 2 + 2 * (total_rise + cross_term)
        upper = np.sqrt(corner_power) + self.error
        lower = np.maximum(at_centre - total_rise / (at_centre + NEVER_ZERO) - self.error, 0)

        rise_error = slopes * (slopes + self.error) + cross_term + upper * self.slope_error
        may_dip = (rises <= rise_error).all(axis=0) | np.equal(self.smoothness, JUMPS)

        # The power's second derivative is 2 |F'|^2 + 2 Re(F* F'').
        least_slopes = np.maximum(slopes - self.slope_error, 0)
        convex = (least_slopes**2 > upper * self.slope_error).any(axis=0)
        may_peak = may_dip & ~(convex & np.equal(self.smoothness, SMOOTH))

        max_slope = slopes + self.slope_error
        return Bounds(upper, lower, at_centre, self.centre_error, may_dip, may_peak, max_slope)


def _magnitudes(field: Enclosure) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Bounds on the field, on its linear part, and (2, K) on its derivatives."""
    slopes = field.slope_norms
    linear = slopes.sum(axis=0)
    greatest = np.sqrt(squared(field.value).sum(axis=0)) + linear + field.error
    return greatest, linear, slopes + field.slope_error
