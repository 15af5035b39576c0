"""How the pattern of like elements on a line or a flat array moves with scan and frequency.

Let F be the array factor of the taper with no steering, and p the frequency over the antenna's own.
Steered to s, the array's power toward k is

    G(k, p) |F(q)|^2,        q = p k - m s,

where G is the element's power, and only the parts of k and s along the array count. Phase shifters
keep the m that they were set with. Delay lines give m = p. With subarrays, F depends on the
condition too, as `inner_phases` explains.

Vectors here are in the frame of the layout's axes, so those parts are the first one or two.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mainlobe.engine.groups import Group, element_groups
from mainlobe.engine.transform import Transform
from mainlobe.extrema.ranges.affine import Affine, Vector
from mainlobe.extrema.ranges.inner_phases import InnerPhases
from mainlobe.model.antenna import Antenna
from mainlobe.model.array import Array, layout_of
from mainlobe.model.layout import Layout
from mainlobe.model.numeric import ComplexArray, FloatArray, IntArray
from mainlobe.model.polarization import Basis

_TOLERANCE = 1e-9


class UnprovedError(Exception):
    """A range cannot be proved. The message says why, as a clause."""


class ScannedDrives(NamedTuple):
    """Dual elements are driven to give this polarisation in each scan, at this ratio p."""

    basis: Basis
    ratio: float


@dataclass(frozen=True, eq=False)
class Motion:
    """An array whose elements are all on.

    Attributes
    ----------
    taper
        Isotropic elements at the antenna's own frequency, with the weights of F. An element that
        several subarrays feed is there once for each.
    element
        One of the real elements, as an antenna of its own.
    phase_ratio
        m for phase shifters, or None for delay lines.
    elements
        The number in the real array of each of the taper's elements.
    inner
        The phases that a scan leaves inside subarrays, if it leaves any.
    part
        A basis, and "co" or "cross", if G is the power of only that part of the element's field.
    scanned_drives
        If G depends on the scan too. The `element` then has the drives of a beam at its front.
    """

    taper: Array
    element: Antenna
    phase_ratio: float | None
    elements: IntArray
    inner: InnerPhases | None = None
    part: tuple[Basis, str] | None = None
    scanned_drives: ScannedDrives | None = None
    _groups: dict[float, Group] = field(default_factory=dict)

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.taper)

    @property
    def rank(self) -> int:
        return self.layout.rank

    def group_at(self, ratio: float) -> Group:
        """The element at a frequency."""
        if ratio not in self._groups:
            array = self.element.at(ratio * (self.element.frequency_hz or 1.0))
            group = element_groups(array)[0]
            self._groups[ratio] = group if self.part is None else group.part(*self.part)
        return self._groups[ratio]

    def with_element(self, element: Antenna) -> "Motion":
        """The same for another element, whose pattern does not depend on the scan."""
        return replace(self, element=element, scanned_drives=None, _groups={})

    def of_part(self, basis: Basis, part: str) -> "Motion":
        """That of the co-polar or the cross-polar part."""
        return replace(self, part=(basis, part), _groups={})

    def steering_ratio(self, ratio: FloatArray) -> FloatArray:
        """m."""
        return ratio if self.phase_ratio is None else np.full_like(ratio, self.phase_ratio)

    @property
    def part_count(self) -> int:
        """J."""
        return 1 if self.inner is None else len(self.inner)

    def weights_by_part(self, weights: ComplexArray) -> Iterator[ComplexArray]:
        """Those of each F_j, which are 0 at the elements of the others."""
        if self.inner is None:
            yield weights
        else:
            yield from (weights * (self.inner.pair == j) for j in range(len(self.inner)))

    def parts(self, q: FloatArray, weights: ComplexArray | None = None) -> ComplexArray:
        """Each F_j (J, K) at points (K, rank), with its phase from the array's centre.

        They are those of the taper, or of other weights.
        """
        layout = self.layout
        transform = Transform(layout, q @ layout.axes[: self.rank], layout.centre, _TOLERANCE)
        weights = self.taper.weights if weights is None else weights
        return np.array([transform(each) for each in self.weights_by_part(weights)])

    def phasors(self, scans: FloatArray, ratios: FloatArray) -> ComplexArray:
        """Shape (J, K): what each F_j is multiplied by, in K conditions."""
        if self.inner is None:
            return np.ones((1, len(ratios)), complex)
        return self.inner.phasors(scans, ratios)

    def squint(self, scan: Vector, inverse_ratio: Affine) -> list[Affine]:
        """(m / p - 1) s: how far the beam has moved from its scan, along the array."""
        if self.phase_ratio is None:
            return [part * 0.0 for part in scan[: self.rank]]
        return [part * (inverse_ratio * self.phase_ratio - 1) for part in scan[: self.rank]]
