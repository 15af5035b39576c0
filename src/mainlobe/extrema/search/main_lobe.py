"""Which high points belong to the main lobe, and which lobes are only images of others.

A flat array's two sides are laid over each other, and so are all directions on one cone of a line.
The folded pattern is the greatest of the images.

The main lobe's top is the connected region about the peak in which the folded pattern is above half
its power. Most questions need only the distance from the peak. For the others the region is found
by a flood fill, on a grid of polar angle and azimuth about the array's longest axis.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from mainlobe.engine.pattern import Pattern
from mainlobe.model.directions import Circle, mirrored
from mainlobe.model.numeric import BoolArray, FloatArray, IntArray

_SAME_TOP = 0.1  # lobes: no pattern falls to half power and rises again within this
_PER_LOBE = 8  # samples
_EXTRA_APERTURE = 2  # wavelengths, added so that a small array is still sampled finely
_FIRST_WINDOW = 16  # samples either side of the peak
_STRIDES = 8  # in which the flood crosses half a large window
_MOST_SAMPLES = 2**22
_AROUND_A_LINE = 72  # samples on a cone, at least
_EQUAL = 1e-9  # relative power
_AXES_THAT_COUNT = {"line": 1, "flat": 2}  # images differ only along the layout's other axes
_NEIGHBOURS = np.ones((3, 3), bool)


def is_near_peak(pattern: Pattern, directions: FloatArray, peaks: FloatArray) -> BoolArray:
    """Which directions are all but at a peak, or at one of its images."""
    layout = pattern.layout
    in_lobes = (directions - peaks) @ layout.axes.T * (layout.extent + pattern.traits.size + 1)
    count = _AXES_THAT_COUNT.get(layout.shape, 3)
    return np.asarray(np.linalg.norm(in_lobes[:, :count], axis=1) < _SAME_TOP)


def _folded_power(pattern: Pattern, directions: FloatArray) -> FloatArray:
    """The greatest power among each direction's images."""
    layout = pattern.layout
    if pattern.symmetric or layout.shape in ("point", "solid"):
        return pattern.power(directions)
    if layout.shape == "flat":
        sides = np.stack([directions, mirrored(directions, layout.axes[2])])
        return np.asarray(pattern.power(sides).max(axis=0))
    axis = layout.axes[0]
    count = max(_AROUND_A_LINE, math.ceil(2 * math.pi * _PER_LOBE * pattern.traits.size))
    ring = Circle.great(*layout.axes[1:]).at(np.arange(count) * (2 * np.pi / count))
    along = directions @ axis
    across = np.linalg.norm(np.cross(directions, axis), axis=-1)
    cones = along[..., None, None] * axis + across[..., None, None] * ring
    return np.asarray(np.maximum(pattern.power(cones).max(axis=-1), pattern.power(directions)))


def is_strongest_image(pattern: Pattern, directions: FloatArray, power: FloatArray) -> BoolArray:
    """Which directions have no image that is stronger."""
    if pattern.symmetric or len(power) == 0:
        return np.ones(len(power), bool)
    return np.asarray(_folded_power(pattern, directions) <= power * (1 + _EQUAL))


