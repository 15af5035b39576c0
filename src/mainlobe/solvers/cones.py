"""Batches of second-order cones: the constraints |A x + shift| <= limit, many at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from mainlobe.solvers.arrays import FloatArray


class Rows(Protocol):
    """K matrices A of shape (p, n)."""

    def apply(self, x: FloatArray) -> FloatArray:
        """Each A x: shape (K, p)."""

    def adjoint(self, y: FloatArray) -> FloatArray:
        """The sum of each A^T y."""

    def normal(self, scale: FloatArray, lean: FloatArray) -> FloatArray:
        """The sum of scale^2 A^T (I + 2 lean lean^T) A, for scale (K,) and lean (K, p)."""

    def dense(self) -> FloatArray:
        """The matrices themselves."""


class DenseRows:
    """Matrices held as an array (K, p, n)."""

    def __init__(self, matrices: FloatArray) -> None:
        self.matrices = matrices
        self.flat = matrices.reshape(-1, matrices.shape[-1])

    def apply(self, x: FloatArray) -> FloatArray:
        return (self.flat @ x).reshape(self.matrices.shape[:2])

    def adjoint(self, y: FloatArray) -> FloatArray:
        return y.ravel() @ self.flat

    @cached_property
    def _square(self) -> FloatArray:
        return self.flat.T @ self.flat

    def normal(self, scale: FloatArray, lean: FloatArray) -> FloatArray:
        if len(scale) == 1:
            along = lean[0] @ self.flat
            return np.asarray(scale[0] ** 2 * (self._square + np.outer(2 * along, along)))
        stretch = 2 / (1 + np.sqrt(1 + 2 * (lean**2).sum(axis=1)))
        root = np.eye(lean.shape[1]) + stretch[:, None, None] * lean[:, :, None] * lean[:, None]
        root *= scale[:, None, None]
        scaled = root * self.matrices if lean.shape[1] == 1 else root @ self.matrices
        scaled = scaled.reshape(self.flat.shape)
        return np.asarray(scaled.T @ scaled)

    def dense(self) -> FloatArray:
        return self.matrices


class Identity:
    """One cone on the norm of x."""

    def __init__(self, size: int) -> None:
        self.size = size

    def apply(self, x: FloatArray) -> FloatArray:
        return x[None]

    def adjoint(self, y: FloatArray) -> FloatArray:
        return np.asarray(y[0])

    def normal(self, scale: FloatArray, lean: FloatArray) -> FloatArray:
        matrix = np.outer(2 * scale[0] ** 2 * lean[0], lean[0])
        matrix.flat[:: self.size + 1] += scale[0] ** 2
        return matrix

    def dense(self) -> FloatArray:
        return np.eye(self.size)[None]


@dataclass(frozen=True, eq=False)
class Cones:
    """Each of ``offset + slope t + (0, A x)`` has a first entry no less than the rest's norm."""

    rows: Rows
    offset: FloatArray
    slope: FloatArray

    @staticmethod
    def limits(rows: Rows, parts: int, fixed: FloatArray, scaled: FloatArray) -> "Cones":
        """The constraints |A x| <= fixed + scaled t."""
        head = np.eye(1, parts + 1)
        return Cones(rows, np.outer(fixed, head), np.outer(scaled, head))

    def linear(self, x: FloatArray) -> FloatArray:
        """The part that depends on the unknowns, of which t is the last."""
        values = self.slope * x[-1]
        values[:, 1:] += self.rows.apply(x[:-1])
        return np.asarray(values)

    def adjoint(self, z: FloatArray) -> FloatArray:
        """The transpose of `linear`."""
        return np.append(self.rows.adjoint(z[:, 1:]), np.vdot(self.slope, z))

    def normal(self, scale: FloatArray, w: FloatArray) -> FloatArray:
        """The block of the normal equations for x, given the scaling's size and direction."""
        return self.rows.normal(scale, w[:, 1:])

    def sizes(self, t: float) -> FloatArray:
        """About how large each constraint's values are."""
        return np.asarray(np.abs(self.offset[:, 0]) + np.abs(self.slope[:, 0]) * t)


@dataclass(frozen=True, eq=False)
class Halfspaces(Cones):
    """Cones of one dimension: each ``offset + slope t + A x`` is at least 0."""

    typical: FloatArray

    def linear(self, x: FloatArray) -> FloatArray:
        return np.asarray(self.slope * x[-1] + self.rows.apply(x[:-1]))

    def adjoint(self, z: FloatArray) -> FloatArray:
        return np.append(self.rows.adjoint(z), np.vdot(self.slope, z))

    def normal(self, scale: FloatArray, w: FloatArray) -> FloatArray:
        return self.rows.normal(scale, 0 * w)

    def sizes(self, t: float) -> FloatArray:
        return self.typical
