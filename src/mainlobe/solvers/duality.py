"""A lower bound on a cone program's t, by weak duality, from multipliers that need not be exact.

Write the constraints as h(t) + G x in K and E x = b, with t moved into the constant part. For any
z in K, a feasible x has z . (h(t) + G x) >= 0. Split G^T z as E^T y + e by least squares, so that
e is in the null space of E. With x0 the solution of E x = b that has the least norm, any feasible x
of norm at most R then gives

    z . h(t) + y . b + |e| sqrt(R^2 - |x0|^2) >= 0.

A t that breaks this is infeasible. The left side rises with t, so bisection finds the greatest such
t. See Boyd and Vandenberghe, "Convex Optimization", chapter 5.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mainlobe.solvers.arrays import FloatArray
from mainlobe.solvers.bisection import geometric_bisection
from mainlobe.solvers.cone_program import ConeProgram, Vectors, inner_product
from mainlobe.solvers.preconditioning import EIGENVALUE_ROUNDING

_BOUND_RANGE = (1e-20, 1e20)  # of t: 40 halvings of its logarithm leave a part in 1e10
_BISECTIONS = 40


@dataclass(frozen=True, eq=False)
class DualCertificate:
    """Multipliers z for the first batches of a program's cones.

    `offsets_at` is h(t) for the limits as they were stated, without any margin that the solver
    was given.
    """

    program: ConeProgram
    duals: Vectors
    offsets_at: Callable[[float], Vectors]

    @cached_property
    def _adjoint(self) -> FloatArray:
        """G^T z, without the entry for t."""
        pairs = zip(self.program.cones, self.duals, strict=False)
        return np.asarray(sum(cones.adjoint(z)[:-1] for cones, z in pairs))

    def _greatest_product(self, radius: float) -> float:
        """The most that z . G x can be, if E x = b and |x| <= radius."""
        equations, values = self.program.equations, self.program.values
        y = np.linalg.lstsq(equations.T, self._adjoint)[0] if len(values) else np.zeros(0)
        residual = float(np.linalg.norm(self._adjoint - y @ equations))
        x0 = np.linalg.lstsq(equations, values)[0]
        free_norm = math.sqrt(max(radius**2 - float(x0 @ x0), 0))
        return float(y @ values) + residual * free_norm

    def bound(self, radius: float, least: float = 0.0) -> float:
        """A t below which no x of at most this norm is feasible; or 0.

        A t below `least` must have been ruled out already. From there on, the left side need not
        rise: if it is convex, it is negative between any two t at which it is negative.
        """
        if radius == math.inf:
            return 0.0
        greatest_product = self._greatest_product(radius)

        def may_be_feasible(t: float) -> bool:
            return greatest_product + inner_product(self.duals, self.offsets_at(t)) >= 0

        low, high = max(least, _BOUND_RANGE[0]), _BOUND_RANGE[1]
        if may_be_feasible(low):
            return 0.0
        _, ruled_out = geometric_bisection(may_be_feasible, high, low, _BISECTIONS)
        return ruled_out

    def implied_norm(self, t: float) -> float:
        """The most that |x| can be if it meets the limits |A x| <= c at this t, and the equations.

        With K limits, the form sum(|A x|^2 / c^2) + K |E x|^2 is at most K (1 + |b|^2).
        Its least eigenvalue turns that into a bound on |x|.
        """
        equations, values = self.program.equations, self.program.values
        limits = [offset[:, 0] for offset in self.offsets_at(t)]
        if not limits or min(limit.min() for limit in limits) <= 0:
            return math.inf
        count = sum(len(limit) for limit in limits)
        form = count * equations.T @ equations
        for cones, limit in zip(self.program.cones, limits, strict=True):
            cones.add_normal(form, 1 / limit, np.zeros_like(cones.offset))
        eigenvalues = np.linalg.eigvalsh(form)
        least = eigenvalues[0] - EIGENVALUE_ROUNDING * eigenvalues[-1]
        if least > 0:
            return math.sqrt(count * (1 + values @ values) / least)
        return math.inf
