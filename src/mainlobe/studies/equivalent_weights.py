"""Of the weights that give one power pattern, those nearest to some others.

Like elements at symmetric places give the same |F| if their weights are reversed and conjugated.
On an equally spaced line, F is a polynomial in x = exp(j psi), and any one of its roots z may move
to 1 / conj(z). That multiplies F by

    (1 - conj(z) x) / (x - z),

whose size is 1 on the unit circle. Both changes keep the sum of |w|^2.
"""

import numpy as np

from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray

_SAME_PLACE = 1e-9  # wavelengths
_ON_THE_CIRCLE = 1e-4  # such a root is its own image, nearly
_SAME_PATTERN = 1e-9  # of the peak's field
_MOST_ROOTS = 256  # more are slow to find, and seldom exact enough


def likeness(weights: ComplexArray, others: ComplexArray) -> complex:
    """Their correlation, whose size is 1 if they differ only by a factor."""
    if len(weights) != len(others):
        return 0j
    return complex(np.vdot(others, weights) / (np.linalg.norm(weights) * np.linalg.norm(others)))


def nearest(
    weights: ComplexArray, positions: FloatArray, wanted: ComplexArray, *, any_amplitudes: bool
) -> ComplexArray:
    """The equivalent weights most like those `wanted`. An element that is off stays off.

    Roots are moved only if the weights may have `any_amplitudes`.
    """
    found = [weights]
    if (opposite := _opposites(positions)) is not None:
        found.append(weights[opposite].conj())
    order = _along_an_even_line(positions)
    if any_amplitudes and order is not None and len(wanted) == len(weights) and weights.all():
        found.append(_with_roots_moved(weights[order], wanted[order])[np.argsort(order)])
    allowed = [each for each in found if ((each == 0) == (weights == 0)).all()]
    return max(allowed, key=lambda each: round(abs(likeness(each, wanted)), 9))


def _opposites(positions: FloatArray) -> IntArray | None:
    """For each element, that across the centre from it, if they all have one."""
    from scipy.spatial import KDTree

    places = positions - positions.mean(axis=0)
    apart, opposite = map(np.asarray, KDTree(places).query(-places))
    return opposite if apart.max() < _SAME_PLACE and len(set(opposite)) == len(places) else None


def _along_an_even_line(positions: FloatArray) -> IntArray | None:
    order = np.argsort(positions[:, np.ptp(positions, axis=0).argmax()])
    steps = np.diff(positions[order], axis=0)
    is_even = 1 < len(steps) <= _MOST_ROOTS and np.ptp(steps, axis=0).max() < _SAME_PLACE
    return order if is_even else None


def _with_roots_moved(weights: ComplexArray, wanted: ComplexArray) -> ComplexArray:
    """Each root starts on the side that is nearer a wanted root, and moves while that helps."""
    roots = [z for z in np.roots(weights[::-1]) if abs(abs(z) - 1) > _ON_THE_CIRCLE]
    if not roots or not (theirs := np.roots(wanted[::-1])).size:
        return weights
    x = np.exp(-2j * np.pi * np.arange(2 * len(weights)) / (2 * len(weights)))
    moves = np.array([(1 - np.conj(z) * x) / (x - z) for z in roots])
    field, goal = np.fft.fft(weights, len(x)), np.fft.fft(wanted, len(x))

    def move(k: int) -> None:
        field[:] *= moves[k]
        moves[k] = moves[k].conj()  # which takes the root back

    for k, z in enumerate(roots):
        if np.abs(theirs - 1 / np.conj(z)).min() < np.abs(theirs - z).min():
            move(k)
    for _ in range(len(roots) ** 2):
        gains = np.abs(moves @ (field * goal.conj())) / abs(np.vdot(goal, field))
        if not gains.max() > 1 + _SAME_PATTERN:
            break
        move(int(gains.argmax()))
    moved = np.fft.ifft(field)[: len(weights)]
    error = np.abs(np.fft.fft(moved, len(x)) - field).max()
    return moved if error < _SAME_PATTERN * np.abs(field).max() else weights
