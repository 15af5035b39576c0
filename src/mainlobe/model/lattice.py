"""Recognising the lattice that a set of positions lies on."""

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from mainlobe.model.numeric import AnyArray, FloatArray, IntArray

EXACT = 2e-11
"""Wavelengths. Moving elements this far changes the field by an eighth of the promised 1e-9."""
TYPED = 1e-3
"""Wavelengths. A regular layout that was typed with a few decimals is this close to ideal."""

_OFF_NODE = 0.02  # of a cell: rounding stays below this, and a finer lattice's nodes do not
_MAX_CELLS = 2**25
_CELLS_PER_ELEMENT = 32  # a lattice emptier than this saves no work
_PROBES = 64


@dataclass(frozen=True, eq=False)
class Lattice:
    """Positions as ``origin + index.T @ basis``, to within `error` wavelengths."""

    origin: FloatArray
    basis: FloatArray
    index: IntArray
    shape: tuple[int, ...]
    error: float

    @property
    def reciprocal(self) -> FloatArray:
        """The shifts of direction, one per basis vector, that repeat the pattern."""
        return _dual(self.basis)

    def gridded(self, weights: AnyArray) -> AnyArray:
        """Weights (..., N) on the lattice's box (..., *shape), zero where it has no element."""
        flat = np.ravel_multi_index(tuple(self.index), self.shape)
        grid = np.zeros((*weights.shape[:-1], math.prod(self.shape)), complex)
        if weights.ndim == 1:
            np.add.at(grid, flat, weights.astype(complex, copy=False))
        else:
            np.add.at(grid.T, flat, weights.T)
        return grid.reshape(*weights.shape[:-1], *self.shape)


def find_lattice(coordinates: FloatArray, rank: int) -> Lattice | None:
    """The coarsest lattice that holds the positions (3, N), or None."""
    offsets = coordinates - coordinates[:, :1]
    basis = _shortest_offsets(offsets, rank)
    most = min(max(_CELLS_PER_ELEMENT * offsets.shape[1], 1024), _MAX_CELLS)
    # A few probes reject an irregular layout before all of it is searched.
    for points in (offsets[:, :: max(offsets.shape[1] // _PROBES, 1)], offsets):
        if basis is not None:
            basis = _generating(basis, points, most)
    if basis is None:
        return None
    index, basis = _compact(np.rint(_dual(basis) @ offsets), basis)
    index -= index.min(axis=1, keepdims=True)
    shape = tuple(int(last) + 1 for last in index.max(axis=1))
    if math.prod(shape) > most:
        return None
    origin, basis, error = _fitted(coordinates, index, basis)
    return Lattice(origin, basis, index.astype(np.intp), shape, error) if error < TYPED else None


def shortest_vector(basis: FloatArray) -> float:
    """The length of the shortest vector of a lattice of one or two dimensions (Gauss)."""
    short, long = basis[0], basis[-1]
    while len(basis) > 1:
        long = long - round(float(long @ short / (short @ short))) * short
        if long @ long >= short @ short:
            break
        short, long = long, short
    return float(np.linalg.norm(short))


def _dual(basis: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.solve(basis @ basis.T, basis))


def _shortest_offsets(offsets: FloatArray, rank: int) -> FloatArray | None:
    """Independent offsets, each as short as can be."""
    length = np.einsum("in,in->n", offsets, offsets)
    rest, across, basis = offsets, length, []
    while True:
        usable = across > np.maximum(TYPED**2, 1e-6 * length)
        if not usable.any():
            return None
        nearest = int(np.argmin(np.where(usable, length, np.inf)))
        basis.append(offsets[:, nearest])
        if len(basis) == rank:
            return np.array(basis)
        along = rest[:, nearest] / math.sqrt(across[nearest])
        rest = rest - np.outer(along, along @ rest)
        across = np.einsum("in,in->n", rest, rest)


def _generating(basis: FloatArray, offsets: FloatArray, most: int) -> FloatArray | None:
    """Euclid's algorithm: swap in remainders until every offset is on a node."""
    basis = basis.copy()
    for _ in range(8):
        steps = _dual(basis) @ offsets
        if np.abs(steps).max() > most:
            return None
        steps -= np.rint(steps)
        axis, worst = np.unravel_index(np.argmax(np.abs(steps)), steps.shape)
        if abs(steps[axis, worst]) < _OFF_NODE:
            return basis
        basis[axis] = steps[:, worst] @ basis
        if np.linalg.svd(basis, compute_uv=False)[-1] < TYPED:
            return None
    return None


def _compact(index: FloatArray, basis: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Shear the indices so that their box is small, as a strip of a triangular grid needs."""
    sheared = len(index) > 1
    while sheared:
        sheared = False
        spread = np.cov(index[:, :: max(index.shape[1] // 5003, 1)])
        for i, j in permutations(range(len(index)), 2):
            shear = round(spread[i, j] / spread[j, j]) if spread[j, j] else 0
            if shear and np.ptp(index[i] - shear * index[j]) < np.ptp(index[i]):
                index[i] -= shear * index[j]
                basis[j] += shear * basis[i]
                sheared = True
    return index, basis


def _fitted(
    coordinates: FloatArray, index: FloatArray, basis: FloatArray
) -> tuple[FloatArray, FloatArray, float]:
    """The least-squares origin and basis, and the largest miss."""
    middle = index.mean(axis=1)
    centred = index - middle[:, None]
    miss = coordinates - coordinates[:, :1] - basis.T @ centred
    shift = miss.mean(axis=1)
    miss -= shift[:, None]
    change = np.linalg.solve(centred @ centred.T, centred @ miss.T)
    miss -= change.T @ centred
    basis = basis + change
    error = float(max(miss.max(), -miss.min()))
    return coordinates[:, 0] + shift - middle @ basis, basis, error
