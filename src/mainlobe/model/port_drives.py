"""The drives with which the two ports of a dual element give a polarisation.

Toward the beam, let the ports have the cross-polar fields x_1 and x_2. The drives

    d = (x_2, -x_1) / |x|

then cancel that part. Their phase is chosen to make the co-polar field real, so that all places add
in phase. With its orthogonal pair, d makes the unitary matrix U. When the beam moves, each place's
two weights are multiplied by U U0^H. That is linear, takes the old d to the new, and keeps power.

All arrays here list the first ports, and then the second.
"""

import numpy as np

from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray
from mainlobe.model.polarization import Basis

_NEGLIGIBLE = 1e-12  # of the greatest field or weight: less is a zero, with rounding
_UNREACHABLE = 1e-6  # of the ports' own co-polar field: they are parallel if d gives less


def pairs_of(values: AnyArray) -> AnyArray:
    """Shape (N, 2), from (2 N,)."""
    return values.reshape(2, -1).T


def drives_toward(fields: AnyArray, basis: Basis, beam: FloatArray) -> ComplexArray:
    """d, of shape (N, 2), from each port's Cartesian field (2 N, 3) toward the beam.

    Ports that have one polarisation there get the most co-polar field instead. Those that radiate
    nothing there get the polarisation's own x and y.
    """
    co, cross = (pairs_of(fields @ basis.vectors(x, beam[None])[0].conj()) for x in ("co", "cross"))
    drives = np.column_stack([cross[:, 1], -cross[:, 0]])
    field, sizes = (co * drives).sum(axis=1), np.linalg.norm(co, axis=1)
    reaches = np.abs(field) > _UNREACHABLE * sizes * np.hypot(sizes, np.linalg.norm(cross, axis=1))
    drives = np.where(reaches[:, None], drives * field.conj()[:, None], co.conj())
    drives = np.where((sizes > _NEGLIGIBLE * np.abs(fields).max())[:, None], drives, basis.jones)
    drives /= np.linalg.norm(drives, axis=1, keepdims=True)
    return np.asarray(np.where(np.abs(drives) > _NEGLIGIBLE, drives, 0), complex)


def mixing_between(old: ComplexArray, new: ComplexArray) -> ComplexArray:
    """U U0^H, of shape (N, 2, 2)."""
    before, after = (np.stack([d, d[:, ::-1].conj() * [-1, 1]], axis=2) for d in (old, new))
    return np.asarray(after @ before.conj().swapaxes(1, 2))


def mixed(mixing: ComplexArray, values: AnyArray) -> ComplexArray:
    """Values (2 N,), with each pair multiplied by its matrix. A port that cancels is exactly 0."""
    pairs = np.einsum("nij,nj->in", mixing, pairs_of(values))
    return np.asarray(
        np.where(np.abs(pairs) > _NEGLIGIBLE * np.abs(pairs).max(0), pairs, 0).ravel()
    )


def mixed_rows(rows: AnyArray, mixing: ComplexArray) -> ComplexArray:
    """Rows (..., 2 N) that act on mixed values, as rows that act on the values themselves."""
    first, second = np.split(rows, 2, axis=-1)
    return np.concatenate([first * mixing[:, 0, k] + second * mixing[:, 1, k] for k in (0, 1)], -1)


def common_drives(weights: ComplexArray) -> ComplexArray:
    """The unit pair (2,) of which all the places' weights are most nearly multiples."""
    pairs = pairs_of(weights)
    drives = np.linalg.eigh(pairs.T @ pairs.conj())[1][:, -1]
    leading = drives[np.abs(drives).round(9).argmax()]
    return np.asarray(drives * (abs(leading) / leading), complex)


def are_multiples(weights: ComplexArray, drives: ComplexArray) -> bool:
    """Whether each place's weights are a multiple of its drives (N, 2), or of one pair for all."""
    first, second = pairs_of(weights).T
    missed = np.abs(first * drives[..., 1] - second * drives[..., 0])
    return bool(missed.max() <= _NEGLIGIBLE / 100 * np.abs(weights).max())
