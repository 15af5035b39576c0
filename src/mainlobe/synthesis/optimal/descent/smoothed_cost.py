"""A problem's cost and hard limits as one smooth function of the controls, for descent.

Everything is in nepers of power, so that the scale of the controls does not matter. With the
smoothed maximum smax_s(y) = log(sum exp(s y)) / s, of sharpness s, and P_k the power in direction
k:

    y_k = +-(log P_k - r_k - log L_k^2),  which is positive where a limit is broken
    f   = smax_s(y_k over the soft limits) + H smax_4s(y_k over the hard limits, and about 0).

r_k is the level that limit k counts from: the peak in its condition, the power in one direction,
0 dBi or 0 dBW. Each is a function of the controls, so a limit on the gain is followed as any other
is. Under errors, P_k and r_k are first moved by what errors can do, which grows with the
amplitudes' sum.

The limits on the controls' norm and amplitudes are hard ones like any other. A cost that is not a
level, such as the radiated power over the beam's, is one more soft y. The second term of f is an
exact penalty: for a large enough H, the least f meets the hard limits.

Each evaluation is one transform to the directions and one back, so no matrix is held.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.model.mask import Unit
from mainlobe.model.numeric import BoolArray, ComplexArray, FloatArray, squared
from mainlobe.solvers.descent import soft_max
from mainlobe.synthesis.optimal.descent import levels
from mainlobe.synthesis.optimal.descent.held_peak import tilt_penalty
from mainlobe.synthesis.optimal.descent.levels import TINY, Level, Reading
from mainlobe.synthesis.optimal.sampling.sampled_field import SampledField, Samples
from mainlobe.synthesis.optimal.sampling.true_limits import NO_ERRORS, ErrorShares
from mainlobe.synthesis.optimal.statement import eirp
from mainlobe.synthesis.optimal.statement.problem import DEEPEST_NULL, Cost, Problem
from mainlobe.synthesis.optimal.statement.references import UNITS, Reference, Zero, beam_reference
from mainlobe.synthesis.optimal.statement.responses import Product, Response

HARDNESS = 20.0
"""The usual H: more than most multipliers."""
INSIDE = 0.006
"""Nepers of power inside a hard limit, where its penalty ends: room for lobes between samples."""
_FIRMER = 4  # the peak and the hard limits are smoothed this much less than the cost
_BALANCE_WEIGHT = 1e3  # on a difference beam's equations: the lobes then differ by about 0.02 dB

# The levels that every problem has come first, in this order.
_BEAM, _NORM, _COST, _SUM = range(4)


class Sense(IntEnum):
    """The side of its limit on which a level must stay, as the sign of y."""

    UNDER = 1
    FREE = 0
    OVER = -1


@dataclass(frozen=True, eq=False)
class Term:
    """Directions that share a limit on their field.

    Attributes
    ----------
    reference
        What the limit counts from. Left out, it is a share of the beam of the array as it is.
    in_peak
        Whether these directions may hold the peak of their condition.
    """

    samples: Samples
    sense: Sense
    level: float = 1.0
    soft: bool = False
    reference: Reference | None = None
    errors: ErrorShares = NO_ERRORS
    in_peak: bool = False


def plain_samples(response: Response, directions: FloatArray, part: str | None = None) -> Samples:
    """The field as it is, or a part of it."""
    return Samples(response, directions, np.ones(len(directions)), part)


class Slopes(NamedTuple):
    """The derivatives of f by each P_k, by the squared norm, and by a cost's quadratic form."""

    power: FloatArray
    squared_norm: float
    form: float


class Evaluation(NamedTuple):
    """f, and its gradient: the slopes by the real parts, plus j times those by the imaginary.

    `worst_ratio` is the first term of f as a ratio of fields, which is about the cost.
    """

    value: float
    gradient: ComplexArray
    slopes: Slopes
    worst_ratio: float


