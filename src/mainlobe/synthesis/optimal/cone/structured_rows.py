"""The field in many directions as constraint rows, without the matrix of directions by elements.

Each interior-point step needs the normal matrix, the sum over directions k of

    s_k^2 A_k^T (I + 2 v_k v_k^T) A_k,

where A_k gives the real and imaginary parts of the field, and s_k and v_k come from the cone's
scaling. For like elements the field is g_k sum_n w_n exp(j 2 pi r_n . k). In the complex weights,
that sum is then made of two matrices:

    P_mn = sum_k p_k exp(j 2 pi (r_n - r_m) . k),    p_k = (s_k g_k)^2 (1 + |v_k|^2),
    Q_mn = sum_k q_k exp(j 2 pi (r_n + r_m) . k),    q_k = (s_k g_k)^2 conj(v_k)^2,

with v_k read as a complex number. They depend only on the differences and the sums of positions.
So one transform of p and one of q give every entry, however many directions there are. Behind
subarrays each condition has its own P and Q, which its map D takes to conj(D)^T P D and D^T Q D.
Dual elements have a block of P and of Q for each pair of ports, since each port has its own g.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from mainlobe.engine.parallel import every_core, in_blocks
from mainlobe.engine.phasor import BLOCK, phasor
from mainlobe.engine.transform import lattice_plan, scattered_plan
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray
from mainlobe.solvers.cones import DenseRows
from mainlobe.synthesis.optimal.sampling.sampled_field import SampledField
from mainlobe.synthesis.optimal.sampling.symmetry import Symmetry
from mainlobe.synthesis.optimal.statement.responses import Response
from mainlobe.synthesis.unknowns import Unknowns

_TOLERANCE = 1e-13  # the normal equations are ill conditioned, and need every digit
_SECONDS_PER_PAIR = 4e-7  # of a non-uniform FFT
_SECONDS_PER_LOOKUP = 2e-8
_MOST_BEHIND_SUBARRAYS = 4096  # elements: P and Q then take half a gibibyte
_DIFFERENCES, _SUMS = 0, 1  # the two transforms, as tasks that can run side by side


class FieldRows:
    """The field of any array. Its normal matrix is summed over a few directions at a time."""

    def __init__(self, field: SampledField, unknowns: Unknowns, symmetry: Symmetry) -> None:
        self.field, self.unknowns, self.symmetry = field, unknowns, symmetry

    def apply(self, x: FloatArray) -> FloatArray:
        field = self.field(self.unknowns.weights(x))
        return field.real if self.unknowns.real else np.hstack([field.real, field.imag])

    def adjoint(self, y: FloatArray) -> FloatArray:
        return self.unknowns.linear(self.field.transposed(self._conjugate(y))).real

    def add_normal(self, matrix: FloatArray, scale: FloatArray, tail: FloatArray) -> None:
        start = 0
        with every_core():
            for rows in self.field.blocks():
                part = slice(start, start + len(rows))
                DenseRows(self.unknowns.field(rows)).add_normal(matrix, scale[part], tail[part])
                start = part.stop

    def dense(self) -> FloatArray:
        return np.concatenate([self.unknowns.field(rows) for rows in self.field.blocks()])

    def _conjugate(self, parts: FloatArray) -> ComplexArray:
        """The conjugate of the complex numbers that have these real and imaginary parts."""
        if self.unknowns.real:
            return parts + 0j
        real, imaginary = np.split(parts, 2, axis=1)
        return np.asarray(real - 1j * imaginary)


class _FactorRows(FieldRows):
    """Like elements.

    Under a symmetry, p and q are shared among each direction's images. P and Q are then needed only
    in the rows of one element from each orbit, summed over the columns of each orbit.
    """

    def __init__(self, field: SampledField, unknowns: Unknowns, symmetry: Symmetry) -> None:
        super().__init__(field, unknowns, symmetry)
        self.order = len(symmetry.matrices)
        self.vectors = (field.vectors @ symmetry.matrices).reshape(-1, 3)
        self.leaders = unknowns.leaders[unknowns.first]
        self.orbit_scales = unknowns.root_size[unknowns.first] / self.order

    def _p_and_q(self, scale: FloatArray, tail: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        size = (scale * self.field.gain) ** 2
        p = size * (1 + (tail**2).sum(axis=1)) + 0j
        q = size * self._conjugate(tail)[:, 0] ** 2
        if self.unknowns.real:  # the field is then its own conjugate, so the two are one
            p = q = p + q
        return np.tile(p, self.order), np.tile(q, self.order)

    def _add_rows(
        self, matrix: FloatArray, rows: slice, of_differences: ComplexArray, of_sums: ComplexArray
    ) -> None:
        if self.order > 1:
            scales = np.outer(self.orbit_scales[rows], self.orbit_scales)
            of_differences, of_sums = of_differences * scales, of_sums * scales
        self.unknowns.add_blocks(matrix, rows.start, of_differences, of_sums)


class _LatticeRows(_FactorRows):
    """On a lattice the sums and the differences are few, so they are looked up in two tables."""

    def __init__(self, field: SampledField, unknowns: Unknowns, symmetry: Symmetry) -> None:
        super().__init__(field, unknowns, symmetry)
        lattice, centre = field.own_manifold.lattice, field.own_manifold.layout.centre
        assert lattice is not None
        table_shape = tuple(2 * n - 1 for n in lattice.shape)
        self.plan = lattice_plan(table_shape, lattice.basis @ self.vectors.T, _TOLERANCE)
        middle = lattice.origin + (np.array(lattice.shape) - 1) / 2 @ lattice.basis
        self.middle_sum_phasors = phasor(self.vectors @ (2 * (middle - centre)))
        places = np.ravel_multi_index(tuple(lattice.index), table_shape)
        self.row_places = places[self.leaders]
        self.column_places = places[symmetry.images[:, self.leaders]]

    def add_normal(self, matrix: FloatArray, scale: FloatArray, tail: FloatArray) -> None:
        p, q = self._p_and_q(scale, tail)
        by_sum = self.plan.execute_adjoint((q * self.middle_sum_phasors).conj()).ravel()
        if self.unknowns.real:  # a symmetric lattice has its centre in the middle of its box
            by_difference = by_sum.conj()
        else:
            by_difference = self.plan.execute_adjoint(p).ravel().conj()

        def add_block(rows: slice) -> None:
            plus = self.row_places[rows, None]
            minus = len(by_sum) // 2 - plus  # a difference of 0 is in the middle of its table
            first, *images = self.column_places
            of_differences, of_sums = by_difference.take(first + minus), by_sum.take(first + plus)
            for columns in images:
                of_differences += by_difference.take(columns + minus)
                of_sums += by_sum.take(columns + plus)
            self._add_rows(matrix, rows, of_differences, of_sums)

        count = len(self.row_places)
        seconds = count * self.column_places.size * _SECONDS_PER_LOOKUP
        in_blocks(add_block, count, 2 * BLOCK // count, seconds)


class _ScatteredRows(_FactorRows):
    """Elsewhere each pair of elements is a target of two non-uniform FFTs."""

    def __init__(self, field: SampledField, unknowns: Unknowns, symmetry: Symmetry) -> None:
        super().__init__(field, unknowns, symmetry)
        layout = field.own_manifold.layout
        places, cosines = layout.local[: layout.rank], layout.axes[: layout.rank] @ self.vectors.T
        self.upper = np.triu_indices(unknowns.even)
        of_row = places[:, None, self.leaders[self.upper[0]]]
        of_column = places[:, symmetry.images[:, self.leaders[self.upper[1]]]]
        self.seconds = 2 * of_column[0].size * _SECONDS_PER_PAIR

        def plan(task: slice) -> Any:
            targets = of_column + of_row if task.start == _SUMS else of_column - of_row
            return scattered_plan(cosines, targets.reshape(layout.rank, -1), _TOLERANCE)

        self.plans = in_blocks(plan, 2, 1, self.seconds)

    def add_normal(self, matrix: FloatArray, scale: FloatArray, tail: FloatArray) -> None:
        p_and_q, count = self._p_and_q(scale, tail), self.unknowns.even

        def whole_matrix(task: slice) -> ComplexArray:
            """From its upper triangle: P is Hermitian, and the conjugate of Q is symmetric."""
            values = self.plans[task.start].execute(p_and_q[task.start])
            values = values.reshape(-1, len(self.upper[0])).sum(axis=0)
            result = np.empty((count, count), complex)
            result.T[self.upper] = values.conj()
            result[self.upper] = values if task.start == _DIFFERENCES else values.conj()
            return result

        self._add_rows(matrix, slice(0, count), *in_blocks(whole_matrix, 2, 1, self.seconds))


class _MappedRows(FieldRows):
    """Like elements on a lattice, behind subarrays or with two ports each.

    P and Q are looked up for each condition, and for each pair of ports.
    """

    def __init__(self, field: SampledField, unknowns: Unknowns, symmetry: Symmetry) -> None:
        super().__init__(field, unknowns, symmetry)
        self.conditions: dict[Response, list[IntArray]] = {}  # the numbers of each one's rows
        self.directions = np.vstack([each.directions for each in field.sets])
        shape = len(field.sets[0].response.beam_rows), len(field.own_manifold.pattern.groups)
        self.gains, start = np.zeros((len(self.directions), *shape), complex), 0
        for response, directions, factors, part in field.sets:
            numbers = start + np.arange(len(directions))
            self.conditions.setdefault(response, []).append(numbers)
            gains = response.manifold.of_part(part).group_fields(directions)
            self.gains[numbers, : gains.shape[1]] = gains * factors[:, None, None]
            start += len(directions)

    def add_normal(self, matrix: FloatArray, scale: FloatArray, tail: FloatArray) -> None:
        gains = self.gains * scale[:, None, None]
        along = np.einsum("mc,mcp->mp", self._conjugate(tail), gains)
        p = np.einsum("mcp,mcq->pqm", gains.conj(), gains) + along.T.conj()[:, None] * along.T
        q = along.T[:, None] * along.T
        count = self.field.sets[0].response.size
        of_differences, of_sums = np.zeros((2, count, count), complex)
        for response, parts in self.conditions.items():
            if len(own := np.concatenate(parts)):
                tables = _looked_up(response, self.directions[own], p[..., own], q[..., own])
                drive_map = response.drive_map
                of_differences += drive_map.form(tables[0])
                of_sums += drive_map.rows(drive_map.rows(tables[1]).T)
        linear = self.unknowns.linear
        matrix += linear(linear(of_differences).conj().T + linear(of_sums).T).real


def _looked_up(
    response: Response, directions: FloatArray, p: ComplexArray, q: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    """P and Q for the elements of one condition, from p and q (G, G, M) for each pair of groups."""
    manifold = response.manifold
    lattice, centre = manifold.group_lattice, manifold.layout.centre
    assert lattice is not None
    table_shape = tuple(2 * n - 1 for n in lattice.shape)
    plan = lattice_plan(table_shape, lattice.basis @ directions.T, _TOLERANCE)
    middle = lattice.origin + (np.array(lattice.shape) - 1) / 2 @ lattice.basis
    q = q * phasor(directions @ (2 * (middle - centre)))
    places = np.ravel_multi_index(tuple(lattice.index), table_shape).astype(np.int32)
    minus = math.prod(table_shape) // 2 - places  # a difference of 0 is in the middle of its table
    members = [np.arange(manifold.size)[group.members] for group in manifold.pattern.groups]

    def whole(values: ComplexArray, of_rows: IntArray) -> ComplexArray:
        lags = places + of_rows[:, None]
        blocks = [
            [plan.execute_adjoint(each.conj()).ravel().conj().take(lags) for each in row]
            for row in np.ascontiguousarray(values)
        ]
        if len(blocks) == 1:
            return np.asarray(blocks[0][0])
        order = np.argsort(np.concatenate(members))
        return np.asarray(np.block(blocks)[np.ix_(order, order)])

    return whole(p, minus), whole(q, places)


def is_summed_by_lags(responses: Iterable[Response]) -> bool:
    """Whether each has subarrays or dual elements, and its P and Q can be looked up."""
    return all(
        (each.shared is not None or not each.manifold.has_common_factor)
        and each.manifold.group_lattice is not None
        and each.manifold.size <= _MOST_BEHIND_SUBARRAYS
        for each in responses
    )


def structured_rows(field: SampledField, unknowns: Unknowns, symmetry: Symmetry) -> FieldRows:
    """The rows whose normal matrix is the cheapest to form."""
    if field.has_own_factor and field.own_manifold.lattice is not None:
        return _LatticeRows(field, unknowns, symmetry)
    if field.has_own_factor and field.own_manifold.layout.rank in (1, 2):
        return _ScatteredRows(field, unknowns, symmetry)
    if is_summed_by_lags(each.response for each in field.sets):
        return _MappedRows(field, unknowns, symmetry)
    return FieldRows(field, unknowns, symmetry)
