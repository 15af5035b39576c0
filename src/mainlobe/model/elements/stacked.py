"""Many elements as one, so that a single call gives the field or the bounds of them all.

A stack of G elements takes G M directions: M for the first element, then M for the second, and so
on. Its patches are laid out in the same way. Whatever wraps an element can therefore wrap a stack.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mainlobe.model.elements.base import (
    Element,
    Traits,
    cartesian_field,
    continued_field,
    cut_variation,
    traits_of,
    variation_of,
)
from mainlobe.model.elements.variation import Discs, Patches, Variation
from mainlobe.model.numeric import AnyArray, FloatArray

Edge = tuple[tuple[float, ...], float]


@dataclass(frozen=True, eq=False)
class Turned(Element):
    """A stack of one element in each of the `frames` (G, 3, 3), whose columns are its axes.

    If they all end at one `edge`, the stack does too. Otherwise each is cut off within it.
    """

    element: Element
    frames: FloatArray
    edge: Edge | None

    @cached_property
    def _traits(self) -> Traits:
        return replace(traits_of(self.element), half_space=False, edge=self.edge)

    def _local(self, directions: FloatArray) -> FloatArray:
        return np.reshape(directions.reshape(len(self.frames), -1, 3) @ self.frames, (-1, 3))

    def _turned_back(self, values: AnyArray) -> AnyArray:
        if values.shape[1] == 1:
            return values
        each = values.reshape(len(self.frames), -1, 3)
        return np.reshape(each @ self.frames.swapaxes(1, 2), (-1, 3))

    def _field(self, directions: FloatArray) -> AnyArray:
        return self._turned_back(cartesian_field(self.element, self._local(directions)))

    def _continued(self, directions: FloatArray, power_only: bool) -> AnyArray:
        if self.edge is None:
            return self._field(directions)
        local = self._local(directions)
        return self._turned_back(continued_field(self.element, local, power_only=False))

    def _variation(self, patches: Patches, power_only: bool) -> Variation:
        local = Discs(self._local(patches.centres), patches.radii)
        if self.edge is None:
            return cut_variation(self.element, local)
        return variation_of(self.element, local, power_only=False)


@dataclass(frozen=True, eq=False)
class Repeated:
    """The same patches for each of so many elements of a stack."""

    patches: Patches
    count: int

    @cached_property
    def centres(self) -> FloatArray:
        return np.tile(self.patches.centres, (self.count, 1))

    @cached_property
    def radii(self) -> FloatArray:
        return np.tile(self.patches.radii, self.count)

    def cosines(self, axis: FloatArray) -> tuple[FloatArray, FloatArray]:
        low, high = self.patches.cosines(axis)
        return np.tile(low, self.count), np.tile(high, self.count)
