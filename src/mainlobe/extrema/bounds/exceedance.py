"""For how much of some arcs a field is above a level, with bounds.

The field is sampled at steps h. Between two samples, it is within h^2 / 8 times its curvature of
the straight line between them. That line's norm is convex, so it is never above the chord between
the two norms, and it sags below that chord by little. The width for which a chord is above a level
is exact, so moving the level by those errors bounds the true width from each side.
"""

import math
from dataclasses import dataclass

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.engine.phasor import phasor
from mainlobe.extrema.regions.zones import Arc
from mainlobe.model.elements.variation import NEVER_ZERO, Discs, Variation, of_delay
from mainlobe.model.numeric import FloatArray

_ERROR = 1e-4  # of the level: what the step is chosen to leave between samples
_BLOCK = 16  # steps that share one bound on the element
_MOST_BLOCKS = 2**17
_LEVEL_CHORD = 1e-300  # stands for a rise of zero


@dataclass(frozen=True, eq=False)
class Chords:
    """Steps along arcs: the lesser and the greater end, the width in radians, and two errors.

    The field is within `error` of a straight line between its ends, whose norm is at most `sag`
    below the chord of theirs.
    """

    low: FloatArray
    high: FloatArray
    width: FloatArray
    error: FloatArray
    sag: FloatArray

    @staticmethod
    def joined(parts: list["Chords"]) -> "Chords":
        """Several sets as one."""
        return Chords(
            np.concatenate([part.low for part in parts]),
            np.concatenate([part.high for part in parts]),
            np.concatenate([part.width for part in parts]),
            np.concatenate([part.error for part in parts]),
            np.concatenate([part.sag for part in parts]),
        )

    def level_exceeded_for(self, width: float) -> float:
        """The level that the chords are above for so many radians, by bisection."""
        under, over = float(self.low.min()), float(self.high.max())
        while over - under > _ERROR / 10 * max(over, 1):
            middle = (under + over) / 2
            under, over = (middle, over) if self._width_above(middle) > width else (under, middle)
        return over

    def max_width_above(self, level: float) -> float:
        """An upper bound on the radians for which the field is above a level."""
        return self._width_above(level - self.error)

    def min_width_above(self, level: float) -> float:
        """A lower bound on the same."""
        return self._width_above(level + self.error + self.sag)

    def _width_above(self, level: FloatArray | float) -> float:
        shares = (self.high - level) / np.maximum(self.high - self.low, _LEVEL_CHORD)
        return float(shares.clip(0, 1) @ self.width)


def chords_along(pattern: Pattern, arc: Arc, level: float, added: float) -> Chords:
    """The field on part of a great circle, plus `added`, as a multiple of `level`."""
    circle, first, last = arc
    phases = of_delay(pattern.layout.span(circle.start, circle.quarter) / 2)
    rate = math.sqrt(float(phases.curvature)) + 2 * math.pi * (pattern.traits.size + 1)
    wanted_step = math.sqrt(8 * _ERROR * level / pattern.max_field) / rate
    blocks = min(math.ceil((last - first) / wanted_step / _BLOCK) + 1, _MOST_BLOCKS)
    angles, step = np.linspace(first, last, blocks * _BLOCK + 1, retstep=True)

    directions = circle.at(angles)
    to_centre = phasor(-(directions @ pattern.layout.centre))  # from where the phases vary least
    field = pattern.field(directions) * to_centre[:, None] / level
    norms = np.linalg.norm(field, axis=1)
    low, high = np.sort([norms[:-1], norms[1:]], axis=0)

    # Along a line of this length, the norm's curvature is at most length^2 over its least value.
    length = np.linalg.norm(np.diff(field, axis=0), axis=1)
    sag = np.minimum(length**2 / (8 * np.maximum(low - length / 2, NEVER_ZERO)), length)

    discs = Discs(circle.at(angles[_BLOCK // 2 :: _BLOCK]), np.full(blocks, step * _BLOCK / 2))
    error = _interpolation_error(pattern, phases, discs, float(step), level).repeat(_BLOCK)
    return Chords(low + added / level, high + added / level, np.full(len(low), step), error, sag)


def _interpolation_error(
    pattern: Pattern, phases: Variation, discs: Discs, step: float, level: float
) -> FloatArray:
    """How far the field over `level` can be from a straight line across one step, in each disc."""
    error = np.zeros(len(discs.radii))
    if not step:  # an arc that is only a point
        return error
    for group, factor in zip(pattern.groups, pattern.sums, strict=True):
        term = group.cut_variation(discs) * phases
        by_slope = term.slope * step + term.jump
        by_curvature = np.where(np.greater(term.jump, 0), np.inf, term.curvature) * step**2 / 8
        error += factor.amplitude_sum / level * np.minimum(by_curvature, by_slope)
    return error
