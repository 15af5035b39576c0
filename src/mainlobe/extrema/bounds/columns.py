"""A cheap bound for groups that are parallel lines, as a cylinder's columns are.

A line's factor depends only on the cosine u with its axis. With L its length and A the sum of its
amplitudes, |F''| <= (pi L)^2 A. So between samples that are a step s apart, |F| passes the greater
of them by at most (pi L s)^2 A / 8. This rules out all but the cones that hold the columns' lobes.
"""

import math

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.bounds.cells import Cells
from mainlobe.model.numeric import FloatArray

_PER_LOBE = 32  # samples, between which a factor then rises by at most -58 dB
_MOST_SAMPLES = 3e7  # of all the lines together


def column_shares(pattern: Pattern, cells: Cells) -> FloatArray:
    """For each cell, a share of its amplitudes' sum that no column's factor passes there."""
    axis = pattern.columns_axis
    assert axis is not None
    length = max(float(each.layout.extent[0]) for each in pattern.sums)
    steps = math.ceil(2 * length * _PER_LOBE)
    if steps * len(pattern.sums) > _MOST_SAMPLES:
        return np.ones(len(cells))
    vectors, shares = np.outer(np.linspace(-1, 1, steps + 1), axis), np.zeros(steps + 2)
    for factor in pattern.sums:
        own = np.abs(factor(vectors, phase=False)) / factor.amplitude_sum
        shares[:-1] = np.maximum(shares[:-1], own)
    low, high = (np.array(cells.cosines(axis)) + 1) * (steps / 2)
    ranges = np.column_stack([np.floor(low), np.ceil(high) + 1]).astype(int)
    greatest = np.maximum.reduceat(shares, ranges.ravel())[::2]
    return np.asarray(np.minimum(greatest + (2 * math.pi * length / steps) ** 2 / 8, 1))
