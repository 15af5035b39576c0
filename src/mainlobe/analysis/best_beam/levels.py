"""The level of the best beam: max over b of |E_b(k)|^2, with each beam scaled to its own 0 dBi."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mainlobe.analysis.references import References
from mainlobe.beamformer.power import total_power_w
from mainlobe.engine.manifold import Manifold
from mainlobe.engine.pattern import Pattern
from mainlobe.extrema.beam import Beam
from mainlobe.model.array import Array, steering_of
from mainlobe.model.conditions import Errors
from mainlobe.model.directions import spread_directions
from mainlobe.model.errors import collecting
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, IntArray, squared
from mainlobe.model.progress import report

_PROBES = spread_directions(199)
_TOLERANCE = 1e-7  # of a field that is summed by a transform
_ENTRIES = 2**19  # of a block's rows or fields
_AS_STRONG = 0.99
# Rough seconds for one direction. They only choose a method and limit the work.
_PER_PHASE, _PER_FIELD, _PER_PRODUCT, _PER_BEAM, _PER_TRANSFORM = 6e-9, 6e-8, 2e-10, 4e-9, 1.5e-7


@dataclass(frozen=True, eq=False)
class BestBeam:
    """`drives` (N, B) are those of the manifold's elements. Their power is the level itself."""

    manifold: Manifold
    drives: ComplexArray
    basis: str = "gain"

    @property
    def lobes_per_radian(self) -> float:
        return self.manifold.layout.span() + self.manifold.pattern.traits.size + 1

    @cached_property
    def _seconds(self) -> tuple[float, float]:
        """For one direction: by one matrix product, and by a transform for each beam."""
        (size, count), pattern = self.drives.shape, self.manifold.pattern
        groups = len(pattern.groups)
        parts = 2 if groups > 1 and pattern.traits.polarized else 1
        rows = size * _PER_PHASE * (1 if groups == 1 else 5) + groups * _PER_FIELD
        together = rows + parts * count * (size * _PER_PRODUCT + _PER_BEAM)
        return together, count * groups * _PER_TRANSFORM

    @property
    def seconds_each(self) -> float:
        """About what one direction takes. It comes from counts, so it is the same on every run."""
        return min(self._seconds)

    def __call__(self, directions: FloatArray) -> FloatArray:
        return self.with_numbers(directions)[0]

    def with_numbers(self, directions: FloatArray) -> tuple[FloatArray, IntArray]:
        """The level in each direction (M, 3), and the number of the beam that gives it."""
        levels, numbers = np.zeros(len(directions)), np.zeros(len(directions), int)
        if self._seconds[1] < self._seconds[0]:
            for number, drives in enumerate(self.drives.T):
                report("Measuring the coverage")
                pattern = Pattern(self.manifold.with_weights(drives), _TOLERANCE)
                power = pattern.power(directions) * pattern.scale**2
                numbers[power > levels] = number
                levels = np.maximum(levels, power)
            return levels, numbers
        step = max(_ENTRIES // max(self.drives.shape), 1)
        for start in range(0, len(directions), step):
            report("Measuring the coverage")
            part = slice(start, start + step)
            powers, factor = self._powers(directions[part])
            numbers[part] = powers.argmax(axis=1)
            levels[part] = powers[np.arange(len(powers)), numbers[part]] * factor
        return levels, numbers

    def times(self, powers: FloatArray) -> "BestBeam":
        """With each beam's level multiplied by its own power."""
        return replace(self, drives=self.drives * np.sqrt(powers))

    @cached_property
    def _single(self) -> tuple[AnyArray, float]:
        scale = float(np.abs(self.drives).max())
        return (self.drives / scale).astype(np.complex64), scale**2

    def _powers(self, directions: FloatArray) -> tuple[AnyArray, FloatArray | float]:
        """Each beam's (M, B), but for a factor that all share. Single precision is enough."""
        manifold, (drives, scale) = self.manifold, self._single
        if not manifold.has_common_factor:
            rows = manifold.rows(directions).astype(np.complex64)
            fields = (rows.reshape(-1, len(drives)) @ drives).reshape(*rows.shape[:2], -1)
            return squared(fields).sum(axis=1), scale * manifold.element_power
        turns = directions @ manifold.offsets
        angles = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * math.pi)
        rows = np.empty(angles.shape, np.complex64)
        rows.real, rows.imag = np.cos(angles), np.sin(angles)
        return squared(rows @ drives), scale * manifold.pattern.element_power(directions)


def best_of(beams: Iterable[Array]) -> tuple[BestBeam, FloatArray | None]:
    """The gain of the best of some beams of one antenna, and the watts that each is sent."""
    columns, watts = [], []
    for array in beams:
        report("Scaling the beams")
        isotropic, basis = _isotropic_drive(array)
        columns.append(array.weights / isotropic)
        watts.append(total_power_w(array))
    drives = np.array(columns).T
    manifold = lit_manifold(array.with_weights(drives.any(axis=1)))
    return BestBeam(manifold, drives[manifold.live], basis), None if None in watts else np.array(
        watts
    )


def lit_manifold(array: Array) -> Manifold:
    """That toward the array's own steering, unless its elements are stronger somewhere else."""
    directions = np.vstack([steering_of(array), _PROBES])
    powers = Pattern(array).element_power(directions)
    return Manifold(array, directions[(powers >= _AS_STRONG * powers.max()).argmax()])


def _isotropic_drive(array: Array) -> tuple[float, str]:
    """The field of 0 dBi, and its basis. Any strong direction serves, as gain follows the power."""
    pattern, directions = Pattern(array), np.vstack([steering_of(array), _PROBES])
    with collecting():
        beam = Beam(array, directions[pattern.power(directions).argmax()])
        references = References(pattern, Errors(), beam)
        return references.isotropic * pattern.scale, references.isotropic_basis
