"""The drives of elements that share a control, for any groups, in the terms of the search.

Let an element at x be in a subarray with its centre at c. With the offset s = r d - b of
`operation.py`, the array factor is the sum over the elements of w exp(j 2 pi x . s), where

    w = f a exp(j 2 pi (x - c) . k).

Here f is the fixed taper, and a is the beam's taper as the subarray can give it. The phase slope k
is what the subarray fails to steer: b less the tilt if it shares its phase, and else b less the
steering. So it is 0 if only the amplitude is shared, and (r - 1) d0 if a delay is.

This is the beamformer's map, written so that thousands of possible subarrays are driven at once.
"""

from dataclasses import dataclass

import numpy as np

from mainlobe.engine.phasor import phasor
from mainlobe.model.feed import summed_by
from mainlobe.model.numeric import AnyArray, ComplexArray, FloatArray, IntArray
from mainlobe.synthesis.layout.operation import Scan

_REAL = 1e-3  # of the greatest weight: an optimiser leaves imaginary parts under this


@dataclass(frozen=True, eq=False)
class Sharing:
    """The N elements that are on, with `positions` (N, 3), f as `fixed` and the taper `wanted`."""

    positions: FloatArray
    fixed: ComplexArray
    wanted: ComplexArray
    shares: tuple[str, ...]
    tilt: FloatArray

    @property
    def ideal(self) -> ComplexArray:
        """w with a control for each element."""
        return self.fixed * self.wanted

    @property
    def is_real(self) -> bool:
        """Whether the slope -k gives at -s the level that k gives at s."""
        turned = (each * np.conj(each[np.abs(each).argmax()]) for each in (self.fixed, self.wanted))
        return all(np.abs(each.imag).max() <= _REAL * np.abs(each).max() for each in turned)

    def slope(self, scan: Scan) -> FloatArray:
        """k."""
        if "phase" in self.shares:
            return scan.shift - self.tilt
        return scan.shift - (scan.steering if "delay" in self.shares else scan.shift)

    def behind(self, elements: IntArray, groups: IntArray, slopes: FloatArray) -> ComplexArray:
        """w / a, of shape (J, L), for J slopes and L elements with their groups."""
        offsets = [axis[elements] - _means(axis[elements], groups) for axis in self.positions.T]
        return np.asarray(self.fixed[elements] * phasor(slopes @ np.array(offsets)))

    def taper(self, elements: IntArray, groups: IntArray) -> ComplexArray:
        """a, of shape (L,)."""
        wanted = self.wanted[elements]
        if "phase" in self.shares:
            return _means(wanted, groups)
        if "amplitude" in self.shares:
            return np.asarray(_means(np.abs(wanted), groups) * np.exp(1j * np.angle(wanted)))
        return wanted

    def drives(self, elements: IntArray, groups: IntArray, slopes: FloatArray) -> ComplexArray:
        """w, of shape (J, L)."""
        return self.behind(elements, groups, slopes) * self.taper(elements, groups)


def _means(values: AnyArray, groups: IntArray) -> AnyArray:
    """For each value, the mean of its group's."""
    return np.asarray(summed_by(groups, values, 0)[groups] / np.bincount(groups)[groups])
