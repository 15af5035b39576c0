"""What a layout is to achieve: its limits, with their conditions and beamwidth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mainlobe.analysis.conditions.space import ConditionSpace
from mainlobe.engine.manifold import Manifold
from mainlobe.extrema.regions.limits import Limit, limits_of
from mainlobe.extrema.regions.zones import EVERYWHERE, zone_of
from mainlobe.model.conditions import OWN, Condition
from mainlobe.model.directions import Circle, perpendicular, spherical_basis
from mainlobe.model.mask import MaskRegion, Region, bounds_of
from mainlobe.model.numeric import FloatArray
from mainlobe.synthesis.layout.operation import Operation, Scan, affordable_step, scan_in

# Without a mask only the element's gain varies between samples of a range, and it does so slowly.
_STEP_WITHOUT_MASK, _MOST_WITHOUT_MASK = 0.03, 150
# A mask's fixed region sweeps across the array factor, so its samples must overlap or be close.
_STEPS_PER_LOBE, _MOST_WITH_MASK = 8, 400
_AZIMUTHS = np.arange(24) * (2 * np.pi / 24)  # round the beam, for its width


def is_upper_in_db(region: MaskRegion) -> bool:
    """Whether that is a region's only limit, and is on the whole field."""
    return bounds_of(region) == ["max_db"] and region.part is None


@dataclass(frozen=True, eq=False)
class Requirements:
    """`manifold` is the full array, or an outline of the aperture with the same element.

    The level to lower is the worst against the `mask`, or else beyond `outside_deg`. With neither,
    it is that of the highest lobe outside the main lobe, wherever that ends. `added` are
    conditions that were found to be worse than the samples of a range. `rim` are more samples,
    for a search whose levels change quickly along the range's edge.
    """

    manifold: Manifold
    mask: Sequence[MaskRegion]
    outside_deg: float | None
    max_hpbw_deg: float | None
    operation: Operation
    added: Sequence[Condition] = ()
    rim: Sequence[Condition] = ()

    @property
    def free_main_lobe(self) -> bool:
        """Whether the sidelobes begin wherever a layout's own main lobe ends."""
        return not self.mask and self.outside_deg is None

    @property
    def shapes_the_beam(self) -> bool:
        """Whether it is a difference beam, or its mask has any limit but an upper one in dB."""
        is_difference = self.operation.specification.beam == "difference"
        return is_difference or not all(map(is_upper_in_db, self.mask))

    @property
    def axes(self) -> FloatArray:
        """The axes (rank, 3) of a line or a plane, along which offsets and positions count."""
        layout = self.manifold.layout
        rank = 1 if layout.shape == "line" else 2
        return layout.axes[:rank]

    def limits(self, steering: FloatArray) -> list[Limit]:
        """The upper limits on a beam in this direction."""
        layout = self.manifold.layout
        if self.outside_deg is not None:
            zone = zone_of(Region(outside_deg=self.outside_deg), layout, steering)
            return [Limit("max_db", zone, 0.0)]
        polarized = self.manifold.pattern.traits.polarized
        limits = [
            limit
            for region in self.mask
            for limit in limits_of(region, layout, steering, polarized=polarized)
        ]
        binding = [limit for limit in limits if limit.can_fail]
        if binding:
            return binding
        return [Limit("max_db", EVERYWHERE, 0.0)]

    @cached_property
    def broadside(self) -> FloatArray:
        """Broadside, on the side of the beam."""
        layout, steering = self.manifold.layout, self.manifold.steering
        if layout.shape == "line":
            return perpendicular(layout.axes[0], steering, layout.broadside)
        normal: FloatArray = layout.axes[2]
        return -normal if normal @ steering < 0 else normal

    @cached_property
    def space(self) -> ConditionSpace:
        phased = self.operation.phased_of(self.manifold.array)
        return ConditionSpace(phased, self.operation.specification)

    @cached_property
    def step(self) -> float:
        """Between the samples of a range, in radians of scan and in ratios of frequency."""
        if not self.mask:
            return affordable_step(self.space, _STEP_WITHOUT_MASK, _MOST_WITHOUT_MASK)
        lobe = 1 / (self.manifold.layout.span() + 1)
        return affordable_step(self.space, lobe / _STEPS_PER_LOBE, _MOST_WITH_MASK)

    @cached_property
    def scans(self) -> list[Scan]:
        """The conditions that the search looks at."""
        if not self.operation.specification.varies:
            steering = self.manifold.steering
            return [Scan(OWN, steering, 1.0, steering)]
        conditions = dict.fromkeys([*self.space.grid(self.step, self.step), *self.rim, *self.added])
        return [scan_in(self.space, condition) for condition in conditions]

    @cached_property
    def limits_by_scan(self) -> list[list[Limit]]:
        return [self.limits(scan.steering) for scan in self.scans]

    def half_power_directions(self, width_deg: float | None) -> FloatArray:
        """Where a beam of this width is at half power, all round it."""
        if width_deg is None:
            return np.zeros((0, 3))
        steering, layout = self.manifold.steering, self.manifold.layout
        if layout.shape == "line":
            tangents = perpendicular(steering, layout.axes[0]) * np.array([[1], [-1]])
        else:
            tangents = Circle.great(*spherical_basis(steering)).at(_AZIMUTHS)
        half_width = math.radians(width_deg) / 2
        return np.asarray(math.cos(half_width) * steering + math.sin(half_width) * tangents)
