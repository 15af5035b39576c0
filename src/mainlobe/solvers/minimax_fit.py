"""A few real unknowns z that make the greatest of many |A z| small, under equations E z = e.

The greatest is replaced by a p-norm, whose order rises in stages. With r = |A z| and a the rows
Re(conj(A z) A) / r, the sum of r^p has

    the gradient p sum(r^(p-1) a),    the Hessian p sum(r^(p-2) (Re(A^H A) + (p - 2) a^T a)).

Newton's steps are taken in the null space of E, each to the best of a few lengths. This is rough,
but takes milliseconds, so a search can afford it for every candidate.
"""

from collections.abc import Sequence

import numpy as np

from mainlobe.solvers.arrays import ComplexArray, FloatArray

_LENGTHS = np.array([0, 0.1, 0.4, 1, 2, 4, 10])  # Newton's step is short on a high power
_MOST_STEPS = 8  # for each order
_SETTLED = 3e-4  # of the norm
_NEGLIGIBLE = 1e-6  # of the greatest term: a smaller one is left out of a step
_RANK = 1e-7  # of the greatest singular value: a smaller one is rounding
_TINY = 1e-150


def minimax_fit(
    rows: ComplexArray,
    equations: FloatArray,
    wanted: FloatArray,
    z: FloatArray,
    orders: Sequence[int],
) -> FloatArray:
    """From a first z. Equations that cannot all hold are met in the least-squares sense."""
    z = z + np.linalg.lstsq(equations, wanted - equations @ z, rcond=_RANK)[0]
    _, values, directions = np.linalg.svd(equations)
    free = directions[np.count_nonzero(values > _RANK * values[0]) :].T
    if not free.size or not len(rows):
        return z
    field, rows = rows @ z, rows @ free
    for order in orders:
        for _ in range(_MOST_STEPS):
            step = _newton_step(rows, field, order)
            trials = field + _LENGTHS[:, None] * (rows @ step)
            norms = _norms(np.abs(trials), order)
            best = int(norms.argmin())
            z, field = z + _LENGTHS[best] * (free @ step), trials[best]
            if norms[best] >= (1 - _SETTLED) * norms[0]:
                break
    return z


def _norms(sizes: FloatArray, order: int) -> FloatArray:
    greatest = sizes.max(axis=1) + _TINY
    ratios = np.maximum(sizes / greatest[:, None], _NEGLIGIBLE ** (2 / order))
    return np.asarray(greatest * (ratios**order).sum(axis=1) ** (1 / order))


def _newton_step(rows: ComplexArray, field: ComplexArray, order: int) -> FloatArray:
    sizes = np.abs(field) + _TINY
    kept = sizes >= sizes.max() * _NEGLIGIBLE ** (1 / order)
    sizes = sizes[kept]
    weights = (sizes / sizes.max()) ** (order - 2)
    turned = rows[kept] * (field[kept].conj() / sizes)[:, None]
    along, across = turned.real, turned.imag
    hessian = (order - 1) * (along.T * weights) @ along + (across.T * weights) @ across
    hessian += (_RANK**2 * np.trace(hessian) + _TINY) * np.eye(len(hessian))
    return np.asarray(-np.linalg.solve(hessian, (weights * sizes) @ along))