class SmoothedCost:
    """f, for the directions that levels are read in, the nulls and some terms, in that order."""

    def __init__(
        self,
        problem: Problem,
        terms: Sequence[Term],
        tolerance: float,
        hardness: float = HARDNESS,
        inside: float = INSIDE,
    ) -> None:
        self.problem, self.tolerance = problem, tolerance
        self.hardness, self.inside = hardness, inside
        beam = beam_reference(problem)
        limited = [Term(plain_samples(problem.own, problem.nulls), Sense.UNDER, DEEPEST_NULL)]
        limited = [term for term in (*limited, *terms) if len(term.samples.directions)]
        others = [term.reference for term in limited if term.reference not in (None, beam)]
        references = [beam, *dict.fromkeys(filter(None, others))]
        self._read_at = {
            each: Term(plain_samples(each.response, each.direction[None], each.part), Sense.FREE)
            for each in references
            if each.direction is not None
        }
        self.terms = [*self._read_at.values(), *limited]
        self.field = SampledField([term.samples for term in self.terms], tolerance)
        self.signs = self._by_direction([float(term.sense) for term in self.terms])
        self.log_limits = self._by_direction([2 * math.log(term.level) for term in self.terms])
        self.is_soft: BoolArray = self._by_direction([term.soft for term in self.terms]) != 0
        self.is_hard: BoolArray = ~self.is_soft & (self.signs != Sense.FREE)
        self._soft, self._hard = np.flatnonzero(self.is_soft), np.flatnonzero(self.is_hard)
        self._field_errors = self._by_direction([term.errors.of_field for term in self.terms])
        self._zero_errors = self._by_direction([term.errors.of_reference for term in self.terms])
        self._has_errors = bool(self._field_errors.any())

        norm = levels.product_of([(lambda controls: controls, 1)])
        self._levels: list[Level | None] = [
            self._level_of(beam),
            norm,
            self._level_of_the_cost(),
            levels.squared_sum if self._has_errors else None,
            *map(self._level_of, references[1:]),
        ]
        numbers = {None: _BEAM, beam: _BEAM} | {
            each: number for number, each in enumerate(references[1:], _SUM + 1)
        }
        counts_from = self._by_direction([numbers[each.reference] for each in self.terms])
        self._counts_from = counts_from.astype(int)

    def _by_direction(self, of_each_term: Sequence[float]) -> FloatArray:
        counts = [len(term.samples.directions) for term in self.terms]
        return np.repeat(np.array(of_each_term, float), counts)

    def _level_of_the_cost(self) -> Level | None:
        problem = self.problem
        if problem.cost is Cost.LEVEL:
            return None
        if problem.eirp is None:
            return levels.product_of([(self.form, 1)])
        if problem.eirp.is_linear:
            return levels.strongest_of(problem.eirp.waves)
        return self._level_of_eirp(problem.own, Unit.DBW, 10 ** (problem.eirp.unit_dbw / 20))

    def _level_of_eirp(self, response: Response, unit: Unit, factor: float = 1.0) -> Level:
        """Z^2 times a factor's square. Its constant is read from the analysis of plain steering."""
        plain, waves = self.problem.plain_controls(), eirp.wave_scales(self.problem.own)
        forms = eirp.forms_of_z(response, self.tolerance)
        z = math.exp(levels.product_of(forms)(plain, np.zeros(0), 1.0).value / 2)
        factor *= eirp.zero_field(response, plain, unit) / (z * (waves * np.abs(plain)).max())
        return levels.strongest_of(waves * factor, forms)

    def _level_of(self, reference: Reference) -> Level:
        if reference.zero is Zero.ISOTROPIC:
            return levels.product_of(reference.response.isotropic_forms(self.tolerance))
        if reference.zero in UNITS:
            return self._level_of_eirp(reference.response, UNITS[reference.zero])
        if reference.zero is Zero.PEAK:
            field = reference.response, reference.part
            makes_it = [
                x.in_peak and (x.samples.response, x.samples.part) == field for x in self.terms
            ]
        else:
            makes_it = [term is self._read_at[reference] for term in self.terms]
        return levels.greatest_of(np.flatnonzero(self._by_direction(makes_it)))

    @cached_property
    def form(self) -> Product:
        """The product with the matrix of a cost that is not a level."""
        problem = self.problem
        if problem.cost is Cost.POWER:
            return problem.own.radiation_product(self.tolerance)
        if problem.cost is Cost.BLUNTNESS and problem.difference is not None:
            row = problem.difference.slope_row
            return lambda controls: row.conj() * (row @ controls)
        return lambda controls: controls

    @cached_property
    def _slope_rows(self) -> ComplexArray:
        return self.problem.own.slope_rows()

    def __call__(self, controls: ComplexArray, sharpness: float) -> Evaluation:
        problem, soft, hard = self.problem, self._soft, self._hard
        field = self.field(controls)
        power = squared(field).sum(axis=1) + TINY
        log_power = np.log(power)
        readings = [
            level(controls, log_power, _FIRMER * sharpness) if level else None
            for level in self._levels
        ]
        read = np.array([reading.value if reading else 0.0 for reading in readings])
        zeros = read[self._counts_from]
        if self._has_errors:
            total = math.exp(read[_SUM] / 2)
            log_power, kept_of_field = levels.under_errors(log_power, self._field_errors * total)
            zeros, kept_of_zero = levels.under_errors(zeros, self._zero_errors * total)
        excesses = self.signs * (log_power - zeros - self.log_limits)

        cost_sign = -1 if problem.cost is Cost.BLUNTNESS else 1  # a slope is to be raised
        of_the_cost = [cost_sign * (read[_COST] - read[_BEAM])] if readings[_COST] else []
        cost, by_soft = soft_max(np.concatenate([excesses[soft], of_the_cost]), sharpness)
        of_the_norm = read[_NORM] - read[_BEAM] - 2 * math.log(problem.max_norm)
        cap_counts_from = _NORM if problem.covers else _BEAM
        of_amplitudes = self._log_amplitude_ratios(controls) - read[cap_counts_from]
        penalty, by_hard = soft_max(
            np.concatenate([excesses[hard], of_amplitudes, [of_the_norm, -self.inside]]),
            _FIRMER * sharpness,
        )

        # The chain rule. Each `by_` is the derivative of f by a logarithm.
        by_hard *= self.hardness
        by_amplitudes, by_norm = by_hard[len(hard) : -2], by_hard[-2]
        by_cost = cost_sign * by_soft[-1] if of_the_cost else 0.0
        by_power = np.zeros(len(power))
        by_power[soft], by_power[hard] = by_soft[: len(soft)], by_hard[: len(hard)]
        by_power *= self.signs
        by_zeros, by_sum = -by_power, 0.0
        if self._has_errors:
            by_sum = float(by_power @ (kept_of_zero - kept_of_field))
            by_power, by_zeros = by_power * kept_of_field, by_zeros * kept_of_zero
        by_levels = np.bincount(self._counts_from, by_zeros, len(read)).astype(float)
        by_levels[: _SUM + 1] += -by_norm - by_cost, by_norm, by_cost, by_sum
        by_levels[cap_counts_from] -= by_amplitudes.sum()
        slopes = Slopes(
            by_power / power, by_norm / math.exp(read[_NORM]), by_cost / math.exp(read[_COST])
        )

        gradient = _through_levels(readings, by_levels, by_power, len(controls))
        if len(by_amplitudes):
            gradient += controls * (by_amplitudes / (squared(controls) + TINY))
        gradient += self.field.transposed(field.conj() * (by_power / power)[:, None]).conj()
        charge, charge_gradient = self._charge_for_equations(controls)
        value = cost + self.hardness * penalty + charge
        return Evaluation(value, 2 * gradient + charge_gradient, slopes, math.exp(cost / 2))

    def _log_amplitude_ratios(self, controls: ComplexArray) -> FloatArray:
        """Each squared amplitude over its limit, if there is one."""
        if self.problem.max_amplitude is None:
            return np.zeros(0)
        limits = self.problem.max_amplitude * self.problem.own.scales
        return np.asarray(np.log((squared(controls) + TINY) / limits**2))

    def _charge_for_equations(self, controls: ComplexArray) -> tuple[float, ComplexArray | float]:
        """That for missing those of a held peak or of a difference beam, with its gradient."""
        problem = self.problem
        if problem.hold_peak:
            return tilt_penalty(problem.own.beam_rows, self._slope_rows, controls)
        if problem.difference is None:
            return 0.0, 0.0
        zero_rows, lobes_row = problem.difference.zero_rows, problem.difference.lobes_row
        missed, lobes = zero_rows @ controls, complex(lobes_row @ controls)
        lobe_power = abs(lobes) ** 2 + TINY
        share = float(squared(missed).sum()) / lobe_power
        gradient = (missed @ zero_rows.conj() - share * lobes * lobes_row.conj()) / lobe_power
        return _BALANCE_WEIGHT * share, np.asarray(2 * _BALANCE_WEIGHT * gradient, complex)


def _through_levels(
    readings: Sequence[Reading | None], by_levels: FloatArray, by_power: FloatArray, size: int
) -> ComplexArray:
    """The levels' part of the gradient. Those that are read from the field add to `by_power`."""
    gradient = np.zeros(size, complex)
    for reading, by_level in zip(readings, by_levels.tolist(), strict=True):
        if reading is None:
            continue
        if reading.samples is None:
            gradient += by_level * reading.slopes
        else:
            by_power[reading.samples] += by_level * reading.slopes.real
    return gradient
