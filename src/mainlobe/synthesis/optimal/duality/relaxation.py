"""A problem's limits as constraints on the matrix X = c c^H of its controls.

Every power is linear in X: that in a direction, the radiated power, and each squared amplitude. So
with R the power that a limit counts from, and t the cost if the limit is soft or else 1,

    P(k) <= (L t)^2 R    under an upper limit,       P(k) >= (L / t)^2 R    over a lower one.

Where R is the peak, it is one more unknown p, with P(k) <= p everywhere. Letting X have any rank
makes these constraints convex. It is as if several beams that do not interfere could be added, so
no one beam does better. See Luo and others, "Semidefinite relaxation of quadratic optimization
problems".

Leaving out a constraint can only weaken the bound. So this takes finitely many directions and
conditions, and ignores errors, the hardware's states and the equations of a held peak.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import linalg, sparse

from mainlobe.model.numeric import AnyArray, BoolArray, FloatArray, squared
from mainlobe.solvers.semidefinite.program import SemidefiniteProgram
from mainlobe.synthesis.optimal.duality.bases import Basis
from mainlobe.synthesis.optimal.sampling.inspection import Inspection
from mainlobe.synthesis.optimal.statement import eirp
from mainlobe.synthesis.optimal.statement.problem import NULL_MET, Constraint, Cost, Problem
from mainlobe.synthesis.optimal.statement.references import (
    UNITS,
    Reference,
    Zero,
    beam_reference,
    reference_of,
)
from mainlobe.synthesis.optimal.statement.responses import Response

_Measurement: TypeAlias = tuple[Literal["row", "form"], int]
_Power: TypeAlias = Sequence[_Measurement]  # the sum of these
_ROOM = 1.001  # on the squared amplitudes: equal ones would leave the solver no interior
_PEAK_OVER_PLAIN = 2.0  # the gain that a peak is assumed to stay under, over the higher of two
UNTIED_PEAK = "the peak's gain is at most 3 dB above that of these weights or of plain steering"
"""What is assumed if no lower limit counts from a peak, which could otherwise be any height."""


class Directions(NamedTuple):
    """Those of a constraint. With none, they are where a response's peak may be."""

    constraint: Constraint | None
    response: Response
    directions: FloatArray
    is_first: BoolArray  # whether each is among those that the first solve takes


