"""Constraints on a semidefinite matrix X that move with tau, and what rules a tau out.

The measurements v(X) are a X a^H for some rows a, and then trace(Q X) for some matrices Q. The
problem is to find the least tau for which some X >= 0, other than 0, has

    C(tau) v(X) >= 0,      C(tau) = fixed + exp(tau) rising + exp(-tau) falling.

Take any multipliers y >= 0, and let M(y, tau) be the matrix for which y . C(tau) v(X) = trace(M X).
If M is negative definite, that sum is negative for every X, so no X meets the constraints at this
tau, nor at a lower one. One Cholesky factorisation checks that, so the bound does not rest on the
method that found y.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from mainlobe.solvers.arrays import FloatArray, IntArray

Matrix = np.ndarray[Any, np.dtype[Any]]
"""Real, or complex and Hermitian."""


@dataclass(frozen=True, eq=False)
class SemidefiniteProgram:
    """`rows` (G, R, n) are the images of R rows under a group that leaves the problem as it is.

    Each of their measurements is the mean over its images. `fixed`, `rising` >= 0 and
    `falling` <= 0 are sparse, with a row for each constraint, and a column for each measurement.
    """

    rows: Matrix
    forms: Sequence[Matrix]
    fixed: sparse.csr_array
    rising: sparse.csr_array
    falling: sparse.csr_array

    def at(self, tau: float) -> sparse.csr_array:
        """C."""
        return sparse.csr_array(
            self.fixed + math.exp(tau) * self.rising + self.falling / math.exp(tau)
        )

    def slope_at(self, tau: float) -> sparse.csr_array:
        """C'."""
        return sparse.csr_array(math.exp(tau) * self.rising - self.falling / math.exp(tau))

    @cached_property
    def eased(self) -> FloatArray:
        """w."""
        return np.where(self.slope_at(0.0).sum(axis=1) > 0, 1.0, 0.0)

    def measure(self, matrix: Matrix) -> FloatArray:
        """v, for a matrix that the group leaves as it is. Only its Hermitian part counts."""
        first = self.rows[0]
        of_rows = np.einsum("rn,rn->r", first @ matrix, first.conj()).real
        return np.concatenate([of_rows, [np.vdot(form, matrix).real for form in self.forms]])

    def combined(self, coefficients: FloatArray) -> Matrix:
        """The matrix whose product with X has the trace coefficients . v(X)."""
        of_rows, of_forms = np.split(coefficients, [self.rows.shape[1]])
        total = sum((image.conj().T * of_rows) @ image for image in self.rows) / len(self.rows)
        return np.asarray(total + sum(map(np.multiply, of_forms, self.forms)))

    def with_only(self, constraints: IntArray) -> "SemidefiniteProgram":
        """Some of the constraints, without the rows that they do not use."""
        parts = [each[constraints] for each in (self.fixed, self.rising, self.falling)]
        used = (
            abs(self.fixed[constraints]).sum(axis=0) + self.slope_at(0.0)[constraints].sum(axis=0)
            > 0
        )
        used[self.rows.shape[1] :] = True
        rows = self.rows[:, used[: self.rows.shape[1]]]
        return SemidefiniteProgram(rows, self.forms, *(each[:, used] for each in parts))