class MainLobe:
    """The directions that are joined to the peak by a path that stays above half its power."""

    def __init__(self, pattern: Pattern, peak: FloatArray, power: float) -> None:
        self.pattern, self.peak, self.power = pattern, peak, power
        layout = pattern.layout
        spans = np.array([layout.span(), layout.span(*layout.axes[1:])])
        self._steps = 1 / (_PER_LOBE * (spans + (pattern.traits.size + _EXTRA_APERTURE)))
        self._half_turn = math.ceil(math.pi / self._steps[1])  # in samples of azimuth
        self._steps[1] = math.pi / self._half_turn

    def contains(self, directions: FloatArray, power: FloatArray) -> BoolArray:
        """Which of these points are on its top."""
        inside = self.is_at_the_top(directions, power)
        far = np.flatnonzero((power > self.power / 2) & ~inside)
        if len(far):
            inside[far] = self._in_region(directions[far])
        return inside

    def is_at_the_top(self, directions: FloatArray, power: FloatArray) -> BoolArray:
        """Which points are plainly on it, with no need of its outline."""
        return (power > self.power / 2) & is_near_peak(self.pattern, directions, self.peak)

    def _in_region(self, directions: FloatArray) -> BoolArray:
        offsets = self._angles(directions) - self._angles(self.peak)
        offsets[:, 1] = (offsets[:, 1] + np.pi) % (2 * np.pi) - np.pi
        region = np.pad(self._region, 1)  # a border for all that is outside the window
        shape = np.array(region.shape)
        places = np.rint(offsets / self._steps).astype(int) + shape // 2
        rows, columns = places.clip(0, shape - 1).T
        return np.asarray(region[rows, columns])

    def _angles(self, directions: FloatArray) -> FloatArray:
        """The polar angle and the azimuth (..., 2), with the images folded together."""
        layout = self.pattern.layout
        x, y, z = layout.axes @ directions.T
        if layout.shape == "line":
            azimuth = np.zeros_like(x)
        elif layout.shape == "flat":
            azimuth = np.arctan2(np.abs(z), y)
        else:
            azimuth = np.arctan2(z, y)
        return np.stack([np.arctan2(np.hypot(y, z), x), azimuth], axis=-1)

    @cached_property
    def _region(self) -> BoolArray:
        """The lobe, one sample wider, in a window about the peak that has grown to hold it.

        SciPy is imported only here, for a pattern with several high tops.
        """
        from scipy.ndimage import binary_dilation

        widest_azimuth = 0 if self.pattern.layout.shape == "line" else self._half_turn
        widest = np.array([math.ceil(math.pi / self._steps[0]), widest_azimuth])
        window = np.minimum(_FIRST_WINDOW, widest)
        above, sampled = np.zeros((2, *(2 * window + 1)), bool)
        while True:
            region = self._flooded(above, sampled)
            at_the_sides = np.array([region[[0, -1]].any(), region[:, [0, -1]].any()])
            too_small = at_the_sides & (window < widest)
            if not too_small.any() or region.size > _MOST_SAMPLES:
                return np.asarray(binary_dilation(region, _NEIGHBOURS))
            more = np.minimum(window * too_small, widest - window)
            above, sampled = (np.pad(each, np.outer(more, [1, 1])) for each in (above, sampled))
            window = window + more

    def _flooded(self, above: BoolArray, sampled: BoolArray) -> BoolArray:
        """The lobe in a window about the peak. Only its surroundings are `sampled`, in place."""
        from scipy.ndimage import maximum_filter

        window = np.array(above.shape) // 2
        reach = 2 * np.maximum(window // _STRIDES, _FIRST_WINDOW // 2) + 1
        modes: Any = "constant", "wrap" if window[1] == self._half_turn else "constant"
        while True:
            region = self._joined_to_the_peak(above)
            region[tuple(window)] = True
            if sampled[maximum_filter(region, 3, mode=modes)].all():
                return region
            new = maximum_filter(region, reach, mode=modes) & ~sampled
            above[new] = self._above_half_power(np.argwhere(new) - window)
            sampled |= new

    def _joined_to_the_peak(self, above: BoolArray) -> BoolArray:
        from scipy.ndimage import label

        window = np.array(above.shape) // 2
        labels, count = label(above, _NEIGHBOURS)
        component = np.arange(count + 1)  # of each label
        if window[1] == self._half_turn:  # the window goes right round, so its sides meet
            for left, right in set(zip(labels[:, 0], labels[:, -1], strict=True)):
                if left and right:
                    component[component == component[right]] = component[left]
        of_the_peak = component[labels[tuple(window)]]
        return np.asarray((labels > 0) & (component[labels] == of_the_peak))

    def _above_half_power(self, places: IntArray) -> BoolArray:
        """At places (K, 2), in samples from the peak along each angle."""
        polar, azimuth = (self._angles(self.peak) + self._steps * places).T
        # The first row past each pole is the pole itself, which joins every azimuth.
        above = np.abs(polar - np.pi / 2) < np.pi / 2 + self._steps[0]
        polar, axes = polar[above, None].clip(0, np.pi), self.pattern.layout.axes
        around = Circle.great(*axes[1:]).at(azimuth[above])
        directions = np.cos(polar) * axes[0] + np.sin(polar) * around
        if above.any():
            above[above] = _folded_power(self.pattern, directions) >= self.power / 2
        return np.asarray(above)
