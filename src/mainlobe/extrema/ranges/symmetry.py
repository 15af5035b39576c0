"""The wedge of a cone of scans that stands for all of it.

A mirror or a half turn about a flat array's normal may leave the taper, the element's power and
every limit as they are. Scans that it exchanges then have one margin, and only one of them need be
searched.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mainlobe.extrema.ranges.limits import MovingLimit
from mainlobe.extrema.ranges.motion import Motion
from mainlobe.extrema.regions.scan_patches import ScanPatch
from mainlobe.model.directions import spread_directions
from mainlobe.model.layout import matching
from mainlobe.model.numeric import FloatArray

_SAME = 1e-10  # relative, of weights and of powers
_SAME_PLACE = 1e-9  # wavelengths
_MIXING = np.array([1, 0.3247179572, 0.1850373752])  # places that differ do not agree in such a sum
_PROBES = spread_directions(97)
_ACROSS_FIRST = np.diag([1.0, -1, 1])  # in the layout's frame: the mirror that holds its first axis
_ACROSS_SECOND = np.diag([-1.0, 1, 1])
_DIAGONAL = np.eye(3)[[1, 0, 2]]
_HALF_TURN = np.diag([-1.0, -1, 1])


def folded(patch: ScanPatch, motions: Sequence[Motion], limits: Sequence[MovingLimit]) -> ScanPatch:
    """For the motions of every part that counts. Any patch but a whole cone is left as it is."""

    def is_kept(matrix: FloatArray) -> bool:
        return all(_keeps(each, matrix) for each in motions)

    motion = motions[0]
    axes = motion.layout.axes
    whole_turn = patch.azimuth[1] - patch.azimuth[0] >= 2 * math.pi and patch.is_whole
    in_our_frame = np.allclose(patch.frame[1:], axes[:2], rtol=0, atol=_SAME)
    if not (motion.rank == 2 and whole_turn and in_our_frame) or motion.element.radiators:
        return patch
    if not all(map(_is_round, limits)):
        return patch
    first, second = is_kept(_ACROSS_FIRST), is_kept(_ACROSS_SECOND)
    if first and second:
        return replace(patch, azimuth=(0.0, math.pi / (4 if is_kept(_DIAGONAL) else 2)))
    if second:
        return replace(patch, azimuth=(-math.pi / 2, math.pi / 2))
    if first or is_kept(_HALF_TURN):
        return replace(patch, azimuth=(0.0, math.pi))
    return patch


def _is_round(limit: MovingLimit) -> bool:
    """Whether it is the same all round the normal."""
    if limit.limit.zone.outlines:
        return False
    axes = [normal for normal, _ in limit.caps]
    if limit.from_beam_deg is None and limit.limit.slope is not None:
        axes.append(limit.limit.slope.axis)
    return limit.arc is None and all(np.abs(axis[:2]).max() < _SAME for axis in axes)


def _keeps(motion: Motion, matrix: FloatArray) -> bool:
    layout, weights = motion.layout, motion.taper.weights
    for ratio in (1.0, 1.1):  # a wire's pattern may be round at one frequency alone
        group = motion.group_at(ratio)
        power = group.power(_PROBES @ layout.axes)
        if np.abs(group.power(_PROBES @ matrix @ layout.axes) - power).max() > _SAME * power.max():
            return False
    least = _SAME * np.abs(weights).max()
    if matrix is _HALF_TURN:  # a real taper has |F(-q)| = |F(q)| on any layout
        in_phase = weights * np.exp(-1j * np.angle(weights[np.abs(weights).argmax()]))
        if np.abs(in_phase.imag).max() < least:
            return True
    every = [layout.local]
    if motion.inner is not None:  # each element must keep its place in its subarray too
        offsets = np.hsplit(motion.inner.rates[motion.inner.pair], 2)
        every += [np.vstack([each.T, np.zeros(layout.count)]) for each in offsets]
    mixed = np.tensordot(_MIXING[: len(every)], every, 1)
    if (images := matching(matrix @ mixed, mixed)) is None:
        return False
    if any(np.abs(matrix @ each - each[:, images]).max() > _SAME_PLACE for each in every):
        return False
    return bool(np.abs(weights[images] - weights).max() < least)