class Relaxation:
    """The constraints, gathered one at a time. Each says that one power is at most another.

    Attributes
    ----------
    owners, is_first
        For each, the problem's constraint that it stands for, if any; and whether it is among
        those that the first solve takes.
    """

    def __init__(
        self, problem: Problem, basis: Basis, every: Sequence[Directions], found: Inspection
    ) -> None:
        self.problem, self.basis = problem, basis
        self.owners: list[Constraint | None] = []
        self.is_first: list[bool] = []
        self.assumes: tuple[str, ...] = ()
        self._rows: list[AnyArray] = []
        self._row_count = 0
        self._forms: list[AnyArray] = []
        self._scalars: list[int] = []  # the rows that will pick them
        self._named: dict[Hashable, _Power] = {}
        self._entries = defaultdict[str, list[tuple[int, _Measurement, float]]](list)
        for each in every:
            self._limit_the_pattern(each)
        self._limit_the_cost()
        self._limit_the_controls()
        self._tie_the_peaks(every, found)

    def program(self) -> SemidefiniteProgram:
        """Each scalar unknown becomes one more entry on the diagonal of X."""
        more = len(self._scalars)
        rows = np.pad(np.concatenate(self._rows, axis=1), [(0, 0), (0, 0), (0, more)])
        rows[:, self._scalars, self.basis.size + np.arange(more)] = 1
        forms = [linalg.block_diag(form, np.zeros((more, more))) for form in self._forms]
        first_column = {"row": 0, "form": self._row_count}
        shape = len(self.owners), self._row_count + len(forms)

        def coefficients(part: str) -> sparse.csr_array:
            entries = self._entries[part]
            lines = np.array([line for line, _, _ in entries], int)
            columns = np.array([first_column[kind] + k for _, (kind, k), _ in entries], int)
            return sparse.csr_array(([value for *_, value in entries], (lines, columns)), shape)

        return SemidefiniteProgram(rows, forms, *map(coefficients, ("fixed", "rising", "falling")))

    def _at_most(
        self,
        low: _Power,
        factor: float,
        high: _Power,
        *,
        soft: Literal["low", "high"] | None = None,
        owner: Constraint | None = None,
        is_first: bool = True,
    ) -> None:
        """low <= factor * high. The squared cost divides a `soft` low, or multiplies a high."""
        line, low_is_the_limit = len(self.owners), owner is not None and not owner.is_upper
        on_low, on_high = (1.0, factor) if low_is_the_limit else (1 / factor, 1.0)
        self._entries["falling" if soft == "low" else "fixed"] += [
            (line, each, -on_low) for each in low
        ]
        self._entries["rising" if soft == "high" else "fixed"] += [
            (line, each, on_high) for each in high
        ]
        self.owners.append(owner)
        self.is_first.append(is_first)

    def _limit_the_pattern(self, sampled: Directions) -> None:
        constraint, response, directions, is_first = sampled
        if constraint is None:
            self._limit_to_the_peak(sampled, None)
            if any(each.part for each in self.problem.constraints):
                self._limit_to_the_peak(sampled, "co")
            return
        rows = response.rows(directions, constraint.part)
        powers = self._powers_of(rows if constraint.part is None else rows[:, :1])
        reference = reference_of(self.problem, constraint)
        level = constraint.level / constraint.copolar_share
        if reference.zero in (Zero.EIRP, Zero.DENSITY):
            zero, plain = self._strongest_wave, self.problem.plain_controls()
            level *= eirp.zero_field(response, plain, UNITS[reference.zero])
            level /= float((eirp.wave_scales(self.problem.own) * np.abs(plain)).max())
        else:
            zero = self._reference(reference)
        limits = ((level / constraint.flattening(directions)) ** 2).tolist()
        for power, limit, first in zip(powers, limits, is_first.tolist(), strict=True):
            if constraint.is_upper:
                soft: Literal["low", "high"] | None = "high" if constraint.soft else None
                self._at_most(power, limit, zero, soft=soft, owner=constraint, is_first=first)
            else:
                soft = "low" if constraint.soft else None
                self._at_most(zero, 1 / limit, power, soft=soft, owner=constraint, is_first=first)

    def _limit_to_the_peak(self, sampled: Directions, part: str | None) -> None:
        _, response, directions, is_first = sampled
        rows = response.rows(directions, part)
        powers = self._powers_of(rows if part is None else rows[:, :1])
        peak = self._reference(Reference(Zero.PEAK, response, part))
        for power, first in zip(powers, is_first.tolist(), strict=True):
            self._at_most(power, 1.0, peak, is_first=first)

    def _limit_the_cost(self) -> None:
        problem = self.problem
        if problem.cost is Cost.POWER:
            self._at_most(self._form(problem.own.radiation_matrix()), 1, self._beam, soft="high")
        elif problem.cost is Cost.NORM:
            self._at_most(self._norm, 1, self._beam, soft="high")
        elif problem.eirp is not None:
            waves = eirp.wave_scales(problem.own)
            per_wave = float(waves[0] / problem.eirp.waves[0]) ** 2
            self._at_most(self._strongest_wave, per_wave, self._beam, soft="high")
        elif problem.cost is Cost.BLUNTNESS and problem.difference is not None:
            (slope,) = self._powers_of(problem.difference.slope_row[None, None])
            self._at_most(self._beam, 1, slope, soft="high")

    def _limit_the_controls(self) -> None:
        problem, size = self.problem, self.problem.own.size
        self._at_most(self._norm, problem.max_norm**2, self._beam)
        for power in self._powers_of(problem.own.rows(problem.nulls)):
            self._at_most(power, NULL_MET**2, self._beam)
        if problem.max_amplitude is None and problem.dynamic_range_db is None:
            return
        to_amplitudes = np.diag(1 / problem.own.scales + 0j)
        amplitudes = self._powers_of(to_amplitudes[self.basis.distinct_elements(), None])
        for amplitude in amplitudes:
            if problem.dynamic_range_db == 0:  # none is above the mean, so all are equal
                self._at_most(amplitude, _ROOM / size, self._norm)
            elif problem.dynamic_range_db is not None:
                greatest = self._scalar("the greatest amplitude")
                self._at_most(amplitude, 1, greatest)
                self._at_most(greatest, _ROOM * 10 ** (problem.dynamic_range_db / 10), amplitude)
            if problem.max_amplitude is not None:
                unit = self._norm if problem.covers else self._beam
                self._at_most(amplitude, _ROOM * problem.max_amplitude**2, unit)

    def _tie_the_peaks(self, every: Sequence[Directions], found: Inspection) -> None:
        """Only a lower limit that counts from a peak keeps its p from rising without end."""
        limits = [each.constraint for each in every if each.constraint and len(each.directions)]
        tied = {reference_of(self.problem, each) for each in limits if not each.is_upper}
        for name, peak in list(self._named.items()):
            if (
                isinstance(name, Reference)
                and name.zero is Zero.PEAK
                and not (name in tied or name.part)
            ):
                response, plain = name.response, name.response.matched_controls()
                matrix = response.isotropic_matrix()
                peaks = squared(response.beam_rows @ plain).sum(), found.beam_field(response) ** 2
                powers = (np.vdot(each, matrix @ each).real for each in (plain, found.controls))
                gain = float(max(map(np.divide, peaks, powers)))
                isotropic = self._reference(Reference(Zero.ISOTROPIC, response))
                self._at_most(peak, _PEAK_OVER_PLAIN * gain, isotropic)
                self.assumes = (UNTIED_PEAK,)

    @property
    def _beam(self) -> _Power:
        return self._reference(beam_reference(self.problem))

    @property
    def _strongest_wave(self) -> _Power:
        """One more unknown, which no amplifier's squared wave is above."""
        name = "the strongest wave"
        if name not in self._named:
            to_waves = np.diag(eirp.wave_scales(self.problem.own) + 0j)
            for wave in self._powers_of(to_waves[self.basis.distinct_elements(), None]):
                self._at_most(wave, 1, self._scalar(name))
        return self._named[name]

    @property
    def _norm(self) -> _Power:
        if "norm" not in self._named:
            self._forms.append(np.eye(self.basis.size))
            self._named["norm"] = [("form", len(self._forms) - 1)]
        return self._named["norm"]

    def _reference(self, reference: Reference) -> _Power:
        if reference.zero is Zero.PEAK:
            if reference.part and reference not in self._named:  # no part is above the whole
                self._at_most(
                    self._scalar(reference), 1, self._scalar(reference._replace(part=None))
                )
            return self._scalar(reference)
        if reference not in self._named:
            response, direction = reference.response, reference.direction
            if direction is None:
                self._named[reference] = self._form(response.isotropic_matrix())
            else:
                (self._named[reference],) = self._powers_of(
                    response.rows(direction[None], reference.part)
                )
        return self._named[reference]

    def _scalar(self, name: Hashable) -> _Power:
        if name not in self._named:
            self._scalars.append(self._row_count)
            (self._named[name],) = self._powers_of(np.zeros((1, 1, self.problem.own.size)))
        return self._named[name]

    def _form(self, matrix: AnyArray) -> _Power:
        self._forms.append(self.basis.form(matrix))
        return [("form", len(self._forms) - 1)]

    def _powers_of(self, on_controls: AnyArray) -> list[_Power]:
        """The power of each of some fields, from their rows (M, C, N)."""
        images = self.basis.rows(on_controls)
        order, count, parts, size = images.shape
        first, self._row_count = self._row_count, self._row_count + count * parts
        self._rows.append(images.reshape(order, count * parts, size))
        return [[("row", first + k * parts + part) for part in range(parts)] for k in range(count)]


def cost_of(tau: float) -> float:
    """The program's tau is the logarithm of the squared cost."""
    return math.exp(tau / 2)
