"""Bounds on a spline in theta and phi, and on its derivatives, over patches of the sphere.

A spline lies within the hull of its coefficients, and its derivatives are splines too.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from mainlobe.model.directions import Z
from mainlobe.model.elements.variation import Patches, Variation, azimuth_reach
from mainlobe.model.numeric import AT_THE_POLE, FloatArray, IntArray

_BINS = (32, 64)  # of theta and phi: finer ones would tighten the bounds little
_SINGLE_VALUED = 1e-9  # of the largest field: a pole with less spread than this has one value
_ON_THE_GRID = 1e-9  # radians past the last sample that are only rounding


class SplineBounds:
    """For a spline in degrees, which `SampledElement` uses between `ends_deg` of theta.

    Past an end that is `cut_off` it goes on along its tangent. Past any other, its last row fades.
    The bounds hold for each of several splines that have the same knots.
    """

    def __init__(
        self, splines: Sequence[Any], ends_deg: tuple[float, float], *, cut_off: bool
    ) -> None:
        (theta, phi), (down, around), self.ends = splines[0].t, splines[0].k, np.radians(ends_deg)
        self.creased, self.cut_off = down < 3, cut_off
        step = np.radians(np.diff(np.unique(phi)).min())
        self.per_step = np.array([[3 / step], [12 / step**2]])  # for coefficients of spread 1
        norms = np.sqrt(reduce(np.maximum, map(_squared_norms, splines)))
        rows = _binned(norms, theta, down, np.linspace(0, 180, _BINS[0] + 1).clip(*ends_deg))
        table = _binned(rows.swapaxes(0, 1), phi, around, np.linspace(0, 360, _BINS[1] + 1))
        # Twice round, so that a range of phi may cross zero.
        self.table = _pyramid(_pyramid(np.concatenate([table, table])).swapaxes(0, 1))
        self.pole_jumps = [max(_spread(spline, end) for spline in splines) for end in ends_deg]
        self.pole_jumps = [
            each * (each > _SINGLE_VALUED * norms[..., 0].max()) for each in self.pole_jumps
        ]

    def variation(self, patches: Patches) -> Variation:
        """That of the spline as a field on the sphere."""
        theta = np.arccos(patches.cosines(Z))[::-1]
        reach = azimuth_reach(patches, Z)
        start = (np.arctan2(*patches.centres.T[1::-1]) - reach) % (2 * np.pi)
        rows = _covering(theta * (_BINS[0] / np.pi), _BINS[0])
        columns = _covering(
            np.array([start, start + 2 * reach]) * (_BINS[1] / (2 * np.pi)), 2 * _BINS[1]
        )
        found = self.table[rows[:, None], columns].max(axis=(0, 1)).T
        if self.cut_off:
            found[[0, 2, 5]] += np.maximum(theta[1] - self.ends[1], 0) * found[[1, 4, 6]]
        for away, spread, end in zip(
            (theta[1], np.pi - theta[0]), self.pole_jumps, self.ends, strict=True
        ):
            if end in (0, np.pi):  # beside a pole, what changes with phi has built up from there
                near = np.flatnonzero(away < np.pi / _BINS[0])
                built = away[near] * found[[4, 6]][:, near] + spread * self.per_step
                found[np.ix_(np.array([2, 5]), near)] = np.minimum(found[[2, 5]][:, near], built)
        found = found[:6]
        first, last = self.ends + np.array([-1, 1]) * _ON_THE_GRID
        held = (theta[0] < first) | ((theta[1] > last) & (not self.cut_off))
        size, t, p, tt, tp, pp = np.where(
            held, np.maximum(found, _when_held(*found[[0, 2, 5]])), found
        )
        sine, top = np.sin(theta).min(axis=0), theta[0] < AT_THE_POLE
        polar = sine < AT_THE_POLE
        sine[polar] = 1
        # Beside a pole, the change with phi is what the change with theta has built up.
        beside = np.pi / 2 * tp + np.where(np.ptp(theta, axis=0) > np.pi / 2, p + np.pi * tp, 0)
        curvature = np.maximum(tt, (pp / sine + t) / sine) + (tp + p / sine) / sine
        creased = polar | self.creased | (held & (theta[1] > first) & (theta[0] < last))
        jump = np.where(
            held | (theta[1] > last) | (np.ptp(theta, axis=0) > np.pi / 2),
            2 * size,
            np.where(top, *self.pole_jumps),
        )
        return Variation(
            size,
            t + np.where(polar, beside, p / sine),
            np.where(creased, np.inf, curvature),
            jump * polar,
        )


def _squared_norms(spline: Any) -> FloatArray:
    """Those of the coefficients of the spline and of six of its derivatives, on a last axis."""
    (theta, phi), (down, around), plain = spline.t, spline.k, spline.c
    by_theta, by_phi = _derivative(plain, theta, down, 0), _derivative(plain, phi, around, 1)
    twice_by_phi = _derivative(by_phi, phi[1:-1], around - 1, 1)
    parts = [
        plain,
        by_theta,
        by_phi,
        _derivative(by_theta, theta[1:-1], down - 1, 0),
        _derivative(by_theta, phi, around, 1),
        twice_by_phi,
        _derivative(twice_by_phi, theta, down, 0),
    ]
    norms, ones = np.zeros((*plain.shape[:2], len(parts))), np.ones(plain.shape[2])
    for k, part in enumerate(parts):
        norms[: part.shape[0], : part.shape[1], k] = (part * part) @ ones
    return norms


def _when_held(size: FloatArray, p: FloatArray, pp: FloatArray) -> FloatArray:
    """The six bounds past the samples, where the last row fades and is kept transverse."""
    return np.array(
        [
            3 * size,
            2.5 * size,
            3 * p + 4 * size,
            2.75 * size,
            2.5 * p + 4 * size,
            3 * pp + 8 * (p + size),
        ]
    )


def _derivative(
    coefficients: FloatArray, knots_deg: FloatArray, degree: int, axis: int
) -> FloatArray:
    """The coefficients of the derivative by radians."""
    steps = np.diff(coefficients, axis=axis)
    if degree == 0:
        return np.zeros_like(steps)
    spans = np.radians(knots_deg[degree + 1 : -1] - knots_deg[1 : -degree - 1]) / degree
    return np.asarray(steps / spans.reshape(-1, *[1] * (2 - axis)))


def _binned(norms: FloatArray, knots: FloatArray, degree: int, edges: FloatArray) -> FloatArray:
    """For each bin, the greatest of the rows whose basis functions reach into it."""
    spans = (np.searchsorted(knots, edges, "right") - 1).clip(degree, len(norms) - 1)
    return np.array([norms[a - degree : b + 1].max(axis=0) for a, b in pairwise(spans)])


def _pyramid(rows: FloatArray) -> FloatArray:
    """The rows, followed by the greatest of each two, of each four, and so on."""
    levels = [rows]
    while len(levels[-1]) > 1:
        levels.append(np.maximum(levels[-1][::2], levels[-1][1::2]))
    return np.concatenate(levels)


def _covering(ranges: FloatArray, count: int) -> IntArray:
    """Two rows of a pyramid of so many bins that between them cover each range (2, K)."""
    ends = ranges.astype(int).clip(0, count - 1)
    level = np.ceil(np.log2(np.maximum(ends[1] - ends[0], 1))).astype(int)
    return np.asarray(2 * count - (2 * count >> level) + (ends >> level))


def _spread(spline: Any, theta_deg: float) -> float:
    """A bound on how far apart two values at one theta are."""
    from scipy.interpolate import BSpline

    row = BSpline(spline.t[0], spline.c, spline.k[0])(theta_deg)
    return 2 * float(np.linalg.norm(row - row.mean(axis=0), axis=1).max())
