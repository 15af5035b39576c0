"""A pencil beam's problem as a second-order cone program, on the directions that are held so far.

The controls are written as real unknowns x of the same norm. With the rows A_k that give the field
in direction k, the program is to minimise t, subject to

    the beam's equations, which make its field 1
    |A_k x| <= L_k t - e_k        in each direction of a soft constraint
    |A_k x| <= L_k - e_k          in each direction of a hard one, with L_k drawn in a little
    |R x| <= t                    if the cost is a norm; for the power, R^T R is its matrix
    |x_n| <= max_amplitude        for each control, if so limited; times t, if that is the cost
    m_n |x_n| <= t                for each control, if the cost is that of the most EIRP
    |x| <= r,  t >= t_min.

L_k is a limit, and e_k is the most that bounded errors can add to the field.

The last two keep the iteration well conditioned, and the bound does not rest on them. It comes from
the multipliers of the other cones, with each L_k as it was stated. Those leave a small residual,
which `solvers.duality` charges at the greatest norm that the problem allows. Lebret and Boyd,
"Antenna array pattern synthesis via convex optimization", give this form of the problem.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.engine.field_map import MOST_IN_A_GRAM_MATRIX
from mainlobe.engine.parallel import every_core
from mainlobe.model.numeric import FloatArray
from mainlobe.solvers import interior_point
from mainlobe.solvers.cone_program import ConeProgram, Iterate
from mainlobe.solvers.cones import Cones, DenseRows, Identity, PickedRows, Rows
from mainlobe.solvers.duality import DualCertificate
from mainlobe.synthesis.optimal.cone.equations import equations_of
from mainlobe.synthesis.optimal.cone.structured_rows import (
    FieldRows,
    is_summed_by_lags,
    structured_rows,
)
from mainlobe.synthesis.optimal.sampling.exchange import NEW, Exchange
from mainlobe.synthesis.optimal.sampling.sampled_field import SampledField
from mainlobe.synthesis.optimal.sampling.symmetry import no_symmetry, symmetry_of
from mainlobe.synthesis.optimal.statement.problem import DEEPEST, Cost, Problem
from mainlobe.synthesis.unknowns import Unknowns

STRUCTURED_FROM = 100
"""Elements. With fewer, dense rows are as fast and better conditioned."""
_MANY_GROUPS = 4  # of unlike elements: inspecting each round would then cost more than solving it
_PER_LOBE = 3.0  # first directions: with fewer, the pattern slips between them
_MOST_ENTRIES = 4e7  # of a dense constraint matrix: with its copies, under 2 GiB
_MOST_UNKNOWNS = 5200  # the normal equations of more take over a few seconds to factorise
_MOST_PAIRS = 3.5e6  # of scattered elements, each of which is a target of the transforms
_MOST_PRODUCTS = 2e11  # to form the normal equations row by row
_THREADS_FROM = 1500  # unknowns: with fewer, waking a thread costs more than it saves
_FIELD_ERROR = 1e-6  # of a limit
_TOLERANCES = (1e-13, 1e-9)  # the finest and the coarsest that a transform is asked for
_NO_LIMIT = 1e3  # stands for the lowest soft limit where none is, so that t_min is idle


class Round(NamedTuple):
    """A solution, and the multipliers that bound the cost, with their sum for each constraint.

    `field` and `limit` are at the directions that are still held after it.
    """

    solution: interior_point.Solution
    certificate: DualCertificate
    multipliers: dict[str, float]
    field: FloatArray
    limit: FloatArray


class WarmStart(NamedTuple):
    """Where the last steps ended, and the r that they were taken under."""

    iterate: Iterate
    norm_limit: float


class PencilProgram:
    """The program of a problem whose limits are all upper ones.

    A small one is solved afresh each time, with a dense matrix. A `structured` one is advanced a
    few steps at a time, and holds a matrix only if its elements differ. The problem's symmetry is
    used if it is structured, or if a cone of scans would otherwise repeat each condition often.

    Attributes
    ----------
    has_own_factor
        Whether every condition sees the controls' own array factor, only moved and stretched.
    inside
        The factor by which the hard limits are drawn in.
    softest
        The lowest of the soft limits.
    parts
        The real numbers in one direction's field.
    """

    def __init__(self, problem: Problem, inside_db: float) -> None:
        self.problem, self.manifold = problem, problem.manifold
        self.structured = (
            problem.own.size >= STRUCTURED_FROM or len(self.manifold.pattern.groups) >= _MANY_GROUPS
        )
        folded = self.structured or problem.scans_fill_a_cone
        self.symmetry = symmetry_of(problem) if folded else no_symmetry(problem)
        self.has_own_factor = problem.own.shared is None and all(
            each.response.has_own_factor for each in problem.constraints
        )
        self.unknowns = Unknowns(
            self.manifold, fold=self.has_own_factor, images=self.symmetry.images
        )
        self.equations = equations_of(problem, self.unknowns)
        self.exchange = Exchange(problem, self.symmetry, _PER_LOBE)
        self.warm_start: WarmStart | None = None
        self._matrix: FloatArray | None = None  # the dense rows of the last solve
        self.inside = 10 ** (-inside_db / 20)
        self.softest = min((c.level for c in problem.constraints if c.soft), default=_NO_LIMIT)
        self.parts = 1 if self.unknowns.real else 2 * len(problem.own.beam_rows)

    @property
    def can_be_factorised(self) -> bool:
        """Whether a step takes no more than a few seconds, and a gibibyte."""
        size, manifold = self.unknowns.size, self.manifold
        if size > _MOST_UNKNOWNS:
            return False
        if self.problem.cost is Cost.POWER and manifold.size > MOST_IN_A_GRAM_MATRIX:
            return False
        if self.has_own_factor and manifold.lattice is not None:
            return True
        if self.has_own_factor and manifold.layout.rank < 3:
            return self.unknowns.even**2 * len(self.symmetry.matrices) / 2 <= _MOST_PAIRS
        if is_summed_by_lags(self.problem.responses):
            return True
        return len(self.exchange) * self.parts * size**2 <= _MOST_PRODUCTS

    @property
    def fits_dense(self) -> bool:
        return len(self.exchange) * self.parts * self.unknowns.size <= _MOST_ENTRIES

    def solve(self, x_start: FloatArray, t_start: float, norm_limit: float, gap: float) -> Round:
        """Solve to a relative duality gap, among the x whose norm is within a limit r."""
        t_now = t_start if self.warm_start is None else float(self.warm_start.iterate.x[-1])
        cones, equations = self._cones(t_now), self.equations
        program = ConeProgram(
            cones + self._safeguards(norm_limit), equations.rows, equations.values, x_start, t_start
        )
        if self.structured:
            solution = self._advance(program, norm_limit, gap)
        else:
            solution = interior_point.solve(program, gap, self.problem.clock.tick)
        certificate = self._certificate(replace(program, cones=cones), solution)
        if not len(self.exchange):
            return Round(solution, certificate, {}, np.zeros(0), np.zeros(0))
        limit = (cones[0].offset + cones[0].slope * solution.t)[:, 0]
        field = np.linalg.norm(cones[0].rows.apply(solution.x), axis=1)
        multipliers = self._by_constraint(certificate.duals[0][:, 0] * limit)
        kept = self.exchange.drop_slack(field, limit)
        return Round(solution, certificate, multipliers, field[kept], limit[kept])

    def _cones(self, t: float) -> list[Cones]:
        """Those that the bound rests on. The directions' come first."""
        cones = []
        if len(self.exchange):
            cones.append(self._field_cones(self._field_tolerance(t)))
        if self.problem.cost in (Cost.POWER, Cost.NORM):
            size = self.unknowns.size
            cones.append(Cones.norm_limits(self._cost_rows, size, np.zeros(1), np.ones(1)))
        if self.problem.max_amplitude is not None:
            most = self.problem.max_amplitude * self.problem.own.scales
            cones.append(self._amplitude_cones(most, soft=self.problem.cost is Cost.AMPLITUDE))
        if self.problem.cost is Cost.EIRP and self.problem.eirp is not None:
            cones.append(self._amplitude_cones(1 / self.problem.eirp.waves, soft=True))
        return cones

    def _field_cones(self, tolerance: float) -> Cones:
        field = SampledField(self.exchange.samples(), tolerance)
        rows: Rows | None = None
        if self.structured:
            rows = structured_rows(field, self.unknowns, self.symmetry)
        if rows is None or (type(rows) is FieldRows and self.fits_dense):
            rows = DenseRows(self._dense_rows(field))
        fixed, times_t = [], []
        for constraint in self.problem.constraints:
            if constraint.soft:
                fixed.append(0 - constraint.error_bound)
                times_t.append(constraint.level)
            else:
                fixed.append(constraint.aimed_level * self.inside - constraint.error_bound)
                times_t.append(0.0)
        return Cones.norm_limits(
            rows, self.parts, self._by_direction(fixed), self._by_direction(times_t)
        )

    def _dense_rows(self, field: SampledField) -> FloatArray:
        """Only the rows of directions that were added since the last solve are worked out."""
        earlier = np.concatenate(self.exchange.earlier_numbers)
        if self._matrix is None:
            self._matrix = FieldRows(field, self.unknowns, self.symmetry).dense()
            return self._matrix
        self._matrix = self._matrix[earlier]
        if (earlier == NEW).any():
            added = SampledField(self.exchange.samples(only_new=True), field.tolerance)
            self._matrix[earlier == NEW] = FieldRows(added, self.unknowns, self.symmetry).dense()
        return self._matrix

    def _field_tolerance(self, t: float) -> float:
        """One at which no controls within the floor have an error that counts at any limit."""
        problem = self.problem
        lowest = min(each.level * t if each.soft else each.level for each in problem.constraints)
        greatest_field = problem.max_norm * math.sqrt(self.manifold.size)
        return float(np.clip(_FIELD_ERROR * lowest / greatest_field, *_TOLERANCES))

    @cached_property
    def _cost_rows(self) -> Rows:
        """R."""
        if self.problem.cost is Cost.NORM:
            return Identity(self.unknowns.size)
        power = self.unknowns.quadratic(self.problem.own.radiation_matrix())
        values, vectors = np.linalg.eigh(power)
        return DenseRows((vectors * np.sqrt(np.maximum(values, 0))).T[None])

    def _amplitude_cones(self, most: FloatArray, *, soft: bool) -> Cones:
        rows = PickedRows(self.unknowns.size, *self.unknowns.parts())
        limits = most[self.unknowns.leaders[self.unknowns.first]]
        zeros = np.zeros(self.unknowns.even)
        if soft:
            return Cones.norm_limits(rows, 2, zeros, limits)
        return Cones.norm_limits(rows, 2, limits, zeros)

    def _safeguards(self, norm_limit: float) -> list[Cones]:
        """t >= t_min, and |x| <= r."""
        size, t_min = self.unknowns.size, DEEPEST / self.softest
        nothing = PickedRows(size, np.zeros((1, 1), int), np.zeros((1, 1)))
        return [
            Cones.norm_limits(nothing, 1, np.full(1, -t_min), np.ones(1)),
            Cones.norm_limits(Identity(size), size, np.full(1, norm_limit), np.zeros(1)),
        ]

    def _advance(
        self, program: ConeProgram, norm_limit: float, gap: float
    ) -> interior_point.Solution:
        """A few steps from the warm start. Each cone that was there then keeps its multiplier."""
        earlier_numbers = [np.arange(len(cones.offset)) for cones in program.cones]
        if len(self.exchange):
            earlier_numbers[0] = np.concatenate(self.exchange.earlier_numbers)
        earlier = None
        if self.warm_start is not None:
            earlier = self.warm_start.iterate
            if self.warm_start.norm_limit != norm_limit:
                earlier_numbers[-1] = np.array([NEW])
        if self.unknowns.size >= _THREADS_FROM:
            program = replace(program, factorising=every_core)
        tick = self.problem.clock.tick
        solution = interior_point.advance(program, gap, tick, earlier, earlier_numbers)
        self.warm_start = WarmStart(solution.iterate, norm_limit) if solution.converged else None
        return solution

    def _certificate(
        self, program: ConeProgram, solution: interior_point.Solution
    ) -> DualCertificate:
        """It is of the limits as they were stated, not as they were drawn in."""
        offsets = [cones.offset for cones in program.cones]
        if len(self.exchange):
            stated_limits = [
                (0.0 if each.soft else each.level) - each.error_bound
                for each in self.problem.constraints
            ]
            offsets[0] = np.outer(self._by_direction(stated_limits), np.eye(1, self.parts + 1))
        duals = solution.duals[: len(program.cones)]  # copies, which no warm start shares
        for dual in duals:  # the least first entry that keeps it in its cone proves the most
            dual[:, 0] = np.linalg.norm(dual[:, 1:], axis=1)

        def stated(t: float) -> list[FloatArray]:
            return [offset + c.slope * t for offset, c in zip(offsets, program.cones, strict=True)]

        return DualCertificate(program, duals, stated)

    def _by_direction(self, of_each_constraint: Sequence[float]) -> FloatArray:
        return np.array(of_each_constraint, float)[self.exchange.owners]

    def _by_constraint(self, of_each_direction: FloatArray) -> dict[str, float]:
        """Sums, by the constraints' names."""
        constraints, sums = self.problem.constraints, defaultdict[str, float](float)
        each = np.bincount(self.exchange.owners, of_each_direction, len(constraints))
        for constraint, total in zip(constraints, each.tolist(), strict=True):
            sums[constraint.name] += total
        return dict(sums)
