"""The smooth cost that the searches for subarrays follow, and its gradient by the drives.

At slope j and offset m, the power over its limit is P = |g F_jm / F_j0|^2, where F_j0 is the factor
at the beam. In place of the greatest P, the cost is

    log(sum of mu P^q) / q,      q = 2^doublings.

A norm of low order sees every lobe, but lets a few stand out. The multipliers mu make up for that:
they grow at the samples that stay high, and otherwise fall back to 1.
"""

import math
from typing import Protocol

import numpy as np

from mainlobe.model.numeric import ComplexArray, FloatArray

_NO_FIELD = 1e-7  # of the strongest element's: keeps a divisor above zero
_LEAST_TERM = 1e-16  # of the norm's greatest: single precision is slow on those that underflow
_GROWTH, _DECAY = 0.1, 0.01  # of a multiplier in one update: at the peak, and everywhere
_MOST_EMPHASIS = 3000.0


class Transforms(Protocol):
    """The factors (J, M) of weights (J, N), and the transpose of that map."""

    def __call__(self, weights: ComplexArray) -> ComplexArray: ...

    def transposed(self, values: ComplexArray) -> ComplexArray: ...


class Levels:
    """The factors F (J, M) of one set of drives, with g^2 as `gain`, and mu as `emphasis`.

    `peak` is the greatest P. `by_power` is the cost's derivative by each |F|^2, with F_j0 held.
    """

    def __init__(
        self,
        field: ComplexArray,
        gain: FloatArray,
        doublings: int,
        emphasis: FloatArray | None = None,
    ) -> None:
        self.field, self.order = field, 2**doublings
        self.at_beam = np.where(np.abs(field[:, -1]) < _NO_FIELD, _NO_FIELD, field[:, -1])
        ratios = np.abs(field)
        ratios *= ratios
        ratios *= gain
        scales = np.abs(self.at_beam)[:, None] ** -2
        self.peak = max(float((ratios.max(axis=1, keepdims=True) * scales).max()), _NO_FIELD**2)
        scales /= self.peak
        ratios *= scales
        np.clip(ratios, _LEAST_TERM ** (1 / self.order), 1, out=ratios)
        self.terms = ratios * ratios
        lower_terms = ratios.copy() if emphasis is None else ratios * emphasis  # of order q - 1
        for _ in range(doublings - 1):
            lower_terms *= self.terms
            self.terms *= self.terms
        sums = np.einsum("jm,jm->j", lower_terms, ratios)
        self.cost = math.log(self.peak) + math.log(sums.sum()) / self.order
        self.shares = sums / sums.sum()
        lower_terms *= gain
        lower_terms *= scales / max(sums.sum(), 1)
        self.by_power: FloatArray = lower_terms

    def gradient(self, transforms: Transforms) -> ComplexArray:
        """G (J, N), with which a change dw of the drives changes the cost by Re sum(G dw)."""
        by_field = self.field.conj()
        by_field *= self.by_power
        by_field[:, -1] = -self.shares / self.at_beam
        return 2 * transforms.transposed(by_field)

    def emphasize(self, emphasis: FloatArray) -> None:
        """Update mu in place."""
        emphasis *= 1 - _DECAY + _GROWTH * self.terms**2
        emphasis += _DECAY
        if (excess := emphasis.max() / _MOST_EMPHASIS) > 1:  # a cap would make the greatest equal
            emphasis /= excess
            np.maximum(emphasis, 1, out=emphasis)
