"""A percentile of the best beam's level, as a smooth function of all the beams' controls.

Levels are in nepers of power. Beam b has the level P_bk = |a_k c_b|^2 / Z(c_b) in direction k,
where Z is the power of 0 dBi, or of 0 dBW if there are amplifiers. For a sharpness s:

    y_k = log(sum over b of P_bk^2s) / 2s         is about the best beam's level,
    q   = -log(sum over k of exp(-s y_k)) / s     is about the least of those.

A percentile p above 0 is instead the q at which the shares m_k of the directions give

    sum over k of m_k / (1 + exp(s (y_k - q))) = p.

The exponent 2s is rounded up to a power of two, so that squaring raises to it.
The cost is -q. Its slope by y_k follows from that equation, and is greatest where y_k is near q.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mainlobe.analysis.best_beam.coverage import quantiles
from mainlobe.beamformer.power import total_power_w
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, squared
from mainlobe.solvers.descent import soft_max
from mainlobe.synthesis.optimal.statement.eirp import wave_scales
from mainlobe.synthesis.optimal.statement.responses import Response

_TINY = 1e-20  # a power, within single precision
_NEGLIGIBLE = 1e-6  # of the greatest slope: a direction with less is left out of the gradient
_LEAST_SHARE = 1e-12  # of the best beam's part in y: less would only underflow
_SHARPEST = 1e6  # a sharpness at which nothing is smoothed
_NEWTON_STEPS = 6
_TOLERANCE = 1e-8  # of the forms


class Slope(NamedTuple):
    """A value, and its gradient: the slopes by the real parts, plus j times the others."""

    value: float
    gradient: ComplexArray


class ZeroLevel:
    """log Z of each beam, but for a constant that all share.

    Z is a product of quadratic forms c^H F c, each to the power 1 or -1. For a gain it is the one
    form of the radiated or incident power; mismatch adds a ratio of two more. For an EIRP, the
    incident power is divided out, and the greatest power of any one amplifier takes its place.
    """

    def __init__(self, response: Response) -> None:
        identity = np.eye(response.size, dtype=complex)
        self.forms = [(response.isotropic_matrix(), 1)]
        for product, exponent in response.isotropic_forms(_TOLERANCE)[1:]:
            self.forms.append((np.column_stack([*map(product, identity)]), exponent))
        self.waves = None
        if total_power_w(response.manifold.array) is not None:
            self.waves = wave_scales(response)[:, None]
            self.forms.append((response.drive_map.form(np.eye(response.manifold.size)), -1))

    def __call__(self, controls: ComplexArray, sharpness: float) -> tuple[FloatArray, ComplexArray]:
        """The logarithms (B,), and their derivatives by the conjugate controls."""
        values, slopes = np.zeros(controls.shape[1]), np.zeros_like(controls)
        for matrix, exponent in self.forms:
            applied = matrix @ controls
            forms = np.maximum((controls.conj() * applied).real.sum(axis=0), _TINY)
            values += exponent * np.log(forms)
            slopes += applied * (exponent / forms)
        if self.waves is not None:  # the smoothed greatest, as a norm of high order
            powers = squared(controls * self.waves) + _TINY
            greatest, order = powers.max(axis=0), 4 * sharpness
            terms = np.maximum(powers / greatest, _LEAST_SHARE ** (1 / order)) ** order
            values += np.log(greatest) + np.log(terms.mean(axis=0)) / order
            slopes += controls * self.waves**2 * terms / (powers * terms.sum(axis=0))
        return values, slopes


class CoverageCost:
    """-q on some directions. `rows` (M, 1 or 2, K) are the a_k. `quantile` is p, from 0 to 1."""

    def __init__(
        self, rows: ComplexArray, shares: FloatArray, quantile: float, zero: ZeroLevel
    ) -> None:
        self.rows, self.shares = rows.astype(np.complex64, copy=False), shares
        self.quantile, self.zero = quantile, zero

    def powers(self, controls: ComplexArray, sharpness: float) -> AnyArray:
        """P, of shape (M, B)."""
        return self._fields(controls, self.zero(controls, sharpness)[0])[1]

    def exact(self, controls: ComplexArray) -> float:
        """The cost with no smoothing."""
        levels = np.log(self.powers(controls, _SHARPEST).max(axis=1), dtype=float)
        return -float(
            quantiles(levels, self.shares, np.array(self.quantile))
            if self.quantile
            else levels.min()
        )

    def __call__(
        self, controls: ComplexArray, sharpness: float, others: AnyArray | None = None
    ) -> Slope:
        """`others` (M,) is the best level of any further beams, which are held as they are."""
        zeros, by_zeros = self.zero(controls, sharpness)
        fields, powers = self._fields(controls, zeros)
        every = powers if others is None else np.column_stack([powers, others])
        doublings = math.ceil(math.log2(2 * sharpness))
        greatest = every.max(axis=1)
        terms = np.maximum(every / greatest[:, None], _LEAST_SHARE ** (0.5**doublings))
        for _ in range(doublings):
            terms *= terms
        totals = terms.sum(axis=1)
        levels = np.log(greatest, dtype=float) + np.log(totals, dtype=float) / 2**doublings
        level, by_levels = self._percentile(levels, sharpness)

        near = np.flatnonzero(by_levels > _NEGLIGIBLE * by_levels.max())
        by_logs = terms[near, : len(zeros)] * (by_levels / totals).astype(np.float32)[near, None]
        weighted = (fields[near].conj() * (by_logs / powers[near])[:, None]).reshape(-1, len(zeros))
        by_fields = (self.rows[near].reshape(-1, len(controls)).T @ weighted).conj()
        gradient = by_fields * np.exp(-zeros / 2) - by_zeros * by_logs.sum(axis=0)
        return Slope(-level, np.asarray(-2 * gradient, complex))

    def _fields(self, controls: ComplexArray, zeros: FloatArray) -> tuple[AnyArray, AnyArray]:
        scaled = (controls * np.exp(-zeros / 2)).astype(np.complex64)
        fields = (self.rows.reshape(-1, len(controls)) @ scaled).reshape(*self.rows.shape[:2], -1)
        powers = squared(fields[:, 0]) + np.float32(_TINY)
        for component in range(1, fields.shape[1]):
            powers += squared(fields[:, component])
        return fields, powers

    def _percentile(self, levels: FloatArray, sharpness: float) -> tuple[float, FloatArray]:
        """q, and its slopes by the y_k."""
        if not self.quantile:
            value, slopes = soft_max(-levels, sharpness)
            return -value, slopes
        level = float(quantiles(levels, self.shares, np.array(self.quantile)))
        for _ in range(_NEWTON_STEPS):
            under = (1 - np.tanh(sharpness * (levels - level) / 2)) / 2
            slopes = self.shares * (under * (1 - under) + _TINY)
            missing = (self.quantile - self.shares @ under) / slopes.sum()
            level += float(np.clip(missing, -1, 1)) / sharpness
        return level, slopes / slopes.sum()


def stacked(parts: Sequence[ComplexArray]) -> ComplexArray:
    """Blocks of rows as one, in single precision."""
    return np.concatenate([part.astype(np.complex64) for part in parts])
